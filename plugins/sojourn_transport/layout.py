"""Places, and the distances between them, as a model gives them."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from math import inf
from typing import Any

from sojourn.kernel import is_number
from sojourn.support import by_pair, checked_key, columns, rows


class Distances(dict[tuple[Any, Any], float]):
    """The distance for each pair of places, as it was given. No shortest path is worked out."""

    def __init__(self, table: Any) -> None:
        self._positions = positions("distances", table) if _has_positions(table) else {}
        if not self._positions:
            for pair, cell in by_pair("distances", table).items():
                self[pair] = _number(f"the distance from {pair[0]!r} to {pair[1]!r}", cell, 0)
        self.places = dict.fromkeys(self._positions or (place for pair in self for place in pair))
        for place in self.places:
            self.setdefault((place, place), 0.0)
        self.is_complete = bool(self._positions) or len(self) == len(self.places) ** 2

    def __missing__(self, pair: tuple[Any, Any]) -> float:
        start, end = pair
        if start in self._positions and end in self._positions:
            return self.setdefault(pair, abs(self._positions[end] - self._positions[start]))
        advice = " The way back is listed, but each way needs its own." * ((end, start) in self)
        raise ValueError(f"distances has no distance from {start!r} to {end!r}.{advice}")


def positions(what: str, table: Any) -> dict[Hashable, float]:
    """Return places on a line from a mapping, a labelled column or a table of two columns."""
    if not isinstance(table, Mapping) and not _has_positions(table):
        raise TypeError(
            f"{what} needs a position for each place, as in {{'in': 0, 'out': 10}}; not {table!r}."
        )
    found: dict[Hashable, float] = {}
    for place, position in _columns(what, table) or table.items():
        if checked_key(f"a place in {what}", place) in found:
            raise ValueError(f"{what} has the place {place!r} twice.")
        found[place] = _number(f"the position of {place!r}", position, -inf)
    return found


def _has_positions(table: Any) -> bool:
    if isinstance(table, Mapping) and not any(isinstance(key, tuple) for key in table):
        if not any(isinstance(each, Mapping | list | tuple) for each in table.values()):
            return True
    elif columns.index_of(table) is not None and not columns.is_frame(table):
        return bool(table.index.nlevels == 1)
    return _columns("distances", table) is not None


def _columns(what: str, table: Any) -> list[tuple[Any, Any]] | None:
    """Return the rows of a table that has just a column of names and one of numbers."""
    parts = table.values() if isinstance(table, Mapping) else ()
    has_columns = len(parts) == 2 and all(isinstance(each, list | tuple) for each in parts)
    if not (has_columns or columns.is_frame(table) or isinstance(table, list)):
        return None
    if isinstance(table, list) and not all(isinstance(row, Mapping) for row in table):
        return None
    read = rows.Rows.read(what, table).without_blanks()
    if len(read.cells) != 2 or {*map(columns.as_number, read.cells)} == set(read.names):
        return None
    names, numbers = read.cells.values()
    if all(map(is_number, names)) and not all(map(is_number, numbers)):
        names, numbers = numbers, names
    return list(zip(names, numbers, strict=True))


def _number(what: str, cell: Any, least: float) -> float:
    number = columns.as_number(cell)
    if isinstance(number, bool) or not is_number(number):
        raise TypeError(f"{what} must be a number, not {cell!r}.")
    if not (least <= float(number) and abs(float(number)) < inf):
        raise ValueError(f"{what} must be finite{', and 0 or more' * (least == 0)}; not {cell!r}.")
    return float(number)
