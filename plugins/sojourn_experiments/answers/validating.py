"""Compare a log with a model.

The customers of one day are correlated. So each figure is split into what each period of the log
and each run adds to it, and those are compared.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from sojourn_experiments.answers.periods import Periods, seconds_in_unit
from sojourn_experiments.answers.validation import Comparison, Validation
from sojourn_experiments.estimating import permutation, pooling
from sojourn_experiments.estimating.measures import names, sketches
from sojourn_experiments.estimating.measures.reading import Reading
from sojourn_experiments.estimating.weighted import Array
from sojourn_experiments.result_data import ResultData
from sojourn_experiments.running.groups import in_order
from sojourn_inputs.api import DataColumn, step_of
from sojourn_monitors.api import SKETCH_ERROR, group_suffix, plain_label, weighted_percentile

_DISTRIBUTION = ".distribution"
_PERCENTS = (5, 10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 99)
#: A group that no run has counts as a difference if the log has this many rows in it.
_MANY = 10


class LogGroup(NamedTuple):
    """Some rows of the log, and the monitor that has the same customers in the model."""

    monitor: str
    rows: Array
    name: str = "all"  #: As a table shows it.
    start: float = 0  #: The group's rows come between these two times in each period.
    end: float = math.inf


class ComparedRatio(NamedTuple):
    """A figure to compare, as a ratio. Each period, and then each run, has a sum and a weight."""

    observed: float
    simulated: float
    rows: int
    sums: Array
    weights: Array
    #: For a percentile: a function from an extra share to the model's percentile at that share.
    quantiles: Any = None
    slack: float = 0.0  #: How far rounding may have moved the two apart.


def validate(
    results: ResultData,
    scenario: int,
    measure: str,
    column: DataColumn,
    periods: Periods,
    by: Any,
    tolerance: float,
) -> Validation:
    """Compare a column with a measure. ``Results.validate`` describes the arguments."""
    if not (isinstance(tolerance, int | float) and tolerance >= 0):
        raise ValueError(f"tolerance must be a number of 0 or more, not {tolerance!r}.")
    monitor, reading = _measure(results, measure, by)
    runs = results._runs(scenario)
    values = _values(results, runs, column, monitor, reading)[periods.rows]
    classes = _classes(column, by)
    everyone = LogGroup(monitor, np.arange(len(values)))
    groups = {"all": everyone}
    if classes:
        groups = _groups(results, scenario, monitor, classes, periods)
    curves: tuple[tuple[Array, Array], ...] = ()
    if reading in ("mean", "count", "sum"):
        figures = {k: _ratio(each, reading, values, periods, runs) for k, each in groups.items()}
        figures = {k: each for k, each in figures.items() if each.weights.any()}
        scale = values.std() if reading == "mean" else math.sqrt((values**2).mean())
    elif reading == "distribution":
        found = _percentiles(everyone, _PERCENTS, values, periods, runs)
        figures = {f"p{percent}": each for percent, each in zip(_PERCENTS, found, strict=True)}
        curves, scale = (np.unique(values, return_counts=True), _merged(runs, monitor)[1:]), 0.5
    else:
        percent, scale = [names.rank(f"{monitor}.{reading}") or 0], 0.5
        figures = {k: _percentiles(g, percent, values, periods, runs)[0] for k, g in groups.items()}
        figures = {k: each for k, each in figures.items() if each.weights.any()}

    # An error that is small in each group may still show in the whole, so the whole is tested too.
    # That is valid only if the log has every group. For a total, the groups' tolerances add up.
    tested, tolerances = list(figures.values()), [tolerance] * len(figures)
    is_total = reading in ("count", "sum")
    has_all = not any(math.isnan(each.observed) for each in tested)
    if classes and has_all and (is_total or reading == "mean"):
        tested.append(_ratio(everyone, reading, values, periods, runs))
        tolerances.append(tolerance * (len(figures) if is_total else 1))
    level = results._design.confidence
    rows, is_exact = _compare(tested, tolerances, len(periods.ends), float(scale), level)
    rough = f"With only {len(runs):,} replications, that level is not assured. Run 50 or more."
    return Validation(
        title=f"{monitor}.{reading}",
        by="percentile" if curves else ", ".join(classes),
        rows=dict(zip(figures, rows, strict=False)),
        names=[*figures] if curves else [groups[key].name for key in figures],
        level=level,
        whole=rows[-1] if len(rows) > len(figures) else None,
        notes=periods.notes + (() if is_exact else (rough,)),
        incomplete=results.incomplete,
        curves=curves,
    )


def _measure(results: ResultData, measure: str, by: Any) -> tuple[str, str]:
    """Return the monitor, and which of its readings is asked for."""
    if isinstance(measure, str) and measure.endswith(_DISTRIBUTION):
        if by is not None:
            raise ValueError(
                "a whole distribution takes no by=. Give one group's rows, and name it, as in "
                "'desk.wait[kind=vip].distribution'."
            )
        median = results._name(measure.removesuffix(_DISTRIBUTION) + ".p50")
        return names.parts(names.unprefixed(median)[1])[0], "distribution"
    resolve = results._name if by is None else results._grouped_name
    prefix, name = names.unprefixed(resolve(measure))
    monitor, reading = names.parts(name)
    if prefix == names.PER_RUN or not (reading in ("mean", "count", "sum") or names.rank(name)):
        raise ValueError(
            "validate() compares a monitor's pooled mean, share, count, sum, percentile or "
            f"distribution; not {measure!r}."
        )
    return monitor, reading


def _values(
    results: ResultData, runs: list[Reading], column: DataColumn, monitor: str, reading: str
) -> Array:
    column.refuse_summary()
    # A counter may add up amounts, but a monitor of samples counts each of them once.
    counts_rows = reading == "count" and any(f"{monitor}.mean" in run.values for run in runs)
    if counts_rows or (reading == "mean" and monitor in results._shares):
        column.flags()
    values, timed = column.numbers(signed=True)
    return values / seconds_in_unit(results) if timed else values


def _classes(column: DataColumn, by: Any) -> dict[str, list[Any] | None]:
    """Return each row's value for each key, or None for the time."""
    classes: dict[str, list[Any] | None] = {}
    for each in () if by is None else by if isinstance(by, tuple) else (by,):
        if isinstance(each, Mapping):
            for key, data in each.items():
                classes[key] = [plain_label(x) for x in column.beside(data, f"by={key!r}").items]
        elif isinstance(each, str) and each == "time":
            classes[each] = None
        else:
            raise TypeError(
                "by= is 'time', an attribute with its column, as in {'kind': log['kind']}, or a "
                "pair of the two."
            )
    return dict(sorted(classes.items(), key=lambda item: item[1] is None))


