"""The result of fitting arrivals."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from datetime import tzinfo
from typing import TYPE_CHECKING, Any

import attrs

from sojourn.kernel import BaseEnvironment
from sojourn_distributions import BaseDistribution, RateTable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.random import Generator

    from sojourn_inputs.arrival_rates.tables import ArrivalCounts


@attrs.frozen(kw_only=True, repr=False, eq=False)
class FittedArrivals:
    """The rates that ``fit_arrivals`` found, for a source's ``every=``. Print it for a summary."""

    table: RateTable  #: What the source draws from.
    code: str  #: The Python that makes ``table``.
    #: By the start of each step: the arrivals in an hour or, for plain numbers, in a unit of time.
    rates: dict[Any, float]
    poisson: bool  #: Whether the arrivals within a step pass for Poisson.
    dispersion: float  #: The variance of the count in a short stretch over its mean; Poisson has 1.
    daily_dispersion: float  #: The same for a day's count. NaN if no day is repeated.
    gap_cv: float  #: The standard deviation of the gaps over their mean, nights and peaks included.
    busyness: BaseDistribution | None  #: A day's factor, if days differ by more than chance.
    closed: tuple[Any, ...]  #: The days that were left out.
    warnings: tuple[str, ...]  #: The text of each warning that the fit gave.
    _summary: str
    _counts: ArrivalCounts
    #: Counts the log again in the model's time zone, if its own dates have a fixed offset.
    _counts_in: Callable[[tzinfo], ArrivalCounts] | None
    _seed: int | None = None  #: The seed that drew its rates, if it is one of the ``refits``.
    _factor: float = 1.0

    def times(self, env: BaseEnvironment, stream: str | None, after: float) -> Iterator[float]:
        """Return the simulated times of the arrivals from ``after`` on."""
        table, zone = self.table, env.timebase.start and env.timebase.start.tzinfo
        if self._counts_in and zone and zone.utcoffset(None) is None:  # It may have summer time.
            table = self._counts_in(zone).fitted(self._seed, self._factor)["table"]
        return table.times(env, stream, after)

    def scaled(self, factor: float) -> FittedArrivals:
        """Return the same pattern, with ``factor`` times as many arrivals."""
        self.table.scaled(factor)  # It refuses a factor that is not a positive number.
        return self._with(self._seed, self._factor * factor)

    def refits(self, count: int, generator: Generator) -> list[FittedArrivals]:
        """Return what the rates might have been with another log, from few arrivals to many."""
        return [self._with(seed, self._factor) for seed in self._counts.seeds(count, generator)]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the fitted rates, and the rate that each step had on each day."""
        return self._counts.plot(ax)

    def __repr__(self) -> str:
        return "\n\n".join([self._summary, self.code, *self.warnings])

    def _with(self, seed: int | None, factor: float) -> FittedArrivals:
        return attrs.evolve(self, **self._counts.fitted(seed, factor), seed=seed, factor=factor)
