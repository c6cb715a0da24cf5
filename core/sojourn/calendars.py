"""Values by the time of day and the day of the week, as schedules and rate tables have them."""

from __future__ import annotations

import bisect
import datetime as dt
import itertools
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Self, TypeAlias

import attrs

from sojourn import columns
from sojourn.kernel.errors import guess, warn
from sojourn.kernel.timebase import Timebase, is_duration, is_number

DAY = dt.timedelta(days=1)
DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_MIDNIGHT = dt.timedelta(0)
_TIME = re.compile(r"(\d\d?)(?::(\d\d)(?::(\d\d))?)? ?([ap]m)?")
_DASH = re.compile(r"\s*(?:[-\N{EN DASH}]|\bto\b)\s*")

#: A day's changes as (time since midnight, value). The first is at midnight.
Profile: TypeAlias = tuple[tuple[dt.timedelta, Any], ...]


@attrs.frozen
class WallCalendar:
    """A profile for each day of the week, from Monday, and others for single dates."""

    week: tuple[Profile, ...]
    exceptions: tuple[tuple[dt.date, Profile], ...] = ()

    @classmethod
    def daily(cls, points: Any, exceptions: Any = None) -> Self:
        """Read a mapping from times of day, or from spans such as ``"22:00-06:00"``, to values."""
        return cls((_daily(points),) * 7, _exceptions(exceptions))

    @classmethod
    def weekly(cls, points: Any, exceptions: Any = None) -> Self:
        """Read one whose keys start with days, such as ``"Mon-Fri 09:00"``."""
        entries = []
        for key, value in _items(points):
            days, start, end = _weekly_key(key)
            for day in days:
                shift = day * DAY
                entries.append((key, start + shift, None if end is None else end + shift, value))
        return cls(_profiles(entries, 7), _exceptions(exceptions))

    def values(self) -> list[Any]:
        """Return every value that it takes."""
        profiles = (*self.week, *dict(self.exceptions).values())
        return [value for profile in profiles for _, value in profile]

    def weekly_points(self) -> list[tuple[dt.timedelta, Any]]:
        """Return the changes of an ordinary week, from Monday's midnight."""
        days = enumerate(self.week)
        points = [(day * DAY + time, value) for day, profile in days for time, value in profile]
        return list(_changes_only(points))

    def spell(self, kind: str) -> str:
        """Return the call that makes a schedule or a rate table like this."""
        if len(set(self.week)) == 1:
            text = f"{kind}.daily({_spell(self.week[0])}"
        else:
            points = self.weekly_points()
            named = {f"{DAYS[t // DAY][:3]} {_clock(t % DAY)}": value for t, value in points}
            text = f"{kind}.weekly({named}"
        dated = {str(date): _spell(profile) for date, profile in self.exceptions}
        return text + (f", exceptions={dated})" if dated else ")")

    def __add__(self, other: WallCalendar) -> WallCalendar:
        dates = sorted({*dict(self.exceptions), *dict(other.exceptions)})
        return WallCalendar(
            tuple(map(_sum, self.week, other.week)),
            tuple((date, _sum(self._on(date), other._on(date))) for date in dates),
        )

    def check(self, timebase: Timebase) -> None:
        """Raise unless an environment with this ``timebase`` can follow it."""
        timebase.wall(0)
        if self.exceptions and timebase.start is None:
            raise TypeError(
                f"the exception for {self.exceptions[0][0]} needs an environment with a start "
                "date: Environment(unit='minutes', start=datetime(...))."
            )

    def last_exception(self, timebase: Timebase) -> float:
        """Return the time from which every week is an ordinary one."""
        if not self.exceptions:
            return -math.inf
        return timebase.time_at_wall(_midnight(self.exceptions[-1][0]) + DAY)

    def changes(self, timebase: Timebase, now: float) -> Iterator[tuple[float, Any]]:
        """Yield (time, value) for each change, from one at or before ``now`` on."""
        self.check(timebase)
        return _changes_only(self._points(timebase, timebase.wall(now).date() - DAY))

    def _points(self, timebase: Timebase, date: dt.date) -> Iterator[tuple[float, Any]]:
        steady = len(self.weekly_points()) == 1
        last = max(date, self.exceptions[-1][0] + DAY if self.exceptions else date)
        while not (steady and date > last):
            day = [(_midnight(date) + time, value) for time, value in self._on(date)]
            times = [timebase.time_at_wall(wall) for wall, _ in day]
            times.append(timebase.time_at_wall(_midnight(date) + DAY))
            for place, (_, value) in enumerate(day):
                # A time that summer time skips comes an hour late, unless another overtakes it.
                if times[place] < min(times[place + 1 :]):
                    yield times[place], value
            date += DAY

    def _on(self, date: dt.date) -> Profile:
        place = bisect.bisect_left(self.exceptions, (date,))
        if place < len(self.exceptions) and self.exceptions[place][0] == date:
            return self.exceptions[place][1]
        return self.week[date.weekday()]


