"""Estimates over all the customers of all runs, and intervals from batches that are merged.

The customers of one run are correlated, but runs are not. So each figure comes with a deviation for
each run, whose mean would have the same error as the figure: the jackknife's pseudo-values, less
the figure. Intervals, paired differences and merged batches all work on those.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import attrs

from sojourn_experiments.estimating import names, sketches
from sojourn_experiments.estimating.estimate import Estimate
from sojourn_experiments.estimating.reading import Reading
from sojourn_experiments.estimating.student import critical_value
from sojourn_monitors.sketch import ERROR

#: A percentile is in doubt if what lies beyond it comes, in effect, from fewer runs than this.
_FEWEST_IN_TAIL = 5


@attrs.frozen
class Figure:
    """A point estimate, and all that its interval needs."""

    value: float
    deviations: Sequence[float]
    runs: float  #: How many runs it rests on, in effect. That sets the degrees of freedom.
    slack: float = 0.0  #: The most that a sketch has moved it.
    least: float = -math.inf
    most: float = math.inf
    ends: tuple[float, float] | None = None  #: Of its interval, if that is not symmetric.
    doubt: str = ""

    def bare(self) -> Figure:
        """Return the same value, with no interval."""
        return attrs.evolve(self, ends=(math.nan, math.nan), doubt="")

    def minus(self, other: Figure) -> Figure:
        """Return the difference from a figure of the runs that these are paired with."""
        pairs = zip(self.deviations, other.deviations, strict=True)
        return Figure(
            self.value - other.value,
            [ours - theirs for ours, theirs in pairs],
            min(self.runs, other.runs),
            self.slack + other.slack,
            doubt=self.doubt or other.doubt,
        )


class Derived(Estimate):
    """An estimate whose interval does not come from its ``values`` alone."""

    def __init__(
        self,
        values: Iterable[float],
        confidence: float,
        name: str,
        figure: Figure,
        merge: int,
        pooled: bool,
    ) -> None:
        super().__init__(values, confidence, name)
        self.pooled = pooled
        self.doubt = figure.doubt  #: A reason not to trust the interval, or nothing.
        error, factor = _error(figure.deviations, figure.runs, merge, self.confidence)
        self.mean, self.sd = figure.value, error * math.sqrt(self.n)
        low, high = figure.ends or (self.mean - factor * error, self.mean + factor * error)
        self._low = max(low - figure.slack, figure.least)
        self._high = min(high + figure.slack, figure.most)

    @property
    def half_width(self) -> float:
        """The distance from the estimate to the further end of the interval."""
        return max(self.mean - self._low, self._high - self.mean)

    @property
    def low(self) -> float:
        """The lower end of the interval."""
        return self._low

    @property
    def high(self) -> float:
        """The upper end of the interval."""
        return self._high


def mean_of_runs(values: Sequence[float]) -> Figure:
    """Return the mean of each run's figure."""
    plain = Estimate(values)
    return Figure(plain.mean, [value - plain.mean for value in plain.values], plain.n)


def pooled(measure: str, runs: Sequence[Reading], confidence: float, merge: int) -> Figure:
    """Return a mean, a share, a standard deviation or a percentile, over all of ``runs``."""
    monitor, reading = names.parts(measure)
    percent = names.rank(measure)
    if percent is not None:
        return _percentile(measure, monitor, percent, runs, confidence, merge)
    means = [run.values.get(f"{monitor}.mean", math.nan) for run in runs]
    weights = [
        weight_of(monitor, run) if m == m else 0.0 for run, m in zip(runs, means, strict=True)
    ]
    means = [mean if weight else 0.0 for mean, weight in zip(means, weights, strict=True)]
    figure = _ratio(means, weights)
    if reading == "sd":
        sds = [run.values.get(measure, math.nan) for run in runs]
        return _deviation(figure, means, sds, weights)
    if not any(monitor in run.shares for run in runs):
        return figure
    # Near 0 or 1, a share rests on the few runs that have any of the rarer outcome.
    rarer = [w * (1 - m if figure.value > 0.5 else m) for m, w in zip(means, weights, strict=True)]
    effective = max(_effective(rarer), 2) if any(rarer) else figure.runs
    return attrs.evolve(figure, runs=min(effective, figure.runs), least=0.0, most=1.0)


def weight_of(monitor: str, run: Reading) -> float:
    """Return what a monitor's mean weighs in a run; NaN if the monitor does not say."""
    return run.weights.get(monitor, run.values.get(f"{monitor}.count", math.nan))


def percentile_of(monitor: str, percent: float, run: Reading) -> float:
    """Return a percentile of one run, from its sketch."""
    from sojourn_monitors.empirical import rounded_percentile

    least, most = (run.values.get(f"{monitor}.{end}", math.nan) for end in ("min", "max"))
    values, weights = sketches.unpack(run.sketches.get(monitor))
    return float(rounded_percentile(values, weights, percent, least, most))


