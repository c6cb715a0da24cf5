"""The results of an experiment."""

from __future__ import annotations

import functools
import warnings
from collections.abc import Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING, Any, Self, TypeAlias

from sojourn.kernel import BaseEnvironment, whole
from sojourn.support import library, output
from sojourn_experiments.answers.breakdown import Breakdown
from sojourn_experiments.errors import ExperimentWarning
from sojourn_experiments.estimating.estimate import Estimate
from sojourn_experiments.estimating.measures import names
from sojourn_experiments.estimating.measures.reading import Reading
from sojourn_experiments.result_data import PER_RUN_ONLY, ResultData
from sojourn_experiments.running.design import Design, versions_of
from sojourn_experiments.running.groups import in_order
from sojourn_experiments.running.scenarios import Scenarios
from sojourn_experiments.showing import report, verdict
from sojourn_experiments.storing import exports
from sojourn_experiments.storing.document import pieces
from sojourn_monitors.api import group_suffix

if TYPE_CHECKING:
    from concurrent.futures import Executor
    from os import PathLike

    from matplotlib.axes import Axes

    from sojourn.support import Registry
    from sojourn_experiments.answers.bottlenecks import Bottlenecks
    from sojourn_experiments.answers.validation import Validation

#: A scenario's position, its label, or enough of its parameters to tell it from the others.
Which: TypeAlias = int | str | Mapping[str, Any] | None


