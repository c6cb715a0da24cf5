"""How durations and dates map to simulated time.

NumPy and pandas have time types of their own. They are understood here, once, and without
importing either: whoever holds such a value has imported its library already.
"""

from __future__ import annotations

import datetime as dt
import math
import sys
from decimal import Decimal
from numbers import Real
from typing import Any

from sojourn.kernel.errors import guess

SECOND = dt.timedelta(seconds=1)

_UNITS = ("microseconds", "milliseconds", "seconds", "minutes", "hours", "days", "weeks")
_NO_UNIT = "a timedelta needs an environment with a unit: Environment(unit='minutes')."
_NO_START = (
    "a date needs an environment with a start date: "
    "Environment(unit='minutes', start=datetime(...))."
)


class Timebase:
    """What one unit of simulated time is, and the date of time zero. Both are optional.

    Simulated time is elapsed time. If the start date has a time zone, a day on which the
    clocks change is 23 or 25 hours long; if it has none, the clocks never change.
    """

    def __init__(
        self, unit: str | dt.timedelta | None = None, start: dt.date | None = None
    ) -> None:
        if start is not None and not is_date(start):
            raise TypeError(f"start must be a datetime or a date, not {start!r}.")
        if start is not None and unit is None:
            raise ValueError("a start date needs a unit too, such as unit='minutes'.")
        self.unit = None if unit is None else _unit(unit)  #: The length of one unit, or None.
        self.start = None if start is None else _datetime(start, None)  #: Time zero, or None.
        self._origin = None if self.start is None else _absolute(self.start)
        self._microseconds = 0.0 if self.unit is None else self.unit / dt.timedelta.resolution

    def duration(self, value: Any) -> float:
        """Return a number or a ``timedelta`` in units of simulated time."""
        if is_duration(value):
            if self.unit is None:
                raise TypeError(_NO_UNIT)
            return ratio(value, self.unit)
        if is_number(value):
            return float(value)
        hint = " To wait for a date, subtract env.now from env.timebase.time(date)."
        raise TypeError(
            f"expected a number or a timedelta, not {value!r}.{hint if is_date(value) else ''}"
        )

    def from_seconds(self, seconds: float) -> float:
        """Return a number of seconds in units of simulated time."""
        if not self._microseconds:
            raise TypeError(_NO_UNIT)
        microseconds = seconds * 1e6
        if 0 < microseconds < 1e15:
            # What began as a timedelta must land on the very instant that the timedelta does.
            whole = math.floor(microseconds + 0.5)
            if whole / 1e6 == seconds:
                return whole / self._microseconds
        return microseconds / self._microseconds

    def time(self, value: Any) -> float:
        """Return a number, a date or a ``timedelta`` from zero as a simulated time."""
        if type(value) is float:
            return value
        if not is_date(value):
            if not (is_number(value) or is_duration(value)):
                raise TypeError(f"expected a number, a timedelta or a datetime, not {value!r}.")
            return self.duration(value)
        if self.start is None or self._origin is None:
            raise TypeError(_NO_START)
        date = _datetime(value, self.start.tzinfo)
        if (date.utcoffset() is None) != (self.start.utcoffset() is None):
            raise ValueError(
                f"{value} and the start date {self.start} must both have a time zone, or neither."
            )
        return self.duration(_absolute(date) - self._origin) + (
            _nanoseconds(value) / 1000 / self._microseconds
        )

    def date(self, time: float) -> dt.datetime:
        """Return the date of a simulated time, in the start date's time zone."""
        if self.start is None or self._origin is None or self.unit is None:
            raise TypeError(_NO_START)
        try:
            date = self._origin + self.duration(time) * self.unit
        except (OverflowError, ValueError):
            raise ValueError(f"the time {time!r} is not in the years 1 to 9999.") from None
        return date if date.utcoffset() is None else date.astimezone(self.start.tzinfo)

    def __reduce__(self) -> tuple[Any, ...]:
        return Timebase, (self.unit, self.start)

    def __repr__(self) -> str:
        return f"Timebase(unit={self.unit!r}, start={self.start!r})"


def is_number(value: object) -> bool:
    """Say whether ``value`` is a real number. NumPy's durations claim to be; they are not."""
    if type(value) is float or type(value) is int:
        return True
    return isinstance(value, Real | Decimal) and not _is_numpy(value, "timedelta64")


def is_duration(value: object) -> bool:
    """Say whether ``value`` is a ``timedelta``: Python's, pandas' or NumPy's."""
    return isinstance(value, dt.timedelta) or _is_numpy(value, "timedelta64")


def is_date(value: object) -> bool:
    """Say whether ``value`` is a ``date`` or a ``datetime``: Python's, pandas' or NumPy's."""
    return isinstance(value, dt.date) or _is_numpy(value, "datetime64")


def ratio(duration: Any, unit: dt.timedelta) -> float:
    """Return how many times ``unit`` goes into any kind of ``timedelta``; NaN for NaT."""
    if isinstance(duration, dt.timedelta):
        return duration / unit
    numpy = sys.modules["numpy"]
    if numpy.isnat(duration):
        return float("nan")
    if numpy.datetime_data(duration.dtype)[0] in ("Y", "M", "generic"):
        raise ValueError(f"{duration!r} has no fixed length. Give it in weeks or a smaller unit.")
    return float(duration / numpy.timedelta64(unit))


def _is_numpy(value: object, kind: str) -> bool:
    return isinstance(value, getattr(sys.modules.get("numpy"), kind, ()))


def _unit(unit: Any) -> dt.timedelta:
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


def _datetime(value: Any, zone: dt.tzinfo | None) -> dt.datetime:
    """Return any kind of date as Python's own. A whole day means its midnight in ``zone``."""
    if type(value) is dt.datetime:
        return value
    date = value if isinstance(value, dt.date) else value.astype("datetime64[us]").item()
    if not isinstance(date, dt.date) or date != date:
        raise ValueError(f"{value!r} is not a date in the years 1 to 9999.")
    if isinstance(date, dt.datetime):
        return dt.datetime.combine(date.date(), date.timetz())
    return dt.datetime.combine(date, dt.time(), zone)


def _nanoseconds(value: Any) -> float:
    """Return the part of a date that is too fine for Python's ``datetime``."""
    if isinstance(value, dt.date):
        return getattr(value, "nanosecond", 0)
    return 1000 * ratio(value - value.astype("datetime64[us]"), dt.timedelta.resolution)


def _absolute(date: dt.datetime) -> dt.datetime:
    """Return a date in UTC if it has a zone: within one zone, Python subtracts clock faces."""
    if date.utcoffset() is None:
        return date
    absolute = date.astimezone(dt.UTC)
    if absolute.astimezone(date.tzinfo).replace(tzinfo=None) != date.replace(tzinfo=None):
        raise ValueError(
            f"{date.replace(tzinfo=None)} does not exist in {date.tzinfo}: the clocks skip it."
        )
    return absolute
