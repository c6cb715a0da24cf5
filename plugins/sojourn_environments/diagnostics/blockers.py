"""Who waits for whom: the wait-for graph of a model.

A process or an entity needs its target, a condition needs some of its parts, a request needs enough
units, and a unit needs its holder and its repairs. Anything else that is waited for may yet happen,
so it counts as free.

This plugin imports no other, so it asks for optional methods by name. A resource may have
``survey``, which lists its units, and ``held_up_by``, which lists the requests in the way of
another. An entity or a set-up may have ``awaited``, which lists the others that it waits for.
"""

from __future__ import annotations

import gc
from collections import Counter
from collections.abc import Iterable, Mapping
from types import BuiltinMethodType, CellType, MethodType
from typing import Any, NamedTuple

from sojourn.kernel import AbstractResource, BaseEnvironment, Condition, Event, Process, Request
from sojourn_environments import probe
from sojourn_environments.diagnostics.deadlock import circles
from sojourn_environments.diagnostics.wording import bodies

#: The types that a process may keep a lease in. A ``with`` block keeps a method, compiled or not.
_CONTAINERS = (list, tuple, set, dict, MethodType, BuiltinMethodType, CellType)


class _Need:
    """A node that is free once blockers with a total of ``weight`` are free."""

    def __init__(self, weight: float, blockers: Iterable[Any]) -> None:
        self.blockers = Counter(blockers)
        self.weight = min(weight, self.blockers.total())


def _all(blockers: Iterable[Any]) -> _Need:
    return _Need(float("inf"), blockers)


class _Claim(NamedTuple):
    """One node for all the requests for the same units, so that their edges exist only once."""

    resource: Any
    amount: Any = 1
    skill: Any = None


class _Station:
    """The present units and queue of a resource."""

    def __init__(self, resource: Any) -> None:
        self.resource = resource
        survey: Any = resource.survey() if hasattr(resource, "survey") else (True, None)
        self.overtaking, units = survey
        #: For each unit that is tracked: its holder, whether it is on duty, and its repairs and
        #: set-ups, which are called tasks here.
        self.units: list[tuple[Request | None, bool, list[Any]]] = units or []
        self.tasks: dict[Request | None, list[Any]] = {}
        for holder, _, tasks in self.units:
            self.tasks.setdefault(holder, []).extend(tasks)
        self._ahead: dict[Request, tuple[Request, ...]] = {}

    def ahead_of(self, request: Request) -> tuple[Request, ...]:
        """Return the first request of each kind that may be in the way of ``request``."""
        if not self._ahead:
            kinds, ahead = set(), tuple[Request, ...]()
            for each in self.resource.queue:
                self._ahead[each] = ahead
                kind = _claim(each), _is_strict(each), _may_leave(each)
                if kind not in kinds and (_is_strict(each) or not self.overtaking):
                    kinds.add(kind)
                    ahead += (each,)
        return self._ahead.get(request, ())


