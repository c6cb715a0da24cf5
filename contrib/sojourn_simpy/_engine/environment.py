"""SimPy's environment on the kernel's.

The calendar orders by a float and a band, and holds an event once. Each event on it also carries
its time as the model's own number, which becomes ``now``, so integers stay integers. An entry that
the calendar cannot hold without loss goes to the *overflow*, a heap of plain tuples, and the
earlier of the two heads is next. Interpreted, the short cuts put every event there: it is quicker.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from heapq import heappop, heappush
from math import inf
from numbers import Integral
from typing import Any, TypeAlias

from sojourn.kernel import bands, calendar
from sojourn.kernel.environment import BaseEnvironment
from sojourn.kernel.events import Event as NativeEvent
from sojourn.kernel.events import Waiter
from sojourn.kernel.heap import COMPILED
from sojourn.kernel.parts import Parts
from sojourn_simpy._engine import conditions
from sojourn_simpy._engine.bound import BoundClass
from sojourn_simpy._engine.conditions import AllOf, AnyOf, Condition
from sojourn_simpy._engine.event import CoreEvent, Event, Timeline, Timeout
from sojourn_simpy._engine.fields import give_way, guard
from sojourn_simpy._engine.process import Process
from sojourn_simpy._engine.signals import EmptySchedule, StopSimulation
from sojourn_simpy.exceptions import Interrupt

#: Below this, every integer is a float.
_EXACT = 2.0**53

#: A time, a priority, the calendar's sequence number, and what is due then.
Entry: TypeAlias = tuple[Any, Any, int, Any]


class CoreEnvironment(Timeline):
    """The fields and methods of ``Environment``."""

    def __init__(self, initial_time: Any = 0, **options: Any) -> None:
        # A subclass may have set a name that the kernel uses too.
        own = {} if COMPILED or type(self) is Environment else dict(vars(self))
        Timeline.__init__(self, **options)
        for name, value in own.items():
            setattr(self, name, value)
        self._instant_limit = inf
        self._overflow: list[Entry] = []
        self._halted = False
        self._now = initial_time
        BoundClass.bind_early(self)

    @property
    def now(self) -> Any:
        """The simulated time. It is an integer for as long as the delays are."""
        return self._time

    @property
    def active_process(self) -> Any:
        """The process that is running now, if any."""
        return _public(self._active)

    def event(self) -> Event:
        """Return a new event, for the model to ``succeed`` or ``fail``."""
        return Event(self)

    def timeout(self, delay: Any, value: Any = None) -> Timeout:  # type: ignore[override]
        """Return an event that happens after ``delay``, with ``value``."""
        return Timeout(self, delay, value)

    def process(self, generator: Any) -> Process:  # type: ignore[override]
        """Start ``generator`` at this instant, and return its process."""
        return Process(self, generator)

    def all_of(self, events: Iterable[NativeEvent]) -> Any:
        """Return an event that happens when all of ``events`` have."""
        return conditions.combine(self, AllOf, tuple(events), True)

    def any_of(self, events: Iterable[NativeEvent]) -> Any:
        """Return an event that happens when one of ``events`` has."""
        return conditions.combine(self, AnyOf, tuple(events), False)

    def schedule(self, event: Any, priority: Any = 1, delay: Any = 0) -> None:
        """Have ``event`` processed after ``delay``. At one time, the lower priority is first."""
        self._enter(event, priority, self._time + delay)

    def peek(self) -> Any:
        """Return the time of the next event, or infinity if there is none."""
        return self._head()[0] if self._is_busy() else inf

    def step(self) -> None:
        """Process the next event, or raise ``EmptySchedule``."""
        self._take_step()

    def run(self, until: Any = None) -> Any:  # type: ignore[override]
        """Run until a time, until an event (whose value is returned), or until nothing is left.

        Events of normal priority at the time ``until`` are left for the next run.
        """
        # Plugins are not loaded for the sake of a model that has nothing native in it.
        if self._registry is None and not (self.before_run or self.after_run):
            return _run(self, until)
        return _run_with_hooks(self, until)

    def stop(self) -> None:
        """Make the run in progress return once the current event is done."""
        self._halted = True

    def advance(self, horizon: float) -> None:
        """Process events up to and including ``horizon``, or until ``stop``."""
        self._halted = False
        while not self._halted and self._is_busy() and self.peek() <= horizon:
            self.step()

    def __repr__(self) -> str:
        return object.__repr__(self)

    # SimPy's private names, for those who use them.

    @property
    def _now(self) -> Any:
        return self._time

    @_now.setter
    def _now(self, time: Any) -> None:
        self._set_time(time)

    @property
    def _active_proc(self) -> Any:
        return _public(self._active)

    @property
    def _queue(self) -> Agenda:
        return Agenda(self)

    @property
    def _eid(self) -> Iterator[int]:
        return itertools.count(self._calendar._sequence // 2)

    def _step_on(self) -> None:
        """Call ``step`` until it raises, or until the run is halted."""
        while True:  # Python 3.11 does not specialise a loop that has its test at the top.
            if self._halted:
                return
            self.step()

    def _enter(self, event: Any, priority: Any, time: Any) -> int:
        if not isinstance(event, CoreEvent):
            raise TypeError(f"schedule() needs an Event of sojourn_simpy, not {event!r}.")
        if time != time:
            raise ValueError(f"cannot schedule {event!r}: its time is not a number.")
        item = event
        if not item._ticket:
            item._when = time
            if _fits(time) and type(priority) is int and -100 < priority < 100:
                return self._calendar.push(time, bands.URGENT + priority * bands.STRIDE, item)
        heappush(self._overflow, (time, priority, self._calendar.issue(0), item))
        self._ordinary = False
        return 0

    def _combine(self, events: tuple[Any, ...], every: bool) -> Any:
        return conditions.combine(self, Condition, events, every)

    def _take_step(self) -> int:
        if not self._is_busy():
            raise EmptySchedule
        entry = self._head()
        time, _, _, item = entry
        if self._overflow and entry is self._overflow[0]:
            heappop(self._overflow)
        else:
            self._calendar.pop(inf)
            if not isinstance(item, CoreEvent) and time == self._clock:
                time = self._time  # A native part knows the time only as a float.
        self._set_time(time)
        return item._fire()  # type: ignore[no-any-return]

    def _set_time(self, time: Any) -> int:
        try:
            self._clock = float(time)
        except OverflowError:
            self._clock = inf
        self._time = time
        # While this is so, the short cuts may go by the calendar and the clock alone.
        self._ordinary = COMPILED and not self._overflow and _fits(time)
        return 0

    def _is_busy(self) -> bool:
        return bool(self._overflow) or self._calendar.busy()

    def _head(self) -> Entry:
        """Return the next entry. There must be one."""
        item = self._calendar.first()
        if item is None:
            return self._overflow[0]
        entry = _entry(self._calendar.peek(), item._ticket, item)
        return min(entry, self._overflow[0]) if self._overflow else entry


class Environment(CoreEnvironment):
    """The clock and the events of one simulation, which starts at ``initial_time``.

    It is also a native environment, and takes the keywords of one, such as ``seed=``.
    """

    #: What the kernel raises in an interrupted native process, such as one of a ``Source``.
    interrupt_class = Interrupt

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        guard(cls)


give_way(Environment, BaseEnvironment, keep=("now", "active_process"))


class Agenda(Sequence[Entry]):
    """What ``env._queue`` shows: (time, priority, number, event), in the order they are due."""

    def __init__(self, env: CoreEnvironment) -> None:
        self._env = env

    def __len__(self) -> int:
        return _length(self._env)

    def __getitem__(self, index: Any) -> Any:
        # A tracer asks for the head at every step, which must not cost a sort.
        return _head(self._env) if index == 0 and len(self) else list(self)[index]

    def __iter__(self) -> Iterator[Entry]:
        return map(_numbered, sorted(_entries(self._env)))

    def __eq__(self, other: object) -> bool:
        return list(self) == other

    def __repr__(self) -> str:
        return repr(list(self))

    def copy(self) -> list[Entry]:
        """Return the entries as a list."""
        return list(self)


class Stopper(Waiter):
    """Ends a run when a native event happens."""

    def __init__(self, env: CoreEnvironment) -> None:
        Waiter.__init__(self)
        self._env = env

    def _notify(self, event: NativeEvent) -> int:
        event._handled = self._env._halted = True
        return 0


# A .pxd file can type the locals of a function, but not those of a plain method.


def _public(actor: Any) -> Any:
    return None if actor is None else actor._public()


def _run_with_hooks(env: CoreEnvironment, until: Any) -> Any:
    parts = env.parts
    if isinstance(parts, Parts):  # The model may have taken the name for itself.
        parts.running = True
    try:
        env._run_hooks(env.before_run, "sojourn_run_started")
        return _run(env, until)
    finally:
        if isinstance(parts, Parts):
            parts.running = False
        env._run_hooks(env.after_run, "sojourn_run_finished")


def _run(env: CoreEnvironment, until: Any) -> Any:
    if isinstance(until, NativeEvent) and not isinstance(until, CoreEvent):
        return _run_to_native(env, until)
    if until is not None:
        if not isinstance(until, CoreEvent):
            until = _alarm(env, until)
        if until.callbacks is None:
            return until.value
        until.callbacks.append(StopSimulation.callback)
    env._halted = False
    try:
        env._step_on()
    except StopSimulation as stop:
        return stop.args[0]
    except EmptySchedule:
        if until is not None:
            raise _never(until) from None
    return None


def _run_to_native(env: CoreEnvironment, until: NativeEvent) -> Any:
    if until.env is not env:
        raise ValueError(f"{until!r} belongs to another environment.")
    refusal = until._revive() if until._dormant else None
    if refusal is not None:
        raise refusal
    if not until._processed:
        stopper = Stopper(env)
        until._join(stopper)
        try:
            _run(env, None)
        finally:
            until._drop(stopper)
    if not until._processed and not env._halted:
        raise _never(until)
    if until._failed:
        raise until._outcome
    return until._outcome


def _alarm(env: CoreEnvironment, until: Any) -> Event:
    """Return the urgent event that ends a run at the time ``until``."""
    time = until if isinstance(until, int) else float(until)
    if time <= env.now:
        raise ValueError(f"until ({time}) must be greater than the current simulation time")
    alarm = Event(env)
    alarm._value = None
    env.schedule(alarm, 0, time - env.now)
    return alarm


def _never(until: Any) -> RuntimeError:
    return RuntimeError(f'No scheduled events left but "until" event was not triggered: {until}')


def _fits(time: Any) -> bool:
    """Say whether ``time`` as a float is ordered among other floats as it is itself."""
    if isinstance(time, float):
        return True
    whole = type(time) is int or isinstance(time, Integral)
    return whole and bool(-_EXACT < time < _EXACT)


def _length(env: CoreEnvironment) -> int:
    return len(env._calendar) + len(env._overflow)


def _head(env: CoreEnvironment) -> Entry:
    return _numbered(env._head())


def _entries(env: CoreEnvironment) -> list[Entry]:
    return [
        _entry(time, ticket, item) for time, ticket, item in env._calendar.entries()
    ] + env._overflow


def _entry(time: Any, ticket: int, item: Any) -> Entry:
    """Return an entry of the calendar in the form of the overflow's."""
    if isinstance(item, CoreEvent):
        event = item
        time = event._when
    band, sequence = divmod(ticket, calendar.BAND_WIDTH)
    return time, (band - bands.URGENT) // bands.STRIDE, sequence, item


def _numbered(entry: Entry) -> Entry:
    """Return ``entry`` with the number that SimPy would give it."""
    time, priority, sequence, item = entry
    return time, priority, sequence // 2 - 1, item
