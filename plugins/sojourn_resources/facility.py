"""Servers for jobs whose work is known up front."""

from __future__ import annotations

from typing import Any, Literal, Unpack, cast

from sojourn.kernel import (
    BaseEnvironment,
    Discipline,
    Event,
    Job,
    Queue,
    Request,
    SharingDiscipline,
    checked_duration,
    stages,
    whole,
)
from sojourn_resources import states
from sojourn_resources.base import BaseResource
from sojourn_resources.facilities.jobs import FacilityJob, JobService, is_paused
from sojourn_resources.facilities.shared import SharedService
from sojourn_resources.options import ServerOptions
from sojourn_resources.queueing import policies
from sojourn_resources.queueing.choice import check_resumes, check_unshared
from sojourn_resources.service.base import MOST_UNITS, Service
from sojourn_resources.units.equipment import check_discipline

Policy = Literal["resume", "restart", "redraw", "drop"]


class Facility(BaseResource):
    """Servers for jobs whose work is known on arrival. A job succeeds when its work is done.

    ``on_preempt`` says what becomes of a preempted job: it can ``"resume"``, ``"restart"``,
    ``"redraw"`` its work from the distribution, or ``"drop"`` out with ``Dropped``. The
    other options are those of ``Resource``.
    """

    knows_work = has_holders = can_preempt = _has_direct_calls = True
    _request_class = FacilityJob

    def __init__(
        self,
        env: BaseEnvironment,
        servers: Any = 1,
        *,
        on_preempt: Policy = "resume",
        **options: Unpack[ServerOptions],
    ) -> None:
        self._on_preempt = policies.named("resume" if on_preempt is None else on_preempt)
        BaseResource.__init__(self, env, servers, **self._take_options(options))

    def use(
        self,
        work: Any,
        *,
        priority: float = 0,
        preempt: bool | None = None,
        on_preempt: Policy | None = None,
        patience: Any = None,
        unless: Event | None = None,
        keep: bool = False,
        deadline: Any = None,
        weight: float | None = None,
        data: Any = None,
    ) -> Job:
        """Return a job that succeeds when ``work`` is done.

        ``work`` is a number, a ``timedelta`` or a distribution, drawn now. The options are
        those of ``Resource.request``; ``on_preempt`` overrides the facility's.
        """
        self._check_caller()
        policy = policies.UNSET if on_preempt is None else policies.named(on_preempt)
        length = checked_duration(self.env, work, self.name, "work")
        job = self.new_job(length, work, preempt, policy)
        job.set_terms(priority, patience, unless, keep, deadline, weight, data)
        self.submit_new(job)
        return job

    def leave(self, request: Request) -> None:
        """Take a job out, even if it is in service. Whoever waits for it gets ``Dropped``."""
        self.check_own_request(request)
        self._jobs.leave(request)  # type: ignore[arg-type]

    def take_back(self, request: Request) -> None:
        if self._overrides_requests:
            BaseResource.take_back(self, request)
        else:
            self._jobs.leave(request)  # type: ignore[arg-type]

    @property
    def count(self) -> int:
        """How many units are in use."""
        return self._service.count()

    @property
    def available(self) -> float:
        """How many units are free."""
        return self._service.available()

    def survey(self) -> tuple[bool, list[Any] | None]:
        """Return, for a diagnosis, whether requests may overtake, and any units that it tracks."""
        return self._service.survey()

    def _check_discipline(self, discipline: Discipline, overtaking: bool) -> None:
        check_resumes(discipline, self._on_preempt)
        strict, victim = self._preemption.strict, self._preemption.evicts_oldest
        check_unshared(discipline, strict=strict, victim=victim, overtaking=overtaking)
        check_discipline(discipline, self._setup)

    def _make_service(self, discipline: Discipline) -> Service:
        shared = isinstance(discipline, SharingDiscipline)
        self._jobs = SharedService(self) if shared else JobService(self)
        return self._jobs

    def _make_queue(self, discipline: Discipline, number: int) -> Queue:
        return self._jobs.make_queue(discipline)

    def shares_servers(self) -> bool:
        return self._jobs.shares_servers()

    def new_job(self, work: float, source: Any, preempt: Any, policy: int) -> Job:
        """Return a job whose ``work`` was drawn from ``source``, for ``submit_new``."""
        job: FacilityJob | None = cast(FacilityJob, self._spares.take())
        if job is None:
            job = FacilityJob.__new__(FacilityJob)
            job.bind_request(self, 1)
        job.open_request(self, 1)
        job.is_reusable = True
        job.work_total = job.work_left = work
        job.preempt_policy = self._on_preempt if policy == policies.UNSET else policy
        if job.preempt_policy != policies.RESUME:
            self._jobs.check_policy(job.preempt_policy)
        if job.preempt_policy == policies.REDRAW:
            job.get_terms().detail = source
        self._set_preempt(job, preempt)
        return job

    def hold_after_work(self, job: Request) -> None:
        """Have a new job keep its server when its work is done, until it is taken back."""
        job.get_terms().is_held = True

    def _new_parts(self, wish: Any) -> list[Request]:
        count = whole("the number of servers", wish, 1, MOST_UNITS)
        self.check_request_size(count)
        parts: list[Request] = []
        for _ in range(count):
            parts.append(self.new_job(0.0, 0.0, False, policies.DROP))
            self.hold_after_work(parts[-1])
        return parts

    def submit_new(self, request: Request) -> None:
        self._jobs.submit(request)

    def _dequeue(self, request: Request) -> None:
        self._jobs.dequeue(request)

    def _awaits_change(self) -> bool:
        return self._jobs.awaits_capacity() or BaseResource._awaits_change(self)

    # A job pauses with its owner's other work.

    def is_job(self, request: Request) -> bool:
        return not self._jobs.only_holds(request)

    def activity_of(self, request: Request) -> int:
        return states.BUSY if self._jobs.is_running(request) else states.WAITING

    def pause_work(self, request: Request, policy: int) -> None:
        if not request.is_triggered and stages.WAITING <= request.stage_code <= stages.SERVING:
            self._jobs.pause_work(request, policy)  # type: ignore[arg-type]

    def resume_work(self, request: Request) -> None:
        if not is_paused(request) or not stages.WAITING <= request.stage_code <= stages.SERVING:
            return
        request.get_terms().is_paused = False
        self._jobs.resume_work(request)  # type: ignore[arg-type]
