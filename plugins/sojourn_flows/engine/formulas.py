# cython: nonecheck=False
"""A ``Value`` for each kind of expression."""

from __future__ import annotations

import operator
from collections.abc import Callable
from math import inf, nan
from typing import Any, cast

from sojourn.kernel import BaseEnvironment, draw_duration, is_date, is_duration, sampler_of
from sojourn.support import Places, holds, is_gap, missing
from sojourn_flows.checks import Formula, interned
from sojourn_flows.engine.times import apply_to_times
from sojourn_flows.engine.values import Fixed, Value, bind, exact_float

#: The operations that are done on floats, where both sides are floats or small whole numbers.
_SIGNS = {operator.add: "+", operator.sub: "-", operator.mul: "*", operator.truediv: "/"}
_SIGNS |= {operator.lt: "<", operator.le: "≤", operator.eq: "=", operator.ne: "≠"}
_SIGNS |= {operator.ge: "≥", operator.gt: ">"}


class ThisEntity(Value):
    """The entity itself."""

    def get(self, entity: Any) -> Any:
        return entity


class Attribute(Value):
    """One of the entity's attributes."""

    def __init__(self, env: BaseEnvironment, stream: str, key: Any) -> None:
        Value.__init__(self, env, stream)
        self.key = interned(key)

    def get(self, entity: Any) -> Any:
        return entity._read(self.key)

    def as_float(self, entity: Any) -> float:
        return exact_float(self.get(entity))


class SelectedResource(Attribute):
    """The resource that the entity selected under an id."""

    def get(self, entity: Any) -> Any:
        return entity._selected(self.key)


class Global(Attribute):
    """A value that all entities share."""

    def get(self, entity: Any) -> Any:
        known = entity.source.globals
        if self.key not in known:
            raise KeyError(f"no global {self.key!r} has been set. Those set are: {[*known]}")
        return known[self.key]


class Index(Value):
    """The entity's number among its source's arrivals."""

    def get(self, entity: Any) -> Any:
        return entity.index

    def as_float(self, entity: Any) -> float:
        return entity.index  # type: ignore[no-any-return]


class ResourceLevel(Value):
    """A property of a resource, as it is now."""

    def __init__(self, env: BaseEnvironment, stream: str, resource: Any, name: str) -> None:
        Value.__init__(self, env, stream)
        self.resource, self.name = bind(env, stream, resource), name
        self.is_lookup = isinstance(self.resource, (Fixed, Attribute))
        if getattr(self.resource.plain, "env", env) is not env:
            raise ValueError(f"in sj.state, {resource!r} belongs to another environment.")

    def get(self, entity: Any) -> Any:
        return getattr(self.resource.get(entity), self.name)

    def as_float(self, entity: Any) -> float:
        return exact_float(self.get(entity)) if self.is_lookup else nan


class Now(Value):
    """The simulated time."""

    def get(self, entity: Any) -> Any:
        return self.as_float(entity)

    def as_float(self, entity: Any) -> float:
        return entity._op.scheduler.now  # type: ignore[no-any-return]


class Age(Now):
    """The time since the entity arrived."""

    def as_float(self, entity: Any) -> float:
        return entity._op.scheduler.now - entity.arrived  # type: ignore[no-any-return]


class Waited(Now):
    """The time that the entity has spent in queues."""

    def as_float(self, entity: Any) -> float:
        return entity._find_waited()  # type: ignore[no-any-return]


