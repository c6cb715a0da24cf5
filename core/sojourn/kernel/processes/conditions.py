"""Wait for any of several events, or for all of them.

Conditions nest to any depth, so nothing here recurses.
"""

from __future__ import annotations

from collections.abc import ItemsView, Iterator, KeysView, Mapping, ValuesView
from typing import Any

from sojourn.kernel.errors import RequestFailed
from sojourn.kernel.processes.events import Event, Waiter
from sojourn.kernel.scheduling.scheduler import Clocked

#: Up to this many events, searching a list is quicker than building a set.
_FEW = 8


class ConditionValue:
    """A mapping from the events of a condition that have happened to their values."""

    def __init__(self, events: list[Event]) -> None:
        self.events = events
        self._members: set[Event] | None = None

    def __contains__(self, event: object) -> bool:
        if len(self.events) <= _FEW:
            return event in self.events
        if self._members is None or len(self._members) != len(self.events):
            self._members = set(self.events)
        return isinstance(event, Event) and event in self._members

    def __getitem__(self, event: Event) -> Any:
        if event not in self:
            raise KeyError(f"{event!r} is not among the events that happened")
        return event.value

    def __iter__(self) -> Iterator[Event]:
        return iter(self.events)

    def __len__(self) -> int:
        return len(self.events)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Mapping) and self.todict() == dict(other.items())

    def __repr__(self) -> str:
        return f"<ConditionValue {self.todict()}>"

    def todict(self) -> dict[Event, Any]:
        """Return a plain dictionary, in the order the events were given."""
        return {event: event.value for event in self.events}

    def get(self, event: Event, default: Any = None) -> Any:
        """Return the value of ``event`` if it happened, else ``default``."""
        return event.value if event in self else default

    def keys(self) -> KeysView[Event]:
        """Return the events that happened."""
        return self.todict().keys()

    def values(self) -> ValuesView[Any]:
        """Return the values of the events that happened."""
        return self.todict().values()

    def items(self) -> ItemsView[Event, Any]:
        """Return (event, value) pairs."""
        return self.todict().items()


Mapping.register(ConditionValue)


