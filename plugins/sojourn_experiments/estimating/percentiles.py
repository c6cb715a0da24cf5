"""Percentiles from the sketches of runs."""

from __future__ import annotations

import bisect
import math
from collections.abc import Sequence

from sojourn_experiments.estimating import intervals
from sojourn_experiments.estimating.intervals import PointEstimate, Spread
from sojourn_experiments.estimating.measures import sketches
from sojourn_experiments.estimating.measures.reading import Reading
from sojourn_experiments.estimating.student import critical_value
from sojourn_monitors.api import SKETCH_ERROR, weighted_percentile

#: Beyond the data, a tail is taken to be exponential, with this many times the mean excess seen.
_LONGER = 3.0


def of_run(monitor: str, percent: float, run: Reading) -> float:
    """Return a percentile of one run."""
    least, most = (run.values.get(f"{monitor}.{end}", math.nan) for end in ("min", "max"))
    values, weights = sketches.unpack(run.sketches.get(monitor))
    return float(weighted_percentile(values, weights, percent, least, most))


def pooled(
    monitor: str,
    percent: float,
    runs: Sequence[Reading],
    cluster: float,
    confidence: float,
    merge: int,
) -> PointEstimate:
    """Return a percentile over all of ``runs``. ``cluster`` is as for a share.

    A value is in the interval if the share of customers beyond it could be the percentile's share.
    """
    import numpy as np

    packed = [run.sketches.get(monitor) for run in runs]
    own = [sketches.unpack(each) for each in packed]
    totals = np.array([weights.sum() for _, weights in own])
    if not totals.any():
        return PointEstimate(math.nan, [math.nan] * len(runs), 0)
    filled = [run for run, total in zip(runs, totals, strict=True) if total]
    least = min(run.values[f"{monitor}.min"] for run in filled)
    most = max(run.values[f"{monitor}.max"] for run in filled)
    values, weights = sketches.together(own)
    value = float(weighted_percentile(values, weights, percent, least, most))
    if least == most or len(filled) < 2:
        return PointEstimate(value, [0.0] * len(runs), len(filled))

    # A low percentile is a high one of the negated values.
    side, tail = (1, 1 - percent / 100) if percent >= 50 else (-1, percent / 100)
    values, weights = side * values[::side], weights[::side]
    each_value, each_weight = map(np.concatenate, zip(*own, strict=True))
    owners = np.repeat(np.arange(len(runs)), [len(each) for each, _ in own])

    def beyond(edge: float) -> PointEstimate:
        tails = np.bincount(owners, each_weight * (side * each_value > edge), len(runs))
        shares = tails / np.where(totals > 0, totals, 1)
        share = intervals.ratio(shares.tolist(), totals.tolist())
        return intervals.of_share(share, cluster, confidence)

    def first(end: int) -> float:
        """Return the least value at which one end of the share's interval is within the tail."""

        def is_within(edge: float) -> bool:
            return beyond(edge).interval(confidence, merge)[end] <= tail * (1 + 1e-12)

        return float(values[bisect.bisect_left(values, True, hi=len(values) - 1, key=is_within)])

    near, far = first(0), first(1)
    unseen = beyond(far).interval(confidence, merge)[1]
    if unseen > tail and (outer := values > near).any():
        excess = float(np.average(values[outer] - near, weights=weights[outer]))
        far += _LONGER * excess * math.log(unseen / tail)
    low, high = sorted((side * near, side * far))
    ends = min(low, value), max(high, value)

    # For a difference, each run's share beyond the percentile is scaled to the interval's width.
    share = beyond(min(side * value, values[max(len(values) - 2, 0)]))
    error, _, blocks = Spread.of(share.deviations, merge)
    width = 2 * critical_value(confidence, min(blocks, len(filled)) - 1) * error
    slope = side * (ends[1] - ends[0]) / width if error else 0.0
    exact = all(each is None or each["exact"] for each in packed)
    slack = 0.0 if exact else SKETCH_ERROR * max(map(abs, ends))
    deviations = [slope * each for each in share.deviations]
    return PointEstimate(value, deviations, len(filled), slack=slack, ends=ends)