class Mapped(Value):
    """The value that a key picks from a table. Only that one is worked out, or drawn."""

    def __init__(self, env: BaseEnvironment, stream: str, key: Any, table: dict[Any, Any]) -> None:
        Value.__init__(self, env, stream)
        self.shown = key
        self.key = bind(env, stream, key)
        self.table = {name: bind(env, stream, value) for name, value in table.items()}
        self.pairs = first_pairs(self.table)
        self.is_lookup = isinstance(self.key, Attribute)

    def get(self, entity: Any) -> Any:
        return self.pick(entity).get(entity)

    def number(self, entity: Any) -> float:
        return self.pick(entity).number(entity)

    def as_float(self, entity: Any) -> float:
        return self.pick(entity).as_float(entity) if self.is_lookup else nan

    def pick(self, entity: Any) -> Value:
        key = self.key.get(entity)
        place = self.pairs.find(key, self.pairs.room(), 2)
        return cast(Value, self.pairs.item(place + 1)) if place >= 0 else self.look_up(key)

    def look_up(self, key: Any) -> Value:
        value = self.table.get(key)
        if value is not None:
            return value
        if not is_gap(key):
            raise LookupError(f"{self.shown!r} is {key!r}, but its map has only {[*self.table]}.")
        if None not in self.table:
            raise missing(repr(self.shown), key)
        return self.table[None]


class Required(Value):
    """A value that must not be None, because its step would take None as "no such option"."""

    def __init__(self, env: BaseEnvironment, stream: str, value: Any, what: str) -> None:
        Value.__init__(self, env, stream)
        self.value = bind(env, stream, value)
        self.what = f"{what}, {value!r},"

    def get(self, entity: Any) -> Any:
        value = self.value.get(entity)
        if value is None:
            raise missing(self.what, value)
        return value

    def as_float(self, entity: Any) -> float:
        return self.value.as_float(entity)


class Operation(Value):
    """A function of the ``operator`` module, applied to one value or two."""

    def __init__(
        self, env: BaseEnvironment, stream: str, function: Callable[..., Any], *operands: Any
    ) -> None:
        Value.__init__(self, env, stream)
        self.function = function
        self.left = bind(env, stream, operands[0])
        self.right = bind(env, stream, operands[1]) if len(operands) > 1 else None
        self.sign = _SIGNS.get(function, " ")
        self.compares = self.sign in "<≤=≠≥>"

    def as_float(self, entity: Any) -> float:
        left = nan if self.sign == " " else self.left.as_float(entity)
        right = nan if left != left or self.right is None else self.right.as_float(entity)
        if right != right:
            return nan
        if self.compares:
            if left < right:
                return self.sign in "<≤≠"
            return self.sign in ">≥≠" if left > right else self.sign in "≤=≥"
        if self.sign in "+-":
            result = left + right if self.sign == "+" else left - right
        else:  # Adding 0 turns -0.0 into 0.0, as it would be with integers.
            result = (left * right if self.sign == "*" else left / right if right else nan) + 0.0
        return result if abs(result) < 9e15 else nan  # Larger integers are not exact as floats.

    def get(self, entity: Any) -> Any:
        answer = self.as_float(entity) if self.compares else nan
        if answer == answer:
            return answer == 1
        left = self.left.get(entity)
        if self.right is None:
            return self.function(left)
        return self.apply(left, self.right.get(entity))

    def apply(self, left: Any, right: Any) -> Any:
        is_plain = isinstance(left, (str, int, float)) and isinstance(right, (str, int, float))
        if not is_plain and (
            is_duration(left) or is_duration(right) or is_date(left) or is_date(right)
        ):
            return apply_to_times(self.env.timebase, self.function, left, right)
        return self.function(left, right)


class Ordering(Operation):
    """``<``, ``<=``, ``>`` or ``>=``. NaN and NaT are refused, since they would compare false."""

    def __init__(self, env: BaseEnvironment, stream: str, function: Any, *operands: Any) -> None:
        Operation.__init__(self, env, stream, function, *operands)
        self.shown = operands

    def apply(self, left: Any, right: Any) -> Any:
        if left != left if isinstance(left, (float, int)) else is_gap(left):
            raise missing(f"{self.shown[0]!r}, in a comparison,", left)
        if right != right if isinstance(right, (float, int)) else is_gap(right):
            raise missing(f"{self.shown[1]!r}, in a comparison,", right)
        return Operation.apply(self, left, right)


