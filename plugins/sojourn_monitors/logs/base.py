"""What all logs have: rows of known columns, and their exports."""

from __future__ import annotations

import copy
import itertools
import os
from collections.abc import Iterator, Mapping
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, ClassVar

from sojourn.kernel import BaseEnvironment, Observer
from sojourn.support import BYTE_ORDER_MARK, Output, Table, Target, library, replace
from sojourn_monitors.reports.formats import Csv

if TYPE_CHECKING:
    from sojourn_monitors.logs.arrays import Array

#: How many rows are shown in Jupyter.
_SHOWN = 20
_TIMES = ("time", "arrived", "started", "ended", "start", "end")
_NOTICES = [name for name in vars(Observer) if name[0] != "_"]


class BaseLog(Observer):
    """An observer that makes a table. A subclass starts its recorder, and reads the columns.

    The recorder is a compiled observer, to which the log passes each notice. The engine calls it
    directly, unless the log is of a user's subclass that overrides a notice.
    """

    #: The attributes of a row, and the type of each; ``object`` stands for any.
    column_types: ClassVar[Mapping[str, type]]
    row_word: ClassVar[str]  #: What to call its rows.
    recorded: ClassVar[tuple[str, ...]] = ()  #: The recorder's columns, which a copy takes.

    def __init__(self, env: BaseEnvironment) -> None:
        if not isinstance(env, BaseEnvironment):
            raise TypeError(f"a log's first argument is its environment, not {env!r}.")
        self._environment = env

    def start_recorder(self, recorder: Observer, stands_for: type[BaseLog]) -> None:
        """Begin to log. ``recorder`` handles each notice just as the class ``stands_for`` does."""
        same = all(getattr(type(self), name) is getattr(stands_for, name) for name in _NOTICES)
        self.compiled_observer = recorder if same else self
        self._environment.observe(self)

    def read_columns(self) -> dict[str, Array]:
        """Return a NumPy array for each column. A missing value is NaN, -1 or None, by type."""
        raise NotImplementedError

    def read_lists(self) -> dict[str, list[Any]]:
        """Return a list for each column, with None where there is no value."""
        return as_lists(self.read_columns())

    @staticmethod
    def to_array(column: Any, kind: type = float) -> Array:
        """Return a recorder's list, numbers, labels or names as a NumPy array."""
        from sojourn_monitors.logs import arrays

        if isinstance(column, list):
            return arrays.objects(column)
        if hasattr(column, "stems"):
            return arrays.names(column)
        return arrays.labels(column) if hasattr(column, "codes") else arrays.numbers(column, kind)

    def __len__(self) -> int:
        raise NotImplementedError

    def __iter__(self) -> Iterator[Any]:
        raise NotImplementedError

    def to_pandas(self, *, dates: bool = False) -> Any:
        """Return the rows as a pandas data frame; with ``dates``, times are dates."""
        from sojourn_monitors.logs import arrays

        pandas, timebase = library("pandas", "to_pandas()"), self._environment.timebase
        return pandas.DataFrame(
            {
                name: arrays.dates_to_pandas(pandas, timebase, values)
                if dates and name in _TIMES
                else arrays.to_pandas(pandas, self.column_types[name], values)
                for name, values in self.read_columns().items()
            }
        )

    def to_polars(self, *, dates: bool = False) -> Any:
        """Return the rows as a Polars data frame; with ``dates``, times are dates."""
        from sojourn_monitors.logs import arrays

        polars, timebase = library("polars", "to_polars()"), self._environment.timebase
        return polars.DataFrame(
            {
                name: arrays.dates_to_polars(polars, timebase, values)
                if dates and name in _TIMES
                else arrays.to_polars(polars, self.column_types[name], values)
                for name, values in self.read_columns().items()
            }
        )

    def to_csv(self, to: Target = None, *, dates: bool = False, **options: str) -> None:
        """Write the rows to a path or a stream, with the options of a report's ``"csv"``."""
        csv, columns = Csv(**options), self.read_lists()
        date = self._environment.timebase.date
        for name in columns.keys() & _TIMES if dates else ():
            columns[name] = [None if time is None else date(time) for time in columns[name]]
        names, rows = list(columns), zip(*columns.values(), strict=True)
        text = csv.header(names) + "".join(csv.row(names, row) for row in rows)
        if isinstance(to, str | os.PathLike):
            replace(to, text if text.isascii() else BYTE_ORDER_MARK + text)
        else:
            Output(to).write(text)

    def __getstate__(self) -> dict[str, Any]:
        """Return the rows so far, without the model, for ``pickle`` and ``copy``."""
        state, env = dict(vars(self)), self._environment
        stopped_clock = SimpleNamespace(timebase=env.timebase, now=env.now)
        state.update(_environment=stopped_clock, compiled_observer=None)
        if self.recorded:
            columns = {key: copy.copy(getattr(state["_recorder"], key)) for key in self.recorded}
            state["_recorder"] = SimpleNamespace(**columns)
        return state

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {len(self):,} {self.row_word}>"

    def _repr_html_(self) -> str:
        shown = itertools.islice(self, _SHOWN)
        rows = ([_spell(getattr(row, name)) for name in self.column_types] for row in shown)
        note = f"the first {_SHOWN} of {len(self):,} {self.row_word}" if len(self) > _SHOWN else ""
        left = {place for place, kind in enumerate(self.column_types.values()) if kind is str}
        return Table(list(self.column_types), rows, note, left).html()


def as_lists(columns: Mapping[str, Array]) -> dict[str, list[Any]]:
    """Return the columns as lists of Python's own values, with None where there is none."""
    from sojourn_monitors.logs import arrays

    return {name: arrays.to_list(values) for name, values in columns.items()}


def _spell(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.8g}"
    return "" if cell is None else str(cell)
