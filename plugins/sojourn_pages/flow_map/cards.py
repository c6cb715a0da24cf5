"""Tell the resources that go along with a lot, such as kanban cards, from the lot's stations."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import attrs


@attrs.define
class _Holds:
    """What the holders of one resource have done while they held it."""

    time: float = 0.0
    time_elsewhere: float = 0.0  #: The part of that time which they spent at other resources.
    most_visited: int = 0  #: The most resources that one holder visited.
    most_units: float = 0  #: The most units that any of those resources has.


class Cards:
    """The names of the resources that are not stops on a route: the carriers, and the cards.

    A carrier has a ``move`` method. A card has no such mark, since a model holds a card through
    two machines by the same steps as it holds a machine through two operators. So a resource is
    a card if its holders spend most of their time at several other resources, or all of their
    time at one that has fewer units.
    """

    def __init__(self) -> None:
        self.carriers: set[str] = set()
        self._cards: set[str] = set()
        self._handed_on: set[str] = set()
        self._machines: set[str] = set()
        self._units: dict[str, float] = {}
        self._holds: dict[str, _Holds] = defaultdict(_Holds)

    def __contains__(self, name: str) -> bool:
        return name in self.carriers or name in self._cards or name in self._handed_on

    def add_resource(self, resource: Any) -> None:
        """Take note of a resource, at its first visit."""
        self._units[resource.name] = getattr(resource, "most_units", 1)
        if hasattr(resource, "move"):
            self.carriers.add(resource.name)
        elif getattr(resource, "knows_work", False) or getattr(resource, "unit_states", None):
            self._machines.add(resource.name)

    def add_handover(self, name: str) -> None:
        """Take note that ``name`` was held through parallel paths, and has passed to a clone."""
        if self._units[name] > 1 and name not in self._machines:
            self._handed_on.add(name)

    def add_hold(self, name: str, time: float, visits: Sequence[tuple[str, float]]) -> None:
        """Take note that ``name`` was held for ``time``, during these visits to others."""
        holds, units = self._holds[name], self._units[name]
        visited = {other for other, _ in visits}
        holds.time += time if time > 0 else 0.0
        holds.time_elsewhere += sum(length for _, length in visits)
        holds.most_visited = max(holds.most_visited, len(visited))
        holds.most_units = max(holds.most_units, *(self._units[other] for other in visited))
        if holds.most_visited == 1:
            is_card = units > holds.most_units and holds.time_elsewhere >= (1 - 1e-9) * holds.time
        else:
            is_long = holds.most_visited > 2 and units > holds.most_units
            is_card = is_long or holds.time_elsewhere > holds.time / 2
        if is_card and name not in self._machines:
            self._cards.add(name)
        else:
            self._cards.discard(name)
