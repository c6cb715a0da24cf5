"""From the moves of requests to the rows that vidigi animates.

vidigi draws an entity in one place: that of its latest row. An entity here can be at several
resources at once, so it is shown at the one that it asked for last and has not yet left.
"""

from __future__ import annotations

import collections
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

#: Entity, type of event, event, time, and the unit's number from 1.
Row: TypeAlias = tuple[int, str, str, float, int | None]


class StageChange(NamedTuple):
    """A visit's change of state."""

    visit: int
    time: float
    state: str
    unit: int | None

    @property
    def final(self) -> bool:
        """Whether the visit ends with it."""
        return self.state not in ("waiting", "serving")


def vidigi_rows(visitors: Sequence[tuple[int, str]], moves: Sequence[StageChange]) -> Iterator[Row]:
    """Yield the rows for ``moves``; ``visitors`` has the entity and the resource of each visit."""
    last_move = {visitors[move.visit][0]: move for move in moves}
    # For each entity, its open visits in order, with the place of each that is in service.
    present: dict[int, dict[int, int | None]] = {}
    taken: dict[str, set[int | None]] = collections.defaultdict(set)

    for move in moves:
        entity, resource = visitors[move.visit]
        if entity not in present:
            present[entity] = {}
            yield entity, "arrival_departure", "arrival", move.time, None
        visits = present[entity]
        left = visits.setdefault(move.visit, None)
        shown = move.visit == next(reversed(visits))
        taken[resource].discard(left)
        if move.final:
            del visits[move.visit]
        elif move.state == "serving":
            visits[move.visit] = _place(move.unit, taken[resource])
        else:
            visits[move.visit] = None
        if not shown:
            continue

        if left is not None:
            yield entity, "resource_use_end", f"{resource}_ends", move.time, left
        elif move.final:
            yield entity, "other", f"{resource}_ends", move.time, None
        if visits:
            visit, place = next(reversed(visits.items()))
            if place is None:
                yield entity, "queue", f"{visitors[visit][1]}_wait_begins", move.time, None
            else:
                yield entity, "resource_use", f"{visitors[visit][1]}_begins", move.time, place
        elif move is last_move[entity]:
            yield entity, "arrival_departure", "depart", move.time, None


def _place(unit: int | None, taken: set[int | None]) -> int:
    """Return the unit's own position or, where jobs share a server, the first that is free."""
    free = (place for place in itertools.count(1) if place not in taken)
    place = next(free) if unit is None or unit + 1 in taken else unit + 1
    taken.add(place)
    return place
