# cython: nonecheck=False
"""The holders at one resource: their order, their units, and those who outlast their units."""

from __future__ import annotations

from collections.abc import Callable
from heapq import heappop, heappush

from sojourn.kernel import Discipline, Request, stages
from sojourn.support import Places, bits
from sojourn_resources import states
from sojourn_resources.progress import HeldUnit
from sojourn_resources.queueing.dispatch import QueuedResource


class Holders:
    """An unordered list with constant-time removal. After ``order``, a heap with the worst on top.

    The heap is our own because a holder's rank may change as it is served, as under
    ``srpt``: ranks are worked out afresh for each comparison, and removal needs none.
    """

    def __init__(self) -> None:
        self.size = 0
        self._places = Places()
        self.oldest_first = False  # Which of two equal ranks is the worse.
        self._discipline: Discipline | None = None  # Set while it is a heap.
        self._numbered = False  # Whether its ranks are plain numbers.
        self._free = 0xFFFF_FFFF_FFFF_FFFF  # A bit for each of the first 64 units.
        self._spare: list[int] = []  # A heap of the free units from 64 up to _unused.
        self._unused = 64  # The lowest number above those that has never been taken.

    def requests(self) -> list[Request]:
        """Return a copy of the requests, in no order."""
        return self._places[: self.size]

    def worst(self) -> Request:
        """Return the top of a heap that is not empty."""
        return self._places.get(0)  # type: ignore[no-any-return]

    def add(self, request: Request) -> None:
        request.queue_slot = self.size
        self._places.add(self.size, request)
        self.size = self.size + 1
        if self._discipline is not None:
            self._rise(request)

    def remove(self, request: Request) -> None:
        self.size = self.size - 1
        if request.queue_slot == self.size:
            self._places.put(self.size, None)
            return
        last = self._places.get(self.size)
        last.queue_slot = request.queue_slot
        self._places.put(self.size, None)
        self._places.put(last.queue_slot, last)
        if self._discipline is not None:
            self.rerank(last)

    def rerank(self, request: Request) -> None:
        if self._discipline is not None:
            self._rise(request)
            self._sink(request)

    def order(self, discipline: Discipline) -> None:
        """Become a heap by ``discipline``'s rank, and stay one until ``unorder``."""
        if self._discipline is not discipline:
            self._discipline, self._numbered = discipline, discipline.ranks_by_number()
            for slot in range(self.size // 2 - 1, -1, -1):
                self._sink(self._places.get(slot))

    def unorder(self) -> None:
        self._discipline = None

    def take_unit(self) -> int:
        """Return the lowest unit number that is free."""
        if not self._free:
            return self._take_high_unit()
        unit = bits.lowest(self._free)
        self._free = self._free & (self._free - 1)
        return unit

    def _take_high_unit(self) -> int:
        if self._spare:
            return heappop(self._spare)
        self._unused += 1
        return self._unused - 1

    def give_unit(self, unit: int) -> None:
        if unit >= 64:
            self._give_high_unit(unit)
            return
        bit = 1
        self._free = self._free | bit << unit

    def _give_high_unit(self, unit: int) -> None:
        heappush(self._spare, unit)

    def compare(self, one: Request, other: Request) -> int:
        """Return -1 if ``one`` has the better rank, 1 if ``other`` has, and else 0."""
        assert self._discipline is not None
        if self._numbered:
            number, other_number = (
                self._discipline.rank_number(one),
                self._discipline.rank_number(other),
            )
            return (number > other_number) - (number < other_number)
        rank, other_rank = self._discipline.rank(one), self._discipline.rank(other)
        return 0 if rank == other_rank else -1 if rank < other_rank else 1

    def _worse(self, one: Request, other: Request) -> bool:
        order = self.compare(one, other)
        return order > 0 if order else (one.serial < other.serial) == self.oldest_first

    def _rise(self, request: Request) -> None:
        while request.queue_slot:
            parent = self._places.get((request.queue_slot - 1) >> 1)
            if not self._worse(request, parent):
                break
            self._swap(request, parent)

    def _sink(self, request: Request) -> None:
        size = self.size
        while True:
            below = 2 * request.queue_slot + 1
            if below >= size:
                return
            child = self._places.get(below)
            if below + 1 < size and self._worse(self._places.get(below + 1), child):
                child = self._places.get(below + 1)
            if not self._worse(child, request):
                return
            self._swap(request, child)

    def _swap(self, one: Request, other: Request) -> None:
        one.queue_slot, other.queue_slot = other.queue_slot, one.queue_slot
        self._places.put(one.queue_slot, one)
        self._places.put(other.queue_slot, other)


class Overtime:
    """Counts the idle units of holders who outlast a fall in capacity, since those are off duty.

    A resource that tracks its units has no need of it.
    """

    def __init__(self, record: Callable[[], object]) -> None:
        self.idle = 0.0
        self.record = record
        self.followed: dict[Request, LateHolder] = {}

    def add(self, lease: Request) -> None:
        """Follow the work of one holder, for as long as it holds."""
        if lease.owner_actor is not None and lease not in self.followed:
            holder = self.followed[lease] = LateHolder(self, lease)
            holder.follow(lease.owner_actor, lease.env._scheduler).review()


class LateHolder(HeldUnit):
    """The units of one holder who has outlasted a fall in capacity."""

    def __init__(self, overtime: Overtime, lease: Request) -> None:
        HeldUnit.__init__(self)
        self.holder = lease
        self._overtime = overtime
        self._idle = 0.0

    def set_activity(self, state: int) -> None:
        assert self.holder is not None
        if self.progress is None:
            del self._overtime.followed[self.holder]
        resource: QueuedResource = self.holder.resource  # type: ignore[assignment]
        if resource.is_job(self.holder):
            state = resource.activity_of(self.holder)
        held = self.holder.stage_code == stages.SERVING
        idle = self.holder.amount if held and state != states.BUSY else 0.0
        if idle != self._idle:
            self._overtime.idle += idle - self._idle
            self._idle = idle
            self._overtime.record()
