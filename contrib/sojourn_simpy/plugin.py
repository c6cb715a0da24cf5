"""The ``sojourn simpy`` command."""
