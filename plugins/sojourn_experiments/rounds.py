"""Run new scenarios one replication at a time, so that the app can show each result."""

from __future__ import annotations

import copy
import functools
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import attrs

from sojourn_experiments import cautions, fits
from sojourn_experiments.errors import ExperimentError, Failure
from sojourn_experiments.experiment import Experiment
from sojourn_experiments.fingerprints.survey import CodeScanner
from sojourn_experiments.results import Results
from sojourn_experiments.running import replication
from sojourn_experiments.running.checks import repeats
from sojourn_experiments.running.design import Design
from sojourn_experiments.running.replication import RunResult
from sojourn_experiments.running.scenarios import Scenarios
from sojourn_experiments.study import Execution
from sojourn_experiments.workers.work import Fault, overdue

#: A scenario is refused if it starts with so many failures.
_MOST_FAILURES = 10


class Rounds:
    """Runs an experiment on scenarios that are given later. The results are those of ``run``.

    Args:
        experiment: The source of the model, the seed and the other settings.
        time_limit: The most seconds for a replication, if the experiment has no limit.
        measures: The measures that will be asked for, so that any percentiles are kept.
    """

    def __init__(
        self, experiment: Experiment, time_limit: float, measures: Iterable[str] = ()
    ) -> None:
        if not isinstance(experiment, Experiment):
            raise TypeError(f"this takes a sojourn.Experiment, not {experiment!r}.")
        own = experiment._design.scenarios
        self.model = experiment._plan.model
        self.scenarios = experiment.scenarios  #: The experiment's own.
        #: The parameters of a scenario that changes nothing.
        self.defaults = {**own.defaults, **own.shared}
        self.time_limit = experiment._time_limit or time_limit
        self.experiment = copy.copy(experiment)  #: With the scenarios of the latest ``run``.
        self.experiment._time_limit = self.time_limit
        self.experiment._plan = experiment._plan.keeping_percentiles(measures)
        pairs = zip(own.params, own.given, strict=True)
        self._fits = [
            (name, params[name], given[name])
            for params, given in pairs
            for name in given
            if fits.found_in({name: given[name]})
        ]
        self._done: list[list[RunResult | Fault]] = []

    def digest(self, more: Any) -> str:
        """Return a digest of the experiment, its code and ``more``. It leaves out a drawn seed."""
        study, survey = self.experiment, CodeScanner(self.model)
        plan, design = study._plan, study._design
        plan = attrs.evolve(plan, seed=0) if study._seed_was_drawn else plan
        rest = design.shown, design.confidence, study._terminating, self.time_limit, more
        whole = survey.digest((plan, list(self.scenarios), rest))
        return survey.digest((whole, survey.fingerprint()))

    def run(
        self, scenarios: Mapping[str, Mapping[str, Any]], done: list[list[Any]], count: int
    ) -> Iterator[int]:
        """Run in this process. After each replication, yield how many every scenario has.

        It yields 0 while some scenario has only failures, since there are no results yet.

        Args:
            scenarios: The parameters of each, by its name.
            done: Each scenario's replications so far. New ones are appended, for a later call.
            count: How many replications each is to have.

        Raises:
            ExperimentError: If a scenario's first few replications all fail.
        """
        study, self._done = self.experiment, done
        given = {label: self._with_fits(params) for label, params in scenarios.items()}
        own = Scenarios(given, study._design.scenarios.shared)
        own.check(self.model)
        plan = study._plan = attrs.evolve(study._plan, scenarios=own.params)
        study._design = Design.of(plan, own, study._design.confidence, study._design.shown, None)
        with study._open_context(
            plan, Execution(workers=1, executor=None, progress=False)
        ) as context:
            job, work = functools.partial(replication.replicate, context.plan), context.work
            for number in range(count):
                for scenario, runs in enumerate(done):
                    if is_new := len(runs) == number:
                        work.run(job, [task := (scenario, number)])
                        if work.interrupted:
                            raise KeyboardInterrupt
                        runs.append(work.failed.get(task) or work.done[task])
                    self._check_finishes(scenario, number, count)
                    if is_new:
                        ready = min(count, *map(len, done))
                        yield ready * all(any(_finished(each[:ready])) for each in done)
                if number + 1 == min(count, repeats.WATCHED):
                    first = (_finished(runs[: number + 1]) for runs in done)
                    repeats.check(
                        [[(r.draws, r.reading.values) for r in runs if r.draws] for runs in first]
                    )

    def results(self, count: int) -> Results:
        """Return the results of the first ``count`` replications of the latest ``run``."""
        study = self.experiment
        ended = {(i, n): runs[n] for i, runs in enumerate(self._done) for n in range(count)}
        outcomes = {task: each for task, each in ended.items() if not isinstance(each, Fault)}
        failures = tuple(self._failure(*task) for task in ended if task not in outcomes)
        readings = {task: outcome.reading for task, outcome in outcomes.items()}
        results = Results(study._design, readings, count, failures, False)
        results._experiment = study
        results.warnings = (
            *cautions.of_losses(results, ""),
            *cautions.of_replications(results, outcomes, (), study._terminating),
        )
        return results

    def _with_fits(self, params: Mapping[str, Any]) -> dict[str, Any]:
        """Put each fit back in the place of its best, so that the results know of it."""
        return {
            **params,
            **{name: fit for name, best, fit in self._fits if params.get(name) is best},
        }

    def _check_finishes(self, scenario: int, number: int, count: int) -> None:
        """Give up on a scenario that has only failures, up to replication ``number``."""
        runs = self._done[scenario]
        if any(_finished(runs[: number + 1])):
            return
        failure = self._failure(scenario, number)
        # Give up at once: to time out again would take too long.
        if failure.error == overdue(self.time_limit):
            hint = " The experiment has no until." * (self.experiment._plan.until is None)
            failure = attrs.evolve(failure, error=f"a run was stopped, since {failure.error}{hint}")
            runs.clear()  # The machine may be less busy next time.
        elif number + 1 < min(count, _MOST_FAILURES):
            return
        raise ExperimentError(str(failure), (failure,))

    def _failure(self, scenario: int, number: int) -> Failure:
        fault: Any = self._done[scenario][number]
        study = self.experiment
        return Failure(study._design.scenarios.labels[scenario], study.seed, number, *fault)


def _finished(runs: list[RunResult | Fault]) -> Iterator[RunResult]:
    return (each for each in runs if not isinstance(each, Fault))
