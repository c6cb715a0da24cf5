"""Disciplines whose rank is one number."""

from __future__ import annotations

from math import inf
from typing import Any

from sojourn.kernel import AbstractResource, Job, Queue, RankedDiscipline, Request
from sojourn_disciplines.heap import KeyedHeapQueue


class ByNumber(RankedDiscipline):
    """A ranked discipline whose queue compares plain floats."""

    by_rank = True

    @property
    def stable(self) -> bool:  # type: ignore[override]
        """True, unless a subclass brings a rank of its own."""
        return not _has_own_rank(self)

    def queue(self, resource: AbstractResource) -> Queue:
        """Return a new, empty queue."""
        if _has_own_rank(self):  # Such a rank can be anything, such as a tuple.
            return RankedDiscipline.queue(self, resource)
        return NumberQueue(self)

    def rank(self, request: Request) -> Any:
        """Return the number that orders ``request``: the lower wins."""
        return self.rank_number(request)

    def ranks_by_number(self) -> bool:
        return not _has_own_rank(self)


def _has_own_rank(discipline: ByNumber) -> bool:
    # Compiled, ``ByNumber.rank`` would be a new wrapper of the C function each time.
    return type(discipline).rank is not vars(ByNumber)["rank"]


class NumberQueue(KeyedHeapQueue):
    """Requests by a discipline's number, then by arrival."""

    def __init__(self, discipline: ByNumber) -> None:
        KeyedHeapQueue.__init__(self)
        self._discipline = discipline

    def push(self, request: Request) -> None:
        """Add a request at its rank."""
        self.add(request, self._discipline.rank_number(request), request.serial)

    # These repeat the base's methods, so that compiled code skips the look-up of an override.

    def remove(self, request: Request) -> None:
        """Take out a request."""
        self.discard(request)

    def first(self) -> Any:
        """Return the request of the lowest rank."""
        return self.head()


class LastInFirstOut(ByNumber):
    """``lifo``: the newest first, without preemption."""

    def rank_number(self, request: Request) -> float:
        return float(-request.serial)


class LastComeFirstServed(LastInFirstOut):
    """``lcfs``: the newest are in service. An arrival preempts the oldest holder."""

    preemptive = True


class Priority(ByNumber):
    """``priority``: the lowest priority first. A request preempts only with ``preempt=True``."""

    fcfs_among_equals = True

    def rank_number(self, request: Request) -> float:
        return request.priority_value


class Preemptive(Priority):
    """``preemptive``: the lowest priority first, evicting holders with a higher one."""

    preemptive = True


class EarliestDeadlineFirst(ByNumber):
    """``edf``: the earliest ``deadline=`` first. A request preempts only with ``preempt=True``."""

    def rank_number(self, request: Request) -> float:
        return inf if request.extra_terms is None else request.extra_terms.deadline


class ShortestJobFirst(ByNumber):
    """``sjf``: the least work first, without preemption."""

    needs_work = True

    def rank_number(self, request: Request) -> float:
        job: Job = request  # type: ignore[assignment]
        return job.work_total


class ShortestRemainingTime(ByNumber):
    """``srpt``: the jobs with the least work left are in service.

    It is stable because all holders are served at the same speed.
    """

    needs_work = True
    preemptive = True

    def rank_number(self, request: Request) -> float:
        job: Job = request  # type: ignore[assignment]
        return job.find_remaining()
