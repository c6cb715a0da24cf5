"""The busiest methods again, for the interpreted build.

There the costs are calls and attribute look-ups. So each method here spells out what the general
one and its callees do in the usual case, and hands any other case over to them.

The interpreter makes a look-up quick only where it always meets the same class, and finds the
field on the instance. So new events get the fields that will be read, defaults though they are,
and each kind of event gets its own copy of the methods that they all share.
"""

from __future__ import annotations

from functools import update_wrapper
from heapq import heappop, heappush
from types import FunctionType, GeneratorType
from typing import Any

from sojourn.kernel import bands
from sojourn.kernel.calendar import Calendar
from sojourn.kernel.frames import Ended
from sojourn_simpy._engine.base import CoreBaseResource, Get, Put
from sojourn_simpy._engine.conditions import Condition
from sojourn_simpy._engine.event import CoreEvent, Event, Timeout, copy_error
from sojourn_simpy._engine.process import CoreProcess, Driver, Initialize, Process
from sojourn_simpy._engine.resource import PriorityRequest, Release, Request
from sojourn_simpy._engine.stock import ContainerGet, ContainerPut, StoreGet, StorePut

#: What a ticket adds to its sequence number, for each priority that SimPy itself uses.
_BANDS = {priority: Calendar().issue(bands.URGENT + priority) - 2 for priority in (-1, 0, 1)}
_CLAIMS = (Request, PriorityRequest, Release, StorePut, StoreGet, ContainerPut, ContainerGet)
_RETURNED_NONE = Ended(None, False)
_RESUME = CoreProcess._resume
_blank = object.__new__


def install(environment: type) -> None:
    """Put these methods in place of those of the class ``environment``, and of the events."""
    _replace(environment, timeout, process, schedule, step)
    _replace(CoreBaseResource, _trigger_put, _trigger_get)
    for cls in (CoreEvent, Event, Timeout, Initialize, Process, Condition, *_CLAIMS):
        _give_copy(cls, _happen)
    for claim in (Put, Get, *_CLAIMS):
        _give_copy(claim, _submit)
        _give_copy(claim, _prelude)


def _replace(cls: type, *methods: Any) -> None:
    for method in methods:
        setattr(cls, method.__name__, update_wrapper(method, getattr(cls, method.__name__)))


def _give_copy(cls: type, method: Any) -> None:
    setattr(cls, method.__name__, FunctionType(method.__code__.replace(), method.__globals__))


def timeout(self: Any, delay: Any, value: Any = None) -> Timeout:
    """Do the work of ``CoreTimeout._start``."""
    if delay < 0:
        raise ValueError(f"Negative delay {delay}")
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
    event = _blank(Process)
    if type(generator) is not GeneratorType or Process._resume is not _RESUME:
        event._start(self, generator)
        return event
    event.env = self
    event._generator = generator
    event._process_number = self._serial = self._serial + 1
    event._has_prelude = False
    event._waiter = event._callbacks = None
    event._driver = driver = _blank(Driver)
    driver._env = self
    driver._body = generator
    driver._process = event
    driver._target = start = _blank(Initialize)
    start.env = self
    start._triggered = True
    start._waiter = driver
    start._failed = start._has_prelude = False
    start._outcome = start._callbacks = None
    self.schedule(start, 0)
    return event


def schedule(self: Any, event: Any, priority: Any = 1, delay: Any = 0) -> None:
    """Do the work of ``Calendar.push``, for an event that has never been scheduled."""
    time = self._time + delay
    try:
        band = _BANDS[priority] if event._when is None else None
    except (AttributeError, KeyError):  # Not one of our events, or an unusual priority.
        band = None
    if band is None or time != time or self._exact:
        self._admit(event, priority, time)
        return
    calendar = self._calendar
    calendar._sequence = sequence = calendar._sequence + 2
    calendar.foreground = calendar.foreground + 1
    event._when = time
    event._ticket = ticket = band + sequence
    heappush(calendar._heap, (time, ticket, event))


def step(self: Any) -> None:
    """Do the work of ``Calendar.pop``. The drop-in's own entries are never cancelled."""
    calendar = self._calendar
    if calendar.foreground and not self._exact:
        time, ticket, item = heappop(calendar._heap)
        if isinstance(item, CoreEvent):
            calendar.foreground = calendar.foreground - 1
            self._time = time
            self._clock = float(time)
            item._happen()  # type: ignore[attr-defined]
            return
        heappush(calendar._heap, (time, ticket, item))
    self._take_step()


def _happen(event: Any) -> None:
    """Do the work of ``CoreEvent._fire`` and ``Driver._notify``, for an event that is due."""
    event._ticket = 0
    if event._callbacks is not None:
        event._fire()
        return
    event._processed = True
    if event._has_prelude:
        event._prelude()
    waiter = event._waiter
    if waiter is not None:
        event._waiter = None
        if type(waiter) is not Driver or event._failed or waiter._env._observer is not None:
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


def _submit(claim: Any, resource: Any, puts: bool) -> None:
    """Do the work of ``CoreClaim._submit``."""
    claim.env = env = resource._env
    claim.resource = resource
    actor = env._active
    claim.proc = actor._process if type(actor) is Driver else env.active_process
    claim._puts = puts
    claim._has_prelude = True
    claim._triggered = claim._processed = False
    claim._waiter = claim._callbacks = None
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
