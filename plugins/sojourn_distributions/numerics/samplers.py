"""Samplers that draw without a Python call.

Compiled and interpreted draws must agree to the last bit. So this module uses only those
functions of ``math`` that Python hands straight to C, and never lets one overflow, which
raises in Python but not in C.
"""

from __future__ import annotations

import itertools
import math
from array import array
from collections.abc import Callable, Sequence
from math import inf, nan, pi
from typing import Any

from sojourn.kernel import Sampler, Stream, is_number


def exp(power: float) -> float:
    """Return e to a power, or infinity if that is too large."""
    return inf if power > 709.78 else math.exp(power)


def poisson_log_mass(count: float, mean: float) -> float:
    """Return the log probability of a Poisson count, accurate however large the mean."""
    if count < 16:
        factorial, factor = 1.0, 2.0
        while factor <= count:
            factorial *= factor
            factor += 1
        return count * math.log(mean) - mean - math.log(factorial)
    square = count * count
    stirling = (1 - (1 - (2 - 1.5 / square) / (7 * square)) / (30 * square)) / (12 * count)
    gap = mean - count
    log_ratio = math.log1p(gap / count) if mean > count / 2 else math.log(mean) - math.log(count)
    return count * log_ratio - gap - math.log(2 * pi * count) / 2 - stirling


def _normal(stream: Stream) -> float:
    """Return a standard normal draw by inversion: Wichura's algorithm AS 241."""
    uniform = stream.random()
    q = uniform - 0.5
    if -0.425 <= q <= 0.425:
        r = 0.180625 - q * q
        top = (2509.0809287301227 * r + 33430.57558358813) * r + 67265.7709270087
        top = (top * r + 45921.95393154987) * r + 13731.69376550946
        top = ((top * r + 1971.5909503065513) * r + 133.14166789178438) * r + 3.3871328727963665
        bottom = (5226.495278852854 * r + 28729.085735721943) * r + 39307.89580009271
        bottom = (bottom * r + 21213.794301586597) * r + 5394.196021424751
        bottom = ((bottom * r + 687.1870074920579) * r + 42.31333070160091) * r + 1.0
        return q * top / bottom
    r = math.sqrt(-math.log(uniform if q < 0 else 1 - uniform))
    if r <= 5:
        r -= 1.6
        top = (0.0007745450142783414 * r + 0.022723844989269184) * r + 0.2417807251774506
        top = (top * r + 1.2704582524523684) * r + 3.6478483247632045
        top = ((top * r + 5.769497221460691) * r + 4.630337846156546) * r + 1.4234371107496835
        bottom = (1.0507500716444169e-09 * r + 0.0005475938084995345) * r + 0.015198666563616457
        bottom = (bottom * r + 0.14810397642748008) * r + 0.6897673349851
        bottom = ((bottom * r + 1.6763848301838038) * r + 2.053191626637759) * r + 1.0
    else:
        r -= 5
        top = (2.0103343992922881e-07 * r + 2.7115555687434876e-05) * r + 0.0012426609473880784
        top = (top * r + 0.026532189526576124) * r + 0.29656057182850487
        top = ((top * r + 1.7848265399172913) * r + 5.463784911164114) * r + 6.657904643501103
        bottom = (2.0442631033899397e-15 * r + 1.421511758316446e-07) * r + 1.8463183175100548e-05
        bottom = (bottom * r + 0.0007868691311456133) * r + 0.014875361290850615
        bottom = ((bottom * r + 0.1369298809227358) * r + 0.599832206555888) * r + 1.0
    return -top / bottom if q < 0 else top / bottom


def _gamma(stream: Stream, shape: float) -> float:
    """Return a gamma draw by Marsaglia and Tsang's method; below 1, for ``shape + 1``."""
    d = (shape + 1 if shape < 1 else shape) - 1.0 / 3.0
    c = 1 / math.sqrt(9 * d)
    while True:
        z = _normal(stream)
        v = 1 + c * z
        if v > 0:
            v, square, u = v * v * v, z * z, stream.random()
            if u < 1 - 0.0331 * square * square:
                return d * v
            if math.log(u) < square / 2 + d * (1 - v + math.log(v)):
                return d * v


def _log_shrink(stream: Stream, shape: float) -> float:
    """Return the logarithm of the factor that completes ``_gamma`` for a shape below 1."""
    return math.log(stream.random()) / shape if shape < 1 else 0.0


class TwoParameterSampler(Sampler):
    """Holds a family's two parameters: location or shape first, then scale."""

    def __init__(self, first: float, scale: float) -> None:
        Sampler.__init__(self)
        self._first = first
        self._scale = scale

    def set_parameters(self, first: float, second: float, third: float, fourth: float) -> bool:
        self._first, self._scale = first, second
        return second > 0


class ShapeAndScaleSampler(TwoParameterSampler):
    """Holds the parameters of a family whose first is a shape."""

    def set_parameters(self, first: float, second: float, third: float, fourth: float) -> bool:
        self._first, self._scale = first, second
        return first > 0 and second > 0


