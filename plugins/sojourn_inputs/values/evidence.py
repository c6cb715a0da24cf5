"""Estimate a distribution with no family assumed, and judge how far a fit is from the data."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sojourn_inputs.data import Array
from sojourn_inputs.values.observations import Observations

if TYPE_CHECKING:
    from sojourn_inputs.values.likelihood import Fitted, Sample

#: How often chance alone takes the right family too far from its data.
_LEVEL = 0.01
#: With enough data every family is rejected, but so small a distance seldom matters.
_CLOSE = 0.02
#: A distance is measured at this many points at most, and its chance by this many trials.
_POINTS, _TRIALS = 100, 2000


class Shares(NamedTuple):
    """An estimate of a distribution that assumes no family."""

    values: Array
    weights: Array
    unseen: float  #: The share that outlasts every value that was seen to end.


class Judgement(NamedTuple):
    """How well a family fits."""

    distance: float  #: The greatest gap between its distribution function and the data's.
    verdict: str  #: "good", "close" or "poor".


def shares_of(data: Observations) -> Shares:
    """Return Kaplan and Meier's estimate or, for values in intervals, Turnbull's."""
    if data.intervals:
        return _turnbull(data)
    values, counts = np.unique(data.values[~data.censored], return_counts=True)
    at_risk = len(data.values) - np.searchsorted(np.sort(data.values), values)
    survival = np.cumprod(1 - counts / at_risk)
    return Shares(values, -np.diff(survival, prepend=1), float(survival[-1]))


def _turnbull(data: Observations) -> Shares:
    """Return Turnbull's estimate, with each share at the middle of an innermost interval."""
    low = np.where(data.low == data.high, np.nextafter(data.low, -np.inf), data.low)
    ends = np.union1d(low, data.high)
    innermost = np.isin(ends[:-1], low) & np.isin(ends[1:], data.high)
    starts, stops = ends[:-1][innermost], ends[1:][innermost]
    first, after = np.searchsorted(starts, low), np.searchsorted(stops, data.high, "right")
    weights = likeliest_shares(first, after, np.full(len(starts), 1 / len(starts)))
    seen = np.isfinite(stops)
    return Shares(((starts + stops) / 2)[seen], weights[seen], float(weights[~seen].sum()))


def likeliest_shares(first: Array, after: Array, shares: Array) -> Array:
    """Return the probability of each of some values, by Turnbull's iteration from ``shares``.

    Each observation is known only to be one of the values numbered ``first`` to ``after - 1``.
    """
    size = len(shares) + 1
    for _ in range(500):
        below = np.append(0, np.cumsum(shares))
        each = 1 / np.maximum(below[after] - below[first], 1e-15) / len(first)
        changes = np.bincount(first, each, size) - np.bincount(after, each, size)
        shares = shares * np.maximum(np.cumsum(changes)[:-1], 0)
    return shares


def judge(sample: Sample, fitted: Fitted) -> Judgement:
    """Return the greatest gap between a fit and the data, and the verdict on it.

    A value that is not exact is spread over its interval as the fit says.
    """
    points = _points(sample)
    low, high = sample.low[:, None], sample.high[:, None]
    survival, start, end = map(fitted.survival, (points, sample.low, sample.high))
    with np.errstate(all="ignore"):
        part = np.nan_to_num((start[:, None] - survival) / (start - end)[:, None]).clip(0, 1)
        own = sample.log_likelihoods(fitted.law)
        scores = [sample.log_likelihoods(law) - own for law in fitted.neighbours]
    at_or_below = np.where(points >= high, 1.0, np.where(points > low, part, 0.0))
    at_or_below[(low == points) & (points == high)] = 0.5  # The middle of the data's step.
    gaps = at_or_below - (1 - survival)
    distance = float(np.abs(sample.counts @ gaps).max() / sample.counts.sum())
    scores += [np.ones(len(gaps)), sample.zeros & (fitted.zero > 0)]
    if distance <= _by_chance(gaps, np.column_stack(scores), sample.counts):
        return Judgement(distance, "good")
    return Judgement(distance, "close" if distance <= _CLOSE else "poor")


def _by_chance(gaps: Array, scores: Array, counts: Array) -> float:
    """Return the distance that chance seldom exceeds, from the gaps that each row contributes.

    Fitting takes up the part of the gaps that the rows' scores explain. The mean of what is left
    is nearly normal, so one method serves every family, rounded or censored.
    """
    n, roots = counts.sum(), np.sqrt(counts)[:, None]
    scores = roots * np.nan_to_num(scores, posinf=0, neginf=0)
    basis, sizes, _ = np.linalg.svd(scores, full_matrices=False)
    basis = basis[:, sizes > 1e-7 * sizes[0]]
    left = roots * gaps - basis @ (basis.T @ (roots * gaps))
    # A row that pulls the fit toward itself has too small a residual, above all in small samples.
    leverage = (basis**2).sum(1) / counts
    left /= np.sqrt(np.maximum(1 - leverage, 0.1))[:, None]
    variances, axes = np.linalg.eigh(left.T @ left / n**2)
    trials = _normals()[:, : len(axes)] @ (axes * np.sqrt(variances.clip(0)) @ axes.T)
    # The data's own shares move in steps of 1 / n.
    return float(max(np.quantile(np.abs(trials).max(1), 1 - _LEVEL) + 0.2 / n, 1.5 / n))


def _points(sample: Sample) -> Array:
    """Choose the points at which to measure a distance: evenly spaced quantiles of the data."""
    closed = np.isfinite(sample.high)
    ends = np.repeat([sample.low[closed], sample.high[closed]], sample.counts[closed], axis=1)
    ranks = (np.arange(_POINTS) + 0.5) * ends.size / _POINTS
    return np.unique(np.sort(ends, axis=None)[ranks.astype(int)])


@functools.cache
def _normals() -> Array:
    """Return the same draws to every fit, so that a verdict can be repeated."""
    return np.random.default_rng(0).standard_normal((_TRIALS, _POINTS))


def correlation(data: Observations, survival: Callable[[Array], Array]) -> float:
    """Return the correlation of each value with the next, by rank; NaN if they were sorted.

    The times at which others were censored may well be alike, as the waits in a queue are. So
    censored data are compared by their martingale residuals, which such censoring leaves unrelated.
    """
    values = data.values
    if (np.diff(values) >= 0).all() or (np.diff(values) <= 0).all():
        return np.nan
    if data.censored.any():
        scores = ~data.censored + np.log(np.maximum(survival(values), 1e-9))
    else:
        ordered = np.sort(values)
        scores = np.searchsorted(ordered, values) + np.searchsorted(ordered, values, "right")
    centred = scores - scores.mean()
    return float(centred[1:] @ centred[:-1] / (centred @ centred))
