"""The flow map as SVG, across the page or down it."""

from __future__ import annotations

import math
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from sojourn_experiments.api import printable
from sojourn_pages.flow_map.layout import Arrow, MapLayout, MapPosition
from sojourn_pages.flow_map.nodes import FINISHED, MapNode
from sojourn_pages.markup import Markup, shortened, tag

#: A distance along the flow, and one across it.
Point: TypeAlias = tuple[float, float]

_BOX, _PILL = (118, 66), (92, 28)
_WIDE_LETTERS = "mwMW@%\N{HORIZONTAL ELLIPSIS}"
_MARGIN = 6
_HEAD = 8  # The length of an arrow's head.
_LOOP = 26  # How far an arrow from a node to itself stands out.
#: A resource with at least this load is highlighted, since its waits grow fast from there.
HEAVY = 0.85


class NodeLabel(NamedTuple):
    """What a node's box says."""

    name: str
    load: float  #: From 0 to 1; NaN if it is not known.
    lines: tuple[str, ...]


class MapPicture:
    """A layout in pixels. The flow goes from left to right or, if ``down``, from the top."""

    def __init__(self, layout: MapLayout, labels: Mapping[MapNode, NodeLabel], down: bool) -> None:
        self._layout, self._labels, self._down = layout, labels, down
        self._pitch = (116, 128) if down else (176, 88)
        loops = [layout.positions[a.start].across for a in layout.moves if a.start == a.end]
        room = max([0, *(_LOOP + 16 - across * self._pitch[1] for across in loops)])
        self._origin = self._half(_BOX)[0], self._half(_BOX)[1] + room
        positions = [
            *layout.positions.values(),
            *(position for a in layout.moves for position in a.via),
        ]
        far = [max(each) for each in zip(*map(self._centre, positions), strict=True)]
        along, across = (a + b + _MARGIN for a, b in zip(far, self._half(_BOX), strict=True))
        self.width, self.height = self._xy((along, across))
        self._ports = self._find_ports()

    def svg(self, kind: str, words: str) -> Markup:
        """Return an ``svg`` element of the class ``kind``, with ``words`` for a screen reader."""
        heaviest = max((arrow.amount for arrow in self._layout.moves), default=1)
        moves = [self._move(arrow, heaviest) for arrow in self._layout.moves]
        return tag(
            f"svg.{kind}",
            map(self._call, self._layout.calls),
            (line for line, _ in moves),
            map(self._node, self._layout.positions),
            (amount for _, amount in moves),
            viewBox=f"0 0 {self.width:.0f} {self.height:.0f}",
            style=f"max-width:{self.width:.0f}px;min-width:{0.62 * self.width:.0f}px",
            role="img",
            aria_label=words,
        )

    def _xy(self, point: Point) -> Point:
        return (point[1], point[0]) if self._down else point

    def _half(self, size: Point) -> Point:
        return self._xy((size[0] / 2, size[1] / 2))

    def _half_size(self, node: MapNode) -> Point:
        return self._half(_BOX if node.kind == "resource" else _PILL)

    def _centre(self, position: MapPosition) -> Point:
        return (
            _MARGIN + self._origin[0] + position.layer * self._pitch[0],
            _MARGIN + self._origin[1] + position.across * self._pitch[1],
        )

    def _find_ports(self) -> dict[tuple[Arrow, MapNode], Point]:
        """Spread the arrows along each side of a box, in the order of where they lead."""
        positions, ports = self._layout.positions, {}
        sides: dict[tuple[MapNode, int], list[tuple[float, Arrow]]] = defaultdict(list)
        for arrow in self._layout.moves:
            if arrow.start != arrow.end:
                low, high = sorted(arrow[:2], key=positions.__getitem__)
                way = [positions[low], *arrow.via, positions[high]]
                sides[low, 1].append((way[1].across, arrow))
                sides[high, -1].append((way[-2].across, arrow))
        for (node, side), arrows in sides.items():
            (along, across), (depth, breadth) = self._centre(positions[node]), self._half_size(node)
            for rank, (_, arrow) in enumerate(sorted(arrows)):
                share = (2 * rank + 1) / len(arrows) - 1
                ports[arrow, node] = along + side * depth, across + 0.9 * share * breadth
        return ports

    def _move(self, arrow: Arrow, heaviest: int) -> tuple[Markup, Markup]:
        """Return an arrow and its number, which is drawn later so that no line covers it."""
        positions, width = self._layout.positions, 1.2 + 4.8 * arrow.amount / heaviest
        if arrow.start == arrow.end:
            along, across = self._centre(positions[arrow.start])
            edge = across - self._half_size(arrow.start)[1]
            far, tip = edge - 1.4 * _LOOP, (along - 16, edge)
            ends = (along + 16, edge), (along + 16, far), (along - 16, far), (tip[0], edge - _HEAD)
            path, way, middle = self._path("M{} C{} {} {}", *ends), (0, 1), (along, far + 2)
        else:
            sign = 1 if positions[arrow.start] < positions[arrow.end] else -1
            tip, way, depth = self._ports[arrow, arrow.end], (sign, 0), sign * self._half(_BOX)[0]
            points = [self._ports[arrow, arrow.start]]
            for along, across in map(self._centre, arrow.via[::sign]):
                points += [(along - depth, across), (along + depth, across)]
            points.append((tip[0] - sign * _HEAD, tip[1]))
            path = self._path("M{}", points[0])
            for one, other in pairwise(points):
                half = (one[0] + other[0]) / 2
                path += self._path(" C{} {} {}", (half, one[1]), (half, other[1]), other)
            lane = points[1:3]
            middle = (
                _on_curve(lane[0], lane[1], 0.5) if arrow.via else self._label_point(arrow, *points)
            )
        base, wing = (tip[0] - way[0] * _HEAD, tip[1] - way[1] * _HEAD), 3 + width / 2
        wings = [(base[0] + s * way[1] * wing, base[1] + s * way[0] * wing) for s in (1, -1)]
        is_loss = arrow.end.kind == "exit" and arrow.end != FINISHED
        line = tag(
            "g.move.lost" if is_loss else "g.move",
            tag("title", f"{arrow.start.name} to {arrow.end.name}: {arrow.amount:,}"),
            tag("path", d=path, stroke_width=width),
            tag("polygon", points=self._path("{} {} {}", tip, *wings)),
        )
        return line, self._text("text.amount", f"{arrow.amount:,}", middle, 4)

    def _label_point(self, arrow: Arrow, start: Point, end: Point) -> Point:
        """Keep the number of a steep arrow away from the end at which more arrows meet."""
        ours, theirs = (sum(node == p for _, p in self._ports) for node in arrow[:2])
        is_steep = abs(end[1] - start[1]) > 70 and ours != theirs
        return _on_curve(start, end, (0.78 if ours > theirs else 0.22) if is_steep else 0.5)

    def _call(self, arrow: Arrow) -> Markup:
        """Return the dotted line to a resource that another calls on."""
        one, other = (self._centre(self._layout.positions[node]) for node in arrow[:2])
        reach = self._half(_BOX)[1]
        side = 1 if other[1] >= one[1] else -1
        start = one[0], one[1] + side * reach
        end = other[0], other[1] + (reach if math.isclose(one[1], other[1]) else -side * reach)
        bends = (
            (start[0], start[1] + side * 24),
            (end[0], end[1] + (end[1] - other[1]) / reach * 24),
        )
        title = tag("title", f"{arrow.start.name} calls on {arrow.end.name}: {arrow.amount:,}")
        return tag("path.call", title, d=self._path("M{} C{} {} {}", start, *bends, end))

    def _node(self, node: MapNode) -> Markup:
        centre = self._centre(self._layout.positions[node])
        width, height = _BOX if node.kind == "resource" else _PILL
        x, y = self._xy(centre)
        label = self._labels[node]
        x, y, title = x - width / 2, y - height / 2, tag("title", label.name)
        if node.kind != "resource":
            pill = tag("rect", x=x, y=y, width=width, height=height, rx=height / 2)
            name = self._text("text", _fitted(label.name, (width - 10) / 12), centre, 4)
            return tag(f"g.{node.kind}", title, pill, name)
        return tag(
            "g.resource.heavy" if label.load >= HEAVY else "g.resource",
            title,
            tag("rect", x=x, y=y, width=width, height=height, rx=5),
            self._text("text.name", _fitted(label.name, (width - 8) / 14.3), centre, -16),
            (self._text("text", line, centre, 15 * row) for row, line in enumerate(label.lines)),
            self._gauge(label.load, x + 8, y + height - 11, width - 16),
        )

    def _gauge(self, load: float, x: float, y: float, width: float) -> Iterator[Markup]:
        if not math.isnan(load):
            yield tag("rect.track", x=x, y=y, width=width, height=5)
            yield tag("rect.load", x=x, y=y, width=width * min(max(load, 0), 1), height=5)

    def _text(self, element: str, words: str, point: Point, drop: float) -> Markup:
        x, y = self._xy(point)
        return tag(element, words, x=x, y=y + drop)

    def _path(self, pattern: str, *points: Point) -> str:
        return pattern.format(*("{:.1f},{:.1f}".format(*self._xy(point)) for point in points))


def _on_curve(start: Point, end: Point, t: float) -> Point:
    """Return a point on the Bézier curve that joins two others."""
    along, across = 1.5 * t * (1 - t) + t**3, 3 * (1 - t) * t**2 + t**3
    return start[0] + along * (end[0] - start[0]), start[1] + across * (end[1] - start[1])


def _fitted(name: str, ems: float) -> str:
    """Shorten a name until it would fit in a wide font, since the reader's font is not known."""

    def width(letter: str) -> float:
        if letter in _WIDE_LETTERS or unicodedata.east_asian_width(letter) in "WF":
            return 1.0
        return 0.38 if letter in "fijlrtI .,:-" else 0.76 if letter.isupper() else 0.64

    choices = (shortened(printable(name), most) for most in range(24, 2, -1))
    return next(each for each in choices if sum(map(width, each)) <= ems)
