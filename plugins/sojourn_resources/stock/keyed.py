"""Waiting gets, filed by the key that they ask for."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Hashable, Iterator
from typing import Any

from sojourn.kernel import AbstractResource, Discipline, Queue, Request

#: The key of a get that asks for none.
ANY: Any = type("AnyKey", (), {"__repr__": lambda _: "ANY"})()


class KeyedQueue(Queue):
    """One of the discipline's queues for each key, so that a put looks at only two.

    Between two of them the discipline's rank decides, and then arrival.
    """

    def __init__(
        self, resource: AbstractResource, discipline: Discipline, key: Callable[[Request], Hashable]
    ) -> None:
        self._resource = resource
        self._discipline = discipline
        self._key = key
        self._queues: dict[Hashable, Queue] = {ANY: discipline.queue(resource)}

    def push(self, request: Request) -> None:
        """File a request under its key."""
        key = self._key(request)
        if key not in self._queues:
            self._queues[key] = self._discipline.queue(self._resource)
        self._queues[key].push(request)

    def remove(self, request: Request) -> None:
        """Take out a request, and forget a key that nobody waits for."""
        key = self._key(request)
        self._queues[key].remove(request)
        if key is not ANY and self._queues[key].first() is None:
            del self._queues[key]

    def served(self, request: Request) -> None:
        """Pass the news on."""
        self._queues.get(self._key(request), self._queues[ANY]).served(request)

    def last(self) -> Request | None:
        """Decline to look at every key: the line then keeps an index."""
        return None

    def candidates(self, key: Hashable) -> Iterator[Request]:
        """Yield, best first, the requests that an item with ``key`` might satisfy."""
        if key not in self._queues:
            return iter(self._queues[ANY])
        return heapq.merge(self._queues[key], self._queues[ANY], key=self._order)

    def __iter__(self) -> Iterator[Request]:
        return heapq.merge(*self._queues.values(), key=self._order)

    def _order(self, request: Request) -> tuple[Any, int]:
        return self._discipline.rank(request), request.serial
