"""The results of an experiment."""

from __future__ import annotations

import contextlib
import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any, TypeAlias

from sojourn.kernel.checks import library
from sojourn_experiments.errors import ExperimentWarning
from sojourn_experiments.estimating import names, pooling
from sojourn_experiments.estimating.breakdown import Breakdown
from sojourn_experiments.estimating.estimate import Estimate, checked_confidence
from sojourn_experiments.running import groups
from sojourn_experiments.running.measures import Reading
from sojourn_experiments.showing import report
from sojourn_experiments.storing import exports
from sojourn_monitors.groups.breakdown import order, suffix

if TYPE_CHECKING:
    from os import PathLike

    from matplotlib.axes import Axes

    from sojourn_experiments.deciding.validation import Validation
    from sojourn_experiments.errors import Failure
    from sojourn_experiments.experiment import Experiment
    from sojourn_experiments.running.design import Design
    from sojourn_experiments.running.dispatch import Task

#: A scenario's position, its label, or enough of its parameters to tell it from the others.
Which: TypeAlias = int | str | Mapping[str, Any] | None


class Results:
    """Every measure of every replication. Print it for a table. ``Experiment`` makes these."""

    def __init__(
        self,
        design: Design,
        readings: Mapping[Task, Reading],
        replications: int,
        failures: tuple[Failure, ...],
        batched: bool,
    ) -> None:
        self.seed = design.seed  #: The seed that makes these results again.
        self.versions = dict(design.versions)  #: Of Python, NumPy and each plugin's package.
        self.replications = replications  #: How many of each scenario were asked for.
        self.batched = batched  #: Whether they are batches of one run, and not replications.
        self.failures = failures  #: The replications that failed.
        #: How many replications, over all scenarios, failed or were never run.
        self.missing = replications * len(design.scenarios) - len(readings)
        self.interrupted = False  #: Whether Ctrl-C cut the experiment short.
        self.warnings: tuple[str, ...] = ()  #: Reasons for doubt. Tables and files repeat them.
        self._design = design
        # Sorted, so that nothing depends on which worker finished first.
        self._readings = groups.completed({task: readings[task] for task in sorted(readings)})
        self._values = {task: run.values for task, run in self._readings.items()}
        self._groups = groups.groups_of(self._readings.values())
        self._sketched = {monitor for run in readings.values() for monitor in run.sketches}
        self._shares = {monitor for run in readings.values() for monitor in run.shares}
        self._merged: dict[int, int] = {}  # How many batches count as one, by scenario.
        self._names = dict.fromkeys(chain.from_iterable(self._values.values()))
        main = {name for reading in readings.values() for name in reading.main}
        # A slip in a name is found only now, and must not cost the results.
        self._misnamed: list[str] = []
        chosen = self._resolve("measures", design.shown or ())
        self._shown = list(chosen.values()) or [name for name in self._names if name in main]
        named = self._resolve("theory", dict.fromkeys(n for each in design.theory for n in each))
        self._theory = [{named[n]: each[n] for n in each if n in named} for each in design.theory]
        # A percentile that is shown, such as p80, goes in the files too.
        self._names.update(dict.fromkeys(self._kind(name)[1] for name in self._shown))

    @property
    def scenarios(self) -> dict[str, dict[str, Any]]:
        """The parameters of each scenario, by its label."""
        return self._design.scenarios.by_label()

    @property
    def measures(self) -> list[str]:
        """The name of every measure, such as ``"desk.wait.mean"``."""
        return list(self._names)

    def estimate(
        self,
        measure: str,
        scenario: Which = None,
        *,
        confidence: float | None = None,
        **params: Any,
    ) -> Estimate:
        """Return an estimate of a measure, with its interval.

        It is the ``pooled`` one for a percentile, an ``sd`` or a share within a target, and the
        ``per_run`` one for the rest. A monitor's name stands for its mean, or a counter's for its
        count. If there are several scenarios, pick one by its parameters, as in ``servers=3``, or
        by its label or position.
        """
        return self._asked("", measure, scenario, confidence, params)

    def pooled(
        self,
        measure: str,
        scenario: Which = None,
        *,
        confidence: float | None = None,
        **params: Any,
    ) -> Estimate:
        """Estimate a mean, an ``sd`` or a percentile over all customers of all replications."""
        return self._asked(names.POOLED, measure, scenario, confidence, params)

    def per_run(
        self,
        measure: str,
        scenario: Which = None,
        *,
        confidence: float | None = None,
        **params: Any,
    ) -> Estimate:
        """Estimate the mean of each run's own figure, however many customers the run had."""
        return self._asked(names.PER_RUN, measure, scenario, confidence, params)

    def compare(
        self, measure: str, scenario: Which, baseline: Which, *, confidence: float | None = None
    ) -> Estimate:
        """Estimate a measure in ``scenario`` minus the same in ``baseline``.

        Replications with the same number share their random numbers, and are paired. One that
        lacks a value on either side is left out of both.
        """
        ours, theirs = (self._design.scenarios.pick(each) for each in (scenario, baseline))
        difference = self._difference(self._name(measure), ours, theirs, confidence)
        self._warn_of([difference], 3)
        return difference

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
        own = [run for task, run in self._readings.items() if task[0] == position]
        found = [each for run in own for each in run.breakdowns if monitor in each["monitors"]]
        chosen = next((each for each in found if tuple(each["keys"]) == keys), None)
        if chosen is None:
            kept = dict.fromkeys(tuple(each["keys"]) for each in found)
            listed = " and by ".join(repr(each if each[1:] else each[0]) for each in kept)
            advice = "The model must call stats.by(...) or stats.by_time(...)."
            raise LookupError(
                f"{monitor!r} has no groups by {by!r}. {f'It has by {listed}.' if kept else advice}"
            )
        estimates = {}
        for labels in sorted(self._groups[monitor, *keys], key=lambda each: [*map(order, each)]):
            full = self._name(f"{prefix}{monitor}{suffix(keys, labels)}.{reading}")
            estimates[labels] = self._estimate(full, position, confidence)
        self._warn_of(estimates.values(), 3)
        return Breakdown(name, keys, list(self.scenarios)[position], estimates, chosen["width"])

    def validate(
        self,
        measure: str,
        observed: Any,
        *,
        at: Any,
        by: Any = None,
        period: Any = None,
        scenario: Which = None,
        tolerance: float = 0,
    ) -> Validation:
        """Set a log's figures beside the simulated ones, and mark those that differ.

        Args:
            measure: A mean, a share, a count or a sum over customers.
            observed: A column with each customer's value; for a share or a count, true or false.
            at: A column of when each arrived.
            by: ``"time"``, an attribute with its column, as in ``{"kind": log["kind"]}``, or both.
            period: How much of the log one replication stands for: by default, a day of dates,
                or all of any other times.
            scenario: The one that the log is of.
            tolerance: A difference that is too small to matter.
        """
        from sojourn_experiments.deciding.validation import validate

        return validate(self, measure, observed, at, by, period, scenario, tolerance)

    def table(self, *measures: str) -> str:
        """Return the table that printing shows, for these measures or else the usual ones."""
        return report.text(self, [self._name(name) for name in measures] or self._shown)

    def plot(self, measure: str, ax: Axes | None = None) -> Axes:
        """Draw a measure in each scenario, with its interval."""
        from sojourn_experiments import plots

        return plots.intervals(self, self._name(measure), ax)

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
        exports.write(path, exports.csv_text(exports.columns(self, estimates)))

    def to_json(self, path: str | PathLike[str]) -> None:
        """Write everything: the settings, versions, warnings, estimates and their values."""
        exports.write(path, exports.json_text(self))

    def to_html(
        self,
        path: str | PathLike[str],
        experiment: Experiment | None = None,
        *,
        title: str | None = None,
    ) -> None:
        """Write one self-contained page of tables and plots.

        Given the ``experiment``, it runs one replication of each scenario again, and plots it.
        """
        from sojourn_experiments.showing import page

        exports.write(path, page.render(self, title or self._design.model, experiment))

    def __repr__(self) -> str:
        return self.table()

    def _repr_html_(self) -> str:
        return report.html(self, self._shown)

    def _name(self, measure: str) -> str:
        name = names.resolve(measure, self._names, self._sketched)
        prefix, rest = names.unprefixed(name)
        if prefix == names.POOLED and name not in self._names and not self._can_pool(rest):
            raise LookupError(
                f"{rest!r} cannot be pooled: only a monitor's mean, sd and percentiles can."
            )
        return name

    def _grouped_name(self, measure: str) -> str:
        """Resolve a measure that only the groups may have, as when the whole keeps no sketch."""
        prefix, rest = names.unprefixed(measure) if isinstance(measure, str) else ("", measure)
        for key, labels in self._groups.items():
            if isinstance(rest, str) and labels and (rest + ".").startswith(key[0] + "."):
                ending = suffix(key[1:], next(iter(labels)))
                with contextlib.suppress(LookupError):
                    name = self._name(prefix + key[0] + ending + rest.removeprefix(key[0]))
                    return name.replace(ending, "", 1)
        return self._name(measure)

    def _can_pool(self, measure: str) -> bool:
        monitor, reading = names.parts(measure)
        if names.rank(measure) is not None:
            return monitor in self._sketched
        runs = [run for run in self._readings.values() if f"{monitor}.mean" in run.values]
        filled = [run for run in runs if not math.isnan(run.values[f"{monitor}.mean"])]
        weighed = not any(math.isnan(pooling.weight_of(monitor, run)) for run in filled)
        return reading in ("mean", "sd") and bool(runs) and weighed

    def _kind(self, name: str) -> tuple[bool, str]:
        """Return whether a resolved name stands for a pooled figure, and its measure."""
        prefix, measure = ("", name) if name in self._names else names.unprefixed(name)
        if prefix:
            return prefix == names.POOLED, measure
        monitor, reading = names.parts(measure)
        usual = monitor in self._shares if reading == "mean" else reading == "sd"
        return (usual or names.rank(measure) is not None) and self._can_pool(measure), measure

    def _asked(
        self, prefix: str, measure: str, scenario: Which, confidence: float | None, params: Any
    ) -> Estimate:
        name = self._name(measure)
        name = self._name(prefix + names.unprefixed(name)[1]) if prefix else name
        estimate = self._estimate(name, self._design.scenarios.pick(scenario, params), confidence)
        self._warn_of([estimate], 4)
        return estimate

    def _estimate(
        self, name: str, scenario: int, confidence: float | None = None, first: int | None = None
    ) -> Estimate:
        """Estimate a resolved measure, from all replications or from the ``first`` so many."""
        pooled, measure = self._kind(name)
        values, level = self._column(measure, scenario)[:first], self._level(confidence)
        merge = self._merged.get(scenario, 1)
        if pooled:
            numbers = [n for n in range(len(values)) if (scenario, n) in self._readings]
            figure = self._pool(measure, scenario, numbers, level, merge)
        elif merge > 1:
            figure = pooling.mean_of_runs(values)
        else:
            return Estimate(values, level, measure)
        return pooling.Derived(values, level, measure, figure, merge, pooled)

    def _difference(
        self, name: str, ours: int, theirs: int, confidence: float | None = None
    ) -> Estimate:
        pooled, measure = self._kind(name)
        pairs = zip(self._column(measure, ours), self._column(measure, theirs), strict=True)
        values, level = [one - other for one, other in pairs], self._level(confidence)
        labels = self._design.scenarios.labels
        title = f"{measure}, {labels[ours]} minus {labels[theirs]}"
        merge = max(self._merged.get(ours, 1), self._merged.get(theirs, 1))
        if pooled:
            numbers = [n for i, n in self._readings if i == ours and (theirs, n) in self._readings]
            one, other = (self._pool(measure, i, numbers, level, merge) for i in (ours, theirs))
            figure = one.minus(other)
        elif merge > 1:
            figure = pooling.mean_of_runs(values)
        else:
            return Estimate(values, level, title)
        return pooling.Derived(values, level, title, figure, merge, pooled)

    def _pool(
        self, measure: str, scenario: int, numbers: list[int], level: float, merge: int
    ) -> pooling.Figure:
        runs = [self._readings[scenario, number] for number in numbers]
        return pooling.pooled(measure, runs, checked_confidence(level), merge)

    def _column(self, name: str, scenario: int) -> list[float]:
        """Return a value for every replication that was asked for, so that pairs line up."""
        runs = (self._readings.get((scenario, number)) for number in range(self.replications))
        percent = names.rank(name)
        return [math.nan if run is None else _value(run, name, percent) for run in runs]

    def _warn_of(self, estimates: Iterable[Estimate], depth: int) -> None:
        if doubt := report.doubt_of(estimates):
            warnings.warn(ExperimentWarning(doubt, self), stacklevel=depth)

    def _level(self, confidence: float | None) -> float:
        return self._design.confidence if confidence is None else confidence

    def _resolve(self, setting: str, given: Iterable[str]) -> dict[str, str]:
        found = {}
        for name in given:
            try:
                found[name] = self._name(name)
            except LookupError as error:
                self._misnamed.append(f"In the setting {setting!r}, {error}")
        return found


def _value(run: Reading, measure: str, percent: float | None) -> float:
    if percent is None or measure in run.values:
        return run.values.get(measure, math.nan)
    return pooling.percentile_of(names.parts(measure)[0], percent, run)
