# cython: nonecheck=False
"""The disciplines ``fcfs`` and ``random``, whose queues are arrays."""

from __future__ import annotations

from collections.abc import Iterator
from heapq import merge
from operator import attrgetter
from typing import Any

from sojourn.kernel import AbstractResource, Discipline, Queue, Request, Stream
from sojourn.support import Places
from sojourn_disciplines.heap import KeyedHeapQueue


class ListQueue(Queue):
    """Requests in the order that they were pushed. Each keeps its index, for quick removal.

    They are in ``_places[_head:_tail]``, which may have holes, but none at either end.
    """

    def __init__(self) -> None:
        self.size = 0
        self._places = Places()
        self._head = self._tail = 0

    def push(self, request: Request) -> None:
        """Add a request at the end."""
        self.append(request)

    def remove(self, request: Request) -> None:
        """Take out a request."""
        self.discard(request)

    def first(self) -> Any:
        """Return the request at the front."""
        return self._places.get(self._head) if self.size else None

    def last(self) -> Any:
        """Return the request at the end."""
        return self._places.get(self._tail - 1) if self.size else None

    def __iter__(self) -> Iterator[Request]:
        row = map(self._places.__getitem__, range(self._head, self._tail))
        return (request for request in row if request is not None)

    def holds(self, request: Request) -> bool:
        return (
            request is not None
            and self._head <= request.queue_slot < self._tail
            and self._places.has_at(request.queue_slot, request)
        )

    def append(self, request: Request) -> None:
        if request is None or self._tail == self._places.room():
            self._make_room(request)
        self._put(request, self._tail)
        self._tail, self.size = self._tail + 1, self.size + 1

    def discard(self, request: Request) -> None:
        if not self.holds(request):
            self._refuse(request)
        self.size = self.size - 1
        if self.size and request.queue_slot == self._head == self._tail - self.size - 1:
            self._head = self._head + 1  # The usual case: the first goes, and there are no holes.
            self._places.put(request.queue_slot, None)
        else:
            self._places.put(request.queue_slot, None)
            self._trim()

    def take_first(self) -> Any:
        request = self._places.get(self._head)
        self.discard(request)
        return request

    def _trim(self) -> None:
        if not self.size:
            self._head = self._tail = 0
            return
        while self._places.has_at(self._head, None):
            self._head = self._head + 1
        while self._places.has_at(self._tail - 1, None):
            self._tail = self._tail - 1
        if self._tail - self._head > 4 * self.size + 64:  # Holes would slow down a reader.
            self._repack()

    def _make_room(self, request: Request) -> None:
        if request is None:
            raise TypeError("only a request can wait in a queue, not None.")
        self._repack()

    def _refuse(self, request: Request) -> None:
        raise ValueError(f"{request!r} is not in this queue.")

    def _put(self, request: Request, place: int) -> None:
        request.queue_slot = place
        self._places.put(place, request)

    def _repack(self) -> None:
        """Close the holes, and leave room to grow. A long queue gets less, to save memory."""
        old = self._places
        room = min(4 * self.size, self.size + self.size // 4 + 1024) + 16
        self._places = Places([None] * room)
        filled = 0
        for place in range(self._head, self._tail):
            if not old.has_at(place, None):
                self._put(old.get(place), filled)
                filled += 1
        self._head, self._tail = 0, filled


class ArrivalQueue(ListQueue):
    """Requests by arrival. The few that come back after a preemption wait in a separate heap."""

    def __init__(self) -> None:
        ListQueue.__init__(self)
        self._newest = 0
        self._returned: KeyedHeapQueue | None = None

    def push(self, request: Request) -> None:
        """Add a request at the place that its arrival gives it."""
        if request is not None and request.serial < self._newest:
            self._push_out_of_turn(request)
        else:
            self.append(request)
            self._newest = request.serial

    def _push_out_of_turn(self, request: Request) -> None:
        if self._returned is None:
            self._returned = KeyedHeapQueue()
        self._returned.add(request, 0, request.serial)

    def remove(self, request: Request) -> None:
        """Take out a request."""
        if self._returned is not None and self._returned.holds(request):
            self._returned.remove(request)
        else:
            self.discard(request)

    def first(self) -> Any:
        """Return the oldest request."""
        if self._returned is not None and self._returned.size:
            return self._older(self._returned.head())
        if self.size:
            return self._places.get(self._head)
        return None

    def _older(self, other: Request) -> Any:
        if self.size and self._places.get(self._head).serial < other.serial:
            return self._places.get(self._head)
        return other

    def last(self) -> Any:
        """Return the newest request."""
        request = ListQueue.last(self)
        if self._returned is None or not self._returned.size:
            return request
        other = self._returned.last()
        return other if request is None or other.serial > request.serial else request

    def __iter__(self) -> Iterator[Request]:
        if self._returned is None or not self._returned.size:
            return ListQueue.__iter__(self)
        return iter(merge(ListQueue.__iter__(self), self._returned, key=attrgetter("serial")))


class ShuffledQueue(ListQueue):
    """A queue with no holes, in which every order is equally likely at all times.

    So each choice is uniform among those that wait, and reading the queue draws no number. A
    random rank given on arrival would be biased: a request that has been passed over probably
    has a bad one.
    """

    def __init__(self, stream: Stream) -> None:
        ListQueue.__init__(self)
        self._stream = stream

    def push(self, request: Request) -> None:
        """Add a request at a random place, whose occupant goes to the end."""
        offset = int(self._stream.random() * (self.size + 1)) if self.size else 0
        self.append(request)
        self._swap(request, self._places.get(self._head + offset))

    def remove(self, request: Request) -> None:
        """Take out a request. Unless it is the first, the last takes its place."""
        if self.holds(request) and request.queue_slot != self._head:
            self._swap(request, self._places.get(self._tail - 1))
        self.discard(request)

    def _swap(self, one: Request, other: Request) -> None:
        place = one.queue_slot
        self._put(one, other.queue_slot)
        self._put(other, place)


class FirstComeFirstServed(Discipline):
    """``fcfs``: in order of arrival, whatever the priorities."""

    fcfs_among_equals = True

    stable = True
    by_rank = True

    def queue(self, resource: AbstractResource) -> Queue:
        """Return a new, empty queue."""
        return ArrivalQueue()


class RandomOrder(Discipline):
    """``random``: any of those waiting, with equal chances.

    At a resource named ``desk`` it draws from the stream ``desk.discipline``.
    """

    stable = True

    def queue(self, resource: AbstractResource) -> Queue:
        """Return a new, empty queue."""
        return ShuffledQueue(resource.env.streams.get(f"{resource.name}.discipline"))
