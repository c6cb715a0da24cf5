"""The parameters with which a model's measures come out as they were observed.

It matches estimates over many replications, on common random numbers. To minimize each run's own
error would favour the parameters whose runs vary least.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
import numpy as np

from sojourn.kernel import Timebase, is_duration, is_number
from sojourn_experiments.analysis import plots
from sojourn_experiments.analysis.answer import Answer
from sojourn_experiments.analysis.parameters import Parameter
from sojourn_experiments.analysis.variations import Variations
from sojourn_experiments.deciding.trials import Trial
from sojourn_experiments.estimating.estimate import Estimate, number, percent, spell
from sojourn_experiments.estimating.student import critical_value
from sojourn_experiments.estimating.weighted import Array
from sojourn_experiments.results import Results

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The half-width to aim for, as a share of the observed value.
_PRECISION = 0.05
#: A miss of less than this share of the observed value is a match, even in a model with no chance.
_EXACT = 1e-4
#: The search ends within this many standard errors of every target.
_NEAR = 0.1
#: The step for a slope, as a share of a range.
_STEP = 0.03
#: Parameters are not told apart if their effects are alike to within this share.
_ALIKE = 0.01
#: The most starting points from which to search.
_STARTS = 3


@attrs.frozen(kw_only=True, repr=False, eq=False, slots=False)
class Calibration(Answer):
    """What ``Experiment.calibrate`` found. Print it for the values, and how well they match."""

    page_section: ClassVar[str] = "calibration"

    #: The scenario's parameters with those that were found, or None if no values match. A fit
    #: that was not varied is still a fit.
    params: dict[str, Any] | None
    nearest: dict[str, Any]  #: Like ``params``, but the nearest values, whether or not they match.
    #: Each parameter that was varied: its value, its seconds, or the factor that scales it. The
    #: interval is for chance in the runs, and takes the observed values as exact.
    estimates: dict[str, Estimate]
    identified: bool  #: Whether the measures rule other values out.
    targets: dict[str, float]  #: The observed value of each measure, by its full name.
    measures: dict[str, Estimate]  #: What the model gives for each, with ``nearest``.
    parameters: tuple[Parameter, ...]
    #: For each point that was tried: the parameters' numbers, and then the measures.
    tried: tuple[tuple[float, ...], ...]
    results: Results
    replications: int
    warnings: tuple[str, ...]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the measure against the parameter; or, if there are more, each measure's miss."""
        return plots.calibration(self, ax)

    def spelled(self) -> dict[str, tuple[str, str]]:
        """Return the value of each parameter that was varied, and any interval, as text."""
        found = {}
        for each, estimate in zip(self.parameters, self.estimates.values(), strict=True):
            ends = (estimate.low, estimate.high) if estimate.half_width > 0 else ()
            found[each.name] = each.spell(estimate.mean), " to ".join(map(each.spell, ends))
        return found

    @property
    def verdict(self) -> str:
        """What was found, in a sentence or two."""
        values = ", ".join(f"{name}={value}" for name, (value, _) in self.spelled().items())
        if self.params is None:
            return f"Nothing in the range matches. The nearest is {values}."
        return f"The model matches with {values}{'' if self.identified else ', among others'}."

    def _finding(self) -> str:
        return self.verdict

    def _rows(self) -> list[list[str]]:
        interval = f"{percent(self.results._design.confidence)} interval"
        return [
            ["", "value", interval, "observed"],
            *([name, *cells, ""] for name, cells in self.spelled().items()),
            *([n, *spell(each), number(self.targets[n])] for n, each in self.measures.items()),
        ]


def targets(given: Any, timebase: Timebase) -> dict[str, float]:
    """Read the observed value of each measure."""
    if not (isinstance(given, Mapping) and given):
        raise TypeError(f"to= needs observed values, as in {{'desk.wait': 4}}; not {given!r}.")
    for name, value in given.items():
        if not (is_duration(value) or (is_number(value) and math.isfinite(value))):
            raise ValueError(f"the observed {name} must be a finite number, not {value!r}.")
    return {n: timebase.duration(x) if is_duration(x) else float(x) for n, x in given.items()}


