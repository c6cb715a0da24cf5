"""Service at a new kind of resource that does the work itself, and says when that is done."""

from __future__ import annotations

from typing import Any

from sojourn.kernel import Request, stages
from sojourn_resources import states
from sojourn_resources.facilities.jobs import is_paused, tell_owner
from sojourn_resources.progress import sets_unit_states
from sojourn_resources.queueing import policies
from sojourn_resources.queueing.dispatch import QueuedResource
from sojourn_resources.service.custom import CustomService
from sojourn_resources.working.fleet import WorkFleet


class WorkService(CustomService):
    """Calls ``serve`` as each job begins, and ``pause`` and ``resume`` as its unit stops and goes.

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
        """Be done with a job, whatever its state. One whose work is not done is dropped."""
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
        """Let the work be done all the same."""

    # Stops

    def halt(self, holder: Request) -> bool:
        return False

    def go_on(self, holder: Request) -> None:
        """Leave that to ``units_changed``, which also sees units that have no holder."""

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
        """Tell the resource, and those who watch it, if a unit has stopped or may go on."""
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
        listener = self.resource.request_observer
        if listener is not None and stopped:
            listener.request_paused(request)
        elif listener is not None:
            listener.request_started(request)
        tell_owner(request)
