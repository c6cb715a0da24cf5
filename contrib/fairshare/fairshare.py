"""A Sojourn discipline that shares a resource fairly between classes of job."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Hashable, Iterator, Mapping
from operator import attrgetter
from typing import Any

import sojourn as sj

__all__ = ["FairShare"]


class FairShare(sj.Discipline):
    """Serves the class that has used the least for its share, and each class by arrival.

    This is start-time fair queueing. Classes that always have a job waiting get service in
    proportion to their shares, and a class saves up no credit while it is away. At a facility
    a job counts by its work; elsewhere, by its amount.

    Args:
        shares: A positive number for each class. A class that is left out has 1.
        key: Returns the class of a request. By default that is its ``data``.
    """

    def __init__(
        self,
        shares: Mapping[Any, float] | None = None,
        key: Callable[[sj.Request], Hashable] = attrgetter("data"),
    ) -> None:
        self.shares: dict[Hashable, float] = dict(shares or {})
        self.key = key
        for group, share in self.shares.items():
            if not 0 < share < math.inf:
                raise ValueError(f"the share of {group!r} must be positive, not {share!r}.")

    def queue(self, resource: Any) -> sj.Queue:
        """Return a new, empty queue for ``resource``."""
        return FairQueue(self, resource)


class FairQueue(sj.Queue):
    """A line for each class, and an account of what each has used."""

    def __init__(self, policy: FairShare, resource: Any) -> None:
        self.policy = policy
        self.resource = resource
        self.fcfs: sj.Discipline = resource.env.create("discipline", "fcfs")
        self.lines: dict[Hashable, sj.Queue] = {}  # Only for classes with a request waiting.
        self.groups: dict[sj.Request, Hashable] = {}  # A key may change while its request waits.
        self.used: dict[Hashable, float] = {}
        self.floor = 0.0  # The account of the class that was served last, before that service.

    def push(self, request: sj.Request) -> None:
        """Add a request to the line of its class."""
        group = self.policy.key(request)
        if group not in self.lines:
            self.lines[group] = self.fcfs.queue(self.resource)
        self.lines[group].push(request)
        self.groups[request] = group

    def remove(self, request: sj.Request) -> None:
        """Take a request out of its line."""
        group = self.groups.pop(request)
        self.lines[group].remove(request)
        if self.lines[group].first() is None:
            del self.lines[group]

    def served(self, request: sj.Request) -> None:
        """Charge a request to its class."""
        group = self.policy.key(request)
        self.floor = self.account(group)
        self.used[group] = self.floor + self.cost(request, group)

    def __iter__(self) -> Iterator[sj.Request]:
        return (request for _, _, request in heapq.merge(*map(self.forecast, self.lines)))

    def forecast(self, group: Hashable) -> Iterator[tuple[float, int, sj.Request]]:
        """Yield the requests of a class, each with the account as it will stand at its turn."""
        account = self.account(group)
        for request in self.lines[group]:
            yield account, request.serial, request
            account += self.cost(request, group)

    def account(self, group: Hashable) -> float:
        """Return what a class has used. One that has been away starts level with the others."""
        return max(self.floor, self.used.get(group, 0))

    def cost(self, request: sj.Request, group: Hashable) -> float:
        """Return what a request adds to its class's account."""
        if request.attained:  # It was preempted, and has paid already.
            return 0
        size = request.amount if math.isnan(request.work) else request.work
        return float(size) / self.policy.shares.get(group, 1.0)


@sj.hookimpl
def sojourn_disciplines() -> dict[str, type[sj.Discipline]]:
    """Offer the discipline by name, with equal shares."""
    return {"fairshare": FairShare}
