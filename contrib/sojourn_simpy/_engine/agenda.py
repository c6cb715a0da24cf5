# cython: nonecheck=False
"""SimPy's schedule on the kernel's calendar.

The calendar orders by a float and a band, and holds an event once. Each event on it also carries
its time as the model's own number, which becomes ``now``, so integers stay integers. An entry that
the calendar cannot hold without loss goes to the *overflow*, a heap of plain tuples, and the
earlier of the two heads is next. Interpreted, every event goes there: it is quicker.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from math import inf
from typing import Any, TypeAlias

from sojourn.kernel import bands, calendar
from sojourn.kernel.scheduler import scheduler_of
from sojourn_simpy._engine import casts, hooks, pools, prefetch, primitives
from sojourn_simpy._engine.event import CoreEvent, Timeline, check_environment
from sojourn_simpy._engine.signals import EmptySchedule

#: With more events pending than this, their processes do not all fit in the processor's cache.
_MANY = 500

#: A time, a priority, the calendar's sequence number, and what is due then.
Entry: TypeAlias = tuple[Any, Any, int, Any]


class Agenda(Timeline):
    """The part of an environment that keeps time, and processes events in order."""

    def __init__(self, initial_time: Any, **options: Any) -> None:
        Timeline.__init__(self, **options)
        self._kernel.limit_instants(inf)
        self._overflow: list[Entry] = []
        self._set_time(initial_time)

    def peek(self) -> Any:
        """Return the time of the next event, or infinity if there is none."""
        return self._head()[0] if self._is_busy() else inf

    def step(self) -> None:
        """Process the next event, or raise ``EmptySchedule``."""
        self._take_steps(True)

    # SimPy's private names, for those who use them.

    @property
    def _now(self) -> Any:
        return self._time

    @_now.setter
    def _now(self, time: Any) -> None:
        scheduler_of(self)  # This raises if the environment has not been initialised.
        self._set_time(time)

    @property
    def _queue(self) -> Entries:
        return Entries(self)

    @property
    def _eid(self) -> Iterator[int]:
        return itertools.count(self._kernel.calendar.sequence // 2)

    def _spill(self, event: CoreEvent, priority: Any, time: Any) -> int:
        if time != time:
            raise ValueError(f"cannot schedule {event!r}: its time is not a number.")
        if not event.calendar_ticket:
            event._when = time
        heappush(self._overflow, (time, priority, self._kernel.calendar.issue(0), event))
        return 0

    def _take_steps(self, once: bool) -> int:
        """Do the work of ``step``; or else call it until it raises, or the run is stopped."""
        kernel = self._kernel
        due = kernel.calendar
        while True:  # Python 3.11 does not specialise a loop that has its test at the top.
            if not once:
                if kernel.stopping:
                    return 0
                kernel.countdown -= 1
                if kernel.countdown <= 0:
                    kernel.checkpoint()
                if not hooks.intact(_STEP, self):
                    self.step()
                    continue
            if self._overflow and (not due or self._head() is self._overflow[0]):
                self._take_overflow()
            elif not (due.foreground or self._is_busy()):
                raise EmptySchedule
            else:
                item: Any = due.pop(inf)
                if casts.is_a(item, CoreEvent):
                    self._time = casts.event(item)._when
                    self._exact_time = kernel.now = due.time
                    if due.foreground > _MANY:
                        prefetch.fetch_event(due)
                    item.handle_due()
                    if due.foreground > _MANY:
                        prefetch.fetch_process(due)
                    pools.retire(item, 2)
                elif item is None:
                    raise EmptySchedule
                else:
                    if due.time != kernel.now:  # A native part knows the time only as a float.
                        self._set_time(due.time)
                    item.handle_due()
                item = None
            if once:
                return 0

    def _take_overflow(self) -> int:
        time, _, _, event = heappop(self._overflow)
        if time is not self._time:
            self._set_time(time)
        return event.handle_due()  # type: ignore[no-any-return]

    def _set_time(self, time: Any) -> int:
        try:
            self._kernel.now = float(time)
        except OverflowError:
            self._kernel.now = inf
        self._time = time
        self._exact_time = primitives.exactly(time)
        return 0

    def _is_busy(self) -> bool:
        return bool(self._overflow) or self._kernel.calendar.busy()

    def _head(self) -> Entry:
        """Return the next entry. There must be one."""
        item = self._kernel.calendar.first()
        if item is None:
            return self._overflow[0]
        entry = _entry(self._kernel.calendar.peek(), item.calendar_ticket, item)
        return min(entry, self._overflow[0]) if self._overflow else entry


_STEP = hooks.watch(Agenda, "step")


class Entries(Sequence[Entry]):
    """What ``env._queue`` shows: (time, priority, number, event), in the order they are due."""

    def __init__(self, env: Agenda) -> None:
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


# A .pxd file can type the arguments of a function, but not the fields of a plain class.


def _length(env: Agenda) -> int:
    check_environment(env)
    return len(env._kernel.calendar) + len(env._overflow)


def _head(env: Agenda) -> Entry:
    check_environment(env)
    return _numbered(env._head())


def _entries(env: Agenda) -> list[Entry]:
    check_environment(env)
    return [
        _entry(time, ticket, item) for time, ticket, item in env._kernel.calendar.entries()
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
