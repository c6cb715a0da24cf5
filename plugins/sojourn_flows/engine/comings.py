"""Tells the census of a source, which keeps its targets and groups, who comes and goes.

A customer is known to the census by its index, since it may be a clone of it that leaves.
"""

from __future__ import annotations

from typing import Any

from sojourn.kernel.calendar import Activity
from sojourn.kernel.listener import Attachment, Listener
from sojourn_flows.engine.entity import Entity
from sojourn_flows.engine.origin import Origin

_SHARED = ("flows", "comings")


class Comings(Listener):
    """Listens for all the sources of an environment that have a census."""

    def __init__(self) -> None:
        Listener.__init__(self, Attachment(self))
        self._visitors: dict[Any, Any] = {}  # For each process, its census and its index.
        self._has_processes = False

    def watches(self, subject: Any) -> bool:
        """Say whether ``subject`` is the entities, or processes that it needs to hear of."""
        if not isinstance(subject, str):
            return False
        return subject == "entities" or self._has_processes

    def entity_arrived(self, entity: Activity) -> int:
        return self._arrive(entity)  # type: ignore[arg-type]

    def attribute_set(self, entity: Activity | None, key: Any, value: Any) -> int:
        return 0 if entity is None else self._change(entity)  # type: ignore[arg-type]

    def entity_left(self, entity: Activity) -> int:
        return self._leave(entity)  # type: ignore[arg-type]

    def delay_started(self, entity: Activity) -> int:
        return 0

    def delay_ended(self, entity: Activity) -> int:
        return 0

    def process_waiting(self, process: Any, event: Any) -> int:
        # Nothing tells of a change to a process's attributes, but no time passes until it waits.
        found = self._visitors.get(process)
        if found is not None:
            found[0].regroup(found[1], process.attributes)
        return 0

    def _arrive(self, entity: Entity) -> int:
        origin = entity._origin()
        if origin._census is not None:
            origin._census.enter(entity.index, _attributes_of(entity))
        return 0

    def _change(self, entity: Entity) -> int:
        origin = entity._origin()
        if origin._census is not None and entity.name_suffix() is None:  # No clone, and no batch.
            origin._census.regroup(entity.index, _attributes_of(entity))
        return 0

    def _leave(self, entity: Entity) -> int:
        origin = entity._origin()
        if origin._census is not None:
            outcome = None if entity._bag is None else entity._bag.outcome
            origin._census.leave(entity.index, outcome, _attributes_of(entity))
        return 0


def _attributes_of(entity: Entity) -> dict[Any, Any] | None:
    return None if entity._bag is None else entity._bag.attributes


def feed_census(origin: Origin, census: Any) -> None:
    """Have ``census`` hear of the customers of ``origin`` from now on."""
    shared = origin.env.parts.shared
    if _SHARED not in shared:
        comings = shared[_SHARED] = Comings()
        origin.env.observe(comings.observer)
    origin._census = census


def watch_processes(origin: Origin) -> None:
    """Get ready for the first process of a source that has a census."""
    comings = origin.env.parts.shared[_SHARED]
    origin._visitors = comings._visitors
    if not comings._has_processes:
        comings._has_processes = True
        origin.env.observe(comings.observer)
