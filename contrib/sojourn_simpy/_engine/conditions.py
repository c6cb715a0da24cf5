"""SimPy's conditions.

Unlike a native condition, SimPy's listens to its parts until it is processed, withdraws no request,
and counts an event as often as it is listed.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any, cast

from sojourn.kernel import BaseEnvironment
from sojourn.kernel import Event as NativeEvent
from sojourn_simpy._engine import event as events_
from sojourn_simpy._engine.event import CoreEvent, Event, EventEnvironment
from sojourn_simpy._engine.twins import hooks, pools, primitives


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

    all_events = staticmethod(_ALL)
    any_events = staticmethod(_ANY)

    def __init__(
        self, env: Any, evaluate: Callable[[tuple[Any, ...], int], bool], events: Iterable[Any]
    ) -> None:
        super().__init__(env)
        self._start(evaluate, tuple(events))

    def _start(self, evaluate: Any, events: tuple[Any, ...]) -> None:
        self._evaluate = evaluate
        self._events = events
        self._count = 0
        self._nested = False
        if not events:
            events_.grant_value(self, ConditionValue())
            return
        for event in events:
            if not isinstance(event, CoreEvent):
                raise _refusal(event)
            part = event
            if part.env is not self.env:
                raise ValueError("It is not allowed to mix events from different environments")
            if isinstance(part, CoreCondition):
                self._nested = True
        for part in events:
            if part.is_processed:
                part._is_abandoned = False
                self.handle_event(part)
            else:
                part.add_waiter(self)
        self._add_own_callback()

    def _desc(self) -> str:
        return f"{type(self).__name__}({self._evaluate.__name__}, {self._events})"

    # Libraries call or replace these private methods of SimPy's.

    def _check(self, event: NativeEvent) -> None:
        self._count_part(event)

    def _build_value(self, event: Any) -> None:
        self._conclude()

    def _populate_value(self, value: Any) -> None:
        value.events.extend(self._processed_parts(self._descendants()))

    def handle_event(self, event: NativeEvent) -> None:
        if hooks.intact(_CHECK, self):
            self._count_part(event)
        else:
            self._check(event)

    def _count_part(self, event: NativeEvent) -> None:
        if self.is_triggered:
            return
        self._count += 1
        if event.is_failed:
            event.is_defused = True
            self.fail(event.outcome_value)
        elif self._is_met():
            events_.grant(self)

    def _is_met(self) -> bool:
        if self._evaluate is _ALL:
            return self._count == len(self._events)
        return self._evaluate is _ANY or bool(self._evaluate(self._events, self._count))

    def _run_own_callback(self) -> None:
        if hooks.intact(_BUILD_VALUE, self):
            self._conclude()
        else:
            self._build_value(self)

    def _conclude(self) -> None:
        """Have this condition and those nested in it stop listening, and build its value."""
        self._stop_listening()
        parts = self._events
        if self._nested:
            parts = self._descendants()
            for part in parts:
                if primitives.is_a(part, CoreCondition):
                    cast(CoreCondition, part)._stop_listening()
        if not self.is_failed:
            self.outcome_value = value = ConditionValue()
            value.events = self._processed_parts(parts)

    def _stop_listening(self) -> None:
        for part in self._events:
            if not part.is_processed:
                part.discard_waiter(self)

    def _descendants(self) -> tuple[Any, ...]:
        """Return the parts, with the parts of each nested condition straight after it."""
        found = []
        stack = list(reversed(self._events))
        while stack:
            found.append(stack.pop())
            if primitives.is_a(found[-1], CoreCondition):
                stack.extend(reversed(cast(CoreCondition, found[-1])._events))
        return tuple(found)

    def _processed_parts(self, parts: tuple[Any, ...]) -> list[Any]:
        found = []
        for part in parts:
            if part.is_processed and not (self._nested and isinstance(part, CoreCondition)):
                found.append(part)
        return found

    def _own_callback(self) -> Any:
        return self._build_value

    def _as_callback(self) -> Any:
        return self._check

    def awaited_events(self) -> tuple[NativeEvent, ...]:
        return self._events

    def _wipe(self, depth: int) -> None:
        parts = list(self._events or ())
        self._events = ()
        self._evaluate = None
        CoreEvent._wipe(self, depth)
        while parts:
            part = parts.pop()
            if primitives.is_a(part, CoreEvent):
                pools.retire(part, depth)


class Condition(CoreCondition, Event):
    """An event that succeeds once ``evaluate(events, count)`` is true, or fails with a part.

    ``count`` is how many of ``events`` have been processed. The value is a ``ConditionValue``.
    """


class CoreAllOf(CoreCondition):
    """The methods of ``AllOf``."""

    def __init__(self, env: Any, events: Iterable[Any]) -> None:
        super().__init__(env, _ALL, events)


class AllOf(CoreAllOf, Condition):
    """A condition that waits for all of ``events``."""


class CoreAnyOf(CoreCondition):
    """The methods of ``AnyOf``."""

    def __init__(self, env: Any, events: Iterable[Any]) -> None:
        super().__init__(env, _ANY, events)


class AnyOf(CoreAnyOf, Condition):
    """A condition that waits for one of ``events``."""


_CHECK = hooks.watch(CoreCondition, "_check")
_BUILD_VALUE = hooks.watch(CoreCondition, "_build_value")
_PAIRS = pools.open_pool(Condition)
_ALL_OFS = pools.open_pool(AllOf)
_ANY_OFS = pools.open_pool(AnyOf)


def combine(env: EventEnvironment, events: tuple[Any, ...], every: bool, pair: bool) -> Any:
    """Return an ``AllOf`` if ``every``, or else an ``AnyOf``; for a ``pair``, a ``Condition``.

    If one of ``events`` is native, so is the condition, because only a native condition withdraws
    the request that loses a race, and never misses a grant.
    """
    for event in events:
        if not isinstance(event, CoreEvent) and isinstance(event, NativeEvent):
            return _join_natively(env, events, every, 0)
    evaluate = _ALL if every else _ANY
    condition = pools.blank(_PAIRS if pair else _ALL_OFS if every else _ANY_OFS)
    if condition is None and pair:
        return Condition(env, evaluate, events)
    if condition is None:
        return AllOf(env, events) if every else AnyOf(env, events)
    condition.env = env
    condition._start(evaluate, events)
    return condition


def note_nesting(condition: CoreCondition) -> None:
    """Note in the copy of a condition whether any of its parts is a condition."""
    condition._nested = False
    for part in condition._events or ():
        condition._nested = condition._nested or isinstance(part, CoreCondition)


def _join_natively(env: EventEnvironment, events: tuple[Any, ...], every: bool, depth: int) -> Any:
    parts = [_native(env, event, depth) for event in events]
    return (BaseEnvironment.all_of if every else BaseEnvironment.any_of)(env, parts)


def _native(env: EventEnvironment, event: Any, depth: int) -> Any:
    """Return a native stand-in for a nested condition, so that the value lists its parts."""
    if not primitives.is_a(event, CoreCondition):
        return event
    condition = cast(CoreCondition, event)
    if condition._evaluate is not _ALL and condition._evaluate is not _ANY:
        return event
    if depth > 200:
        raise RecursionError("a condition that is nested this deep cannot join a native event.")
    condition.is_defused = True  # Its stand-in reports a failure.
    return _join_natively(env, condition._events, condition._evaluate is _ALL, depth + 1)


def _refusal(event: Any) -> Exception:
    if isinstance(event, NativeEvent):
        return TypeError(f"{event!r} is native: join it with |, &, env.any_of() or env.all_of().")
    if hasattr(event, "callbacks"):
        return TypeError(
            f"{event!r} is another library's event, which a condition of sojourn_simpy cannot "
            "wait for. Join it with the any_of() or all_of() of its own environment."
        )
    return AttributeError(f"{type(event).__name__!r} object has no attribute 'env'")
