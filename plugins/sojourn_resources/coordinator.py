"""Starts requests together: the parts of a joint request, and the lots of a load."""

from __future__ import annotations

from typing import Any

from sojourn.kernel import AbstractResource, Call, Request, bands, stages
from sojourn_resources.base import BaseResource
from sojourn_resources.facility import Facility
from sojourn_resources.joint import (
    JointRequest,
    fits_by_amount,
    is_for_unit,
    joint_of,
    none_like_fits,
    wants,
)
from sojourn_resources.queueing import policies
from sojourn_resources.queueing.line import Coordinator


class JointCoordinator(Coordinator):
    """Serves the queues that have parts. A start in one changes others, which settle in turn."""

    def __init__(self) -> None:
        self._busy = False
        self._pending: dict[BaseResource, None] = {}
        self._admitted: BaseResource | None = None

    def serve(self, resource: AbstractResource) -> None:
        own: BaseResource = resource  # type: ignore[assignment]
        if self._busy and own is not self._admitted:
            self.note(own)
            return
        busy, self._admitted = self.hold(), None
        try:
            while self._serve_one(own):
                pass
        finally:
            self._busy = busy
        self.resume(busy)

    def hold(self) -> bool:
        busy, self._busy = self._busy, True
        return busy

    def note(self, resource: AbstractResource) -> None:
        self._pending[resource] = None  # type: ignore[index]

    def resume(self, busy: bool) -> None:
        try:
            self._busy = True
            while self._pending and not busy:
                resource = self._admitted = next(iter(self._pending))
                del self._pending[resource]
                resource._settle()
        finally:
            self._busy, self._admitted = busy, None

    def recall(self, victim: Request) -> None:
        joint = joint_of(victim)
        assert joint is not None
        busy = self.hold()
        try:
            joint._recall()
        finally:
            self._busy = busy
        # The resource that evicted the victim is in mid-operation, so the others settle later.
        if not busy:
            Call(joint.env, joint._try_again).schedule(joint.env._scheduler.now, bands.CAPACITY)

    def _serve_one(self, resource: BaseResource) -> bool:
        line, held = resource._lines[-1], False  # The only line, or a stock's line of gets.
        passed: list[Request] = []
        for request in line.search(wants, passed, None):
            joint = joint_of(request)
            if joint is not None and request.is_unheard():
                joint.release()
                return True
            if resource._withdraw_if_unheard(request):
                return True
            if joint is None:
                fits = resource._can_serve(request)
                passes = not held or is_for_unit(request)
                if fits and passes:
                    line.remove(request)
                    resource._start(request, line)
                    return True
                hopeless = not passes or none_like_fits(request, 1)
            elif not joint._is_live():
                continue
            elif joint._start(request) or joint._preempt_for(request):
                return True
            else:
                fits = joint._fits(request)
                held = held or joint.strict
                hopeless = joint._none_like_can_start(request)
            if not (fits or resource._overtaking):
                break
            if hopeless and (resource._overtaking or fits_by_amount(request)):
                passed.append(request)
        return False


class LotService:
    """Moves the requests of lots through a batch tool, as its ``LoadQueue`` decides."""

    def __init__(self, resource: BaseResource, loads: Any, gate: Call) -> None:
        self._resource = resource
        self._resource._check_caller()
        self.changeover = self._resource._setup
        self._resource._overrides_can_serve = True  # The resource then asks ``loads``.
        self._resource._line.wrap_queue(loads)
        self._resource.attach_gate(gate)

    def new_lot(
        self,
        skill: Any,
        priority: Any = 0,
        patience: Any = None,
        deadline: Any = None,
        weight: Any = None,
        data: Any = None,
    ) -> Request:
        """Return a request to hold one unit."""
        resource = self._resource
        resource._check_caller()
        if isinstance(resource, Facility):  # It has its own policy for a job that is stopped.
            facility = resource
            lot: Request = facility.new_job(0.0, 0.0, False, policies.UNSET)
            facility.hold_after_work(lot)
        else:
            lot = resource._new_parts(1)[0]
            lot.preempt_policy = policies.RESUME
        if skill is not None:
            resource.set_skill(lot, skill)
        lot.is_reusable = False
        lot.set_terms(priority, patience, None, False, deadline, weight, data)
        return lot

    def submit(self, lot: Request) -> None:
        """Put a lot in the queue, where it counts against no limit until ``apply_queue_rules``."""
        resource = self._resource
        resource._enter(lot, resource._line)
        if resource._join(lot, resource._line):
            resource._line.set_exempt(lot, True)
        resource._publish_state()

    def apply_queue_rules(self, lot: Request) -> None:
        """Apply balking, the queue's limit and patience to a new lot, if it still waits."""
        resource = self._resource
        if lot.stage_code == stages.WAITING and not lot.was_served:
            resource._line.set_exempt(lot, False)
            resource._apply_queue_rules(lot, resource._line)
            if lot.stage_code != stages.WAITING or resource._evict_worst:
                resource._publish_state()

    def start_beside(self, first: Request, others: list[Request]) -> None:
        """Put ``others`` in service on the unit that ``first`` holds."""
        resource = self._resource
        for lot in others:
            resource._line.remove(lot)
            lot.amount, lot.unit_number = 0, first.unit_number
            resource._service.in_service += 1
            resource._begin(lot, resource._line)

    def follow_preemption(self, first: Request, others: list[Request]) -> None:
        """Tell observers that ``others`` have stopped with ``first``, or gone on with it."""
        observer = self._resource.request_observer
        for lot in others:
            lot.unit_number = first.unit_number
            if observer is not None and first.stage_code == stages.WAITING:
                observer.request_paused(lot)
            elif observer is not None:
                observer.request_started(lot)

    def end_beside(self, first: Request, others: list[Request]) -> None:
        """End ``others`` in the way that ``first`` has ended."""
        resource = self._resource
        for lot in others:
            lot.get_terms().attained = first.find_attained()
            resource._service.in_service -= 1
            if first.stage_code == stages.DONE:
                resource._service.complete(lot)
            else:
                resource._service.dropped.report_value(1)
                resource._end(lot, stages.DROPPED)
        resource._report_state()


def coordinator_of(env: Any) -> JointCoordinator:
    """Return the one coordinator of ``env``."""
    shared = env.parts.shared
    return shared.get(JointCoordinator) or shared.setdefault(JointCoordinator, JointCoordinator())  # type: ignore[no-any-return]


def new_joint(wishes: list[tuple[Any, Any]], every: bool, preempt: Any, strict: bool) -> Any:
    """Return a request for what ``list_wishes`` gave, for ``set_terms`` and then ``submit``."""
    joint = JointRequest.__new__(JointRequest)
    joint.coordinator = coordinator_of(wishes[0][0].env)
    joint._open(wishes, every, preempt, strict)
    return joint
