"""The units of a ``BaseFacility``, and the service of its jobs."""

from __future__ import annotations

from typing import Any

from sojourn.kernel import Request, stages
from sojourn_resources import states
from sojourn_resources.facilities.jobs import is_paused, tell_owner
from sojourn_resources.progress import sets_unit_states
from sojourn_resources.queueing import policies
from sojourn_resources.queueing.dispatch import QueuedResource
from sojourn_resources.service.base import Service
from sojourn_resources.service.custom import CustomService
from sojourn_resources.service.preemption import Preemption
from sojourn_resources.units.fleet import Fleet
from sojourn_resources.units.unit import TrackedUnit
from sojourn_resources.units.views import SlotMapping


class WorkFleet(Fleet):
    """A fleet whose busy units can be in the resource's ``work_states``, which are the ``names``.

    If it ``is_shared``, one unit serves all the requests. Any one of them stands as its holder.
    """

    def __init__(
        self, service: Service, preemption: Preemption, names: tuple[str, ...], is_shared: bool
    ) -> None:
        self.service, self.names, self.is_shared = service, names, is_shared
        size = self.service.count_members()
        self._given = [-1] * size  # The number of the work state that each unit has been given.
        self._shown = [-1] * size  # It is the same while the unit is busy, and otherwise -1.
        self._in_state = [0] * len(names)
        self._own_slots: list[Any] = []
        self._unit_slots: list[Any] = []
        Fleet.__init__(self, service, preemption)

    def add_statistics(self, members: list[str]) -> None:
        """Add slots for each work state: one for the resource, and one for each of ``members``."""
        stats = self.resource.stats
        self._own_slots = [stats.slot(f"states[{name}]", "time-series") for name in self.names]
        for member in members:
            for name in self.names:
                self._unit_slots.append(stats.slot(f"members[{member}].{name}", "time-series"))
        stats.add_view("states", SlotMapping(stats, "states", [*states.NAMES, *self.names], False))

    def set_state(self, unit: TrackedUnit, state: str | None) -> None:
        number = -1 if state is None or state == "blocked" else self.names.index(state)
        self._given[unit.number] = number
        unit.needs_no_holder = number >= 0
        if unit.activity != states.WAITING:
            unit.activity = states.BLOCKED if state == "blocked" else states.BUSY
        self.refresh(unit)

    def given_state(self, unit: TrackedUnit) -> str | None:
        """Return the work state that ``unit`` has been given, if any."""
        number = self._given[unit.number]
        return None if number < 0 else self.names[number]

    def unit_states(self) -> list[str]:
        """Return the name of each unit's state."""
        pairs = zip(Fleet.unit_states(self), self._shown, strict=True)
        return [name if number < 0 else self.names[number] for name, number in pairs]

    def can_take(self, unit: TrackedUnit) -> bool:
        """Say whether ``unit`` could start a request now."""
        if unit.is_closed or unit.down or unit.due or not unit.on_duty:
            return False
        return self.is_shared or (unit.holder is None and not unit.needs_no_holder)

    def has_work(self, unit: TrackedUnit) -> bool:
        """Say whether ``unit`` is at work, or would be if it were up."""
        taken = unit.holder is not None or unit.needs_no_holder
        return taken and unit.activity == states.BUSY and not unit.finished

    def refresh(self, unit: TrackedUnit) -> None:
        Fleet.refresh(self, unit)
        old = self._shown[unit.number]
        new = self._given[unit.number] if unit.state == states.BUSY else -1
        if new == old:
            return
        self._shown[unit.number] = new
        self._count(unit, old, -1)
        self._count(unit, new, 1)
        if self.resource.request_observer is not None and unit.state == states.BUSY:
            name = "busy" if new < 0 else self.names[new]
            self.resource.request_observer.unit_changed(self.resource, unit.number, name)

    def _count(self, unit: TrackedUnit, number: int, change: int) -> None:
        """Move ``unit`` from ``busy`` to a work state; or back, if ``change`` is -1."""
        if number < 0:
            return
        self._in_state[number] += change
        self._counts[states.BUSY] -= change
        self._stale |= 1 << states.BUSY
        if self._unit_slots:
            slot = self._unit_slots[unit.number * len(self.names) + number]
            slot.report_level(change > 0)

    def record(self) -> None:
        for number in range(len(self._own_slots)):
            slot = self._own_slots[number]
            slot.set_share(self._in_state[number], len(self.units))
        Fleet.record(self)

    def resize(self) -> None:
        self.changed_at = self.scheduler.now
        for unit in self.units:
            unit.is_closed = unit.number >= self.resource._units
            self.refresh(unit)

    def seat(self, request: Request, units: int) -> None:
        unit = self.units[request.unit_number]
        if unit.holder is not None:
            return
        unit.units_down = unit.down > 0  # A request may take over from another during a repair.
        Fleet.seat(self, request, 1)

    def unseat(self, request: Request, units: int, done: bool) -> None:
        if not (self.is_shared and self.service.in_service):
            Fleet.unseat(self, request, 1, done)
            return
        unit = self.units[0]
        unit.holder = self.service.holders.worst()
        unit.tell_clocks_freed(done)


