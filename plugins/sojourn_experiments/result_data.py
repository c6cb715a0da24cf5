"""The readings of a study, and the estimates that come from them."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping
from itertools import chain
from typing import Any, NamedTuple, TypeVar

from sojourn_experiments.errors import Failure
from sojourn_experiments.estimating import pooling
from sojourn_experiments.estimating.estimate import Estimate, checked_confidence
from sojourn_experiments.estimating.intervals import PointEstimate
from sojourn_experiments.estimating.measures import names, unfinished
from sojourn_experiments.estimating.measures.reading import Reading
from sojourn_experiments.running import focus, groups
from sojourn_experiments.running.design import Design
from sojourn_experiments.workers.work import RunKey
from sojourn_monitors.api import group_suffix, label_text

_T = TypeVar("_T")

PER_RUN_ONLY = (
    "These results are from a file of the first release, which has no sketches. So a percentile "
    "is per run: it is the mean of each run's, and not that of all customers."
)
#: The pattern of a key in the name of a group, such as ``time=``.
_KEY = "[^,=]+="


class _Figure(NamedTuple):
    figure: PointEstimate
    values: list[float]  #: The figure of each single run.
    at_least: bool


class ResultData:
    """The part of ``Results`` that holds the readings, resolves names and makes estimates."""

    def __init__(
        self,
        design: Design,
        readings: Mapping[RunKey, Reading],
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
        self._question: Any = None  # The ``goals.Question`` of a choice, if one made them.
        self._per_run_only = False  # Whether they are of the first release, with no sketches.
        self._unstored = ""  # Why the store lacks some of these replications, if it does.
        # Sorted, so that nothing depends on which worker finished first.
        self._readings = groups.completed({task: readings[task] for task in sorted(readings)})
        self._values = {task: run.values for task, run in self._readings.items()}
        self._groups = groups.groups_of(self._readings.values())
        self._sketched = {monitor for run in readings.values() for monitor in run.sketches}
        self._shares = {monitor for run in readings.values() for monitor in run.shares}
        self._omitted = names.in_any(run.omitted for run in readings.values())
        self._weighed: dict[str, bool] = {}  # Whether each monitor's means have weights.
        self._merged: dict[int, int] = {}  # How many batches count as one, by scenario.
        self._names = names.in_any(self._values.values())
        main = names.in_any(reading.main for reading in readings.values())
        # A misspelt measure is found only after the runs, so it is a warning and not an error.
        self._misnamed: list[str] = []
        chosen = self._resolve("measures", design.shown or (), lambda name: self._each([name]))
        self._shown = [*chain(*chosen.values())] or [name for name in self._names if name in main]
        named = self._resolve("theory", dict.fromkeys(chain(*design.theory)), self._name)
        self._theory = [{named[n]: each[n] for n in each if n in named} for each in design.theory]
        # A percentile that is shown, such as p80, goes in the files too.
        self._names.update(dict.fromkeys([self._split(name)[1] for name in self._shown]))

    @property
    def scenarios(self) -> dict[str, dict[str, Any]]:
        """The parameters of each scenario, by its label."""
        return self._design.scenarios.by_label()

    @property
    def measures(self) -> list[str]:
        """The name of every measure, such as ``"desk.wait.mean"``."""
        return list(self._names)

    @property
    def incomplete(self) -> str:
        """A sentence that says how many replications are missing, and why. Empty if none is."""
        if not self.missing:
            return ""
        reasons = [f"{len(self.failures):,} failed"] * bool(self.failures)
        reasons += ["the experiment was interrupted"] * self.interrupted
        noun = "batches" if self.batched else "replications"
        return (
            f"{self.missing:,} of {self.missing + len(self._readings):,} {noun} "
            f"{'is' if self.missing == 1 else 'are'} missing{': ' * bool(reasons)}"
            f"{'; '.join(reasons)}."
        )

    def _refuse_omitted(self, measure: str, grouped: bool = False) -> None:
        omitted = self._omitted
        if omitted and isinstance(measure, str) and focus.is_omitted(measure, omitted, grouped):
            raise LookupError(
                f"{measure!r} was not kept{' by group' * grouped}, since it was not asked for. "
                "Add it to measures=, and run again."
            )

    def _name(self, measure: str) -> str:
        self._refuse_omitted(measure)
        if self._per_run_only and names.rank(measure) is not None:
            prefix, rest = names.unprefixed(measure)
            if prefix == names.POOLED or (
                rest not in self._names and f"{names.parts(rest)[0]}.mean" in self._names
            ):
                raise LookupError(f"{measure!r} is not available. {PER_RUN_ONLY}")
        name = names.resolve(measure, self._names, self._sketched)
        prefix, rest = names.unprefixed(name)
        if prefix == names.POOLED and name not in self._names and not self._can_pool(rest):
            raise LookupError(
                f"{rest!r} cannot be pooled: only a monitor's mean, sd and percentiles can."
            )
        return name

    def _each(self, measures: Iterable[str]) -> list[str]:
        """Resolve some names, in which a ``*`` stands for each group."""
        return [self._name(name) for measure in measures for name in self._matching(measure)]

    def _matching(self, measure: str) -> list[str]:
        if not (isinstance(measure, str) and "=*" in measure):
            return [measure]
        self._refuse_omitted(measure)
        head, _, reading = re.sub(f", (?={_KEY})", ",", measure).rpartition("]")
        prefix, head = names.unprefixed(head)
        # A label may have commas and brackets of its own, so it ends only at the next key.
        pattern = re.compile(re.escape(head + "]").replace(r"=\*", f"=(?:(?!,{_KEY}).)*"), re.S)
        monitors = dict.fromkeys(names.parts(name)[0] for name in self._names)
        found = [prefix + each + reading for each in monitors if pattern.fullmatch(each)]
        if not found:
            raise LookupError(
                f"no group matches {measure!r}. The model must call stats.by(...) or "
                "stats.by_time(...)."
            )
        return found

    def _grouped_name(self, measure: str) -> str:
        """Resolve a measure that only the groups may have, as when the whole keeps no sketch."""
        self._refuse_omitted(measure, grouped=True)
        prefix, rest = names.unprefixed(measure) if isinstance(measure, str) else ("", measure)
        for key, labels in self._groups.items():
            if isinstance(rest, str) and labels and (rest + ".").startswith(key[0] + "."):
                ending = group_suffix(key[1:], next(iter(labels)))
                grouped = prefix + key[0] + ending + rest.removeprefix(key[0])
                try:
                    return self._name(grouped).replace(ending, "", 1)
                except LookupError:
                    if names.rank(rest) is not None and f"{key[0]}{ending}.last" in self._names:
                        raise
        return self._name(measure)

    def _runs(self, scenario: int) -> list[Reading]:
        """Return the readings of a scenario's finished replications."""
        return [run for (own, _), run in self._readings.items() if own == scenario]

    def _grouping(self, monitor: str, keys: tuple[str, ...], scenario: int) -> Any:
        """Return the record of how a scenario's runs group a monitor by these keys."""
        runs = self._runs(scenario)
        found = [each for run in runs for each in run.breakdowns if monitor in each["monitors"]]
        kept = {tuple(each["keys"]): each for each in reversed(found)}
        if keys in kept:
            return kept[keys]
        asked, *others = (repr(each if each[1:] else each[0]) for each in (keys, *sorted(kept)))
        advice = "The model must call stats.by(...) or stats.by_time(...)."
        advice = f"It has by {' and by '.join(others)}." if others else advice
        raise LookupError(f"{monitor!r} has no groups by {asked}. {advice}")

    def _group_name(self, labels: tuple[Any, ...], grouping: Mapping[str, Any]) -> str:
        """Spell a group for a reader, as in ``vip, 08:00``."""
        words = [*map(label_text, labels)]
        if (width := grouping["width"]) is not None:
            words[-1] = self._design.slot_name(labels[-1], width, grouping["period"]) or words[-1]
        return ", ".join(words)

    def _can_pool(self, measure: str) -> bool:
        monitor, reading = names.parts(measure)
        if names.rank(measure) is not None:
            return monitor in self._sketched
        if monitor not in self._weighed:  # This looks at every run, so the answer is cached.
            mean = f"{monitor}.mean"
            runs = [run for run in self._readings.values() if mean in run.values]
            filled = [run for run in runs if not math.isnan(run.values[mean])]
            weights = (pooling.weight_of(monitor, run) for run in filled)
            self._weighed[monitor] = bool(runs) and not any(map(math.isnan, weights))
        return reading in ("mean", "sd") and self._weighed[monitor]

    def _split(self, name: str) -> tuple[str, str]:
        """Return any ``pooled:`` or ``per_run:`` in front of a resolved name, and the rest."""
        return ("", name) if name in self._names else names.unprefixed(name)

    def _kind(self, name: str) -> tuple[bool, str]:
        """Return whether a resolved name stands for a pooled figure, and its measure."""
        prefix, measure = self._split(name)
        if prefix:
            return prefix == names.POOLED, measure
        monitor, reading = names.parts(measure)
        is_of_samples = reading == "mean" and f"{monitor}.count" in self._names
        pooled = is_of_samples or reading == "sd" or names.rank(measure) is not None
        return pooled and self._can_pool(measure), measure

    def _may_count_unfinished(self, name: str) -> bool:
        """Say whether a resolved name is of a figure that unfinished customers can raise."""
        measure = self._split(name)[1]
        return name != names.PER_RUN + measure and unfinished.can_raise(measure)

    def _estimate(
        self, name: str, scenario: int, confidence: float | None = None, first: int | None = None
    ) -> Estimate:
        """Estimate a resolved measure, from all replications or from the ``first`` so many."""
        pooled, measure = self._kind(name)
        level, merge = self._level(confidence), self._merged.get(scenario, 1)
        count = self.replications if first is None else min(first, self.replications)
        numbers = [n for n in range(count) if (scenario, n) in self._readings]
        figure, values, at_least = self._figure(name, scenario, numbers, level, merge)
        figure = figure.without_interval() if scenario in self._design.repeating else figure
        values += [math.nan] * (count - len(values))
        estimate = figure.estimate(values, level, measure, merge, pooled)
        estimate.at_least = at_least
        return estimate

    def _difference(
        self, name: str, ours: int, theirs: int, confidence: float | None = None
    ) -> Estimate:
        pooled, measure = self._kind(name)
        level, labels = self._level(confidence), self._design.scenarios.labels
        merge = max(self._merged.get(ours, 1), self._merged.get(theirs, 1))
        numbers = [n for i, n in self._readings if i == ours and (theirs, n) in self._readings]
        one, other = (self._figure(name, i, numbers, level, merge) for i in (ours, theirs))
        values = [a - b for a, b in zip(one.values, other.values, strict=True)]
        if not pooled:
            paired = [n for n, value in zip(numbers, values, strict=True) if not math.isnan(value)]
            if paired != numbers:
                one, other = (self._figure(name, i, paired, level, merge) for i in (ours, theirs))
                values = [a - b for a, b in zip(one.values, other.values, strict=True)]
        figure = one.figure.minus(other.figure)
        if not {ours, theirs}.isdisjoint(self._design.repeating):
            figure = figure.without_interval()
        values += [math.nan] * (self.replications - len(values))
        title = f"{measure}, {labels[ours]} minus {labels[theirs]}"
        difference = figure.estimate(values, level, title, merge, pooled)
        difference.at_least = one.at_least and not other.at_least
        difference.at_most = other.at_least and not one.at_least
        return difference

    def _figure(
        self, name: str, scenario: int, numbers: list[int], level: float, merge: int
    ) -> _Figure:
        """Work out a figure from some runs. Count unfinished customers if they raise it."""
        pooled, measure = self._kind(name)

        def of(runs: list[Reading], at_least: bool) -> _Figure:
            if pooled:
                figure = pooling.pooled(measure, runs, level, merge)
            else:
                figure = pooling.per_run(measure, runs, level, merge, student=name != measure)
            return _Figure(figure, [pooling.value_of(measure, run) for run in runs], at_least)

        runs = [self._readings[scenario, number] for number in numbers]
        plain, monitor = of(runs, False), names.parts(measure)[0]
        # Customers who are there at the end of a batch finish in the next, except in the last.
        ended = [not self.batched or number == self.replications - 1 for number in numbers]
        left = [end and monitor in run.unfinished for run, end in zip(runs, ended, strict=True)]
        if not (any(left) and self._may_count_unfinished(name)):
            return plain
        pairs = zip(runs, left, strict=True)
        whole = of([unfinished.counted(measure, run) if has else run for run, has in pairs], True)
        return whole if unfinished.raises(plain.figure.value, whole.figure.value) else plain

    def _column(self, name: str, scenario: int) -> list[float]:
        """Return a value for every replication that was asked for, so that pairs line up."""
        runs = (self._readings.get((scenario, number)) for number in range(self.replications))
        return [math.nan if run is None else pooling.value_of(name, run) for run in runs]

    def _level(self, confidence: float | None) -> float:
        return self._design.confidence if confidence is None else checked_confidence(confidence)

    def _resolve(
        self, setting: str, given: Iterable[str], find: Callable[[str], _T]
    ) -> dict[str, _T]:
        found = {}
        for name in given:
            try:
                found[name] = find(name)
            except LookupError as error:
                self._misnamed.append(f"In the setting {setting!r}, {error}")
        return found
