# cython: cdivision=True
"""The arithmetic of a monitor of a level that lasts."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterable
from math import inf, nan
from typing import TYPE_CHECKING, Any

from sojourn.kernel import Clocked, Monitor, Scheduler, scheduler_of
from sojourn_monitors.arithmetic.column import Column
from sojourn_monitors.arithmetic.running import Moments, PausableMonitor, checked_weight

if TYPE_CHECKING:
    from sojourn.kernel import BaseEnvironment


class RunningLevels(Moments):
    """The moments of a level, weighted by how long it lasts.

    Most levels are counts under 64. For those it is quicker, and loses no digits, to add up the
    time spent at each, and to leave the moments until they are read.
    """

    def __init__(
        self,
        env: BaseEnvironment,
        initial: float = 0,
        *,
        name: str | None = None,
        collect: bool = False,
        bins: Iterable[float] | None = None,
        percentiles: bool = False,
    ) -> None:
        if not isinstance(env, Clocked):
            raise TypeError(f"a time series' first argument is its environment, not {env!r}.")
        level = self._number(initial)
        if not math.isfinite(level):
            self._refuse(level)
        Moments._set_up_moments(self, env, name, collect, bins, percentiles)
        self._may_skip_record = type(self).record is RunningLevels.record
        self._scheduler = scheduler_of(env)
        self._last = level
        # A count from `_low` to `_high` takes the fast path, on which the last level is `_place`.
        self._low, self._high, self._place = inf, -inf, 0
        self._weight = 1.0
        self._rate = 1.0  # What a unit of time counts for now: the weight, or 0 if paused.
        self._fresh = True  # Whether it has had no level but the initial one.
        self._choose_path()
        RunningLevels.reset(self)

    @property
    def now(self) -> float:
        """The time on its environment's clock, at which its last level ends."""
        return self._scheduler.now

    def record(self, value: float) -> None:
        """Change the level to ``value``, now."""
        self._change(self._number(value))

    def increase(self, by: float = 1) -> None:
        """Raise the level."""
        self.record(self._last + self._number(by))

    def decrease(self, by: float = 1) -> None:
        """Lower the level."""
        self.record(self._last - self._number(by))

    def weigh(self, weight: float) -> None:
        """From now on, count each unit of time ``weight`` times. 0 means there is no data."""
        self._weight = checked_weight(self._number(weight))
        self._set_rate()

    def begin(self, level: float, weight: float) -> None:
        """Take a slot's present level and weight. An unused initial level is forgotten."""
        fresh = self._fresh
        kind = type(self)
        if (
            fresh
            and self._is_fast
            and not (self._collect or self._counted or self._pending_weight())
            and level == self._last
            and weight == self._weight
            and kind.weigh is RunningLevels.weigh
            and kind.reset is RunningLevels.reset
        ):
            self._fresh = False  # It is new, and the steps below would change nothing else.
            return
        self.weigh(0.0)
        self.record(level)
        self.weigh(weight)
        if fresh:
            self.reset()

    def pause(self) -> None:
        """Count no time until ``resume()``. The level is still followed."""
        self._set_paused(True)
        self._set_rate()

    def resume(self) -> None:
        """Count time again, at the level that it has now."""
        self._set_paused(False)
        self._set_rate()

    def reset(self) -> None:
        """Forget the past and keep the level, as after a warm-up."""
        self._clear()
        self._forget_range()
        self._spent = [0.0] * 64  # The time at each small count, which the sums leave out.
        self._counted = 0.0  # The weight of all levels.
        self._since = self._scheduler.now
        if self._collect:
            self._times = Column()
            self._values = Column()
            self._rate_times = Column([self._since])
            self._rates = Column([self._rate])
        self._start_or_gap()

    def _add_follower(self, follower: Monitor) -> None:
        follower.begin(self._last, self._rate)
        PausableMonitor._add_follower(self, follower)

    def __getstate__(self) -> dict[str, Any]:
        state = Moments.__getstate__(self)
        for derived in ("_low", "_high", "_place"):
            state.pop(derived, None)
        state["_scheduler"] = self._scheduler.now
        state["_since"] = self._since, self._weight, self._rate, self._counted, self._fresh
        state["_spent"] = [self._spent[place] for place in range(64)]
        columns = self._data() if self._collect else ((), (), (), ())
        state["_times"], state["_values"], state["_rate_times"], state["_rates"] = columns
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._scheduler = Scheduler(state.pop("_scheduler"))  # A clock that has stopped.
        self._since, self._weight, self._rate, self._counted, self._fresh = state.pop("_since")
        self._spent = state.pop("_spent")
        self._forget_range()
        self._times, self._values = Column(state.pop("_times")), Column(state.pop("_values"))
        self._rate_times = Column(state.pop("_rate_times"))
        self._rates = Column(state.pop("_rates"))
        Moments.__setstate__(self, state)

    def _data(self) -> tuple[array[float], array[float], array[float], array[float]]:
        return self._times.copy(), self._values.copy(), self._rate_times.copy(), self._rates.copy()

    def take_value(self, value: float) -> None:
        if self._low <= value <= self._high:
            place = int(value)
            if place >= value:
                spent = self._close_step(self._scheduler.now)
                self._spent[self._place] = self._spent[self._place] + spent
                self._last, self._place, self._count = value, place, self._count + 1
                return
        self._take_unusual(value)

    def _take_unusual(self, value: float) -> None:
        """Take a level when it, or the last, is not a small count within the extremes so far."""
        if not (self._is_fast and math.isfinite(value)):
            if self._may_skip_record:
                self._change(value)
            else:
                Monitor.take_value(self, value)
            return
        RunningLevels._pass_time(self, self._scheduler.now)
        self._fresh, self._low = False, inf
        Moments._note_value(self, value)
        if self._collect:
            self._collect_value(value)
        elif 0 <= value < 64:
            self._place = int(value)
            if self._place == value:
                self._low, self._high = max(self._min, 0.0), min(self._max, 63.0)

    def _change(self, value: float) -> None:
        if not math.isfinite(value):
            self._refuse(value)
            return
        self._end_level()
        self._last, self._fresh, self._low = value, False, inf
        if self._follower is not None:
            self._follower.take_value(value)
        if not self._rate:
            return
        Moments._note_value(self, value)
        if self._collect:
            self._collect_value(value)
        if self._subscribers is not None:
            self._tell_subscribers()

    def _pending_weight(self) -> float:
        return (self._scheduler.now - self._since) * self._rate

    def _end_level(self) -> None:
        """Add the time since the last change."""
        if self._bins is not None:
            self._bins.add(self._last, self._pending_weight())
        if self._sketch is not None:
            self._sketch.add(self._last, self._pending_weight())
        RunningLevels._pass_time(self, self._scheduler.now)

    def _close_step(self, now: float) -> float:
        """Count the time since the last change, and return its weight."""
        weight = (now - self._since) * self._rate
        self._since = now
        self._counted = self._counted + weight
        return weight

    def _pass_time(self, now: float) -> None:
        weight = self._close_step(now)
        place = int(self._last) if 0 <= self._last < 64 else 0
        if place == self._last:
            self._spent[place] = self._spent[place] + weight
        elif weight > 0:
            Moments._add(self, self._last, weight)

    def _current_sums(self) -> Moments:
        sums = self._copy()
        for place in range(64):
            if place > self._max:
                break
            if self._spent[place]:
                sums._add(place, self._spent[place])
        if self._pending_weight():
            sums._add(self._last, self._pending_weight())
        sums._total = (
            self._counted + self._pending_weight()
        )  # Summed in order, times add up exactly.
        return sums

    def _choose_path(self) -> None:
        Moments._choose_path(self)
        self._is_fast = self._is_fast and self._rate > 0
        self._forget_range()

    def _forget_range(self) -> None:
        self._low, self._high, self._place = inf, -inf, 0

    def _set_rate(self) -> None:
        self._end_level()
        before = self._rate
        self._rate = 0.0 if self._paused else self._weight
        self._choose_path()
        if self._follower is not None:
            self._follower.weigh(self._rate)
        if before and not self._rate and self._count == 1 and not self._counted:
            RunningLevels.reset(self)  # It has stopped as it started, so that level is no data.
            return
        if self._collect and self._rate != before:
            self._rate_times.append(self._since)
            self._rates.append(self._rate)
        if (before == 0) != (self._rate == 0):
            self._start_or_gap()

    def _start_or_gap(self) -> None:
        """Note that data starts here, at the present level, or that a gap in it does."""
        if self._rate:
            Moments._note_value(self, self._last)
        if self._collect:
            self._collect_value(self._last if self._rate else nan)
        self._tell_subscribers()

    def _collect_value(self, level: float) -> None:
        self._times.append(self._since)
        self._values.append(level)
