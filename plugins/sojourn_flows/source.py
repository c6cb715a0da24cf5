"""Sources: where processes and entities come from."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from math import inf
from typing import Any, Protocol
from weakref import WeakKeyDictionary

from sojourn.kernel import (
    BaseEnvironment,
    Event,
    RequestFailed,
    bands,
    boolean,
    bounded,
    check_body,
    run_bytecode,
    whole,
)
from sojourn.support import few_enough
from sojourn_flows import checks
from sojourn_flows.arrivals.table import ArrivalTable
from sojourn_flows.arrivals.timing import Gaps, Timing, make_timing
from sojourn_flows.engine.census import (
    SourceObserver,
    observe_source,
    source_observer,
    watch_processes,
)
from sojourn_flows.engine.entity import Entity, Op, new_entity
from sojourn_flows.engine.leaving import end_entity
from sojourn_flows.engine.origin import BaseSource
from sojourn_flows.engine.present import DescribedWait, ages_in_system
from sojourn_flows.engine.task import SourceTask
from sojourn_flows.engine.values import bind, own_copy
from sojourn_resources.api import EntityEnd, policies


class Route(Protocol):
    """The part of a ``Trajectory`` that a source uses."""

    @property
    def name(self) -> str | None:
        """The default name of a source that uses the trajectory."""

    def _build(self, source: Source) -> Op: ...


class Source(BaseSource):
    """Starts a process, or an entity on a trajectory, at each arrival.

    With neither ``every`` nor ``at``, it makes an arrival each time it is activated.

    Args:
        env: The environment.
        body: A ``Trajectory``, or a generator or ``async def`` function.
        every: The gaps: a number, a distribution, a function, a sequence, a ``RateTable``,
            or a column's name. The first arrival comes one gap after the start.
        at: The times: a sequence, or a column's name.
        offset: How much later than that each comes, or if negative earlier: a number, a
            distribution, a function, a sequence or a column's name. None comes before the start.
        start: When it begins; by default now.
        stop: No arrival comes at this time or later.
        limit: How many it makes at most.
        immediately: Whether the first arrival is at the start, before any gap.
        size: How many come at each arrival: a number, a distribution or a function.
        table: A row for each arrival. Its other columns become an entity's attributes, or
            a function's keyword arguments.
        args: Positional arguments for the function.
        priority: The entities' priority: a number, or a column's name.
        on_preempt: What a preempted entity does: resume, restart, redraw or drop.
        catch: ``Reneged``, ``Rejected`` or ``Dropped``, or a tuple of them. A process that lets
            one out is counted as having left in that way, and the run goes on.
        active: False leaves it off until ``activate``.
        name: By default, the function's or the trajectory's.
        stats: False leaves every monitor slot empty.
    """

    def __init__(
        self,
        env: BaseEnvironment,
        body: Route | Callable[..., Any],
        *,
        every: Any = None,
        at: Any = None,
        offset: Any = None,
        start: Any = None,
        stop: Any = None,
        limit: int | None = None,
        immediately: bool = False,
        size: Any = None,
        table: Any = None,
        args: Sequence[Any] = (),
        priority: float | str = 0,
        on_preempt: str | None = None,
        catch: type[RequestFailed] | tuple[type[RequestFailed], ...] = (),
        active: bool = True,
        name: str | None = None,
        stats: bool = True,
    ) -> None:
        if not isinstance(env, BaseEnvironment):
            raise TypeError(f"a source's first argument is its environment, not {env!r}.")
        checks.source_body(body)
        if callable(body) and (priority != 0 or on_preempt is not None):
            raise TypeError("priority= and on_preempt= are for entities: a process asks itself.")
        args = bounded(args)
        if args and not callable(body):
            raise TypeError("args= is for processes. Give entities attributes, as by table=.")
        immediately, active = boolean("immediately=", immediately), boolean("active=", active)
        if immediately and not active:
            raise TypeError(
                "immediately=True does not go with active=False: activate() begins with a gap. "
                "For an arrival at that moment, call send() too."
            )
        default = checks.name_of(body) if callable(body) else body.name or "entity"
        BaseSource.__init__(self, env, name, default.strip("<>"), stats)
        try:
            self._caught = checks.caught(catch, body)
            self._table = None if table is None else ArrivalTable(table)
            self._set_priority(priority, on_preempt)
            self._set_bounds(start, stop, limit)
            size = checks.optional(checks.count, "size", size, 0)
            if isinstance(size, checks.Formula):
                raise TypeError(f"size={size!r} needs an entity, and there is none yet.")
            if isinstance(size, int):
                few_enough("size", int(min(size, self._limit)))
            self._size = None if size is None else bind(env, f"{self.name}.size", size)
            self._args = args
            self._programs: WeakKeyDictionary[Any, Op] = WeakKeyDictionary()
            self._made = 0
            self._observer: SourceObserver | None = None
            self.active = False  #: Whether it is switched on.
            self.body = body
            self._timing: Timing = Timing()
            self._offsets: Any = None
            self.reschedule(every=every, at=at)
            if start is None and at is not None:
                self._timing.check_not_late(self._scheduler.now)
            if immediately and not isinstance(self._timing, Gaps):
                raise TypeError("immediately=True needs every= a number, distribution or function.")
            if offset is not None:
                self._add_offsets(self._column(offset), self._start if immediately else None)
                immediately = False
            if active and not self._is_manual:
                if callable(body) and table is None:
                    checks.source_arguments(body, self._args)
                self.active = True
                self._plan(self._start if immediately else self._timing.resumed(self._start))
        except BaseException:
            env.parts.remove(self)
            raise

    @property
    def body(self) -> Any:
        """The trajectory or function. Setting it affects later arrivals only."""
        return self._body

    @body.setter
    def body(self, body: Any) -> None:
        checks.source_body(body)
        self._first = None if callable(body) else self._program(body)
        # What a generator or coroutine function returns needs no check at each arrival.
        self._native = inspect.isgeneratorfunction(body) or inspect.iscoroutinefunction(body)
        self._body = body

    @property
    def globals(self) -> dict[Any, Any]:
        """The values of ``set_global``, which all sources of an environment share."""
        return self.env.parts.shared.setdefault(("flows", "globals"), {})  # type: ignore[no-any-return]

    def activate(self) -> None:
        """Switch the source on, with a fresh gap. If it has no timing, make one arrival."""
        if self._is_manual:
            if self._start <= self._scheduler.now < self._stop:
                self._timing.row += 1
                self._arrival(self._timing.row - 1, False)
        elif not self.active:
            self.active = True
            self._resume()

    def deactivate(self) -> None:
        """Switch the source off. Customers who have arrived go on."""
        self.active = False
        self._scheduler.calendar.cancel(self)

    def reschedule(self, *, every: Any = None, at: Any = None) -> None:
        """Replace the source's timing, from now on."""
        every, at = self._column(every), self._column(at)
        timing = make_timing(self.env, self.name, every, at)
        if isinstance(every, int | float) and not every and self._limit == inf and not self._table:
            raise ValueError("with every=0, time would never pass. Give a limit= too.")
        if self._table is not None:
            self._table.check_length(timing, every)
            timing.row = self._timing.row
        is_manual = every is None and at is None
        if self._offsets is not None and not is_manual:
            timing = self._offsets.apply_to(timing, self._bookings_left())
        self._timing, self._is_manual = timing, is_manual
        if self.active:
            self._resume()

    def send(self, trajectory: Route | None = None, /, **attributes: Any) -> Event:
        """Make one arrival now, and return the event of its end.

        The customer follows ``trajectory``, if that is given, in place of the source's body.
        For an entity, the event's value is the entity, whose ``outcome`` says how it went.
        """
        if trajectory is not None and callable(checks.source_body(trajectory)):
            raise TypeError(f"send() takes a trajectory, not {trajectory!r}.")
        first = self._first if trajectory is None else self._program(trajectory)
        if first is None:
            task = self._new_task(attributes)
            self._scheduler.calendar.push(self._scheduler.now, bands.URGENT, task)
            return task.public_face()  # type: ignore[no-any-return]
        entity = self._entity(first, attributes)
        done = entity._get_state().done = EntityEnd(self.env, entity)
        entity._go_soon(first)
        return done

    def preload(
        self,
        tag: str,
        *,
        elapsed: Any = None,
        waited: Any = None,
        table: Any = None,
        priority: Any = None,
    ) -> None:
        """Start the run with customers who are in service, or waiting, at the step ``tag``.

        They do not count as arrivals. The rest of a service, or of a patience, is drawn given its
        length so far. For a process, ``tag`` names a resource, and the function is called with
        those of ``elapsed``, ``waited`` and ``step``, which is the tag, that it takes.

        Args:
            tag: Where they are.
            elapsed: How long each has been in service, or the date since when: a sequence, or a
                column's name.
            waited: The same, for those who wait. The longest wait goes first.
            table: A row for each, with one of the two times. The other columns are attributes.
            priority: That of the entities: a number, a sequence or a column's name.
        """
        from sojourn_flows.preloading.preloader import preload

        if priority is None and self._priorities is not None:
            raise TypeError("its priorities come from a table, so preload needs priority= too.")
        preload(self, self._first, tag, elapsed, waited, table, priority)

    def other_waits(self) -> dict[Entity, Event]:
        """Return what the entities wait for apart from resources, for ``env.diagnose()``."""
        return {entity: _wait_of(entity) for entity in self._waiters}

    def times_so_far(self) -> dict[str, list[float]]:
        """Return, by statistic, how long each stay that is not over has lasted."""
        return {"sojourn": ages_in_system(self, self._scheduler.tasks)} if self.in_system else {}

    def __repr__(self) -> str:
        return f"<Source {self.name!r}>"

    def _set_priority(self, priority: float | str, on_preempt: str | None) -> None:
        self._priorities: list[Any] | None = None
        if isinstance(priority, str):
            self._priorities = self._needed_table(priority).column(priority)
            for position, each in enumerate(self._priorities):
                checks.number(f"the priority in row {position}", each)
        elif checks.varies(checks.number("a priority", priority)):
            raise TypeError("for a priority that varies, use a set_prioritization step.")
        else:
            self._priority = float(priority)
        self._on_preempt = policies.named(on_preempt)

    def _set_bounds(self, start: Any, stop: Any, limit: int | None) -> None:
        now = self._scheduler.now
        self._start = now if start is None else self.env.timebase.time(start)
        self._stop = inf if stop is None else self.env.timebase.time(stop)
        if not now <= self._start <= self._stop:
            raise ValueError(f"a source needs now <= start <= stop, not {now}, {start}, {stop}.")
        self._limit = inf if limit is None or limit == inf else whole("limit", limit)

    def _add_offsets(self, offset: Any, first: float | None) -> None:
        from sojourn_flows.arrivals.offsets import Offsets

        if self._is_manual:
            raise TypeError("offset= moves the times that every= or at= gives, and there are none.")
        rows = inf if self._table is None else len(self._table)
        self._offsets = Offsets(self.env, self.name, offset, rows)
        self._timing = self._offsets.apply_to(self._timing, self._bookings_left(), first)

    def _bookings_left(self) -> float:
        """Return how many more bookings reach the limit. If the size varies, it may be 0."""
        may_be_empty = self._size is not None and not isinstance(self._size.plain, int)
        return inf if may_be_empty else self._limit - self._made

    def _needed_table(self, column: str) -> ArrivalTable:
        if self._table is None:
            raise TypeError(f"{column!r} would name a column, but the source has no table=.")
        return self._table

    def _column(self, value: Any) -> Any:
        if self._table is not None:
            self._table.check_order("the times or gaps", value)
        return self._needed_table(value).take(value) if isinstance(value, str) else value

    def _program(self, trajectory: Any) -> Op:
        if trajectory not in self._programs:
            self._programs[trajectory] = trajectory._build(self)
        return self._programs[trajectory]

    def _resume(self) -> None:
        timing = self._timing  # A gap function may replace it.
        self._plan(timing.resumed(max(self._scheduler.now, self._start)))

    def _end_entity(self, entity: Any, outcome: str) -> None:
        end_entity(entity, outcome)

    def _plan(self, time: float) -> None:
        has_row = self._table is None or self._timing.row < len(self._table)
        if has_row and time < self._stop and self._made < self._limit:
            self._scheduler.calendar.push(time, bands.ARRIVAL, self)
        else:
            self._scheduler.calendar.cancel(self)

    def _plan_next(self) -> None:
        timing = self._timing  # A gap function may replace it.
        timing.row = timing.row + 1
        time = timing.following(self._scheduler.now)
        if timing is self._timing:
            self._plan(time)

    def handle_due(self) -> None:
        row = self._timing.row
        self._plan_next()  # Do this first, so that the arrival can change or cancel the next.
        if self._size is not None or self._table is not None:
            self._arrival(row, self._size is None)
            return
        self._count_one()
        if self._first is None:
            self._new_task(None).start(True)
        elif self._census is not None:
            self._arrive_counted()
        else:
            self._entity(self._first, None)._advance(self._first)

    def attach_census(self, census: Any) -> None:
        """Report customers to ``census``. ``stats`` calls this for targets and groups."""
        observe_source(self, census)
        if self._first is None:  # To do this later would displace the observer of a preload.
            watch_processes(self)

    def _arrive_counted(self) -> None:
        if self._observer is None:
            self._observer = source_observer(self)
        observer = self._observer
        observer.expect_newcomer()
        try:
            entity = self._entity(self._first, None)  # type: ignore[arg-type]
            entity._advance(self._first)
            return
        finally:
            observer.admit_newcomer()

    def _arrival(self, row: int, at_once: bool) -> None:
        if self._table is not None and row >= len(self._table):
            return
        size = 1
        if self._size is not None:
            wanted = self._size.count(None, "size", 0)
            size = few_enough("size", int(min(wanted, self._limit - self._made)))
        while size and self._made < self._limit:
            size -= 1
            if size and not size % 65536:
                run_bytecode()
            self._count_one()
            self._start_customer(row, at_once)

    def _count_one(self) -> None:
        self._made = self._made + 1
        if self._made == self._limit:
            self._scheduler.calendar.cancel(self)

    def _start_customer(self, row: int, at_once: bool) -> None:
        attributes = None if self._table is None else self._table.row(row)
        if attributes and self._size is not None:  # A group must not share the lists in its row.
            attributes = own_copy(attributes)
        if self._first is None:
            task = self._new_task(attributes)
            if at_once:
                task.start(True)
                return
            self._scheduler.calendar.push(self._scheduler.now, bands.URGENT, task)
            return
        entity = self._entity(self._first, attributes)
        if self._priorities is not None:
            entity._get_state().priority = self._priorities[row]
        if at_once:
            entity._advance(self._first)
        else:
            entity._go_soon(self._first)

    def _entity(self, first: Op, attributes: dict[Any, Any] | None) -> Entity:
        entity = new_entity(first, self, self._admit(), self._scheduler.now)
        if attributes:
            entity._get_state().attributes = attributes
        if self._scheduler.entity_observer is not None:
            observer = self._scheduler.entity_observer
            observer.entity_arrived(entity)
        return entity

    def _new_task(self, attributes: dict[Any, Any] | None) -> SourceTask:
        body = self._body(*self._args, **attributes) if attributes else self._body(*self._args)
        if not self._native:
            check_body(body, "a source")
        task = SourceTask.__new__(SourceTask)
        task._arrive(self, body, attributes)
        return task

    def _preload(self, first: Op | None, attributes: Any, age: float, priority: Any) -> None:
        """Start a customer who arrived ``age`` ago, and run it until it waits."""
        if first is None:
            task = self._new_task(attributes)
            task._arrival_time -= age
        else:
            entity = new_entity(first, self, self._admit(), self._scheduler.now - age)
            entity.attributes.update(attributes)
            entity._get_state().priority = self._priority if priority is None else priority
            if self._scheduler.entity_observer is not None:
                observer = self._scheduler.entity_observer
                observer.entity_arrived(entity)
        self._arrived.report_value(-1)  # A preloaded customer is no arrival.
        if self._census is not None:
            self._census.backdate(self.count - 1, age)
        if first is None:
            task.start(True)
        else:
            entity._advance(first)

    def _backdate_timeout(self, entity: Entity) -> None:
        """Add a preloaded entity's age to its timeout, so that a restart repeats all of it."""
        if entity._delayed:
            entity._get_state().duration = entity._get_state().duration + entity.age


def _wait_of(entity: Entity) -> Event:
    return entity.target or DescribedWait(entity.env, entity._op.describe_wait(entity))
