"""Fixed bins, filled as the values come."""

from __future__ import annotations

import copy
from bisect import bisect_right
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

from sojourn.kernel import bounded, is_number


class Bins:
    """``cells`` has the weight below the first edge, in each bin, and above the last edge."""

    def __init__(self, edges: Any) -> None:
        self.edges = checked_edges(edges)
        self.clear()

    def add(self, value: float, weight: float) -> None:
        """Count ``value``. Only the last bin includes its upper edge."""
        self.cells[bisect_right(self.edges, value) - (value == self.edges[-1])] += weight

    def clear(self) -> None:
        """Empty every cell."""
        self.cells = [0.0] * (len(self.edges) + 1)

    def copy(self) -> Bins:
        """Return an independent copy."""
        other = copy.copy(self)
        other.cells = list(self.cells)
        return other


def checked_edges(edges: Any) -> list[float]:
    """Return the edges of bins as floats, or raise."""
    if not isinstance(edges, Iterable):
        raise TypeError(f"bins= needs their edges, such as range(0, 61, 5); not {edges!r}.")
    given = bounded(edges, what="the number of edges")
    numbers = [float(edge) for edge in given] if all(map(is_number, given)) else []
    if len(numbers) < 2 or not all(low < high for low, high in pairwise(numbers)):
        raise ValueError(f"the edges of bins must be two or more rising numbers, not {edges}.")
    return numbers
