"""Ops that gather entities into a batch, and separate them again.

A batch goes on as a new entity, its *carrier*, while its members wait where they joined it.
"""

from __future__ import annotations

from math import inf
from typing import Any

from sojourn.kernel import Call, Request, bands, whole
from sojourn_flows.checks import is_boolean
from sojourn_flows.engine.entity import Entity, EntityGroup, Op, new_entity
from sojourn_flows.engine.leaving import discard_entity, end_entity, unload_batch
from sojourn_flows.engine.program import Site
from sojourn_flows.engine.values import own_copy
from sojourn_flows.ops.blocking import Enter
from sojourn_flows.ops.claims import RequestOp
from sojourn_flows.ops.control import Timed
from sojourn_flows.ops.releases import EndVisit
from sojourn_resources.api import policies, progress_if_any


class BatchGroup(EntityGroup):
    """The members of a batch, from its forming until it ends or is separated."""

    def __init__(self, op: Batch, size: float) -> None:
        self.op = op
        self.size = size
        self.members: list[Entity] = []
        self.carriers: list[Entity] = []  # The carrier, and any clones of it.
        self.timer: Call | None = None

    def close(self) -> None:
        """Take no more members."""
        del self.op.forming[self.op.key]
        if self.timer is not None:
            self.timer.cancel()
            self.timer = None

    def depart(self) -> None:
        self.close()
        for member in self.members:
            member._untrack_wait()
        first = self.members[0]
        carrier = new_entity(self.op, first._origin(), first.index, self.op.scheduler.now)
        self.carriers.append(carrier)
        state = carrier._get_state()
        state.members, state.label, state.draws = self.members, "+", first._child_draws()
        state.priority = first._priority()
        state.on_preempt, state.outcome = first._on_preempt(), first._get_state().outcome
        for key, value in first._attributes().items():
            if _all_have(self.members, key, value):
                carrier._attributes()[key] = own_copy(value)
        for member in self.members:
            carrier._share_leases(member)
        carrier._go_soon(self.op.next)

    def entities(self) -> list[Entity]:
        return self.members + self.carriers

    def awaited_by(self, entity: Entity) -> tuple[int, list[Any]]:
        awaited: list[Any] = [carrier for carrier in self.carriers if carrier.is_alive]
        if not self.carriers and self.timer is None and self.op.key is self.op:
            # The entities that would fill the batch must first get what all its members hold.
            held = [{lease.resource for lease in member.leases} for member in self.members]
            shared = held[0].intersection(*held)
            awaited = [lease for lease in entity.leases if lease.resource in shared]
        return len(awaited), awaited

    def lose(self, member: Entity, outcome: str | None) -> bool:
        self.members.remove(member)
        member._get_state().batch = None
        for carrier in self.carriers:
            progress = progress_if_any(carrier)
            for lease in () if progress is None else member._leases():
                progress.unshare(lease)  # type: ignore[union-attr]
            carrier._adjust_delay()
        if self.carriers and self.op.scheduler.entity_observer is not None:
            self.op.scheduler.entity_observer.delay_ended(member)
        if self.members:
            return False
        if self.carriers:  # A carrier may be in mid-step, so end it later in this instant.
            Call(self.op.env, self.disband).schedule(self.op.scheduler.now, bands.URGENT)
        else:
            self.close()
        return True

    def disband(self) -> None:
        """End the carriers of an empty batch, after any of their events that are due now."""
        for carrier in self.carriers:
            if not carrier._gone and carrier.is_due_now():
                Call(self.op.env, self.disband).schedule(
                    self.op.scheduler.now, self.op.scheduler.last_band
                )
            elif not carrier._gone:
                carrier._stop()
                end_entity(carrier, "left")

    def is_permanent(self) -> bool:
        return self.op.permanent and len(self.carriers) > 0


def is_same(one: Any, other: Any) -> bool:
    """Say whether two values are plainly equal. An array is equal only to itself."""
    if one is other:
        return True
    if getattr(one, "ndim", 0) or getattr(other, "ndim", 0):
        return False
    answer = one == other
    return is_boolean(answer) and bool(answer)


def _all_have(entities: list[Entity], key: Any, value: Any) -> bool:
    for entity in entities:
        attributes = entity._attributes()
        if key not in attributes or not is_same(attributes[key], value):
            return False
    return True


