"""An experiment: a model, its scenarios, and how long to run them."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from datetime import datetime, timedelta
from typing import Any

import attrs

from sojourn.kernel import BaseEnvironment, Streams, is_number, whole
from sojourn.support import Registry, default_registry
from sojourn_experiments import cautions
from sojourn_experiments.analysis.methods import AnalysisMethods
from sojourn_experiments.answers.warmup import Warmup, suggest
from sojourn_experiments.deciding.methods import DecisionMethods
from sojourn_experiments.errors import ExperimentError, Failure, warn_of
from sojourn_experiments.estimating import precision as precisions
from sojourn_experiments.estimating import steady
from sojourn_experiments.results import Results
from sojourn_experiments.running import replication
from sojourn_experiments.running.checks import limits
from sojourn_experiments.running.design import Design
from sojourn_experiments.running.dispatch import TaskRunner
from sojourn_experiments.running.replication import Plan, Run, RunResult
from sojourn_experiments.running.scenarios import Scenarios, from_table
from sojourn_experiments.study import Execution, StorePath
from sojourn_experiments.workers.work import RunKey

#: How many points the curves of ``suggest_warmup`` have.
_POINTS = 200
#: A longer time limit, in seconds, is ignored: not every system's timer can count so far.
_LONGEST_LIMIT = 4e6


class Experiment(DecisionMethods, AnalysisMethods):
    """Runs ``model(env, **params)`` many times, each in a new environment.

    The model builds the system, and the experiment runs it and reads every named monitor.
    To add measures, the model returns a dict of monitors, or of functions to call at the end.

    Args:
        model: The function that builds the system.
        until: When each run ends; by default, when nothing is left to do.
        warmup: How long each run goes before every monitor is reset. It is part of ``until``.
        seed: Fixes every result. By default one is drawn, and the attribute ``seed`` has it.
        scenarios: A grid, as in ``{"servers": [2, 3]}``, or a list of dicts of parameters; or
            such dicts by name, as in ``{"today": {"servers": 2}, "new": {"servers": 3}}``.
        params: Parameters that all scenarios share. For a fit, here, in a scenario or as a
            default, the model gets its ``best``, and ``uncertainty`` allows for its data.
        environment: A name in the registry, or a class or function that takes the options
            of an environment and makes one.
        registry: The plugins to use.
        unit: What one unit of time is, such as ``"minutes"``.
        start: The date of time zero.
        collect: Whether resources and sources keep their data, which adds percentiles.
        percentiles: Whether every monitor of samples keeps percentiles, in constant memory.
            It is on if ``measures``, ``theory`` or a ``precision`` names one.
        per_customer: Whether each customer has random numbers of its own, so that scenarios
            stay paired whatever their disciplines, staffing and losses.
        terminating: Whether the run ends by design, as a day does, and not in a steady state.
            Then a queue may be growing at the end without a warning.
        time_limit: The most real time, in seconds, that one replication may take. One that takes
            longer is stopped, and is a failure.
        confidence: The level of the intervals.
        measures: The measures to show in tables, in order. All the others are kept too. To keep
            only some, and save time, give them to ``run``.
        theory: Known values of measures, to show beside their estimates: a dict, or a
            function that takes the model's parameters and returns one.
    """

    def __init__(
        self,
        model: Callable[..., Any],
        *,
        until: float | timedelta | datetime | None = None,
        warmup: float | timedelta | datetime = 0,
        seed: int | None = None,
        scenarios: Mapping[str, Iterable[Any]] | Iterable[Mapping[str, Any]] | None = None,
        params: Mapping[str, Any] | None = None,
        environment: str | Callable[..., BaseEnvironment] = "fast",
        registry: Registry | None = None,
        unit: str | timedelta | None = None,
        start: datetime | None = None,
        collect: bool = False,
        percentiles: bool = False,
        per_customer: bool = False,
        terminating: bool = False,
        time_limit: float | timedelta | None = None,
        confidence: float = 0.95,
        measures: Sequence[str] | None = None,
        theory: Mapping[str, float] | Callable[..., Mapping[str, float]] | None = None,
    ) -> None:
        if not callable(model):
            raise TypeError(f"the model must be a function model(env, **params), not {model!r}.")
        if not (isinstance(environment, str) or callable(environment)):
            raise TypeError(
                "each replication needs a new environment, so environment= takes a name, a "
                f"class or a function; not {environment!r}."
            )
        if registry is not None and not isinstance(registry, Registry):
            raise TypeError(f"registry= needs a sojourn.Registry, not {registry!r}.")
        cases = Scenarios(from_table(scenarios, model), params)
        cases.check(model)
        self._terminating = bool(terminating)
        self._time_limit = _seconds(time_limit)
        self._seed_was_drawn = seed is None
        switches = {"collect": collect, "percentiles": percentiles, "per_customer": per_customer}
        options = {"unit": unit, "start": start, **{k: v or None for k, v in switches.items()}}
        self._plan = Plan(
            model=model,
            scenarios=cases.params,
            until=until,
            warmup=warmup,
            seed=Streams(seed).seed,
            environment=environment,
            registry=registry,
            options={name: value for name, value in options.items() if value is not None},
        )
        self._design = Design.of(self._plan, cases, confidence, measures, theory)
        self._plan = self._plan.keeping_percentiles(self._design.named)

    @property
    def seed(self) -> int:
        """The seed that reproduces the results. It was given, drawn or taken from a store."""
        return self._plan.seed

    @property
    def scenarios(self) -> dict[str, dict[str, Any]]:
        """The parameters of each scenario, by its label."""
        return self._design.scenarios.by_label()

    def run(
        self,
        replications: int = 10,
        *,
        measures: Sequence[str] | None = None,
        precision: Mapping[str, float | str] | None = None,
        budget: int = precisions.BUDGET,
        store: StorePath = None,
        workers: int | None = None,
        executor: Executor | None = None,
        progress: bool = True,
    ) -> Results:
        """Run each scenario ``replications`` times, and return the results.

        If replications fail, or at Ctrl-C, it warns and returns those that finished. If none
        did, it raises ``ExperimentError`` or ``KeyboardInterrupt``.

        Args:
            replications: How many to run; with ``precision``, how many to start with.
            measures: Keep and show only these, which is quicker if replications are short. A
                ``store`` still keeps all.
            precision: Go on until each of these measures has an interval of at most this
                half-width in every scenario: a number, or a share of the mean such as ``"2%"``.
            budget: The most replications of each scenario to spend on ``precision``.
            store: A file that keeps each replication as it finishes. Those that it has are not
                run again. If it holds another study, ``ValueError`` says what has changed.
            workers: How many processes to use; by default, one for each core. With 1, the
                replications run in this process.
            executor: Any ``concurrent.futures`` executor, or a Dask client, to use instead.
            progress: Whether to show a bar, when on a terminal.
        """
        count, targets, budget = precisions.schedule(replications, precision, budget)
        wanted = [*self._design.showing(measures).named, *(target.measure for target in targets)]
        plan = self._plan.keeping_percentiles(wanted)
        size = len(self._design.scenarios)
        limits.check_replications(count, size)
        budget = min(budget, limits.MOST_REPLICATIONS // size)
        with self._open_context(plan, Execution(workers, executor, progress, store)) as context:
            design = self._design.showing(measures)  # Read again: a store may have set the seed.
            plan = context.plan if measures is None else context.plan_for(wanted)
            job, work = functools.partial(replication.replicate, plan), context.work
            keys = context.keys((params, self.seed) for params in plan.scenarios)
            reached, asked = 0, len(targets)
            while count > reached:
                context.request(design, keys, count)
                context.bar.expect(count * size)
                context.replicate(job, self._tasks(reached, count), dict(enumerate(keys)))
                results = self._results(work, work.done, count, design=design)
                reached = count
                known = results._resolve("precision", [t.measure for t in targets], results._name)
                targets = [target for target in targets if target.measure in known]
                if len(known) == asked and not results.missing:
                    count = min(budget, math.ceil(count * _growth_factor(results, targets)))
            found = cautions.of_replications(results, work.done, targets, self._terminating)
            results.warnings += tuple(found)
            context.conclude(results)
        warn_of(results.warnings, results)
        return results

    def batch_means(
        self,
        batches: int = 20,
        *,
        workers: int | None = None,
        executor: Executor | None = None,
        progress: bool = True,
    ) -> Results:
        """Run each scenario once, and estimate from equal stretches of it after the warm-up.

        Every monitor is reset between batches, so a count or a maximum is that of one batch.
        If the batches are too short to be independent, it merges them, and warns.
        """
        count = whole("batches", batches, 2)
        self._need_end("batch_means")
        limits.check_replications(count, len(self._design.scenarios), "batches")
        work = self._run_job(
            self._plan, replication.batches, (count,), 1, Execution(workers, executor, progress)
        )
        outcomes = {
            (scenario, number): outcome
            for (scenario, _), run in work.done.items()
            for number, outcome in enumerate(run)
        }
        results = self._results(work, outcomes, count, batched=True)
        alike = cautions.alike_batches(results, outcomes)
        results._merged = dict.fromkeys(alike, steady.merge_factor(count))
        results.warnings += tuple(cautions.of_batches(results, alike))
        warn_of(results.warnings, results)
        return results

    def suggest_warmup(
        self,
        measure: str,
        replications: int = 10,
        *,
        workers: int | None = None,
        executor: Executor | None = None,
        progress: bool = True,
    ) -> Warmup:
        """Find how long ``measure`` takes to reach its steady state, by the MSER rule.

        It follows the measure from the very start, whatever ``warmup`` the experiment has.
        """
        count = whole("replications", replications, 1)
        self._need_end("suggest_warmup")
        plan, execution = attrs.evolve(self._plan, warmup=0), Execution(workers, executor, progress)
        work = self._run_job(plan, replication.series, (_POINTS, measure), count, execution)
        if work.interrupted or work.failed or work.gave_up:
            raise self._error(work)
        curves = {
            label: steady.pooled([work.done[scenario, number] for number in range(count)])
            for scenario, label in enumerate(self._design.scenarios.labels)
        }
        start, end = plan.window(plan.make_environment(0))
        suggestion = suggest(measure, curves, end - start)
        if not suggestion.settled:
            warn_of([str(suggestion)], None)
        return suggestion

    def replay(
        self,
        replication: int | Failure = 0,
        scenario: int | str | Mapping[str, Any] | None = None,
        *,
        collect: bool = False,
        setup: Callable[[BaseEnvironment], object] | None = None,
    ) -> BaseEnvironment:
        """Run one replication in this process, and return its environment. Errors are raised.

        Args:
            replication: Its number, or one of ``results.failures``.
            scenario: A position, a label, or a dict of parameters.
            collect: Whether resources and sources keep their data, as plots need.
            setup: Called with the environment before the model is; to attach a log, say.
        """
        plan = self._plan
        if isinstance(replication, Failure):
            plan = attrs.evolve(plan, seed=replication.seed)
            scenario, replication = replication.scenario, replication.replication
        if collect:
            plan = attrs.evolve(plan, options={**plan.options, "collect": True})
        run = Run(plan, self._design.scenarios.pick(scenario), whole("replication", replication, 0))
        if setup is not None:
            setup(run.env)
        run.run_to_end()
        return run.env

    def animate(
        self,
        replication: int = 0,
        scenario: int | str | Mapping[str, Any] | None = None,
        *,
        start: float | timedelta | datetime | None = None,
        until: float | timedelta | datetime | None = None,
        **options: Any,
    ) -> Any:
        """Run one replication, and return vidigi's animation of it, laid out as the flow map is.

        Args:
            replication: Its number.
            scenario: A position, a label, or a dict of parameters.
            start: When the animation begins; by default, after the warm-up.
            until: When it ends; by default, 150 visits later.
            options: Any more for vidigi's ``animate_activity_log``.
        """
        animate = (self._plan.registry or default_registry()).get("page", "animation")
        number = whole("replication", replication, 0)
        return animate(
            Run(self._plan, self._design.scenarios.pick(scenario), number), start, until, options
        )

    def __repr__(self) -> str:
        return f"<Experiment on {self._design.model}, seed {self.seed}>"

    def _run_job(
        self, plan: Plan, job: Any, arguments: tuple[Any, ...], count: int, execution: Execution
    ) -> TaskRunner:
        limits.check_replications(count, len(self._design.scenarios))
        tasks = self._tasks(0, count)
        with self._open_context(plan, execution) as context:
            context.bar.expect(len(tasks))
            context.work.run(functools.partial(job, context.plan, *arguments), tasks)
        return context.work

    def _tasks(self, first: int, stop: int) -> list[RunKey]:
        # Scenarios take turns, so that a run which is cut short still has pairs to compare.
        return [
            (i, number) for number in range(first, stop) for i in range(len(self._design.scenarios))
        ]

    def _results(
        self,
        work: TaskRunner,
        outcomes: Mapping[RunKey, RunResult],
        count: int,
        batched: bool = False,
        design: Design | None = None,
    ) -> Results:
        if not outcomes:
            raise self._error(work)
        readings = {task: outcome.reading for task, outcome in outcomes.items()}
        results = Results(design or self._design, readings, count, self._failures(work), batched)
        results.interrupted = work.interrupted
        results._experiment, results._workers = self, work.workers
        results.warnings = tuple(cautions.of_losses(results, work.gave_up))
        return results

    def _failures(self, work: TaskRunner) -> tuple[Failure, ...]:
        return work.failures(lambda scenario: (self._design.scenarios.labels[scenario], self.seed))

    def _error(self, work: TaskRunner) -> BaseException:
        if work.interrupted:
            return KeyboardInterrupt()
        failures = self._failures(work)
        if not failures:
            return ExperimentError(f"No replication finished: {work.gave_up}.")
        others = f" ({len(failures):,} failed in all)" if len(failures) > 1 else ""
        return ExperimentError(f"{failures[0]}{others}", failures)

    def _need_end(self, method: str) -> None:
        if self._plan.until is None:
            raise ValueError(f"{method} needs runs of a known length: give the experiment until=.")


def _growth_factor(results: Results, targets: list[precisions.PrecisionTarget]) -> float:
    """Return the factor by which to multiply the replications, to reach the precision."""
    needs = [1.0]
    for target in targets:
        for scenario in range(len(results.scenarios)):
            name = results._name(target.measure)
            of_first = functools.partial(results._estimate, name, scenario, None)
            needs.append(target.shortfall(of_first(None), of_first))
    return max(needs)


def _seconds(limit: Any) -> float | None:
    seconds = limit.total_seconds() if isinstance(limit, timedelta) else limit
    if seconds is not None and not (is_number(seconds) and seconds > 0):
        raise ValueError(f"time_limit must be a positive number of seconds, not {limit!r}.")
    return None if seconds is None or seconds > _LONGEST_LIMIT else float(seconds)
