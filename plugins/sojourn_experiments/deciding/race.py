"""Ranking and selection, one replication at a time.

Pairs are compared by Kim and Nelson's procedure, and constraints are checked by Andradóttir and
Kim's. Each follows a running sum until it leaves a triangle, whose size comes from the variance of
the first replications. A scenario is out if it misses a constraint, or loses to a scenario that
meets them all.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from sojourn_experiments.estimating.weighted import Array, means
from sojourn_experiments.goals import Aim


def h_squared(error: float, first: int) -> float:
    """Return the constant for one decision that may be wrong with probability ``error``."""
    return float((min(2 * error, 1) ** (-2 / (first - 1)) - 1) * (first - 1))


def expected_runs(variances: Array, gaps: Array, tolerance: Array | float, error: float) -> Array:
    """Return about how many replications settle each figure, given its gap from its bound."""
    return np.asarray(
        -math.log(min(2 * error, 0.5)) * variances / tolerance / (gaps + tolerance / 2)
    )


class Race:
    """Scenarios that are still in, and what is known of them.

    ``values`` and ``weights`` go by replication, scenario and aim. If ``ranked``, the first aim is
    the objective. Otherwise there is one scenario, and only its constraints are in question.
    """

    def __init__(
        self, aims: Sequence[Aim], ranked: bool, values: Array, weights: Array, error: float
    ) -> None:
        first, count, _ = values.shape
        self._aims, self._ranked = aims, ranked
        self._limits = slice(int(ranked), None)
        self._signs, self._bounds, self._tolerances = (
            np.array([getattr(aim, field) for aim in aims])
            for field in ("sign", "bound", "tolerance")
        )
        self.alive = np.ones(count, bool)
        self.met = np.zeros((count, len(aims) - ranked), bool)  #: By scenario and constraint.
        self.reasons: dict[int, Aim | int] = {}  #: The constraint missed, or the rival lost to.
        self.ties = np.zeros((count, count), bool)
        self._beats = np.zeros((count, count), bool)
        self._runs = first
        mean, deviations = means(values, weights)
        self._base, self._sums, self._weights = mean, np.zeros_like(mean), weights.sum(0)
        # The chance of error is split. The best scenario can be wrongly rejected by each
        # constraint. Each rival can mislead in one way: by seeming feasible if it is not, or else
        # by winning.
        chances = count - 1 + self.met.shape[1] if ranked else 1
        h2 = h_squared(error / max(chances, 1), first)
        usual = np.where(self._weights > 0, self._weights / first, 1)
        excess = weights * (values - self._bounds) / usual
        self._widths = (h2 * excess.var(0, ddof=1) / (2 * self._tolerances))[:, self._limits]
        own = deviations[:, :, 0] - deviations[:, :, 0].mean(0)
        spread = np.array([((own - own[:, [i]]) ** 2).sum(0) for i in range(count)]) / (first - 1)
        self._pair_widths = h2 * spread / (2 * self._tolerances[0])
        self._judge()

    @property
    def needed(self) -> Array:
        """Whether each scenario is in any open question, and so needs more replications."""
        return np.asarray(self.alive & (~self.met.all(1) | self._open_pairs().any(1)))

    @property
    def means(self) -> Array:
        """The estimate of each aim in each scenario, so far."""
        return np.asarray(self._base + self._sums / np.where(self._weights > 0, self._weights, 1))

    def add(self, values: Array, weights: Array) -> None:
        """Take one more replication. Only the rows of the ``needed`` scenarios count."""
        weights = weights * self.needed[:, None]
        self._sums += weights * (values - self._base)
        self._weights += weights
        self._runs += 1
        self._judge()

    def leader(self) -> int | None:
        """Return the winner or, before the end, the best that seems to meet the constraints."""
        scores = self._signs * (self.means - self._bounds)
        excess = np.where(self.met, 0, (scores / self._tolerances)[:, self._limits].clip(0)).sum(1)
        alive = np.flatnonzero(self.alive).tolist()
        return min(alive, key=lambda i: (excess[i], scores[i, 0]), default=None)

    def _open_pairs(self) -> Array:
        pairs = np.outer(self.alive, self.alive) & ~(self._beats | self._beats.T)
        np.fill_diagonal(pairs, False)
        return np.asarray(pairs)

    def _judge(self) -> None:
        runs = self._runs
        scores = self._signs * (self.means - self._bounds)
        sums = runs * scores[:, self._limits]
        room = (self._widths - runs * self._tolerances[self._limits] / 2).clip(0)
        # A group that has had no customers misses nothing.
        self.met |= self.alive[:, None] & ((sums <= -room) | (self._weights[:, self._limits] == 0))
        missed = self.alive[:, None] & ~self.met & (sums >= room)
        for scenario in np.flatnonzero(missed.any(1)).tolist():
            worst = int(np.where(missed[scenario], sums[scenario], -np.inf).argmax())
            self._drop(scenario, self._aims[self._limits][worst])
        if not self._ranked:
            return
        leads = runs * (scores[None, :, 0] - scores[:, None, 0])
        room = (self._pair_widths - runs * self._tolerances[0] / 2).clip(0)
        undecided = self._open_pairs()
        tied = undecided & (leads == 0) & (room == 0)
        self.ties |= tied
        self._beats |= (undecided & (leads > room)) | np.triu(tied)
        # Better scenarios eliminate their rivals first, so that one scenario always remains.
        for winner in np.argsort(scores[:, 0], kind="stable").tolist():
            if self.alive[winner] and self.met[winner].all():
                for loser in np.flatnonzero(self._beats[winner] & self.alive).tolist():
                    self._drop(loser, winner)

    def _drop(self, scenario: int, reason: Aim | int) -> None:
        self.alive[scenario] = False
        self.reasons[scenario] = reason
