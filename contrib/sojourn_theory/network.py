"""Closed networks of queues."""

from __future__ import annotations

import math
from collections.abc import Iterable

import attrs

from sojourn.kernel import whole
from sojourn_theory.measures import MOST_STATES, amount, in_order


@attrs.frozen(kw_only=True)
class Network:
    """The long-run means of a closed network. Each tuple has an item for each station."""

    throughput: float  #: Cycles completed in a unit of time.
    response: float  #: The time of a cycle, less the think time.
    sojourn: tuple[float, ...]  #: The time at a station, over all the visits of one cycle.
    in_system: tuple[float, ...]  #: The number at a station.
    utilization: tuple[float, ...]  #: The share of the time that a station is busy.


def mva(*, demands: Iterable[float], users: int, think_time: float = 0) -> Network:
    """Solve a closed network of single servers by exact mean value analysis.

    It holds for exponential service, and for any service distribution under ``ps`` or ``lcfs``.

    Args:
        demands: The mean service that one cycle needs at each station, over all its visits.
        users: The number of customers that circulate.
        think_time: The mean time that a cycle spends where nobody has to queue.
    """
    demands = in_order("demands", demands)
    needs = [amount(f"demands[{i}]", demand, zero=True) for i, demand in enumerate(demands)]
    think_time = amount("think_time", think_time, zero=True)
    if not any(needs):
        raise ValueError("mva needs a station with a demand above 0.")
    present = [0.0] * len(needs)
    for population in range(1, whole("users", users, 1, MOST_STATES) + 1):
        # An arrival finds the network as it would be with one user fewer.
        stays = [need * (1 + found) for need, found in zip(needs, present, strict=True)]
        throughput = population / (think_time + math.fsum(stays))
        present = [throughput * stay for stay in stays]
    return Network(
        throughput=throughput,
        response=math.fsum(stays),
        sojourn=tuple(stays),
        in_system=tuple(present),
        utilization=tuple(min(throughput * need, 1.0) for need in needs),
    )
