# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""Requests in the order of a number, with removal from anywhere in log n steps."""

from __future__ import annotations

from array import array
from collections.abc import Iterator
from heapq import heappop, heappush
from typing import Any

from sojourn.kernel import Queue, Request
from sojourn.support import Places


class Heap:
    """A binary heap of numbered items, the least (key, tie) on top.

    It holds only numbers, in flat arrays, so sifting touches no Python object.
    """

    def __init__(self) -> None:
        self.size = 0
        self._room = 4
        # By place in the heap:
        self.keys: Any = array("d", [0] * self._room)
        self.ties: Any = array("q", [0] * self._room)
        self.items: Any = array("i", range(self._room))  # Past ``size``, the unused numbers.
        # By item:
        self.places: Any = array("i", [0] * self._room)

    def push(self, key: float, tie: int) -> int:
        """Add an item, and return its number."""
        if self.size == self._room:
            self._grow()
        item: int = self.items[self.size]
        self._rise(self.size, key, tie, item)
        self.size = self.size + 1
        return item

    def remove(self, item: int) -> None:
        """Take out ``item``. The next to be added gets its number."""
        hole = self.places[item]
        self.size = last = self.size - 1
        if hole != last:
            # The last entry nearly always belongs near the bottom, so move the hole there first.
            child = 2 * hole + 1
            while child < last:
                child += self._before(self.keys[child + 1], self.ties[child + 1], child)
                if child == last:
                    break
                self._put(hole, self.keys[child], self.ties[child], self.items[child])
                hole = child
                child = 2 * hole + 1
            self._rise(hole, self.keys[last], self.ties[last], self.items[last])
        self.items[last] = item

    def inverted(self) -> Heap:
        """Return a copy with the greatest item on top. Both give new items the same numbers."""
        mirror = Heap()
        while mirror._room < self._room:
            mirror._grow()
        for place in range(self._room):
            mirror.items[place] = self.items[place]
        for place in range(self.size):
            mirror.push(-self.keys[place], -self.ties[place])
        return mirror

    def _before(self, key: float, tie: int, place: int) -> bool:
        other: float = self.keys[place]
        other_tie: int = self.ties[place]
        return (key < other) | ((key <= other) & (tie < other_tie))

    def _put(self, place: int, key: float, tie: int, item: int) -> None:
        self.keys[place] = key
        self.ties[place] = tie
        self.items[place] = item
        self.places[item] = place

    def _rise(self, hole: int, key: float, tie: int, item: int) -> None:
        while hole:
            parent = (hole - 1) >> 1
            if not self._before(key, tie, parent):
                break
            self._put(hole, self.keys[parent], self.ties[parent], self.items[parent])
            hole = parent
        self._put(hole, key, tie, item)

    def _grow(self) -> None:
        self.keys = array("d", bytes(self.keys) * 2)
        self.ties = array("q", bytes(self.ties) * 2)
        self.items = array("i", bytes(self.items)) + array("i", range(self._room, 2 * self._room))
        self.places = array("i", bytes(self.places) * 2)
        self._room *= 2


class KeyedHeapQueue(Queue):
    """Requests by a key that is given as each is added. Its ``queue_slot`` is its heap item."""

    def __init__(self) -> None:
        self.size = 0
        self._requests = Places()  # By item.
        self._heap = Heap()
        self._inverted: Heap | None = None  # It is made at the first call of ``last``.

    def add(self, request: Request, key: float, tie: int) -> None:
        item = request.queue_slot = self._heap.push(key, tie)
        self._requests.add(item, request)
        self.size = self.size + 1
        if self._inverted is not None:
            self._inverted.push(-key, -tie)

    def remove(self, request: Request) -> None:
        """Take out a request."""
        self.discard(request)

    def discard(self, request: Request) -> None:
        if not self.holds(request):
            raise ValueError(f"{request!r} is not in this queue.")
        self._heap.remove(request.queue_slot)
        if self._inverted is not None:
            self._inverted.remove(request.queue_slot)
        self.size = self.size - 1
        self._requests.put(request.queue_slot, None)

    def holds(self, request: Request) -> bool:
        slot = request.queue_slot
        return 0 <= slot < self._requests.room() and self._requests.has_at(slot, request)

    def requests(self) -> list[Any]:
        """Return a copy of the requests, in no order."""
        return [self._requests.get(self._heap.items[place]) for place in range(self.size)]

    def key(self, request: Request) -> float:
        """Return the key of a request that it holds."""
        key: float = self._heap.keys[self._heap.places[request.queue_slot]]
        return key

    def least(self) -> float:
        """Return the least key. The queue must not be empty."""
        key: float = self._heap.keys[0]
        return key

    def leaf(self) -> Any:
        """Return the request that is cheapest to remove. The queue must not be empty."""
        return self._requests.get(self._heap.items[self.size - 1])

    def first(self) -> Any:
        """Return the request with the least key."""
        return self.head()

    def head(self) -> Any:
        if self.size:
            return self._requests.get(self._heap.items[0])
        return None

    def last(self) -> Any:
        """Return the request with the greatest key."""
        if not self.size:
            return None
        if self._inverted is None:
            self._inverted = self._heap.inverted()
        return self._requests.get(self._inverted.items[0])

    def __iter__(self) -> Iterator[Any]:
        # This is a best-first search, so reading only k requests takes k log k steps.
        frontier: list[Any] = []
        self._add_to_frontier(frontier, 0)
        while frontier:
            _, _, place, request = heappop(frontier)
            yield request
            self._add_to_frontier(frontier, 2 * place + 1)
            self._add_to_frontier(frontier, 2 * place + 2)

    def _add_to_frontier(self, frontier: list[Any], place: int) -> None:
        if place < self.size:
            heap = self._heap
            request = self._requests.get(heap.items[place])
            heappush(frontier, (heap.keys[place], heap.ties[place], place, request))
