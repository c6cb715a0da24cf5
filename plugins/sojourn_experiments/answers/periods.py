"""A log, cut into periods that are each like one run."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np

from sojourn.kernel import SECOND, is_date
from sojourn_experiments.estimating.estimate import number
from sojourn_experiments.estimating.weighted import Array
from sojourn_experiments.result_data import ResultData
from sojourn_inputs.api import EPOCH, DataColumn, bounds, ordinals, seconds, span, wall

_HOUR, _DAY, _WEEK = 3600, 86400, 7 * 86400
_MONDAY = (dt.datetime(2001, 1, 1) - EPOCH) / SECOND
#: An empty stretch at either end is outside the log if it should have had this many rows.
_SURELY_SOME = 5
#: A stretch with no rows that is up to this long may be only a night or a long weekend.
_CLOSED_AT_MOST = 3 * _DAY
_MOST_PERIODS = 100_000


@attrs.frozen(kw_only=True)
class Periods:
    """Where the rows of a log lie in their periods. Times are in the model's unit."""

    rows: Array  #: The positions in the log of the rows that lie in a period.
    numbers: Array  #: The period of each of those rows, from 0.
    phases: Array  #: Each row's time from the start of its period.
    clock: Array  #: Each row's wall-clock time, from a Monday's midnight.
    begins: Array  #: For each period, the phase from which the log covers it.
    ends: Array  #: For each period, the phase up to which the log covers it.
    length: float
    offset: float  #: The time in a run at which a period starts.
    day: float  #: The length of a day, if the log has dates; or else NaN.
    notes: tuple[str, ...]

    def follows_wall(self, cycle: float) -> bool:
        """Say whether time slots that repeat so often go by the clock on the wall."""
        return any(math.isclose(cycle, days * self.day) for days in (1, 7))

    def coverage(self, members: Array, start: float = 0, end: float = math.inf) -> Array:
        """Return the share of each period that the log covers, for the rows in ``members``.

        Time is weighted by arrivals, so a period that lacks only a quiet night counts as whole.
        """
        if not (self.begins.any() or (self.ends < self.length).any()):
            return np.ones(len(self.ends))
        end = min(end, self.length)
        spans = np.maximum(np.minimum(self.ends, end) - np.maximum(self.begins, start), 0)
        if not (len(members) and end > start):
            return np.asarray(spans / max(end - start, 1e-300))
        phases = np.sort(self.phases[members])
        before = np.append(0, np.cumsum(1 / _covering(self.begins, self.ends, phases)))
        first, last = (
            np.searchsorted(phases, self.begins),
            np.searchsorted(phases, self.ends, "right"),
        )
        # No period has a gap but the first and the last, so if any overlap, the spans cover all.
        seen = min(1, spans.sum() / (end - start))
        return np.asarray(seen * (before[last] - before[first]) / before[-1])


class _Run(NamedTuple):
    """The measured part of one replication, in seconds if the log has dates or timedeltas."""

    zero: dt.datetime | None
    warmup: float
    length: float


