# cython: nonecheck=False
"""SimPy's timeout."""

from __future__ import annotations

from typing import Any

from sojourn_simpy._engine.event import CoreEvent, Event, EventEnvironment, check_environment
from sojourn_simpy._engine.twins import hooks, primitives


class CoreTimeout(CoreEvent):
    """The fields and methods of ``Timeout``."""

    def __init__(self, env: Any, delay: Any, value: Any = None) -> None:
        self._start(check_environment(env), delay, value)

    def _start(self, env: EventEnvironment, delay: Any, value: Any) -> None:
        if delay < 0:
            raise ValueError(f"Negative delay {delay}")
        self.env = env
        self._delay = delay
        self.outcome_value = value
        self.is_triggered = True
        if hooks.intact(_SCHEDULE, env):
            time = env._time + delay
            env._enter(self, 1, time, primitives.exactly(time))
        else:
            env.schedule(self, 1, delay)

    def _wipe(self, depth: int) -> None:
        self._delay = None
        CoreEvent._wipe(self, depth)

    def _desc(self) -> str:
        value = "" if self.outcome_value is None else f", value={self.outcome_value}"
        return f"{type(self).__name__}({self._delay}{value})"


class Timeout(CoreTimeout, Event):
    """An event that is triggered from the start, and is processed after ``delay``."""


_SCHEDULE = hooks.watch(EventEnvironment, "schedule")
