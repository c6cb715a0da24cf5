"""Test whether counts vary as a Poisson process's do: within a step, and from day to day."""

from __future__ import annotations

import math

import numpy as np

from sojourn_inputs.data import Array

#: The standard normal deviate that chance exceeds, on either side, once in a thousand times.
_RARE = 3.3
#: How many arrivals a pair of stretches has, on average. So few leave the rate no time to drift.
_IN_A_PAIR = 10


def within_steps(times: Array, starts: Array, ends: Array, expected: Array) -> tuple[float, bool]:
    """Return the variance of short counts over their mean, and whether it passes for Poisson's 1.

    Given the total of two neighbouring stretches, each Poisson arrival is equally likely to be in
    either, whatever the rate and the day's busyness. Each of ``times`` must be in one of the cells.
    """
    cells = np.searchsorted(starts, times, "right") - 1
    shares = (times - starts[cells]) / (ends - starts)[cells]
    pairs = np.maximum(1, np.rint(expected / _IN_A_PAIR)).astype(int)
    halves = 2 * (np.cumsum(pairs) - pairs)[cells] + (shares * 2 * pairs[cells]).astype(int)
    one, other = np.bincount(halves, minlength=2 * pairs.sum()).reshape(-1, 2).T
    totals, gaps = (one + other)[one + other > 1], (one - other)[one + other > 1]
    if not len(totals):
        return math.nan, True
    index = float((gaps * gaps / totals).mean())
    # The index is matched to a chi-square, whose long tail matters when there are few pairs.
    freedom = len(totals) ** 2 / float((1 - 1 / totals).sum())
    return index, abs(_deviate(index, freedom)) < _RARE or abs(index - 1) < 0.1


def between_days(counts: Array, expected: Array, kinds: int) -> tuple[float, float]:
    """Return the variance of a day's count over its mean, and the variance of a day's busyness.

    The second is 0 if chance explains the first. ``kinds`` is how many days of the period had
    their own rates fitted.
    """
    freedom = len(counts) - kinds
    if freedom < 1:
        return math.nan, 0.0
    index = float(((counts - expected) ** 2 / expected).sum() / freedom)
    return index, (index - 1) / float(expected.mean()) if _deviate(index, freedom) > 2.33 else 0.0


def _deviate(index: float, freedom: float) -> float:
    """Turn a chi-square over its degrees of freedom into a normal deviate (Wilson and Hilferty)."""
    variance = 2 / (9 * freedom)
    return (math.cbrt(index) - 1 + variance) / math.sqrt(variance)
