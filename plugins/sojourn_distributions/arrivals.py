"""Patterns of arrival. A source gets the times of its arrivals from a pattern's ``times``."""

from __future__ import annotations

import bisect
import copy
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, timedelta, tzinfo
from typing import Any

import attrs

from sojourn.kernel import (
    BaseEnvironment,
    Timebase,
    is_date,
    is_duration,
    is_number,
    moment,
)
from sojourn.support import (
    DAY,
    WallCalendar,
    clock,
    columns,
    read_zone,
    remembered,
    require_midnight,
    times_of_day,
)
from sojourn_distributions.base import BaseDistribution, assign
from sojourn_distributions.numerics.poisson import PoissonTimes, Stretch
from sojourn_distributions.reading import checks
from sojourn_distributions.reading.times import check_times, read_rates, simulated_times


def _recorded(data: Any) -> tuple[Any, ...]:
    return columns.observations(data, "the column of times")


@attrs.frozen(repr=False)
class RecordedTimes:
    """Arrivals at given times: numbers, timedeltas from time zero, or dates.

    ``data`` is a sequence, an array or a data frame's column, in order. Ties are allowed.
    """

    data: Sequence[Any] = attrs.field(converter=_recorded)

    def __attrs_post_init__(self) -> None:
        check_times(self, self.data, ties=True)

    def times(self, env: BaseEnvironment, stream: str | None, after: float) -> Iterator[float]:
        """Return the simulated times of the arrivals from ``after`` on."""
        times = simulated_times(self, self.data, env.timebase)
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


