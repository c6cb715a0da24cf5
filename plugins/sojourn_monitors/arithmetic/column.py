# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""Columns that grow at the end. In the compiled build, appending makes no Python call."""

from __future__ import annotations

from array import array
from collections.abc import Hashable, Iterable
from typing import Any

FIRST_BLOCK = 128
LARGEST_BLOCK = 1024


class Blocks:
    """Numbers in blocks, so that growing copies nothing and leaves little unused."""

    def __init__(self, first: array[Any]) -> None:
        self._blocks = [first]
        self.size = self._used = len(first)  # In all, and in the last block.
        self._room = 0  # How many fit in ``_cells``, which is made at the first append.

    def copy(self) -> array[Any]:
        """Return the values."""
        values = array(self._blocks[0].typecode)
        for block in self._blocks:
            values.extend(block)
        del values[self.size :]
        return values

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.copy(),)

    def _add_block(self) -> Any:
        room = min(FIRST_BLOCK + self.size, LARGEST_BLOCK)
        block = array(self._blocks[0].typecode, [0]) * room
        self._blocks.append(block)
        return block


class Column(Blocks):
    """Floats, eight bytes each. They hold whole numbers exactly, up to 2**53."""

    def __init__(self, values: Iterable[float] = ()) -> None:
        Blocks.__init__(self, array("d", values))

    def append(self, value: float) -> None:
        if self._used >= self._room:
            self._grow()
        self._cells[self._used] = value
        self._used = self._used + 1
        self.size = self.size + 1

    def _grow(self) -> None:
        self._cells: Any = self._add_block()
        self._used, self._room = 0, len(self._cells)


class IntColumn(Blocks):
    """Whole numbers, four bytes each."""

    def __init__(self, values: Iterable[int] = ()) -> None:
        Blocks.__init__(self, array("i", values))

    def append(self, value: int) -> None:
        if self._used >= self._room:
            self._grow()
        self._cells[self._used] = value
        self._used = self._used + 1
        self.size = self.size + 1

    def _grow(self) -> None:
        self._cells: Any = self._add_block()
        self._used, self._room = 0, len(self._cells)


class Labels:
    """Values that repeat, such as names. Each is kept once, and ``codes`` says which goes where."""

    def __init__(self) -> None:
        self.codes = IntColumn()
        self._code_of: dict[Hashable, int] = {None: 0}
        self._latest: Hashable = None
        self._latest_code = 0

    def append(self, label: Hashable) -> None:
        if label is not self._latest:
            code = self._code_of.get(label)
            if code is None:
                code = self._code_of[label] = len(self._code_of)
            self._latest, self._latest_code = label, code
        self.codes.append(self._latest_code)

    def distinct(self) -> list[Any]:
        """Return the labels, in the order of their codes. The first is None."""
        return list(self._code_of)

    def __reduce__(self) -> tuple[Any, ...]:
        return Labels, (), (self.codes.copy(), dict(self._code_of))

    def __setstate__(self, state: tuple[Any, Any]) -> None:
        self.codes, self._code_of = IntColumn(state[0]), dict(state[1])
