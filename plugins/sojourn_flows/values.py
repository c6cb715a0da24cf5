"""A step's argument: a constant, a distribution, or a function of the entity."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from sojourn.kernel.distribution import Distribution
from sojourn.kernel.environment import BaseEnvironment
from sojourn_flows.checks import Attribute, Selected, is_boolean, takes_entity
from sojourn_flows.entity import Entity


class Value:
    """An argument, bound to an environment and a stream."""

    def __init__(self, env: BaseEnvironment, stream: str) -> None:
        self.env = env
        self.stream = stream
        self.plain: Any = None  # The constant or distribution, if that is all it is.

    def get(self, entity: Entity | None) -> Any:
        """Return the value for ``entity``."""
        raise NotImplementedError

    def number(self, entity: Entity | None) -> float:
        """Return it as a float; a duration, in units of simulated time."""
        value = self.get(entity)
        if type(value) is float or type(value) is int:
            return value
        if is_boolean(value):
            return float(value)
        found = self.env.distribution(value)
        if found is None:
            return self.env.timebase.duration(value)
        return self.env._draw(found._get_sampler(), self.stream)


class Fixed(Value):
    """A constant."""

    def __init__(self, env: BaseEnvironment, stream: str, value: Any) -> None:
        Value.__init__(self, env, stream)
        self.value = self.plain = value
        self.converted = 0.0
        self.ready = False

    def get(self, entity: Entity | None) -> Any:
        return self.value

    def number(self, entity: Entity | None) -> float:
        if not self.ready:
            self.converted = Value.number(self, entity)
            self.ready = True
        return self.converted


class Drawn(Value):
    """A draw from a distribution."""

    def __init__(self, env: BaseEnvironment, stream: str, distribution: Distribution) -> None:
        Value.__init__(self, env, stream)
        self.plain = distribution
        self.distribution = distribution
        self.sampler = self.distribution._get_sampler()
        self.source = self.env.streams.get(self.sampler.stream or self.stream)

    def get(self, entity: Entity | None) -> Any:
        return self.sampler.sample(self.source)

    def number(self, entity: Entity | None) -> float:
        if self.sampler.in_seconds:
            return self.env._draw(self.sampler, self.stream)
        return self.sampler.draw(self.source)


class Computed(Value):
    """The result of a function of the entity, or of nothing."""

    def __init__(self, env: BaseEnvironment, stream: str, function: Callable[..., Any]) -> None:
        Value.__init__(self, env, stream)
        self.function = function
        self.takes_entity = takes_entity(function)

    def get(self, entity: Entity | None) -> Any:
        return self.function(entity) if self.takes_entity else self.function()


class Read(Value):
    """One of the entity's attributes, or a resource that it has selected."""

    def __init__(self, env: BaseEnvironment, stream: str, lookup: Attribute | Selected) -> None:
        Value.__init__(self, env, stream)
        self.lookup = lookup
        self.noted = isinstance(lookup, Selected)
        self.key = ("selected", lookup.key) if self.noted else lookup.key

    def get(self, entity: Entity | None) -> Any:
        assert entity is not None
        known = entity._baggage().notes if self.noted else entity._baggage().attributes
        found = None if known is None else known.get(self.key)
        return self.lookup(entity) if found is None else found


def bind(env: BaseEnvironment, stream: str, value: Any) -> Value:
    """Return ``value`` ready for use. A distribution that names no stream uses ``stream``."""
    distribution = env.distribution(value)
    if distribution is not None:
        return Drawn(env, stream, distribution)
    if isinstance(value, Attribute | Selected):
        return Read(env, stream, value)
    return Computed(env, stream, value) if callable(value) else Fixed(env, stream, value)
