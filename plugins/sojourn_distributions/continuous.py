"""Continuous distributions."""

from __future__ import annotations

import math
from typing import Any

import attrs

from sojourn.kernel import Sampler
from sojourn_distributions import tails
from sojourn_distributions.base import BaseDistribution, Conditional, Measure, Moments, assign
from sojourn_distributions.discrete import pieces_between
from sojourn_distributions.numerics import samplers
from sojourn_distributions.numerics.samplers import exp
from sojourn_distributions.reading import checks
from sojourn_distributions.tails import LogConcave


class Continuous(BaseDistribution):
    """A distribution with a density, unless its parameters squeeze it to a point."""

    __slots__ = ()

    def _log_concave(self) -> LogConcave:
        raise NotImplementedError

    def _density(self) -> LogConcave | None:
        """Return ``_log_concave()``, or None if the distribution is a single point."""
        return None if self._moments()[1] == 0 else self._log_concave()

    def _between(self, low: float, high: float) -> Conditional | None:
        if density := self._density():
            return density.between(low, high)
        mean = self._moments()[0]
        return pieces_between([1.0], [mean], [mean], low, high)

    def _cdf(self, x: float) -> float:
        if (density := self._density()) and density.closed_form:
            return density.closed_form.cdf(density.to_y(x))
        return super()._cdf(x)

    def _ppf(self, p: float) -> float:
        if 0 < p < 1 and (density := self._density()) and density.closed_form:
            return density.to_x(density.closed_form.ppf(p))
        return super()._ppf(p)

    def _ends(self) -> tuple[float, float]:
        density = self._density()
        return (density.low, density.high) if density else super()._ends()

    def _ordered(self, **values: Any) -> list[float]:
        """Do as ``_measure`` does, for parameters that must not decrease."""
        numbers = self._measure(**values)
        if numbers != sorted(numbers):
            raise checks.unmet(self, " <= ".join(values), tuple(values.values()))
        return numbers

    def _keep_shape_and(self, shape: float, name: str, value: Any) -> None:
        """Keep a shape, and a positive parameter that is in the unit of the draws."""
        if type(value) in (float, int) and 0 < value < math.inf:  # The usual case saves a call.
            number, timed = float(value), False
        else:
            number, timed = checks.measure(self, name, value)
            checks.require(number > 0, self, f"a positive {name}", value)
        self._keep([shape, number], timed)

    def _mean_of(self, mean: Any, rate: Any, phases: int) -> Any:
        if (mean is None) == (rate is None):
            raise TypeError(f"{type(self).__name__} needs either mean= or rate=.")
        return mean if rate is None else phases / checks.positive(self, "rate", rate)


@attrs.frozen(kw_only=True, repr=False)
class Uniform(Continuous):
    """Equally likely anywhere from ``low`` to ``high``."""

    low: Measure
    high: Measure

    def __attrs_post_init__(self) -> None:
        self._ordered(low=self.low, high=self.high)

    def _new_sampler(self) -> Sampler:
        low, high = self._numbers
        return samplers.UniformSampler(low, high - low)

    def _moments(self) -> Moments:
        low, high = self._numbers
        return (low + high) / 2, (high - low) ** 2 / 12

    def _density(self) -> None:
        """Return None, since ``_between`` is exact with no integration."""

    def _between(self, low: float, high: float) -> Conditional | None:
        return pieces_between([1.0], self._numbers[:1], self._numbers[1:], low, high)


@attrs.frozen(kw_only=True, repr=False)
class Triangular(Continuous):
    """From ``low`` to ``high``, and most likely at ``mode``: by default, half way."""

    low: Measure
    mode: Measure | None = None
    high: Measure

    def __attrs_post_init__(self) -> None:
        if self.mode is None:
            low, high = self._ordered(low=self.low, high=self.high)
            self._numbers.insert(1, (low + high) / 2)
        else:
            self._ordered(low=self.low, mode=self.mode, high=self.high)

    def _new_sampler(self) -> Sampler:
        return samplers.TriangularSampler(*self._numbers)

    def _moments(self) -> Moments:
        low, mode, high = self._numbers
        squares = (high - low) ** 2 + (mode - low) ** 2 + (high - mode) ** 2
        return low + (mode - low + (high - low)) / 3, squares / 36

    def _log_concave(self) -> LogConcave:
        return tails.triangular(*self._numbers)


class BetaFamily(Continuous):
    """The base of ``Beta`` and ``Pert``. Its ``_numbers`` are the two shapes and the two bounds."""

    __slots__ = ()

    def _new_sampler(self) -> Sampler:
        return samplers.BetaSampler(*self._numbers)

    def _moments(self) -> Moments:
        alpha, beta, low, high = self._numbers
        total, width = alpha + beta, high - low
        variance = width * width * alpha * beta / (total * total * (total + 1))
        return low + width * alpha / total, variance

    def _log_concave(self) -> LogConcave:
        return tails.beta(*self._numbers)


