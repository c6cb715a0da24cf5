"""SimPy's conditions.

Unlike the kernel's, one goes on listening until it is processed, withdraws nothing, and counts
an event as often as it is named.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from sojourn.kernel.events import Event as NativeEvent
from sojourn_simpy._engine.event import CoreEvent, Event, Timeline, check_environment


class CoreConditionValue:
    """The fields and methods of ``ConditionValue``."""

    def __init__(self) -> None:
        self.events: list[Any] = []

    def __contains__(self, key: object) -> bool:
        return key in self.events

    def __getitem__(self, key: Any) -> Any:
        if key not in self.events:
            raise KeyError(str(key))
        return key._value

    def __iter__(self) -> Iterator[Any]:
        return iter(self.events)

    def __eq__(self, other: Any) -> Any:
        if isinstance(other, CoreConditionValue):
            return self.events == other.events
        return self.todict() == other if isinstance(other, dict) else NotImplemented

    def __repr__(self) -> str:
        return f"<ConditionValue {self.todict()}>"

    def keys(self) -> Iterator[Any]:
        """Iterate over the events."""
        return iter(self.events)

    def values(self) -> Iterator[Any]:
        """Iterate over their values."""
        return iter([event._value for event in self.events])

    def items(self) -> Iterator[tuple[Any, Any]]:
        """Iterate over (event, value) pairs."""
        return zip(self.events, self.values(), strict=False)

    def todict(self) -> dict[Any, Any]:
        """Return a plain dictionary from events to values."""
        return dict(self.items())


class ConditionValue(CoreConditionValue):
    """The parts of a condition that have been processed, in their order, with their values."""


def all_events(events: tuple[Any, ...], count: int) -> bool:
    """Say whether ``count`` is all of ``events``."""
    return count == len(events)


def any_events(events: tuple[Any, ...], count: int) -> bool:
    """Say whether ``count`` is some of ``events``, or there are none."""
    return count > 0 or not events


_ALL, _ANY = all_events, any_events


class CoreCondition(CoreEvent):
    """The fields and methods of ``Condition``."""

    def __init__(
        self, env: Any, evaluate: Callable[[tuple[Any, ...], int], bool], events: Iterable[Any]
    ) -> None:
        self._start(check_environment(env), evaluate, tuple(events))

    def _start(self, env: Timeline, evaluate: Any, events: tuple[Any, ...]) -> int:
        self.env = env
        self._evaluate = evaluate
        self._events = events
        self._count = 0
        self._nested = False
        if not events:
            self.succeed(ConditionValue())
            return 0
        for event in events:
            if not isinstance(event, CoreEvent):
                raise _refusal(event)
            part = event
            if part.env is not env:
                raise ValueError("It is not allowed to mix events from different environments")
            if isinstance(part, CoreCondition):
                self._nested = True
        self._has_prelude = True
        for part in events:
            if part._processed:
                self._notify(part)
            else:
                part._join(self)
        return 0

    def _desc(self) -> str:
        return f"{type(self).__name__}({self._evaluate.__name__}, {self._events})"

    # SimPy's private names, for those who call or replace them.

    def _check(self, event: NativeEvent) -> None:
        if self._triggered:
            return
        self._count += 1
        if event._failed:
            event._handled = True
            self.fail(event._outcome)
        elif self._is_met():
            self.succeed()

    def _build_value(self, event: Any) -> None:
        self._prelude()

    def _populate_value(self, value: Any) -> None:
        value.events.extend(self._happened(self._descendants()))

    def _notify(self, event: NativeEvent) -> int:
        self._check(event)
        return 0

    def _is_met(self) -> bool:
        if self._evaluate is _ALL:
            return self._count == len(self._events)
        return self._evaluate is _ANY or bool(self._evaluate(self._events, self._count))

    def _prelude(self) -> int:
        """Stop listening, at every depth, and work out the value."""
        self._let_go()
        parts = self._events
        if self._nested:
            parts = self._descendants()
            for part in parts:
                if isinstance(part, CoreCondition):
                    inner = part
                    inner._let_go()
        if not self._failed:
            self._outcome = value = ConditionValue.__new__(ConditionValue)
            value.events = self._happened(parts)
        return 0

    def _let_go(self) -> int:
        for part in self._events:
            if not part._processed:
                part._drop(self)
        return 0

    def _descendants(self) -> tuple[Any, ...]:
        """Return the parts, each condition among them followed by its own."""
        found = []
        stack = list(reversed(self._events))
        while stack:
            found.append(stack.pop())
            if isinstance(found[-1], CoreCondition):
                inner = found[-1]
                stack.extend(reversed(inner._events))
        return tuple(found)

    def _happened(self, parts: tuple[Any, ...]) -> list[Any]:
        found = []
        for part in parts:
            if part._processed and not (self._nested and isinstance(part, CoreCondition)):
                found.append(part)
        return found

    def _prelude_callback(self) -> Any:
        return self._build_value

    def _as_callback(self) -> Any:
        return self._check

    def _sources(self) -> tuple[NativeEvent, ...]:
        return self._events


class Condition(CoreCondition, Event):
    """An event that succeeds once ``evaluate(events, count)`` is true, or fails with a part.

    ``count`` is how many of ``events`` have been processed. The value is a ``ConditionValue``.
    """

    all_events = staticmethod(all_events)
    any_events = staticmethod(any_events)


class AllOf(Condition):
    """A condition that waits for all of ``events``."""

    def __init__(self, env: Any, events: Iterable[Any]) -> None:
        super().__init__(env, _ALL, events)


class AnyOf(Condition):
    """A condition that waits for one of ``events``."""

    def __init__(self, env: Any, events: Iterable[Any]) -> None:
        super().__init__(env, _ANY, events)


def combine(env: Timeline, cls: type[Condition], events: tuple[Any, ...], every: bool) -> Any:
    """Return a ``cls`` for ``events``; or a native condition, if one of them is native.

    Only a native condition withdraws the request that loses, and never misses a grant.
    """
    for event in events:
        if not isinstance(event, CoreEvent) and isinstance(event, NativeEvent):
            return env._condition([_native(env, each, 0) for each in events], every)
    condition = cls.__new__(cls)
    condition._start(env, _ALL if every else _ANY, events)
    return condition


def _native(env: Timeline, event: Any, depth: int) -> Any:
    """Return a native stand-in for a nested condition, so that the value lists its parts."""
    if not isinstance(event, CoreCondition):
        return event
    condition = event
    if condition._evaluate is not _ALL and condition._evaluate is not _ANY:
        return event
    if depth > 200:
        raise RecursionError("a condition that is nested this deep cannot join a native event.")
    condition._handled = True  # Its stand-in reports a failure.
    parts = [_native(env, part, depth + 1) for part in condition._events]
    return env._condition(parts, condition._evaluate is _ALL)


def _refusal(event: Any) -> Exception:
    if isinstance(event, NativeEvent):
        return TypeError(f"{event!r} is native: join it with |, &, env.any_of() or env.all_of().")
    return AttributeError(f"{type(event).__name__!r} object has no attribute 'env'")
