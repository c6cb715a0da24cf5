"""The queue of a batch tool, such as an oven, whose units serve several lots at once.

Each lot makes a request of its own, so the resource's queue, statistics and logs are about lots.
The request of the lot that leads a load holds the unit. The others are in service beside it, on
the same unit, with an amount of 0.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, MutableSet
from itertools import islice
from math import inf
from typing import Any

import attrs
from sortedcontainers import SortedSet

from sojourn.kernel import Call, Queue, Request, bands, checked_duration, whole
from sojourn.support import checked_key, truth
from sojourn_resources.api import LotService, list_wishes

#: Loads form after the arrivals of an instant, which get in, and before any patience runs out.
_LOADING = bands.EXPIRY - 1
#: A lot's timeout counts as over from the very start of its instant.
_TIMEOUT = bands.CAPACITY - 1


@attrs.define(eq=False)
class Lot:
    """What a waiting lot asks of its load."""

    family: Hashable  #: Only lots of one family share a load.
    least: float
    most: float
    due: float  #: From this time on, the lot goes in a load of any size.
    together: Callable[[list[Any]], object] | None
    on_load: Callable[[list[Request]], object]
    timer: Call | None = None


class QueueSubset:
    """Some of the requests in a queue, in the queue's order.

    If the queue goes by rank, ``places`` has the rank and the serial of each request. The subset
    is then kept sorted, and needs no look at the other requests.
    """

    def __init__(self, queue: Queue, places: dict[Request, Any] | None) -> None:
        self._queue = queue if places is None else None
        self._members: MutableSet[Request]
        self._members = set() if places is None else SortedSet(key=places.__getitem__)
        self.add, self.discard = self._members.add, self._members.discard

    def __contains__(self, request: Request) -> bool:
        return request in self._members

    def __len__(self) -> int:
        return len(self._members)

    def __iter__(self) -> Iterator[Request]:
        if self._queue is None:
            return iter(self._members)
        return islice(filter(self._members.__contains__, self._queue), len(self._members))


class LoadQueue(Queue):
    """Wraps the queue of a resource's discipline, and holds lots back until they make a load."""

    def __init__(self, resource: Any) -> None:
        check_batch_tool(resource)
        self._resource, self._env = resource, resource.env
        self._lots: dict[Request, Lot] = {}  # The lots in the queue.
        self._outside: dict[Request, Lot] = {}  # The lots that join or leave in this operation.
        self._families: dict[Hashable, QueueSubset] = {}
        self._newcomers: list[Request] = []  # The lots that have come since loads last formed.
        self._running: dict[Request, list[Request]] = {}  # For each load's first lot, the others.
        self._paused: set[Request] = set()  # The first lots of the loads that are preempted.
        self._load: list[Request] = []  # The load that is about to start.
        self._is_loading = False
        self.had_room = False  #: Whether the latest load took all its family, and was not full.
        self._loading = Call(self._env, self._start_loads)
        self._sizes = resource.stats.slot("batch_size", "sample")
        self._service = LotService(resource, self, Call(self._env, self._follow_operation))

    def request(
        self,
        on_load: Callable[[list[Request]], object],
        recipe: Hashable,
        together: Callable[[list[Any]], object] | None,
        *,
        least: Any = None,
        most: Any = inf,
        timeout: Any = None,
        by: Any = (),
        skill: Any = None,
        **terms: Any,
    ) -> Request:
        """Queue a lot. If it comes to lead a load, ``on_load`` is given the load's requests."""
        least, most = check_sizes(least, most, timeout)
        stream = f"{self._resource.name}.timeout"
        wait = inf if timeout is None else checked_duration(self._env, timeout, stream, "a timeout")
        request = self._service.new_lot(skill, **terms)
        changeover = self._service.changeover
        kind = (
            None if changeover is None or changeover.by is None else request.lookup(changeover.by)
        )
        family = recipe, checked_key("the by= of a lot", by), kind, skill, least, most
        lot = Lot(family, least, most, self._env.now + wait, together, on_load)
        if wait < inf:
            lot.timer = Call(self._env, self._time_out, request)
            lot.timer.schedule(lot.due, _TIMEOUT)
        self._outside[request] = lot
        self._newcomers.append(request)
        self._service.submit(request)
        return request

    # For the resource

    def wrap(self, queue: Queue) -> None:
        """Keep the order of ``queue``, and take over the requests that are in it."""
        self._queue = queue
        self._places: dict[Request, Any] | None = {} if self._resource.discipline.by_rank else None
        # Ordinary requests, and the lots that wait only for a unit and not for more lots.
        self._ready = QueueSubset(queue, self._places)
        for request in list(queue):
            self._count_in(request)

    def may_start(self, request: Request) -> bool:
        """Say whether ``request`` may take a free unit now."""
        if request not in self._lots:  # A newcomer must not take the unit of a load that is due.
            self.had_room = False
            return request.state != "new" or not self.is_load_due()
        if not self._is_loading or self._has_started():
            return False
        self._load, lot = self._gather(request), self._lots[request]
        self.had_room = len(self._families[lot.family]) < lot.most
        return bool(self._load)

    def is_load_due(self) -> bool:
        """Say whether a load is next in line, so that all must wait until it has formed."""
        is_forming = self._is_loading and not self._has_started()
        return not is_forming and self._first_ready() in self._lots

    def is_held_up(self) -> bool:
        """Say whether anyone waits for a unit, and not just for more lots."""
        return self._first_ready() is not None

    def followers(self) -> list[Request]:
        """Return the lots that are in a load, but do not lead it, and so hold no unit."""
        return [lot for others in self._running.values() for lot in others]

    def overtakers(self) -> Iterable[Request]:
        """Return the requests that may pass a head of the queue that cannot be served."""
        return () if self.is_load_due() else self._ready

    def push(self, request: Request) -> None:
        """Add a request."""
        self._queue.push(request)
        self._count_in(request)

    def remove(self, request: Request) -> None:
        """Take out a request."""
        self._queue.remove(request)
        self._ready.discard(request)
        if request in self._lots:
            lot = self._outside[request] = self._lots.pop(request)
            family = self._families[lot.family]
            family.discard(request)
            if not family:
                del self._families[lot.family]
            elif len(family) == lot.least - 1:
                self._review(family)
        if self._places is not None:
            del self._places[request]

    def __iter__(self) -> Iterator[Request]:
        """Yield the requests in order, except that those which cannot make a load come last."""
        has_head, passed = False, set()
        for request in self._ready:
            has_head = has_head or self._can_lead(request)
            if has_head:
                yield request
            else:
                passed.add(request)
        yield from (each for each in self._queue if each in passed or each not in self._ready)

    def last(self) -> Request | None:
        """Leave this to the discipline."""
        return self._queue.last()

    def served(self, request: Request) -> None:
        """Tell the discipline."""
        self._queue.served(request)

    def to_drop(self) -> Iterable[Request]:
        """Leave this to the discipline."""
        return self._queue.to_drop()

    def choose_unit(self, request: Request, free: list[int]) -> int:
        """Leave this to the discipline."""
        return self._queue.choose_unit(request, free)

    def next_change(self) -> float:
        """Leave this to the discipline."""
        return self._queue.next_change()

    # Loads

    def _count_in(self, request: Request) -> None:
        if self._places is not None:  # A rank may depend on the time at which it is worked out.
            self._places[request] = self._resource.discipline.rank(request), request.serial
        if request not in self._outside:
            self._ready.add(request)
            return
        lot = self._lots[request] = self._outside.pop(request)
        if lot.family not in self._families:
            self._families[lot.family] = QueueSubset(self._queue, self._places)
        family = self._families[lot.family]
        family.add(request)
        self._review(family if len(family) == lot.least else [request])

    def _review(self, requests: Iterable[Request]) -> None:
        """Note which of these lots are ready: their family is large enough, or they are overdue."""
        for request in requests:
            lot = self._lots[request]
            if len(self._families[lot.family]) >= lot.least or lot.due <= self._env.now:
                self._ready.add(request)
            else:
                self._ready.discard(request)

    def _time_out(self, request: Request) -> None:
        if request in self._lots:
            self._ready.add(request)
        self._load_soon()

    def _first_ready(self) -> Request | None:
        return next(filter(self._can_lead, self._ready), None)

    def _can_lead(self, request: Request) -> bool:
        """Say whether a ready request can be served. Only ``together=`` can prevent that."""
        lot = self._lots.get(request)
        return lot is None or lot.together is None or bool(self._gather(request))

    def _gather(self, first: Request) -> list[Request]:
        """Return the load that a lot would lead; or nothing, if that would be too small."""
        if first not in self._ready:
            return []
        lot, load = self._lots[first], [first]
        for request in self._families[lot.family]:
            if len(load) == lot.most:
                break
            if request is not first and (
                lot.together is None
                or truth("together=", lot.together([each.owner for each in (*load, request)]))
            ):
                load.append(request)
        return load if len(load) >= lot.least or lot.due <= self._env.now else []

    def _has_started(self) -> bool:
        return bool(self._load) and self._load[0] not in self._lots

    def _follow_operation(self) -> None:
        for first in [each for each in self._running if each.state not in ("serving", "waiting")]:
            if first in self._running:  # Ending one load calls this method again.
                self._paused.discard(first)
                self._service.end_beside(first, self._running.pop(first))
        for first in self._running:
            if (first.state == "waiting") != (first in self._paused):
                self._paused ^= {first}
                self._service.follow_preemption(first, self._running[first])
        if not self._is_loading:
            self._forget_leavers()
            if self._lots:
                self._load_soon()

    def _forget_leavers(self) -> None:
        while self._outside:
            _, lot = self._outside.popitem()
            if lot.timer is not None:
                lot.timer.cancel()

    def _load_soon(self) -> None:
        if not self._loading.pending:
            self._loading.schedule(self._env.now, _LOADING)

    def _start_loads(self) -> None:
        """Fill the free units. Only then is it known which newcomers have to wait."""
        self._is_loading = True
        try:
            self._resource.settle()
            while self._has_started():
                first, *others = load = self._load
                self._running[first] = others
                self._service.start_beside(first, others)
                self._load = []
                self._sizes.add(len(load))
                self._outside[first].on_load(load)
                self._resource.settle()
        finally:
            self._is_loading, self._load = False, []
        self._forget_leavers()
        newcomers, self._newcomers = self._newcomers, []
        for request in newcomers:
            self._service.apply_queue_rules(request)


def check_batch_tool(resource: Any) -> None:
    """Raise unless the units of ``resource`` can take loads."""
    if isinstance(resource, list | tuple | dict):
        raise TypeError(
            f"a batch tool is one resource, not {resource!r}. Give it a capacity for several "
            "ovens, or choose one by an expression."
        )
    list_wishes([resource])
    if resource.discipline.needs_work:
        raise ValueError(
            f"{resource.discipline!r} goes by a job's work, and a lot at {resource.name!r} has "
            "none until its load has formed. Give the lots a priority= instead."
        )


def check_sizes(least: Any, most: Any, timeout: Any) -> tuple[float, float]:
    """Return the least and the most lots in a load. With a timeout, the least is a full load."""
    most = inf if most == inf else whole("most=", most, 1)
    if least is None:
        return 1 if timeout is None else most, most
    if whole("least=", least, 1) > most:
        raise ValueError(f"a load cannot have at least {least} lots and at most {most}.")
    return least, most
