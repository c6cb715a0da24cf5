"""Find when staff are on duty, from the times at which they start steps.

A time is off duty if nobody started a step in it although several starts were to be expected. This
is decided first for all days and all members of a role together, and then for each separately.
A set of *hours* is an array that says whether each slot of the week belongs to it.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from sojourn.support import library
from sojourn_inputs.api import Array
from sojourn_mining.history import SLOT, SLOTS_IN_A_WEEK, SLOTS_IN_AN_HOUR, History, slot

#: Where this many starts were expected, chance gives none only once in a thousand times.
SURELY_SOME = 7


def stretches(flags: Array) -> Iterator[Array]:
    """Yield the indices of each stretch of true values. A stretch may wrap round the end."""
    shift = int(np.argmin(flags))
    edges = np.flatnonzero(np.diff(np.roll(flags, -shift), prepend=False, append=False)) + shift
    return (np.arange(first, last) % len(flags) for first, last in edges.reshape(-1, 2))


def work(log: History, rows: Array) -> tuple[Array, Array]:
    """Return how many of these steps start in each slot, and how many are under way at its end."""
    size = len(log.slots)
    first, last = (np.bincount(slot(x[rows]), minlength=size) for x in (log.start, log.end))
    starts = np.bincount(slot(log.start[rows]), log.timed[rows], size)
    width = max(log.tick // SLOT, 1)  # A rounded start may have been in any of so many slots.
    return np.convolve(starts, np.ones(width) / width)[:size], np.cumsum(first - last)


def duty(log: History, rows: Array, capacity: int, hours: Array, reference: Array) -> Array:
    """Return the part of ``hours`` in which someone is on duty to do these steps.

    They can do ``capacity`` steps at once. While they are on duty, their starts in each slot of
    the week should be in proportion to ``reference``.
    """
    begun, busy = work(log, rows)
    starts, weeks = log.by_week(begun), log.by_week(log.observed)
    free = 1 - log.by_week(np.minimum(busy / capacity, 1)) / np.maximum(weeks, 1)
    any_day, daily, usual, free_daily = (
        each.reshape(7, -1).sum(axis=0) for each in (hours, starts, reference, free)
    )
    hours = hours & np.tile(_without_lulls(any_day > 0, daily, usual, free_daily / 7), 7)
    if np.array_equal(reference, weeks):  # Nothing is known but the pattern of the other days.
        reference = weeks * np.tile(daily / np.maximum(usual, 1), 7)
    kept = _without_lulls(hours, starts, reference, free)
    for stretch in stretches(hours & ~kept):  # On one day alone, a short lull is no break.
        within_shift = kept[stretch[0] - 1] & kept[(stretch[-1] + 1) % len(kept)]
        kept[stretch] = len(stretch) < 2 * SLOTS_IN_AN_HOUR and within_shift
    return kept


def _without_lulls(hours: Array, starts: Array, reference: Array, free: Array) -> Array:
    """Return ``hours`` without the stretches whose lack of starts chance cannot explain."""
    kept, hour = hours, np.arange(SLOTS_IN_AN_HOUR)
    for _ in range(3):  # The rate of starts rises as the hours off duty are found.
        expected = reference * starts.sum() / max(reference[kept].sum(), 1e-9)
        kept = hours.copy()
        for stretch in stretches(hours & (starts == 0)):
            before, after = stretch[0] - 1, (stretch[-1] + 1) % len(hours)
            sides = (before - hour) % len(hours), (after + hour) % len(hours)
            # If work fades away on either side, it may be the demand that is lacking.
            nearby = min((starts[x][hours[x]].mean() for x in sides if hours[x[0]]), default=np.inf)
            if min(expected[stretch] @ free[stretch], nearby * len(stretch)) >= SURELY_SOME:
                first = _leeway(expected[stretch], -stretch[0]) * hours[before]
                last = _leeway(expected[stretch[::-1]], after) * hours[after]
                kept[stretch[first : len(stretch) - last]] = False
    return kept


def _leeway(expected: Array, to_the_hour: int) -> int:
    """Return how many empty slots to add to a shift, to reach the hour or the half hour."""
    counts = (to_the_hour % SLOTS_IN_AN_HOUR, to_the_hour % (SLOTS_IN_AN_HOUR // 2), 0)
    return next(count for count in counts if expected[:count].sum() < 4)


def makes_wait(log: History, rows: Array, hours: Array) -> bool:
    """Say whether any of these steps had to wait out a long stretch that is not in ``hours``.

    If none did, the staff stay for as long as there is work, and the night is only quiet.
    """
    closed = np.zeros(SLOTS_IN_A_WEEK, bool)
    for stretch in stretches(~hours):
        closed[stretch] = len(stretch) >= 4 * SLOTS_IN_AN_HOUR
    nights = [stretch for stretch in stretches(closed[log.slots]) if stretch[0] < stretch[-1]]
    if not nights:
        return True
    shut, opened = (np.array([stretch[place] for stretch in nights]) * SLOT for place in (0, -1))
    start = log.start[rows]
    night = np.searchsorted(opened, start) - 1
    waited, enough = (night >= 0) & (start - log.gaps[rows] < shut[night]), max(1, len(nights) / 20)
    since_opening = (start - opened[night] - SLOT)[night >= 0]
    return len(set(night[waited])) >= enough or _opens_with_backlog(log, since_opening, enough)


def _opens_with_backlog(log: History, since_opening: Array, enough: float) -> bool:
    """Say whether more steps start at opening time than chance explains, and at least ``enough``.

    Staff may start on the dot, or over some minutes. Coarse times cannot rule a backlog out.
    """
    special = library("scipy.special", "fit_process()", "sojourn[fit]")
    if log.tick >= SLOT:
        return True
    times = np.sort(since_opening[since_opening >= 0])
    for width in (max(log.tick, log.tolerance / 10), SLOT / 3):
        early, total = (np.sum(times[1:] - times[:1] < each) for each in (width, width + SLOT))
        if early >= enough and special.bdtrc(early - 1, total, width / (width + SLOT)) < 0.005:
            return True
    return False


def breaks(log: History, rows: Array, hours: Array) -> Array:
    """Return a member's breaks: short times off duty that keep their length if they start late."""
    found = np.zeros(SLOTS_IN_A_WEEK, int)
    for stretch in stretches(~hours):
        found[stretch] = len(stretch) * (len(stretch) <= 2 * SLOTS_IN_AN_HOUR)
    rows = rows[np.argsort(log.start[rows])]
    start, end = log.start[rows], log.end[rows]
    length = found[log.slots[slot(end[:-1])]] * SLOT
    rested = (start[1:] - end[:-1] >= length - log.tolerance)[length > 0]
    return (found > 0) & bool(len(rested) >= 5 and rested.mean() > 0.9)
