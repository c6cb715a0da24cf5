"""Separate each step's outside delay, such as a wait for documents, from its wait for staff.

A log does not say when a step became ready. But while someone who could do it is idle, a step
starts as soon as it is ready. So one that starts at such a time has shown its delay exactly, and
any other became ready between two such times. That holds whatever the order of service.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sojourn_inputs.api import Array, likeliest_shares
from sojourn_mining import rules
from sojourn_mining.history import History
from sojourn_mining.routes import Routes
from sojourn_mining.staff.roles import Staff


class Readiness(NamedTuple):
    """The times between which each step became ready."""

    early: Array
    late: Array


def readiness(log: History, staff: Staff) -> Readiness:
    """Bound the time at which each step became ready, by the times at which its staff were idle.

    The upper bound is when the staff were next idle. The step's own start would be tighter, but it
    depends on when the step became ready, and so would bias an estimate towards early times.
    """
    early, late = log.start.copy(), log.start.copy()
    free = {name: roster.free(log) for name, roster in staff.rosters.items()}
    for activity, needs in enumerate(staff.needs):
        if not needs:
            continue
        times = np.unique(np.concatenate([free[role][0] for role in needs]))
        count = {x: free[x][1][np.searchsorted(free[x][0], times[:-1], "right") - 1] for x in needs}
        if isinstance(needs, dict):
            could = np.all([count[role] >= number for role, number in needs.items()], axis=0)
        else:
            could = np.any([count[role] > 0 for role in needs], axis=0)
        idle = times[np.flatnonzero(np.diff(could, prepend=False, append=False))].reshape(-1, 2)
        idle = idle[idle[:, 1] - idle[:, 0] > log.tolerance]
        begin, end = np.vstack([[-np.inf, -np.inf], idle, [np.inf, np.inf]]).T
        rows = np.flatnonzero(log.activity == activity)
        start = log.start[rows]
        before = np.searchsorted(begin, start) - 1
        early[rows] = np.minimum(end[before], start)
        late[rows] = np.where(end[before] >= start, start, begin[before + 1])
    return Readiness(early, late)


def find(
    log: History, routes: Routes, features: Array, ready: Readiness
) -> Iterator[tuple[int, rules.Conditions, Array]]:
    """Yield each node, with the conditions of each of its rules and the delays under that rule."""
    rng = np.random.default_rng(0)
    start, enabled = log.start[routes.row], routes.enabled.copy()
    early, late = ready.early[routes.row], ready.late[routes.row]
    # Paths that start a case, or follow a delay of their fork, count from the first of their steps.
    first = (routes.fork >= 0) & np.isnan(enabled)
    enabled[first] = start[routes.fork[first]]
    work = (log.end - log.start)[routes.row]
    for node in [*routes.paths, *range(len(log.activities))]:
        moves = np.flatnonzero((routes.next == node) & ~np.isnan(enabled))
        if node in routes.paths:
            moves = _shared(routes, moves, enabled, early, late)
        if not len(moves):
            continue
        gap = np.maximum(start[moves] - enabled[moves], 0)
        low, high = (np.maximum(each[moves] - enabled[moves], 0) for each in (early, late))
        low[low <= log.tolerance] = 0
        high[gap <= log.tolerance] = 0
        for met, rows in rules.split(features[moves], rules.sizes(low), 0.02):
            # So little is more likely an error in a calendar than a delay.
            if low[rows].sum() <= 0.02 * (gap + work[moves])[rows].sum():
                yield node, met, np.zeros(len(rows))
                continue
            delays = _draw(low[rows], high[rows], gap[rows], rng)
            yield node, met, np.repeat(delays, routes.weight[moves[rows]])
            if node in routes.paths:
                first = np.isin(routes.fork, moves[rows])
                enabled[first] = start[routes.fork[first]]


def _shared(routes: Routes, moves: Array, enabled: Array, early: Array, late: Array) -> Array:
    """Return the moves to a fork if its paths share one delay, and otherwise none.

    If they do, each path bounds that delay, so this narrows ``early`` and ``late`` in place.
    """
    first = np.flatnonzero(np.isin(routes.fork, moves))
    fork = routes.fork[first]
    latest, earliest = early.copy(), late.copy()
    np.maximum.at(latest, fork, early[first])
    np.minimum.at(earliest, fork, late[first])
    agree = moves[latest[moves] <= earliest[moves]]
    own, others = (np.maximum(each[moves] - enabled[moves], 0) for each in (early, latest))
    # Of two independent exponential delays, the shorter has a correlation of 0.45 with the longer.
    if not (len(moves) > 2 and own.std() and others.std()) or np.corrcoef(own, others)[0, 1] < 0.7:
        return moves[:0]
    early[agree], late[agree] = latest[agree], earliest[agree]
    return moves


def _draw(low: Array, high: Array, gap: Array, rng: np.random.Generator) -> Array:
    """Return a delay in each interval, from Turnbull's estimate of their distribution."""
    values = np.unique(np.append(low[low == high], 0))
    lacking = np.searchsorted(values, low) == np.searchsorted(values, gap, "right")
    values = np.union1d(values, (low + gap)[lacking] / 2)
    first, last = np.searchsorted(values, low), np.searchsorted(values, high, "right")
    shares = np.ones(len(values))
    shares[0] = len(values)  # Half the weight starts on no delay at all.
    total = np.append(0, np.cumsum(likeliest_shares(first, last, shares)))
    drawn = np.searchsorted(total, rng.uniform(total[first], total[last])) - 1
    return np.asarray(values[np.clip(drawn, first, last - 1)])
