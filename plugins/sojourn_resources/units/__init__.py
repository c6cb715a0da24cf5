"""Units that differ from each other: by shifts, downtime, changeovers and states."""
