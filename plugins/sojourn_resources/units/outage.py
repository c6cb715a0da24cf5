# cython: nonecheck=False
"""One kind of downtime at one unit: the clock that brings it on, and its repair."""

from __future__ import annotations

from math import inf
from typing import Any

from sojourn.kernel import bands
from sojourn.kernel.calls import Call
from sojourn.kernel.environment import checked_duration
from sojourn.kernel.monitor import Slot
from sojourn_resources.units import states
from sojourn_resources.units.chore import Chore
from sojourn_resources.units.fleet import Fleet
from sojourn_resources.units.unit import Unit, Wear

#: A run gives up on a request that so many repairs in a row have not helped.
_FUTILE_REPAIRS = 1000


class Outage(Chore):
    """A unit is due to go down, goes down, and is repaired. ``plan`` is its ``Downtime``."""

    def __init__(self, fleet: Fleet, unit: Unit, plan: Any, slots: tuple[Slot, Slot]) -> None:
        name = f"the repair of {fleet.resource.name!r}"
        Chore.__init__(self, fleet.resource.env, name, plan.crew, plan.request_options())
        self.fleet, self.unit, self.plan = fleet, unit, plan
        self._count, self._lengths = slots
        self.clock: Clock | None = None
        self.is_due = self.is_down = False
        self._since = 0.0
        self._mark, self._futile = -1, 0
        self._striking = Call(self.env, self.go_down)

    def fall_due(self) -> None:
        """Let the unit take no more requests, and go down as soon as it may."""
        if self.is_due or self.is_down:
            return
        self.is_due = True
        self.unit.due += 1
        self.fleet.refresh(self.unit)
        if self.unit.holder is None or self.plan.interrupt:
            # A holder goes last, for it may be about to leave at this instant.
            band = bands.CAPACITY - 1 if self.unit.holder is None else bands.EXPIRY
            self._striking.schedule(self.scheduler.now, band)

    def unit_freed(self) -> int:
        return self._striking.schedule(self.scheduler.now, bands.CAPACITY - 1) if self.is_due else 0

    def go_down(self) -> None:
        self.is_due, self.is_down, self._since = False, True, self.scheduler.now
        self.unit.due -= 1
        self._count.report_value(1)
        self.fleet.take_down(self.unit)
        self.fleet.settle_soon()
        if self.plan.repair is not None:
            stream = f"{self.plan.name}.{self.unit.number}.repair"
            self.begin(checked_duration(self.env, self.plan.repair, stream, "a repair"))

    def call_off(self) -> None:
        """End a planned stop, whether or not it has begun."""
        if self.is_down:
            self._come_up()
        elif self.is_due:
            self._striking.cancel()
            self.is_due = False
            self.unit.due -= 1
            self.fleet.refresh(self.unit)
        self.fleet.settle_soon()

    def finish(self) -> int:
        self.is_alive = False
        self._come_up()
        self.end()
        assert self.clock is not None
        self.clock.wind()
        return self.fleet.settle_soon()

    def _come_up(self) -> int:
        self.is_down = False
        self._lengths.report_value(self.scheduler.now - self._since)
        moves = self.fleet.resource._moves
        self._mark, self._futile = moves, self._futile + 1 if moves == self._mark else 0
        return self.fleet.bring_up(self.unit)

    def needs_run(self) -> bool:
        if self.unit.holder is not None:
            return True
        futile = self._futile > _FUTILE_REPAIRS and self.fleet.resource._moves == self._mark
        return self.unit.on_duty and not futile and self.fleet.resource._awaits_change()


class Clock(Wear):
    """Brings an outage on. By itself it does so only when it is told to."""

    def __init__(self, outage: Outage) -> None:
        Wear.__init__(self)
        self.outage = outage
        self.scheduler = self.outage.scheduler
        self.stream = f"{self.outage.plan.name}.{self.outage.unit.number}"
        self.following, self.outage.unit.wear = self.outage.unit.wear, self
        self.outage.clock = self

    def wind(self) -> None:
        """Start again, for the next outage."""

    def unit_freed(self, done: bool) -> int:
        return self.outage.unit_freed()

    def handle_due(self) -> int:
        self.outage.fall_due()
        return 0

    def describe_activity(self) -> str:
        return f"downtime {self.outage.plan.name!r}"

    def draw(self) -> float:
        return checked_duration(self.outage.env, self.outage.plan.after, self.stream, "after=")

    def ring_at(self, time: float) -> int:
        if time == inf:
            return 0
        return self.scheduler.calendar.push_background(time, bands.CAPACITY - 1, self)


class CalendarClock(Clock):
    """Counts all time."""

    def wind(self) -> None:
        self.ring_at(self.scheduler.now + self.draw())


class Timetable(Clock):
    """Rings at given times. One that comes during a repair waits for its end."""

    def __init__(self, outage: Outage, times: list[float]) -> None:
        Clock.__init__(self, outage)
        self._times = iter(times)

    def wind(self) -> None:
        self.ring_at(max(self.scheduler.now, next(self._times, inf)))


class BusyClock(Clock):
    """Counts the time at work.

    Its timer is not moved when work stops. It can only ring early, and is then set again.
    """

    def __init__(self, outage: Outage) -> None:
        Clock.__init__(self, outage)
        self._left = inf
        self._since = self.scheduler.now
        self._busy = self.outage.unit.state == states.BUSY

    def wind(self) -> None:
        self._left, self._since = self.draw(), self.scheduler.now
        if self._busy:
            self.ring_at(self._since + self._left)

    def set_busy(self, busy: bool) -> int:
        if self._busy:
            self._left = max(0.0, self._since + self._left - self.scheduler.now)
        self._busy, self._since = busy, self.scheduler.now
        return self.ring_at(self._since + self._left) if busy and not self.calendar_ticket else 0

    def handle_due(self) -> int:
        if not self._busy:
            return 0
        if self._since + self._left > self.scheduler.now:
            return self.ring_at(self._since + self._left)
        self._left = inf
        return Clock.handle_due(self)


class JobClock(Clock):
    """Counts the requests that the unit finishes."""

    def wind(self) -> None:
        self._left = self.draw()

    def unit_freed(self, done: bool) -> int:
        self._left -= done
        if done and self._left <= 0:
            self._left = inf
            self.outage.fall_due()
        return 0
