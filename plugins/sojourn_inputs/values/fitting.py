"""Fit distributions to a column of durations, amounts or counts."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from datetime import timedelta
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from sojourn.kernel import bounded
from sojourn.support import library, warn
from sojourn_inputs.values import evidence, observations
from sojourn_inputs.values.observations import Observations
from sojourn_inputs.values.ranking import EMPIRICAL, Fit

if TYPE_CHECKING:
    from sojourn_inputs.values.candidates import FittedFamily
    from sojourn_inputs.values.likelihood import Sample

#: Fewer values than this cannot tell one family from another.
_FEW = 30
#: If a greater share than this outlasts every uncensored value, the tail is not known.
_UNSEEN = 0.1
#: A lead in the information criterion that counts as strong evidence.
_STRONG = 6
#: The lead that a family needs if its least or greatest value was fitted.
_BOUND = 4
#: Integers are probably counts if their median is no more than this.
_SMALL = 30


def fit(
    data: Any,
    *,
    censored: Any = None,
    upper: Any = None,
    rounded: float | timedelta | None = None,
    discrete: bool | None = None,
    signed: bool | None = None,
    families: str | type | Iterable[str | type] | None = None,
) -> Fit:
    """Fit each family to ``data`` by maximum likelihood, and rank them.

    The best is the likeliest family that fits and has about the data's mean. If no family does,
    the best is the empirical distribution of the data.

    Args:
        data: A column of numbers or timedeltas, in the order that they happened.
        censored: A column that is true where the real value is only known to be greater, as
            the patience of a caller who was served is.
        upper: A column of upper ends, if each value is only known to lie from ``data`` to that.
        rounded: The step that the values were rounded to, or 0 if they are exact. By default it
            is found from the values.
        discrete: Whether whole numbers are counts, and not rounded measurements. By default
            their type, their size and the likelihood decide.
        signed: Whether values may be negative. By default they may, unless the negative ones
            stand apart from the rest.
        families: The families to try, as names or classes; by default, all that suit the data.
    """
    seen = observations.read(data, censored, upper, rounded, signed)
    library("scipy", "fit()", "sojourn[fit]")
    from sojourn_inputs.values import candidates, likelihood, resampling

    given = [families] if isinstance(families, str | type) else families
    named = None if given is None else candidates.named(n for n in bounded(given) if n != EMPIRICAL)
    if discrete and (not seen.whole or rounded is not None):
        raise ValueError("discrete=True needs whole numbers, with no rounded= and no upper=.")
    if discrete or (rounded is None and seen.whole and candidates.are_discrete(named or {})):
        low = np.where(seen.censored, seen.values, seen.values - 0.5)
        seen = attrs.evolve(seen, low=low, high=np.where(seen.censored, np.inf, low + 1), step=1)
    elif rounded is not None:
        discrete = False
    sample, shares = likelihood.Sample(seen), evidence.shares_of(seen)
    usual = candidates.usual_names(seen, discrete, shares.unseen > _UNSEEN)
    found = candidates.fit_each(seen, sample, dict.fromkeys(usual) if named is None else named)
    if not found or {*(named or ())} - {*found}:
        failed = next((name for name in named or () if name not in found), "family")
        raise ValueError(f"no {failed} can give these values. Change families=, or use Empirical.")
    if named is None:
        found = {name: each for name, each in found.items() if not each.is_barely_shifted}

    scores = {name: _score(each, _lead_of_counts(seen)) for name, each in found.items()}
    may_be_empirical = named is None and not seen.censored.any()
    ranked, best, counted = _rank(seen, sample, found, scores, may_be_empirical)
    verdict = ranked[best].judgement.verdict if best else "good" if counted else "poor"
    first = ranked[best or next(iter(ranked))]
    correlation = evidence.correlation(seen, first.fitted.survival)
    warnings = tuple(_warnings(seen, shares, best, first, verdict, correlation))
    for warning in warnings:
        warn(warning)
    return Fit(
        heading=_heading(seen, counted),
        best=best or EMPIRICAL,
        ranked=ranked,
        empirical=candidates.empirical(seen, shares, counted),
        shares=shares,
        verdict=verdict,
        correlation=correlation,
        warnings=warnings,
        timed=seen.timed,
        resampler=resampling.Resampler(
            data=seen, ranked=ranked, scores=scores, classes=named or {}, best=best, counted=counted
        ),
    )


def _rank(
    data: Observations,
    sample: Sample,
    found: dict[str, FittedFamily],
    scores: dict[str, float],
    may_be_empirical: bool,
) -> tuple[dict[str, FittedFamily], str | None, bool]:
    """Return the families in order, the name of the best or None, and whether these are counts."""
    lead, least = _lead_of_counts(data), min(scores.values())
    # Two families may give the same distribution, and rounding must not decide their order.
    ranked = {n: found[n] for n in sorted(found, key=lambda n: round(scores[n] - least, 2))}
    may_count = may_be_empirical and any(each.fitted.law.whole for each in found.values())
    own_shares = sample.criterion_of_shares() - lead if may_count else math.inf
    likely = [
        n for n, each in ranked.items() if scores[n] < own_shares and data.has_mean(each.mean)
    ]
    best = next((name for name in likely if ranked[name].judgement.verdict != "poor"), None)
    if best is None and may_be_empirical:
        return ranked, None, may_count and (lead > 0 or own_shares < least)
    best = best or [*likely, *ranked][0]
    return ranked, best, ranked[best].fitted.law.whole


def _lead_of_counts(data: Observations) -> float:
    """Return the points of BIC in favour of discrete families, or against them if negative.

    Whole numbers may be counts, or measurements that were rounded.
    """
    if data.integers and data.has_few_sizes:
        return 1e9
    are_sizes = data.has_few_sizes and data.values.min() == 1
    are_small = data.integers and np.median(data.values) <= _SMALL
    return _STRONG if are_sizes or are_small else -_STRONG


def _score(candidate: FittedFamily, lead_of_counts: float) -> float:
    """Return the information criterion, adjusted for what is likely beforehand. Lower is better."""
    law, criterion = candidate.fitted.law, candidate.fitted.criterion
    # Any small sample has a least and a greatest value, which flatters a family with a bound.
    if dict(law.methods).get("shifted", 1) != 1 or law.title == "Pareto" or "high" in law.params:
        criterion += _BOUND
    if law.title == "Poisson":  # A measurement's variance would equal its mean only by luck.
        return criterion - max(lead_of_counts, 0)
    return criterion - lead_of_counts * law.whole


def _heading(data: Observations, counted: bool) -> str:
    parts = [f"{len(data.values):,} {'counts' if counted else 'values'}"]
    if data.intervals:
        parts[0] += " in intervals"
    if data.censored.any():
        parts.append(f"{data.censored.sum():,} censored")
    if zeros := (data.values[~data.censored] == 0).sum():
        parts.append(f"{zeros:,} zero")
    if data.step and not counted:
        parts.append(f"rounded to the nearest {data.step:.4g}{' s' * data.timed}")
    return ", ".join(parts)


def _warnings(
    data: Observations,
    shares: evidence.Shares,
    best: str | None,
    first: FittedFamily,
    verdict: str,
    correlation: float,
) -> Iterator[str]:
    if verdict == "poor":
        distance = first.judgement.distance
        outcome = (
            f": the best, {best}, is up to {distance:.1%} away from the data's own shares"
            if best
            else " and has about the data's mean. So the best is the data themselves, and no draw "
            "goes beyond those seen"
        )
        yield f"No family fits well{outcome}. The data may mix kinds that should be fitted apart."
    if abs(correlation) > max(3.3 / math.sqrt(len(data.values)), 0.05):
        yield (
            f"The data are correlated: each value with the next, by {correlation:.2f}. Draws are "
            "independent, so a model will misjudge its queues. Look for a trend, a time of day "
            "or a kind of customer, and fit each apart."
        )
    if (seen := int((~data.censored).sum())) < _FEW:
        yield f"Only {seen} values were seen in full, which is too few to tell the families apart."
    beyond_all = first.fitted.survival(data.values.max(keepdims=True))[0] * data.censored.any()
    if (unseen := max(shares.unseen, beyond_all)) > _UNSEEN:
        yield (
            f"Some {unseen:.0%} may last longer than any value that was seen in full. The mean "
            "then rests on the family's tail, and the empirical mean is too low. Trust the fit "
            "only over the range of the data."
        )
