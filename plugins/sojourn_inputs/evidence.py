"""What the data say with no family assumed, and how far a fit is from that."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from sojourn_inputs.data import Array

#: Chance alone gives a distance of this over the root of n about once in a hundred times for an
#: exponential whose mean was fitted (Lilliefors), and less often for a more pliant family.
_BY_CHANCE = 1.3
#: With enough data every family is rejected, but so small a distance seldom matters.
_CLOSE = 0.02


class Survival:
    """The Kaplan-Meier estimate of the share beyond each value. Values are good to ``half``."""

    def __init__(self, values: Array, censored: Array, half: float) -> None:
        self.n, self.half = len(values), half
        self.values, counts = np.unique(values[~censored], return_counts=True)
        at_risk = self.n - np.searchsorted(np.sort(values), self.values)
        if half:  # Those censored within a step were at risk for half of it, on average.
            cut = np.sort(values[censored])
            tied = np.searchsorted(cut, self.values, "right") - np.searchsorted(cut, self.values)
            at_risk = at_risk - tied / 2
        self.beyond = np.cumprod(1 - counts / at_risk)
        self.before = np.append(1.0, self.beyond[:-1])
        # Hall and Wellner's weights allow for the tail, where censoring leaves few to go by.
        terms = counts / (at_risk * np.maximum(at_risk - counts, 0.5))
        self._weights = 1 / (self.before * (1 + self.n * (np.cumsum(terms) - terms)))

    def distance(self, beyond: Callable[[Array], Array]) -> float:
        """Return the greatest gap from a distribution: Kolmogorov's, if nothing is censored."""
        after = np.abs(beyond(self.values + self.half) - self.beyond)
        before = np.abs(beyond(self.values - max(self.half, 1e-300)) - self.before)
        return float((np.maximum(after, before) * self._weights).max())

    def verdict(self, distance: float) -> str:
        """Say whether chance explains a distance, or else whether it is small."""
        if distance <= _BY_CHANCE / math.sqrt(self.n):
            return "good"
        return "close" if distance <= _CLOSE else "poor"


def correlation(values: Array, censored: Array, beyond: Callable[[Array], Array]) -> float:
    """Return the correlation of each value with the next, by rank.

    The times at which others were censored may well be alike, as the waits in a queue are. So
    censored data go by their martingale residuals, which that does not correlate.
    """
    if censored.any():
        scores = ~censored + np.log(np.maximum(beyond(values), 1e-9))
    else:
        ordered = np.sort(values)
        scores = np.searchsorted(ordered, values) + np.searchsorted(ordered, values, "right")
    centred = scores - scores.mean()
    return float(centred[1:] @ centred[:-1] / (centred @ centred))
