"""What all of SimPy's resources have: a queue of puts, a queue of gets, and a way to serve them."""

from __future__ import annotations

from types import GenericAlias
from typing import Any, Self

from sojourn.kernel.heap import COMPILED
from sojourn_simpy._engine import shortcuts
from sojourn_simpy._engine.bound import BoundClass
from sojourn_simpy._engine.event import CoreEvent, Event, check_environment
from sojourn_simpy._engine.fields import guard
from sojourn_simpy._engine.process import Driver


class CoreBaseResource:
    """The fields and methods of ``BaseResource``."""

    def __init__(self, env: Any, capacity: Any) -> None:
        self._env: Any = None if env is None else check_environment(env)
        self._capacity = capacity
        self.put_queue: Any = self.PutQueue()  # type: ignore[attr-defined]
        self.get_queue: Any = self.GetQueue()  # type: ignore[attr-defined]
        BoundClass.bind_early(self)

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
            self._serve(True, 0)

    def _trigger_get(self, put_event: Any) -> None:
        if len(self.get_queue):
            self._serve(False, 0)

    def _stir(self, puts: bool, cause: Any) -> int:
        """Call ``_trigger_put`` or ``_trigger_get``."""
        name = "_trigger_put" if puts else "_trigger_get"
        if shortcuts.stock(self, name, CoreBaseResource):
            return self._serve(puts, 0)
        getattr(self, name)(cause)
        return 0

    def _serve(self, puts: bool, index: int) -> int:
        """Offer the claims from ``index`` in turn, for as long as the answer is to go on."""
        queue = self.put_queue if puts else self.get_queue
        while index < len(queue):
            claim = queue[index]
            if COMPILED:
                go_on = shortcuts.call(self, "_do_put" if puts else "_do_get", claim)
            else:
                go_on = self._do_put(claim) if puts else self._do_get(claim)
            queue = self.put_queue if puts else self.get_queue  # It may have been replaced.
            if not claim._triggered:
                index += 1
            elif (shortcuts.take(queue, index) if COMPILED else queue.pop(index)) is not claim:
                raise RuntimeError(f"{'Put' if puts else 'Get'} queue invariant violated")
            if not go_on:
                break
        return 0


class CoreClaim(CoreEvent):
    """The fields and methods of ``Put`` and ``Get``."""

    def _submit(self, resource: CoreBaseResource, puts: bool) -> int:
        self.env = env = resource._env
        self.resource: Any = resource
        if type(env._active) is Driver:
            actor = env._active
            self.proc = actor._process
        else:
            self.proc = env.active_process
        self._puts = puts
        self._has_prelude = True
        (resource.put_queue if puts else resource.get_queue).append(self)
        return resource._stir(puts, None)

    def cancel(self) -> None:
        """Leave the queue, unless the claim has been granted."""
        if not self._triggered:
            (self.resource.put_queue if self._puts else self.resource.get_queue).remove(self)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, exc_type: Any, exc_value: Any, traceback: Any) -> bool | None:
        self.cancel()
        return None

    def _prelude(self) -> int:
        # A put may make a get possible, and the other way round.
        return self.resource._stir(not self._puts, self)  # type: ignore[no-any-return]

    def _prelude_callback(self) -> Any:
        resource: Any = self.resource
        return getattr(resource, "_trigger_get" if self._puts else "_trigger_put")


class Put(CoreClaim, Event):
    """A claim to put something into ``resource``, made by the process ``proc``.

    Leaving its ``with`` block cancels it.
    """

    __class_getitem__ = classmethod(GenericAlias)  # type: ignore[var-annotated]

    def __init__(self, resource: Any) -> None:
        _submit(self, resource, True)


class Get(CoreClaim, Event):
    """A claim to get something from ``resource``, made by the process ``proc``.

    Leaving its ``with`` block cancels it.
    """

    __class_getitem__ = classmethod(GenericAlias)  # type: ignore[var-annotated]

    def __init__(self, resource: Any) -> None:
        _submit(self, resource, False)


class BaseResource(CoreBaseResource):
    """The base of all resources. A subclass defines ``_do_put`` and ``_do_get``.

    Each is given a waiting claim, makes it succeed if it can, and returns whether the claim
    behind it should be tried too. ``PutQueue`` and ``GetQueue`` make the two queues, which need
    ``append``, ``pop``, ``remove``, ``len`` and indexing.
    """

    __class_getitem__ = classmethod(GenericAlias)  # type: ignore[var-annotated]

    PutQueue: Any = list
    GetQueue: Any = list
    put: Any = BoundClass(Put)
    get: Any = BoundClass(Get)

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        guard(cls)


def _submit(claim: CoreClaim, resource: Any, puts: bool) -> int:
    """Put a new claim in one of the queues of ``resource``, and try to serve it."""
    if not isinstance(resource, CoreBaseResource):
        raise TypeError(f"{type(claim).__name__} needs a BaseResource, not {resource!r}.")
    claim._triggered = claim._processed = False
    claim._waiter = claim._callbacks = None
    return claim._submit(resource, puts)
