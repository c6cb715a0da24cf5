"""The calendar, the event loop, and the observers of a run."""
