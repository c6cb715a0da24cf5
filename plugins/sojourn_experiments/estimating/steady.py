"""Steady state: where it starts, and whether batches of it are independent."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

from sojourn_experiments.estimating.estimate import Estimate

#: Batches are cut into at least this many stretches each, and this many in all.
_STRETCHES_EACH, _STRETCHES = 16, 320
#: On M/M/1, intervals keep their coverage while neighbouring stretches correlate less than this.
_MOST_CORRELATION = 0.45


def pooled(runs: Sequence[Sequence[tuple[float, float]]]) -> tuple[float, ...]:
    """Average series of (value, weight) point by point. A point with no data is NaN."""
    curve = []
    for point in zip(*runs, strict=True):
        known = [(value, weight) for value, weight in point if math.isfinite(value)]
        total = math.fsum(weight for _, weight in known)
        curve.append(math.fsum(v * w for v, w in known) / total if total else math.nan)
    return tuple(curve)


def mser(curve: Sequence[float]) -> tuple[int, bool]:
    """Return how many points to drop, by the marginal standard error rule, and if it is sound.

    The rule drops as many as make the standard error of the rest least. Near the end that
    error is small by chance, so at most half may go, and a least value there is unsound.
    """
    known = [i for i, value in enumerate(curve) if not math.isnan(value)]
    values = [curve[i] for i in known]
    errors = []
    for dropped in range(len(values) // 2 + 1):
        rest = Estimate(values[dropped:])
        errors.append(rest.sd**2 * (rest.n - 1) / rest.n**2)
    best = errors.index(min(errors))
    if best >= 0.9 * (len(errors) - 1):
        return len(curve) // 2, False
    return known[best] if best else 0, True


def correlated(estimate: Estimate) -> bool:
    """Say whether neighbouring values are alike, by von Neumann's test at the 0.5% level."""
    n = estimate.n
    if n < 3 or not estimate.sd > 0:
        return False
    steps = math.fsum(((b - a) / estimate.sd) ** 2 for a, b in itertools.pairwise(estimate.values))
    return 1 - steps / (2 * (n - 1)) > 2.576 * math.sqrt((n - 2) / (n * n - 1))


def stretches(batches: int) -> int:
    """Return how many stretches to cut each batch into, for ``drifts``."""
    return max(_STRETCHES_EACH, math.ceil(_STRETCHES / batches))


def merge_factor(batches: int) -> int:
    """Return how many correlated batches to merge into one: up to four, if five remain."""
    return max(1, min(4, batches // 5))


def drifts(batches: Sequence[Sequence[tuple[float, float]]]) -> bool:
    """Say whether batches are too short, judged by the correlation of their stretches.

    Twenty batches are too few to show their own correlation, unless it is gross. Each stretch is
    a sum and a weight.
    """
    weight = math.fsum(weight for batch in batches for _, weight in batch)
    if not weight > 0 or len(set(map(len, batches))) != 1:
        return False
    mean = math.fsum(total for batch in batches for total, _ in batch) / weight
    rows = [[total - mean * weight for total, weight in batch] for batch in batches]
    # A pattern that every batch shares, such as a daily cycle, is no correlation, so remove it.
    pattern = [math.fsum(column) / len(rows) for column in zip(*rows, strict=True)]
    rests = [each - usual for row in rows for each, usual in zip(row, pattern, strict=True)]
    squares = math.fsum(rest * rest for rest in rests)
    if not squares > (1e-9 * mean * weight) ** 2:  # It is constant, but for rounding.
        return False
    return math.fsum(a * b for a, b in itertools.pairwise(rests)) > _MOST_CORRELATION * squares
