# cython: nonecheck=False
"""SimPy's resources with a number of slots."""

from __future__ import annotations

from typing import Any, cast

from sojourn.kernel import COMPILED
from sojourn_simpy._engine import event as events_
from sojourn_simpy._engine.event import CoreEvent
from sojourn_simpy._engine.resources.base import BaseResource, CoreBaseResource, CoreClaim, Get, Put
from sojourn_simpy._engine.twins import hooks, members, pools, primitives


class Preempted:
    """The cause of the interrupt that tells a process it has lost its slot."""

    def __init__(self, by: Any, usage_since: Any, resource: Any) -> None:
        self.by = by  #: The process that took the slot.
        self.usage_since = usage_since  #: When the slot had been granted.
        self.resource = resource  #: Where it was held.


class CoreRequest(CoreClaim):
    """The fields and methods of ``Request``."""

    def __exit__(self, exc_type: Any, exc_value: Any, traceback: Any) -> bool | None:
        if hooks.intact(_SUPER_EXIT, self):
            self._call_cancel()
        else:
            super().__exit__(exc_type, exc_value, traceback)
        if exc_type is GeneratorExit:  # The garbage collector is closing an abandoned model.
            return None
        resource = self.resource
        if hooks.intact(_RELEASE, resource) or hooks.intact(_PRIORITY_RELEASE, resource):
            _release(resource, self)
        else:
            resource.release(self)
        return None

    def _wipe(self, depth: int) -> None:
        self.usage_since = None
        CoreClaim._wipe(self, depth)


class Request(CoreRequest, Put):
    """A claim to a slot, granted at ``usage_since``. Leaving its ``with`` block releases it."""


class CorePriorityRequest(CoreRequest):
    """The fields and methods of ``PriorityRequest``."""

    def __init__(self, resource: Any, priority: Any = 0, preempt: bool = True) -> None:
        self._rank(priority, preempt, resource._env.now)
        super().__init__(resource)

    def _rank(self, priority: Any, preempt: Any, time: Any) -> None:
        self.priority = priority
        self.preempt = preempt
        self.time = time
        self.key: Any = (priority, time, not preempt)

    def _wipe(self, depth: int) -> None:
        self.priority = self.preempt = self.time = self.key = None
        CoreRequest._wipe(self, depth)


class PriorityRequest(CorePriorityRequest, Request):
    """A request with a ``key``, of which the lowest goes first.

    The key is made of its ``priority``, its ``time``, and whether it may ``preempt``.
    """


class CoreRelease(CoreClaim):
    """The fields and methods of ``Release``."""

    def __init__(self, resource: Any, request: Any) -> None:
        self.request = request
        super().__init__(resource)

    def _wipe(self, depth: int) -> None:
        request = self.request
        self.request = None
        if primitives.is_a(request, CoreEvent):
            pools.retire(request, depth)
        CoreClaim._wipe(self, depth)


class Release(CoreRelease, Get):
    """Gives back the slot of ``request``. It is granted at once."""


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
            self.sort(key=_get_key)  # The whole list is sorted, as a model may change a key.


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
        request: Request | None = pools.blank(_REQUESTS)
        if request is None:
            return Request(self)
        cast(CoreRequest, request)._submit(self, True)
        return request

    def release(self, request: Any) -> Release:
        """Give back the slot of ``request``, if it holds one."""
        return _release(self, request)

    def _do_put(self, event: Any) -> bool | None:
        return _fill_slot(self, event)

    def _do_get(self, event: Any) -> bool | None:
        return _free_slot(self, event)

    def _call_do(self, puts: bool, claim: Any) -> Any:
        if puts:
            return _fill_slot(self, claim) if hooks.intact(_DO_PUT, self) else self._do_put(claim)
        return _free_slot(self, claim) if hooks.intact(_DO_GET, self) else self._do_get(claim)


class Resource(CoreResource, BaseResource):
    """``capacity`` slots, granted in order of arrival.

    ``users`` lists the requests that hold one, and ``queue`` those that wait.
    """


class CorePriorityResource(CoreResource):
    """The methods of ``PriorityResource``."""

    PutQueue = SortedQueue
    GetQueue = list

    def request(self, priority: Any = 0, preempt: bool = True) -> PriorityRequest:
        """Ask for a slot. The lower ``priority`` goes first."""
        request: PriorityRequest | None = pools.blank(_PRIORITY_REQUESTS)
        if request is None:
            return PriorityRequest(self, priority, preempt)
        cast(CorePriorityRequest, request)._rank(priority, preempt, self._get_env()._get_now())
        cast(CorePriorityRequest, request)._submit(self, True)
        return request

    # As in SimPy, this class has its own release, which a patch of Resource.release leaves alone.
    def release(self, request: Any) -> Release:
        """Give back the slot of ``request``, if it holds one."""
        return _release(self, request)


