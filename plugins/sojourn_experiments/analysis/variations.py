"""Run a scenario with some of its parameters changed, and read a few measures from each trial."""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from sojourn_experiments import fits
from sojourn_experiments.analysis.parameters import Parameter
from sojourn_experiments.deciding.trials import Trial, Trials
from sojourn_experiments.estimating import pooling
from sojourn_experiments.estimating.measures import unfinished
from sojourn_experiments.estimating.weighted import Array
from sojourn_experiments.results import Results
from sojourn_experiments.running.replication import RunResult, rehearse, replicate
from sojourn_experiments.study import Execution, Study
from sojourn_experiments.workers.work import Fault

#: A model is taken to round a parameter if a fraction changes none of this many replications.
_PROBES = 8


class Figure(NamedTuple):
    """A measure over some replications, whose error is that of the mean of ``deviations``."""

    value: float
    deviations: Array  #: One for each replication, so that those of two trials pair up.

    @property
    def noise(self) -> float:
        """The variance that chance gives the value; NaN for one replication."""
        count = len(self.deviations)
        return float(self.deviations.var(ddof=1)) / count if count > 1 else math.nan

    def minus(self, other: Figure) -> Figure:
        """Return the difference from a figure of the same replications."""
        return Figure(self.value - other.value, self.deviations - other.deviations)


class Variations:
    """The trials of one call. Replications with the same number share their random numbers."""

    def __init__(
        self, trials: Trials, measures: Sequence[str], label: str, params: Mapping[str, Any]
    ) -> None:
        self.trials, self.label = trials, label
        self.given = params  #: The scenario's parameters, with any fits still in them.
        self.params = fits.with_best(params)
        self.names = list(measures)  #: The measures: their full names, once ``start`` has run.
        self.seed = trials.context.plan.seed
        self.confidence = trials.experiment._design.confidence

    def start(self, count: int, changes: Mapping[str, Any] | None = None, name: str = "") -> Trial:
        """Run a trial that keeps every measure, and resolve the measures' names in it."""
        trial = self.trials.new({**self.params, **(changes or {})}, name or self.label)
        self.trials.run([trial], count)
        results = self.trials.results([trial])
        self.names = [results._name(name) for name in self.names]
        return trial

    def vary(self, name: str, *turns: Mapping[str, Any]) -> Trial:
        """Return a new trial, whose replications take each of these changes in turn."""
        params = [{**self.params, **changes} for changes in turns]
        return self.trials.new(params, name, focus=self.trials.bare)

    def conclude(self, trial: Trial) -> Results:
        """Return the results of a trial that ``start`` made, with any reasons to doubt them."""
        results = self.trials.results([trial])
        results.warnings = tuple(self.trials.warnings(results, [trial], 0))
        return results

    def reader(self, trials: Sequence[Trial], measure: int = 0) -> FigureReader:
        """Return a reader of one measure, for the replications that these trials have now."""
        return FigureReader(self.trials, trials, self.names[measure])

    def keep_whole_if_needed(self, parameters: Iterable[Parameter]) -> list[Parameter]:
        """Keep integers whole only where the model refuses a fraction, or drops it.

        Only running the model can tell a count, as in ``servers=3``, from ``rate=3``.
        """
        return [
            each.in_whole_steps()
            if each.whole and self._needs_whole(each)
            else attrs.evolve(each, whole=False)
            for each in parameters
        ]

    def refusals(self, parameter: Parameter) -> dict[float, str]:
        """Return the error for each end of a parameter that the model does not accept."""
        values, refused = {}, {}
        for end in (parameter.low, parameter.high):
            try:
                values[end] = parameter.value(end)
            except ValueError as error:  # Such as a Bernoulli with a chance over 1.
                refused[end] = str(error)
        found = zip(values, self._rehearse(parameter.name, [*values.values()], 0), strict=True)
        return refused | {end: x.error for end, x in found if isinstance(x, Fault)}

    def rounds_items(self, parameter: Parameter) -> bool:
        """Say whether a parameter holds whole numbers that the model rounds, or uses as codes."""
        largest = parameter.largest_count
        return bool(largest) and self._fractions(parameter, 1, 1 / largest) == "ignored"

    def _needs_whole(self, parameter: Parameter) -> bool:
        if math.isnan(parameter.now):
            middle = math.floor((parameter.low + parameter.high) / 2)
            return self._fractions(parameter, middle, 1) != "used"
        # A chance of 1 has a use for fractions only below it.
        return all(self._fractions(parameter, parameter.now, side) != "used" for side in (1, -1))

    def _fractions(self, parameter: Parameter, start: float, unit: float) -> str:
        """Say whether fractions just beside ``start`` are "used", "ignored" or "refused"."""
        # However these two are rounded, they become the same whole number.
        fractional = attrs.evolve(parameter, whole=False)
        values = [fractional.value(start + part * unit) for part in (0.1, 0.3)]
        for number in range(_PROBES):
            one, other = self._rehearse(parameter.name, values, number)
            if not (isinstance(one, RunResult) and isinstance(other, RunResult)):
                return "refused"
            if repr(one.reading.values) != repr(other.reading.values):
                return "used"
        return "ignored"

    def _rehearse(self, name: str, values: Sequence[Any], number: int) -> list[Any]:
        """Return the result, or the fault, of one replication with each value of a parameter."""
        context = self.trials.context
        plan = attrs.evolve(context.plan, scenarios=[{**self.params, name: x} for x in values])
        job = functools.partial(rehearse, functools.partial(replicate, plan))
        tasks = [(place, number) for place in range(len(values))]
        found = context.work.rerun(job, tasks)
        if context.work.interrupted:
            raise KeyboardInterrupt
        return [found.get(task) for task in tasks]


