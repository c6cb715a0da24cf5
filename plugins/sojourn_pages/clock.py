"""Simulated time as people say it: ``09:30``, ``Tue 14:00`` or ``45 s``."""

from __future__ import annotations

import math
from datetime import datetime, timedelta

from sojourn.kernel import Timebase
from sojourn.support import DAYS
from sojourn_experiments.api import number
from sojourn_pages.units import round_ticks, spoken

_MINUTE, _HOUR, _DAY, _WEEK = 60, 3600, 86_400, 604_800
#: Each unit's symbol, its length, and the least duration that is shown in it, in seconds.
_UNITS = (
    ("days", _DAY, 2 * _DAY),
    ("h", _HOUR, 2 * _HOUR),
    ("min", _MINUTE, 2 * _MINUTE),
    ("s", 1, 0.1),
    ("ms", 1e-3, 1e-4),
    ("\N{MICRO SIGN}s", 1e-6, 0),
)
_STEPS = (
    *(_MINUTE * n for n in (1, 2, 5, 10, 15, 30)),
    *(_HOUR * n for n in (1, 2, 3, 4, 6, 12)),
    *(_DAY * n for n in (1, 2, 7, 14, 28, 91)),
)
#: A duration of this many minutes or seconds is shown in a larger unit, even if it is then rounded.
_MOST_SPOKEN = 10_000


def duration_unit(timebase: Timebase, size: float) -> tuple[float, str]:
    """Return the factor and the symbol of a unit that suits durations of about ``size``."""
    if timebase.unit is None:
        return 1.0, ""
    own = timebase.unit.total_seconds()
    seconds = own * (abs(size) if 0 < abs(size) < math.inf else 2)
    seconds = max(seconds, 1) if own >= _MINUTE else seconds  # Such a model has no milliseconds.
    symbol, length = next((name, length) for name, length, least in _UNITS if seconds >= least)
    return own / length, symbol


def duration(timebase: Timebase, length: float) -> str:
    """Spell a length of time that is known exactly: ``200 min``, and not ``3.33 h``."""
    factor, symbol = _whole_unit(timebase, length, length)
    if length * factor >= _MOST_SPOKEN:
        factor, symbol = duration_unit(timebase, length)
    return f"{spoken(length * factor, 4)}\N{NO-BREAK SPACE}{symbol or 'time units'}"


def _whole_unit(timebase: Timebase, size: float, step: float) -> tuple[float, str]:
    """Return the unit that suits ``size``, or a smaller one in which ``step`` is a round number."""
    factor, symbol = duration_unit(timebase, size)
    while symbol in ("days", "h", "min") and round(step * factor * 2, 6) % 1:
        factor, symbol = duration_unit(timebase, 1 / factor)
    return factor, symbol


class TimeAxis:
    """Spells the times from ``first`` to ``last``, which repeat if there is a ``period``.

    It gives a time of day only where the model has one: with a start date, or a period of a day
    or a week. Otherwise it counts from the start, in a unit that suits any ``step`` between times.
    """

    def __init__(
        self, timebase: Timebase, first: float, last: float, period: float = 0, step: float = 0
    ) -> None:
        self.first, self.last = first, last
        self._timebase = timebase
        self._seconds = 0.0 if timebase.unit is None else timebase.unit.total_seconds()
        self._span, cycle = (last - first) * self._seconds, period * self._seconds
        self._factor, symbol = _whole_unit(timebase, last, step)
        origin = "in each cycle" if period else "from the start"
        if math.isclose(cycle, _DAY):
            self._style, self.caption = "hours", "time of day"
        elif math.isclose(cycle, _WEEK):
            self._style, self.caption = "week", "time of the week"
        elif timebase.start is not None and not period and self._span >= 5 * _MINUTE:
            self._style = "date"
            self.caption = f"from {_date(timebase.wall(first))} {timebase.wall(first).year}"
        elif self._span >= _HOUR and last * self._seconds <= 2 * _DAY:
            self._style, self.caption = "hours", f"hours and minutes {origin}"
        else:
            self._style, self.caption = "plain", f"time {origin}" + f" ({symbol})" * bool(symbol)
        self._symbol = f" {symbol}".rstrip()

    def spell(self, time: float) -> str:
        """Spell a time, so that it can stand in a sentence."""
        if self._style == "plain":
            words = spoken(time * self._factor) + self._symbol
            return "1 day" if words == "1 days" else words
        if self._style == "date":
            wall = self._timebase.wall(time)
            hours = _hours(wall.hour * _HOUR + wall.minute * _MINUTE + wall.second)
            return f"{_date(wall)} {hours}" if self._span > _DAY else hours
        seconds = round(time * self._seconds)
        if self._style == "week":
            return f"{DAYS[seconds // _DAY % 7][:3].title()} {_hours(seconds % _DAY)}"
        return _hours(seconds)

    def ticks(self) -> dict[float, str]:
        """Return a few round times, and their labels for an axis."""
        if self._style == "plain":
            values = round_ticks(self.first * self._factor, self.last * self._factor, 6)
            return {value / self._factor: number(value) for value in values}
        step = next((each for each in _STEPS if self._span <= 7 * each), self._span / 5)
        ticks = {time: self.spell(time) for time in self._round_times(step)}
        if step >= _DAY:
            return {time: words.rpartition(" ")[0] for time, words in ticks.items()}
        return {time: "\n".join(words.rsplit(" ", 1)) for time, words in ticks.items()}

    def _round_times(self, step: float) -> list[float]:
        count = range(math.ceil(self._span / step) + math.ceil(_DAY / step) + 2)
        if self._style == "date":
            midnight = datetime.combine(self._timebase.wall(self.first), datetime.min.time())
            walls = (midnight + timedelta(seconds=n * step) for n in count)
            times = list(map(self._timebase.time_at_wall, walls))
        else:
            before = math.floor(self.first * self._seconds / step)
            times = [(before + n) * step / self._seconds for n in count]
        slack = 1e-9 * (self.last - self.first)
        return [time for time in times if self.first - slack <= time <= self.last + slack]


def _hours(seconds: int) -> str:
    rest = f":{seconds % _MINUTE:02}" if seconds % _MINUTE else ""
    return f"{seconds // _HOUR:02}:{seconds % _HOUR // _MINUTE:02}{rest}"


def _date(wall: datetime) -> str:
    return f"{wall.day} {wall:%b}"
