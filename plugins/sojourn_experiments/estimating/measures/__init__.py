"""The readings of one run, and the names and ranges of its measures."""
