# cython: nonecheck=False
"""One kind of downtime at one unit: the clock that says when it is due, and the repair."""

from __future__ import annotations

from collections import deque
from math import inf
from typing import Any

from sojourn.kernel import Actor, Call, Event, Slot, bands, checked_duration
from sojourn_resources import states
from sojourn_resources.progress import actors_needing
from sojourn_resources.queueing import policies
from sojourn_resources.units.fleet import Fleet
from sojourn_resources.units.task import CrewTask
from sojourn_resources.units.unit import TrackedUnit, UnitClock

#: After so many repairs in a row in which no request has moved, a run stops waiting for more.
_FUTILE_REPAIRS = 1000


class Outage(CrewTask):
    """One ``Downtime``, the ``plan``, at one unit. It falls due, goes down and is repaired."""

    def __init__(self, fleet: Fleet, unit: TrackedUnit, plan: Any, slots: Any) -> None:
        name = f"the repair of {fleet.resource.name!r}"
        CrewTask.__init__(self, fleet.resource, name, plan.crew, plan.request_options())
        self.fleet, self.unit, self.plan = fleet, unit, plan
        self._count: Slot = slots[0]
        self._lengths: Slot = slots[1]
        self.clock: DowntimeClock | None = None
        self.is_due = self.is_down = False
        self._since = 0.0
        self._moves_at_repair, self._futile_repairs = -1, 0
        self._going_down = Call(self.env, self.go_down)

    def fall_due(self) -> None:
        """Keep new requests off the unit, and take it down as soon as the plan allows."""
        if self.is_due or self.is_down:
            return
        self.is_due = True
        self.unit.due += 1
        self.fleet.refresh(self.unit)
        if self.unit.holder is None or self.plan.interrupt:
            # A unit in use goes down late in the instant, since its holder may be about to leave.
            band = bands.CAPACITY - 1 if self.unit.holder is None else bands.EXPIRY
            self._going_down.schedule(self.scheduler.now, band)

    def put_off(self) -> bool:
        """Undo ``fall_due`` if the unit is free and still up. Say whether that was done."""
        if not self.is_due or self.unit.holder is not None:
            return False
        self.is_due = False
        self.unit.due -= 1
        self._going_down.cancel()
        self.fleet.refresh(self.unit)
        self.fleet.settle()
        return True

    def unit_freed(self) -> None:
        if self.is_due and self.unit.holder is None:  # Several requests may share a unit.
            self._going_down.schedule(self.scheduler.now, bands.CAPACITY - 1)

    def go_down(self) -> None:
        self.is_due, self.is_down, self._since = False, True, self.scheduler.now
        self.unit.due -= 1
        assert self.clock is not None
        self.clock.went_down()  # This is first, so the repair queues ahead of any later set-up.
        if self.crew is not None and self._lease is None and self._drops_holder():
            self.queue_early()
        self._take_down()
        self.fleet.settle_soon()

    def _drops_holder(self) -> bool:
        """Say whether the unit has a holder that it loses for good when it goes down."""
        holder = self.unit.holder
        if holder is None or holder.preempt_policy != policies.DROP or self.unit.first.finished:
            return False
        return self.fleet.is_running(holder)

    def _take_down(self) -> None:
        self._count.report_value(1)
        self.fleet.take_down(self.unit)

    def stopped_actors(self) -> list[Actor]:
        first = self.unit.first
        if first.holder is None or self._drops_holder():
            return []
        actors = actors_needing(first.holder)
        return actors if first.set_up is None else [*actors, first.set_up]

    def finish(self) -> None:
        self.is_alive = self.is_down = False
        self.return_loan()
        self._come_up()
        assert self.clock is not None
        # Restart before the crew goes, so that its next job cannot get ahead of an overdue stop.
        self.clock.restart()
        self.end()
        self.fleet.settle_soon()

    def _come_up(self) -> None:
        self._lengths.report_value(self.scheduler.now - self._since)
        moves = self.fleet.resource._moves
        self._futile_repairs = self._futile_repairs + 1 if moves == self._moves_at_repair else 0
        self._moves_at_repair = moves
        if self.fleet.changed_at > self._since and self._futile_repairs <= _FUTILE_REPAIRS:
            self.fleet.recoveries += 1  # A schedule that has given up must try again.
        self.fleet.bring_up(self.unit)

    def needs_run(self) -> bool:
        if self.unit.holder is not None:
            return True
        return not self.is_futile() and self.fleet.resource._awaits_change()

    def is_futile(self) -> bool:
        has_moved = self.fleet.resource._moves != self._moves_at_repair
        return self._futile_repairs > _FUTILE_REPAIRS and not has_moved


