# cython: nonecheck=True
"""The parts of the entity log and the attribute log that run for each entity."""

from __future__ import annotations

from typing import Any, cast

from sojourn.kernel import Activity, Job, Observer, Request, scheduler_of
from sojourn_flows.engine.entity import Entity
from sojourn_flows.engine.values import own_copy
from sojourn_monitors.api import ActorColumns, Column, Labels


class ActivityClock:
    """Measures how long a customer is active. Its clones and its batch may overlap in that."""

    def activity_until(self, now: float) -> float:
        return self.activity + (now - self.since if self.at_work else 0.0)

    def count(self, change: int, now: float) -> int:
        self.activity: float = self.activity_until(now)
        self.since: float = now
        self.at_work: int = self.at_work + change
        return 0

    def open(self, recorder: Observer, other: ActivityClock | None, row: int, place: int) -> None:
        self.recorder = recorder
        self.other = other  # The clock of the same stay in another log.
        self.row, self.at_work = row, 0
        self.place = place  # The index among the unfinished stays, or -1 once the stay is over.
        self.spell: Activity | None = None  # The entity in a timeout. Others go in ``_spells``.
        self.since = self.activity = 0.0


class StayRecorder(Observer):
    """Notes the stays of the entities of ``sources``, or else of all."""

    def __init__(self, env: Any, sources: tuple[Any, ...]) -> None:
        self._scheduler = scheduler_of(env)
        self._only = set(sources)
        # The unfinished stays. An entity carries its own, and its clones share it.
        self._open: list[ActivityClock] = []
        # The clock that each job in service keeps running, and each further entity in a timeout.
        self._spells: dict[Activity, ActivityClock] = {}
        # The same for the jobs and timeouts of batches, with a clock for each member.
        self._batch_spells: dict[Activity, dict[Entity, ActivityClock]] = {}
        # For each arrival:
        self.entities = ActorColumns()
        self.sources = Labels()
        self.arrivals = Column()
        # For each departure:
        self.rows_left = Column()
        self.departures = Column()
        self.activities = Column()
        self.outcomes = Labels()

    def watches_subject(self, subject: Any) -> bool:
        """Say whether ``subject`` is the entities, or a resource that may have jobs."""
        if isinstance(subject, str):
            return subject == "entities"
        return bool(getattr(subject, "knows_work", True)) or hasattr(subject, "does_work")

    def note_arrival(self, entity: Entity) -> None:
        """Open a stay."""
        entity._checked()
        if self._only and entity._origin() not in self._only:
            return
        state, clock = entity._get_state(), ActivityClock.__new__(ActivityClock)
        clock.open(self, state.clock, self.arrivals.size, len(self._open))
        state.clock = clock
        self._open.append(clock)
        self.entities.append(entity)
        self.sources.append(entity._origin().name)
        self.arrivals.append(entity.arrived)

    def note_departure(self, entity: Entity) -> None:
        """Close a stay. A clone that is still running adds no more activity to it."""
        clock = self._clock_of(entity)
        if clock is None:
            return
        last = self._open.pop()
        if last is not clock:
            self._open[clock.place] = last
        last.place = clock.place
        clock.place, clock.spell = -1, None
        self.outcomes.append(entity._state.outcome or "finished")  # type: ignore[union-attr]
        self.rows_left.append(clock.row)
        self.departures.append(self._scheduler.now)
        self.activities.append(clock.activity_until(self._scheduler.now))

    def note_start(self, spell: Activity, entity: Entity) -> int:
        """Note that ``entity`` is active for the length of ``spell``: its timeout or its job."""
        if not _is_batch(entity):
            clock = self._clock_of(entity)
            if clock is None:
                return 0
            if spell is entity and clock.spell is None:
                clock.spell = spell
            else:
                self._spells[spell] = clock
            return clock.count(1, self._scheduler.now)
        clocks = self._batch_spells[spell] = {}
        for member in _carried(entity):
            clock = self._clock_of(member)
            if clock is not None:
                clocks[member] = clock
                clock.count(1, self._scheduler.now)
        return 0

    def note_stop(self, spell: Activity) -> bool:
        """Note the end of ``spell``, and say whether its start was noted."""
        clock = self._spells.pop(spell, None)
        if clock is not None:
            clock.count(-1, self._scheduler.now)
            return True
        if spell not in self._batch_spells:
            return False
        for clock in self._batch_spells.pop(spell).values():
            clock.count(-1, self._scheduler.now)
        return True

    def note_service(self, request: Request) -> int:
        """Note the start of a spell of activity, if this is an entity's job.

        A move, or a job that is held, ends its work when it succeeds, and may then keep its place.
        """
        if not isinstance(request.owner_actor, Entity):
            return 0
        if not isinstance(request, Job):
            has_work = hasattr(request.resource, "does_work")
        elif request.extra_terms is None or not request.extra_terms.is_held:
            return self.note_start(request, request.owner_actor)
        else:
            has_work = cast(Job, request).work_left > 0  # type: ignore[redundant-cast]
        if has_work:
            self.note_start(request, request.owner_actor)
            request.callbacks.append(self.request_paused)  # type: ignore[union-attr]
        return 0

    def note_delay_end(self, entity: Entity) -> int:
        """Note the end of a timeout, or that an entity has left a batch that is still active."""
        clock = self._clock_of(entity)
        if clock is not None and clock.spell is entity:
            clock.spell = None
            return clock.count(-1, self._scheduler.now)
        if self.note_stop(entity) or not self._batch_spells:
            return 0
        for member in _carried(entity):
            for clocks in self._batch_spells.values() if self._clock_of(member) is not None else ():
                if member in clocks:
                    clock = clocks.pop(member)
                    clock.count(-1, self._scheduler.now)
        return 0

    def open_activities(self) -> dict[int, float]:
        """Return the activity so far of each unfinished stay, by its row."""
        found = {}
        for clock in self._open:
            found[clock.row] = clock.activity_until(self._scheduler.now)
        return found

    def entity_arrived(self, entity: Any) -> None:
        self.note_arrival(entity)

    def entity_left(self, entity: Any) -> None:
        self.note_departure(entity)

    def delay_started(self, entity: Any) -> None:
        self.note_start(entity, entity)

    def delay_ended(self, entity: Any) -> None:
        self.note_delay_end(entity)

    def request_started(self, request: Any) -> None:
        self.note_service(request)

    def request_paused(self, request: Any) -> None:
        self.note_stop(request)

    def request_ended(self, request: Any) -> None:
        self.note_stop(request)

    def _clock_of(self, entity: Entity) -> ActivityClock | None:
        clock: ActivityClock | None = None if entity._state is None else entity._state.clock
        while clock is not None and clock.recorder is not self:
            clock = clock.other
        return None if clock is None or clock.place < 0 else clock


