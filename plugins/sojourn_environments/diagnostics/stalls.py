"""Find queues that are stuck behind a holder who waits for stock, a match or a signal.

The wait-for graph cannot say who would end such an *open* wait, so it has no circle through one.
But once nothing is left to do, the wait is certain to last, and so is the queue behind it.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from sojourn.kernel import AbstractResource, Process, Request
from sojourn_environments import probe
from sojourn_environments.diagnostics.blockers import (
    awaited_by,
    has_no_units,
    is_customer,
    keeps_hold_of,
)
from sojourn_environments.diagnostics.wording import is_put, model_frames
from sojourn_environments.waits import SignalWait


def stalls(resources: Iterable[AbstractResource]) -> Iterator[list[Any]]:
    """Yield the holders of each stuck resource, followed by those who queue for it."""
    for resource in resources:
        holders = [lease.owner for lease in resource.users if _is_held_by_waiter(lease)]
        if not holders:
            continue
        owners = [each.owner for each in resource.queue if not probe.may_give_up(each)]
        queue = list(filter(_is_live_customer, owners))
        # Idle servers may queue behind each other. They have the same role, and nothing to put.
        is_idle = len({_role(actor) for actor in (*holders, *queue)}) == 1 and not any(
            is_put(wait) for holder in holders for wait in _open_waits(holder.target)
        )
        if queue and not is_idle:
            yield list(dict.fromkeys([*holders, *queue]))


def _is_live_customer(actor: Any) -> bool:
    return is_customer(actor) and actor.is_alive


def _is_held_by_waiter(lease: Request) -> bool:
    """Say whether the owner of ``lease`` still has it, and is in an open wait."""
    holder = lease.owner
    if not _is_live_customer(holder):
        return False
    if isinstance(holder, Process) and not keeps_hold_of(holder, lease):
        return False
    if holder.target is None:  # An entity needs no event to wait for a signal.
        return awaited_by(holder) == (0, [])
    return bool(_open_waits(holder.target))


def _open_waits(target: Any) -> list[Any]:
    """Return the open waits in ``target``, which may be a condition or another process."""
    events, seen = [] if target is None else [target], {target}
    for event in events:  # The list grows during the loop.
        parts = [part for part in probe.parts(event)[1] if part not in seen]
        seen.update(parts)
        events += parts
    return [event for event in events if _is_open(event) and not probe.is_decided(event)]


def _is_open(event: Any) -> bool:
    if isinstance(event, Request):
        return has_no_units(event.resource)
    return isinstance(event, SignalWait)


def _role(actor: Any) -> object:
    """Return the code that a process runs, or the source that an entity came from."""
    frames = model_frames(actor)
    return frames[0].f_code if frames else getattr(actor, "source", None)
