"""A tolerance that a race can settle, for a question that gives none.

The tolerance is chosen from the replications of the search, and never from those of the race. The
race's guarantee holds only for a tolerance that is fixed before it starts.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np

from sojourn_experiments.deciding.race import expected_runs
from sojourn_experiments.estimating.estimate import number
from sojourn_experiments.estimating.weighted import Array
from sojourn_experiments.goals import USUAL_TOLERANCE, Aim

#: A race is planned to take this share of its budget, since variances are only estimates.
_SHARE = 1 / 3
#: The tolerance of a figure that is always 0, which any positive number would do for.
_LEAST = 1e-9


def within_budget(size: float, variances: Array, gaps: Array, error: float, budget: int) -> float:
    """Return 1% of ``size``, or else the least round tolerance that the budget can settle.

    Args:
        size: The bound, or the best value of the objective.
        variances: The variance of one replication, for each decision.
        gaps: How far each decision is, at least, from being a tie.
        error: The allowed chance that each decision is wrong.
        budget: The most replications.
    """
    least = float(f"{USUAL_TOLERANCE * abs(size):.3g}")
    least = least or float(f"{USUAL_TOLERANCE * math.sqrt(np.max(variances)):.1g}") or _LEAST
    tolerance, power = least, math.floor(math.log10(least))
    while expected_runs(variances, gaps, tolerance, error).max() > _SHARE * budget:
        rounder = (float(f"{digit}e{power}") for digit in (2, 3, 5, 10))
        tolerance = next(each for each in rounder if each > tolerance)
        power += tolerance >= float(f"10e{power}")
    return tolerance


def notes(given: Iterable[Aim], chosen: Sequence[Aim]) -> list[str]:
    """Say which tolerances the search has chosen."""
    return [
        f"No tolerance was given for {aim.measure}, so it is {number(aim.tolerance)}."
        for asked, aim in zip(given, chosen, strict=True)
        if not asked.tolerance
    ]
