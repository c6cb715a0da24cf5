"""Patterns of arrival. A source asks one for its ``times``."""

from __future__ import annotations

import bisect
import itertools
import math
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any

import attrs

from sojourn import columns
from sojourn.calendars import DAY, WallCalendar, warn_of_offset
from sojourn.kernel import BaseEnvironment, Stream
from sojourn.kernel.errors import moment, warn
from sojourn.kernel.timebase import SECOND, Timebase, is_date, is_duration, is_number, ratio
from sojourn_distributions import checks, labels
from sojourn_distributions.base import BaseDistribution
from sojourn_distributions.poisson import PoissonTimes, Stretch


@attrs.frozen(repr=False)
class RecordedTimes:
    """Arrivals at given times: numbers, timedeltas from time zero, or dates.

    ``data`` is a sequence, an array or a data frame's column, in order. Ties are allowed.
    """

    data: Sequence[Any] = attrs.field(converter=columns.items)

    def __attrs_post_init__(self) -> None:
        _check_times(self, self.data, ties=True)

    def times(self, env: BaseEnvironment, stream: str | None, after: float) -> Iterator[float]:
        """Return the simulated times of the arrivals from ``after`` on."""
        times = _simulated(self, self.data, env.timebase)
        if times and times[0] < min(0, env.now):
            dated = is_date(self.data[0]) and env.now >= 0
            limit = f"start date, {env.timebase.start}" if dated else f"time, {moment(env.now)}"
            raise ValueError(
                f"RecordedTimes has {self.data[0]} at position 0, which is before the "
                f"environment's {limit}."
            )
        return iter(times[bisect.bisect_left(times, after) :])

    def __repr__(self) -> str:
        return f"<RecordedTimes: {len(self.data)} arrivals>"


@attrs.frozen(init=False)
class RateTable:
    """Poisson arrivals whose rate changes: ``RateTable({0: 2, 8: 0}, period=24)``.

    Each rate holds from its time to the next. Before the first time the rate is 0 or, if
    the table repeats, the last rate.

    Args:
        rates: A mapping, pairs or a frame of two columns, from times to rates, in order. The
            times are numbers, timedeltas or dates. With ``step``, a column of rates.
        period: The time after which the table repeats; by default it does not.
        per: The time that the rates are counted over, such as ``"hour"``, a timedelta or
            a number; by default, one unit of simulated time.
        step: How long each of a column of rates holds, from time zero, or from the dates or
            timedeltas in its index. Outside those steps the rate is 0.
        stream: The stream to draw from; by default, the source's.
    """

    rates: tuple[tuple[Any, float], ...]
    period: float | timedelta | None
    per: float | timedelta
    stream: str | None
    _stepped: bool = attrs.field(eq=False, repr=False)

    def __init__(
        self,
        rates: Any,
        *,
        period: float | timedelta | None = None,
        per: str | float | timedelta = 1,
        step: float | timedelta | None = None,
        stream: str | None = None,
    ) -> None:
        length: Any = Timebase(per).unit if isinstance(per, str) else per
        for name, value in (("period", period), ("per", length), ("step", step)):
            if value is not None or name == "per":
                positive = checks.measure(self, name, value)[0] > 0
                checks.require(positive, self, f"a positive {name}", value)
        checks.stream_name(self, stream)
        if step is None and (doubt := columns.numbered_rows("RateTable", rates)):
            warn(doubt)
        times, values = _pairs(rates) if step is None else _steps(rates, step, period)
        checks.require(len(values) > 0, self, "at least one rate", rates)
        numbers = checks.amounts(self, "rates", values)
        spread = _check_times(self, times, ties=False)
        pairs = tuple(zip(times, numbers, strict=True))
        self.__attrs_init__(pairs, period, length, stream, step is not None)
        if period is not None and is_duration(period) == (
            is_duration(times[0]) or is_date(times[0])
        ):
            self._check_period(spread, checks.measure(self, "period", period)[0])

    @staticmethod
    def daily(
        rates: Any,
        *,
        per: Any = 1,
        exceptions: Any = None,
        busyness: BaseDistribution | None = None,
        stream: str | None = None,
    ) -> RateTable:
        """Return a table by the time of day: ``daily({"07:00": 30, "20:00": 0}, per="hour")``.

        The times and ``exceptions`` are written as for ``Schedule.daily``. Each day's rates are
        multiplied by one draw from ``busyness``, which usually has a mean of 1.
        """
        return WallRateTable(WallCalendar.daily(rates, exceptions), per, stream, busyness)

    @staticmethod
    def weekly(
        rates: Any,
        *,
        per: Any = 1,
        exceptions: Any = None,
        busyness: BaseDistribution | None = None,
        stream: str | None = None,
    ) -> RateTable:
        """Like ``daily``, with days first: ``weekly({"Mon-Fri 09:00-17:00": 30}, per="hour")``."""
        return WallRateTable(WallCalendar.weekly(rates, exceptions), per, stream, busyness)

    def times(self, env: BaseEnvironment, stream: str | None, after: float) -> Iterator[float]:
        """Return the simulated times of the arrivals from ``after`` on."""
        checks.require(after > -math.inf, self, "a time to start after", after)
        warn_of_offset("RateTable", dict(self.rates), self.period, env.timebase)
        timebase, first = env.timebase, self.rates[0][0]
        if self._stepped and is_date(first) and timebase.start is None and timebase.unit:
            timebase = Timebase(timebase.unit, first)  # Nothing else says when time zero is.
        starts = _simulated(self, [time for time, _ in self.rates], timebase)
        per = env.timebase.duration(self.per)
        rates = [rate / per for _, rate in self.rates]
        uniform = env.streams.get(stream if self.stream is None else self.stream)
        period = math.inf if self.period is None else env.timebase.duration(self.period)
        self._check_period(starts, period)
        stretches = zip(starts, [*starts[1:], starts[0] + period], rates, strict=True)
        busy = [each for each in stretches if each[2]]
        return PoissonTimes(busy, period, uniform, after) if busy and after < math.inf else iter(())

    def _check_period(self, starts: list[float], period: float) -> None:
        index = bisect.bisect_left(starts, starts[0] + period)
        if index < len(starts):
            raise ValueError(
                f"RateTable's times must span less than its period, {self.period}, "
                f"but it has {self.rates[index][0]} at position {index}."
            )


