"""Capacities that change with time."""

from __future__ import annotations

import bisect
import datetime
import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from datetime import timedelta
from fractions import Fraction
from typing import Any

import attrs

from sojourn.kernel import (
    BaseEnvironment,
    Call,
    Timebase,
    bands,
    is_date,
    is_duration,
    is_missing,
    is_number,
    ratio,
)
from sojourn.support import DAY, WallCalendar, few_enough, remembered, rows, time_advice


def _pairs(points: Any) -> tuple[tuple[Any, Any], ...]:
    return _read_pairs(points)


@remembered
def _read_pairs(points: Any) -> tuple[tuple[Any, Any], ...]:
    pairs = rows.pairs("a schedule", points)
    for position, (time, value) in enumerate(pairs):
        if is_missing(time) or not (is_date(time) or _is_number(_seconds(time), -math.inf)):
            advice = time_advice(time)
            daily = isinstance(time, datetime.time) or (isinstance(time, str) and ":" in time[:3])
            raise ValueError(
                "a schedule's times must be finite numbers, timedeltas or dates, not "
                f"{time!r} at position {position}."
                + (" A time of day, as text or not, needs Schedule.daily." if daily else advice)
            )
        if not (is_number(value) and float(value) >= 0):
            raise ValueError(f"a schedule's values must be 0 or more, not {value!r} at {time}.")
    if not pairs:
        raise ValueError("a schedule needs at least one time.")
    if len(dict(pairs)) < len(pairs):
        twice = Counter(time for time, _ in pairs).most_common(1)[0][0]
        raise ValueError(f"a schedule can have each time only once, and {twice} comes again.")
    return tuple(pairs)


def _is_number(value: Any, least: float) -> bool:
    return is_number(value) and math.isfinite(value) and float(value) >= least


def _seconds(time: Any) -> Any:
    """Return a duration in seconds, and anything else as it is."""
    return ratio(time, timedelta(seconds=1)) if is_duration(time) else time


def _check_period(_: object, __: object, period: Any) -> None:
    length = _seconds(period)
    if period is not None and not (_is_number(length, 0) and length > 0):
        raise ValueError(f"a schedule's period must be positive and finite, not {period!r}.")


