# cython: nonecheck=True
"""The arrival times of a Poisson process whose rate changes in steps."""

from __future__ import annotations

import math
from collections.abc import Iterable
from math import fsum, inf
from typing import Self

from sojourn.kernel import Stream, run_bytecode

Stretch = tuple[float, float, float]


class PoissonTimes:
    """Inverts the cumulative rate over stretches of (start, end, positive rate).

    The cumulative rate between two arrivals is a standard exponential draw. There must be at least
    one stretch, and ``now`` must be finite. ``period`` is infinite if the stretches do not repeat,
    and any ``later`` ones then follow them.
    """

    def __init__(
        self,
        stretches: list[Stretch],
        period: float,
        stream: Stream,
        now: float,
        later: Iterable[Stretch] = (),
    ) -> None:
        self._later = iter(later)
        self._stretches = stretches
        self._stream = stream
        self._period = period
        self._in_cycle = fsum([(end - start) * rate for start, end, rate in stretches])
        self._cycle = (now - stretches[0][0]) // period - 1 if period < inf else 0.0
        self._origin = self._cycle * period if period < inf else 0.0
        self._now = now  # Infinite once there are no more arrivals.
        self._enter(0)

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> float:
        if self._now == inf or self._next_time() == inf:
            raise StopIteration
        return self._now

    def _next_time(self) -> float:
        needed = -math.log(self._stream.random())
        while True:
            time = self._now + needed / self._rate
            if time < self._end:
                break
            needed = max(0.0, needed - max(0.0, self._end - self._now) * self._rate)
            if self._place + 1 < len(self._stretches):
                self._enter(self._place + 1)
            elif self._period < inf:
                needed = self._next_cycle(needed)
            else:
                run_bytecode()
                stretch = next(self._later, None)
                if stretch is None:
                    time = inf
                    break
                self._stretches = [stretch]
                self._enter(0)
        self._now = time
        return time

    def _enter(self, place: int) -> None:
        start, end, self._rate = self._stretches[place]
        self._place = place
        self._now, self._end = max(self._now, self._origin + start), self._origin + end

    def _next_cycle(self, needed: float) -> float:
        """Go back to the first stretch, and return how much of the rate is still needed."""
        run_bytecode()  # Ctrl-C must work if the time is so large that a period adds nothing to it.
        self._cycle += 1
        # Leap over whole cycles in which nobody comes.
        if self._cycle * self._period + self._stretches[0][0] >= self._now:
            empty, needed = divmod(needed, self._in_cycle)
            self._cycle += empty
        self._origin = self._cycle * self._period  # A running sum would drift.
        self._enter(0)
        return needed
