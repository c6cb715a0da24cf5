"""Distributions that draw by inverting a given function: SciPy's, and the base of users' own."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import attrs

from sojourn.kernel import Sampler, Stream
from sojourn.support import library
from sojourn_distributions.base import BaseDistribution, Conditional, Moments, assign

#: SciPy's newer random variables have their own names for the classic methods.
_NEWER = {"ppf": "icdf", "isf": "iccdf", "sf": "ccdf", "var": "variance"}
_MOST_TERMS = 2**21


class QuantileSampler(Sampler):
    """Draws by inversion, from one uniform number.

    A call into SciPy costs as much as hundreds of quantiles, so each call also works out the
    quantiles of the stream's upcoming numbers. Those stay in the stream, so no draw is changed.
    """

    def __init__(self, quantile: Callable[[Any], Any], whole: bool) -> None:
        super().__init__()
        self.whole = whole
        self._quantile = quantile
        self._known: dict[float, float] = {}
        self._ahead = 0

    def draw(self, stream: Stream) -> float:
        uniform = stream.random()
        number = self._known.pop(uniform, None)
        if number is None:
            import numpy as np

            if len(self._known) > 8192:  # Other distributions took those numbers.
                self._known.clear()
            upcoming = stream.upcoming(self._ahead)
            self._ahead = min(2 * self._ahead + 1, 512)  # Start small, as it may draw only once.
            number, *others = self._quantile(np.array([uniform, *upcoming])).astype(float).tolist()
            self._known.update(zip(upcoming, others, strict=True))
        return number


@attrs.frozen(repr=False)
class ByInversion(BaseDistribution):
    """A distribution that is known by functions of arrays. Its ``_numbers`` is just its median."""

    _discrete: bool = attrs.field(init=False, eq=False, repr=False)
    _whole: bool = attrs.field(init=False, eq=False, repr=False)

    @property
    def _family(self) -> Any:
        """SciPy's family, if there is one."""

    def _call(self, name: str, *arguments: Any) -> Any:
        """Call one of the functions, by its name in SciPy."""
        raise NotImplementedError

    def _new_sampler(self) -> Sampler:
        return QuantileSampler(lambda uniform: self._call("ppf", uniform), self._whole)

    def _moments(self) -> Moments:
        return float(self._call("mean")), float(self._call("var"))

    def _cdf(self, x: float) -> float:
        return float(self._call("cdf", x))

    def _ppf(self, p: float) -> float:
        return float(self._call("ppf", p)) if 0 < p < 1 else super()._ppf(p)

    def _ends(self) -> tuple[float, float]:
        low, high = map(float, self._call("support"))
        return low, high

    def _between(self, low: float, high: float) -> Conditional | None:
        import numpy as np

        least, most = map(float, self._call("support"))
        low, high = max(low, least), min(high, most)
        if self._whole:
            low, high = float(np.ceil(low)), float(np.floor(high))
        # Probabilities near 1 have no precision left, so count from the nearer end.
        upper = low > self._numbers[0]
        tail, inverse = ("sf", "isf") if upper else ("cdf", "ppf")
        start, end = float(self._call(tail, low)), float(self._call(tail, high))
        if self._discrete and low > -math.inf:
            start += float(self._call("pmf", low)) * (1 if upper else -1)
        mass = start - end if upper else end - start
        if low > high or not mass > 0:
            return None

        def quantile(uniform: Any) -> Any:
            return np.clip(self._call(inverse, start + (end - start) * uniform), low, high)

        middle = quantile(0.5)
        slack = 1e-6 * mass + (self._call("pmf", middle) if self._discrete else 0)
        if not abs(self._call(tail, middle) - (start + end) / 2) <= slack:
            raise ValueError(f"the quantiles of {self!r} are inexact from {low} to {high}.")
        return Conditional(
            lambda: QuantileSampler(quantile, self._whole),
            lambda: self._range_moments(quantile, low, high),
            lambda: math.log(mass),
        )

    def _range_moments(self, quantile: Callable[[Any], Any], low: float, high: float) -> Moments:
        # A moment diverges only if the whole distribution's does, and a long tail is kept.
        middle = quantile(0.5)
        long_tail = any(
            math.isinf(bound) and abs(quantile(far) - middle) > 100 * abs(quantile(near) - middle)
            for bound, near, far in ((low, 1e-3, 1e-9), (high, 1 - 1e-3, 1 - 1e-9))
        )
        mean, variance = self._moments() if long_tail else (0.0, 0.0)
        if not math.isfinite(mean):  # The mean is the infinite bound, or NaN if both are.
            return low + high, abs(low + high)
        average = self._sum(quantile, low, high) if self._discrete else _integral(quantile)
        mean = average(lambda x: x)
        return mean, average(lambda x: (x - mean) ** 2) if math.isfinite(variance) else math.inf

    def _sum(self, quantile: Callable[[Any], Any], low: float, high: float) -> Callable[..., float]:
        """Return a function that averages over the values from ``low`` to ``high``."""
        import numpy as np

        if hasattr(self._family, "xk"):
            values = self._family.xk - self._family.xk[0] + self._call("support")[0]
        else:
            middle, reach = float(quantile(0.5)), 64
            while any(
                low <= edge <= high
                and self._call("pmf", edge) * reach**3 > 1e-12 * self._call("pmf", middle)
                for edge in (middle - reach, middle + reach)
            ):
                reach *= 2
                if reach > _MOST_TERMS:
                    raise ValueError(f"{self!r} has too many values from {low} to {high} to sum.")
            values = middle + np.arange(-reach, reach + 1)
        values = values[(low <= values) & (values <= high)]
        weights = self._call("pmf", values)
        return lambda function: float(np.average(function(values), weights=weights))


