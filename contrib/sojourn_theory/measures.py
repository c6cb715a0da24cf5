"""What the formulas return, and the checks on what they are given."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Set
from typing import Any

import attrs

from sojourn.kernel import is_number
from sojourn.support import listed

#: The limit on servers, users or customers present, since the formulas take a step for each.
MOST_STATES = 2_000_000


class UnstableQueue(ValueError):
    """Work arrives at least as fast as it can be done, so there is no steady state."""


@attrs.frozen(kw_only=True)
class Measures:
    """The long-run means of a queue, under the names that a resource's ``stats`` use."""

    wait: float  #: From arrival to first service, of those who are served.
    sojourn: float  #: From arrival to departure, of those who are served.
    queue_length: float  #: The number present and not in service.
    in_system: float  #: The number present.
    utilization: float  #: The share of the servers that is busy.
    throughput: float  #: Completions in a unit of time.
    rejected: float = 0.0  #: The share of arrivals that finds the queue full.
    reneged: float = 0.0  #: The share of arrivals that runs out of patience.


def amount(name: str, value: Any, *, zero: bool = False) -> float:
    """Return ``value`` as a float if it is finite and above 0. With ``zero``, it may also be 0."""
    if not is_number(value):
        raise TypeError(f"{name} must be a plain number, not {value!r}.")
    if not (math.isfinite(value) and (value >= 0 if zero else value > 0)):
        least = "0 or more" if zero else "above 0"
        raise ValueError(f"{name} must be finite and {least}, not {value!r}.")
    return float(value)


def in_order(name: str, items: Iterable[Any]) -> list[Any]:
    """Return an item for each class or station. A dict would give its keys, and a set any order."""
    if isinstance(items, Mapping | Set):
        raise TypeError(f"{name} must be a list, in order; not a {type(items).__name__}.")
    return listed(name, items)


def check_stable(load: float, servers: int) -> None:
    """Refuse a load that fills the servers, or misses by no more than rounding."""
    if load >= servers * (1 - 1e-14):
        raise UnstableQueue(
            f"the queue grows without end: the load (arrival rate times mean service) is "
            f"{load:.12g}, and must be less than the number of servers, {servers}."
        )
