"""Percentiles and summaries of weighted values. This module needs NumPy."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sojourn.kernel import bounded

Floats: TypeAlias = NDArray[np.float64]

#: Shares of the total weight that differ by less than this differ by rounding alone.
_TIE = 1e-12


def percentile(values: Floats, weights: Floats | None, p: Any) -> Any:
    """Invert the distribution function; where it is flat at ``p``, take the middle."""
    percents = np.asarray(bounded(p) if isinstance(p, range) else p)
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


def rounded_percentile(values: Floats, weights: Floats, p: Any, least: float, most: float) -> Any:
    """Return a percentile of values that a sketch has rounded, whose true extremes are known."""
    found = percentile(values, weights, p)
    if len(values):
        found = np.clip(found, least, most)
        found = np.where(np.equal(p, 0), least, np.where(np.equal(p, 100), most, found))
    return found if np.ndim(p) else float(found)


def describe(values: Floats, weights: Floats | None, timed: bool) -> dict[str, dict[str, Any]]:
    """Return the columns of a summary. Zeros get one only if some values are not zero."""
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
    size = {"time": weights.sum()} if timed and weights is not None else {"count": len(values)}
    mean = sd = math.nan
    if len(values):
        mean = float(np.average(values, weights=weights))
        sd = math.sqrt(np.average((values - mean) ** 2, weights=weights))
    ranks = percentile(values, weights, [0, 5, 50, 95, 100]).tolist()
    named = zip(("min", "5%", "median", "95%", "max"), ranks, strict=True)
    return {**size, "mean": mean, "sd": sd, **dict(named)}
