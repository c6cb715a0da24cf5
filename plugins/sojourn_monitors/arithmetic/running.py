# cython: cdivision=True
"""What the monitors share: counts and moments, which run for each record and so are compiled."""

from __future__ import annotations

import math
from collections.abc import Callable
from math import inf, nan
from typing import TYPE_CHECKING, Any, cast

from sojourn.kernel import Monitor, enrol_monitor, is_date, is_duration, joined
from sojourn_monitors.arithmetic.bins import Bins
from sojourn_monitors.arithmetic.sketch import Sketch

if TYPE_CHECKING:
    from sojourn.kernel import BaseEnvironment


class PausableMonitor(Monitor):
    """A monitor that can be paused, and can tell others when it changes."""

    def _set_up(self, env: BaseEnvironment | None, name: str | None) -> None:
        """Do the work of ``__init__``, which is slow to call when a model makes many monitors."""
        self.name = name
        enrol_monitor(self, env)
        self._home = env
        self._follower: Monitor | None = None  # It passes each record on to its targets and groups.
        self._may_skip_record = False  # True unless a subclass overrides `record`.
        self._is_fast = False  # Whether a record needs nothing but arithmetic.
        self._paused = False
        self._subscribers: tuple[Callable[[Any], object], ...] | None = None
        # The groups that split it but are fed by a census. They pause and reset when it does.
        self._split_by: tuple[Any, ...] | None = None

    @property
    def paused(self) -> bool:
        """Whether it is between ``pause()`` and ``resume()``."""
        return self._paused

    def pause(self) -> None:
        """Count nothing until ``resume()``."""
        self._set_paused(True)

    def resume(self) -> None:
        """Count again, after ``pause()``."""
        self._set_paused(False)

    def subscribe(self, function: Callable[[Any], object]) -> None:
        """Call ``function(monitor)`` after each record that counts, and after each reset."""
        if not callable(function):
            raise TypeError(f"subscribe() needs a function, not {function!r}.")
        self._subscribers = (*(self._subscribers or ()), function)
        self._choose_path()

    def unsubscribe(self, function: Callable[[Any], object]) -> None:
        """Stop calling ``function``."""
        others = [other for other in self._subscribers or () if other != function]
        self._subscribers = tuple(others) or None
        self._choose_path()

    def _environment(self) -> BaseEnvironment | None:
        return self._home

    def _add_follower(self, follower: Monitor) -> None:
        self._follower = joined(self._follower, follower)
        self._choose_path()

    def _add_groups(self, groups: Any) -> None:
        if groups not in (self._split_by or ()):
            self._split_by = (*(self._split_by or ()), groups)

    def _set_paused(self, paused: bool) -> None:
        self._paused = paused
        self._choose_path()
        for groups in self._split_by or ():
            groups.follow_pauses()

    def _reset_groups(self) -> None:
        if self._follower is not None:
            self._follower.reset()
        if self._split_by is not None:
            for groups in self._split_by:
                groups.follow_reset(self)

    def __getstate__(self) -> dict[str, Any]:
        # The interpreted build has the C fields in the state too. Each class overwrites its own.
        flags = self._may_skip_record, self._is_fast, self._paused
        state = {**Monitor.__getstate__(self), "_subscribers": None, "_paused": flags}
        for live in ("_home", "_follower", "_split_by", "_own_groups"):  # A copy has no groups.
            state.pop(live, None)
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._may_skip_record, self._is_fast, self._paused = state.pop("_paused")
        self._subscribers = state.pop("_subscribers")
        self._home = self._follower = self._split_by = None
        Monitor.__setstate__(self, state)

    def _choose_path(self) -> None:
        watched = self._subscribers is not None or self._follower is not None
        self._is_fast = self._may_skip_record and not self._paused and not watched

    def _number(self, value: Any) -> float:
        if not isinstance(value, (float, int)) and not _converts(value):
            raise TypeError(f"{name_in_message(self)} takes numbers, not {value!r}.")
        return float(value)

    def _refuse(self, value: float) -> None:
        raise ValueError(f"{name_in_message(self)} takes finite numbers, not {value}.")

    def _tell_subscribers(self) -> None:
        if self._subscribers is not None:
            monitor = self  # Keep it alive, since a subscriber may take it out of its slot.
            for function in self._subscribers:
                function(monitor)


class RunningCount(PausableMonitor):
    """A count."""

    def __init__(self, env: BaseEnvironment | None = None, *, name: str | None = None) -> None:
        PausableMonitor._set_up(self, env, name)
        self._may_skip_record = type(self).record is RunningCount.record
        self._count = 0.0
        self._choose_path()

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
        self._reset_groups()
        self._tell_subscribers()

    def __getstate__(self) -> dict[str, Any]:
        return {**PausableMonitor.__getstate__(self), "_count": self._count}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._count = state.pop("_count")
        PausableMonitor.__setstate__(self, state)

    def take_value(self, value: float) -> None:
        if self._is_fast and math.isfinite(value):
            self._count = self._count + value
        elif self._may_skip_record:
            self._increase(value)
        else:
            Monitor.take_value(self, value)

    def _increase(self, value: float) -> None:
        if not math.isfinite(value):
            self._refuse(value)
            return
        if self._paused:
            return
        self._count = self._count + value
        if self._follower is not None:
            self._follower.take_value(value)
        self._tell_subscribers()


