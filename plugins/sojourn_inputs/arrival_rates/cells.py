"""Cut the time of a log into cells: one for each step of each day.

A *slot* is a step of the period, such as 09:00 to 10:00. It has one cell in each period of the log.
"""

from __future__ import annotations

import datetime as dt
import math
from typing import NamedTuple

import numpy as np

from sojourn.kernel import SECOND
from sojourn.support import DAYS, clock
from sojourn_inputs.data import Array, seconds, wall
from sojourn_inputs.stamps import WHOLE_DAY

_MOST_CELLS = 2_000_000


class Cells(NamedTuple):
    """The cells of a log, in order of time. Those with the same slot share a rate."""

    edges: Array  #: One more than there are cells.
    slots: Array
    days: Array  #: The ordinal of each cell's date or, with no dates, the number of its period.
    size: int  #: How many slots there are.
    per_day: int  #: How many slots make a day or, with no dates, a period.
    first: int = 0  #: The slot at which a day starts.

    def kinds_of_day(self, days: Array) -> int:
        """Count the days of the period, such as Monday, that occur among ``days``."""
        return len(np.unique(days % (self.size // self.per_day)))

    def from_lull(self, times: Array) -> Cells:
        """Start each day at its quietest time, if the arrivals go on through midnight."""
        each = self.per_day
        places = np.interp(times, self.edges, self.slots[0] + np.arange(len(self.edges)))
        phases = np.sort(places % each)
        round_the_clock = np.concatenate([phases - each, phases, phases + each])
        # The arrivals of all days in the hour before each slot starts, and in the hour after.
        hours = np.arange(each) + each / 24 * np.array([[-1], [0], [1]])
        before, after = np.diff(np.searchsorted(round_the_clock, hours), axis=0)
        first, at_midnight = int(np.argmin(before + after)), min(before[0], after[0])
        # Days that were closed or cut out from midnight to midnight show that they start there.
        by_midnight, by_lull = (len(np.unique((places - start) // each)) for start in (0, first))
        if at_midnight <= 2 * (before[first] + after[first]) + 2 or by_lull > by_midnight + 1:
            return self
        return self._replace(days=self.days - (self.slots % each < first), first=first)


def on_the_wall(
    first: float, last: float, step: float, period: float | None, zone: dt.tzinfo | None
) -> Cells:
    """Return the cells of whole days. Where the clocks change, one is longer, or has no length."""
    if period not in (None, WHOLE_DAY, 7 * WHOLE_DAY):
        raise ValueError(
            f"dates follow the clock on the wall, so period= is a day, a week or None; not "
            f"{period * SECOND if period else period}."
        )
    each = _steps_in(WHOLE_DAY, step, "a day")
    start = dt.datetime.combine(wall(first, zone).date(), dt.time())
    places = _places(((wall(last, zone) - start).days + 1) * each)
    dates = (start + place * step * SECOND for place in range(len(places) + 1))
    edges = np.minimum.accumulate([seconds(date, zone) for date in dates][::-1])[::-1]
    size = len(places) if period is None else round(period / step)
    shift = start.weekday() * each if period else 0
    return Cells(edges, (places + shift) % size, start.toordinal() + places // each, size, each)


def from_zero(first: float, last: float, step: float, period: float | None) -> Cells:
    """Return cells whose edges are multiples of ``step``."""
    start = math.floor(first / step)
    places = start + _places(math.floor(last / step) - start + 2)
    edges = np.append(places, places[-1] + 1) * step
    if period is None:
        return Cells(edges, places - start, 0 * places, len(places), len(places))
    size = _steps_in(period, step, "the period")
    return Cells(edges, places % size, places // size, size, size)


def wall_label(time: float, period: float) -> str:
    """Spell the seconds into a day as ``"09:30"``, or into a week as ``"Mon 09:30"``."""
    day, since_midnight = divmod(time, WHOLE_DAY)
    return f"{DAYS[int(day)][:3]} " * (period > WHOLE_DAY) + clock(since_midnight * SECOND)


def _steps_in(length: float, step: float, what: str) -> int:
    count = round(length / step)
    if not math.isclose(count * step, length):
        raise ValueError(
            f"step= must go into {what} a whole number of times, not {length / step:g}."
        )
    return len(_places(count))


def _places(count: int) -> Array:
    if count > _MOST_CELLS:
        raise ValueError(
            f"the log or its period spans {count:,} steps, which is too many. Give a longer "
            "step=, or look for a wrong time among the first and the last."
        )
    return np.arange(count)
