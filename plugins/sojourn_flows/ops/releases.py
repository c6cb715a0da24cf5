# cython: nonecheck=False
"""Ops that give leases back."""

from __future__ import annotations

from math import inf
from typing import Any

from sojourn.kernel import Actor, Call, Event, Request, bands
from sojourn_flows.engine.entity import Entity, Op
from sojourn_flows.engine.program import Site
from sojourn_flows.engine.values import Fixed
from sojourn_flows.ops.control import Timed
from sojourn_resources.api import (
    coordinator_of,
    joint_of,
    policies,
    resume_work,
    stop_sharing,
    stop_work,
)


class ReleaseOp(Op):
    """Give back units of one resource, or of all if ``resource`` is None."""

    def __init__(
        self, site: Site, resource: Any, amount: Any = None, lenient: bool = False
    ) -> None:
        Op.__init__(self, site)
        self.resource: Any = site.value(site.local(resource))
        self.units = amount if isinstance(amount, int) else None  # A constant has been checked.
        self.amount = None if self.units else site.value(amount)
        self.lenient = lenient
        self.varies = self.resource is not None and not isinstance(self.resource, Fixed)
        self.fixed = resource

    def run(self, entity: Entity) -> Op | None:
        resource = self.resource.get(entity) if self.varies else self.fixed
        lease = self.sole_lease(entity, resource)
        if lease is None or self.amount is not None or not self.takes_all_of(lease):
            self.give_shares(entity, resource)
        else:
            entity._forget(lease)
            lease.resource.take_back(lease)
        return self.next

    def takes_all_of(self, lease: Request) -> bool:
        if lease.extra_terms is not None and lease.extra_terms.owner_detail is not None:
            return False
        return self.units is None or self.units is lease.amount

    def wanted(self, entity: Entity) -> Any:
        return self.units if self.amount is None else self.amount.count(entity, "an amount", 1)

    def give_shares(self, entity: Entity, resource: Any) -> None:
        shares = self.shares(entity, resource, self.wanted(entity))
        if len(shares) > 1 and joint_of(shares[0][0]) is not None:
            shares.reverse()  # A process gives back the parts of a joint request in this order.
        for lease, units in shares:
            self.give(entity, lease, units)

    def sole_lease(self, entity: Entity, resource: Any) -> Request | None:
        """Return the entity's lease on ``resource``, if it has just one."""
        found = entity._request
        if found is not None and found.resource is not resource:
            found = None
        if entity._state is not None:
            for place in range(entity._state.holding):
                lease = entity._state.held.get(place)
                if lease.resource is resource:
                    if found is not None:
                        return None
                    found = lease
        return found

    def shares(self, entity: Entity, resource: Any, amount: Any) -> list[tuple[Request, int]]:
        """Return how many units of which leases to give back, the latest first."""
        wanted: Any = inf if amount is None else amount
        shares = []
        held = 0
        for lease in reversed(entity._leases()):
            if held < wanted and (resource is None or lease.resource is resource):
                units = min(entity._owned(lease), wanted - held)
                shares.append((lease, units))
                held += units
        if held < (1 if wanted == inf else wanted):
            if self.lenient or entity._get_state().gave_back:
                return shares
            raise RuntimeError(
                f"{entity.describe_activity()} holds {held or 'no'} units of {resource.name!r}, "
                f"so it cannot release {'any' if wanted == inf else wanted}."
                + " To repeat a visit, tag it and roll back to the tag."
                * (self.site.spec.span > 1)
            )
        return shares

    def give(self, entity: Entity, lease: Request, units: int) -> None:
        if units is lease.amount or units == entity._owned(lease):
            entity._forget(lease)
        entity._release_units(lease, units)


class Vacate(ReleaseOp):
    """Leave a stage of a blocking line. The entity keeps any lease that it had there before."""

    def shares(self, entity: Entity, resource: Any, amount: Any) -> list[tuple[Request, int]]:
        return ReleaseOp.shares(self, entity, resource, amount)[:1]


class ReleaseSeveral(Op):
    """Give back units of several resources, before any of them serves the next in line."""

    def __init__(self, site: Site, resource: dict[Any, Any]) -> None:
        Op.__init__(self, site)
        self.releases = [ReleaseOp(site, each, units) for each, units in resource.items()]
        self.coordinator = coordinator_of(self.env)

    def run(self, entity: Entity) -> Op | None:
        busy = self.coordinator.hold()
        try:
            for release in self.releases:
                release.run(entity)
        finally:
            self.coordinator.resume(busy)
        return self.next


