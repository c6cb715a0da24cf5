"""SimPy's resources with a number of slots."""

from __future__ import annotations

from operator import attrgetter
from typing import Any

from sojourn.kernel.heap import COMPILED
from sojourn_simpy._engine import shortcuts
from sojourn_simpy._engine.base import BaseResource, CoreBaseResource, CoreClaim, Get, Put
from sojourn_simpy._engine.shortcuts import reuse


class Preempted:
    """The cause of the interrupt that tells a process it has lost its slot."""

    def __init__(self, by: Any, usage_since: Any, resource: Any) -> None:
        self.by = by  #: The process that took the slot.
        self.usage_since = usage_since  #: When the slot had been granted.
        self.resource = resource  #: Where it was held.


class CoreRequest(CoreClaim):
    """The fields and methods of ``Request``."""

    def __exit__(self, exc_type: Any, exc_value: Any, traceback: Any) -> bool | None:
        if not (COMPILED and self._triggered and shortcuts.stock(self, "cancel", CoreClaim)):
            self.cancel()
        if exc_type is GeneratorExit:  # The collector is closing an abandoned model.
            return None
        if COMPILED and shortcuts.stock(self.resource, "release", CoreResource):
            CoreResource.release(self.resource, self)
        else:
            self.resource.release(self)
        return None


class Request(CoreRequest, Put):
    """A claim to a slot, granted at ``usage_since``. Leaving its ``with`` block releases it."""


if not COMPILED:
    CoreRequest.usage_since = None  # type: ignore[attr-defined]


class CorePriorityRequest(CoreRequest):
    """The fields and methods of ``PriorityRequest``."""

    def __init__(self, resource: Any, priority: Any = 0, preempt: bool = True) -> None:
        self._rank(resource, priority, preempt)
        super().__init__(resource)

    def _rank(self, resource: CoreBaseResource, priority: Any, preempt: Any) -> int:
        self.priority = priority
        self.preempt = preempt
        self.time = resource._env._time
        self.key = (priority, self.time, not preempt)
        return 0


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


def _key(request: Any) -> Any:
    if isinstance(request, CorePriorityRequest):
        known = request
        return known.key
    return request.key


_KEY = _key if COMPILED else attrgetter("key")


class SortedQueue(list[Any]):
    """A list that ``append`` keeps in order of its items' ``key``, and within ``maxlen``."""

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
        request = shortcuts.blank(Request)
        request._submit(self, True)
        return request

    def release(self, request: Any) -> Release:
        """Give back the slot of ``request``, if it holds one."""
        release = shortcuts.blank(Release)
        release.request = request
        release._submit(self, False)
        return release

    def _do_put(self, event: Any) -> bool | None:
        plain = COMPILED and shortcuts.stock(self, "capacity", CoreBaseResource)
        if len(self.users) < (self._capacity if plain else self.capacity):
            self.users.append(event)
            event.usage_since = self._env._time
            event._award(None) if COMPILED else event.succeed()
        return None

    def _do_get(self, event: Any) -> bool | None:
        shortcuts.discard(self.users, event.request)
        event._award(None) if COMPILED else event.succeed()
        return None


class Resource(CoreResource, BaseResource):
    """``capacity`` slots, granted in order of arrival.

    ``users`` lists the requests that hold one, and ``queue`` those that wait.
    """


class CorePriorityResource(CoreResource):
    """The methods of ``PriorityResource``."""

    def request(self, priority: Any = 0, preempt: bool = True) -> PriorityRequest:
        """Ask for a slot. The lower ``priority`` goes first."""
        request = shortcuts.blank(PriorityRequest)
        request._rank(self, priority, preempt)
        request._submit(self, True)
        return request


class PriorityResource(CorePriorityResource, Resource):
    """A resource whose queue is in order of priority."""

    PutQueue = SortedQueue
    GetQueue = list


_GRANT = Resource._do_put


class CorePreemptiveResource(CorePriorityResource):
    """The methods of ``PreemptiveResource``."""

    def _do_put(self, event: Any) -> bool | None:
        plain = COMPILED and shortcuts.stock(self, "capacity", CoreBaseResource)
        if len(self.users) >= (self._capacity if plain else self.capacity) and event.preempt:
            victim = self.users[0]
            worst = _key(victim)
            for user in self.users:
                key = _key(user) if COMPILED else user.key
                if key > worst:
                    victim, worst = user, key
            if worst > _key(event):
                self.users.remove(victim)
                victim.proc.interrupt(Preempted(event.proc, victim.usage_since, self))
        if type(self) is PreemptiveResource and PriorityResource._do_put is _GRANT:
            return CoreResource._do_put(self, event)  # This is what super() would find.
        return super(CorePreemptiveResource, self)._do_put(event)  # noqa: UP008


class PreemptiveResource(CorePreemptiveResource, PriorityResource):
    """A resource where a request takes the slot of the worst user, if its key is lower."""


reuse(Release, Request, PriorityRequest)
