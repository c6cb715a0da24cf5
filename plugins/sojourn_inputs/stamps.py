"""Read the timestamps of a log. One that is kept to the minute stands for all of that minute."""

from __future__ import annotations

import datetime as dt
import math
from typing import Any

import attrs
import numpy as np

from sojourn.kernel import SECOND, bounded, is_date
from sojourn.support import columns, read_zone
from sojourn_inputs.data import EPOCH, Array, DataColumn, as_datetime, seconds, wall
from sojourn_inputs.rounding import step_of

HOUR, WHOLE_DAY = 3600, 86400  #: In seconds.


@attrs.frozen(kw_only=True, eq=False)
class Stamps:
    """Times in order, with equal ones counted together. Dates are seconds from the ``EPOCH``."""

    starts: Array
    ends: Array  #: Each arrival came at some time from its start to its end.
    counts: Array
    tick: float  #: The precision to which the times were kept, or 0 if they are exact.
    dated: bool
    timed: bool  #: Whether they are dates or timedeltas.
    zone: dt.tzinfo | None
    start: float  #: When the user says that the log began, or NaN.
    end: float

    def between(self, edges: Array) -> Array:
        """Count the arrivals between each two edges. A tick that spans an edge is shared out."""
        after = np.cumsum(self.counts)
        times = np.column_stack([self.starts, self.ends]).ravel()
        totals = np.column_stack([after - self.counts, after]).ravel()
        return np.asarray(np.diff(np.interp(edges, times, totals)))

    def scattered(self) -> Array:
        """Return a time for each arrival, at random within its tick, and the same on every call."""
        starts, ends = np.repeat([self.starts, self.ends], self.counts, axis=1)
        shares = np.random.default_rng(0).random(len(starts)) * bool(self.tick)
        return np.sort(starts + shares * (ends - starts))

    def window(self, edges: Array) -> tuple[float, float]:
        """Return when the log began and ended: by default, one usual gap beyond its arrivals."""
        times, start, end = self.starts, self.start, self.end
        near = min(10, len(times) - 1)
        if math.isnan(start):
            edge = edges[np.searchsorted(edges, times[0], "right") - 1]
            start = max(edge, times[0] + self.tick - (times[near] - times[0]) / near)
        if math.isnan(end):
            edge = edges[np.searchsorted(edges, self.ends[-1])]
            end = min(edge, times[-1] + (times[-1] - times[-1 - near]) / near)
        return min(start, times[0]), max(end, self.ends[-1])


def read(times: Any, start: Any, end: Any, zone: str | dt.tzinfo | None) -> Stamps:
    """Check and read these arguments of ``fit_arrivals``."""
    column = DataColumn(times, "the times")
    dated = is_date(column.items[0])
    if columns.is_labelled(times) and times.name in columns.COUNTS:
        raise ValueError(
            f"{column.title} has counts, and fit_arrivals needs the time of each arrival. To use "
            "counts as rates, give them to sj.RateTable, with step= and per=."
        )
    column.refuse_summary()
    values, timed, clock = column.times(read_zone(zone))
    first, last = bounds(column, values, start, end, timed, clock)
    starts, counts = np.unique(values, return_counts=True)
    if len(starts) < 2:
        raise ValueError(
            f"a rate needs arrivals at two different times, and {column.title} has one."
        )
    tick = _tick_of_dates(starts, clock) if dated else _tick_of_numbers(starts)
    ends = starts + tick
    if dated and tick > HOUR:  # The clocks may change within such a tick.
        ends = np.array([seconds(wall(each, clock) + tick * SECOND, clock) for each in starts])
    ends = np.fmin(np.maximum(ends, np.nextafter(starts, math.inf)), np.append(starts[1:], last))
    return Stamps(
        # An arrival at the very end belongs to the last step that was observed.
        starts=np.minimum(starts, np.nextafter(ends, -math.inf)),
        ends=ends,
        counts=counts,
        tick=tick,
        dated=dated,
        timed=timed,
        zone=clock,
        start=first,
        end=last,
    )


def bounds(
    column: DataColumn, times: Array, start: Any, end: Any, timed: bool, zone: dt.tzinfo | None
) -> tuple[float, float]:
    """Return the arguments ``start`` and ``end`` on the scale of ``times``, with NaN for None."""
    dated = is_date(column.items[0])
    first = _bound("start=", start, dated, timed, zone)
    last = _bound("end=", end, dated, timed, zone)
    for row in np.flatnonzero((times < first) | (times > last))[:1]:
        raise ValueError(f"{column.at(row)}, outside start= and end=. Filter the log first.")
    return first, last


def ordinals(closed: Any) -> frozenset[int]:
    """Return the ordinal of each date in the argument ``closed``."""
    try:
        given = bounded(closed)
        dates = [dt.date.fromisoformat(x) if isinstance(x, str) else as_datetime(x) for x in given]
    except (AttributeError, TypeError, ValueError):
        raise TypeError(f"closed= needs dates, as in ['2030-12-25']; not {closed!r}.") from None
    return frozenset(date.toordinal() for date in dates)


def _tick_of_dates(dates: Array, zone: dt.tzinfo | None) -> float:
    """Return the precision of distinct dates, in seconds that divide a day; or 0 if it is finer."""
    if (dates % 1).any():
        return 0.0
    walls = np.array([(wall(each, zone) - EPOCH) // SECOND for each in dates])
    tick = math.gcd(WHOLE_DAY, int(np.gcd.reduce(np.diff(walls))))
    # Arrivals that are all at 09:00 are a day apart, but they were kept to the hour.
    return float(math.gcd(tick, HOUR) if walls[0] % tick else tick)


def _tick_of_numbers(times: Array) -> float:
    tick = step_of(times)
    return tick if tick and abs(math.remainder(times[0], tick)) < tick / 10 else 0.0


def _bound(name: str, value: Any, dated: bool, timed: bool, zone: dt.tzinfo | None) -> float:
    if value is None:
        return math.nan
    if dated and is_date(value):
        if as_datetime(value).tzinfo is None or zone is not None:
            return seconds(as_datetime(value), zone)
    elif not dated:
        numbers, own = DataColumn([value], name).numbers()
        if own == timed:
            return float(numbers[0])
    raise TypeError(f"{name} must be of the same kind as the times, not {value!r}.")
