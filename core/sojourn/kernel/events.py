"""Events, and those who wait for them.

An event is *pending*, then *triggered* (it has its outcome and is on the calendar), then
*processed* (its waiters have been told).

When the last waiter leaves an event early, the event is *abandoned*: a timeout steps off
the calendar, a request leaves its queue. It is then *dormant*, and whoever looks at it or
waits for it again must ``_revive`` it first.
"""

from __future__ import annotations

from collections.abc import Callable, Generator
from math import inf
from typing import Any, Self

from sojourn.kernel import bands
from sojourn.kernel.calendar import Activity
from sojourn.kernel.errors import moment
from sojourn.kernel.scheduler import Scheduler


class Waiter(Activity):
    """Anything that can wait for an event."""

    def _notify(self, event: Event) -> int:
        """Act: ``event`` is being processed."""
        return 0

    def _foresee(self, event: Event) -> int:
        """Hear, ahead of ``_notify``, that ``event`` has a final outcome."""
        return 0


class Actor(Waiter):
    """A waiter that can own requests: a process's task, or a trajectory's entity."""

    def _public(self) -> Any:
        """Return the object that stands for this actor in a model."""
        return self

    def _is_due(self) -> bool:
        """Say whether this actor is about to act at the current instant."""
        return False

    def _lose(self, lease: Event, cause: Any) -> int:
        """Hear that ``lease`` has been taken away."""
        return 0


class Event(Waiter):
    """Something that happens once, and that processes can wait for."""

    def __init__(self, env: Scheduler) -> None:
        if not isinstance(env, Scheduler):
            raise TypeError(f"an event needs an environment, not {env!r}.")
        if getattr(self, "env", None) is not None:
            raise RuntimeError(f"{self!r} has been initialised already.")
        self._bind(env)

    def _bind(self, env: Scheduler) -> int:
        self._ticket = 0
        self.env = env
        self._outcome: Any = None
        self._waiter: Waiter | None = None  # Nearly every event has just one;
        self._waiters: dict[Waiter, None] | None = None  # else an ordered set of all.
        self._triggered = self._processed = self._failed = self._handled = False
        self._dormant = self._awaited = False
        # A final outcome hands something over, so nothing may overtake it.
        self._final = False
        return 0

    @property
    def triggered(self) -> bool:
        """Whether the event has its outcome."""
        if self._dormant:
            self._look()
        return self._triggered

    @property
    def processed(self) -> bool:
        """Whether the event has happened, and its waiters have been told."""
        if self._dormant:
            self._look()
        return self._processed

    @property
    def ok(self) -> bool:
        """Whether the event has succeeded: false while pending, and after a failure."""
        return self.triggered and not self._failed

    @property
    def value(self) -> Any:
        """What the event succeeded with, or the exception that it failed with."""
        if not self.triggered:
            raise AttributeError(f"{self!r} has no value yet. Wait for it first.")
        return self._outcome

    @property
    def defused(self) -> bool:
        """Whether a failure has been dealt with. If it has not, ``run`` raises it."""
        return self._handled

    @defused.setter
    def defused(self, defused: bool) -> None:
        self._handled = bool(defused)

    @property
    def callbacks(self) -> list[Callable[[Any], object]] | None:
        """Functions to call with the event when it happens; None once it has."""
        if self._dormant:
            self._revive()
        if self._processed:
            return None
        for waiter in self._audience():
            if isinstance(waiter, Callbacks):
                return waiter.functions
        callbacks = Callbacks()
        self._join(callbacks)
        return callbacks.functions

    def succeed(self, value: Any = None) -> Self:
        """Make the event happen now, with ``value``."""
        self._decide(value, False)
        return self

    def fail(self, exception: BaseException) -> Self:
        """Make the event fail now: ``exception`` is raised in whoever waits for it."""
        if not isinstance(exception, BaseException):
            raise TypeError(f"fail() needs an exception, not {exception!r}.")
        self._decide(exception, True)
        return self

    def trigger(self, event: Event) -> None:
        """Take over the outcome of ``event``. This can serve as a callback."""
        if not isinstance(event, Event):
            raise TypeError(f"trigger() needs an event, not {event!r}.")
        if event.ok:
            self.succeed(event.value)
        else:
            self.fail(event.value)
            event.defused = True

    def __or__(self, other: Event) -> Event:
        env: Any = self.env
        return env.any_of((self, other))  # type: ignore[no-any-return]

    def __and__(self, other: Event) -> Event:
        env: Any = self.env
        return env.all_of((self, other))  # type: ignore[no-any-return]

    def __await__(self) -> Generator[Event, Any, Any]:
        return (yield self)

    def __repr__(self) -> str:
        state = "processed" if self._processed else "triggered" if self._triggered else "pending"
        return f"<{type(self).__name__} {state}>"

    def _decide(self, outcome: Any, failed: bool) -> int:
        if self.env._mailbox is not None:  # The caller may be another thread.
            self.env._mailbox.decide(self, outcome, failed)
            return 0
        self._check_pending()
        return self._trigger(outcome, failed)

    def _check_pending(self) -> int:
        """Raise unless the model may decide this event's outcome."""
        if self._triggered:
            raise RuntimeError(
                f"{self!r} already has its outcome at {moment(self.env._clock)}. "
                "An event happens once: make a new one with env.event()."
            )
        return 0

    def _trigger(self, outcome: Any, failed: bool) -> int:
        self._outcome = outcome
        self._failed = failed
        self._triggered = True
        return self.env._calendar.push(self.env._clock, bands.NORMAL, self)

    def _fire(self) -> int:
        self._processed = True
        waiter = self._waiter
        if waiter is not None:
            self._waiter = None
            waiter._notify(self)
        elif self._waiters is not None:
            self._notify_all()
        if self._failed and not self._handled:
            raise self._outcome
        return 0

    def _notify_all(self) -> int:
        try:
            for waiter in self._audience():
                # An earlier waiter may have made this one leave.
                if self._waiters is not None and waiter in self._waiters:
                    del self._waiters[waiter]
                    waiter._notify(self)
        finally:
            if self._waiters:  # One raised. The rest are told if the run goes on.
                self.env._calendar.push(self.env._clock, bands.URGENT, self)
            else:
                self._waiters = None
        return 0

    def _announce(self) -> int:
        """Declare the outcome final, and let the waiters foresee it."""
        self._final = True
        waiter = self._waiter
        if waiter is not None:
            waiter._foresee(self)
        elif self._waiters is not None:
            for waiter in self._audience():
                waiter._foresee(self)
        return 0

    def _audience(self) -> list[Waiter]:
        if self._waiter is not None:
            return [self._waiter]
        return [] if self._waiters is None else list(self._waiters)

    def _join(self, waiter: Waiter) -> int:
        """Add a waiter to an event that is neither dormant nor processed."""
        self._awaited = True
        if self._waiters is not None:
            self._waiters[waiter] = None
        elif self._waiter is None:
            self._waiter = waiter
        else:
            self._waiters = {self._waiter: None, waiter: None}
            self._waiter = None
        return 0

    def _leave(self, waiter: Waiter) -> int:
        """Remove a waiter, and abandon the event if that was the last."""
        return self._abandon() if self._drop(waiter) and not self._processed else 0

    def _drop(self, waiter: Waiter) -> bool:
        """Remove a waiter, and say whether it was the last."""
        if self._waiter is waiter:
            self._waiter = None
            return True
        if self._waiters is None or waiter not in self._waiters:
            return False
        del self._waiters[waiter]
        if not self._waiters:
            self._waiters = None
        return self._waiters is None

    def _abandon(self) -> int:
        """Act on having lost the last waiter."""
        return 0

    def _revive(self) -> BaseException | None:
        """Bring a dormant event up to date, or return why it cannot be waited for."""
        return None

    def _look(self) -> int:
        """Bring a dormant event up to date, and let it sleep on: looking is not waiting."""
        self._revive()
        if self._dormant or self._processed or self._audience():
            return 0
        return self._abandon()

    def _is_due(self) -> bool:
        """Say whether the event is processed at this instant, whatever else happens."""
        return self._triggered

    def _sources(self) -> tuple[Event, ...]:
        """Return the events that this one is itself waiting for."""
        return ()

    def _describe(self) -> str:
        waiters = self._audience()
        seen = set()
        while waiters:  # The actor may be waiting by way of conditions.
            waiter = waiters.pop(0)
            if isinstance(waiter, Actor):
                return waiter._describe()
            if isinstance(waiter, Event) and waiter not in seen:
                seen.add(waiter)
                event = waiter
                waiters.extend(event._audience())
        return repr(self)