class PriorityResource(CorePriorityResource, Resource):
    """A resource whose queue is in order of priority."""


class CorePreemptiveResource(CorePriorityResource):
    """The methods of ``PreemptiveResource``."""

    def _do_put(self, event: Any) -> bool | None:
        return _preempt_and_put(self, event)

    def _call_do(self, puts: bool, claim: Any) -> Any:
        if puts and hooks.intact(_PREEMPTIVE_PUT, self):
            return _preempt_and_put(self, claim)
        return CoreResource._call_do(self, puts, claim)


class PreemptiveResource(CorePreemptiveResource, PriorityResource):
    """A resource where a request takes the slot of the worst user, if its key is lower."""


def _fill_slot(resource: CoreResource, request: Any) -> bool | None:
    if primitives.length(resource.users) < get_capacity(resource):
        resource.users.append(request)
        env = resource._get_env()
        if hooks.intact(_USAGE_SINCE, request):
            cast(CoreRequest, request).usage_since = env._get_now()
        else:
            request.usage_since = env._get_now()
        events_.grant(request)
    return None


def _free_slot(resource: CoreResource, release: Any) -> bool | None:
    if hooks.intact(_REQUEST, release):
        primitives.discard(resource.users, cast(CoreRelease, release).request)
    else:
        primitives.discard(resource.users, release.request)
    events_.grant(release)
    return None


def _get_key(request: Any) -> Any:
    return cast(CorePriorityRequest, request).key if hooks.intact(_KEY, request) else request.key


def _find_worst(users: Any) -> Any:
    """Return the first of ``users`` that has the greatest key."""
    worst = None
    for user in users:
        if worst is None or _get_key(user) > _get_key(worst):
            worst = user
    return worst


def get_capacity(resource: CoreResource) -> Any:
    """Return ``resource.capacity``."""
    return resource._capacity if hooks.intact(_CAPACITY, resource) else resource.capacity


def _preempt_and_put(resource: CorePreemptiveResource, request: Any) -> bool | None:
    if len(resource.users) >= get_capacity(resource) and request.preempt:
        victim = _find_worst(resource.users)
        if _get_key(victim) > _get_key(request):
            primitives.discard(resource.users, victim)
            if resource._claim_watcher is not None and primitives.is_a(victim, CoreClaim):
                evicted = cast(CoreClaim, victim)
                evicted._was_evicted = evicted._has_left = True
            victim.proc.interrupt(Preempted(request.proc, victim.usage_since, resource))
    if hooks.intact(_SUPER_PUT, resource):
        return _fill_slot(resource, request)
    return super(CorePreemptiveResource, resource)._do_put(request)


def _release(resource: CoreResource, request: Any) -> Release:
    release: Release | None = pools.blank(_RELEASES)
    if release is None:
        return Release(resource, request)
    release.request = request
    release._submit(resource, False)
    return release


members.tune_methods(CoreResource, Resource, "request", "release")
_DO_PUT = hooks.watch(CoreResource, "_do_put")
_DO_GET = hooks.watch(CoreResource, "_do_get")
_PREEMPTIVE_PUT = hooks.watch(CorePreemptiveResource, "_do_put")
_SUPER_PUT = hooks.watch(CoreResource, "_do_put", CorePreemptiveResource)
_SUPER_EXIT = hooks.watch(CoreClaim, "__exit__", CoreRequest)
_RELEASE = hooks.watch(CoreResource, "release")
_PRIORITY_RELEASE = hooks.watch(CorePriorityResource, "release")
_CAPACITY = hooks.watch(CoreBaseResource, "capacity")
_USAGE_SINCE = hooks.watch(CoreRequest, "usage_since")
_KEY = hooks.watch(CorePriorityRequest, "key")
_REQUEST = hooks.watch(CoreRelease, "request")
_REQUESTS = pools.open_pool(Request)
_PRIORITY_REQUESTS = pools.open_pool(PriorityRequest)
_RELEASES = pools.open_pool(Release)

if not COMPILED:
    setattr(CoreRequest, "usage_since", None)  # noqa: B010 (compiled, this is a C member)