class Break(Outage):
    """A member's break. It is time off duty, and waits for the end of a job."""

    def __init__(self, fleet: Fleet, unit: TrackedUnit, plan: Any) -> None:
        Outage.__init__(self, fleet, unit, plan, (None, None))  # It has no statistics of its own.

    def fall_due(self) -> None:
        Outage.fall_due(self)
        self.unit.break_due = True
        self.fleet.update_duty(self.unit)

    def _take_down(self) -> None:
        self.unit.on_break, self.unit.break_due = True, False
        self.fleet.update_duty(self.unit)

    def _come_up(self) -> None:
        self.unit.on_break = False
        self.fleet.update_duty(self.unit)

    def needs_run(self) -> bool:
        return self.fleet.resource._awaits_change()


class DeferredOutage(Outage):
    """An outage that first asks for its crew. The unit works on until the crew has come.

    With ``interrupt=False``, the crew then waits for the unit's job to end. If that job stalls,
    the crew leaves, since the job may need it. It is called again when the job goes on or leaves.
    """

    def __init__(self, fleet: Fleet, unit: TrackedUnit, plan: Any, slots: Any) -> None:
        Outage.__init__(self, fleet, unit, plan, slots)
        self._is_reserved = False  # Whether jobs are kept off the unit, in case the crew is free.
        self._crew_has_left = False
        self._calling = Call(self.env, self.call_crew)
        self._reviewing = Call(self.env, self.review)
        if not plan.interrupt:
            StallWatch(self)

    def fall_due(self) -> None:
        """Call the crew, once the resource has finished its present operation."""
        if not (self.is_alive or self.is_due or self.is_down):
            self._crew_has_left = False
            self._reserve(True)
            self._calling.schedule(self.scheduler.now, bands.CAPACITY + 1)

    def call_crew(self) -> None:
        self.is_alive, self.has_crew, self._left = True, False, inf
        self.find_crew()
        if self._lease is not None and not self._lease.is_triggered:
            self._reserve(False)
        self.review_soon()

    def handle_final(self, event: Event) -> None:
        if not (self.is_due or self.is_down):  # The job that has freed the crew may free the unit.
            self._reserve(True)
            self.review_soon()

    def crew_changed(self) -> None:
        if self.has_crew:
            Outage.fall_due(self)
            self.review_soon()

    def is_in_delay(self) -> bool:
        return self._running and self.is_down  # Until then its crew only waits.

    def review_soon(self) -> None:
        self._reviewing.schedule(self.scheduler.now, bands.EXPIRY + 1)

    def review(self) -> None:
        """At the end of an instant, let jobs on the unit again, or send an idle crew away."""
        if not self._calling.pending:
            self._reserve(False)
        if self.is_due and self.unit.holder is not None and self.unit.state != states.BUSY:
            self.is_due, self._crew_has_left = False, True
            self.unit.due -= 1
            self.end()

    def unit_freed(self) -> None:
        if self._crew_has_left:
            self.fall_due()
        Outage.unit_freed(self)

    def work_changed(self, busy: bool) -> None:
        if busy and self._crew_has_left:
            self._crew_has_left = False
            self._calling.schedule(self.scheduler.now, bands.CAPACITY + 1)
        elif self.is_due and not busy:
            self.review_soon()

    def _reserve(self, reserved: bool) -> None:
        if reserved != self._is_reserved:
            self._is_reserved = reserved
            self.unit.due += 1 if reserved else -1
            self.fleet.refresh(self.unit)
            self.fleet.settle_soon()

    def begin(self, work: float) -> None:
        self._left, self._running = work, False
        self._update_timer()

    def stopped_actors(self) -> list[Actor]:
        return Outage.stopped_actors(self) if self.is_down else []

    def wants_loan(self) -> bool:
        return self.is_down


class StallWatch(UnitClock):
    """Tells an outage whose crew waits for a job when that job stops work, and goes on."""

    def __init__(self, outage: DeferredOutage) -> None:
        self.outage = outage
        UnitClock.__init__(self, self.outage.unit)
        self.unit.times_work = True

    def set_busy(self, busy: bool) -> None:
        self.outage.work_changed(busy)