@attrs.frozen(kw_only=True, repr=False)
class Beta(BetaFamily):
    """With shapes ``alpha`` and ``beta``, from ``low`` to ``high``."""

    alpha: float
    beta: float
    low: Measure = 0
    high: Measure = 1

    def __attrs_post_init__(self) -> None:
        alpha = checks.positive(self, "alpha", self.alpha)
        beta = checks.positive(self, "beta", self.beta)
        self._ordered(low=self.low, high=self.high)[:0] = alpha, beta


@attrs.frozen(kw_only=True, repr=False)
class Pert(BetaFamily):
    """The beta from ``low`` to ``high`` whose mean is ``(low + 4 * mode + high) / 6``."""

    low: Measure
    mode: Measure
    high: Measure

    def __attrs_post_init__(self) -> None:
        low, mode, high = self._ordered(low=self.low, mode=self.mode, high=self.high)
        lean = 4 * (mode - low) / (high - low) if low < high else 2
        self._keep([1 + lean, 5 - lean, low, high], self._timed)


class GammaFamily(Continuous):
    """The base of the gamma and its special cases. Its ``_numbers`` are the shape and the mean."""

    __slots__ = ()

    def _new_sampler(self) -> Sampler:
        shape, mean = self._numbers
        return samplers.GammaSampler(shape, mean / shape)

    def _moments(self) -> Moments:
        shape, mean = self._numbers
        return mean, mean * mean / shape

    def _log_concave(self) -> LogConcave:
        shape, mean = self._numbers
        return tails.gamma_root(mean, 1, shape)


@attrs.frozen(kw_only=True, repr=False)
class Gamma(GammaFamily):
    """With mean ``shape * scale``."""

    shape: float
    scale: Measure

    def __attrs_post_init__(self) -> None:
        self._keep_shape_and(checks.positive(self, "shape", self.shape), "scale", self.scale)
        self._numbers[1] *= self._numbers[0]


@attrs.frozen(kw_only=True, repr=False, init=False)
class Erlang(GammaFamily):
    """The sum of ``k`` exponential phases. Give the ``mean`` of the sum or each one's ``rate``."""

    k: int
    mean: Any

    def __init__(
        self,
        *,
        k: int,
        mean: Measure | None = None,
        rate: float | None = None,
        stream: str | None = None,
    ) -> None:
        checks.positive(self, "k", k)
        k = checks.whole(self, "k", k)
        self.__attrs_init__(k=k, mean=self._mean_of(mean, rate, k), stream=stream)
        self._keep_shape_and(float(k), "mean", self.mean)


@attrs.frozen(kw_only=True, repr=False, init=False)
class Exponential(GammaFamily):
    """The gaps of a Poisson process. Give either ``mean`` or ``rate``."""

    mean: Any

    def __init__(
        self, *, mean: Measure | None = None, rate: float | None = None, stream: str | None = None
    ) -> None:
        if mean is None or rate is not None:
            mean = self._mean_of(mean, rate, 1)
        assign(self, "mean", mean)
        assign(self, "stream", stream)
        self._keep_shape_and(1.0, "mean", mean)

    @property
    def rate(self) -> float:
        """One over the mean; for durations, per second."""
        return 1 / self._numbers[1]

    def _new_sampler(self) -> Sampler:
        return samplers.ExponentialSampler(*self._numbers)


@attrs.frozen(kw_only=True, repr=False)
class Normal(Continuous):
    """The bell curve. It can be negative: for a duration, use ``.truncated(low=0)``."""

    mean: Any = attrs.field()
    sd: Any = attrs.field()

    def __attrs_post_init__(self) -> None:
        sd = self._measure(mean=self.mean, sd=self.sd)[1]
        checks.require(sd >= 0, self, "an sd of 0 or more", self.sd)

    def _new_sampler(self) -> Sampler:
        return samplers.NormalSampler(*self._numbers)

    def _moments(self) -> Moments:
        mean, sd = self._numbers
        return mean, sd * sd

    def _log_concave(self) -> LogConcave:
        return tails.normal(*self._numbers)


