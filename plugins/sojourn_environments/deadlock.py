"""Find circular waits.

Each node of the wait-for graph can go on once enough of its blockers have: a process needs
its target, a condition some of its parts, a request enough of the units that others hold.
Whatever else is waited for may yet happen, so it counts as free. Freedom is passed along
the edges until it stops spreading, and the circles among the rest are the answer.

The search starts only from holders of contested resources, and from processes that both
wait and are waited for, so a long queue costs nothing.
"""

from __future__ import annotations

import gc
import sys
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from types import BuiltinMethodType, CellType, FrameType, MethodType
from typing import Any, NamedTuple, TypeAlias

from sojourn.kernel import AbstractResource, BaseEnvironment, Condition, Event, Process, Request
from sojourn_environments import probe
from sojourn_environments.wording import bodies, is_ours

#: For a node: how much must be freed for it to go on, and how much each of its blockers has.
Needs: TypeAlias = Callable[[Any], tuple[float, Mapping[Any, Any]]]
#: What a process may keep a lease in. A ``with`` block keeps a method, compiled or not.
_KEEPERS = (list, tuple, set, dict, MethodType, BuiltinMethodType, CellType)


class DeadlockWarning(RuntimeWarning):
    """A run has ended with processes that wait for each other."""


class _Claim(NamedTuple):
    """All requests for one amount of one resource, so that their edges exist only once."""

    resource: Any
    amount: Any


def leased(env: BaseEnvironment) -> list[AbstractResource]:
    """Return the resources whose units stay held until they are given back."""
    resources = (part for part in env.parts if isinstance(part, AbstractResource))
    return [resource for resource in resources if not getattr(resource, "knows_work", False)]


def circular_waits(env: BaseEnvironment) -> list[list[Any]]:
    """Return each group of processes and entities that wait for each other, oldest first."""
    contested = {
        resource: users
        for resource in leased(env)
        if getattr(resource, "queue_length", 1) and (users := resource.users)
    }
    owners = (lease.owner for leases in contested.values() for lease in leases)
    known = (owner for owner in owners if owner is not None)
    roots = [owner for owner in known if probe.may_block(owner.target, contested)]
    groups = (
        sorted((node for node in circle if _is_actor(node)), key=lambda actor: actor.id)
        for circle in circles([*roots, *probe.joiners(env)], lambda node: _needs(node, contested))
    )
    return sorted(groups, key=lambda group: group[0].id)


def circles(roots: Iterable[Any], needs: Needs) -> Iterable[list[Any]]:
    """Yield each group of nodes within reach of ``roots`` that block each other for good."""
    return _circles(_stuck(roots, needs))


def warn(report: str) -> None:
    """Issue a ``DeadlockWarning`` from the line that called ``run``."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and is_ours(frame):
        frame, level = frame.f_back, level + 1
    warnings.warn(report, DeadlockWarning, stacklevel=level)


def _is_actor(node: Any) -> bool:
    return isinstance(node, Process) or not isinstance(node, Event | _Claim | None)


def _needs(node: Any, contested: Mapping[Any, list[Request]]) -> tuple[float, Mapping[Any, Any]]:
    """Return how much must be freed for ``node`` to go on, and how much each blocker has."""
    if _is_actor(node):
        if node.is_alive and node.target is not None:
            return 1, {node.target: 1}
    elif isinstance(node, _Claim):
        held: Counter[Any] = Counter()
        for lease in contested[node.resource]:
            held[None if _passed_on(lease) else lease.owner] += lease.amount
        short = node.amount + held.total() - getattr(node.resource, "capacity", held.total())
        # With units to spare, a filter or the head of the queue is in the way.
        return min(max(short, min(held.values())), held.total()), held
    elif isinstance(node, Request):
        if node.state == "waiting" and node.resource in contested and not probe.may_give_up(node):
            return 1, {_Claim(node.resource, node.amount): 1}
    elif probe.is_compound(node) and not probe.decided(node):
        needed, parts = probe.parts(node)
        return needed, dict.fromkeys(parts, 1)
    return 0, {}


def _passed_on(lease: Request) -> bool:
    """Say whether a lease seems to be in other hands than its owner's.

    A producer that takes card after card, for a consumer to release, owns them all and
    waits for the next. Unlike a process that blocks itself, it has not kept hold of them:
    they are in none of its ``with`` blocks, variables or lists.
    """
    owner = lease.owner
    target = owner.target if isinstance(owner, Process) else None
    wanted = probe.parts(target)[1] if isinstance(target, Condition) else (target,)
    if not any(getattr(event, "resource", None) is lease.resource for event in wanted):
        return False
    for kept in gc.get_referents(*bodies(owner)):
        inner = gc.get_referents(kept) if isinstance(kept, _KEEPERS) else ()
        if kept is lease or any(each is lease for each in inner):
            return False
    return True


def _stuck(roots: Iterable[Any], needs: Needs) -> dict[Any, list[Any]]:
    """Return the nodes within reach of ``roots`` that can never go on, and their like blockers."""
    short: dict[Any, float] = {}
    blockers: dict[Any, Mapping[Any, Any]] = {}
    blocked = defaultdict(list)
    stack = list(roots)
    while stack:
        node = stack.pop()
        if node not in short:
            short[node], blockers[node] = needs(node)
            for blocker in blockers[node]:
                blocked[blocker].append(node)
                stack.append(blocker)
    free = [node for node in short if short[node] <= 0]
    for blocker in free:  # It grows.
        for node in blocked[blocker]:
            if short[node] > 0:
                short[node] -= blockers[node][blocker]
                if short[node] <= 0:
                    free.append(node)
    return {
        node: [blocker for blocker in blockers[node] if short[blocker] > 0]
        for node in short
        if short[node] > 0
    }


def _circles(edges: Mapping[Any, list[Any]]) -> Iterable[list[Any]]:
    """Yield the strongly connected components that hold a cycle, by Kosaraju's method."""
    finished, seen = [], set()
    stack = [(node, False) for node in edges]
    reverse = defaultdict(list)
    while stack:
        node, expanded = stack.pop()
        if expanded:
            finished.append(node)
        elif node not in seen:
            seen.add(node)
            stack.append((node, True))
            for blocker in edges[node]:
                reverse[blocker].append(node)
                stack.append((blocker, False))
    for root in reversed(finished):
        if root not in seen:
            continue
        seen.remove(root)
        component = [root]
        for node in component:  # It grows.
            behind = [other for other in reverse[node] if other in seen]
            seen.difference_update(behind)
            component += behind
        if len(component) > 1 or root in edges[root]:
            yield component
