"""Draw the rest of a duration that has already lasted some time."""

from __future__ import annotations

import math
from collections.abc import Callable
from datetime import timedelta
from typing import Any

from sojourn.kernel import BaseEnvironment

#: The most draws in search of one that is long enough: if it can be truncated, and if it cannot.
_FEW_TRIES, _MOST_TRIES = 16, 10_000
#: After this many equal draws, the duration is taken to be a constant.
_MOST_ALIKE = 1000


def remaining(
    env: BaseEnvironment, duration: Any, elapsed: Any, stream: str | None = None
) -> float:
    """Draw the rest of ``duration``, given that it has lasted ``elapsed`` and is not over.

    If no draw can be so long, the rest is exponential. Its mean is that by which the longest tenth
    of draws exceed the 90th percentile. So a constant that is overdue has nothing left.

    Args:
        env: The environment.
        duration: A number, a ``timedelta``, a distribution, or a function that gives one.
        elapsed: How long it has lasted. With 0, this is an ordinary draw.
        stream: The stream to draw from, if the distribution names none.
    """
    age = env.timebase.duration(elapsed)
    if not 0 <= age < math.inf:
        raise ValueError(f"the elapsed time must be finite, and 0 or more; not {elapsed!r}.")
    distribution = env.distribution(duration)
    is_function = distribution is None and callable(duration)

    def draw() -> float:
        return env.duration(duration() if is_function else duration, stream)

    if not age:
        return draw()
    if distribution is None and not is_function:
        return max(draw() - age, 0.0)
    if not hasattr(distribution, "truncated"):
        return _by_trial(env, draw, age, stream)
    for _ in range(_FEW_TRIES):  # To truncate is slow, and most stays are not in the tail.
        if (whole := draw()) > age:
            return whole - age
    longer = _longer_than(env, distribution, age)
    if longer is None:
        return _beyond(env, [draw() for _ in range(_MOST_ALIKE)], stream)
    return max(env.duration(longer, stream) - age, 0.0)


def _longer_than(env: BaseEnvironment, distribution: Any, age: float) -> Any:
    """Return the distribution of the draws over ``age``; or None, if there are none."""
    low: Any = math.nextafter(age, math.inf)
    if distribution.sampler().in_seconds and env.timebase.unit is not None:
        low = age * env.timebase.unit + timedelta.resolution
    try:
        return distribution.truncated(low=low)
    except ValueError:  # There is nothing there, or it is too far out for SciPy's quantiles.
        return None


def _by_trial(
    env: BaseEnvironment, draw: Callable[[], float], age: float, stream: str | None
) -> float:
    """Draw until a draw is over ``age``, for a duration that cannot be truncated."""
    draws: list[float] = []
    while len(draws) < _MOST_TRIES:
        draws.append(draw())
        if draws[-1] > age:
            return draws[-1] - age
        if len(draws) == _MOST_ALIKE and min(draws) == max(draws):
            break
    return _beyond(env, draws, stream)


def _beyond(env: BaseEnvironment, draws: list[float], stream: str | None) -> float:
    """Draw from an exponential tail, fitted to the longest tenth of ``draws``."""
    draws = sorted(draws)
    lower = draws[: len(draws) * 9 // 10]
    threshold = max((each for each in lower if each < draws[-1]), default=draws[-1])
    excesses = [each - threshold for each in draws if each > threshold]
    mean = math.fsum(excesses) / len(excesses) if excesses else 0.0
    return -mean * math.log(env.streams.get(stream).random())
