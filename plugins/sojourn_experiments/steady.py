"""Steady state: where it starts, and whether batches of it are independent."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import attrs

from sojourn_experiments.estimate import Estimate, number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEWEST_POINTS = 20


@attrs.frozen(repr=False)
class Warmup:
    """A suggested warm-up, and the curves that it comes from."""

    time: float  #: The length to give as ``warmup=``: the longest that any scenario needs.
    settled: bool  #: False if a curve was still drifting, so that the run is too short to tell.
    measure: str
    times: tuple[float, ...]  #: When each point of a curve starts, from the start of the run.
    curves: dict[str, tuple[float, ...]]  #: For each scenario, the mean over its replications.

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the curves, and the part of them to leave out."""
        from sojourn_experiments import plots

        return plots.warmup(self, ax)

    def __repr__(self) -> str:
        if self.settled:
            return f"{self.measure} settles after a warm-up of {number(self.time)}."
        return (
            f"{self.measure} has not settled by {number(self.time)}, half way through the run. "
            "Make the run longer, and check that the system can keep up with its load."
        )


def suggest(measure: str, curves: dict[str, tuple[float, ...]], length: float) -> Warmup:
    """Return the warm-up that all of ``curves`` need. Each spans a run of ``length``."""
    for curve in curves.values():
        if sum(not math.isnan(value) for value in curve) < _FEWEST_POINTS:
            raise ValueError(
                f"{measure!r} has too few values to show a warm-up. Make the run longer."
            )
    cuts, sound = zip(*map(mser, curves.values()), strict=True)
    points = len(next(iter(curves.values())))
    times = tuple(length * point / points for point in range(points))
    return Warmup(times[max(cuts)], all(sound), measure, times, curves)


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
