"""Find how many members a role has, and their hours."""

from __future__ import annotations

import attrs
import numpy as np

from sojourn_inputs.api import Array
from sojourn_mining.history import DAY, SLOT, SLOTS_IN_AN_HOUR, History, slot
from sojourn_mining.staff import calendars


@attrs.frozen(eq=False)
class RoleRoster:
    """The members that a role has in the model."""

    rows: Array  #: The steps that keep them busy.
    heads: int  #: How many names the role has in the log.
    shifts: Array  #: For each member, whether each slot of the week is in its shifts.
    breaks: Array
    hires: list[int]  #: The members whose hours are copied for the next who join.
    regular: bool  #: Whether its staff keep fixed hours. If not, it has their usual number on duty.
    pauses: bool  #: Whether work stops at closing time, and goes on at the next opening.

    def on_duty(self, log: History) -> Array:
        """Return how many are on duty in each slot from the log's origin on."""
        return np.asarray((self.shifts & ~self.breaks).sum(axis=0)[log.slots])

    def free(self, log: History) -> tuple[Array, Array]:
        """Return times, and how many members were surely there and free from each on."""
        start, end = log.start[self.rows], log.end[self.rows]
        # A shift's ends are known only to a slot, and a break starts late if a step runs over.
        late = 1 + self.breaks.any() * int(np.quantile(end - start, 0.95) // SLOT)
        count = self.on_duty(log)
        sure = np.min([np.roll(count, by) for by in range(-1, late + 1)], axis=0)
        times = np.concatenate([np.arange(len(sure)) * SLOT, start, end])
        changes = np.append(np.diff(sure, prepend=0), np.repeat([-1, 1], len(start)))
        times, place = np.unique(times, return_inverse=True)
        return times, np.cumsum(np.bincount(place, changes))

    def time_paused(self, log: History) -> Array:
        """Return for how long each of the role's steps was paused while nobody was on duty."""
        closed = self.on_duty(log) == 0
        total, end = np.append(0, np.cumsum(closed)) * SLOT, log.end[self.rows]
        times = np.array([log.start[self.rows], end]) / SLOT
        before, after = np.interp(times, np.arange(len(total)), total)
        return np.asarray((after - before) * ~closed[slot(end)] * self.pauses)


def find(log: History, rows: Array, members: list[Array]) -> RoleRoster:
    """Return the roster of a role, from its steps and those of each of its members."""
    # One name may stand for a team, or for someone who minds several steps at once.
    levels = [log.under_way(own) for own in members]
    sizes = np.array([int(np.quantile(x, 0.99)) if np.mean(x > 1) > 0.1 else 1 for x in levels])
    weeks = log.by_week(log.observed)
    always = np.ones(len(weeks), bool)
    hours = calendars.duty(log, rows, sizes.sum(), always, weeks)
    if not calendars.makes_wait(log, rows, hours):
        hours = always
    starts = calendars.work(log, rows)[0]
    usual, queued = log.by_week(starts), log.queued(rows)
    level, when = log.under_way(rows), log.slots[slot(log.start[rows])]

    def duty(own: Array, size: int) -> Array:
        # If a member is called on only when others are busy, only such times show an absence.
        needed = queued | (level >= np.quantile(level[np.isin(rows, own)], 0.05))
        return calendars.duty(log, own, size, hours, np.bincount(when, needed, len(usual)))

    duties = np.array([duty(*each) for each in zip(members, sizes, strict=True)])
    present, planned = sizes @ _attendance(log, members, duties, starts), sizes @ duties
    regular = all(map(_is_a_roster, duties)) and bool(
        present @ weeks >= 0.9 * planned @ weeks or np.mean(level >= planned[when]) > 0.02
    )
    if regular:
        if np.mean(level > duties.sum(axis=0)[when]) < 0.02:  # They only hand steps to each other.
            sizes[:] = 1
        rests = [calendars.breaks(log, *pair) for pair in zip(members, duties, strict=True)]
        shifts, breaks = (np.repeat(x, sizes, axis=0) for x in (duties | rests, rests))
        order, hires = _by_need(shifts, usual)
        shifts, breaks = shifts[order], breaks[order]
    else:
        # Those who take on several steps at once have room for more than their usual number.
        level = level + 2 * np.sqrt(level) * (sizes.max() > 1)
        number = _usual_number(present, usual, np.bincount(when, level, len(usual)))
        for stretch in calendars.stretches(~hours):
            number[stretch] *= len(stretch) < SLOTS_IN_AN_HOUR
        shifts = number > np.arange(number.max())[:, None]
        breaks, hires = np.zeros_like(shifts), [0]
    return RoleRoster(
        rows, len(members), shifts, breaks, hires, regular, _pauses(log, rows, shifts)
    )


def _pauses(log: History, rows: Array, shifts: Array) -> bool:
    """Say whether the steps that are under way at closing time end only after the next opening."""
    is_open = shifts.sum(axis=0)[log.slots] > 0
    closings = np.cumsum(np.diff(is_open, prepend=False) & ~is_open)
    first, last = slot(log.start[rows]), slot(log.end[rows])
    overrun = closings[last] > closings[first]
    return bool(overrun.sum() >= 5 and is_open[last[overrun]].mean() > 0.9)


def _is_a_roster(week: Array) -> bool:
    """Say whether these hours are shifts, and not scraps of time in which work happened to fall."""
    return all(len(stretch) >= SLOTS_IN_AN_HOUR for stretch in calendars.stretches(week))


def _attendance(log: History, members: list[Array], duties: Array, starts: Array) -> Array:
    """Return the share of the weeks in which each member was there, for each slot of the week."""
    day = np.arange(len(starts)) * SLOT // DAY
    active = [np.add(*calendars.work(log, own)) > 0 for own in members]
    expected = starts / np.maximum(sum(np.bincount(day, each) > 0 for each in active), 1)[day]
    shares = []
    for own, duty in zip(active, duties, strict=True):
        # A member was absent between two steps if they should surely have started some others.
        spell = np.cumsum(own)
        missed = np.bincount(spell, expected * duty[log.slots] * ~own)
        there = own | (missed[spell] < calendars.SURELY_SOME)
        shares.append(duty * log.by_week(there & log.observed))
    return np.asarray(shares / np.maximum(log.by_week(log.observed), 1))


def _usual_number(present: Array, starts: Array, levels: Array) -> Array:
    """Return a whole number of staff for each slot of the week, by the hour.

    That is the mean number present, but enough for the steps that were under way together.
    """
    hourly = (
        np.array([present / SLOTS_IN_AN_HOUR, starts, levels]).reshape(3, 7, 24, -1).sum(axis=3)
    )
    daily = hourly[0].sum(axis=1)
    alike = np.isclose(daily, np.sort(daily)[-3], rtol=0.3) & (hourly[1].sum(axis=1) > 0)
    if alike.any():  # The ordinary working days are pooled.
        hourly[:, alike] = hourly[:, alike].mean(axis=1, keepdims=True)
    present, starts, levels = hourly.reshape(3, -1)
    is_open = starts >= starts[starts > 0].mean() / 10
    for stretch in calendars.stretches(~is_open):
        is_open[stretch] = len(stretch) <= 2
    usual = np.median([np.roll(present, by) for by in (-1, 0, 1)], axis=0)
    around = [sum(np.roll(each, by) for by in range(-2, 3)) for each in (levels, starts)]
    number = np.maximum(usual, around[0] / np.maximum(around[1], 1e-9))
    return np.repeat(np.maximum(number.round(), 1) * is_open, SLOTS_IN_AN_HOUR)


def _by_need(shifts: Array, starts: Array) -> tuple[list[int], list[int]]:
    """Order the members so that the last would be missed least, and choose two to copy as hires."""

    def strain(counts: Array) -> Array:
        # A wait grows much faster than the load.
        return np.asarray(np.sum(starts * (starts / (counts + 0.1)) ** 3, axis=1))

    left, order, hires = list(range(len(shifts))), list[int](), list[int]()
    while left:
        order.insert(0, left.pop(int(strain(shifts[left].sum(axis=0) - shifts[left]).argmin())))
    shifts = shifts[order]
    for _ in range(2):
        hires.append(int(strain(shifts.sum(axis=0) + shifts[hires].sum(axis=0) + shifts).argmin()))
    return order, hires
