"""The protocol for disciplines: who is served next.

A discipline is a policy and has no state, so one can serve many resources. It makes a
``Queue`` for each place where requests wait. ``sharing.py`` has the fuller protocol for
disciplines that share or slice a server.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from math import inf
from typing import Any

from sojourn.kernel.requests.request import AbstractResource, Request
from sojourn.kernel.services import service

_ALL_KINDS: tuple[str, ...] = ("facility", "resource", "store")


class Queue:
    """The waiting requests, in a discipline's order. The resource keeps their count."""

    def push(self, request: Request) -> None:
        """Add a request, or raise ``Rejected`` to turn away one whose state is ``"new"``.

        A request that was preempted comes back with its old ``serial``.
        """
        raise NotImplementedError

    def remove(self, request: Request) -> None:
        """Remove a request that is in the queue, because it is served or is leaving."""
        raise NotImplementedError

    def first(self) -> Request | None:
        """Return the request to serve next, and leave it in place."""
        return next(iter(self), None)

    def last(self) -> Request | None:
        """Return the request that loses its place when a full queue evicts."""
        requests = list(self)
        return requests[-1] if requests else None

    def served(self, request: Request) -> None:
        """Note that a request starts service. If it was served on arrival, it was never pushed."""

    def to_drop(self) -> Iterable[Request]:
        """Return the waiting requests to reject now. The resource asks after every operation."""
        return ()

    def choose_unit(self, request: Request, free: list[int]) -> int:
        """Return the number of the unit to serve ``request``, from those that are ``free``."""
        return free[0]

    def next_change(self) -> float:
        """Return the next time, after now, at which ``first()`` or ``to_drop()`` may change.

        Define this if the order changes with time. The resource looks at the queue again then.
        """
        return inf

    def __iter__(self) -> Iterator[Request]:
        """Yield the requests, the next to be served first. Callers often stop early."""
        raise NotImplementedError


class Discipline:
    """The base class of all disciplines. Most subclass ``RankedDiscipline``."""

    #: Whether a request evicts holders of worse rank, unless it says otherwise.
    preemptive = False
    #: Whether it needs to know a job's work, which only a facility does.
    needs_work = False
    #: The kinds of resource that it is meant for. The conformance kit tries it only on these.
    suits = _ALL_KINDS
    #: Whether two holders keep their order while they hold. If so, finding the worst of n
    #: takes log n steps; if not, every rank is worked out for every attempt to preempt.
    stable = False
    #: Whether its queue is always in order of (rank, serial). If so, a resource can find the
    #: best request of some kind without going through the queue.
    by_rank = False
    #: Whether it is ``fcfs`` while all priorities are equal. A subclass must say so again.
    fcfs_among_equals = False

    def queue(self, resource: AbstractResource) -> Queue:
        """Return a new, empty queue for ``resource``."""
        raise NotImplementedError(f"{type(self).__name__} must define queue(resource).")

    def rank(self, request: Request) -> Any:
        """Return the value by which ``request`` is ordered. The lowest goes first."""
        return 0

    def ranks_by_number(self) -> bool:
        """Say whether ``rank_number`` gives the rank, which then needs no Python object."""
        return False

    def rank_number(self, request: Request) -> float:
        """Return ``rank`` as a float, if ``ranks_by_number``."""
        raise NotImplementedError

    def __getstate__(self) -> object:
        return getattr(self, "__dict__", None)

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"


class RankedDiscipline(Discipline):
    """Serves the lowest ``rank`` first, and equal ranks in order of arrival.

    A rank is a number, a tuple, or anything else with an order. It is worked out when the
    request is queued, and again whenever a preemption is considered. If it changes while the
    request waits, as with ageing, define ``next_change`` too.
    """

    @property
    def by_rank(self) -> bool:  # type: ignore[override]
        """True, unless a subclass has a queue of its own, or its ranks change."""
        return type(self).queue is RankedDiscipline.queue and not self._has_changing_ranks()

    def queue(self, resource: AbstractResource) -> Queue:
        """Return a new, empty queue for ``resource``."""
        kind = "changing rank queue" if self._has_changing_ranks() else "ranked queue"
        return service(kind)(self)  # type: ignore[no-any-return]

    def next_change(self, request: Request) -> float:
        """Return the next time, after now, at which the rank of a waiting request changes."""
        return inf

    def _has_changing_ranks(self) -> bool:
        return type(self).next_change is not RankedDiscipline.next_change

    def rank(self, request: Request) -> Any:
        """Return the value by which ``request`` is ordered. The lowest goes first."""
        raise NotImplementedError(f"{type(self).__name__} must define rank(request).")
