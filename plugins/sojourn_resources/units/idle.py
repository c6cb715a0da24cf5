# cython: nonecheck=False, boundscheck=False, wraparound=False, initializedcheck=False
"""Finds idle units, and the waiting requests that they can serve, without a scan."""

from __future__ import annotations

import heapq
from array import array
from collections.abc import Iterator
from math import inf
from typing import Any, cast

from sojourn.kernel import AbstractResource, Discipline, Queue, Request
from sojourn.support import Places


class IdleList:
    """The numbers of the idle members, in a linked ring. The longest idle follows ``end``."""

    def __init__(self, count: int) -> None:
        self.end = count
        self._after: Any = array("i", [*range(1, count + 1), 0])
        self._before: Any = array("i", [count, *range(count)])  # It is -1 unless one is idle.

    def after(self, unit: int) -> int:
        following: int = self._after[unit]
        return following

    def append(self, unit: int) -> None:
        last = self._before[self.end]
        self._before[unit], self._after[unit] = last, self.end
        self._after[last] = self._before[self.end] = unit

    def remove(self, unit: int) -> None:
        if not 0 <= unit < self.end or self._before[unit] < 0:
            raise RuntimeError("a pool's can_serve must ask Pool.can_serve, which picks a member.")
        self._after[self._before[unit]] = self._after[unit]
        self._before[self._after[unit]] = self._before[unit]
        self._before[unit] = -1

    def units(self) -> list[int]:
        units, unit = [], self.after(self.end)
        while unit != self.end:
            units.append(unit)
            unit = self.after(unit)
        return units


class TournamentTree:
    """Finds the least of some numbered keys. Each node has the least key below it."""

    def __init__(self, size: int) -> None:
        self.count = 0  # How many keys have been added, and not removed.
        self._leaves = 1 << max(size - 1, 0).bit_length()
        self._keys: Any = array("d", [inf]) * (2 * self._leaves)

    def first(self) -> int:
        """Return the lowest number among those with the least key; or -1, if there is none."""
        node = 1
        while node < self._leaves:
            node = 2 * node + (self._keys[2 * node + 1] < self._keys[2 * node])
        return node - self._leaves if self._keys[1] < inf else -1

    def set(self, number: int, key: float) -> None:
        if not 0 <= number < self._leaves:
            raise IndexError(number)
        node = self._leaves + number
        self._keys[node] = key
        while node > 1:  # Stopping early would cost more in mispredicted branches than it saves.
            other: float = self._keys[node ^ 1]
            key = key if key < other else other
            node >>= 1
            self._keys[node] = key

    def add(self, number: int, key: float) -> None:
        self.count = self.count + 1
        self.set(number, key)

    def remove(self, number: int) -> None:
        self.count = self.count - 1
        self.set(number, inf)


class Skill:
    """The idle members who have one skill; or all of them, for requests that name none."""

    def __init__(self, name: Any, number: int, members: int) -> None:
        self.name, self.number = name, number
        self.idle = TournamentTree(members)
        self.units: set[int] = set()


class SkillLane:
    """The requests that wait for one skill."""

    def __init__(self, skill: Skill, queue: Queue) -> None:
        self.skill, self.queue, self.size = skill, queue, 0


class SkillQueue(Queue):
    """A pool's queue, with a lane for each skill. The discipline must go by rank, then arrival."""

    def __init__(
        self, resource: AbstractResource, discipline: Discipline, skills: list[Skill]
    ) -> None:
        self._discipline = discipline
        self._numbered = self._discipline.ranks_by_number()
        self._lanes = Places([SkillLane(skill, discipline.queue(resource)) for skill in skills])
        self.filtered = 0  # How many requests have a filter, which may refuse an idle member.

    def push(self, request: Request) -> None:
        """File a request under its skill."""
        self._lane_of(request, 1).queue.push(request)

    def remove(self, request: Request) -> None:
        """Take out a request."""
        self._lane_of(request, -1).queue.remove(request)

    def served(self, request: Request) -> None:
        """Tell the lane of a request that it has been served."""
        self._lane_of(request, 0).queue.served(request)

    def first(self) -> Request | None:
        """Return the best of the heads."""
        return self.best_head(False)

    def last(self) -> Request | None:
        """Return None, so that the ``Line`` keeps an index of its own."""
        return None

    def __iter__(self) -> Iterator[Request]:
        return heapq.merge(*self._queues(), key=self._order)

    def best_head(self, servable: bool) -> Request | None:
        """Return the best request; if ``servable``, of those for whom a member is idle."""
        best: Request | None = None
        for number in range(self._lanes.room()):
            lane = cast(SkillLane, self._lanes.item(number))
            if lane.size and (not servable or lane.skill.idle.count):
                head = lane.queue.first()
                if best is None or (head is not None and self._precedes(head, best)):
                    best = head
        return best

    def _queues(self) -> list[Queue]:
        return [lane.queue for lane in self._lanes]

    def _lane_of(self, request: Request, change: int) -> SkillLane:
        """Return the lane of ``request``, having added ``change`` to its counts."""
        terms, number = request.extra_terms, 0
        if terms is not None and terms.skill is not None:
            number = cast(Skill, terms.skill).number
        if number >= self._lanes.room():
            raise ValueError(f"{request!r} is a request to another pool.")
        lane = cast(SkillLane, self._lanes.item(number))
        lane.size = lane.size + change
        if terms is not None and terms.detail is not None:
            self.filtered += change
        return lane

    def _precedes(self, one: Request, other: Request) -> bool:
        if not self._numbered:
            return bool(self._order(one) < self._order(other))
        rank, other_rank = self._discipline.rank_number(one), self._discipline.rank_number(other)
        return rank < other_rank or (rank == other_rank and one.serial < other.serial)

    def _order(self, request: Request) -> tuple[Any, int]:
        return self._discipline.rank(request), request.serial
