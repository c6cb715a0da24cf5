"""The results of an experiment."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from itertools import chain
from typing import TYPE_CHECKING, Any, TypeAlias

from sojourn.kernel.checks import library
from sojourn_experiments import exports, report
from sojourn_experiments.estimate import Estimate
from sojourn_experiments.measures import Reading, resolve

if TYPE_CHECKING:
    from os import PathLike

    from matplotlib.axes import Axes

    from sojourn_experiments.design import Design
    from sojourn_experiments.dispatch import Task
    from sojourn_experiments.errors import Failure
    from sojourn_experiments.experiment import Experiment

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
        tasks = sorted(readings)
        self._values = {task: readings[task].values for task in tasks}
        self._names = dict.fromkeys(chain.from_iterable(self._values.values()))
        main = {name for reading in readings.values() for name in reading.main}
        # A slip in a name is found only now, and must not cost the results.
        self._misnamed: list[str] = []
        chosen = self._resolve("measures", design.shown or ())
        self._shown = list(chosen.values()) or [name for name in self._names if name in main]
        named = self._resolve("theory", dict.fromkeys(n for each in design.theory for n in each))
        self._theory = [{named[n]: each[n] for n in each if n in named} for each in design.theory]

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
        """Return the mean of a measure over the replications, with its interval.

        A monitor's name stands for its mean, or a counter's for its count. If there are several
        scenarios, pick one by its parameters, as in ``servers=3``, or by its label or position.
        """
        name = resolve(measure, self._names)
        values = self._column(name, self._design.scenarios.pick(scenario, params))
        return Estimate(values, self._level(confidence), name)

    def compare(
        self, measure: str, scenario: Which, baseline: Which, *, confidence: float | None = None
    ) -> Estimate:
        """Estimate a measure in ``scenario`` minus the same in ``baseline``.

        Replications with the same number share their random numbers, and are paired. One that
        lacks a value on either side is left out of both.
        """
        name = resolve(measure, self._names)
        ours, theirs = (self._design.scenarios.pick(each) for each in (scenario, baseline))
        pairs = zip(self._column(name, ours), self._column(name, theirs), strict=True)
        labels = self._design.scenarios.labels
        title = f"{name}, {labels[ours]} minus {labels[theirs]}"
        return Estimate((one - other for one, other in pairs), self._level(confidence), title)

    def table(self, *measures: str) -> str:
        """Return the table that printing shows, for these measures or else the usual ones."""
        return report.text(self, [resolve(name, self._names) for name in measures] or self._shown)

    def plot(self, measure: str, ax: Axes | None = None) -> Axes:
        """Draw a measure in each scenario, with its interval."""
        from sojourn_experiments import plots

        return plots.intervals(self, resolve(measure, self._names), ax)

    def to_pandas(self, *, estimates: bool = False) -> Any:
        """Return a row for each finished replication; or, if asked, for each estimate."""
        pandas = library("pandas", "to_pandas()")
        return pandas.DataFrame(exports.columns(self, estimates))

    def to_polars(self, *, estimates: bool = False) -> Any:
        """Return a row for each finished replication; or, if asked, for each estimate."""
        polars = library("polars", "to_polars()")
        # Polars skips nulls, but one NaN would make a whole mean NaN.
        return polars.DataFrame(exports.columns(self, estimates)).fill_nan(None)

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
        from sojourn_experiments import page

        exports.write(path, page.render(self, title or self._design.model, experiment))

    def __repr__(self) -> str:
        return self.table()

    def _repr_html_(self) -> str:
        return report.html(self, self._shown)

    def _column(self, name: str, scenario: int) -> list[float]:
        """Return a value for every replication that was asked for, so that pairs line up."""
        rows = (self._values.get((scenario, number), {}) for number in range(self.replications))
        return [row.get(name, math.nan) for row in rows]

    def _level(self, confidence: float | None) -> float:
        return self._design.confidence if confidence is None else confidence

    def _resolve(self, setting: str, names: Iterable[str]) -> dict[str, str]:
        found = {}
        for name in names:
            try:
                found[name] = resolve(name, self._names)
            except LookupError as error:
                self._misnamed.append(f"In the setting {setting!r}, {error}")
        return found