@attrs.frozen
class Schedule:
    """A value from each time on: ``Schedule({0: 5, 8: 0, 16: 3}, period=24)``.

    Before its first time the value is 0 or, if it repeats, the last value. Two schedules
    that both repeat, or both do not, can be added. For times of day, see ``daily`` and ``weekly``.
    """

    points: Mapping[Any, Any] | tuple[tuple[Any, Any], ...] = attrs.field(converter=_pairs)
    period: float | timedelta | None = attrs.field(default=None, validator=_check_period)

    def __attrs_post_init__(self) -> None:
        times = [time for time, _ in self.points]
        if all(map(is_number, (*times, self.period))):
            self._timetable(float, float)

    @staticmethod
    @remembered
    def daily(points: Any, *, exceptions: Any = None) -> Schedule:
        """Return a schedule by the clock on the wall: ``daily({"09:00": 3, "17:00": 0})``.

        Args:
            points: Maps each time, as text or a ``datetime.time``, to the value from then on.
                Or it maps spans, such as ``"22:00-06:00"``, to values that add up.
            exceptions: Maps a date to its value, or to its own ``points``.
        """
        return WallSchedule(WallCalendar.daily(points, exceptions))

    @staticmethod
    @remembered
    def weekly(points: Any, *, exceptions: Any = None) -> Schedule:
        """Like ``daily``, with days first: ``weekly({"Mon-Fri 09:00-17:00": 3})``."""
        return WallSchedule(WallCalendar.weekly(points, exceptions))

    def __add__(self, other: Schedule) -> Schedule:
        if not isinstance(other, Schedule):
            return NotImplemented
        if isinstance(other, WallSchedule):
            return other + self
        if (self.period is None) != (other.period is None):
            raise ValueError("a schedule that repeats cannot be added to one that does not.")
        spans = [
            time for each in (self, other) for time in (*dict(each.points), each.period) if time
        ]
        if len(set(map(is_number, spans))) > 1:
            raise TypeError("to be added, schedules must be all in numbers or all in timedeltas.")
        # Exact arithmetic, so that changes which should coincide do.
        tables = [each._timetable(_exact, _exact) for each in (self, other)]
        times = {time for table in tables for time in table.times}
        period = None
        if tables[0].period is not None and tables[1].period is not None:
            period = tables[0].period * (tables[1].period / tables[0].period).numerator
            changes = sum(len(table.times) * int(period / table.period) for table in tables)
            few_enough("the number of changes before a sum of schedules repeats", changes, 100_000)
            times = {
                (time + cycle * table.period) % period
                for table in tables
                for time in table.times
                for cycle in range(int(period / table.period))
            }
        dated = any(map(is_duration, spans))
        unit = (lambda time: timedelta(seconds=float(time))) if dated else float
        total = {unit(time): sum(table.at(time) for table in tables) for time in sorted(times)}
        return Schedule(total, None if period is None else unit(period))

    def check(self, timebase: Timebase) -> None:
        """Raise if a model with this unit and start must not use it. A subclass may add checks."""

    def _values(self) -> list[Any]:
        return [value for _, value in self.points]

    def _for(self, timebase: Timebase) -> _Timetable | _WallTimetable:
        self.check(timebase)
        table = self._timetable(timebase.time, timebase.duration)
        calendar = WallCalendar.of_days("Schedule", tuple(self.points), self.period, timebase)
        if calendar is not None:
            return _WallTimetable(calendar, timebase)
        return table.counted_in(timebase.unit) if is_duration(self.period) else table

    def _timetable(self, time: Callable[[Any], Any], length: Callable[[Any], Any]) -> _Timetable:
        points = sorted(((time(when), value) for when, value in self.points), key=lambda p: p[0])
        period = None if self.period is None else length(self.period)
        if period is not None and points[-1][0] - points[0][0] >= period:
            raise ValueError(f"a schedule's times must span less than its period, {self.period}.")
        return _Timetable([when for when, _ in points], [value for _, value in points], period)


@attrs.frozen(init=False, repr=False)
class WallSchedule(Schedule):
    """A schedule that follows the clock on the wall. Its ``points`` are those of a plain week."""

    calendar: WallCalendar = attrs.field(kw_only=True)

    def __init__(self, calendar: WallCalendar) -> None:
        self.__attrs_init__(calendar.weekly_points(), 7 * DAY, calendar=calendar)

    def __add__(self, other: Schedule) -> Schedule:
        if isinstance(other, WallSchedule):
            return WallSchedule(self.calendar + other.calendar)
        if isinstance(other, Schedule):
            raise TypeError("a daily or weekly schedule can be added only to another of those.")
        return NotImplemented

    def __repr__(self) -> str:
        return self.calendar.spell("Schedule")

    def in_model(self, timebase: Timebase) -> tuple[WallCalendar, Timebase]:
        """Return the calendar that a model follows, and by what clock. A subclass may move them."""
        return self.calendar, timebase

    def _values(self) -> list[Any]:
        return self.calendar.values()

    def _for(self, timebase: Timebase) -> _WallTimetable:
        self.check(timebase)
        self.calendar.check(timebase)
        return _WallTimetable(*self.in_model(timebase))


def values_of(setting: Any) -> list[Any]:
    """Return every value that a schedule, or a plain value, takes."""
    return setting._values() if isinstance(setting, Schedule) else [setting]


def check_setting(env: BaseEnvironment, setting: Any, check: Callable[[Any], object]) -> None:
    """Raise unless all the values of ``setting`` pass ``check``, and its times suit ``env``."""
    for value in values_of(setting):
        check(value)
    if isinstance(setting, Schedule):
        setting._for(env.timebase)


def _exact(time: Any) -> Fraction:
    if is_date(time):
        raise TypeError("schedules of dates cannot be added. Give their times as timedeltas.")
    return Fraction(str(_seconds(time)))


