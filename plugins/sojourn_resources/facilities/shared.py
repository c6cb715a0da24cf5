"""Service at a facility under a sharing discipline, whose ``Server`` decides who runs."""

from __future__ import annotations

from collections.abc import Iterator
from math import inf

from sojourn.kernel import (
    Discipline,
    Host,
    Job,
    Queue,
    Request,
    RequestFailed,
    Server,
    moment,
    stages,
)
from sojourn_resources.base import BaseResource
from sojourn_resources.facilities.jobs import FacilityJob, JobService, is_paused, tell_owner
from sojourn_resources.queueing.choice import check_resumes
from sojourn_resources.queueing.overrides import is_in_python


class SharedService(JobService):
    """Passes jobs to the ``Server``, and keeps the queue and the counts in step with it."""

    def __init__(self, facility: BaseResource) -> None:
        JobService.__init__(self, facility)
        self._facility = facility
        self.arriving: Request | None = None

    def make_queue(self, discipline: Discipline) -> Queue:
        self.server: Server = discipline.server(self.resource)  # type: ignore[attr-defined]
        self.server.install_server(self.resource.env, FacilityHost(self), self.resource._units)
        self._may_reject = is_in_python(self.server, "add")
        # The jobs in service, if the server cannot list them.
        self.sharers: dict[Request, None] | None = (
            {} if self.server.list_in_service() is None else None
        )
        return WaitingJobs()

    def shares_servers(self) -> bool:
        return True

    def check_policy(self, policy: int) -> None:
        check_resumes(self.resource._line.discipline, policy)

    def submit(self, request: Request) -> None:
        line = self.resource._line
        if request.extra_terms is not None and self.tracker is None:
            if request.extra_terms.patience != inf:
                self._facility._settings.check_can_wait(line.discipline, "patience")
            if request.extra_terms.unless is not None:
                self._facility._settings.check_can_wait(line.discipline, "unless")
        request.may_preempt = False  # Only the server can stop a job.
        self.resource._enter(request, line)
        # Most jobs start as they arrive, so one is written into the line only if it has not.
        request.stage_code = stages.WAITING
        self.arriving = request
        if not self._may_reject:
            self.server.add(request)  # type: ignore[arg-type]
        elif not self._try_to_add(request):
            self.resource._publish_state()
            return
        if self.arriving is request:
            self.arriving = None
            line.push(request)
        self.resource._apply_queue_rules(request, line)
        self.resource._publish_state()

    def _try_to_add(self, request: Request) -> bool:
        try:
            self.server.add(request)  # type: ignore[arg-type]
        except RequestFailed as error:
            if self.arriving is not request:
                raise
            self.arriving, request.stage_code = None, stages.NEW
            self.resource._reject(request, str(error) or "its discipline said no")
            return False
        return True

    def abort(self, job: FacilityJob) -> None:
        self.unshare(job)
        self.server.remove(job)

    def dequeue(self, request: Request) -> None:
        self.resource._line.remove(request)
        if not is_paused(request):
            job: FacilityJob = request  # type: ignore[assignment]
            job.work_left = job.find_remaining()
            self.server.remove(job)

    def send_back(self, job: Job) -> None:
        """Move a job from its share of the servers to the queue."""
        self.unshare(job)
        job.pause_service()
        self.resource._line.push(job)
        self.resource._line.set_exempt(job, True)
        if self.resource.request_observer is not None:
            self.resource.request_observer.request_paused(job)
        tell_owner(job)

    def unshare(self, job: Job) -> None:
        if self.sharers is not None:
            del self.sharers[job]
        self.in_service -= 1
        self.server.in_service = self.in_service
        self.resource._changed()

    def rerank(self, request: Request) -> None:
        pass

    def units_changed(self) -> None:
        capacity = self.resource._units if self.tracker is None else self.tracker.free
        if self.server.capacity != capacity:
            self.resource._moves += self.in_service > 0  # Work may be done, though nobody left.
            opens_or_closes = not (capacity and self.server.capacity)
            self.server.capacity = capacity
            self.server.resize()
            for job in self.users() if opens_or_closes else ():
                tell_owner(job)

    def awaits_capacity(self) -> bool:
        return self.in_service > 0

    def in_any_order(self) -> list[Request]:
        if not self.in_service:  # There is no server either, if the discipline failed to make one.
            return []
        return list(self.sharers or self.server.list_in_service() or ())

    def busy_units(self) -> float:
        return self.server.busy()

    def find_remaining(self, job: FacilityJob) -> float:
        present = stages.WAITING <= job.stage_code <= stages.SERVING and not is_paused(job)
        return self.server.remaining(job) if present else job.work_left

    def is_running(self, job: Request) -> bool:
        if job.stage_code != stages.SERVING or job.is_triggered or is_paused(job):
            return False
        return self.server.capacity > 0

    # A job that pauses with its owner's other work gives up its share.

    def pause_work(self, job: FacilityJob, policy: int) -> None:
        if is_paused(job):
            return
        job.work_left = job.find_remaining()
        job.get_terms().is_paused = True
        if job.stage_code == stages.SERVING:
            self.send_back(job)
        self.server.remove(job)
        self.resource._publish_state()

    def resume_work(self, job: FacilityJob) -> None:
        # A server cannot resume a job, so it gets a new one with the work that is left.
        terms = job.get_terms()
        terms.attained += job.work_total - job.work_left
        job.work_total = job.work_left
        self.server.add(job)
        self.resource._publish_state()


class FacilityHost(Host):
    """Hears from the ``Server`` that a job starts, pauses or finishes."""

    def __init__(self, service: SharedService) -> None:
        self._service = service
        self._resource = self._service.resource

    def __str__(self) -> str:
        return repr(self._resource.name)

    def start(self, job: Job, unit: int) -> None:
        service = self._service
        self._expect(job, stages.WAITING, "start")
        if job is service.arriving:
            service.arriving = None
        else:
            self._resource._line.remove(job)
        if service.sharers is not None:
            service.sharers[job] = None
        service.in_service += 1
        service.server.in_service = service.in_service
        job.unit_number = unit
        self._resource._changed()
        if job.extra_terms is not None:
            tell_owner(job)
        self._resource._begin(job, self._resource._line)

    def pause(self, job: Job) -> None:
        self._expect(job, stages.SERVING, "pause")
        self._service.preempted.report_value(1)
        self._service.send_back(job)

    def finish(self, job: Job) -> None:
        self._expect(job, stages.SERVING, "finish")
        job.work_left = 0.0
        self._service.unshare(job)
        if job.extra_terms is not None:
            tell_owner(job)
        self._service.complete(job)
        # Not announced, so that no other request is withdrawn while the server is mid-step.
        job.is_final = True
        job.trigger_with(None, False)

    def refresh(self) -> None:
        self._resource._publish_state()

    def _expect(self, job: Job, stage: int, verb: str) -> None:
        if job.resource is not self._resource or job.stage_code != stage:
            raise RuntimeError(
                f"{self._resource._line.discipline!r} cannot {verb} {job!r} at "
                f"{moment(self._resource._scheduler.now)}."
            )


class WaitingJobs(Queue):
    """Lists the jobs that wait. The ``Server`` chooses which of them starts."""

    def __init__(self) -> None:
        self._requests: dict[Request, None] = {}

    def push(self, request: Request) -> None:
        self._requests[request] = None

    def remove(self, request: Request) -> None:
        del self._requests[request]

    def last(self) -> Request | None:
        return next(reversed(self._requests), None)

    def __iter__(self) -> Iterator[Request]:
        return iter(self._requests)
