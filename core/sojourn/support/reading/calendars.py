"""Values by the time of day and the day of the week, as schedules and rate tables have them."""

from __future__ import annotations

import bisect
import datetime as dt
import functools
import itertools
import math
import operator
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Self, TypeAlias

import attrs

from sojourn.kernel import Timebase, is_date, is_number
from sojourn.support.reading import columns, rows, times_of_day
from sojourn.support.reading.remembered import remembered
from sojourn.support.reading.times_of_day import DAY as DAY
from sojourn.support.reading.times_of_day import DAYS as DAYS
from sojourn.support.reading.times_of_day import Span

_MIDNIGHT = dt.timedelta(0)
_LONGEST_CYCLE = 400  # In days.

#: A day's changes as (time since midnight, value). The first is at midnight.
Profile: TypeAlias = tuple[tuple[dt.timedelta, Any], ...]
#: (start, end, value). With no end, the value holds until the next start.
_Entry: TypeAlias = tuple[dt.timedelta, Any, Any]


@attrs.frozen
class WallCalendar:
    """Values by local time: a profile for each day of a cycle, and others for single dates.

    The cycle is nearly always a week, from Monday.
    """

    week: tuple[Profile, ...]
    exceptions: tuple[tuple[dt.date, Profile], ...] = ()

    @classmethod
    @remembered
    def daily(cls, points: Any, exceptions: Any = None) -> Self:
        """Read a mapping from times of day, or from spans such as ``"22:00-06:00"``, to values."""
        day = _entries(points, weekly=False)[0]
        week = _profiles([day]) * 7
        return cls(week, _with_exceptions([day] * 7, week, exceptions))

    @classmethod
    @remembered
    def weekly(cls, points: Any, exceptions: Any = None) -> Self:
        """Read such a mapping whose keys start with days, as ``"Mon-Fri 09:00"`` does."""
        days = _entries(points, weekly=True)
        week = _profiles(days)
        return cls(week, _with_exceptions(days, week, exceptions))

    @classmethod
    @remembered
    def during(cls, texts: Sequence[str]) -> Self:
        """Return a calendar that is 1 within the spans and 0 outside them. They may name days."""
        spans = [span for text in texts for span in times_of_day.read(text)]
        for span in spans:
            if span.end is None:
                raise ValueError(f"{span.key!r} needs an end too, as in '09:00-17:00'.")
        make = cls.weekly if any(span.days for span in spans) else cls.daily
        return make(dict.fromkeys(texts, 1))

    @classmethod
    def of_days(
        cls, kind: str, points: Sequence[tuple[Any, Any]], period: Any, timebase: Timebase
    ) -> Self | None:
        """Return a calendar for a table of timedeltas or dates that repeats after whole days.

        Return None if it is not such a table, or if the time zone's clocks never change.
        """
        start, times = timebase.start, [time for time, _ in points]
        if start is None or timebase.unit is None or period is None or all(map(is_number, times)):
            return None
        days = round(timebase.duration(period) * (timebase.unit / DAY), 9)
        if not (days >= 1 and days.is_integer()):
            return None
        if not any(map(is_date, times)):
            require_midnight(kind, timebase)
        if isinstance(start.tzinfo, dt.timezone | None) or days > _LONGEST_CYCLE:
            return None
        cycle: list[list[_Entry]] = [[] for _ in range(int(days))]
        for time, value in points:
            elapsed = timebase.time(time)
            wall = (
                timebase.wall(elapsed)
                if is_date(time)
                else timebase.wall(0) + elapsed * timebase.unit
            )
            day, since = divmod(wall - dt.datetime.min, DAY)
            cycle[day % len(cycle)].append((since, None, value))
        return cls(_profiles(cycle))

    def values(self) -> list[Any]:
        """Return every value that the calendar takes."""
        profiles = (*self.week, *dict(self.exceptions).values())
        return [value for profile in profiles for _, value in profile]

    def quiet_time(self) -> dt.timedelta:
        """Return a time of day at which to divide the days without cutting an opening in two.

        That is midnight, unless the value stays above 0 overnight. It is then the first time at
        which the value is 0 on every day, if there is one.
        """
        if not any(a[-1][1] and b[0][1] for a, b in itertools.pairwise(self.week * 2)):
            return _MIDNIGHT
        times = sorted({time for profile in self.week for time, _ in profile})
        return next((t for t in times if not any(_at(day, t) for day in self.week)), _MIDNIGHT)

    def weekly_points(self) -> list[tuple[dt.timedelta, Any]]:
        """Return the changes of an ordinary week, from Monday's midnight."""
        days = enumerate(self.week)
        points = [(day * DAY + time, value) for day, profile in days for time, value in profile]
        return list(_changes_only(points))

    def count_changes(self) -> int:
        """Return how many ``weekly_points`` there are."""
        same = sum(a[-1][1] == b[0][1] for a, b in itertools.pairwise(self.week))
        return sum(map(len, self.week)) - same

    def spell(self, kind: str) -> str:
        """Return the source of the call that makes such a schedule or rate table."""
        if len(set(self.week)) == 1:
            text = f"{kind}.daily({_spell(self.week[0])}"
        else:
            points = self.weekly_points()
            named = {f"{DAYS[t // DAY][:3]} {clock(t % DAY)}": value for t, value in points}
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
        """Raise unless an environment with this ``timebase`` can follow the calendar."""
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
        """Yield (time, value) for each change, starting with one at or before ``now``."""
        self.check(timebase)
        return _changes_only(self._points(timebase, timebase.wall(now).date() - DAY))

    def _points(self, timebase: Timebase, date: dt.date) -> Iterator[tuple[float, Any]]:
        steady = self.count_changes() == 1
        last = max(date, self.exceptions[-1][0] + DAY if self.exceptions else date)
        while not (steady and date > last):
            times, values = zip(*self._on(date), strict=True)
            if timebase.start is None or timebase.start.tzinfo is None:
                changes = _changes_without_zone(times, date, timebase.unit, timebase.start)
            else:
                changes = _changes_on(times, date, timebase)
            yield from [(time, values[place]) for time, place in changes]
            date += DAY

    def _on(self, date: dt.date) -> Profile:
        place = bisect.bisect_left(self.exceptions, (date,))
        if place < len(self.exceptions) and self.exceptions[place][0] == date:
            return self.exceptions[place][1]
        return self.week[(date.toordinal() - 1) % len(self.week)]  # Ordinal 1 is a Monday.


