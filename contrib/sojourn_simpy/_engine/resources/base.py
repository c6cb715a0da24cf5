# cython: nonecheck=False
"""The base of SimPy's resources, which serves a queue of puts and a queue of gets.

A *claim* is a put or a get. A request is a put, and a release is a get.
"""

from __future__ import annotations

from types import GenericAlias
from typing import TYPE_CHECKING, Any, Self, cast

from sojourn.kernel import COMPILED, Waiter
from sojourn_simpy._engine.bound import BoundClass
from sojourn_simpy._engine.event import CoreEvent, Event, check_environment
from sojourn_simpy._engine.fields import guard
from sojourn_simpy._engine.resources.losses import Losses
from sojourn_simpy._engine.twins import hooks, members, primitives

_LIST: Any = list  # A subclass may make its queues of any class.
_UNOBSERVED = (
    "the SimPy resources of the drop-in tell no observer of their requests. Use native resources, "
    "such as sojourn.Resource, or measure these with sojourn_simpy.Measurement"
)


class ClaimWatcher:
    """The base of a meter that measures one resource."""

    def add_claim(self, claim: CoreClaim) -> None:
        """Note a claim that has just joined a queue."""

    def touch(self) -> None:
        """Note that a claim has left a queue."""


class CoreBaseResource:
    """The fields and methods of ``BaseResource``."""

    PutQueue = GetQueue = _LIST

    def __init__(self, env: Any, capacity: Any) -> None:
        self._env: Any = None if env is None else check_environment(env)
        self._capacity = capacity
        self.put_queue: Any = self.PutQueue()
        self.get_queue: Any = self.GetQueue()
        self._claim_watcher: ClaimWatcher | None = None
        BoundClass.bind_early(self)
        if self._env is not None:
            self._env.unobserved_resources = _UNOBSERVED
            if self._env._watcher is not None:
                self._env._watcher.add_resource(self)

    def __cinit__(self) -> None:
        members.settle_dict(self)

    def __dealloc__(self) -> None:
        members.drop_dict(self)

    @property
    def capacity(self) -> Any:
        """The most that the resource can hold."""
        return self._capacity

    def _do_put(self, event: Any) -> bool | None:
        raise NotImplementedError(self)

    def _do_get(self, event: Any) -> bool | None:
        raise NotImplementedError(self)

    def _trigger_put(self, get_event: Any) -> None:
        if len(self.put_queue):
            self._serve_queue(True)

    def _trigger_get(self, put_event: Any) -> None:
        if len(self.get_queue):
            self._serve_queue(False)

    def _get_env(self) -> Any:
        return check_environment(None) if self._env is None else self._env

    def _call_trigger(self, puts: bool, cause: Any) -> None:
        """Call ``_trigger_put`` or ``_trigger_get``."""
        if puts and not hooks.intact(_TRIGGER_PUT, self):
            self._trigger_put(cause)
        elif not puts and not hooks.intact(_TRIGGER_GET, self):
            self._trigger_get(cause)
        elif primitives.length(self.put_queue if puts else self.get_queue):
            self._serve_queue(puts)

    def _call_do(self, puts: bool, claim: Any) -> Any:
        """Call ``_do_put`` or ``_do_get``. A core class that has its own calls them directly."""
        return self._do_put(claim) if puts else self._do_get(claim)

    def _serve_queue(self, puts: bool) -> None:
        """Offer each claim of a queue, which must not be empty, until the resource says to stop."""
        index = 0
        queue = self.put_queue if puts else self.get_queue
        while True:
            claim = queue[index]
            go_on = self._call_do(puts, claim)
            queue = self.put_queue if puts else self.get_queue  # It may have been replaced.
            if not _is_triggered(claim):
                index += 1
            elif primitives.pop(queue, index) is not claim:
                _refuse_queue(puts)
            if not (go_on and index < primitives.length(queue)):
                return


