"""SimPy's events on the kernel's.

SimPy gives every event a list of callbacks. Here the list is only implied, by the event's
*prelude* (what a request or a condition does for itself, ahead of anybody else) and its one
waiter, until a second waiter comes or somebody looks. From then on the list is all there is.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Self

from sojourn.kernel.environment import BaseEnvironment
from sojourn.kernel.events import Actor, Waiter
from sojourn.kernel.events import Event as NativeEvent
from sojourn_simpy._engine.fields import guard
from sojourn_simpy._engine.signals import StopSimulation

#: The ``_value`` of an event that has not been triggered.
PENDING = _PENDING = object()


class Timeline(BaseEnvironment):
    """What events need of an environment."""

    def __init__(self, **options: Any) -> None:
        BaseEnvironment.__init__(self, **options)
        self._time: Any = 0  # The clock, as the exact number that the model made it.

    def _combine(self, events: tuple[Any, ...], every: bool) -> Any:
        """Return the condition for ``&`` or ``|``."""
        raise NotImplementedError


class CoreEvent(NativeEvent):
    """The fields and methods of ``Event``."""

    def __init__(self, env: Any) -> None:
        self.env: Any = check_environment(env)
        self._when: Any = None  # The time it is scheduled for, as the model's own number.

    @property
    def triggered(self) -> bool:
        """Whether the event has its outcome."""
        return self._triggered

    @property
    def processed(self) -> bool:
        """Whether its callbacks have been called, or are being called."""
        return self._processed

    @property
    def ok(self) -> bool:
        """Whether it succeeded. Before it is triggered, this raises ``AttributeError``."""
        return self._ok

    @property
    def value(self) -> Any:
        """Its value or exception. Before it is triggered, this raises ``AttributeError``."""
        if not self._triggered:
            raise AttributeError(f"Value of {self} is not yet available")
        return self._outcome

    @property
    def defused(self) -> bool:
        """Whether a failure has been dealt with. Assigning any value makes this true."""
        return self._handled

    @defused.setter
    def defused(self, _: bool) -> None:
        self._handled = True

    @property
    def callbacks(self) -> Any:
        """The list of functions to call with the event; None once it is processed."""
        return None if self._processed else self._list_callbacks()

    @callbacks.setter
    def callbacks(self, callbacks: Any) -> None:
        self._processed = callbacks is None
        self._callbacks: Any = callbacks
        self._waiter = None
        self._has_prelude = False

    @property
    def _ok(self) -> bool:
        if not self._triggered and not self._judged:
            raise AttributeError(f"{type(self).__name__!r} object has no attribute '_ok'")
        return not self._failed

    @_ok.setter
    def _ok(self, ok: bool) -> None:
        self._judged = True
        self._failed = not ok

    @property
    def _value(self) -> Any:
        return self._outcome if self._triggered else _PENDING

    @_value.setter
    def _value(self, value: Any) -> None:
        self._outcome = value
        self._triggered = value is not _PENDING

    @property
    def _defused(self) -> bool:
        if not self._handled:
            raise AttributeError(f"{type(self).__name__!r} object has no attribute '_defused'")
        return True

    @_defused.setter
    def _defused(self, _: bool) -> None:
        self._handled = True

    @_defused.deleter
    def _defused(self) -> None:
        self._handled = False

    def succeed(self, value: Any = None) -> Self:
        """Make the event happen now, with ``value``, and return it."""
        if self._triggered:
            raise RuntimeError(f"{self} has already been triggered")
        self._outcome = value
        self._failed = False
        self._triggered = True
        self.env.schedule(self)
        return self

    def fail(self, exception: BaseException) -> Self:
        """Make the event fail now, with ``exception``, and return it."""
        if self._triggered:
            raise RuntimeError(f"{self} has already been triggered")
        if not isinstance(exception, BaseException):
            raise TypeError(f"{exception} is not an exception.")
        self._outcome = exception
        self._failed = self._triggered = True
        self.env.schedule(self)
        return self

    def trigger(self, event: Any) -> None:
        """Take over the outcome of ``event``. This can serve as a callback."""
        self._ok = event.ok
        self._value = event.value
        self.env.schedule(self)

    def __or__(self, other: NativeEvent) -> Any:
        return check_environment(self.env)._combine((self, other), False)

    def __and__(self, other: NativeEvent) -> Any:
        return check_environment(self.env)._combine((self, other), True)

    def __repr__(self) -> str:
        return f"<{self._desc()} object at {id(self):#x}>"

    def _desc(self) -> str:
        return f"{type(self).__name__}()"

    def _fire(self) -> int:
        self._processed = True
        if self._callbacks is not None:
            self._call_back()
        else:
            if self._has_prelude:
                self._prelude()
            waiter = self._waiter
            if waiter is not None:
                self._waiter = None
                waiter._notify(self)
        if self._failed and not self._handled:
            raise copy_error(self._outcome)
        return 0

    def _call_back(self) -> int:
        callbacks = self._callbacks
        self._callbacks = None
        done = 0
        try:
            for callback in callbacks:
                done += 1
                callback(self)
        except StopSimulation:  # The rest come first when the run goes on.
            self.callbacks = list(callbacks)[done:]
            self.env.schedule(self, -1)
            raise
        return 0

    def _prelude(self) -> int:
        """Do what ``_prelude_callback`` would."""
        return 0

    def _prelude_callback(self) -> Any:
        raise NotImplementedError

    def _list_callbacks(self) -> Any:
        if self._callbacks is None:
            self._callbacks = [self._prelude_callback()] if self._has_prelude else []
            if self._waiter is not None:
                self._callbacks.append(callback_for(self._waiter))
            self._waiter = None
            self._has_prelude = False
        return self._callbacks

    def _as_callback(self) -> Any:
        """Return what stands for this event among the callbacks of one that it waits for."""
        raise NotImplementedError

    def _join(self, waiter: Waiter) -> int:
        if self._waiter is None and self._callbacks is None:
            self._waiter = waiter
        else:
            self._list_callbacks().append(callback_for(waiter))
        return 0

    def _leave(self, waiter: Waiter) -> int:
        self._drop(waiter)  # In SimPy, nothing comes of being abandoned.
        return 0

    def _drop(self, waiter: Waiter) -> bool:
        if self._waiter is waiter:
            self._waiter = None
        elif self._callbacks:
            callback = callback_for(waiter)
            if callback in self._callbacks:
                self._callbacks.remove(callback)
        return False

    def _is_due(self) -> bool:
        if self._processed or not self._triggered:
            return False
        return self._when is None or bool(self._when <= self.env.now)


class Event(CoreEvent):
    """Something that may happen: it is pending, then triggered, then processed."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        guard(cls)


