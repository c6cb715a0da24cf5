"""Reads the kernel's fields for this plugin's plain modules, which cannot see compiled fields."""

from __future__ import annotations

from heapq import nsmallest
from math import inf
from typing import Any

from sojourn.kernel import (
    Actor,
    Clocked,
    Event,
    Job,
    Process,
    Request,
    Timeout,
    scheduler_of,
    task_of,
)


def processes(env: Clocked) -> list[Process]:
    """Return the live processes, in no order."""
    found = []
    for task in list(scheduler_of(env).tasks):
        found.append(task.public_face())
    return found


def calendar(env: Clocked, limit: float) -> list[tuple[float, str]]:
    """Return the time and the owner of the first ``limit`` entries of the calendar."""
    entries = scheduler_of(env).calendar.entries()
    found = []
    for time, _, item in nsmallest(int(min(limit, len(entries))), entries):
        found.append((time, item.describe_activity()))
    return found


def has_work(env: Clocked) -> bool:
    """Say whether anything is left to do."""
    return scheduler_of(env).calendar.busy()


def awaited_waiters(env: Clocked) -> list[Process]:
    """Return the processes that are waited for, and may be waiting for a process."""
    found = []
    for task in scheduler_of(env).tasks:
        process = task.process
        if process is not None and process.was_awaited and _awaits_process(task.target):
            found.append(process)
    return found


def _awaits_process(event: Event | None) -> bool:
    if event is not None and event.count_needed():
        for part in event.awaited_events():
            if isinstance(part, Process) or part.count_needed():
                return True
    return isinstance(event, Process)


def waiting_owners(leases: list[Request]) -> list[Any]:
    """Return the owners of ``leases``, except those who are in a delay or about to act."""
    found = []
    for lease in leases:
        actor = lease.owner_actor
        if actor is None or actor.is_in_delay():
            continue
        event = actor.current_wait()
        if not (event is not None and event.calendar_ticket):
            found.append(actor.public_face())
    return found


def lost_leases(who: Any) -> list[Request]:
    """Return the leases whose loss has paused the work of a process or an entity."""
    actor = _actor_of(who)
    progress: Any = None if actor is None else actor.progress
    first = None if progress is None else progress.stopped_by()
    return [] if first is None else [first, *progress.evicted_leases()]


def current_wait(who: Any) -> Event | None:
    """Return what a process or an entity waits for, apart from a lease that it has lost."""
    actor = _actor_of(who)
    return None if actor is None else actor.current_wait()


def _actor_of(who: Any) -> Actor | None:
    if isinstance(who, Process):
        return task_of(who)
    return who if isinstance(who, Actor) else None


def was_served(request: Request) -> bool:
    """Say whether the service of ``request`` has ever started."""
    return request.was_served


def ends_by_itself(request: Request) -> bool:
    """Say whether ``request`` is a job whose end has nothing to do with its owner."""
    if not isinstance(request, Job):
        return False
    if request.extra_terms is not None and request.extra_terms.is_held:
        return False
    return request.owner_actor is None or request.owner_actor.current_wait() is not request


def joint_of(request: Request) -> Event | None:
    """Return the joint request that ``request`` is a part of, if any."""
    return None if request.extra_terms is None else request.extra_terms.whole


def skill_of(request: Request) -> Any:
    """Return the skill that ``request`` asks for, with the ``units`` that have it; or None."""
    return None if request.extra_terms is None else request.extra_terms.skill


def parts(event: Event) -> tuple[int, tuple[Event, ...]]:
    """Return how many of its parts a compound event needs, and the parts."""
    return event.count_needed(), event.awaited_events()


def is_decided(event: Event) -> bool:
    """Say whether ``event`` has its outcome, without reviving it."""
    return event.is_triggered


def may_give_up(request: Request) -> bool:
    """Say whether patience, or an ``unless`` event, can still end a waiting request."""
    if request.extra_terms is None or request.was_served:
        return False
    return request.extra_terms.patience != inf or request.extra_terms.unless is not None


def due(timeout: Timeout) -> float:
    """Return the time of a timeout."""
    return timeout.due_time


def past_event(env: Clocked) -> Event:
    """Return an event that has happened. Waiting for it lets no other process act."""
    event = Event(env)
    event.is_triggered = event.is_processed = True
    return event
