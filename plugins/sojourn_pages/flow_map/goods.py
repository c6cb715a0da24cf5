"""The arrows that a process makes, which follow its goods if it uses stores or containers."""

from __future__ import annotations

from typing import Literal, TypeAlias

from sojourn_pages.flow_map.nodes import FINISHED, Edge, MapNode

#: What a visit does at a store or a container. At any other resource it is None.
StockAction: TypeAlias = Literal["put", "get", None]


class GoodsFlow:
    """Turns the visits of one process into arrows.

    A process that uses no stock is a customer, and each arrow starts where the last one ended.
    But nothing flows between stocks that are filled in turn, or drawn on in turn. So the arrows
    of several puts all start at the same nodes, and those of several gets all end at the same one.
    """

    def __init__(self, source: MapNode) -> None:
        self._source = source
        self._origins = [source]  # Where the next arrows start.
        self._way_out = FINISHED  # How the goods leave, if there is no further visit.
        self._last_action: StockAction = None
        self._supply: MapNode | None = None  # The stock of its first visit, if that was a get.
        self._drawn_on: set[MapNode] = set()
        self._has_delivered = False  # Whether its last visit left the goods in a stock.

    def visit(self, node: MapNode, action: StockAction, exit: MapNode) -> list[Edge]:
        """Return the arrows for a visit. ``exit`` is ``FINISHED`` unless the request failed."""
        if action == "put":
            edges = self._put(node, exit)
        elif action == "get":
            edges = self._get(node, exit)
        else:
            starts = [self._source] if self._has_delivered else self._origins
            edges, self._origins = [(start, node) for start in starts], [node]
        # A put into a stock that it has drawn on gives something back, and the process goes on.
        is_return = node in self._drawn_on and exit == FINISHED
        self._has_delivered = action == "put" and not is_return
        self._last_action, self._way_out = action, exit
        return edges

    def leave(self) -> list[Edge]:
        """Return the arrows by which whatever the process still has leaves the model."""
        if self._has_delivered:
            return []
        return [(start, self._way_out) for start in self._origins if start != self._source]

    def _put(self, stock: MapNode, exit: MapNode) -> list[Edge]:
        edges = [(start, stock) for start in self._origins]
        return edges if exit == FINISHED else [*edges, (stock, exit)]

    def _get(self, stock: MapNode, exit: MapNode) -> list[Edge]:
        before, self._origins = self._origins, [stock]
        self._drawn_on.add(stock)
        if before == [self._source] and self._last_action is None:
            self._supply = stock
            return []
        if self._last_action == "put":
            return []
        if stock == self._supply:  # It has finished with the last goods, and starts on the next.
            return [(start, self._way_out) for start in before]
        if self._supply is None and self._last_action is None:  # A customer has walked here.
            return [(start, stock) for start in before]
        if exit == FINISHED:  # It adds these goods to those that it has.
            self._origins = [*dict.fromkeys([*before, stock])]
        return []
