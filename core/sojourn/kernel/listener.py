"""How the engine tells observers what happens.

Each ``Observer`` is attached through a ``Listener``. By default that is a ``Relay``, which calls
its Python methods. A log brings a compiled listener, and is asked only about what it watches.
"""

from __future__ import annotations

from typing import Any

from sojourn.kernel.calendar import Activity
from sojourn.kernel.observer import Observer


class Listener:
    """Has the methods of ``Observer``. Those that a subclass leaves alone end in ``hear``."""

    def __init__(self, observer: Any) -> None:
        self.observer = observer

    def watches(self, subject: Any) -> bool:
        """Say whether to hear of ``subject``: a resource, ``"processes"`` or ``"entities"``."""
        return True

    def process_started(self, process: Any) -> int:
        return self.hear("process_started", (process,))

    def process_waiting(self, process: Any, event: Any) -> int:
        return self.hear("process_waiting", (process, event))

    def process_resumed(self, process: Any, event: Any) -> int:
        return self.hear("process_resumed", (process, event))

    def process_ended(self, process: Any) -> int:
        return self.hear("process_ended", (process,))

    def request_made(self, request: Activity) -> int:
        return self.hear("request_made", (request,))

    def request_started(self, request: Activity) -> int:
        return self.hear("request_started", (request,))

    def request_paused(self, request: Activity) -> int:
        return self.hear("request_paused", (request,))

    def request_ended(self, request: Activity) -> int:
        return self.hear("request_ended", (request,))

    def entity_arrived(self, entity: Activity) -> int:
        return self.hear("entity_arrived", (entity,))

    def entity_left(self, entity: Activity) -> int:
        return self.hear("entity_left", (entity,))

    def delay_started(self, entity: Activity) -> int:
        return self.hear("delay_started", (entity,))

    def delay_ended(self, entity: Activity) -> int:
        return self.hear("delay_ended", (entity,))

    def attribute_set(self, entity: Activity | None, key: Any, value: Any) -> int:
        return self.hear("attribute_set", (entity, key, value))

    def hear(self, what: str, arguments: tuple[Any, ...]) -> int:
        return 0


class Relay(Listener):
    """Passes everything on to the observer."""

    def hear(self, what: str, arguments: tuple[Any, ...]) -> int:
        getattr(self.observer, what)(*arguments)
        return 0


class Chain(Listener):
    """Two listeners that look like one."""

    def __init__(self, first: Listener, rest: Listener) -> None:
        self._first = first
        self._rest = rest

    def process_started(self, process: Any) -> int:
        self._first.process_started(process)
        return self._rest.process_started(process)

    def process_waiting(self, process: Any, event: Any) -> int:
        self._first.process_waiting(process, event)
        return self._rest.process_waiting(process, event)

    def process_resumed(self, process: Any, event: Any) -> int:
        self._first.process_resumed(process, event)
        return self._rest.process_resumed(process, event)

    def process_ended(self, process: Any) -> int:
        self._first.process_ended(process)
        return self._rest.process_ended(process)

    def request_made(self, request: Activity) -> int:
        self._first.request_made(request)
        return self._rest.request_made(request)

    def request_started(self, request: Activity) -> int:
        self._first.request_started(request)
        return self._rest.request_started(request)

    def request_paused(self, request: Activity) -> int:
        self._first.request_paused(request)
        return self._rest.request_paused(request)

    def request_ended(self, request: Activity) -> int:
        self._first.request_ended(request)
        return self._rest.request_ended(request)

    def entity_arrived(self, entity: Activity) -> int:
        self._first.entity_arrived(entity)
        return self._rest.entity_arrived(entity)

    def entity_left(self, entity: Activity) -> int:
        self._first.entity_left(entity)
        return self._rest.entity_left(entity)

    def delay_started(self, entity: Activity) -> int:
        self._first.delay_started(entity)
        return self._rest.delay_started(entity)

    def delay_ended(self, entity: Activity) -> int:
        self._first.delay_ended(entity)
        return self._rest.delay_ended(entity)

    def attribute_set(self, entity: Activity | None, key: Any, value: Any) -> int:
        self._first.attribute_set(entity, key, value)
        return self._rest.attribute_set(entity, key, value)


class Attachment(Observer):
    """What ``env.observe`` takes, for a listener that has no observer of its own."""

    def __init__(self, listener: Listener) -> None:
        self._listener = listener

    def make_listener(self) -> Listener:
        """Return the listener."""
        return self._listener


class Watched:
    """A part whose requests can be observed."""

    def __init__(self) -> None:
        self.request_listener: Listener | None = None


def make_listener(observer: Any) -> Listener:
    """Return the listener that ``observer`` makes for itself, if it does; or else a relay."""
    make = getattr(observer, "make_listener", None)
    return Relay(observer) if make is None else make()


def listener_for(listeners: list[Listener], subject: Any) -> Listener | None:
    """Return those of ``listeners`` that watch ``subject``, as one; or None."""
    found: Listener | None = None
    for listener in reversed(listeners):
        if listener.watches(subject):
            found = listener if found is None else Chain(listener, found)
    return found