class ExponentialSampler(TwoParameterSampler):
    """By inversion, from one uniform number."""

    def draw(self, stream: Stream) -> float:
        return -self._scale * math.log(stream.random())


class UniformSampler(TwoParameterSampler):
    """From one uniform number."""

    def draw(self, stream: Stream) -> float:
        return self._first + self._scale * stream.random()


class DiscreteUniformSampler(TwoParameterSampler):
    """From one uniform number. The scale is the number of values."""

    def draw(self, stream: Stream) -> float:
        return self._first + math.floor(self._scale * stream.random())


class NormalSampler(TwoParameterSampler):
    """By inversion, from one uniform number."""

    def draw(self, stream: Stream) -> float:
        return self._first + self._scale * _normal(stream)


class LogNormalSampler(TwoParameterSampler):
    """By inversion, from one uniform number."""

    def draw(self, stream: Stream) -> float:
        return exp(self._first + self._scale * _normal(stream))


class LogNormalByMeanSampler(TwoParameterSampler):
    """A lognormal sampler whose ``set_parameters`` takes the mean and the sd of the draws."""

    def set_parameters(self, first: float, second: float, third: float, fourth: float) -> bool:
        if not (first > 0 and 0 < second < 1e100 * first):
            return False
        square = math.log1p((second / first) * (second / first))
        self._first, self._scale = math.log(first) - square / 2, math.sqrt(square)
        return True

    def draw(self, stream: Stream) -> float:
        return exp(self._first + self._scale * _normal(stream))


class CauchySampler(TwoParameterSampler):
    """By inversion, from one uniform number."""

    def draw(self, stream: Stream) -> float:
        return self._first + self._scale * math.tan(pi * (stream.random() - 0.5))


class WeibullSampler(ShapeAndScaleSampler):
    """By inversion, from one uniform number."""

    def draw(self, stream: Stream) -> float:
        return self._scale * exp(math.log(-math.log(stream.random())) / self._first)


class ParetoSampler(ShapeAndScaleSampler):
    """By inversion, from one uniform number."""

    def draw(self, stream: Stream) -> float:
        return self._scale * exp(-math.log(stream.random()) / self._first)


class GammaSampler(ShapeAndScaleSampler):
    """By rejection."""

    def draw(self, stream: Stream) -> float:
        number = self._scale * _gamma(stream, self._first)
        return number * exp(_log_shrink(stream, self._first)) if self._first < 1 else number


class BetaSampler(Sampler):
    """From the ratio of two gamma draws. Their factors stay as logarithms, to avoid underflow."""

    def __init__(self, alpha: float, beta: float, low: float, high: float) -> None:
        Sampler.__init__(self)
        self._alpha, self._beta, self._low, self._high = alpha, beta, low, high

    def set_parameters(self, first: float, second: float, third: float, fourth: float) -> bool:
        self._alpha, self._beta, self._low, self._high = first, second, third, fourth
        return first > 0 and second > 0 and third <= fourth

    def draw(self, stream: Stream) -> float:
        odds = _gamma(stream, self._beta)
        odds /= _gamma(stream, self._alpha)
        shrink = _log_shrink(stream, self._beta)
        shrink -= _log_shrink(stream, self._alpha)
        if shrink:
            odds *= exp(shrink)
        return min(self._low + (self._high - self._low) / (1 + odds), self._high)


class TriangularSampler(Sampler):
    """By inversion, from one uniform number."""

    def __init__(self, low: float, mode: float, high: float) -> None:
        Sampler.__init__(self)
        self._low, self._mode, self._high = low, mode, high

    def set_parameters(self, first: float, second: float, third: float, fourth: float) -> bool:
        self._low, self._mode, self._high = first, second, third
        return first <= second <= third

    def draw(self, stream: Stream) -> float:
        width, uniform = self._high - self._low, stream.random()
        if uniform * width < self._mode - self._low:
            return self._low + math.sqrt(uniform * width * (self._mode - self._low))
        return self._high - math.sqrt((1 - uniform) * width * (self._high - self._mode))


class ConstantSampler(Sampler):
    """Uses no random number."""

    def __init__(self, value: float) -> None:
        Sampler.__init__(self)
        self._value = value

    def draw(self, stream: Stream) -> float:
        return self._value


class BernoulliSampler(Sampler):
    """From one uniform number."""

    def __init__(self, chance: float) -> None:
        Sampler.__init__(self)
        self.whole, self._chance = True, chance

    def set_parameters(self, first: float, second: float, third: float, fourth: float) -> bool:
        self._chance = first
        return 0 <= first <= 1

    def draw(self, stream: Stream) -> float:
        return 1.0 if stream.random() < self._chance else 0.0


