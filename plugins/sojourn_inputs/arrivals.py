"""Fit rates of arrival to a column of timestamps."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Iterable
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from sojourn.calendars import DAY, DAYS
from sojourn.kernel.errors import warn
from sojourn.kernel.timebase import SECOND, is_date
from sojourn_distributions import Gamma, RateTable
from sojourn_inputs import dispersion
from sojourn_inputs.cells import Cells, from_zero, on_the_wall
from sojourn_inputs.data import EPOCH, Array, Column, as_datetime, seconds, span, wall
from sojourn_inputs.rates import FittedArrivals

_HOUR = 3600
#: A day with no arrivals was closed if it should have had this many. Chance does that 1 in 1,000.
_SURELY_SOME = 7


def fit_arrivals(
    times: Any,
    *,
    step: float | dt.timedelta,
    period: float | dt.timedelta | None = None,
    busyness: bool = False,
    start: Any = None,
    end: Any = None,
    closed: Iterable[Any] | None = None,
    zone: str | dt.tzinfo | None = None,
) -> FittedArrivals:
    """Fit a rate to each ``step`` of the ``period``, and test whether the arrivals are Poisson.

    Args:
        times: A column of dates, or of numbers or timedeltas from time zero, in any order.
        step: How long each rate holds.
        period: After how long the rates repeat: for dates, a day or a week. By default they do not.
        busyness: Whether to multiply each simulated day's rates by a random factor, if the days
            of the log differ by more than chance.
        start: When the log began; by default, just before its first arrival.
        end: When it ended; by default, just after its last.
        closed: The dates to leave out; by default, those whose lack of arrivals is no chance.
        zone: The time zone of the clock on the wall, if the dates are in another, such as UTC.
    """
    column = Column(times, "the times")
    dated = is_date(column.items[0])
    clock = ZoneInfo(zone) if isinstance(zone, str) else zone
    if dated:
        (values, clock), timed = column.dates(clock), True
    else:
        values, timed = column.numbers()
    repeats = dated and period is not None
    if (zone is not None and not dated) or (not repeats and (busyness or closed is not None)):
        raise ValueError("busyness=, closed= and zone= need dates; the first two, a period= too.")
    width = span("step=", step, timed)
    cycle = None if period is None else span("period=", period, timed)
    bounds = [_bound(*each, dated, timed, clock) for each in (("start=", start), ("end=", end))]
    for row in np.flatnonzero((values < bounds[0]) | (values > bounds[1]))[:1]:
        raise ValueError(f"{column.at(row)}, outside start= and end=. Filter the log first.")
    values = np.sort(values)
    if values[0] == values[-1]:
        raise ValueError(
            f"a rate needs arrivals at two different times, and {column.title} has one."
        )
    first, last = np.fmin(bounds[0], values[0]), np.fmax(bounds[1], values[-1])
    cells = (
        on_the_wall(first, last, width, cycle, clock)
        if dated
        else from_zero(first, last, width, cycle)
    )
    edges = np.clip(cells.edges, *_window(values, cells.edges, *bounds))
    # An arrival at the very end belongs to the last step that was watched.
    values = np.minimum(values, np.nextafter(edges[-1], -math.inf))
    owners = np.searchsorted(edges, values, "right") - 1
    counts, watched = np.bincount(owners, minlength=len(cells.slots)), np.diff(edges)
    shut = _closed_days(cells, counts, watched, closed) if repeats else []
    watched[np.isin(cells.days, shut)] = 0
    kept, used = values[watched[owners] > 0], watched > 0
    if len(kept) < 2:
        raise ValueError("closed= leaves fewer than two arrivals.")
    rates = _rates(cells, counts, watched)
    expected = rates[cells.slots] * watched
    index, poisson = dispersion.within_steps(
        kept, edges[:-1][used], edges[1:][used], expected[used]
    )
    daily, variance = _days(cells, counts * used, expected, cycle if dated else None)
    factor = Gamma(shape=_short(1 / variance), scale=1 / _short(1 / variance)) if variance else None
    per = _HOUR if timed else 1
    keys = _keys(cells, width, cycle, dated, timed, clock)
    shown = {key: _short(rate * per) for key, rate in zip(keys, rates, strict=True)}
    if cycle is None:  # Keep what was watched, and the step after it, which ends the arrivals.
        places = np.flatnonzero(used)
        shown = {keys[place]: shown[keys[place]] for place in places}
        after = cells._replace(edges=cells.edges[places[-1] + 1 :], size=1)
        shown[_keys(after, width, None, dated, timed, clock)[0]] = 0.0
    table, code = _table(shown, period, repeats, timed, factor if busyness else None)
    gaps = np.diff(values)
    dates = tuple(dt.date.fromordinal(day) for day in shut)
    summary = [
        f"{len(kept):,} arrivals, in {used.sum():,} steps of {step}",
        f"Within a step, counts have {index:.3g} times the variance of Poisson arrivals."
        * (index == index),
        f"Whole {'days' if dated else 'periods'} have {daily:.3g} times that variance."
        * (daily == daily),
    ]
    doubts = list(_doubts(cells, watched, poisson, index, cycle))
    if dates:
        some = ", ".join(map(str, dates[:5])) + ", ..." * (len(dates) > 5)
        left = f"Left out as closed, with {len(values) - len(kept):,} arrivals: {some}."
        if closed is None:
            doubts.append(f"{left} The table has no such days. To choose them, give closed=.")
        else:
            summary.append(left)
    if variance and not busyness:
        cure = " Give busyness=True, or the model will have too few bad days." * dated
        doubts.append(
            f"{'Days' if dated else 'Periods'} differ by more than chance: their counts have "
            f"{daily:.3g} times the variance of Poisson arrivals.{cure}"
        )
    for doubt in doubts:
        warn(doubt)
    seen = counts[used] / watched[used] * per
    return FittedArrivals(
        table=table,
        code=code,
        rates=shown,
        poisson=poisson,
        dispersion=index,
        daily_dispersion=daily,
        gap_cv=float(gaps.std() / gaps.mean()),
        busyness=factor,
        closed=dates,
        warnings=tuple(doubts),
        summary="\n".join(filter(None, summary)),
        picture=_picture(cells, used, rates * per, seen, width, cycle, dated, timed),
    )


def _bound(name: str, value: Any, dated: bool, timed: bool, zone: dt.tzinfo | None) -> float:
    """Return a start or an end as the times are held; NaN if there is none."""
    if value is None:
        return math.nan
    if dated and is_date(value):
        if as_datetime(value).tzinfo is None or zone is not None:
            return seconds(as_datetime(value), zone)
    elif not dated:
        numbers, own = Column([value], name).numbers()
        if own == timed:
            return float(numbers[0])
    raise TypeError(f"{name} must be of the same kind as the times, not {value!r}.")


def _window(times: Array, edges: Array, start: float, end: float) -> tuple[float, float]:
    """Return when the log began and ended. Unless told, allow one usual gap at each end."""
    distinct = np.unique(times)
    near = min(10, len(distinct) - 1)
    if math.isnan(start):
        edge = edges[np.searchsorted(edges, times[0], "right") - 1]
        start = max(edge, times[0] - (distinct[near] - times[0]) / near)
    if math.isnan(end):
        edge = edges[np.searchsorted(edges, times[-1], "right")]
        end = min(edge, times[-1] + (times[-1] - distinct[-1 - near]) / near)
    return start, end


def _rates(cells: Cells, counts: Array, watched: Array) -> Array:
    time = np.bincount(cells.slots, watched, cells.size)
    arrivals = np.bincount(cells.slots, counts * (watched > 0), cells.size)
    return np.asarray(arrivals / np.where(time > 0, time, 1))


def _closed_days(cells: Cells, counts: Array, watched: Array, given: Any) -> list[int]:
    if given is not None:
        try:
            dates = [
                dt.date.fromisoformat(x) if isinstance(x, str) else as_datetime(x) for x in given
            ]
        except (AttributeError, TypeError, ValueError):
            raise TypeError(f"closed= needs dates, as in ['2030-12-25']; not {given!r}.") from None
        return sorted({date.toordinal() for date in dates} & set(cells.days.tolist()))
    days = cells.days - cells.days[0]
    empty = np.bincount(days, counts) == 0
    # Going by the other days alone would make any quiet day of a sparse log look closed.
    usual = _rates(cells, counts, watched)
    surely = np.bincount(days, usual[cells.slots] * watched) >= _SURELY_SOME
    return [int(day + cells.days[0]) for day in np.flatnonzero(empty & surely)]


def _days(cells: Cells, counts: Array, expected: Array, cycle: float | None) -> tuple[float, float]:
    days = cells.days - cells.days[0]
    totals, means = np.bincount(days, counts), np.bincount(days, expected)
    open_days = np.flatnonzero(means > 0)
    kinds = len(set(open_days % 7)) if cycle == 7 * DAY / SECOND else 1
    repeated = cells.size < len(cells.slots)
    return dispersion.between_days(
        totals[open_days], means[open_days], kinds if repeated else len(means)
    )


def _keys(
    cells: Cells,
    width: float,
    cycle: float | None,
    dated: bool,
    timed: bool,
    zone: dt.tzinfo | None,
) -> list[Any]:
    """Return the start of each slot, as a table of rates has it."""
    starts = cells.edges[: cells.size] if cycle is None else np.arange(cells.size) * width
    if not dated:
        return [x * SECOND if timed else int(x) if x.is_integer() else x for x in starts.tolist()]
    if cycle is None:
        return [wall(x, None).replace(tzinfo=dt.UTC if zone else None) for x in starts]
    if width % 1:
        raise ValueError("for a day or a week, step= must be a whole number of seconds.")
    clocks = [f"{EPOCH + x * SECOND:%H:%M:%S}".removesuffix(":00") for x in starts.tolist()]
    if cycle == DAY / SECOND:
        return clocks
    return [f"{DAYS[7 * place // cells.size][:3]} {clock}" for place, clock in enumerate(clocks)]


def _table(
    rates: dict[Any, float], period: Any, on_wall: bool, timed: bool, busyness: Gamma | None
) -> tuple[RateTable, str]:
    """Return the table, and the code that makes the very same one."""
    before = [None, *rates.values()]
    changes = {
        key: rate for (key, rate), last in zip(rates.items(), before, strict=False) if rate != last
    }
    options: dict[str, Any] = {"per": "hour"} if timed else {}
    if period is not None and not on_wall:
        options["period"] = span("period=", period, True) * SECOND if timed else float(period)
    words = [repr(changes), *(f"{name}={value!r}" for name, value in options.items())]
    if busyness is not None:
        options["busyness"] = busyness
        words.append(f"busyness=sj.Gamma(shape={busyness.shape}, scale=1 / {busyness.shape})")
    form = "" if not on_wall else "weekly" if next(iter(rates))[0].isalpha() else "daily"
    make = getattr(RateTable, form) if form else RateTable
    return make(changes, **options), f"sj.RateTable{'.' * bool(form)}{form}({', '.join(words)})"


def _doubts(
    cells: Cells, watched: Array, poisson: bool, index: float, cycle: float | None
) -> Iterable[str]:
    if not poisson:
        how, queues = ("in bursts", "short") if index > 1 else ("too evenly", "long")
        yield (
            f"The arrivals are not Poisson: they come {how}, with {index:.3g} times the variance. "
            f"A model that uses these rates will have queues that are too {queues}. Replay the "
            "log with sj.RecordedTimes, or model the cause, such as groups or appointments."
        )
    unseen = int((np.bincount(cells.slots, watched, cells.size) == 0).sum())
    if cycle is not None and unseen:
        yield (
            f"The log does not cover {unseen:,} of the period's {cells.size:,} steps, so their "
            "rate is 0. If nobody came then, say so with start= and end=."
        )


def _picture(
    cells: Cells,
    used: Array,
    rates: Array,
    seen: Array,
    width: float,
    cycle: float | None,
    dated: bool,
    timed: bool,
) -> tuple[Any, Any, Any, Any]:
    weekly = dated and cycle == 7 * DAY / SECOND
    unit = DAY / SECOND if weekly else _HOUR if timed else 1
    across = "days from Monday" if weekly else "hours from midnight" if dated else "hours"
    edges = (np.arange(cells.size + 1) * width + (0 if dated or cycle else cells.edges[0])) / unit
    slots = cells.slots[used]
    dots = edges[slots] + width / unit / 2, seen
    if cycle is None:
        edges, rates = edges[slots[0] : slots[-1] + 2], rates[slots[0] : slots[-1] + 1]
    labels = (across, "arrivals an hour") if timed else ("time", "arrivals a unit of time")
    return edges, rates, dots, labels


def _short(number: float) -> float:
    return float(f"{number:.5g}")
