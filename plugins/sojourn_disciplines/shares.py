"""Processor sharing, by a virtual clock."""

from __future__ import annotations

from math import fsum, inf
from typing import Any, cast

from sojourn.kernel import Job, Server
from sojourn_disciplines.arrival import ListQueue
from sojourn_disciplines.heap import KeyedHeapQueue

#: If the total weight varies by more than this factor, it is summed again to restore precision.
MAX_WEIGHT_RATIO = 65536.0


def tolerance(number: float) -> float:
    """Return how far rounding may have moved a time or an amount of work of this size.

    A job that is so near its end counts as done. Otherwise a server that closes just then, or
    turns to another job, would keep it waiting for a rounding error's worth of work.
    """
    return 1.5e-14 * abs(number) + 1e-300


def weight_of(job: Job) -> float:
    """Return ``job.weight``, without a Python call."""
    return 1.0 if job.extra_terms is None else job.extra_terms.weight


class VirtualClock(KeyedHeapQueue):
    """Jobs that advance together, each ranked by the reading at which it will be done.

    The reading is the service given to one unit of weight. It goes up by 1 in the time ``pace``.
    """

    def __init__(self) -> None:
        KeyedHeapQueue.__init__(self)
        self.reading = 0.0
        self.pace = 1.0
        self._since = 0.0

    def advance(self, now: float) -> float:
        """Move on to ``now``, and return the reading up to which jobs are done."""
        self.reading = self.read(now) if self.size else 0.0
        self._since = now
        return self.reading + tolerance(self.reading) + tolerance(now) / self.pace

    def read(self, now: float) -> float:
        return self.reading + (now - self._since) / self.pace

    def left(self, job: Job, now: float) -> float:
        return max(0.0, self.key(job) - self.read(now))

    def enter(self, job: Job, span: float) -> None:
        if not self.size:
            self.reading = 0.0
        self.add(job, self.reading + span, job.serial)

    def due(self) -> float:
        """Return the time of the next completion."""
        if not self.size:
            return inf
        span = self.least() - self.reading
        return self._since + span * self.pace if span > 0 else self._since


