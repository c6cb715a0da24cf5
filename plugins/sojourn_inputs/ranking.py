"""The result of a fit: distributions in order of merit."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

from sojourn.kernel.errors import guess
from sojourn_distributions import BaseDistribution
from sojourn_inputs import plots
from sojourn_inputs.data import Array
from sojourn_inputs.evidence import Survival

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Candidate(NamedTuple):
    """The likeliest member of one family, and how well it does."""

    distribution: BaseDistribution
    code: str
    excess: float  #: Of its information criterion over the best's.
    distance: float
    verdict: str
    beyond: Callable[[Array], Array]


class Fit(Mapping[str, BaseDistribution]):
    """A distribution for each family, the best first and ``"empirical"`` last.

    ``fit`` makes these. Print one for the ranking, with the code of each distribution.
    """

    def __init__(
        self,
        heading: str,
        ranked: dict[str, Candidate],
        empirical: BaseDistribution,
        survival: Survival,
        correlation: float,
        warnings: tuple[str, ...],
        timed: bool,
    ) -> None:
        first = next(iter(ranked.values()))
        self.best = first.distribution  #: The first in rank, even if it fits poorly.
        self.code = first.code  #: The Python that makes ``best``.
        self.verdict = first.verdict  #: How ``best`` fits: "good", "close" or "poor".
        self.correlation = correlation  #: Of each value with the next.
        self.warnings = warnings  #: Reasons for doubt.
        self._heading, self._ranked, self._survival, self._timed = heading, ranked, survival, timed
        self._laws = {name: each.distribution for name, each in ranked.items()}
        self._laws["empirical"] = empirical

    def __getitem__(self, family: str) -> BaseDistribution:
        if family not in self._laws:
            hint = guess(str(family), self._laws) or f" There are: {', '.join(self._laws)}."
            raise KeyError(f"no family called {family!r} was fitted.{hint}")
        return self._laws[family]

    def __iter__(self) -> Iterator[str]:
        return iter(self._laws)

    def __len__(self) -> int:
        return len(self._laws)

    def plot(self, *families: str, ax: Axes | None = None) -> Axes:
        """Draw the data's distribution function, and these families' or else the best three."""
        for name in families:
            self[name]
        names = [name for name in families or list(self._ranked)[:3] if name in self._ranked]
        curves = {name: self._ranked[name].beyond for name in names}
        return plots.distributions(self._survival, curves, self._heading, self._timed, ax)

    def __repr__(self) -> str:
        width = max(6, *map(len, self._ranked))
        rows = [
            f"{name:{width}}  {each.excess:+9,.1f}  {each.distance:8.3f}  {each.verdict:5}  "
            f"{each.code}"
            for name, each in self._ranked.items()
        ]
        header = f"{'family':{width}}  {'BIC':>9}  distance  fit    code"
        return "\n\n".join([self._heading, "\n".join([header, *rows]), *self.warnings])
