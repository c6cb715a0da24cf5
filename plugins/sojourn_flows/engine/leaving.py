# cython: nonecheck=False
"""How an entity ends: alone, as a clone, or with the batch that it carries."""

from __future__ import annotations

from math import inf
from typing import Any

from sojourn.kernel import stages
from sojourn_flows.engine.entity import Entity, Op
from sojourn_resources.api import policies


class End(Op):
    """The end of a path. If ``outcome`` is None, the entity keeps the outcome that it has."""

    def __init__(self, site: Any, outcome: str | None) -> None:
        Op.__init__(self, site)
        self.outcome = outcome
        self.finishes = outcome == "finished"

    def run(self, entity: Entity) -> Op | None:
        if not self.finishes:
            end_entity(entity, self.outcome or entity._get_state().outcome)
        elif entity._has_leases() or (entity._state is not None and entity._state.needs_clean_up()):
            end_entity(entity, None)
        else:  # There is nothing to clear up.
            entity._gone = True
            if entity._state is not None:
                entity.report_progress()
            entity._depart(None)
        return None


def end_entity(entity: Entity, outcome: str | None) -> None:
    """Take an entity out of the system. An outcome of None means that it finished."""
    state = entity._get_state()
    if outcome is not None:
        entity._release_all()
    whole = True
    while whole and state.fork is not None:
        fork = state.fork
        whole = fork.lose(entity, outcome)
    discard_entity(entity, outcome)
    if not whole:
        return
    if state.members is not None:
        for member in unload_batch(entity):
            if not member._gone:  # An earlier member's release may have had it dropped.
                member._stop()
                end_entity(member, outcome)
        return
    if state.done is not None:
        state.done.succeed(entity)
    entity._depart(outcome)


def unload_batch(entity: Entity) -> list[Entity]:
    """Take the members out of a batch, and out of its clones, and return them."""
    members = entity.members
    for member in members:
        member._get_state().batch = None
        member._waited += entity._waited
    del entity._get_state().members[:]  # type: ignore[union-attr]
    return members


def discard_entity(entity: Entity, outcome: str | None) -> None:
    """End an entity, without counting a departure at its source."""
    state = entity._get_state()
    entity._untrack_wait()
    entity._gone, entity._wake_time = True, inf
    state.outcome = outcome
    while state.alarms:
        state.alarms.popitem()[1].cancel()
    entity.report_progress()
    if entity._has_leases():
        _report_holding(entity)


def _report_holding(entity: Entity) -> None:
    held = []
    for lease in entity._leases():
        if lease.stage_code == stages.SERVING:
            lease.preempt_policy = policies.DROP  # Nobody will wait to get the lease back.
            held.append(lease)
    if held:
        entity._origin()._count_holder(entity, held)
