"""Percentiles in constant memory: how much weight has fallen on each of a fixed set of values.

A value is rounded to eight binary digits. As with DDSketch the error is relative, whatever the
data, and sketches merge without loss. Unlike it, whole numbers up to 256 stay exact.
"""

from __future__ import annotations

import math
from array import array
from typing import Any

#: The most that rounding moves a value, as a share of what it is rounded to.
SKETCH_ERROR = 1 / 256


class Buckets:
    """The weight at each rounded size. There are 128 keys for each power of two."""

    def __init__(self) -> None:
        self._array = array("d")
        self._first = self._size = 0

    def add(self, key: int, weight: float) -> None:
        if not self._first <= key < self._first + self._size:
            self._widen(key)
        place = key - self._first
        self._cells[place] = self._cells[place] + weight

    def _widen(self, key: int) -> None:
        if not self._size:
            self._first = key
        first = key - 256 if key <= self._first else self._first
        stop = key + 256 if key >= self._first + self._size else self._first + self._size
        cells = array("d", [0.0]) * (stop - first)
        cells[self._first - first : self._first - first + self._size] = self._array
        self._array = cells
        self._cells: Any = cells
        self._first, self._size = first, stop - first

    def _filled(self, sign: float) -> list[tuple[float, float]]:
        """Return each value that has any weight, and that weight, from the smallest in size."""
        pairs = []
        for place in range(self._size):
            if self._cells[place]:
                key = min(self._first + place, 1024 * 128 - 1)  # The next would be infinite.
                size = math.ldexp(128 + key % 128, key // 128 - 7)
                pairs.append((sign * size, self._cells[place]))
        return pairs


class Sketch:
    """Weighted values, rounded. ``is_exact`` says that rounding has changed none."""

    def __init__(self) -> None:
        # The buckets are made when needed, since every group has sketches and many stay empty.
        self._positive: Buckets | None = None
        self._negative: Buckets | None = None
        self._zero = 0.0
        self._floor, self._power = 1.0, 0  # The last value's size, rounded down to a power of 2.
        self.is_exact = True

    def add(self, value: float, weight: float) -> None:
        """Count a finite value."""
        if not (weight and value and math.isfinite(value)):
            self._zero = self._zero + weight
            return
        size = math.fabs(value)
        # Most values are near the last in size, so these few steps are quicker than a logarithm.
        floor, power = self._floor, self._power
        while size < floor:
            floor, power = floor * 0.5, power - 1
        while size >= floor * 2:
            floor, power = floor * 2, power + 1
        self._floor, self._power = floor, power
        scaled = size / floor * 128
        step = int(scaled + 0.5)
        if step != scaled:
            self.is_exact = False
        if value > 0:
            if self._positive is None:
                self._positive = Buckets()
            self._positive.add(128 * power + step - 128, weight)
        else:
            if self._negative is None:
                self._negative = Buckets()
            self._negative.add(128 * power + step - 128, weight)

    def add_all(self, values: Any, weights: Any) -> None:
        """Count an array of values, with an array of weights."""
        for place in range(len(values)):
            self.add(values[place], weights[place])

    def contents(self) -> tuple[array[float], array[float]]:
        """Return the values that have any weight, in order, and their weights."""
        pairs = [] if self._negative is None else self._negative._filled(-1.0)
        pairs.reverse()
        if self._zero:
            pairs.append((0.0, self._zero))
        if self._positive is not None:
            pairs.extend(self._positive._filled(1.0))
        return array("d", [pair[0] for pair in pairs]), array("d", [pair[1] for pair in pairs])

    def copy(self) -> Sketch:
        """Return an independent copy."""
        other = Sketch()
        other.__setstate__((self.contents(), self.is_exact))
        return other

    def __reduce__(self) -> tuple[Any, ...]:
        return Sketch, (), (self.contents(), self.is_exact)

    def __setstate__(self, state: tuple[Any, bool]) -> None:
        for value, weight in zip(*state[0], strict=True):
            self.add(value, weight)
        self.is_exact = state[1]
