"""The default environment, with the toolkit that the others inherit."""

from __future__ import annotations

from collections.abc import Callable
from datetime import date, timedelta
from math import inf
from typing import TYPE_CHECKING, Any

from sojourn.kernel import (
    BaseEnvironment,
    Body,
    Call,
    EmptySchedule,
    Event,
    Timeout,
    bands,
    checked_duration,
    moment,
    scheduler_of,
)
from sojourn.support import count_limit, seldom_collecting, warn
from sojourn_environments import timers
from sojourn_environments.diagnostics import diagnosis
from sojourn_environments.diagnostics.deadlock import DeadlockWarning
from sojourn_environments.diagnostics.tracing import Tracer
from sojourn_environments.waits import Poll, PredicateScheduler, When

if TYPE_CHECKING:
    from sojourn.kernel import Process
    from sojourn.support import Registry
    from sojourn_environments.diagnostics.log import SimulationLogger


class Environment(BaseEnvironment):
    """The usual environment. It runs a model as fast as it can, on one thread.

    ``trace`` sets the attribute of that name. ``BaseEnvironment`` describes the other arguments.
    """

    scheduler_class = PredicateScheduler

    def __init__(
        self,
        initial_time: float = 0.0,
        *,
        seed: int | None = None,
        replication: int = 0,
        uniform: Any = None,
        unit: str | timedelta | None = None,
        start: date | None = None,
        collect: bool = False,
        percentiles: bool = False,
        per_customer: bool = False,
        registry: Registry | None = None,
        trace: bool | Callable[[str], object] = False,
    ) -> None:
        BaseEnvironment.__init__(
            self,
            initial_time,
            seed=seed,
            replication=replication,
            uniform=uniform,
            unit=unit,
            start=start,
            collect=collect,
            percentiles=percentiles,
            per_customer=per_customer,
            registry=registry,
        )
        self._kernel: PredicateScheduler = scheduler_of(self)  # type: ignore[assignment]
        self._tracer: Tracer | None = None
        self._logger: SimulationLogger | None = None
        self._reporter = diagnosis.DeadlockReporter()
        self.trace = trace

    # Waiting

    def timeout_at(self, time: Any, value: Any = None) -> Timeout:
        """Return an event that happens at exactly ``time``, a number or a ``datetime``."""
        self._kernel.check_thread("env.timeout_at()")
        return self._timeout_at(self._future_time(time), value)

    def when(self, predicate: Callable[[], object], *, poll: Any = None) -> When:
        """Return an event that happens as soon as ``predicate()`` is true.

        The predicate is tested after every event, and its waiter is the very next to act. If it can
        change with no event, as when it reads ``env.now``, give ``poll``. It is then tested now and
        at that fixed interval, which keeps the run going.
        """
        if poll is None:
            return When(self, self._kernel.waits, predicate)
        return Poll(self, predicate, timers.positive(self, poll, "poll"))

    # Calling functions

    def call_at(self, time: Any, function: Callable[..., object], *arguments: Any) -> Call:
        """Call ``function(*arguments)`` at ``time``. Return a ``Call``, which can be cancelled."""
        call = Call(self, function, *arguments)
        call.schedule(self._future_time(time))
        return call

    def call_later(self, delay: Any, function: Callable[..., object], *arguments: Any) -> Call:
        """Call ``function(*arguments)`` after ``delay``: a number, timedelta or distribution."""
        call = Call(self, function, *arguments)
        call.schedule(self._kernel.now + checked_duration(self, delay, None, "a delay"))
        return call

    def call_every(
        self,
        period: Any,
        function: Callable[..., object],
        *arguments: Any,
        start: Any = None,
        times: int | None = None,
        background: bool = False,
    ) -> Call:
        """Call ``function(*arguments)`` again and again.

        Args:
            period: A number, a ``timedelta``, or a distribution to draw each gap from.
            start: The time of the first call; by default, one period from now.
            times: How many calls to make; by default there is no end.
            background: Whether to let a run end though calls are still to come.
        """
        action = Call(self, function, *arguments)
        first = None if start is None else self._future_time(start)
        return timers.Periodic(self, period, action, first, times, bool(background))

    def call_when(
        self,
        predicate: Callable[[], object],
        function: Callable[..., object],
        *arguments: Any,
        poll: Any = None,
    ) -> Call:
        """Call ``function(*arguments)`` once, as soon as ``predicate()`` is true: see ``when``."""
        action = Call(self, function, *arguments)
        return timers.Conditional(self, action, self.when(predicate, poll=poll))

    # Processes

    def repeat(
        self,
        function: Callable[..., Body],
        *arguments: Any,
        cycles: int | None = None,
        name: str | None = None,
    ) -> Process:
        """Start one process that runs ``function(*arguments)`` ``cycles`` times, or for ever."""
        if not callable(function):
            raise TypeError(
                "env.repeat() calls the function itself: write env.repeat(function, *arguments), "
                f"not env.repeat({function!r})."
            )
        body = timers.cycle(self, function, arguments, count_limit("cycles", cycles))
        return self.process(body, getattr(function, "__name__", "repeat") if name is None else name)

    @property
    def processes(self) -> diagnosis.Processes:
        """The live processes, oldest first. Print it to see what each waits for."""
        return diagnosis.live_processes(self)

    # Finding out what happens

    @property
    def log(self) -> SimulationLogger:
        """The ``sojourn`` logger, stamped with the time and the process. A call logs at INFO."""
        if self._logger is None:
            from sojourn_environments.diagnostics.log import SimulationLogger

            self._logger = SimulationLogger(self)
        return self._logger

    @property
    def trace(self) -> bool | Callable[[str], object]:
        """Set to True to print what each process does, or to a function that takes each line."""
        return False if self._tracer is None else self._tracer.setting

    @trace.setter
    def trace(self, setting: bool | Callable[[str], object]) -> None:
        tracer = None if setting is False else Tracer(self, setting)
        if self._tracer is not None:
            self.observe(self._tracer, False)
        if tracer is not None:
            self.observe(tracer)
        self._tracer = tracer

    @property
    def event_count(self) -> int:
        """How many events have been processed, those that Sojourn itself schedules included."""
        return self._kernel.calendar.popped

    def upcoming(self, limit: int | None = None) -> list[diagnosis.Due]:
        """Return the time and the owner of the next ``limit`` events, or by default of all."""
        return diagnosis.upcoming(self, count_limit("limit", limit))

    def diagnose(self) -> diagnosis.Diagnosis:
        """Return who waits where and for what, the circular waits, and units left held."""
        return diagnosis.diagnose(self)

    def run(self, until: Any = None, *, inclusive: bool = False) -> Any:
        """Run until a time, until an event (whose value is returned), or until nothing is left.

        Events at the time ``until`` are left for the next run, unless ``inclusive``. A run that
        ends with a circular wait or a stuck queue gives a ``DeadlockWarning``.
        """
        try:
            # A full garbage collection visits every waiting customer, so it is slow with a long
            # queue. Usually one is due after 70,000 new objects. This allows 20 times as many.
            with seldom_collecting(2, 200):
                result = BaseEnvironment.run(self, until, inclusive=inclusive)
        except EmptySchedule as error:
            error.add_note(self._deadlock_report() or "env.diagnose() shows who is waiting.")
            raise
        # In the middle of an instant, a loan or a preemption may be about to end a circle.
        early = (self.stopping or isinstance(until, Event)) and self.peek() == self._kernel.now
        report = None if early else self._deadlock_report()
        if report is not None:
            warn(report, DeadlockWarning)
        return result

    def _deadlock_report(self) -> str | None:
        return self._reporter.report(self, self._kernel.calendar.sequence)

    def _future_time(self, time: Any) -> float:
        number = self.timebase.time(time)
        if not number >= self._kernel.now:
            raise ValueError(
                f"{self._kernel.describe_active()} asked for the time {time}, "
                f"but it is {moment(self._kernel.now)} already."
            )
        return number

    def _timeout_at(self, time: float, value: Any) -> Timeout:
        # A delay would not do, since rounding can make now + (time - now) differ from time.
        timeout = Timeout.__new__(Timeout)
        timeout.start_timeout(self, inf, value, bands.NORMAL, False)
        timeout.due_time = time
        if time != inf:
            self._kernel.calendar.push(time, bands.NORMAL, timeout)
        return timeout
