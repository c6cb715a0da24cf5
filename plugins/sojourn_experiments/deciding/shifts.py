"""When each shift is at work, and so how many staff each time slot has."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

import numpy as np

from sojourn.kernel import Timebase, is_number
from sojourn.support import DAY, times_of_day
from sojourn_experiments.estimating.weighted import Array

_MONDAY, _WEEK = datetime(2001, 1, 1), 7 * DAY
#: Each share of a slot is taken to be a whole multiple of this.
_GRAIN = 1 / 3600


class Shifts:
    """The possible shifts, from a mapping to the cost of one person on each."""

    def __init__(self, costs: Any, timebase: Timebase) -> None:
        if not (isinstance(costs, Mapping) and costs):
            raise TypeError(
                f"shifts= maps each shift to its cost, as in {{'08:00-16:00': 8}}; not {costs!r}."
            )
        for key, cost in costs.items():
            if not (is_number(cost) and 0 < cost < math.inf):
                raise ValueError(f"the cost of the shift {key!r} must be positive, not {cost!r}.")
        self.keys = list(costs)
        texts = [key for key in costs if isinstance(key, str)]
        times_of_day.refuse_afternoons([span for text in texts for span in times_of_day.read(text)])
        self.costs = np.array([float(cost) for cost in costs.values()])
        rows = [(i, *span) for i, key in enumerate(costs) for span in _spans(key, timebase)]
        owners, self._starts, self._ends = np.array(rows, float).T
        self._owners = owners.astype(int)
        #: Whether each span goes by the clock on the wall, and not from the start of the run.
        self._by_wall = np.array([isinstance(key, str) for key in costs])[self._owners]
        self._timebase = timebase

    def few_for_all(self) -> Array:
        """Pick a few shifts that cover all working hours. Return 1 for those, 0 for the rest."""
        chosen = np.zeros(len(self.keys), int)
        # Keep the two kinds of span from overlapping.
        shift = np.where(self._by_wall, 0, self._ends.max() - self._starts.min())
        starts, ends = self._starts + shift, self._ends + shift
        lengths, at_work = self._cut(starts, ends, starts.min(), ends.max())
        while (gains := lengths @ at_work).any():
            chosen[best := gains.argmax()] = 1
            lengths = lengths * (1 - at_work[:, best])
        return chosen

    def coverage(
        self, starts: Sequence[float], width: float, period: float, until: Any
    ) -> Coverage:
        """Return how they cover the time slots that have these ``starts``."""
        timebase, walls, week = self._timebase, starts, 0.0
        if not self._by_wall.all():
            _check_one_origin(period, timebase)
        if self._by_wall.any():
            walls, week = _in_week(starts, period, until, timebase), timebase.duration(_WEEK)
        slots = []
        for start, wall in zip(starts, walls, strict=True):
            origin = np.where(self._by_wall, wall, start)
            # A span that has ended by this time comes again next week.
            origin = origin - np.where(self._by_wall & (self._ends <= wall), week, 0)
            begins, ends = np.round((np.array([self._starts, self._ends]) - origin) / width, 9)
            slots.append(self._cut(begins, ends, 0, 1))
        return Coverage(slots)

    def _cut(self, starts: Array, ends: Array, first: float, last: float) -> tuple[Array, Array]:
        """Cut a time wherever a shift starts or ends. Return each length, and who works in it."""
        cuts = np.unique(np.clip([first, last, *starts, *ends], first, last))
        changes = np.zeros((len(cuts), len(self.keys)))
        for times, step in ((starts, 1), (ends, -1)):
            np.add.at(changes, (np.searchsorted(cuts, times.clip(first, last)), self._owners), step)
        return np.diff(cuts), changes.cumsum(0)[:-1].clip(0, 1)


class Coverage:
    """The staff in each time slot, given the length of each of its parts and who works in it."""

    def __init__(self, slots: Sequence[tuple[Array, Array]]) -> None:
        #: The share of each slot, by row, for which each shift is at work.
        self.shares = np.array([lengths @ at_work for lengths, at_work in slots]).round(9)
        #: The step by which the mean staff of each slot can change.
        self.steps = np.gcd.reduce(np.rint(self.shares / _GRAIN).astype(int), 1).clip(1) * _GRAIN
        # The parts of the slots in which people come or go, as for lunch.
        parts = [
            (slot, length, row)
            for slot, (lengths, at_work) in enumerate(slots)
            if len(np.unique(at_work[at_work.any(1)], axis=0)) > 1
            for length, row in zip(lengths, at_work, strict=True)
            if row.any()
        ]
        self._slots = np.array([slot for slot, _, _ in parts], int)
        self._lengths = np.array([length for _, length, _ in parts])
        self._parts = np.array([row for *_, row in parts]).reshape(-1, self.shares.shape[1])

    def staff(self, counts: Array) -> Array:
        """Return each slot's mean staff, less a penalty if the number varies within the slot."""
        mean, slots = self.shares @ counts, self._slots
        covered = np.bincount(slots, self._lengths, len(mean)).clip(_GRAIN)
        usual = (mean / covered)[slots]
        squares = self._lengths * (self._parts @ counts - usual) ** 2 / np.sqrt(usual.clip(1))
        return np.asarray(np.maximum(mean - np.bincount(slots, squares, len(mean)) / 2, mean / 2))

    def constraints(self, needs: Array) -> tuple[Array, Array]:
        """Return a row for each slot and then for each part of one, and what each needs."""
        whole = np.ceil(needs / self.steps - 1e-6) * self.steps - 1e-7
        own = needs[self._slots]
        dips = np.maximum(np.ceil(own - np.sqrt(own).clip(2) / 2 - 1e-6), own > 0)
        return np.vstack([self.shares, self._parts]), np.concatenate([whole, dips])


