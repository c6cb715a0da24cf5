"""Maximum likelihood for values that may be exact, in an interval, censored or zero."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import optimize, special  # type: ignore[import-untyped]

from sojourn_inputs.data import Array
from sojourn_inputs.values.families import DataSummary, FamilyMember, FitFamily
from sojourn_inputs.values.observations import Observations

#: An exact zero is taken to lie between this and 0, since it has a probability and no density.
_BELOW_ZERO = -1e-300
#: The size and tolerance of each Nelder-Mead search. One can stall early, so a second follows it.
_SEARCHES = ((0.3, 1e-2), (0.01, 1e-5))


class Fitted(NamedTuple):
    """The likeliest member of a family."""

    law: FamilyMember
    zero: float  #: The probability of a draw of exactly 0. All other draws come from ``law``.
    criterion: float  #: The Bayesian information criterion. Lower is better.
    neighbours: list[FamilyMember]  #: Each is ``law`` with one free number moved a little.

    def survival(self, x: Array) -> Array:
        """Return the probability of exceeding each of ``x``."""
        with np.errstate(all="ignore"):
            inner = np.where(x == math.inf, 0, np.exp(self.law.log_survival(x)))
        return np.asarray(self.zero * (x < 0) + (1 - self.zero) * inner)


class Sample:
    """Distinct observations with their counts: exact, then intervals, then censored."""

    def __init__(self, data: Observations) -> None:
        low = np.where((data.low == 0) & (data.high == 0), _BELOW_ZERO, data.low)
        kinds = (low < data.high).astype(int) + data.censored
        table = np.column_stack([kinds, low, data.high, data.values])
        rows, self.counts = np.unique(table, axis=0, return_counts=True)
        kinds, self.low, self.high, self._values = rows.T.copy()
        self._exact, self._within, self._censored = (np.flatnonzero(kinds == k) for k in range(3))
        #: Which row holds the zeros, if any does.
        self.zeros = (self._values == 0) & (kinds == 1) & (self.high <= data.step)
        self._step, self._floor = data.step, -math.inf if data.signed else 0.0
        self._penalty = math.log(self.counts[kinds < 2].sum())
        # Neighbouring intervals share their ends, so each end is evaluated only once.
        ends = [self.low[self._within], self.high[self._within], self.low[self._censored]]
        self._ends, places = np.unique(np.concatenate(ends), return_inverse=True)
        self._places = np.split(places, [len(self._within), 2 * len(self._within)])

    def fit(self, family: FitFamily) -> Fitted | None:
        """Return the likeliest member of a family, unless none can give these values."""
        # Zeros may have a probability of their own or, in rounded data, be only short values.
        ways = [False] if not self.zeros.any() else [True, False] if self._step else [True]
        with np.errstate(all="ignore"):
            found = [self._maximise(family, apart) for apart in ways]
        return min(filter(None, found), key=lambda each: each.criterion, default=None)

    def criterion_of_shares(self) -> float:
        """Return the criterion of the distribution that gives each whole number its own share."""
        total = special.xlogy(self.counts, self.counts / self.counts.sum()).sum()
        return float(np.ptp(self._values) * self._penalty - 2 * total)

    def log_likelihoods(self, law: FamilyMember) -> Array:
        """Return the log-likelihood of each row."""
        exact = law.log_density(self.low[self._exact]) if len(self._exact) else np.empty(0)
        if not len(self._ends):
            return np.asarray(exact)
        survival = law.log_survival(self._ends)
        start, end, censored = (survival[places] for places in self._places)
        if law.whole:
            within = law.log_density(self._values[self._within])
        else:
            within = start + np.log(-np.expm1(end - start))
        return np.concatenate([exact, within, censored])

    def _summary(self, rows: Array) -> DataSummary:
        low, high, values, counts = (
            each[rows] for each in (self.low, self.high, self._values, self.counts)
        )
        mean = np.average(values, weights=counts)
        widths = np.where(np.isinf(high), 0, high - low)
        sd = np.sqrt(np.average((values - mean) ** 2 + widths**2 / 12, weights=counts))
        first, last, exact = high.min(), low.max(), low[low == high]
        if len(exact) > 1:
            # A likelihood can grow without limit as a bound nears an exact value. So keep as far
            # from the outermost value as its neighbour is.
            first = min(first, max(2 * exact[0] - exact[1], (exact[0] + self._floor) / 2))
            last = max(last, 2 * exact[-1] - exact[-2])
        mean = max(mean, self._floor + sd / 100)
        return DataSummary(mean, sd, first, max(last, first), self._floor)

    def _maximise(self, family: FitFamily, apart: bool) -> Fitted | None:
        """Fit a family to all the values or, if the zeros are kept ``apart``, to the others."""
        rows = np.flatnonzero(~(self.zeros & apart))
        summary, counts = self._summary(rows), self.counts[rows].astype(float)
        others, zeros = counts.sum(), self.counts.sum() - counts.sum()
        around_zero = np.array([-self._step / 2, self._step / 2])

        def not_zero(law: FamilyMember) -> float:
            if not (apart and self._step):
                return 1.0
            start, end = np.exp(law.log_survival(around_zero))
            return float(1 - start + end)

        def loss(free: Array) -> float:
            law = family.law(summary, *free)
            total = self.log_likelihoods(law)[rows] @ counts - others * np.log(not_zero(law))
            return -float(total) if math.isfinite(total) else math.inf

        free = np.zeros(family.free)
        if not summary.sd > 0 or loss(free) == math.inf:
            return None
        for size, tolerance in _SEARCHES if family.free else ():
            simplex = np.vstack([free, free + size * np.eye(len(free))])
            options = {"initial_simplex": simplex, "xatol": tolerance, "fatol": tolerance}
            free = optimize.minimize(loss, free, method="Nelder-Mead", options=options).x
        law, share = family.law(summary, *free), zeros / (zeros + others)
        total = special.xlogy(zeros, share) + special.xlogy(others, 1 - share) - loss(free)
        zero = 1 - (1 - share) / not_zero(law)
        if zero < 0:
            return None
        criterion = (family.free + family.fixed + apart) * self._penalty - 2 * total
        neighbours = [family.law(summary, *moved) for moved in free + 1e-4 * np.eye(len(free))]
        return Fitted(law, zero, float(criterion), neighbours)
