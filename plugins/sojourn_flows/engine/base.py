# cython: nonecheck=False
"""An entity's attributes, requests and leases."""

from __future__ import annotations

from math import inf
from typing import Any

from sojourn.kernel import Actor, Event, Request, stages
from sojourn_flows.engine.origin import BaseSource
from sojourn_flows.engine.state import EntityState
from sojourn_resources import BaseResource
from sojourn_resources.api import (
    actors_needing,
    has_sharers,
    joint_of,
    policies,
    progress_if_any,
    progress_of,
    resume_work,
)


class EntityBase(Actor):
    """The part of an ``Entity`` that does not depend on where it is in its trajectory."""

    @property
    def waited(self) -> float:
        """The time that the entity's requests have spent in queues, after preemptions too."""
        return self._find_waited()

    @property
    def attributes(self) -> dict[Any, Any]:
        """The entity's attributes, as a live dictionary."""
        return self._attributes()

    @property
    def members(self) -> list[Any]:
        """The members of the entity, if it is a batch."""
        return [] if self._state is None else list(self._state.members or ())

    @property
    def leases(self) -> list[Request]:
        """The leases that the entity holds or has asked for, the oldest first."""
        return self._leases()

    @property
    def is_alive(self) -> bool:
        """Whether the entity is still in the system."""
        return not self._gone

    @property
    def outcome(self) -> str | None:
        """How the entity left, or is leaving: finished, rejected, reneged, left or dropped."""
        outcome = None if self._state is None else self._state.outcome
        return outcome or "finished" if self._gone else outcome

    @property
    def target(self) -> Event | None:
        """The event or request that the entity is waiting for, if any."""
        if self._state is not None and self._state.lost:
            return self._state.lost[0]
        return self.current_wait()

    def selected(self, id: Any = 0) -> Any:
        """Return the resource that ``select`` chose under ``id``."""
        return self._selected(id)

    def get(self, key: Any, default: Any = None) -> Any:
        """Return an attribute, or ``default`` if it has not been set."""
        return self._get_state().read(key, default)

    def __getitem__(self, key: Any) -> Any:
        return self._read(key)

    def __contains__(self, key: Any) -> bool:
        return self._get_state().find(key) > 0 or key in self._attributes()

    def _bind(self) -> None:
        """Set the fields that a reused entity has already."""
        self._request: Request | None = None  # The latest request. Earlier ones are in the state.
        self._state: EntityState | None = None

    def _start_empty(self) -> None:
        self._waited = 0.0  # The total wait of the requests that have left their queues.
        self._has_speed = False  # Whether its work has needed a member whose speed is not 1.
        self._gone = False
        self._in_mid_step = False  # While this is set, the entity must not be preempted.

    def _step_origin(self) -> BaseSource:
        """Return the source whose trajectory the entity is following."""
        raise NotImplementedError

    def _get_state(self) -> EntityState:
        return self._make_state() if self._state is None else self._state

    def _make_state(self) -> EntityState:
        state = EntityState.__new__(EntityState)
        state.set_up(self._step_origin())
        self._state = state
        return state

    def _attributes(self) -> dict[Any, Any]:
        return self._get_state().as_dict()

    def _read(self, key: Any) -> Any:
        if self._state is not None:
            place = self._state.find(key)
            if place:
                return self._state.pairs.item(place)
        return self._read_from_dict(key)

    def _read_from_dict(self, key: Any) -> Any:
        attributes = self._attributes()
        value = attributes.get(key)
        if value is None and key not in attributes:
            name = self.public_face().name
            why = " A batch has only those that are the same in all its members."
            why = why if self.members else ""
            raise KeyError(f"{name} has no attribute {key!r}.{why} It has: {[*attributes]}")
        return value

    def _has_leases(self) -> bool:
        return self._request is not None or (self._state is not None and self._state.holding > 0)

    def _notes(self) -> dict[Any, Any]:
        state = self._get_state()
        if state.notes is None:
            state.notes = {}
        return state.notes

    def count_wait(self, duration: float) -> None:
        self._waited = self._waited + duration

    def _find_waited(self) -> float:
        waited = self._waited
        if self._has_leases():
            for request in self._leases():
                if request.stage_code == stages.WAITING:
                    waited += request.find_wait()
        return waited

    def current_wait(self) -> Event | None:
        if self._state is not None and self._state.event is not None:
            return self._state.event
        if self._request is None or self._request.is_processed:
            return None
        return self._request

    def _is_paused(self) -> bool:
        return (
            self._state is not None and self._state.lost is not None and len(self._state.lost) > 0
        )

    def _awaits_due_event(self) -> bool:
        """Say whether a request or an event that the entity waits for is due at this instant."""
        if _is_due(self._request):
            return True
        if self._state is None:
            return False
        if self._state.lost and any(map(_is_due, self._state.lost)):
            return True
        return _is_due(self._state.event)

    def _hold(self, request: Request) -> None:
        if self._request is not None:
            self._get_state().hold(self._request)
        self._request = request

    def _forget(self, request: Request) -> None:
        if request is self._request:
            self._request = None
        elif self._state is not None:
            self._state.forget(request)
        if request.outcome_value is not None and self._state is not None:
            if self._state.notes:
                self._state.notes.pop(("into", request), None)
            if request.extra_terms is not None and request.extra_terms.sharers is not None:
                self._update_sharers(request)

    def _holds(self, lease: Any) -> bool:
        if lease is self._request:
            return lease is not None
        return self._state is not None and self._state.find_lease(lease) >= 0

    def holds_lease(self, lease: Event) -> bool:
        return self._holds(lease)

    def _leases(self) -> list[Request]:
        leases = []
        if self._state is not None:
            for place in range(self._state.holding):
                leases.append(self._state.held.item(place))
        if self._request is not None:
            leases.append(self._request)
        return leases

    def _members_of(self, lease: Request) -> Any:
        """Return what ``into=`` keeps for a lease: its member, or those of its joint request."""
        joint = joint_of(lease)
        return lease.outcome_value if joint is None else joint.current_value()

    def _note_speed(self, lease: Request) -> None:
        speed = lease.resource.speed_of(lease)
        self._has_speed = self._has_speed or (speed != 1 and speed != inf)

    def _find_speed(self) -> float:
        """Return the speed of the slowest member that the entity's work needs."""
        speed = inf
        for lease in self._leases():
            if lease.stage_code == stages.SERVING:
                speed = min(speed, lease.resource.speed_of(lease))
        progress = progress_if_any(self)
        if progress is not None and progress.needs is not None:
            for lease in progress.needs:
                owner = lease.owner_actor  # A process allows for the speed of its members itself.
                if isinstance(owner, EntityBase) and owner.holds_lease(lease):
                    speed = min(speed, lease.resource.speed_of(lease))
        return 1.0 if speed == inf else speed

    def _update_speed(self) -> float:
        """Store and return the speed for a timeout that begins or resumes."""
        self._get_state().speed = self._find_speed()
        return self._get_state().speed

    def _adjust_delay(self) -> None:
        """Take the rest of a running timeout at a new speed, if the speed has changed."""
        if self._has_speed and self.is_in_delay() and self._get_state().speed != self._find_speed():
            self.pause_delay(policies.RESUME)
            self.resume_delay()

    def _update_sharers(self, lease: Request) -> None:
        """Tell the clones, paths and batches that share ``lease`` that its member has changed."""
        for actor in actors_needing(lease):
            if actor is not self and isinstance(actor, EntityBase):
                sharer = actor
                sharer._note_speed(lease)
                sharer._adjust_delay()

    def _owned(self, lease: Request) -> int:
        """Return the units of ``lease``, less those that a delayed release will give back."""
        if lease.extra_terms is None or lease.extra_terms.owner_detail is None:
            return lease.amount  # type: ignore[no-any-return]
        return lease.amount - lease.extra_terms.owner_detail  # type: ignore[no-any-return]

    def _release_units(self, lease: Request, units: int) -> None:
        """Give back units of a lease. If the lease has been dropped, do nothing."""
        if units is lease.amount or units == lease.amount:
            lease.resource.take_back(lease)
        elif lease.stage_code == stages.SERVING or lease.stage_code == stages.WAITING:
            resource: BaseResource = lease.resource  # type: ignore[assignment]
            resource.release_part(lease, units)

    def _release_request(self, lease: Request) -> None:
        """Release or withdraw a request, whatever its state, and stop waiting for it."""
        if self._state is not None and self._state.lost and lease in self._state.lost:
            self._state.lost.remove(lease)
        lease.discard_waiter(self)
        self._forget(lease)
        # The release may start a preemptor, which must not take the entity's other leases yet.
        in_mid_step, self._in_mid_step = self._in_mid_step, True
        try:
            self._release_units(lease, self._owned(lease))
        finally:
            self._in_mid_step = in_mid_step
        if has_sharers(lease):
            resume_work(lease)

    def _release_all(self) -> None:
        self._get_state().gave_back = True
        if self._has_leases():
            for lease in self._leases():
                self._release_request(lease)

    def _stop_waiting(self, keep_lost: bool) -> None:
        """Give up the event or request that the entity waits for.

        Unless ``keep_lost`` is true, also give up the leases that a preemption has taken.
        """
        state = self._get_state()
        if state.event is not None:
            event, state.event = state.event, None
            event.remove_waiter(self)
        request = self._request
        is_kept = keep_lost and state.lost and request in state.lost
        if request is not None and not (request.is_processed or is_kept):
            state.gave_back = state.gave_back or request.was_served
            self._release_request(request)
        while state.lost and not keep_lost:
            state.gave_back = True
            self._release_request(state.lost[0])

    def _adopt(self, other: EntityBase) -> None:
        """Take over the leases of a clone that is about to end."""
        for lease in other._leases():
            lease.owner_actor = self
            self._get_state().hold(lease)
            other._forget(lease)
            if lease.discard_waiter(other):  # The clone was waiting to get this lease back.
                self.handle_preemption(lease, None)
            elif has_sharers(lease):  # The lease may be on loan.
                progress = progress_of(self, self._step_origin()._scheduler)
                if progress.share(lease):
                    progress.review_soon()
        other._get_state().lost = None
        self._has_speed = self._has_speed or other._has_speed

    def _share_leases(self, other: EntityBase) -> None:
        """Make the entity's work need the leases that ``other`` needs, for pauses and for speed.

        Call this only just before the entity takes a step.
        """
        self._has_speed = self._has_speed or other._has_speed
        progress = progress_if_any(other)
        if progress is not None and progress.needs is not None:
            for lease in progress.needs:
                progress_of(self, self._step_origin()._scheduler).share(lease)
        if other._has_leases():
            for lease in other._leases():
                if lease.is_processed:
                    progress_of(self, self._step_origin()._scheduler).share(lease)

    def _begin_own_step(self) -> None:
        """Count the timeouts and processes that are made from now on as the entity's work."""
        self._share_leases(self)
        progress = progress_if_any(self)
        if progress is not None:
            progress.since = self._step_origin()._scheduler.calendar.sequence

    def read_attribute(self, name: Any) -> Any:
        return self._read(name)

    def name_suffix(self) -> str | None:
        return None if self._state is None else self._state.label

    def _selected(self, id: Any) -> Any:
        resource = self._notes().get(("selected", id)) if id else self._get_state().selected
        if resource is None:
            raise LookupError(f"{self.public_face().name} has selected nothing under id={id!r}.")
        return resource

    def _select(self, id: Any, resource: Any) -> None:
        if id:
            self._notes()["selected", id] = resource
        else:
            self._get_state().selected = resource

    def awaited(self) -> tuple[int, list[Any]] | None:
        """Return how many entities this one waits for, and which, for the deadlock check.

        Return None if the entity may yet renege. A lease in the list stands for an entity that
        has not come yet, and that would first need a lease on the same resource.
        """
        state = self._state
        if state is None:
            return 0, []
        if any(key[0] == "renege" for key in state.alarms or ()):
            batch = state.batch
            if batch is None or not batch.is_permanent():
                return None
        if state.members and all(member.awaited() is None for member in state.members):
            return None
        group = state.batch or state.awaited or state.fork
        return (0, []) if group is None else group.awaited_by(self)

    def partners(self) -> list[Actor]:
        found: list[Actor] = []
        if self._state is not None:
            found += self._state.members or ()
            for group in (self._state.fork, self._state.awaited, self._state.batch):
                found += () if group is None else group.entities()
        return found


def _is_due(event: Event | None) -> bool:
    return event is not None and not event.is_processed and event.is_due_now()
