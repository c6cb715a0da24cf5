"""What the rest of this plugin needs of the kernel, and plain Python cannot see when compiled."""

from __future__ import annotations

from collections.abc import Callable, Container
from heapq import nsmallest
from math import inf
from typing import Any

from sojourn.kernel.conditions import Condition
from sojourn.kernel.events import Event, Timeout
from sojourn.kernel.process import Process
from sojourn.kernel.request import Request
from sojourn.kernel.scheduler import Scheduler


def processes(env: Scheduler) -> list[Process]:
    """Return the live processes, in no order."""
    found = []
    for task in list(env._tasks):
        found.append(task._public())
    return found


def calendar(env: Scheduler, limit: float) -> list[tuple[float, str]]:
    """Return the time, and whose it is, of up to ``limit`` entries of the calendar."""
    entries = env._calendar.entries()
    found = []
    for time, _, item in nsmallest(int(min(limit, len(entries))), entries):
        found.append((time, item._describe()))
    return found


def joiners(env: Scheduler) -> list[Process]:
    """Return the processes that are waited for, and may be waiting for a process."""
    found = []
    nowhere: set[object] = set()
    for task in env._tasks:
        process = task._process
        if process is not None and process._awaited and may_block(task._target, nowhere):
            found.append(process)
    return found


def may_block(event: Event | None, contested: Container[object]) -> bool:
    """Say whether ``event`` may depend on a process, or on one of the resources given."""
    if isinstance(event, Request):
        request = event
        return request.resource in contested
    if isinstance(event, Condition):
        for part in event._sources():
            if isinstance(part, Condition) or may_block(part, contested):
                return True
    return isinstance(event, Process)


def parts(condition: Condition) -> tuple[int, tuple[Event, ...]]:
    """Return how many of its parts a condition needs, and the parts."""
    return condition._needed, condition._parts


def decided(event: Event) -> bool:
    """Say whether ``event`` has its outcome, without reviving it."""
    return event._triggered


def may_give_up(request: Request) -> bool:
    """Say whether patience, or an ``unless`` event, can still end a waiting request."""
    if request._terms is None or request._served:
        return False
    return request._terms.patience != inf or request._terms.unless is not None


def queue_number(request: Request) -> int:
    """Return which of its resource's queues a request belongs to."""
    return request._line


def due(timeout: Timeout) -> float:
    """Return the time of a timeout."""
    return timeout._time


def past_event(env: Scheduler) -> Event:
    """Return an event that has happened: to wait for it lets nobody else act."""
    event = Event(env)
    event._triggered = event._processed = True
    return event


def divert(
    env: Scheduler, function: Callable[..., object], arguments: tuple[Any, ...] = ()
) -> bool:
    """See ``Mailbox.divert``. Without a mailbox, nothing is diverted."""
    return env._mailbox is not None and env._mailbox.divert(function, *arguments)