def cut(
    results: ResultData, at: DataColumn, period: Any, start: Any, end: Any, closed: Any
) -> Periods:
    """Cut a log into periods. ``Results.validate`` describes the arguments."""
    design, dated = results._design, is_date(at.items[0])
    zero = design.timebase.start if dated else None
    if dated:
        is_aware = getattr(at.items[0], "tzinfo", None) is not None
        (times, zone), timed = at.dates(zero.tzinfo if zero and is_aware else None), True
    else:
        (times, timed), zone = at.numbers(), None
    unit = seconds_in_unit(results) if timed else 1.0
    first, last = bounds(at, times, start, end, timed, zone)
    length = math.inf if design.until is None else design.until - design.warmup
    batches = results.replications if results.batched else 1
    run = _Run(zero, design.warmup * unit, length * unit / batches)
    walls = times if zone is None else np.array([_on_wall(time, zone) for time in times])
    origin = _origin(run, walls) if dated else run.warmup
    if period is not None:
        stride = watched = span("period=", period, timed)
        origin = _origin(run._replace(length=stride), walls, True) if dated else origin
    else:
        stride, watched = _usual_period(results, run, walls, dated)

    extent = np.fmin(first, times.min()), np.fmax(last - 1e-9 * (last - times.min()), times.max())
    starts = _starts(origin, stride, run.warmup, extent, zone)
    numbers = np.searchsorted(starts, times, "right") - 1
    phases = times - starts[numbers]
    is_inside = (numbers >= 0) & (phases < watched)
    is_open = ~_closed(starts, closed, dated, zone)
    rows = np.flatnonzero(is_inside & is_open[numbers])
    if not len(rows):
        raise ValueError(
            f"{at.title} has no time that a run covers. Check the experiment's start and until, "
            "or give period=."
        )
    begins, stops = np.zeros(len(is_open)), np.full(len(is_open), watched)
    longest_lull = _CLOSED_AT_MOST if timed else math.inf
    if design.unit is not None and not timed:
        longest_lull = _CLOSED_AT_MOST / seconds_in_unit(results)
    begin, stop = _covered(numbers[rows], phases[rows], len(is_open), watched, longest_lull)
    begins[0] = begin if math.isnan(first) else max(first - starts[0], 0)
    stops[-1] = stop if math.isnan(last) else min(last - starts[-1], watched)
    periods = Periods(
        rows=rows,
        numbers=(np.cumsum(is_open) - 1)[numbers[rows]],
        phases=phases[rows] / unit,
        clock=(walls[rows] - _MONDAY) / unit,
        begins=begins[is_open] / unit,
        ends=stops[is_open] / unit,
        length=watched / unit,
        offset=design.warmup,
        day=_DAY / unit if dated else math.nan,
        notes=(),
    )
    return attrs.evolve(periods, notes=tuple(_notes(periods, int((~is_inside).sum()), design.unit)))


def seconds_in_unit(results: ResultData) -> float:
    """Return the length of the experiment's unit of time."""
    unit = results._design.timebase.unit
    if unit is None:
        raise TypeError(
            "dates and timedeltas need an experiment with a unit, such as unit='seconds'."
        )
    return unit / SECOND


def _on_wall(time: float, zone: dt.tzinfo | None) -> float:
    return time if zone is None else (wall(time, zone) - EPOCH) / SECOND


def _opening_hours(walls: Array) -> tuple[float, float]:
    """Return the time of day at which the longest daily lull ends, and how long until the next."""
    clocks = np.sort(walls % _DAY)
    lulls = np.diff(clocks, prepend=clocks[-1] - _DAY)
    return float(clocks[lulls.argmax()]), float(_DAY - lulls.max())


