"""The counts of a log's arrivals in each cell, and the tables of rates that are made from them."""

from __future__ import annotations

import datetime as dt
import itertools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from sojourn.kernel import SECOND
from sojourn_distributions import Gamma, RateTable
from sojourn_inputs import plots
from sojourn_inputs.arrival_rates.cells import Cells, wall_label
from sojourn_inputs.data import Array, wall
from sojourn_inputs.stamps import HOUR, WHOLE_DAY, Stamps

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Each refit is chosen from this many draws, so that a few refits are evenly spread.
_POOL = 10


@attrs.frozen
class ArrivalOptions:
    """The arguments of ``fit_arrivals`` that say what to fit. Timedeltas are in seconds."""

    step: float
    period: float | None
    busyness: bool
    closed: frozenset[int] | None  #: The ordinals of dates.
    zone_is_known: bool  #: If not, the dates have a fixed offset, such as UTC's.


@attrs.frozen(kw_only=True, eq=False)
class ArrivalCounts:
    """The counts from which the fitted table and its refits are made."""

    log: Stamps
    options: ArrivalOptions
    cells: Cells
    counts: Array
    exposure: Array  #: The time for which each cell was observed.
    clumping: float  #: The variance of a count within a step over its mean, and at least 1.
    daily: float  #: The same for a whole day; NaN if no day is repeated.
    variance: float  #: The variance of a day's busyness, or 0 if chance explains the days.

    def __deepcopy__(self, memo: Any) -> ArrivalCounts:
        return self  # Each replication copies its parameters, and a log may be long.

    def fitted(self, seed: int | None = None, factor: float = 1.0) -> dict[str, Any]:
        """Return the ``table``, ``code``, ``rates`` and ``busyness``. A seed gives a refit."""
        rates, variance = rates_of(self.cells, self.counts, self.exposure), self.variance
        if seed is not None:
            rates, variance = self._drawn(seed)
        keys, per = self._keys(), factor * (HOUR if self.log.timed else 1)
        shown = {key: _short(rate * per) for key, rate in zip(keys, rates, strict=False)}
        if self.options.period is None:  # Keep the observed steps, and then end the arrivals.
            places = np.flatnonzero(self.exposure > 0)
            shown = {keys[at]: shown[keys[at]] for at in places} | {keys[places[-1] + 1]: 0.0}
        shape = _short(1 / variance) if variance else 0
        busyness = Gamma(shape=shape, scale=1 / shape) if shape else None
        table, code = self._table(shown, busyness if self.options.busyness else None)
        return {"table": table, "code": code, "rates": shown, "busyness": busyness}

    def seeds(self, count: int, generator: np.random.Generator) -> list[int]:
        """Return seeds for ``fitted``, evenly spread from the fewest arrivals to the most."""
        pool = generator.integers(2**63, size=count * _POOL).tolist()
        return sorted(pool, key=lambda seed: self._drawn(seed)[0].sum())[_POOL // 2 :: _POOL]

    def plot(self, ax: Axes | None) -> Axes:
        """Draw the fitted rates as steps, over a dot for the rate of each observed cell."""
        log, cells, step, period = self.log, self.cells, self.options.step, self.options.period
        unit = per = HOUR if log.timed else 1
        across, up = ("hours", "an hour") if log.timed else ("time", "a unit of time")
        if log.dated and period == 7 * WHOLE_DAY:
            across, unit = "days from Monday", WHOLE_DAY
        elif log.dated:
            across = "hours from midnight"
        origin, used = 0 if log.dated or period else cells.edges[0], self.exposure > 0
        edges, slots = (origin + np.arange(cells.size + 1) * step) / unit, cells.slots[used]
        rates = rates_of(cells, self.counts, self.exposure) * per
        dots = edges[slots] + step / unit / 2, self.counts[used] / self.exposure[used] * per
        if period is None:
            edges, rates = edges[slots[0] : slots[-1] + 2], rates[slots[0] : slots[-1] + 1]
        ax = plots.new_axes(ax, "Arrivals", across, f"arrivals {up}")
        ax.plot(*dots, ".", color="#aaaaaa", markersize=3, label="observed")
        ax.stairs(rates, edges, color="#2b6ca3", linewidth=1.4, label="fitted", zorder=3)
        ax.set(xlim=(edges[0], edges[-1]), ylim=(0, None))
        ax.legend(frameon=False)
        return ax

    def _drawn(self, seed: int) -> tuple[Array, float]:
        """Draw the rates, and the variance of busyness, that another such log might have given.

        This allows for chance in each cell's count, in how busy the days were, and in their spread.
        """
        cells, exposure, generator = self.cells, self.exposure, np.random.default_rng(seed)
        counts = self.counts * (exposure > 0)
        # Jeffreys' prior adds half an arrival, which is shared among the steps.
        shapes = counts * (1 / self.clumping + 0.5 / counts.sum())
        drawn, variance = generator.gamma(shapes) * self.clumping, self.variance
        if self.daily > 0:
            days = cells.days - cells.days[0]
            seen = np.unique(days[exposure > 0])
            freedom = max(1, len(seen) - cells.kinds_of_day(seen))
            daily = self.daily / max(generator.chisquare(freedom) / freedom, 0.1)
            usual = counts.sum() / len(seen)
            if (between := (daily - self.clumping) / usual) > 0:
                drawn *= generator.gamma(1 / between, between, days[-1] + 1)[days]
            variance = max(daily - 1, 0) / usual if variance else 0.0
        return rates_of(cells, drawn, exposure), variance

    def _keys(self) -> list[Any]:
        """Return the start of each slot as a ``RateTable`` takes it, and any end of the last."""
        log, step, period = self.log, self.options.step, self.options.period
        starts = self.cells.edges if period is None else np.arange(self.cells.size) * step
        if not log.dated:
            return [as_given(log, start) for start in starts.tolist()]
        if period is None:
            return [wall(x, None).replace(tzinfo=dt.UTC if log.zone else None) for x in starts]
        if step % 1:
            raise ValueError("for a day or a week, step= must be a whole number of seconds.")
        return [wall_label(start, period) for start in starts.tolist()]

    def _table(self, rates: dict[Any, float], busyness: Gamma | None) -> tuple[RateTable, str]:
        """Return the table, and the code that makes the very same one."""
        log, options, cells = self.log, self.options, self.cells
        make: Callable[..., RateTable] = RateTable
        pairs = list(rates.items())
        settings: dict[str, Any] = {"per": "hour"} if log.timed else {}
        if options.period is not None and log.dated:
            make = RateTable.daily if options.period == WHOLE_DAY else RateTable.weekly
            midnights = range(0, cells.size, cells.per_day)
            if busyness is not None and any(pairs[x - 1][1] and pairs[x][1] for x in midnights):
                settings["day_starts"] = wall_label(cells.first * options.step, WHOLE_DAY)
            if (zone := log.zone) is not None:
                settings["zone"] = "UTC" if zone == dt.UTC else getattr(zone, "key", zone)
        elif options.period is not None:
            period = settings["period"] = as_given(log, options.period)
            if busyness is not None:  # It is drawn at the table's first time.
                pairs = pairs[cells.first :] + [(k + period, v) for k, v in pairs[: cells.first]]
        changes = dict(next(alike) for _, alike in itertools.groupby(pairs, lambda pair: pair[1]))
        words = [repr(changes), *(f"{name}={value!r}" for name, value in settings.items())]
        if busyness is not None:
            words.append(f"busyness=sj.Gamma(shape={busyness.shape}, scale=1 / {busyness.shape})")
        code = f"sj.{make.__qualname__}({', '.join(words)})"
        return make(changes, busyness=busyness, **settings), code


def rates_of(cells: Cells, counts: Array, exposure: Array) -> Array:
    """Return the rate of each slot."""
    time = np.bincount(cells.slots, exposure, cells.size)
    arrivals = np.bincount(cells.slots, counts * (exposure > 0), cells.size)
    return np.asarray(arrivals / np.where(time > 0, time, 1))


def as_given(log: Stamps, length: float) -> Any:
    """Return a length as the user would write it."""
    return length * SECOND if log.timed else int(length) if length % 1 == 0 else length


def _short(number: float) -> float:
    return float(f"{number:.5g}")