class Logic(Operation):
    """``&``, ``|`` or ``~``. The right operand is worked out only if it matters."""

    def __init__(self, env: BaseEnvironment, stream: str, symbol: str, *operands: Any) -> None:
        Operation.__init__(self, env, stream, bool, *operands)
        self.symbol = symbol
        self.decisive = symbol == "|"  # The left operand that makes the right one irrelevant.

    def as_float(self, entity: Any) -> float:
        answer = self.left.as_float(entity)
        if self.right is None:
            answer = 1 - answer
        elif answer == 1 - self.decisive:
            answer = self.right.as_float(entity)
        return answer if answer == 0 or answer == 1 else nan

    def get(self, entity: Any) -> Any:
        answer = self.yes_or_no(self.left.get(entity))
        if self.right is None:
            return not answer
        return answer if answer == self.decisive else self.yes_or_no(self.right.get(entity))

    def yes_or_no(self, answer: Any) -> bool:
        if answer is True or answer is False:
            return answer
        truth = holds(f"each side of {self.symbol}", answer)
        if answer in (0, 1):
            return truth
        raise TypeError(
            f"{self.symbol} works on true and false, not on {answer!r}. Put each comparison in "
            "brackets: (sj.this['a'] > 1) & (sj.this['b'] < 2)."
        )


class VaryingDraw(Value):
    """A draw from a distribution that has expressions among its parameters.

    If the parameters are plain numbers, they are set on samplers that are used again and again.
    Otherwise ``recipe`` makes the distribution for each draw, and so reports a bad parameter.
    """

    def __init__(self, env: BaseEnvironment, stream: str, recipe: Any) -> None:
        Value.__init__(self, env, recipe.stream or stream)
        self.recipe = recipe
        self.source = env.streams.get(self.stream)
        self.parameters = [self.bound(each) for each in recipe.parameters()]
        self.sampler: Any = None  # The outermost sampler, if the family has any.
        self.stages: list[VaryingSampler] = []
        for self.sampler, numbers in recipe.stages():
            if numbers:
                self.stages.append(
                    VaryingSampler(self.sampler, [self.bound(each) for each in numbers])
                )

    def bound(self, parameter: Any) -> Value:
        """Return a parameter ready for use. The draws in an expression have their own stream."""
        if isinstance(parameter, Formula):
            return bind(self.env, f"{self.stream}.parameters", parameter)
        return Fixed(self.env, self.stream, parameter)

    def get(self, entity: Any) -> Any:
        number = self.draw(entity)
        if number != number:
            return self.make_sampler(entity).sample(self.source)
        return int(number) if self.sampler.whole else number

    def number(self, entity: Any) -> float:
        number = self.draw(entity)
        if number != number:
            return draw_duration(self.env, self.make_sampler(entity), self.stream)
        return number

    def draw(self, entity: Any) -> float:
        """Return a draw from the reused samplers, or NaN if they cannot give one."""
        for stage in self.stages:
            if not stage.prepare(entity):
                return nan
        return nan if self.sampler is None else self.sampler.draw(self.source)

    def make_sampler(self, entity: Any) -> Any:
        values = []
        for parameter in self.parameters:
            values.append(parameter.get(entity))
        return sampler_of(self.recipe.make(iter(values)))


class VaryingSampler:
    """A sampler, and the values of its parameters."""

    def __init__(self, sampler: Any, values: list[Value]) -> None:
        self.sampler = sampler
        self.first, self.second, self.third, self.fourth = [*values, None, None, None][:4]

    def prepare(self, entity: Any) -> bool:
        """Give the sampler the parameters of ``entity``, and say whether it can use them."""
        first = 0.0 if self.first is None else self.first.as_float(entity)
        second = 0.0 if self.second is None else self.second.as_float(entity)
        third = 0.0 if self.third is None else self.third.as_float(entity)
        fourth = 0.0 if self.fourth is None else self.fourth.as_float(entity)
        if not abs(first + second + third + fourth) < inf:
            return False
        return self.sampler.set_parameters(first, second, third, fourth)  # type: ignore[no-any-return]


def first_pairs(table: dict[Any, Any]) -> Places:
    """Return the first few keys and values in turn. A search by identity beats hashing there."""
    pairs = Places()
    for key in list(table)[:8]:
        pairs.extend((interned(key), table[key]))
    return pairs
