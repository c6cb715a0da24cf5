"""Ops that split an entity into clones, and merge the clones again.

However many clones an entity has, its source counts it once: when the last of them ends,
or when the one that a ``synchronize`` let through does.
"""

from __future__ import annotations

from typing import Any

from sojourn.kernel import run_bytecode
from sojourn.support import few_enough
from sojourn_flows.engine.entity import Entity, EntityGroup, Op, new_entity
from sojourn_flows.engine.leaving import discard_entity, end_entity
from sojourn_flows.engine.program import Site
from sojourn_flows.engine.values import own_copy
from sojourn_flows.ops.alarms import Alarm
from sojourn_flows.ops.batches import batch_of, split_batch


class Fork(EntityGroup):
    """The entities that one ``clone`` or ``do_parallel`` step has started."""

    def __init__(self, outer: Fork | None, running: int) -> None:
        self.outer = outer  # The fork that the original entity belonged to.
        # The nearest of the outer forks that a ``do_parallel`` made.
        self.outer_parallel: Fork | None = None
        if self.outer is not None:
            self.outer_parallel = self.outer if self.outer.parallel else self.outer.outer_parallel
        self.running = running  # How many have neither ended nor come to the merge.
        self.members: dict[Entity, None] = {}  # The entities that have not ended yet.
        self.waiting: Entity | None = None  # The entity that waits for the others.
        self.then: Op | None = None  # The op at which that entity will go on.
        self.through: Entity | None = None  # The entity that has gone on.
        self.alarms: list[Alarm] = []  # The alarms that the original had when it was cloned.
        self.passed = False  # Whether the merge is over, so that latecomers just end.
        self.parallel: bool = False
        self.wait = True
        self.succeeded = False  # Whether any has ended without dropping out.
        self.waited = 0.0  # The original's total wait, less that for its leases during the paths.

    def lose(self, member: Entity, outcome: str | None) -> bool:
        self.running -= 1
        self.remove(member, None)
        self.succeeded = self.succeeded or outcome is None
        if self.passed or self.running:
            return False
        if self.waiting is None:
            member._get_state().fork = self.outer
            return True
        waiting = self.waiting
        if self.parallel and not self.succeeded:  # Every path has dropped out.
            waiting._stop()
            end_entity(waiting, outcome)
        else:  # The last clone that was awaited will never come.
            self.let_through()
        return False

    def entities(self) -> list[Entity]:
        found = [] if self.waiting is None else [self.waiting]
        for member in self.members:
            if not member._gone:
                found.append(member)
        return found if self.outer is None else found + self.outer.entities()

    def remove(self, member: Entity, heir: Entity | None) -> None:
        """Forget ``member``. In the outer forks, ``heir`` or another clone takes its place."""
        self.members.pop(member, None)
        heir = heir or next(iter(self.members), self.waiting)
        outer = self.outer
        while heir is not None and outer is not None and member in outer.members:
            outer.members[heir] = outer.members.pop(member)
            outer = outer.outer

    def awaited_by(self, entity: Entity) -> tuple[int, list[Any]]:
        others = [member for member in self.members if member is not entity and member.is_alive]
        if self.waiting is not entity or not others:
            return 0, []
        return len(others) if self.wait else 1, others

    def pass_on(self, key: Any, value: Any, combine: Any = None, init: Any = None) -> None:
        """Repeat a change of a member's attribute on each entity whose parallel path it is on."""
        fork = self if self.parallel else self.outer_parallel
        while fork is not None:
            owner = fork.through if fork.waiting is None else fork.waiting
            if owner is not None and not owner._gone:
                state = owner._get_state()
                new = value if combine is None else combine(state.read(key, init), value)
                state.write(key, new, False)
                observer = owner._op.scheduler.entity_observer
                if observer is not None:
                    observer.attribute_set(owner, key, new)
            fork = fork.outer_parallel

    def let_through(self) -> None:
        waiting = self.through = self.waiting
        assert waiting is not None
        self.waiting, self.passed = None, True
        waiting._get_state().fork, waiting._get_state().awaited = self.outer, None
        waiting._go_soon(self.then)

    def merge(self, member: Entity, heir: Entity | None) -> None:
        """End ``member``. Its leases pass to ``heir``, or are given back if there is none."""
        self.remove(member, heir)
        if heir is None or heir._gone:
            member._release_all()
            discard_entity(member, None)
            return
        for alarm in self.alarms:
            if alarm.entity is member:
                alarm.hand_to(heir)
        heir._adopt(member)
        discard_entity(member, None)


def _copy(entity: Entity, fork: Fork, number: int) -> Entity:
    own = entity._get_state()
    clone = new_entity(entity._op, own.origin, entity.index, entity.arrived)
    clone._waited = entity._waited
    state = clone._get_state()
    state.priority, state.on_preempt, state.selected = own.priority, own.on_preempt, own.selected
    state.done, state.handler, state.members, state.fork = own.done, own.handler, own.members, fork
    state.outcome, state.gave_back, state.clock = own.outcome, own.gave_back, own.clock
    state.attributes = dict(own.as_dict()) if own.pairs_end or own.attributes else None
    if state.attributes is not None and not fork.parallel:  # Parallel paths are one entity's.
        state.attributes = {key: own_copy(value) for key, value in state.attributes.items()}
    state.notes = None if own.notes is None else dict(own.notes)
    if own.members:
        batch_of(entity).carriers.append(clone)
    state.label, state.draws = f"{own.label or ''}.{number}", entity._child_draws()
    fork.members[clone] = None
    clone._share_leases(entity)
    return clone


