"""One place where requests wait."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from sojourn.kernel import stages
from sojourn.kernel.discipline import Discipline, Queue
from sojourn.kernel.request import AbstractResource, Request
from sojourn.kernel.sharing import SharingDiscipline


class Line:
    """A discipline's queue, with its length and its statistics."""

    def __init__(
        self, resource: Any, number: int, prefix: str, discipline: Discipline, automatic: bool
    ) -> None:
        self.resource: AbstractResource = resource
        self.number = number
        self.automatic = automatic  # Whether the model left the discipline to us.
        self.length = 0
        self.exempt = 0  # How many of those do not count against the limit.
        self.wait = resource.stats.slot(f"{prefix}wait", "sample")
        self.lengths = resource.stats.slot(f"{prefix}queue_length", "time-series")
        self.use(discipline)

    def __len__(self) -> int:
        return self.length

    def __iter__(self) -> Iterator[Request]:
        return iter(self.queue)

    def use(self, discipline: Discipline) -> int:
        """Put the line under ``discipline``, with whoever is in it."""
        resource: Any = self.resource
        queue = resource.make_queue(discipline, self.number)
        if self.length:
            for request in list(self.queue):
                self.queue.remove(request)
                queue.push(request)
        self.queue: Queue = queue
        self.discipline = discipline
        self.preemptive = bool(discipline.preemptive)
        return 0

    def by_priority(self) -> int:
        """Move on from ``fcfs``: so far every priority was 0, and the order is the same."""
        self.use(self.resource.env.create("discipline", "priority"))
        self.automatic = False
        return 0

    def push(self, request: Request) -> int:
        self.queue.push(request)
        request._stage = stages.WAITING
        self.length += 1
        return 0

    def remove(self, request: Request) -> int:
        self.queue.remove(request)
        self.length -= 1
        if request._exempt:
            self.set_exempt(request, False)
        return 0

    def set_exempt(self, request: Request, exempt: bool) -> int:
        if exempt != request._exempt:
            request._exempt = exempt
            self.exempt += 1 if exempt else -1
        return 0

    def first(self) -> Request:
        """Return the head of a line that is not empty."""
        request = self.queue.first()
        if request is None or request._stage != stages.WAITING:
            raise RuntimeError(
                f"the queue of {self.discipline!r} at {self.resource.name!r} offers {request!r} "
                f"as the first of {self.length} waiting requests."
            )
        return request

    def worst(self) -> Request | None:
        """Return the last request that counts against the limit."""
        request = self.queue.last()
        if request is None or not request._exempt:
            return request
        for request in reversed(list(self.queue)):
            if not request._exempt:
                return request
        return None


class Ledger(Queue):
    """Only a record of who waits, for when a sharing discipline does the choosing."""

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


def find_discipline(resource: Any, env: Any, choice: Any) -> Discipline:
    """Return the discipline that ``choice`` names or is, if it suits ``resource``."""
    if not hasattr(env, "create"):
        raise TypeError(f"a resource's first argument is its environment, not {env!r}.")
    if isinstance(choice, str):
        discipline = env.create("discipline", choice)
    else:
        discipline = choice() if isinstance(choice, type) else choice
    if not isinstance(discipline, Discipline):
        raise TypeError(f"discipline= needs a name or a Discipline, not {choice!r}.")

    kind = type(resource).__name__
    if discipline.needs_work and not resource.knows_work:
        does = "shares out" if isinstance(discipline, SharingDiscipline) else "ranks by"
        raise ValueError(
            f"the discipline {choice!r} {does} the work that jobs need, and a {kind} is not "
            "told that. Use a Facility."
        )
    if discipline.preemptive and not resource.has_holders:
        raise ValueError(
            f"the discipline {choice!r} preempts, and a {kind} has no holders to preempt: its "
            "requests are served in an instant. Try 'priority' or 'lifo'."
        )
    return discipline
