"""Sobol indices: each parameter's share of how a measure varies over their ranges."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
import numpy as np

from sojourn.kernel import whole
from sojourn_experiments.analysis import plots
from sojourn_experiments.analysis.answer import Answer
from sojourn_experiments.analysis.parameters import Parameter
from sojourn_experiments.analysis.variations import Variations
from sojourn_experiments.estimating.estimate import Estimate, percent
from sojourn_experiments.estimating.weighted import Array
from sojourn_experiments.results import Results
from sojourn_experiments.running.checks.limits import check_scenarios

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: This many points are run twice, to see how much of the variance is chance.
_REPEATED = 16
#: One replication of each point will do if chance is no more than this share of the variance.
_QUIET = 0.02
#: Above this total index, the estimator for large first-order indices has the smaller error.
_LARGE = 0.35
_MOST_EACH, _RESAMPLES = 8, 400


@attrs.frozen(kw_only=True, repr=False, eq=False, slots=False)
class SobolIndices(Answer):
    """Each parameter's share of a measure's variance. ``Experiment.sensitivity`` makes these."""

    page_section: ClassVar[str] = "sensitivity"

    measure: str  #: Its full name.
    first_order: dict[str, Estimate]  #: The share that each parameter causes by itself.
    total: dict[str, Estimate]  #: Each parameter's share with all its interactions, greatest first.
    spans: dict[str, str]  #: The range of each parameter, as text.
    results: Results
    replications: int
    warnings: tuple[str, ...]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw both indices of each parameter, with their intervals."""
        return plots.indices(self, ax)

    def _finding(self) -> str:
        return (
            f"The share of the variance of {self.measure} over these ranges that each parameter "
            "causes by itself (first order), and with the others (total)."
        )

    def _rows(self) -> list[list[str]]:
        interval = f"{percent(self.results._design.confidence)} interval"
        rows = [["parameter", "range", "first order", interval, "total", interval]]
        for name, total in self.total.items():
            rows.append([name, self.spans[name]])
            for each in (self.first_order[name], total):
                rows[-1] += [f"{each.mean:.2f}", f"{each.low:.2f} to {each.high:.2f}"]
        return rows


def checked_points(points: Any) -> int:
    """Return the number of points, if a Sobol sequence can have that many."""
    size = whole("points", points, _REPEATED)
    if size & (size - 1):
        raise ValueError(f"points must be a power of 2, such as 64 or 256; not {size}.")
    check_scenarios(size)
    return size


def indices(runs: Variations, ranges: Sequence[Parameter], size: int, first: int) -> SobolIndices:
    """Run Saltelli's design. All the trials have the same random numbers at their nth point."""
    from scipy.stats import qmc  # type: ignore[import-untyped]

    base = runs.start(first)
    ranges, generator = runs.keep_whole_if_needed(ranges), np.random.default_rng(runs.seed)
    one, other = np.hsplit(qmc.Sobol(2 * len(ranges), seed=generator).random(size), 2)
    mixed = (np.where(column, other, one) for column in np.eye(len(ranges), dtype=bool))
    trials = [
        runs.vary("a point in the ranges", *(_params(ranges, row) for row in rows))
        for rows in (one, other, *mixed)
    ]
    runs.trials.run(trials[:1], size + _REPEATED)
    reader = runs.reader([base, trials[0]])
    pilot = np.array([reader.figure(trials[0], [n]).value for n in range(size + _REPEATED)])
    each = _replications(pilot, size)
    runs.trials.run(trials, each * size)
    reader, stop = runs.reader([base, *trials]), each * size
    # By trial, by half of the replications and by point. A lone replication is both halves.
    halves = [(0, size), (0, size)] if each == 1 else [(0, 2 * size), (size, 2 * size)]
    values = np.array(
        [
            [
                [reader.known(trial, range(start + n, stop, gap)).value for n in range(size)]
                for start, gap in halves
            ]
            for trial in trials
        ]
    )
    if not np.ptp(values):
        raise ValueError(f"{reader.measure} is the same all over these ranges.")
    resamples = generator.integers(size, size=(_RESAMPLES, size))
    found = np.array([_indices(values[..., rows]) for rows in (np.arange(size), *resamples)])
    tail = (1 - runs.confidence) / 2

    def estimate(own: Array, name: str) -> Estimate:
        low, high = np.quantile(own[1:], [tail, 1 - tail])
        resampled = Estimate(own[1:], runs.confidence, name)
        resampled.mean = index = float(own[0])
        resampled._ends = min(float(low), index), max(float(high), index)
        return resampled

    first_order, total = (
        {each.name: estimate(found[:, kind, place], each.name) for place, each in enumerate(ranges)}
        for kind in range(2)
    )
    total = dict(sorted(total.items(), key=lambda item: -item[1].mean))
    results = runs.conclude(base)
    return SobolIndices(
        measure=runs.names[0],
        first_order={name: first_order[name] for name in total},
        total=total,
        spans={each.name: each.span for each in ranges},
        results=results,
        replications=runs.trials.spent,
        warnings=results.warnings,
    )


def _params(ranges: Sequence[Parameter], shares: Array) -> dict[str, Any]:
    return {each.name: each.value(each.at(x)) for each, x in zip(ranges, shares, strict=True)}


def _replications(pilot: Array, size: int) -> int:
    """Return how many replications each point needs: 1, or an even number."""
    chance, total = ((pilot[size:] - pilot[:_REPEATED]) ** 2).mean() / 2, pilot.var()
    if chance <= _QUIET * total:
        return 1
    # If a run gave no value, the ratio is NaN, and ``fmin`` then asks for the most.
    return 2 * math.ceil(float(np.fmin(chance / total, 1)) * _MOST_EACH / 2)


def _indices(values: Array) -> Array:
    """Return the first-order and the total indices of the measure's mean, free of chance.

    The replications of each point are in two halves. Chance adds the same variance to their mean
    as to half their difference, so subtracting the one variance from the other removes it.
    """
    from scipy.stats import sobol_indices

    both = np.array([[1, 1], [1, -1]]) @ values / 2
    signs = np.array([1, -1])

    def variance(first: Array, second: Array) -> Array:
        pooled = np.stack(np.broadcast_arrays(first, second)).var((0, -1)) @ signs
        return np.where(pooled > 0, pooled, math.inf)

    def parts(one: Array, other: Array) -> Array:
        """Return the parts of the variance, of which SciPy gives the shares."""
        with np.errstate(all="ignore"):  # The halves may not differ at all.
            given = {"f_A": one, "f_B": other, "f_AB": both[2:]}
            found = sobol_indices(func=given, n=values.shape[-1])
        shares = np.nan_to_num([found.first_order, found.total_order]).reshape(2, 2, -1)
        return np.asarray(both[:2].var((0, 2)) * signs @ shares)

    # A large part is known far better as a share of the variance of its own two trials, and a
    # large first order as what the other parameters leave (Janon and others, 2014).
    (alone, in_all), (_, others) = parts(both[0], both[1]), parts(both[1], both[0])
    total = np.clip(in_all / variance(both[0], both[2:]), 0, 1)
    large = 1 - others / variance(both[1], both[2:])
    first_order = np.where(total > _LARGE, large, alone / variance(both[0], both[1]))
    return np.array([np.clip(first_order, 0, total), total])
