"""Decide how many replications a chosen precision needs."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from sojourn.kernel import whole
from sojourn_experiments.estimating.estimate import Estimate, number, percent

#: The default for the most replications of each scenario.
BUDGET = 1000
#: The variance of fewer values than this is too uncertain to stop on.
_LEAST = 20
#: An interval must also have been narrow enough with this share of the values. Stopping at
#: the first narrow one would favour samples whose variance happens to be low.
_EARLIER = 0.7
#: The number of replications grows by at most this factor between two looks at the intervals.
_LONGEST_STRIDE = 3.0


class PrecisionTarget(NamedTuple):
    """The widest that the interval of one measure may be, to each side of its mean."""

    measure: str
    size: float
    relative: bool

    def shortfall(self, estimate: Estimate, of_first: Callable[[int], Estimate]) -> float:
        """Return how many times as many replications to have at the next look; 1 is enough.

        ``of_first(n)`` gives the same estimate from only the first n replications.
        """
        earlier = of_first(int(_EARLIER * (estimate.n + estimate.missing)))
        if self.met(estimate) and self._excess(earlier) <= 1:
            return 1.0
        excess = self._excess(estimate)
        return min(max(excess * excess / _EARLIER, 1.1), _LONGEST_STRIDE)

    def met(self, estimate: Estimate) -> bool:
        """Say whether the interval is narrow enough."""
        return estimate.n >= _LEAST and self._excess(estimate) <= 1

    def __str__(self) -> str:
        size = percent(self.size) if self.relative else number(self.size)
        return f"{self.measure} to within {size}"

    def _excess(self, estimate: Estimate) -> float:
        allowed = self.size * abs(estimate.mean) if self.relative else self.size
        # Values that are all alike prove nothing: the event that differs may only be rare.
        return estimate.half_width / allowed if estimate.half_width > 0 < allowed else math.inf


def schedule(
    replications: Any, precision: Any, budget: Any
) -> tuple[int, list[PrecisionTarget], int]:
    """Return how many replications to start with, what to aim at, and the most to run."""
    first = whole("replications", replications, 1)
    if not (targets := _targets(precision)):
        return first, [], first
    first = max(first, _LEAST)
    return first, targets, whole("budget", budget, first)


def _targets(precision: Any) -> list[PrecisionTarget]:
    """Read ``{"desk.wait": 0.01}``, a half-width, or ``{"desk.wait": "2%"}``, of the mean."""
    if precision is None:
        return []
    if not isinstance(precision, Mapping):
        raise TypeError(
            f"precision must name its measures, as in {{'desk.wait': '2%'}}; not {precision!r}."
        )
    return [_target(measure, size) for measure, size in precision.items()]


def _target(measure: str, given: Any) -> PrecisionTarget:
    relative = isinstance(given, str) and given.endswith("%")
    try:
        size = float(given[:-1]) / 100 if relative else float(given)
    except (TypeError, ValueError):
        size = math.nan
    if not 0 < size < math.inf:
        raise ValueError(
            f"the precision of {measure!r} must be a positive number, or a percentage such as "
            f"'2%'; not {given!r}."
        )
    return PrecisionTarget(measure, size, relative)
