"""Ops that give leases back."""

from __future__ import annotations

from math import inf
from typing import TYPE_CHECKING, Any

from sojourn.kernel import Call
from sojourn.kernel.checks import whole
from sojourn.kernel.request import Request
from sojourn_flows.control import Timed
from sojourn_flows.entity import Entity, Op
from sojourn_resources import policies

if TYPE_CHECKING:
    from sojourn_flows.program import Site


class Release(Op):
    """Give back units: of one resource, or with none named, of all."""

    def __init__(
        self, site: Site, resource: Any, amount: Any = None, lenient: bool = False
    ) -> None:
        Op.__init__(self, site)
        self.resource = site.value(site.local(resource))
        self.amount = site.value(amount)
        self.lenient = lenient

    def run(self, entity: Entity) -> Op | None:
        resource = None if self.resource is None else self.resource.get(entity)
        lease = entity._request
        plain = entity._bag is None and self.amount is None
        if plain and lease is not None and lease.resource is resource:
            self.give(entity, lease, lease.amount)
            return self.next
        for lease, units in self.shares(entity, resource):
            self.give(entity, lease, units)
        return self.next

    def shares(self, entity: Entity, resource: Any) -> list[tuple[Request, int]]:
        """Return how many units of which leases to give back, the latest first."""
        wanted: Any = inf if self.amount is None else whole("an amount", self.amount.get(entity), 1)
        shares = []
        held = 0
        for lease in reversed(entity._leases()):
            if held < wanted and (resource is None or lease.resource is resource):
                units = min(entity._owned(lease), wanted - held)
                shares.append((lease, units))
                held += units
        if held < (1 if wanted == inf else wanted):
            if self.lenient or entity._baggage().gave_back:
                return shares
            raise RuntimeError(
                f"{entity._describe()} holds {held or 'no'} units of {resource.name!r}, so it "
                f"cannot release {'any' if wanted == inf else wanted}."
            )
        return shares

    def give(self, entity: Entity, lease: Request, units: int) -> int:
        if units == entity._owned(lease):
            entity._forget(lease)
        return entity._give(lease, units)


class EndVisit(Op):
    """Give back the lease that a ``Visit`` took, unless that has been done."""

    def __init__(self, site: Site, key: object, **shown: Any) -> None:
        Op.__init__(self, site)
        self.key = key

    def run(self, entity: Entity) -> Op | None:
        lease: Any = entity._notes().pop(self.key, None)
        if lease in entity._leases():
            entity._let_go(lease)
        return self.next


class DelayedRelease(Release):
    """Move on at once, and leave the units out of use for a while.

    If they are only part of a lease, its terms count them, so that whoever has the lease
    leaves them alone.
    """

    def __init__(self, site: Site, resource: Any, task: Any, amount: Any) -> None:
        Release.__init__(self, site, resource, amount)
        self.delay = Timed(site, task)

    def run(self, entity: Entity) -> Op | None:
        time = self.env._clock + self.delay.length(entity)
        assert self.resource is not None
        for lease, units in self.shares(entity, self.resource.get(entity)):
            part = units < entity._owned(lease)
            if part:
                lease._get_terms().detail = lease.amount - entity._owned(lease) + units
            else:
                entity._forget(lease)
                lease._policy = policies.DROP
                lease.priority = -inf  # Out of use means out of a preemptor's reach too.
            Call(self.env, _give_late, entity, lease, units, part).schedule(time)
        return self.next


def _give_late(entity: Entity, lease: Request, units: int, part: bool) -> None:
    if part:
        lease._get_terms().detail = lease._get_terms().detail - units
    entity._give(lease, units)