class Results(ResultData):
    """Every measure of every replication. Print it for a table. ``Experiment`` makes these."""

    #: The experiment that made these, and its ``workers``. A file or a copy has neither.
    _experiment: Any = None
    _workers: int | None = 1

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        """Open a store, or a file that ``to_json`` wrote. It needs no model, and runs no code.

        A file that is damaged, or is from a later release, raises ``ValueError``.
        """
        from sojourn_experiments.storing.loading import load

        return load(cls, path)

    def estimate(
        self,
        measure: str,
        scenario: Which = None,
        *,
        confidence: float | None = None,
        **params: Any,
    ) -> Estimate:
        """Return an estimate of a measure, with its interval.

        A mean of samples, a share, an ``sd`` or a percentile is ``pooled``, and any other figure is
        the mean of each run's figure. If the customers who were still there at the end would raise
        it by over 5%, it counts their time so far, and is ``at_least``. A monitor's name stands
        for its mean, and a counter's for its count. If there are several scenarios, pick one by
        its parameters, as in ``servers=3``, or by its label or position.
        """
        return self._estimate_as("", measure, scenario, confidence, params)

    def pooled(
        self,
        measure: str,
        scenario: Which = None,
        *,
        confidence: float | None = None,
        **params: Any,
    ) -> Estimate:
        """Estimate a mean, an ``sd`` or a percentile over all customers of all replications."""
        return self._estimate_as(names.POOLED, measure, scenario, confidence, params)

    def per_run(
        self,
        measure: str,
        scenario: Which = None,
        *,
        confidence: float | None = None,
        **params: Any,
    ) -> Estimate:
        """Estimate the mean of each run's figure, by Student's t. Only finished customers count."""
        return self._estimate_as(names.PER_RUN, measure, scenario, confidence, params)

    def compare(
        self, measure: str, scenario: Which, baseline: Which, *, confidence: float | None = None
    ) -> Estimate:
        """Estimate a measure in ``scenario`` minus the same in ``baseline``.

        Replications with the same number share their random numbers, and are paired. One that
        lacks a value on either side is left out of both.
        """
        ours, theirs = (self._design.scenarios.pick(each) for each in (scenario, baseline))
        return self._difference(self._name(measure), ours, theirs, confidence)

    def breakdown(
        self,
        measure: str,
        by: str | Sequence[str],
        scenario: Which = None,
        *,
        confidence: float | None = None,
        **params: Any,
    ) -> Breakdown:
        """Estimate a measure in each group: ``by`` is an attribute, ``"time"``, or a pair."""
        keys = tuple(by) if isinstance(by, tuple | list) else (by,)
        position = self._design.scenarios.pick(scenario, params)
        prefix, name = names.unprefixed(self._grouped_name(measure))
        monitor, reading = names.parts(name)
        grouping, estimates = self._grouping(monitor, keys, position), {}
        for labels in in_order(self._groups[monitor, *keys]):
            full = self._name(f"{prefix}{monitor}{group_suffix(keys, labels)}.{reading}")
            estimates[labels] = self._estimate(full, position, confidence)
        return Breakdown(
            measure=name,
            by=keys,
            scenario=self._design.scenarios.labels[position],
            width=grouping["width"],
            incomplete=self.incomplete,
            estimates=estimates,
            names=[self._group_name(labels, grouping) for labels in estimates],
        )

    def bottlenecks(
        self,
        scenario: Which = None,
        *,
        experiment: Any = None,
        replications: int | None = None,
        workers: int | None = None,
        executor: Executor | None = None,
        progress: bool = True,
        **params: Any,
    ) -> Bottlenecks:
        """Estimate each station's share of the time as the bottleneck, by active periods.

        It runs the replications again, by default with as many workers as they had.

        Args:
            scenario: A position, a label or a dict of parameters, if there are several.
            experiment: The one that made these results, if they have been loaded or copied.
            replications: How many to run again; by default, all.
            workers: How many processes to use.
            executor: Any ``concurrent.futures`` executor to use instead.
            progress: Whether to show a bar, when on a terminal.
            params: The parameters that pick the scenario, as in ``servers=3``.
        """
        position = self._design.scenarios.pick(scenario, params)
        count = None if replications is None else whole("replications", replications, 1)
        if experiment is None and self._experiment is None:
            raise ValueError(
                "bottlenecks() runs the model again, and results from a file or a copy do not "
                "have it. Give it the study that made them, as experiment=."
            )
        study = self._experiment if experiment is None else experiment
        found = self._bottlenecks(position, study, count, workers, executor, progress)
        if not found:
            raise ValueError(
                "the model has no station: a Resource, Facility or Pool of limited capacity."
            )
        return found

    def validate(
        self,
        measure: str,
        observed: Any,
        *,
        at: Any,
        by: Any = None,
        period: Any = None,
        start: Any = None,
        end: Any = None,
        closed: Any = None,
        scenario: Which = None,
        tolerance: float = 0,
    ) -> Validation:
        """Set a log's figures beside the simulated ones, and mark those that differ.

        Args:
            measure: A mean, a share, a count, a sum or a percentile over customers; or their whole
                distribution, as in ``"desk.wait.distribution"``.
            observed: A column with each customer's value; for a share or a count, true or false.
            at: A column of when each arrived.
            by: ``"time"``, an attribute with its column, as in ``{"kind": log["kind"]}``, or both.
            period: How much of the log one replication stands for; by default, a run's length.
            start: When the log began; by default, about its first row.
            end: When it ended; by default, about its last.
            closed: The dates to leave out. Any other period with no rows counts as zero.
            scenario: The scenario that the log was recorded under, if there are several.
            tolerance: A difference that is too small to matter.
        """
        from sojourn_experiments.answers import periods, validating
        from sojourn_inputs.api import DataColumn

        position, column = self._design.scenarios.pick(scenario), DataColumn(observed, "observed")
        log = periods.cut(self, column.beside(at, "at="), period, start, end, closed)
        return validating.validate(self, position, measure, column, log, by, tolerance)

    def table(self, *measures: str) -> str:
        """Return the table that printing shows, for these measures or else the usual ones."""
        return report.text(self, self._each(measures) or self._shown)

    def plot(self, measure: str, ax: Axes | None = None) -> Axes:
        """Draw a measure in each scenario, with its interval."""
        from sojourn_experiments.showing.drawing.estimates import intervals

        return intervals(self, self._name(measure), ax)

    def to_pandas(self, *, estimates: bool = False) -> Any:
        """Return a row for each finished replication; or, if asked, for each estimate."""
        pandas = library("pandas", "to_pandas()")
        return exports.pandas_frame(pandas, exports.columns(self, estimates, typed=True))

    def to_polars(self, *, estimates: bool = False) -> Any:
        """Return a row for each finished replication; or, if asked, for each estimate."""
        polars = library("polars", "to_polars()")
        return exports.polars_frame(polars, exports.columns(self, estimates, typed=True))

    def to_csv(self, path: str | PathLike[str], *, estimates: bool = False) -> None:
        """Write a row for each finished replication; or, if asked, for each estimate."""
        output.replace(path, exports.csv_text(exports.columns(self, estimates)))

    def to_json(self, path: str | PathLike[str]) -> None:
        """Write everything, for other programs and for ``load``."""
        output.replace(path, pieces(self))

    def to_html(
        self,
        path: str | PathLike[str],
        experiment: Any = None,
        *,
        title: str | None = None,
        targets: Mapping[str, str] | None = None,
        labels: Mapping[str, str] | None = None,
        units: Mapping[str, str] | None = None,
        answers: Sequence[Any] = (),
        registry: Registry | None = None,
    ) -> None:
        """Write the page of results, as one self-contained HTML file.

        Args:
            path: The file to write.
            experiment: The one that made these results. It runs a replication again, for the
                flow map and the plots of a single run.
            title: By default, the first sentence of the model's docstring.
            targets: As in ``{"desk.answered[time=*]": ">= 80%", "desk.wait": "<= 30"}``. The
                results of a choice have its constraints already.
            labels: What to call measures, monitors and parts, by their names.
            units: For your own measures: ``"time"``, ``"%"`` for a share, or any symbol.
            answers: Other answers about the model, such as a forecast. Each gets a section.
            registry: The plugins that supply the page; by default, those of ``experiment``, or all.
        """
        from sojourn_experiments.showing.page import PageOptions, render

        options = PageOptions.checked(
            title=title, targets=targets, labels=labels, units=units, answers=answers
        )
        output.replace(path, render(self, options, experiment, registry))

    def __repr__(self) -> str:
        return "\n\n".join([self.table(), *verdict.paragraphs(self)])

    def _repr_html_(self) -> str:
        choice = (f"<pre>{escape(each)}</pre>" for each in verdict.paragraphs(self))
        return "".join([report.html(self, self._shown), *choice])

    def __getstate__(self) -> dict[str, Any]:
        return {
            **vars(self),
            "_experiment": None,
            "_known_bottlenecks": {},
        }  # A model may not pickle.

    @functools.cached_property
    def _known_bottlenecks(self) -> dict[tuple[Any, ...], Bottlenecks]:
        return {}

    def _bottlenecks(
        self,
        scenario: int,
        experiment: Any,
        count: int | None,
        workers: int | None,
        executor: Executor | None,
        progress: bool,
    ) -> Bottlenecks:
        from sojourn_experiments.answers.bottlenecks import find
        from sojourn_experiments.showing.page import replay_plan

        plan = replay_plan(self, experiment)
        key = scenario, min(count or self.replications, self.replications)
        if key not in self._known_bottlenecks:
            workers = self._workers if workers is None and executor is None else workers
            self._known_bottlenecks[key] = find(
                self, plan, scenario, count, workers, executor, progress
            )
        return self._known_bottlenecks[key]

    def _estimate_as(
        self, prefix: str, measure: str, scenario: Which, confidence: float | None, params: Any
    ) -> Estimate:
        name = self._name(measure)
        name = self._name(prefix + names.unprefixed(name)[1]) if prefix else name
        estimate = self._estimate(name, self._design.scenarios.pick(scenario, params), confidence)
        if self._per_run_only and names.rank(name) is not None and name in self._names:
            warnings.warn(ExperimentWarning(PER_RUN_ONLY, self), stacklevel=3)
        return estimate


def results_from_readings(
    runs: Sequence[Sequence[Reading]], params: list[dict[str, Any]] | None, **settings: Any
) -> Results:
    """Return the results of runs that no ``Experiment`` made, such as those of a SimPy script.

    Args:
        runs: A reading of each run, for each scenario. They need not be equally many.
        params: The parameters of each scenario, if there are several.
        settings: The ``model``, ``until``, ``warmup``, ``environment``, the measures that are
            ``shown``, and the positions of the scenarios whose runs are ``repeating`` each other.
    """
    design = Design(
        seed=None,
        unit=None,
        scenarios=Scenarios(params, None),
        confidence=0.95,
        theory=[{} for _ in runs],
        versions=versions_of(BaseEnvironment(seed=0)),
        **settings,
    )
    readings = {(i, n): reading for i, own in enumerate(runs) for n, reading in enumerate(own)}
    results = Results(design, readings, max(map(len, runs)), (), False)
    results.missing = 0
    return results