@attrs.frozen(init=False, repr=False)
class RateTable:
    """Poisson arrivals whose rate changes: ``RateTable({0: 2, 8: 0}, period=24)``.

    Each rate holds from its time to the next. Before the first time the rate is 0 or, if
    the table repeats, the last rate.

    Args:
        rates: A mapping, pairs or a frame of two columns, from times to rates, in order. The
            times are numbers, timedeltas or dates. With ``step``, a column of rates.
        period: The time after which the table repeats; by default it does not.
        per: The time that the rates are counted over, such as ``"hour"``, a timedelta or
            a number. If the times are plain numbers, it is one unit of time by default.
        step: How long each of a column of rates holds, from time zero, or from the dates or
            timedeltas in its index. Outside those steps the rate is 0.
        busyness: A distribution, usually with a mean of 1. One draw from it multiplies all the
            rates of each ``period``, which counts from the table's first time.
        stream: The stream to draw from; by default, the source's.
    """

    rates: tuple[tuple[Any, float], ...]
    period: float | timedelta | None
    per: float | timedelta
    stream: str | None
    busyness: BaseDistribution | None
    _stepped: bool = attrs.field(eq=False)
    _from_midnight: bool

    def __init__(
        self,
        rates: Any,
        *,
        period: float | timedelta | None = None,
        per: str | float | timedelta | None = None,
        step: float | timedelta | None = None,
        busyness: BaseDistribution | None = None,
        stream: str | None = None,
    ) -> None:
        length: Any = Timebase(per).unit if isinstance(per, str) else per
        for name, value in (("period", period), ("per", length), ("step", step)):
            if value is not None:
                positive = checks.measure(self, name, value)[0] > 0
                checks.require(positive, self, f"a positive {name}", value)
        checks.stream_name(self, stream)
        _check_busyness(busyness, period)
        pairs, spread, from_midnight = read_rates(checks.title(self), rates, step, period)
        timed = is_duration(pairs[0][0]) or is_date(pairs[0][0])
        if per is None and timed:
            raise TypeError(
                "a RateTable that goes by the clock, by dates or by timedeltas needs per=, such as "
                "per='hour', to say what time its rates are counted over."
            )
        self.__attrs_init__(
            pairs, period, length or 1, stream, busyness, step is not None, from_midnight
        )
        if period is not None and is_duration(period) == timed:
            self._check_period(spread, checks.measure(self, "period", period)[0])

    @staticmethod
    @remembered
    def daily(
        rates: Any,
        *,
        per: Any = None,
        exceptions: Any = None,
        busyness: BaseDistribution | None = None,
        day_starts: Any = None,
        zone: str | tzinfo | None = None,
        stream: str | None = None,
    ) -> RateTable:
        """Return a table by the time of day: ``daily({"07:00": 30, "20:00": 0}, per="hour")``.

        Args:
            rates: Maps times or spans to rates, as for ``Schedule.daily``.
            per: The time that the rates are counted over. It is required.
            exceptions: Maps a date to its rate, or to its own ``rates``.
            busyness: One draw from it multiplies all of a day's rates.
            day_starts: The time of day of that draw. By default it is midnight or, if arrivals
                go on through midnight, the first time at which the rate is always 0.
            zone: The time zone of the times, if it is not that of the environment's start.
            stream: The stream to draw from; by default, the source's.
        """
        calendar = WallCalendar.daily(rates, exceptions)
        return WallRateTable(calendar, per, stream, busyness, day_starts, zone)

    @staticmethod
    @remembered
    def weekly(
        rates: Any,
        *,
        per: Any = None,
        exceptions: Any = None,
        busyness: BaseDistribution | None = None,
        day_starts: Any = None,
        zone: str | tzinfo | None = None,
        stream: str | None = None,
    ) -> RateTable:
        """Like ``daily``, with days first: ``weekly({"Mon-Fri 09:00-17:00": 30}, per="hour")``."""
        calendar = WallCalendar.weekly(rates, exceptions)
        return WallRateTable(calendar, per, stream, busyness, day_starts, zone)

    def scaled(self, factor: float) -> RateTable:
        """Return the table with ``factor`` times as many arrivals, as a shorter ``per``."""
        number = checks.number("scaled()", "factor", factor)
        checks.require(number > 0, "scaled()", "a positive factor", factor)
        table = copy.copy(self)
        assign(table, "per", self.per / number)
        return table

    def times(self, env: BaseEnvironment, stream: str | None, after: float) -> Iterator[float]:
        """Return the simulated times of the arrivals from ``after`` on."""
        checks.require(after > -math.inf, self, "a time to start after", after)
        timebase, first = env.timebase, self.rates[0][0]
        if self._from_midnight:
            require_midnight("RateTable", timebase)
        if self._stepped and is_date(first) and timebase.start is None and timebase.unit:
            timebase = Timebase(timebase.unit, first)  # Nothing else says when time zero is.
        starts = simulated_times(self, [time for time, _ in self.rates], timebase)
        period = math.inf if self.period is None else timebase.duration(self.period)
        self._check_period(starts, period)
        if calendar := WallCalendar.of_days("RateTable", self.rates, self.period, timebase):
            cycle = timebase.wall(starts[0]), len(calendar.week) * DAY
            return self._by_calendar(env, stream, after, calendar, timebase, *cycle)
        per, ends = timebase.duration(self.per), [*starts[1:], starts[0] + period]
        stretches = zip(starts, ends, (rate / per for _, rate in self.rates), strict=True)
        busy = [each for each in stretches if each[2]]
        if not (busy and after < math.inf):
            return iter(())
        if self.busyness is None:
            return PoissonTimes(busy, period, env.streams.get(self._stream(stream)), after)
        cycles = itertools.count(math.floor((after - starts[0]) / period))
        repeats = ((a + n * period, b + n * period, rate) for n in cycles for a, b, rate in busy)

        def next_draw(time: float) -> float:
            # A period's first instant may be rounded to just before the start of the period.
            return starts[0] + period * (math.floor((time - starts[0]) / period + 1e-9) + 1)

        return self._poisson(env, stream, after, repeats, next_draw)

    def __repr__(self) -> str:
        busyness = "" if self.busyness is None else f", busyness={self.busyness!r}"
        settings = f"period={self.period!r}, per={self.per!r}, stream={self.stream!r}"
        return f"RateTable(rates={self.rates!r}, {settings}{busyness})"

    def _stream(self, default: str | None) -> str | None:
        return default if self.stream is None else self.stream

    def _by_calendar(
        self,
        env: BaseEnvironment,
        stream: str | None,
        after: float,
        calendar: WallCalendar,
        timebase: Timebase,
        origin: datetime,
        cycle: timedelta,
    ) -> Iterator[float]:
        """Follow a calendar. Busyness is drawn each ``cycle`` from the wall time ``origin``."""
        if after == math.inf:
            return iter(())
        per = timebase.duration(self.per)
        pairs = itertools.pairwise(
            itertools.chain(calendar.changes(timebase, after), [(math.inf, 0)])
        )
        busy = ((start, end, rate / per) for (start, rate), (end, _) in pairs if rate)

        def next_draw(time: float) -> float:
            wall = origin + (timebase.wall(time) - origin) // cycle * cycle
            while (due := timebase.time_at_wall(wall)) <= time:
                wall += cycle
            return due

        return self._poisson(env, stream, after, busy, next_draw)

    def _poisson(
        self,
        env: BaseEnvironment,
        stream: str | None,
        after: float,
        busy: Iterator[Stretch],
        next_draw: Callable[[float], float],
    ) -> Iterator[float]:
        if (busyness := self.busyness) is not None:
            own = env.streams.get(
                busyness.stream or f"{self._stream(stream) or 'default'}/busyness"
            )
            busy = _scaled(busy, after, lambda: busyness.sample(own), next_draw)
        first, uniform = next(busy, None), env.streams.get(self._stream(stream))
        return iter(()) if first is None else PoissonTimes([first], math.inf, uniform, after, busy)

    def _check_period(self, starts: Sequence[float], period: float) -> None:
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
    day_starts: timedelta
    zone: tzinfo | None

    def __init__(
        self,
        calendar: WallCalendar,
        per: Any,
        stream: str | None,
        busyness: Any = None,
        day_starts: Any = None,
        zone: Any = None,
    ) -> None:
        plain = RateTable(
            calendar.weekly_points(), period=7 * DAY, per=per, busyness=busyness, stream=stream
        )
        checks.amounts(plain, "rates", calendar.values())
        if day_starts is not None and busyness is None:
            raise TypeError("day_starts= says when busyness= is drawn, and there is none.")
        start = calendar.quiet_time() if day_starts is None else _time_of_day(day_starts)
        fields = plain.rates, plain.period, plain.per, stream, busyness, False, False
        self.__attrs_init__(*fields, calendar, start, read_zone(zone))

    def times(self, env: BaseEnvironment, stream: str | None, after: float) -> Iterator[float]:
        """Return the simulated times of the arrivals from ``after`` on."""
        checks.require(after > -math.inf, self, "a time to start after", after)
        timebase = env.timebase
        if self.zone is not None and timebase.start is not None and timebase.start.tzinfo:
            timebase = Timebase(timebase.unit, timebase.start.astimezone(self.zone))
        origin = datetime.min + self.day_starts
        return self._by_calendar(env, stream, after, self.calendar, timebase, origin, DAY)

    def __repr__(self) -> str:
        text = f"{self.calendar.spell('RateTable')[:-1]}, per={self.per!r}"
        if self.busyness is not None:
            text += f", busyness={self.busyness!r}"
        if self.day_starts != self.calendar.quiet_time():
            text += f", day_starts={clock(self.day_starts)!r}"
        return text + (")" if self.zone is None else f", zone={str(self.zone)!r})")


