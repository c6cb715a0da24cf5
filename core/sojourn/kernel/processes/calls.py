"""A timer, which puts a call of a plain function on the calendar."""

from __future__ import annotations

from collections.abc import Callable
from inspect import CO_ASYNC_GENERATOR, CO_COROUTINE, CO_GENERATOR
from math import inf
from typing import Any

from sojourn.kernel.errors import moment
from sojourn.kernel.scheduling import bands
from sojourn.kernel.scheduling.calendar import Activity
from sojourn.kernel.scheduling.scheduler import Clocked, scheduler_of

_SUSPENDS = CO_GENERATOR | CO_COROUTINE | CO_ASYNC_GENERATOR


class Call(Activity):
    """A timer that calls ``function(*arguments)``. It can be scheduled any number of times.

    A call in the background keeps a run going only while ``keep_alive()`` is true.
    """

    def __init__(
        self,
        env: Clocked,
        function: Callable[..., object],
        *arguments: Any,
        keep_alive: Callable[[], bool] | None = None,
    ) -> None:
        if not isinstance(env, Clocked):
            raise TypeError(f"a call needs an environment, not {env!r}.")
        if not callable(function):
            raise TypeError(f"expected a function to call, not {function!r}.")
        if getattr(getattr(function, "__code__", None), "co_flags", 0) & _SUSPENDS:
            name = function.__name__
            raise TypeError(
                f"{name!r} is a process function, so calling it does nothing. "
                f"To start it, pass env.process, {name}() in place of {name}."
            )
        Activity.__init__(self)
        self._scheduler = scheduler_of(env)
        self._function = function
        self._arguments = arguments
        self._keep_alive = keep_alive

    @property
    def pending(self) -> bool:
        """Whether the call is still to be made."""
        return self._scheduler.is_scheduled(self)

    def schedule(self, time: float, band: int = bands.NORMAL, background: bool = False) -> None:
        """Make the call at ``time``, in place of any time set before. Infinity is never."""
        self._scheduler.check_thread("setting a timer")
        if not -32767 <= band <= 32767:
            raise ValueError(f"a band must be from -32767 to 32767, not {band}.")
        if not time >= self._scheduler.now:
            raise ValueError(
                f"cannot schedule a call for {moment(time)}: it is {moment(self._scheduler.now)}."
            )
        if time == inf:
            self._scheduler.calendar.cancel(self)
        elif background:
            self._scheduler.calendar.push_background(time, band, self)
        else:
            self._scheduler.calendar.push(time, band, self)

    def cancel(self) -> None:
        """Cancel the call, if it is still to be made."""
        self._scheduler.cancel(self)

    def __call__(self) -> None:
        """Call the function now. A call that has been scheduled stays scheduled."""
        self._function(*self._arguments)

    def __repr__(self) -> str:
        return f"<Call of {getattr(self._function, '__qualname__', self._function)}>"

    def handle_due(self) -> None:
        self._function(*self._arguments)

    def keeps_run_alive(self) -> bool:
        return self._keep_alive is not None and self._keep_alive()
