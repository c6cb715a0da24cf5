"""What all of SimPy's resources have: a queue of puts, a queue of gets, and a way to serve them."""

from __future__ import annotations

from types import GenericAlias
from typing import Any, Self

from sojourn_simpy._engine.bound import BoundClass
from sojourn_simpy._engine.event import CoreEvent, Event, check_environment
from sojourn_simpy._engine.fields import guard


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
        self._serve(True, 0)

    def _trigger_get(self, put_event: Any) -> None:
        self._serve(False, 0)

    def _serve(self, puts: bool, index: int) -> int:
        """Offer the claims from ``index`` in turn, for as long as the answer is to go on."""
        queue = self.put_queue if puts else self.get_queue
        while index < len(queue):
            claim = queue[index]
            go_on = self._do_put(claim) if puts else self._do_get(claim)
            queue = self.put_queue if puts else self.get_queue  # It may have been replaced.
            if not claim._triggered:
                index += 1
            elif queue.pop(index) is not claim:
                raise RuntimeError(f"{'Put' if puts else 'Get'} queue invariant violated")
            if not go_on:
                break
        return 0


class CoreClaim(CoreEvent):
    """The fields and methods of ``Put`` and ``Get``."""

    def _submit(self, resource: CoreBaseResource, puts: bool) -> int:
        """Join one of the queues of ``resource``, and have that served."""
        self.resource: Any = resource
        self.env = resource._env
        self.proc = self.env.active_process
        self._triggered = self._processed = False
        self._waiter = self._callbacks = None
        self._puts = puts
        self._has_prelude = True
        if puts:
            resource.put_queue.append(self)
            resource._trigger_put(None)
        else:
            resource.get_queue.append(self)
            resource._trigger_get(None)
        return 0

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
        self._prelude_callback()(self)
        return 0

    def _prelude_callback(self) -> Any:
        # A put may make a get possible, and the other way round.
        return self.resource._trigger_get if self._puts else self.resource._trigger_put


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
    if not isinstance(resource, CoreBaseResource):
        raise TypeError(f"{type(claim).__name__} needs a BaseResource, not {resource!r}.")
    return claim._submit(resource, puts)
