"""Observed figures beside simulated ones.

The customers of one day are correlated, so an observed figure's error comes from how whole days
differ, just as a simulated one's comes from whole replications.
"""

from __future__ import annotations

import datetime as dt
import math
import re
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from sojourn.calendars import DAY
from sojourn.kernel.timebase import SECOND, Timebase, is_date
from sojourn.tables import Table
from sojourn_experiments.answers.breakdown import Breakdown
from sojourn_experiments.estimating import names
from sojourn_experiments.estimating.estimate import Estimate, number, percent
from sojourn_experiments.estimating.student import critical_value
from sojourn_experiments.estimating.weighted import Array, means
from sojourn_experiments.findings import Findings
from sojourn_experiments.showing.report import printable
from sojourn_inputs.data import EPOCH, Column, span, wall
from sojourn_monitors.groups.breakdown import order, plain_label, text

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@attrs.frozen
class Comparison:
    """One figure, as it was observed and as it was simulated."""

    observed: float
    simulated: float
    margin: float  #: The most by which chance would make them differ.
    rows: int  #: How many rows of the log it rests on.
    differs: bool  #: Whether they are further apart than the margin and the tolerance together.


class Validation(Mapping[Any, Comparison]):
    """A ``Comparison`` for each group, or for ``"all"``. ``Results.validate`` makes these."""

    def __init__(
        self,
        title: str,
        by: str,
        rows: dict[Any, Comparison],
        level: float,
        whole: Comparison | None,
    ) -> None:
        self._title, self._by, self._rows, self._level = title, by, rows, level
        self._whole = whole
        #: The groups in which the model and the log differ.
        self.differences = [key for key, row in rows.items() if row.differs]

    def __getitem__(self, key: Any) -> Comparison:
        return self._rows[key]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the simulated figures with their margins, and the observed ones as dots."""
        from sojourn_experiments.showing.drawing import axes

        ax = axes.prepared(ax, self._title, self._by)
        observed, simulated, margin, _, differs = np.array(
            [attrs.astuple(r) for r in self.values()]
        ).T
        places = np.arange(len(self))
        ax.errorbar(places, simulated, margin, fmt="_", color=axes.BLUE, label="simulated")
        for marked, colour, name in ((0, axes.GREY, "observed"), (1, axes.ORANGE, "differs")):
            if (own := differs == marked).any():
                ax.plot(places[own], observed[own], "o", color=colour, markersize=4, label=name)
        every = math.ceil(len(self) / 10)
        ax.set_xticks(places[::every], [axes.literal(_spell(key)) for key in self][::every])
        ax.legend(frameon=False)
        return ax

    def __repr__(self) -> str:
        return f"{printable(self._title)}\n{self._table()}"

    def _repr_html_(self) -> str:
        return self._table().html()

    def _table(self) -> Table:
        rows = [
            (
                printable(_spell(key)),
                row.observed,
                row.simulated,
                row.margin,
                row.rows,
                "*" * row.differs,
            )
            for key, row in self._rows.items()
        ]
        count = len(self.differences)
        verdict = f"* {count} of {len(self)} differ" if count else "None differs"
        footer = f"{verdict} by more than chance, at {percent(self._level)} for all together."
        if not count and self._whole is not None and self._whole.differs:
            pair = self._whole.observed, self._whole.simulated
            observed, simulated = (number(float(f"{figure:.4g}")) for figure in pair)
            footer += f" But the whole does: {observed} observed, and {simulated} simulated."
        return Table((self._by, "observed", "simulated", "margin", "rows", ""), rows, footer)


def validate(
    results: Findings,
    simulate: Callable[[str, tuple[str, ...]], Breakdown | Estimate],
    measure: str,
    observed: Any,
    at: Any,
    by: Any,
    period: Any,
    tolerance: float,
) -> Validation:
    """Compare a column with a measure. ``Results.validate`` describes the arguments.

    ``simulate`` estimates a measure by some keys, or as a whole if there are none.
    """
    if not (isinstance(tolerance, int | float) and tolerance >= 0):
        raise ValueError(f"tolerance must be a number of 0 or more, not {tolerance!r}.")
    prefix, name = names.unprefixed(results._name(measure))
    reading = names.parts(name)[1]
    if reading not in ("mean", "count", "sum") or prefix == names.PER_RUN:
        raise ValueError(
            f"validate() compares a monitor's pooled mean, share, count or sum; not {measure!r}. "
            "For a percentile, compare the share within a target."
        )
    column, unit = Column(observed, "observed"), _unit(results._design.unit)
    values, timed = column.numbers(signed=True)
    values = values / (_needed(unit) / SECOND) if timed else values
    if names.parts(name)[0] in results._shares and reading == "mean":
        column.flags()
    runs, clock = _runs(column.beside(at, "at="), period, unit)
    classes = _classes(column, by)
    asked = f"{names.POOLED if reading == 'mean' else ''}{name}"
    groups = simulate(asked, tuple(classes))
    if isinstance(groups, Breakdown):
        simulated = dict(groups)
        if "time" in classes and groups.width is not None:
            slots = np.floor(clock / groups.width + 1e-9) * groups.width
            known = {round(s, 6): s for s in (k[-1] if len(classes) > 1 else k for k in groups)}
            classes["time"] = [known.get(round(s, 6), plain_label(s)) for s in slots.tolist()]
    else:
        simulated = {"all": groups}
    labels = list(zip(*classes.values(), strict=True)) if classes else [("all",)] * len(values)
    members: dict[Any, list[int]] = {key: [] for key, each in simulated.items() if each.n}
    for row, key in enumerate(labels):
        members.setdefault(key if len(key) > 1 else key[0], []).append(row)
    level = results._design.confidence
    each_level = 1 - (1 - level) / len(members)
    rows = {}
    for key in sorted(members, key=lambda k: [*map(order, k if isinstance(k, tuple) else (k,))]):
        own = np.array(members[key], int)
        sums, counts = (np.bincount(runs[own], w, runs.max() + 1) for w in (values[own], None))
        rows[key] = _compare(sums, counts, reading, simulated.get(key), each_level, tolerance)
    # A small error in every group can hide in each margin. A mean of only some groups is not
    # that of the whole, and the groups' tolerances add up in a total.
    whole = None
    if classes and (reading != "mean" or all(members.values())):
        overall = simulate(asked, ())
        assert isinstance(overall, Estimate)
        slack = tolerance * (1 if reading == "mean" else len(members))
        sums, counts = np.bincount(runs, values), np.bincount(runs)
        whole = _compare(sums, counts, reading, overall, level, slack)
    return Validation(name, ", ".join(classes), rows, level, whole)


def _compare(
    sums: Array, counts: Array, reading: str, model: Estimate | None, level: float, tolerance: float
) -> Comparison:
    rows, days = int(counts.sum()), len(counts)
    if reading == "mean":
        mean, deviations = means(sums / np.maximum(counts, 1), counts.astype(float))
        observed = float(mean) if rows else math.nan
    else:
        observed, deviations = float(sums.mean()), sums - sums.mean()
    if model is None or not model.n:  # The log has customers where the model has none.
        return Comparison(observed, math.nan, math.nan, rows, True)
    if model.n < 2:
        return Comparison(observed, model.mean, math.nan, rows, False)
    # If the model is right, days vary as replications do. A few days may show less by luck.
    runs = model.n + model.missing
    own = model.sd**2 / model.n
    variance = max(own * runs / days, float(deviations.var(ddof=1)) / days if days > 1 else 0.0)
    margin = critical_value(level, model.n - 1) * math.sqrt(own + variance)
    differs = abs(observed - model.mean) > margin + tolerance + 1e-12 * abs(observed)
    return Comparison(observed, model.mean, margin, rows, differs)


def _classes(column: Column, by: Any) -> dict[str, list[Any]]:
    """Return each row's value for each key. Those of ``"time"`` are filled in later."""
    classes: dict[str, list[Any]] = {}
    for each in () if by is None else by if isinstance(by, tuple) else (by,):
        if isinstance(each, Mapping):
            for key, data in each.items():
                classes[key] = [plain_label(x) for x in column.beside(data, f"by={key!r}").items]
        elif isinstance(each, str) and each == "time":
            classes[each] = []
        else:
            raise TypeError(
                "by= is 'time', an attribute with its column, as in {'kind': log['kind']}, or a "
                "pair of the two."
            )
    return dict(sorted(classes.items(), key=lambda item: item[0] == "time"))


