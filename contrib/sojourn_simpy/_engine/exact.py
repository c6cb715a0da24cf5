"""A calendar for the times and priorities that a C double and a band cannot hold."""

from __future__ import annotations

from typing import Any, NamedTuple

from sojourn.kernel import bands, calendar
from sojourn.kernel.calendar import Activity, Calendar


class Moment(NamedTuple):
    """A time and a priority, each any ordered number. To the calendar it is the time."""

    time: Any
    priority: Any

    def __float__(self) -> float:
        return float(self.time)

    def __le__(self, horizon: Any) -> bool:
        return float(self.time) <= float(horizon)


class ExactCalendar(Calendar):
    """Takes over from another calendar, and orders its entries by ``Moment``."""

    def __init__(self, old: Calendar, entries: list[tuple[Any, int, Activity]]) -> None:
        Calendar.__init__(self)
        self._take_over(old, entries)

    def _take_over(self, old: Calendar, entries: list[tuple[Any, int, Activity]]) -> int:
        self.time = old.time
        self._sequence = old._sequence
        for time, ticket, item in entries:
            old.cancel(item)
            self.restore(time, ticket, item)
        return 0

    def push(self, time: float, band: int, item: Activity) -> int:
        return self.restore(time, self.issue(band), item)

    def pop(self, horizon: float) -> Activity | None:
        item = Calendar.pop(self, horizon)
        self.time = float(self.time)
        return item

    def _enter(self, time: Any, priority: Any, item: Activity) -> int:
        # The band only breaks ties with native entries, so it matters only if it is whole.
        band = bands.URGENT + int(max(-30_000, min(30_000, priority)))
        return self.restore(Moment(time, priority), self.issue(band), item)

    def _insert(self, time: Any, ticket: int, item: Activity) -> int:
        return Calendar._insert(self, Moment(*unpack(time, ticket)[:2]), ticket, item)


def unpack(time: Any, ticket: int) -> tuple[Any, Any, int]:
    """Return the time, the priority and the number, from 0, of an entry of any calendar."""
    band, sequence = divmod(ticket, calendar.BAND_WIDTH)
    time, priority = time if isinstance(time, Moment) else (time, band - bands.URGENT)
    return time, priority, sequence // 2 - 1