def batch_of(carrier: Entity) -> BatchGroup:
    """Return the group of a batch that has members."""
    member: Entity = carrier.members[0]
    return member._get_state().batch  # type: ignore[no-any-return]


def split_batch(carrier: Entity, op: Op | None) -> None:
    """End a batch, and send its members on from ``op``, or else each after its own step."""
    for member in unload_batch(carrier):
        member._go_soon(member._op.next if op is None else op)
    discard_entity(carrier, None)


class Batch(Timed):
    """Wait for others, and go on with them as one."""

    def __init__(
        self, site: Site, n: Any, timeout: Any, permanent: bool, name: str | None, rule: Any
    ) -> None:
        Timed.__init__(self, site, timeout)
        self.size: Any = site.value(n, "n")
        self.rule = site.value(rule, "rule")
        self.permanent = permanent
        self.forming: dict[Any, BatchGroup] = site.shared("batches", dict)
        self.key = self if name is None else name

    def run(self, entity: Entity) -> Op | None:
        if self.rule is not None and not self.rule.holds(entity, "rule="):
            return self.next
        batch = self.forming.get(self.key)
        if batch is None:
            size = self.size.get(entity)
            batch = BatchGroup(self, inf if size == inf else whole("the size of a batch", size, 1))
            patience = inf if self.duration is None else self.length(entity)
            if batch.size == inf and patience == inf:
                raise ValueError("a batch of no fixed size needs a finite timeout.")
            if patience != inf:  # The late band lets in an arrival at the very time of the timeout.
                batch.timer = Call(self.env, batch.depart)
                batch.timer.schedule(self.scheduler.now + patience, bands.EXPIRY)
            self.forming[self.key] = batch
        batch.members.append(entity)
        entity._get_state().batch = batch
        entity._track_wait()
        if len(batch.members) >= batch.size:
            batch.depart()
        return None

    def describe_wait(self, entity: Entity) -> str:
        batch = entity._get_state().batch
        return f"its batch to fill, which has {len(batch.members)} of {batch.size:.0f}"


class Separate(Op):
    """Split a batch, unless it is permanent, into its members."""

    def __init__(self, site: Site, inherit: bool) -> None:
        Op.__init__(self, site)
        self.inherit = inherit

    def run(self, entity: Entity) -> Op | None:
        state = entity._state
        if state is None or state.members is None:
            return self.next
        if not state.members:  # All the members have left.
            end_entity(entity, "left")
            return None
        if batch_of(entity).op.permanent:
            return self.next
        if state.fork is not None:
            raise RuntimeError("the clones of a batch share its members: synchronize them first.")
        if self.inherit:
            for member in state.members:
                for key, value in entity._attributes().items():
                    if not _all_have([member], key, value):
                        member._write(key, own_copy(value))
        split_batch(entity, self.next)
        return None


class VisitBatch(RequestOp):
    """Queue at a batch tool. The load that forms there takes the path ``task``, as a batch."""

    def __init__(self, site: Site, resource: Any, queue_lot: Any, **options: Any) -> None:
        RequestOp.__init__(self, site, resource, **options)
        self.queue_lot = queue_lot
        self.batch = Batch(site, 1, None, False, None, None)
        enter, release = Enter(site, None), EndVisit(site, self)
        self.batch.next, release.next = enter, Separate(site, True)
        enter.next = site.path("task", release)

    def ask(self, entity: Entity) -> Request:
        resource, policy = self.resource.get(entity), self.policy_of(entity)
        lot: Request = self.queue_lot(resource, self.start_load, **self.keywords(entity))
        if policy != policies.UNSET:
            lot.preempt_policy = policy
        return lot

    def start_load(self, lots: list[Request]) -> None:
        """Make a batch of the owners of ``lots``. The first lot's unit passes to the carrier."""
        load = self.batch.forming[self.batch.key] = BatchGroup(self.batch, len(lots))
        for lot in lots:
            member: Entity = lot.owner_actor  # type: ignore[assignment]
            lot.discard_waiter(member)
            member._forget(lot)
            member._get_state().batch = load
            load.members.append(member)
        load.depart()
        carrier, lot, member = load.carriers[0], lots[0], load.members[0]
        lot.owner_actor, carrier._notes()[self] = carrier, lot
        carrier._hold(lot)
        member.report_progress()
