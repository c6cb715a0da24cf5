"""Find the order of each case's steps: which run side by side, and what each one follows."""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import attrs
import numpy as np

from sojourn_inputs.api import Array
from sojourn_mining.history import History

#: Stands for the start of a case, and for the end of a case or of a parallel path.
EDGE = ""
#: The paths of a fork, each as its activities.
Fork = list[set[int]]


@attrs.frozen(kw_only=True, eq=False)
class Routes:
    """Each move of a case from one node to the next.

    The nodes are the activities, the forks, the starts of the forks' paths, and the ``EDGE``, in
    that order. Each array has a row for each move.
    """

    names: list[str]  #: The name of each node.
    paths: dict[int, list[int]]  #: For each fork, the starts of its paths.
    last: Array  #: The node that the move leaves.
    next: Array  #: The node that it reaches.
    done: Array  #: How often the case had been through each activity and each fork.
    row: Array  #: The step that it leads to: at a fork, the earliest. It is -1 at an end.
    enabled: Array  #: When the step before it ended; NaN at the start of a case.
    fork: Array  #: If it starts a path, the move that led to the fork; or else -1.
    weight: Array  #: How many cases it stands for, which is 1 except near the log's edges.
    unfinished: frozenset[int]  #: The cases that the end of the log cut short.
    earlier: frozenset[int]  #: The cases that were under way when the log began.
    overlap: float  #: The share of steps that start before the one that they follow has ended.

    def whole_cases(self, log: History) -> list[range]:
        """Return the rows of each case that both starts and ends within the log."""
        partial = self.unfinished | self.earlier
        return [case for case in log.cases() if log.case[case[0]] not in partial]


def unused(name: str, taken: Iterable[str]) -> str:
    """Return ``name``, with a number if it is taken."""
    known = set(taken)
    numbered = itertools.chain([name], (f"{name} {number}" for number in itertools.count(2)))
    return next(each for each in numbered if each not in known)


def trace(log: History) -> Routes:
    """Follow every case through the log."""
    forks, names = _forks(log), list(log.activities)
    node, path = np.arange(len(names)), np.zeros(len(names), int)
    for fork in forks:
        names.append(unused("fork", names))
        for number, activities in enumerate(fork):
            node[[*activities]], path[[*activities]] = len(names) - 1, number
    counted, paths = len(names), {}
    for place, fork in enumerate(forks, len(log.activities)):
        paths[place] = list(range(len(names), len(names) + len(fork)))
        for number in range(len(fork)):
            names.append(unused(f"{names[place]}, path {number + 1}", names))
    edge, time_left = len(names), log.end.max() - log.end
    apart = np.where(np.isnan(log.gaps), np.nan, np.diff(log.end, prepend=0))
    cut = _cut_short(node[log.activity], np.roll(apart, -1), time_left)
    joined = _cut_short(node[log.activity], apart, log.end - log.start.min())
    unfinished = log.unfinished | frozenset(log.case[cut].tolist())
    activity, ends, nodes = log.activity.tolist(), log.end.tolist(), node[log.activity].tolist()
    moves: list[tuple[Any, ...]] = []

    def follow(
        steps: list[list[int]], last: int, time: float, done: bytearray, fork: int, ended: bool
    ) -> None:
        """Note the moves along one path, each of whose steps is one row or a fork's rows."""
        within = fork >= 0
        for rows in steps:
            here = activity[rows[0]] if within else nodes[rows[0]]
            moves.append((bytes(done), last, here, rows[0], time, fork))
            move, inner = len(moves) - 1, ended or rows is not steps[-1]
            for number, start in enumerate(paths.get(here, ())):
                own = [[row] for row in rows if path[activity[row]] == number]
                follow(own, start, time, bytearray(done), move, inner)
            for each in [here] + [activity[row] for row in rows if here in paths]:
                done[each] = min(done[each] + 1, 255)
            last, fork, time = here, -1, np.fmax(time, max(ends[row] for row in rows))
        if ended:
            moves.append((bytes(done), last, edge, -1, time, -1))

    for case in log.cases():
        steps = _stages(case, nodes, len(log.activities))
        follow(steps, edge, np.nan, bytearray(counted), -1, log.case[case[0]] not in unfinished)
    done, *others = zip(*moves, strict=True)
    last, following, row, enabled, fork_moves = map(np.array, others)
    counts = np.frombuffer(b"".join(done), np.uint8).reshape(len(moves), counted).copy()
    for place, fork in enumerate(forks, len(log.activities)):
        for start, own in zip(paths[place], fork, strict=True):
            # How far the other paths have got is a matter of timing, so no rule may use it.
            on_path = np.isin(last, [start, *own])
            counts[np.ix_(on_path, np.array([*set[int]().union(*fork) - own]))] = 0
    gaps = np.where(row < 0, np.nan, log.start[row] - enabled)
    waiting = ((time_left[x], nodes[x]) for x in cut if log.case[x] not in log.unfinished)
    weight = _weights(last, gaps, waiting)
    weight[np.isin(row, joined) & (last == edge)] = 0
    return Routes(
        names=[*names, EDGE],
        paths=paths,
        last=last,
        next=following,
        done=counts,
        row=row,
        enabled=enabled,
        fork=fork_moves,
        weight=weight,
        overlap=float(np.mean(gaps[row >= 0] < -log.tolerance)),
        unfinished=unfinished,
        earlier=frozenset(log.case[joined].tolist()),
    )


