"""Chosen measures of chosen monitors, written as the model runs."""

from __future__ import annotations

import collections
import math
import re
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, Self

import attrs

from sojourn.kernel import BaseEnvironment, Call, Monitor, Statistics, bands, guess
from sojourn.support import BYTE_ORDER_MARK, Output, Table, Target
from sojourn_monitors.reports.formats import Format, readable

if TYPE_CHECKING:
    from datetime import timedelta

_MODES = ("end", "change", "demand")
_MEASURES = ("count", "sum", "area", "min", "max", "mean", "variance", "sd", "last", "median")
_PERCENTILE = re.compile(r"p(\d+(?:\.\d+)?)")
#: How many of the latest rows are kept to show in Jupyter.
_SHOWN = 20


@attrs.frozen(eq=False)
class _Column:
    title: str
    measure: str
    _monitor: Monitor
    _slot: tuple[Statistics, str] | None

    @property
    def monitor(self) -> Any:
        """The monitor that is in the slot now, since ``stats.collect()`` may have replaced it."""
        return self._monitor if self._slot is None else getattr(*self._slot)

    def read(self) -> Any:
        monitor = self.monitor
        if monitor is None:
            return math.nan
        if match := _PERCENTILE.fullmatch(self.measure):
            return monitor.percentile(float(match[1]))
        return getattr(monitor, self.measure)


class Report:
    """Writes rows of measures, which ``add`` chooses. Each is since the last reset.

    Args:
        env: The environment to follow.
        to: A path or a text stream; by default, standard output.
        when: ``"end"`` of each run, the default; at each instant with a ``"change"``; or only
            on ``"demand"``, by ``write()``.
        every: In place of ``when``: a period, which keeps no run alive. This and ``"change"``
            also write a row at the start, and one at the end of each run.
        format: ``"csv"``, ``"text"``, ``"jsonl"``, a plugin's name, or a format object.
        header: Whether to write the names of the columns first.
        append: Whether to add to a file. One that is not empty gets no second header.
        dates: Whether a ``date`` follows the ``time``; by default, if there is a start date.
        **options: For the format: ``"csv"`` takes ``separator`` and ``decimal``.
    """

    def __init__(
        self,
        env: BaseEnvironment,
        to: Target = None,
        *,
        when: Literal["end", "change", "demand"] | None = None,
        every: float | timedelta | None = None,
        format: str | Format = "csv",
        header: bool = True,
        append: bool = False,
        dates: bool | None = None,
        **options: Any,
    ) -> None:
        if not isinstance(env, BaseEnvironment):
            raise TypeError(f"a report's first argument is its environment, not {env!r}.")
        if when is not None and every is not None:
            raise TypeError("give a report when= or every=, not both.")
        if when is not None and when not in _MODES:
            raise ValueError(
                f"when= must be 'end', 'change' or 'demand', not {when!r}. Or use every=."
            )
        self._env = env
        self._when = when or "end"
        self._period = None if every is None else _period(env.timebase.duration(every))
        self._format = _format(env, format, options)
        self._header = header
        self._dates = env.timebase.start is not None if dates is None else dates
        if self._dates:
            env.timebase.date(env.now)  # This raises if the model has no start date.
        self._output = Output(to, append)  # This is last, so a bad argument empties no file.
        self._columns: list[_Column] = []
        self._names: list[str] = []  # The titles of the columns, which the first row fixes.
        self._rows: collections.deque[list[Any]] = collections.deque(maxlen=_SHOWN)
        self._watched: dict[int, Any] = {}
        self._closed = False
        self._due = Fraction(env.now)
        self._call = Call(env, self._write_when_due)
        if self._period or when == "change":
            self._schedule(env.now)
        env.before_run.append(self._follow_changes)
        env.after_run.append(self._finish)

    def add(self, monitor: Monitor | str, *measures: str, name: str | None = None) -> Self:
        """Add a column ``<name>.<measure>`` for each measure, and return the report.

        ``monitor`` may be a name such as ``"desk.wait"``. A measure is an attribute such as
        ``"mean"``, or a percentile such as ``"p95"``; by default, the mean or a counter's count.
        """
        if self._names:
            raise RuntimeError("this report has begun, so it can take no more columns.")
        found = _find(self._env, monitor)
        slot = _slots(self._env).get(id(found))
        name = name or (monitor if isinstance(monitor, str) else found.name)
        if name is None:
            raise ValueError("this monitor has no name for its columns: give add() a name=.")
        if self._when == "change" and not hasattr(found, "subscribe"):
            raise TypeError(f"{name!r} has no subscribe(), which a report of changes needs.")
        columns = list(self._columns)
        for measure in measures or [_usual_measure(found)]:
            column = _Column(f"{name}.{measure}", measure, found, slot)
            _check(column, name)
            if any(column.title == other.title for other in columns):
                raise ValueError(f"this report already has a column {column.title!r}.")
            columns.append(column)
        self._columns = columns
        return self

    def write(self) -> None:
        """Write a row now, whatever else the report does."""
        if self._closed:
            raise RuntimeError("this report is closed.")
        self._write(self._read())

    def close(self) -> None:
        """Write no more. A file needs no closing: it is open only during a run."""
        if not self._closed:
            self._closed = True
            self._call.cancel()
            self._subscribe_to({})
            self._env.before_run.remove(self._follow_changes)
            self._env.after_run.remove(self._finish)
            self._output.release()

    def __repr__(self) -> str:
        return f"<Report of {', '.join(column.title for column in self._columns) or 'everything'}>"

    def _repr_html_(self) -> str:
        rows = list(self._rows) or [self._row()]
        note = f"the latest {_SHOWN} rows" if len(rows) == _SHOWN else ""
        return Table(self._titles(), map(readable, rows), note).html()

    def _follow_changes(self) -> None:
        if self._when == "change":
            monitors = (column.monitor for column in self._columns)
            self._subscribe_to(
                {id(monitor): monitor for monitor in monitors if monitor is not None}
            )

    def _subscribe_to(self, monitors: dict[int, Any]) -> None:
        for key in self._watched.keys() - monitors.keys():
            self._watched[key].unsubscribe(self._changed)
        for key in monitors.keys() - self._watched.keys():
            monitors[key].subscribe(self._changed)
        self._watched = monitors

    def _changed(self, monitor: Monitor) -> None:
        if not self._call.pending:
            self._schedule(self._env.now)

    def _schedule(self, time: float) -> None:
        self._call.schedule(time, bands.OBSERVATION, True)

    def _write_when_due(self) -> None:
        if self._period:
            self._due += self._period
            self._schedule(float(self._due))
        self._write_if_new()

    def _finish(self) -> None:
        try:
            if self._when != "demand" and not self._closed:
                self._write_if_new()
        finally:
            self._output.release()

    def _write_if_new(self) -> None:
        row = self._read()
        # One run's last row may be the next run's first. Compare reprs, since NaN != NaN.
        if not self._rows or row[0] != self._rows[-1][0] or repr(row) != repr(self._rows[-1]):
            self._write(row)

    def _read(self) -> list[Any]:
        if not self._names:
            self._begin()
        self._follow_changes()
        return self._row()

    def _begin(self) -> None:
        if not self._columns:
            slots = _slots(self._env)
            for name, monitor in self._env.monitors.items():
                measure = _usual_measure(monitor)
                silent = self._when == "change" and not hasattr(monitor, "subscribe")
                if hasattr(monitor, measure) and not silent:
                    slot = slots.get(id(monitor))
                    self._columns.append(_Column(f"{name}.{measure}", measure, monitor, slot))
        self._names = self._titles()
        if self._header and not self._output.continues:
            text = self._format.header(self._names)
            # Excel needs the mark to read UTF-8, but some tools fail on it, so ASCII gets none.
            marked = getattr(self._format, "for_spreadsheets", False) and not text.isascii()
            self._output.write(BYTE_ORDER_MARK + text if marked and self._output.is_file else text)

    def _titles(self) -> list[str]:
        return ["time", *(["date"] * self._dates), *(column.title for column in self._columns)]

    def _row(self) -> list[Any]:
        now = float(self._env.now)
        date = [self._env.timebase.date(now)] if self._dates else []
        return [now, *date, *(column.read() for column in self._columns)]

    def _write(self, row: list[Any]) -> None:
        self._rows.append(row)
        try:
            self._output.write(self._format.row(self._names, row))
        finally:
            if not self._env.parts.running:
                self._output.release()


