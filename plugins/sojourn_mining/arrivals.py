"""Find when cases arrive. A log has only their first starts, which come after any queue."""

from __future__ import annotations

import datetime as dt
import functools
import itertools
import warnings

import attrs
import numpy as np

from sojourn_inputs import fit_arrivals
from sojourn_inputs.api import Array, seconds, wall
from sojourn_mining.delays import Readiness
from sojourn_mining.history import DAY, HOUR, SLOT, History
from sojourn_mining.staff import calendars

#: What one more rate must add to the log-likelihood. Noise in the rates would lengthen queues.
_PENALTY = 5


@attrs.frozen(kw_only=True, eq=False)
class CaseArrivals:
    """How the model's cases arrive."""

    start: dt.datetime
    hours: float  #: For how long they go on arriving.
    rates: Array  #: The arrivals a second, in each slot of the week.
    busyness: float | None  #: The shape of a gamma factor for each day, if days differ.
    #: If the gaps are independent and not exponential, their squared coefficient of variation.
    variation: float | None
    notes: list[str]  #: What this leaves out.


def find(log: History, earlier: frozenset[int], ready: Readiness) -> CaseArrivals:
    """Fit the arrivals of all cases but the ``earlier`` ones, which began before the log did."""
    first = np.array([case[0] for case in log.cases() if log.case[case[0]] not in earlier])
    if np.ptp(log.start[first]) == 0:
        raise ValueError("all the cases start at one time, so they have no rate of arrival.")
    zone, dispersion = log.origin.tzinfo, 1.0
    zero, hour, week = seconds(log.origin, zone), dt.timedelta(hours=1), dt.timedelta(weeks=1)
    days, ready, notes = _allow_for_closures(log, first, ready)
    closed = [log.origin.date() + dt.timedelta(day) for day in days]
    for _ in range(2):  # If the first fit shows bursts, the second allows for them.
        rates, times = _rates(log, first, ready, dispersion, days)
        dates = [wall(zero + time, zone) for time in times]
        with warnings.catch_warnings(action="ignore"):  # The one that matters becomes a note.
            hourly = fit_arrivals(dates, step=hour, period=week, closed=closed)
        if hourly.poisson or hourly.dispersion < 1:
            break
        dispersion = max(hourly.dispersion, min(hourly.daily_dispersion, 2 * hourly.dispersion))
    # Gaps that are alike and independent have the same dispersion over any long stretch.
    renewal = np.ptp(rates) == 0 and 0 < hourly.daily_dispersion < 2 * hourly.dispersion
    how, queues = ("in bursts", "short") if hourly.dispersion > 1 else ("evenly", "long")
    note = f"Cases arrive {how}, unlike the model's, so its queues may be too {queues}."
    began = log.start[first].min() // 60 * 60
    return CaseArrivals(
        start=wall(zero + began, zone).replace(tzinfo=zone),
        hours=(log.start[first].max() - began) / HOUR,
        rates=rates,
        busyness=getattr(hourly.busyness, "shape", None),
        variation=hourly.daily_dispersion if renewal and not hourly.poisson else None,
        notes=notes if renewal or hourly.poisson else [*notes, note],
    )


