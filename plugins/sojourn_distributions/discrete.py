"""Discrete distributions, and those made from data."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any

import attrs

from sojourn.kernel import BaseEnvironment, Sampler, is_duration, is_number
from sojourn.support import columns
from sojourn_distributions.base import (
    BaseDistribution,
    Conditional,
    Measure,
    Moments,
    assign,
    pooled,
)
from sojourn_distributions.numerics import samplers
from sojourn_distributions.reading import checks


def pieces_moments(shares: list[float], lows: list[float], highs: list[float]) -> Moments:
    """Return the moments of a mixture of uniform pieces. A piece may be a single point."""
    spans = zip(lows, highs, strict=True)
    return pooled(shares, [((low + high) / 2, (high - low) ** 2 / 12) for low, high in spans])


def pieces_between(
    shares: list[float], lows: list[float], highs: list[float], low: float, high: float
) -> Conditional | None:
    """Restrict a mixture of uniform pieces to the range from ``low`` to ``high``."""
    kept = []
    for share, start, end in zip(shares, lows, highs, strict=True):
        left, right = max(start, low), min(end, high)
        mass = share * ((right - left) / (end - start) if start < end else left <= right)
        if mass > 0:
            kept.append((mass, left, right))
    if not kept:
        return None
    masses, lefts, rights = map(list, zip(*kept, strict=True))
    total = math.fsum(masses)
    pieces = [mass / total for mass in masses], lefts, rights
    return Conditional(
        lambda: samplers.PiecesSampler(*pieces),
        lambda: pieces_moments(*pieces),
        lambda: math.log(total),
    )


def counts_between(
    low: float,
    high: float,
    mode: int,
    ratio: Callable[[int], float],
    log_mass: Callable[[int], float],
) -> Conditional | None:
    """Restrict a distribution of counts to the range from ``low`` to ``high``.

    ``ratio`` gives the probability of the next count over that of this one.
    """
    first, last = math.ceil(max(low, 0)), math.floor(min(high, 2**53))
    if first > last:
        return None
    peak = min(max(mode, first), last)

    def table() -> Conditional:
        """Tabulate the counts that matter, with probabilities relative to the peak's."""
        weights = {float(peak): 1.0}
        for step, end in ((-1, first), (1, last)):
            count, weight = peak, 1.0
            while count != end and weight > 1e-20:
                weight *= ratio(count) if step > 0 else 1 / ratio(count - 1)
                count += step
                weights[float(count)] = weight
        part = pieces_between([*weights.values()], [*weights], [*weights], first, last)
        assert part is not None
        return part

    return Conditional(
        lambda: table().sampler(),
        lambda: table().moments(),
        lambda: table().log_mass() + log_mass(peak),
    )


@attrs.frozen(repr=False)
class Constant(BaseDistribution):
    """Always ``value``. It uses no random number."""

    value: Measure

    def __attrs_post_init__(self) -> None:
        number, timed = checks.measure(self, "value", self.value, endless=True)
        self._keep([number], timed)

    def _new_sampler(self) -> Sampler:
        sampler = samplers.ConstantSampler(self._numbers[0])
        sampler.whole = isinstance(self.value, Integral)
        return sampler

    def _moments(self) -> Moments:
        return self._numbers[0], 0.0

    def _between(self, low: float, high: float) -> Conditional | None:
        return pieces_between([1.0], self._numbers, self._numbers, low, high)


@attrs.frozen(kw_only=True, repr=False)
class Bernoulli(BaseDistribution):
    """1 with probability ``p``, and otherwise 0."""

    p: float

    def __attrs_post_init__(self) -> None:
        self._keep([checks.number(self, "p", self.p)], False)
        checks.require(0 <= self.p <= 1, self, "a p from 0 to 1", self.p)

    def with_chance_scaled(self, factor: float) -> Bernoulli:
        """Return it with ``p`` times ``factor``. ``sensitivity`` and ``calibrate`` vary it so."""
        return attrs.evolve(self, p=self.p * factor)

    def _new_sampler(self) -> Sampler:
        return samplers.BernoulliSampler(*self._numbers)

    def _moments(self) -> Moments:
        (p,) = self._numbers
        return p, p * (1 - p)

    def _between(self, low: float, high: float) -> Conditional | None:
        (p,) = self._numbers
        return pieces_between([1 - p, p], [0.0, 1.0], [0.0, 1.0], low, high)


@attrs.frozen(kw_only=True, repr=False)
class DiscreteUniform(BaseDistribution):
    """Each whole number from ``low`` to ``high``, both included, equally likely."""

    low: int
    high: int

    def __attrs_post_init__(self) -> None:
        low, high = checks.whole(self, "low", self.low), checks.whole(self, "high", self.high)
        checks.require(low <= high, self, "low <= high", (low, high))
        self._keep([low, high - low + 1], False)

    def _new_sampler(self) -> Sampler:
        sampler = samplers.DiscreteUniformSampler(*map(float, self._numbers))
        sampler.whole = True
        return sampler

    def _moments(self) -> Moments:
        low, count = self._numbers
        return low + (count - 1) / 2, (count * count - 1) / 12

    def _between(self, low: float, high: float) -> Conditional | None:
        first, last = math.ceil(max(low, self.low)), math.floor(min(high, self.high))
        if first > last:
            return None
        inner = DiscreteUniform(low=first, high=last)
        share = inner._numbers[1] / self._numbers[1]
        return Conditional(inner._new_sampler, inner._moments, lambda: math.log(share))


