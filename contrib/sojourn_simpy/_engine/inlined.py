"""The environment's three busiest methods, for the interpreted build.

There the calls are the cost, so each spells out what the general method and its callees do in
the usual case, and hands any other case over to them.
"""

from __future__ import annotations

from functools import update_wrapper
from heapq import heappop, heappush
from typing import Any

from sojourn.kernel import bands
from sojourn.kernel.calendar import Calendar
from sojourn.kernel.frames import Ended
from sojourn_simpy._engine.event import CoreEvent, Timeout, copy_error
from sojourn_simpy._engine.process import Driver

#: What a ticket adds to its sequence number, for each priority that SimPy itself uses.
_BANDS = {priority: Calendar().issue(bands.URGENT + priority) - 2 for priority in (-1, 0, 1)}
_RETURNED_NONE = Ended(None, False)
_blank = object.__new__


def install(cls: type) -> None:
    """Put these methods in place of those of ``cls``."""
    methods: list[Any] = [timeout, schedule, step]
    for method in methods:
        setattr(cls, method.__name__, update_wrapper(method, getattr(cls, method.__name__)))


def timeout(self: Any, delay: Any, value: Any = None) -> Timeout:
    """Do the work of ``CoreTimeout._start``."""
    if delay < 0:
        raise ValueError(f"Negative delay {delay}")
    event = _blank(Timeout)
    event.env = self
    event._delay = delay
    event._outcome = value
    event._triggered = True
    self.schedule(event, 1, delay)
    return event


def schedule(self: Any, event: Any, priority: Any = 1, delay: Any = 0) -> None:
    """Do the work of ``Calendar.push``, for an event that has never been scheduled."""
    time = self._time + delay
    try:
        band = _BANDS[priority] if event._when is None and time == time else None
    except (AttributeError, KeyError):  # Not one of our events, or an unusual priority.
        band = None
    if band is None or self._exact:
        self._admit(event, priority, time)
        return
    calendar = self._calendar
    calendar._sequence = sequence = calendar._sequence + 2
    calendar.foreground += 1
    event._when = time
    event._ticket = ticket = band + sequence
    heappush(calendar._heap, (time, ticket, event))


def step(self: Any) -> None:
    """Do the work of ``Calendar.pop``, ``CoreEvent._fire`` and ``Driver._notify``."""
    calendar = self._calendar
    if not calendar.foreground or self._exact or not isinstance(calendar._heap[0][2], CoreEvent):
        self._take_step()
        return
    time, _, event = heappop(calendar._heap)  # The drop-in's own entries are never cancelled.
    calendar.foreground -= 1
    event._ticket = 0
    self._time = time
    self._clock = float(time)

    if event._callbacks is not None:
        event._fire()
        return
    event._processed = True
    if event._has_prelude:
        event._prelude()
    waiter = event._waiter
    if waiter is not None:
        event._waiter = None
        if type(waiter) is Driver and not event._failed and waiter._env._observer is None:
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
            else:
                waiter._follow(target)
        else:
            waiter._notify(event)
    if event._failed and not event._handled:
        raise copy_error(event._outcome)