@attrs.frozen(kw_only=True, repr=False, init=False)
class LogNormal(Continuous):
    """Give the ``mean`` and ``sd`` of the draws, or the ``mu`` and ``sigma`` of their logarithm."""

    mean: Any
    sd: Any
    mu: float = attrs.field(init=False, repr=False)
    sigma: float = attrs.field(init=False, repr=False)

    def __init__(
        self,
        *,
        mean: Measure | None = None,
        sd: Measure | None = None,
        mu: float | None = None,
        sigma: float | None = None,
        stream: str | None = None,
    ) -> None:
        if mu is not None and sigma is not None and mean is None and sd is None:
            mu, sigma = checks.number(self, "mu", mu), checks.number(self, "sigma", sigma)
            checks.require(sigma >= 0, self, "a sigma of 0 or more", sigma)
            mean = exp(mu + sigma * sigma / 2)
            sd = exp(mu + sigma * sigma) * math.sqrt(-math.expm1(-sigma * sigma))
            checks.require(sd < math.inf, self, "the mu and sigma of the logarithm", (mu, sigma))
        elif mean is None or sd is None or mu is not None or sigma is not None:
            raise TypeError("LogNormal needs either mean= and sd=, or mu= and sigma=.")
        self.__attrs_init__(mean=mean, sd=sd, stream=stream)
        centre, spread = self._measure(mean=mean, sd=sd)
        checks.require(centre > 0, self, "a positive mean", mean)
        checks.require(spread >= 0, self, "an sd of 0 or more", sd)
        if sigma is None:
            square = math.log1p((spread / centre) ** 2)
            mu, sigma = math.log(centre) - square / 2, math.sqrt(square)
        assign(self, "mu", mu)
        assign(self, "sigma", sigma)

    def _new_sampler(self) -> Sampler:
        if not self.sigma:  # Going by way of the logarithm would round the mean.
            return samplers.NormalSampler(*self._numbers)
        return samplers.LogNormalSampler(self.mu, self.sigma)

    def _moments(self) -> Moments:
        mean, sd = self._numbers
        return mean, sd * sd

    def _log_concave(self) -> LogConcave:
        return tails.lognormal(self.mu, self.sigma)


@attrs.frozen(kw_only=True, repr=False)
class Weibull(Continuous):
    """A draw exceeds x with probability ``exp(-(x / scale) ** shape)``."""

    shape: float
    scale: Measure

    def __attrs_post_init__(self) -> None:
        self._keep_shape_and(checks.positive(self, "shape", self.shape), "scale", self.scale)

    def _new_sampler(self) -> Sampler:
        return samplers.WeibullSampler(*self._numbers)

    def _moments(self) -> Moments:
        shape, scale = self._numbers
        first, second = math.lgamma(1 + 1 / shape), math.lgamma(1 + 2 / shape)
        spread = max(0.0, -math.expm1(2 * first - second))
        return scale * exp(first), scale * scale * exp(second) * spread

    def _log_concave(self) -> LogConcave:
        shape, scale = self._numbers
        return tails.gamma_root(scale, shape, 1)


@attrs.frozen(kw_only=True, repr=False)
class Pareto(Continuous):
    """At least ``scale``; a draw exceeds x with probability ``(scale / x) ** shape``."""

    shape: float
    scale: Measure = 1

    def __attrs_post_init__(self) -> None:
        self._keep_shape_and(checks.positive(self, "shape", self.shape), "scale", self.scale)

    def _new_sampler(self) -> Sampler:
        return samplers.ParetoSampler(*self._numbers)

    def _moments(self) -> Moments:
        shape, scale = self._numbers
        mean = shape * scale / (shape - 1) if shape > 1 else math.inf
        return mean, mean * mean / (shape * (shape - 2)) if shape > 2 else math.inf

    def _log_concave(self) -> LogConcave:
        return tails.pareto(*self._numbers)

    def _between(self, low: float, high: float) -> Conditional | None:
        shape, scale = self._numbers
        part = self._log_concave().between(low, high)
        if part and high == math.inf:  # The tail is too heavy to integrate, but is itself a Pareto.
            return part._replace(moments=Pareto(shape=shape, scale=max(low, scale))._moments)
        return part


@attrs.frozen(kw_only=True, repr=False)
class Cauchy(Continuous):
    """Half of the draws lie within ``scale`` of ``location``. It has no mean."""

    location: Measure = 0
    scale: Measure = 1

    def __attrs_post_init__(self) -> None:
        scale = self._measure(location=self.location, scale=self.scale)[1]
        checks.require(scale > 0, self, "a positive scale", self.scale)

    def _new_sampler(self) -> Sampler:
        return samplers.CauchySampler(*self._numbers)

    def _moments(self) -> Moments:
        return math.nan, math.nan

    def _log_concave(self) -> LogConcave:
        return tails.cauchy(*self._numbers)

    def _between(self, low: float, high: float) -> Conditional | None:
        part = self._log_concave().between(low, high)
        if part and high - low == math.inf:  # The mean is the infinite bound, or NaN if both are.
            return part._replace(moments=lambda: (low + high, abs(low + high)))
        return part
