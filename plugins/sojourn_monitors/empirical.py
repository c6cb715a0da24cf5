"""Percentiles and histograms of weighted values. This module needs NumPy."""

from __future__ import annotations

import math
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from sojourn.kernel.tables import Table

Floats: TypeAlias = NDArray[np.float64]

_USUAL_BINS = 20
_MOST_BINS = 1_000_000
#: Shares of the total weight that differ by less than this differ by rounding alone.
_TIE = 1e-12


@attrs.frozen(eq=False, repr=False)
class Histogram:
    """How many samples, or how much time, fell in each bin.

    Bin ``i`` is from ``edges[i]`` up to ``edges[i + 1]``; only the last includes its upper edge.
    """

    edges: Floats
    counts: Floats
    below: float  #: What was less than the first edge.
    above: float  #: What was more than the last.

    def __repr__(self) -> str:
        rows = self._rows()
        lines = str(self._table(rows)).splitlines()
        bars = ["", *("*" * round(50 * share) for _, _, share in rows)]
        return "\n".join(f"{line}  {bar}".rstrip() for line, bar in zip(lines, bars, strict=True))

    def _repr_html_(self) -> str:
        return self._table(self._rows(), bar="\N{FULL BLOCK}").html()

    def _rows(self) -> list[tuple[str, float, float]]:
        edges = [f"{edge:.12g}" for edge in self.edges]
        if len({short := f"{edge:.6g}" for edge in self.edges}) == len(edges):
            edges = [short if "e" not in (short := f"{e:.6g}") else f"{e:.12g}" for e in self.edges]
        labels = [f"[{low}, {high})" for low, high in zip(edges, edges[1:], strict=False)]
        labels[-1] = f"{labels[-1][:-1]}]"
        rows = list(zip(labels, self.counts.tolist(), strict=True))
        if self.below:
            rows.insert(0, (f"< {edges[0]}", self.below))
        if self.above:
            rows.append((f"> {edges[-1]}", self.above))
        total = sum(count for _, count in rows) or 1.0
        return [(label, count, count / total) for label, count in rows]

    def _table(self, rows: list[tuple[str, float, float]], bar: str = "") -> Table:
        cells, so_far = [], 0.0
        for label, count, share in rows:
            so_far += share
            cells.append([label, count, f"{share:.1%}", f"{so_far:.1%}"])
        return Table(["bin", "amount", "share", "so far"], cells)


def percentile(values: Floats, weights: Floats | None, p: Any) -> Any:
    """Invert the distribution function; where it is flat at ``p``, take the middle."""
    percents = np.asarray(p)
    if percents.dtype.kind not in "iuf" or not np.all((percents >= 0) & (percents <= 100)):
        raise ValueError(f"a percentile is a number from 0 to 100, not {p!r}.")
    if not len(values):
        found = np.full(percents.shape, math.nan)
    elif weights is None:
        found = np.percentile(values, percents, method="averaged_inverted_cdf")
    else:
        order = np.argsort(values)
        values, reached = values[order], np.cumsum(weights[order])
        target, slack = percents / 100 * reached[-1], _TIE * reached[-1]
        lower = np.searchsorted(reached[:-1], target - slack, side="left")
        upper = np.searchsorted(reached[:-1], target + slack, side="right")
        found = values[lower] + (values[upper] - values[lower]) / 2
        found = np.where(percents == 0, values[0], np.where(percents == 100, values[-1], found))
    return found if percents.ndim else float(found)


def histogram(
    values: Floats,
    weights: Floats | None,
    bins: int | Sequence[float] | None,
    low: float | None,
    high: float | None,
    width: float | None,
) -> Histogram:
    """Count ``values`` into the bins that the options describe."""
    if bins is None or isinstance(bins, Real):
        edges = _edges(values, bins, low, high, width)
    elif (low, high, width) != (None, None, None):
        raise TypeError("with a list of edges, leave out low=, high= and width=.")
    else:
        edges = np.array(bins, dtype=float)
    if edges.ndim != 1 or len(edges) < 2 or not np.all(edges[1:] > edges[:-1]):
        raise ValueError(f"the edges of bins must be two or more rising numbers, not {edges}.")
    cells = np.searchsorted(edges, values, side="right") - (values == edges[-1])
    counts = np.bincount(cells, weights, minlength=len(edges) + 1).astype(float)
    return Histogram(edges, counts[1:-1], float(counts[0]), float(counts[-1]))


def describe(values: Floats, weights: Floats | None, timed: bool) -> dict[str, dict[str, Any]]:
    """Return the columns of a summary. Zeros get their own only if they are among others."""
    columns = {"all": _column(values, weights, timed)}
    zero = values == 0
    if zero.any() and not zero.all():
        for name, chosen in (("non-zero", ~zero), ("zero", zero)):
            part = None if weights is None else weights[chosen]
            columns[name] = _column(values[chosen], part, timed)
    return columns


def durations(
    times: Sequence[float], rate_times: Sequence[float], rates: Sequence[float], now: float
) -> Floats:
    """Return the integral of a stepped rate from each of ``times`` to the next, or to now."""
    cuts = np.union1d(times, rate_times)
    rate = np.array(rates)[np.searchsorted(rate_times, cuts, side="right") - 1]
    owner = np.searchsorted(times, cuts, side="right") - 1
    return np.bincount(owner, np.diff(cuts, append=now) * rate, len(times)).astype(float)


def _column(values: Floats, weights: Floats | None, timed: bool) -> dict[str, Any]:
    size = {"time": float(np.sum(weights))} if timed else {"count": len(values)}
    mean = sd = math.nan
    if len(values):
        mean = float(np.average(values, weights=weights))
        sd = math.sqrt(np.average((values - mean) ** 2, weights=weights))
    ranks = percentile(values, weights, [0, 5, 50, 95, 100]).tolist()
    named = zip(("min", "5%", "median", "95%", "max"), ranks, strict=True)
    return {**size, "mean": mean, "sd": sd, **dict(named)}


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
    if first >= last:  # One value, or none on the right side of the bound that was given.
        room = max(1.0, abs(first) * 1e-6, abs(last) * 1e-6) if bins or high is not None else 0.0
        first, last = (first, first + room) if high is None else (last - room, last)
    if bins is not None:
        return np.linspace(first, last, bins + 1)

    if width is None:
        width = _round_width(first, last, whole=bool(np.all(values == np.floor(values))))
    if (last - first) / width > _MOST_BINS:
        raise ValueError(f"a width of {width} makes over a million bins from {first} to {last}.")
    origin = 0.0 if low is None else first
    steps = np.arange((first - origin) // width - 1, (last - origin) // width + 3)
    # Three widths of 0.1 must end at 0.3, or a value of 0.3 would land one bin too low.
    edges = np.array([float(f"{edge:.15g}") for edge in origin + steps * width])
    start = first if low is not None else edges[edges <= first][-1]
    stop = last if high is not None else edges[edges > last][0]
    inside = edges[(edges > start + width * _TIE) & (edges < stop - width * _TIE)]
    return np.array([start, *inside, stop])


def _round_width(first: float, last: float, whole: bool) -> float:
    """Return 1, 2 or 5 times a power of ten: the least that needs few enough bins."""
    span = max(last - first, abs(first) * 1e-11) if last > first else max(1.0, abs(first) * 1e-11)
    power = math.floor(math.log10(span / _USUAL_BINS))
    widths = (digit * 10.0**power for digit in (1, 2, 5, 10, 20))
    width = next(width for width in widths if span / width <= _USUAL_BINS - 1)
    return max(width, 1.0) if whole else width
