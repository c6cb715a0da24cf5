"""The arithmetic of two monitors that a census feeds: a group's level, and a share."""

from __future__ import annotations

from math import inf, nan
from typing import TYPE_CHECKING, Any

from sojourn_monitors.arithmetic.levels import RunningLevels
from sojourn_monitors.arithmetic.running import Moments, PausableMonitor

if TYPE_CHECKING:
    from sojourn.kernel import BaseEnvironment


class _NoCensus:
    """Stands in for the census or the grouping of a copied monitor, which has no model."""

    def catch_up(self) -> None:
        pass

    def find_overdue(self) -> None:
        pass

    def restart_count(self) -> float:
        return 0.0


class GroupLevel(RunningLevels):
    """A level that counts only while its time slot lasts, and only if it lasts some time.

    A census is told of each change in the middle of an operation. A request that is served at once
    is in the queue for no time, and must not raise the maximum.
    """

    def wait_for_slot(self) -> None:
        """Count nothing until its time slot comes."""
        self._rate = 0.0
        self._clear()

    @property
    def min(self) -> float:
        """The least level that lasted some time."""
        self._current_sums()
        return self._min if self._count else nan

    @property
    def max(self) -> float:
        """The greatest level that lasted some time."""
        self._current_sums()
        return self._max if self._count else nan

    def reset(self) -> None:
        """Forget the past and keep the level, as after a warm-up."""
        self.grouping.catch_up()
        RunningLevels.reset(self)
        self._clear()

    def __getstate__(self) -> dict[str, Any]:
        self._current_sums()
        return {**RunningLevels.__getstate__(self), "grouping": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state.pop("grouping")
        self.grouping: Any = _NoCensus()
        RunningLevels.__setstate__(self, state)

    def move(self, now: float, level: float) -> None:
        """Change the level at the time ``now``, which the clock may have passed."""
        if now > self._since:
            if self._rate:
                Moments._note_value(self, self._last)
            RunningLevels._pass_time(self, now)
        self._last = level

    def reweigh(self, now: float, weight: float) -> None:
        self.move(now, self._last)
        self._rate = weight

    def hand_over(self, time: float, other: GroupLevel) -> None:
        """Stop counting at ``time``, and have ``other`` go on from there."""
        rate = self._rate
        self.reweigh(time, 0.0)
        other._since, other._last, other._rate = time, self._last, rate

    def backdate(self, duration: float) -> None:
        """Count the time before its group's first member came, when the level was 0."""
        if duration > 0:
            Moments._note_value(self, 0.0)
            self._spent[0] = self._spent[0] + duration
            self._counted = self._counted + duration

    def _current_sums(self) -> Moments:
        self.grouping.catch_up()
        if self._pending_weight():
            self._min, self._max = min(self._min, self._last), max(self._max, self._last)
            self._count = max(self._count, 1)
        return RunningLevels._current_sums(self)


class RunningShare(PausableMonitor):
    """How many have met a target, out of how many.

    A miss is counted at the moment when the target time passes, however much later the customer
    is served. So each customer is on just one side of a reset, and a run's ends cause no bias.
    """

    def __init__(
        self, env: BaseEnvironment | None, census: Any, target: float, name: str | None = None
    ) -> None:
        PausableMonitor._set_up(self, env, name)
        self.target = target  #: The longest time, or the greatest value, that counts as met.
        self._census = census
        self.statistic = 0  # The census's index of the statistic that it is a target for.
        self.overdue = 0  # The present customers who have missed it, as the census has counted.
        RunningShare.reset(self)

    @property
    def count(self) -> int:
        """How many have met the target or missed it."""
        self._census.find_overdue()
        return self._count + self.overdue

    @property
    def total_weight(self) -> float:
        """The weight of those who have met the target or missed it."""
        self._census.find_overdue()
        return self._weight + self.overdue

    @property
    def sum(self) -> float:
        """How many have met it, by weight."""
        return self._met

    @property
    def mean(self) -> float:
        """The share that has met it."""
        total = self.total_weight
        return self._met / total if total else nan

    def record(self, value: float) -> None:
        """Count a customer whose time was ``value``."""
        self.judge(self._number(value) <= self.target, 1.0)

    def reset(self) -> None:
        """Forget everyone who has met it or missed it, as after a warm-up."""
        self._met = self._weight = 0.0
        self._count = 0
        self._start_counting()
        self._reset_groups()
        self._tell_subscribers()

    def _set_paused(self, paused: bool) -> None:
        if paused != self._paused:
            # Those who are overdue missed the target before the pause, so they stay counted.
            self._count, self._weight = self.count, self.total_weight
            self._paused = paused
            self._start_counting()
            PausableMonitor._set_paused(self, paused)

    def _start_counting(self) -> None:
        """Leave out anyone who has missed the target by now or, if it is paused, everyone."""
        now = self._census.restart_count()
        self.since: float = inf if self._paused else now

    def __getstate__(self) -> dict[str, Any]:
        figures = self.target, self._met, self.total_weight, self.count
        return {"name": self.name, "_paused": (False, False, False), "_met": figures}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.target, self._met, self._weight, self._count = state.pop("_met")
        self._census, self.statistic, self.overdue, self.since = _NoCensus(), 0, 0, 0.0
        PausableMonitor.__setstate__(self, {**state, "_subscribers": None})

    def is_late(self, arrived: float, time: float) -> bool:
        # A time of exactly the target is not late, whichever way the floats have rounded.
        return time - arrived > self.target and time > arrived + self.target

    def settle(self, arrived: float, now: float, served: bool) -> None:
        """Count a customer who has been served now, or never will be."""
        if not self.is_late(arrived, self.since):
            self.judge(served and not self.is_late(arrived, now), 1.0)

    def judge(self, met: bool, weight: float) -> None:
        if self._paused:
            return
        self._count = self._count + 1
        self._weight = self._weight + weight
        if met:
            self._met = self._met + weight
        self._tell_subscribers()
