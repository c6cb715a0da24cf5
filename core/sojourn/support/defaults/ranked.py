"""The queues of a ``RankedDiscipline``."""

from __future__ import annotations

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count
from math import inf
from typing import Any

from sojourn.kernel import Discipline, Queue, RankedDiscipline, Request

_NEEDS_WORK = " Only a Facility knows a job's work: if the rank reads it, set needs_work = True."
#: A block of a ranked queue is cut in two when it has twice this many entries.
_HALF_BLOCK = 256


class RankedQueue(Queue):
    """A queue sorted by a discipline's rank, then by arrival.

    It is a sorted list in blocks, so that a change moves few entries. ``SortedList`` works alike,
    but its Python methods would cost more than the rest of a visit.
    """

    def __init__(self, discipline: Discipline) -> None:
        self._discipline = discipline
        self._blocks: list[list[tuple[Any, int, Request]]] = [[]]  # Empty only if it is alone.
        self._bounds: list[tuple[Any, int]] = []  # Where each block but the first begins.
        self._entries: dict[Request, tuple[Any, int, Request]] = {}

    def push(self, request: Request) -> None:
        """Add a request at its rank."""
        rank = self._discipline.rank(request)
        if rank is None or rank != rank:
            hint = "" if rank is None or self._discipline.needs_work else _NEEDS_WORK
            raise ValueError(f"{self._discipline!r} gave {request!r} the rank {rank}.{hint}")
        entry = (rank, request.serial, request)
        try:
            place = bisect_right(self._bounds, entry) if self._bounds else 0
            block = self._blocks[place]
            insort(block, entry)
        except TypeError as error:
            raise TypeError(
                f"{self._discipline!r} gave {request!r} the rank {rank!r}, which cannot be "
                f"compared with the others, such as {self._blocks[0][0][0]!r}."
            ) from error
        self._entries[request] = entry
        if len(block) >= 2 * _HALF_BLOCK:
            self._blocks[place : place + 1] = [block[:_HALF_BLOCK], block[_HALF_BLOCK:]]
            self._bounds.insert(place, block[_HALF_BLOCK][:2])

    def remove(self, request: Request) -> None:
        """Take out a request."""
        entry = self._entries.pop(request)
        place = index = 0
        block = self._blocks[0]
        if block[0] is not entry:
            place = bisect_right(self._bounds, entry)
            block = self._blocks[place]
            index = bisect_left(block, entry)
            if index == len(block) or block[index] is not entry:
                raise ValueError(f"the rank of {request!r} has changed while it waited.")
        del block[index]
        if not block and self._bounds:
            del self._blocks[place], self._bounds[max(place - 1, 0)]

    def first(self) -> Request | None:
        """Return the request of the lowest rank."""
        return self._blocks[0][0][2] if self._entries else None

    def last(self) -> Request | None:
        """Return the request of the highest rank."""
        return self._blocks[-1][-1][2] if self._entries else None

    def __iter__(self) -> Iterator[Request]:
        return (entry[2] for block in self._blocks for entry in block)


class ChangingRankQueue(Queue):
    """A ranked queue that moves a request whenever the discipline says its rank changes."""

    def __init__(self, discipline: RankedDiscipline) -> None:
        self._discipline = discipline
        self._ranked = RankedQueue(discipline)
        self._tickets: dict[Request, int] = {}  # An entry with another ticket is out of date.
        self._changes: list[tuple[float, int, Request]] = []  # A heap of (time, ticket, request).
        self._counter = count()

    def push(self, request: Request) -> None:
        """Add a request at its present rank."""
        time = self._discipline.next_change(request)
        if not time > request.env.now:
            raise ValueError(
                f"next_change() of {self._discipline!r} gave {time} at {request.env.now}. "
                "It must give a later time, or math.inf."
            )
        self._ranked.push(request)
        if time < inf:
            self._tickets[request] = next(self._counter)
            heappush(self._changes, (time, self._tickets[request], request))

    def remove(self, request: Request) -> None:
        """Take out a request."""
        self._ranked.remove(request)
        self._tickets.pop(request, None)

    def next_change(self) -> float:
        """Bring the order up to date, and return when a rank next changes."""
        while self._changes:
            time, ticket, request = self._changes[0]
            is_waiting = self._tickets.get(request) == ticket
            if is_waiting and time > request.env.now:
                return time
            heappop(self._changes)
            if is_waiting:
                self.remove(request)
                self.push(request)
        return inf

    def last(self) -> Request | None:
        """Return the request of the highest rank."""
        self.next_change()
        return self._ranked.last()

    def __iter__(self) -> Iterator[Request]:
        self.next_change()
        return iter(self._ranked)
