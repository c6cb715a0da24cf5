"""The figure of a measure, from the readings of some runs: over all customers, or per run."""

from __future__ import annotations

import math
from collections.abc import Sequence

import attrs

from sojourn_experiments.estimating import intervals, percentiles
from sojourn_experiments.estimating.estimate import Estimate
from sojourn_experiments.estimating.intervals import PointEstimate, Spread
from sojourn_experiments.estimating.measures import names, ranges
from sojourn_experiments.estimating.measures.reading import Reading

#: A model's own measure counts as skewed if it leans away from the end of its range, and its
#: standard deviation is more than this share of the distance to that end.
_SKEWED = 0.5


def pooled(measure: str, runs: Sequence[Reading], confidence: float, merge: int) -> PointEstimate:
    """Return a mean, a share, a standard deviation or a percentile, over all of ``runs``."""
    monitor, reading = names.parts(measure)
    least, most = ranges.of_monitor(measure, runs) or ranges.ANY
    if (percent := names.rank(measure)) is not None:
        cluster = _cluster(monitor, runs, merge) or 0.0
        figure = percentiles.pooled(monitor, percent, runs, cluster, confidence, merge)
        return attrs.evolve(figure, least=least, most=most)
    figure = _mean(monitor, runs)
    if reading == "sd":
        return _root(_variance(monitor, runs, figure.value), confidence, merge)
    if any(monitor in run.shares for run in runs):
        return intervals.of_share(figure, _cluster_of_share(monitor, runs, merge), confidence)
    return figure.within(least, most, intervals.SKEW_OF_MEAN)


def per_run(
    measure: str, runs: Sequence[Reading], confidence: float, merge: int, student: bool
) -> PointEstimate:
    """Return the mean of each run's figure. Its interval is ``student``'s, or allows for skew."""
    values = [value_of(measure, run) for run in runs]
    figure, (monitor, reading) = intervals.mean_of_runs(values), names.parts(measure)
    if reading == "mean" and any(monitor in run.shares for run in runs):
        cluster = _cluster_of_share(monitor, runs, merge)
        return intervals.of_share(figure, cluster, confidence, not student)
    skew = intervals.SKEW_OF_COUNT if reading == "count" else intervals.SKEW_OF_MEAN
    if (ends := ranges.of_monitor(measure, runs)) is None:
        own, skew = Estimate(values), intervals.SKEW_OF_COUNT
        ends = ranges.of_values(own.values)
        room, side = min((own.mean - ends[0], 1), (ends[1] - own.mean, -1))
        leans = side * Spread.of(figure.deviations).skewness > 1e-9
        student = student or not (leans and own.sd > _SKEWED * room)
    elif reading == "count" and figure.value == 0 and not student:
        # The event may only be rare, so allow for it by Poisson's bound.
        figure = attrs.evolve(figure, unseen=(0.0, -math.log((1 - confidence) / 2) / figure.runs))
    return figure.within(*ends, None if student else skew)


def value_of(measure: str, run: Reading) -> float:
    """Return the figure of one run; NaN if it has none."""
    if (value := run.values.get(measure)) is not None:
        return value
    percent = names.rank(measure)
    return (
        math.nan if percent is None else percentiles.of_run(names.parts(measure)[0], percent, run)
    )


def weight_of(monitor: str, run: Reading) -> float:
    """Return the weight of a monitor's mean in a run; NaN if the monitor gives none."""
    return run.weights.get(monitor, run.values.get(f"{monitor}.count", math.nan))


def _column(monitor: str, reading: str, runs: Sequence[Reading]) -> list[float]:
    measure = f"{monitor}.{reading}"
    return [run.values.get(measure, math.nan) for run in runs]


def _weights(monitor: str, runs: Sequence[Reading]) -> list[float]:
    pairs = zip(runs, _column(monitor, "mean", runs), strict=True)
    return [0.0 if math.isnan(mean) else weight_of(monitor, run) for run, mean in pairs]


def _mean(monitor: str, runs: Sequence[Reading]) -> PointEstimate:
    return intervals.ratio(_column(monitor, "mean", runs), _weights(monitor, runs))


def _variance(monitor: str, runs: Sequence[Reading], centre: float) -> PointEstimate:
    pairs = zip(_column(monitor, "mean", runs), _column(monitor, "sd", runs), strict=True)
    squares = [sd * sd + (mean - centre) * (mean - centre) for mean, sd in pairs]
    return intervals.ratio(squares, _weights(monitor, runs))


def _root(variance: PointEstimate, confidence: float, merge: int) -> PointEstimate:
    variance = variance.within(0.0, math.inf, intervals.SKEW_OF_VARIANCE)
    sd, low, high = map(math.sqrt, (variance.value, *variance.interval(confidence, merge)))
    deviations = [each / (2 * sd) if sd else 0.0 for each in variance.deviations]
    return attrs.evolve(variance, value=sd, deviations=deviations, ends=(low, high))


def _cluster(monitor: str, runs: Sequence[Reading], merge: int) -> float | None:
    """Return 1 over the effective number of independent values; None if they do not vary."""
    mean = _mean(monitor, runs)
    if not (variance := _variance(monitor, runs, mean.value).value) > 0:
        return None
    error = Spread.of(mean.deviations, merge).error
    return max(error * error / variance, _one_sample(monitor, runs)) if error > 0 else 0.0


def _cluster_of_share(share: str, runs: Sequence[Reading], merge: int) -> float:
    """Return the share of customers who miss a target together, judged by their waits."""
    part, group = names.owner_and_group(share)
    queues = [".wait", ".put_wait", ".get_wait"]
    has_queue = any(f"{part}{each}{group}.mean" in runs[0].values for each in queues)
    # Where nobody has waited, the number in the system still shows how long a busy spell lasts.
    for statistic in [*queues, ".in_system"] if has_queue else [".sojourn", ""]:
        if (found := _cluster(part + statistic + group, runs, merge)) is not None:
            is_extreme = _mean(share, runs).value in (0, 1)
            return max(found, _one_sample(share, runs)) if found or is_extreme else 0.0
    return _one_sample(share, runs)


def _one_sample(monitor: str, runs: Sequence[Reading]) -> float:
    """Return 1 over the number of samples; or 0 if there are none, as for a level."""
    count = math.fsum(each for each in _column(monitor, "count", runs) if each > 0)
    return 1 / count if count else 0.0
