"""The plain twin of ``loop.pyx``: with no short cuts, every op does its own work."""

from sojourn.kernel import BaseEnvironment
from sojourn_flows.entity import Op


def prepare(env: BaseEnvironment, ops: list[Op]) -> None:
    """Give a short cut to each op that can have one: here, none."""