def warn_of_offset(kind: str, times: Iterable[Any], period: Any, timebase: Timebase) -> None:
    """Warn of a table that looks like a day's or a week's, if time zero is not a midnight."""
    if timebase.start is None or timebase.start.time() == dt.time() or not is_duration(period):
        return
    if period in (DAY, 7 * DAY) and all(map(is_duration, times)):
        form = "daily({'09:00': ...})" if period == DAY else "weekly({'Mon-Fri 09:00': ...})"
        warn(
            f"the timedeltas of a {kind} count from the environment's start, which is at "
            f"{timebase.start:%H:%M}, and not from midnight. For times of day, write "
            f"sj.{kind}.{form}."
        )


def _items(table: Any) -> list[tuple[Any, Any]]:
    try:
        items = columns.pairs(table)
    except (TypeError, ValueError):
        raise TypeError(f"expected a mapping from times to values, not {table!r}.") from None
    if not items:
        raise ValueError("a calendar needs at least one time.")
    for key, value in items:
        _check_value(key, value)
    return items


def _check_value(key: Any, value: Any) -> None:
    if not is_number(value) or not value >= 0:
        raise ValueError(f"the value for {key!r} must be a number of 0 or more, not {value!r}.")


def _daily(points: Any) -> Profile:
    return _profiles([(key, *_span(key, key), value) for key, value in _items(points)], 1)[0]


def _exceptions(exceptions: Any) -> tuple[tuple[dt.date, Profile], ...]:
    if exceptions is not None and not hasattr(exceptions, "items"):
        raise TypeError(
            "exceptions= maps each date to a value, or to that day's times: "
            f"{{'2030-12-25': 0}}; not {exceptions!r}."
        )
    found: dict[dt.date, Profile] = {}
    for key, value in () if exceptions is None else exceptions.items():
        if not isinstance(value, Mapping):
            _check_value(key, value)
        if _date(key) in found:
            raise ValueError(f"there are two exceptions for {_date(key)}.")
        found[_date(key)] = _daily(value) if isinstance(value, Mapping) else ((_MIDNIGHT, value),)
    return tuple(sorted(found.items()))


def _date(key: Any) -> dt.date:
    if isinstance(key, dt.datetime) and key == key and key.time() == dt.time():
        return key.date()
    if isinstance(key, dt.date) and not isinstance(key, dt.datetime):
        return key
    try:
        return dt.date.fromisoformat(key)
    except (TypeError, ValueError):
        raise ValueError(f"{key!r} is not a date, such as '2030-12-25'.") from None


def _weekly_key(key: Any) -> tuple[list[int], dt.timedelta, dt.timedelta | None]:
    if isinstance(key, tuple) and len(key) == 2 and isinstance(key[0], str):
        names, clock = key
    elif isinstance(key, str):
        names = re.split(r"\d", key, maxsplit=1)[0]
        clock = key[len(names) :]
    else:
        names = ""
    if not names.strip() or clock == "":
        raise ValueError(f"{key!r} needs days and then a time, as in 'Mon-Fri 09:00'.")
    days: list[int] = []
    for part in names.split(","):
        ends = [_day(name, key) for name in _DASH.split(part.strip(), maxsplit=1)]
        days += [(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)]
    return days, *_span(clock, key)