class CoreClaim(CoreEvent):
    """The fields and methods of ``Put`` and ``Get``."""

    def __init__(self, resource: Any) -> None:
        if not isinstance(resource, CoreBaseResource):
            raise TypeError(f"{type(self).__name__} needs a BaseResource, not {resource!r}.")
        super().__init__(resource._env)
        self._submit(resource, isinstance(self, Put))

    def _submit(self, resource: CoreBaseResource, puts: bool) -> None:
        """Join one of the queues of ``resource``, and have the resource serve that queue."""
        self.resource: Any = resource
        self.env = env = resource._get_env()
        self.proc = env._get_active_process()
        self._puts = puts
        (resource.put_queue if puts else resource.get_queue).append(self)
        self._add_own_callback()
        if resource._claim_watcher is not None:
            resource._claim_watcher.add_claim(self)
        resource._call_trigger(puts, None)

    def _stamp(self, time: float) -> None:
        """Set the fields that a meter keeps on the claim, which was made at ``time``."""
        self._asked = time
        self._has_left = self._was_evicted = False

    def cancel(self) -> None:
        """Leave the queue, unless the claim has been granted."""
        self._withdraw()

    def _get_resource(self) -> Any:
        if self.resource is None:
            raise AttributeError(f"{type(self).__name__!r} object has no attribute 'resource'")
        return self.resource

    def _withdraw(self) -> None:
        if not self.is_triggered:
            resource = self._get_resource()
            (resource.put_queue if self._puts else resource.get_queue).remove(self)
            if resource._claim_watcher is not None:
                self._has_left = True
                resource._claim_watcher.touch()

    def discard_waiter(self, waiter: Waiter) -> bool:
        CoreEvent.discard_waiter(self, waiter)
        # The one callback that may be left is the resource's own.
        self._is_abandoned = self.event_waiter is None and len(self._callbacks or ()) <= 1
        return False

    def _note_abandoned(self) -> None:
        if not self._puts and self.resource is not None and self.resource._env is not None:
            env = self.resource._env
            if env._losses is None:
                env._losses = Losses(is_abandoned)
            env._losses.add(self, env._time)

    def _call_cancel(self) -> None:
        if hooks.intact(_CANCEL, self):
            self._withdraw()
        else:
            self.cancel()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, exc_type: Any, exc_value: Any, traceback: Any) -> bool | None:
        self._call_cancel()
        return None

    def _run_own_callback(self) -> None:
        self._get_resource()._call_trigger(not self._puts, self)

    def _own_callback(self) -> Any:
        # A put may make a get possible, and the other way round.
        return self.resource._trigger_get if self._puts else self.resource._trigger_put

    def _wipe(self, depth: int) -> None:
        self.resource = self.proc = None
        CoreEvent._wipe(self, depth)


class Put(CoreClaim, Event):
    """A claim to put something into ``resource``, made by the process ``proc``.

    Leaving its ``with`` block cancels it.
    """


class Get(CoreClaim, Event):
    """A claim to get something from ``resource``, made by the process ``proc``.

    Leaving its ``with`` block cancels it.
    """


class BaseResource(CoreBaseResource):
    """The base of all resources. A subclass defines ``_do_put`` and ``_do_get``.

    Each is given a waiting claim, makes it succeed if it can, and returns whether the claim
    behind it should be tried too. ``PutQueue`` and ``GetQueue`` make the two queues, which need
    ``append``, ``pop``, ``remove``, ``len`` and indexing.
    """

    if TYPE_CHECKING:  # They are added to the core class below.
        put = get = cast(Any, None)


def set_is_put(claim: CoreClaim, puts: bool) -> None:
    """Tell the copy of a claim whether it is a put."""
    claim._puts = puts


def is_abandoned(event: CoreEvent) -> bool:
    """Say whether the last waiter of a claim has left, and nobody has read its value."""
    return event is not None and event._is_abandoned


def _is_triggered(claim: Any) -> bool:
    if primitives.is_a(claim, CoreEvent):
        return cast(CoreEvent, claim).is_triggered
    return bool(claim.triggered)


def _refuse_queue(puts: bool) -> None:
    raise RuntimeError(f"{'Put' if puts else 'Get'} queue invariant violated")


members.add(CoreBaseResource, put=BoundClass(Put), get=BoundClass(Get))
members.add(CoreBaseResource, __class_getitem__=classmethod(GenericAlias))
members.add(CoreClaim, __class_getitem__=classmethod(GenericAlias))
members.add(CoreBaseResource, __init_subclass__=guard(CoreBaseResource))
members.open_dict(CoreBaseResource)

_TRIGGER_PUT = hooks.watch(CoreBaseResource, "_trigger_put")
_TRIGGER_GET = hooks.watch(CoreBaseResource, "_trigger_get")
_CANCEL = hooks.watch(CoreClaim, "cancel")

if not COMPILED:  # Compiled, this is a C member, which needs no ``__init__``.
    setattr(CoreBaseResource, "_claim_watcher", None)  # noqa: B010