class ChangeRecorder(Observer):
    """Notes the values that are given to the keys in ``only``, or else to all."""

    def __init__(self, env: Any, only: set[Any]) -> None:
        self._scheduler = scheduler_of(env)
        self._only = only
        self.times = Column()
        self.entities = ActorColumns()
        self.keys: list[Any] = []
        self.values: list[Any] = []

    def watches_subject(self, subject: Any) -> bool:
        """Say whether ``subject`` is the entities."""
        return isinstance(subject, str) and subject == "entities"

    def note_change(self, entity: Entity | None, key: Any, value: Any) -> None:
        if self._only and key not in self._only:
            return
        self.entities.append(None if entity is None else entity._checked())
        self.keys.append(key)
        self.values.append(own_copy(value))
        self.times.append(self._scheduler.now)

    def entity_arrived(self, entity: Any) -> None:
        for key, value in entity.attributes.items():
            self.note_change(entity, key, value)

    def attribute_set(self, entity: Any, key: Any, value: Any) -> None:
        self.note_change(entity, key, value)


def backdate_activity(entity: Entity) -> None:
    """Count a preloaded entity's time in service before the start as activity, in every log."""
    clock = entity._get_state().clock
    while clock is not None:
        clock.activity += entity.age
        clock = clock.other


def _is_batch(entity: Entity) -> bool:
    return entity._state is not None and bool(entity._state.members)


def _carried(entity: Entity) -> list[Entity]:
    """Return ``entity``; or if it is a batch, its members at every depth."""
    found, pending = [], [entity]
    while pending:
        each = pending.pop()
        if _is_batch(each):
            pending.extend(each.members)
        else:
            found.append(each)
    return found