class DowntimeClock(UnitClock):
    """Says when an outage falls due, and how long it lasts."""

    def __init__(self, outage: Outage) -> None:
        self.outage = outage
        UnitClock.__init__(self, self.outage.unit)
        self.scheduler = self.outage.scheduler
        self.stream = f"{self.outage.plan.name}.{self.unit.number}"
        self.outage.clock = self

    def restart(self) -> None:
        """Start counting towards the next outage."""

    def went_down(self) -> None:
        """Begin the repair."""
        outage = self.outage
        stream = f"{self.stream}.repair"
        outage.begin(checked_duration(outage.env, outage.plan.repair, stream, "a repair"))

    def unit_freed(self, done: bool) -> None:
        self.outage.unit_freed()

    def handle_due(self) -> None:
        self.outage.fall_due()

    def repairs(self) -> list[CrewTask]:
        return [self.outage] if self.outage.is_alive and self.outage.is_down else []

    def describe_activity(self) -> str:
        return f"downtime {self.outage.plan.name!r}"

    def _draw(self) -> float:
        return checked_duration(self.outage.env, self.outage.plan.after, self.stream, "after=")

    def _set_timer(self, time: float) -> None:
        if time != inf:
            self.scheduler.calendar.push_background(time, bands.CAPACITY - 1, self)


class CalendarClock(DowntimeClock):
    """Counts all time."""

    def restart(self) -> None:
        self._set_timer(self.scheduler.now + self._draw())


class PlannedClock(DowntimeClock):
    """Follows a list of times. A stop that falls due during a repair begins when that ends."""

    def __init__(self, outage: Outage, times: list[float]) -> None:
        DowntimeClock.__init__(self, outage)
        self._times = iter(times)

    def restart(self) -> None:
        time = next(self._times, inf)
        if time < self.scheduler.now:
            self.outage.fall_due()
        else:
            self._set_timer(time)


class ScheduleClock(DowntimeClock):
    """Follows the spans of a schedule. A stop that begins late is as long as its span all the same.

    So a job may outlast several spans, and their stops then come one after the other.
    """

    def __init__(self, outage: Outage) -> None:
        DowntimeClock.__init__(self, outage)
        self._spans: deque[list[float]] = deque()  # [start, end] of each stop that is still owed.

    def set_in_span(self, in_span: bool) -> None:
        """Begin or end a span of the schedule."""
        now = self.scheduler.now
        if in_span == (bool(self._spans) and self._spans[-1][1] == inf):
            return
        if in_span:
            self._spans.append([now, inf])
            self.restart()
            return
        self._spans[-1][1] = now
        if self.outage.is_down and not self.outage.is_alive:  # It is in the stop of this span.
            self.went_down()

    def restart(self) -> None:
        if self._spans and not self.outage.is_down:
            self.outage.fall_due()

    def went_down(self) -> None:
        start, end = self._spans[0]
        if end == inf:
            return
        self._spans.popleft()
        left = (self.outage._since - start) + (end - self.scheduler.now)
        if left > 0:
            self.outage.begin(left)
        else:
            self.outage.finish()


class BusyClock(DowntimeClock):
    """Counts the time at work.

    To save time, its timer is not moved when work stops. If it fires early, it is set again.
    """

    def __init__(self, outage: Outage) -> None:
        DowntimeClock.__init__(self, outage)
        self._left = inf
        self._since = self.scheduler.now
        self.unit.times_work = True
        self._busy = self.unit.state == states.BUSY

    def restart(self) -> None:
        self._left, self._since = self._draw(), self.scheduler.now
        if self._busy:
            self._set_timer(self._since + self._left)

    def set_busy(self, busy: bool) -> None:
        if self._busy:
            self._left = max(0.0, self._since + self._left - self.scheduler.now)
        self._busy, self._since = busy, self.scheduler.now
        if busy and not self.calendar_ticket:
            self._set_timer(self._since + self._left)

    def handle_due(self) -> None:
        if not self._busy:
            return
        if self._since + self._left > self.scheduler.now:
            self._set_timer(self._since + self._left)
            return
        self._left = inf
        DowntimeClock.handle_due(self)


class JobClock(DowntimeClock):
    """Counts the requests that the unit finishes."""

    def restart(self) -> None:
        self._left = self._draw()

    def unit_freed(self, done: bool) -> None:
        self.outage.unit_freed()  # A unit that is shared falls due while others are still on it.
        self._left -= done
        if done and self._left <= 0:
            self._left = inf
            self.outage.fall_due()
