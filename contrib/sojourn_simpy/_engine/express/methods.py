"""The short cuts of the interpreted build, where the costs are calls and attribute look-ups.

The interpreter makes a look-up quick only where it always meets the same class, and finds the
field on the instance and not on the class too. So each kind of event gets its own copy of the
methods that they all share, and each new event gets the fields that ``_new`` lists.
"""

from __future__ import annotations

from functools import update_wrapper
from heapq import heappop, heappush
from operator import attrgetter
from types import FunctionType, GeneratorType
from typing import Any

from sojourn.kernel.frames import Ended
from sojourn_simpy._engine.base import BaseResource, Get, Put
from sojourn_simpy._engine.conditions import AllOf, AnyOf, Condition
from sojourn_simpy._engine.environment import Environment
from sojourn_simpy._engine.event import CoreEvent, Event, Timeout, copy_error
from sojourn_simpy._engine.process import CoreProcess, Initialize, Process, Runner
from sojourn_simpy._engine.resource import (
    CoreRequest,
    PriorityRequest,
    PriorityResource,
    Release,
    Request,
    Resource,
)
from sojourn_simpy._engine.stock import (
    Container,
    ContainerGet,
    ContainerPut,
    Store,
    StoreGet,
    StorePut,
)

_CLAIMS = (Request, PriorityRequest, Release, StorePut, StoreGet, ContainerPut, ContainerGet)
_SELDOM_READ = {"_waiters": None, "_ticket": 0}
_SELDOM_READ |= dict.fromkeys(["_handled", "_judged", "_final", "_dormant", "_awaited"], False)
_NO_DELAY = 0
_RETURNED_NONE = Ended(None, False)
_RESUME = CoreProcess._resume
_blank = object.__new__


def install() -> None:
    """Put the methods of this module in place of the general ones."""
    # C members start as zero. So must these: a subclass need not call Event.__init__.
    CoreEvent.__new__ = staticmethod(_new)  # type: ignore[assignment]
    for name, zero in _SELDOM_READ.items():
        setattr(CoreEvent, name, zero)
    CoreRequest.usage_since = None  # type: ignore[attr-defined]

    _replace(Environment, event=event, timeout=timeout, process=process)
    _replace(Environment, schedule=schedule, step=step)
    _replace(BaseResource, _trigger_put=_trigger_put, _trigger_get=_trigger_get)
    _replace(Resource, request=request, release=release)
    _replace(PriorityResource, request=priority_request)
    _replace(Store, put=store_put, get=store_get)
    _replace(Container, put=container_put, get=container_get)
    for cls in (CoreEvent, Event, Timeout, Initialize, Process, Condition, AllOf, AnyOf, *_CLAIMS):
        _give_copy(cls, _happen)
    for claim in (Put, Get, *_CLAIMS):
        _give_copy(claim, _submit)
        _give_copy(claim, _prelude)
    _expose(Environment, "now", "_time")
    _expose(BaseResource, "capacity", "_capacity")
    _expose(Container, "level", "_level")
    # Only native parts read the kernel's clock, so it is worked out when they do.
    clock = property(lambda env: float(env._time), lambda env, _: None)
    Environment._clock = clock  # type: ignore[assignment]


def _replace(cls: type, **methods: Any) -> None:
    for name, method in methods.items():
        setattr(cls, name, update_wrapper(method, getattr(cls, name)))


def _expose(cls: type, name: str, field: str) -> None:
    """Have the property ``name`` read ``field`` with no Python call."""
    setattr(cls, name, property(attrgetter(field), doc=getattr(cls, name).__doc__))


def _give_copy(cls: type, method: Any) -> None:
    setattr(cls, method.__name__, FunctionType(method.__code__.replace(), method.__globals__))


def _new(cls: type[CoreEvent], /, *arguments: Any, **options: Any) -> Any:
    event = _blank(cls)
    event._triggered = event._processed = event._failed = event._has_prelude = False
    event._outcome = event._waiter = event._callbacks = event._when = None
    return event


def event(self: Any) -> Event:
    """Do the work of ``Event``."""
    event: Event = _new(Event)
    event.env = self
    return event


def timeout(self: Any, delay: Any, value: Any = None) -> Timeout:
    """Do the work of ``Timeout``."""
    if delay < 0:
        return Timeout(self, delay, value)
    event = _blank(Timeout)
    event.env = self
    event._delay = delay
    event._outcome = value
    event._triggered = True
    event._processed = event._failed = event._has_prelude = False
    event._waiter = event._callbacks = event._when = None
    self.schedule(event, 1, delay)
    return event


def process(self: Any, generator: Any) -> Process:
    """Do the work of ``CoreProcess._start``."""
    if type(generator) is not GeneratorType or Process._resume is not _RESUME:
        event: Process = _new(Process)
        event._start(self, generator)
        return event
    event = _blank(Process)
    event.env = self
    event._generator = generator
    event._process_number = self._serial = self._serial + 1
    event._triggered = event._processed = event._failed = event._has_prelude = False
    event._outcome = event._waiter = event._callbacks = event._when = None
    event._runner = runner = _blank(Runner)
    runner._env = self
    runner._body = generator
    runner._process = event
    runner._target = start = _blank(Initialize)
    start.env = self
    start._triggered = True
    start._waiter = runner
    start._processed = start._failed = start._has_prelude = False
    start._outcome = start._callbacks = start._when = None
    self.schedule(start, 0)
    return event


