"""The cheapest shifts that give each period its staff.

Nothing can interrupt SciPy's solver, and a time limit would make a roster depend on the computer.
So the solver is given only problems that are small enough to solve in a moment.
"""

from __future__ import annotations

import numpy as np

from sojourn.support import library
from sojourn_experiments.estimating.weighted import Array

#: With more shifts than this in question, the integer program could take hours.
_MOST_SHIFTS = 60
_MOST_NODES = 200
#: All the wishes for spare staff are together worth this share of the cheapest shift's cost.
_WORTH = 0.01


def cheapest(cover: Array, costs: Array, needs: Array, wishes: Array | None = None) -> Array:
    """Return how many to put on each shift, so that each period has what it ``needs``.

    If it costs nothing, periods get a spare person. Those with the greatest ``wishes`` come first.
    """
    at_work = cover > 0
    if (at_work.sum(0) <= 1).all() and (at_work.sum(1) <= 1).all():
        return np.asarray(np.ceil(needs / cover.sum(1).clip(1e-9) - 1e-9).clip(0) @ at_work, int)
    wishes = np.zeros(0) if wishes is None else wishes
    wished, count = np.flatnonzero(wishes), len(costs)
    cover = np.hstack([cover, -np.eye(len(cover))[:, wished]])
    costs = np.append(costs / costs.min(), -_WORTH * wishes[wished] / (wishes.sum() or 1))
    least, most = np.zeros(len(costs)), np.append(np.full(count, np.inf), np.ones(len(wished)))
    while (least < most)[:count].sum() > _MOST_SHIFTS:
        # Allow fractions of people, and round up the few that are nearest to being whole.
        counts = _solve(cover, costs, needs, least, most, whole=0)[:count]
        short = np.ceil(counts) - counts
        if (fractions := np.count_nonzero(short)) <= _MOST_SHIFTS // 2:
            least[:count], most[:count] = np.floor(counts), np.ceil(counts)
        else:
            nearest = np.argsort(np.where(short, short, 1), kind="stable")[: 1 + fractions // 16]
            least[nearest] = np.ceil(counts[nearest])
    return np.asarray(np.rint(_solve(cover, costs, needs, least, most, count)[:count]), int)


def _solve(
    cover: Array, costs: Array, needs: Array, least: Array, most: Array, whole: int
) -> Array:
    """Solve the covering problem, in which the first ``whole`` unknowns are integers."""
    optimize = library("scipy.optimize", "roster(shifts=...)", "sojourn[search]")
    answer = optimize.milp(
        costs,
        integrality=np.arange(len(costs)) < whole,
        bounds=optimize.Bounds(least, most),
        constraints=optimize.LinearConstraint(cover, lb=needs),
        options={"mip_rel_gap": 0, "node_limit": _MOST_NODES},
    )
    if answer.x is None:
        raise RuntimeError(f"SciPy found no set of shifts: {answer.message}")
    return np.asarray(answer.x.round(6))
