"""Give each node a position, by Sugiyama's method: in layers, with few arrows that cross."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from graphlib import TopologicalSorter
from itertools import count, pairwise
from statistics import fmean
from typing import NamedTuple

from sojourn_pages.flow_map.nodes import Edge, MapNode
from sojourn_pages.flow_map.traffic import Traffic

MOST_RESOURCES = 20
MOST_ARROWS = 45
_SWEEPS = 4
#: A node takes a room of 1 in its layer. These are the room of an arrow that passes through the
#: layer, and of a node that has an arrow to itself.
_ARROW_ROOM, _LOOP_ROOM = 0.4, 1.8


class MapPosition(NamedTuple):
    """A position: the layer, counted along the flow, and the distance across it."""

    layer: int
    across: float


class Arrow(NamedTuple):
    """The traffic from one node to another."""

    start: MapNode
    end: MapNode
    amount: int
    #: Where it passes through the layers between them, from the lowest layer to the highest.
    via: tuple[MapPosition, ...] = ()


class MapLayout(NamedTuple):
    """The map of a run."""

    positions: dict[MapNode, MapPosition]
    moves: list[Arrow]
    calls: list[Arrow]
    resources_left_out: int
    arrows_left_out: int


def arrange(traffic: Traffic) -> MapLayout:
    """Lay out the busiest resources, and the heaviest traffic between them."""
    used = dict.fromkeys([*(p for p, _ in traffic.visits.most_common()), *_ends(traffic.calls)])
    kept = list(used)[:MOST_RESOURCES]

    def heaviest(counts: Iterable[tuple[Edge, int]]) -> dict[Edge, int]:
        own = [(pair, n) for pair, n in counts if all(p in kept or p not in used for p in pair)]
        return dict(own[:MOST_ARROWS])

    moves, calls = heaviest(traffic.moves.most_common()), heaviest(traffic.calls.most_common())
    layers = _layers(moves, traffic.order)
    chains = {pair: _chain(pair, layers) for pair in moves if pair[0] != pair[1]}
    found = _spread(layers, chains, moves)
    positions = {node: found[node] for node in layers}
    _add_off_route(
        positions, found.values(), [node for node in kept if node not in positions], calls
    )
    return MapLayout(
        positions,
        [
            Arrow(*pair, n, tuple(found[dummy] for dummy, _ in chains.get(pair, [])[1:-1]))
            for pair, n in moves.items()
        ],
        [Arrow(*pair, n) for pair, n in calls.items()],
        len(used) - len(kept),
        len(traffic.moves) + len(traffic.calls) - len(moves) - len(calls),
    )


def _ends(pairs: Iterable[Edge]) -> list[MapNode]:
    return list(dict.fromkeys(node for pair in pairs for node in pair))


def _layers(moves: Mapping[Edge, int], order: Mapping[MapNode, int]) -> dict[MapNode, int]:
    """Put each node after those that feed it. In a cycle, the lightest arrow points back."""

    def weight(pair: Edge) -> float:
        # The arrows of a closed loop weigh about the same, so the order of first visits decides.
        return moves[pair] * (1.2 if order.get(pair[0], 0) < order.get(pair[1], 0) else 1)

    before: dict[MapNode, list[MapNode]] = {node: [] for node in _ends(moves)}
    upstream = {node: {node} for node in before}
    for start, end in sorted(moves, key=weight, reverse=True):
        if end not in upstream[start]:
            before[end].append(start)
            for others in upstream.values():
                if end in others:
                    others |= upstream[start]
    layers: dict[MapNode, int] = {}
    for node in TopologicalSorter(before).static_order():
        layers[node] = max((layers[each] + 1 for each in before[node]), default=0)
    for node in layers:
        if node.kind == "source":
            layers[node] = min(layers[end] for start, end in moves if start == node) - 1
    return layers


def _chain(pair: Edge, layers: Mapping[MapNode, int]) -> list[tuple[Hashable, int]]:
    """Return an arrow's ends, and a dummy node in each layer between them, with their layers."""
    low, high = sorted(pair, key=layers.__getitem__)
    between = [((pair, layer), layer) for layer in range(layers[low] + 1, layers[high])]
    return [(low, layers[low]), *between, (high, layers[high])]


def _spread(
    layers: Mapping[MapNode, int],
    chains: Mapping[Edge, list[tuple[Hashable, int]]],
    moves: Mapping[Edge, int],
) -> dict[Hashable, MapPosition]:
    """Move each node towards its neighbours, one layer at a time, backwards and forwards."""
    depth: dict[Hashable, int] = dict(layers.items())
    neighbours: dict[tuple[Hashable, int], dict[Hashable, int]] = defaultdict(dict)
    for pair, chain in chains.items():
        depth.update(chain)
        for (one, _), (other, _) in pairwise(chain):
            neighbours[other, 1].setdefault(one, moves[pair])
            neighbours[one, -1].setdefault(other, moves[pair])
    rows = [[n for n in depth if depth[n] == layer] for layer in sorted(set(depth.values()))]
    room: dict[Hashable, float] = {p: _LOOP_ROOM if (p, p) in moves else 1.0 for p in layers}
    across = dict.fromkeys(depth, 0.0)
    for way in [1, -1] * _SWEEPS + [1]:
        for row in rows[::way]:
            wanted = {node: across[node] for node in row}
            for node in row:
                if near := neighbours[node, way]:
                    wanted[node] = round(fmean([across[n] for n in near], [*near.values()]), 6)
            row.sort(key=wanted.__getitem__)
            sizes = [room.get(node, _ARROW_ROOM) for node in row]
            pulls = [1 + sum(neighbours[node, way].values()) for node in row]
            found = _without_overlap([wanted[node] for node in row], sizes, pulls)
            across.update(zip(row, found, strict=True))
    least = min(across.values(), default=0.0)
    return {node: MapPosition(depth[node], across[node] - least) for node in depth}


def _without_overlap(wanted: list[float], sizes: list[float], pulls: list[int]) -> list[float]:
    """Return positions in the same order at which nothing overlaps. Heavy nodes move least."""
    offsets = [sum(sizes[:i]) + size / 2 for i, size in enumerate(sizes)]

    def shift_of(block: list[int]) -> float:
        return fmean([wanted[i] - offsets[i] for i in block], [pulls[i] for i in block])

    blocks: list[list[int]] = []  # Neighbours that touch move as one.
    for node in range(len(wanted)):
        blocks.append([node])
        while len(blocks) > 1 and shift_of(blocks[-2]) > shift_of(blocks[-1]):
            blocks[-2:] = [blocks[-2] + blocks[-1]]
    shifts = [shift_of(block) for block in blocks for _ in block]
    return [shift + offset for shift, offset in zip(shifts, offsets, strict=True)]


def _add_off_route(
    positions: dict[MapNode, MapPosition],
    taken: Iterable[MapPosition],
    off_route: list[MapNode],
    calls: Iterable[Edge],
) -> None:
    """Put each resource that is on no path beside the flow, near the resources that call it."""
    edge = max((position.across + 1.4 for position in taken), default=0.0)
    length = max([3, *(position.layer + 1 for position in positions.values())])
    for node in off_route:
        near = [
            positions[p].layer for pair in calls if node in pair for p in pair if p in positions
        ]
        middle = fmean(near or [0])
        nearest = sorted(range(length), key=lambda layer: abs(layer - middle))
        choices = (MapPosition(layer, edge + row) for row in count() for layer in nearest)
        positions[node] = next(
            position for position in choices if position not in positions.values()
        )
