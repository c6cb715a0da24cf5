"""Tell the user of an interpreted build, once, that a compiled one is much faster."""

from __future__ import annotations

import os
import sys

from sojourn.kernel import COMPILED

#: The note is shown after this many events in all, which take about ten seconds when interpreted.
_LONG = 1_000_000

_events = 0
_has_told = COMPILED


def count_events(events: int) -> None:
    """Count more events, and show the note once there have been many."""
    global _events
    _events += events
    if _events >= _LONG:
        tell_if_interpreted()


def tell_if_interpreted() -> None:
    """Print a note that the build is interpreted, if it is, and only once.

    This is not a warning, since some programs turn those into errors. A worker prints nothing, and
    leaves the note to the program that started it.
    """
    global _has_told
    if _has_told:
        return
    _has_told = True
    import multiprocessing

    if os.environ.get("SOJOURN_QUIET") or multiprocessing.parent_process() or not sys.stderr:
        return
    print(
        "Sojourn is running interpreted. Its compiled engine is some 20 to 70 times as fast.\n"
        "Install a wheel, or get a C compiler and install again.\n"
        "See 'Installing' in the manual. SOJOURN_QUIET=1 hides this note.",
        file=sys.stderr,
    )