def _groups(
    results: ResultData,
    scenario: int,
    monitor: str,
    classes: dict[str, list[Any] | None],
    periods: Periods,
) -> dict[Any, LogGroup]:
    """Return the groups that the model or the log has, in order."""
    keys = tuple(classes)
    grouping = results._grouping(monitor, keys, scenario)
    width, cycle = grouping["width"], grouping["period"]
    labels = []
    for each in classes.values():
        if each is not None:
            labels.append([each[row] for row in periods.rows])
            continue
        # Slots follow the clock on the wall if they repeat each day or week, and else the run.
        times = periods.phases + periods.offset
        if cycle and periods.follows_wall(cycle):
            times = periods.clock
        slots = np.floor(times / width + 1e-9)
        slots = slots % round(cycle / width) if cycle else slots
        labels.append([plain_label(float(f"{slot * width:.14g}")) for slot in slots.tolist()])
    members: dict[Any, list[int]] = {each: [] for each in results._groups[monitor, *keys]}
    for row, key in enumerate(zip(*labels, strict=True)):
        members.setdefault(key, []).append(row)
    groups = {}
    for key in in_order(members):
        rows, name = np.array(members[key], int), results._group_name(key, grouping)
        group = LogGroup(monitor + group_suffix(keys, key), rows, name)
        if width and not cycle:
            start = key[-1] - periods.offset
            group = group._replace(start=max(start, 0), end=start + width)
        groups[key if len(key) > 1 else key[0]] = group
    return groups


def _ratio(
    group: LogGroup, reading: str, values: Array, periods: Periods, runs: list[Reading]
) -> ComparedRatio:
    """Return a mean over customers, or a count or a sum for each period."""
    numbers, count = periods.numbers[group.rows], len(periods.ends)
    sums = np.bincount(numbers, values[group.rows], count)
    own = np.array([run.values.get(f"{group.monitor}.{reading}", math.nan) for run in runs])
    if reading == "mean":
        weights = np.bincount(numbers, minlength=count).astype(float)
        others = np.array([pooling.weight_of(group.monitor, run) for run in runs])
        others = np.where(np.isnan(own), 0, np.nan_to_num(others, nan=1))
    else:
        weights, others = periods.coverage(group.rows, group.start, group.end), np.ones(len(runs))
    own = np.nan_to_num(own) * others
    with np.errstate(invalid="ignore"):
        observed, simulated = float(sums.sum() / weights.sum()), float(own.sum() / others.sum())
    return ComparedRatio(
        observed, simulated, len(numbers), np.append(sums, own), np.append(weights, others)
    )