class _Graph:
    """The wait-for graph. Its edges are found when they are asked for."""

    def __init__(self, env: BaseEnvironment, resources: list[AbstractResource]) -> None:
        self._goes_on = probe.has_work(env)  # If so, a shift may yet bring more units.
        self._stations: dict[Any, _Station] = {}
        self._wanted: set[Any] = set()  # The resources that anyone waits for.
        self.roots: list[Any] = [*probe.awaited_waiters(env)]
        #: For each resource, the leases that a shift's end has evicted and the next will restore.
        self._evicted = {each: [] if self._goes_on else _evicted(each) for each in resources}
        for resource, evicted in self._evicted.items():
            users = resource.users + evicted
            owners = probe.waiting_owners(users)
            self.roots += owners
            self._wanted.update(getattr(owner.target, "resource", None) for owner in owners)
            if getattr(resource, "queue_length", 0):
                self._wanted.add(resource)
                self.roots += [] if users else [_Claim(resource)]  # All may wait for repairs.

    def needs(self, node: Any) -> tuple[float, Mapping[Any, Any]]:
        """Return how much must be freed for ``node`` to go on, and how much each blocker has."""
        if isinstance(node, _Claim):
            node = self._of_claim(node)
        elif isinstance(node, Event) and not isinstance(node, Process):
            node = self._of_event(node)
        elif _is_actor(node):
            node = self._of_actor(node)
        return (0, {}) if node is None else (node.weight, node.blockers)

    def _station(self, resource: Any) -> _Station:
        if resource not in self._stations:
            self._stations[resource] = _Station(resource)
        return self._stations[resource]

    def _of_actor(self, actor: Any) -> _Need | None:
        awaited = awaited_by(actor) if actor.is_alive else None
        if awaited is None:
            return None
        count, others = awaited
        others = [
            self._newcomer_claim(each) if isinstance(each, Request) else each for each in others
        ]
        waits = actor.target, probe.current_wait(actor), *probe.lost_leases(actor)
        return _all([*waits, _Need(count, others)])

    def _newcomer_claim(self, lease: Request) -> _Claim | None:
        """Return what a newcomer would need for a lease like this, if anyone is asking."""
        return _claim(lease) if lease.resource in self._wanted else None

    def _of_event(self, event: Any) -> _Need | None:
        if probe.is_decided(event):
            return None
        if isinstance(event, Request):
            return self._of_request(event)
        if hasattr(event, "amount") and hasattr(getattr(event, "resource", None), "survey"):
            return _place_at(event.resource, event.amount)
        count, parts = probe.parts(event)
        # The parts of a joint request may all have their units, and wait for set-ups.
        return _Need(count, parts) if parts else _all(getattr(event, "leases", ()))

    def _of_request(self, request: Request) -> _Need | None:
        station = self._station(request.resource)
        if request.state == "waiting" and _may_give_up(request):
            return None
        if request.state == "waiting" and getattr(request.resource, "is_draining", bool)():
            return _all(map(_holder, request.resource.users))
        if hasattr(request.resource, "held_up_by"):  # Its requests get in each other's way.
            owners = [each.owner for each in request.resource.held_up_by(request)]
            return _all([*owners, *(task for _, _, tasks in station.units for task in tasks)])
        if request in station.tasks:
            return _all(station.tasks[request])
        if request.state != "waiting":  # Under a sharing discipline, any server will do.
            return _Need(1, (_all(tasks) for _, _, tasks in station.units))
        if request in self._evicted.get(request.resource, ()):
            return None
        users = request.resource.users
        if not (users or hasattr(request.resource, "survey")):  # Anyone might fill a store.
            return None
        ahead, joint = station.ahead_of(request), probe.joint_of(request)
        blockers: list[Any] = [_claim(request)]
        for each in ahead if self._keeps_order(request.resource) else ():
            if probe.joint_of(each) is joint is not None or _may_leave(each):
                continue
            if _holds_back(each, request):
                blockers.append(probe.joint_of(each))
            elif not station.overtaking:
                blockers.append(_claim(each))
        if not ahead and joint is None and self._has_all_units(station):
            # If enough units are free, a filter has refused them, so it needs one that is held.
            blockers.append(_Need(1, map(_holder, users)))
        return _all(blockers)

    def _keeps_order(self, resource: Any) -> bool:
        """Say whether no arrival will shuffle the queue, as one does under ``random``."""
        discipline = getattr(resource, "discipline", None)
        flags = (getattr(discipline, name, False) for name in ("by_rank", "fcfs_among_equals"))
        return any(flags) or not self._goes_on

    def _has_all_units(self, station: _Station) -> bool:
        """Say whether no unit could come to a resource but from one of its holders."""
        resource = station.resource
        if not hasattr(resource, "most_units") or not (self._goes_on or station.tasks.get(None)):
            return True
        return bool(resource.available + resource.count >= resource.most_units)

    def _of_claim(self, claim: _Claim) -> _Need:
        resource, amount, skill = claim
        held: Counter[Any] = Counter()
        evicted = self._evicted.get(resource, [])
        holders = {lease: _holder(lease) for lease in resource.users + evicted}
        for lease, holder in holders.items():
            held[holder] += lease.amount
        capacity = getattr(resource, "capacity", held.total())
        if self._goes_on or evicted:
            capacity = getattr(resource, "most_units", capacity)
        units = [
            _all([holders.get(lease), *tasks])
            for number, (lease, on_duty, tasks) in enumerate(self._station(resource).units)
            if (skill is None or number in skill.units)
            and (self._goes_on or on_duty or lease or tasks)
        ]
        return _all([_Need(amount + held.total() - capacity, held), _Need(amount, units)])


