"""The plain twin of ``heap.pyx``. In the interpreted build, ``heapq`` is the fastest heap."""

from sojourn.kernel.scheduling.calendar import Calendar

COMPILED = False


def fastest_calendar() -> Calendar:
    """Return an empty calendar."""
    return Calendar()
