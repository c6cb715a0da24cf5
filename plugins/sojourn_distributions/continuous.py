"""Continuous distributions."""

from __future__ import annotations

import math

import attrs

from sojourn.kernel import Distribution, Sampler
from sojourn_distributions.samplers import ExponentialSampler


@attrs.frozen(init=False)
class Exponential(Distribution):
    """The gaps of a Poisson process. Give either ``mean`` or ``rate``."""

    mean: float
    stream: str | None

    def __init__(
        self, *, mean: float | None = None, rate: float | None = None, stream: str | None = None
    ) -> None:
        given = mean if rate is None else rate
        if given is None or (mean is not None and rate is not None):
            raise TypeError("Exponential needs either mean= or rate=.")
        if not 0 < given < math.inf:
            raise ValueError(f"Exponential needs a positive, finite parameter, not {given!r}.")
        self.__attrs_init__(given if rate is None else 1 / given, stream)

    def sampler(self) -> Sampler:
        """Return the compiled sampler."""
        return ExponentialSampler(self.mean)
