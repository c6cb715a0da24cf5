"""Choose the families that suit some data, fit each, and make a distribution of the result."""

from __future__ import annotations

import contextlib
import functools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from datetime import timedelta
from typing import Any, TypeAlias

import numpy as np

import sojourn_distributions as distributions
from sojourn.kernel import guess
from sojourn.support import default_registry
from sojourn_inputs.values import evidence, families
from sojourn_inputs.values.families import FitFamily
from sojourn_inputs.values.likelihood import Fitted, Sample
from sojourn_inputs.values.observations import Observations

Custom: TypeAlias = type[distributions.CustomDistribution]

DISCRETE = (*families.COUNTS, "discrete-uniform")
NAMES = (
    *families.SKEWED,
    "erlang",
    "normal",
    *families.POSITIVE,
    *families.BOUNDED,
    "beta",
    *(f"{way}-{name}" for way in ("shifted", "mirrored") for name in families.SKEWED),
    *DISCRETE,
)
#: For data this many standard deviations above 0, an unshifted family is only an inexact normal.
_FAR = 10_000
#: The parameters that are in the unit of the draws.
_MEASURES = ("mean", "means", "sd", "scale", "low", "mode", "high", "shifted", "truncated")


class FittedFamily:
    """The likeliest member of one family, as a distribution and its code, and how well it fits."""

    def __init__(self, data: Observations, sample: Sample, fitted: Fitted) -> None:
        self.distribution, self.code = _build(fitted, data)
        self.fitted = fitted
        self._sample, self._step, self._unsigned = sample, data.step, not data.signed

    @functools.cached_property
    def judgement(self) -> evidence.Judgement:
        """Its distance from the data, and the verdict."""
        return evidence.judge(self._sample, self.fitted)

    @property
    def mean(self) -> float:
        """The mean of its draws; for timedeltas, in seconds."""
        mean = self.distribution.mean
        return mean.total_seconds() if isinstance(mean, timedelta) else float(mean)

    @property
    def is_barely_shifted(self) -> bool:
        """Whether it is shifted by next to nothing, as when a log only leaves out its zeros."""
        law = self.fitted.law
        if [name for name, _ in law.methods] != ["shifted"]:
            return False
        negligible = min(self._step, self.mean / 100) + 1e-7 * self.mean
        return self._unsigned and law.methods[0][1] <= negligible


def usual_names(data: Observations, discrete: bool | None, hidden_tail: bool) -> list[str]:
    """Return the families to try when none is named."""
    values = data.values
    if discrete:
        return list(DISCRETE)
    # A family with an upper bound would invent one for a tail that nobody saw.
    names = ["normal", *(() if hidden_tail else families.BOUNDED)]
    if data.signed or values.mean() > _FAR * values.std():
        leans_left = ((values - values.mean()) ** 3).sum() < 0 and not hidden_tail
        ways = ["shifted", "mirrored"] if leans_left else ["shifted"]
        return names + [f"{way}-{name}" for way in ways for name in families.SKEWED]
    names = [*families.SKEWED, "erlang", *names, *families.POSITIVE]
    names += [f"shifted-{name}" for name in families.SKEWED]
    # Beta is for proportions, which short durations are not. A proportion may be rounded up to 1.
    if not (data.timed or data.whole) and 0.5 < values.max() < 1 + data.step / 2:
        names.append("beta")
    return names + list(DISCRETE if discrete is None and data.whole and data.step == 1 else ())


def named(given: Iterable[Any]) -> dict[str, Custom | None]:
    """Read ``families=``. Return the name of each, with its class if it is not built in."""
    registry, found = default_registry(), dict[str, Custom | None]()
    ours = {cls: name for name, cls in distributions.sojourn_distributions().items()}
    for each in given:
        name = ours.get(each, each.__name__) if isinstance(each, type) else each
        if name in NAMES and (each in ours or each is name):
            found[name] = None
            continue
        cls = registry.find("distribution", each) if isinstance(each, str) else each
        if isinstance(each, str) and (cls is None or cls in ours):
            raise ValueError(
                f"no family is called {name!r}.{guess(name, NAMES)} There are: {', '.join(NAMES)}."
            )
        is_custom = isinstance(cls, type) and issubclass(cls, distributions.CustomDistribution)
        if not (is_custom and hasattr(cls, "pdf_of") and hasattr(cls, "guess")):
            raise TypeError(
                f"{each!r} cannot be fitted. Give a family's name, or a subclass of "
                "sj.CustomDistribution that has pdf_of() and guess()."
            )
        if found.setdefault(name, cls) is not cls:
            raise ValueError(f"two of the families are called {name!r}.")
    return found


def are_discrete(chosen: Mapping[str, Custom | None]) -> bool:
    """Say whether any of these families draws whole numbers."""
    return any(cls.discrete if cls else name in DISCRETE for name, cls in chosen.items())


def fit_each(
    data: Observations, sample: Sample, chosen: Mapping[str, Custom | None]
) -> dict[str, FittedFamily]:
    """Fit the families, and leave out any that cannot give these values."""
    fit = functools.cache(sample.fit)
    found = {}
    for name, cls in chosen.items():
        forms = _custom_forms(cls, data) if cls else _forms(name, data, fit)
        if tried := list(filter(None, map(fit, forms))):
            best = min(tried, key=lambda each: each.criterion)
            # A family that suits the data badly may end at parameters that no distribution has.
            with contextlib.suppress(OverflowError, ValueError):
                found[name] = FittedFamily(data, sample, best)
    return found


