"""An environment that keeps pace with the wall clock."""

from __future__ import annotations

from time import monotonic, sleep
from typing import Any

from sojourn_simpy.core import EmptySchedule, Environment, Infinity, SimTime

__all__ = ["EmptySchedule", "Environment", "Infinity", "RealtimeEnvironment", "SimTime"]


class RealtimeEnvironment(Environment):
    """An environment in which one unit of time takes ``factor`` seconds.

    If it is ``strict``, falling more than one unit behind raises ``RuntimeError``.
    """

    def __init__(
        self, initial_time: SimTime = 0, factor: float = 1.0, strict: bool = True, **options: Any
    ) -> None:
        super().__init__(initial_time, **options)
        self._factor = factor
        self._strict = strict
        self.env_start = initial_time
        self.real_start = monotonic()

    @property
    def factor(self) -> float:
        """The seconds that one unit of simulated time takes."""
        return self._factor

    @property
    def strict(self) -> bool:
        """Whether falling behind is an error."""
        return self._strict

    def sync(self) -> None:
        """Count wall-clock time from now, as if the simulation had just started."""
        self.real_start = monotonic()

    def step(self) -> None:
        """Wait until the next event is due, and process it."""
        time = self.peek()
        if time == Infinity:
            raise EmptySchedule
        due = self.real_start + (time - self.env_start) * self.factor
        lag = monotonic() - due
        if self.strict and lag > self.factor:
            raise RuntimeError(f"Simulation too slow for real time ({lag:.3f}s).")
        while (wait := due - monotonic()) > 0:
            sleep(wait)
        super().step()
