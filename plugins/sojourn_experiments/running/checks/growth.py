"""Tell a queue that is still growing from one that has settled.

Over a run, a queue in steady state ends at its own mean, on average, and well short of its
peak. An overloaded one ends near its peak, far above its mean, and keeps setting records.
All of this can be read from monitors that keep no data.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import filterfalse
from statistics import fmean

from sojourn.kernel import BaseEnvironment
from sojourn_experiments.estimating.measures import names

# Under processor sharing nobody waits, so the number in the system is watched too.
QUEUES = ("queue_length", "in_system")
_LEAST_SPAN = 5


def peaks(env: BaseEnvironment) -> dict[str, float]:
    """Return the greatest length that each queue has had so far."""
    queues = env.parts.monitors(QUEUES)
    return {name: getattr(monitor, "max", math.nan) for name, monitor in queues.items()}


def growing(
    runs: Sequence[tuple[Mapping[str, float], Mapping[str, float]]],
) -> Iterator[tuple[str, float, float]]:
    """Yield the name, the mean and the final length of each growing queue, one to a part.

    Each run is its measures, and its ``peaks`` at half time if that was known.
    """

    def over_runs(measure: str) -> list[float]:
        return [values.get(measure, math.nan) for values, _ in runs]

    finals = tuple(f"{queue}.last" for queue in QUEUES)
    measures = names.in_any(values for values, _ in runs)
    named_parts = set()
    for name in (final.removesuffix(".last") for final in measures if final.endswith(finals)):
        part, last = name.rpartition(".")[0], _mean(over_runs(f"{name}.last"))
        # A queue that ends so short cannot pass the tests, and that is the usual case.
        if part in named_parts or not last >= _LEAST_SPAN / 2:
            continue
        means = over_runs(f"{name}.mean")
        least, most = (_mean(over_runs(f"{name}.{end}")) for end in ("min", "max"))
        mean = _mean(means)
        early = _mean([halfway.get(name, math.nan) for _, halfway in runs])
        if _climbs(least, mean, last, most, early, sum(each == each for each in means)):
            named_parts.add(part)
            yield name, mean, last


def _mean(values: list[float]) -> float:
    return fmean([*filterfalse(math.isnan, values)] or [math.nan])


def _climbs(least: float, mean: float, last: float, most: float, early: float, runs: int) -> bool:
    # As shares of the span, a steady climb scores 1, 0.5 and 0.5 on the last three tests,
    # and a queue at exactly full load about 0.64, 0.21 and 0.29.
    span = most - least
    noise = 1 / math.sqrt(max(runs, 1))  # Fewer replications need stronger signs.
    return (
        span >= _LEAST_SPAN + 15 * noise
        and last - least >= (0.55 + 0.25 * noise) * span
        and last - mean >= (0.15 + 0.15 * noise) * span
        and (math.isnan(early) or most - early >= 0.2 * span)
    )
