"""Probabilities and quantiles of any distribution that knows the probability of a range."""

from __future__ import annotations

import math
import struct
from collections.abc import Callable
from typing import Any

from sojourn.support import columns

#: Sums of probabilities are rounded, so one that is this near to a step has reached it.
_SLACK = 1e-13


def each(function: Callable[[Any], Any], given: Any) -> Any:
    """Apply a function to one value, or to each of a column's, which gives an array."""
    if isinstance(given, str) or not hasattr(given, "__len__"):
        return function(given)
    import numpy as np

    return np.array([function(value) for value in columns.items(given)])


def invert(mass: Callable[[float, float], float | None], p: float) -> float:
    """Return the least x that has ``p`` at or below it; for 0, the least that can be drawn.

    ``mass(low, high)`` is the probability of a range, or None if no draw can lie there.
    """

    def reached(x: float) -> bool:
        if p <= 0.5:
            below = mass(-math.inf, x)
            return below is not None and below >= p * (1 - _SLACK)
        # Probabilities near 1 have no precision left, so count from the other end.
        above = mass(math.nextafter(x, math.inf), math.inf)
        return above is None or (p < 1 and above <= (1 - p) * (1 + _SLACK) + 2e-16)

    low, high = -1.0, 1.0
    while reached(low):
        low, high = -2 * low * low, low
        if low < -1e150:
            return -math.inf
    while not reached(high):
        low, high = high, 2 * high * high
        if high > 1e150:
            return math.inf
    return bisect(reached, low, high)


def bisect(reached: Callable[[float], bool], low: float, high: float) -> float:
    """Return the least float above ``low`` for which ``reached`` holds, as it must at ``high``."""
    # Halving the count of floats in between, and not the distance, makes the answer exact.
    below, above = _place(low), _place(high)
    while above - below > 1:
        middle = (below + above) // 2
        below, above = (below, middle) if reached(_float(middle)) else (middle, above)
    return _float(above)


def _place(x: float) -> int:
    """Return the position of ``x`` among all floats in order, counted from zero."""
    (bits,) = struct.unpack("q", struct.pack("d", abs(x)))
    return int(bits if x >= 0 else -bits)


def _float(place: int) -> float:
    return math.copysign(struct.unpack("d", struct.pack("q", abs(place)))[0], place)
