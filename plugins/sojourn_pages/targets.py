"""Whether a target is met, as far as the intervals can tell."""

from __future__ import annotations

import enum
import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from sojourn_experiments import Estimate
from sojourn_experiments.api import Aim


class Verdict(enum.IntEnum):
    """How a scenario does against a target, from the best to the worst."""

    MET = 0
    TOLERATED = 1  #: It may be missed, but by no more than its tolerance.
    CLOSE = 2  #: The interval has the bound in it.
    UNKNOWN = 3  #: There is no interval, or no data.
    UNFINISHED = 4  #: The figure is only a lower bound.
    MISSED = 5


class PageTarget(NamedTuple):
    """A bound, and the measures that it holds for: one, or one for each group."""

    aim: Aim
    measures: tuple[str, ...]

    @property
    def is_for_each(self) -> bool:
        """Whether it holds in each group."""
        return "=*" in self.aim.measure


class Judgement(NamedTuple):
    """How one scenario does against one target."""

    verdicts: dict[str, Verdict]  #: By measure. A group with no data has none.
    weakest: str  #: The measure with the worst estimate.

    @classmethod
    def of(
        cls, aim: Aim, estimates: Mapping[str, Estimate], confirmed: bool, refuted: Aim | None
    ) -> Judgement:
        """Judge by the intervals, unless a choice has ``confirmed`` or ``refuted`` the target."""
        known = {name: each for name, each in estimates.items() if not math.isnan(each.mean)}
        verdicts = {name: _judge(aim, each) for name, each in known.items()}
        if confirmed:
            verdicts = {
                name: each if each == Verdict.UNFINISHED else min(each, Verdict.TOLERATED)
                for name, each in verdicts.items()
            }
        for name in verdicts:
            if aim._replace(measure=name) == refuted:
                verdicts[name] = Verdict.MISSED
        first = next(iter(estimates))
        weakest = max(known, key=lambda name: aim.sign * known[name].mean, default=first)
        return cls(verdicts, weakest)

    @property
    def verdict(self) -> Verdict:
        """The worst of the verdicts."""
        return worst(self.verdicts.values())


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    """Return the worst verdict. If there is none, nothing is known."""
    return max(verdicts, default=Verdict.UNKNOWN)


def _judge(aim: Aim, estimate: Estimate) -> Verdict:
    if math.isnan(estimate.half_width):
        return Verdict.UNKNOWN
    high = math.inf if estimate.at_least else estimate.high
    least, most = sorted(aim.sign * (end - aim.bound) for end in (estimate.low, high))
    if most <= aim.tolerance:
        return Verdict.MET if most <= 0 else Verdict.TOLERATED
    if least > 0:
        return Verdict.MISSED
    if estimate.at_least:
        return Verdict.UNFINISHED
    return Verdict.CLOSE if estimate.sd else Verdict.UNKNOWN
