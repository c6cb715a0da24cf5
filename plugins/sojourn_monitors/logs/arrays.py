"""From a log's columns to NumPy arrays, and on to lists and data frames, a column at a time.

In an array of floats NaN means that there is no value; in one of integers, -1; in others, None.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

if TYPE_CHECKING:
    from sojourn.kernel import Timebase
    from sojourn_monitors.arithmetic.column import Blocks, Labels
    from sojourn_monitors.logs.recording import ActorColumns

Array: TypeAlias = np.ndarray[Any, Any]


def numbers(column: Blocks, kind: type = float) -> Array:
    """Return a copy of a column of numbers."""
    return np.asarray(column.copy(), np.int64 if kind is int else kind)


def objects(values: Sequence[Any]) -> Array:
    """Return a flat array of any values, even if they are lists."""
    return np.fromiter(values, object, len(values))


def labels(column: Labels) -> Array:
    """Return the label of each row."""
    found: Array = objects(column.distinct())[numbers(column.codes, int)]
    return found


def names(actors: ActorColumns) -> Array:
    """Return the name in each row, put together from its stem, its number and its suffix."""
    pairs = [each if isinstance(each, tuple) else (each, "") for each in actors.stems.distinct()]
    stems, suffixes = (objects(part) for part in zip(*pairs, strict=True))
    codes, indexes = numbers(actors.stems.codes, int), numbers(actors.numbers, int)
    found: Array = stems[codes]
    numbered = indexes >= 0
    digits = objects(list(map(str, indexes[numbered].tolist())))
    found[numbered] += "-" + digits + suffixes[codes[numbered]]
    return found


def to_list(values: Array) -> list[Any]:
    """Return Python's own values, with None where there is none."""
    cells = values.astype(object)
    if values.dtype.kind in "if":
        cells[values < 0 if values.dtype.kind == "i" else np.isnan(values)] = None
    return cells.tolist()  # type: ignore[no-any-return]


def to_pandas(pandas: Any, kind: type, values: Array) -> Any:
    """Return a pandas series."""
    if kind is int:
        return pandas.Series(pandas.arrays.IntegerArray(values, values < 0))
    if kind is object:
        return pandas.Series(values.tolist())  # From a list, pandas infers the type.
    return pandas.Series(values, dtype="string" if kind is str else kind)


def to_polars(polars: Any, kind: type, values: Array) -> Any:
    """Return a Polars series."""
    if kind is int:
        series = polars.Series(values)
        return series.set(series < 0, None)
    if kind is float or kind is bool:
        return polars.Series(values, nan_to_null=True)
    cells = values.tolist()
    return polars.Series("", cells, str if kind is str else _narrow(cells))


def dates_to_pandas(pandas: Any, timebase: Timebase, times: Array) -> Any:
    """Return a pandas series of the dates of simulated times."""
    start = timebase.date(0)
    series = pandas.Series(_instants(timebase, times))
    if start.utcoffset() is not None:
        series = series.dt.tz_localize("UTC")
    return series.astype(pandas.Series([start]).dtype)


def dates_to_polars(polars: Any, timebase: Timebase, times: Array) -> Any:
    """Return a Polars series of the dates of simulated times."""
    series = polars.Series(_instants(timebase, times)).cast(polars.Int64)
    return series.cast(polars.Series([timebase.date(0)]).dtype)


def _instants(timebase: Timebase, times: Array) -> Array:
    """Return what ``timebase.date`` gives for each time, in UTC if there is a time zone."""
    start = timebase.date(0)
    if start.utcoffset() is not None:
        start = start.astimezone(dt.UTC).replace(tzinfo=None)
    known = ~np.isnan(times)
    instants = np.full(len(times), "NaT", "datetime64[us]")
    if known.any():
        times = times[known]
        for extreme in (times.min(), times.max()):
            timebase.date(float(extreme))  # This raises for a year that is out of range.
        instants[known] = np.datetime64(start, "us") + _microseconds(times, timebase.unit)
    return instants


def _microseconds(times: Array, unit: Any) -> Array:
    """Return ``time * unit`` for each time, rounded as a ``timedelta`` rounds it."""
    length = unit // dt.timedelta.resolution
    fractions, wholes = np.modf(times)
    rests = fractions * length
    counts: Array = wholes.astype(np.int64) * length + np.rint(rests).astype(np.int64)
    for row in np.flatnonzero(abs(rests) % 1 == 0.5):  # Only exact arithmetic can break a tie.
        counts[row] = float(times[row]) * unit // dt.timedelta.resolution
    return counts.view("timedelta64[us]")


def _narrow(cells: list[Any]) -> type:
    """Return the one plain type that a column of anything turns out to have, if there is one."""
    found = set(map(type, cells)) - {type(None)}
    if found == {int, float}:
        return float
    return found.pop() if len(found) == 1 and found <= {int, float, str, bool} else object