class EndVisit(Op):
    """Give back the lease that a ``BeginVisit`` took, unless that has been done."""

    def __init__(self, site: Site, key: object, **shown: Any) -> None:
        Op.__init__(self, site)
        self.key = key

    def run(self, entity: Entity) -> Op | None:
        lease: Any = entity._notes().pop(self.key, None)
        if entity._holds(lease):
            entity._release_request(lease)
        return self.next


class EndJointVisit(Op):
    """Give back the latest joint request ``among`` some resources, and no earlier lease there."""

    def __init__(self, site: Site, among: Any, **shown: Any) -> None:
        Op.__init__(self, site)
        self.among = among
        self.coordinator = coordinator_of(self.env)

    def run(self, entity: Entity) -> Op | None:
        leases = []
        for lease in entity._leases():
            if lease.resource in self.among and joint_of(lease) is not None:
                leases.append(lease)
        busy = self.coordinator.hold()
        try:
            for lease in leases:
                if joint_of(lease) is joint_of(leases[len(leases) - 1]):
                    entity._release_request(lease)
        finally:
            self.coordinator.resume(busy)
        return self.next


class DelayedRelease(ReleaseOp):
    """Move on at once, and leave the units out of use for a while.

    If the units are only part of a lease, its ``owner_detail`` counts them, so that a later
    release leaves them alone.
    """

    def __init__(self, site: Site, resource: Any, task: Any, amount: Any) -> None:
        ReleaseOp.__init__(self, site, resource, amount)
        self.delay = Timed(site, task)

    def run(self, entity: Entity) -> Op | None:
        time = self.scheduler.now + self.delay.length(entity)
        assert self.resource is not None
        resource = self.resource.get(entity)
        for lease, units in self.shares(entity, resource, self.wanted(entity)):
            if units < entity._owned(lease):
                lease.get_terms().owner_detail = lease.amount - entity._owned(lease) + units
                Call(self.env, _give_part, entity, lease, units).schedule(time)
            else:
                entity._forget(lease)
                Cleanup(entity, lease, units).begin(time)
        return self.next


class Cleanup(Actor):
    """Holds a lease during a delayed release. That time is work, so a breakdown pauses it."""

    def __init__(self, entity: Entity, lease: Request, units: int) -> None:
        Actor.__init__(self)
        self._entity, self._lease, self._units = entity, lease, units
        self._scheduler = self._entity._op.scheduler
        self._due, self._left = inf, -1.0  # The time left is negative unless the work is paused.

    def begin(self, time: float) -> None:
        lease = self._lease
        stop_sharing(lease)
        joint = joint_of(lease)
        if joint is not None:
            joint.detach(lease)
        lease.owner_actor, lease.preempt_policy = self, policies.RESUME
        self._end_at(time)
        lease.priority = -inf  # Units that are out of use cannot be preempted.

    def _end_at(self, time: float) -> None:
        self._due, self._left = time, -1.0
        if time != inf:
            self._scheduler.calendar.push(time, bands.NORMAL, self)

    def handle_due(self) -> None:
        self._due = inf
        self._entity._release_units(self._lease, self._units)
        self.report_progress()

    def handle_preemption(self, lease: Event, cause: Any) -> None:
        lease.add_waiter(self)
        stop_work(self._lease, policies.RESUME)

    def handle_event(self, event: Event) -> None:
        if event.is_failed:  # The queue had no place for the preempted lease.
            self._left = -1.0
        resume_work(self._lease)

    def is_in_delay(self) -> bool:
        return self._left < 0

    def pause_delay(self, policy: int) -> None:
        if self._left < 0:
            self._left = self._due - self._scheduler.now
        self._scheduler.calendar.cancel(self)

    def resume_delay(self) -> None:
        if not (self._left < 0):
            self._end_at(self._scheduler.now + self._left)

    def is_due_now(self) -> bool:
        return self._left < 0 and self._due == self._scheduler.now

    def public_face(self) -> Any:
        return self._entity

    def read_attribute(self, name: Any) -> Any:
        return self._entity.read_attribute(name)

    def describe_activity(self) -> str:
        return self._entity.describe_activity()


def _give_part(entity: Entity, lease: Request, units: int) -> None:
    lease.get_terms().owner_detail = lease.get_terms().owner_detail - units
    entity._release_units(lease, units)
