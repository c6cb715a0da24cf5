"""Waiting gets, filed by the key that they ask for."""

from __future__ import annotations

import heapq
from collections.abc import Hashable, Iterator
from typing import Any

from sojourn.kernel import AbstractResource, Discipline, Queue, Request

#: The key of a get that asks for none.
ANY: Any = type("AnyKey", (), {"__repr__": lambda _: "ANY"})()


class KeyedQueue(Queue):
    """One of the discipline's queues for each key, so that a put looks at only two queues.

    Between gets in different queues, the discipline's rank decides, and then arrival.
    """

    def __init__(self, store: AbstractResource, discipline: Discipline, keyless: Queue) -> None:
        self._store = store
        self._discipline = discipline
        self._queues: dict[Hashable, Queue] = {ANY: keyless}

    def push(self, request: Any) -> None:
        """File a request under its key."""
        key = request.key
        if key not in self._queues:
            self._queues[key] = self._discipline.queue(self._store)
        self._queues[key].push(request)

    def remove(self, request: Any) -> None:
        """Take out a request, and forget a key that nobody waits for."""
        key = request.key
        self._queues[key].remove(request)
        if key is not ANY and self._queues[key].first() is None:
            del self._queues[key]

    def served(self, request: Any) -> None:
        """Tell the queue of its key that ``request`` starts service."""
        self._queues.get(request.key, self._queues[ANY]).served(request)

    def last(self) -> Request | None:
        """Return None, so that the line uses its index and no search of every key is needed."""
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


def candidates(queue: Any, key: Hashable) -> Iterator[Any]:
    """Yield, best first, the gets in any queue that an item with ``key`` might satisfy."""
    if isinstance(queue, KeyedQueue):
        return queue.candidates(key)
    return (get for get in queue if get.key is ANY or get.key == key)