def _check_busyness(busyness: Any, period: Any) -> None:
    if busyness is None:
        return
    if not (isinstance(busyness, BaseDistribution) and is_number(busyness.mean)):
        raise TypeError(f"busyness= needs a distribution of numbers, not {busyness!r}.")
    sound = busyness.mean > 0 and busyness.ppf(0) >= 0
    checks.require(sound, "RateTable", "a busyness that is positive", busyness)
    if period is None:
        raise TypeError("busyness= is drawn once for each period=, and there is none.")


def _time_of_day(given: Any) -> timedelta:
    span = times_of_day.read(given)[0]
    checks.require(not (span.end or span.days), "RateTable", "one time for day_starts", given)
    return span.start % DAY


def _scaled(
    stretches: Iterator[Stretch],
    after: float,
    draw: Callable[[], float],
    next_draw: Callable[[float], float],
) -> Iterator[Stretch]:
    """Cut the stretches wherever a new draw is due, and multiply their rates by the draws."""
    due, factor = -math.inf, 1.0
    for start, end, rate in stretches:
        start = max(start, after)
        while start < end:
            if start >= due or math.isclose(start, due, rel_tol=1e-14):
                due, factor = next_draw(start), draw()
            if factor:
                yield start, min(end, due), rate * factor
            start = min(end, due)