def _changes_on(
    times: Sequence[dt.timedelta], date: dt.date, timebase: Timebase
) -> list[tuple[float, int]]:
    """Return (simulated time, index) for each of these times of day that occurs on ``date``."""
    midnight = _midnight(date)
    kept, following = [], timebase.time_at_wall(midnight + DAY)
    for place in reversed(range(len(times))):
        # A time that summer time skips comes an hour late, unless another overtakes it.
        if (time := timebase.time_at_wall(midnight + times[place])) < following:
            kept.append((time, place))
            following = time
    return kept[::-1]


@functools.lru_cache(maxsize=256)
def _changes_without_zone(
    times: tuple[dt.timedelta, ...], date: dt.date, unit: dt.timedelta, start: dt.datetime | None
) -> list[tuple[float, int]]:
    """Cache the changes for later replications. Starts in different zones can compare equal."""
    return _changes_on(times, date, Timebase(unit, start))


def require_midnight(kind: str, timebase: Timebase) -> None:
    """Raise if time zero is not a midnight, for a table whose times may be times of day."""
    if timebase.start is not None and timebase.start.time() != dt.time():
        raise ValueError(
            f"the run starts at {timebase.start:%H:%M}, so the times of this {kind} could count "
            f"from then or from midnight. For times of day, use sj.{kind}.daily({{'09:00': ...}}) "
            "or weekly(...). To count from the start, give the times as plain numbers."
        )


