"""What events and processes need of an environment: a clock and a calendar."""

from __future__ import annotations

import math
from numbers import Real
from typing import Any

from sojourn.kernel.calendar import Activity, Calendar
from sojourn.kernel.errors import LivelockError, moment
from sojourn.kernel.heap import fastest_calendar

#: Events between two checkpoints: about a tenth of a millisecond.
_STRIDE = 1024

# The interpreter handles signals, and lets other threads in, only while it runs
# bytecode. A compiled run may go on for hours without any, so it calls this.
_run_bytecode = eval("lambda: None")


class Scheduler:
    """The lowest layer of an environment. Plugins subclass ``BaseEnvironment``."""

    def __init__(self, initial_time: float = 0.0) -> None:
        self._clock = initial_time
        self._calendar: Calendar = fastest_calendar()
        self._active: Activity | None = None  # The task or entity that is acting.
        self._tasks: list[Any] = []  # Every live task, in no order.
        self._serial = 0  # Numbers tasks and requests in the order they were made.
        self._observer: Any = None
        self._cascade: list[Any] = []  # See conditions.py.
        self._instant_limit = 1e7
        self._instant = math.nan
        self._instant_count = 0.0
        # Every loop that can go on without end counts down, and stops by at zero.
        self._countdown = self._stride = _STRIDE

    @property
    def now(self) -> float:
        """The simulated time."""
        return self._clock

    @property
    def instant_limit(self) -> float:
        """How many events one instant may hold before the run fails as a livelock.

        Ten million unless it is set; ``math.inf`` switches the check off.
        """
        return self._instant_limit

    @instant_limit.setter
    def instant_limit(self, limit: float) -> None:
        if not isinstance(limit, Real) or not limit >= 1:
            raise ValueError(f"instant_limit must be a number of 1 or more, not {limit!r}.")
        self._instant_limit = float(limit)
        self._countdown = self._stride = int(min(_STRIDE, limit))

    def _checkpoint(self) -> int:
        """Let Ctrl-C and other threads in, and check that time is passing."""
        self._countdown = self._stride
        _run_bytecode()
        if self._clock != self._instant:
            self._instant = self._clock
            self._instant_count = 0.0
            return 0
        self._instant_count += self._stride
        if self._instant_count > self._instant_limit:
            self._instant_count = 0.0
            culprit = self._calendar.first() if self._active is None else self._active
            who = "the model" if culprit is None else culprit._describe()
            raise LivelockError(
                f"{who} is in a loop that takes no simulated time: over "
                f"{self._instant_limit:,.0f} events have happened at {moment(self._clock)}. "
                "Put a delay in the loop, or raise env.instant_limit if this is meant."
            )
        return 0
