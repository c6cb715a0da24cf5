"""An event that can happen again and again."""

from __future__ import annotations

from collections import OrderedDict
from typing import Any

from sojourn.kernel import BaseEnvironment
from sojourn_environments.waits import SignalWait, divert


class Signal:
    """An event that can happen many times. If it is fired while nobody waits, nothing happens."""

    def __init__(self, env: BaseEnvironment, name: str = "signal") -> None:
        if not isinstance(env, BaseEnvironment):
            raise TypeError(f"a signal's first argument is its environment, not {env!r}.")
        self.env = env
        self.name = name
        self._latched = False
        self._value: Any = None
        self._waits: OrderedDict[SignalWait, None] = OrderedDict()

    @property
    def latched(self) -> bool:
        """Whether the signal is latched, so that every wait ends at once."""
        return self._latched

    @property
    def value(self) -> Any:
        """The value that the signal was latched with; None while it is not latched."""
        return self._value

    @property
    def waiting(self) -> int:
        """How many waits are outstanding."""
        return len(self._waits)

    def wait(self) -> SignalWait:
        """Return an event for the next firing, whose value it takes. It has ``cancel()``."""
        return SignalWait(self, self._waits)

    def fire(self, value: Any = None, *, latch: bool = False) -> None:
        """Wake all the waiters. With ``latch``, later waits also end at once, until ``clear()``."""
        if not divert(self.env, self._fire, (value, latch)):
            self._fire(value, latch)

    def fire_one(self, value: Any = None) -> None:
        """Wake the waiter that has waited longest, if there is one."""
        if not divert(self.env, self.fire_one, (value,)) and self._waits:
            self._waits.popitem(last=False)[0]._wake(value)

    def clear(self) -> None:
        """Undo the latch."""
        if not divert(self.env, self.clear):
            self._latched, self._value = False, None

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}{', latched' if self._latched else ''}>"

    def _fire(self, value: Any, latch: bool) -> None:
        if latch:
            self._latched, self._value = True, value
        waits = list(self._waits)
        self._waits.clear()
        for wait in waits:
            wait._wake(value)
