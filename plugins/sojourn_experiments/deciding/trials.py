"""Replications on demand, of scenarios that may be made up as a search goes."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from sojourn_experiments import cautions, fits
from sojourn_experiments.estimating.measures import names
from sojourn_experiments.estimating.measures.unfinished import raises
from sojourn_experiments.estimating.weighted import Array, means
from sojourn_experiments.fingerprints.digests import is_flat
from sojourn_experiments.goals import AimReader
from sojourn_experiments.results import Results
from sojourn_experiments.running.checks import limits
from sojourn_experiments.running.design import Design
from sojourn_experiments.running.focus import EVERY, Focus
from sojourn_experiments.running.replication import Plan, RunResult, replicate
from sojourn_experiments.running.scenarios import Scenarios, label
from sojourn_experiments.study import Execution, RunContext, Study
from sojourn_experiments.workers.work import RunKey


class _Variant(int):
    """The key of a trial whose changes from the base are plain data. The key carries them.

    Such a trial needs no new job, for which each worker would load and survey the model again.
    """

    params: dict[str, Any]
    settings: dict[str, Any]


class _Job:
    """What a worker gets: the base of all variants, and any other scenarios that are being run."""

    def __init__(self, base: Plan, plans: dict[int, Plan]) -> None:
        self.base, self.plans = base, plans

    def __call__(self, key: int, replication: int) -> RunResult:
        if key not in self.plans and isinstance(key, _Variant):
            params = {**self.base.scenarios[0], **key.params}
            self.plans[key] = attrs.evolve(self.base, scenarios=[params], **key.settings)
        plan = self.plans[key]
        if turn := replication % len(plan.scenarios):
            # The check of bare numbers is slower than many runs, and the first turn has had it.
            plan.isolation.probed[id(plan.scenarios[turn])] = plan.scenarios[turn]
        return replicate(plan, turn, replication)


class Trial:
    """One scenario under one seed, and what its replications have shown."""

    def __init__(self, key: int, plan: Plan, name: str, start: int) -> None:
        self.key, self.plan, self.label = key, plan, name
        self.start = start  #: The number of its first replication.
        self.count = 0
        self.outcomes: list[RunResult] = []  #: Emptied when ``read`` is told to forget them.
        #: The positions of the aims that count unfinished customers. An aim never leaves this set.
        self.at_least: set[int] = set()
        self._reader: AimReader | None = None
        self._rows: list[Array] = []

    def read(self, reader: AimReader, forget: bool = False) -> tuple[Array, Array]:
        """Return the values and the weights, by replication and aim."""
        if reader is not self._reader:
            self._reader, self._rows, self.at_least = reader, [], set()
        unread = self.outcomes[len(self.outcomes) - (self.count - len(self._rows)) :]
        self._rows += [np.array(reader.read(outcome.reading)) for outcome in unread]
        if forget:  # A search runs too many to keep every measure of each.
            self.outcomes = []
        table = np.array(self._rows).transpose(2, 0, 1)
        plain, whole = table[:2], table[2:]
        before, after = (np.where(w.any(0), means(v, w)[0], np.nan) for v, w in (plain, whole))
        self.at_least.update(i for i in range(len(before)) if raises(before[i], after[i]))
        counted = list(self.at_least)
        plain[:, :, counted] = whole[:, :, counted]
        return plain[0], plain[1]


class Trials:
    """Runs trials of one experiment's model, all on the same workers."""

    def __init__(self, experiment: Study, context: RunContext, measures: Sequence[str]) -> None:
        self.experiment, self.context = experiment, context
        #: The focus of a trial that only guides a search: just the ``measures`` in question.
        self.bare = Focus.of(measures, intervals=False)
        #: The focus of a trial whose results are shown: everything but the groups that are not
        #: named.
        self.shown = Focus.of([*measures, *experiment._design.named], EVERY)
        self.spent = 0  #: How many replications have been used, whether run or found in a store.
        self._plan = attrs.evolve(context.plan, scenarios=context.plan.scenarios[:1])
        self._work, self._job = context.work, _Job(self._plan, {})
        self._made = 0

    @classmethod
    @contextlib.contextmanager
    def open(cls, study: Study, measures: Sequence[str], execution: Execution) -> Iterator[Trials]:
        """Open the workers and the store for a question about these measures."""
        for measure in measures:
            names.check(measure)
        with study._open_context(study._plan.keeping_percentiles(measures), execution) as context:
            yield cls(study, context, measures)

    def new(
        self,
        params: Mapping[str, Any] | list[dict[str, Any]],
        name: str | None = None,
        fresh: int = 0,
        focus: Focus | None = None,
        start: int = 0,
    ) -> Trial:
        """Return a trial with no replications. ``fresh`` is added to the seed.

        Given a list of parameters, as the model gets them, its replications take each in turn.
        They keep only what is in ``focus``, if there is one, and are numbered from ``start``.
        """
        self._made += 1
        turns = params if isinstance(params, list) else [fits.with_best(params)]
        settings: dict[str, Any] = {"seed": self._plan.seed + fresh, "focus": focus}
        key, base, own = self._made, self._plan.scenarios[0], turns[0]
        changes = {n: value for n, value in own.items() if n not in base or base[n] is not value}
        if len(turns) == 1 and base.keys() <= own.keys() and all(map(_is_plain, changes.values())):
            key = _Variant(key)
            key.params, key.settings = changes, settings
        plan = attrs.evolve(self._plan, scenarios=turns, **settings)
        return Trial(key, plan, label(turns[0]) if name is None else name, start)

    def run(self, trials: Sequence[Trial], count: int) -> None:
        """Bring each trial to ``count`` replications.

        Any failure is an error. Leaving failures out would favour a scenario whose bad runs fail.
        """
        work, first = self._work, min((trial.count for trial in trials), default=count)
        tasks = [(t.key, t.start + n) for n in range(first, count) for t in trials if n >= t.count]
        if not tasks:
            return
        limits.check_replications(len(tasks), 1)
        plans = {trial.key: trial.plan for trial in trials if not isinstance(trial.key, _Variant)}
        # Otherwise the workers already have every plan.
        if not plans.keys() <= self._job.plans.keys():
            self._job = _Job(self._plan, plans)
        self.context.bar.expect(self.spent + len(tasks))
        keys = dict(zip((trial.key for trial in trials), self._keys(trials), strict=True))
        self.context.replicate(self._job, tasks, keys)
        identities = {trial.key: (trial.label, trial.plan.seed) for trial in trials}
        work.require_all("The answer needs every replication.", identities.__getitem__)
        self.spent += len(tasks)
        for trial in trials:
            for number in range(trial.count, count):
                trial.outcomes.append(work.done.pop((trial.key, trial.start + number)))
            trial.count = max(trial.count, count)

    def announce(self, trials: Sequence[Trial], scenarios: Scenarios | None, count: int) -> None:
        """Tell the store which trials will race, so that it shows those as the results."""
        self.context.request(self._design(trials, scenarios), self._keys(trials), count, race=True)

    def results(self, trials: Sequence[Trial], scenarios: Scenarios | None = None) -> Results:
        """Return the results of some trials, labelled by ``scenarios`` if that is given."""
        design = self._design(trials, scenarios)
        readings = {task: outcome.reading for task, outcome in _outcomes(trials).items()}
        results = Results(design, readings, max(trial.count for trial in trials), (), False)
        results._experiment, results._workers = self.experiment, self.context.work.workers
        results.missing = 0  # Those that left the race early were not meant to have more.
        return results

    def warnings(self, results: Results, trials: Sequence[Trial], chosen: int | None) -> list[str]:
        """Return the reasons to doubt the chosen trial. A loser's queue may well be growing."""
        outcomes = {task: each for task, each in _outcomes(trials).items() if task[0] == chosen}
        return list(cautions.of_replications(results, outcomes, (), self.experiment._terminating))

    def _design(self, trials: Sequence[Trial], scenarios: Scenarios | None) -> Design:
        design = self.experiment._design
        if scenarios is None:
            scenarios = Scenarios([trial.plan.scenarios[0] for trial in trials], None)
            scenarios.check(self._plan.model)
            if len({trial.label for trial in trials}) == len(trials):
                scenarios.labels = [trial.label for trial in trials]
            seed, theory = trials[0].plan.seed, [{} for _ in trials]  # type: ignore[var-annotated]
            design = attrs.evolve(design, scenarios=scenarios, seed=seed, theory=theory)
        return design

    def _keys(self, trials: Sequence[Trial]) -> list[str]:
        def identity(plan: Plan) -> dict[str, Any]:
            params = {"": plan.scenarios} if plan.scenarios[1:] else plan.scenarios[0]
            # A row with only some measures must not stand in for one with others.
            return params if plan.focus is None else {**params, " focus": plan.focus.key()}

        return self.context.keys((identity(trial.plan), trial.plan.seed) for trial in trials)


def shared_params(experiment: Study, method: str, varied: Sequence[str]) -> dict[str, Any]:
    """Check that the model takes the ``varied`` parameters, and return all the others."""
    if len(experiment._design.scenarios) > 1:
        raise ValueError(
            f"{method}() makes its own scenarios, so the experiment must have none. Parameters "
            "that stay the same go in params=."
        )
    (shared,) = experiment._design.scenarios.by_label().values()
    Scenarios([dict.fromkeys(varied)], shared).check(experiment._plan.model)
    return shared


def _is_plain(value: Any) -> bool:
    """Say whether a value is a number, a text or the like, or a roster's counts."""
    if type(value) is dict:
        return all(map(is_flat, (*value, *value.values())))
    return is_flat(value)


def _outcomes(trials: Sequence[Trial]) -> dict[RunKey, RunResult]:
    return {(i, n): each for i, trial in enumerate(trials) for n, each in enumerate(trial.outcomes)}
