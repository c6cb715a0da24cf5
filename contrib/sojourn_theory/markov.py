"""Queues in which every time is exponential."""

from __future__ import annotations

import bisect
import math
from collections.abc import Callable

from sojourn.kernel import whole
from sojourn.support import few_enough
from sojourn_theory.measures import MOST_STATES, Measures, amount, check_stable


def erlang_b(*, servers: int, load: float) -> float:
    """Return the share of arrivals lost when there is no room to wait, for any service law.

    The load is the arrival rate times the mean service time.
    """
    load, loss = amount("load", load, zero=True), 1.0
    for busy in range(1, whole("servers", servers, 0, MOST_STATES) + 1):
        loss = load * loss / (busy + load * loss)  # No power or factorial, so no overflow.
    return loss


def erlang_c(*, servers: int, load: float, longer_than: float = 0) -> float:
    """Return the share of arrivals at an M/M/c queue who wait.

    With ``longer_than``, the share who wait for more than so many mean service times.
    """
    servers, load = whole("servers", servers, 1), amount("load", load, zero=True)
    check_stable(load, servers)
    loss, spare = erlang_b(servers=servers, load=load), servers - load
    decay = math.exp(-spare * amount("longer_than", longer_than, zero=True))
    return servers * loss / (spare + load * loss) * decay


def mmc(
    *,
    arrival_rate: float,
    mean_service: float = 1,
    servers: int = 1,
    queue_size: int | None = None,
) -> Measures:
    """Solve M/M/c or, with ``queue_size`` waiting places, M/M/c/K: K is servers + queue_size."""
    rate, service = amount("arrival_rate", arrival_rate), amount("mean_service", mean_service)
    servers = whole("servers", servers, 1)
    if queue_size not in (None, math.inf):
        return _with_reneging(rate, service, servers, 0.0, queue_size)
    load = rate * service
    wait = erlang_c(servers=servers, load=load) * service / (servers - load)
    return _measures(rate, service, servers, wait, rate * wait)


def erlang_a(
    *,
    arrival_rate: float,
    mean_patience: float,
    mean_service: float = 1,
    servers: int = 1,
    queue_size: int | None = None,
) -> Measures:
    """Solve M/M/c where those who wait renege after an exponential time. It is always stable."""
    return _with_reneging(
        amount("arrival_rate", arrival_rate),
        amount("mean_service", mean_service),
        whole("servers", servers, 1),
        1 / amount("mean_patience", mean_patience),
        queue_size,
    )


def repair(
    *, machines: int, failure_rate: float, mean_repair: float = 1, repairers: int = 1
) -> Measures:
    """Solve the finite-source queue, where each machine that is up fails at ``failure_rate``.

    The measures are the repair shop's: ``in_system`` is the number of machines that are down.
    """
    machines, repairers = whole("machines", machines, 1), whole("repairers", repairers, 1)
    rate, service = amount("failure_rate", failure_rate), amount("mean_repair", mean_repair)
    states = _birth_and_death(
        lambda down: (machines - down) * rate, lambda down: min(down, repairers) / service
    )
    throughput = math.fsum(p * (machines - down) * rate for down, p in states.items())
    queue = math.fsum(p * max(down - repairers, 0) for down, p in states.items())
    return _measures(throughput, service, repairers, queue / throughput, queue)


def _with_reneging(
    rate: float, service: float, servers: int, reneging_rate: float, queue_size: int | None
) -> Measures:
    endless = queue_size in (None, math.inf)
    full = math.inf if endless else servers + whole("queue_size", queue_size)
    states = _birth_and_death(
        lambda n: rate if n < full else 0.0,
        lambda n: min(n, servers) / service + max(n - servers, 0) * reneging_rate,
    )
    # A customer in place k of the queue moves up or reneges at `leaving_rate`. Its chances of
    # moving up from each place multiply to `service_rate / leaving_rate`, and its stays add up.
    service_rate, stay = servers / service, 0.0
    served = math.fsum(p for n, p in states.items() if n < servers)
    waited = 0.0
    for place in range(1, int(min(max(states) + 1, full)) - servers + 1):
        leaving_rate = service_rate + place * reneging_rate
        stay += 1 / leaving_rate
        share = states.get(servers + place - 1, 0.0) * service_rate / leaving_rate
        served += share
        waited += share * stay
    queue = math.fsum(p * max(n - servers, 0) for n, p in states.items())
    rejected = 0.0 if endless else states.get(int(full), 0.0)
    reneged = queue * reneging_rate / rate
    return _measures(rate * served, service, servers, waited / served, queue, rejected, reneged)


def _measures(
    throughput: float,
    service: float,
    servers: int,
    wait: float,
    queue: float,
    rejected: float = 0.0,
    reneged: float = 0.0,
) -> Measures:
    return Measures(
        wait=wait,
        sojourn=wait + service,
        queue_length=queue,
        in_system=queue + throughput * service,
        utilization=min(throughput * service / servers, 1.0),
        throughput=throughput,
        rejected=rejected,
        reneged=reneged,
    )


def _birth_and_death(
    birth: Callable[[int], float], death: Callable[[int], float]
) -> dict[int, float]:
    """Return the probability of each state, for births that never rise and deaths that never fall.

    The products start from the likeliest state, so none of them overflows.
    """
    states = range(MOST_STATES)
    peak = bisect.bisect_left(states, True, key=lambda state: birth(state) <= death(state + 1))
    weights = {peak: 1.0}
    state = peak
    while (weight := weights[state] * birth(state) / death(state + 1)) > 1e-300:
        state = few_enough("the number present", state + 1, MOST_STATES)
        weights[state] = weight
    state = peak
    while state and (weight := weights[state] * death(state) / birth(state - 1)) > 1e-300:
        state -= 1
        weights[state] = weight
    total = math.fsum(weights.values())
    return {state: weight / total for state, weight in weights.items()}
