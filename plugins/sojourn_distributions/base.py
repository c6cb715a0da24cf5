"""What every built-in distribution has: moments, and shifted, scaled and truncated forms."""

from __future__ import annotations

import functools
import inspect
import math
import reprlib
from collections.abc import Callable
from datetime import timedelta
from numbers import Integral
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import attrs

from sojourn.kernel import Distribution, Sampler
from sojourn_distributions.numerics import quantiles
from sojourn_distributions.numerics.samplers import AffineSampler, TruncatedSampler
from sojourn_distributions.reading import checks

#: A parameter that is measured in the unit of the draws.
Measure: TypeAlias = float | timedelta
#: A mean and a variance.
Moments: TypeAlias = tuple[float, float]

#: Sets a field of a frozen object while it is being made.
assign = object.__setattr__

_BRIEF = reprlib.Repr()
_BRIEF.maxother = 200


class Conditional(NamedTuple):
    """A distribution, given that its draw lies in some range. Each field works lazily."""

    sampler: Callable[[], Sampler]
    moments: Callable[[], Moments]
    log_mass: Callable[[], float]  #: The logarithm of the range's probability.


@functools.lru_cache(maxsize=64)
def _check_positions(cls: Any, given: int) -> None:
    parameters = list(inspect.signature(cls.__init__).parameters.values())[1:]
    keywords = [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]
    if (
        given > len(parameters) - len(keywords)
        and keywords
        and not any(each.kind is each.VAR_POSITIONAL for each in parameters)
    ):
        names = ", ".join(f"{name}=" for name in sorted(keywords, key="stream".__eq__))
        raise TypeError(f"{cls.__name__} takes these parameters by name, not by position: {names}.")


