"""Counts that vary more than Poisson's do."""

from __future__ import annotations

import math

import attrs

from sojourn.kernel import Sampler, Stream
from sojourn_distributions.base import BaseDistribution, Conditional, Moments
from sojourn_distributions.discrete import counts_between
from sojourn_distributions.numerics import samplers
from sojourn_distributions.reading import checks


class GammaPoissonSampler(Sampler):
    """Draws a Poisson count whose mean is itself a gamma draw."""

    def __init__(self, shape: float, mean: float) -> None:
        super().__init__()
        self.whole = True
        self._means = samplers.GammaSampler(shape, mean / shape)

    def draw(self, stream: Stream) -> float:
        return samplers.PoissonSampler(self._means.draw(stream)).draw(stream)


class NegativeBinomialFamily(BaseDistribution):
    """The base of the negative binomial and the geometric. ``_numbers`` is the shape and mean."""

    __slots__ = ()

    def _new_sampler(self) -> Sampler:
        return GammaPoissonSampler(*self._numbers)

    def _moments(self) -> Moments:
        shape, mean = self._numbers
        return mean, mean + mean * mean / shape

    def _ends(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _between(self, low: float, high: float) -> Conditional | None:
        shape, mean = self._numbers
        failure = mean / (mean + shape)

        def log_mass(count: int) -> float:
            ways = math.lgamma(count + shape) - math.lgamma(shape) - math.lgamma(count + 1)
            return ways + count * math.log(failure) + shape * math.log1p(-failure)

        def ratio(count: int) -> float:
            return failure * (count + shape) / (count + 1)

        return counts_between(low, high, int(mean - mean / shape), ratio, log_mass)


@attrs.frozen(kw_only=True, repr=False)
class NegativeBinomial(NegativeBinomialFamily):
    """A count from 0, whose variance is ``mean + mean ** 2 / shape``."""

    mean: float = attrs.field()
    shape: float

    def __attrs_post_init__(self) -> None:
        shape = checks.positive(self, "shape", self.shape)
        self._keep([shape, checks.positive(self, "mean", self.mean)], False)


@attrs.frozen(kw_only=True, repr=False)
class Geometric(NegativeBinomialFamily):
    """The number of failures before a success. For the number of tries, add ``.shifted(1)``."""

    mean: float = attrs.field()

    def __attrs_post_init__(self) -> None:
        self._keep([1.0, checks.positive(self, "mean", self.mean)], False)
