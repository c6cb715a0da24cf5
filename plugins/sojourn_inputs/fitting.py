"""Fit distributions to a column of durations or amounts."""

from __future__ import annotations

import math
from collections.abc import Iterable
from datetime import timedelta
from typing import TYPE_CHECKING, Any

import numpy as np

import sojourn_distributions as distributions
from sojourn.kernel.checks import library
from sojourn.kernel.errors import guess, warn
from sojourn_inputs import evidence
from sojourn_inputs.data import Array, Column, grid, span
from sojourn_inputs.ranking import Candidate, Fit

if TYPE_CHECKING:
    from sojourn_inputs.likelihood import Fitted, Sample

_FEWEST = 5
#: Fewer values than this cannot tell one family from another.
_FEW = 30
#: If a greater share than this outlasts all that was seen in full, the tail is not known.
_UNSEEN = 0.1


def fit(
    data: Any,
    *,
    censored: Any = None,
    rounded: float | timedelta | None = None,
    families: str | Iterable[str] | None = None,
) -> Fit:
    """Fit each family to ``data`` by maximum likelihood, and rank them.

    It warns if the best fits poorly, or if neighbouring values are correlated.

    Args:
        data: A column of numbers or timedeltas, none negative, in the order that they happened.
            Zeros get a probability of their own.
        censored: A column that is true where the real value is only known to be greater, as
            the patience of a caller who was served is.
        rounded: The step that the values were rounded to, to the nearest.
        families: The names of those to try; by default, all.
    """
    column = Column(data, "the data")
    values, timed = column.numbers()
    cut = np.zeros(len(values), bool)
    if censored is not None:
        cut = column.beside(censored, "censored=").flags()
    step = 0.0 if rounded is None else span("rounded=", rounded, timed)
    seen = values[~cut & (values > 0)]
    if len(seen) < _FEWEST or seen.min() == seen.max():
        raise ValueError(
            f"a fit needs at least {_FEWEST} values that are above 0, not censored and not all "
            f"equal; {column.title} has {len(seen):,}, of {len(np.unique(seen))} different sizes. "
            "Use sj.Empirical or sj.Constant."
        )
    if step:
        for row in np.flatnonzero(~cut & (np.abs(values / step - np.rint(values / step)) > 0.05))[
            :1
        ]:
            raise ValueError(f"{column.at(row)}, which is no multiple of rounded={rounded!r}.")
    library("scipy", "fit()", "sojourn[fit]")
    from sojourn_inputs.likelihood import Sample

    scale = float(values[values > 0].mean())
    apparent = step or grid(values[~cut])
    sample = Sample(values / scale, cut, step / scale / 2, (apparent - step) / scale)
    # Durations that only happen to be short are not shares.
    shares = not timed and (0.5 if families is None else 0) < values.max() < 1
    found = _fit_each(sample, families, 1 / scale if shares else None)
    survival = evidence.Survival(values, cut, apparent / 2)
    if families is None and survival.beyond[-1] > _UNSEEN:  # These would invent an upper bound.
        found = {name: each for name, each in found.items() if "high" not in each.law.params}
    digits = 5 + max(0, int(math.log10(seen.mean() / seen.std())))
    least = min(map(sample.criterion, found.values()))

    def candidate(fitted: Fitted) -> Candidate:
        def beyond(x: Array) -> Array:
            return fitted.beyond(x / scale)

        distance = survival.distance(beyond)
        law, code = _build(fitted, scale, timed, digits)
        excess = sample.criterion(fitted) - least
        return Candidate(law, code, excess, distance, survival.verdict(distance), beyond)

    # Of two that are the same distribution, rounding must not decide which is first.
    order = sorted(found, key=lambda name: round(sample.criterion(found[name]) - least, 3))
    ranked = {name: candidate(found[name]) for name in order}
    best = ranked[order[0]]
    correlation = evidence.correlation(values, cut, best.beyond)
    doubts = [
        *_doubts(ranked, values, cut, correlation, survival),
        *_of_rounding(0.0 if step else apparent, seen, timed),
    ]
    for doubt in doubts:
        warn(doubt)
    counts = {"censored": cut.sum(), "zero": (values[~cut] == 0).sum()}
    heading = ", ".join(
        [f"{len(values):,} values", *(f"{n:,} {kind}" for kind, n in counts.items() if n)]
    )
    empirical = _empirical(values, cut, timed)
    return Fit(heading, ranked, empirical, survival, correlation, tuple(doubts), timed)