def _stages(case: range, nodes: Sequence[int], first_fork: int) -> list[list[int]]:
    """Group the rows of each of a case's passes through a fork. Any other row is a group alone."""
    groups = itertools.groupby(case, lambda row: nodes[row] if nodes[row] >= first_fork else ~row)
    return [list(rows) for _, rows in groups]


def _cut_short(nodes: Array, apart: Array, to_edge: Array) -> Array:
    """Return the rows at which a case stops only because the log does, at either of its edges.

    ``apart`` is the time to the case's next step towards that edge, or NaN if it has none.
    ``to_edge`` is the time to the edge itself. A case is cut short if it stops within the longest
    gap of the edge, at a node where the cases that had time to go on seldom stop.
    """
    stops, found = np.isnan(apart), np.zeros(len(nodes), bool)
    for node in np.unique(nodes[stops]):
        here = nodes == node
        settled = here & (to_edge > np.max(apart[here & ~stops], initial=0))
        never = settled.sum() >= 20 and stops[settled].mean() < 0.005
        # If gaps are nearly as long as the log, this is Kaplan and Meier's share that never go on.
        goes_on = ~stops[here][np.argsort(np.where(stops, to_edge, apart)[here])]
        share = np.prod((1 - goes_on / np.arange(here.sum(), 0, -1))[:-20])
        if never or share < stops[here].mean() / 4:
            found |= here & stops & ~settled
    return np.flatnonzero(found)


def _weights(last: Array, gaps: Array, waiting: Iterable[tuple[float, int]]) -> Array:
    """Return how many cases each move stands for. Without this, long gaps would count too little.

    ``waiting`` has the time so far and the node of each case that the log's end cut short. Each
    adds its weight to a random move from that node whose gap was at least as long.
    """
    weights, rng = np.ones(len(last), int), np.random.default_rng(0)
    for time, node in sorted(waiting, reverse=True):
        own = np.flatnonzero((last == node) & ~np.isnan(gaps))
        if len(own):
            own = own[gaps[own] >= min(time, gaps[own].max())]
            weights[rng.choice(own, p=weights[own] / weights[own].sum())] += 1
    return weights


def _forks(log: History) -> list[Fork]:
    """Find the groups of activities that run side by side, and split each group into paths."""
    activity, start, end = log.activity.tolist(), log.start.tolist(), log.end.tolist()
    member = log.member.tolist()
    overlaps: Counter[tuple[int, int]] = Counter()
    apart = defaultdict(list)  # In each case, from the end of one to the start of the other.
    for case in log.cases():
        first: dict[int, int] = {}
        seen, running = set(), list[int]()
        for row in case:
            first.setdefault(activity[row], row)
            running = [each for each in running if end[each] > start[row]]
            others = (each for each in running if member[each] != member[row] or member[row] < 0)
            seen |= {(activity[each], activity[row]) for each in others}
            running.append(row)
        overlaps.update(seen | {(b, a) for a, b in seen})
        for a, b in itertools.combinations(first, 2):
            apart[a, b].append(start[first[b]] - end[first[a]])

    clashes, groups, nearness = set(), {each: {each} for each in set(activity)}, {}
    for a, b in itertools.combinations(sorted(groups), 2):
        both = apart[a, b] + apart[b, a]
        nearness[a, b] = np.median(np.abs(both)) if both else 0
        if overlaps[a, b] >= max(3, len(both) / 200):
            clashes |= {(a, b), (b, a)}
            if overlaps[a, b] + min(len(apart[a, b]), len(apart[b, a])) >= 0.03 * len(both):
                _join(groups, a, b)
    # Activities that never overlap may share a path, and the nearest in time are joined first.
    paths = {each: {each} for each in groups}
    for a, b in sorted(nearness, key=nearness.__getitem__):
        if groups[a] is groups[b] and clashes.isdisjoint(itertools.product(paths[a], paths[b])):
            _join(paths, a, b)
    forks = [
        [paths[each] for each in sorted(group) if each == min(paths[each])]
        for least, group in sorted(groups.items())
        if least == min(group) and len(group) > 1
    ]
    return [fork for fork in forks if all(_is_a_path(log, each) for each in fork)]


def _join(groups: dict[int, set[int]], a: int, b: int) -> None:
    both = groups[a] | groups[b]
    groups.update(dict.fromkeys(both, both))


def _is_a_path(log: History, activities: set[int]) -> bool:
    """Say whether these activities are done one at a time. In a split lot they are not."""
    rows = np.flatnonzero(np.isin(log.activity, [*activities]))
    before, after = rows[:-1], rows[1:]
    overlap = (log.case[before] == log.case[after]) & (log.start[after] < log.end[before])
    return bool(overlap.sum() <= 0.02 * len(rows))
