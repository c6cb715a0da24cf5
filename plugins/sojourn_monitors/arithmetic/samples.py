# cython: cdivision=True
"""The arithmetic of a monitor of separate observations."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterable
from datetime import timedelta
from math import nan
from typing import TYPE_CHECKING, Any

from sojourn.kernel import Monitor, adopter, is_duration
from sojourn_monitors.arithmetic.column import Column
from sojourn_monitors.arithmetic.running import Moments, checked_weight

if TYPE_CHECKING:
    from sojourn.kernel import BaseEnvironment


class RunningSamples(Moments):
    """The moments of separate observations.

    Samples of weight 1 are held back and added a block at a time, which saves a division for each.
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
        Moments._set_up_moments(self, env, name, collect, bins, wanted)
        self._may_skip_record = type(self).record is RunningSamples.record
        self._timebase = None if env is None else env.timebase
        self._choose_path()
        RunningSamples.reset(self)

    def record(self, value: float | timedelta, weight: float = 1.0) -> None:
        """Take a sample, which counts ``weight`` times. With a weight of 0 it is ignored."""
        if not isinstance(value, (float, int)) and is_duration(value):
            if self._timebase is None:
                raise TypeError("a timedelta needs a monitor with a unit: SampleMonitor(env).")
            value = self._timebase.duration(value)
        if checked_weight(self._number(weight)):
            self._sample(self._number(value), self._number(weight))

    def reset(self) -> None:
        """Forget every sample, as after a warm-up."""
        self._clear()
        self._last = nan
        self._block, self._held = [0.0] * 16, 0
        if self._collect:
            self._values = Column()
            self._weights: Column | None = None  # None while every weight is 1.
        self._tell_subscribers()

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

    def take_value(self, value: float) -> None:
        if self._is_fast and self._min <= value <= self._max:  # It is finite, and no new extreme.
            self._last, self._count = value, self._count + 1
            self._hold(value)
            if self._collect:
                self._collect_value(value, 1.0)
        elif self._may_skip_record:
            self._sample(value, 1.0)
        else:
            Monitor.take_value(self, value)

    def _sample(self, value: float, weight: float) -> None:
        if not math.isfinite(value):
            self._refuse(value)
            return
        if self._paused:
            return
        Moments._note_value(self, value)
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
            self._collect_value(value, weight)
        if self._subscribers is not None:
            self._tell_subscribers()

    def _hold(self, value: float) -> None:
        self._block[self._held] = value
        self._held = self._held + 1
        if self._held == 16:
            self._add_block(self)
            self._held = 0

    def _add_block(self, sums: Moments) -> None:
        """Add the samples that are held to ``sums``, by Chan's rule for joining two sets."""
        held = self._held
        first, total, lost, drift, squares = self._block[0], sums._sum, sums._rounding, 0.0, 0.0
        for place in range(held):
            before, term = total, self._block[place]
            total = before + term
            kept = total - before
            lost += (before - (total - kept)) + (term - kept)
            drift += term - first
        centre = first + drift / held
        for place in range(held):
            squares += (self._block[place] - centre) * (self._block[place] - centre)
        sums._sum, sums._rounding = total, lost
        sums._squares = sums._squares + squares
        sums._join(centre, self._held)

    def _current_sums(self) -> Moments:
        sums = self._copy()
        if self._held:
            self._add_block(sums)
        return sums

    def _collect_value(self, value: float, weight: float) -> None:
        if self._weights is None and weight != 1:
            self._weights = Column(array("d", [1.0]) * self._values.size)
        if self._weights is not None:
            self._weights.append(weight)
        self._values.append(value)