class Clone(Op):
    """Go on as several entities. The original takes the first path, and keeps the leases."""

    def __init__(self, site: Site, n: Any) -> None:
        Op.__init__(self, site)
        self.count: Any = site.value(n)
        self.paths = [site.path(name, site.onward()) for name in site.spec.paths]

    def run(self, entity: Entity) -> Op | None:
        wanted = self.count.count(entity, "the number of clones", 1)
        count = wanted if wanted < 1000 else few_enough("the number of clones", wanted)
        fork = Fork(entity._get_state().fork, count)
        fork.alarms = list((entity._get_state().alarms or {}).values())
        entity._get_state().fork, fork.members[entity] = fork, None
        for number in range(1, count):
            if not number % 65536:
                run_bytecode()
            clone = _copy(entity, fork, number)
            clone._go_soon(self.paths[number] if number < len(self.paths) else self.next)
        return self.paths[0] if self.paths else self.next


class Synchronize(Op):
    """Let one clone through, the last or the first, with the leases of all who get here."""

    def __init__(self, site: Site, wait: bool) -> None:
        Op.__init__(self, site)
        self.wait = wait

    def run(self, entity: Entity) -> Op | None:
        fork: Fork | None = entity._get_state().fork
        if fork is None or fork.parallel:
            return self.next
        fork.running -= 1
        if fork.passed:
            fork.merge(entity, fork.through)
            return None
        if fork.waiting is not None:
            fork.merge(fork.waiting, entity)
        if self.wait and fork.running:
            fork.waiting, fork.then = entity, self.next
            return entity._track_wait()
        fork.waiting, fork.through, fork.passed = None, entity, True
        entity._get_state().fork = fork.outer
        return entity._unless_paused(self.next)

    def describe_wait(self, entity: Entity) -> str:
        return _others(entity._get_state().fork, "clone", "synchronize")

    def cancel(self, entity: Entity) -> None:
        fork: Any = entity._get_state().fork
        if fork is not None:
            _recall(fork, entity)


def _others(fork: Fork, kind: str, verb: str) -> str:
    return f"{fork.running} more {kind}{'' if fork.running == 1 else 's'} to {verb}"


def _recall(fork: Fork, entity: Entity) -> None:
    """Count ``entity`` as running again, if it was the one who waited."""
    if fork.waiting is entity:
        fork.waiting = None
        fork.running += 1


class Parallel(Op):
    """Send a clone along each path, and go on when all, or the first, have ended."""

    def __init__(self, site: Site, wait: bool) -> None:
        Op.__init__(self, site)
        self.paths = [site.path(name, Join(site)) for name in site.spec.paths]
        self.wait = wait

    def run(self, entity: Entity) -> Op | None:
        fork = Fork(entity._get_state().fork, len(self.paths))
        fork.waiting, fork.then, fork.parallel, fork.wait = entity, self.next, True, self.wait
        entity._get_state().awaited, fork.waited = fork, entity._waited
        for number in range(len(self.paths)):
            _copy(entity, fork, number + 1)._go_soon(self.paths[number])
        return entity._track_wait()

    def describe_wait(self, entity: Entity) -> str:
        return _others(entity._get_state().awaited, "parallel path", "end")

    def cancel(self, entity: Entity) -> None:
        fork: Fork | None = entity._get_state().awaited
        entity._get_state().awaited = None
        if fork is not None:
            fork.waiting, fork.passed = None, True


class Join(Op):
    """The end of a path of ``do_parallel``."""

    def __init__(self, site: Site) -> None:
        Op.__init__(self, site)
        self.next = site.onward()

    def run(self, entity: Entity) -> Op | None:
        state = entity._get_state()
        fork: Fork | None = state.fork
        while fork is not None and not fork.parallel:
            fork = fork.outer
        if fork is None and state.members is None:  # The entity came here in a named batch.
            return self.next
        heir = None if fork is None else fork.through if fork.waiting is None else fork.waiting
        while state.fork is not None and state.fork is not fork:  # Unsynchronized clones.
            inner: Fork = state.fork
            if not inner.lose(entity, None):
                inner.merge(entity, heir)
                return None
        if (
            fork is None
        ):  # This is a batch that was made on the path, and the forks await its members.
            split_batch(entity, self)
            return None
        fork.running -= 1
        fork.succeeded = True
        if fork.waiting is not None:  # The original takes the waits of the path that held it up.
            fork.waiting._waited = entity._waited + (fork.waiting._waited - fork.waited)
            fork.waited = entity._waited
        fork.merge(entity, heir)
        if fork.waiting is not None and not (fork.wait and fork.running):
            fork.let_through()
        return None
