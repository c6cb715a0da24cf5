"""Find queues that are stuck behind a holder who waits to put into a full store or container.

The wait-for graph cannot say who would make room, so it has no circle through a put. But once
nothing is left to do, the put is certain to wait for ever, and so is the queue behind it. Other
waits do not count, since many correct models end with a wait for stock or for a signal.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from sojourn.kernel import AbstractResource, Process, Request
from sojourn_environments import probe
from sojourn_environments.diagnostics.blockers import is_customer, keeps_hold_of
from sojourn_environments.diagnostics.wording import is_put


def stalls(resources: Iterable[AbstractResource]) -> Iterator[list[Any]]:
    """Yield the blocked holders of each stuck resource, followed by those who queue for it."""
    for resource in resources:
        holders = [lease.owner for lease in resource.users if _has_blocked_holder(lease)]
        if not holders:
            continue
        owners = [each.owner for each in resource.queue if not probe.may_give_up(each)]
        if queue := list(filter(is_customer, owners)):
            yield list(dict.fromkeys([*holders, *queue]))


def _has_blocked_holder(lease: Request) -> bool:
    """Say whether the owner of ``lease`` waits to put, and has not handed the lease on."""
    holder = lease.owner
    if not (is_customer(holder) and holder.is_alive and _waits_to_put(holder.target)):
        return False
    return not isinstance(holder, Process) or keeps_hold_of(holder, lease)


def _waits_to_put(target: Any) -> bool:
    """Say whether ``target`` is a waiting put, or is a condition or a process that awaits one."""
    events, seen = [] if target is None else [target], {target}
    for event in events:  # The list grows during the loop.
        if is_put(event) and event.state == "waiting" and not probe.may_give_up(event):
            return True
        parts = [part for part in probe.parts(event)[1] if part not in seen]
        seen.update(parts)
        events += parts
    return False