def _runs(at: Column, period: Any, unit: dt.timedelta | None) -> tuple[Array, Array]:
    """Return each row's run, numbered from 0, and its simulated time within that run."""
    if is_date(at.items[0]):
        times, zone = at.dates()
        if zone is not None:
            times = np.array([(wall(time, zone) - EPOCH) / SECOND for time in times])
        times = times + EPOCH.weekday() * (DAY / SECOND)  # So that a week starts on Monday.
        timed, period = True, DAY if period is None else period
    else:
        times, timed = at.numbers()
    runs, clock = np.divmod(times, math.inf if period is None else span("period=", period, timed))
    numbers = np.unique(runs, return_inverse=True)[1]
    return numbers, clock / (_needed(unit) / SECOND) if timed else clock


def _unit(name: str | None) -> dt.timedelta | None:
    """Read a unit as results keep it: a word, or a timedelta's text."""
    match = re.fullmatch(r"(?:(\d+) days?,? )?(\d+):(\d+):([\d.]+)", name or "")
    if match is None:
        return Timebase(name).unit
    days, hours, minutes, seconds = (float(part or 0) for part in match.groups())
    return dt.timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)


def _needed(unit: dt.timedelta | None) -> dt.timedelta:
    if unit is None:
        raise TypeError(
            "dates and timedeltas need an experiment with a unit, such as unit='seconds'."
        )
    return unit


def _spell(key: Any) -> str:
    return ", ".join(map(text, key if isinstance(key, tuple) else (key,)))