@attrs.frozen(kw_only=True, repr=False)
class Poisson(BaseDistribution):
    """The number of independent events, when ``mean`` are expected."""

    mean: float = attrs.field()

    def __attrs_post_init__(self) -> None:
        self._keep([checks.number(self, "mean", self.mean)], False)
        checks.require(0 <= self.mean <= 1e15, self, "a mean from 0 to 1e15", self.mean)

    def _new_sampler(self) -> Sampler:
        return samplers.PoissonSampler(*self._numbers)

    def _moments(self) -> Moments:
        return self._numbers[0], self._numbers[0]

    def _ends(self) -> tuple[float, float]:
        return 0.0, math.inf if self.mean else 0.0

    def _between(self, low: float, high: float) -> Conditional | None:
        (mean,) = self._numbers
        if not mean:
            return pieces_between([1.0], [0.0], [0.0], low, high)
        return counts_between(
            low,
            high,
            int(mean),
            lambda count: mean / (count + 1),
            lambda count: samplers.poisson_log_mass(count, mean),
        )


@attrs.frozen(repr=False, init=False)
class Choice(BaseDistribution):
    """One of ``values``, which may be any objects, in proportion to ``weights``.

    With no weights all are equally likely. A mapping gives both: ``Choice({"a": 3, "b": 1})``.
    So does ``value_counts()`` of a column of names.
    """

    values: tuple[Any, ...]
    weights: tuple[float, ...] | None = None
    _shares: list[float] = attrs.field(init=False, eq=False, repr=False)

    def __init__(
        self,
        values: Iterable[Any] | Mapping[Any, float],
        *,
        weights: Iterable[float] | None = None,
        stream: str | None = None,
    ) -> None:
        if weights is None and (mapping := columns.as_mapping("Choice", values)) is not None:
            items, weights = tuple(mapping), tuple(mapping.values())
        else:
            items = columns.items(values)
            columns.refuse_gaps("Choice", values, items)
            columns.refuse_stray_text("Choice's column", values, items)
            if weights is None:
                columns.refuse_total("Choice", values, items)
        self.__attrs_init__(items, checks.weights_of(values, items, weights), stream=stream)
        assign(self, "_shares", checks.shares(self, self.weights, len(self.values)))
        for value, share in zip(self.values, self._shares, strict=True):
            if columns.is_called_total(value) and len(items) > 2 and abs(share - 0.5) < 1e-3:
                raise ValueError(f"Choice has {value!r}, the total of the other weights. Drop it.")
        if all(map(_is_measure, self.values)):
            self._keep(*checks.measures(self, "values", self.values, endless=True))
        else:
            self._keep([], False)

    def without_replacement(
        self, env: BaseEnvironment, size: int | None = None, stream: str | None = None
    ) -> list[Any]:
        """Return ``size`` draws that never pick the same position twice; by default, all."""
        possible = [index for index, share in enumerate(self._shares) if share]
        count = len(possible) if size is None else checks.whole(self, "size", size)
        checks.require(0 <= count <= len(possible), self, f"a size up to {len(possible)}", size)
        uniform = env.streams.get(stream if self.stream is None else self.stream).random
        # Sorting by exponential draws with these rates is the same as successive weighted draws.
        order = heapq.nsmallest(count, possible, lambda i: -math.log(uniform()) / self._shares[i])
        return [self.values[index] for index in order]

    def _new_sampler(self) -> Sampler:
        kinds = set(map(type, self.values))
        exact = kinds <= {float, int} and max(map(abs, self.values)) <= 2**53
        if not (exact or self._timed or kinds == {float}):
            return samplers.ObjectSampler(self._shares, self.values, False)
        sampler = samplers.PiecesSampler(*self._pieces())
        sampler.whole = kinds == {int}
        return sampler

    def _moments(self) -> Moments:
        return pieces_moments(*self._pieces())

    def _between(self, low: float, high: float) -> Conditional | None:
        return pieces_between(*self._pieces(), low, high)

    def _pieces(self) -> tuple[list[float], list[float], list[float]]:
        if not self._numbers:
            raise TypeError(f"the values of {self!r} are not all numbers, or all timedeltas.")
        return self._shares, self._numbers, self._numbers


def _observations(data: Any) -> tuple[Any, ...]:
    return columns.observations(data, "Empirical's data")


def _is_measure(value: object) -> bool:
    return is_number(value) or is_duration(value)


@attrs.frozen(repr=False)
class Empirical(BaseDistribution):
    """Observed numbers or timedeltas, each equally likely.

    Args:
        data: A sequence, an array or a data frame's column, in any order.
        interpolate: Draw evenly between neighbouring observations, not just the observations.
        signed: Allow negative data, which is otherwise taken for a mistake.
    """

    data: Sequence[Any] = attrs.field(converter=_observations)
    interpolate: bool = attrs.field(default=False, kw_only=True)
    signed: bool = attrs.field(default=False, kw_only=True)

    def __attrs_post_init__(self) -> None:
        checks.require(len(self.data) > 0, self, "at least one value", self.data)
        numbers, timed = checks.measures(self, "data", self.data)
        if not self.signed:
            checks.not_negative("Empirical, without signed=True,", "data", self.data, numbers)
        self._keep(sorted(numbers), timed)

    def _new_sampler(self) -> Sampler:
        sampler = samplers.PiecesSampler(*self._pieces())
        sampler.whole = not self.interpolate and all(isinstance(x, Integral) for x in self.data)
        return sampler

    def _moments(self) -> Moments:
        return pieces_moments(*self._pieces())

    def _between(self, low: float, high: float) -> Conditional | None:
        return pieces_between(*self._pieces(), low, high)

    def _pieces(self) -> tuple[list[float], list[float], list[float]]:
        lows = highs = self._numbers
        if self.interpolate and len(lows) > 1:
            lows, highs = lows[:-1], highs[1:]
        return [1 / len(lows)] * len(lows), lows, highs
