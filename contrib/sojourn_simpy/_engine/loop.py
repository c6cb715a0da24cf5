# cython: nonecheck=False
"""SimPy's schedule on the kernel's calendar.

The calendar orders by a float and a band, and can hold an event only once. Each event also carries
its time as the model's own number, which becomes ``now``, so integers stay integers. An entry that
the calendar cannot hold exactly goes to the *overflow*, a heap of plain tuples, and the next event
is the earliest of both. The interpreted build puts every event there, because that is quicker.

While a model keeps reading all of ``env._queue``, the events are *listed*: they move to the
overflow, which is kept sorted, so that each tuple is made only once.
"""

from __future__ import annotations

import itertools
from bisect import insort
from collections.abc import Iterable, Iterator, Sequence
from heapq import heappop, heappush
from math import inf
from typing import Any, TypeAlias, cast

from sojourn.kernel import bands, calendar, scheduler_of
from sojourn_simpy._engine.event import (
    CoreEvent,
    EventEnvironment,
    Watcher,
    check_environment,
    is_small,
)
from sojourn_simpy._engine.signals import EmptySchedule
from sojourn_simpy._engine.twins import hooks, pools, prefetch, primitives

#: With more events pending than this, their processes do not all fit in the processor's cache.
_MANY_EVENTS = 500
#: For how many steps the events stay listed after they were last read.
_LISTED_STEPS = 100

#: A time, a priority, the number of events that were scheduled earlier, and the event.
Entry: TypeAlias = tuple[Any, Any, int, Any]


