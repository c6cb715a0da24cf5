# cython: cdivision=True
"""The arithmetic of the monitors: all that runs for each record, and so is compiled."""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable, Iterable
from datetime import timedelta
from math import inf, nan
from typing import TYPE_CHECKING, Any

from sojourn.kernel.monitor import Monitor, joined
from sojourn.kernel.parts import adopter
from sojourn.kernel.scheduler import Clocked, Scheduler, scheduler_of
from sojourn.kernel.timebase import is_date, is_duration
from sojourn_monitors.bins import Bins
from sojourn_monitors.column import Column
from sojourn_monitors.sketch import Sketch

if TYPE_CHECKING:
    from sojourn.kernel.environment import BaseEnvironment


class Recorder(Monitor):
    """A monitor that can be paused, and can tell others when it changes."""

    def __init__(self, env: BaseEnvironment | None, name: str | None) -> None:
        Monitor.__init__(self, env, name=name)
        self._home = env
        self._follower: Monitor | None = None  # Its targets and groups.
        self._direct = False  # Whether a slot may bypass ``record``, which is not overridden.
        self._plain = False  # Whether, besides, a record is nothing but arithmetic.
        self._paused = False
        self._subscribers: tuple[Callable[[Any], object], ...] | None = None

    @property
    def paused(self) -> bool:
        """Whether it is between ``pause()`` and ``resume()``."""
        return self._paused

    def pause(self) -> None:
        """Count nothing until ``resume()``."""
        self._paused = True
        self._review()

    def resume(self) -> None:
        """Count again, after ``pause()``."""
        self._paused = False
        self._review()

    def subscribe(self, function: Callable[[Any], object]) -> None:
        """Call ``function(monitor)`` after each record that counts, and after each reset."""
        if not callable(function):
            raise TypeError(f"subscribe() needs a function, not {function!r}.")
        self._subscribers = (*(self._subscribers or ()), function)
        self._review()

    def unsubscribe(self, function: Callable[[Any], object]) -> None:
        """Stop calling ``function``."""
        others = [other for other in self._subscribers or () if other != function]
        self._subscribers = tuple(others) or None
        self._review()

    def _environment(self) -> BaseEnvironment | None:
        return self._home

    def _add_follower(self, follower: Monitor) -> None:
        self._follower = joined(self._follower, follower)
        self._review()

    def __getstate__(self) -> dict[str, Any]:
        # Interpreted, the fields are attributes too. Each class puts its own in their place.
        flags = self._direct, self._plain, self._paused
        state = {**Monitor.__getstate__(self), "_subscribers": None, "_paused": flags}
        for live in ("_home", "_follower", "_own_books"):  # A copy has no targets or groups.
            state.pop(live, None)
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._direct, self._plain, self._paused = state.pop("_paused")
        self._subscribers = state.pop("_subscribers")
        self._home = self._follower = None
        Monitor.__setstate__(self, state)

    def _review(self) -> int:
        watched = self._subscribers is not None or self._follower is not None
        self._plain = self._direct and not self._paused and not watched
        return 0

    def _number(self, value: Any) -> float:
        plain = isinstance(value, (float, int))
        if not plain and not _converts(value):
            raise TypeError(f"{label(self)} takes numbers, not {value!r}.")
        return float(value)

    def _refuse(self, value: float) -> int:
        raise ValueError(f"{label(self)} takes finite numbers, not {value}.")

    def _announce(self) -> int:
        if self._subscribers is not None:
            monitor = self  # A subscriber may take it out of its slot, which held it alive.
            for function in self._subscribers:
                function(monitor)
        return 0


