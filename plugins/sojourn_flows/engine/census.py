"""Report a source's arrivals and departures to its census, which keeps targets and groups.

The census knows a customer by its index, since the entity that leaves may be a clone.
"""

from __future__ import annotations

from typing import Any

from sojourn.kernel import Observer
from sojourn_flows.engine.entity import Entity
from sojourn_flows.engine.origin import BaseSource
from sojourn_monitors.api import ArrivalCensus

_SHARED = ("flows", "source observer")


class SourceObserver(Observer):
    """Observes all the sources of an environment that have a census."""

    def __init__(self) -> None:
        self._processes: dict[Any, Any] = {}  # For each process, its census and its index.
        self._has_processes = self._defers = False
        self._newcomer: Entity | None = None

    def watches_subject(self, subject: Any) -> bool:
        """Say whether ``subject`` is the entities, or processes that it needs to hear of."""
        if not isinstance(subject, str):
            return False
        return subject == "entities" or self._has_processes

    def entity_arrived(self, entity: Any) -> None:
        if not self._defers:
            self._arrive(entity)
        else:
            self._defers, self._newcomer = False, entity

    def attribute_set(self, entity: Any, key: Any, value: Any) -> None:
        if entity is not None and entity is not self._newcomer:
            self._change(entity)

    def entity_left(self, entity: Any) -> None:
        self.admit_newcomer()
        self._leave(entity)

    def process_waiting(self, process: Any, event: Any) -> None:
        # A process's attributes change with no notice. No time passes until it waits, so look now.
        found = self._processes.get(process)
        if found is not None:
            found[0].regroup(found[1], process.attributes)

    def expect_newcomer(self) -> None:
        """Do not report the next arrival until ``admit_newcomer``, later in this instant.

        The entity's first steps are likely to set its attributes. This saves regrouping it.
        """
        self.admit_newcomer()
        self._defers = True

    def admit_newcomer(self) -> None:
        entity = self._newcomer
        self._defers, self._newcomer = False, None
        if entity is not None:
            self._arrive(entity)

    def _arrive(self, entity: Entity) -> None:
        census: ArrivalCensus | None = entity._origin()._census
        if census is not None:
            census.enter(entity.index, _attributes_of(entity))

    def _change(self, entity: Entity) -> None:
        census: ArrivalCensus | None = entity._origin()._census
        if census is not None and entity.name_suffix() is None:  # Skip clones and batches.
            census.regroup(entity.index, _attributes_of(entity))

    def _leave(self, entity: Entity) -> None:
        census: ArrivalCensus | None = entity._origin()._census
        if census is not None:
            outcome = None if entity._state is None else entity._state.outcome
            census.leave(entity.index, outcome, _attributes_of(entity))


def source_observer(origin: BaseSource) -> SourceObserver:
    """Return the observer of a source that has a census."""
    return origin.env.parts.shared[_SHARED]  # type: ignore[no-any-return]


def _attributes_of(entity: Entity) -> Any:
    """Return an object whose ``get`` gives the entity's attributes; or None, if it has none."""
    state = entity._state
    return state if state is None or state.pairs_end else state.attributes


def observe_source(origin: BaseSource, census: Any) -> None:
    """Report the customers of ``origin`` to ``census`` from now on."""
    shared = origin.env.parts.shared
    if _SHARED not in shared:
        observer = shared[_SHARED] = SourceObserver()
        origin.env.observe(observer)
    origin._census = census


def watch_processes(origin: BaseSource) -> None:
    """Start to observe processes, for a source that has a census."""
    observer = source_observer(origin)
    origin._processes = observer._processes
    if not observer._has_processes:
        observer._has_processes = True
        origin.env.observe(observer)
