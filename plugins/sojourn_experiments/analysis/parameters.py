"""The parameters to vary, each as a number that moves between two ends."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import timedelta
from numbers import Integral
from typing import Any, NamedTuple

import attrs

from sojourn.kernel import SECOND, is_duration, is_number, ratio
from sojourn_distributions import Choice, DiscreteUniform
from sojourn_experiments import fits
from sojourn_experiments.running.scenarios import Scenarios, plain
from sojourn_experiments.study import Study


@attrs.frozen(kw_only=True, eq=False)
class Parameter:
    """A parameter as a number: its value, its length in seconds, or a factor that scales it."""

    name: str
    low: float
    high: float
    now: float = math.nan  #: Its number in the scenario, for an elasticity. NaN for a range.
    timed: bool = False
    scales: Any = None  #: The distribution, dict or list that the number scales, if any.
    #: Whether it is a whole number. It stays one if the model refuses or rounds a fraction.
    whole: bool = False

    def value(self, number: float) -> Any:
        """Return the value that the model gets for this number."""
        if self.scales is not None:
            return _scaled(self.scales, float(number))
        return number * SECOND if self.timed else round(number) if self.whole else float(number)

    def at(self, share: float) -> float:
        """Return the number that is ``share`` of the way from the low end to the high end."""
        if self.whole:  # Each integer has an equal part.
            return min(self.high, math.floor(self.low + share * (self.high - self.low + 1)))
        return float(self.low + share * (self.high - self.low))

    def spell(self, number: float) -> str:
        """Spell a number as the value, or the factor, that it stands for."""
        if self.timed:
            return str(timedelta(seconds=round(number, 0 if abs(number) >= 100 else 3)))
        digits = f"{number:,.0f}" if abs(number) >= 1000 else f"{number:.4g}"
        return "\N{MULTIPLICATION SIGN}" * (self.scales is not None) + digits

    @property
    def span(self) -> str:
        """Its two ends, as text."""
        return f"{self.spell(self.low)} to {self.spell(self.high)}"

    @property
    def largest_count(self) -> float:
        """The largest item, if it scales a dict, a list or a choice of whole numbers; or else 0."""
        items = [value for each in _items(self.scales) for value in _outcomes(each)]
        return max(map(abs, items)) if all(is_number(x) and not x % 1 for x in items) else 0

    def with_step(self, share: float) -> Parameter:
        """Return it with each end only this share of the way from its present value."""
        low, high = (self.now + share * (end - self.now) for end in (self.low, self.high))
        return attrs.evolve(self, low=low, high=high)

    def in_whole_steps(self) -> Parameter:
        """Return a copy whose ends are whole numbers. A count of 1 is not lowered to 0."""
        if math.isnan(self.now):
            return self
        step = max(1, round(self.high - self.now))
        low, high = self.now - step, self.now + step
        return attrs.evolve(self, low=low or self.now, high=high or self.now)


class KnownParameters(NamedTuple):
    """A model, and the value that each of its parameters has in a scenario."""

    model: Callable[..., Any]
    values: dict[str, Any]

    @classmethod
    def of(cls, study: Study, params: Mapping[str, Any]) -> KnownParameters:
        """Return a scenario's parameters, with those that are left at the model's defaults."""
        return cls(study._plan.model, study._design.scenarios.defaults | fits.with_best(params))

    def check(self, names: list[Any]) -> None:
        """Refuse a name that the model does not take."""
        if not all(isinstance(name, str) for name in names):
            raise TypeError(f"parameters are named by strings, not as in {names!r}.")
        if not names:
            raise ValueError("there is no parameter to vary: none is a number or a distribution.")
        Scenarios([dict.fromkeys(names)], self.values).check(self.model)


def around(known: KnownParameters, names: Iterable[str] | None, step: Any) -> list[Parameter]:
    """Return each parameter with ends that are ``step`` of its value below and above it."""
    if not (is_number(step) and 0 < step < 1):
        raise ValueError(f"step must be a share between 0 and 1, as in 0.05; not {step!r}.")
    if names is None:
        names = [name for name, each in known.values.items() if _can_scale(each) and each != 0]
    listed = [names] if isinstance(names, str) else list(dict.fromkeys(names))
    known.check(listed)
    found = []
    for name in listed:
        value = known.values.get(name)
        _refuse_fixed(name, value)
        is_plain = _is_amount(value)
        if not (now := _number(value) if is_plain else 1.0):
            raise ValueError(f"{name} is 0, so it has no elasticity. Give each parameter a range.")
        reach = abs(now) * step
        found.append(
            Parameter(
                name=name,
                low=now - reach,
                high=now + reach,
                now=now,
                timed=is_duration(value),
                scales=None if is_plain else value,
                whole=is_plain and not is_duration(value) and now.is_integer(),
            )
        )
    return found


def ranges(known: KnownParameters, given: Any) -> list[Parameter]:
    """Read a range for each parameter."""
    if not (isinstance(given, Mapping) and given):
        raise TypeError(f"give each parameter a range, as in {{'rate': (2, 4)}}; not {given!r}.")
    known.check(list(given))
    return [_in_range(name, known.values.get(name), ends) for name, ends in given.items()]


def _in_range(name: str, value: Any, given: Any) -> Parameter:
    ends = (given[0], given[-1]) if isinstance(given, range) and given else given
    is_pair = isinstance(ends, tuple | list) and len(ends) == 2 and all(map(_is_amount, ends))
    if not (is_pair and _number(ends[0]) < _number(ends[1])):
        raise ValueError(
            f"the range of {name} must be a low and a high value, as in (2, 4); not {given!r}."
        )
    is_plain = value is None or _is_amount(value)
    timed = is_duration(ends[0] if value is None else value)
    if not is_plain:
        _refuse_fixed(name, value)
    if any(is_duration(end) != timed for end in ends) or not (is_plain or ends[0] > 0):
        wanted = "timedeltas" if timed else "numbers" if is_plain else "factors to scale it by"
        raise ValueError(
            f"{name} is {plain(value)}, so its range must be of {wanted}; not {given!r}."
        )
    return Parameter(
        name=name,
        low=_number(ends[0]),
        high=_number(ends[1]),
        timed=timed,
        scales=None if is_plain else value,
        whole=all(map(_is_integer, ends)) and (value is None or _is_integer(value)),
    )


def _refuse_fixed(name: str, value: Any) -> None:
    if not _can_scale(value):
        raise TypeError(
            f"{name} is {plain(value)!r}, which cannot be varied. It must be a finite number, a "
            "timedelta, something that has scaled(), such as a distribution, or a dict or a list "
            "of those. To try other values, make them scenarios."
        )


def _can_scale(value: Any) -> bool:
    return all(_is_amount(x) or callable(getattr(x, "scaled", None)) for x in _items(value))


def _items(value: Any) -> Iterator[Any]:
    """Yield all that nested dicts, lists and tuples hold. An empty one counts as an item."""
    if type(value) in (dict, list, tuple) and value:
        for each in value.values() if type(value) is dict else value:
            yield from _items(each)
    else:
        yield value


def _outcomes(value: Any) -> Iterable[Any]:
    """Return the numbers by which a distribution may list codes; or else just the value."""
    if isinstance(value, Choice):
        return value.values
    return (value.low, value.high) if isinstance(value, DiscreteUniform) else (value,)


def _scaled(value: Any, factor: float) -> Any:
    if type(value) is dict:
        return {key: _scaled(each, factor) for key, each in value.items()}
    if type(value) in (list, tuple):
        return type(value)(_scaled(each, factor) for each in value)
    if _is_amount(value):
        return value * factor
    # A yes that is scaled is still a yes, so only its chance can vary.
    return getattr(value, "with_chance_scaled", value.scaled)(factor)


def _is_amount(value: Any) -> bool:
    is_plain = is_duration(value) or (is_number(value) and not isinstance(value, bool))
    return is_plain and math.isfinite(_number(value))


def _is_integer(value: Any) -> bool:
    return isinstance(value, Integral) and not is_duration(value)


def _number(value: Any) -> float:
    return ratio(value, SECOND) if is_duration(value) else float(value)
