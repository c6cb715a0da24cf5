"""Make a forecast: read one measure at set times, in each of many replications."""

from __future__ import annotations

import functools
import math
from typing import Any

import attrs
import numpy as np

from sojourn.kernel import Call, bands, whole
from sojourn.support import few_enough
from sojourn_experiments import fits
from sojourn_experiments.analysis.forecast import Forecast
from sojourn_experiments.errors import ModelError
from sojourn_experiments.estimating.measures.names import (
    check,
    owner_and_group,
    parts,
    rank,
    resolve,
    unprefixed,
)
from sojourn_experiments.estimating.measures.reading import Reading
from sojourn_experiments.estimating.pooling import value_of
from sojourn_experiments.running import replication
from sojourn_experiments.running.checks import limits, repeats
from sojourn_experiments.running.measures import read
from sojourn_experiments.running.replication import Plan, Run, RunResult
from sojourn_experiments.study import Execution, Study

_USUAL_STEPS, _MOST_TIMES, _MOST_VALUES = 30, 10_000, 10_000_000
#: What a monitor's bare name stands for, by its kind: its level then, or its figure so far.
_READINGS = {"time-series": "last", "counter": "count"}


def forecast(
    study: Study,
    measure: str,
    label: str,
    params: dict[str, Any],
    every: Any,
    replications: int,
    execution: Execution,
) -> Forecast:
    """Do the work of ``Experiment.forecast``, which describes the arguments."""
    measure = unprefixed(check(measure))[1]  # Each run is read by itself, so nothing is pooled.
    count = whole("replications", replications, 1)
    limits.check_replications(count, 1)
    plan = study._plan.keeping_percentiles([measure])
    if plan.until is None:
        raise ValueError("forecast needs runs of a known length: give the experiment until=.")
    env = plan.make_environment(0)
    times = _times(*plan.window(env), None if every is None else env.timebase.duration(every))
    few_enough("the number of times, multiplied by replications,", count * len(times), _MOST_VALUES)

    with study._open_context(plan, execution) as context:
        plan, work = attrs.evolve(context.plan, scenarios=[fits.with_best(params)]), context.work
        job = functools.partial(_follow, plan, measure, times)
        # In a store, these replications are apart from those of `run` and of other forecasts.
        (key,) = context.keys([({**plan.scenarios[0], "a forecast": (measure, times)}, plan.seed)])
        context.bar.expect(count)
        # A few replications run first, so that a misspelt measure is found early. A group's measure
        # needs them all, since any one run may lack the group.
        first = count if "[" in measure else min(count, repeats.WATCHED)
        for numbers in filter(None, (range(first), range(first, count))):
            context.replicate(job, [(0, number) for number in numbers], {0: key})
            work.require_all("A forecast needs every replication.", lambda _: (label, plan.seed))
            readings = [work.done[0, number].reading for number in range(numbers.stop)]
            name = _full_name(measure, readings)

    # Until a group has had a member, its counts, its sums and all the figures of its levels are 0.
    monitor, figure = parts(name)
    is_level = any(f"{monitor}.last" in each.main for each in readings)
    is_zero = owner_and_group(monitor)[1] and (is_level or figure in ("count", "sum"))
    absent = 0.0 if is_zero else math.nan
    values = [[each.values.get(repr(time), absent) for time in times] for each in readings]
    return Forecast(
        measure=name,
        scenario=label,
        fits=tuple(fits.found_in(params)),
        times=times,
        values=np.array(values),
        timebase=env.timebase,
        caption=f"time ({unit})" if (unit := study._design.unit) and unit.isalpha() else "time",
    )


def _times(start: float, end: float, every: float | None) -> tuple[float, ...]:
    """Return the times to read at: the start, each ``every`` after it, and the end."""
    if every is None:
        scale = 10.0 ** math.floor(math.log10((end - start) / _USUAL_STEPS))
        every = next(scale * n for n in (1, 2, 5, 10) if scale * n * _USUAL_STEPS >= end - start)
    if not 0 < every <= end - start:
        raise ValueError(f"every= must be more than 0, and at most {end - start:g}; not {every:g}.")
    if (end - start) / every > _MOST_TIMES:
        raise ValueError(f"every={every:g} would make over {_MOST_TIMES:,} times. Make it longer.")
    steps = range(1, math.ceil((end - start) / every - 1e-9))
    return start, *(float(f"{start + step * every:.15g}") for step in steps), end


def _full_name(measure: str, readings: list[Reading]) -> str:
    for reading in readings:
        if reading.values:
            return reading.main[0]
    return resolve(measure, readings[0].main)  # This raises an error that suggests a name.


def _follow(
    plan: Plan, measure: str, times: tuple[float, ...], scenario: int, number: int
) -> RunResult:
    """Run one replication. Its reading has the measure by time, and its full name as ``main``.

    For a figure of a level, ``main`` then names the level's ``last``. If the run has no such
    measure, ``main`` lists those that it has.
    """

    def work(run: Run) -> RunResult:
        probe = _Probe(run, measure, times)
        result = run.finish(number < repeats.WATCHED)
        run.include_last_instant()
        if probe.pending:
            raise ModelError(f"the model stopped at {run.env.now:g}, before the forecast's end.")
        known, level = result.reading.values, f"{parts(probe.name)[0]}.last"
        names = [probe.name, *({level} & known.keys())] if probe.values else [*known]
        return RunResult(Reading(probe.values, names), {}, draws=result.draws)

    return replication.replicate(plan, scenario, number, work)


class _Probe:
    """Reads a measure of one run at each of ``times``, after all else that happens then."""

    def __init__(self, run: Run, measure: str, times: tuple[float, ...]) -> None:
        self.name = measure
        self.values: dict[str, float] = {}
        self.pending = list(reversed(times))
        self._run = run
        self._monitor: Any = None
        self._call = Call(run.env, self._read)
        self._call.schedule(times[0], bands.OBSERVATION, True)

    def _read(self) -> None:
        time, value = self.pending.pop(), self._value()
        if value is not None:
            self.values[repr(time)] = value
        if self.pending:
            self._call.schedule(self.pending[-1], bands.OBSERVATION, True)

    def _value(self) -> float | None:
        """Return the measure now. If it names a monitor, read only that one, which is quicker."""
        if self._monitor is None and not self.values:
            self._monitor = self._run.env.monitors.get(self.name)
            if self._monitor is not None:
                self.name += f".{_READINGS.get(getattr(self._monitor, 'kind', ''), 'mean')}"
        if self._monitor is not None:
            return float(getattr(self._monitor, parts(self.name)[1]))
        return self._find(read(self._run.env, self._run.returned, sparse=True))

    def _find(self, reading: Reading) -> float | None:
        known = reading.values
        name = self.name.replace(", ", ",") if "[" in self.name else self.name
        for candidate in (self.name, name, f"{name}.last", f"{name}.mean", f"{name}.count"):
            if candidate in known:
                self.name = candidate
                return known[candidate]
        owner, percent = parts(name)[0], rank(name)
        if percent is None:
            return None
        monitor: Any = self._run.env.monitors.get(owner)
        if monitor is not None and f"{owner}.p90" in known:
            return float(monitor.percentile(percent))
        return value_of(name, reading) if owner in reading.sketches else None  # As for a group.