@attrs.frozen(init=False, repr=False)
class WallRateTable(RateTable):  # type: ignore[override]
    """A table that follows the clock on the wall. Its ``rates`` are those of a plain week."""

    calendar: WallCalendar
    busyness: BaseDistribution | None

    def __init__(
        self, calendar: WallCalendar, per: Any, stream: str | None, busyness: Any = None
    ) -> None:
        if busyness is not None:
            if not (isinstance(busyness, BaseDistribution) and is_number(busyness.mean)):
                raise TypeError(f"busyness= needs a distribution of numbers, not {busyness!r}.")
            sound = busyness.mean > 0 and busyness.ppf(0) >= 0
            checks.require(sound, "RateTable", "a busyness that is positive", busyness)
        plain = RateTable(calendar.weekly_points(), period=7 * DAY, per=per, stream=stream)
        checks.amounts(plain, "rates", calendar.values())
        self.__attrs_init__(plain.rates, plain.period, plain.per, stream, False, calendar, busyness)

    def times(self, env: BaseEnvironment, stream: str | None, after: float) -> Iterator[float]:
        """Return the simulated times of the arrivals from ``after`` on."""
        checks.require(after > -math.inf, self, "a time to start after", after)
        if after == math.inf:
            return iter(())
        per = env.timebase.duration(self.per)
        changes = itertools.chain(self.calendar.changes(env.timebase, after), [(math.inf, 0)])
        pairs = itertools.pairwise(changes)
        busy: Iterator[Stretch] = (
            (start, end, rate / per) for (start, rate), (end, _) in pairs if rate
        )
        if self.busyness is not None:
            own = self.busyness.stream or f"{self.stream or stream or 'default'}/busyness"
            busy = _day_by_day(busy, self.busyness, env.streams.get(own), env.timebase, after)
        first = next(busy, None)
        uniform = env.streams.get(stream if self.stream is None else self.stream)
        return iter(()) if first is None else PoissonTimes([first], math.inf, uniform, after, busy)

    def __repr__(self) -> str:
        busyness = "" if self.busyness is None else f", busyness={self.busyness!r}"
        return f"{self.calendar.spell('RateTable')[:-1]}, per={self.per!r}{busyness})"


