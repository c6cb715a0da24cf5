"""An interval that allows for the data behind the fits, by the bootstrap.

The model is run on fits to resamples of the data. Its results then vary for two reasons, the data
and chance, and the part that is chance is taken out (Barton, Lam and Song, 2018).
"""

from __future__ import annotations

import math
import zlib
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from sojourn_experiments import fits
from sojourn_experiments.analysis import plots
from sojourn_experiments.analysis.answer import Answer
from sojourn_experiments.analysis.variations import Figure, Variations
from sojourn_experiments.deciding.trials import Trial
from sojourn_experiments.estimating.estimate import Estimate, percent, rounded, spell
from sojourn_experiments.estimating.weighted import Array
from sojourn_experiments.results import Results
from sojourn_experiments.running.checks.limits import check_scenarios

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The fewest resamples. It is also how many are used to find one fit's share.
FEWEST = 20
#: Each resample gets more replications, until chance is no more than this share of the variance.
_QUIET = 0.2


class Uncertainty(Answer, Estimate):
    """An ``Estimate`` whose interval allows for the fits. ``Experiment.uncertainty`` makes these.

    Its ``values`` are what the measure might be, one for each resample of the data.
    """

    page_section = "uncertainty"

    def __init__(
        self,
        measure: str,
        values: Array,
        results: Results,
        shares: dict[str, float],
        replications: int,
    ) -> None:
        self.measure = measure  #: Its full name.
        #: The same estimate, with the interval of ``run``, which takes the fits as exact.
        self.exact: Estimate = results._estimate(measure, 0)
        #: Each fit's share of the variance that the data cause, from the greatest down.
        self.shares = dict(sorted(shares.items(), key=lambda item: -item[1]))
        self.results, self.replications, self.warnings = results, replications, results.warnings
        exact, tail = self.exact, (1 - self.exact.confidence) / 2
        low, high = np.quantile(values, [tail, 1 - tail], method="hazen")
        super().__init__(values, exact.confidence, exact.name)
        self.mean, self.at_least = exact.mean, exact.at_least
        self._ends = float(np.fmin(low, exact.low)), float(np.fmax(high, exact.high))

    @property
    def worst(self) -> str | None:
        """The fit for which more data would narrow the interval most; None if no fit matters."""
        return next((name for name, share in self.shares.items() if share > 0), None)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw what the measure might be, under both of its intervals."""
        return plots.uncertainty(self, ax)

    def __str__(self) -> str:
        return repr(self)

    def _finding(self) -> str:
        mean, interval = spell(self)
        if not self.half_width > 0:
            return f"{self.name}: {mean}. It did not vary, whatever the data."
        exact = " to ".join(rounded(end, self) for end in (self.exact.low, self.exact.high))
        advice = f" More data for {self.worst} would narrow it most." * (self.worst is not None)
        return (
            f"{self.name}: {mean}, with a {percent(self.confidence)} interval of {interval} that "
            f"allows for the fits. Taking them as exact gives {exact}.{advice}"
        )

    def _rows(self) -> list[list[str]]:
        rows = [[name, f"{share:.0%}"] for name, share in self.shares.items()]
        return [["fit", "share of the variance"], *rows]


def estimate(runs: Variations, count: int, first: int, budget: int, shares: bool) -> Uncertainty:
    """Run a scenario with its fits as they are, and with ``count`` refits of each."""
    # Each tail of the interval needs a resample.
    count = max(count, math.ceil(1 / (1 - runs.confidence)))
    check_scenarios(count)
    base = runs.start(first)
    reader = runs.reader([base])
    noise = reader.known(base).noise * first
    refits = _Refits(runs, count)
    trial, each = runs.vary("the resampled fits", *refits.together()), 1
    while True:
        runs.trials.run([trial], each * count)
        reader = runs.reader([base, trial])
        figures = [reader.figure(trial, numbers) for numbers in _by_turn(count, each)]
        values, found = _spread(figures)
        chance = noise if each == 1 else found
        is_quiet = len(values) == count and chance <= _QUIET * values.var(ddof=1)
        if is_quiet or 2 * each * count > budget:
            break
        each *= 2
    if len(values) < FEWEST:
        raise ValueError(f"{reader.measure} has a value in too few replications. Raise budget=.")
    runs.trials.run([base], max(first, FEWEST // 2 * each))
    parts = dict.fromkeys(refits.names, float(np.ptp(values) > 0)) if shares else {}
    if len(parts) > 1:
        parts = _shares(runs, base, refits, max(2, each))
    values = _without_chance(values, chance)
    return Uncertainty(runs.names[0], values, runs.conclude(base), parts, runs.trials.spent)


class _Refits:
    """The fits to resampled data. A fit that two parameters share is resampled once."""

    def __init__(self, runs: Variations, count: int) -> None:
        self._given, self._count = runs.given, count
        self._drawn: dict[int, Sequence[Any]] = {}
        self._orders: dict[int, Array] = {}
        self.names: dict[str, int] = {}
        for name, fit in fits.found_in(runs.given).items():
            if id(fit) not in self._drawn:
                generator = np.random.default_rng([runs.seed, zlib.crc32(name.encode())])
                self._drawn[id(fit)] = fit.refits(count, generator)
                self._orders[id(fit)] = generator.permutation(count)  # A Latin hypercube.
                self.names[name] = id(fit)

    def together(self) -> list[dict[str, Any]]:
        """Return the parameters for each resample of all the data."""
        turns = range(self._count)
        return [self._with({key: own[n] for key, own in self._orders.items()}) for n in turns]

    def alone(self, name: str) -> list[dict[str, Any]]:
        """Return the parameters for a few resamples of one fit's data, evenly spread."""
        places = (self._count * (2 * n + 1) // (2 * FEWEST) for n in range(FEWEST))
        return [self._with({self.names[name]: place}) for place in places]

    def _with(self, places: Mapping[int, int]) -> dict[str, Any]:
        def swap(_: str, fit: Any) -> Any:
            key = id(fit)
            return self._drawn[key][places[key]] if key in places else fits.best_of(fit)

        return fits.replaced(self._given, swap)


def _shares(runs: Variations, base: Trial, refits: _Refits, each: int) -> dict[str, float]:
    """Vary one fit at a time, on the random numbers of ``base``."""
    trials = {
        name: runs.vary(f"the resampled {name}", *refits.alone(name)) for name in refits.names
    }
    runs.trials.run([base, *trials.values()], FEWEST * each)
    reader, variances = runs.reader([base, *trials.values()]), {}
    turns = {numbers: reader.figure(base, numbers) for numbers in _by_turn(FEWEST, each)}
    for name, trial in trials.items():
        changes = [reader.figure(trial, numbers).minus(was) for numbers, was in turns.items()]
        values, chance = _spread(changes)
        variances[name] = max(float(values.var(ddof=1)) - chance, 0.0) if len(values) > 1 else 0.0
    total = math.fsum(variances.values()) or 1.0
    return {name: variance / total for name, variance in variances.items()}


def _by_turn(turns: int, each: int) -> list[range]:
    """Return the numbers of the replications that each turn of a trial has."""
    return [range(turn, turns * each, turns) for turn in range(turns)]


def _spread(figures: Sequence[Figure]) -> tuple[Array, float]:
    """Return the values that are not NaN, and the mean variance that chance gives each."""
    known = [figure for figure in figures if not math.isnan(figure.value)]
    chance = math.fsum(figure.noise for figure in known) / max(len(known), 1)
    return np.array([figure.value for figure in known]), chance


def _without_chance(values: Array, chance: float) -> Array:
    """Shrink values toward their mean, to leave only the variance that the data cause."""
    if not np.ptp(values):
        return values
    count, centre = len(values), values.mean()
    share = min(chance / values.var(ddof=1), 1.0)
    # The share and the centre are estimates too, so one standard error of each is left in.
    kept = 1 - share * (1 - math.sqrt(2 / count) - 1 / count)
    return np.asarray(centre + (values - centre) * math.sqrt(kept))