class Condition(Event):
    """The event that ``|``, ``&``, ``env.any_of`` and ``env.all_of`` return.

    It fails if one of its parts fails. Once it has its outcome, it stops waiting for the other
    parts, which withdraws any requests among them.
    """

    def __init__(self, *args: object, **kwargs: object) -> None:
        raise TypeError("make a condition with |, &, env.any_of() or env.all_of().")

    def _start(self, env: Clocked, parts: tuple[Event, ...], every: bool) -> None:
        for candidate in parts:
            if not isinstance(candidate, Event):
                raise TypeError(f"a condition joins events, and {candidate!r} is not one.")
            part = candidate
            if part.env is not env:
                raise ValueError(f"{part!r} belongs to another environment.")
        if len(parts) != 2 or parts[0] is parts[1]:
            parts = tuple(dict.fromkeys(parts))
        self.bind_event(env)
        self._parts = parts
        self.parts_needed = len(parts) if every else min(1, len(parts))
        for part in parts:
            if part.is_dormant and not part.is_processed:
                self.is_dormant = True
                refusal = self._revive_parts()
                if refusal is not None:
                    raise refusal
                return
        self._watch_parts()

    def __repr__(self) -> str:
        return f"<{'all' if self.parts_needed > 1 else 'any'} of {len(self._parts)} events>"

    def check_pending(self) -> None:
        raise RuntimeError("a condition is decided by its parts, not by succeed() or fail().")

    def _watch_parts(self) -> None:
        self._missing = self.parts_needed
        if not self.parts_needed:
            self.trigger_with(None, False)
            self.announce_final()
            return
        for part in self._parts:
            if part.is_processed or part.is_final:
                part.was_awaited = True
            else:
                part.add_waiter(self)
        for part in self._parts:
            if part.is_processed or part.is_final:
                self._count_part(part)

    def handle_event(self, event: Event) -> None:
        self._count_part(event)

    def handle_final(self, event: Event) -> None:
        event.remove_waiter(self)
        self._count_part(event)

    def _count_part(self, part: Event) -> None:
        if self.is_triggered or self.is_dormant:
            return
        if part.is_failed:
            # A failed request is no error if nobody waits for it, and nor is its condition.
            if part.is_defused and isinstance(part.get_failure(), RequestFailed):
                self.is_defused = True
            part.is_defused = True
            self.trigger_with(part.get_failure(), True)
            self._leave_parts()
            return
        self._missing -= 1
        if self._missing:
            return
        self.trigger_with(None, False)
        self._leave_parts()

    def handle_abandoned(self) -> None:
        if self.is_triggered:
            return
        self.is_dormant = True
        self._leave_parts()

    def _leave_parts(self) -> None:
        """Stop waiting for the parts, and tell the waiters if this condition has succeeded.

        Either step can decide or abandon another condition. To avoid recursion, that condition only
        joins the scheduler's cascade, a list that the outermost call works through.
        """
        cascade = self.env._scheduler._cascade
        cascade.append(self)
        if len(cascade) > 1:
            return
        done = 0
        try:
            while done < len(cascade):
                condition = cascade[done]
                done += 1
                for part in condition._parts:
                    part.remove_waiter(condition)
                if condition.is_triggered and not condition.is_failed:
                    condition.announce_final()
        finally:
            cascade.clear()

    def handle_due(self) -> None:
        if not self.is_failed:
            # Collecting the value visits every nested part, so a chain of conditions would take
            # quadratic time. Its inner links therefore put that off until the value is read.
            if self._is_inner_link():
                self.is_dormant = True
            else:
                self._collect_value()
        Event.handle_due(self)

    def _is_inner_link(self) -> bool:
        """Say whether this has lost its waiters, and has a condition among its parts."""
        if self.was_awaited and self.event_waiter is None:
            for part in self._parts:
                if isinstance(part, Condition):
                    return True
        return False

    def _collect_value(self) -> None:
        value = ConditionValue.__new__(ConditionValue)
        value.events = []
        value._members = None
        stack = list(self._parts)
        stack.reverse()
        seen = set()
        while stack:
            event = stack.pop()
            if event in seen:
                continue
            seen.add(event)
            if isinstance(event, Condition):
                stack.extend(reversed(event.awaited_events()))
            elif (event.is_processed or event.is_final) and not event.is_failed:
                value.events.append(event)
        self.outcome_value = value

    @property
    def value(self) -> Any:
        """The ``ConditionValue``, or the exception that a part failed with."""
        if self.triggered and self.outcome_value is None:
            self._collect_value()
        return super().value

    def revive_event(self) -> BaseException | None:
        if not self.is_processed:
            refusal = self._revive_parts()
            if refusal is not None:
                return refusal
            self._mark_as_past()
        if self.is_processed and not self.is_failed:
            self.is_dormant = False
            self._collect_value()
        return None

    def _revive_parts(self) -> BaseException | None:
        """Revive the dormant parts at every depth and watch them, or return an error."""
        # Conditions can share a part. One that turns out to be decided would abandon it
        # before the next had joined, so a stand-in waits for every part meanwhile.
        stand_in = Waiter()
        seen = set()
        held = []
        order = []  # The dormant conditions, each after its parts.
        stack: list[tuple[Event, bool]] = [(self, False)]
        try:
            while stack:
                event, expanded = stack.pop()
                if expanded:
                    order.append(event)
                    continue
                if event.is_processed or event in seen:
                    continue
                seen.add(event)
                if event.is_dormant and isinstance(event, Condition):
                    stack.append((event, True))
                    stack.extend([(part, False) for part in reversed(event.awaited_events())])
                elif event.is_dormant:
                    refusal = event.revive_event()
                    if refusal is not None:
                        return refusal
                if event is not self and not event.is_processed:
                    event.add_waiter(stand_in)
                    held.append(event)
            condition: Any
            for condition in order:
                condition.is_dormant = False
                condition._watch_parts()
                if condition is not self:
                    condition._mark_as_past()
        finally:
            for event in held:
                event.remove_waiter(stand_in)
        return None

    def _mark_as_past(self) -> None:
        """If the parts decided this condition while it was dormant, mark it as processed."""
        if self.is_triggered:
            self.env._scheduler.calendar.cancel(self)
            self.is_processed = True
            self.is_dormant = not self.is_failed

    def count_needed(self) -> int:
        return self.parts_needed

    def awaited_events(self) -> tuple[Event, ...]:
        return self._parts
