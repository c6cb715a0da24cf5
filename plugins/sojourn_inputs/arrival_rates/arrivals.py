"""Fit rates of arrival to a column of timestamps."""

from __future__ import annotations

import datetime as dt
import functools
from collections.abc import Iterable, Iterator
from typing import Any

import attrs
import numpy as np

from sojourn.support import warn
from sojourn_inputs import stamps
from sojourn_inputs.arrival_rates import dispersion
from sojourn_inputs.arrival_rates.cells import Cells, from_zero, on_the_wall, wall_label
from sojourn_inputs.arrival_rates.rates import FittedArrivals
from sojourn_inputs.arrival_rates.tables import ArrivalCounts, ArrivalOptions, as_given, rates_of
from sojourn_inputs.data import Array, span
from sojourn_inputs.stamps import WHOLE_DAY, Stamps

#: A day with no arrivals was closed if it should have had this many. Chance does that 1 in 1,000.
_SURELY_SOME = 7


def fit_arrivals(
    times: Any,
    *,
    step: float | dt.timedelta,
    period: float | dt.timedelta | None = None,
    busyness: bool | None = None,
    start: Any = None,
    end: Any = None,
    closed: Iterable[Any] | None = None,
    zone: str | dt.tzinfo | None = None,
) -> FittedArrivals:
    """Fit a rate to each ``step`` of the ``period``, and test whether the arrivals are Poisson.

    Args:
        times: A column of dates, or of numbers or timedeltas from time zero, in any order.
        step: How long each rate holds.
        period: The time after which the rates repeat: for dates, a day or a week. By default
            they do not repeat.
        busyness: Whether to multiply each simulated day's rates by a random factor, if the days
            of the log differ by more than chance. By default it does.
        start: When the log began; by default, just before its first arrival.
        end: When it ended; by default, just after its last.
        closed: The dates to leave out; by default, the empty days that chance cannot explain.
        zone: The time zone of the clock on the wall, if the dates are in another. For dates
            in UTC or at a fixed offset, it is by default that of the model's start.
    """
    log = stamps.read(times, start, end, zone)
    if period is None and busyness:
        raise ValueError("busyness= needs a period=, since it is drawn for each day or period.")
    if closed is not None and (period is None or not log.dated):
        raise ValueError("closed= needs dates, and a period=.")
    options = ArrivalOptions(
        step=span("step=", step, log.timed),
        period=None if period is None else span("period=", period, log.timed),
        busyness=busyness is None or bool(busyness),
        closed=None if closed is None else stamps.ordinals(closed),
        zone_is_known=zone is not None or log.zone is None or log.zone.utcoffset(None) is None,
    )
    fitted = _fit(log, options)
    for warning in fitted.warnings:
        warn(warning)
    return fitted


def _fit(log: Stamps, options: ArrivalOptions) -> FittedArrivals:
    step, period, times = options.step, options.period, log.scattered()
    first, last = np.fmin(log.start, log.starts[0]), np.fmax(log.end, log.ends[-1])
    if log.dated:
        cells = on_the_wall(first, last, step, period, log.zone)
    else:
        cells = from_zero(first, last, step, period)
    if period is not None:
        cells = cells.from_lull(times)
    edges = np.clip(cells.edges, *log.window(cells.edges))
    counts, exposure = log.between(edges), np.diff(edges)
    on_wall = log.dated and period is not None
    shut = _closed_days(cells, counts, exposure, options.closed) if on_wall else []
    exposure[np.isin(cells.days, shut)] = 0
    used = exposure > 0
    kept = times[used[np.searchsorted(edges[:-1], times, "right") - 1]]
    if len(kept) < 2:
        raise ValueError("closed= leaves fewer than two arrivals.")
    rates = rates_of(cells, counts, exposure)
    expected = rates[cells.slots] * exposure
    index, poisson = dispersion.within_steps(
        kept, edges[:-1][used], edges[1:][used], expected[used]
    )
    daily, variance = _between_days(cells, counts * used, expected)
    counted = ArrivalCounts(
        log=log,
        options=options,
        cells=cells,
        counts=counts,
        exposure=exposure,
        clumping=1.0 if poisson else max(index, 1.0),
        daily=daily,
        variance=variance,
    )
    dates = tuple(dt.date.fromordinal(day) for day in shut)
    summary = [f"{len(kept):,} arrivals, in {used.sum():,} steps of {as_given(log, step)}"]
    summary += _remarks(counted, index)
    warnings = list(_warnings(counted, index, poisson))
    if dates:
        some = ", ".join(map(str, dates[:5])) + ", ..." * (len(dates) > 5)
        left = f"Left out as closed, with {len(times) - len(kept):,} arrivals: {some}."
        if options.closed is None:
            weekly = " If they come every week, make period= a week." * (period == WHOLE_DAY)
            warnings.append(
                f"{left} The table has no such days. To choose them, give closed=.{weekly}"
            )
        else:
            summary.append(left)
    gaps, is_local = np.diff(times), options.zone_is_known or not on_wall
    return FittedArrivals(
        **counted.fitted(),
        poisson=poisson,
        dispersion=index,
        daily_dispersion=daily,
        gap_cv=float(gaps.std() / gaps.mean()),
        closed=dates,
        warnings=tuple(warnings),
        summary="\n".join(summary),
        counts=counted,
        counts_in=None if is_local else functools.partial(_counts_in, counted),
    )