def _merged(runs: list[Reading], monitor: str) -> tuple[Array, Array, Array]:
    """Return the run, the value and the weight of all that the sketches hold, in order of value."""
    own = [sketches.unpack(run.sketches.get(monitor)) for run in runs]
    owners = np.repeat(np.arange(len(runs)), [len(values) for values, _ in own])
    values, weights = map(np.concatenate, zip(*own, strict=True))
    ranks = np.argsort(values)
    return owners[ranks], values[ranks], weights[ranks]


def _percentiles(
    group: LogGroup, percents: Any, values: Array, periods: Periods, runs: list[Reading]
) -> list[ComparedRatio]:
    """Return percentiles. Each is tested by the share below that of log and model together."""
    # A log in whole minutes is compared with the model's times in whole minutes.
    step = step_of(values) if len(np.unique(values)) > 5 else 0.0
    seen = values[group.rows]
    owners, drawn, weights = _merged(runs, group.monitor)
    fraction, exponent = np.frexp(seen)  # Round the log as a sketch has rounded the model.
    both = np.append(
        np.ldexp(np.trunc(fraction / SKETCH_ERROR + np.sign(seen) / 2) * SKETCH_ERROR, exponent),
        drawn,
    )
    both = np.rint((both - values[0]) / step) if step else both
    units = np.append(periods.numbers[group.rows], len(periods.ends) + owners)
    masses, size = np.append(np.ones(len(seen)), weights), len(periods.ends) + len(runs)
    least, most = (
        pick([run.values.get(f"{group.monitor}.{end}", math.nan) for run in runs])
        for pick, end in ((np.fmin.reduce, "min"), (np.fmax.reduce, "max"))
    )

    def figure(percent: float) -> ComparedRatio:
        def quantiles(more: float) -> float:
            place = min(max(percent + 100 * more, 0), 100)
            return float(weighted_percentile(drawn, weights, place, least, most))

        threshold = weighted_percentile(both, masses, percent)
        above = np.bincount(units, masses * (np.sign(both - threshold) + 1) / 2, size)
        observed, simulated = weighted_percentile(seen, None, percent), quantiles(0)
        totals, slack = np.bincount(units, masses, size), step / 2 + SKETCH_ERROR * abs(simulated)
        return ComparedRatio(observed, simulated, len(seen), above, totals, quantiles, slack)

    return [figure(percent) for percent in percents]


def _compare(
    figures: list[ComparedRatio], tolerances: list[float], periods: int, scale: float, level: float
) -> tuple[list[Comparison], bool]:
    """Test the figures together. Also say whether the level is exact."""
    sums, weights = (np.column_stack(each) for each in zip(*(f[3:5] for f in figures), strict=True))
    outcome = permutation.compare(sums, weights, periods, scale, level)
    rows = []
    for figure, tolerance, difference, margin in zip(
        figures, tolerances, *outcome[:2], strict=True
    ):
        gap = abs(figure.observed - figure.simulated)
        if figure.quantiles and margin == margin:
            margin = _in_values(figure, abs(difference), margin)
        differs = gap > margin + tolerance + 1e-12 * abs(figure.observed)
        if math.isnan(figure.simulated):  # The log has customers where the model has none.
            chance = (periods / len(sums)) ** np.count_nonzero(figure.weights)
            differs = figure.rows >= _MANY or chance < (1 - level) / 4
        rows.append(Comparison(*figure[:2], float(margin), figure.rows, bool(differs)))
    return rows, outcome.is_exact


def _in_values(figure: ComparedRatio, difference: float, margin: float) -> float:
    """Turn the margin of a share into that of its percentile, on the side where the log is."""
    gap = figure.observed - figure.simulated
    reach = abs(figure.quantiles(math.copysign(margin, gap)) - figure.simulated)
    # With tied or sparse values, this margin could contradict the test of the share, which is
    # right.
    if difference > margin:
        return float(min(reach, abs(gap) * margin / difference) + figure.slack)
    return float(max(reach + figure.slack, abs(gap)))
