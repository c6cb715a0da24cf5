"""The result of a fit: distributions in order of merit."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from sojourn.kernel import guess
from sojourn_distributions import BaseDistribution
from sojourn_inputs import plots

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.random import Generator

    from sojourn_inputs.values.candidates import FittedFamily
    from sojourn_inputs.values.evidence import Shares
    from sojourn_inputs.values.resampling import Resampler

EMPIRICAL = "empirical"


class Fit(Mapping[str, BaseDistribution]):
    """A distribution for each family, and the ``"empirical"`` one. The best comes first.

    ``fit`` returns this. Print it for the ranking, with the code of each distribution. As a
    parameter of an experiment, it gives the model its ``best``.
    """

    def __init__(
        self,
        *,
        heading: str,
        best: str,
        ranked: dict[str, FittedFamily],
        empirical: tuple[BaseDistribution, str],
        shares: Shares,
        verdict: str,
        correlation: float,
        warnings: tuple[str, ...],
        timed: bool,
        resampler: Resampler,
    ) -> None:
        made = {name: (each.distribution, each.code) for name, each in ranked.items()}
        made[EMPIRICAL] = empirical
        self.best = made[best][0]  #: The distribution to use in a model.
        self.code = made[best][1]  #: The Python that makes ``best``.
        self.verdict = verdict  #: How the best family fits: "good", "close" or "poor".
        self.correlation = correlation  #: The correlation of each value with the next.
        self.warnings = warnings  #: The text of each warning that the fit gave.
        self._distributions = {name: made[name][0] for name in (best, *made)}
        self._ranked = {name: ranked[name] for name in self._distributions if name in ranked}
        self._heading, self._shares, self._timed = heading, shares, timed
        self._resampler = resampler

    def __getitem__(self, family: str) -> BaseDistribution:
        if family not in self._distributions:
            hint = (
                guess(str(family), self._distributions)
                or f" There are: {', '.join(self._distributions)}."
            )
            raise KeyError(f"no family called {family!r} was fitted.{hint}")
        return self._distributions[family]

    def __iter__(self) -> Iterator[str]:
        return iter(self._distributions)

    def __len__(self) -> int:
        return len(self._distributions)

    def refits(self, count: int, generator: Generator) -> list[BaseDistribution]:
        """Return what ``best`` might have been with other data, from a low mean to a high one.

        Each is fitted to a resample of the data, from one of the families that fit about as well.
        """
        return self._resampler.refits(count, generator)

    def plot(self, *families: str, ax: Axes | None = None) -> Axes:
        """Draw the distribution functions of the data and of ``families``, or the best three."""
        for name in families:
            self[name]  # This raises KeyError for a family that was not fitted.
        names = [name for name in families or list(self._ranked)[:3] if name in self._ranked]
        across, values = "seconds" if self._timed else "value", self._shares.values
        ax = plots.new_axes(ax, self._heading, across, "share at or below")
        # Unlike a histogram, a distribution function can allow for censoring.
        below = np.cumsum(self._shares.weights)
        # A few long values would squeeze the rest against the axis.
        last = max(values[np.searchsorted(below, 0.995 * below[-1])], values[:2].max())
        first = max(values[0] - (last - values[0]) / 10, 0.0 if values[0] >= 0 else -np.inf)
        steps = np.append(first, values), np.append(0, below)
        ax.step(*steps, where="post", color="#bbbbbb", linewidth=3.5, label="data")
        x = np.linspace(first, last + (last - first) / 20, 400)
        for name in names:
            ax.plot(x, 1 - self._ranked[name].fitted.survival(x), linewidth=1.2, label=name)
        ax.set(xlim=(x[0], x[-1]), ylim=(0, 1.02))
        ax.legend(frameon=False, loc="lower right")
        return ax

    def __repr__(self) -> str:
        width = max(6, *map(len, self._ranked))
        first = next(iter(self._ranked.values())).fitted.criterion
        rows = [f"{'family':{width}}  {'BIC':>9}  distance  fit    code"]
        for name, each in self._ranked.items():
            excess, (distance, verdict) = each.fitted.criterion - first, each.judgement
            rows.append(
                f"{name:{width}}  {excess:+z9,.1f}  {distance:8.3f}  {verdict:5}  {each.code}"
            )
        best = f"\nThe best is {EMPIRICAL}: {self.best!r}" * (next(iter(self)) == EMPIRICAL)
        return "\n\n".join([self._heading + best, "\n".join(rows), *self.warnings])
