"""Blocking after service: an entity keeps its server until the next stage has a place.

To reserve a place is to make the next request early, at the moment when the resource can
take it. So there is no count of places to keep in step with capacities or other users.
"""

from __future__ import annotations

from math import inf
from typing import TYPE_CHECKING, Any

from sojourn.kernel.calendar import Activity
from sojourn.kernel.events import Event
from sojourn_flows.claims import Seize
from sojourn_flows.entity import Entity, Op
from sojourn_resources.servers import Servers

if TYPE_CHECKING:
    from sojourn_flows.program import Site


class Place(Event):
    """What a blocked entity waits for."""

    def _want(self, op: Reserve, entity: Entity, amount: Any) -> int:
        self._bind(op.env)
        self.op = op
        self.entity = entity
        self.amount = amount
        self.priority = entity._priority()
        self.since = op.env._clock
        return 0

    @property
    def resource(self) -> Any:
        """The resource that has no place."""
        return self.op.gate.resource

    def _abandon(self) -> int:
        if self._triggered:
            return 0
        self.op.gate.blocked.remove(self)
        return self.op.gate._fire()

    def __repr__(self) -> str:
        return f"<a place at {self.resource.name!r}>"


class Gate(Activity):
    """The entities that wait for a place at one resource, which fires it at every change."""

    def __init__(self, resource: Servers) -> None:
        Activity.__init__(self)
        self.resource = resource
        self.blocked: list[Place] = []  # By priority, then arrival. Each holds a server.
        self.busy = False
        self.resource._gate = self

    def _wanted(self) -> bool:
        return bool(self.blocked)

    def has_room(self, amount: float) -> bool:
        resource = self.resource
        if resource._line.length - resource._line.exempt < resource._queue_size:
            return True
        passes = resource._overtaking or not resource._line.length
        return passes and resource._in_use + amount <= resource._units

    def block(self, place: Place) -> int:
        index = len(self.blocked)
        while index:
            other = self.blocked[index - 1]
            if other.priority <= place.priority:
                break
            index -= 1
        self.blocked.insert(index, place)
        return self._fire()

    def first(self) -> Place | None:
        """Return who is next. One who has been preempted must have its server back first."""
        for place in self.blocked:
            if not place.entity._is_paused():
                return place
        return None

    def _fire(self) -> int:
        while self.blocked and not self.busy:
            place = self.first()
            if place is None or not self.has_room(place.amount):
                break
            self.blocked.remove(place)
            self.admit(place)
            place._trigger(None, False)
        return 0

    def admit(self, place: Place) -> int:
        """Make the request of a blocked entity, as its own."""
        env = self.resource.env
        previous = env._active
        # The entity whose step has made the room is still due, and so safe from preemption.
        mover = previous if isinstance(previous, Entity) else None
        if mover is not None and mover._wake == inf:
            mover._wake = env._clock
        else:
            mover = None
        env._active, self.busy = place.entity, True
        try:
            place.op.enter(place.entity, place.amount, place.since)
        finally:
            env._active, self.busy = previous, False
            if mover is not None:
                mover._wake = inf
        return 0


class Reserve(Seize):
    """Wait, holding ``upstream``, until ``resource`` can take a request; then make it."""

    def __init__(self, site: Site, resource: Any, amount: Any, upstream: Any) -> None:
        Seize.__init__(self, site, resource, amount)
        self.gate: Gate = site.shared(("gate", resource), lambda: Gate(resource))
        self.blocked = site.shared(
            ("blocked", upstream), lambda: upstream.stats.slot("blocked", "sample")
        )

    def run(self, entity: Entity) -> Op | None:
        amount = 1 if self.amount is None else self.amount.get(entity)
        self.gate.resource._check_size(amount)
        if not self.gate.blocked and self.gate.has_room(amount):
            self.enter(entity, amount, self.env._clock)
            return self.next
        place = Place.__new__(Place)
        place._want(self, entity, amount)
        self.gate.block(place)
        return entity._wait(place)

    def enter(self, entity: Entity, amount: Any, since: float) -> int:
        self.blocked.add(self.env._clock - since)
        return entity._hold(self.request(entity, amount))

    def resume(self, entity: Entity) -> int:
        return self.gate._fire()

    def wake(self, entity: Entity, event: Event | None) -> Op | None:
        return self.next


class Enter(Seize):
    """Wait for the request that ``Reserve`` made."""

    def run(self, entity: Entity) -> Op | None:
        if entity._request is None:
            raise RuntimeError("this step of interleave needs the reserve step before it.")
        return entity._wait(entity._request)
