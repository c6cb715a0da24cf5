"""Mixtures of distributions."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import attrs

from sojourn.kernel import Distribution, Sampler, is_duration, is_number
from sojourn.support import columns
from sojourn_distributions.adapted import FromScipy
from sojourn_distributions.base import (
    BaseDistribution,
    Conditional,
    Measure,
    Moments,
    assign,
    pooled,
)
from sojourn_distributions.continuous import Exponential
from sojourn_distributions.discrete import Constant
from sojourn_distributions.numerics import samplers
from sojourn_distributions.reading import checks


@attrs.frozen(kw_only=True, repr=False)
class BaseMixture(BaseDistribution):
    """The base of mixtures. ``_laws`` are the components, and ``_numbers`` their probabilities."""

    _laws: list[BaseDistribution] = attrs.field(init=False, eq=False, repr=False)

    def _mix(self, name: str, laws: list[BaseDistribution], weights: Any) -> None:
        shares = checks.shares(self, weights, len(laws))
        for index, law in enumerate(laws):
            if law._timed != laws[0]._timed:
                raise checks.mixed(self, f"{checks.at(name, index)} is {law!r}, unlike the first")
        self._keep([share for share in shares if share], laws[0]._timed)
        assign(self, "_laws", [law for law, share in zip(laws, shares, strict=True) if share])

    def _new_sampler(self) -> Sampler:
        inner = [law._new_sampler() for law in self._laws]
        if self._timed or all(type(each).sample is Sampler.sample for each in inner):
            return samplers.MixtureSampler(self._numbers, inner)
        return samplers.ObjectSampler(self._numbers, inner, True)

    def _moments(self) -> Moments:
        return pooled(self._numbers, [law._moments() for law in self._laws])

    def _ends(self) -> tuple[float, float]:
        lows, highs = zip(*(law._ends() for law in self._laws), strict=True)
        return min(lows), max(highs)

    def _cdf(self, x: float) -> float:
        pairs = zip(self._numbers, self._laws, strict=True)
        return min(1.0, math.fsum(share * law._cdf(x) for share, law in pairs))

    def _between(self, low: float, high: float) -> Conditional | None:
        found = zip(self._numbers, (law._between(low, high) for law in self._laws), strict=True)
        parts = [(share, part) for share, part in found if part]

        def weigh() -> tuple[list[float], float]:
            logs = [math.log(share) + part.log_mass() for share, part in parts]
            top = max(logs)
            total = math.fsum(math.exp(each - top) for each in logs)
            return [math.exp(each - top) / total for each in logs], top + math.log(total)

        if not parts:
            return None
        return Conditional(
            lambda: samplers.MixtureSampler(weigh()[0], [part.sampler() for _, part in parts]),
            lambda: pooled(weigh()[0], [part.moments() for _, part in parts]),
            lambda: weigh()[1],
        )


@attrs.frozen(repr=False, init=False)
class Mixture(BaseMixture):
    """A draw from one of ``components``, picked in proportion to ``weights``.

    A component is any distribution, SciPy's included, or a constant. With no weights all
    are equally likely. The pick and the draw both come from the mixture's stream.
    """

    components: tuple[Any, ...]
    weights: tuple[float, ...] | None = attrs.field(default=None, kw_only=True)

    def __init__(
        self,
        components: Iterable[Any],
        *,
        weights: Iterable[float] | None = None,
        stream: str | None = None,
    ) -> None:
        items = columns.observations(components, "Mixture's column")
        self.__attrs_init__(
            items, weights=checks.weights_of(components, items, weights), stream=stream
        )
        laws = [self._component(index, each) for index, each in enumerate(self.components)]
        self._mix("components", laws, self.weights)

    def _component(self, index: int, component: Any) -> BaseDistribution:
        where = checks.at("components", index)
        if is_number(component) or is_duration(component):
            checks.measure(self, where, component, endless=True)
            return Constant(component)
        if not isinstance(component, Distribution):
            if hasattr(component, "ppf") or hasattr(component, "icdf"):
                return FromScipy(component)
            raise TypeError(f"Mixture needs a distribution for {where}, not {component!r}.")
        if getattr(component, "stream", None) not in (None, self.stream):
            raise ValueError(
                f"a Mixture draws from one stream, but {where}, {component!r}, names another. "
                "Give stream= to the Mixture."
            )
        return component if isinstance(component, BaseDistribution) else _Foreign(component)


@attrs.frozen(kw_only=True, repr=False, init=False)
class HyperExponential(BaseMixture):
    """A mixture of exponentials, given by their ``means`` or ``rates``, with ``weights``."""

    means: tuple[Any, ...]
    weights: tuple[float, ...] | None = None

    def __init__(
        self,
        *,
        means: Iterable[Measure] | None = None,
        rates: Iterable[float] | None = None,
        weights: Iterable[float] | None = None,
        stream: str | None = None,
    ) -> None:
        if (means is None) == (rates is None):
            raise TypeError("HyperExponential needs either means= or rates=.")
        name, given = ("rates", rates) if means is None else ("means", means)
        laws: list[BaseDistribution] = []
        items = columns.items(given)
        for index, value in enumerate(items):
            where = checks.at(name, index)
            if checks.measure(self, where, value)[0] <= 0:
                raise checks.unmet(self, f"{where} above 0", value)
            laws.append(Exponential(rate=value) if means is None else Exponential(mean=value))
        self.__attrs_init__(
            means=tuple(law.mean for law in laws),
            weights=checks.weights_of(given, items, weights),
            stream=stream,
        )
        self._mix(name, laws, self.weights)


@attrs.frozen(repr=False)
class _Foreign(BaseDistribution):
    """A component that a user or another plugin defined."""

    source: Any

    def __attrs_post_init__(self) -> None:
        self._keep([], self._new_sampler().in_seconds)

    def __repr__(self) -> str:
        return repr(self.source)

    def _new_sampler(self) -> Sampler:
        return self.source.sampler()  # type: ignore[no-any-return]

    def _moments(self) -> Moments:
        if not (hasattr(self.source, "mean") and hasattr(self.source, "variance")):
            raise TypeError(f"{self!r} does not state its mean and variance.")
        return checks.measure(self.source, "mean", self.source.mean)[0], self.source.variance

    def _between(self, low: float, high: float) -> Conditional | None:
        raise TypeError(f"{self!r} cannot be truncated: the probability of a range is unknown.")

    def _mass(self, low: float, high: float) -> float | None:
        raise TypeError(f"{self!r} has no cdf or ppf: the probability of a range is unknown.")
