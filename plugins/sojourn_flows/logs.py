"""Records of entities: their stays, and the history of their attributes."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from functools import partial
from typing import Any, ClassVar

import attrs

from sojourn.kernel import BaseEnvironment, Request
from sojourn.support import warn
from sojourn_flows.engine.entity import Entity
from sojourn_flows.engine.recording import ChangeRecorder, StayRecorder
from sojourn_flows.source import Source
from sojourn_monitors.api import BaseLog


@attrs.frozen
class Stay:
    """One entity, from its arrival until it left. What has not happened is None."""

    entity_id: int
    entity: str  #: Its name.
    source: str
    arrived: float
    ended: float | None
    activity: float  #: The time so far in timeouts, or in service at a facility.
    outcome: str | None


class EntityLog(BaseLog):
    """Logs the entities that arrive from now on: from the ``sources`` given, or else from all.

    Iterating gives a ``Stay`` for each, in order of arrival. An entity also counts as active while
    any of its clones is, or the batch that it is in.
    """

    column_types: ClassVar[Mapping[str, type]] = {
        "entity_id": int,
        "entity": str,
        "source": str,
        "arrived": float,
        "ended": float,
        "activity": float,
        "outcome": str,
    }
    row_word = "stays"
    recorded = (
        "entities",
        "sources",
        "outcomes",
        "arrivals",
        "rows_left",
        "departures",
        "activities",
    )

    def __init__(self, env: BaseEnvironment, *sources: Source) -> None:
        super().__init__(env)
        for source in sources:
            if not isinstance(source, Source):
                raise TypeError(f"an entity log follows sources of entities, not {source!r}.")
            if callable(source.body):
                raise TypeError(
                    f"an entity log follows sources of entities, and {source!r} starts processes. "
                    "An EventLog has their visits."
                )
            if source.env is not env:
                raise ValueError(f"{source!r} belongs to another environment.")
        self._recorder = StayRecorder(env, sources)
        self.start_recorder(self._recorder, EntityLog)
        self._check = partial(self._check_for_entities, env)
        env.after_run.append(self._check)

    def entity_arrived(self, entity: Entity) -> None:
        """Open a stay."""
        self._recorder.entity_arrived(entity)

    def entity_left(self, entity: Entity) -> None:
        """Close a stay. A clone that is still running adds no more activity to it."""
        self._recorder.entity_left(entity)

    def delay_started(self, entity: Entity) -> None:
        """Note the start of a spell of activity."""
        self._recorder.delay_started(entity)

    def delay_ended(self, entity: Entity) -> None:
        """Note the end of a spell of activity."""
        self._recorder.delay_ended(entity)

    def request_started(self, request: Request) -> None:
        """Note the start of a spell of activity, if this is an entity's job."""
        self._recorder.request_started(request)

    def request_paused(self, request: Request) -> None:
        """Note the end of a spell of activity."""
        self._recorder.request_paused(request)

    def request_ended(self, request: Request) -> None:
        """Note the end of a spell of activity."""
        self._recorder.request_ended(request)

    def read_columns(self) -> dict[str, Any]:
        """Return a NumPy array for each column. A missing value is NaN, -1 or None, by type."""
        import numpy as np

        recorder, size = self._recorder, len(self)
        ended, activity, outcome = np.full(size, np.nan), np.zeros(size), np.full(size, None)
        left, inside = self.to_array(recorder.rows_left, int), recorder.open_activities()
        ended[left] = self.to_array(recorder.departures)
        outcome[left] = self.to_array(recorder.outcomes)
        activity[left] = self.to_array(recorder.activities)
        activity[list(inside)] = list(inside.values())
        return {
            "entity_id": self.to_array(recorder.entities.ids, int),
            "entity": self.to_array(recorder.entities),
            "source": self.to_array(recorder.sources),
            "arrived": self.to_array(recorder.arrivals),
            "ended": ended,
            "activity": activity,
            "outcome": outcome,
        }

    def __len__(self) -> int:
        return self._recorder.arrivals.size

    def __iter__(self) -> Iterator[Stay]:
        return map(Stay, *self.read_lists().values())

    def __getstate__(self) -> dict[str, Any]:
        state: dict[str, Any] = {**super().__getstate__(), "_check": None}
        state["_recorder"].open_activities = partial(dict, self._recorder.open_activities())
        return state

    def _check_for_entities(self, env: BaseEnvironment) -> None:
        """Warn, after the first run, of a model that can give this log nothing."""
        env.after_run.remove(self._check)
        sources = (part for part in env.parts if isinstance(part, Source))
        if not len(self) and all(callable(source.body) for source in sources):
            warn(
                "this EntityLog is empty: it follows entities on trajectories, and the model has "
                "none. For processes, an EventLog has their visits, and a Population their stays."
            )


@attrs.frozen
class Change:
    """A value that an attribute was given. For a global, there is no entity."""

    time: float
    entity_id: int | None
    entity: str | None  #: Its name.
    key: Any
    value: Any


class AttributeLog(BaseLog):
    """Logs the attributes and globals that are set from now on: those ``keys``, or else all.

    Iterating gives a ``Change`` for each, in order. The log does not see what is written straight
    into ``entity.attributes`` or ``source.globals``.
    """

    column_types: ClassVar[Mapping[str, type]] = {
        "time": float,
        "entity_id": int,
        "entity": str,
        "key": object,
        "value": object,
    }
    row_word = "changes"
    recorded = ("times", "entities", "keys", "values")

    def __init__(self, env: BaseEnvironment, *keys: Any) -> None:
        super().__init__(env)
        for key in keys:
            if isinstance(key, Source) or not isinstance(key, Hashable):
                raise TypeError(
                    "an attribute log takes the keys to follow, one by one, as in "
                    f"AttributeLog(env, 'size', 'colour'); not {key!r}."
                )
        self._recorder = ChangeRecorder(env, set(keys))
        self.start_recorder(self._recorder, AttributeLog)

    def entity_arrived(self, entity: Entity) -> None:
        """Note the attributes that an entity arrives with."""
        for key, value in entity.attributes.items():
            self.attribute_set(entity, key, value)

    def attribute_set(self, entity: Entity | None, key: Any, value: Any) -> None:
        """Note a change."""
        self._recorder.attribute_set(entity, key, value)

    def read_columns(self) -> dict[str, Any]:
        """Return a NumPy array for each column. A missing value is NaN, -1 or None, by type."""
        recorder = self._recorder
        return {
            "time": self.to_array(recorder.times),
            "entity_id": self.to_array(recorder.entities.ids, int),
            "entity": self.to_array(recorder.entities),
            "key": self.to_array(recorder.keys),
            "value": self.to_array(recorder.values),
        }

    def __len__(self) -> int:
        return self._recorder.times.size

    def __iter__(self) -> Iterator[Change]:
        return map(Change, *self.read_lists().values())
