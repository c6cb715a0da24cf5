"""Fit and write the model's tables of steps: their work, their delays and what follows them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from sojourn_inputs.api import Array
from sojourn_mining import delays, rules, writing
from sojourn_mining.history import HOUR, History
from sojourn_mining.routes import EDGE, Routes
from sojourn_mining.rules import Conditions
from sojourn_mining.staff.roles import Staff

#: A node, the conditions of one of its rules, and the code of that rule's value.
_Rule = tuple[int, Conditions, str]


def tables(
    log: History, moves: Routes, staff: Staff, ready: delays.Readiness
) -> tuple[dict[str, str], float]:
    """Return the code of each table, and the sum of the log's delays."""
    names, counted = moves.names, moves.done.shape[1]
    so_far = _delayed_so_far(log, moves, ready.early) / HOUR
    marks = np.unique(
        np.quantile(so_far[so_far > 0], np.arange(1, 20) / 20) if so_far.any() else []
    )
    came_from = moves.last[:, None] == np.arange(len(names))
    # A rule may test the count of each step so far, the last step, or the size of the delays.
    features = np.c_[
        moves.done, came_from, np.searchsorted(marks, so_far, "right").astype(np.uint8)
    ]

    def condition(feature: int, least: int) -> str:
        if feature < counted:
            return f"done[{names[feature]!r}] >= {least}"
        if feature < counted + len(names):
            return f"last == {names[feature - counted]!r}"
        return f"delayed >= {writing.number(marks[least - 1])}"

    def table(found: Iterable[_Rule]) -> str:
        by_node = defaultdict(list)
        for node, met, value in found:
            key = "START" if names[node] == EDGE else repr(names[node])
            by_node[key].append(([condition(*each) for each in met], value))
        return writing.listed((f"{x}: {writing.rules(by_node[x])}" for x in by_node), "{}")

    outside = list(delays.find(log, moves, features, ready))
    delayed = {node for node, _, values in outside if values.any()}
    forks = {names[x]: writing.names(names[y] for y in paths) for x, paths in moves.paths.items()}
    return {
        "work": table(_work(log, moves, staff, features)),
        "delays": table((x, met, writing.distribution(v)) for x, met, v in outside if x in delayed),
        "routes": table(_following(moves, features)),
        "forks": writing.table(forks),
        "most": str(max(100, 2 * max(map(len, log.cases())))),
    }, sum(float(values.sum()) for _, _, values in outside)


def _delayed_so_far(log: History, moves: Routes, early: Array) -> Array:
    """Return, for each move, a lower bound on the outside delays that its case has had so far.

    A rule may test this, as for an offer that lapses. The case's age would include its queueing.
    """
    own = np.fmax(early[moves.row] - moves.enabled, 0) * (moves.next < len(log.activities))
    total = np.cumsum(own) - own
    return np.asarray(total - np.maximum.accumulate(total * (moves.last == len(moves.names) - 1)))


def _work(log: History, moves: Routes, staff: Staff, features: Array) -> Iterator[_Rule]:
    lengths = log.end - log.start
    for roster in staff.rosters.values():
        net = (log.end - log.start)[roster.rows] - roster.time_paused(log)
        lengths[roster.rows] = np.clip(net, 0, lengths[roster.rows])
    for node in range(len(log.activities)):
        own = np.flatnonzero((moves.next == node) & log.timed[moves.row])
        own = own if len(own) else np.flatnonzero(moves.next == node)
        values = lengths[moves.row[own]]
        for met, rows in rules.split(features[own, :-1], rules.sizes(values), 0.05):
            yield node, met, writing.distribution(values[rows])


def _following(moves: Routes, features: Array) -> Iterator[_Rule]:
    names = moves.names
    for node in (len(names) - 1, *range(len(names) - 1)):
        own = np.flatnonzero((moves.last == node) & (moves.weight > 0))
        if not len(own):  # Only unfinished cases got so far.
            yield node, (), writing.choices([EDGE], [1])
            continue
        for met, rows in rules.split(features[own], moves.next[own], 0.003):
            taken = np.repeat(moves.next[own[rows]], moves.weight[own[rows]])
            steps, counts = np.unique(taken, return_counts=True)
            yield node, met, writing.choices((names[each] for each in steps), counts)
