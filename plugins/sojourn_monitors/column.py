# cython: wraparound=False
"""A column of numbers that grows."""

from __future__ import annotations

from array import array
from collections.abc import Iterable
from typing import Any


class Column:
    """Floats, eight bytes each. Compiled, to append one makes no Python call."""

    def __init__(self, values: Iterable[float] = ()) -> None:
        self._array = array("d", values)
        self.size = len(self._array)
        self._room = 0  # How many fit in ``_cells``, which is made at the first append.

    def append(self, value: float) -> int:
        if self.size >= self._room:
            self._grow()
        self._cells[self.size] = value
        self.size = self.size + 1
        return 0

    def copy(self) -> array[float]:
        """Return the values."""
        return self._array[: self.size]

    def _grow(self) -> int:
        self._room = 0
        self._cells: Any = None  # An array cannot move while it is being viewed.
        self._array.frombytes(bytes(8 * (64 + self.size // 16)))
        self._cells = self._array
        self._room = len(self._array)
        return 0