def _period(length: float) -> Fraction:
    """Return the simple fraction that ``length`` stands for, so that three of 0.1 make 0.3."""
    if not 0 < length < math.inf:
        raise ValueError(f"every= must be a positive, finite period, not {length}.")
    simple = Fraction(length).limit_denominator(10**8)
    return simple if float(simple) == length else Fraction(length)


def _format(env: BaseEnvironment, format: Any, options: dict[str, Any]) -> Format:
    if isinstance(format, str):
        format = env.create("report", format, **options)
    elif options:
        raise TypeError(f"give {', '.join(options)} to the format object, not to the report.")
    if isinstance(format, type) or not (hasattr(format, "header") and hasattr(format, "row")):
        raise TypeError(
            f"a format is a name, or an object with header() and row(); not {format!r}."
        )
    checked: Format = format
    return checked


def _slots(env: BaseEnvironment) -> dict[int, tuple[Statistics, str]]:
    """Return the slot that each monitor is in, by the monitor's ``id``."""
    tables = (part.stats for part in env.parts if hasattr(part, "stats"))
    return {id(monitor): (stats, name) for stats in tables for name, monitor in stats}


def _find(env: BaseEnvironment, monitor: object) -> Monitor:
    if isinstance(monitor, str):
        known = env.monitors
        if monitor not in known:
            raise LookupError(
                f"no monitor is named {monitor!r}.{guess(monitor, known)} See env.monitors."
            )
        return known[monitor]
    if not isinstance(monitor, Monitor):
        raise TypeError(
            f"a report needs a monitor or its name, as in add(desk.stats.wait, 'mean'); "
            f"not {monitor!r}."
        )
    return monitor


def _usual_measure(monitor: Monitor) -> str:
    return "count" if getattr(monitor, "kind", None) == "counter" else "mean"


def _check(column: _Column, name: str) -> None:
    """Read ``column`` once, so that a mistake shows before the run and not at its end."""
    try:
        if isinstance(column.measure, str) and hasattr(column.read(), "__float__"):
            return
    except AttributeError:
        pass
    offered = [measure for measure in _MEASURES if measure in dir(column.monitor)]
    raise ValueError(
        f"{name!r} has no measure {column.measure!r}.{guess(column.measure, offered)} "
        f"It has: {', '.join(offered)}{', p95 and so on' if 'median' in offered else ''}."
    )