def schedule(self: Any, event: Any, priority: Any = 1, delay: Any = 0) -> None:
    """Do the work of ``_enter``. The overflow takes every event, since it keeps no books."""
    time = self._time
    if not isinstance(event, CoreEvent):
        self._enter(event, priority, time)  # This raises.
    if delay is not _NO_DELAY:
        event._when = time = time + delay
        if time != time:
            self._enter(event, priority, time)  # So does this.
    calendar = self._calendar
    calendar._sequence = sequence = calendar._sequence + 2
    heappush(self._overflow, (time, priority, sequence, event))


def step(self: Any) -> None:
    """Do the work of ``_take_step``, while nothing native is scheduled."""
    if self._calendar._heap or not self._overflow:
        self._take_step()
    else:
        self._time, _, _, event = heappop(self._overflow)
        event._happen()


def _happen(event: Any) -> None:
    """Do the work of ``CoreEvent._fire`` and ``Runner._notify``, for an event that is due."""
    if event._callbacks is not None:
        event._fire()
        return
    event._processed = True
    if event._has_prelude:
        event._prelude()
    waiter = event._waiter
    if waiter is not None:
        event._waiter = None
        if type(waiter) is not Runner or event._failed or waiter._env._observer is not None:
            waiter._notify(event)
        else:
            env = waiter._env
            env._active = waiter
            try:
                target = waiter._body.send(event._outcome)
            except StopIteration as stop:
                target = _RETURNED_NONE if stop.value is None else Ended(stop.value, False)
            except BaseException as error:
                target = Ended(error, True)
            if (
                isinstance(target, CoreEvent)
                and not target._processed
                and target._waiter is None
                and target._callbacks is None
                and env._observer is None
            ):
                target._waiter = waiter
                waiter._target = target
                env._active = None
            elif target is _RETURNED_NONE:
                waiter._end(None, False)
                env._active = None
            else:
                waiter._follow(target)
    if event._failed and not event._handled:
        raise copy_error(event._outcome)


def request(self: Any) -> Request:
    """Do the work of ``Request``."""
    claim = _blank(Request)
    claim._submit(self, True)
    return claim


def priority_request(self: Any, priority: Any = 0, preempt: bool = True) -> PriorityRequest:
    """Do the work of ``PriorityRequest``."""
    claim = _blank(PriorityRequest)
    claim.priority = priority
    claim.preempt = preempt
    claim.time = time = self._env.now
    claim.key = (priority, time, not preempt)
    claim._submit(self, True)
    return claim


def release(self: Any, request: Any) -> Release:
    """Do the work of ``Release``."""
    claim = _blank(Release)
    claim.request = request
    claim._submit(self, False)
    return claim


def store_put(self: Any, item: Any) -> StorePut:
    """Do the work of ``StorePut``."""
    claim = _blank(StorePut)
    claim.item = item
    claim._submit(self, True)
    return claim


def store_get(self: Any) -> StoreGet:
    """Do the work of ``StoreGet``."""
    claim = _blank(StoreGet)
    claim._submit(self, False)
    return claim


def container_put(self: Any, amount: Any) -> ContainerPut:
    """Do the work of ``ContainerPut``."""
    if amount <= 0:
        return ContainerPut(self, amount)
    claim = _blank(ContainerPut)
    claim.amount = amount
    claim._submit(self, True)
    return claim


def container_get(self: Any, amount: Any) -> ContainerGet:
    """Do the work of ``ContainerGet``."""
    if amount <= 0:
        return ContainerGet(self, amount)
    claim = _blank(ContainerGet)
    claim.amount = amount
    claim._submit(self, False)
    return claim


def _submit(claim: Any, resource: Any, puts: bool) -> None:
    """Do the work of ``CoreClaim._submit``."""
    claim.env = env = resource._env
    claim.resource = resource
    actor = env._active
    claim.proc = actor._process if type(actor) is Runner else env.active_process
    claim._puts = puts
    claim._has_prelude = True
    claim._triggered = claim._processed = claim._failed = False
    claim._outcome = claim._waiter = claim._callbacks = claim._when = None
    if puts:
        resource.put_queue.append(claim)
        resource._trigger_put(None)
    else:
        resource.get_queue.append(claim)
        resource._trigger_get(None)


def _prelude(claim: Any) -> None:
    """Do the work of ``CoreClaim._prelude``."""
    if claim._puts:
        claim.resource._trigger_get(claim)
    else:
        claim.resource._trigger_put(claim)


def _trigger_put(self: Any, get_event: Any) -> None:
    """Do the first turn of ``CoreBaseResource._serve``."""
    if len(self.put_queue):
        claim = self.put_queue[0]
        go_on = self._do_put(claim)
        if claim._triggered and self.put_queue.pop(0) is not claim:
            raise RuntimeError("Put queue invariant violated")
        if go_on and len(self.put_queue):
            self._serve(True, 0 if claim._triggered else 1)


def _trigger_get(self: Any, put_event: Any) -> None:
    """Do the first turn of ``CoreBaseResource._serve``."""
    if len(self.get_queue):
        claim = self.get_queue[0]
        go_on = self._do_get(claim)
        if claim._triggered and self.get_queue.pop(0) is not claim:
            raise RuntimeError("Get queue invariant violated")
        if go_on and len(self.get_queue):
            self._serve(False, 0 if claim._triggered else 1)
