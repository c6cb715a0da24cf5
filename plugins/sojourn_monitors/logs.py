"""What all logs have: rows of known columns, and their exports."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

from sojourn.kernel import BaseEnvironment, Observer
from sojourn.kernel.checks import library
from sojourn.tables import Table
from sojourn_monitors.formats import Csv
from sojourn_monitors.output import BYTE_ORDER_MARK, Output, Target

#: How many rows are shown in Jupyter.
_SHOWN = 20
_TIMES = ("time", "arrived", "started", "ended")


class Log(Observer):
    """An observer that makes a table. A subclass yields the rows, and says how many there are."""

    #: The attributes of a row, and the type of each; ``object`` stands for any.
    _COLUMNS: ClassVar[Mapping[str, type]]
    _ROWS: ClassVar[str]  #: What to call its rows.

    def __init__(self, env: BaseEnvironment) -> None:
        if not isinstance(env, BaseEnvironment):
            raise TypeError(f"a log's first argument is its environment, not {env!r}.")
        self._env = env

    def __len__(self) -> int:
        raise NotImplementedError

    def __iter__(self) -> Iterator[Any]:
        raise NotImplementedError

    def to_pandas(self, *, dates: bool = False) -> Any:
        """Return the rows as a pandas data frame; with ``dates``, times are dates."""
        pandas = library("pandas", "to_pandas()")
        types = {int: "Int64", float: "float64", str: "string", bool: "bool", object: None}
        date = pandas.Series([self._env.timebase.date(0)]).dtype if dates else None
        return pandas.DataFrame(
            {
                name: pandas.Series(cells, dtype=date if dates and name in _TIMES else types[kind])
                for name, (kind, cells) in self._columns(dates).items()
            }
        )

    def to_polars(self, *, dates: bool = False) -> Any:
        """Return the rows as a Polars data frame; with ``dates``, times are dates."""
        polars = library("polars", "to_polars()")
        date = polars.Series([self._env.timebase.date(0)]).dtype if dates else None
        return polars.DataFrame(
            polars.Series(name, cells, date if dates and name in _TIMES else _narrow(kind, cells))
            for name, (kind, cells) in self._columns(dates).items()
        )

    def to_csv(self, to: Target = None, *, dates: bool = False, **options: str) -> None:
        """Write the rows to a path or a stream, with the options of a report's ``"csv"``."""
        csv, columns = Csv(**options), self._columns(dates)
        names, rows = list(columns), zip(*(cells for _, cells in columns.values()), strict=True)
        text = csv.header(names) + "".join(csv.row(names, row) for row in rows)
        output = Output(to)
        try:
            output.write(BYTE_ORDER_MARK + text if output.is_file and not text.isascii() else text)
        finally:
            output.release()

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {len(self):,} {self._ROWS}>"

    def _repr_html_(self) -> str:
        shown = itertools.islice(self, _SHOWN)
        rows = ([_spell(getattr(row, name)) for name in self._COLUMNS] for row in shown)
        note = f"the first {_SHOWN} of {len(self):,} {self._ROWS}" if len(self) > _SHOWN else ""
        left = {place for place, kind in enumerate(self._COLUMNS.values()) if kind is str}
        return Table(list(self._COLUMNS), rows, note, left).html()

    def _columns(self, dates: bool) -> dict[str, tuple[type, list[Any]]]:
        rows, date = list(self), self._env.timebase.date
        columns = {}
        for name, kind in self._COLUMNS.items():
            cells = [getattr(row, name) for row in rows]
            if dates and name in _TIMES:
                cells = [None if time is None else date(time) for time in cells]
            columns[name] = (kind, cells)
        return columns


def _narrow(kind: type, cells: list[Any]) -> type:
    """Return the one plain type that a column of anything turns out to have, if there is one."""
    found = {type(cell) for cell in cells if cell is not None} if kind is object else {kind}
    if found == {int, float}:
        return float
    return found.pop() if len(found) == 1 and found <= {int, float, str, bool} else object


def _spell(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.8g}"
    return "" if cell is None else str(cell)
