"""Records of entities: their stays, and the history of their attributes."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from itertools import product
from typing import Any, ClassVar

import attrs

from sojourn.kernel import BaseEnvironment, Job, Request
from sojourn_flows.engine.entity import Entity
from sojourn_flows.source import Source
from sojourn_monitors.logs import Log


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


@attrs.define(eq=False)
class _Account:
    """A stay in the making. Its clones and its batch work on it too, perhaps at once."""

    stay: Stay
    at_work: int = 0
    since: float = 0.0
    activity: float = 0.0

    def activity_until(self, now: float) -> float:
        return self.activity + (now - self.since if self.at_work else 0.0)

    def count(self, change: int, now: float) -> None:
        self.activity, self.since = self.activity_until(now), now
        self.at_work += change


class EntityLog(Log):
    """Logs the entities that arrive from now on: from the ``sources`` given, or else from all.

    Iterate over it for a ``Stay`` each, in order of arrival. An entity is active while it is,
    or any of its clones, or the batch that it is in.
    """

    _COLUMNS: ClassVar[Mapping[str, type]] = {
        "entity_id": int,
        "entity": str,
        "source": str,
        "arrived": float,
        "ended": float,
        "activity": float,
        "outcome": str,
    }
    _ROWS = "stays"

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
        self._only = set(sources)
        self._accounts: list[_Account] = []
        self._open: dict[tuple[Source, int], _Account] = {}
        # For each entity in a timeout, and each job in service: for whom it works.
        self._spells: dict[Entity | Request, dict[Entity, _Account]] = {}
        env.observe(self)

    def entity_arrived(self, entity: Entity) -> None:
        """Open a stay."""
        source = entity.source
        if not self._only or source in self._only:
            stay = Stay(entity.id, entity.name, source.name, entity.arrived, None, 0.0, None)
            self._accounts.append(_Account(stay))
            self._open[source, entity.index] = self._accounts[-1]

    def entity_left(self, entity: Entity) -> None:
        """Close a stay. A clone that is still on its way adds nothing more to it."""
        account = self._open.pop((entity.source, entity.index), None)
        if account is not None:
            account.stay = attrs.evolve(
                self._read(account), ended=self._env.now, outcome=entity.outcome
            )

    def delay_started(self, entity: Entity) -> None:
        """Note the start of a spell of activity."""
        self._start(entity, entity)

    def delay_ended(self, entity: Entity) -> None:
        """Note the end of a spell of activity."""
        if entity not in self._spells:  # It has been called out of a batch, which goes on.
            for member, accounts in product(_carried(entity), self._spells.values()):
                if member in accounts:
                    accounts.pop(member).count(-1, self._env.now)
        self._stop(entity)

    def request_started(self, request: Request) -> None:
        """Note the start of a spell of activity, if this is an entity's job."""
        if isinstance(request, Job) and isinstance(request.owner, Entity):
            self._start(request, request.owner)

    def request_paused(self, request: Request) -> None:
        """Note the end of a spell of activity."""
        self._stop(request)

    def request_ended(self, request: Request) -> None:
        """Note the end of a spell of activity."""
        self._stop(request)

    def __len__(self) -> int:
        return len(self._accounts)

    def __iter__(self) -> Iterator[Stay]:
        return iter([self._read(account) for account in self._accounts])

    def _read(self, account: _Account) -> Stay:
        if account.stay.ended is not None:
            return account.stay
        return attrs.evolve(account.stay, activity=account.activity_until(self._env.now))

    def _start(self, spell: Entity | Request, entity: Entity) -> None:
        found = {each: self._open.get((each.source, each.index)) for each in _carried(entity)}
        self._spells[spell] = {each: account for each, account in found.items() if account}
        for account in self._spells[spell].values():
            account.count(1, self._env.now)

    def _stop(self, spell: Entity | Request) -> None:
        for account in self._spells.pop(spell, {}).values():
            account.count(-1, self._env.now)


def _carried(entity: Entity) -> Iterator[Entity]:
    """Yield ``entity``; or if it is a batch, its members at every depth."""
    if not entity.members:
        yield entity
    for member in entity.members:
        yield from _carried(member)


@attrs.frozen
class Change:
    """A value that an attribute was given. For a global, there is no entity."""

    time: float
    entity_id: int | None
    entity: str | None  #: Its name.
    key: Any
    value: Any


class AttributeLog(Log):
    """Logs the attributes and globals that are set from now on: those ``keys``, or else all.

    Iterate over it for a ``Change`` each, in order. It does not see what is written straight
    into ``entity.attributes`` or ``source.globals``.
    """

    _COLUMNS: ClassVar[Mapping[str, type]] = {
        "time": float,
        "entity_id": int,
        "entity": str,
        "key": object,
        "value": object,
    }
    _ROWS = "changes"

    def __init__(self, env: BaseEnvironment, *keys: Any) -> None:
        super().__init__(env)
        for key in keys:
            if isinstance(key, Source) or not isinstance(key, Hashable):
                raise TypeError(
                    "an attribute log takes the keys to follow, one by one, as in "
                    f"AttributeLog(env, 'size', 'colour'); not {key!r}."
                )
        self._only = set(keys)
        self._changes: list[Change] = []
        env.observe(self)

    def entity_arrived(self, entity: Entity) -> None:
        """Note the attributes that an entity arrives with."""
        for key, value in entity.attributes.items():
            self.attribute_set(entity, key, value)

    def attribute_set(self, entity: Entity | None, key: Any, value: Any) -> None:
        """Note a change."""
        if not self._only or key in self._only:
            number, name = (None, None) if entity is None else (entity.id, entity.name)
            kept = value.copy() if type(value) in (list, dict, set) else value
            self._changes.append(Change(self._env.now, number, name, key, kept))

    def __len__(self) -> int:
        return len(self._changes)

    def __iter__(self) -> Iterator[Change]:
        return iter(self._changes[:])
