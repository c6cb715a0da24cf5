# cython: nonecheck=False
"""A step's argument, ready for use: a constant, a distribution, a function or an expression."""

from __future__ import annotations

from collections.abc import Callable
from math import nan
from typing import Any

from sojourn.kernel import BaseEnvironment, Distribution, draw_duration, sampler_of, whole
from sojourn.support import truth
from sojourn_flows.checks import Formula, is_boolean, takes_entity
from sojourn_flows.engine.entity import Entity


class Value:
    """An argument, bound to an environment and a stream."""

    def __init__(self, env: BaseEnvironment, stream: str) -> None:
        self.env = env
        self.stream = stream
        self.plain: Any = None  # The argument itself, if it is a constant or a distribution.

    def get(self, entity: Any) -> Any:
        """Return the value for ``entity``, which is None only for a source's own arguments."""
        raise NotImplementedError

    def number(self, entity: Any) -> float:
        """Return the value as a float. A duration is converted to the model's unit."""
        number = self.as_float(entity)
        return number if number == number else self.convert(self.get(entity))

    def as_float(self, entity: Any) -> float:
        """Return the value as a float, if that is exact and needs no draw or call; or else NaN.

        This shortcut makes no Python object. After NaN, the caller must use ``get``.
        """
        return nan

    def convert(self, value: Any) -> float:
        if isinstance(value, (float, int)) or is_boolean(value):
            return float(value)
        found = self.env.distribution(value)
        if found is None:
            return self.env.timebase.duration(value)
        return draw_duration(self.env, sampler_of(found), self.stream)

    def count(self, entity: Any, what: str, least: int) -> Any:
        """Return the value as a whole number of at least ``least``."""
        value = self.get(entity)
        if isinstance(value, int) and not isinstance(value, bool) and value >= least:
            return value
        return whole(what, value, least)

    def holds(self, entity: Any, what: str) -> bool:
        """Return the value as true or false."""
        number = self.as_float(entity)
        if number == 0 or number == 1:
            return number == 1
        answer = self.get(entity)
        return bool(answer) if isinstance(answer, int) else truth(what, answer)


class Fixed(Value):
    """A constant."""

    def __init__(self, env: BaseEnvironment, stream: str, value: Any) -> None:
        Value.__init__(self, env, stream)
        self.plain = value
        self.exact = exact_float(value)
        self.converted = 0.0
        self.ready = False

    def get(self, entity: Any) -> Any:
        return self.plain

    def as_float(self, entity: Any) -> float:
        return self.exact

    def number(self, entity: Any) -> float:
        if not self.ready:
            self.converted = self.convert(self.plain)
            self.ready = True
        return self.converted


class Drawn(Value):
    """A draw from a distribution."""

    def __init__(self, env: BaseEnvironment, stream: str, distribution: Distribution) -> None:
        Value.__init__(self, env, stream)
        self.plain = distribution
        self.sampler = sampler_of(distribution)
        self.source = self.env.streams.get(self.sampler.stream or self.stream)

    def get(self, entity: Any) -> Any:
        return self.sampler.sample(self.source)

    def number(self, entity: Any) -> float:
        if self.sampler.in_seconds:
            return self.duration()
        return self.sampler.draw(self.source)

    def duration(self) -> float:
        return draw_duration(self.env, self.sampler, self.stream)


class Computed(Value):
    """The result of a function of the entity, or of nothing."""

    def __init__(self, env: BaseEnvironment, stream: str, function: Callable[..., Any]) -> None:
        Value.__init__(self, env, stream)
        self.function = function
        self.takes_entity = takes_entity(function)

    def get(self, entity: Any) -> Any:
        return self.function(entity) if self.takes_entity else self.function()


def exact_float(value: Any) -> float:
    """Return a float, or a whole number that a float holds exactly; and NaN for anything else."""
    if isinstance(value, int):
        number = float(value)
        return number if abs(number) < 9e15 else nan
    return float(value) if isinstance(value, float) else nan


def own_copy(value: Any) -> Any:
    """Return a copy of a list, a dict or a set and of those inside it, or else ``value`` itself."""
    return _copy_nested(value, {}) if type(value) in (list, dict, set) else value


def _copy_nested(value: Any, copies: dict[int, Any]) -> Any:
    """Copy a container. ``copies`` has those made so far, since one may contain itself."""
    if id(value) not in copies:
        copy = copies[id(value)] = value.copy()
        for key, item in value.items() if type(value) is dict else enumerate(value):
            if type(item) in (list, dict, set):
                copy[key] = _copy_nested(item, copies)
    return copies[id(value)]


def bind(env: BaseEnvironment, stream: str, value: Any) -> Value:
    """Return ``value`` ready for use. A distribution that names no stream uses ``stream``."""
    if isinstance(value, Formula):
        return value._bind(env, stream)  # type: ignore[no-any-return]
    distribution = env.distribution(value)
    if distribution is not None:
        return Drawn(env, stream, distribution)
    return Computed(env, stream, value) if callable(value) else Fixed(env, stream, value)


def evaluate(formula: Formula, entity: Entity) -> Any:
    """Work out an expression outside any step. Any draws come from the default stream."""
    value = bind(entity.env, "default", formula)
    return value.get(entity)
