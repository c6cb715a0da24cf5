"""Waits for a predicate or a signal.

A wait is listed as *active* from when it is made until it happens or loses its last waiter. So a
wait that was given up costs nothing, and cannot take a firing from another.
"""

from __future__ import annotations

from collections.abc import Callable
from types import CoroutineType, GeneratorType
from typing import Any

from sojourn.kernel import Clocked, Event, Scheduler, Waiter, bands, scheduler_of
from sojourn.support import holds


class Wait(Event):
    """A wait in a list of active ones. If it is given up and awaited again, it goes to the back."""

    def __init__(self, env: Clocked, active: dict[Any, None]) -> None:
        Event.__init__(self, env)
        self._scheduler = scheduler_of(env)
        self._scheduler.check_thread("starting a wait")
        self._active = active
        self._activate()

    def cancel(self) -> None:
        """Give up the wait, unless it has its outcome already."""
        if not divert(self.env, self.cancel):
            self.handle_abandoned()

    def _activate(self) -> None:
        self._active[self] = None

    def add_waiter(self, waiter: Waiter) -> None:
        if not self.is_triggered and self not in self._active:
            self._activate()
        Event.add_waiter(self, waiter)

    def handle_abandoned(self) -> None:
        if not self.is_triggered:
            self._active.pop(self, None)
            self._scheduler.calendar.cancel(self)

    def check_pending(self) -> None:
        raise RuntimeError(f"{self!r} happens by itself, not by succeed() or fail().")


class SignalWait(Wait):
    """The event behind ``signal.wait()``."""

    def __init__(self, signal: Any, active: dict[Any, None]) -> None:
        self.signal = signal
        Wait.__init__(self, signal.env, active)

    def __repr__(self) -> str:
        return f"<Wait for {self.signal!r}>"

    def _activate(self) -> None:
        if self.signal.latched:
            self.trigger_with(self.signal.value, False)
        else:
            Wait._activate(self)

    def _wake(self, value: Any) -> None:
        """Succeed with a final outcome, so that no interrupt or rival event can lose the firing."""
        self.trigger_with(value, False)
        self.announce_final()


class When(Wait):
    """The event behind ``env.when(predicate)``."""

    def __init__(self, env: Clocked, active: dict[Any, None], predicate: Callable[[], object]):
        if not callable(predicate):
            raise TypeError(
                f"a predicate is a function, such as 'lambda: stock > 0'; not {predicate!r}."
            )
        self.predicate = predicate
        Wait.__init__(self, env, active)

    def __repr__(self) -> str:
        return f"<Wait until {getattr(self.predicate, '__name__', self.predicate)}>"

    def _activate(self) -> None:
        self._scheduler.alert = True
        if isinstance(self._scheduler, PredicateScheduler):
            scheduler = self._scheduler
            scheduler.waits_begun += 1
        Wait._activate(self)

    def _test(self) -> bool:
        """Test the predicate, and say whether that has decided the wait: it is true, or raised."""
        try:
            answer = self.predicate()
            if answer is False or not holds("a predicate", answer):
                return False
            if isinstance(answer, Event | GeneratorType | CoroutineType):
                raise TypeError(f"a predicate must answer true or false, not {answer!r}.")
        except Exception as error:
            self.outcome_value, self.is_failed = error, True
        self.is_triggered = True
        self._active.pop(self, None)
        return True


class Poll(When):
    """The event behind ``env.when(predicate, poll=step)``. It is its own timer."""

    def __init__(self, env: Clocked, predicate: Callable[[], object], step: float) -> None:
        self._step = step
        When.__init__(self, env, {}, predicate)

    def _activate(self) -> None:
        self._origin = self._scheduler.now
        self._polls = 0
        self._scheduler.calendar.push(self._origin, bands.EXPIRY, self)
        Wait._activate(self)

    def handle_due(self) -> None:
        if self.is_triggered or self._test():
            Event.handle_due(self)
            return
        self._polls += 1
        self._scheduler.calendar.push(self._origin + self._polls * self._step, bands.EXPIRY, self)


class PredicateScheduler(Scheduler):
    """A scheduler that tests predicates between events."""

    def __init__(self, initial_time: float) -> None:
        Scheduler.__init__(self, initial_time)
        self.waits: dict[When, None] = {}
        self._woken: When | None = None
        self.waits_begun = 0

    def attend(self) -> bool:
        """Make the oldest wait whose predicate holds the very next event.

        Only one wait is ended at a time, so that each waiter finds its predicate still true.
        """
        self.alert = bool(self.waits)
        if self._woken is not None and self._woken.calendar_ticket:
            return False
        for wait in list(self.waits):
            if wait in self.waits and wait._test():
                self._woken = wait
                self.calendar.push(self.now, bands.CAPACITY - 1, wait)
                break
        return False

    def count_watches(self) -> int:
        for wait in self.waits:
            if wait.event_waiter is not None:
                return self.waits_begun
        return 0

    def divert(self, function: Callable[..., object], arguments: tuple[Any, ...]) -> bool:
        """Call ``function`` safely, or post it. Return False if the caller is to call it itself."""
        return False


def divert(env: Clocked, function: Callable[..., object], arguments: tuple[Any, ...] = ()) -> bool:
    """Call ``divert`` on the scheduler of ``env``, if it has that."""
    scheduler: Any = scheduler_of(env)
    return isinstance(scheduler, PredicateScheduler) and scheduler.divert(function, arguments)
