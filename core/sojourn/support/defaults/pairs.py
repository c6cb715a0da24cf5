"""Two observers, or two monitors, combined into one."""

from __future__ import annotations

from typing import Any

from sojourn.kernel import Monitor, Observer


class ObserverPair(Observer):
    """Passes each notice on to two observers.

    The first may detach itself, which frees the pair. So each method puts the second in a local.
    """

    def __init__(self, first: Observer, second: Observer) -> None:
        self._first = first
        self._second = second

    def process_started(self, process: Any) -> None:
        second = self._second
        self._first.process_started(process)
        second.process_started(process)

    def process_waiting(self, process: Any, event: Any) -> None:
        second = self._second
        self._first.process_waiting(process, event)
        second.process_waiting(process, event)

    def process_resumed(self, process: Any, event: Any) -> None:
        second = self._second
        self._first.process_resumed(process, event)
        second.process_resumed(process, event)

    def process_ended(self, process: Any) -> None:
        second = self._second
        self._first.process_ended(process)
        second.process_ended(process)

    def request_made(self, request: Any) -> None:
        second = self._second
        self._first.request_made(request)
        second.request_made(request)

    def request_started(self, request: Any) -> None:
        second = self._second
        self._first.request_started(request)
        second.request_started(request)

    def request_paused(self, request: Any) -> None:
        second = self._second
        self._first.request_paused(request)
        second.request_paused(request)

    def request_ended(self, request: Any) -> None:
        second = self._second
        self._first.request_ended(request)
        second.request_ended(request)

    def unit_changed(self, resource: Any, unit: int, state: str) -> None:
        second = self._second
        self._first.unit_changed(resource, unit, state)
        second.unit_changed(resource, unit, state)

    def entity_arrived(self, entity: Any) -> None:
        second = self._second
        self._first.entity_arrived(entity)
        second.entity_arrived(entity)

    def entity_left(self, entity: Any) -> None:
        second = self._second
        self._first.entity_left(entity)
        second.entity_left(entity)

    def delay_started(self, entity: Any) -> None:
        second = self._second
        self._first.delay_started(entity)
        second.delay_started(entity)

    def delay_ended(self, entity: Any) -> None:
        second = self._second
        self._first.delay_ended(entity)
        second.delay_ended(entity)

    def attribute_set(self, entity: Any, key: Any, value: Any) -> None:
        second = self._second
        self._first.attribute_set(entity, key, value)
        second.attribute_set(entity, key, value)


class MonitorPair(Monitor):
    """Passes each value on to two monitors."""

    def __init__(self, first: Monitor, second: Monitor) -> None:
        self.name = None
        self._first = first
        self._second = second

    def weigh(self, weight: float) -> None:
        self._first.weigh(weight)
        self._second.weigh(weight)

    def reset(self) -> None:
        self._first.reset()
        self._second.reset()

    def take_value(self, value: float) -> None:
        # The first goes last, since its subscribers may cause a later value to be recorded.
        pair = self  # They may also replace this pair, which the local keeps alive.
        pair._second.take_value(value)
        pair._first.take_value(value)
