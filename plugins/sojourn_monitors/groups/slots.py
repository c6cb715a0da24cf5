"""Time, cut into slots of equal width."""

from __future__ import annotations

import datetime as dt
import math
from fractions import Fraction
from typing import Any

from sojourn.kernel import Timebase, is_duration, is_number

#: The most groups of one breakdown.
MOST_GROUPS = 10_000

_MONDAY = dt.datetime(2001, 1, 1)
_DAY, _WEEK = dt.timedelta(days=1), dt.timedelta(weeks=1)
#: Summer time starts and ends only at a multiple of this.
_QUARTER = dt.timedelta(minutes=15)


class TimeSlots:
    """Follows time from slot to slot. The present slot has the number ``place``, until ``end``.

    With a period there are ``count`` slots, which repeat. Without one, ``count`` is 0.
    """

    def __init__(self, timebase: Timebase, now: float, width: Any, period: Any) -> None:
        self.width = _length(timebase, "the width of a slot", width)
        self.period = 0.0 if period is None else _length(timebase, "a period", period)
        if self.period / self.width > MOST_GROUPS:
            raise ValueError(
                f"a period of {period} has over {MOST_GROUPS:,} slots of {width}. Make them wider."
            )
        self.count = round(self.period / self.width)
        if abs(self.count * self.width - self.period) > 1e-9 * self.period:
            raise ValueError(f"a period of {period} is not a whole number of slots of {width}.")
        if not abs(now) / self.width < 1e12:
            raise ValueError(f"slots of {width} are too narrow to tell apart at the time {now}.")
        self._numerator, self._denominator = _as_written(self.width)
        self._timebase = timebase
        self._cycle: Any = _wall_cycle(timebase, self.period)
        self._step: Any = None if self._cycle is None else self._cycle / self.count
        self._number = int(math.floor(now / self.width)) - 2  # noqa: RUF046
        self.place = 0
        self.end = now
        self.turn()
        while self.end <= now:
            self.turn()

    def turn(self) -> None:
        """Go on to the slot that holds the time ``end``."""
        if self._cycle is not None:
            self._turn_by_wall()
            return
        self._number = self._number + 1
        self.place = self._number % self.count if self.count else self._number
        # The times 3 * 0.1 and 0.3 differ as floats, and both belong to the slot that starts there.
        slots = self._number + 1
        self.end = min(slots * self.width, slots * self._numerator / self._denominator)

    def label(self, place: int) -> float:
        """Return when the slot at ``place`` starts, as one would write it."""
        start = float(f"{place * self.width:.14g}")
        return int(start) if start.is_integer() else start

    def place_of(self, label: Any) -> int | None:
        """Return the place of the slot that starts at ``label``, if one does."""
        if not (is_number(label) or is_duration(label)):
            return None
        ratio = self._timebase.duration(label) / self.width
        if not abs(ratio) < 1e15 or abs(ratio - round(ratio)) > 1e-6:
            return None
        return None if self.count and not 0 <= round(ratio) < self.count else round(ratio)

    def _turn_by_wall(self) -> None:
        timebase = self._timebase
        date = timebase.date(self.end)
        wall = timebase.wall(self.end) - _MONDAY
        self.place = wall % self._cycle // self._step % self.count
        left = self._step - wall % self._cycle % self._step
        end = self.end + left / timebase.unit
        if timebase.date(end).utcoffset() != date.utcoffset():  # The clocks change on the way.
            left = min(left, _QUARTER - wall % _QUARTER)
        # Go through the date, so that a slot starts at exactly the time that a model gets for it.
        absolute = date if date.utcoffset() is None else date.astimezone(dt.UTC)
        self.end = max(timebase.time(absolute + left), math.nextafter(self.end, end + 1))


def _length(timebase: Timebase, what: str, given: Any) -> float:
    length = timebase.duration(given)
    if isinstance(given, bool) or not (length > 0 and math.isfinite(length)):
        raise ValueError(f"{what} must be a finite time of more than 0, not {given!r}.")
    return length


def _as_written(width: float) -> tuple[float, float]:
    """Return a width as a numerator and a denominator, such as 1 and 10 for 0.1."""
    fraction = Fraction(width).limit_denominator() if width % 1 else width
    return fraction.as_integer_ratio() if float(fraction) == width else (width, 1)


def _wall_cycle(timebase: Timebase, period: float) -> dt.timedelta | None:
    """Return a day or a week, if the period is one and the model has a start date."""
    if timebase.start is not None:
        for cycle in (_DAY, _WEEK):
            if abs(timebase.duration(cycle) - period) <= 1e-9 * period:
                return cycle
    return None
