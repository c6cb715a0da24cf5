# cython: nonecheck=False
"""A resource's units, tracked one by one."""

from __future__ import annotations

from math import inf
from typing import Any, cast

from sojourn.kernel import Call, Request, Slot, bands
from sojourn.support import Places, bits, few_enough
from sojourn_resources import states
from sojourn_resources.progress import has_sharers
from sojourn_resources.service.base import MOST_UNITS, Service
from sojourn_resources.service.preemption import Preemption
from sojourn_resources.units.idle import TournamentTree
from sojourn_resources.units.setups import SetUpPlanner
from sojourn_resources.units.task import CrewTask
from sojourn_resources.units.unit import TrackedUnit, UnitTracker
from sojourn_resources.units.views import SlotMapping


class Fleet(UnitTracker):
    """The units of one resource, and how many of them are in each state.

    If the resource has members, its service picks the unit for a request. Otherwise the free unit
    with the lowest number serves, and those with numbers from the capacity up are off duty.
    """

    def __init__(self, service: Service, preemption: Preemption) -> None:
        UnitTracker.__init__(self, service)
        resource = self.resource
        self._preemption = preemption
        self.changeover: Any = None
        self._set_ups: SetUpPlanner | None = None
        self.on_new_unit: list[Any] = []  # The functions to call with each unit that is added.
        self._queue_chooses = resource._line.chooses_unit
        self._shares_servers = resource.shares_servers()
        self._counts = [0 for _ in states.NAMES]
        self._stale = 0  # It has a bit for each state whose monitor is out of date.
        self._overtime = 0
        self.changed_at = -inf  # When its capacity, or the shift of a member, last changed.
        self._settling = Call(resource.env, self.settle)
        names = states.NAMES
        self._slots = Places([resource.stats.slot(f"states[{n}]", "time-series") for n in names])
        self._overtime_slot = resource.stats.slot("overtime", "time-series")
        resource.stats.add_view("states", SlotMapping(resource.stats, "states", names, False))
        self._grow(
            self.service.count_members() if self.has_members else int(resource._largest_capacity)
        )
        self._adopt(self.service.holders.requests())
        self.service.tracker = self
        resource._line.stable = False  # Holders no longer all advance at one speed.
        self.resize()
        self.record()
        for name, monitor in resource.stats:
            if name.startswith("states["):
                monitor.reset()  # Otherwise the 0 that it was made with would be its minimum.

    def start_afresh(self) -> None:
        """Forget the states that a new resource has passed through while it was set up."""
        for unit in self.units:
            self.refresh(unit)
        self.resource._publish_state()
        self.resource.stats.reset()

    def unit_states(self) -> list[str]:
        """Return the name of each unit's state."""
        return [states.NAMES[unit.state] for unit in self.units]

    def count_on_duty(self) -> int:
        """Return how many units are on their shift, and not on a break."""
        count = 0
        for unit in self.units:
            count += unit.on_duty
        return count

    def count_down(self) -> int:
        """Return how many units are on duty, but broken or stopped."""
        return self._counts[states.DOWN]

    def is_awaited(self) -> bool:
        """Say whether a change of shifts, or the end of a stop, could help anyone."""
        for unit in self.units:
            if unit.halted:
                return True
        return self.resource._awaits_change()

    def progress(self) -> int:
        """Return a number that changes whenever a request arrives, advances or leaves."""
        return self.resource._progress()

    def _grow(self, size: int) -> None:
        before = len(self.units)
        for number in range(before, few_enough("the number of units", size, MOST_UNITS)):
            self.units.append(TrackedUnit(self, number))
        self._size = size
        self._reported = [-1 for _ in states.NAMES]  # The counts as the monitors have them.
        self._counts[states.IDLE] += size - before
        self.free += size - before
        self.present += size - before
        self._stale = (1 << len(states.NAMES)) - 1
        self._free_units = TournamentTree(0 if self.has_members else size)
        for unit in () if self.has_members else self.units:
            if unit.is_free:
                self._free_units.set(unit.number, 0)
        for unit in self.units[before:]:
            if self.resource.request_observer is not None:
                self._announce(unit.number, states.IDLE)
            for function in self.on_new_unit:
                function(unit)

    def _adopt(self, holders: list[Request]) -> None:
        """Seat the requests that were in service before the units were tracked."""
        # A pool has withheld these members already, so it must not be told to again.
        has_members, self.has_members = self.has_members, False
        for holder in holders:
            unit = self.units[holder.unit_number]
            if has_members:
                unit.is_free = False
                self.free -= 1
            self._give(unit, holder, unit)
            unit.running_since = holder.service_start
        self.has_members = has_members
        for holder in holders:
            self._extend(self.units[holder.unit_number], holder, int(holder.amount) - 1)

    def refresh(self, unit: TrackedUnit) -> None:
        state = unit.find_state()
        if state != unit.state:
            self._counts[unit.state] = self._counts[unit.state] - 1
            self._counts[state] = self._counts[state] + 1
            self._stale = self._stale | (1 << state) | (1 << unit.state)
            if unit.times_work and (state == states.BUSY or unit.state == states.BUSY):
                unit.tell_clocks_busy(state == states.BUSY)
            unit.state = state
            if self.resource.request_observer is not None:
                self._announce(unit.number, state)
        is_held = unit.holder is not None and unit.on_duty and not (unit.down or unit.is_closed)
        if is_held and unit.is_held:  # Only its holder's work has changed.
            return
        unit.is_held = is_held
        working = not unit.down and (unit.holder is not None or unit.needs_no_holder)
        present = state != states.OFF
        overtime = working and present and (unit.is_closed or not unit.on_duty)
        if present != unit.is_present or overtime != unit.is_overtime:
            self.used += (present - unit.is_present) * unit.is_working
            self.present += present - unit.is_present
            self._overtime += overtime - unit.is_overtime
            unit.is_present, unit.is_overtime = present, overtime
        if working != unit.is_working:
            unit.is_working = working
            self.working = self.working + (1 if working else -1)
            if present:
                self.used = self.used + (1 if working else -1)
        if unit.utilization is not None and unit.overtime is not None:
            unit.utilization.report_share(working & present, present)
            unit.overtime.report_level(overtime)
        free = unit.holder is None and unit.on_duty and not (unit.down or unit.due)
        if free == unit.is_free:
            return
        unit.is_free = free
        self.free = self.free + (1 if free else -1)
        if not self.has_members:
            self._free_units.set(unit.number, 0 if free else inf)
        elif free:
            self.service.offer(unit.number)
        else:
            self.service.withhold(unit.number)

    def _announce(self, number: int, state: int) -> None:
        self.resource.request_observer.unit_changed(self.resource, number, states.NAMES[state])

    def record(self) -> None:
        if self._shares_servers:
            self._share_out()
        self.stalled = self._counts[states.WAITING] + self._counts[states.BLOCKED]
        self._overtime_slot.report_level(self._overtime)
        while self._stale:
            state = bits.lowest(self._stale)
            self._stale = self._stale & (self._stale - 1)
            if self._counts[state] != self._reported[state]:
                self._reported[state] = self._counts[state]
                cast(Slot, self._slots.item(state)).report_share(self._counts[state], self._size)

    def _share_out(self) -> None:
        """Count the lowest-numbered units as those that a sharing discipline keeps at work."""
        busy = self.service.busy_units()
        for unit in self.units:
            unit.needs_no_holder = unit.is_free and busy > 0
            busy -= unit.needs_no_holder
            self.refresh(unit)

    def resize(self) -> None:
        self.changed_at = self.scheduler.now
        capacity = self.resource._units
        if capacity > len(self.units):
            self._grow(int(capacity))
        for unit in self.units:
            if self.has_members:
                unit.is_closed = not capacity
            else:
                unit.on_duty = unit.number < capacity
            self.refresh(unit)

    def set_shift(self, numbers: list[int], on_shift: bool) -> None:
        """Begin or end the shift of some members. The caller has the resource settle."""
        for number in numbers:
            unit = self.units[number]
            unit.on_shift, self.changed_at = on_shift, self.scheduler.now
            self.update_duty(unit)

    def update_duty(self, unit: TrackedUnit) -> None:
        """Act on a change in a member's shift or break. The caller has the resource settle."""
        unit.on_duty = unit.on_shift and not unit.on_break
        self.refresh(unit)
        self.resource._changed()
        if _is_due_off(unit):
            self._preemption.evict_soon()

    def find_due_off(self) -> list[Request]:
        if not self.has_members:
            return []
        return [unit.holder for unit in self.units if _is_due_off(unit)]  # type: ignore[misc]

    def settle_soon(self) -> None:
        """Have the resource act on a change, when the other changes of this instant are in."""
        self._settling.schedule(self.scheduler.now, bands.CAPACITY)

    def settle(self) -> None:
        self.service.units_changed()
        self.resource._settle()

    # Requests

    def seat(self, request: Request, units: int) -> None:
        if not self.has_members:
            if self.free < units:
                raise RuntimeError("a can_serve of your own must ask that of its base class too.")
            request.unit_number = (
                self._ask_queue(request) if self._queue_chooses else self._free_units.first()
            )
        if self._set_ups is not None and self.free > 1 and not self._queue_chooses:
            request.unit_number = self._set_ups.preferred_unit(request, request.unit_number)
        first = self.units[request.unit_number]
        first.running_since = self.scheduler.now
        self._give(first, request, first)
        if units > 1:
            self._extend(first, request, units - 1)

    def _ask_queue(self, request: Request) -> int:
        """Return the free unit that the discipline's queue chooses."""
        line, free = self.resource._line, [unit.number for unit in self.units if unit.is_free]
        chosen = line.queue.choose_unit(request, list(free))
        if chosen not in free:
            raise ValueError(f"{line.discipline!r} chose {chosen!r}, not one of the units {free}.")
        return chosen

    def _extend(self, first: TrackedUnit, request: Request, units: int) -> None:
        """Give ``request`` that many more units, in the chain that begins with ``first``."""
        for _ in range(units):
            number = self._free_units.first()
            if self._set_ups is not None and self.free > 1:
                number = self._set_ups.preferred_unit(request, number)
            unit = self.units[number]
            unit.next_of_holder, first.next_of_holder = first.next_of_holder, unit
            self._give(unit, request, first)

    def _give(self, unit: TrackedUnit, request: Request, first: TrackedUnit) -> None:
        unit.holder, unit.first = request, first
        owner = request.owner_actor
        if owner is not None and not self.resource.is_job(request):
            progress = unit.follow(owner, self.scheduler)
            acts = self.scheduler.active is owner or owner.current_wait() is request
            if request.is_processed or not (acts or has_sharers(request)):
                progress.review_soon()  # No grant will wake the owner, which would do this.
        self.refresh(unit)

    def follow_owner(self, job: Request) -> None:
        """Let the state of a finished job's unit follow its owner, who stays for more work."""
        unit = self.units[job.unit_number]
        if self._set_ups is not None:
            self._set_ups.check_stay(job, unit.family)
        if unit.progress is None and job.owner_actor is not None:
            unit.follow(job.owner_actor, self.scheduler).review_soon()

    def unseat(self, request: Request, units: int, done: bool) -> None:
        first = self.units[request.unit_number]
        while units and first.next_of_holder is not None:
            unit = first.next_of_holder
            first.next_of_holder, unit.next_of_holder = unit.next_of_holder, None
            first.units_down -= unit.down > 0
            self._vacate(unit, done)
            units -= 1
        if not units:
            self._resume(first)
            return
        if first.set_up is not None and first.set_up.is_alive:
            # Releasing the operator may start other requests, so it waits for this operation's end.
            set_up, first.set_up = first.set_up, None
            set_up.pause(True)
            Call(self.resource.env, _end_task, set_up).schedule(self.scheduler.now, bands.URGENT)
        self._vacate(first, done)

    def _vacate(self, unit: TrackedUnit, done: bool) -> None:
        unit.unfollow()
        unit.holder, unit.first = None, unit
        unit.units_down, unit.activity = 0, states.BUSY
        unit.halted = unit.finished = False
        unit.idle_since, unit.has_served = self.scheduler.now, True
        self.refresh(unit)
        if done and unit.served is not None:
            unit.served.report_value(1)
        unit.tell_clocks_freed(done)

    def is_sound(self, holder: Request) -> bool:
        unit: TrackedUnit | None = self.units[holder.unit_number]
        while unit is not None and unit.on_duty and not (unit.down or unit.due):
            unit = unit.next_of_holder
        return unit is None

    def running_since(self, holder: Request) -> float:
        unit = self.units[holder.unit_number]
        return unit.running_since

    def is_running(self, holder: Request) -> bool:
        unit = self.units[holder.unit_number]
        return not (unit.halted or unit.is_in_set_up())

    def set_paused(self, job: Request, paused: bool) -> None:
        unit = self.units[job.unit_number]
        unit.running_since = self.scheduler.now
        unit.set_activity(states.WAITING if paused else states.BUSY)

    def mark_finished(self, holder: Request) -> None:
        first = self.units[holder.unit_number]
        first.finished = True
        self.refresh_chain(first)
        self.record()

    # Set-ups

    def use_changeover(self, changeover: Any) -> None:
        self.changeover, self.resource._screens = changeover, True
        self._set_ups = SetUpPlanner(self, changeover)

    def check(self, request: Request) -> None:
        if self._set_ups is not None:
            self._set_ups.check(request)

    def delays(self, request: Request) -> bool:
        return self._set_ups is not None and self._set_ups.begin(request)

    # Downtime

    def take_down(self, unit: TrackedUnit) -> None:
        """Begin one kind of downtime. The caller has the resource settle."""
        unit.down += 1
        first, holder = unit.first, unit.holder
        if holder is not None and unit.down == 1:
            first.units_down += 1
        self.refresh_chain(first)
        self.resource._changed()
        if holder is None or first.halted or first.finished:
            return
        first.halted = True
        if first.set_up is not None and first.set_up.is_alive:
            self.resource._moves += first.set_up.has_crew
            first.set_up.pause(True)
        else:
            self._preemption.halt(holder)

    def bring_up(self, unit: TrackedUnit) -> None:
        """End one kind of downtime. The caller has the resource settle."""
        unit.down -= 1
        if unit.holder is not None and not unit.down:
            unit.first.units_down -= 1
        self.resource._changed()
        self._resume(unit.first)

    def _resume(self, first: TrackedUnit) -> None:
        """Let a holder that was halted go on, unless one of its units is still down."""
        self.refresh_chain(first)
        if first.holder is None or first.units_down or not first.halted:
            return
        first.halted = False
        if first.set_up is not None and first.set_up.is_alive:
            first.set_up.pause(False)
            return
        first.running_since = self.scheduler.now
        self.service.go_on(first.holder)


def _is_due_off(unit: TrackedUnit) -> bool:
    return unit.holder is not None and (unit.break_due or not unit.on_duty)


def _end_task(task: CrewTask) -> None:
    task.end()  # Compiled, this method cannot itself be given to a ``Call``.


def check_trackable(what: str, capacities: list[Any]) -> None:
    """Raise unless a resource with these capacities has units that can be counted."""
    if inf in capacities:
        raise ValueError(f"{what} needs units that can be counted, and the capacity is endless.")
    few_enough(f"the capacity of a resource with {what}", int(max(capacities)), MOST_UNITS)
