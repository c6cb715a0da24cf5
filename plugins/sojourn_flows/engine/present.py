"""Find the entities that are in a model. Keeping a list of them would slow every arrival."""

from __future__ import annotations

from collections.abc import Iterable
from operator import attrgetter
from typing import Any

from sojourn.kernel import AbstractResource, BaseEnvironment, Event, scheduler_of
from sojourn_flows.engine.entity import Entity
from sojourn_flows.engine.task import SourceTask


def ages_in_system(source: Any, tasks: Iterable[Any]) -> list[float]:
    """Return the age of each customer of ``source``, given the tasks of all live processes."""
    env, arrivals = source.env, {}  # By index, since a customer may have clones.
    found = _waiting(env)
    for each in found:  # The list grows by the members of batches.
        if isinstance(each, Entity) and each.is_alive:
            if members := each.members:
                found += members
            elif each.source is source:
                arrivals[each.index] = each.arrived
    ages = [env.now - time for time in arrivals.values()]
    ages += (task.age for task in tasks if isinstance(task, SourceTask) and task.source is source)
    # A clone may outlive its customer, and an entity in an endless timeout cannot be found.
    return [*sorted(ages), *[0.0] * source.in_system][: source.in_system]


def _waiting(env: BaseEnvironment) -> list[Any]:
    """Return everything that waits or is on the calendar. Members of batches are left out."""
    found: list[Any] = [activity for _, _, activity in scheduler_of(env).calendar.entries()]
    for part in env.parts:
        if isinstance(part, AbstractResource):
            found += map(attrgetter("owner"), (*part.users, *part.queue))
        elif hasattr(part, "other_waits"):
            found += part.other_waits()
    return found


class DescribedWait(Event):
    """Stands, in a diagnosis, for a wait that has no event."""

    def __init__(self, env: BaseEnvironment, wording: str) -> None:
        Event.__init__(self, env)
        self._wording = wording

    def __repr__(self) -> str:
        return self._wording
