"""A permutation test of a log's periods against a model's runs, for many figures at once.

If the model is right, a period of the log is just one more run. So the log should stand out no
more than any other choice of as many, whatever the skew and however few the customers. Taking the
figure that stands out most, in each choice, allows for all of them (Westfall and Young).
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sojourn_experiments.estimating.student import critical_value
from sojourn_experiments.estimating.weighted import Array

#: At most this many permutations are tried, divided by the allowed chance of a false alarm.
_CHOICES = 50
#: This many permutations are tried at a time, to bound the memory.
_BATCH = 100


class PermutationResult(NamedTuple):
    """For each figure, the log's value minus the model's, and the most that chance explains."""

    differences: Array
    margins: Array
    is_exact: bool  #: If not, there were too few runs, and the margins rest on Student's t.


def compare(
    sums: Array, weights: Array, periods: int, scale: float, confidence: float
) -> PermutationResult:
    """Compare ratios of ``sums`` to ``weights``, which have a column for each figure.

    The first rows are the log's ``periods``, and the others are runs. ``scale`` is about what one
    customer adds to a sum. It keeps a figure that seldom varies from outweighing all the others.
    """
    filled = weights.sum(1) > 0
    sums, weights, periods = sums[filled], weights[filled], int(filled[:periods].sum())
    size, figures = sums.shape
    if periods < 1 or size - periods < 2:
        return PermutationResult(np.full(figures, math.nan), np.full(figures, math.nan), False)
    sums = sums - weights * (sums.sum(0) / np.maximum(weights.sum(0), 1e-300))
    terms = np.hstack([sums, weights, sums**2, sums * weights, weights**2, weights > 0])

    def contrast(chosen: Array) -> tuple[Array, Array]:
        """Return the differences and their standard errors, if these rows were the log's."""
        own = chosen @ terms
        (ours, weight, squares, count), (theirs, rest, others, _) = map(
            _moments, (own, terms.sum(0) - own)
        )
        shared = (squares + others + scale**2) / (weight + rest)
        # A log that varies more than the model has the greater error.
        variance = np.fmax(shared, squares / weight * (count > 1) * count / (count - 1))
        return ours - theirs, np.sqrt(variance / weight + shared / rest)

    with np.errstate(all="ignore"):
        differences, errors = contrast(np.arange(size)[None] < periods)
        choices = _other_choices(size, periods, round(_CHOICES / (1 - confidence)) - 1)
        ratios = np.vstack([np.abs(np.divide(*contrast(chosen))) for chosen in choices])
    greatest = np.sort(np.nan_to_num(ratios).max(1))
    allowed = math.floor((1 - confidence) * (len(greatest) + 1) + 1e-9)
    if allowed:
        critical = greatest[-allowed]
    else:
        critical = max(greatest[-1], critical_value(1 - (1 - confidence) / figures, size - 2))
        critical *= math.sqrt(size / (size - 2))  # The variance has lost two degrees of freedom.
    return PermutationResult(differences[0], critical * errors[0] * (1 + 1e-9), allowed > 0)


def _moments(totals: Array) -> tuple[Array, Array, Array, Array]:
    """Return one side's ratio, its weight, its sum of squared residuals, and its count of rows."""
    total, weight, squares, products, weight_squares, count = np.split(totals, 6, axis=-1)
    ratio = np.where(count > 0, total / weight, math.nan)
    residual = squares - 2 * ratio * products + ratio**2 * weight_squares
    return ratio, weight, np.maximum(residual, 0), count


def _other_choices(size: int, periods: int, most: int) -> Iterator[Array]:
    """Yield batches of other ways to choose the log's rows: all, or else ``most`` at random."""
    if size <= most + 1 and math.comb(size, periods) <= most + 1:
        others = np.array(list(itertools.combinations(range(size), periods))[1:])
        chosen = np.zeros((len(others), size))
        np.put_along_axis(chosen, others, 1, axis=1)
        yield chosen
        return
    random = np.random.default_rng(0)
    for done in range(0, most, _BATCH):
        rows = np.tile(np.arange(size) < periods, (min(_BATCH, most - done), 1))
        yield random.permuted(rows, axis=1)
