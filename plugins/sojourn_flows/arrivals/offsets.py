"""Arrivals that come earlier or later than they were booked."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterable, Iterator
from typing import Any

from sojourn.kernel import BaseEnvironment, moment
from sojourn.support import columns, few_enough
from sojourn_flows import checks
from sojourn_flows.arrivals.timing import ListedTimes, Pattern, Timing

#: Bookings are read ahead far enough for any early offset that has more than this chance.
_NEGLIGIBLE = 1e-12
_MOST_AHEAD = 1_000_000


class Offsets:
    """A pattern of arrivals: each time that another timing books, plus its offset.

    One arrival may overtake another, so bookings are read ahead until no later one can come first.
    ``rows`` is the length of the source's table, or infinity.
    """

    def __init__(self, env: BaseEnvironment, name: str, offset: Any, rows: float) -> None:
        self._env, self._name, self._rows = env, name, rows
        self._booked = Timing()
        self._ahead: list[tuple[float, int]] = []  # A heap of times, each with its row.
        self._used_rows: set[int] = set()  # Rows that came out of turn, under an earlier timing.
        self._offset, self._listed = offset, None
        if isinstance(offset, Iterable) and not checks.varies(offset):
            self._listed = [_length(env, each) for each in columns.observations(offset, "offset=")]
        elif callable(offset) and not checks.is_distribution(offset):
            if checks.takes_entity(offset):
                raise TypeError("an offset's function takes no argument: there is no entity yet.")
        elif not checks.varies(offset):
            self._offset = _length(env, offset)

    def apply_to(self, booked: Timing, most: float, first: float | None = None) -> Timing:
        """Return the source's timing from now on.

        Args:
            booked: The timing of the bookings.
            most: How many bookings may become arrivals.
            first: The time of a first booking, if it is not one that ``booked`` gives.
        """
        is_listed, offsets = isinstance(booked, ListedTimes), self._listed
        if isinstance(booked, ListedTimes) and offsets is not None and len(booked) != len(offsets):
            raise ValueError(f"there are {len(offsets)} offsets for {len(booked)} times.")
        if self._rows < math.inf:  # Go on from the first row that has not come.
            to_come = {row for _, row in self._ahead}
            booked.row = min(to_come, default=self._booked.row)
            self._used_rows |= set(range(booked.row, self._booked.row)) - to_come
        self._booked, self._most, self._next, self._ahead = booked, most, first, []
        self._began: float | None = None
        self._reach = math.inf if is_listed else -self._earliest(self._env)
        self._timing = Pattern(self._env, f"{self._name}.offset", self)
        return self._timing

    def times(self, env: BaseEnvironment, stream: str, after: float) -> Iterator[float]:
        """Yield the arrivals from ``after`` on, and set the timing's row to that of each."""
        ahead = self._ahead
        if self._began is None:
            self._began = after
            self._next = self._booked.booking(after, True) if self._next is None else self._next
        while True:
            self._read_ahead(env, stream)
            if not ahead:
                return
            if ahead[0][0] >= after:
                self._timing.row = ahead[0][1]
                yield ahead[0][0]
            else:  # An arrival that went by while the source was off does not use up the limit.
                self._most += 1
            heapq.heappop(ahead)

    def _read_ahead(self, env: BaseEnvironment, stream: str) -> None:
        booked, ahead, listed = self._booked, self._ahead, self._listed
        assert self._next is not None
        assert self._began is not None
        rows = min(self._rows, math.inf if listed is None else len(listed))
        while self._next < math.inf and self._most > 0 and booked.row < rows:
            if ahead and self._next - self._reach > ahead[0][0]:
                break
            if booked.row not in self._used_rows:
                offset = self._draw(env, stream) if listed is None else listed[booked.row]
                if offset < min(-self._reach, 0):
                    raise ValueError(
                        f"source {self._name!r} got the offset {offset} at {moment(env.now)}, too "
                        "late to bring an arrival forward. Give it at=, or a distribution that has "
                        "a ppf."
                    )
                heapq.heappush(ahead, (max(self._next + offset, self._began), booked.row))
                few_enough(
                    "the number of arrivals that offset= may reorder", len(ahead), _MOST_AHEAD
                )
                self._most -= 1
            booked.row += 1
            self._next = booked.booking(self._next, False)

    def _draw(self, env: BaseEnvironment, stream: str) -> float:
        if checks.is_distribution(self._offset):
            return _length(env, env.sample(self._offset, stream=stream))
        return _length(env, self._offset() if callable(self._offset) else self._offset)

    def _earliest(self, env: BaseEnvironment) -> float:
        """Return the least offset to allow for."""
        if self._listed is not None:
            return min(self._listed, default=0.0)
        if not checks.varies(self._offset):
            return float(self._offset)
        quantile = getattr(env.distribution(self._offset), "ppf", None)
        return 0.0 if quantile is None else _length(env, quantile(_NEGLIGIBLE))


def _length(env: BaseEnvironment, offset: Any) -> float:
    if columns.is_gap(offset):
        raise ValueError(f"an offset must be a length of time, not {offset}: it is missing.")
    try:
        length = env.timebase.duration(offset)
    except TypeError as error:
        raise TypeError(f"offset=: {error}") from None
    if length == -math.inf:
        raise ValueError("an offset cannot be minus infinity.")
    return length
