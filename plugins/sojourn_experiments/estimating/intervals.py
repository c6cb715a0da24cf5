"""From a figure to its interval.

The customers of one run are correlated, but runs are not. So each figure comes with a deviation for
each run, whose mean would have the same error as the figure: the jackknife's pseudo-values, less
the figure. Intervals, paired differences and merged batches all work on those.

The figures of queues are skewed. A study that has met no bad day has both a low estimate and a
small variance, so Student's interval is too short on the far side. That side is made longer here.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import attrs

from sojourn_experiments.estimating.estimate import Estimate
from sojourn_experiments.estimating.student import critical_value

#: A few runs hide most of their skewness, so a figure's skewness is taken to be at least these
#: multiples of its relative error. A gamma distribution has 2. These values give queues their
#: stated coverage.
SKEW_OF_COUNT, SKEW_OF_MEAN, SKEW_OF_VARIANCE = 3.0, 6.0, 16.0


class Spread(NamedTuple):
    """The standard error and the skewness of a figure, from the deviations of its runs."""

    error: float  #: The standard error of the figure.
    skewness: float  #: The skewness of the figure, and not of one run.
    blocks: int  #: How many independent parts they came from.

    @classmethod
    def of(cls, deviations: Sequence[float], merge: int = 1) -> Spread:
        """Measure some deviations, of which each ``merge`` neighbours count as one."""
        n = len(deviations)
        blocks = min(n, max(n // merge, 2))
        if blocks < 2:
            return cls(math.nan, 0.0, blocks)
        centre = math.fsum(deviations) / n
        sums = [each - centre for each in deviations]
        if blocks < n:
            sums = [math.fsum(sums[n * i // blocks : n * (i + 1) // blocks]) for i in range(blocks)]
        size = math.hypot(*sums) * math.sqrt(blocks / (blocks - 1))
        if blocks < 3 or not size > 0:
            return cls(size / n, 0.0, blocks)
        cubes = math.fsum([(each / size) ** 3 for each in sums])
        return cls(size / n, cubes * blocks**2 / ((blocks - 1) * (blocks - 2)), blocks)


@attrs.frozen
class PointEstimate:
    """A point estimate, and all that its interval needs."""

    value: float
    deviations: Sequence[float]
    runs: int  #: How many runs have a part in it. That sets the degrees of freedom.
    least: float = -math.inf
    most: float = math.inf
    #: The skewness to allow for, even if the deviations show less. None is for Student's interval.
    skewness: float | None = None
    #: How far below and above the value the truth may lie because of an outcome that no run has
    #: had.
    unseen: tuple[float, float] = (0.0, 0.0)
    slack: float = 0.0  #: The most by which a sketch's rounding has moved the value.
    #: The ends of the interval, if they were found in another way.
    ends: tuple[float, float] | None = None

    def within(self, least: float, most: float, skew: float | None) -> PointEstimate:
        """Return a copy with a range, skewed away from its nearer end by a ``SKEW_OF`` value."""
        skewness = None if skew is None else 0.0
        if skew is not None and least < self.value < most:
            nearness = 1 / (self.value - least) - 1 / (most - self.value)
            skewness = skew * Spread.of(self.deviations).error * nearness
        return attrs.evolve(self, least=least, most=most, skewness=skewness)

    def without_interval(self) -> PointEstimate:
        """Return the same value, with no interval."""
        return attrs.evolve(self, ends=(math.nan, math.nan))

    def minus(self, other: PointEstimate) -> PointEstimate:
        """Return the difference from a figure of the runs that these are paired with."""
        pairs = zip(self.deviations, other.deviations, strict=True)
        deviations = [ours - theirs for ours, theirs in pairs]
        ours, theirs = (Spread.of(each.deviations).error for each in (self, other))
        skewness = None if self.skewness is None and other.skewness is None else 0.0
        if skewness is not None and (both := math.hypot(ours, theirs)) > 0:
            skewness += (self.skewness or 0) * (ours / both) ** 3
            skewness -= (other.skewness or 0) * (theirs / both) ** 3
        # The allowance for an unseen outcome matters only if the runs have hardly had that outcome.
        one = self.unseen if max(self.unseen) > 3 * ours else (0.0, 0.0)
        two = other.unseen if max(other.unseen) > 3 * theirs else (0.0, 0.0)
        return PointEstimate(
            self.value - other.value,
            deviations,
            min(self.runs, other.runs),
            self.least - other.most,
            self.most - other.least,
            skewness,
            (max(one[0], two[1]), max(one[1], two[0])),
            self.slack + other.slack,
        )

    def interval(self, confidence: float, merge: int) -> tuple[float, float]:
        """Return the ends of its interval, which are NaN if it has under two runs."""
        low, high = self.ends or self._reach(confidence, merge)
        return max(low - self.slack, self.least), min(high + self.slack, self.most)

    def estimate(
        self, values: Iterable[float], confidence: float, name: str, merge: int, pooled: bool
    ) -> Estimate:
        """Return it as an ``Estimate``, whose ``values`` are the figures of the single runs."""
        estimate = Estimate(values, confidence, name)
        estimate.pooled, estimate._ends = pooled, self.interval(confidence, merge)
        if pooled or merge > 1:
            estimate.mean = self.value
            estimate.sd = Spread.of(self.deviations, merge).error * math.sqrt(estimate.n)
        return estimate

    def _reach(self, confidence: float, merge: int) -> tuple[float, float]:
        error, skewness, blocks = Spread.of(self.deviations, merge)
        if min(blocks, self.runs) < 2:
            return math.nan, math.nan
        below = above = critical_value(confidence, min(blocks, self.runs) - 1) * error
        if self.skewness is not None:
            # This is the term for skewness in Cornish and Fisher's expansion of a t statistic.
            z = critical_value(confidence, math.inf)
            term = (2 * z * z + 1) / (6 * max(z, 1))
            below *= 1 - term * min(skewness, self.skewness, 0)
            above *= 1 + term * max(skewness, self.skewness, 0)
        return self.value - max(below, self.unseen[0]), self.value + max(above, self.unseen[1])


def mean_of_runs(values: Sequence[float]) -> PointEstimate:
    """Return the mean of each run's figure."""
    plain = Estimate(values)
    deviations = [value - plain.mean if plain.sd >= 0 else math.nan for value in plain.values]
    return PointEstimate(plain.mean, deviations, plain.n)