@functools.lru_cache(maxsize=8)
def _counts_in(counted: ArrivalCounts, zone: dt.tzinfo) -> ArrivalCounts:
    """Count the log again in the model's time zone. It is cached, as each replication asks."""
    return _fit(attrs.evolve(counted.log, zone=zone), counted.options)._counts


def _closed_days(
    cells: Cells, counts: Array, exposure: Array, given: frozenset[int] | None
) -> list[int]:
    if given is not None:
        return sorted(given.intersection(cells.days.tolist()))
    days = cells.days - cells.days[0]
    empty = np.bincount(days, counts) == 0
    # Going by the other days alone would make any quiet day of a sparse log look closed.
    usual = rates_of(cells, counts, exposure)
    expected = np.bincount(days, usual[cells.slots] * exposure)
    # Quiet days in a row count together, as after a wrong year. A long log has more such spells.
    spell = np.cumsum(~empty)
    together = np.bincount(spell, expected * empty)[spell] >= _SURELY_SOME + np.log(spell[-1])
    surely = (expected >= _SURELY_SOME) | together
    return [int(day + cells.days[0]) for day in np.flatnonzero(empty & surely)]


def _between_days(cells: Cells, counts: Array, expected: Array) -> tuple[float, float]:
    days = cells.days - cells.days[0]
    totals, means = np.bincount(days, counts), np.bincount(days, expected)
    open_days = np.flatnonzero(means > 0)
    kinds = cells.kinds_of_day(open_days)
    return dispersion.between_days(totals[open_days], means[open_days], kinds)


def _remarks(counted: ArrivalCounts, index: float) -> Iterator[str]:
    log, step, daily = counted.log, counted.options.step, counted.daily
    if log.tick > step:
        yield f"The times are kept only to {as_given(log, log.tick)}, so each is spread over that."
    if not np.isnan(index):
        yield f"Within a step, counts have {index:.3g} times the variance of Poisson arrivals."
    if not np.isnan(daily):
        yield f"Whole {'days' if log.dated else 'periods'} have {daily:.3g} times that variance."
    if counted.cells.first and log.dated:
        start = wall_label(counted.cells.first * step, WHOLE_DAY)
        yield f"A day starts at {start}, after the night's arrivals."


def _warnings(counted: ArrivalCounts, index: float, poisson: bool) -> Iterator[str]:
    if not poisson:
        how, queues = ("in bursts", "short") if index > 1 else ("too evenly", "long")
        yield (
            f"The arrivals are not Poisson: they come {how}, with {index:.3g} times the variance. "
            f"A model that uses these rates will have queues that are too {queues}. If the rate "
            "jumps within a step, as at opening time, shorten step=. If not, replay the log with "
            "sj.RecordedTimes, or model the cause, such as groups or appointments."
        )
    cells = counted.cells
    unseen = int((np.bincount(cells.slots, counted.exposure, cells.size) == 0).sum())
    if counted.options.period is not None and unseen:
        yield (
            f"The log does not cover {unseen:,} of the period's {cells.size:,} steps, so their "
            "rate is 0. If nobody came then, say so with start= and end=."
        )