def _allow_for_closures(
    log: History, first: Array, ready: Readiness
) -> tuple[list[int], Readiness, list[str]]:
    """Return the days from the origin on which no case could arrive, new bounds, and notes.

    Cases may go on arriving while the staff are away. They then show as a backlog afterwards, and
    each of those may have come at any time in the closure.
    """
    days, early, notes = list[int](), ready.early.copy(), []
    for closure in log.closures():
        shut, opened = closure
        backlog = first[(early[first] <= opened) & (log.start[first] >= opened)]
        usual = (len(first) - len(backlog)) / max(np.ptp(log.start[first]) - (opened - shut), DAY)
        if len(backlog) < usual * (opened - shut) / 2:
            days += range(int(shut // DAY) + 1, int(opened // DAY))
            fate = "The rate of arrival leaves that time out"
        else:
            early[backlog] = np.minimum(early[backlog], shut)
            fate = "Cases seem to have gone on arriving"
        notes.append(f"No step starts from {log.spell(closure)}. {fate}. The model has no holiday.")
    return days, ready._replace(early=early), notes


def _rates(
    log: History, first: Array, ready: Readiness, dispersion: float, closed: list[int]
) -> tuple[Array, Array]:
    """Return the rate for each slot of the week, and a time of arrival for each case.

    ``first`` are the cases' first steps. Each arrival is known only to lie in an interval, so the
    rates are fitted by expectation and maximization. The more ``dispersion`` the counts have, the
    more evidence another rate needs.
    """
    start, edges = log.start[first], np.arange(len(log.slots) + 1) * float(SLOT)
    rounding = log.tick * (log.tick > SLOT)
    span = start.min(), start.max() + max(log.tolerance, rounding)
    low = np.clip(ready.early[first], *span)
    high = np.clip(np.maximum(ready.late[first] + rounding, low + log.tolerance / 100), *span)
    edges = np.clip(edges, *span)
    lengths = np.diff(edges) * ~np.isin(np.arange(len(log.slots)) * SLOT // DAY, closed)
    exposure = log.by_week(lengths)

    def cumulative(rates: Array) -> Array:
        return np.append(0, np.cumsum(rates[log.slots] * lengths))

    def expect(rates: Array) -> tuple[Array, float]:
        """Share the arrivals among the slots. Return their counts, and the log-likelihood."""
        total = cumulative(rates)
        below, above = np.interp([low, high], edges, total)
        chances = np.maximum(above - below, 1e-9)
        points = np.concatenate([below, above])
        order = np.argsort(points, kind="stable")
        density = np.cumsum(np.concatenate([1 / chances, -1 / chances])[order])
        count = np.append(0, np.cumsum(density[:-1] * np.diff(points[order])))
        counts = np.diff(np.interp(total, points[order], count))
        return log.by_week(np.maximum(counts, 0)), np.log(chances).sum() - total[-1]

    def fit(rates: Array) -> tuple[float, Array]:
        for _ in range(4):
            labels, parts = _alike(expect(rates)[0] / dispersion, exposure)
            for _ in range(10):
                counts = np.bincount(labels, expect(rates)[0])
                rates = (counts / np.maximum(np.bincount(labels, exposure), 1e-9))[labels]
        return expect(rates)[1] - _PENALTY * dispersion * parts, rates

    # A backlog at opening time may have come overnight, or be left from the day before. So the fit
    # starts once from arrivals round the clock, and once from arrivals in working hours alone.
    seen = log.by_week(calendars.work(log, first)[0]).reshape(7, -1)
    daytime = np.outer(seen.any(axis=1), np.repeat(seen.reshape(7, -1, 2).any(axis=(0, 2)), 2))
    rates = max(fit(np.ones(daytime.size)), fit(daytime.ravel() * 1.0), key=lambda x: x[0])[1]
    rates = rates * (rates > rates.max() / 1000)
    rates *= len(first) / (rates @ exposure)
    total = cumulative(rates)
    drawn = np.random.default_rng(0).uniform(*np.interp([low, high], edges, total))
    return rates, np.clip(np.interp(drawn, total, edges), low, high)


def _alike(counts: Array, time: Array) -> tuple[Array, int]:
    """Group the slots of the week by rate. Return each slot's group, and the number of groups.

    Days that are alike are pooled, and each pool's day is cut at half hours.
    """
    counts, time = (each.reshape(7, -1, 2).sum(axis=2) for each in (counts, time))

    @functools.cache
    def cut(days: frozenset[int]) -> tuple[float, list[int]]:
        return _segments(counts[[*days]].sum(axis=0), time[[*days]].sum(axis=0))

    def gain(pair: tuple[frozenset[int], ...]) -> float:
        return cut(pair[0] | pair[1])[0] - cut(pair[0])[0] - cut(pair[1])[0]

    pools = [frozenset([day]) for day in range(7)]
    ways = [pools]
    while len(pools) > 1:
        a, b = max(itertools.combinations(pools, 2), key=gain)
        pools = [*(each for each in pools if each not in (a, b)), a | b]
        ways.append(pools)
    labels, size = np.zeros(counts.shape, int), 0
    for days in max(ways, key=lambda way: sum(cut(days)[0] for days in way)):
        starts = cut(days)[1]
        labels[[*days]] = size + np.searchsorted(starts, np.arange(counts.shape[1]), "right") - 1
        size += len(starts)
    return np.repeat(labels.ravel(), 2), size


def _segments(counts: Array, time: Array) -> tuple[float, list[int]]:
    """Cut a day into stretches of constant rate. Return the score, and where each starts."""
    count, length = (
        np.subtract.outer(total, total)
        for total in (np.append(0, np.cumsum(each)) for each in (counts, time))
    )
    scores = count * np.log(np.maximum(count, 1e-12) / np.maximum(length, 1e-12)) - _PENALTY
    best, starts = np.zeros(len(scores)), [list[int]()]
    for end in range(1, len(scores)):
        start = int(np.argmax(best[:end] + scores[end, :end]))
        best[end] = best[start] + scores[end, start]
        starts.append([*starts[start], start])
    return float(best[-1]), starts[-1]
