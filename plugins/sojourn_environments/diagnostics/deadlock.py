"""Find the circles in a wait-for graph.

A node can go on once enough of its blockers can. Starting from the nodes that need nothing, this
marks every node that can go on. The circles among the rest are the answer.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

#: For a node: how much must be freed for it to go on, and how much each of its blockers has.
Needs: TypeAlias = Callable[[Any], tuple[float, Mapping[Any, Any]]]


class DeadlockWarning(RuntimeWarning):
    """A run has ended with a circular wait, or with a queue that is stuck for ever."""


def circles(roots: Iterable[Any], needs: Needs) -> Iterable[list[Any]]:
    """Yield each group of nodes within reach of ``roots`` that block each other for ever."""
    return _circles(_stuck(roots, needs))


def _stuck(roots: Iterable[Any], needs: Needs) -> dict[Any, list[Any]]:
    """Return the nodes that can never go on, each with those of its blockers that cannot either."""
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
    for blocker in free:  # The list grows during the loop.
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
        for node in component:  # The list grows during the loop.
            behind = [other for other in reverse[node] if other in seen]
            seen.difference_update(behind)
            component += behind
        if len(component) > 1 or root in edges[root]:
            yield component
