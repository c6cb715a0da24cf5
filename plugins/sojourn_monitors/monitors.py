"""Monitors that keep running means."""

from __future__ import annotations

import math
from typing import Any

from sojourn.kernel.monitor import Monitor


class Counter(Monitor):
    """Counts."""

    def __init__(self, env: Any = None, *, name: str | None = None) -> None:
        Monitor.__init__(self, env, name=name)
        self.reset()

    @property
    def count(self) -> int:
        return int(self._count)

    def record(self, value: float) -> None:
        self._count += value

    def reset(self) -> None:
        self._count = 0.0


class SampleMonitor(Monitor):
    """The mean of samples."""

    def __init__(self, env: Any = None, *, name: str | None = None) -> None:
        Monitor.__init__(self, env, name=name)
        self.reset()

    @property
    def mean(self) -> float:
        return self._mean if self.count else math.nan

    def record(self, value: float) -> None:
        self.count += 1
        self._mean += (value - self._mean) / self.count

    def reset(self) -> None:
        self.count = 0
        self._mean = 0.0


class TimeSeriesMonitor(Monitor):
    """The mean of a level over time."""

    def __init__(self, env: Any, *, name: str | None = None) -> None:
        Monitor.__init__(self, env, name=name)
        self._env = env
        self._level = 0.0
        self._weight = 1.0
        self.reset()

    @property
    def mean(self) -> float:
        span = (self._env._clock - self._since) * self._weight
        total = self._time + span
        return (self._area + span * self._level) / total if total else math.nan

    def record(self, value: float) -> None:
        self._close()
        self._level = value

    def weigh(self, weight: float) -> None:
        self._close()
        self._weight = weight

    def reset(self) -> None:
        self._since = self._env._clock
        self._area = self._time = 0.0

    def _close(self) -> int:
        span = (self._env._clock - self._since) * self._weight
        self._since = self._env._clock
        self._area += span * self._level
        self._time += span
        return 0