def _ratio(means: Sequence[float], weights: Sequence[float]) -> Figure:
    total, n = math.fsum(weights), len(weights)
    known = {mean for mean, weight in zip(means, weights, strict=True) if weight}
    if not total > 0:
        return Figure(math.nan, [math.nan] * n, 0)
    pairs = list(zip(means, weights, strict=True))
    value = known.pop() if len(known) == 1 else math.fsum(m * w for m, w in pairs) / total
    deviations = [(n - 1) * w * (m - value) / (total - w) if w < total else 0.0 for m, w in pairs]
    return Figure(value, deviations, sum(weight > 0 for weight in weights))


def _deviation(
    centre: Figure, means: Sequence[float], sds: Sequence[float], weights: Sequence[float]
) -> Figure:
    rows = list(zip(means, sds, weights, strict=True))
    variance = _ratio([sd**2 + (m - centre.value) ** 2 if w else 0.0 for m, sd, w in rows], weights)
    sd = math.sqrt(variance.value)
    deviations = [each / (2 * sd) if sd else 0.0 for each in variance.deviations]
    # A few runs may hold most of the spread, and its error is then known only from those.
    effective = _effective([each * each for each in deviations])
    runs = min(variance.runs, max(effective, 2)) if effective > 0 else variance.runs
    return Figure(sd, deviations, runs, least=0.0)


def _percentile(
    measure: str,
    monitor: str,
    percent: float,
    runs: Sequence[Reading],
    confidence: float,
    merge: int,
) -> Figure:
    """Find an interval for the share beyond the percentile, and invert it: Woodruff's method."""
    import numpy as np

    from sojourn_monitors.empirical import rounded_percentile

    packed = [run.sketches.get(monitor) for run in runs]
    own = [sketches.unpack(each) for each in packed]
    totals = [float(weights.sum()) for _, weights in own]
    if not any(totals):
        return Figure(math.nan, [math.nan] * len(runs), 0)
    values, owners = np.unique(np.concatenate([each for each, _ in own]), return_inverse=True)
    weights = np.bincount(owners, np.concatenate([each for _, each in own])).astype(float)
    filled = [run for run, total in zip(runs, totals, strict=True) if total]
    least = min(run.values[f"{monitor}.min"] for run in filled)
    most = max(run.values[f"{monitor}.max"] for run in filled)

    def at(percent: float) -> float:
        return float(rounded_percentile(values, weights, min(max(percent, 0), 100), least, most))

    value, side = at(percent), 1 if percent >= 50 else -1
    edge = min(max(value, values[0]), values[-1])
    # The tail takes in the percentile's own value only if nothing lies beyond that.
    is_last = edge == values[-1 if side > 0 else 0]
    tails = [float(w[(side * v > side * edge) | (is_last & (v == edge))].sum()) for v, w in own]
    share = _ratio([t / w if w else 0.0 for t, w in zip(tails, totals, strict=True)], totals)
    reached = _effective([float(w[side * v >= side * edge].sum()) for v, w in own])
    effective = min(share.runs, max(reached, 2))
    error, factor = _error(share.deviations, effective, merge, confidence)
    reach = 100 * factor * error
    ends = (at(percent - reach), at(percent + reach)) if reach == reach else (math.nan, math.nan)
    slope = side * (ends[1] - ends[0]) / (2 * factor * error) if error else 0.0
    exact = all(each is None or each["exact"] for each in packed)
    doubt = ""
    if reached < min(_FEWEST_IN_TAIL, share.runs / 2):
        doubt = (
            f"Few runs reach the tail of {measure}: in effect {reached:.0f} of {len(runs):,}. "
            "Its true value may lie beyond the interval. Use more replications, or longer ones."
        )
    slack = 0.0 if exact else ERROR * float(np.abs([value, *ends]).max())
    deviations = [slope * each for each in share.deviations]
    return Figure(value, deviations, effective, slack, least, most, ends, doubt)


def _effective(amounts: Sequence[float]) -> float:
    """Return how many equal amounts would be as evenly spread as these: Kish's sample size."""
    squares = math.fsum(amount * amount for amount in amounts)
    return math.fsum(amounts) ** 2 / squares if squares else 0.0


def _error(
    deviations: Sequence[float], runs: float, merge: int, confidence: float
) -> tuple[float, float]:
    """Return the standard error, and Student's factor. Each ``merge`` neighbours count as one."""
    n = len(deviations)
    blocks = min(n, max(n // merge, 2))
    if min(blocks, runs) < 2:
        return math.nan, math.nan
    centre = math.fsum(deviations) / n
    cuts = [(n * block // blocks, n * (block + 1) // blocks) for block in range(blocks)]
    sums = [math.fsum(each - centre for each in deviations[a:b]) for a, b in cuts]
    error = math.hypot(*sums) * math.sqrt(blocks / (blocks - 1)) / n
    return error, critical_value(confidence, min(blocks, round(runs)) - 1)