def calibrate(
    runs: Variations, ranges: Sequence[Parameter], wanted: list[float], first: int, budget: int
) -> Calibration:
    """Search the ranges, with more replications until the measures are known well enough."""
    search = _Search(runs, ranges, np.array(wanted), first)
    point = search.solve(None)
    # A few skewed runs can put a true match well outside their interval.
    while search.matches(point, slack=3) and search.count < budget:
        growth = float((search.margins(point) / (_PRECISION * search.sizes)).max()) ** 2
        if growth < 2:
            break
        search.count = min(budget, math.ceil(search.count * growth))
        point = search.solve(point)
    return search.answer(point)


class _Search:
    """A search for a match.

    A *point* gives each parameter as a share of its range. A *miss* is a measure minus its observed
    value.
    """

    def __init__(
        self, runs: Variations, ranges: Sequence[Parameter], wanted: Array, count: int
    ) -> None:
        self.count, self._runs, self._wanted = count, runs, wanted
        self._trials: dict[tuple[float, ...], Trial] = {}
        self._seen: dict[tuple[float, ...], tuple[Array, Array]] = {}
        self._ranges = ranges
        middle = self._numbers(np.full(len(ranges), 0.5))
        self._trials[middle] = runs.start(count, *self._changes(middle))
        if len(set(runs.names)) < len(wanted):
            raise ValueError(f"to= names a measure twice, among {runs.names}.")
        self._ranges = ranges = runs.keep_whole_if_needed(ranges)
        if len(ranges) > 1 and (counts := [each.name for each in ranges if each.whole]):
            raise ValueError(
                f"the model needs a whole number for {counts[0]}, which can be calibrated only by "
                "itself. Make its values scenarios, and calibrate the rest in each."
            )
        self._others: list[Array] = []  # Further points that match.
        self._starts = self._starting_points()
        misses = np.nan_to_num([self._read(point)[0] for point in self._starts])
        #: The scale of each measure, by which its miss is judged.
        self.sizes = np.where(wanted != 0, abs(wanted), abs(misses).max(0).clip(1e-300))

    def solve(self, before: Array | None) -> Array:
        """Return the point that comes nearest to the targets."""
        if len(self._ranges) == 1:
            if len(self._wanted) == 1 and (root := self._root(before)) is not None:
                return root
            if self._ranges[0].whole:
                return self._nearest_integer()
        starts = sorted(self._starts, key=self._distance)[:_STARTS] if before is None else [before]
        found = []
        for start in starts:
            found.append(self._descend(start))
            if self.matches(found[-1]):
                return found[-1]
        return min(found, key=self._distance)

    def margins(self, point: Array) -> Array:
        """Return the half-width of each measure, for the confidence to hold of all together."""
        level = 1 - (1 - self._runs.confidence) / len(self._wanted)
        return critical_value(level, self.count - 1) * self._errors(point)

    def matches(self, point: Array, slack: float = 1) -> bool:
        """Say whether chance can explain every miss."""
        room = slack * self.margins(point) + _EXACT * self.sizes
        return bool((abs(self._read(point)[0]) <= room).all())

    def answer(self, point: Array) -> Calibration:
        """Return the calibration at a point, which is run once more with every measure kept."""
        runs, numbers, matched = self._runs, self._numbers(point), self.matches(point)
        errors, ambiguities = np.zeros((1, len(point))), [*self._second_matches()] * matched
        if matched and not self._ranges[0].whole:
            slopes, noise = self._slopes(point, (-_STEP, _STEP))
            ambiguities = [*self._confounded(slopes, noise)] or ambiguities
            if not ambiguities:
                weights = 1 / self._scales(point)
                inverse = np.linalg.pinv(slopes * weights[:, None])
                errors = -(self._read(point)[1] * weights) @ inverse.T
        changes, label = self._changes(numbers)
        results = runs.conclude(runs.start(self.count, changes, label))
        measures = {name: results._estimate(name, 0) for name in runs.names}
        observed = dict(zip(runs.names, self._wanted.tolist(), strict=True))
        missed = [] if matched else [self._missed(label, measures, observed)]
        nearest, errors = {**runs.given, **changes}, errors - errors.mean(0)
        return Calibration(
            params=nearest if matched else None,
            nearest=nearest,
            estimates={
                each.name: Estimate(x + (each.high - each.low) * own, runs.confidence, each.name)
                for each, x, own in zip(self._ranges, numbers, errors.T, strict=True)
            },
            identified=matched and not ambiguities,
            targets=observed,
            measures=measures,
            parameters=tuple(self._ranges),
            tried=tuple(
                (*at, *(miss + self._wanted).tolist()) for at, (miss, _) in self._seen.items()
            ),
            results=results,
            replications=runs.trials.spent,
            warnings=(*missed, *ambiguities, *results.warnings),
        )

    def _starting_points(self) -> list[Array]:
        from scipy.stats import qmc  # type: ignore[import-untyped]

        if (size := len(self._ranges)) == 1:
            return list(np.linspace([0], [1], 5))
        return list(qmc.Halton(size, scramble=False).random(3 * size + 1)[1:])

    def _root(self, before: Array | None) -> Array | None:
        """For one parameter and one measure, return a point where the miss changes sign."""
        from scipy import optimize  # type: ignore[import-untyped]

        def miss(share: float) -> float:
            return float(self._rounded_misses(np.array([share]))[0])

        def crossings(shares: Any) -> list[tuple[float, float]]:
            known = [share for share in shares if not math.isnan(miss(share))]
            pairs = itertools.pairwise(known)
            # A share that is right on the target ends one pair, and must not start another.
            return [(a, b) for a, b in pairs if miss(a) * miss(b) < 0 or not miss(b)] + (
                [(known[0], known[0])] if known and not miss(known[0]) else []
            )

        def refined(low: float, high: float) -> Array:
            if miss(low) and miss(high):
                low = optimize.brentq(miss, low, high, xtol=1e-9, maxiter=40, disp=False)
            elif miss(low):
                low = high
            width = self._ranges[0].high - self._ranges[0].low + 1
            beside = (0, -0.5 / width, 0.5 / width) if self._ranges[0].whole else (0,)
            return min((np.clip([low + each], 0, 1) for each in beside), key=self._distance)

        if before is not None:  # With more replications, the root will not have moved far.
            shares = np.clip([before[0] - 0.05, before[0] + 0.05], 0, 1)
            if near := crossings(shares):
                return refined(*near[0])
        found = crossings(np.linspace(0, 1, 5)) or crossings(np.linspace(0, 1, 9))
        roots = {self._numbers(root): root for root in itertools.starmap(refined, found)}
        best = sorted(roots.values(), key=self._distance)
        self._others = [root for root in best[1:] if self.matches(root)]
        return best[0] if best else None

    def _nearest_integer(self) -> Array:
        from scipy import optimize

        width = self._ranges[0].high - self._ranges[0].low + 1
        found = optimize.minimize_scalar(
            lambda x: self._distance(np.array([x])), bounds=(0, 1), options={"xatol": 0.3 / width}
        )
        return min([np.array([found.x]), *self._starts], key=self._distance)

    def _descend(self, start: Array) -> Array:
        from scipy import optimize

        if math.isinf(self._distance(start)):
            name = self._runs.names[int(np.isnan(self._read(start)[0]).argmax())]
            raise ValueError(f"{name} has no value at the points tried in these ranges.")
        scales = self._scales(start)

        def slopes(point: Array) -> Array:
            # The point matches, so spend no runs on slopes.
            if not self._rounded_misses(point).any():
                return np.zeros((len(scales), len(point)))
            return np.asarray(self._slopes(point, (0, _STEP))[0] / scales[:, None])

        def misses(point: Array) -> Array:
            return np.asarray(self._rounded_misses(point) / scales)

        limits = {"ftol": 1e-2, "xtol": 1e-6, "max_nfev": 20}
        return np.asarray(optimize.least_squares(misses, start, slopes, (0, 1), **limits).x)

    def _slopes(self, point: Array, steps: tuple[float, float]) -> tuple[Array, Array]:
        """Return the slope of each measure by each parameter, and each replication's deviation."""
        slopes, noise = [], []
        for share, axis in zip(point, np.eye(len(point)), strict=True):
            inward = max(0, -share - steps[0]) - max(0, share + steps[1] - 1)
            low, high = (self._read(point + axis * (step + inward)) for step in steps)
            slopes.append((high[0] - low[0]) / np.ptp(steps))
            noise.append((high[1] - low[1]) / np.ptp(steps))
        return np.nan_to_num(np.stack(slopes, -1)), np.stack(noise, -1)

    def _confounded(self, slopes: Array, noise: Array) -> Iterator[str]:
        """Yield a warning if some change of the parameters would leave every measure as it is."""
        for axis in (1, 0, 1):  # Normalize, so that units and the widths of ranges do not count.
            lengths = np.linalg.norm(slopes, axis=axis, keepdims=True).clip(1e-300)
            slopes, noise = slopes / lengths, noise / lengths
        left, sizes, right = np.linalg.svd(slopes)
        last = len(right) - 1
        if last < len(sizes):
            error = (noise @ right[last] @ left[:, last]).std(ddof=1) / math.sqrt(self.count)
            if sizes[last] > max(_ALIKE * sizes[0], 3 * error):
                return
        free = np.linalg.norm(right[min(last, len(sizes)) :], axis=0)
        names = [each.name for each, part in zip(self._ranges, free, strict=True) if part > 0.2]
        if names[1:]:
            yield (
                f"These measures cannot tell {', '.join(names[:-1])} and {names[-1]} apart: more "
                "of one and less or more of another matches as well. Fix one, or add a measure "
                "that they affect differently."
            )
        else:
            yield f"These measures hardly depend on {names[0]}, so other values match as well."

    def _second_matches(self) -> Iterator[str]:
        if self._others:
            labels = "; ".join(self._changes(self._numbers(each))[1] for each in self._others)
            yield f"Other values match as well: {labels}. Narrow the range, or add a measure."

    def _missed(self, label: str, measures: Mapping[str, Estimate], observed: Any) -> str:
        spans = " and ".join(f"{each.name} from {each.span}" for each in self._ranges)
        gaps = "; ".join(
            f"{name} is {spell(each)[0]}, for {number(observed[name])} observed"
            for name, each in measures.items()
        )
        return f"No value in the range matches, with {spans}. At the nearest, {label}, {gaps}."

    def _distance(self, point: Array) -> float:
        distance = float(np.linalg.norm(self._read(point)[0] / self.sizes))
        return math.inf if math.isnan(distance) else distance

    def _scales(self, point: Array) -> Array:
        """Return the divisor of each miss, so that a noisy measure counts for less."""
        return np.asarray(self._errors(point) + 0.01 * self.sizes)

    def _errors(self, point: Array) -> Array:
        return np.asarray(self._read(point)[1].std(0, ddof=1) / math.sqrt(self.count))

    def _rounded_misses(self, point: Array) -> Array:
        """Return the misses, or zeros if they are so small that the search should stop."""
        misses = self._read(point)[0]
        is_near = abs(misses) <= _NEAR * self._errors(point) + _EXACT / 100 * self.sizes
        return 0 * misses if is_near.all() else misses

    def _read(self, point: Array) -> tuple[Array, Array]:
        """Return the miss of each measure, and its deviations by replication and measure."""
        runs, numbers = self._runs, self._numbers(point)
        if numbers not in self._trials:
            changes, label = self._changes(numbers)
            self._trials[numbers] = runs.vary(label, changes)
        if (trial := self._trials[numbers]).count < self.count or numbers not in self._seen:
            runs.trials.run([trial], self.count)
            readers = (runs.reader([trial], n) for n in range(len(self._wanted)))
            values, deviations = zip(*(each.figure(trial) for each in readers), strict=True)
            self._seen[numbers] = np.array(values) - self._wanted, np.transpose(deviations)
        return self._seen[numbers]

    def _numbers(self, point: Array) -> tuple[float, ...]:
        return tuple(each.at(share) for each, share in zip(self._ranges, point, strict=True))

    def _changes(self, numbers: Sequence[float]) -> tuple[dict[str, Any], str]:
        """Return the parameters that some numbers stand for, and a label."""
        pairs = list(zip(self._ranges, numbers, strict=True))
        label = ", ".join(f"{each.name}={each.spell(x)}" for each, x in pairs)
        return {each.name: each.value(x) for each, x in pairs}, label