def resources_of(env: BaseEnvironment) -> list[AbstractResource]:
    """Return the resources of ``env``."""
    return [part for part in env.parts if isinstance(part, AbstractResource)]


def circular_waits(env: BaseEnvironment, resources: list[AbstractResource]) -> list[list[Any]]:
    """Return each group of processes, entities and repairs that wait for each other."""
    graph = _Graph(env, resources)
    groups = (
        sorted(filter(_is_actor, circle), key=lambda actor: actor.id)
        for circle in circles(graph.roots, graph.needs)
    )
    return sorted(filter(None, groups), key=lambda group: group[0].id)


def _is_actor(node: Any) -> bool:
    return hasattr(node, "is_alive")


def is_customer(actor: Any) -> bool:
    """Say whether ``actor`` is a process or an entity, and not a repair or a set-up."""
    return hasattr(actor, "attributes")


def awaited_by(actor: Any) -> tuple[int, list[Any]] | None:
    """Return how many of which others an actor waits for, or None if it may yet give up."""
    return actor.awaited() if hasattr(actor, "awaited") else (0, [])


def _may_give_up(request: Request) -> bool:
    return probe.may_give_up(request) or getattr(request.owner, "expects_loan", False)


def _may_leave(request: Request) -> bool:
    return _may_give_up(request) or awaited_by(request.owner) is None


def _is_strict(request: Request) -> bool:
    return getattr(probe.joint_of(request), "strict", False)


def _holds_back(ahead: Request, request: Request) -> bool:
    """Say whether ``request`` must wait for the whole of a strict request that is ``ahead``."""
    if probe.joint_of(request) is not None:  # Joint requests have one order in all queues.
        first = (ahead.priority, ahead.serial) < (request.priority, request.serial)
        return _is_strict(ahead) and first
    return _is_strict(ahead) and is_customer(request.owner)  # A repair may overtake it.


def _claim(request: Request) -> _Claim:
    """Return what a request needs of its resource, with the other parts of its joint request."""
    joint = probe.joint_of(request)
    parts = [each for each in getattr(joint, "leases", ()) if each.resource is request.resource]
    amount = sum(each.amount for each in parts if each.state == request.state) or request.amount
    return _Claim(request.resource, amount, probe.skill_of(request))


def _evicted(resource: Any) -> list[Request]:
    """Return the leases that wait again only because units of ``resource`` are off duty."""
    if not hasattr(resource, "survey") or not resource.queue_length:
        return []
    room, found = resource.most_units - resource.count - resource.available, []
    for request in filter(probe.was_served, resource.queue) if room > 0 else ():
        if request.amount <= room:
            room -= request.amount
            found.append(request)
    return found


def _place_at(resource: Any, amount: Any) -> _Need | None:
    """Return what a wait for room in a full queue needs: that anyone leaves, or a free unit."""
    queue = resource.queue
    if any(map(_may_leave, queue)):
        return None
    return _Need(1, [probe.joint_of(each) or each for each in queue] or [_Claim(resource, amount)])


def _holder(lease: Request) -> Any:
    """Return what must go on for a lease or a job to end."""
    if probe.ends_by_itself(lease):
        return lease
    return None if _passed_on(lease) else lease.owner


def _passed_on(lease: Request) -> bool:
    """Say whether the owner of a lease seems to have handed it on.

    A producer may take kanban cards for a consumer to release. It then owns them all and waits for
    the next, like a process that blocks itself. But it has not kept hold of them.
    """
    owner = lease.owner
    target = owner.target if isinstance(owner, Process) else None
    wanted = probe.parts(target)[1] if isinstance(target, Condition) else (target,)
    asks_again = any(getattr(event, "resource", None) is lease.resource for event in wanted)
    return asks_again and not keeps_hold_of(owner, lease)


def keeps_hold_of(process: Process, lease: Request) -> bool:
    """Say whether ``lease`` is in one of the ``with`` blocks, variables or lists of a process."""
    wanted = {id(lease), id(probe.joint_of(lease) or lease)}
    for kept in gc.get_referents(*bodies(process)):
        inner = gc.get_referents(kept) if isinstance(kept, _CONTAINERS) else ()
        if not wanted.isdisjoint(map(id, (kept, *inner))):
            return True
    return False