@attrs.frozen(kw_only=True, repr=False)
class BaseDistribution(Distribution):
    """The base of the built-in distributions: immutable values with exact moments.

    If the parameters are timedeltas, so are the draws, ``mean`` and ``sd``.
    """

    stream: str | None = None
    # Private methods work in floats, which are seconds if `_timed`. `_numbers` has the parameters.
    _timed: bool = attrs.field(init=False, eq=False, repr=False)
    _numbers: list[float] = attrs.field(init=False, eq=False, repr=False)

    if not TYPE_CHECKING:  # Type checkers should go by each class's __init__.

        def __new__(cls, *values, **keywords):
            """Let an expression among the parameters, such as ``sj.this["x"]``, make the result."""
            if values:
                _check_positions(cls, len(values))
            for value in (*values, *keywords.values()) if values else keywords.values():
                if callable(value) and hasattr(type(value), "__distribution__"):
                    return value.__distribution__(cls, *values, **keywords)
            return super().__new__(cls)

    @property
    def mean(self) -> Any:
        """The mean: infinite if it diverges, NaN if there is none."""
        return self._in_unit(self._moments()[0])

    @property
    def variance(self) -> float:
        """The variance; for durations, in seconds squared."""
        return self._moments()[1]

    @property
    def sd(self) -> Any:
        """The standard deviation."""
        return self._in_unit(math.sqrt(self.variance))

    def cdf(self, x: Any) -> Any:
        """Return the probability that a draw is ``x`` or less. A column gives an array."""

        def at(value: Any) -> float:
            if isinstance(value, float) and math.isinf(value):
                return float(value > 0)
            return self._cdf(self._as_drawn(self._alike("cdf()", "x", value)))

        return quantiles.each(at, x)

    def ppf(self, p: Any) -> Any:
        """Return the quantile: the least x whose ``cdf`` is ``p`` or more.

        0 and 1 give the ends of the range of the draws. A column gives an array.
        """

        def at(value: Any) -> Any:
            share = checks.number("ppf()", "p", value)
            checks.require(0 <= share <= 1, "ppf()", "a p from 0 to 1", value)
            return self._in_unit(self._ppf(share))

        return quantiles.each(at, p)

    def shifted(self, offset: Measure) -> BaseDistribution:
        """Return the distribution of a draw plus ``offset``."""
        return Affine(base=self, offset=offset, stream=self.stream)

    def scaled(self, factor: Measure) -> BaseDistribution:
        """Return the distribution of a draw times ``factor``. A timedelta makes durations."""
        return Affine(base=self, factor=factor, stream=self.stream)

    def truncated(
        self, low: Measure | None = None, high: Measure | None = None
    ) -> BaseDistribution:
        """Return the distribution of the draws from ``low`` to ``high``, both included.

        What lies outside is left out, not moved to the nearest bound.
        """
        return Truncated(base=self, low=low, high=high, stream=self.stream)

    def sampler(self) -> Sampler:
        """Return a new sampler."""
        sampler = self._new_sampler()
        sampler.in_seconds = self._timed
        return sampler

    def __repr__(self) -> str:
        shown = [
            f"{field.name}={_BRIEF.repr(getattr(self, field.name))}"
            for field in sorted(attrs.fields(type(self)), key=lambda field: field.name == "stream")
            if field.repr and getattr(self, field.name) is not field.default
        ]
        return f"{type(self).__name__}({', '.join(shown)})"

    def _new_sampler(self) -> Sampler:
        raise NotImplementedError

    def _moments(self) -> Moments:
        raise NotImplementedError

    def _between(self, low: float, high: float) -> Conditional | None:
        """Restrict the draws to the range ``low`` to ``high``; None if that has no probability."""
        raise NotImplementedError

    def _as_drawn(self, x: float) -> float:
        """Return the draw that ``x`` stands for, if rounding keeps them apart; or else ``x``."""
        return x

    def _mass(self, low: float, high: float) -> float | None:
        part = self._between(low, high)
        return None if part is None else min(1.0, math.exp(part.log_mass()))

    def _cdf(self, x: float) -> float:
        return self._mass(-math.inf, x) or 0.0

    def _ppf(self, p: float) -> float:
        if p in (0, 1):
            return self._ends()[p == 1]
        return quantiles.invert(self._mass, p)

    def _ends(self) -> tuple[float, float]:
        """Return the bounds of the draws."""

        def possible(low: float, high: float) -> float | None:
            return None if self._between(low, high) is None else 1.0

        return quantiles.invert(possible, 0), quantiles.invert(possible, 1)

    def _measure(self, **values: Any) -> list[float]:
        """Check, keep and return the parameters that are in the unit of the draws."""
        numbers: list[float] = []
        timed = False
        for name, value in values.items():
            if type(value) in (float, int) and math.isfinite(value):  # This saves a call.
                number, in_seconds = float(value), False
            else:
                number, in_seconds = checks.measure(self, name, value)
            if numbers and in_seconds != timed:
                raise checks.mixed(self, ", ".join(f"{k}={v!r}" for k, v in values.items()))
            numbers.append(number)
            timed = in_seconds
        self._keep(numbers, timed)
        return numbers

    def _keep(self, numbers: list[float], timed: bool) -> None:
        if self.stream is not None:
            checks.stream_name(self, self.stream)
        assign(self, "_numbers", numbers)
        assign(self, "_timed", timed)

    def _in_unit(self, number: float) -> Any:
        return timedelta(seconds=number) if self._timed and math.isfinite(number) else number

    def _alike(self, method: str, name: str, value: Any) -> float:
        """Return a method's argument, which must be in the unit of the draws."""
        number, timed = checks.measure(method, name, value)
        if timed != self._timed:
            raise checks.mixed(method, f"{name}={value!r} was given for {self!r}")
        return number


@attrs.frozen(kw_only=True, repr=False)
class Affine(BaseDistribution):
    """The distribution that ``shifted`` and ``scaled`` return."""

    base: BaseDistribution
    offset: Measure | None = None
    factor: Measure = 1

    def __attrs_post_init__(self) -> None:
        offset = 0 if self.offset is None else self.base._alike("shifted()", "offset", self.offset)
        factor, timed = checks.measure("scaled()", "factor", self.factor)
        checks.require(factor != 0, "scaled()", "a factor other than 0", self.factor)
        if timed and self.base._timed:
            raise TypeError(f"scaled() needs a number: {self.base!r} gives durations already.")
        self._keep([offset, factor], timed or self.base._timed)

    def __repr__(self) -> str:
        call = f"scaled({self.factor!r})" if self.offset is None else f"shifted({self.offset!r})"
        return f"{self.base!r}.{call}"

    def _new_sampler(self) -> Sampler:
        base = self.base._new_sampler()
        sampler = AffineSampler(base, *self._numbers)
        given = self.factor if self.offset is None else self.offset
        sampler.whole = base.whole and isinstance(given, Integral)
        return sampler

    def _moments(self) -> Moments:
        return self._moved(*self.base._moments())

    def _ends(self) -> tuple[float, float]:
        offset, factor = self._numbers
        low, high = sorted(offset + factor * end for end in self.base._ends())
        return low, high

    def _as_drawn(self, x: float) -> float:
        # A whole number is scaled with rounding: a draw of 3 times 0.1 is just over 0.3.
        offset, factor = self._numbers
        steps = (x - offset) / factor
        is_near = math.isfinite(steps) and math.isclose(steps, round(steps), rel_tol=1e-14)
        return offset + factor * round(steps) if is_near and self.base._new_sampler().whole else x

    def _moved(self, mean: float, variance: float) -> Moments:
        offset, factor = self._numbers
        return offset + factor * mean, factor * factor * variance

    def _between(self, low: float, high: float) -> Conditional | None:
        offset, factor = self._numbers
        if factor < 0:
            offset, factor, low, high = -offset, -factor, -high, -low
        part = self.base._between(_least(offset, factor, low), -_least(-offset, factor, -high))
        return part and Conditional(
            lambda: AffineSampler(part.sampler(), *self._numbers),
            lambda: self._moved(*part.moments()),
            part.log_mass,
        )


