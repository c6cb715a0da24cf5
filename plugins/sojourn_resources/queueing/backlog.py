"""An index of a long queue that has parts of joint requests."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any

from sojourn.kernel import Discipline, Request
from sojourn.support import RankedQueue


class Backlog:
    """The waiting requests in groups, so that a search can pass over a whole group at once.

    The requests of a group ask for the same things, so if one cannot start, usually none can.
    """

    def __init__(
        self,
        discipline: Discipline,
        requests: Iterable[Request],
        wants: Callable[[Request], Hashable],
    ) -> None:
        self._discipline, self._wants = discipline, wants
        self._ranked = bool(discipline.by_rank)
        self._keys: dict[Request, Hashable] = {}
        self._groups: dict[Hashable, Any] = {}  # Each is a queue; or a set, if there is no rank.
        for request in requests:
            self.add(request)

    def add(self, request: Request) -> None:
        """Add a request to its group."""
        key = self._keys[request] = self._wants(request)
        if key not in self._groups:
            self._groups[key] = RankedQueue(self._discipline) if self._ranked else set()
        if self._ranked:
            self._groups[key].push(request)
        else:
            self._groups[key].add(request)

    def discard(self, request: Request) -> None:
        """Take out a request."""
        key = self._keys.pop(request)
        group = self._groups[key]
        group.remove(request)
        if group.first() is None if self._ranked else not group:
            del self._groups[key]

    def leads(self, request: Request) -> bool:
        """Say whether nobody in its group is ahead of ``request``, as far as that is known."""
        return self._ranked and self._groups[self._keys[request]].first() is request

    def search(
        self, queue: Iterable[Request], passed: list[Request], end: Request | None
    ) -> Iterator[Request]:
        """Yield the requests of ``queue`` that are ahead of ``end``, in order.

        If the caller adds the latest request to ``passed``, the rest of its group is left out.
        """
        return self._merge(passed, end) if self._ranked else self._scan(queue, passed, end)

    def _merge(self, passed: list[Request], end: Request | None) -> Iterator[Request]:
        heads = [self._head(iter(group)) for group in self._groups.values()]
        heapq.heapify(heads)
        last = None if end is None else (self._discipline.rank(end), end.serial)
        while heads:
            place, request, rest = heapq.heappop(heads)
            if last is not None and not place < last:
                return
            yield request
            if not (passed and passed[-1] is request) and (head := self._head(rest)):
                heapq.heappush(heads, head)

    def _head(self, requests: Iterator[Request]) -> Any:
        request = next(requests, None)
        if request is None:
            return None
        return (self._discipline.rank(request), request.serial), request, requests

    def _scan(
        self, queue: Iterable[Request], passed: list[Request], end: Request | None
    ) -> Iterator[Request]:
        closed: set[Hashable] = set()
        for request in queue:
            if request is end or len(closed) == len(self._groups):
                return
            if self._keys[request] not in closed:
                yield request
                if passed and passed[-1] is request:
                    closed.add(self._keys[request])