class Timeout(Event):
    """An event that happens after a delay. Make one with ``env.timeout``."""

    def __init__(self, *args: object, **kwargs: object) -> None:
        raise TypeError("make a timeout with env.timeout(delay).")

    def _start(self, env: Scheduler, delay: float, value: Any, band: int, background: bool) -> int:
        self._bind(env)
        self._outcome = value
        self._triggered = True
        self._time = env._clock + delay
        if self._time == inf:
            return 0
        if background:
            return env._calendar.push_background(self._time, band, self)
        return env._calendar.push(self._time, band, self)

    def __repr__(self) -> str:
        return f"<Timeout at {moment(self._time)}>"

    def _abandon(self) -> int:
        # A timer that lost its race must neither fill the calendar nor prolong the run.
        if self._ticket and self._time > self.env._clock:
            self._parked_ticket = self._ticket
            self._dormant = True
            self.env._calendar.cancel(self)
        return 0

    def _revive(self) -> BaseException | None:
        self._dormant = False
        if self._time < self.env._clock:
            self._processed = True
        else:
            self.env._calendar.restore(self._time, self._parked_ticket, self)
        return None

    def _is_due(self) -> bool:
        return self._time == self.env._clock


class Callbacks(Waiter):
    """The waiter behind ``event.callbacks``."""

    def __init__(self) -> None:
        Waiter.__init__(self)
        self.functions: list[Callable[[Any], object]] = []

    def _notify(self, event: Event) -> int:
        for function in self.functions:
            function(event)
        return 0
