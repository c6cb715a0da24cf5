"""How durations and dates map to simulated time."""

from __future__ import annotations

from datetime import UTC, datetime, timedelta
from decimal import Decimal
from numbers import Real

from sojourn.kernel.errors import guess

_UNITS = ("microseconds", "milliseconds", "seconds", "minutes", "hours", "days", "weeks")


class Timebase:
    """What one unit of simulated time is, and the date of time zero. Both are optional."""

    def __init__(self, unit: str | timedelta | None = None, start: datetime | None = None) -> None:
        if isinstance(unit, str):
            plural = unit if unit.endswith("s") else f"{unit}s"
            if plural not in _UNITS:
                raise ValueError(
                    f"no unit of time is called {unit!r}.{guess(plural, _UNITS)} "
                    f"Give a timedelta, or one of: {', '.join(_UNITS)}."
                )
            unit = timedelta(**{plural: 1})
        if unit is not None and not (isinstance(unit, timedelta) and unit > timedelta(0)):
            raise ValueError(f"unit must be a name or a positive timedelta, not {unit!r}.")
        if start is not None and not isinstance(start, datetime):
            raise TypeError(f"start must be a datetime, not {start!r}.")
        if start is not None and unit is None:
            raise ValueError("a start date needs a unit too, such as unit='minutes'.")
        self.unit = unit
        self.start = start

    def duration(self, value: object) -> float:
        """Return a number or a ``timedelta`` in units of simulated time."""
        if isinstance(value, timedelta):
            return value / self._needed_unit()
        if isinstance(value, Real | Decimal):
            return float(value)
        raise TypeError(f"expected a number or a timedelta, not {value!r}.")

    def from_seconds(self, seconds: float) -> float:
        """Return a number of seconds in units of simulated time."""
        return seconds / self._needed_unit().total_seconds()

    def time(self, value: object) -> float:
        """Return a number, a ``datetime`` or a ``timedelta`` from zero as a simulated time."""
        if not isinstance(value, datetime):
            return self.duration(value)
        start = self._needed_start()
        if (value.tzinfo is None) != (start.tzinfo is None):
            raise ValueError(
                f"{value} and the start date {start} must both have a time zone, or neither."
            )
        if start.tzinfo is not None:  # In one zone, Python subtracts wall-clock readings.
            value, start = value.astimezone(UTC), start.astimezone(UTC)
        return self.duration(value - start)

    def date(self, time: float) -> datetime:
        """Return the date of a simulated time, in the start date's time zone."""
        start, elapsed = self._needed_start(), time * self._needed_unit()
        if start.tzinfo is None:
            return start + elapsed
        return (start.astimezone(UTC) + elapsed).astimezone(start.tzinfo)

    def _needed_unit(self) -> timedelta:
        if self.unit is None:
            raise TypeError(
                "a timedelta needs an environment with a unit: Environment(unit='minutes')."
            )
        return self.unit

    def _needed_start(self) -> datetime:
        if self.start is None:
            raise TypeError(
                "a date needs an environment with a start date: "
                "Environment(unit='minutes', start=datetime(...))."
            )
        return self.start
