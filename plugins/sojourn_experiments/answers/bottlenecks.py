"""Which station holds a plant back, and for what share of the time."""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sojourn.kernel import guess
from sojourn.support import Table
from sojourn_experiments.answers import stations
from sojourn_experiments.answers.stations import StationReading
from sojourn_experiments.errors import ExperimentError
from sojourn_experiments.estimating import intervals
from sojourn_experiments.estimating.estimate import Estimate, percent, spell
from sojourn_experiments.result_data import ResultData
from sojourn_experiments.running.dispatch import TaskRunner, interruptible
from sojourn_experiments.running.progress import ProgressBar
from sojourn_experiments.running.replication import Plan
from sojourn_experiments.showing.report import printable

_ABSENT = StationReading(0.0, 0.0, 0.0, math.nan, 0, {})


class Bottlenecks(Mapping[str, Estimate]):
    """Each station's share of the time as the bottleneck, the greatest first.

    ``Results.bottlenecks`` makes these; print one for a table.
    """

    def __init__(
        self, results: ResultData, scenario: int, runs: Sequence[Mapping[str, StationReading]]
    ) -> None:
        self.scenario = results._design.scenarios.labels[scenario]  #: Its label.
        self.replications = len(runs)  #: How many replications, or batches, it is from.
        self.incomplete = results.incomplete  #: How many replications are missing, if any are.
        level, merge = results._level(None), results._merged.get(scenario, 1)
        repeats = scenario in results._design.repeating

        def estimate(name: str, values: list[float], weights: Sequence[int] = ()) -> Estimate:
            if weights:
                figure = intervals.ratio(values, weights)
                figure = figure.within(0.0, math.inf, intervals.SKEW_OF_MEAN)
            else:
                figure = intervals.mean_of_runs(values).within(0.0, 1.0, intervals.SKEW_OF_COUNT)
            figure = figure.without_interval() if repeats else figure
            return figure.estimate(values, level, name, merge, bool(weights))

        names = dict.fromkeys(name for run in runs for name in run)
        readings = {name: [run.get(name, _ABSENT) for run in runs] for name in names}
        self._shares: dict[str, Estimate] = {}
        self.sole: dict[str, Estimate] = {}  #: Each one's share of time as the only bottleneck.
        #: Each one's share of time in which the bottleneck was shifting to it or from it.
        self.shifting: dict[str, Estimate] = {}
        self.active_period: dict[str, Estimate] = {}  #: The mean length of each one's periods.
        #: How each spends its time, as in ``states["saw"]["blocked"]``.
        self.states: dict[str, dict[str, Estimate]] = {}
        for name in sorted(names, key=lambda name: -sum(each.longest for each in readings[name])):
            longest, sole, shifting, means, counts, states = map(
                list, zip(*readings[name], strict=True)
            )
            self._shares[name] = estimate(f"{name} as the bottleneck", longest)
            self.sole[name] = estimate(f"{name} as the sole bottleneck", sole)
            self.shifting[name] = estimate(f"{name} as a shifting bottleneck", shifting)
            self.active_period[name] = estimate(f"active period of {name}", means, counts)
            self.states[name] = {
                state: estimate(f"{name} {state}", [each.get(state, 0.0) for each in states])
                for state in dict.fromkeys(state for each in states for state in each)
            }

    @property
    def worst(self) -> str | None:
        """The station that is most often the bottleneck; None if none was ever active."""
        return next((name for name, share in self.items() if share.mean > 0), None)

    @property
    def rivals(self) -> list[str]:
        """The other stations whose share is not significantly less than that of the worst."""
        if self.worst is None:
            return []
        most, found = self[self.worst], []
        for name, share in list(self.items())[1:]:
            pairs = zip(most.values, share.values, strict=True)
            lead = Estimate([ours - theirs for ours, theirs in pairs], most.confidence)
            if share.mean > 0 and (lead.low <= 0 or math.isclose(most.mean, share.mean)):
                found.append(name)
        return found

    def __getitem__(self, name: str) -> Estimate:
        if name not in self._shares:
            raise KeyError(
                f"there is no station {name!r}.{guess(name, self._shares)} A station is a "
                f"resource with a limited number of units, such as {', '.join([*self][:8])}."
            )
        return self._shares[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._shares)

    def __len__(self) -> int:
        return len(self._shares)

    def __repr__(self) -> str:
        return f"{printable(self._verdict())}\n{self._table()}"

    def _repr_html_(self) -> str:
        return self._table(self._verdict()).html()

    def _verdict(self) -> str:
        where = f" in {self.scenario}" * bool(self.scenario)
        if self.worst is None:
            return f"No station was ever fully active{where}, so none is a bottleneck."
        rivals = f" It cannot be told from {', '.join(self.rivals)}." * bool(self.rivals)
        return f"The bottleneck{where} is {self.worst}.{rivals} {self.incomplete}".rstrip()

    def _table(self, footer: str = "") -> Table:
        level = percent(next(iter(self.values())).confidence) if self else ""
        others = self.sole, self.shifting, self.active_period
        rows = [
            (printable(name), *spell(share), *(spell(each[name])[0] for each in others))
            for name, share in self.items()
        ]
        header = "station", "share of time", f"{level} interval", "sole", "shifting"
        return Table((*header, "active period"), rows, footer)


def find(
    results: ResultData,
    plan: Plan,
    scenario: int,
    count: int | None,
    workers: int | None,
    executor: Any,
    progress: bool,
) -> Bottlenecks:
    """Run again the first ``count`` finished replications of a scenario, or else all of them."""
    numbers = [number for own, number in results._readings if own == scenario]
    if not numbers:
        raise ValueError(f"no replication of {[*results.scenarios][scenario]!r} has finished.")
    tasks = [(scenario, number) for number in ([0] if results.batched else numbers[:count])]
    batches = results.replications if results.batched else 0
    job = functools.partial(stations.watch, plan.for_one_call(), batches)
    bar = ProgressBar(progress, False)
    work = TaskRunner(plan.model, workers, executor, None, bar.tick)
    with interruptible(), contextlib.closing(bar), contextlib.closing(work):
        bar.expect(len(tasks))
        work.run(job, tasks)
    label = results._design.scenarios.labels[scenario]
    work.require_all("A replication could not be run again.", lambda _: (label, plan.seed))
    runs = [each for task in tasks for each in work.done[task]]
    for number, run in zip(numbers, runs, strict=False):
        _check_same(results._values[scenario, number], run.measures)
    return Bottlenecks(results, scenario, [run.stations for run in runs])


def _check_same(before: Mapping[str, float], again: Mapping[str, float]) -> None:
    for name in sorted(before.keys() & again.keys()):
        old, new = before[name], again[name]
        if not (math.isclose(old, new, rel_tol=1e-6, abs_tol=1e-9) or old != old):
            raise ExperimentError(
                f"The model no longer gives these results: in a replication that was run again, "
                f"{name} is {new:.6g} and not {old:.6g}. The model or its data have changed, so "
                "run the experiment again."
            )