def _least(offset: float, factor: float, bound: float) -> float:
    """Return the least x for which ``offset + factor * x`` is ``bound`` or more, as rounded.

    Dividing is not enough: rounding decides whether a value right on the bound is in or out.
    """
    guess = (bound - offset) / factor
    if math.isinf(guess):
        return guess
    slack = 8 * math.ulp(max(abs(bound), abs(offset))) / factor
    return quantiles.bisect(lambda x: offset + factor * x >= bound, guess - slack, guess + slack)


@attrs.frozen(kw_only=True, repr=False)
class Truncated(BaseDistribution):
    """The distribution that ``truncated`` returns."""

    base: BaseDistribution
    low: Measure | None
    high: Measure | None

    def __attrs_post_init__(self) -> None:
        bounds = [self._bound("low", self.low, -math.inf), self._bound("high", self.high, math.inf)]
        self._keep(bounds, self.base._timed)
        self._in_range()

    def __repr__(self) -> str:
        bounds = {"low": self.low, "high": self.high}
        given = [f"{name}={value!r}" for name, value in bounds.items() if value is not None]
        return f"{self.base!r}.truncated({', '.join(given)})"

    def _bound(self, name: str, value: Any, endless: float) -> float:
        if value is None or (isinstance(value, float) and value == endless):
            return endless
        return self._as_drawn(self.base._alike("truncated()", name, value))

    def _as_drawn(self, x: float) -> float:
        return self.base._as_drawn(x)

    def _new_sampler(self) -> Sampler:
        low, high = self._numbers
        base = self.base._new_sampler()
        return TruncatedSampler(base, low, high, self._range_sampler)

    def _range_sampler(self) -> Sampler:
        return self._in_range().sampler()

    def _moments(self) -> Moments:
        return self._in_range().moments()

    def _ends(self) -> tuple[float, float]:
        (low, high), (least, most) = self._numbers, super()._ends()
        # A tail's probability may underflow before the tail ends, so prefer the base's own bounds.
        outer = self.base._ends()
        return outer[0] if low < outer[0] else least, outer[1] if high > outer[1] else most

    def _in_range(self) -> Conditional:
        low, high = self._numbers
        part = self.base._between(low, high) if low <= high else None
        if part is None:
            raise ValueError(f"{self!r} is empty: the range has no probability.")
        return part

    def _between(self, low: float, high: float) -> Conditional | None:
        low, high = max(low, self._numbers[0]), min(high, self._numbers[1])
        part = self.base._between(low, high) if low <= high else None
        return part and part._replace(
            log_mass=lambda: part.log_mass() - self._in_range().log_mass()
        )


def pooled(shares: list[float], moments: list[Moments]) -> Moments:
    """Return the moments of a mixture, from the probabilities and moments of what it mixes."""
    terms = [(share, *each) for share, each in zip(shares, moments, strict=True) if share]
    if not all(math.isfinite(mean) for _, mean, _ in terms):
        mean = sum(mean for _, mean, _ in terms)
        return mean, abs(mean)
    mean = math.fsum(share * mean for share, mean, _ in terms)
    return mean, math.fsum(share * (var + (own - mean) ** 2) for share, own, var in terms)