class SharedServer(Server):
    """Shares ``capacity`` servers by weight, and gives no job more than one of them.

    With equal weights, all jobs are on one clock. Otherwise the heaviest jobs' shares may exceed
    a whole server. Those run on a second clock at speed 1, and the rest share what is left.
    """

    def __init__(self, limit: float) -> None:
        self._limit = limit
        self._waiting = ListQueue()
        self._shared = VirtualClock()
        self._full_speed = VirtualClock()
        self._weighted = False  # Whether any job has had a weight other than 1.
        # The next fields are kept only from then on.
        self._weight = 0.0  # The total weight of the jobs on the shared clock.
        self._lightest, self._heaviest = inf, 0.0  # The range of that since it was last summed.
        self._by_weight: Any = None  # The jobs in service, sorted. Those at full speed are last.

    def add(self, job: Job) -> None:
        """Let a job share, if there is room."""
        self._catch_up()
        if self._waiting.size or not self._has_room():
            self._waiting.append(job)
        else:
            self._admit(job)
        self._plan()

    def remove(self, job: Job) -> None:
        """Forget a job."""
        if self._waiting.holds(job):
            self._waiting.discard(job)
            return
        self._release(job)
        self.wake()

    def resize(self) -> None:
        """Share out the servers afresh."""
        self.wake()

    def wake(self) -> None:
        """Finish the jobs that are done, and share out the servers afresh."""
        self._catch_up()
        self._plan()

    def remaining(self, job: Job) -> float:
        """Return the work that ``job`` still needs."""
        if self._shared.holds(job):
            return self._shared.left(job, self.host_scheduler.now) * weight_of(job)
        if self._full_speed.holds(job):
            return self._full_speed.left(job, self.host_scheduler.now)
        return job.work_left

    def list_in_service(self) -> list[Job]:
        return self._shared.requests() + self._full_speed.requests()

    def _has_room(self) -> bool:
        return self.capacity > 0 and self.in_service < self._limit

    def _catch_up(self) -> None:
        if self._by_weight is not None:
            self._finish_on(self._full_speed)
        self._finish_on(self._shared)

    def _finish_on(self, clock: VirtualClock) -> None:
        done = clock.advance(self.host_scheduler.now)
        while clock.size and clock.least() <= done:
            job = cast(Job, clock.head())
            self._release(job)
            self.finish(job)

    def _admit(self, job: Job) -> None:
        weight = weight_of(job)
        if weight != 1 and not self._weighted:
            self._weighted = True
            if self._shared.size:
                self._weight = self._heaviest = self._shared.size
                self._lightest = 1.0
        whole = False
        if self._by_weight is not None:
            entry = (weight, job.serial, job)
            whole = self._full_speed.size > 0 and entry > self._by_weight[-self._full_speed.size]
            self._by_weight.add(entry)
        if whole:
            self._full_speed.enter(job, job.work_total)
        else:
            self._share(job, job.work_total)
        self.start(job)

    def _release(self, job: Job) -> None:
        if self._by_weight is not None:
            self._by_weight.remove((weight_of(job), job.serial, job))
            if self._full_speed.holds(job):
                self._full_speed.remove(job)
                return
        self._unshare(job)

    def _share(self, job: Job, work: float) -> None:
        if self._weighted:
            self._reweigh(weight_of(job))
        self._shared.enter(job, work / weight_of(job))

    def _unshare(self, job: Job) -> None:
        self._shared.discard(job)
        if self._weighted and self._shared.size:
            self._weight -= weight_of(job)
            self._lightest = min(self._lightest, self._weight)
        else:
            self._weight, self._lightest, self._heaviest = 0.0, inf, 0.0

    def _reweigh(self, extra: float) -> None:
        """Add ``extra`` to the total weight, for a job that is about to join the shared clock.

        Subtracting a heavy job's weight loses the sum's last digits, and light jobs raise the
        reading until it is too coarse for a heavy one. So if the total has varied widely, the
        sum and the clock start afresh.
        """
        if max(self._heaviest, self._weight + extra) > MAX_WEIGHT_RATIO * self._lightest:
            clock = self._shared
            spans = [(job, clock.left(job, self.host_scheduler.now)) for job in clock]
            weights = [weight_of(job) for job in clock]
            for job, _ in spans:
                clock.remove(job)
            for job, span in spans:
                clock.enter(job, span)
            self._weight, self._lightest, self._heaviest = fsum(weights), inf, 0.0
        self._weight += extra
        self._lightest = min(self._lightest, self._weight)
        self._heaviest = max(self._heaviest, self._weight)

    def _plan(self) -> None:
        """Fill the free places, set the pace, and wake at the next completion."""
        while self._waiting.size and self._has_room():
            self._admit(self._waiting.take_first())
        if self._weighted:
            self._reweigh(0)
            if self.capacity > 1 or self._full_speed.size:
                self._balance()
        spare = self.capacity - self._full_speed.size
        if not (spare > 0 and self._shared.size):
            self._shared.pace = inf
        elif self._weighted:
            self._shared.pace = self._weight / spare
        else:
            self._shared.pace = max(1.0, self._shared.size / spare)
        self.wake_at(min(self._shared.due(), self._full_speed.due()))

    def _balance(self) -> None:
        """Give a whole server to exactly those jobs whose share would be more than one."""
        now = self.host_scheduler.now
        if self._by_weight is None:
            from sortedcontainers import SortedList

            self._by_weight = SortedList([(weight_of(j), j.serial, j) for j in self._shared])
            self._full_speed.advance(now)
        while self._full_speed.size:
            weight, _, job = self._by_weight[-self._full_speed.size]
            if (self.capacity - self._full_speed.size) * weight >= self._weight:
                break
            work = self._full_speed.left(job, now)
            self._full_speed.remove(job)
            self._share(job, work)
        while self._shared.size:
            weight, _, job = self._by_weight[-self._full_speed.size - 1]
            if (self.capacity - self._full_speed.size) * weight <= self._weight:
                break
            work = self._shared.left(job, now) * weight
            self._unshare(job)
            self._reweigh(0)
            self._full_speed.enter(job, work)