class RunningCount(Recorder):
    """A count."""

    def __init__(self, env: BaseEnvironment | None = None, *, name: str | None = None) -> None:
        Recorder.__init__(self, env, name)
        self._direct = type(self).record is RunningCount.record
        self._count = 0.0
        self._review()

    @property
    def count(self) -> float:
        """The count: an ``int``, unless fractions have been added."""
        return int(self._count) if math.floor(self._count) == self._count else self._count

    def record(self, value: float = 1) -> None:
        """Add ``value`` to the count."""
        self._increase(self._number(value))

    def reset(self) -> None:
        """Go back to 0, as after a warm-up."""
        self._count = 0.0
        if self._follower is not None:
            self._follower.reset()
        self._announce()

    def __getstate__(self) -> dict[str, Any]:
        return {**Recorder.__getstate__(self), "_count": self._count}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._count = state.pop("_count")
        Recorder.__setstate__(self, state)

    def take_value(self, value: float) -> int:
        if self._plain and math.isfinite(value):
            self._count = self._count + value
            return 0
        return self._increase(value) if self._direct else Monitor.take_value(self, value)

    def _increase(self, value: float) -> int:
        if not math.isfinite(value):
            return self._refuse(value)
        if self._paused:
            return 0
        self._count = self._count + value
        if self._follower is not None:
            self._follower.take_value(value)
        return self._announce()


class Moments(Recorder):
    """The sum, mean, variance and extremes of weighted values, in constant memory."""

    def __init__(
        self,
        env: BaseEnvironment | None,
        name: str | None,
        collect: bool,
        bins: Any,
        percentiles: bool,
    ) -> None:
        self._sketch = Sketch() if percentiles and not collect else None
        self._bins = None if bins is None else Bins(bins)
        Recorder.__init__(self, env, name)
        self._collect = bool(collect)
        self._last = nan
        self._clear()

    @property
    def collect(self) -> bool:
        """Whether it keeps its data, as percentiles and histograms need."""
        return self._collect

    @property
    def count(self) -> int:
        """The number of samples; or of levels, the one it started with included."""
        return self._count

    @property
    def last(self) -> float:
        """The latest sample, or the present level."""
        return self._last

    @property
    def min(self) -> float:
        """The least value, even if it lasted no time."""
        return self._min if self._count else nan

    @property
    def max(self) -> float:
        """The greatest value, even if it lasted no time."""
        return self._max if self._count else nan

    @property
    def total_weight(self) -> float:
        """The sum of the samples' weights, or the weighted time that has been counted."""
        return self._so_far()._total

    @property
    def sum(self) -> float:
        """The sum of each value times its weight."""
        return self._so_far()._exact_sum()

    @property
    def mean(self) -> float:
        """The mean, weighted by time for a time series."""
        mean = self._so_far()._mean()
        return mean if mean != mean else min(max(mean, self._min), self._max)

    @property
    def variance(self) -> float:
        """The variance: it divides by n or by the total time, not by n - 1."""
        return self._so_far()._variance()

    @property
    def sd(self) -> float:
        """The standard deviation: the square root of ``variance``."""
        return math.sqrt(self.variance)

    @property
    def bin_edges(self) -> list[float] | None:
        """The edges that it was given as ``bins=``, or None."""
        return None if self._bins is None else list(self._bins.edges)

    def _binned(self) -> Bins | None:
        """Return its bins, if it has any, as they stand now."""
        if self._bins is None:
            return None
        bins = self._bins.copy()
        if self._open():
            bins.add(self._last, self._open())
        return bins

    def _sketched(self) -> Sketch | None:
        """Return its sketch, if it has one, as it stands now."""
        if self._sketch is None or not self._open():
            return self._sketch
        sketch = self._sketch.copy()
        sketch.add(self._last, self._open())
        return sketch

    def _start_sketch(self) -> None:
        """Keep percentiles from now on, unless they would leave out what it has had already."""
        if self._sketch is None and not self._collect and not self._count:
            self._sketch = Sketch()
            self._review()

    def _review(self) -> int:
        Recorder._review(self)
        self._plain = self._plain and self._bins is None and self._sketch is None
        return 0

    def _clear(self) -> int:
        if self._bins is not None:
            self._bins.clear()
        if self._sketch is not None:
            self._sketch = Sketch()
        if self._follower is not None:
            self._follower.reset()
        self._count = 0
        self._min = inf
        self._max = -inf
        self._total = self._sum = self._lost = self._centre = self._squares = 0.0
        return 0

    def __getstate__(self) -> dict[str, Any]:
        state = Recorder.__getstate__(self)
        state["_bins"] = None if self._bins is None else self._bins.copy()
        state["_sketch"] = None if self._sketch is None else self._sketch.copy()
        state["_count"] = self._count, self._last, self._min, self._max, self._collect
        state["_sum"] = self._total, self._sum, self._lost, self._centre, self._squares
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._bins, self._sketch = state.pop("_bins"), state.pop("_sketch")
        self._count, self._last, self._min, self._max, self._collect = state.pop("_count")
        self._total, self._sum, self._lost, self._centre, self._squares = state.pop("_sum")
        Recorder.__setstate__(self, state)

    # Subclasses call these two as `Moments._add(self, ...)`, which C can inline; `self._add`
    # would go through a table. They avoid `+=`, for which Cython counts references.

    def _see(self, value: float) -> int:
        self._last = value
        self._count = self._count + 1
        self._min = self._min if self._min < value else value
        self._max = self._max if self._max > value else value
        return 0

    def _join(self, value: float, weight: float) -> int:
        # West's update: the squares are about the running mean, so nothing large cancels.
        before = self._total
        self._total = before + weight
        share = weight / self._total
        gap = value - self._centre
        self._centre = self._centre + share * gap
        self._squares = self._squares + before * share * gap * gap
        return 0

    def _add(self, value: float, weight: float) -> int:
        Moments._join(self, value, weight)
        # Knuth's two-sum: `_lost` gathers exactly what rounding takes from `_sum`.
        before, term = self._sum, value * weight
        self._sum = before + term
        kept = self._sum - before
        self._lost = self._lost + ((before - (self._sum - kept)) + (term - kept))
        return 0

    def _open(self) -> float:
        """Return the weight that the last value has earned, and that is not yet added."""
        return 0.0

    def _so_far(self) -> Moments:
        """Return something whose sums are up to date, and change nothing."""
        return self

    def _copy(self) -> Moments:
        sums = Moments.__new__(Moments)
        sums._total, sums._sum, sums._lost = self._total, self._sum, self._lost
        sums._centre, sums._squares = self._centre, self._squares
        return sums

    def _exact_sum(self) -> float:
        return self._sum + self._lost

    def _mean(self) -> float:
        if not self._total:
            return nan
        # The mean of a constant is that constant, to the last bit.
        return self._exact_sum() / self._total if self._squares else self._centre

    def _variance(self) -> float:
        return self._squares / self._total if self._total else nan


