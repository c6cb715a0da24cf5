"""Calls at intervals or on a condition, and process bodies that run in cycles."""

from __future__ import annotations

import types
from collections.abc import Callable, Generator
from math import inf
from typing import Any

from sojourn.kernel import BaseEnvironment, Call, Event, bands, check_body
from sojourn.support import count_limit
from sojourn_environments import probe
from sojourn_environments.waits import When


class Periodic(Call):
    """The handle of ``env.call_every``."""

    def __init__(
        self,
        env: BaseEnvironment,
        period: Any,
        action: Call,
        start: float | None,
        times: int | None,
        background: bool,
    ) -> None:
        super().__init__(env, self._tick)
        self._host, self._action, self._in_background = env, action, background
        self._times = count_limit("times", times)
        self._random = env.distribution(period) is not None
        self._period = period if self._random else positive(env, period, "a period")
        self._ticks = 0
        self._origin = env.now if start is None else start
        self._offset = 1 if start is None else 0
        self._schedule_next()

    def __repr__(self) -> str:
        return f"{repr(self._action)[:-1]}, every {self._period}>"

    def _schedule_next(self) -> None:
        periods = self._ticks + self._offset
        if self._ticks >= self._times:
            return
        if not periods:
            time = self._origin
        elif self._random:
            time = self._host.now + self._host.duration(self._period)
        else:  # A running sum would drift, so multiply.
            time = self._origin + periods * self._period
        self.schedule(time, bands.NORMAL, self._in_background)

    def _tick(self) -> None:
        self._ticks += 1
        self._schedule_next()  # This comes first, so that the function can cancel the next call.
        self._action()


class Conditional(Call):
    """The handle of ``env.call_when``."""

    def __init__(self, env: BaseEnvironment, action: Call, wait: When) -> None:
        super().__init__(env, action)
        self._action, self._wait, self._armed = action, wait, True
        assert wait.callbacks is not None
        wait.callbacks.append(self._call_if_armed)

    @property
    def pending(self) -> bool:
        """Whether the call is still to be made."""
        return self._armed

    def cancel(self) -> None:
        """Do not make the call after all."""
        self._armed = False
        self._wait.cancel()

    def __repr__(self) -> str:
        return f"{repr(self._action)[:-1]}, on a condition>"

    def _call_if_armed(self, wait: Event) -> None:
        armed, self._armed = self._armed, False
        if armed and wait.ok:
            self._action()


@types.coroutine  # So that it can delegate to an ``async def`` too.
def cycle(
    env: BaseEnvironment, function: Callable[..., Any], arguments: tuple[Any, ...], cycles: float
) -> Generator[Any, Any, Any]:
    """Run ``function(*arguments)`` to its end, ``cycles`` times; return its last value."""
    value, done, past = None, 0, probe.past_event(env)
    while done < cycles:
        body = function(*arguments)
        check_body(body, "env.repeat()")
        value = yield from body
        done += 1
        yield past  # A body that never waits must still count towards the livelock limit.
    return value


def positive(env: BaseEnvironment, length: Any, what: str) -> float:
    """Return a number or a ``timedelta`` as a checked, fixed interval."""
    interval = env.timebase.duration(length)
    if not 0 < interval < inf:
        raise ValueError(f"{what} must be positive and finite, not {length!r}.")
    return interval