class CoreTimeout(CoreEvent):
    """The fields and methods of ``Timeout``."""

    def __init__(self, env: Any, delay: Any, value: Any = None) -> None:
        if delay < 0:
            raise ValueError(f"Negative delay {delay}")
        self.env = check_environment(env)
        self._delay = delay
        self._outcome = value
        self._triggered = True
        env.schedule(self, 1, delay)

    def _desc(self) -> str:
        value = "" if self._outcome is None else f", value={self._outcome}"
        return f"{type(self).__name__}({self._delay}{value})"


class Timeout(CoreTimeout, Event):
    """An event that is triggered from the start, and is processed after ``delay``."""


class Agent:
    """Stands for a native waiter in a list of callbacks."""

    def __init__(self, waiter: Waiter) -> None:
        self.waiter = waiter

    def __call__(self, event: NativeEvent) -> None:
        self.waiter._notify(event)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Agent) and hash(other) == hash(self)

    def __hash__(self) -> int:
        return id(self.waiter)


def callback_for(waiter: Waiter) -> Callable[[Any], object]:
    """Return what stands for ``waiter`` in a list of callbacks."""
    shown: Any = waiter
    if isinstance(waiter, Actor):
        actor = waiter
        shown = actor._public()
    if not isinstance(shown, CoreEvent):
        return Agent(waiter)
    face = shown
    return face._as_callback()  # type: ignore[no-any-return]


def copy_error(error: BaseException) -> BaseException:
    """Return a copy of ``error`` to raise, so that each receiver has its own traceback."""
    copy = type(error)(*error.args)
    copy.__cause__ = error
    return copy


def check_environment(env: Any) -> Timeline:
    """Return ``env`` if the drop-in's events can live in it."""
    if not isinstance(env, Timeline):
        raise TypeError(f"this needs an Environment of sojourn_simpy, not {env!r}.")
    return env
