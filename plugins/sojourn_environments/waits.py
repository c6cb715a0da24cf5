"""Waits for a predicate or a signal.

Each is on a roster from when it is made until it happens or loses its last waiter, so a
wait that was given up costs nothing and swallows nothing.
"""

from __future__ import annotations

from collections.abc import Callable
from types import CoroutineType, GeneratorType
from typing import Any

from sojourn.kernel import bands
from sojourn.kernel.events import Event, Waiter
from sojourn.kernel.scheduler import Scheduler


class Wait(Event):
    """An event on a roster. To wait for it again, after giving it up, puts it at the back."""

    def __init__(self, env: Scheduler, roster: dict[Any, None]) -> None:
        Event.__init__(self, env)
        if self.env._mailbox is not None:
            self.env._mailbox.guard("starting a wait")
        self._roster = roster
        self._enlist()

    def cancel(self) -> None:
        """Give up the wait, unless it has its outcome already."""
        mailbox = self.env._mailbox
        if mailbox is None or not mailbox.divert(self.cancel):
            self._abandon()

    def _enlist(self) -> int:
        self._roster[self] = None
        return 0

    def _join(self, waiter: Waiter) -> int:
        if not self._triggered and self not in self._roster:
            self._enlist()
        return Event._join(self, waiter)

    def _abandon(self) -> int:
        if not self._triggered:
            self._roster.pop(self, None)
            self.env._calendar.cancel(self)
        return 0

    def _check_pending(self) -> int:
        raise RuntimeError(f"{self!r} happens by itself, not by succeed() or fail().")


class SignalWait(Wait):
    """The event behind ``signal.wait()``."""

    def __init__(self, signal: Any, roster: dict[Any, None]) -> None:
        self.signal = signal
        Wait.__init__(self, signal.env, roster)

    def __repr__(self) -> str:
        return f"<Wait for {self.signal!r}>"

    def _enlist(self) -> int:
        if self.signal.latched:
            return self._trigger(self.signal.value, False)
        return Wait._enlist(self)

    def _wake(self, value: Any) -> None:
        """Happen, as finally as a grant does: no interrupt or rival can lose the wake-up."""
        self._trigger(value, False)
        self._announce()


class When(Wait):
    """The event behind ``env.when(predicate)``."""

    def __init__(self, env: Scheduler, roster: dict[Any, None], predicate: Callable[[], object]):
        if not callable(predicate):
            raise TypeError(
                f"a predicate is a function, such as 'lambda: stock > 0'; not {predicate!r}."
            )
        self.predicate = predicate
        Wait.__init__(self, env, roster)

    def __repr__(self) -> str:
        return f"<Wait until {getattr(self.predicate, '__name__', self.predicate)}>"

    def _enlist(self) -> int:
        self.env._alert = True
        return Wait._enlist(self)

    def _test(self) -> bool:
        """Take an outcome if the predicate holds or raises, and say whether it did."""
        try:
            answer = self.predicate()
            if not answer:
                return False
            if isinstance(answer, Event | GeneratorType | CoroutineType):
                raise TypeError(f"a predicate must answer true or false, not {answer!r}.")
        except Exception as error:
            self._outcome, self._failed = error, True
        self._triggered = True
        self._roster.pop(self, None)
        return True


class Poll(When):
    """The event behind ``env.when(predicate, poll=step)``. It is its own timer."""

    def __init__(self, env: Scheduler, predicate: Callable[[], object], step: float) -> None:
        self._step = step
        When.__init__(self, env, {}, predicate)

    def _enlist(self) -> int:
        self._origin = self.env._clock
        self._polls = 0
        self.env._calendar.push(self._origin, bands.EXPIRY, self)
        return Wait._enlist(self)

    def _fire(self) -> int:
        if self._triggered or self._test():
            return Event._fire(self)
        self._polls += 1
        return self.env._calendar.push(self._origin + self._polls * self._step, bands.EXPIRY, self)


class Watchlist:
    """The predicates of one environment that are tested between events."""

    def __init__(self) -> None:
        self.waits: dict[When, None] = {}
        self._woken: When | None = None

    def check(self) -> int:
        """Make the oldest wait whose predicate holds the very next event.

        One at a time, so that each waiter finds its predicate still true.
        """
        if self._woken is not None and self._woken._ticket:
            return 0
        for wait in list(self.waits):
            if wait in self.waits and wait._test():
                self._woken = wait
                return wait.env._calendar.push(wait.env._clock, bands.CAPACITY - 1, wait)
        return 0
