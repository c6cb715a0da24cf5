# cython: nonecheck=False
"""A resource's units, tracked one by one."""

from __future__ import annotations

from math import inf
from typing import Any, cast

from sojourn.kernel import Actor, Call, Request, Slot, bands, checked_duration
from sojourn.support import Places, bits, few_enough
from sojourn_resources import states
from sojourn_resources.progress import actors_needing, has_sharers
from sojourn_resources.service.base import MOST_UNITS, Service
from sojourn_resources.service.preemption import Preemption
from sojourn_resources.units.changeover import Changeover
from sojourn_resources.units.idle import TournamentTree
from sojourn_resources.units.task import CrewTask
from sojourn_resources.units.unit import TrackedUnit, UnitTracker
from sojourn_resources.units.views import SlotMapping


class Fleet(UnitTracker):
    """The units of one resource. Unless it picks them itself, the lowest free number serves.

    Those with numbers from the capacity up are off duty.
    """

    def __init__(self, service: Service, preemption: Preemption) -> None:
        UnitTracker.__init__(self)
        self.service, self._preemption = service, preemption
        self.resource = resource = self.service.resource
        self.scheduler = self.resource._scheduler
        self.changeover: Any = None
        self.growth: list[Any] = []  # Functions to call with each unit that is added.
        self.units: list[TrackedUnit] = []
        self._picks = self.service.count_members() >= 0
        self._chooses = self.resource._line.chooses_unit
        self._shared = self.resource.shares_servers()
        self._order = TournamentTree(0)
        self._counts = [0] * 7
        self._stale = 0  # A bit for each state whose monitor is behind.
        self._overtime = 0
        self.changed_at = -inf  # When its capacity, or the shift of a member, last changed.
        self._settling = Call(resource.env, self.settle)
        names = [*states.NAMES]
        self._slots = Places([resource.stats.slot(f"states[{n}]", "time-series") for n in names])
        self._overtime_slot = resource.stats.slot("overtime", "time-series")
        resource.stats.add_view("states", SlotMapping(resource.stats, "states", names, False))
        self._grow(self.service.count_members() if self._picks else int(self.resource._largest))
        self._adopt(self.service.holders.requests())
        self.service.tracker = self
        self.resource._line.stable = False  # Holders no longer all advance at one speed.
        self.resize()
        self.record()
        for name, monitor in resource.stats:
            if name.startswith("states["):
                monitor.reset()  # Or the 0 that it was made with would be its least value.

    def start_afresh(self) -> None:
        """Forget the states that a new resource has passed through while it was set up."""
        for unit in self.units:
            self.refresh(unit)
        self.resource._publish_state()
        self.resource.stats.reset()

    def unit_states(self) -> list[str]:
        """Return the name of each unit's state."""
        names = []
        for unit in self.units:
            names.append(states.NAMES[unit.state])
        return names

    def is_awaited(self) -> bool:
        """Say whether a change of shifts, or the end of a stop, could help anyone."""
        return self._has_halted() or self.resource._awaits_change()

    def _has_halted(self) -> bool:
        for unit in self.units:  # noqa: SIM110 (no closures in C methods)
            if unit.halted:
                return True
        return False

    def progress(self) -> int:
        """Return a number that changes when anything moves."""
        return self.resource._progress()

    def _grow(self, size: int) -> None:
        before = len(self.units)
        for number in range(before, few_enough("the number of units", size, MOST_UNITS)):
            self.units.append(TrackedUnit(self, number))
        self._size = size
        self._reported = [-1] * 7  # The counts as the monitors have them.
        self._counts[states.IDLE] += size - before
        self.free += size - before
        self.present += size - before
        self._stale = 127
        self._order = TournamentTree(0 if self._picks else size)
        for unit in () if self._picks else self.units:
            if unit.is_free:
                self._order.set(unit.number, 0)
        for unit in self.units[before:]:
            if self.resource.request_observer is not None:
                self._announce(unit.number, states.IDLE)
            for function in self.growth:
                function(unit)

    def _adopt(self, holders: list[Request]) -> None:
        """Seat the requests that were in service before the units were tracked."""
        picks, self._picks = self._picks, False
        for holder in holders:
            unit = self.units[holder.unit_number]
            if picks:  # The pool has taken it out already.
                unit.is_free = False
                self.free -= 1
            self._give(unit, holder, unit)
            unit.running_since = holder.service_start
        self._picks = picks
        for holder in holders:
            self._extend(self.units[holder.unit_number], holder, int(holder.amount) - 1)

    def refresh(self, unit: TrackedUnit) -> None:
        """Bring the counts up to date with ``unit``."""
        state = unit.find_state()
        if state != unit.state:
            self._counts[unit.state] = self._counts[unit.state] - 1
            self._counts[state] = self._counts[state] + 1
            self._stale = self._stale | (1 << state) | (1 << unit.state)
            if (
                unit.wear is not None
                and (not unit.wear.ignores_work or unit.wear.following is not None)
                and (state == states.BUSY or unit.state == states.BUSY)
            ):
                unit.tell_clocks(state == states.BUSY)
            unit.state = state
            if self.resource.request_observer is not None:
                self._announce(unit.number, state)
        is_held = unit.holder is not None and unit.on_duty and not (unit.down or unit.is_closed)
        if is_held and unit.is_held:  # Only its holder's work has changed.
            return
        unit.is_held = is_held
        working = not unit.down and (unit.holder is not None or unit.sharing)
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
        if not self._picks:
            self._order.set(unit.number, 0 if free else inf)
        elif free:
            self.service.offer(unit.number)
        else:
            self.service.withhold(unit.number)

    def _announce(self, number: int, state: int) -> None:
        self.resource.request_observer.unit_changed(self.resource, number, states.NAMES[state])

    def refresh_chain(self, first: TrackedUnit) -> None:
        unit: TrackedUnit | None = first
        while unit is not None:
            self.refresh(unit)
            unit = unit.next_of_holder

    def report(self) -> None:
        self.resource._record()

    def record(self) -> None:
        if self._shared:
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
            unit.sharing = unit.is_free and busy > 0
            busy -= unit.sharing
            self.refresh(unit)

    def resize(self) -> None:
        self.changed_at = self.scheduler.now
        capacity = self.resource._units
        if capacity > len(self.units):
            self._grow(int(capacity))
        for unit in self.units:
            if self._picks:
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
        """Act on a change in the shift or the breaks of a member, likewise."""
        unit.on_duty = unit.on_shift and not unit.on_break
        self.refresh(unit)
        self.resource._changed()
        if _is_due_off(unit):
            self._preemption.evict_soon()

    def find_due_off(self) -> list[Request]:
        holders = []
        for unit in self.units if self._picks else ():
            if _is_due_off(unit):
                holders.append(unit.holder)
        return holders  # type: ignore[return-value]

    def settle_soon(self) -> None:
        """Have the resource act on a change, when the other changes of this instant are in."""
        self._settling.schedule(self.scheduler.now, bands.CAPACITY)

    def settle(self) -> None:
        self.service.units_changed()
        self.resource._settle()

    # Requests

    def seat(self, request: Request, units: int) -> None:
        if not self._picks:
            if self.free < units:
                raise RuntimeError("a can_serve of your own must ask that of its base class too.")
            request.unit_number = self._choose(request) if self._chooses else self._order.first()
        if self.changeover is not None and self.free > 1 and not self._chooses:
            request.unit_number = self._prefer_set_up(request, request.unit_number)
        first = self.units[request.unit_number]
        first.running_since = self.scheduler.now
        self._give(first, request, first)
        if units > 1:
            self._extend(first, request, units - 1)

    def _choose(self, request: Request) -> int:
        """Return the free unit that the discipline's queue chooses."""
        line, free = self.resource._line, []
        for unit in self.units:
            if unit.is_free:
                free.append(unit.number)
        chosen = line.queue.choose_unit(request, list(free))
        if chosen not in free:
            raise ValueError(f"{line.discipline!r} chose {chosen!r}, not one of the units {free}.")
        return chosen

    def _extend(self, first: TrackedUnit, request: Request, units: int) -> None:
        for _ in range(units):
            unit = self.units[self._prefer_set_up(request, self._order.first())]
            unit.next_of_holder, first.next_of_holder = first.next_of_holder, unit
            self._give(unit, request, first)

    def _give(self, unit: TrackedUnit, request: Request, first: TrackedUnit) -> None:
        unit.holder, unit.first = request, first
        owner = request.owner_actor
        if owner is not None and not self.resource.is_job(request):
            progress = unit.follow(owner, self.scheduler)
            acts = self.scheduler.active is owner or owner.current_wait() is request
            if request.is_processed or not (acts or has_sharers(request)):
                progress.review_soon()  # No grant will make the owner look at its units.
        self.refresh(unit)

    def follow_owner(self, job: Request) -> None:
        """Let the state of a finished job's unit follow its owner, who stays for more work."""
        unit = self.units[job.unit_number]
        if unit.progress is None and job.owner_actor is not None:
            unit.follow(job.owner_actor, self.scheduler).review_soon()

    def unseat(self, request: Request, units: int, done: bool) -> None:
        first = self.units[request.unit_number]
        while units and first.next_of_holder is not None:
            unit = first.next_of_holder
            first.next_of_holder, unit.next_of_holder = unit.next_of_holder, None
            first.stalls -= unit.down > 0
            self._vacate(unit, done)
            units -= 1
        if not units:
            self._resume(first)
            return
        if first.set_up is not None and first.set_up.is_alive:
            # To let an operator go may start other requests, and this resource is in mid-step.
            set_up, first.set_up = first.set_up, None
            set_up.pause(True)
            Call(self.resource.env, _end_task, set_up).schedule(self.scheduler.now, bands.URGENT)
        self._vacate(first, done)

    def _vacate(self, unit: TrackedUnit, done: bool) -> None:
        unit.unfollow()
        unit.holder, unit.first = None, unit
        unit.stalls, unit.activity = 0, states.BUSY
        unit.halted = unit.finished = False
        unit.idle_since, unit.has_served = self.scheduler.now, True
        self.refresh(unit)
        if done and unit.served is not None:
            unit.served.report_value(1)
        wear = unit.wear
        while wear is not None:
            wear.unit_freed(done)
            wear = wear.following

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
        return not unit.halted and (unit.set_up is None or not unit.set_up.is_alive)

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

    def check(self, request: Request) -> None:
        if self.changeover is None or self._by is None:
            return
        kind = request.lookup(self._by)
        if self._kinds.find(kind, self._kinds.room(), 1) < 0:
            self.changeover.check_kind(kind)
            if self._kinds.room() < 16:
                self._kinds.append(kind)

    def delays(self, request: Request) -> bool:
        if self.changeover is None:
            return False
        first = self.units[request.unit_number]
        family = None
        if self._by is not None:
            kind = request.lookup(self._by)
            is_same = first.family is not None and first.family[0] is kind
            family = first.family if is_same else (kind,)
        work = 0.0
        unit: TrackedUnit | None = first
        while unit is not None:  # Several units are set up at the same time.
            work = max(work, self._set_up_time(unit, family))
            unit = unit.next_of_holder
        terms = request.extra_terms
        if not work or (terms is not None and terms.paused_sequence < 0):  # It is preloaded.
            self.fit_out(first, family)
            return False
        if first.set_up is None:
            first.set_up = SetUp(self, first)
        set_up: SetUp = first.set_up  # type: ignore[assignment]
        set_up.family = family
        set_up.begin(work)
        self.refresh_chain(first)
        return True

    def _prefer_set_up(self, request: Request, number: int) -> int:
        """Return a free unit that is set up for ``request``, or for nothing; or else ``number``."""
        if self.changeover is None or self.free < 2 or self._by is None:
            return number
        family, best = (request.lookup(self._by),), self.units[number]
        pool: Any = self.resource if self._picks else None
        for unit in self.units:
            if best.family == family:
                break
            better = unit.family == family or (unit.family is None and best.family is not None)
            if better and unit.is_free and (pool is None or pool._suits(request, unit.number)):
                best = unit
        return best.number

    def use_changeover(self, changeover: Any) -> None:
        self.changeover, self.resource._screens = changeover, True
        self._by, self._after_idle = changeover.by, changeover.after_idle
        self._stream = f"{self.resource.name}.setup"
        # The first kinds to come, and the times between them. They save a call for each job.
        self._kinds = Places()
        has_own_rule = type(changeover).time is not Changeover.time or "time" in vars(changeover)
        self._times = None if has_own_rule else Places([False] * 256)

    def _set_up_time(self, unit: TrackedUnit, family: tuple[Any] | None) -> float:
        env, work = self.resource.env, 0.0
        if self._after_idle is not None and (
            not unit.has_served or unit.idle_since < self.scheduler.now
        ):
            work = checked_duration(env, self._after_idle, self._stream, "a set-up")
        if unit.family is not None and family is not None:
            time = self._changeover_time(unit.family[0], family[0])
            if time is not None:
                work += checked_duration(env, time, self._stream, "a changeover")
        return work

    def _changeover_time(self, last: Any, following: Any) -> Any:
        row = self._kinds.find(last, self._kinds.room(), 1)
        column = self._kinds.find(following, self._kinds.room(), 1)
        if self._times is None or row < 0 or column < 0:
            return self.changeover.time(last, following)
        if self._times.has_at(16 * row + column, False):
            self._times.put(16 * row + column, self.changeover.time(last, following))
        return self._times.item(16 * row + column)

    def fit_out(self, first: TrackedUnit, family: tuple[Any] | None) -> None:
        unit: TrackedUnit | None = first
        while unit is not None:
            unit.family = family
            unit = unit.next_of_holder

    # Downtime

    def take_down(self, unit: TrackedUnit) -> None:
        """Begin one kind of downtime. The caller has the resource settle."""
        unit.down += 1
        first, holder = unit.first, unit.holder
        if holder is not None and unit.down == 1:
            first.stalls += 1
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
        """End one kind of downtime, likewise."""
        unit.down -= 1
        if unit.holder is not None and not unit.down:
            unit.first.stalls -= 1
        self.resource._changed()
        self._resume(unit.first)

    def _resume(self, first: TrackedUnit) -> None:
        self.refresh_chain(first)
        if first.holder is None or first.stalls or not first.halted:
            return
        first.halted = False
        if first.set_up is not None and first.set_up.is_alive:
            first.set_up.pause(False)
            return
        first.running_since = self.scheduler.now
        self.service.go_on(first.holder)


