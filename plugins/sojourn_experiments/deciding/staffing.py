"""From the evidence on each time slot to the next roster to try."""

from __future__ import annotations

import math

import numpy as np

from sojourn_experiments.deciding.covering import cheapest
from sojourn_experiments.deciding.response import Prediction, Response
from sojourn_experiments.deciding.shifts import Coverage
from sojourn_experiments.estimating.weighted import Array

#: A target is known well enough once its standard error is this share of its tolerance.
RESOLUTION = 0.5
#: Before that, a target counts as met or missed only this many standard errors from its bound.
CLEAR = 2.0
#: A roster gets more staff if the expected number of targets that the race rejects is above this.
_MOST_RISK = 0.7


class Staffing:
    """Proposes rosters, as the count on each shift. ``slots`` has the slot of each target."""

    def __init__(
        self, response: Response, coverage: Coverage, costs: Array, slots: Array, most: int
    ) -> None:
        self.tolerances = np.zeros(len(slots))  #: The tolerance of each target.
        self.least = np.zeros(len(coverage.shares))  #: The mean staff that each slot must keep.
        self._response, self._coverage, self._costs = response, coverage, costs
        self._slots, self._most = slots, most * coverage.shares.max(1)
        self._needed = np.zeros(len(self.least))  # What the last roster was made to cover.
        self._solved: dict[bytes, Array] = {}

    def covering(self, needs: Array, wishes: Array | None = None) -> Array:
        """Return the cheapest roster that has so many in each slot."""
        rows, wanted = self._coverage.constraints(np.clip(needs, self.least, self._most))
        self._needed = wanted[: len(needs)].round(6)
        if (key := wanted.tobytes()) not in self._solved:
            self._solved[key] = cheapest(rows, self._costs, wanted, wishes)
        return self._solved[key]

    def likely(self, counts: Array) -> Array:
        """Return the cheapest roster that is likely to be confirmed."""
        counts = self.propose(counts, 0)
        while (risks := self._risks(self.predict(counts))).sum() > _MOST_RISK:
            order = np.argsort(-risks, kind="stable")
            enough = np.searchsorted(risks[order].cumsum(), risks.sum() - _MOST_RISK) + 1
            if not self.require_more(counts, self._slots[order[:enough]]):
                break
            counts = self.propose(counts, 0)
        return counts

    def require_more(self, counts: Array, slots: Array) -> bool:
        """Make these slots keep more staff than ``counts`` gives them. Say whether any can."""
        mean = (self._coverage.shares @ counts)[slots]
        step = np.maximum(self._coverage.steps, self._coverage.shares.max(1) / 2)[slots]
        self.least[slots] = np.minimum(mean + step, self._most[slots])
        return bool((self.least[slots] > mean + 1e-6).any())

    def predict(self, counts: Array) -> Prediction:
        """Predict each target under a roster."""
        return self._response.predict(self._coverage.staff(counts))

    def propose(self, counts: Array, optimism: float) -> Array:
        """Return the cheapest roster that passes if each target gains ``optimism`` errors."""
        coverage, response = self._coverage, self._response
        # Shifts that are longer than a slot leave some with more than they need.
        spare = (coverage.staff(counts) - self._needed).clip(0) + 0.5 * (self._needed > 0)
        staff = response.locate(spare, self._most.max())
        own = self._needs(staff, optimism)
        at_need = response.predict(staff, np.ceil(own))
        margins = (-at_need.excess - at_need.error).clip(0) / self.tolerances
        needs, wishes = (
            self._response.by_slot(own),
            self._response.by_slot((margins < 3) / (1 + margins) ** 2),
        )
        new = self.covering(needs, wishes)
        # The needs assumed certain staff in the neighbouring slots, which the new roster may not
        # have.
        for _ in range(3):
            if not (short := self._short(new, optimism)).any():
                break
            needs = np.where(short, np.maximum(needs, coverage.shares @ new + short), needs)
            new = self.covering(needs, wishes)
        options = [new] if self._short(counts, optimism).any() else [counts, new]
        return min((self._trimmed(each, optimism) for each in options), key=self._rank)

    def _rank(self, counts: Array) -> tuple[float, float]:
        risk = self._risks(self.predict(counts)).sum()
        return round(self._costs @ counts / self._costs.min(), 9), round(4 * risk)

    def _needs(self, staff: Array, optimism: float) -> Array:
        """Return the fewest staff that meet each target, if neighbouring slots have ``staff``."""
        upper = np.ceil(self._response.levels).clip(1)
        below, above = (
            level + self._lack(self._response.predict(staff, level), optimism)
            for level in (upper - 1, upper)
        )
        needs = np.where(below <= upper - 1, below, above.clip(upper - 1 + 1e-3, upper + 1))
        return np.asarray(needs.clip((upper - 2 + 1e-3).clip(0)))

    def _lack(self, found: Prediction, optimism: float) -> Array:
        """Return how many more people each target needs. Optimism lowers that if it is unsure."""
        doubt = optimism * (found.error - RESOLUTION * self.tolerances).clip(0)
        caution = np.minimum(self._spreads(found), self.tolerances) / 4
        lack = (found.excess + caution - 0.01 * self.tolerances) / found.slope
        return np.asarray(lack - np.minimum(doubt / found.slope, 0.75))

    def _short(self, counts: Array, optimism: float) -> Array:
        """Return how many more people each slot needs, or 0 if it has the most allowed."""
        mean = self._coverage.shares @ counts
        lack = np.maximum(
            self._response.by_slot(self._lack(self.predict(counts), optimism)), self.least - mean
        )
        return np.where((lack > 1e-6) & (mean < self._most), lack.clip(1e-3), 0)

    def _trimmed(self, counts: Array, optimism: float) -> Array:
        """Take people off their shifts one at a time, as long as every target passes."""
        at_work = self._coverage.shares[self._slots]
        spare = -self._lack(self.predict(counts), optimism)
        for shift in np.argsort(-self._costs, kind="stable").tolist():
            if counts[shift] and (spare > 0.7 * at_work[:, shift]).all():
                fewer = counts - (np.arange(len(counts)) == shift)
                if not self._short(fewer, optimism).any():
                    counts, spare = fewer, -self._lack(self.predict(fewer), optimism)
        return counts

    def _spreads(self, found: Prediction) -> Array:
        """Return how far the figure at which a race stops may lie from the prediction."""
        of_race = np.minimum(self.tolerances / 2, np.sqrt(self._response.variances / 100))
        return np.asarray(np.hypot(found.error, of_race))

    def _risks(self, found: Prediction) -> Array:
        """Return the chance that a race rejects each target."""
        scores = (0.01 * self.tolerances - found.excess) / self._spreads(found)
        return np.array([math.erfc(score / math.sqrt(2)) / 2 for score in scores])
