"""Small operations that the C API does much faster: the plain twin of ``primitives.pyx``."""

from math import nan
from typing import Any

is_a = isinstance
length = len


def pop(items: Any, index: int) -> Any:
    """Return ``items.pop(index)``."""
    return items.pop(index)


def discard(items: Any, item: Any) -> None:
    """Call ``items.remove(item)``, which need not find it."""
    try:  # noqa: SIM105 (this is quicker)
        items.remove(item)
    except ValueError:
        pass


def exactly(time: Any) -> float:
    """Return NaN, which keeps an event off the calendar: interpreted, the overflow is quicker."""
    return nan
