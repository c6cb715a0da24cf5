"""When-events: wait for a resource to reach a state. They reserve nothing."""

from __future__ import annotations

from collections.abc import Callable, Iterator, MutableMapping
from decimal import Decimal
from numbers import Real
from typing import Any

from sortedcontainers import SortedDict

from sojourn.kernel import BaseEnvironment, Event
from sojourn.support import holds


class WhenEvents:
    """The pending when-events of one resource.

    Callers who wait for the same thing share an event, so waits that are given up do not
    pile up. To save time, the resource reports to it only while an event is pending.
    """

    def __init__(self, resource: Any) -> None:
        self._resource = resource
        self._env: BaseEnvironment = resource.env
        self._occurrences: dict[str, Event] = {}
        self._tests: dict[Callable[[], object], Event] = {}
        # For each test, its events by threshold; and which end is the first to pass.
        self._thresholds: dict[tuple[Callable[[Any], bool], int], SortedDict[Any, Event]] = {}

    def until(self, test: Callable[[Any], bool], threshold: Any, rising: bool) -> Event:
        """Return an event for when ``test(threshold)`` holds, which may be now.

        If ``rising``, the test passes for low thresholds first; else for high ones.
        """
        if not isinstance(threshold, Real | Decimal):
            raise TypeError(f"a threshold must be a number, not {threshold!r}.")
        if threshold != threshold:
            raise ValueError("a threshold cannot be NaN.")
        if test(threshold):
            return self._env.event().succeed()
        events = self._thresholds.setdefault((test, 0 if rising else -1), SortedDict())
        return self._shared(events, threshold)

    def when(self, test: Callable[[], object]) -> Event:
        """Return an event for when ``test()`` holds, which may be now."""
        if not callable(test):
            raise TypeError(f"when() needs a function of no arguments, not {test!r}.")
        if holds("the test of when()", test()):
            return self._env.event().succeed()
        return self._shared(self._tests, test)

    def states(self) -> Iterator[Event]:
        """Yield the events that wait for a state, as opposed to the next change or put."""
        for events in (self._tests, *self._thresholds.values()):
            yield from events.values()

    def next(self, occurrence: str) -> Event:
        """Return an event for the next ``occurrence``."""
        return self._shared(self._occurrences, occurrence)

    def report(self, occurrence: str, value: Any = None) -> None:
        """Fire the event, if any, that waits for ``occurrence``."""
        event = self._occurrences.pop(occurrence, None)
        if event is not None and not event.triggered:
            event.succeed(value)

    def update(self) -> None:
        """Fire the events whose tests now pass."""
        for (test, end), events in self._thresholds.items():
            while events and test(events.peekitem(end)[0]):
                event = events.popitem(end)[1]
                if not event.triggered:
                    event.succeed()
        for own_test, event in list(self._tests.items()):
            try:
                if not event.triggered and holds("the test of when()", own_test()):
                    event.succeed()
            except Exception as error:  # It goes to the waiter, not to the resource's caller.
                event.fail(error)
            if event.triggered:
                self._tests.pop(own_test, None)
        if not (self._occurrences or self._tests or any(self._thresholds.values())):
            self._resource._pending_events = None

    def _shared(self, events: MutableMapping[Any, Event], key: Any) -> Event:
        if key not in events or events[key].triggered:
            events[key] = self._env.event()
        self._resource._pending_events = self
        return events[key]
