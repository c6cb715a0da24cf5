"""Conversions from durations and dates to simulated time.

The time types of NumPy and pandas are understood too. Neither library is imported here, since a
program that has such a value has imported its library already.
"""

from __future__ import annotations

import datetime as dt
import math
import sys
from decimal import Decimal
from numbers import Real
from typing import Any

from sojourn.kernel.services import service

SECOND = dt.timedelta(seconds=1)

_MONDAY = dt.datetime(2001, 1, 1)
_NO_UNIT = "a timedelta needs an environment with a unit: Environment(unit='minutes')."
_NO_START = (
    "a date needs an environment with a start date: "
    "Environment(unit='minutes', start=datetime(...))."
)


class Timebase:
    """The length of one unit of simulated time, and the date of time zero. Both are optional."""

    def __init__(
        self, unit: str | dt.timedelta | None = None, start: dt.date | None = None
    ) -> None:
        #: The length of one unit, or None.
        self.unit: dt.timedelta | None = None if unit is None else service("unit")(unit)
        self.start: dt.datetime | None = None  #: Time zero, or None.
        self._epoch: Any = None
        if start is not None:
            self._epoch = service("epoch")(start, self.unit)
            self.start = self._epoch.start
        self._microseconds = 0.0 if self.unit is None else self.unit / dt.timedelta.resolution

    def duration(self, value: Any) -> float:
        """Return a number or a ``timedelta`` in units of simulated time."""
        if type(value) is float or type(value) is int:
            return float(value)
        if is_duration(value):
            if self.unit is None:
                raise TypeError(_NO_UNIT)
            return ratio(value, self.unit)
        if is_number(value):
            return float(value)
        raise service("time error")("a number or a timedelta", value)

    def from_seconds(self, seconds: float) -> float:
        """Return a number of seconds in units of simulated time."""
        if not self._microseconds:
            raise TypeError(_NO_UNIT)
        microseconds = seconds * 1e6
        if 0 < microseconds < 1e15:
            # Seconds that came from a timedelta must give exactly the time that the timedelta does.
            whole = math.floor(microseconds + 0.5)
            if whole / 1e6 == seconds:
                return whole / self._microseconds
        return microseconds / self._microseconds

    def time(self, value: Any) -> float:
        """Return a number, a date or a ``timedelta`` from zero as a simulated time."""
        if type(value) is float or type(value) is int:
            return float(value)
        if not is_date(value):
            if not (is_number(value) or is_duration(value)):
                raise service("time error")("a number, a timedelta or a datetime", value)
            return self.duration(value)
        if value != value:
            raise ValueError(f"{value!r} is not a date: it marks a missing value.")
        if self._epoch is None:
            raise TypeError(_NO_START)
        return self._epoch.time(value)  # type: ignore[no-any-return]

    def date(self, time: float) -> dt.datetime:
        """Return the date of a simulated time, in the start date's time zone."""
        if self._epoch is None:
            raise TypeError(_NO_START)
        return self._epoch.date(self.duration(time))  # type: ignore[no-any-return]

    def wall(self, time: float) -> dt.datetime:
        """Return the local date and time, with no zone. With no start date, zero is Monday 0:00."""
        if self._epoch is not None:
            return self._epoch.date(time).replace(tzinfo=None, fold=0)  # type: ignore[no-any-return]
        return _MONDAY + time * self._needed_unit()

    def time_at_wall(self, wall: dt.datetime) -> float:
        """Return the simulated time at which local time first reaches ``wall``."""
        if self._epoch is not None:
            return self._epoch.time_at_wall(wall)  # type: ignore[no-any-return]
        return (wall - _MONDAY) / self._needed_unit()

    def _needed_unit(self) -> dt.timedelta:
        if self.unit is None:
            raise TypeError(_NO_UNIT.replace("a timedelta", "a time of day"))
        return self.unit

    def __reduce__(self) -> tuple[Any, ...]:
        return Timebase, (self.unit, self.start)

    def __repr__(self) -> str:
        return f"Timebase(unit={self.unit!r}, start={self.start!r})"


def is_number(value: object) -> bool:
    """Say whether ``value`` is a real number. NumPy's durations claim to be, but do not count."""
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


def is_missing(value: Any) -> bool:
    """Say whether ``value`` is None, NA or NaT, by which data frames mark a missing value."""
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return True
    timed = getattr(getattr(value, "dtype", None), "kind", "") in ("m", "M")
    return timed and not value.shape and bool(value != value)


def _is_numpy(value: object, kind: str) -> bool:
    if isinstance(value, (float, int)):
        return False
    return isinstance(value, getattr(sys.modules.get("numpy"), kind, ()))
