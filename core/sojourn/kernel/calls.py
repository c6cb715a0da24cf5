"""A plain function on the calendar."""

from __future__ import annotations

from collections.abc import Callable
from inspect import CO_ASYNC_GENERATOR, CO_COROUTINE, CO_GENERATOR
from math import inf
from typing import Any

from sojourn.kernel import bands
from sojourn.kernel.calendar import Activity
from sojourn.kernel.errors import moment
from sojourn.kernel.scheduler import Scheduler

_SUSPENDS = CO_GENERATOR | CO_COROUTINE | CO_ASYNC_GENERATOR


class Call(Activity):
    """A timer that calls ``function(*arguments)``. It can be set again and again.

    A background call keeps no run alive, except while ``keep_alive()`` is true.
    """

    def __init__(
        self,
        env: Scheduler,
        function: Callable[..., object],
        *arguments: Any,
        keep_alive: Callable[[], bool] | None = None,
    ) -> None:
        if not isinstance(env, Scheduler):
            raise TypeError(f"a call needs an environment, not {env!r}.")
        if not callable(function):
            raise TypeError(f"expected a function to call, not {function!r}.")
        if getattr(getattr(function, "__code__", None), "co_flags", 0) & _SUSPENDS:
            name = function.__name__
            raise TypeError(
                f"{name!r} is a process function, so merely to call it does nothing. "
                f"Have it started instead: pass env.process, {name}() in place of {name}."
            )
        Activity.__init__(self)
        self._env = env
        self._function = function
        self._arguments = arguments
        self._keep_alive = keep_alive

    @property
    def pending(self) -> bool:
        """Whether the call is still to be made."""
        mailbox = self._env._mailbox
        return (mailbox is not None and self in mailbox) or self._ticket != 0

    def schedule(self, time: float, band: int = bands.NORMAL, background: bool = False) -> int:
        """Make the call at ``time``, in place of any time set before. Infinity is never."""
        if self._env._mailbox is not None:
            self._env._mailbox.guard("setting a timer")
        if not -32767 <= band <= 32767:
            raise ValueError(f"a band must be from -32767 to 32767, not {band}.")
        if not time >= self._env._clock:
            raise ValueError(
                f"cannot schedule a call for {moment(time)}: it is {moment(self._env._clock)}."
            )
        if time == inf:
            return self._env._calendar.cancel(self)
        if background:
            return self._env._calendar.push_background(time, band, self)
        return self._env._calendar.push(time, band, self)

    def cancel(self) -> None:
        """Do not make the call after all."""
        if self._env._mailbox is None:
            self._env._calendar.cancel(self)
        else:
            self._env._mailbox.cancel(self)

    def __call__(self) -> None:
        """Call the function now. A time that has been set still stands."""
        self._function(*self._arguments)

    def __repr__(self) -> str:
        return f"<Call of {getattr(self._function, '__qualname__', self._function)}>"

    def _fire(self) -> int:
        self._function(*self._arguments)
        return 0

    def _wanted(self) -> bool:
        return self._keep_alive is not None and self._keep_alive()