@contextlib.contextmanager
def opened(
    study: Study, measures: Sequence[str], label: str, params: Mapping[str, Any], how: Execution
) -> Iterator[Variations]:
    """Open the workers and the store, to vary the scenario with this label and these parameters."""
    with Trials.open(study, measures, how) as trials:
        yield Variations(trials, measures, label, params)


class FigureReader:
    """Reads one measure from some trials, in the same way from all."""

    def __init__(self, trials: Trials, chosen: Sequence[Trial], name: str) -> None:
        self._results = results = trials.results(chosen)
        self._places = {trial.key: place for place, trial in enumerate(chosen)}
        self._pooled, self.measure = results._kind(name)
        #: Whether unfinished customers count. They count in all the trials, or in none.
        self.at_least = results._may_count_unfinished(name) and any(
            results._estimate(name, place).at_least for place in self._places.values()
        )

    def figure(self, trial: Trial, numbers: Iterable[int] | None = None) -> Figure:
        """Return the figure of these replications, or else of all. It may be NaN."""
        place, measure = self._places[trial.key], self.measure
        numbers = range(trial.count) if numbers is None else numbers
        runs = [self._results._readings[place, number] for number in numbers]
        if self.at_least:
            runs = [unfinished.counted(measure, run) for run in runs]
        values = np.array([pooling.value_of(measure, run) for run in runs])
        if np.isinf(values).any():
            raise ValueError(f"{measure} is infinite in a replication, and so has no mean.")
        if self._pooled:
            found = pooling.pooled(measure, runs, self._results._design.confidence, 1)
            return Figure(found.value, np.nan_to_num(found.deviations))
        if not (known := values[~np.isnan(values)]).size:
            return Figure(math.nan, np.zeros(len(runs)))
        mean = known[0] + (known - known[0]).mean()  # This keeps a constant exact.
        return Figure(float(mean), np.nan_to_num(values - mean) * len(runs) / len(known))

    def known(self, trial: Trial, numbers: Iterable[int] | None = None) -> Figure:
        """Like ``figure``, but refuse one that has no value."""
        if math.isnan((found := self.figure(trial, numbers)).value):
            where = f" with {trial.label}" if trial.label else ""
            raise ValueError(f"{self.measure} has no value{where}: no replication recorded any.")
        return found
