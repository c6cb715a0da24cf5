"""What the rest of this plugin needs of the kernel, and plain Python cannot see when compiled."""

from __future__ import annotations

from collections.abc import Container
from heapq import nsmallest
from math import inf
from typing import Any

from sojourn.kernel.conditions import Condition
from sojourn.kernel.events import Event, Timeout
from sojourn.kernel.process import Process
from sojourn.kernel.request import Request
from sojourn.kernel.scheduler import Clocked, scheduler_of


def processes(env: Clocked) -> list[Process]:
    """Return the live processes, in no order."""
    found = []
    for task in list(scheduler_of(env).tasks):
        found.append(task.public_face())
    return found


def calendar(env: Clocked, limit: float) -> list[tuple[float, str]]:
    """Return the time, and whose it is, of up to ``limit`` entries of the calendar."""
    entries = scheduler_of(env).calendar.entries()
    found = []
    for time, _, item in nsmallest(int(min(limit, len(entries))), entries):
        found.append((time, item.describe_activity()))
    return found


def joiners(env: Clocked) -> list[Process]:
    """Return the processes that are waited for, and may be waiting for a process."""
    found = []
    nowhere: set[object] = set()
    for task in scheduler_of(env).tasks:
        process = task.process
        if process is not None and process.was_awaited and may_block(task.target, nowhere):
            found.append(process)
    return found


def may_block(event: Event | None, contested: Container[object]) -> bool:
    """Say whether ``event`` may depend on a process, or on one of the resources given."""
    if isinstance(event, Request):
        request = event
        return request.resource in contested
    if is_compound(event):
        assert event is not None
        for part in event.awaited_events():
            if is_compound(part) or may_block(part, contested):
                return True
    return isinstance(event, Process)


def is_compound(event: Any) -> bool:
    """Say whether ``event`` is made of others, as a condition or a joint request is."""
    return isinstance(event, Condition) or (isinstance(event, Event) and parts(event)[0] > 0)


def parts(event: Event) -> tuple[int, tuple[Event, ...]]:
    """Return how many of its parts a compound event needs, and the parts."""
    return event.count_needed(), event.awaited_events()


def decided(event: Event) -> bool:
    """Say whether ``event`` has its outcome, without reviving it."""
    return event.is_triggered


def may_give_up(request: Request) -> bool:
    """Say whether patience, or an ``unless`` event, can still end a waiting request."""
    if request.extra_terms is None or request.was_served:
        return False
    return request.extra_terms.patience != inf or request.extra_terms.unless is not None


def queue_number(request: Request) -> int:
    """Return which of its resource's queues a request belongs to."""
    return request.queue_number


def due(timeout: Timeout) -> float:
    """Return the time of a timeout."""
    return timeout.due_time


def past_event(env: Clocked) -> Event:
    """Return an event that has happened: to wait for it lets nobody else act."""
    event = Event(env)
    event.is_triggered = event.is_processed = True
    return event
