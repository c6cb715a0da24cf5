"""The engine of an environment: a clock, a calendar and the event loop.

The scheduler is a separate object, so that a model can set any attribute on its environment.
"""

from __future__ import annotations

import math
from math import inf
from numbers import Real
from typing import Any

from sojourn.kernel.errors import EmptySchedule, LivelockError, moment
from sojourn.kernel.scheduling import bands
from sojourn.kernel.scheduling.calendar import Activity, Calendar
from sojourn.kernel.scheduling.heap import fastest_calendar
from sojourn.kernel.scheduling.observer import Observer
from sojourn.kernel.services import service

#: The number of events between two checkpoints, which take about a tenth of a millisecond.
_STRIDE = 1024

#: The interpreter handles signals, and lets other threads in, only while it runs
#: bytecode. A compiled run may go on for hours without any, so it calls this.
run_bytecode = eval("lambda: None")


class Scheduler:
    """Runs events in order, on one thread. An environment may use a subclass."""

    def __init__(self, initial_time: float) -> None:
        self.now = initial_time
        self.calendar: Calendar = fastest_calendar()
        self.active: Activity | None = None  # The task or entity that is acting.
        # The latest band of any timeout. To act after all timeouts that are due, schedule in it.
        self.last_band: int = bands.NORMAL
        self.tasks: list[Any] = []  # Every live task, in no order.
        self.serial = 0  # Numbers tasks and requests in the order they were made.
        self.observers: list[Observer] = []
        self.process_observer: Observer | None = None  # All observers of processes, combined.
        self.entity_observer: Observer | None = None
        self.alert = False  # While this is set, ``attend`` is called between events.
        self.stopping = False
        self._cascade: list[Any] = []  # The conditions that have yet to leave their parts.
        self._instant = math.nan
        self._instant_count = 0.0
        self.countdown = self._stride = _STRIDE
        self.limit_instants(1e7)

    def loop(self, horizon: float) -> None:
        """Process events up to and including ``horizon``, or until ``stopping``."""
        try:
            self._process(self.calendar, horizon, horizon != inf)
        except BaseException as error:
            self._locate_error(error)
            raise

    def _process(self, calendar: Calendar, horizon: float, bounded: bool) -> None:
        while not self.stopping and not (self.alert and self.attend()):
            self.countdown = self.countdown - 1
            if self.countdown <= 0:
                self.checkpoint()
            if not (calendar.foreground or bounded or calendar.busy()):
                break
            item = calendar.pop(horizon)
            if item is None:
                break
            self.now = calendar.time
            item.handle_due()

    def step(self) -> None:
        """Process the next event."""
        if self.alert:
            self.attend()
        self.countdown -= 1
        if self.countdown <= 0:
            self.checkpoint()
        item = self.calendar.pop(inf)
        if item is None:
            raise EmptySchedule(f"there is no event left at {moment(self.now)}.")
        self.now = self.calendar.time
        try:
            item.handle_due()
        except BaseException as error:
            self._locate_error(error)
            raise
        if self.alert:  # Attend now, so that ``peek`` sees what this event has caused.
            self.attend()

    def _locate_error(self, error: BaseException) -> None:
        culprit, self.active = self.active, None
        if culprit is not None:
            culprit.locate_error(error)

    def has_work(self, horizon: float) -> bool:
        """Say whether ``loop`` would process another event."""
        if self.alert and self.attend():
            return False
        return self.calendar.busy() if horizon == inf else self.calendar.peek() <= horizon

    def describe_active(self) -> str:
        """Name the process or entity that is acting, for an error message."""
        return "the model" if self.active is None else self.active.describe_activity()

    def limit_instants(self, limit: float) -> None:
        """Set how many events one instant may hold."""
        self.instant_limit = limit
        # Every loop that can go on without end counts down, and calls ``checkpoint`` at zero.
        self.countdown = int(min(_STRIDE, limit))
        self._stride = self.countdown

    def restart_instant_count(self) -> None:
        """Start counting the events of this instant afresh."""
        self._instant_count = 0.0

    def checkpoint(self) -> None:
        """Let Ctrl-C and other threads in, and raise if simulated time has stopped passing."""
        self.countdown = self._stride
        service("count events")(self._stride)  # This runs bytecode: see ``run_bytecode``.
        if self.now != self._instant:
            self._instant = self.now
            self.restart_instant_count()
            return
        self._instant_count += self._stride
        if self._instant_count > self.instant_limit:
            self.restart_instant_count()
            culprit = self.calendar.first() if self.active is None else self.active
            who = "the model" if culprit is None else culprit.describe_activity()
            raise LivelockError(
                f"{who} is in a loop that takes no simulated time: over "
                f"{self.instant_limit:,.0f} events have happened at {moment(self.now)}. "
                "Put a delay in the loop, or raise env.instant_limit if this is meant."
            )

    # For a subclass to override

    def attend(self) -> bool:
        """Do some work between two events, and say whether to leave the loop."""
        return False

    def check_thread(self, what: str) -> None:
        """Raise if the calling thread may not do ``what``."""

    def take_decision(self, event: Activity, outcome: Any, failed: bool) -> bool:
        """Carry out ``succeed`` or ``fail``; or return False to leave that to the event."""
        return False

    def take_interrupt(self, process: Activity, cause: Any) -> bool:
        """Carry out ``interrupt``; or return False to leave that to the process."""
        return False

    def count_watches(self) -> int:
        """Return how many waits for a predicate have begun, or 0 if nobody waits for one now."""
        return 0

    def cancel(self, item: Activity) -> None:
        """Take ``item`` off the calendar, because the model has cancelled it."""
        self.calendar.cancel(item)

    def is_scheduled(self, item: Activity) -> bool:
        """Say whether ``item`` is still to come."""
        return item.calendar_ticket != 0


class Clocked:
    """What events and processes need of an environment. Plugins subclass ``BaseEnvironment``."""

    def __init__(self, scheduler: Scheduler) -> None:
        if not isinstance(scheduler, Scheduler):
            raise TypeError(f"an environment needs a Scheduler, not {scheduler!r}.")
        self._scheduler = scheduler

    @property
    def now(self) -> float:
        """The simulated time."""
        return self._scheduler.now

    @property
    def stopping(self) -> bool:
        """Whether the run in progress has been told to stop."""
        return self._scheduler.stopping

    @property
    def instant_limit(self) -> float:
        """How many events one instant may hold before the run fails as a livelock.

        The default is ten million, and ``math.inf`` switches the check off.
        """
        return self._scheduler.instant_limit

    @instant_limit.setter
    def instant_limit(self, limit: float) -> None:
        if not isinstance(limit, Real) or not limit >= 1:
            raise ValueError(f"instant_limit must be a number of 1 or more, not {limit!r}.")
        self._scheduler.limit_instants(float(limit))

    def peek(self) -> float:
        """Return the time of the next event, or infinity if there is none."""
        return self._scheduler.calendar.peek()

    def stop(self) -> None:
        """Make the run in progress return once the current event is done."""
        self._scheduler.stopping = True


def scheduler_of(env: Clocked) -> Scheduler:
    """Return the scheduler of ``env``."""
    if env._scheduler is None:
        raise AttributeError(f"this {type(env).__name__} has not been initialised.")
    return env._scheduler
