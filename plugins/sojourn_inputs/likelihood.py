"""Maximum likelihood for values that may be censored, rounded or zero."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import optimize, special  # type: ignore[import-untyped]

from sojourn_inputs.data import Array
from sojourn_inputs.families import Family, Law, Outline


class Fitted(NamedTuple):
    """The likeliest member of a family."""

    title: str
    law: Law
    zero: float  #: The probability of a draw of exactly 0.
    log_likelihood: float
    size: int  #: How many parameters were fitted.

    def beyond(self, x: Array) -> Array:
        """Return the probability of exceeding each of ``x``."""
        with np.errstate(all="ignore"):
            inner = np.exp(self.law.log_beyond(np.maximum(x, 0)))
        return np.where(x < 0, 1.0, (1 - self.zero) * inner)


class Sample:
    """Scaled values, with equal ones counted together. Each is known to within ``half``."""

    def __init__(self, values: Array, censored: Array, half: float, tick: float) -> None:
        self._half = half
        self._zeros = int(((values == 0) & ~censored).sum())
        self._seen, self._seen_counts = np.unique(
            values[~censored & (values > 0)], return_counts=True
        )
        # That a value is at least 0 says nothing.
        self._cut, self._cut_counts = np.unique(values[censored & (values > 0)], return_counts=True)
        self._others = int(self._seen_counts.sum() + self._cut_counts.sum())
        self.events = int((~censored).sum())
        high = max(self._seen[-1] - half, self._cut.max(initial=0))
        self._outline = Outline(float(values[values > 0].std()), self._seen[0] + half, high, tick)

    def fit(self, family: Family) -> Fitted | None:
        """Return the likeliest member of a family, unless none can give these values."""
        if not self._zeros:
            return self._maximise(family, apart=False)
        # Zeros may be a kind of their own or, in rounded data, only short values.
        ways = [
            self._maximise(family, apart) for apart in ([True, False] if self._half else [True])
        ]
        return min(filter(None, ways), key=self.criterion, default=None)

    def criterion(self, fitted: Fitted) -> float:
        """Return the Bayesian information criterion. Lower is better."""
        return fitted.size * math.log(self.events) - 2 * fitted.log_likelihood

    def _log_likelihood(self, law: Law, apart: bool) -> float:
        half = self._half
        if half:
            start = law.log_beyond(np.maximum(self._seen - half, 0))
            terms = start + np.log(-np.expm1(law.log_beyond(self._seen + half) - start))
        else:
            terms = law.log_density(self._seen)
        total = terms @ self._seen_counts + law.log_beyond(self._cut) @ self._cut_counts
        if half and self._zeros:
            kept = law.log_beyond(np.array([half]))[0]
            total += -self._others * kept if apart else self._zeros * np.log(-np.expm1(kept))
        return float(total) if np.isfinite(total) else -math.inf

    def _maximise(self, family: Family, apart: bool) -> Fitted | None:
        def loss(free: Array) -> float:
            return -self._log_likelihood(family.law(self._outline, *free), apart)

        free = np.array(family.start(self._outline))
        with np.errstate(all="ignore"):
            if loss(free) == math.inf:
                return None
            for reach in (0.3, 0.02):  # A simplex can collapse early, so it starts again.
                simplex = np.vstack([free, free + reach * np.eye(len(free))])
                options = {"initial_simplex": simplex, "xatol": 1e-6, "fatol": 1e-6}
                free = optimize.minimize(loss, free, method="Nelder-Mead", options=options).x
            law, total, zero = family.law(self._outline, *free), -loss(free), 0.0
            if apart:
                share = self._zeros / (self._zeros + self._others)
                total += special.xlogy(self._zeros, share) + special.xlogy(self._others, 1 - share)
                zero = 1 - (1 - share) / float(np.exp(law.log_beyond(np.array([self._half]))[0]))
        if zero < 0 or not np.isfinite(np.hstack(list(law.params.values()))).all():
            return None
        return Fitted(family.title, law, zero, total, len(free) + apart)