def _entries(points: Any, weekly: bool) -> list[list[_Entry]]:
    """Return what starts on each day of the week or, unless ``weekly``, on the one day."""
    found: list[tuple[Span, Any]] = []
    for key, value in rows.pairs("a calendar", points, clock=True):
        found += [(span, value) for span in times_of_day.read(key)]
        _check_value(key, value)
    if not found:
        raise ValueError("a calendar needs at least one time.")
    first, seen = found[0][0], dict[Any, Any]()
    days: list[list[_Entry]] = [[] for _ in range(7 if weekly else 1)]
    for span, value in found:
        if weekly and not span.days:
            raise ValueError(f"{span.key!r} needs days and then a time, as in 'Mon-Fri 09:00'.")
        if span.days and not weekly:
            raise ValueError(f"{span.key!r} is not a time of day. For days, use weekly().")
        if (span.end is None) != (first.end is None):
            raise ValueError(
                f"of {first.key!r} and {span.key!r}, only one is a span: use only one kind."
            )
        for day in span.days or (0,):
            time = (day * DAY + span.start) % (len(days) * DAY)
            if span.end is None and seen.setdefault(time, value) != value:
                raise ValueError(f"{span.key!r} gives a second value to a time that has one.")
            end = None if span.end is None else time % DAY + span.end - span.start
            days[time // DAY].append((time % DAY, end, value))
    times_of_day.refuse_afternoons([span for span, _ in found])
    return days


def _check_value(key: Any, value: Any) -> None:
    if not is_number(value) or not value >= 0:
        raise ValueError(f"the value for {key!r} must be a number of 0 or more, not {value!r}.")


def _with_exceptions(
    days: list[list[_Entry]], week: tuple[Profile, ...], exceptions: Any
) -> tuple[tuple[dt.date, Profile], ...]:
    """Return the profile of each date that ``exceptions`` change.

    An exception replaces its date from midnight to midnight. One with a span that passes midnight
    replaces the spans that start on its date, so it changes the next morning too.
    """
    dated = _dated(exceptions)
    found = {date: _profiles([entries])[0] for date, entries in dated.items()}
    late = {date for date, entries in dated.items() if _overnight(entries)}
    for date in late | {date + DAY for date in late}:
        eve = date - DAY
        night = _overnight(dated[eve] if eve in late else days[eve.weekday()])
        own = dated.get(date, days[date.weekday()])
        if _are_spans([own] if date in dated else days):
            found[date] = _covered([*night, *own])
        else:  # Values at single times do not add up, so the night's span replaces them.
            usual, until = found.get(date, week[date.weekday()]), max(end for _, end, _ in night)
            after = [(until, _at(usual, until)), *(each for each in usual if each[0] > until)]
            found[date] = tuple(_changes_only(sorted(dict([*_covered(night), *after]).items())))
    return tuple(sorted(found.items()))


def _dated(exceptions: Any) -> dict[dt.date, list[_Entry]]:
    if exceptions is None:
        return {}
    if columns.is_frame(exceptions):
        exceptions = dict(rows.pairs("exceptions=", exceptions, clock=True))
    if not hasattr(exceptions, "items"):
        raise TypeError(
            "exceptions= maps each date to a value, or to that day's times: "
            f"{{'2030-12-25': 0}}; not {exceptions!r}."
        )
    found: dict[dt.date, list[_Entry]] = {}
    for key, value in exceptions.items():
        if _date(key) in found:
            raise ValueError(f"there are two exceptions for {_date(key)}.")
        if isinstance(value, Mapping):
            found[_date(key)] = _entries(value, weekly=False)[0]
        else:
            _check_value(key, value)
            found[_date(key)] = [(_MIDNIGHT, None, value)]
    return found


def _date(key: Any) -> dt.date:
    if is_date(key) and not isinstance(key, dt.date):  # One of NumPy's.
        key = key.astype("datetime64[us]").item()
    if isinstance(key, dt.datetime) and key == key and key.time() == dt.time():
        return key.date()
    if isinstance(key, dt.date) and not isinstance(key, dt.datetime):
        return key
    try:
        return dt.date.fromisoformat(key.strip())
    except (AttributeError, ValueError):
        raise ValueError(f"{key!r} is not a date, such as '2030-12-25'.") from None


def _profiles(days: list[list[_Entry]]) -> tuple[Profile, ...]:
    """Return the profile of each day of a cycle, from what starts on it."""
    if _are_spans(days):
        return tuple(_covered([*_overnight(days[n - 1]), *own]) for n, own in enumerate(days))
    ordered = [sorted({start: value for start, _, value in own}.items()) for own in days]
    value, profiles = next(own for own in reversed(ordered) if own)[-1][1], []
    for own in ordered:
        profiles.append(tuple(_changes_only(dict([(_MIDNIGHT, value), *own]).items())))
        value = profiles[-1][-1][1]
    return tuple(profiles)


def _are_spans(days: list[list[_Entry]]) -> bool:
    return any(end is not None for own in days for _, end, _ in own)


def _overnight(entries: list[_Entry]) -> list[_Entry]:
    """Return the parts of a day's spans that fall on the next day."""
    return [(_MIDNIGHT, end - DAY, value) for _, end, value in entries if end and end > DAY]


def _covered(spans: list[_Entry]) -> Profile:
    """Return a day's profile from its spans, which add up."""
    spans = [span for span in spans if span[2]]  # A roster may list many shifts that have nobody.
    times = sorted({_MIDNIGHT, *(time for span in spans for time in span[:2] if time < DAY)})
    totals = (sum(value for start, end, value in spans if start <= time < end) for time in times)
    return tuple(_changes_only(zip(times, totals, strict=True)))


def _at(points: Profile, time: dt.timedelta) -> Any:
    """Return the value in force. Before the first point, that is the last."""
    return points[bisect.bisect_right(points, time, key=lambda point: point[0]) - 1][1]


def _sum(one: Profile, other: Profile) -> Profile:
    times = sorted({time for time, _ in (*one, *other)})
    return tuple(_changes_only((time, _at(one, time) + _at(other, time)) for time in times))


def _changes_only(points: Iterable[tuple[Any, Any]]) -> Iterator[tuple[Any, Any]]:
    return (next(run) for _, run in itertools.groupby(points, key=operator.itemgetter(1)))


def _midnight(date: dt.date) -> dt.datetime:
    return dt.datetime.combine(date, dt.time())


def _spell(profile: Profile) -> dict[str, Any]:
    return {clock(time): value for time, value in profile}


def clock(time: dt.timedelta) -> str:
    """Format a time since midnight, as in ``09:30``."""
    return f"{dt.datetime.min + time:%H:%M:%S}".removesuffix(":00")