class SetUp(CrewTask):
    """The changeover of one unit."""

    def __init__(self, fleet: Fleet, unit: TrackedUnit) -> None:
        resource, changeover = fleet.resource, fleet.changeover
        name = f"the set-up of {resource.name!r}"
        CrewTask.__init__(self, resource, name, changeover.operator, changeover.request_options())
        self.fleet, self.unit = fleet, unit
        self.family: tuple[Any] | None = None

    def stopped_actors(self) -> list[Actor]:
        return [] if self.unit.holder is None else actors_needing(self.unit.holder)

    def awaited(self) -> tuple[int, list[Any]]:
        """Return, as an entity does for a diagnosis, the repairs that have paused it."""
        units = [unit.survey() for unit in self.fleet.units]
        own = [tasks for holder, _, tasks in units if holder is self.unit.holder]
        repairs = [task for tasks in own for task in tasks if task is not self]
        return len(repairs), repairs

    def crew_changed(self) -> None:
        self.machine._moves += self.has_crew
        self.fleet.refresh_chain(self.unit)
        self.fleet.report()

    def finish(self) -> None:
        fleet, unit = self.fleet, self.unit
        assert unit.holder is not None
        self.return_loan()
        self.is_alive = False
        fleet.fit_out(unit, self.family)
        fleet.refresh_chain(unit)
        unit.running_since = self.scheduler.now
        fleet.service.launch(unit.holder)
        fleet.resource._publish_state()
        self.end()


def _is_due_off(unit: TrackedUnit) -> bool:
    return unit.holder is not None and (unit.break_due or not unit.on_duty)


def _end_task(task: CrewTask) -> None:
    task.end()


def check_trackable(what: str, capacities: list[Any]) -> None:
    """Raise unless a resource with these capacities has units that can be counted."""
    if inf in capacities:
        raise ValueError(f"{what} needs units that can be counted, and the capacity is endless.")
    few_enough(f"the capacity of a resource with {what}", int(max(capacities)), MOST_UNITS)
