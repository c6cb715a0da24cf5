"""Blocking after service: an entity keeps its server until the next stage has a place.

To reserve a place is to make the next request early, at the moment when the resource can
take it. So there is no count of places to keep in step with capacities or other users.
"""

from __future__ import annotations

from typing import Any

from sojourn.kernel import Activity, Event, Slot
from sojourn_flows.engine.entity import Entity, Op
from sojourn_flows.engine.program import Site
from sojourn_flows.ops.claims import Seize, Use
from sojourn_flows.ops.releases import Vacate
from sojourn_resources import BaseResource
from sojourn_resources.api import list_wishes


class SpaceWait(Event):
    """The event that a blocked entity waits for: a place at the next stage."""

    def _want(self, op: Reserve, entity: Entity, amount: Any) -> None:
        self.bind_event(op.env)
        self.op = op
        self.entity = entity
        self.amount = amount
        self.priority = entity._priority()
        self.since = op.scheduler.now
        self.alternatives: list[SpaceWait] | None = None  # One for each machine, if any will do.

    @property
    def resource(self) -> Any:
        """The resource that has no place."""
        return self.op.gate.resource

    def handle_abandoned(self) -> None:
        if not self.is_triggered:
            self._leave()
            self.op.gate.handle_due()

    def _leave(self) -> None:
        """Stop waiting, at this machine and at its alternatives."""
        for place in self.alternatives or [self]:
            if place in place.op.gate.blocked:
                place.op.gate.blocked.remove(place)

    def __repr__(self) -> str:
        return f"<a place at {self.resource.name!r}>"


class BlockedEntities(Activity):
    """The entities that wait for a place at one resource, which calls this after each change."""

    def __init__(self, resource: BaseResource) -> None:
        Activity.__init__(self)
        self.resource = resource
        self.blocked: list[SpaceWait] = []  # In order of priority, and then of arrival.
        self.busy = False
        self.resource.attach_gate(self)

    def keeps_run_alive(self) -> bool:
        return bool(self.blocked)

    def block(self, place: SpaceWait) -> None:
        index = len(self.blocked)
        while index:
            other = self.blocked[index - 1]
            if other.priority <= place.priority:
                break
            index -= 1
        self.blocked.insert(index, place)
        self.resource.fire_gates()

    def first(self) -> SpaceWait | None:
        """Return the next wait to end. A preempted entity must get its server back first."""
        for place in self.blocked:
            if not place.entity._is_paused():
                return place
        return None

    def handle_due(self) -> None:
        if self.blocked:
            self.let_in()

    def let_in(self) -> None:
        while self.blocked and not self.busy:
            place = self.first()
            if place is None or not self.resource._service.has_place_for(place.amount):
                break
            if place.alternatives is None:
                self.blocked.remove(place)
            else:
                place._leave()
            self.admit(place)
            place.trigger_with(None, False)

    def admit(self, place: SpaceWait) -> None:
        """Make the request of a blocked entity, with that entity as the active one."""
        scheduler = place.op.scheduler
        previous = scheduler.active
        # The entity that has made the room is still in mid-step, so it must not be preempted.
        mover = previous if isinstance(previous, Entity) else None
        if mover is not None and (mover._in_mid_step or mover._gone):
            mover = None
        if mover is not None:
            mover._in_mid_step = True
        scheduler.active, self.busy = place.entity, True
        try:
            place.op.enter(place.entity, place.amount, place.since)
        finally:
            scheduler.active, self.busy = previous, False
            if mover is not None:
                mover._in_mid_step = False


class Reserve(Op):
    """Wait, holding ``upstream``, until ``resource`` can take a request; then make it."""

    def __init__(
        self, site: Site, resource: Any, amount: Any, upstream: Any, work: Any = None
    ) -> None:
        Op.__init__(self, site)
        self.upstream: BaseResource = upstream
        self.checked: Any = None  # The amount that was last checked.
        self.amount = site.value(amount, "amount")
        self.seize = None if resource.knows_work else Seize(site, resource)
        self.use = Use(site, resource, True, work=work) if self.seize is None else None
        self.gate: BlockedEntities = site.shared(
            ("gate", resource), lambda: BlockedEntities(resource)
        )
        self.blocked = _blocked_slot(site, upstream)

    def run(self, entity: Entity) -> Op | None:
        amount = 1 if self.amount is None else self.amount.get(entity)
        if amount is not self.checked:
            self.gate.resource.check_request_size(amount)
            self.checked = amount
        if not self.gate.blocked and self.gate.resource._service.has_place_for(amount):
            self.enter(entity, amount, self.scheduler.now)
            return self.next
        self.mark_finished(entity)
        place = SpaceWait.__new__(SpaceWait)
        place._want(self, entity, amount)
        self.gate.block(place)
        return entity._wait(place)

    def mark_finished(self, entity: Entity) -> None:
        for lease in reversed(entity._leases()):  # The stage's own lease is the latest there.
            if lease.resource is self.upstream:
                self.upstream._service.mark_finished(lease)
                return

    def enter(self, entity: Entity, amount: Any, since: float) -> None:
        self.blocked.report_value(self.scheduler.now - since)
        if self.seize is not None:
            entity._hold(self.seize.request(entity, amount))
            return
        assert self.use is not None
        entity._hold(self.use.ask(entity))

    def resume(self, entity: Entity) -> None:
        self.mark_finished(entity)
        self.gate.handle_due()


