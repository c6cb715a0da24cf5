"""The workers, the progress bar and the store that every method of an experiment uses."""

from __future__ import annotations

import contextlib
import functools
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import attrs

from sojourn_experiments.errors import InvalidStudy
from sojourn_experiments.result_data import ResultData
from sojourn_experiments.running.checks import growth, repeats
from sojourn_experiments.running.design import Design
from sojourn_experiments.running.dispatch import TaskRunner, interruptible
from sojourn_experiments.running.focus import Focus
from sojourn_experiments.running.progress import ProgressBar
from sojourn_experiments.running.replication import Plan, RunResult, rehearse
from sojourn_experiments.workers.work import RunKey

if TYPE_CHECKING:
    from sojourn_experiments.storing.store import ResultStore

StorePath: TypeAlias = str | os.PathLike[str] | None


class Execution(NamedTuple):
    """The arguments, common to most methods of an experiment, that say where and how to run."""

    workers: int | None
    executor: Any
    progress: bool
    store: StorePath = None


@attrs.frozen
class RunContext:
    """One call's workers, progress bar and store, if it has one."""

    plan: Plan
    work: TaskRunner
    bar: ProgressBar
    _store: ResultStore | None
    _terminating: bool

    def keys(self, scenarios: Iterable[tuple[Mapping[str, Any], int]]) -> list[str]:
        """Return the name in the store of each scenario, given as its parameters and its seed."""
        return ["" for _ in scenarios] if self._store is None else self._store.keys(scenarios)

    def unless_stored(self, focus: Focus) -> Focus | None:
        """Return ``focus``, or None if there is a store: a store keeps every measure."""
        return focus if self._store is None else None

    def plan_for(self, measures: Sequence[str]) -> Plan:
        """Return the plan that keeps these measures, and what intervals and warnings need."""
        focus = Focus.of(measures, () if self._terminating else growth.QUEUES)
        return attrs.evolve(self.plan, focus=self.unless_stored(focus))

    def request(self, design: Design, keys: Sequence[str], count: int, race: bool = False) -> None:
        """Record in the store which scenarios are wanted, and how many replications of each."""
        if self._store is not None:
            self._store.request(design, keys, count, race=race, terminating=self._terminating)

    def replicate(
        self, job: Callable[[int, int], Any], tasks: list[RunKey], keys: Mapping[int, str]
    ) -> None:
        """Run the tasks that the store lacks, and store them. ``keys`` names each scenario."""
        store, work = self._store, self.work
        # Each scenario's first few replications show whether they repeat each other.
        watched = {task for task in tasks if task[1] < repeats.WATCHED}
        runs: dict[int, list[tuple[repeats.RandomSources, Mapping[str, float]]]] = {}

        def keep(ended: Sequence[tuple[RunKey, Any]]) -> None:
            if store is not None:
                store.keep((keys[i], number, result) for (i, number), result in ended)
            for task, result in ended:
                if task in watched:
                    watched.remove(task)
                    if isinstance(result, RunResult) and result.draws:
                        runs.setdefault(task[0], []).append((result.draws, result.reading.values))
                    if not watched:
                        repeats.check([*runs.values()])

        if store is not None:
            self._recall(store, job, tasks, keys)
            tasks = [task for task in tasks if task not in work.done]
            watched.intersection_update(tasks)
        if not (work.interrupted or work.gave_up):
            work.run(job, tasks, keep)

    def conclude(self, results: ResultData) -> None:
        """Record in the store how the call ended. Warn in ``results`` if any went unstored."""
        if self._store is not None and (warning := self._store.conclude(results)):
            results.warnings += (warning,)
            results._unstored = warning

    def _recall(
        self,
        store: ResultStore,
        job: Callable[[int, int], Any],
        tasks: list[RunKey],
        keys: Mapping[int, str],
    ) -> None:
        """Take the stored replications, if one of each scenario is the same when run again."""
        numbers: dict[int, list[int]] = {}
        for scenario, number in tasks:
            numbers.setdefault(scenario, []).append(number)
        stored = {i: store.recall(keys[i], min(own), max(own) + 1) for i, own in numbers.items()}
        samples = [
            (i, number)
            for i, own in stored.items()
            if own and keys[i] not in store.confirmed
            for number in (own if store.suspected else [max(own)])
        ]
        again = self.work.rerun(functools.partial(rehearse, job), samples)
        if len(again) < len(samples):  # It was interrupted, or the workers broke down.
            return
        for (i, number), result in sorted(again.items()):
            store.confirm(keys[i], number, stored[i][number], result)
        if store.suspected:
            store.accept_code()
        for scenario, own in stored.items():
            for number, outcome in own.items():
                if (keys[scenario], number) not in store.partial:
                    self.work.recall((scenario, number), outcome)


class Study:
    """The base of ``Experiment``. It has the settings, and opens a ``RunContext`` for a call."""

    _plan: Plan
    _design: Design
    _terminating: bool
    _time_limit: float | None
    _seed_was_drawn: bool

    @contextlib.contextmanager
    def _open_context(self, plan: Plan, execution: Execution) -> Iterator[RunContext]:
        """Open the workers, the bar and the store. The context's plan has the store's seed."""
        workers, executor, progress, path = execution
        with contextlib.ExitStack() as stack:
            stack.enter_context(interruptible())
            open_ended = plan.until is None and self._time_limit is None
            bar = stack.enter_context(contextlib.closing(ProgressBar(progress, open_ended)))
            work = TaskRunner(plan.model, workers, executor, self._time_limit, bar.tick)
            store = None
            if path is not None:
                from sojourn_experiments.storing.store import ResultStore

                store = ResultStore(
                    path, plan, self._design, self._seed_was_drawn, executor is None
                )
                stack.push(lambda _, error, __: store.close(isinstance(error, InvalidStudy)))
                plan = attrs.evolve(plan, seed=store.seed)
                self._plan = attrs.evolve(self._plan, seed=store.seed)
                self._design = attrs.evolve(self._design, seed=store.seed)
            # After an error, nobody wants to wait for what is under way.
            stack.push(lambda error, *_: work.close(at_once=error is not None))
            plan = plan.for_one_call(time_limit=self._time_limit, watches_inputs=store is not None)
            yield RunContext(plan, work, bar, store, self._terminating)
