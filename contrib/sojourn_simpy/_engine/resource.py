"""SimPy's resources with a number of slots."""

from __future__ import annotations

from operator import attrgetter
from typing import Any

from sojourn_simpy._engine.base import BaseResource, CoreBaseResource, CoreClaim, Get, Put

_KEY = attrgetter("key")


class Preempted:
    """The cause of the interrupt that tells a process it has lost its slot."""

    def __init__(self, by: Any, usage_since: Any, resource: Any) -> None:
        self.by = by  #: The process that took the slot.
        self.usage_since = usage_since  #: When the slot had been granted.
        self.resource = resource  #: Where it was held.


class CoreRequest(CoreClaim):
    """The fields and methods of ``Request``."""

    def __exit__(self, exc_type: Any, exc_value: Any, traceback: Any) -> bool | None:
        self.cancel()
        if exc_type is not GeneratorExit:  # Or the collector is closing an abandoned model.
            self.resource.release(self)
        return None


class Request(CoreRequest, Put):
    """A claim to a slot, granted at ``usage_since``. Leaving its ``with`` block releases it."""


class CorePriorityRequest(CoreRequest):
    """The fields and methods of ``PriorityRequest``."""

    def __init__(self, resource: Any, priority: Any = 0, preempt: bool = True) -> None:
        self.priority = priority
        self.preempt = preempt
        self.time = resource._env.now
        self.key = (priority, self.time, not preempt)
        super().__init__(resource)


class PriorityRequest(CorePriorityRequest, Request):
    """A request whose ``key`` is its ``priority``, its ``time``, then whether it may ``preempt``.

    The lowest key goes first.
    """


class CoreRelease(CoreClaim):
    """The fields and methods of ``Release``."""

    def __init__(self, resource: Any, request: Any) -> None:
        self.request = request
        super().__init__(resource)


class Release(CoreRelease, Get):
    """Gives back the slot of ``request``. It is granted at once."""


class SortedQueue(list[Any]):
    """A list that ``append`` keeps in order of its items' ``key``, and within ``maxlen``."""

    __slots__ = ("__dict__", "__weakref__", "maxlen")  # With no dict, it is plainly unpatched.

    def __init__(self, maxlen: int | None = None) -> None:
        super().__init__()
        self.maxlen = maxlen

    def append(self, item: Any) -> None:
        """Add ``item`` behind those whose key is no greater."""
        if self.maxlen is not None and len(self) >= self.maxlen:
            raise RuntimeError("Cannot append event. Queue is full.")
        list.append(self, item)
        if len(self) > 1:
            self.sort(key=_KEY)  # All of it: a model may have changed a key.


class CoreResource(CoreBaseResource):
    """The fields and methods of ``Resource``."""

    def __init__(self, env: Any, capacity: int = 1) -> None:
        if capacity <= 0:
            raise ValueError('"capacity" must be > 0.')
        super().__init__(env, capacity)
        self.users: list[Any] = []
        self.queue = self.put_queue

    @property
    def count(self) -> int:
        """How many slots are in use."""
        return len(self.users)

    def request(self) -> Request:
        """Ask for a slot."""
        return Request(self)

    def release(self, request: Any) -> Release:
        """Give back the slot of ``request``, if it holds one."""
        return Release(self, request)

    def _do_put(self, event: Any) -> bool | None:
        if len(self.users) < self.capacity:
            self.users.append(event)
            event.usage_since = self._env.now
            event.succeed()
        return None

    def _do_get(self, event: Any) -> bool | None:
        try:  # noqa: SIM105 (this is quicker)
            self.users.remove(event.request)
        except ValueError:
            pass
        event.succeed()
        return None


class Resource(CoreResource, BaseResource):
    """``capacity`` slots, granted in order of arrival.

    ``users`` lists the requests that hold one, and ``queue`` those that wait.
    """


class PriorityResource(Resource):
    """A resource whose queue is in order of priority."""

    PutQueue = SortedQueue
    GetQueue = list

    def request(self, priority: Any = 0, preempt: bool = True) -> PriorityRequest:
        """Ask for a slot. The lower ``priority`` goes first."""
        return PriorityRequest(self, priority, preempt)


class PreemptiveResource(PriorityResource):
    """A resource where a request takes the slot of the worst user, if its key is lower."""

    def _do_put(self, event: Any) -> bool | None:
        if len(self.users) >= self.capacity and event.preempt:
            victim = max(self.users, key=_KEY)
            if victim.key > event.key:
                self.users.remove(victim)
                victim.proc.interrupt(Preempted(event.proc, victim.usage_since, self))
        return super()._do_put(event)
