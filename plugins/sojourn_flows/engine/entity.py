# cython: nonecheck=False
"""Entities, and the engine that carries them along a trajectory.

A trajectory is built, for each source, into a graph of ``Op`` objects. An entity runs op
after op until one makes it wait.
"""

from __future__ import annotations

from math import inf
from typing import Any, cast

from sojourn.kernel import BaseEnvironment, Event, Request, Scheduler, bands, locate
from sojourn.support import draws_for
from sojourn_flows.engine.base import EntityBase
from sojourn_flows.engine.origin import BaseSource
from sojourn_flows.engine.state import EntityState
from sojourn_resources.api import policies, resume_work, stop_work


class Op:
    """One step of a trajectory, bound to an environment. The base class does nothing."""

    def __init__(self, site: Any) -> None:
        self.site = site
        self.origin: BaseSource = site.origin
        self.env: BaseEnvironment = self.origin.env
        self.scheduler: Scheduler = self.origin._scheduler
        self.next: Op | None = None

    def run(self, entity: Entity) -> Op | None:
        """Take the step, and return the next op; or None if the entity waits or has left."""
        return self.next

    def wake(self, entity: Entity, event: Event | None) -> Op | None:
        """Finish the step after a wait for ``event`` or for a time. Return what ``run`` does."""
        return self.next

    def cancel(self, entity: Entity) -> None:
        """Clean up after an entity whose wait at this step has been cut short."""

    def resume(self, entity: Entity) -> None:
        """React when an entity that waits at this step gets its preempted leases back."""

    def describe_wait(self, entity: Entity) -> str:
        """Say what an entity waits for here, if it is not waiting for an event."""
        return str(self.site)

    def interruptible(self, entity: Entity) -> bool:
        """Say whether a trapped signal ends the entity's wait here."""
        return False


class EntityGroup:
    """The base of a set of clones and of a batch. Each must be told when a member leaves."""

    def lose(self, member: Entity, outcome: str | None) -> bool:
        """Remove ``member``, and say whether the whole group has thereby left."""
        raise NotImplementedError

    def is_permanent(self) -> bool:
        """Say whether the members can no longer renege."""
        return False

    def entities(self) -> list[Entity]:
        """Return the entities that belong to the group now."""
        raise NotImplementedError

    def awaited_by(self, entity: Entity) -> tuple[int, list[Any]]:
        """Return how many of the group ``entity`` waits for, and which: see ``Entity.awaited``."""
        raise NotImplementedError


