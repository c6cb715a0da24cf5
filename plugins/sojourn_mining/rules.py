"""Find which features of a case's past make a difference to its next step, by a decision tree."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

import numpy as np

from sojourn_inputs.api import Array

#: Each pair is a column of the features, and the least value that it must have.
Conditions = tuple[tuple[int, int], ...]

_FEWEST = 10  # The rows that a rule must cover.
_DEPTH = 4


def split(
    features: Array, outcomes: Array, least_gain: float
) -> Iterator[tuple[Conditions, Array]]:
    """Yield rules, each with its rows. A row falls under the first rule that it meets.

    This grows a decision tree by the Bayesian information criterion. To keep the model short, a
    split must also raise the log-likelihood by ``least_gain`` times the number of all the rows.
    """
    outcomes = np.unique(outcomes, return_inverse=True)[1]

    def grow(rows: Array, met: Conditions, depth: int) -> Iterator[tuple[Conditions, Array]]:
        gain, column, least = _best_split(features[rows], outcomes[rows]) if depth else (0, 0, 0)
        if gain <= least_gain * len(outcomes):
            yield met, rows
            return
        meets = features[rows, column] >= least
        yield from grow(rows[meets], tuple((dict(met) | {column: least}).items()), depth - 1)
        yield from grow(rows[~meets], met, depth - 1)

    return grow(np.arange(len(outcomes)), (), _DEPTH)


def sizes(values: Array) -> Array:
    """Sort times into a few classes by their size, with a class for 0."""
    positive = values[values > 0]
    edges: Iterable[float] = np.quantile(positive, [0.25, 0.5, 0.75, 0.9]) if len(positive) else []
    return np.searchsorted([0, *edges], values)


def _best_split(features: Array, outcomes: Array) -> tuple[float, int, int]:
    """Return the best split's gain in log-likelihood over chance, its column and its threshold."""
    whole = np.bincount(outcomes)
    found = []
    for column in np.flatnonzero(features.min(axis=0) < features.max(axis=0)).tolist():
        table = np.zeros((int(features[:, column].max()) + 1, len(whole)))
        np.add.at(table, (features[:, column], outcomes), 1)
        below = np.cumsum(table, axis=0)
        gains = _likelihood(below) + _likelihood(whole - below) - _likelihood(whole)
        count = below.sum(axis=1)
        enough = np.flatnonzero((count >= _FEWEST) & (len(features) - count >= _FEWEST))
        found += [(float(gains[value]), -column, -value - 1) for value in enough.tolist()]
    if not found:
        return 0, 0, 0
    gain, column, least = max(found)
    chance = (np.count_nonzero(whole) - 1) * math.log(len(features)) / 2 + math.log(len(found))
    return gain - chance, -column, -least


def _likelihood(counts: Array) -> Array:
    shares = counts / np.maximum(counts.sum(axis=-1, keepdims=True), 1)
    return np.asarray((counts * np.log(np.where(counts > 0, shares, 1))).sum(axis=-1))
