# cython: nonecheck=False
"""A facility's jobs, and their service when each has a server to itself."""

from __future__ import annotations

from math import inf
from typing import cast

from sojourn.kernel import Discipline, Event, Job, Queue, Request, bands, checked_duration, stages
from sojourn_resources.base import BaseResource
from sojourn_resources.progress import progress_if_any
from sojourn_resources.queueing import policies
from sojourn_resources.service.base import Service

#: A run gives up on a job that has paused so many times in a row with nothing else moving.
_FUTILE_PAUSES = 1000


class FacilityJob(Job):
    """A job at a ``Facility``. On a server of its own, it is the timer of its completion."""

    def handle_due(self) -> None:
        if self.stage_code != stages.SERVING or self.is_triggered:
            Event.handle_due(self)
        else:
            _service_of(self).finish(self)

    def find_remaining(self) -> float:
        return self.work_left if self.resource is None else _service_of(self).find_remaining(self)

    def is_due_now(self) -> bool:
        if self.stage_code == stages.SERVING and self.calendar_ticket and not self.is_triggered:
            return _service_of(self).running_since(self) + self.work_left == self.env._scheduler.now
        return self.is_triggered

    def __str__(self) -> str:
        return f"the job of {self.describe_owner()} at {self.resource.name!r}"

    def __repr__(self) -> str:
        return f"<Job of {self.work_total:g} at {self.resource.name!r}, {self.state}>"


