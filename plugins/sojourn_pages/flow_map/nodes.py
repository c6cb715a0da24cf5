"""The nodes of a flow map: where customers come from, the resources, and how they leave."""

from __future__ import annotations

from typing import Literal, NamedTuple, TypeAlias

_EXIT_NAMES = {
    "reneged": "gave up",
    "withdrawn": "gave up",
    "rejected": "turned away",
    "left": "left early",
    "dropped": "dropped",
}


class MapNode(NamedTuple):
    """A source, a resource or an exit."""

    kind: Literal["source", "resource", "exit"]
    name: str


#: The start and the end of an arrow.
Edge: TypeAlias = tuple[MapNode, MapNode]

ARRIVALS, FINISHED = MapNode("source", "arrivals"), MapNode("exit", "finished")


def exit_node(outcome: str) -> MapNode:
    """Return the exit for the outcome of a request or an entity."""
    return MapNode("exit", _EXIT_NAMES[outcome]) if outcome in _EXIT_NAMES else FINISHED
