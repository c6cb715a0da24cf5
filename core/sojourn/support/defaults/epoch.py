"""Units and dates as simulated times, for an environment that has them."""

from __future__ import annotations

import datetime as dt
from typing import Any

from sojourn.kernel import guess, is_date, is_duration, ratio

_UNITS = ("microseconds", "milliseconds", "seconds", "minutes", "hours", "days", "weeks")
_DAY = dt.timedelta(days=1)


class Epoch:
    """The date of time zero.

    Simulated time is elapsed time. If the date has a time zone, a day on which the clocks
    change is 23 or 25 hours long; if it has none, the clocks never change.
    """

    def __init__(self, start: Any, unit: dt.timedelta | None) -> None:
        if not is_date(start):
            raise TypeError(f"start must be a datetime or a date, not {start!r}.")
        if unit is None:
            raise ValueError("a start date needs a unit too, such as unit='minutes'.")
        given = _datetime(start, None)
        self._origin = _absolute(given)
        self.start = given if given.utcoffset() is None else self._origin.astimezone(given.tzinfo)
        self._unit = unit

    def time(self, value: Any) -> float:
        """Return the simulated time of any kind of date."""
        date = _datetime(value, self.start.tzinfo)
        if (date.utcoffset() is None) != (self.start.utcoffset() is None):
            raise ValueError(
                f"{value} and the start date {self.start} must both have a time zone, or neither."
            )
        fine = _nanoseconds(value) / 1000 / (self._unit / dt.timedelta.resolution)
        return (_absolute(date) - self._origin) / self._unit + fine

    def time_at_wall(self, wall: dt.datetime) -> float:
        """Return the simulated time of a local time, which summer time may skip or repeat."""
        if self.start.utcoffset() is not None:
            wall = localize(wall, self.start.tzinfo)
        return (wall - self._origin) / self._unit

    def date(self, time: float) -> dt.datetime:
        """Return the date of a simulated time, in the start date's time zone."""
        try:
            date = self._origin + time * self._unit
        except (OverflowError, ValueError):
            raise ValueError(f"the time {time!r} is not in the years 1 to 9999.") from None
        return date if date.utcoffset() is None else date.astimezone(self.start.tzinfo)


def read_unit(unit: Any) -> dt.timedelta:
    """Return the length of a unit of time, which may be given by its name."""
    if isinstance(unit, str):
        plural = unit if unit.endswith("s") else f"{unit}s"
        if plural not in _UNITS:
            raise ValueError(
                f"no unit of time is called {unit!r}.{guess(plural, _UNITS)} "
                f"Give a timedelta, or one of: {', '.join(_UNITS)}."
            )
        return dt.timedelta(**{plural: 1})
    microseconds = ratio(unit, dt.timedelta.resolution) if is_duration(unit) else 0.0
    if not (microseconds > 0 and microseconds.is_integer()):
        raise ValueError(
            f"unit must be a name, or a positive timedelta in whole microseconds, not {unit!r}."
        )
    return dt.timedelta(microseconds=microseconds)


def read_zone(zone: Any) -> dt.tzinfo | None:
    """Return the time zone that the argument ``zone`` is, or names."""
    if isinstance(zone, dt.tzinfo | None):
        return zone
    from zoneinfo import ZoneInfo

    try:
        return ZoneInfo(zone)
    except (LookupError, OSError, TypeError, ValueError):
        raise ValueError(
            f"zone= needs a time zone, such as 'Europe/Paris'; not {zone!r}."
        ) from None


def localize(wall: dt.datetime, zone: dt.tzinfo | None) -> dt.datetime:
    """Return, in UTC, the first moment at which the local time in ``zone`` is ``wall``.

    A time that the clocks skip takes the offset from before the change. This converts only from
    UTC, because in the other direction pytz keeps one offset all year, and libraries disagree on
    skipped times.
    """
    as_utc, dates = wall.replace(tzinfo=dt.UTC), []
    for nearby in (as_utc - _DAY, as_utc + _DAY):  # The offsets before and after any change.
        dates.append(as_utc - (nearby.astimezone(zone).utcoffset() or dt.timedelta(0)))
        if _has_local_time(dates[-1], zone, wall):
            return dates[-1]
    return dates[0]


def _has_local_time(absolute: dt.datetime, zone: dt.tzinfo | None, wall: dt.datetime) -> bool:
    return absolute.astimezone(zone).replace(tzinfo=None) == wall


def _datetime(value: Any, zone: dt.tzinfo | None) -> dt.datetime:
    """Return any kind of date as Python's own. A whole day means its midnight in ``zone``."""
    if type(value) is dt.datetime:
        return value
    date = value if isinstance(value, dt.date) else value.astype("datetime64[us]").item()
    if not isinstance(date, dt.date) or date != date:
        raise ValueError(f"{value!r} is not a date in the years 1 to 9999.")
    if isinstance(date, dt.datetime):
        return dt.datetime.combine(date.date(), date.timetz())
    midnight = dt.datetime.combine(date, dt.time())
    return midnight if zone is None else localize(midnight, zone)


def _nanoseconds(value: Any) -> float:
    """Return the part of a date that is too fine for Python's ``datetime``."""
    if isinstance(value, dt.date):
        return getattr(value, "nanosecond", 0)
    return 1000 * ratio(value - value.astype("datetime64[us]"), dt.timedelta.resolution)


def _absolute(date: dt.datetime) -> dt.datetime:
    """Return a date in UTC if it has a zone, since Python ignores offsets within one zone."""
    if date.utcoffset() is None:
        return date
    absolute, wall = date.astimezone(dt.UTC), date.replace(tzinfo=None)
    if not _has_local_time(
        absolute, date.tzinfo, wall
    ):  # pytz may have given it another season's offset.
        absolute = localize(wall, date.tzinfo)
        if not _has_local_time(absolute, date.tzinfo, wall):
            raise ValueError(f"{wall} does not exist in {date.tzinfo}: the clocks skip it.")
    return absolute