@attrs.frozen(repr=False)
class FromScipy(ByInversion):
    """A ``scipy.stats`` distribution, with the methods of Sojourn's own.

    Environments and mixtures adapt one by themselves. Use this to name its stream, or to
    truncate, shift or scale it.
    """

    source: Any

    def __attrs_post_init__(self) -> None:
        import numpy as np

        if isinstance(self.source, BaseDistribution):
            raise TypeError(
                f"expected a scipy.stats distribution; {self.source!r} is ours already."
            )
        try:
            median = self._call("ppf", 0.5)
        except (AttributeError, TypeError) as error:
            raise TypeError(
                "expected a scipy.stats distribution with its parameters, such as "
                f"gamma(2, scale=3), not {self.source!r}."
            ) from error
        if np.ndim(median) or not np.isfinite(median):
            raise ValueError(f"{self!r} needs one valid value for each of its parameters.")
        kinds = {kind.__name__ for kind in type(self._family).__mro__}
        discrete = bool(kinds & {"rv_discrete", "DiscreteDistribution"})
        values = [median, *getattr(self._family, "xk", ())]
        assign(self, "_discrete", discrete)
        assign(self, "_whole", discrete and all(float(value).is_integer() for value in values))
        self._keep([float(median)], False)

    def __repr__(self) -> str:
        source = self.source
        if not hasattr(source, "kwds"):
            return f"FromScipy({source})"
        given = [*map(repr, source.args), *(f"{k}={v!r}" for k, v in source.kwds.items())]
        return f"FromScipy({source.dist.name}({', '.join(given)}))"

    @property
    def _family(self) -> Any:
        return getattr(self.source, "dist", self.source)

    def _call(self, name: str, *arguments: Any) -> Any:
        classic = hasattr(self.source, "ppf")
        return getattr(self.source, name if classic else _NEWER.get(name, name))(*arguments)


def _integral(quantile: Callable[[Any], Any]) -> Callable[..., float]:
    """Return a function that averages over the draws of a quantile function."""
    quad = library("scipy.integrate", "the mean of a truncated distribution", "sojourn[fit]").quad
    return lambda function: float(quad(lambda u: function(quantile(u)), 0, 1, limit=200)[0])
