"""Ops that make several entities of one, and one of several.

However many clones an entity has, its source counts it once: when the last of them ends,
or when the one that a ``synchronize`` let through does.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from sojourn.kernel import Call, bands
from sojourn_flows.checks import whole
from sojourn_flows.control import Timed
from sojourn_flows.entity import Entity, Group, Op

if TYPE_CHECKING:
    from sojourn_flows.program import Site


class Fork(Group):
    """The entities that one ``clone`` or ``do_parallel`` step has set going."""

    def __init__(self, outer: Group | None, running: int) -> None:
        self.outer = outer
        self.running = running
        self.waiting: Entity | None = None  # Who goes on, from ``then``, when the rest are in.
        self.then: Op | None = None
        self.through: Entity | None = None  # Who has gone on.
        self.passed = False
        self.parallel = False
        self.wait = True

    def lose(self, member: Entity, outcome: str | None) -> bool:
        self.running -= 1
        if self.passed or self.running:
            return False
        if self.waiting is not None:  # The last that it was waiting for will never come.
            self.let_through()
            return False
        member._baggage().fork = self.outer
        return True

    def let_through(self) -> int:
        waiting = self.through = self.waiting
        assert waiting is not None
        self.waiting, self.passed = None, True
        waiting._baggage().fork, waiting._baggage().awaited = self.outer, None
        return waiting._go_soon(self.then)


def _copy(entity: Entity, fork: Fork, number: int) -> Entity:
    own = entity._baggage()
    clone = Entity.__new__(Entity)
    clone._create(entity._op, entity.index, entity.arrived)
    bag = clone._baggage()
    bag.origin, bag.priority, bag.on_preempt = own.origin, own.priority, own.on_preempt
    bag.done, bag.handler, bag.members, bag.fork = own.done, own.handler, own.members, fork
    bag.attributes = None if own.attributes is None else dict(own.attributes)
    bag.notes = None if own.notes is None else dict(own.notes)
    bag.label = f"{own.label or ''}.{number}"
    return clone


class Clone(Op):
    """Go on as several. The original takes the first path, and keeps the leases."""

    def __init__(self, site: Site, n: Any) -> None:
        Op.__init__(self, site)
        self.count: Any = site.value(n)
        self.paths = [site.path(name, site.onward()) for name in site.spec.paths]

    def run(self, entity: Entity) -> Op | None:
        count = whole("the number of clones", self.count.get(entity), 1)
        fork = Fork(entity._baggage().fork, count)
        entity._baggage().fork = fork
        for number in range(1, count):
            clone = _copy(entity, fork, number)
            clone._go_soon(self.paths[number] if number < len(self.paths) else self.next)
        return self.paths[0] if self.paths else self.next


class Synchronize(Op):
    """Let one clone through, the last or the first, with the leases of all who get here."""

    def __init__(self, site: Site, wait: bool) -> None:
        Op.__init__(self, site)
        self.wait = wait

    def run(self, entity: Entity) -> Op | None:
        fork: Fork | None = entity._baggage().fork  # type: ignore[assignment]
        if fork is None or fork.parallel:
            return self.next
        fork.running -= 1
        if fork.passed:
            if fork.through is not None and fork.through.is_alive:
                fork.through._adopt(entity)
            entity._vanish(None)
            return None
        if fork.waiting is not None:
            entity._adopt(fork.waiting)
            fork.waiting._vanish(None)
        if self.wait and fork.running:
            fork.waiting, fork.then = entity, self.next
            return None
        fork.waiting, fork.through, fork.passed = None, entity, True
        entity._baggage().fork = fork.outer
        return entity._unless_paused(self.next)

    def cancel(self, entity: Entity) -> int:
        fork: Any = entity._baggage().fork
        return 0 if fork is None else _recall(fork, entity)


def _recall(fork: Fork, entity: Entity) -> int:
    """Count ``entity`` as running again, if it was the one who waited."""
    if fork.waiting is entity:
        fork.waiting = None
        fork.running += 1
    return 0


class Parallel(Op):
    """Send a clone along each path, and go on when all, or the first, have ended."""

    def __init__(self, site: Site, wait: bool) -> None:
        Op.__init__(self, site)
        self.paths = [site.path(name, Join(site)) for name in site.spec.paths]
        self.wait = wait

    def run(self, entity: Entity) -> Op | None:
        fork = Fork(entity._baggage().fork, len(self.paths))
        fork.waiting, fork.then, fork.parallel, fork.wait = entity, self.next, True, self.wait
        entity._baggage().awaited = fork
        for number in range(len(self.paths)):
            _copy(entity, fork, number + 1)._go_soon(self.paths[number])
        return None

    def cancel(self, entity: Entity) -> int:
        fork: Fork | None = entity._baggage().awaited  # type: ignore[assignment]
        entity._baggage().awaited = None
        if fork is not None:
            fork.waiting, fork.passed = None, True
        return 0


class Join(Op):
    """The end of a path of ``do_parallel``."""

    def run(self, entity: Entity) -> Op | None:
        bag = entity._baggage()
        fork: Fork = bag.fork  # type: ignore[assignment]
        while not fork.parallel:  # Clones made on the path, and never synchronized.
            if not fork.lose(entity, None):
                entity._vanish(None)
                return None
            fork = bag.fork  # type: ignore[assignment]
        fork.running -= 1
        original = fork.through if fork.waiting is None else fork.waiting
        if original is not None and original.is_alive:
            original._adopt(entity)
        entity._vanish(None)
        if fork.waiting is not None and not (fork.wait and fork.running):
            fork.let_through()
        return None


class Load(Group):
    """The members of a batch, from its forming until it ends or is separated."""

    def __init__(self, op: Batch, size: int) -> None:
        self.op = op
        self.size = size
        self.members: list[Entity] = []
        self.carrier: Entity | None = None
        self.timer: Call | None = None

    def close(self) -> int:
        """Take no more members."""
        del self.op.forming[self.op.key]
        if self.timer is not None:
            self.timer.cancel()
            self.timer = None
        return 0

    def depart(self) -> None:
        self.close()
        first = self.members[0]
        carrier = self.carrier = Entity.__new__(Entity)
        carrier._create(self.op, first.index, self.op.env._clock)
        bag = carrier._baggage()
        bag.members, bag.label = self.members, "+"
        bag.origin, bag.priority = first._origin(), first._priority()
        bag.on_preempt = first._on_preempt()
        carrier._go_soon(self.op.next)

    def lose(self, member: Entity, outcome: str | None) -> bool:
        self.members.remove(member)
        member._baggage().batch = None
        if self.members:
            return False
        if self.carrier is None:
            self.close()
        elif self.carrier.is_alive:
            self.carrier._stop()
            self.carrier._end("left")
        return True

    def holds_fast(self) -> bool:
        return self.op.permanent and self.carrier is not None


class Batch(Timed):
    """Wait for others, and go on with them as one."""

    def __init__(
        self, site: Site, n: Any, timeout: Any, permanent: bool, name: str | None, rule: Any
    ) -> None:
        Timed.__init__(self, site, timeout)
        self.size: Any = site.value(n, "n")
        self.rule = site.value(rule, "rule")
        self.permanent = permanent
        self.forming: dict[Any, Load] = site.shared("batches", dict)
        self.key = self if name is None else name

    def run(self, entity: Entity) -> Op | None:
        if self.rule is not None and not self.rule.get(entity):
            return self.next
        load = self.forming.get(self.key)
        if load is None:
            load = Load(self, whole("the size of a batch", self.size.get(entity), 1))
            patience = 0.0 if self.duration is None else self.length(entity)
            if patience:  # Last in its instant, so that an arrival on the dot gets in.
                load.timer = Call(self.env, load.depart)
                load.timer.schedule(self.env._clock + patience, bands.EXPIRY)
            self.forming[self.key] = load
        load.members.append(entity)
        entity._baggage().batch = load
        if len(load.members) >= load.size:
            load.depart()
        return None


class Separate(Op):
    """Split a batch, unless it is permanent, into its members."""

    def run(self, entity: Entity) -> Op | None:
        bag = entity._bag
        if bag is None or not bag.members:
            return self.next
        member = bag.members[0]
        load: Load = member._baggage().batch  # type: ignore[assignment]
        if load.op.permanent:
            return self.next
        if bag.fork is not None:
            raise RuntimeError("the clones of a batch share its members: synchronize them first.")
        for member in bag.members:
            member._baggage().batch = None
            member._go_soon(self.next)
        bag.members = []
        entity._vanish(None)
        return None