class JobService(Service):
    """Serves jobs, one to a server. ``SharedService`` lets a discipline share the servers out."""

    def __init__(self, resource: BaseResource) -> None:
        Service.__init__(self, resource)
        self._mark = -1  # The resource's count of moves when a job could last have gone on.
        self._futile = 0  # How many times in a row that count has stood still.

    def make_queue(self, discipline: Discipline) -> Queue:
        return discipline.queue(self.resource)

    def check_policy(self, policy: int) -> None:
        """Raise unless a job can have this ``on_preempt``, which is not to resume."""

    def submit(self, request: Request) -> None:
        self.resource._serve_or_queue(request)

    def launch(self, request: Request) -> None:
        job: FacilityJob = request  # type: ignore[assignment]
        if job.extra_terms is not None:
            if job.extra_terms.is_paused:
                tell_owner(job)
                self._stand_still(job)
                return
            if self.only_holds(job):
                job.grant_with(None)
                return
            tell_owner(job)
        if job.work_left == inf:
            return
        due = self.resource._scheduler.now + job.work_left
        self.resource._scheduler.calendar.push(due, bands.COMPLETION, job)

    def finish(self, job: FacilityJob) -> None:
        job.work_left = 0.0
        if job.extra_terms is not None:
            if job.extra_terms.is_held:
                job.grant_with(None)
                return
            tell_owner(job)
        self.unseat(job, True)
        self.complete(job)
        job.grant_with(None)
        self.resource._settle()

    def leave(self, job: FacilityJob) -> None:
        """End a job, whatever its state. One that has work left is dropped."""
        if job.stage_code == stages.SERVING and self.only_holds(job):
            self.unseat(job, True)
            self.complete(job)
            self.resource._settle()
            return
        if job.stage_code == stages.SERVING:
            job.work_left = job.find_remaining()
            self.abort(job)
        elif job.stage_code != stages.WAITING or not (
            job.was_served or job.event_waiter is not None
        ):
            self.resource.withdraw(job)
            return
        self.dropped.report_value(1)
        self.resource._fail(job, stages.DROPPED, "aborted")
        self.resource._settle()

    def abort(self, job: FacilityJob) -> None:
        """Take a job off its server before it is done."""
        self.resource._scheduler.calendar.cancel(job)
        self.unseat(job, False)

    def dequeue(self, request: Request) -> None:
        """Remove a waiting job that will not be served."""
        self.resource._line.remove(request)

    def handle_desertion(self, request: Request) -> None:
        pass  # The work is done all the same.

    def awaits_capacity(self) -> bool:
        """Say whether a job that is in service may be waiting for the capacity to rise."""
        return False

    def running_since(self, job: FacilityJob) -> float:
        return job.service_start if self.tracker is None else self.tracker.running_since(job)

    def find_remaining(self, job: FacilityJob) -> float:
        if job.stage_code != stages.SERVING or not job.calendar_ticket:
            return job.work_left
        return max(0.0, job.work_left - (self.resource._scheduler.now - self.running_since(job)))

    def is_running(self, job: Request) -> bool:
        if job.stage_code != stages.SERVING or job.is_triggered or is_paused(job):
            return False
        return self.tracker is None or self.tracker.is_running(job)

    # Preemption and downtime. A job that only holds its server is treated as a lease.

    def only_holds(self, request: Request) -> bool:
        """Say whether a job has done its work, and keeps its server until it is given back."""
        is_held = request.extra_terms is not None and request.extra_terms.is_held
        return is_held and not cast(Job, request).work_left

    def is_held(self, request: Request) -> bool:
        return request.extra_terms is not None and request.extra_terms.is_held

    def is_leaving(self, holder: Request) -> bool:
        return Service.is_leaving(self, holder) if self.only_holds(holder) else holder.is_due_now()

    def must_tell(self, victim: Request) -> bool:
        return self.only_holds(victim) and Service.must_tell(self, victim)

    def suspend(self, victim: Request) -> bool:
        if self.only_holds(victim):
            return Service.suspend(self, victim)
        self._stop_work(victim, victim.preempt_policy)  # type: ignore[arg-type]
        if victim.preempt_policy == policies.DROP:
            victim.fail_because(stages.DROPPED, "preempted")
        return victim.preempt_policy != policies.DROP

    def _stop_work(self, job: FacilityJob, policy: int) -> None:
        self.resource._moves += job.calendar_ticket != 0
        job.work_left = job.find_remaining()
        self.resource._scheduler.calendar.cancel(job)
        if policy == policies.RESTART or policy == policies.REDRAW:
            terms = job.get_terms()
            terms.attained += job.work_total - job.work_left
            if policy == policies.REDRAW and job.preempt_policy == policies.REDRAW:
                resource = self.resource
                job.work_total = checked_duration(resource.env, terms.detail, resource.name, "work")
            job.work_left = job.work_total
        tell_owner(job)

    def halt(self, holder: Request) -> bool:
        if self.only_holds(holder):
            return Service.halt(self, holder)
        self._stop_work(holder, holder.preempt_policy)  # type: ignore[arg-type]
        if self.resource.request_observer is not None and not is_paused(holder):
            self.resource.request_observer.request_paused(holder)
        return False

    def go_on(self, holder: Request) -> None:
        if self.resource.request_observer is not None and not self.only_holds(holder):
            self.resource.request_observer.request_started(holder)
        self.launch(holder)

    # A job pauses with its owner's other work, and keeps its server.

    def pause_work(self, job: FacilityJob, policy: int) -> None:
        running = self.is_running(job)
        job.get_terms().is_paused = True
        if running or (job.stage_code == stages.SERVING and policy != policies.RESUME):
            self._stop_work(job, policy)
        if running:
            self._stand_still(job)

    def _stand_still(self, job: FacilityJob) -> None:
        if self.resource.request_observer is not None:
            self.resource.request_observer.request_paused(job)
        if self.tracker is not None:
            self.tracker.set_paused(job, True)

    def resume_work(self, job: FacilityJob) -> None:
        if job.stage_code == stages.SERVING and self.tracker is not None:
            self.tracker.set_paused(job, False)
        if not self.is_running(job):
            self._retry_schedules()
            return
        job.service_start = self.resource._scheduler.now
        self.go_on(job)

    def _retry_schedules(self) -> None:
        """Have schedules try again for a job that could now go on, unless that has never helped."""
        self._futile = self._futile + 1 if self.resource._moves == self._mark else 0
        if self._futile <= _FUTILE_PAUSES:
            self.resource.note_move()
        self._mark = self.resource._moves


def _service_of(job: FacilityJob) -> JobService:
    return cast(JobService, cast(BaseResource, job.resource)._service)


def is_paused(job: Request) -> bool:
    """Say whether a job has stopped for a lease that its owner needs."""
    return job.extra_terms is not None and job.extra_terms.is_paused


def tell_owner(job: Request) -> None:
    """Have the ``WorkProgress`` of its owner, if any, see that a job has started or stopped."""
    progress = progress_if_any(job.owner_actor)
    if progress is not None:
        progress.review_soon()
