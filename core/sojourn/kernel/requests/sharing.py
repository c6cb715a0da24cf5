"""The protocol for disciplines that share or slice a facility's servers."""

from __future__ import annotations

from math import inf
from typing import Any

from sojourn.kernel.errors import moment
from sojourn.kernel.requests.discipline import Discipline
from sojourn.kernel.requests.request import AbstractResource, Request
from sojourn.kernel.scheduling import bands
from sojourn.kernel.scheduling.calendar import Activity
from sojourn.kernel.scheduling.scheduler import Clocked


class Job(Request):
    """A request for a known amount of work. It succeeds when the work is done."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        self.work_total = 0.0
        self.work_left = 0.0  # The work that remained when service last started or stopped.
        raise TypeError("make a job with facility.use(work).")

    @property
    def work(self) -> float:
        """The service that the job needs in all."""
        return self.work_total

    @property
    def remaining(self) -> float:
        """The service that the job still needs."""
        return self.find_remaining()

    def abort(self) -> None:
        """Take the job out of the facility, even if it is in service."""
        self.resource.leave(self)

    def find_remaining(self) -> float:
        """Return the work that the job still needs."""
        return self.work_left

    def find_attained(self) -> float:
        wasted = 0.0 if self.extra_terms is None else self.extra_terms.attained
        return wasted + self.work_total - self.find_remaining()


class Host:
    """The operations of a facility that its ``Server`` calls."""

    def start(self, job: Job, unit: int) -> None:
        """Put a waiting job into service."""

    def pause(self, job: Job) -> None:
        """Send a job back to waiting."""

    def finish(self, job: Job) -> None:
        """End a job that is done."""

    def refresh(self) -> None:
        """Report the facility's new state."""


class Server(Activity):
    """Decides how fast each job at one facility runs.

    Define ``add``, ``remove``, ``resize``, ``wake`` and ``remaining``. In them, tell the
    facility what happens with ``start``, ``pause`` and ``finish``, and set the one timer
    with ``wake_at``. A job that is not in service counts as waiting. ``now``, ``capacity``
    and ``in_service`` can be read from the first call on, but not in ``__init__``.
    """

    def install_server(self, env: Clocked, host: Host, capacity: float) -> None:
        """Attach this server to a facility, which ``host`` stands for."""
        self.calendar_ticket = 0
        self.host_scheduler = env._scheduler
        self._host = host
        self.capacity = capacity  #: The number of servers.
        self.in_service = 0  #: How many jobs are in service.

    @property
    def now(self) -> float:
        """The simulated time."""
        return self.host_scheduler.now

    def add(self, job: Job) -> None:
        """Take in a job that has just arrived."""
        raise NotImplementedError

    def remove(self, job: Job) -> None:
        """Remove a job that leaves before it is done, whether it is waiting or in service."""
        raise NotImplementedError

    def resize(self) -> None:
        """Adapt to ``capacity``, which has just changed, perhaps to 0."""
        raise NotImplementedError

    def wake(self) -> None:
        """Act, now that the time that was given to ``wake_at`` has come."""
        raise NotImplementedError

    def remaining(self, job: Job) -> float:
        """Return the work that ``job`` still needs now, and change nothing."""
        raise NotImplementedError

    def busy(self) -> float:
        """Return how many servers are at work."""
        return min(self.capacity, self.in_service)

    def start(self, job: Job, unit: int = -1) -> None:
        """Put a waiting job into service. ``unit`` is the number of its server, if it has one."""
        self._host.start(job, unit)

    def pause(self, job: Job) -> None:
        """Send a job from service back to waiting."""
        self._host.pause(job)

    def finish(self, job: Job) -> None:
        """Report that a job in service is done."""
        self._host.finish(job)

    def wake_at(self, time: float) -> None:
        """Have ``wake`` called at ``time``, in place of any time set before. Infinity is never."""
        if not time >= self.host_scheduler.now:
            raise ValueError(
                f"cannot wake at {moment(time)}: it is {moment(self.host_scheduler.now)}."
            )
        if time == inf:
            self.host_scheduler.calendar.cancel(self)
        else:
            self.host_scheduler.calendar.push(time, bands.COMPLETION, self)

    def list_in_service(self) -> list[Job] | None:
        """Return the jobs in service; or None, to have the facility keep a list of them."""
        return None

    def describe_activity(self) -> str:
        return f"the servers of {self._host}"

    def handle_due(self) -> None:
        self.wake()
        self._host.refresh()


class SharingDiscipline(Discipline):
    """A discipline under which jobs share servers, or take turns on them."""

    needs_work = True
    #: Whether a job can have to wait while the facility is open.
    makes_jobs_wait = True

    def server(self, facility: AbstractResource) -> Server:
        """Return a new ``Server`` for ``facility``."""
        raise NotImplementedError(f"{type(self).__name__} must define server(facility).")
