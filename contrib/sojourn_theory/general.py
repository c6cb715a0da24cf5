"""One server, Poisson arrivals and any distribution of service time."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

from sojourn.kernel import is_number
from sojourn.support import word
from sojourn_theory.measures import Measures, amount, check_stable, in_order


def mg1(*, arrival_rate: float, service: Any, discipline: str = "fcfs") -> Measures:
    """Solve M/G/1, by the Pollaczek-Khinchine formula unless the discipline preempts.

    Args:
        arrival_rate: The rate of the Poisson arrivals.
        service: A distribution, Sojourn's or SciPy's, or a constant.
        discipline: ``fcfs``, ``lifo`` or ``random``, whose means agree, or ``lcfs`` or ``ps``.
    """
    word("discipline", discipline, ("fcfs", "lifo", "random", "lcfs", "ps"))
    rate, (mean, square) = amount("arrival_rate", arrival_rate), _moments("service", service)
    load = rate * mean
    check_stable(load, 1)
    if discipline in ("lcfs", "ps"):
        sojourn = mean / (1 - load)
        return _measures(rate, mean, 0.0, sojourn, 0.0 if discipline == "ps" else load * sojourn)
    wait = rate * square / (2 * (1 - load))
    return _measures(rate, mean, wait, wait + mean, wait)


def priority(
    *, arrival_rates: Iterable[float], services: Any, preemptive: bool = False
) -> list[Measures]:
    """Solve M/G/1 with classes, and return the measures of each. The first is most urgent.

    Args:
        arrival_rates: A rate for each class.
        services: A distribution or a constant for each class, or one for all.
        preemptive: Whether a more urgent class takes the server. The other job resumes later.
    """
    arrival_rates = in_order("arrival_rates", arrival_rates)
    rates = [amount(f"arrival_rates[{i}]", rate) for i, rate in enumerate(arrival_rates)]
    laws = (
        in_order("services", services)
        if isinstance(services, Iterable)
        else [services] * len(rates)
    )
    if not rates or len(laws) != len(rates):
        raise ValueError(
            f"priority needs a rate and a service for each class, not {len(rates)} and {len(laws)}."
        )
    moments = [_moments(f"services[{i}]", law) for i, law in enumerate(laws)]
    loads = [rate * mean for rate, (mean, _) in zip(rates, moments, strict=True)]
    residuals = [rate * square / 2 for rate, (_, square) in zip(rates, moments, strict=True)]
    check_stable(math.fsum(loads), 1)

    classes = []
    for index, (rate, (mean, _)) in enumerate(zip(rates, moments, strict=True)):
        ahead, including = math.fsum(loads[:index]), math.fsum(loads[: index + 1])
        residual = math.fsum(residuals[: index + 1] if preemptive else residuals)
        wait = residual / ((1 - ahead) * (1 - including))
        displaced = mean * ahead / (1 - ahead) if preemptive else 0.0
        classes.append(_measures(rate, mean, wait, wait + displaced + mean, wait + displaced))
    return classes


def _measures(rate: float, mean: float, wait: float, sojourn: float, queued: float) -> Measures:
    return Measures(
        wait=wait,
        sojourn=sojourn,
        queue_length=rate * queued,
        in_system=rate * sojourn,
        utilization=rate * mean,
        throughput=rate,
    )


def _moments(name: str, law: Any) -> tuple[float, float]:
    """Return the mean of a service time and of its square."""
    mean: Any
    variance: Any
    if is_number(law):
        mean, variance = law, 0.0
    else:
        mean, variance = getattr(law, "mean", None), getattr(law, "variance", None)
        variance = getattr(law, "var", None) if variance is None else variance
        if mean is None or variance is None:
            raise TypeError(f"{name} must be a number or have a mean and a variance, not {law!r}.")
        mean, variance = (each() if callable(each) else each for each in (mean, variance))
    if mean == math.inf:
        check_stable(mean, 1)
    mean = amount(f"the mean of {name}", mean)
    if variance != math.inf:
        variance = amount(f"the variance of {name}", variance, zero=True)
    return mean, float(variance) + mean * mean
