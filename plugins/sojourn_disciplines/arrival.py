"""Disciplines that go by order of arrival."""

from __future__ import annotations

from collections.abc import Iterator

from sojourn.kernel.discipline import Discipline, Queue
from sojourn.kernel.request import AbstractResource, Request


class ArrivalQueue(Queue):
    """Requests by arrival, in a list with holes. Each knows its place, so none is sought.

    The places at ``_head`` and at the end are never holes.
    """

    def __init__(self) -> None:
        self._places: list[Request | None] = []
        self._head = 0
        self._count = 0

    def push(self, request: Request) -> None:
        """Add a request: at the end, unless it is coming back."""
        last = self.last()
        if last is not None and request.serial < last.serial:
            self._put_back(request)
        else:
            request._slot = len(self._places)
            self._places.append(request)
        self._count += 1

    def remove(self, request: Request) -> None:
        """Take out a request."""
        places = self._places
        if places[request._slot] is not request:
            raise ValueError(f"{request!r} is not in this queue.")
        places[request._slot] = None
        self._count -= 1
        if not self._count:
            del places[:]
            self._head = 0
            return
        while places[self._head] is None:
            self._head += 1
        while places[-1] is None:
            places.pop()
        if len(places) > 4 * self._count + 256:
            self._repack(0)

    def first(self) -> Request | None:
        """Return the oldest request."""
        return self._places[self._head] if self._count else None

    def last(self) -> Request | None:
        """Return the newest request."""
        return self._places[-1] if self._count else None

    def __iter__(self) -> Iterator[Request]:
        places = map(self._places.__getitem__, range(self._head, len(self._places)))
        return (request for request in places if request is not None)

    def _put_back(self, request: Request) -> int:
        # It has been in service, so only other victims can be ahead of it.
        if not self._head:
            self._repack(self._count // 2 + 1)
        self._head -= 1
        slot = self._head
        while True:
            other = self._places[slot + 1]
            if other is not None:
                if other.serial > request.serial:
                    break
                other._slot = slot
            self._places[slot] = other
            slot += 1
        request._slot = slot
        self._places[slot] = request
        return 0

    def _repack(self, margin: int) -> int:
        places: list[Request | None] = [None] * margin
        for request in self._places:
            if request is not None:
                request._slot = len(places)
                places.append(request)
        self._places = places
        self._head = margin
        return 0


class FirstComeFirstServed(Discipline):
    """``fcfs``: in order of arrival, whatever the priorities."""

    stable = True

    def queue(self, resource: AbstractResource) -> Queue:
        """Return a new, empty queue."""
        return ArrivalQueue()
