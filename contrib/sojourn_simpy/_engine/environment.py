# cython: nonecheck=False
"""SimPy's environment on the kernel's: it makes events, and runs them."""

from __future__ import annotations

from collections.abc import Iterable
from importlib import import_module
from typing import Any, cast

from sojourn.kernel import COMPILED, BaseEnvironment, Parts, Waiter, has_registry, run_hooks
from sojourn.kernel import Event as NativeEvent
from sojourn_simpy._engine import conditions, watching
from sojourn_simpy._engine.bound import BoundClass
from sojourn_simpy._engine.event import CoreEvent, Event
from sojourn_simpy._engine.fields import guard, overridable
from sojourn_simpy._engine.loop import EventLoop
from sojourn_simpy._engine.process import CoreProcess, Process
from sojourn_simpy._engine.signals import EmptySchedule, StopSimulation
from sojourn_simpy._engine.timeout import CoreTimeout, Timeout
from sojourn_simpy._engine.twins import hooks, members, pools
from sojourn_simpy.exceptions import Interrupt


class CoreEnvironment(EventLoop):
    """The fields and methods of ``Environment``."""

    #: What the kernel raises in an interrupted native process, such as one of a ``Source``.
    interrupt_class = Interrupt

    def __init__(self, initial_time: Any = 0, **options: Any) -> None:
        hooks.forget()  # The classes that the hooks remember could keep an old model in memory.
        # A subclass may have set a name that the kernel uses too.
        own = {} if COMPILED else dict(vars(self))
        EventLoop.__init__(self, initial_time, **options)
        for name, value in own.items():
            setattr(self, name, value)
        BoundClass.bind_early(self)
        watching.offer(self, False)

    def event(self) -> Event:
        """Return a new event, for the model to ``succeed`` or ``fail``."""
        event: Event | None = pools.blank(_EVENTS)
        if event is None:
            return Event(self)
        cast(CoreEvent, event).env = self
        return event

    def timeout(self, delay: Any, value: Any = None) -> Timeout:  # type: ignore[override]
        """Return an event that happens after ``delay``, with ``value``."""
        timeout: Timeout | None = pools.blank(_TIMEOUTS)
        if timeout is None:
            return Timeout(self, delay, value)
        cast(CoreTimeout, timeout)._start(self, delay, value)
        return timeout

    def process(self, generator: Any) -> Process:  # type: ignore[override]
        """Start ``generator`` at this instant, and return its process."""
        process: Process | None = pools.blank(_PROCESSES)
        if process is None:
            return Process(self, generator)
        cast(CoreProcess, process)._start(self, generator)
        return process

    def all_of(self, events: Iterable[NativeEvent]) -> Any:
        """Return an event that happens when all of ``events`` have."""
        return conditions.combine(self, tuple(events), True, False)

    def any_of(self, events: Iterable[NativeEvent]) -> Any:
        """Return an event that happens when one of ``events`` has."""
        return conditions.combine(self, tuple(events), False, False)

    def run(self, until: Any = None) -> Any:  # type: ignore[override]
        """Run until a time, until an event (whose value is returned), or until nothing is left.

        Events of normal priority at the time ``until`` are left for the next run.
        """
        if _MEASURERS:
            watching.offer(self, True)
        watcher, failed = self._watcher, True
        try:
            value = _run_with_hooks(self, until)
            failed = False
            return value
        finally:
            if watcher is not None:
                watcher.end_run(until, failed)

    def diagnose(self) -> Any:
        """Report what each process holds and waits for, and any deadlocks or lost requests."""
        return import_module("sojourn_simpy._insight.diagnosis").diagnose(self)

    def advance(self, horizon: float) -> None:
        """Process events up to and including ``horizon``, or until ``stop``."""
        self._kernel.stopping = False
        while not self._kernel.stopping and self._is_busy() and self.peek() <= horizon:
            self.step()

    def __repr__(self) -> str:
        return object.__repr__(self)

    @property
    def _active_proc(self) -> Any:
        return self._running_process()

    def _combine(self, events: tuple[Any, ...], every: bool) -> Any:
        return conditions.combine(self, events, every, True)


class Environment(CoreEnvironment):
    """The clock and the events of one simulation, which starts at ``initial_time``.

    It is also a native environment, and takes the keywords of one, such as ``seed=``.
    """


members.add(CoreEnvironment, **overridable(BaseEnvironment, but=("now", "active_process")))
members.add(CoreEnvironment, __init_subclass__=guard(CoreEnvironment))
members.open_dict(CoreEnvironment)
members.tune_methods(CoreEnvironment, Environment, "event", "timeout", "process")
_MEASURERS = watching.MEASURERS
_EVENTS = pools.open_pool(Event)
_TIMEOUTS = pools.open_pool(Timeout)
_PROCESSES = pools.open_pool(Process)


class Stopper(Waiter):
    """Ends a run when a native event happens."""

    def __init__(self, env: CoreEnvironment) -> None:
        Waiter.__init__(self)
        self._env = env

    def handle_event(self, event: NativeEvent) -> None:
        event.is_defused = self._env._kernel.stopping = True


def _run_with_hooks(env: CoreEnvironment, until: Any) -> Any:
    # Plugins are not loaded for the sake of a model that has nothing native in it.
    if not (has_registry(env) or env.before_run or env.after_run):
        return _run(env, until)
    parts = env.parts
    if isinstance(parts, Parts):  # The model may have taken the name for itself.
        parts.running = True
    try:
        run_hooks(env, env.before_run, "sojourn_run_started")
        return _run(env, until)
    finally:
        if isinstance(parts, Parts):
            parts.running = False
        run_hooks(env, env.after_run, "sojourn_run_finished")


def _run(env: CoreEnvironment, until: Any) -> Any:
    if isinstance(until, NativeEvent) and not isinstance(until, CoreEvent):
        return _run_to_native(env, until)
    if until is not None:
        if not isinstance(until, CoreEvent):
            until = _stop_event(env, until)
        if until.callbacks is None:
            return until.value
        until.callbacks.append(StopSimulation.callback)
    env._kernel.stopping = False
    try:
        env._take_steps(False)
    except StopSimulation as stop:
        return stop.args[0]
    except EmptySchedule:
        if until is not None:
            raise _never_triggered(until) from None
    return None


def _run_to_native(env: CoreEnvironment, until: NativeEvent) -> Any:
    if until.env is not env:
        raise ValueError(f"{until!r} belongs to another environment.")
    refusal = until.revive_event() if until.is_dormant else None
    if refusal is not None:
        raise refusal
    if not until.is_processed:
        stopper = Stopper(env)
        until.add_waiter(stopper)
        try:
            _run(env, None)
        finally:
            until.discard_waiter(stopper)
    if not until.is_processed and not env._kernel.stopping:
        raise _never_triggered(until)
    if until.is_failed:
        raise until.get_failure()
    return until.outcome_value


def _stop_event(env: CoreEnvironment, until: Any) -> Event:
    """Return the urgent event that ends a run at the time ``until``."""
    time = until if isinstance(until, int) else float(until)
    if time <= env.now:
        raise ValueError(f"until ({time}) must be greater than the current simulation time")
    stop = Event(env)
    stop._value = None
    env.schedule(stop, 0, time - env.now)
    return stop


def _never_triggered(until: Any) -> RuntimeError:
    return RuntimeError(f'No scheduled events left but "until" event was not triggered: {until}')
