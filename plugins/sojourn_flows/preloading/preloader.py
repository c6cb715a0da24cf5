"""Put the preloaded customers of all an environment's sources in place, as the run starts."""

from __future__ import annotations

import contextlib
from collections import Counter
from typing import Any

from sojourn.kernel import (
    AbstractResource,
    BaseEnvironment,
    Call,
    Observer,
    Request,
    SharingDiscipline,
    bands,
)
from sojourn.support import ObserverPair
from sojourn_flows.engine.entity import Op
from sojourn_flows.engine.program import shared
from sojourn_flows.preloading.customers import PreloadedCustomer, read_customers
from sojourn_flows.preloading.entities import EntityEntry
from sojourn_flows.preloading.history import attributes_of
from sojourn_flows.preloading.processes import ProcessEntry, parameters_of
from sojourn_resources.api import ServicePause, backdate, deliver_grant, service_of

#: Starts customers at one step or resource.
PreloadEntry = EntityEntry | ProcessEntry
_ABOUT_SKILLS = (
    " Customers take members one by one, the longest in service first, so another may have taken "
    "the one that it needs. Give the pool choose='fewest-skills', or give each its own by filter=."
)


def preload(
    source: Any, first: Op | None, tag: str, elapsed: Any, waited: Any, table: Any, priority: Any
) -> None:
    """Do ``Source.preload``, for a source whose trajectory, if it has one, begins at ``first``."""
    env = source.env
    if not isinstance(tag, str):
        raise TypeError(f"preload needs a step's tag or a resource's name, not {tag!r}.")
    if first is None and priority is not None:
        raise TypeError("priority= is for entities: a process asks itself.")
    is_in_use = any(part.in_system for part in env.parts if isinstance(part, AbstractResource))
    if env.parts.running or is_in_use or any(source.times_so_far().get("sojourn", ())):
        raise RuntimeError("preload sets how a model starts, so call it before anyone has come.")
    names = parameters_of(source) if first is None else attributes_of(first.site.program)
    customers = read_customers(env, elapsed, waited, table, priority, names)
    entries: dict[tuple[bool, frozenset[Any]], PreloadEntry] = {}
    places = [(each.in_service, each.known) for each in customers]
    for place in dict.fromkeys(places or [(elapsed is not None, frozenset())]):
        if first is None:
            entries[place] = ProcessEntry(source, tag, place[0], customers)
        else:
            entries[place] = EntityEntry(first.site.program, tag, *place, priority is not None)
    preloader = shared(env, "preloader", lambda: Preloader(env))
    preloader.add([(each, entries[place]) for each, place in zip(customers, places, strict=True)])


