"""A forecast: the range of what a measure may be at each of several times."""

from __future__ import annotations

import bisect
import math
import re
from collections.abc import Iterator
from datetime import timedelta
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
import numpy as np

from sojourn.kernel import Timebase, is_duration, is_number
from sojourn.support import Table, library
from sojourn_experiments.estimating.estimate import number
from sojourn_experiments.estimating.weighted import Array
from sojourn_experiments.showing.drawing.axes import BLUE, prepared

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RANKS = (5, 25, 50, 75, 95)
_MOST_ROWS = 15


@attrs.frozen(repr=False, eq=False)
class ForecastPoint:
    """What a measure may be at one time. Each figure is NaN if no replication has a value."""

    time: float
    values: Array  #: One for each replication that has a value then.
    _timebase: Timebase

    @property
    def mean(self) -> float:
        """The mean over the replications."""
        return float(self.values.mean()) if len(self.values) else math.nan

    @property
    def sd(self) -> float:
        """The standard deviation of what may happen."""
        return float(self.values.std(ddof=1)) if len(self.values) > 1 else math.nan

    def percentile(self, p: float) -> float:
        """Return the value that ``p`` percent of the replications do not exceed."""
        if not 0 <= _checked("a percentile", p) <= 100:
            raise ValueError(f"a percentile must be from 0 to 100, not {p!r}.")
        if not len(self.values):
            return math.nan
        return float(np.percentile(self.values, p, method="inverted_cdf"))

    def share_above(self, limit: float | timedelta) -> float:
        """Return the chance that the measure is more than ``limit``."""
        return self._share(self.values > self._limit(limit))

    def share_below(self, limit: float | timedelta) -> float:
        """Return the chance that the measure is less than ``limit``."""
        return self._share(self.values < self._limit(limit))

    def __repr__(self) -> str:
        low, high = number(self.percentile(5)), number(self.percentile(95))
        return f"At {number(self.time)}: mean {self.mean:.4g}, and in 9 runs of 10, {low} to {high}"

    def _limit(self, limit: Any) -> float:
        return _checked("a limit", self._timebase.duration(limit) if is_duration(limit) else limit)

    @staticmethod
    def _share(chosen: Any) -> float:
        return float(chosen.mean()) if len(chosen) else math.nan


@attrs.frozen(kw_only=True, repr=False, eq=False)
class Forecast:
    """What ``forecast`` found. ``forecast[time]`` is a ``ForecastPoint``, and a loop gives each."""

    page_section: ClassVar[str] = "forecast"

    measure: str  #: In full, as in ``"ward.in_system.last"``.
    scenario: str  #: The label of its scenario.
    fits: tuple[str, ...]  #: The parameters that are fits, which it takes as exact.
    times: tuple[float, ...]
    #: A row for each replication, and a column for each time. NaN stands for no value.
    values: Array
    _timebase: Timebase
    _caption: str  #: The heading of the times, with any unit.

    def __getitem__(self, time: Any) -> ForecastPoint:
        wanted = self._timebase.time(time)
        slack = 1e-9 * (self.times[-1] - self.times[0])
        place = bisect.bisect_left(self.times, wanted - slack)
        if place == len(self.times) or not abs(self.times[place] - wanted) <= slack:
            first, second, last = (number(self.times[i]) for i in (0, 1, -1))
            raise KeyError(f"the forecast has the times {first}, {second} to {last}; not {time}.")
        return self._point(place)

    def __iter__(self) -> Iterator[ForecastPoint]:
        return map(self._point, range(len(self.times)))

    def __len__(self) -> int:
        return len(self.times)

    def outline(self, most: int = _MOST_ROWS) -> list[ForecastPoint]:
        """Return at most that many points, evenly spaced, with the first and the last."""
        last = len(self) - 1
        return [*map(self._point, [*range(0, last, math.ceil(last / (most - 1))), last])]

    def to_pandas(self) -> Any:
        """Return a data frame with a row for each time: the mean and five percentiles."""
        names = ["time", "mean", *(f"p{rank}" for rank in _RANKS)]
        return library("pandas", "to_pandas()").DataFrame([*map(_row, self)], columns=names)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw a fan chart: the mean, and the bands that hold half of the runs and 9 in 10."""
        ax = prepared(ax, self._title(), self._caption)
        ax.set_title(ax.get_title("left"), loc="left", fontweight="bold", fontsize="medium", pad=22)
        times, mean, p5, p25, _, p75, p95 = zip(*map(_row, self), strict=True)
        ax.plot(times, mean, color=BLUE, linewidth=1.8, label="mean")
        for low, high, alpha, label in (
            (p25, p75, 0.3, "half of the runs"),
            (p5, p95, 0.15, "9 runs in 10"),
        ):
            ax.fill_between(times, low, high, color=BLUE, alpha=alpha, lw=0, label=label)
        ax.legend(frameon=False, ncols=3, loc="lower left", bbox_to_anchor=(0, 1), borderpad=0)
        ax.locator_params("y", steps=[1, 2, 5, 10])
        ax.margins(x=0)
        return ax

    def __repr__(self) -> str:
        return f"{self._title()}\n{self._table(self._caption)}"

    def _repr_html_(self) -> str:
        return self._table(self._title()).html()

    def _title(self) -> str:
        name = re.sub(r"\.(mean|count)$", r"\g<0> so far", self.measure.removesuffix(".last"))
        return name + f", {self.scenario}" * bool(self.scenario)

    def _table(self, corner: str) -> Table:
        gaps = (
            bool(np.isnan(self.values).any()) * " Those with no value at a time are left out of it."
        )
        fitted = f" It takes the fit of {', '.join(self.fits)} as exact." * bool(self.fits)
        return Table(
            [corner, "mean", *(f"{rank}%" for rank in _RANKS)],
            [(number(point.time), *_row(point)[1:]) for point in self.outline()],
            f"Percentiles of what happened in {len(self.values):,} replications.{gaps}{fitted}",
        )

    def _point(self, place: int) -> ForecastPoint:
        column = self.values[:, place]
        return ForecastPoint(self.times[place], column[~np.isnan(column)], self._timebase)


def _row(point: ForecastPoint) -> tuple[float, ...]:
    return point.time, point.mean, *map(point.percentile, _RANKS)


def _checked(what: str, value: Any) -> float:
    if not is_number(value) or value != value:
        raise TypeError(f"{what} must be a number, not {value!r}.")
    return float(value)
