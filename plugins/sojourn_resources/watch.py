"""When-events: wait for a resource to reach a state. They reserve nothing."""

from __future__ import annotations

from collections.abc import Callable, MutableMapping
from decimal import Decimal
from numbers import Real
from typing import Any

from sortedcontainers import SortedDict

from sojourn.kernel import BaseEnvironment, Event


class Watch:
    """The pending when-events of one resource.

    Callers who wait for the same thing share an event, so waits that are given up do not
    pile up.
    """

    def __init__(self, env: BaseEnvironment) -> None:
        self._env = env
        self._occurrences: dict[str, Event] = {}
        # For each test, its events by threshold; and which end is the first to pass.
        self._thresholds: dict[tuple[Callable[[Any], bool], int], SortedDict[Any, Event]] = {}

    def until(self, test: Callable[[Any], bool], threshold: Any, rising: bool) -> Event:
        """Return an event for when ``test(threshold)`` holds, which may be now.

        If ``rising``, the test passes for low thresholds first; else for high ones.
        """
        if not isinstance(threshold, Real | Decimal) or threshold != threshold:
            raise ValueError(f"a threshold must be a number, not {threshold!r}.")
        if test(threshold):
            return self._env.event().succeed()
        events = self._thresholds.setdefault((test, 0 if rising else -1), SortedDict())
        return self._shared(events, threshold)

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

    def _shared(self, events: MutableMapping[Any, Event], key: Any) -> Event:
        if key not in events or events[key].triggered:
            events[key] = self._env.event()
        return events[key]