class RunningSamples(Moments):
    """The moments of separate observations.

    Those of weight 1 are held back, and added a block at a time, which saves a division each.
    """

    def __init__(
        self,
        env: BaseEnvironment | None = None,
        *,
        name: str | None = None,
        collect: bool = False,
        bins: Iterable[float] | None = None,
        percentiles: bool = False,
    ) -> None:
        parts = adopter.get() if env is None else getattr(env, "parts", None)
        wanted = percentiles or (parts is not None and parts.percentiles)
        Moments.__init__(self, env, name, collect, bins, wanted)
        self._direct = type(self).record is RunningSamples.record
        self._timebase = None if env is None else env.timebase
        self._review()
        RunningSamples.reset(self)

    def record(self, value: float | timedelta, weight: float = 1.0) -> None:
        """Take a sample, which counts ``weight`` times. With a weight of 0 it is ignored."""
        if not isinstance(value, (float, int)) and is_duration(value):
            if self._timebase is None:
                raise TypeError("a timedelta needs a monitor with a unit: SampleMonitor(env).")
            value = self._timebase.duration(value)
        if _checked_weight(self._number(weight)):
            self._sample(self._number(value), self._number(weight))

    def reset(self) -> None:
        """Forget every sample, as after a warm-up."""
        self._clear()
        self._last = nan
        self._block, self._held = [0.0] * 16, 0
        if self._collect:
            self._values = Column()
            self._weights: Column | None = None  # Until a weight is not 1.
        self._announce()

    def __getstate__(self) -> dict[str, Any]:
        state = Moments.__getstate__(self)
        state["_timebase"] = self._timebase
        state["_block"] = [self._block[place] for place in range(self._held)]
        state["_values"], state["_weights"] = self._data() if self._collect else (None, None)
        state.pop("_held", None)
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._timebase = state.pop("_timebase")
        held, values, weights = state.pop("_block"), state.pop("_values"), state.pop("_weights")
        Moments.__setstate__(self, state)
        self._values = Column(values or ())
        self._weights = None if weights is None else Column(weights)
        self._block, self._held = [0.0] * 16, 0
        for value in held:
            self._hold(value)

    def _data(self) -> tuple[array[float], array[float] | None]:
        return self._values.copy(), None if self._weights is None else self._weights.copy()

    def take_value(self, value: float) -> int:
        if self._plain and math.isfinite(value):
            Moments._see(self, value)
            self._hold(value)
            return self._keep(value, 1.0) if self._collect else 0
        return self._sample(value, 1.0) if self._direct else Monitor.take_value(self, value)

    def _sample(self, value: float, weight: float) -> int:
        if not math.isfinite(value):
            return self._refuse(value)
        if self._paused:
            return 0
        Moments._see(self, value)
        if weight == 1:
            self._hold(value)
        else:
            Moments._add(self, value, weight)
        if self._bins is not None:
            self._bins.add(value, weight)
        if self._sketch is not None:
            self._sketch.add(value, weight)
        if self._follower is not None:
            if weight == 1:
                self._follower.take_value(value)
            else:
                self._follower.record(value, weight)  # type: ignore[call-arg]
        if self._collect:
            self._keep(value, weight)
        return 0 if self._subscribers is None else self._announce()

    def _hold(self, value: float) -> int:
        self._block[self._held] = value
        self._held = self._held + 1
        if self._held == 16:
            self._add_block(self)
            self._held = 0
        return 0

    def _add_block(self, sums: Moments) -> int:
        """Add the samples that are held to ``sums``, by Chan's rule for joining two sets."""
        first, total, lost, drift, squares = self._block[0], sums._sum, sums._lost, 0.0, 0.0
        for place in range(self._held):
            before, term = total, self._block[place]
            total = before + term
            kept = total - before
            lost += (before - (total - kept)) + (term - kept)
            drift += term - first
        centre = first + drift / self._held
        for place in range(self._held):
            squares += (self._block[place] - centre) * (self._block[place] - centre)
        sums._sum, sums._lost = total, lost
        sums._squares = sums._squares + squares
        return sums._join(centre, self._held)

    def _so_far(self) -> Moments:
        sums = self._copy()
        if self._held:
            self._add_block(sums)
        return sums

    def _keep(self, value: float, weight: float) -> int:
        if self._weights is None and weight != 1:
            self._weights = Column(array("d", [1.0]) * self._values.size)
        if self._weights is not None:
            self._weights.append(weight)
        return self._values.append(value)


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
        Moments.__init__(self, env, name, collect, bins, percentiles)
        self._direct = type(self).record is RunningLevels.record
        self._scheduler = scheduler_of(env)
        self._last = level
        self._weight = 1.0
        self._rate = 1.0  # What a unit of time counts for now: the weight, or 0 if paused.
        self._fresh = True  # Whether it has had no level but the initial one.
        self._review()
        RunningLevels.reset(self)

    @property
    def now(self) -> float:
        """The time on its environment's clock: where its last step ends."""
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
        self._weight = _checked_weight(self._number(weight))
        self._set_rate()

    def begin(self, level: float, weight: float) -> None:
        """Take a slot's present level and weight. An unused initial level is forgotten."""
        fresh = self._fresh
        self.weigh(0.0)
        self.record(level)
        self.weigh(weight)
        if fresh:
            self.reset()

    def pause(self) -> None:
        """Count no time until ``resume()``. The level is still followed."""
        self._paused = True
        self._set_rate()

    def resume(self) -> None:
        """Count time again, at the level that it has now."""
        self._paused = False
        self._set_rate()

    def reset(self) -> None:
        """Forget the past and keep the level, as after a warm-up."""
        self._clear()
        self._spent = [0.0] * 64  # By small count. The sums leave these out.
        self._counted = 0.0  # The weight of all levels.
        self._since = self._scheduler.now
        if self._collect:
            self._times = Column()
            self._values = Column()
            self._rate_times = Column([self._since])
            self._rates = Column([self._rate])
        self._mark()

    def _add_follower(self, follower: Monitor) -> None:
        follower.begin(self._last, self._rate)
        Recorder._add_follower(self, follower)

    def __getstate__(self) -> dict[str, Any]:
        state = Moments.__getstate__(self)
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
        self._times, self._values = Column(state.pop("_times")), Column(state.pop("_values"))
        self._rate_times = Column(state.pop("_rate_times"))
        self._rates = Column(state.pop("_rates"))
        Moments.__setstate__(self, state)

    def _data(self) -> tuple[array[float], array[float], array[float], array[float]]:
        return self._times.copy(), self._values.copy(), self._rate_times.copy(), self._rates.copy()

    def take_value(self, value: float) -> int:
        if self._plain and math.isfinite(value):
            RunningLevels._pass_time(self, self._scheduler.now)
            self._fresh = False
            Moments._see(self, value)
            return self._keep(value) if self._collect else 0
        return self._change(value) if self._direct else Monitor.take_value(self, value)

    def _change(self, value: float) -> int:
        if not math.isfinite(value):
            return self._refuse(value)
        self._close()
        self._last = value
        self._fresh = False
        if self._follower is not None:
            self._follower.take_value(value)
        if not self._rate:
            return 0
        Moments._see(self, value)
        if self._collect:
            self._keep(value)
        return 0 if self._subscribers is None else self._announce()

    def _open(self) -> float:
        return (self._scheduler.now - self._since) * self._rate

    def _close(self) -> int:
        """Add the time since the last change."""
        if self._bins is not None:
            self._bins.add(self._last, self._open())
        if self._sketch is not None:
            self._sketch.add(self._last, self._open())
        return RunningLevels._pass_time(self, self._scheduler.now)

    def _pass_time(self, now: float) -> int:
        weight = (now - self._since) * self._rate
        self._since = now
        self._counted = self._counted + weight
        place = int(self._last) if 0 <= self._last < 64 else 0
        if place == self._last:
            self._spent[place] = self._spent[place] + weight
        elif weight > 0:
            Moments._add(self, self._last, weight)
        return 0

    def _so_far(self) -> Moments:
        sums = self._copy()
        for place in range(64):
            if self._spent[place]:
                sums._add(place, self._spent[place])
        if self._open():
            sums._add(self._last, self._open())
        sums._total = self._counted + self._open()  # Summed in order, times add up exactly.
        return sums

    def _review(self) -> int:
        Moments._review(self)
        self._plain = self._plain and self._rate > 0
        return 0

    def _set_rate(self) -> int:
        self._close()
        before = self._rate
        self._rate = 0.0 if self._paused else self._weight
        self._review()
        if self._follower is not None:
            self._follower.weigh(self._rate)
        if before and not self._rate and self._count == 1 and not self._counted:
            RunningLevels.reset(self)  # Stopped as it started: that level was never data.
            return 0
        if self._collect and self._rate != before:
            self._rate_times.append(self._since)
            self._rates.append(self._rate)
        return self._mark() if (before == 0) != (self._rate == 0) else 0

    def _mark(self) -> int:
        """Note that data starts here, at the present level, or that a gap in it does."""
        if self._rate:
            Moments._see(self, self._last)
        if self._collect:
            self._keep(self._last if self._rate else nan)
        return self._announce()

    def _keep(self, level: float) -> int:
        self._times.append(self._since)
        return self._values.append(level)


def label(monitor: Monitor) -> str:
    """Name a monitor in a message."""
    name = getattr(monitor, "name", None)
    return f"this {type(monitor).__name__}" if name is None else repr(name)


def _converts(value: Any) -> bool:
    """Say whether ``float`` gives what ``value`` means. NumPy's times would give their ticks."""
    timed = is_duration(value) or is_date(value)
    return not (timed or isinstance(value, str)) and hasattr(value, "__float__")


def _checked_weight(weight: float) -> float:
    if not 0 <= weight < inf:
        raise ValueError(f"a weight must be finite, and 0 or more; not {weight}.")
    return weight