@attrs.frozen
class _Timetable:
    """A schedule in plain numbers."""

    times: list[Any]
    values: list[Any]
    period: Any
    unit: Any = None  # The model's unit, if each change falls on a whole microsecond.

    def counted_in(self, unit: Any) -> _Timetable:
        """Return a table whose changes come at exactly the times that their timedeltas give.

        In hours, for instance, 0.2 + 0.1 is later than an arrival at 18 minutes.
        """
        fractions = [time for time in (*self.times, self.period) if time % 1]
        is_exact = fractions and all(time * unit / unit == time for time in fractions)
        return attrs.evolve(self, unit=unit) if is_exact else self

    def changes(self, now: Any) -> Iterator[tuple[Any, Any]]:
        """Yield (time, value), from a change at or before ``now`` on."""
        if self.period is None:
            points = [(-math.inf, 0), *zip(self.times, self.values, strict=True)]
            yield from points[bisect.bisect_right(self.times, now) :]
            return
        # Each time is a product, not a running sum, so that it does not drift.
        for cycle in itertools.count(math.floor((now - self.times[0]) / self.period) - 1):
            for time, value in zip(self.times, self.values, strict=True):
                due = cycle * self.period + time
                yield due if self.unit is None else due * self.unit / self.unit, value

    def at(self, now: Any) -> Any:
        """Return the value in force at ``now``."""
        return _value_at(self.changes(now), now)

    def cycle(self) -> tuple[int, float]:
        """Return how many changes there are before it repeats, and from when it does."""
        return len(self.times), -math.inf


@attrs.frozen
class _WallTimetable:
    """A ``WallSchedule`` in plain numbers, with the methods of ``_Timetable``."""

    calendar: WallCalendar
    timebase: Timebase

    def changes(self, now: float) -> Iterator[tuple[float, Any]]:
        return self.calendar.changes(self.timebase, now)

    def at(self, now: float) -> Any:
        return _value_at(self.changes(now), now)

    def cycle(self) -> tuple[int, float]:
        return self.calendar.count_changes(), self.calendar.last_exception(self.timebase)


def _value_at(changes: Iterator[tuple[Any, Any]], now: Any) -> Any:
    return list(itertools.takewhile(lambda change: change[0] <= now, changes))[-1][1]


class ScheduleFollower:
    """Applies a schedule's changes as their times come.

    It keeps a run alive only while something waits. It gives up when a whole period has
    gone by in which ``progress()`` stood still, for then no change will ever help.
    """

    def __init__(
        self,
        env: BaseEnvironment,
        schedule: Schedule,
        apply: Callable[[Any], object],
        waiting: Callable[[], bool],
        progress: Callable[[], int],
        band: int = bands.CAPACITY,
    ) -> None:
        self._band = band
        table = schedule._for(env.timebase)
        self._env = env
        now = env.now
        self.value = table.at(now)
        self._changes = itertools.dropwhile(lambda change: change[0] <= now, table.changes(now))
        self._apply, self._waiting, self._progress = apply, waiting, progress
        self._cycle_length, self._regular_from = table.cycle()
        self._mark = progress()  # The progress at the latest change.
        self._futile = 0  # How many changes in a row have brought no progress.
        self._call = Call(env, self._change, keep_alive=self._keeps_run_alive)
        self._due = math.inf
        self._next: Any = None
        self._plan()

    def stop(self) -> None:
        """Apply no more changes."""
        self._call.cancel()

    def is_over(self) -> bool:
        """Say whether no change is left to come."""
        return self._due == math.inf

    def catch_up(self) -> None:
        """Apply at once a change that is due at this instant."""
        if self._due <= self._env.now:
            self._change()

    def _plan(self) -> None:
        self._due, self._next = next(self._changes, (math.inf, None))
        self._call.schedule(self._due, self._band, True)

    def _change(self) -> None:
        self.value = self._next
        self._plan()
        self._apply(self.value)
        futile = self._progress() == self._mark and self._env.now >= self._regular_from
        self._futile = self._futile + 1 if futile else 0
        self._mark = self._progress()

    def _keeps_run_alive(self) -> bool:
        if not self._waiting():
            return False
        return self._futile < self._cycle_length or self._progress() != self._mark