class Entity(EntityBase):
    """A customer that follows a trajectory. Its attributes are its items: ``entity["size"]``.

    ``index`` counts its source's arrivals from 0, and ``arrived`` is when it came.
    """

    def __init__(self, *args: object, **kwargs: object) -> None:
        raise TypeError("entities are made by a Source, or by trajectory.start(env).")

    def _create(self, op: Op, index: int, arrived: float) -> None:
        """Set up a new or reused entity."""
        self.calendar_ticket = 0
        self._op = op
        self.index = index
        self.arrived = arrived
        self._wake_time = inf  # The time of its entry on the calendar.
        self._is_tracked = False
        self._delayed = False  # Whether it is in a timeout.
        self._start_empty()

    @property
    def env(self) -> BaseEnvironment:
        """The entity's environment."""
        return self._checked()._op.env

    @property
    def source(self) -> Any:
        """The source that the entity came from."""
        return self._checked()._origin()

    @property
    def name(self) -> str:
        """The source's name and the entity's index: ``customer-17``."""
        label = None if self._checked()._state is None else self._get_state().label
        return f"{self._origin().name}-{self.index}{label or ''}"

    @property
    def id(self) -> int:
        """A number that no other entity or process of this environment has."""
        return self._checked().actor_id()

    @property
    def now(self) -> float:
        """The simulated time."""
        return self._checked()._op.scheduler.now

    @property
    def age(self) -> float:
        """The time since the entity arrived."""
        return self._checked()._op.scheduler.now - self.arrived

    @property
    def priority(self) -> float:
        """The priority of the entity's requests, where a step gives none."""
        return self._checked()._priority()

    @property
    def step(self) -> str:
        """A description of the step that the entity is at."""
        return str(self._checked()._op.site)

    @property
    def tag(self) -> str | None:
        """The tag of the current step, if any. The tag of a visit covers the whole visit."""
        return self._checked()._op.site.tag  # type: ignore[no-any-return]

    def __setitem__(self, key: Any, value: Any) -> None:
        self._checked()._write(key, value)

    def __repr__(self) -> str:
        return f"<Entity {self.name}>"

    def describe_activity(self) -> str:
        return f"entity {self.name!r}"

    def locate_error(self, error: BaseException) -> None:
        locate(error, self._op.scheduler.now, f"{self.describe_activity()}, at {self._op.site},")

    def drop_references(self) -> None:
        if self._state is not None and not self._state.empty():
            self._state = None
        if self._request is not None:
            self._request = None

    def _checked(self) -> Entity:
        """Return the entity if it is set up. This module is compiled without checks for None."""
        if self._op is None:
            raise AttributeError("this entity has not been made by a source.")
        return self

    def name_stem(self) -> str:
        return self._origin().name

    def name_number(self) -> int:
        return self.index

    def actor_id(self) -> int:
        state = self._get_state()
        if not state.id:
            state.id = self._op.scheduler.serial = self._op.scheduler.serial + 1
        return state.id

    def own_draws(self) -> Any:
        if self._get_state().draws is None:
            self._get_state().draws = draws_for(self._origin()._key, self.index)
        return self._get_state().draws

    def _child_draws(self) -> Any:
        """Return the random numbers for a clone of the entity, or for a batch that it leads."""
        return self.own_draws().child() if self._op.env.streams.per_customer else None

    def _write(self, key: Any, value: Any) -> None:
        self._get_state().write(key, value, False)
        observer = self._op.scheduler.entity_observer
        if observer is not None:
            observer.attribute_set(self, key, value)
        if self._get_state().fork is not None:
            self._get_state().fork.pass_on(key, value)

    def _step_origin(self) -> BaseSource:
        return self._checked()._op.origin

    def _origin(self) -> BaseSource:
        return self._op.origin if self._state is None else self._state.origin

    def _priority(self) -> float:
        return self._op.origin._priority if self._state is None else self._state.priority

    def _on_preempt(self) -> int:
        return self._op.origin._on_preempt if self._state is None else self._state.on_preempt

    # Moving

    def _advance(self, op: Op | None) -> None:
        """Run from ``op`` until the next wait. Call this only from an event on the calendar."""
        self._op.scheduler.active = self
        self._run(op)

    def _run(self, op: Op | None) -> None:
        while op is not None:
            self._op = op
            op = op.run(self)
        self._op.scheduler.active = None
        if self.progress is not None:
            self.report_progress()

    def _wake_up(self, event: Event | None) -> None:
        self._op.scheduler.active = self
        op = self._op.wake(self, event)
        if self._is_paused():
            op = self._unless_paused(op)
        self._run(op)

    def handle_due(self) -> None:
        self._wake_time = inf
        self._end_delay()
        if self._state is None or self._state.resume_at is None:
            self._wake_up(None)
        else:
            self._resume(self._state)

    def _resume(self, state: EntityState) -> None:
        op, state.resume_at = state.resume_at, None
        self._advance(self._unless_paused(op))

    def handle_event(self, event: Event) -> None:
        if self._state is not None:
            if self._state.lost is not None and event in self._state.lost:
                self._regain(event)
                return
            if self._state.event is not None:
                self._state.event = None
                self._untrack_wait()
        self._wake_up(event)

    def _unless_paused(self, op: Op | None) -> Op | None:
        """Return ``op``; or, while a lease is preempted, keep it for later and return None."""
        if op is None or not self._is_paused():
            return op
        self._get_state().resume_at = op
        return None

    def _go_soon(self, op: Op | None) -> None:
        """Go on from ``op`` later in this instant, in the band in which processes start."""
        if op is None:
            return
        self._untrack_wait()
        self._get_state().resume_at = op
        self._wake_time = self._op.scheduler.now
        self._op.scheduler.calendar.push(self._wake_time, bands.URGENT, self)

    def _sleep(self, duration: float) -> Op | None:
        if self._state is not None:
            self._state.duration = duration
        self._wake_time = self._op.scheduler.now + duration
        self._delayed = True
        if self._wake_time != inf:
            self._op.scheduler.calendar.push(self._wake_time, bands.NORMAL, self)
        if self._op.scheduler.entity_observer is not None:
            observer = self._op.scheduler.entity_observer
            observer.delay_started(self)
        return None

    def _end_delay(self) -> None:
        if self._delayed:
            self._delayed = False
            if self._op.scheduler.entity_observer is not None:
                observer = self._op.scheduler.entity_observer
                observer.delay_ended(self)

    def _wait(self, event: Event) -> Op | None:
        if event.is_dormant:
            refusal = event.revive_event()
            if refusal is not None:
                raise refusal
        if event.is_processed:
            return self._op.wake(self, event)
        if event is not self._request:
            self._get_state().event = event
            self._track_wait()
        event.add_waiter(self)
        return None

    def _track_wait(self) -> Op | None:
        """Have the source keep track of a wait that is in no queue, for ``env.diagnose()``."""
        self._is_tracked = True
        self._origin()._waiters[self] = None
        return None

    def _untrack_wait(self) -> None:
        if self._is_tracked:
            self._is_tracked = False
            del self._origin()._waiters[self]

    def has_ended(self) -> bool:
        return self._gone

    def is_due_now(self) -> bool:
        scheduler = self._op.scheduler
        if scheduler.active is self or self._in_mid_step or self._wake_time == scheduler.now:
            return True
        return self._awaits_due_event()

    # Preemption

    def handle_preemption(self, lease: Event, cause: Any) -> None:
        if self._gone or not self._holds(lease):
            return
        request = cast(Request, lease)
        state = self._get_state()
        if state.lost and request in state.lost:
            return
        if request.preempt_policy == policies.DROP:
            self._forget(request)
            self._stop()
            self._go_soon(self._drop_out("dropped", None, False))
            return
        state.lost = [*state.lost, request] if state.lost else [request]
        request.add_waiter(self)
        stop_work(request, request.preempt_policy)

    def _regain(self, lease: Request) -> None:
        state = self._get_state()
        if lease.is_failed:  # The queue had no place for the preempted lease.
            self._stop()
            self._advance(self._drop_out("dropped", None, False))
            return
        assert state.lost is not None
        state.lost = (
            None if len(state.lost) == 1 else [each for each in state.lost if each is not lease]
        )
        if state.notes is not None and ("into", lease) in state.notes:  # The member may be new.
            self[state.notes["into", lease]] = self._members_of(lease)
        self._note_speed(lease)
        if self._has_speed:
            self._update_sharers(lease)
        if state.lost or self.calendar_ticket or state.time_left >= 0:
            resume_work(lease)
            return
        op, state.resume_at = state.resume_at, None
        resume_work(lease)
        if op is None:
            self._op.resume(self)
        else:
            self._advance(op)

    # Timeouts, which ``WorkProgress`` pauses and resumes

    def is_in_delay(self) -> bool:
        return self._delayed

    def pause_delay(self, policy: int) -> None:
        state = self._get_state()
        if self._delayed:
            self._op.scheduler.calendar.cancel(self)
            self._end_delay()
            state.time_left = self._wake_time - self._op.scheduler.now
            self._wake_time = inf
        if state.time_left >= 0 and policy == policies.RESTART:
            state.time_left = state.duration
        elif state.time_left >= 0 and policy == policies.REDRAW:
            state.time_left, state.resume_at = -1.0, self._op

    def resume_delay(self) -> None:
        state = self._get_state()
        if state.time_left < 0:
            waits = self.calendar_ticket or self._is_paused()
            if not waits:  # After "redraw", the entity takes the timeout step again.
                self._go_soon(state.resume_at)
            return
        if self._has_speed:
            ratio = state.speed
            ratio /= self._update_speed()
            state.time_left, state.duration = state.time_left * ratio, state.duration * ratio
        duration = state.duration
        self._sleep(state.time_left)
        state.time_left, state.duration = -1.0, duration

    # Leaving

    def _stop(self, keep_lost: bool = False) -> None:
        """End the entity's wait or timeout. It keeps the leases that it holds.

        With ``keep_lost``, it still waits for the leases that a preemption has taken.
        """
        state = self._get_state()
        self._untrack_wait()
        self._op.scheduler.calendar.cancel(self)
        self._end_delay()
        state.time_left, state.resume_at = -1.0, None
        self._wake_time, self._in_mid_step = inf, True
        self._op.cancel(self)
        self._stop_waiting(keep_lost)
        batch: EntityGroup | None = state.batch  # The call clears the field, so keep a reference.
        if batch is not None:
            batch.lose(self, None)
        self._in_mid_step = False

    def _drop_out(self, outcome: str, path: Op | None, keep: bool) -> Op | None:
        """Drop out by ``path``, or else by the handler, or else at once. Return the op to run."""
        state = self._get_state()
        state.outcome = outcome
        if not keep:
            self._release_all()
        if path is not None:
            return path
        handler: Op | None = state.handler
        state.handler = None
        if handler is None:
            self._origin()._end_entity(self, outcome)
        return handler

    def _depart(self, outcome: str | None) -> None:
        origin = self._origin()
        origin._discharge(self.arrived, outcome)
        if origin._scheduler.entity_observer is not None:
            observer = origin._scheduler.entity_observer
            observer.entity_left(self)
        origin._spares.keep(self)


def new_entity(op: Op, origin: BaseSource, index: int, arrived: float) -> Entity:
    """Return an entity of ``origin`` that stands at ``op``."""
    entity: Entity | None = cast(Entity, origin._spares.take())
    if entity is None:
        entity = Entity.__new__(Entity)
        entity._bind()
    entity._create(op, index, arrived)
    if origin is not op.origin:  # A named batch has led it into another source's trajectory.
        entity._get_state().origin = origin
    return entity