def empirical(
    data: Observations, shares: evidence.Shares, counted: bool
) -> tuple[distributions.BaseDistribution, str]:
    """Return the data's own distribution, and its code."""

    def own(numbers: Iterable[float]) -> list[Any]:
        whole = counted or (data.integers and not data.intervals)
        return [timedelta(seconds=x) if data.timed else int(x) if whole else x for x in numbers]

    made: distributions.BaseDistribution
    if data.intervals or data.censored.any():
        weights = Counter(
            dict(zip(own(shares.values.tolist()), shares.weights.tolist(), strict=True))
        )
        # What outlasts every value that was seen to end goes to the longest of all.
        weights.update({own([float(data.values.max())])[0]: shares.unseen})
        made, code = distributions.Choice(dict(+weights)), f"sj.Choice({dict(+weights)})"
    elif counted or data.has_few_sizes:
        counts = dict(sorted(Counter(own(data.values.tolist())).items()))
        made, code = distributions.Choice(counts), f"sj.Choice({counts})"
    else:
        values = own(data.values.tolist())
        made = distributions.Empirical(values, signed=data.signed)
        code = f"sj.Empirical({values}{', signed=True' * data.signed})"
    return made, code.replace("datetime.timedelta", "timedelta")


def _custom_forms(cls: Custom, data: Observations) -> list[FitFamily]:
    if data.timed and not cls.in_unit:
        raise TypeError(f"to fit timedeltas, {cls.__name__} must list its durations in in_unit.")
    return [families.custom(cls)] * (not cls.discrete or (data.whole and data.step == 1))


def _forms(
    name: str, data: Observations, fit: Callable[[FitFamily], Fitted | None]
) -> list[FitFamily]:
    """Return the forms of a family that these values allow, such as Erlangs with different k."""
    way, _, base = name.partition("-")
    if way in ("shifted", "mirrored"):
        family = families.shifted(families.SKEWED[base])
        return [family] if way == "shifted" else [families.mirrored(family)] * data.signed
    if name in DISCRETE:
        return _discrete_forms(name, data) if data.whole and data.step == 1 else []
    either_sign = {"normal": families.NORMAL, **families.BOUNDED}
    if name in either_sign:
        return [either_sign[name]]
    if data.signed:
        return []
    if name == "erlang":
        gamma = fit(families.SKEWED["gamma"])
        shape = gamma.law.params["shape"] if gamma else 1
        return [families.erlang(k) for k in sorted({max(1, math.floor(shape)), math.ceil(shape)})]
    if name == "beta":
        return [families.BETA] * (not data.timed)
    return [{**families.SKEWED, **families.POSITIVE}[name]]


def _discrete_forms(name: str, data: Observations) -> list[FitFamily]:
    least = int(data.values[~data.censored].min())
    if name not in families.COUNTS:
        most = int(data.values.max())
        return [] if data.censored.any() else [families.discrete_uniform(least, most)]
    family = families.COUNTS[name]
    return [family] * (least >= 0) + [families.shifted(family, least)] * (least != 0)


def _build(fitted: Fitted, data: Observations) -> tuple[distributions.BaseDistribution, str]:
    """Return the distribution, with rounded parameters, and the code that makes exactly that."""
    law = fitted.law
    measures = (*law.custom.in_unit, "zero") if law.custom else (*_MEASURES, "zero")
    size, sd = np.abs(data.values).mean(), data.values.std()
    digits = 5 + max(0, int(math.log10(size / sd)))

    def both(name: str, value: Any) -> tuple[Any, str]:
        if isinstance(value, list):
            items, words = zip(*(both(name, each) for each in value), strict=True)
            return list(items), f"[{', '.join(words)}]"
        if name in ("low", "mode", "shifted") and abs(value) < 1e-7 * np.median(abs(data.values)):
            value = 0  # The search only comes near to a bound at 0.
        number = value if isinstance(value, int) else float(f"{value:.{digits}g}")
        word = repr(number).removesuffix(".0")
        if name in measures and data.timed:
            return timedelta(seconds=number), f"timedelta(seconds={word})"
        return number, word

    params = {name: both(name, value) for name, value in law.params.items()}
    cls: Any = law.custom or getattr(distributions, law.title)
    made = cls(**{name: each[0] for name, each in params.items()})
    arguments = ", ".join(f"{name}={each[1]}" for name, each in params.items())
    code = f"{'' if law.custom else 'sj.'}{law.title}({arguments})"
    for method, argument in law.methods:
        value, word = both(method, argument)
        made = getattr(made, method)(value)
        code += f".{method}({'low=' * (method == 'truncated')}{word})"
    if fitted.zero:
        zero, zero_code = both("zero", 0)
        weights, weights_code = both("weights", [fitted.zero, 1 - fitted.zero])
        made = distributions.Mixture([zero, made], weights=weights)
        code = f"sj.Mixture([{zero_code}, {code}], weights={weights_code})"
    return made, code