class Moments(PausableMonitor):
    """The sum, mean, variance and extremes of weighted values, in constant memory."""

    def _set_up_moments(
        self,
        env: BaseEnvironment | None,
        name: str | None,
        collect: object,
        bins: Any,
        percentiles: object,
    ) -> None:
        self._sketch = Sketch() if percentiles and not collect else None
        self._bins = None if bins is None else Bins(bins)
        PausableMonitor._set_up(self, env, name)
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
        return self._current_sums()._total

    @property
    def sum(self) -> float:
        """The sum of each value times its weight."""
        return self._current_sums()._exact_sum()

    @property
    def mean(self) -> float:
        """The mean, weighted by time for a time series."""
        mean = self._current_sums()._mean()
        return mean if mean != mean else min(max(mean, self._min), self._max)

    @property
    def variance(self) -> float:
        """The variance: it divides by n or by the total time, not by n - 1."""
        return self._current_sums()._variance()

    @property
    def sd(self) -> float:
        """The standard deviation: the square root of ``variance``."""
        return math.sqrt(self.variance)

    @property
    def bin_edges(self) -> list[float] | None:
        """The edges that it was given as ``bins=``, or None."""
        return None if self._bins is None else list(self._bins.edges)

    def _current_bins(self) -> Bins | None:
        """Return its bins, if it has any, as they stand now."""
        if self._bins is None:
            return None
        bins = self._bins.copy()
        if self._pending_weight():
            bins.add(self._last, self._pending_weight())
        return bins

    def _current_sketch(self) -> Sketch | None:
        """Return its sketch, if it has one, as it stands now."""
        if self._sketch is None or not self._pending_weight():
            return self._sketch
        sketch = self._sketch.copy()
        sketch.add(self._last, self._pending_weight())
        return sketch

    def _sketch_data(self) -> Sketch | None:
        """Return a sketch of the data that it has collected."""
        return None

    def _start_sketch(self) -> None:
        """Keep percentiles from now on, unless they would miss values that are recorded already."""
        if self._sketch is None and not self._collect and not self._count:
            self._sketch = Sketch()
            self._choose_path()

    def _choose_path(self) -> None:
        PausableMonitor._choose_path(self)
        self._is_fast = self._is_fast and self._bins is None and self._sketch is None

    def _clear(self) -> None:
        if self._bins is not None:
            self._bins.clear()
        if self._sketch is not None:
            self._sketch = Sketch()
        self._reset_groups()
        self._count = 0
        self._min = inf
        self._max = -inf
        self._total = self._sum = self._rounding = self._centre = self._squares = 0.0

    def __getstate__(self) -> dict[str, Any]:
        state = PausableMonitor.__getstate__(self)
        state["_bins"] = None if self._bins is None else self._bins.copy()
        state["_sketch"] = None if self._sketch is None else self._sketch.copy()
        state["_count"] = self._count, self._last, self._min, self._max, self._collect
        state["_sum"] = self._total, self._sum, self._rounding, self._centre, self._squares
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._bins, self._sketch = state.pop("_bins"), state.pop("_sketch")
        self._count, self._last, self._min, self._max, self._collect = state.pop("_count")
        self._total, self._sum, self._rounding, self._centre, self._squares = state.pop("_sum")
        PausableMonitor.__setstate__(self, state)

    # Call these three as `Moments._add(self, ...)`, which C can inline; `self._add` would go
    # through a table. They avoid `+=`, for which Cython counts references.

    def _note_value(self, value: float) -> None:
        self._last = value
        self._count = self._count + 1
        self._min = self._min if self._min < value else value
        self._max = self._max if self._max > value else value

    def _join(self, value: float, weight: float) -> None:
        # West's update: the squares are about the running mean, so nothing large cancels.
        before = self._total
        self._total = before + weight
        share = weight / self._total
        gap = value - self._centre
        self._centre = self._centre + share * gap
        self._squares = self._squares + before * share * gap * gap

    def _add(self, value: float, weight: float) -> None:
        Moments._join(self, value, weight)
        # Knuth's two-sum: `_rounding` gathers exactly what rounding takes from `_sum`.
        before, term = self._sum, value * weight
        self._sum = before + term
        kept = self._sum - before
        self._rounding = self._rounding + ((before - (self._sum - kept)) + (term - kept))

    def _pending_weight(self) -> float:
        """Return the weight of the last value that has not yet been added to the sums."""
        return 0.0

    def _current_sums(self) -> Moments:
        """Return this monitor, or a copy of its sums that is up to date. Change nothing."""
        return self

    def _copy(self) -> Moments:
        sums = Moments.__new__(Moments)
        sums._total, sums._sum, sums._rounding = self._total, self._sum, self._rounding
        sums._centre, sums._squares = self._centre, self._squares
        return sums

    def _exact_sum(self) -> float:
        return self._sum + self._rounding

    def _mean(self) -> float:
        if not self._total:
            return nan
        # The mean of a constant is that constant, to the last bit.
        return self._exact_sum() / self._total if self._squares else self._centre

    def _variance(self) -> float:
        return self._squares / self._total if self._total else nan


def sketch_of(monitor: Any) -> Sketch | None:
    """Return the sketch of a monitor that keeps one, or that keeps the data to make one."""
    if not isinstance(monitor, Moments):
        return None
    moments = cast(Moments, monitor)  # type: ignore[redundant-cast]
    if moments._collect:
        return moments._sketch_data()
    return None if moments._sketch is None else moments._current_sketch()


def name_in_message(monitor: Monitor) -> str:
    """Name a monitor in a message."""
    name = getattr(monitor, "name", None)
    return f"this {type(monitor).__name__}" if name is None else repr(name)


def _converts(value: Any) -> bool:
    """Say whether ``float`` gives what ``value`` means. It does not for NumPy's times."""
    timed = is_duration(value) or is_date(value)
    return not (timed or isinstance(value, str)) and hasattr(value, "__float__")


def checked_weight(weight: float) -> float:
    """Return ``weight`` if a value can have it."""
    if not 0 <= weight < inf:
        raise ValueError(f"a weight must be finite, and 0 or more; not {weight}.")
    return weight