class WorkService(CustomService):
    """Calls ``serve`` as a job begins, and ``pause`` and ``resume`` as a unit stops and restarts.

    A job stays on a unit that is down, and its owner is not told.
    """

    def __init__(self, resource: QueuedResource, size: int) -> None:
        CustomService.__init__(self, resource)
        self._stopped = [False] * size
        # For each unit, the jobs whose owners must hear when it is given another state.
        self._watched: list[dict[Request, None]] = [{} for _ in range(size)]
        self.fleet: WorkFleet = None  # type: ignore[assignment]

    def count_members(self) -> int:
        return len(self._stopped)

    def check(self, request: Request) -> None:
        if request.amount != 1:
            raise ValueError(
                f"a job takes one unit of {self.resource.name!r}, not {request.amount!r}."
            )
        request.preempt_policy = policies.RESUME

    def launch(self, request: Request) -> None:
        self._values[request] = self._call(self.resource.serve, request)
        tell_owner(request)
        self.review(request.unit_number)

    def finish(self, request: Request, value: Any, hold: bool) -> None:
        """End the work of a job, which then leaves; or with ``hold``, stays as a lease does."""
        if not hold:
            self._give_back(request)
            self.vacate(request, True)
        elif not self.fleet.is_shared:
            self.mark_finished(request)
        request.grant_with(value)
        self.resource._settle()

    def leave(self, request: Request) -> None:
        """End a job, whatever its state. If its work is not done, it counts as dropped."""
        self.resource.check_own_request(request)
        if request.stage_code == stages.SERVING:
            self._give_back(request)
            self.vacate(request, request.is_triggered)
        elif request.stage_code == stages.WAITING and request.event_waiter is not None:
            self._drop(request)
        else:
            self.resource.withdraw(request)
            return
        self.resource._settle()

    def pass_on(self, earlier: Request, request: Request) -> None:
        """End the hold of ``earlier``, and start a new request on its unit."""
        request.was_served = True  # It has no wait, not even one of zero.
        self.resource._enter(request, self.resource._line)
        del self._values[earlier]
        self.vacate(earlier, True)
        request.unit_number = earlier.unit_number
        self.start(request, self.resource._line)
        self.resource._settle()

    def vacate(self, request: Request, done: bool) -> None:
        """Take a job off its unit, and account for it."""
        if request.extra_terms is not None or self.resource.request_observer is not None:
            request.get_terms().attained = request.find_attained()
        self._watched[request.unit_number].pop(request, None)
        self.unseat(request, done)
        self.review(request.unit_number)
        if done:
            self.complete(request)
        else:
            self._drop(request)

    def _drop(self, request: Request) -> None:
        self.dropped.report_value(1)
        self.resource._fail(request, stages.DROPPED, "aborted")

    def handle_desertion(self, request: Request) -> None:
        """Go on with the work, though nobody waits for it any more."""

    # Stops

    def halt(self, holder: Request) -> bool:
        return False

    def go_on(self, holder: Request) -> None:
        """Do nothing. ``units_changed`` restarts every unit, with a holder or without."""

    def units_changed(self) -> None:
        for number in range(len(self._stopped)):
            self.review(number)

    def activity_of(self, request: Request) -> int:
        """Return the state of the units that the owner of ``request`` holds elsewhere.

        They are blocked for as long as a carrier has yet to come for the load.
        """
        resource: Any = self.resource
        if request.stage_code != stages.SERVING:
            return states.BLOCKED if hasattr(resource, "move") else states.WAITING
        number = request.unit_number
        unit = self.fleet.units[number]
        if self.fleet.given_state(unit) in resource.approach_states:
            state = states.BLOCKED
        elif self._stopped[number] or unit.activity == states.BLOCKED:
            state = states.WAITING
        else:
            state = states.BUSY
        # To tell every rider whenever a belt stops would make a long belt slow.
        if state != states.BUSY or sets_unit_states(request.owner_actor):
            self._watched[number][request] = None
        return state

    def set_state(self, number: int, state: str | None) -> None:
        self.fleet.set_state(self.fleet.units[number], state)
        watched = self._watched[number]
        while watched:
            tell_owner(watched.popitem()[0])

    def set_paused(self, request: Request, paused: bool) -> None:
        """Stop a job, or let it go on, with the other work of its owner."""
        if self.fleet.is_shared or request.is_triggered or paused == is_paused(request):
            return
        request.get_terms().is_paused = paused
        if request.stage_code == stages.SERVING:
            self.review(request.unit_number)

    def review(self, number: int) -> None:
        """If a unit has stopped or may go on, tell the resource, its observer and the owners."""
        if self.fleet is None:
            return
        unit = self.fleet.units[number]
        holder = unit.holder
        paused = holder is not None and is_paused(holder)
        if holder is not None and not self.fleet.is_shared:
            self.fleet.set_paused(holder, paused)
        stopped = paused or unit.down > 0
        if stopped == self._stopped[number]:
            return
        self._stopped[number] = stopped
        if stopped and self.fleet.has_work(unit):
            self.resource.note_move()
        resource: Any = self.resource
        (resource.pause if stopped else resource.resume)(number)
        for request in self.users():
            if request.unit_number == number and not request.is_triggered:
                self._announce(request, stopped)

    def _announce(self, request: Request, stopped: bool) -> None:
        observer = self.resource.request_observer
        if observer is not None and stopped:
            observer.request_paused(request)
        elif observer is not None:
            observer.request_started(request)
        tell_owner(request)
