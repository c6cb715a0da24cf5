"""Bootstrap a fit, both its data and its choice of family, to see what else it might have been."""

from __future__ import annotations

import math
from collections.abc import Mapping

import attrs
import numpy as np
from scipy import special  # type: ignore[import-untyped]

from sojourn_distributions import BaseDistribution
from sojourn_inputs.data import Array
from sojourn_inputs.values import candidates, evidence
from sojourn_inputs.values.candidates import Custom, FittedFamily
from sojourn_inputs.values.likelihood import Sample
from sojourn_inputs.values.observations import Observations

#: Resamples are chosen from a pool of this size, or a smaller one if it would have too many rows.
_POOL, _MOST_ROWS = 2000, 10_000_000
#: A family with less than this share of the weight of the best is left out.
_LEAST_WEIGHT = 0.02


@attrs.frozen(kw_only=True, eq=False)
class Resampler:
    """The data of a fit, and the families that were fitted to them."""

    data: Observations
    ranked: Mapping[str, FittedFamily]
    scores: Mapping[str, float]  #: Each family's information criterion, as it was ranked.
    classes: Mapping[str, Custom | None]  #: The class of each family that is not built in.
    best: str | None  #: None if the best is the empirical distribution.
    counted: bool  #: Whether the data are counts.

    def refits(self, count: int, generator: np.random.Generator) -> list[BaseDistribution]:
        """Return a fit to each of ``count`` resamples, in the order of their means."""
        weights = self._weights()
        names, shares = list(weights), np.array(list(weights.values()))
        chosen = generator.choice(len(names), count, p=shares / shares.sum())
        pairs = zip(chosen, self._resamples(count, generator), strict=True)
        return [self._refit(names[place], data) for place, data in pairs]

    def _weights(self) -> dict[str | None, float]:
        """Return Akaike's weight of each family that could be the right one."""
        if self.best is None:
            return {None: 1.0}
        excess = math.log((~self.data.censored).sum()) - 2  # BIC less AIC, for each parameter.
        criteria = {
            name: self.scores[name] - excess * len(each.fitted.neighbours)
            for name, each in self.ranked.items()
        }
        weights: dict[str | None, float] = {self.best: 1.0}
        for name, each in self.ranked.items():
            weight = math.exp(min((criteria[self.best] - criteria[name]) / 2, 2))
            plausible = weight > _LEAST_WEIGHT and self.data.has_mean(each.mean)
            if (
                plausible
                and each.fitted.law.whole == self.counted
                and each.judgement.verdict != "poor"
            ):
                weights[name] = weight
        return weights

    def _resamples(self, count: int, generator: np.random.Generator) -> list[Observations]:
        """Return resamples whose means are evenly spread over what the true mean may be.

        A few such resamples do the work of many random ones. Plain resamples of skewed data fall
        short on the long side, so their ranks come from Efron's BCa method, with Student's t.
        """
        data, n = self.data, len(self.data.values)
        ended = ~data.censored
        influence = data.values - ended * data.values.sum() / ended.sum()  # Of each on the mean.
        seeds = generator.integers(2**63, size=max(count, min(_POOL, _MOST_ROWS // n)))

        def rows(seed: int) -> Array:
            drawn = np.random.default_rng(seed).integers(n, size=n)
            return drawn if ended[drawn].any() else np.arange(n)

        seeds = seeds[np.argsort([influence[rows(seed)].sum() for seed in seeds])]
        lean = (influence**3).sum() / (6 * (influence**2).sum() ** 1.5)
        z = lean + special.stdtrit(n - 1, (np.arange(count) + 0.5) / count) * math.sqrt(n / (n - 1))
        levels = special.ndtr(lean + z / np.maximum(1 - lean * z, 0.1))
        places = np.minimum(levels * len(seeds), len(seeds) - 1).astype(int)
        return [
            attrs.evolve(data, values=data.values[own], low=data.low[own], high=data.high[own])
            for own in map(rows, seeds[places])
        ]

    def _refit(self, name: str | None, data: Observations) -> BaseDistribution:
        # A family with two bounds goes by the extremes, which a resample can hardly move.
        is_bounded = name is not None and "high" in self.ranked[name].fitted.law.params
        if name is not None and not is_bounded and np.ptp(data.values):
            found = candidates.fit_each(data, Sample(data), {name: self.classes.get(name)})
            if name in found and math.isfinite(found[name].mean):
                return found[name].distribution
        return candidates.empirical(data, evidence.shares_of(data), self.counted)[0]
