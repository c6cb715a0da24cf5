"""The events that an actor can wait for as part of its work."""

from __future__ import annotations

from math import inf
from typing import Any

from sojourn.kernel import Actor, Event, Process, Request, Timeout, calendar
from sojourn_resources.queueing import policies


class EntityEnd(Event):
    """The event by which one waits for an entity to end, as one would for a process."""

    def __init__(self, env: Any, actor: Actor) -> None:
        Event.__init__(self, env)
        self.actor = actor
        self.serial = self.env._scheduler.serial + 1


class WorkTimer:
    """A timeout that is work, and so can be paused."""

    def __init__(self, timeout: Timeout) -> None:
        self.timeout = timeout
        self.band = self.timeout.calendar_ticket // calendar.BAND_WIDTH
        self.length = self.timeout.due_time - self.timeout.env._scheduler.now
        self.left = -1.0  # The time that is left while it is paused. It is negative otherwise.

    def pause(self, policy: int) -> None:
        timeout = self.timeout
        if timeout.calendar_ticket:
            timeout.env._scheduler.calendar.cancel(timeout)
            self.left, timeout.due_time = timeout.due_time - timeout.env._scheduler.now, inf
        if self.left >= 0 and policy != policies.RESUME:  # It has no distribution to redraw from.
            self.left = self.length

    def resume(self) -> None:
        if self.left < 0:
            return
        timeout = self.timeout
        timeout.due_time, self.left = timeout.env._scheduler.now + self.left, -1.0
        timeout.env._scheduler.calendar.push(timeout.due_time, self.band, timeout)
        if timeout.event_waiter is None:
            timeout.handle_abandoned()


def pending_parts(target: Event) -> list[Event]:
    """Return the simple events that ``target`` still waits for, except for time limits.

    A timeout that races a request or a process is a limit on that, and no work of its own.
    """
    parts, racing = [], []
    limited = False
    stack, seen = [(target, False)], set()
    while stack:
        event, raced = stack.pop()
        if event in seen or event.is_processed or event.is_final:
            continue
        seen.add(event)
        inner = event.awaited_events() if event.count_needed() else ()
        for part in inner:
            stack.append((part, raced or event.count_needed() < len(inner)))
        if raced and isinstance(event, Timeout):
            racing.append(event)
            continue
        limited = limited or (raced and isinstance(event, (Request, Process, EntityEnd)))
        if not inner:
            parts.append(event)
    return parts if limited else parts + racing
