"""A mean with its confidence interval."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import filterfalse
from numbers import Real
from typing import Any

from sojourn_experiments.estimating.student import critical_value


class Estimate:
    """The mean of independent observations, with a Student-t interval.

    Args:
        values: One for each replication. NaN stands for a replication that gave no value.
        confidence: The chance that such an interval covers the true mean.
        name: What was measured.
    """

    #: Whether it is over all the customers of all runs, and not the mean of each run's figure.
    pooled = False
    #: Whether it counts unfinished waits or stays by their time so far, and so is a lower bound.
    at_least = False
    #: Whether such a lower bound was subtracted to get it, so that it is an upper bound.
    at_most = False
    #: The ends of an interval that was found in another way than Student's.
    _ends: tuple[float, float] | None = None

    def __init__(self, values: Iterable[float], confidence: float = 0.95, name: str = "") -> None:
        given = list(map(float, values))
        self.name = name
        self.confidence = checked_confidence(confidence)
        #: The observations, in the order of their replications, less any NaN.
        self.values = tuple(filterfalse(math.isnan, given))
        self.n = len(self.values)  #: How many observations there are.
        self.missing = len(given) - self.n  #: How many replications gave none.
        #: The mean, and the standard deviation of one observation, which divides by n - 1.
        self.mean, self.sd = _moments(self.values)

    @property
    def half_width(self) -> float:
        """The distance from the mean to the further end of the interval; NaN if there is none."""
        if self._ends is not None:
            return max(self.mean - self.low, self.high - self.mean)
        if self.n < 2:
            return math.nan
        return critical_value(self.confidence, self.n - 1) * self.sd / math.sqrt(self.n)

    @property
    def low(self) -> float:
        """The lower end of the interval."""
        return self.mean - self.half_width if self._ends is None else self._ends[0]

    @property
    def high(self) -> float:
        """The upper end of the interval."""
        return self.mean + self.half_width if self._ends is None else self._ends[1]

    def __contains__(self, value: float) -> bool:
        """Say whether the interval covers ``value``."""
        return self.low <= value <= self.high

    def __str__(self) -> str:
        mean, interval = spell(self)
        if self.half_width > 0:
            interval = f"{percent(self.confidence)} interval {interval}"
        n = f"{self.n} of {self.n + self.missing}" if self.missing else self.n
        kind = ", pooled" if self.pooled else ""
        return f"{self.name}{': ' if self.name else ''}{mean} ({interval}, n={n}{kind})"

    def __repr__(self) -> str:
        return f"<Estimate {self}>"


def checked_confidence(confidence: Any) -> float:
    """Return a level of confidence, if it is between 0 and 1."""
    if not (isinstance(confidence, Real) and 0 < float(confidence) < 1):
        raise ValueError(f"confidence must be between 0 and 1, as in 0.95; not {confidence!r}.")
    return float(confidence)


def spell(estimate: Estimate) -> tuple[str, str]:
    """Return the mean and the interval as text, to the digits that the interval supports."""
    if not estimate.half_width > 0:
        # An interval of no width would promise too much: the event may only be rare.
        reason = "no variation" if estimate.half_width == 0 else "no interval"
        return bound(estimate) + number(estimate.mean), reason if estimate.n else "no data"
    mean, low, high = (rounded(x, estimate) for x in (estimate.mean, estimate.low, estimate.high))
    return bound(estimate) + mean, f"{low} to {high}"


def bound(estimate: Estimate) -> str:
    """Return the words that go before an estimate if it is only a bound."""
    return "at least " if estimate.at_least else "at most " if estimate.at_most else ""


def rounded(value: float, like: Estimate) -> str:
    """Spell ``value`` to the place of the second digit of an interval's half-width."""
    if not 0 < like.half_width < math.inf:
        return number(value)
    places = 1 - math.floor(math.log10(like.half_width))
    if not value or not math.isfinite(value):
        return f"{value:z.{min(max(places, 0), 9)}f}"
    if places > 9 or abs(value) >= 1e12:
        digits = places + 1 + math.floor(math.log10(abs(value)))
        return f"{value:.{min(max(digits, 1), 17)}g}"
    return f"{value:z,.{max(places, 0)}f}"


def number(value: float) -> str:
    """Spell a number that has no interval to go by."""
    if math.isnan(value):
        return "-"
    return f"{value:,.0f}" if 1e5 <= abs(value) < 1e12 else f"{value:z,.6g}"


def percent(share: float) -> str:
    """Spell 0.95 as ``95%``."""
    return f"{100 * share:.10g}%"


def _moments(values: tuple[float, ...]) -> tuple[float, float]:
    n = len(values)
    if n == 0:
        return math.nan, math.nan
    if n == 1 or not all(map(math.isfinite, values)):
        return sum(values) / n, math.nan
    if min(values) == max(values):  # Dividing a sum could miss the constant by a bit.
        return values[0], 0.0
    mean = math.fsum(values) / n
    return mean, math.hypot(*[value - mean for value in values]) / math.sqrt(n - 1)
