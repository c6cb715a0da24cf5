"""A queue of moves with a lane for each place at which they wait."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterator
from typing import Any

import sojourn as sj

#: A resource calls these methods of a queue only if they are overridden.
_OPTIONAL = ("served", "to_drop", "next_change")


class ByOrigin(sj.Discipline):
    """Orders each place's moves by ``inner``. Of the first ones, that of least ``key`` is next."""

    def __init__(self, env: Any, inner: Any, key: Callable[[Any], Any], name: str = "") -> None:
        if isinstance(inner, str):
            inner = env.create("discipline", inner)
        self.inner = inner() if isinstance(inner, type) else inner
        if not isinstance(self.inner, sj.Discipline):
            raise TypeError(f"discipline= needs a name or a Discipline, not {inner!r}.")
        self.key, self._name = key, name
        # With these, a resource refuses a discipline that does not suit it.
        self.preemptive, self.needs_work = self.inner.preemptive, self.inner.needs_work
        self.lanes: dict[Any, Any] = {}
        self.lengths: dict[Any, int] = {}  #: How many moves wait at each place, if any do.

    def queue(self, resource: Any) -> sj.Queue:
        """Return the queue of its one resource."""
        sample = type(self.inner.queue(resource))
        is_plain = all(getattr(sample, name) is getattr(sj.Queue, name) for name in _OPTIONAL)
        return (Lanes if is_plain else FullLanes)(self, resource)

    def heads(self) -> list[Any]:
        """Return the first move at each place."""
        return [self.lanes[place].first() for place in self.lengths]

    def __repr__(self) -> str:
        return self._name or repr(self.inner)


class Lanes(sj.Queue):
    """The queue of ``ByOrigin``."""

    def __init__(self, discipline: ByOrigin, resource: Any) -> None:
        self._discipline, self._resource = discipline, resource
        self._lanes, self._lengths = discipline.lanes, discipline.lengths

    def push(self, request: Any) -> None:
        """Add a move to the lane of its origin."""
        self._lane(request).push(request)
        self._lengths[request.origin] = self._lengths.get(request.origin, 0) + 1

    def remove(self, request: Any) -> None:
        """Take a move out of its lane."""
        self._lanes[request.origin].remove(request)
        self._lengths[request.origin] -= 1
        if not self._lengths[request.origin]:
            del self._lengths[request.origin]

    def first(self) -> Any:
        """Return the best of the heads."""
        heads = self._discipline.heads()
        return heads[0] if len(heads) == 1 else min(heads, key=self._discipline.key, default=None)

    def __iter__(self) -> Iterator[Any]:
        lanes = [self._lanes[place] for place in self._lengths]
        return heapq.merge(*lanes, key=lambda move: (move.priority, move.serial))

    def _lane(self, request: Any) -> Any:
        if request.origin not in self._lanes:
            self._lanes[request.origin] = self._discipline.inner.queue(self._resource)
        return self._lanes[request.origin]


class FullLanes(Lanes):
    """The queue of ``ByOrigin``, if the inner queue has any of the optional methods."""

    def served(self, request: Any) -> None:
        """Tell the lane of a move that it has been served."""
        self._lane(request).served(request)

    def to_drop(self) -> list[Any]:
        """Return what any lane drops."""
        return [move for lane in self._lanes.values() for move in lane.to_drop()]

    def next_change(self) -> float:
        """Return the next change in any lane."""
        return min((lane.next_change() for lane in self._lanes.values()), default=float("inf"))