class EventLoop(EventEnvironment):
    """The part of an environment that keeps time, and processes events in order."""

    def __init__(self, initial_time: Any, **options: Any) -> None:
        EventEnvironment.__init__(self, **options)
        self._kernel.limit_instants(inf)
        self._overflow: list[Entry] = []
        self._needs_checks = False  # Whether a step may have more to do than to pop the calendar.
        self._listed_for = 0  # For how many more steps the events stay listed.
        self._set_time(initial_time)

    def peek(self) -> Any:
        """Return the time of the next event, or infinity if there is none."""
        return self._head()[0] if self._is_busy() else inf

    def step(self) -> None:
        """Process the next event, or raise ``EmptySchedule``."""
        self._take_steps(True)

    # Libraries use these private names of SimPy's.

    @property
    def _now(self) -> Any:
        return self._time

    @_now.setter
    def _now(self, time: Any) -> None:
        scheduler_of(self)  # This raises if the environment has not been initialised.
        if self._watcher is not None:
            self._watcher.before_event(to_float(time))
        self._set_time(time)

    @property
    def _queue(self) -> Entries:
        return Entries(self)

    @property
    def _eid(self) -> Iterator[int]:
        return itertools.count(self._kernel.calendar.sequence // 2)

    def _push_overflow(self, event: CoreEvent, priority: Any, time: Any) -> None:
        if time != time:
            raise ValueError(f"cannot schedule {event!r}: its time is not a number.")
        if not event.calendar_ticket:
            event._when = time
        entry = (time, priority, self._kernel.calendar.issue(0) // 2 - 1, event)
        if self._listed_for:
            insort(self._overflow, entry)
        else:
            heappush(self._overflow, entry)
        self._needs_checks = True

    def _take_steps(self, once: bool) -> None:
        """Take one step if ``once``, or else take steps until one raises or the run is stopped."""
        kernel = self._kernel
        due = kernel.calendar
        while True:  # Python 3.11 does not specialise a loop that has its test at the top.
            if not once:
                if kernel.stopping:
                    return
                kernel.countdown -= 1
                if kernel.countdown <= 0:
                    kernel.checkpoint()
                if not hooks.intact(_STEP, self):
                    self.step()
                    continue
            if self._needs_checks and self._check_step():
                pass
            elif not (due.foreground or self._is_busy()):
                raise EmptySchedule
            else:
                item: Any = due.pop(inf)
                if primitives.is_a(item, CoreEvent):
                    self._time = cast(CoreEvent, item)._when
                    self._exact_time = kernel.now = due.time
                    if due.foreground > _MANY_EVENTS:
                        prefetch.fetch_event(due)
                        item.handle_due()
                        prefetch.fetch_process(due)
                    else:
                        item.handle_due()
                    pools.retire(item, 2)
                elif item is None:
                    raise EmptySchedule
                else:
                    if due.time != kernel.now:  # A native part knows the time only as a float.
                        self._set_time(due.time)
                    item.handle_due()
                item = None
            if once:
                return

    def _check_step(self) -> bool:
        """Tell the watcher of the next event. If it is in the overflow, process it and say so."""
        due, watcher = self._kernel.calendar, self._watcher
        if self._listed_for:
            self._listed_for -= 1
            if not self._listed_for:
                self._unlist()
        if not (self._overflow and (not due or self._head() is self._overflow[0])):
            if watcher is None:
                self._needs_checks = bool(self._overflow or self._listed_for)
            elif due.foreground or self._is_busy():
                watcher.before_event(due.peek())
            return False
        if watcher is not None:
            watcher.before_event(to_float(self._overflow[0][0]))
        time, _, _, event = self._overflow.pop(0) if self._listed_for else heappop(self._overflow)
        if time is not self._time:
            self._set_time(time)
        event.handle_due()
        return True

    def _peek_entries(self) -> list[Entry]:
        """Return all the entries, in no order. This moves none, so it is safe during a step."""
        due = self._kernel.calendar.entries()
        return [_entry(time, ticket, each) for time, ticket, each in due] + self._overflow

    def _list_entries(self) -> list[Entry]:
        """Return all the entries, in order. The caller must not change the list."""
        due = self._kernel.calendar
        if not self._listed_for:
            self._overflow.sort()
        self._needs_checks, self._listed_for = True, _LISTED_STEPS
        item = due.first()
        while isinstance(item, CoreEvent):
            insort(self._overflow, _entry(None, item.calendar_ticket, item))
            due.cancel(item)
            item = due.first()
        if item is None:
            return self._overflow
        # A native event stays on the calendar, and so do those behind it.
        rest = [_entry(time, ticket, each) for time, ticket, each in due.entries()]
        return sorted(rest + self._overflow)

    def _unlist(self) -> None:
        """Move the listed events back to the calendar. The rest stay sorted, and so form a heap."""
        entries, self._overflow = self._overflow, []
        for entry in entries:
            time, priority, number, event = entry
            exact = primitives.exactly(time)
            if exact != exact or event.calendar_ticket or not is_small(priority):
                self._overflow.append(entry)
            else:
                event._when = time
                band = bands.URGENT + priority * bands.STRIDE
                ticket = band * calendar.BAND_WIDTH + 2 * (number + 1)
                self._kernel.calendar.restore(exact, ticket, event)

    def _set_time(self, time: Any) -> None:
        self._kernel.now = time if isinstance(time, float) else to_float(time)
        self._time = time
        self._exact_time = primitives.exactly(time)

    def _is_busy(self) -> bool:
        return bool(self._overflow) or self._kernel.calendar.busy()

    def _head(self) -> Entry:
        """Return the next entry. There must be one."""
        item = self._kernel.calendar.first()
        if item is None:
            return self._overflow[0]
        entry = _entry(self._kernel.calendar.peek(), item.calendar_ticket, item)
        return min(entry, self._overflow[0]) if self._overflow else entry


_STEP = hooks.watch(EventLoop, "step")


class CoreEntries:
    """The methods of ``Entries``."""

    def __init__(self, env: EventLoop) -> None:
        check_environment(env)
        self._env = env

    def __len__(self) -> int:
        env = self._get_env()
        return len(env._kernel.calendar) + len(env._overflow)

    def __getitem__(self, index: Any) -> Any:
        # A tracer asks for the head at every step, and has no need of the rest.
        env = self._get_env()
        return env._head() if index == 0 and env._is_busy() else env._list_entries()[index]

    def __iter__(self) -> Iterator[Entry]:
        return iter(self._get_env()._list_entries())

    def __eq__(self, other: object) -> bool:
        return self.copy() == other

    def __repr__(self) -> str:
        return repr(self.copy())

    def copy(self) -> list[Entry]:
        """Return the entries as a list."""
        return self._get_env()._list_entries()[:]

    def _get_env(self) -> EventLoop:
        if self._env is None:
            raise TypeError("these entries have no environment.")
        return self._env


class Entries(CoreEntries, Sequence[Entry]):
    """What ``env._queue`` shows: (time, priority, number, event), in the order they are due."""


def to_float(time: Any) -> float:
    """Return a time as a float. It may be an array of one element, as a draw often is."""
    try:
        return float(time.item() if getattr(time, "ndim", 0) else time)
    except OverflowError:
        return inf


def watch(env: EventEnvironment, watcher: Watcher | None) -> None:
    """Have ``watcher`` measure ``env`` from now on."""
    check_environment(env)
    env._watcher = watcher
    if primitives.is_a(env, EventLoop):
        cast(EventLoop, env)._needs_checks = True


def watcher_of(env: EventEnvironment) -> Any:
    """Return the watcher that measures ``env``, or None."""
    check_environment(env)
    return env._watcher


def losses_of(env: EventEnvironment) -> list[tuple[Any, Any]]:
    """Return each get whose value no process has received, with the time of its grant."""
    check_environment(env)
    return [] if env._losses is None else env._losses.first()


def refill(env: EventLoop, entries: Iterable[Entry], count: int) -> None:
    """Give a new environment the entries of another, which had scheduled ``count`` events."""
    check_environment(env)
    env._overflow = list(entries)
    env._needs_checks, env._listed_for = True, _LISTED_STEPS
    env._kernel.calendar.sequence = 2 * count


def _entry(time: Any, ticket: int, item: Any) -> Entry:
    """Return an entry of the calendar in the form of the overflow's."""
    if primitives.is_a(item, CoreEvent):
        time = cast(CoreEvent, item)._when
    band, sequence = ticket // calendar.BAND_WIDTH, ticket % calendar.BAND_WIDTH
    return time, (band - bands.URGENT) // bands.STRIDE, sequence // 2 - 1, item
