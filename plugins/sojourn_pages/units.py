"""Numbers in their units, to the digits that their intervals support."""

from __future__ import annotations

import math
import unicodedata
from typing import NamedTuple

from sojourn_experiments import Estimate
from sojourn_experiments.api import bound, number

_MINUS, DASH = "\N{MINUS SIGN}", "\N{EN DASH}"
#: A figure with no interval has the usual number of significant digits. None has over the most.
_USUAL_DIGITS, _MOST_DIGITS = 3, 4


class DisplayUnit(NamedTuple):
    """How a measure is shown: multiplied by ``factor``, and with a ``symbol``."""

    factor: float = 1.0
    symbol: str = ""
    extra_digits: int = 0  #: Digits to show beyond those that an interval supports.

    def figure(self, estimate: Estimate) -> str:
        """Spell an estimate, as in ``82%``."""
        if math.isnan(estimate.mean):
            return "no data"
        return bound(estimate) + self.near(estimate.mean, estimate)

    def single(self, value: float) -> str:
        """Spell a figure that has no interval."""
        return self.figure(Estimate([value]))

    def near(self, value: float, like: Estimate) -> str:
        """Spell a value to the digits of an estimate."""
        return self._with_symbol(self._digits(value, like))

    def interval(self, estimate: Estimate) -> str:
        """Spell an interval, as in ``79 to 85%``; or return nothing, if there is none."""
        if not estimate.half_width > 0:
            return "no variation" if estimate.half_width == 0 else ""
        low = self._digits(estimate.low, estimate)
        low = self._with_symbol(low) if self._is_currency() else low
        return f"{low} to {self.near(estimate.high, estimate)}"

    def change(self, difference: Estimate) -> str:
        """Spell a difference, with its sign and its margin. Percentages differ in points."""
        unit = self._replace(symbol="points") if self.symbol == "%" else self
        sign, width = bound(difference) + "+" * (difference.mean > 0), difference.half_width
        if width >= abs(difference.mean) and 0 not in difference:
            # The interval is lopsided, and a margin on both sides would wrongly take in zero.
            unit = unit.apart_from(0.0, difference)
            return f"{sign}{unit.near(difference.mean, difference)} ({unit.interval(difference)})"
        margin = f" \N{PLUS-MINUS SIGN} {self._digits(width, difference)}" if width > 0 else ""
        return sign + unit._with_symbol(self._digits(difference.mean, difference) + margin)

    def apart_from(self, limit: float, estimate: Estimate) -> DisplayUnit:
        """Return this unit, with enough digits that no end of an interval looks like ``limit``."""
        ends = [end for end in (estimate.low, estimate.high) if end != limit]
        scaled = [(end * self.factor, end > limit) for end in ends if math.isfinite(end)]
        limit *= self.factor
        usual = self._places(estimate)
        for extra in range(_USUAL_DIGITS):
            gaps = ((round(end, usual + extra) - limit, is_above) for end, is_above in scaled)
            if all((gap if is_above else -gap) > 1e-9 * abs(limit) for gap, is_above in gaps):
                break
        return self._replace(extra_digits=extra)

    def exact(self, value: float) -> str:
        """Spell a number that was given, such as a target."""
        return self._with_symbol(spoken(value * self.factor, 6 if self.factor in (1, 100) else 4))

    def _places(self, estimate: Estimate) -> int:
        mean, width = estimate.mean * self.factor, estimate.half_width * self.factor
        usual = places(mean, width)
        # In a share such as 99.999%, the digits that matter are those of what it lacks.
        is_nearly_all = self.symbol == "%" and round(mean, usual) == 100 > mean + 1e-9
        return places(100 - mean, width) if is_nearly_all and not width >= 0.01 else usual

    def _digits(self, value: float, like: Estimate) -> str:
        value *= self.factor
        if not math.isfinite(value):
            return DASH if math.isnan(value) else str(value)
        shown = self._places(like) + self.extra_digits
        shown = max(shown, 0) if self.symbol == "%" else shown  # Nobody calls 66% "70%".
        if shown > 9 or abs(value) >= 1e15:
            digits = shown + 1 + math.floor(math.log10(abs(value))) if value else 1
            return f"{value:.{max(digits, 1)}g}".replace("-", _MINUS)
        words = f"{round(value, shown):z,.{max(shown, 0)}f}"
        if not like.half_width > 0 and "." in words:
            words = words.rstrip("0").rstrip(".")
        return words.replace("-", _MINUS)

    def _is_currency(self) -> bool:
        return len(self.symbol) == 1 and unicodedata.category(self.symbol) == "Sc"

    def _with_symbol(self, digits: str) -> str:
        if self._is_currency():
            return _MINUS * digits.startswith(_MINUS) + self.symbol + digits.removeprefix(_MINUS)
        return f"{digits}{'' if self.symbol in ('', '%') else ' '}{self.symbol}"


PERCENT = DisplayUnit(100.0, "%")


def spoken(value: float, most: int = 6) -> str:
    """Spell a number in full if it ends within ``most`` digits, and otherwise to three."""
    if not math.isclose(value, float(f"{value:.{most}g}"), rel_tol=1e-9) and math.isfinite(value):
        value = round(value, places(value, math.nan))
    return number(value).replace("-", _MINUS)


def round_ticks(low: float, high: float, most: int) -> list[float]:
    """Return round numbers that divide an axis into at most ``most`` parts."""
    from matplotlib.ticker import MaxNLocator

    ticks = MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(low, high)
    return [tick for tick in ticks if low <= tick <= high]


def places(value: float, half_width: float) -> int:
    """Return the decimal places to show: as far as the first digit of the half-width."""
    size = math.floor(math.log10(abs(value))) if 0 < abs(value) < math.inf else None
    if not 0 < half_width < math.inf:
        return 0 if size is None else max(_USUAL_DIGITS - 1 - size, 0)
    supported = -math.floor(math.log10(half_width))
    if size is None:
        return supported
    # An estimate of 40 ± 100 would otherwise read as 0.
    return min(supported + (-size > supported), max(_MOST_DIGITS - 1 - size, 0))