def _spans(shift: Any, timebase: Timebase) -> list[tuple[float, float]]:
    """Return when a shift is at work. One that is text counts from Monday's midnight."""
    if isinstance(shift, str):
        found = []
        for span in times_of_day.read(shift):
            if span.end is None:
                raise ValueError(f"{shift!r} needs an end too, as in '09:00-17:00'.")
            for day in span.days or range(7):
                start, end = day * DAY + span.start, day * DAY + span.end
                found += [(start, min(end, _WEEK)), (0 * DAY, end - _WEEK)]
        return [(timebase.duration(a), timebase.duration(b)) for a, b in found if a < b]
    if _is_pair(shift):
        return [shift]
    if isinstance(shift, tuple) and shift and all(map(_is_pair, shift)):
        return list(shift)
    raise ValueError(
        "a shift is a span, such as '08:00-16:00' or 'Mon-Fri 08:00-12:00, 13:00-17:00'; a pair of "
        f"times, such as (0, 480); or a tuple of such pairs. It is not {shift!r}."
    )


def _is_pair(span: Any) -> bool:
    is_two = isinstance(span, tuple) and len(span) == 2 and all(map(is_number, span))
    return is_two and -math.inf < span[0] < span[1] < math.inf


def _check_one_origin(period: float, timebase: Timebase) -> None:
    """Refuse staffing that counts from the start of the run, if the slots count from elsewhere."""
    for cycle in () if timebase.start is None else (DAY, _WEEK):
        if math.isclose(period, timebase.duration(cycle)) and (timebase.wall(0) - _MONDAY) % cycle:
            raise ValueError(
                "the time slots follow the clock on the wall, but a Schedule of numbers counts "
                f"from the start, {timebase.start:%a %H:%M}, so the staff would come at the wrong "
                "times. Give shifts= by the clock, as in {'08:00-09:00': 1}, or leave out the "
                "period= of by_time()."
            )


def _in_week(
    starts: Sequence[float], period: float, until: float | None, timebase: Timebase
) -> Sequence[float]:
    """Return when each time slot starts by the clock on the wall, from Monday's midnight."""
    day, week = timebase.duration(DAY), timebase.duration(_WEEK)
    since_monday = [timebase.duration((timebase.wall(t) - _MONDAY) % _WEEK) for t in (0, *starts)]
    # Slots that repeat daily or weekly already follow the wall clock. Others start with the run.
    if math.isclose(period, week):
        return starts
    if math.isclose(period, day):
        first = since_monday[0] if (until or 0) <= day else 0.0
        return [(first + (start - first) % day) % week for start in starts]
    return since_monday[1:]