def _day(name: str, key: Any) -> int:
    for number, day in enumerate(DAYS):
        if len(name) >= 3 and day.lower().startswith(name.lower()):
            return number
    known = (*DAYS, *(day[:3] for day in DAYS))
    raise ValueError(f"{name!r}, in {key!r}, is not a day.{guess(name.title(), known)}")


def _span(clock: Any, key: Any) -> tuple[dt.timedelta, dt.timedelta | None]:
    """Return a time of day and None; or the ends of a span, which may pass midnight."""
    ends = _DASH.split(clock.strip()) if isinstance(clock, str) else clock
    if not isinstance(ends, list | tuple) or len(ends) > 2:
        ends = [clock]
    start, end = _time(ends[0], key), _time(ends[-1], key)
    return start, None if len(ends) == 1 else end if end > start else end + DAY


def _time(clock: Any, key: Any) -> dt.timedelta:
    if isinstance(clock, dt.time) and clock.tzinfo is None:
        return dt.datetime.combine(dt.date.min, clock) - dt.datetime.min
    match = _TIME.fullmatch(clock.lower()) if isinstance(clock, str) else None
    if match and (match[2] or match[4]):
        hour, minute, second = (int(match[number] or 0) for number in (1, 2, 3))
        valid = minute < 60 and second < 60 and (not match[4] or 1 <= hour <= 12)
        hour = hour % 12 + 12 * (match[4] == "pm") if match[4] else hour
        time = dt.timedelta(hours=hour, minutes=minute, seconds=second)
        if valid and time <= DAY:
            return time
    where = "" if clock == key else f", in {key!r},"
    raise ValueError(
        f"{clock!r}{where} is not a time of day. Write '09:00', '5:30pm', or a datetime.time "
        "with no time zone."
    )


def _profiles(entries: list[tuple[Any, Any, Any, Any]], days: int) -> tuple[Profile, ...]:
    """Return each day's profile from (key, start, end or None, value). Spans add up."""
    cycle = days * DAY
    spans = [entry for entry in entries if entry[2] is not None]
    if 0 < len(spans) < len(entries):
        point = next(entry[0] for entry in entries if entry[2] is None)
        raise ValueError(f"{spans[0][0]!r} is a span and {point!r} a time: use only one kind.")
    points: dict[dt.timedelta, Any] = {}
    staffed = [span for span in spans if span[3]]  # A roster may list many shifts that have nobody.
    for time in {end % cycle for span in staffed or spans for end in span[1:3]}:
        covering = (each for each in staffed if (time - each[1]) % cycle < each[2] - each[1])
        points[time] = sum(each[3] for each in covering)
    for key, start, _, value in () if spans else entries:
        if points.setdefault(start % cycle, value) != value:
            raise ValueError(f"{key!r} gives a second value to a time that has one.")
    ordered = tuple(sorted(points.items()))
    profiles = []
    for day in range(days):
        own = [(time - day * DAY, value) for time, value in ordered if time // DAY == day]
        profiles.append(tuple(_changes_only([(_MIDNIGHT, _at(ordered, day * DAY)), *own])))
    return tuple(profiles)


def _at(points: Profile, time: dt.timedelta) -> Any:
    """Return the value in force. Before the first point, that is the last."""
    return points[bisect.bisect_right(points, time, key=lambda point: point[0]) - 1][1]


def _sum(one: Profile, other: Profile) -> Profile:
    times = sorted({time for time, _ in (*one, *other)})
    return tuple(_changes_only((time, _at(one, time) + _at(other, time)) for time in times))


def _changes_only(points: Iterable[tuple[Any, Any]]) -> Iterator[tuple[Any, Any]]:
    return (next(run) for _, run in itertools.groupby(points, key=lambda point: point[1]))


def _midnight(date: dt.date) -> dt.datetime:
    return dt.datetime.combine(date, dt.time())


def _spell(profile: Profile) -> dict[str, Any]:
    return {_clock(time): value for time, value in profile}


def _clock(time: dt.timedelta) -> str:
    return f"{dt.datetime.min + time:%H:%M:%S}".removesuffix(":00")