class PoissonSampler(Sampler):
    """By inversion for a mean below 10, and by Hörmann's transformed rejection above."""

    def __init__(self, mean: float) -> None:
        Sampler.__init__(self)
        self.whole, self._mean = True, mean

    def set_parameters(self, first: float, second: float, third: float, fourth: float) -> bool:
        self._mean = first
        return 0 <= first <= 1e15

    def draw(self, stream: Stream) -> float:
        mean = self._mean
        if mean < 10:
            count, mass, left = 0.0, math.exp(-mean), stream.random()
            while left > mass > 1e-18:
                left -= mass
                count += 1
                mass *= mean / count
            return count
        b = 0.931 + 2.53 * math.sqrt(mean)
        a = 0.02483 * b - 0.059
        while True:
            u = stream.random() - 0.5
            v = stream.random()
            edge = 0.5 - math.fabs(u)
            if edge < 0.013 and v > edge:
                continue
            count = 0.0 + math.floor((2 * a / edge + b) * u + mean + 0.43)
            if edge >= 0.07 and v <= 0.9277 - 3.6224 / (b - 2):
                return count
            hat = v * (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b)
            if count >= 0 and math.log(hat) <= poisson_log_mass(count, mean):
                return count


class Picker:
    """Picks an index with the given probabilities, from one uniform number."""

    def __init__(self, shares: Sequence[float]) -> None:
        self._ends = array("d", itertools.accumulate(shares))
        self._count = len(shares)
        self._even = min(shares) == max(shares)

    def pick(self, stream: Stream) -> int:
        if self._even:
            return int(stream.random() * self._count)
        low, high = 0, self._count - 1
        target = stream.random() * self._ends[high]
        while low < high:
            middle = (low + high) >> 1
            if self._ends[middle] < target:
                low = middle + 1
            else:
                high = middle
        return low


class PiecesSampler(Sampler):
    """Picks a piece, and then, if the piece has any width, a point in it."""

    def __init__(self, shares: list[float], lows: list[float], highs: list[float]) -> None:
        Sampler.__init__(self)
        self._picker = Picker(shares)
        self._lows, self._highs = array("d", lows), array("d", highs)

    def draw(self, stream: Stream) -> float:
        index = self._picker.pick(stream)
        low, high = self._lows[index], self._highs[index]
        return low if low == high else low + (high - low) * stream.random()


class MixtureSampler(Sampler):
    """Picks a sampler, and draws from it."""

    def __init__(self, shares: list[float], samplers: list[Sampler]) -> None:
        Sampler.__init__(self)
        self.whole = all([sampler.whole for sampler in samplers])  # noqa: C419
        self._picker = Picker(shares)
        self._samplers = samplers

    def draw(self, stream: Stream) -> float:
        return self._next(stream).draw(stream)

    def _next(self, stream: Stream) -> Sampler:
        return self._samplers[self._picker.pick(stream)]


class ObjectSampler(Sampler):
    """Picks a value that need not be a number, or a sampler of such values."""

    def __init__(self, shares: list[float], values: Sequence[Any], nested: bool) -> None:
        Sampler.__init__(self)
        self._picker = Picker(shares)
        self._values, self._nested = values, nested

    def draw(self, stream: Stream) -> float:
        value = self._values[self._picker.pick(stream)]
        if self._nested:
            return value.draw(stream)  # type: ignore[no-any-return]
        if not is_number(value):
            raise TypeError(f"a Choice gave {value!r} where a number is needed.")
        return float(value)

    def sample(self, stream: Stream) -> Any:
        value = self._values[self._picker.pick(stream)]
        return value.sample(stream) if self._nested else value


class AffineSampler(Sampler):
    """Scales and shifts the draws of another."""

    def __init__(self, base: Sampler, offset: float, factor: float) -> None:
        Sampler.__init__(self)
        self._base, self._offset, self._factor = base, offset, factor

    def set_parameters(self, first: float, second: float, third: float, fourth: float) -> bool:
        self._offset, self._factor = first, second
        return second != 0

    def draw(self, stream: Stream) -> float:
        return self._offset + self._factor * self._base.draw(stream)


class TruncatedSampler(Sampler):
    """Tries the whole distribution a few times, and then a sampler made for the range.

    Either way the draw has the truncated distribution. The second sampler is slower to
    make and to use, and a mild truncation never needs it. If it is needed and ``make`` is
    None, the draw is NaN.
    """

    def __init__(
        self, base: Sampler, low: float, high: float, make: Callable[[], Sampler] | None
    ) -> None:
        Sampler.__init__(self)
        self.whole = base.whole
        self._base, self._low, self._high, self._make = base, low, high, make
        self._direct: Sampler | None = None

    def set_parameters(self, first: float, second: float, third: float, fourth: float) -> bool:
        self._low, self._high = first, second
        return first <= second

    def draw(self, stream: Stream) -> float:
        for _ in range(16):
            number = self._base.draw(stream)
            if self._low <= number <= self._high:
                return number
        if self._direct is None:
            if self._make is None:
                return nan
            self._direct = self._make()
        return self._direct.draw(stream)
