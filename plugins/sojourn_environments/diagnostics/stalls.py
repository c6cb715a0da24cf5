"""Find queues that are stuck behind a holder who waits for stock or a signal.

The wait-for graph cannot say who would put, get or fire, so it has no circle through such a wait.
But once nothing is left to do, the wait is certain to last, and so is the queue behind it.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from sojourn.kernel import AbstractResource, Process, Request
from sojourn_environments import probe
from sojourn_environments.diagnostics.blockers import awaited_by, is_customer, keeps_hold_of
from sojourn_environments.diagnostics.wording import is_put, is_stock_request, model_frames
from sojourn_environments.waits import SignalWait


def stalls(resources: Iterable[AbstractResource]) -> Iterator[list[Any]]:
    """Yield the holders of each stuck resource, followed by those who queue for it."""
    for resource in resources:
        queue = [each.owner for each in resource.queue if not probe.may_give_up(each)]
        queue = [actor for actor in queue if is_customer(actor) and actor.is_alive]
        holders = [lease.owner for lease in resource.users if queue and _blocks(lease, queue)]
        if holders:
            yield list(dict.fromkeys([*holders, *queue]))


def _blocks(lease: Request, queue: list[Any]) -> bool:
    """Say whether the owner of ``lease`` waits for stock or a signal, and is no idle server."""
    holder = lease.owner
    if not (is_customer(holder) and holder.is_alive):
        return False
    if isinstance(holder, Process) and not keeps_hold_of(holder, lease):
        return False
    waits = _waits_for_stock_or_signal(holder.target)
    if any(map(is_put, waits)):  # An idle server has nothing to put.
        return True
    # An entity waits for a signal with no event, and for no other entity in particular.
    if not waits and (holder.target is not None or awaited_by(holder) != (0, [])):
        return False
    # Idle servers may queue behind each other. They would all wait for the same thing.
    role = _role(holder)
    return any(_role(actor) is not role for actor in queue)


def _waits_for_stock_or_signal(target: Any) -> list[Any]:
    """Return such waits in ``target``, which may be a condition or another process."""
    events, seen = [] if target is None else [target], {target}
    for event in events:  # The list grows during the loop.
        parts = [part for part in probe.parts(event)[1] if part not in seen]
        seen.update(parts)
        events += parts
    return [
        event
        for event in events
        if not probe.is_decided(event)
        and (isinstance(event, SignalWait) or is_stock_request(event))
    ]


def _role(actor: Any) -> object:
    """Return the code that a process runs, or the source that an entity came from."""
    frames = model_frames(actor)
    return frames[0].f_code if frames else getattr(actor, "source", None)