class Enter(Seize):
    """Wait for the request that ``Reserve`` made."""

    def run(self, entity: Entity) -> Op | None:
        if entity._request is None:
            raise RuntimeError("this step of interleave needs the reserve step before it.")
        return entity._wait(entity._request)


class ReserveAny(Op):
    """Move to a stage that is worked out for each entity, or that has alternative machines.

    The chosen machine is selected under ``id``, and ``last`` gives the machine of the stage
    before. A facility does ``work``, if given. Otherwise the entity takes the path ``task``.
    """

    def __init__(
        self, site: Site, resource: Any, amount: Any, work: Any, id: Any, last: Any, left: list[Any]
    ) -> None:
        Op.__init__(self, site)
        self.machines: Any = site.value(resource)
        self.amount: Any = site.value(amount, "amount")
        self.work, self.id = work, id
        self.last = site.value(last, "last")
        self.reserves: dict[tuple[Any, Any], Reserve] = {}  # By (last machine, next machine).
        self.task = site.path("task", site.onward())
        self.enter = EnterChosen(site, id, last, None if work is None else site.onward())
        self.enter.next = self.task
        for upstream in left:  # Each machine gets ``stats.blocked``, even if nobody visits it.
            _blocked_slot(site, site.local(upstream))

    def run(self, entity: Entity) -> Op | None:
        upstream = None if self.last is None else self.last.get(entity)
        found = self.machines.get(entity)
        machines = found if isinstance(found, (list, tuple)) else [found]
        if upstream is not None and upstream in machines:  # The entity stays on its machine.
            entity._select(self.id, upstream)
            _stay(entity, upstream)
            return self.task
        amount = self.amount.count(entity, "an amount", 1)
        reserves = []
        for machine in machines or list_wishes(machines):
            reserves.append(self.reserve_at(machine, upstream, amount))
        best = _best_place(reserves, amount)
        if best is None and upstream is not None:
            return self.block(entity, reserves, amount)
        best = reserves[0] if best is None else best  # A full first stage rejects the entity.
        best.enter(entity, amount, self.scheduler.now)
        return self.enter

    def reserve_at(self, machine: Any, upstream: Any, amount: Any) -> Reserve:
        reserve = self.reserves.get((upstream, machine))
        if reserve is None:
            list_wishes([self.site.local(machine)])
            work = self.work[machine] if isinstance(self.work, dict) else self.work
            work = 0 if work is None else work
            reserve = Reserve(self.site, machine, None, upstream, work)
            self.reserves[upstream, machine] = reserve
        if reserve.seize is None and amount != 1:
            raise ValueError(f"a job takes one server of {machine.name!r}, not {amount!r}.")
        reserve.gate.resource.check_request_size(amount)
        return reserve

    def block(self, entity: Entity, reserves: list[Reserve], amount: Any) -> Op | None:
        entity._notes()[self] = reserves
        places: list[SpaceWait] = []
        for reserve in reserves:
            reserve.mark_finished(entity)
            place = SpaceWait.__new__(SpaceWait)
            place._want(reserve, entity, amount)
            place.alternatives = places
            places.append(place)
            reserve.gate.block(place)
            if place.is_triggered:
                return entity._wait(place)
        return entity._wait(places[0] if len(places) == 1 else self.env.any_of(places))

    def wake(self, entity: Entity, event: Event | None) -> Op | None:
        return self.enter

    def resume(self, entity: Entity) -> None:
        for reserve in entity._notes()[self]:
            reserve.resume(entity)


class EnterChosen(Enter):
    """Leave the machine before, and wait for the request that ``ReserveAny`` made."""

    def __init__(self, site: Site, id: Any, last: Any, after_work: Op | None) -> None:
        Enter.__init__(self, site, None)
        self.id, self.after_work = id, after_work
        self.release: Op | None = None if last is None else Vacate(site, last)

    def run(self, entity: Entity) -> Op | None:
        assert entity._request is not None
        entity._select(self.id, entity._request.resource)
        if self.release is not None:
            self.release.run(entity)
        return Enter.run(self, entity)

    def wake(self, entity: Entity, event: Event | None) -> Op | None:
        op = Enter.wake(self, entity, event)
        if op is self.next and self.after_work is not None and entity._selected(self.id).knows_work:
            return self.after_work
        return op


def _stay(entity: Entity, machine: BaseResource) -> None:
    """Let the state of a server that has done the entity's job follow what it does next."""
    fleet: Any = machine._service.tracker
    for lease in () if fleet is None else reversed(entity._leases()):
        if lease.resource is machine:
            fleet.follow_owner(lease)
            return


def _best_place(reserves: list[Reserve], amount: Any) -> Reserve | None:
    """Return the first machine that is free; or else, of those with a place, the shortest queue.

    A machine that is closed or down comes last.
    """
    best, least = None, None
    for reserve in reserves:
        machine = reserve.gate.resource
        if reserve.gate.blocked or not machine._service.has_place_for(amount):
            continue
        if not machine._line.length and machine._service.has_units(amount):
            return reserve
        tracker = machine._service.tracker
        up = machine._units if tracker is None else tracker.working + tracker.free
        load = not up, machine._line.length / max(up, 1.0)
        if least is None or load < least:
            best, least = reserve, load
    return best


def _blocked_slot(site: Site, upstream: Any) -> Slot:
    if upstream is None:
        return Slot("sample")
    slot: Slot = site.shared(
        ("blocked", upstream), lambda: upstream.stats.slot("blocked", "sample")
    )
    return slot
