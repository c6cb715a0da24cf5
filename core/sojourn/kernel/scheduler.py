"""The lowest layer of an environment: a clock, a calendar and the loop that joins them."""

from __future__ import annotations

import math
from math import inf
from numbers import Real
from typing import Any

from sojourn.kernel import bands
from sojourn.kernel.calendar import Activity, Calendar
from sojourn.kernel.errors import EmptySchedule, LivelockError, moment
from sojourn.kernel.heap import fastest_calendar
from sojourn.kernel.observer import Observer, Observers

#: Events between two checkpoints: about a tenth of a millisecond.
_STRIDE = 1024

# The interpreter handles signals, and lets other threads in, only while it runs
# bytecode. A compiled run may go on for hours without any, so it calls this.
_run_bytecode = eval("lambda: None")


class Driver:
    """A plugin's own event loop, which has the effect of ``Scheduler._loop`` in less time."""

    def loop(self, horizon: float) -> int:
        raise NotImplementedError


class Scheduler:
    """What events and processes need of an environment. Plugins subclass ``BaseEnvironment``."""

    def __init__(self, initial_time: float = 0.0) -> None:
        self._clock = initial_time
        self._calendar: Calendar = fastest_calendar()
        self._driver: Driver | None = None
        self._active: Activity | None = None  # The task or entity that is acting.
        # Whatever lets a timeout that is due go first must queue in this band, behind them all.
        self._last_band: int = bands.NORMAL
        self._tasks: list[Any] = []  # Every live task, in no order.
        self._serial = 0  # Numbers tasks and requests in the order they were made.
        self._observer: Any = None  # All the observers as one, if there are any.
        self._observers: list[Observer] = []
        self._alert = False  # While this is set, ``_attend`` is called between events.
        self._mailbox: Any = None  # Takes other threads' calls, in a threaded environment.
        self.stopping = False  #: Whether the run in progress has been told to stop.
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

    def peek(self) -> float:
        """Return the time of the next event, or infinity if there is none."""
        return self._calendar.peek()

    def stop(self) -> None:
        """Make the run in progress return once the current event is done."""
        self.stopping = True

    def observe(self, observer: Observer, attach: bool = True) -> None:
        """Tell ``observer`` what happens; or, with False, stop."""
        if not isinstance(observer, Observer):
            raise TypeError(f"observe() needs a sojourn.Observer, not {observer!r}.")
        others = [other for other in self._observers if other is not observer]
        self._observers = [*others, observer] if attach else others
        self._observer = Observers(self._observers) if self._observers else None

    def _loop(self, horizon: float) -> int:
        bounded = horizon != inf
        while not self.stopping:
            if self._driver is not None:
                return self._driver.loop(horizon)
            if self._alert and self._attend():
                break
            self._countdown = self._countdown - 1
            if self._countdown <= 0:
                self._checkpoint()
            calendar = self._calendar
            if not (calendar.foreground or bounded or calendar.busy()):
                break
            item = calendar.pop(horizon)
            if item is None:
                break
            self._clock = calendar.time
            item._fire()
        return 0

    def _step(self) -> int:
        if self._alert:
            self._attend()
        self._countdown -= 1
        if self._countdown <= 0:
            self._checkpoint()
        item = self._calendar.pop(inf)
        if item is None:
            raise EmptySchedule(f"there is no event left at {moment(self._clock)}.")
        self._clock = self._calendar.time
        item._fire()
        if self._alert:  # So that ``peek`` sees what this event has set off.
            self._attend()
        return 0

    def _has_work(self, horizon: float) -> bool:
        if self._alert and self._attend():
            return False
        return self._calendar.busy() if horizon == inf else self._calendar.peek() <= horizon

    def _attend(self) -> bool:
        """Do a subclass's work between two events, and say whether to leave the loop."""
        return False

    def _who(self) -> str:
        return "the model" if self._active is None else self._active._describe()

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
