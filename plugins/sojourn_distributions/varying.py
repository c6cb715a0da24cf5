"""A distribution whose parameters are not known until the moment of each draw.

When a parameter is an expression, the call of the family makes a ``Recipe`` in place of a
distribution. To make a distribution for each draw is always right, but slow. So for most families
this module also says how their parameters become those of a sampler, which can then be made once
and given new numbers for each draw.
"""

from __future__ import annotations

import contextlib
import inspect
import operator
from collections.abc import Callable, Iterator
from typing import Any

from sojourn.kernel import Sampler
from sojourn_distributions import continuous, discrete
from sojourn_distributions.base import Affine, BaseDistribution, Truncated
from sojourn_distributions.numerics import samplers

#: A sampler, and what to give its ``set_parameters``: numbers, or expressions for them.
Stage = tuple[Sampler, tuple[Any, ...]]


class Recipe:
    """A family and its parameters, some of which are expressions, to make a distribution from."""

    def __init__(self, family: type[Any], *values: Any, **keywords: Any) -> None:
        try:
            inspect.signature(family.__init__).bind(None, *values, **keywords)
        except TypeError as error:
            raise TypeError(f"{family.__name__}: {error}.") from None
        self.family, self._values = family, values
        self._base: Any = keywords.pop("base") if family in (Affine, Truncated) else None
        #: The stream that it names, if any.
        self.stream: str | None = keywords.pop("stream", None)
        self._keywords = {name: value for name, value in keywords.items() if value is not None}

    def shifted(self, offset: Any) -> Recipe:
        """Return the recipe for a draw plus ``offset``."""
        return Recipe(Affine, base=self, offset=offset, stream=self.stream)

    def scaled(self, factor: Any) -> Recipe:
        """Return the recipe for a draw times ``factor``."""
        return Recipe(Affine, base=self, factor=factor, stream=self.stream)

    def truncated(self, low: Any, high: Any) -> Recipe:
        """Return the recipe for the draws from ``low`` to ``high``."""
        return Recipe(Truncated, base=self, low=low, high=high, stream=self.stream)

    def parameters(self) -> list[Any]:
        """Return all its parameters, those of its base first."""
        inner = self._base.parameters() if isinstance(self._base, Recipe) else []
        return [*inner, *self._values, *self._keywords.values()]

    def make(self, values: Iterator[Any]) -> Any:
        """Return the distribution, given a value for each of ``parameters``."""
        base = self._base.make(values) if isinstance(self._base, Recipe) else self._base
        positional = [next(values) for _ in self._values]
        keywords = {name: next(values) for name in self._keywords}
        if self.family is Truncated:
            return base.truncated(**keywords)
        return self.family(*positional, **keywords, **({} if base is None else {"base": base}))

    def stages(self) -> list[Stage]:
        """Return new samplers, each drawing from the one before; or none, if ``make`` is needed."""
        if self._base is None:
            for form in _forms_of(self.family):
                with contextlib.suppress(ArithmeticError, TypeError):  # Another form may suit.
                    return [form(**self._keywords)]
            return []
        inner = self._base.stages() if isinstance(self._base, Recipe) else _fixed(self._base)
        if not inner:
            return []
        base, given = inner[-1][0], self._keywords
        if self.family is Truncated:
            bounds = given.get("low", -1e300), given.get("high", 1e300)
            return [*inner, (samplers.TruncatedSampler(base, 0, 0, None), bounds)]
        line = given.get("offset", 0), given.get("factor", 1)
        # Whether whole numbers stay whole depends on the type of each value.
        return [] if base.whole else [*inner, (samplers.AffineSampler(base, 0, 1), line)]

    def __repr__(self) -> str:
        shown = [*map(repr, self._values)]
        if self.family is Affine:
            ((name, value),) = self._keywords.items()
            return f"{self._base!r}.{'shifted' if name == 'offset' else 'scaled'}({value!r})"
        shown += [f"{name}={value!r}" for name, value in self._keywords.items()]
        name = self.family.__name__ if self._base is None else f"{self._base!r}.truncated"
        return f"{name}({', '.join(shown)})"


def _forms_of(family: type[Any]) -> list[Callable[..., Stage]]:
    """Return the forms of a family, or of its base class if it changes nothing about its draws."""
    for kind in family.__mro__:
        if kind in _FORMS or not vars(kind).keys().isdisjoint(("__init__", "sample", "sampler")):
            return _FORMS.get(kind, [])
    return []


def _fixed(distribution: BaseDistribution) -> list[Stage]:
    sampler = distribution.sampler()
    return [] if sampler.in_seconds else [(sampler, ())]


def _pair(kind: Callable[[float, float], Sampler], first: Any, scale: Any) -> Stage:
    return kind(0, 0), (first, scale)


def _gamma(shape: Any, mean: Any) -> Stage:
    return _pair(samplers.GammaSampler, shape, mean / shape)


def _erlang(k: Any, mean: Any) -> Stage:
    return _gamma(operator.index(k), mean)


def _triangular(low: Any, mode: Any, high: Any) -> Stage:
    return samplers.TriangularSampler(0, 0, 0), (low, mode, high)


def _beta(alpha: Any, beta: Any, low: Any = 0, high: Any = 1) -> Stage:
    return samplers.BetaSampler(0, 0, 0, 0), (alpha, beta, low, high)


def _pert(low: Any, mode: Any, high: Any) -> Stage:
    lean = 4 * (mode - low) / (high - low)
    in_order = (low <= mode) * (mode <= high)
    return _beta((1 + lean) * in_order, 5 - lean, low, high)


#: For each family, a function for each way to give its parameters.
_FORMS: dict[type[Any], list[Callable[..., Stage]]] = {
    continuous.Exponential: [
        lambda mean: _pair(samplers.ExponentialSampler, 1, mean),
        lambda rate: _pair(samplers.ExponentialSampler, 1, 1 / rate),
    ],
    continuous.LogNormal: [
        lambda mean, sd: _pair(samplers.LogNormalByMeanSampler, mean, sd),
        lambda mu, sigma: _pair(samplers.LogNormalSampler, mu, sigma),
    ],
    continuous.Normal: [lambda mean, sd: _pair(samplers.NormalSampler, mean, sd)],
    continuous.Uniform: [lambda low, high: _pair(samplers.UniformSampler, low, high - low)],
    continuous.Gamma: [lambda shape, scale: _gamma(shape, scale * shape)],
    continuous.Erlang: [_erlang, lambda k, rate: _erlang(k, k / rate)],
    continuous.Weibull: [lambda shape, scale: _pair(samplers.WeibullSampler, shape, scale)],
    continuous.Pareto: [lambda shape, scale=1: _pair(samplers.ParetoSampler, shape, scale)],
    continuous.Cauchy: [lambda location=0, scale=1: _pair(samplers.CauchySampler, location, scale)],
    continuous.Triangular: [
        _triangular,
        lambda low, high: _triangular(low, (low + high) / 2, high),
    ],
    continuous.Beta: [_beta],
    continuous.Pert: [_pert],
    discrete.Bernoulli: [lambda p: (samplers.BernoulliSampler(0), (p,))],
    discrete.Poisson: [lambda mean: (samplers.PoissonSampler(0), (mean,))],
}
