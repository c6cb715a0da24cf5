"""Which station is the bottleneck when, by the active periods of Roser, Nakano and Tanaka."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeAlias

#: What a station is doing: all its units on duty are active, or some are not, or none is on duty.
ACTIVE, INACTIVE, OFF = range(3)
#: The station has started a batch that is not full. That ends a period, though it takes no time.
STARVED = 3
#: A gap of less than this share of the time on the clock is an error of rounding.
_ROUNDING = 1e-12
#: A period's length and start, both negated so that the winner is least; and its end.
_Rank: TypeAlias = tuple[float, float, float]


class ActivePeriod(NamedTuple):
    """A stretch of time in which a station never had to wait for another station."""

    start: float
    end: float
    length: float  #: Without its time off duty.
    is_open: bool  #: Whether it was still going on when the run ended.


class BottleneckTimes(NamedTuple):
    """For how long each station was the bottleneck."""

    longest: dict[str, float]  #: While its period was the longest. Exact ties share the time.
    sole: dict[str, float]  #: While no other bottleneck's period overlapped its own.
    shifting: dict[str, float]  #: While one did.


def active_periods(times: Sequence[float], modes: Sequence[int], end: float) -> list[ActivePeriod]:
    """Return the periods of a station that took each of ``modes`` at one of ``times``.

    A period goes on over time off duty if the station is active on both sides of it.
    """
    periods, start, last, length = [], math.nan, math.nan, 0.0
    for (since, until), mode in zip(pairwise([*times, end]), modes, strict=True):
        if until - since <= _ROUNDING * abs(until) and mode != STARVED:
            continue
        if mode == ACTIVE:
            start, last, length = start if length else since, until, length + (until - since)
        elif mode != OFF and length:
            periods.append(ActivePeriod(start, last, length, False))
            length = 0.0
    return [*periods, ActivePeriod(start, end, length, True)] if length else periods


def bottleneck_times(
    periods: Mapping[str, Iterable[ActivePeriod]], start: float, end: float, halfway: float
) -> BottleneckTimes:
    """Find the bottleneck at each moment from ``start`` to ``end``.

    A period that has been open since ``halfway`` through the run counts as endless. Of equal
    periods the later wins: a station that never runs dry is slower than those that feed it.
    """
    stations: dict[_Rank, list[str]] = {}
    for name, own in periods.items():
        for period in own:
            if period.start < end and period.end > start:
                length = math.inf if period.is_open and period.start <= halfway else period.length
                stations.setdefault((-length, -period.start, period.end), []).append(name)
    spans = {rank: (max(-rank[1], start), min(rank[2], end)) for rank in stations}
    found = BottleneckTimes(*(dict.fromkeys(periods, 0.0) for _ in range(3)))

    winners = {}
    heap: list[_Rank] = []
    for since, until, begun, _ in _stretches(spans):
        for rank in begun:
            heapq.heappush(heap, rank)
        while heap and heap[0][2] <= since:
            heapq.heappop(heap)
        if heap and until - since > _ROUNDING * abs(until):
            winners[heap[0]] = spans[heap[0]]
            for name in stations[heap[0]]:
                found.longest[name] += (until - since) / len(stations[heap[0]])

    current: set[str] = set()
    for since, until, begun, ended in _stretches(winners):
        current.difference_update(*(stations[rank] for rank in ended))
        current.update(*(stations[rank] for rank in begun))
        for name in current:
            (found.sole if len(current) == 1 else found.shifting)[name] += until - since
    return found


def _stretches(
    spans: Mapping[_Rank, tuple[float, float]],
) -> Iterator[tuple[float, float, list[_Rank], list[_Rank]]]:
    """Yield each stretch in which no span begins or ends, with those that do so at its start."""
    changes: dict[float, tuple[list[_Rank], list[_Rank]]] = {}
    for rank, (since, until) in spans.items():
        changes.setdefault(since, ([], []))[0].append(rank)
        changes.setdefault(until, ([], []))[1].append(rank)
    for since, until in pairwise(sorted(changes)):
        yield since, until, *changes[since]