class Preloader(Observer):
    """Starts the customers one by one, and backdates the requests that each makes."""

    def __init__(self, env: BaseEnvironment) -> None:
        self._env = env
        self._pending: list[tuple[PreloadedCustomer, PreloadEntry]] = []
        self._current: tuple[PreloadedCustomer, PreloadEntry]
        self._held: list[Request] = []
        self._waits: list[Request] = []
        self._has_patience = False
        self._pauses: dict[Any, ServicePause] = {}
        self._call = Call(env, self._prepare)

    def add(self, customers: list[tuple[PreloadedCustomer, PreloadEntry]]) -> None:
        """Take more customers, if there is room for them."""
        _check_room([*self._pending, *customers])
        self._pending += customers
        # The customers must be in place before anything else that happens at the start.
        self._call.schedule(self._env.now, bands.CAPACITY - 2)

    def request_made(self, request: Request) -> None:
        """Backdate a request, before any other observer hears of it."""
        customer, entry = self._current
        if request.owner is not self._env.active_process:
            return
        is_wait = entry.is_wait(request)
        resource, service = request.resource, service_of(request.resource)
        # A free unit goes to the one whom the discipline picks, once all are in the queue.
        if not is_wait and resource in self._pauses:
            self._pauses.pop(resource).end()
        elif is_wait and resource not in self._pauses and service and _has_free_unit(resource):
            self._pauses[resource] = ServicePause(service)
        if resource in self._pauses:
            self._pauses[resource].add(request)
        self._has_patience |= backdate(request, customer.age, not is_wait) and is_wait
        (self._waits if is_wait else self._held).append(request)

    def _prepare(self) -> None:
        """Schedule the start, and make any downtime of this instant begin just after it."""
        with self._stops_put_off():
            Call(self._env, self._start_all).schedule(self._env.now, bands.CAPACITY - 1)

    def _stops_put_off(self, resource: Any = None) -> contextlib.ExitStack:
        stack = contextlib.ExitStack()
        for part in self._env.parts:
            if hasattr(part, "put_off") and resource in (None, part.resource):
                stack.enter_context(part.put_off())
        return stack

    def _start_all(self) -> None:
        # A customer who holds units while it waits must start before those who queue for them.
        holding: dict[Any, int] = {}
        for _, entry in self._pending:
            holding[entry.queue] = max(holding.get(entry.queue, 0), len(entry.units))
        pending, self._pending = self._pending, []
        pending.sort(key=lambda x: (not x[0].in_service, -holding[x[1].queue], -x[0].age))
        parts = [part for part in self._env.parts if hasattr(part, "request_observer")]
        listeners = [part.request_observer for part in parts]
        for part, listener in zip(parts, listeners, strict=True):
            part.request_observer = self if listener is None else ObserverPair(self, listener)
        populations = [part for part in self._env.parts if hasattr(part, "backdate_entries")]
        try:
            for self._current in pending:
                for part in populations:
                    part.backdate_entries(self._current[0].age)
                self._start_one(*self._current)
        finally:
            for part in populations:
                part.backdate_entries(0.0)
            for part, listener in zip(parts, listeners, strict=True):
                part.request_observer = listener
            pauses, self._pauses = self._pauses.values(), {}
            for pause in pauses:
                pause.end()
        for pause in pauses:
            pause.serve()
        for monitor in self._env.monitors.values():  # Forget the levels of the empty system.
            if getattr(monitor, "kind", "") == "time-series" and not getattr(monitor, "sum", 0):
                monitor.reset()

    def _start_one(self, customer: PreloadedCustomer, entry: PreloadEntry) -> None:
        self._held, self._waits, self._has_patience = [], [], False
        entry.start(customer)
        for request in self._held:  # The list grows, as each grant leads to the next request.
            if request.state == "withdrawn":  # It is a part that ``request_any`` did not need.
                continue
            if request.state == "waiting":  # Downtime may have taken its unit.
                self._stops_put_off(request.resource).close()
            if request.state not in ("serving", "done") and not _is_shared(request.resource):
                raise ValueError(
                    f"{request.owner.name} is preloaded as in service at "
                    f"{request.resource.name!r}, which has no unit free and on duty for it."
                    + (_ABOUT_SKILLS if getattr(request.resource, "skills", None) else "")
                )
            deliver_grant(request)
        for request in self._waits:
            if request.state == "rejected":
                raise ValueError(f"the queue at {request.resource.name!r} is too short to preload.")
        entry.finish([*self._held, *self._waits], self._has_patience)


def _check_room(customers: list[tuple[PreloadedCustomer, PreloadEntry]]) -> None:
    held: Counter[Any] = Counter()
    for _, entry in customers:
        held.update(entry.units)
    for resource, units in held.items():
        capacity = getattr(resource, "capacity", units)
        if units > capacity and not _is_shared(resource):
            raise ValueError(
                f"{units} would be in service at {resource.name!r}, whose capacity is {capacity}. "
                "Those who are still in the queue go in waited=."
            )
    for resource, count in Counter(entry.queue for _, entry in customers).items():
        size = getattr(resource, "queue_size", count)
        if count > size and count > size + getattr(resource, "capacity", 0) - held[resource]:
            raise ValueError(
                f"{count} would wait at {resource.name!r}, whose queue_size is {size}."
            )


def _has_free_unit(resource: Any) -> bool:
    return bool(getattr(resource, "available", 0)) and not _is_shared(resource)


def _is_shared(resource: Any) -> bool:
    return isinstance(getattr(resource, "discipline", None), SharingDiscipline)
