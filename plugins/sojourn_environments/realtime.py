"""An environment that keeps pace with the wall clock."""

from __future__ import annotations

import threading
import time
from math import inf
from numbers import Real
from typing import Any

from sojourn.kernel import moment
from sojourn_environments.fast import Environment
from sojourn_environments.threadsafe import ThreadSafeEnvironment


class LagError(RuntimeError):
    """A real-time run has fallen further behind the wall clock than ``max_lag``."""


class WallClock:
    """Real time. Override both methods to follow another clock, or to test without waiting."""

    def time(self) -> float:
        """Return the seconds since any fixed moment. The number must never fall."""
        return time.perf_counter()

    def sleep(self, seconds: float, wake: threading.Event) -> None:
        """Return after ``seconds``, which may be infinite, or as soon as ``wake`` is set."""
        wake.wait(min(seconds, threading.TIMEOUT_MAX))


class RealtimeEnvironment(ThreadSafeEnvironment):
    """Makes each event wait for its time on the wall clock. It is thread-safe too.

    Each event's wall time is counted from the start of the run, so delays do not add up.

    Args:
        speed: Simulated seconds per real second. With no ``unit``, a unit of time is a second.
        virtual: Whether to start in virtual time, that is, without waiting.
        max_lag: How many real seconds late an event may be before ``run`` raises ``LagError``.
        clock: A ``WallClock`` of your own.
        options: Those of ``Environment``.
    """

    def __init__(
        self,
        initial_time: float = 0.0,
        *,
        speed: float = 1.0,
        virtual: bool = False,
        max_lag: float | None = None,
        clock: WallClock | None = None,
        **options: Any,
    ) -> None:
        if max_lag is not None and not (isinstance(max_lag, Real) and float(max_lag) >= 0):
            raise ValueError(f"max_lag must be 0 or more seconds, or None; not {max_lag!r}.")
        if clock is not None and not isinstance(clock, WallClock):
            raise TypeError(f"clock= needs a sojourn_environments.WallClock, not {clock!r}.")
        super().__init__(initial_time, **options)
        self._max_lag = inf if max_lag is None else float(max_lag)
        self._wall = WallClock() if clock is None else clock
        self._lag = self._peak_lag = 0.0
        # These change only under the mailbox's lock.
        self._reference: tuple[float, float] | None = None  # A wall time, and its simulated time.
        self._goal: float | None = None  # The simulated time at which the present sleep will end.
        self._reached = 0.0  # The latest time that ``now`` has given during that sleep.
        self._speed = self._rate = 1.0  # The rate is in units of simulated time per second.
        self.speed = speed
        self.virtual = virtual

    @property
    def now(self) -> float:
        """The simulated time. While the run sleeps, it moves on towards the next event."""
        if self._goal is not None:
            with self._mail.lock:
                if self._goal is not None:
                    return self._progress(self._goal)
        return super().now

    @property
    def speed(self) -> float:
        """Simulated seconds per real second. Any thread can set it, even during a sleep."""
        return self._speed

    @speed.setter
    def speed(self, speed: float) -> None:
        if not (isinstance(speed, Real) and 0 < float(speed) < inf):
            raise ValueError(
                f"speed must be positive and finite, not {speed!r}. "
                "To run without waiting, set virtual to True."
            )
        unit = self.timebase.unit
        with self._mail.lock:
            if self._reference is not None:
                now = self.now
                self._reference = (self._due(now), now)
            self._speed = float(speed)
            self._rate = self._speed / (1.0 if unit is None else unit.total_seconds())
            self._mail.wake_up.set()

    @property
    def virtual(self) -> bool:
        """Whether it runs without waiting. Any thread can set it, even during a sleep."""
        return not self._mail.paced

    @virtual.setter
    def virtual(self, virtual: bool) -> None:
        with self._mail.lock:
            if virtual:
                if self._goal is not None:
                    self._progress(self._goal)
                self._reference, self._lag = None, 0.0
            self._mail.pace(not virtual)

    @property
    def lag(self) -> float:
        """How many real seconds late the latest instant began."""
        return self._lag

    @property
    def peak_lag(self) -> float:
        """The largest that ``lag`` has been."""
        return self._peak_lag

    def advance(self, horizon: float) -> None:
        """Process events up to and including ``horizon``, each at its time on the wall clock."""
        with self._mail.lock:
            self._reference = None if self.virtual else (self._wall.time(), self.now)
        while True:
            # A run that waits for input lets time pass, and so background events happen.
            limit = self.now if self._waits_for_input and not self.virtual else horizon
            Environment.advance(self, limit)
            if self.stopping or not self._pause(horizon):
                return

    def _pause(self, horizon: float) -> bool:
        """Wait until there may be more to do, or return False if the run is over."""
        mail = self._mail
        with mail.lock:
            work = mail.busy() if horizon == inf else self.peek() <= horizon
            goal = min(self.peek(), horizon)
            if not (work or self._waits_for_input or (mail.paced and self.now < horizon < inf)):
                return False
            if mail.paced:
                self._reference = self._reference or (self._wall.time(), self.now)
                self._reached, self._goal = self.now, goal
                seconds = self._due(goal) - self._wall.time()
            else:
                seconds = 0.0 if work else inf
            quiet = mail.prepare_to_sleep()
        try:
            if quiet and seconds > 0:
                self._wall.sleep(seconds, mail.wake_up)
        finally:
            late = self._wake()
        if late > self._max_lag:
            raise LagError(
                f"the run is {late:.3g} s behind the wall clock at {moment(goal)}, and max_lag "
                f"is {self._max_lag:g}. Lower the speed, or do less in each event."
            )
        # Input that comes as the run ends belongs to the next one.
        return self.now < horizon or self.peek() <= horizon

    def _wake(self) -> float:
        """Move the clock as far as the sleep has got, and return by how many seconds it overran."""
        with self._mail.lock:
            goal = self._goal
            if goal is None:
                return 0.0
            late = -inf if self._reference is None else self._wall.time() - self._due(goal)
            self._mail.move_clock(goal if late >= 0 else self._progress(goal))
            self._goal = None
            if late >= 0:
                self._lag, self._peak_lag = late, max(late, self._peak_lag)
            return late

    def _due(self, when: float) -> float:
        """Return the wall time of a simulated time."""
        assert self._reference is not None
        wall, simulated = self._reference
        return wall + (when - simulated) / self._rate

    def _progress(self, goal: float) -> float:
        """Return how far a sleep has got: never less than before, never past its goal."""
        if self._reference is not None:
            wall, simulated = self._reference
            elapsed = (self._wall.time() - wall) * self._rate
            self._reached = min(max(self._reached, simulated + elapsed), goal)
        return self._reached