def _fit_each(sample: Sample, wanted: Any, one: float | None) -> dict[str, Fitted]:
    """Fit the families by name. ``one`` is what 1 was scaled to, if the data may be shares."""
    from sojourn_inputs import families

    known = [*families.FAMILIES, "erlang", "beta"]
    names = known if wanted is None else [wanted] if isinstance(wanted, str) else list(wanted)
    found: dict[str, Fitted | None] = {}
    for name in names:
        if name == "erlang":
            gamma = found.get("gamma") or sample.fit(families.FAMILIES["gamma"])
            shape = gamma.law.params["shape"] if gamma else 1
            phases = sorted({max(1, math.floor(shape)), math.ceil(shape)})
            tried = filter(None, (sample.fit(families.erlang(k)) for k in phases))
            best = min(tried, key=sample.criterion, default=None)
            found[name] = best and best._replace(size=best.size + 1)
        elif name == "beta":
            found[name] = sample.fit(families.beta(one)) if one else None
        elif name in known:
            found[name] = sample.fit(families.FAMILIES[name])
        elif name != "empirical":
            raise ValueError(
                f"no family is called {name!r}.{guess(str(name), known)} "
                f"There are: {', '.join(known)}."
            )
    failed = [name for name, each in found.items() if each is None]
    if len(failed) == len(found) or (failed and wanted is not None):
        cause = f"no {failed[0]} can give these values" if failed else "it names none to fit"
        raise ValueError(f"families= needs another choice: {cause}.")
    return {name: each for name, each in found.items() if each is not None}


def _build(fitted: Fitted, scale: float, timed: bool, digits: int) -> tuple[Any, str]:
    """Return one of our distributions, and the code that makes the very same one."""
    from sojourn_inputs.families import MEASURES

    def both(value: Any, is_measure: bool) -> tuple[Any, str]:
        if isinstance(value, list):
            items, words = zip(*(both(each, is_measure) for each in value), strict=True)
            return list(items), f"[{', '.join(words)}]"
        number = float(f"{value * (scale if is_measure else 1):.{digits}g}")
        word = repr(number).removesuffix(".0")
        if is_measure and timed:
            return timedelta(seconds=number), f"timedelta(seconds={word})"
        return number, word

    # The search only comes near to a bound at 0.
    places = ("low", "mode", "mean") if fitted.title == "Normal" else ("low", "mode")
    found = {k: 0 if k in places and v < 1e-9 else v for k, v in fitted.law.params.items()}
    params = {name: both(value, name in MEASURES) for name, value in found.items()}
    law = getattr(distributions, fitted.title)(**{name: each[0] for name, each in params.items()})
    code = f"sj.{fitted.title}({', '.join(f'{name}={each[1]}' for name, each in params.items())})"
    zero, zero_code = both(0, True)
    if fitted.title == "Normal":
        law, code = law.truncated(low=zero), f"{code}.truncated(low={zero_code})"
    if fitted.zero:
        weights, weights_code = both([fitted.zero, 1 - fitted.zero], False)
        law = distributions.Mixture([zero, law], weights=weights)
        code = f"sj.Mixture([{zero_code}, {code}], weights={weights_code})"
    return law, code


def _empirical(values: Array, censored: Array, timed: bool) -> distributions.BaseDistribution:
    def own(numbers: Array) -> list[Any]:
        return [timedelta(seconds=x) if timed else x for x in numbers.tolist()]

    if not censored.any():
        return distributions.Empirical(own(values))
    survival = evidence.Survival(values, censored, 0)
    # What outlasts every value that was seen to end goes to the longest of all.
    weights = np.append(survival.before - survival.beyond, survival.beyond[-1])
    return distributions.Choice(own(np.append(survival.values, values.max())), weights=weights)


def _doubts(
    ranked: dict[str, Candidate],
    values: Array,
    censored: Array,
    correlation: float,
    survival: evidence.Survival,
) -> Iterable[str]:
    name, best = next(iter(ranked.items()))
    if best.verdict == "poor":
        others = [each for each in ranked if ranked[each].verdict != "poor"]
        yield (
            f"{'The likeliest family does not fit' if others else 'No family fits'} well: the "
            f"{name} is up to {best.distance:.1%} away from the data's own shares. Use "
            f"fit[{[*others, 'empirical'][0]!r}], or split the data into kinds that are alike."
        )
    steps = np.diff(values)
    if len(values) > 10 and ((steps >= 0).all() or (steps <= 0).all()):
        yield "The values are sorted, so nothing shows whether they are independent."
    elif abs(correlation) > max(3.3 / math.sqrt(len(values)), 0.05):
        yield (
            f"The data are correlated: each value with the next, by {correlation:.2f}. Draws are "
            "independent, so a model will misjudge its queues. Look for a trend, a time of day "
            "or a kind of customer, and fit each apart."
        )
    if (seen := int((~censored).sum())) < _FEW:
        yield f"Only {seen} values were seen in full, which is too few to tell the families apart."
    unseen = max(survival.beyond[-1], best.beyond(values[[values.argmax()]])[0] * censored.any())
    if unseen > _UNSEEN:
        yield (
            f"Some {unseen:.0%} may last longer than any value that was seen in full. The mean "
            "then rests on the family's tail, and the empirical mean is too low. Trust the fit "
            "only over the range of the data."
        )


def _of_rounding(step: float, seen: Array, timed: bool) -> Iterable[str]:
    if step > seen.std() / 5:
        word = f"timedelta(seconds={step:g})" if timed else f"{step:g}"
        yield (
            f"The values are all multiples of {step:g}, which is coarse beside their spread. If "
            f"they were rounded, give rounded={word}. If they are counts, use fit['empirical']."
        )
