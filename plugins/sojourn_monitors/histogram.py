"""Histograms of weighted values. This module needs NumPy."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate, pairwise
from numbers import Integral, Real
from typing import Any

import attrs
import numpy as np

from sojourn.support import Table
from sojourn_monitors.arithmetic.bins import checked_edges
from sojourn_monitors.arithmetic.empirical import Floats

_USUAL_BINS = 20
_MOST_BINS = 1_000_000
_FULL_BAR = 50


@attrs.frozen(eq=False, repr=False)
class Histogram:
    """How many samples, or how much time, fell in each bin.

    Bin ``i`` is from ``edges[i]`` up to ``edges[i + 1]``; only the last includes its upper edge.
    """

    edges: Floats
    counts: Floats
    below: float  #: The count of the values under the first edge.
    above: float  #: The count of the values over the last edge.
    _heading: str = "count"  # What the counts are: "count" or "time".

    @classmethod
    def of(cls, edges: Any, cells: Any, heading: str) -> Histogram:
        """Return the histogram whose ``cells`` are what lies below, in each bin, and above."""
        counts = np.array(cells, dtype=float)
        return cls(np.array(edges), counts[1:-1], float(counts[0]), float(counts[-1]), heading)

    def __repr__(self) -> str:
        return str(self._table("*"))

    def _repr_html_(self) -> str:
        return self._table("\N{LEFT HALF BLOCK}")._repr_html_()

    def _table(self, mark: str) -> Table:
        edges = _spell(self.edges.tolist())
        labels = [f"[{low}, {high})" for low, high in pairwise(edges)]
        labels[-1] = f"{labels[-1][:-1]}]"
        bins = list(zip(labels, self.counts.tolist(), strict=True))
        if self.below:
            bins.insert(0, (f"< {edges[0]}", self.below))
        if self.above:
            bins.append((f"> {edges[-1]}", self.above))
        total = sum(count for _, count in bins) or 1.0
        shares = [count / total for _, count in bins]
        rows = [
            (label, count, f"{share:.1%}", f"{so_far:.1%}", mark * round(_FULL_BAR * share))
            for (label, count), share, so_far in zip(bins, shares, accumulate(shares), strict=True)
        ]
        return Table(("bin", self._heading, "share", "so far", ""), rows, left={4})


def histogram(
    values: Floats,
    weights: Floats | None,
    heading: str,
    bins: int | Sequence[float] | None,
    low: float | None,
    high: float | None,
    width: float | None,
) -> Histogram:
    """Count ``values`` into the bins that the options describe."""
    edges: Any
    if bins is None or isinstance(bins, Real):
        edges = _edges(values, bins, low, high, width)
    elif (low, high, width) != (None, None, None):
        raise TypeError("with a list of edges, leave out low=, high= and width=.")
    else:
        edges = bins
    edges = np.array(checked_edges(edges))
    cells = np.searchsorted(edges, values, side="right") - (values == edges[-1])
    return Histogram.of(edges, np.bincount(cells, weights, minlength=len(edges) + 1), heading)


def _edges(
    values: Floats, bins: Any, low: float | None, high: float | None, width: float | None
) -> Floats:
    if bins is not None and width is not None:
        raise TypeError("give a number of bins or a width, not both.")
    if bins is not None and not (isinstance(bins, Integral) and 1 <= int(bins) <= _MOST_BINS):
        raise ValueError(f"bins must be a whole number from 1 to a million, not {bins!r}.")
    for name, number in (("low", low), ("high", high), ("width", width)):
        if number is not None and not (isinstance(number, Real) and math.isfinite(number)):
            raise ValueError(f"{name}= must be a finite number, not {number!r}.")
    if width is not None and width <= 0:
        raise ValueError(f"width= must be more than 0, not {width!r}.")
    if low is not None and high is not None and low >= high:
        raise ValueError(f"low= must be less than high=, but they are {low} and {high}.")

    least, most = (values.min(), values.max()) if len(values) else (0.0, 0.0)
    first, last = float(least if low is None else low), float(most if high is None else high)
    if first >= last:  # There is one value, or none within the bound that was given.
        room = max(1.0, abs(first) * 1e-6, abs(last) * 1e-6) if bins or high is not None else 0.0
        first, last = (first, first + room) if high is None else (last - room, last)
    if bins is not None:
        return np.linspace(first, last, int(bins) + 1, dtype=float)

    if width is None:
        width = _round_width(first, last, whole=bool(np.all(values == np.floor(values))))
    if (last - first) / width > _MOST_BINS:
        raise ValueError(f"a width of {width} makes over a million bins from {first} to {last}.")
    # In decimal, three widths of 0.1 end at 0.3: a value of 0.3 must not land one bin too low.
    origin, step = Fraction(0 if low is None else repr(first)), Fraction(repr(float(width)))
    lowest, highest = ((Fraction(end) - origin) // step for end in (first, last))
    edges = np.array([float(origin + index * step) for index in range(lowest - 1, highest + 3)])
    start = first if low is not None else edges[edges <= first][-1]
    stop = last if high is not None else min(edges[edges > last], default=last)
    inside = edges[(edges > start + width * 1e-9) & (edges < stop - width * 1e-9)]
    return np.array([start, *inside, stop])


def _round_width(first: float, last: float, whole: bool) -> float:
    """Return 1, 2 or 5 times a power of ten: the least that needs few enough bins."""
    span = max(last - first, abs(first) * 1e-11) if last > first else max(1.0, abs(first) * 1e-11)
    power = math.floor(math.log10(max(span / _USUAL_BINS, 1e-300)))
    widths = (float(f"{digit}e{power}") for digit in (1, 2, 5, 10, 20))
    width = next(width for width in widths if span / width <= _USUAL_BINS - 1)
    return max(width, 1.0) if whole else width


def _spell(edges: list[float]) -> list[str]:
    """Use the fewest digits, from six, that tell the edges apart."""
    spellings = ([f"{edge:.{digits}g}" for edge in edges] for digits in range(6, 18))
    return next(words for words in spellings if len(set(words)) == len(words))