def _day_by_day(
    stretches: Iterator[Stretch],
    busyness: BaseDistribution,
    stream: Stream,
    timebase: Timebase,
    after: float,
) -> Iterator[Stretch]:
    """Cut the stretches at each midnight, and multiply each day's rates by a draw."""
    midnight, factor = -math.inf, 1.0
    for start, end, rate in stretches:
        start = max(start, after)
        while start < end:
            if start >= midnight:
                wall = datetime.combine(timebase.wall(start).date(), datetime.min.time())
                while (midnight := timebase.time_at_wall(wall)) <= start:
                    wall += DAY
                factor = busyness.sample(stream)
            if factor:
                yield start, min(end, midnight), rate * factor
            start = min(end, midnight)


def _pairs(table: Any) -> tuple[Sequence[Any], Sequence[Any]]:
    try:
        pairs = columns.pairs(table)
    except (TypeError, ValueError):
        raise TypeError(
            f"RateTable needs a mapping from times to rates, or step= with a column of rates; "
            f"not {table!r}."
        ) from None
    return [time for time, _ in pairs], [rate for _, rate in pairs]


def _steps(column: Any, step: Any, period: Any) -> tuple[Sequence[Any], Sequence[Any]]:
    rates = columns.items(column)
    if period is not None and is_duration(period) != is_duration(step):
        raise checks.mixed("RateTable", f"step={step!r}, period={period!r}")
    starts = labels.step_starts(column, step)
    if starts is not None:
        return _with_lulls(starts, rates, step, period)
    if rates and (period is None or period / step > len(rates) * (1 + 1e-12)):
        rates = (*rates, 0)
    return [index * step for index in range(len(rates))], rates


def _with_lulls(
    starts: Sequence[Any], rates: Sequence[Any], step: Any, period: Any
) -> tuple[Sequence[Any], Sequence[Any]]:
    """Add a rate of 0 wherever a step ends and no other starts."""
    offsets = _check_times("RateTable", starts, ties=False)
    length = ratio(step, SECOND)
    last = math.inf if period is None else offsets[0] + ratio(period, SECOND)
    pairs = []
    for row, (start, following) in enumerate(zip(starts, [*offsets[1:], last], strict=True)):
        room = following - offsets[row]
        # Where the clocks change, a day is an hour longer or shorter than its step.
        slack = 3600 if length >= 86400 and getattr(start, "tzinfo", None) else 1e-7
        if room < length - slack and row + 1 < len(starts):
            raise ValueError(
                f"RateTable has step={step}, but in its index {starts[row + 1]} at position "
                f"{row + 1} follows {start}."
            )
        pairs.append((start, rates[row]))
        if room > length + slack:
            pairs.append((start + step, 0))
    return _pairs(pairs)


def _check_times(owner: object, times: Sequence[Any], *, ties: bool) -> list[float]:
    """Refuse missing and unsorted times. Return them as numbers, or in seconds."""
    if times and is_date(times[0]) and times[0] == times[0]:
        for index, time in enumerate(times):
            if not (is_date(time) or columns.is_missing(time)):
                raise TypeError(
                    f"{checks.title(owner)} has {time!r} at position {index}, among dates."
                )
        numbers = _simulated(owner, times, Timebase("seconds", times[0]))
    else:
        numbers, _ = checks.measures(owner, "times", times)
    for index, (earlier, later) in enumerate(itertools.pairwise(numbers), 1):
        if later < earlier or (later == earlier and not ties):
            raise ValueError(
                f"{checks.title(owner)} needs its times in order, but {times[index]} at "
                f"position {index} follows {times[index - 1]}."
            )
    return numbers


def _simulated(owner: object, times: Sequence[Any], timebase: Timebase) -> list[float]:
    numbers: list[float] = []
    try:
        for time in times:
            numbers.append(timebase.time(time))
    except (TypeError, ValueError) as error:
        kind = ValueError if columns.is_missing(time) else type(error)
        raise kind(f"{checks.title(owner)}, at position {len(numbers)}: {error}") from None
    return numbers
