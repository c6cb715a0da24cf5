"""What every resource offers: its options, its capacity, its queue and its when-events."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import inf
from typing import TYPE_CHECKING, Any, Literal, cast

from sojourn.kernel import COMPILED, BaseEnvironment, Discipline, Event, Request, stages, whole
from sojourn.support import truth
from sojourn_resources.options import check_options, choose_discipline
from sojourn_resources.queueing.checks import MissingMethod, too_large_error
from sojourn_resources.queueing.dispatch import QueuedResource
from sojourn_resources.queueing.line import Line, make_lines
from sojourn_resources.queueing.schedule import Schedule
from sojourn_resources.queueing.setting import Settings
from sojourn_resources.queueing.timer import QueueTimer
from sojourn_resources.queueing.watch import WhenEvents
from sojourn_resources.service.base import MOST_UNITS, Service
from sojourn_resources.service.custom import CustomService, UnitCount
from sojourn_resources.service.preemption import Preemption
from sojourn_resources.units.fleet import Fleet, check_trackable


class BaseResource(QueuedResource):
    """The base for new kinds of resource.

    Define ``can_serve`` and ``serve``. Make each ``Request`` in a method of your own and
    pass it to ``submit``; call ``settle`` after any other change of state. If requests hold
    something, give it back in ``leave``.

    Args:
        env: The environment.
        capacity: A whole number, ``math.inf`` or a ``Schedule``. 0 means closed.
        queues: The names of the queues, if there are several, such as ``("put", "get")``.
        discipline: A name or a ``Discipline``. By default requests go by priority and then
            by arrival, which is ``fcfs`` until one has a priority.
        queue_size: How many requests may wait in a queue: a number or a ``Schedule``.
        on_full: ``"reject"`` turns the newcomer away; ``"evict"``, the worst request.
        balk: A function of each arriving request. If it gives true, the request is rejected
            unless it is served at once.
        overtaking: Whether a request may pass those ahead of it that cannot be served.
        states: Whether to keep ``stats.states`` for the units that requests hold.
        name: Its name in statistics and messages.
        stats: False leaves every monitor slot empty.
    """

    #: Whether requests hold until given back. By default they do, with ``leave`` and one queue.
    has_holders = cast(Any, None)
    #: Whether a holder can be evicted in favour of another request.
    can_preempt = False
    #: Whether requests say how much work they need.
    knows_work = False
    _has_direct_calls = True  # See ``overridden_names``.

    if not TYPE_CHECKING:  # A type checker must still see that these are missing.
        request, release, use = map(MissingMethod, ("request", "release", "use"))
        put, get = map(MissingMethod, ("put", "get"))
        count, available = map(UnitCount, ("count", "available"))

    def __init__(
        self,
        env: BaseEnvironment,
        capacity: Any = inf,
        *,
        queues: Sequence[str] = ("",),
        discipline: str | Discipline | type[Discipline] | None = None,
        queue_size: float | Schedule | None = None,
        on_full: Literal["reject", "evict"] = "reject",
        balk: Callable[[Request], object] | None = None,
        overtaking: bool = False,
        states: bool = False,
        name: str | None = None,
        stats: bool = True,
    ) -> None:
        # Everything is checked before the name is taken, so that a refusal leaves no trace.
        check_options(self, env, capacity, queues, on_full, balk, self._setup, states)
        self._settings = Settings(self, env, capacity)
        chosen, automatic = choose_discipline(self, env, discipline, overtaking)
        self._settings.check_queue_rules(chosen, queue_size, balk)
        QueuedResource.__init__(self, env, name, stats)

        self._scheduler.check_thread("making a resource")
        self._balk, self._screens = balk, balk is not None
        self._overtaking, self._evict_worst = bool(overtaking), on_full == "evict"
        self._when_events: WhenEvents | None = None
        self._capacity: Any = self._settings.start(capacity, queue_size)
        if self.has_holders:
            self._service: Service = self._make_service(chosen)
            self._service.resize(self._capacity)
        self._lines = make_lines(self, queues, chosen, automatic)
        self._line = self._lines[0]
        if self._line.changes_by_itself():
            self.attach_gate(QueueTimer(self))
        if self._service is None:
            self.add_statistics()
        else:
            self._preemption: Preemption = self._preemption or Preemption()
            self._preemption.attach(self._service)
            self._service.add_statistics()
        self._add_outcomes()
        if type(self).record_levels is not QueuedResource.record_levels:
            env.call_soon(self.record_levels)  # By then the subclass has set all its attributes.
        env.registry.hook("sojourn_resource_created", env=env, resource=self)
        if self._setup is not None:
            self._track_units("setup=").use_changeover(self._setup)
        elif states or (self.has_holders and self._line.chooses_unit):
            self._track_units("states=" if states else "choose_unit()")

    # For a new kind of resource to define, besides can_serve, serve and record_levels

    def add_statistics(self) -> None:
        """Add slots with ``self.stats.slot``. ``__init__`` calls this."""

    def check_capacity(self, capacity: Any) -> Any:
        """Return ``capacity``, or raise if this kind of resource cannot have it."""
        capacity = inf if capacity == inf else whole("a capacity", capacity)
        if self._service is not None and self._service.tracker and capacity > MOST_UNITS:
            raise ValueError(
                f"{self.name!r} tracks each of its units, so it can have at most {MOST_UNITS:,}."
            )
        return capacity

    # For it to call

    def submit(self, request: Request, queue: int = 0) -> Request:
        """Serve a new request, or put it in the queue with that number; and return it."""
        line = self._lines[queue]
        self.check_own_request(request)
        self._check_caller()
        if request.stage_code != stages.NEW:
            raise ValueError(f"{request!r} has been submitted already.")
        request.queue_number = line.number
        self.submit_new(request)
        return request

    def settle(self) -> None:
        """Serve whoever can be served. Call this if what a filter reads has changed."""
        self._check_ready()
        if not self._is_mid_step:
            self._settle()

    def waiting(self, queue: int = 0) -> list[Request]:
        """Return the requests in the queue with that number, the next to be served first."""
        return list(self._lines[queue])

    def check_can_wait(self, option: str) -> None:
        """Raise if ``option`` is for a request that waits, and none ever does here."""
        self._settings.check_can_wait(self.discipline, option)

    # For models

    @property
    def capacity(self) -> Any:
        """The present capacity. Set it to a ``Schedule``, or to a number if it follows none."""
        return self._capacity

    @capacity.setter
    def capacity(self, capacity: Any) -> None:
        self._settings_to_change("capacity").set_capacity(capacity)

    @property
    def queue_size(self) -> float:
        """How many may wait in a queue. Lowering it rejects the worst of those over it."""
        return inf if self._queue_size == inf else int(self._queue_size)

    @queue_size.setter
    def queue_size(self, size: float | Schedule | None) -> None:
        self._settings_to_change("queue_size").set_queue_size(size)

    def change_capacity(self, by: Any = 0, *, times: Any = 1) -> None:
        """Multiply the capacity by ``times`` and add ``by``. This stays on top of a schedule."""
        self._settings_to_change("capacity").change("capacity", by, times)

    def change_queue_size(self, by: Any = 0, *, times: Any = 1) -> None:
        """Multiply the queue size by ``times`` and add ``by``, as ``change_capacity`` does."""
        self._settings_to_change("queue_size").change("queue_size", by, times)

    @property
    def discipline(self) -> Discipline:
        """The discipline in force."""
        chosen = [line for line in self._lines if not line.automatic]
        return (chosen or self._lines)[0].discipline

    @property
    def queue(self) -> list[Request]:
        """A copy of the waiting requests, the next to be served first."""
        return [request for line in self._lines if line for request in line]

    @property
    def queue_length(self) -> int:
        """How many requests are waiting."""
        return self._line.length if self._line.following is None else sum(map(len, self._lines))

    @property
    def users(self) -> list[Request]:
        """A copy of the requests in service, in order of arrival."""
        return [] if self._service is None else self._service.users()

    @property
    def most_units(self) -> float:
        """The largest capacity that it has been given."""
        return self._largest_capacity  # type: ignore[no-any-return]

    @property
    def unit_states(self) -> list[str] | None:
        """The present state of each unit, by its number; or None if it keeps no states."""
        fleet: Any = None if self._service is None else self._service.tracker
        return None if fleet is None else fleet.unit_states()

    def keep_states(self) -> None:
        """Keep ``stats.states`` from now on, as with ``states=True``. It changes no event."""
        self._track_units("keep_states()")

    def times_so_far(self) -> dict[str, list[float]]:
        """Return, by statistic, how long each wait or stay that is not over has lasted."""
        now = self._scheduler.now
        times = {f"{line.prefix}wait": line.waits_so_far(now) for line in self._lines}
        if self.has_holders:
            times["sojourn"] = self._line.stays_so_far(now, self.users)
        return times

    def had_room(self) -> bool:
        """Say whether it is a batch tool, and its latest load could have taken more lots."""
        return self._ready and self._line.loads is not None and bool(self._line.loads.had_room)

    def when(self, test: Callable[[], object]) -> Event:
        """Return an event for when ``test()`` holds: now, or after an operation here."""
        return self._watching().when(test)

    def when_change(self) -> Event:
        """Return an event for the next change in what is held, or in the capacity."""
        return self._watching(for_state=False).next("change")

    def when_idle(self) -> Event:
        """Return an event for when no unit is in use."""
        return self._watching().until(self._holding().uses_at_most, 0, False)

    def when_saturated(self) -> Event:
        """Return an event for when no unit is free."""
        return self._watching().until(self._holding().has_at_most_free, 0, False)

    def when_available(self, amount: int = 1) -> Event:
        """Return an event for when at least ``amount`` units are free."""
        return self._watching().until(self._holding().has_free, amount, True)

    def when_at_least(self, count: int) -> Event:
        """Return an event for when at least ``count`` units are in use."""
        return self._watching().until(self._holding().uses_at_least, count, True)

    def when_at_most(self, count: int) -> Event:
        """Return an event for when at most ``count`` units are in use."""
        return self._watching().until(self._holding().uses_at_most, count, False)

    # Its parts. Only a resource whose requests hold has a service and a preemption.

    def _take_options(self, options: Any) -> Any:
        """Keep the options that only the built-in kinds have, and return the others."""
        self._setup = options.pop("setup", None)
        evict, victim = options.pop("evict", False), options.pop("victim", "newest")
        self._preemption = Preemption(evict, victim, options.pop("strict", False))
        return options

    def _holding(self) -> Service:
        if self._service is None:
            raise TypeError(f"{self!r} has no units that requests hold.")
        return self._service

    def _make_service(self, discipline: Discipline) -> Service:
        return CustomService(self)

    def _track_units(self, what: str) -> Any:
        """Return the fleet of its units, making it at first need. An error names ``what``."""
        self._check_ready()
        if self._holding().tracker is None:
            check_trackable(what, [self._largest_capacity])
            Fleet(self._service, self._preemption)
            self._publish_state()
        return self._service.tracker

    def _start(self, request: Request, line: Line) -> None:
        if self._service is None:
            self._serve_at_once(request, line)
        else:
            self._service.start(request, line)

    def _serve_queues(self) -> None:
        if self._service is None:
            QueuedResource._serve_queues(self)
            return
        line = self._line
        while line.length:
            self._serve_line(line)
            # A release can put preemption within reach of the head.
            if not (self._preempting and line.length and self._preemption.try_first()):
                break

    def _fits(self, request: Request) -> bool:
        if self._service is None:
            return QueuedResource._fits(self, request)
        return self._service.fits(request)

    def _deliver(self, request: Request) -> Any:
        return QueuedResource._deliver(self, request) if self._service is None else None

    def _ask_subclass(self, request: Request) -> bool:
        if self._line.loads is not None and not self._line.loads.may_start(request):
            return False
        return (self._service is None or self._service.admits(request)) and self.can_serve(request)

    def _record(self) -> None:
        if self._service is not None:
            self._service.record()

    def _screen(self, request: Request) -> None:
        if self._service is not None:
            self._service.check(request)
        if self._balk is not None:
            request.would_balk = truth("balk=", self._balk(request))

    def _set_preempt(self, request: Request, preempt: Any) -> None:
        preempts = self._line.preemptive if preempt is None else self._preemption.checked(preempt)
        request.may_preempt = preempts
        if preempts:
            self._preempting = True

    def _try_to_preempt(self, request: Request, arriving: bool) -> None:
        if request.may_preempt:
            self._preemption.try_to_preempt(request, arriving)

    def _rerank(self, request: Request) -> None:
        if self._service is not None:
            self._service.rerank(request)

    def handle_desertion(self, request: Request) -> None:
        if request.stage_code == stages.SERVING:
            self._holding().handle_desertion(request)
        elif self._line_of(request).length > 1:  # It may be a head that holds up the others.
            self._settle()

    def count_in_system(self) -> int:
        if self._service is None:
            return QueuedResource.count_in_system(self)
        return self._service.in_service + self._line.length

    def list_holders(self) -> list[Request]:
        return self._service.holders.requests()

    # For the built-in kinds

    def _check_discipline(self, discipline: Discipline, overtaking: bool) -> None:
        """Raise if ``discipline`` does not go with the other options."""

    def makes_leases(self, filtered: bool) -> bool:
        """Say whether ``new_lease`` does what ``request`` does, with a filter if ``filtered``."""
        return False

    def new_lease(self, amount: Any, filter: Any, preempt: Any) -> Request:
        """Return a request, for the caller to give its terms and pass to ``submit_new``."""
        raise NotImplementedError

    def _new_request(self, amount: Any, preempt: Any) -> Request:
        request: Request | None = cast(Request, self._spares.take())
        if request is None:
            request = Request.__new__(Request)
            request.bind_request(self, amount)
        request.open_request(self, amount)
        request.is_reusable = True
        self._set_preempt(request, preempt)
        return request

    def set_skill(self, request: Request, skill: Any) -> None:
        """Have a new request ask for a member with ``skill``."""
        raise TypeError(f"only a pool's members have skills, and {self!r} is not a pool.")

    def release_part(self, request: Request, amount: int) -> None:
        """Give back some, but not all, of the units of a lease."""
        raise ValueError(f"{self!r} takes back only the whole of a request, not {amount} units.")

    def _new_parts(self, wish: Any) -> list[Request]:
        """Return the parts by which a joint request asks for ``wish`` here."""
        return [Request(self, wish)]

    def _make_queue(self, discipline: Discipline, number: int) -> Any:
        return discipline.queue(self)

    def _watching(self, for_state: bool = True) -> WhenEvents:
        self._moves += for_state  # A schedule then has a whole period in which to reach the state.
        self._when_events = self._when_events or WhenEvents(self)
        return self._when_events

    def check_request_size(self, amount: Any) -> None:
        """Raise if ``amount`` is more than the resource has ever had."""
        if amount > self._largest_capacity > 0:
            raise too_large_error(self, amount, self._scheduler.describe_active())

    def _settings_to_change(self, setting: str) -> Settings:
        self._check_ready()
        self._scheduler.check_thread(f"setting a resource's {setting}")
        return self._settings

    def _change_capacity(self, capacity: Any) -> None:
        if capacity != self._capacity:
            self._resize(self.check_capacity(capacity))
            self._largest_capacity = max(self._largest_capacity, self._capacity)
            self._changed()
            self._settle()

    def _resize(self, capacity: Any) -> None:
        self._capacity = capacity
        if self._service is None:
            return
        self._service.resize(capacity)
        if self._in_use > self._units:
            self._preemption.evict_soon()
        self._service.units_changed()

    def _change_queue_size(self, limit: float) -> None:
        self._queue_size, self._why_full = limit, f"its queue holds at most {limit:.0f}"
        if self._ready:
            for line in self._lines:
                self._trim(line, None)
            self._publish_state()

    def _awaits_change(self) -> bool:
        """Say whether anything waits that a schedule might help."""
        if self._scheduler.count_watches():  # A predicate may read anything.
            return True
        for event in () if self._pending_events is None else self._pending_events.states():
            if event.event_waiter is not None:
                return True
        for line in self._lines:
            if line.keeps_run_alive():
                return True
        return self._gate is not None and self._gate.keeps_run_alive()

    def _progress(self) -> int:
        recoveries = 0 if self._service is None else self._service.count_recoveries()
        return self._moves + self._scheduler.count_watches() + recoveries


# These are read before __init__ sets them. Compiled fields start as None.
for _field in () if COMPILED else ("_service", "_preemption", "_setup"):
    setattr(BaseResource, _field, None)


def service_of(resource: Any) -> Service | None:
    """Return the part of ``resource`` that counts who is in service, if it has one."""
    base: BaseResource | None = resource if isinstance(resource, BaseResource) else None
    return None if base is None else base._service