def ratio(means: Sequence[float], weights: Sequence[float]) -> PointEstimate:
    """Return the mean of the runs' means, each with its weight."""
    total, n = math.fsum(weights), len(weights)
    if not total > 0:
        return PointEstimate(math.nan, [math.nan] * n, 0)
    pairs = [(m if w else 0.0, w) for m, w in zip(means, weights, strict=True)]
    known = {mean for mean, weight in pairs if weight}
    value = known.pop() if len(known) == 1 else math.fsum(m * w for m, w in pairs) / total
    deviations = [(n - 1) * w * (m - value) / (total - w) if w < total else 0.0 for m, w in pairs]
    return PointEstimate(value, deviations, sum(weight > 0 for weight in weights))


def of_share(
    share: PointEstimate, cluster: float, confidence: float, skewed: bool = True
) -> PointEstimate:
    """Return a share whose interval leaves room for clusters of its rarer outcome, unseen so far.

    ``cluster`` is the size of a cluster, as a share of all the customers. If that is one customer,
    and none has had the rarer outcome, this gives Clopper and Pearson's bound.
    """
    room = (1 - ((1 - confidence) / 2) ** cluster) * (1 - 2 * share.value)
    share = share.within(0.0, 1.0, SKEW_OF_COUNT if skewed else None)
    return attrs.evolve(share, unseen=(max(-room, 0.0), max(room, 0.0)))
