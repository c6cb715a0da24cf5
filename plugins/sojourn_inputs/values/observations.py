"""Read the data of ``fit``. Each value is exact, or is known only to lie in an interval."""

from __future__ import annotations

import math
from numbers import Integral
from typing import Any

import attrs
import numpy as np

from sojourn.kernel import is_number
from sojourn_inputs.data import Array, DataColumn, span
from sojourn_inputs.rounding import step_of

_FEWEST = 5
_FEW_SIZES = 12
#: Rounding makes no difference if the middle half of the values spans this many steps.
_FINE = 1000


@attrs.frozen(kw_only=True)
class Observations:
    """Each value is above its ``low`` and at most its ``high``, or else equal to both."""

    values: Array  #: As they were given; for an interval, its middle.
    low: Array
    high: Array  #: Infinite for a censored value.
    step: float  #: What the values were rounded to, or 0.
    timed: bool  #: Whether they are timedeltas, in seconds.
    integers: bool  #: Whether their type is that of integers.
    intervals: bool  #: Whether some came with an upper end of their own.

    @property
    def censored(self) -> Array:
        """Which values have no upper end."""
        return np.asarray(np.isinf(self.high))

    @property
    def signed(self) -> bool:
        """Whether any value is negative."""
        return bool(self.values.min() < 0 or (self.intervals and self.low.min() < 0))

    @property
    def whole(self) -> bool:
        """Whether the values could be counts."""
        return not (self.timed or self.intervals or (self.values % 1).any())

    @property
    def has_few_sizes(self) -> bool:
        """Whether a few different values come again and again, as the sizes of groups do."""
        return len(np.unique(self.values)) <= min(_FEW_SIZES, len(self.values) / 2)

    def has_mean(self, mean: float) -> bool:
        """Say whether a distribution's mean is near enough to that of the values."""
        if self.censored.any():
            return math.isfinite(mean)
        sd = self.values.std()
        chance = min(1.5 * sd / math.sqrt(len(self.values)), 0.2 * np.abs(self.values).mean())
        # Rounding errors cancel, except in the lowest step, which may be filled unevenly.
        uneven = self.intervals | (self.values == self.values.min())
        rounding = ((self.high - self.low) * uneven).mean() / 2
        return bool(abs(mean - self.values.mean()) <= max(chance, rounding, sd / 100))


def read(data: Any, censored: Any, upper: Any, rounded: Any, signed: bool | None) -> Observations:
    """Check and read the arguments of ``fit``."""
    column = DataColumn(data, "the data")
    column.refuse_summary()
    values, timed = column.numbers(signed=signed is not False)
    ends = values if upper is None else _upper_ends(column, values, timed, upper)
    if censored is not None:
        ends = np.where(column.beside(censored, "censored=").flags(), math.inf, ends)
    plain, closed = ends == values, np.isfinite(ends)
    intervals = bool((closed & ~plain).any())
    if rounded is None:
        step = 0.0 if intervals else _detected_step(values[plain])
    else:
        step = _given_step(column, values, plain, timed, rounded)
    if signed is None:
        _refuse_stray_negatives(column, values, step)
    middles = np.where(closed, (values + ends) / 2, values)
    sizes = len(np.unique(middles[closed]))
    if closed.sum() < _FEWEST or sizes < 2:
        raise ValueError(
            f"a fit needs at least {_FEWEST} values that are not censored and not all equal; "
            f"{column.title} has {closed.sum():,}, of {sizes} different sizes. Use sj.Empirical "
            "or sj.Constant."
        )
    # A duration that is censored at 0 gives no information.
    kept = closed | (values != 0) | (values.min() < 0)
    return Observations(
        values=middles[kept],
        low=(values - plain * step / 2)[kept],
        high=(ends + plain * step / 2)[kept],
        step=step,
        timed=timed,
        integers=all(isinstance(item, Integral) for item in column.items),
        intervals=intervals,
    )


def _upper_ends(column: DataColumn, values: Array, timed: bool, upper: Any) -> Array:
    other = column.beside(upper, "upper=")
    ends, other_timed = other.numbers(signed=True, endless=True)
    if other_timed != timed:
        raise TypeError(f"upper= and {column.title} must both be timedeltas, or both be numbers.")
    for row in np.flatnonzero(ends < values)[:1]:
        raise ValueError(f"{other.at(row)}, which is below its lower end, {column.items[row]!r}.")
    return ends


def _detected_step(values: Array) -> float:
    if not len(values):
        return 0.0
    step = step_of(values)
    if len(np.unique(values)) < 3 and step != 1:  # Any two values are a step apart.
        return 0.0
    lower, higher = np.percentile(values, [25, 75])
    return step if step * _FINE > higher - lower else 0.0


def _given_step(
    column: DataColumn, values: Array, plain: Array, timed: bool, rounded: Any
) -> float:
    if is_number(rounded) and rounded == 0:
        return 0.0
    step = span("rounded=", rounded, timed)
    for row in np.flatnonzero(plain & (np.abs(values / step - np.rint(values / step)) > 0.05))[:1]:
        raise ValueError(f"{column.at(row)}, which is no multiple of rounded={rounded!r}.")
    return step


def _refuse_stray_negatives(column: DataColumn, values: Array, step: float) -> None:
    """Refuse negative values that are apart from the rest: mistakes, or codes such as -1."""
    sizes, counts = np.unique(values, return_counts=True)
    negative = int((sizes < 0).sum())
    if not 0 < (values < 0).sum() <= (values > 0).sum():
        return
    nearest = np.sort(values[values > 0])[:10]
    gap = nearest[0] - sizes[negative - 1]
    is_apart = gap > 4 * max(nearest[-1] - nearest[0], step)
    is_code = negative == 1 and counts[0] > 2 * counts[1] + 4
    if is_apart or is_code or len(values) < _FEWEST:
        raise ValueError(
            f"{column.at(int(np.argmax(values < 0)))}, and a duration cannot be negative "
            f"({counts[:negative].sum():,} in all). They stand apart from the rest, so correct or "
            "drop those rows; one that passes midnight may lack a day. If they are real, give "
            "signed=True."
        )
