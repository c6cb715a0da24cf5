"""The plain twin of ``express.pyx``: with no short cuts, every op does its own work."""

from sojourn_flows.entity import Entity, Op
from sojourn_flows.origin import Origin


def prepare(ops: list[Op]) -> None:
    """Give a short cut to each op that can have one: here, none."""


def arrive(origin: Origin, first: Op) -> Entity:
    """Count an arrival at ``origin``, and return its entity, which stands at ``first``."""
    entity = Entity.__new__(Entity)
    entity._create(first, origin._admit(), origin.env._clock)
    return entity
