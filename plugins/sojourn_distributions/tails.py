"""Sample and integrate any range of a continuous distribution, however improbable.

Each built-in continuous distribution is an increasing function of a variable whose density
has a concave logarithm: a gamma is the exponential of one, a beta the logistic, a Cauchy
the hyperbolic sine. One sampler and one integrator therefore serve them all. Both work
relative to the peak within the range, so nothing underflows far out in a tail.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

from sojourn.kernel import Sampler, Stream
from sojourn_distributions.base import Conditional, Moments
from sojourn_distributions.numerics.samplers import exp


class ClosedForm(NamedTuple):
    """A distribution function and its inverse, in closed form."""

    cdf: Callable[[float], float]
    ppf: Callable[[float], float]


class LogConcave(NamedTuple):
    """A continuous distribution of x, as an increasing function of a log-concave y."""

    to_y: Callable[[float], float]
    to_x: Callable[[float], float]
    log_density: Callable[[float], float]  #: The log density of y, plus any constant.
    mode: float = 0.0  #: The likeliest y.
    low: float = -math.inf  #: The least x.
    high: float = math.inf  #: The greatest x.
    closed_form: ClosedForm | None = None  #: The distribution of y, if it has a closed form.

    def between(self, low: float, high: float) -> Conditional | None:
        """Restrict the draws to the range ``low`` to ``high``; None if that has no probability."""
        low, high = max(low, self.low), min(high, self.high)
        if not low < high:
            return None
        piece = _Slice(self, low, high)
        if not (piece.start < piece.end and piece.top > -math.inf):
            return None
        return Conditional(
            lambda: _SliceSampler(piece),
            piece.moments,
            lambda: piece.log_area() - _Slice(self, self.low, self.high).log_area(),
        )


def normal(mean: float, sd: float) -> LogConcave:
    """Return a normal x, where y is the standard normal."""
    return _from_normal(lambda x: (x - mean) / sd, lambda y: mean + sd * y, -math.inf)


def lognormal(mu: float, sigma: float) -> LogConcave:
    """Return a lognormal x, where y is the standard normal."""
    return _from_normal(lambda x: (_log(x) - mu) / sigma, lambda y: exp(mu + sigma * y), 0)


def _from_normal(
    to_y: Callable[[float], float], to_x: Callable[[float], float], low: float
) -> LogConcave:
    def ppf(p: float) -> float:
        from statistics import NormalDist  # Not at the top: every model imports this module.

        return NormalDist().inv_cdf(p)

    form = ClosedForm(lambda y: math.erfc(-y / math.sqrt(2)) / 2, ppf)
    return LogConcave(to_y, to_x, lambda y: -y * y / 2, low=low, closed_form=form)


def gamma_root(scale: float, power: float, shape: float) -> LogConcave:
    """Return the x for which ``(x / scale) ** power`` is a gamma with mean 1, and y is its log."""
    gumbel = ClosedForm(lambda y: -math.expm1(-exp(y)), lambda p: math.log(-math.log1p(-p)))
    return LogConcave(
        lambda x: power * _log(x / scale),
        lambda y: scale * exp(y / power),
        lambda y: shape * (y - math.expm1(y)) if y < 709 else -math.inf,
        low=0,
        closed_form=gumbel if shape == 1 else None,
    )


def pareto(shape: float, scale: float) -> LogConcave:
    """Return a Pareto x, where y is the logarithm of ``x / scale`` and is exponential."""
    form = ClosedForm(lambda y: -math.expm1(-shape * max(y, 0)), lambda p: -math.log1p(-p) / shape)
    return gamma_root(scale, 1, 1)._replace(
        log_density=lambda y: -shape * y, low=scale, closed_form=form
    )


def cauchy(location: float, scale: float) -> LogConcave:
    """Return a Cauchy x, where y is the inverse hyperbolic sine of the standard one."""
    return LogConcave(
        lambda x: math.asinh((x - location) / scale),
        lambda y: location + scale * math.sinh(min(max(y, -710), 710)),
        lambda y: y - _softplus(2 * y),
        closed_form=ClosedForm(
            lambda y: 2 / math.pi * math.atan(exp(y)), lambda p: math.log(math.tan(math.pi / 2 * p))
        ),
    )


def beta(alpha: float, beta: float, low: float, high: float) -> LogConcave:
    """Return a beta x, where y is its log odds."""
    return LogConcave(
        lambda x: _log(x - low) - _log(high - x),
        lambda y: low + (high - low) / (1 + exp(-y)),
        lambda y: -alpha * _softplus(-y) - beta * _softplus(y),
        math.log(alpha / beta),
        low,
        high,
    )


def triangular(low: float, mode: float, high: float) -> LogConcave:
    """Return a triangular x, where y is x itself."""

    def log_density(x: float) -> float:
        end = low if x < mode else high
        return 0.0 if end == mode else _log((x - end) / (mode - end))

    return LogConcave(float, float, log_density, mode, low, high)


def _log(x: float) -> float:
    return math.log(x) if x > 0 else -math.inf


def _softplus(y: float) -> float:
    return max(y, 0) + math.log1p(math.exp(-abs(y)))


class _Slice:
    """The density of y over a range of x. A step is a signed distance from its peak."""

    def __init__(self, density: LogConcave, low: float, high: float) -> None:
        self.density, self.low, self.high = density, low, high
        self.start, self.end = density.to_y(low), density.to_y(high)
        self.peak = min(max(density.mode, self.start), self.end)
        self.top = density.log_density(self.peak)
        self.rooms = (self.start - self.peak, self.end - self.peak)  # The longest step each way.

    def drop(self, step: float) -> float:
        """Return how far the log density at this step is below that of the peak."""
        return self.top - self.density.log_density(self.peak + step)

    def x(self, step: float) -> float:
        return min(max(self.density.to_x(self.peak + step), self.low), self.high)

    def reach(self, room: float) -> float:
        """Return a step whose drop is 1 or more while that of half of it is not; or ``room``."""
        step = math.copysign(min(1.0, abs(room)), room)
        while step and self.drop(step / 2) >= 1:
            step /= 2
        while step != room and self.drop(step) < 1:
            step = min(2 * step, room, key=abs)
        return step

    def log_area(self) -> float:
        return self.top + math.log(self._integral(lambda step: 1.0, 0))

    def moments(self) -> Moments:
        area, centre = self._integral(lambda step: 1.0, 0), self.x(0)
        mean = centre + self._integral(lambda step: self.x(step) - centre, 1) / area
        return mean, self._integral(lambda step: self.x(step) - mean, 2) / area

    def _integral(self, function: Callable[[float], float], power: int) -> float:
        """Integrate the density times a power of ``function``, on ever wider panels."""

        def integrand(step: float) -> float:
            root = math.exp(
                -max(self.drop(step), 0) / 2
            )  # The root keeps a square from overflowing.
            value = function(step) * root if root else 0.0
            return value * (value if power == 2 else root)

        total = 0.0
        for room in self.rooms:
            near, side = 0.0, 0.0
            far = math.copysign(min(1.0, abs(self.reach(room))), room)
            while near != room and math.isfinite(side):
                panel = _adaptive(integrand, min(near, far), max(near, far), abs(side))
                side += panel
                if abs(panel) <= 1e-17 * abs(side) and self.drop(far) > 40:
                    break
                near, far = far, min(2 * far, room, key=abs)
            total += side
        return total


class _SliceSampler(Sampler):
    """Draws by rejection. The envelope is flat out to each ``reach``, then falls exponentially."""

    def __init__(self, piece: _Slice) -> None:
        super().__init__()
        self._slice = piece
        self._left, self._right = map(piece.reach, piece.rooms)

    def draw(self, stream: Stream) -> float:
        piece, width = self._slice, self._right - self._left
        while True:
            reach = self._right if stream.random() * width < self._right else self._left
            reaches, hat = stream.random() * (1 + 1 / math.e), 0.0
            if reaches > 1:
                reaches = hat = 1 - math.log(stream.random())
            step = reach * reaches
            inside = piece.rooms[0] <= step <= piece.rooms[1]
            if inside and math.log(stream.random()) <= hat - piece.drop(step):
                return piece.x(step)


def _adaptive(
    function: Callable[[float], float], start: float, end: float, scale: float, depth: int = 8
) -> float:
    """Integrate, halving until the error is negligible beside the result plus ``scale``."""
    middle = (start + end) / 2
    fine = _gauss(function, start, middle) + _gauss(function, middle, end)
    scale = max(scale, abs(fine))
    if depth and abs(fine - _gauss(function, start, end)) > 1e-11 * scale:
        halves = ((start, middle), (middle, end))
        return sum(_adaptive(function, *half, scale, depth - 1) for half in halves)
    return fine


def _gauss(function: Callable[[float], float], start: float, end: float) -> float:
    half = (end - start) / 2
    return half * sum(weight * function(start + half * (1 + node)) for node, weight in _rule())


@functools.cache
def _rule() -> list[tuple[float, float]]:
    from numpy.polynomial import legendre

    nodes, weights = legendre.leggauss(16)
    return list(zip(nodes.tolist(), weights.tolist(), strict=True))
