"""The states that each unit has been through, from what an event log has recorded."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from operator import itemgetter
from typing import Any, TypeAlias

#: A start, an end and a state.
StateSpell: TypeAlias = tuple[float, float, str]
_Change: TypeAlias = tuple[float, str]
#: A spell of service, and the times in it that its holder spent in other queues.
_Hold: TypeAlias = tuple[float, float, list[tuple[float, float]]]
#: A resource that keeps no states sends notices of only these.
_UNTRACKED = ("idle", "off", "blocked")


def state_spells(
    notices: Iterable[tuple[float, str, int, str]], visits: Sequence[Any], now: float
) -> dict[tuple[str, int], list[StateSpell]]:
    """Return the spells of each unit, by its resource and its number."""
    changes: dict[tuple[str, int], list[_Change]] = defaultdict(list)
    tracked_from: dict[str, float] = {}
    for time, resource, unit, state in notices:
        changes[resource, unit].append((time, state))
        if state not in _UNTRACKED:
            tracked_from.setdefault(resource, time)
    waits = defaultdict(list)
    for visit in (each for each in visits if each.entity_id is not None):
        end = next(time for time in (visit.started, visit.ended, now) if time is not None)
        waits[visit.entity_id].append((visit.arrived, end))
    holds: dict[tuple[str, int], list[_Hold]] = defaultdict(list)
    for visit in visits:
        own = waits.get(visit.entity_id, [])
        for began, ended, unit in visit.spells:
            if unit is not None and began < min(ended, tracked_from.get(visit.resource, math.inf)):
                within = own[bisect_left(own, (began,)) : bisect_left(own, (ended,))]
                holds[visit.resource, unit].append((began, ended, within))
    spells = {}
    for key in {**changes, **holds}:
        cut = tracked_from.get(key[0], math.inf)
        derived = _derived([each for each in changes[key] if each[0] < cut], sorted(holds[key]))
        told = [each for each in changes[key] if each[0] >= cut]
        spells[key] = _merged([*(each for each in derived if each[0] <= cut), *told], now)
    return spells


def _derived(changes: list[_Change], holds: list[_Hold]) -> Iterator[_Change]:
    """Work out the states of a unit whose resource keeps none."""
    blocks = [time for time, state in changes if state == "blocked"]
    steps = [(time, "off", state == "off") for time, state in changes if state != "blocked"]
    facts: list[tuple[float, str, int]] = [*steps]
    released = math.nan  # When the last holder left, unless it had been blocked for some time.
    for began, ended, waits in holds:
        spans = [("held", began, ended), *(("waiting", a, min(b, ended)) for a, b in waits)]
        own = blocks[bisect_left(blocks, began) : bisect_left(blocks, ended)]
        own = [time for time in own if time != released]
        spans += [("blocked", time, ended) for time in own[:1]]
        facts += [each for fact, a, b in spans for each in ((a, fact, 1), (b, fact, -1))]
        released = math.nan if own else ended
    counts: Counter[str] = Counter()
    for time, fact, change in sorted(facts, key=itemgetter(0)):
        counts[fact] = change if fact == "off" else counts[fact] + change
        state = "blocked" if counts["blocked"] else "waiting" if counts["waiting"] else "busy"
        state = state if counts["held"] else "idle"
        yield time, "off" if counts["off"] and state != "busy" else state


def _merged(changes: list[_Change], now: float) -> list[StateSpell]:
    spells: list[StateSpell] = []
    for (since, state), (until, _) in pairwise([*changes, (now, "")]):
        if since < until:
            began = spells.pop()[0] if spells and spells[-1][2] == state else since
            spells.append((began, until, state))
    return spells