def _origin(run: _Run, walls: Array, is_given: bool = False) -> float:
    """Return a wall-clock time, in seconds, at which a period starts."""
    if run.zero is not None:
        return (run.zero.replace(tzinfo=None) - EPOCH) / SECOND + run.warmup
    # With no start, time zero is a Monday's midnight. But a short run may begin at opening time.
    if run.length < _DAY and not is_given and (walls % _DAY).max() > run.warmup + run.length:
        return _opening_hours(walls)[0] // (_HOUR / 4) * (_HOUR / 4)
    if run.length > _DAY and run.length % _WEEK:
        return float(walls.min() // _DAY * _DAY)
    return _MONDAY + run.warmup


def _usual_period(results: ResultData, run: _Run, walls: Array, dated: bool) -> tuple[float, float]:
    """Return how far apart periods start, and how much of each one a run covers."""
    if not dated:
        return run.length, run.length
    if run.length == math.inf:
        # The weight of a level's mean is the length of the run.
        weights = next(iter(results._readings.values())).weights
        lasted = max(
            (time for name, time in weights.items() if name.endswith(".in_system")), default=0
        )
        if lasted * seconds_in_unit(results) > 2 * _DAY:
            raise ValueError(
                "the experiment has no until, and its runs last for days. Give period=, which is "
                "how much of the log one run stands for."
            )
        return _DAY, _DAY
    if run.length < _DAY and run.zero is not None:  # A run is the same hours of each day.
        return _DAY, run.length
    if run.length < _DAY and _opening_hours(walls)[1] <= run.length:
        return _DAY, _DAY
    return run.length, run.length


def _starts(
    origin: float, stride: float, warmup: float, extent: tuple[float, float], zone: dt.tzinfo | None
) -> Array:
    """Return when each period starts. ``extent`` has the first and last times of the log."""

    def elapsed(reading: float) -> float:
        return reading if zone is None else seconds(wall(reading, None), zone)

    # A log that fits in one run is one period, whose warm-up is left out as the model's is.
    if -warmup <= extent[0] - elapsed(origin) and extent[1] - elapsed(origin) < stride:
        return np.array([elapsed(origin)])
    first, last = (math.floor((_on_wall(time, zone) - origin) / stride) for time in extent)
    if last - first > _MOST_PERIODS:
        raise ValueError(
            f"the log spans {last - first:,} periods, which is too many. Give a longer period=, "
            "or look for a wrong time among the first and the last."
        )
    return np.maximum.accumulate([elapsed(origin + stride * n) for n in range(first, last + 1)])


def _closed(starts: Array, closed: Any, dated: bool, zone: dt.tzinfo | None) -> Array:
    """Say which periods start on a date that is to be left out."""
    if closed is None:
        return np.zeros(len(starts), bool)
    if not dated or (np.diff(starts) > _DAY + _HOUR).any():
        raise ValueError("closed= needs a log of dates, and periods of a day or less.")
    dates = ordinals(closed)
    return np.array([wall(start, zone).toordinal() in dates for start in starts])


def _covering(begins: Array, ends: Array, phases: Array) -> Array:
    """Return how many periods the log covers at each phase."""
    begun = np.searchsorted(np.sort(begins), phases, "right")
    return np.asarray(np.maximum(begun - np.searchsorted(np.sort(ends), phases), 1))


def _covered(
    numbers: Array, phases: Array, count: int, length: float, longest_lull: float
) -> tuple[float, float]:
    """Return the phase at which the log began in its first period, and ended in its last."""
    begins, ends = np.zeros(count), np.full(count, length)
    if length == math.inf:
        return 0.0, length
    begins[0] = phases[numbers == 0].min(initial=length)
    ends[-1] = phases[numbers == count - 1].max(initial=0)
    gap = max((ends - begins).sum(), 0) / len(phases)  # The usual time between two rows.
    each = 1 / _covering(begins, ends, phases)

    def should_have_rows(start: float, end: float) -> bool:
        """Say whether a stretch should have had rows, going by the other periods."""
        seen = np.maximum(np.minimum(ends, end) - np.maximum(begins, start), 0).sum()
        unseen = end - start - seen
        if unseen > max(longest_lull, _SURELY_SOME * gap):
            return True
        return bool(each[(start <= phases) & (phases <= end)].sum() > _SURELY_SOME + 1)

    return (
        max(begins[0] - gap / 2, 0) if should_have_rows(0, begins[0]) else 0.0,
        min(ends[-1] + gap / 2, length) if should_have_rows(ends[-1], length) else length,
    )


def _notes(periods: Periods, outside: int, unit: str | None) -> Iterator[str]:
    if periods.length < math.inf:
        count = float(f"{periods.coverage(np.arange(len(periods.rows))).sum():.3g}")
        length = f"{number(periods.length)} {unit if unit and unit.isalpha() else ''}".strip()
        yield f"The log has {number(count)} period{'s' * (count != 1)} of {length}."
        if count < 1:
            yield "If it went on for longer, and nobody came, say so with start= and end=."
    if empty := len(periods.ends) - len(np.unique(periods.numbers)):
        is_busy = len(periods.rows) > _SURELY_SOME * len(periods.ends)
        is_odd = is_busy and periods.length <= periods.day
        cure = " If you were closed then, give closed=." * is_odd
        yield f"Those with no rows, {empty:,} in all, count as zero.{cure}"
    if outside:
        yield f"{outside:,} rows are at times that a run does not measure, and are left out."
