"""Resources whose requests stay in service, and may be preempted."""

from __future__ import annotations

from math import inf
from operator import attrgetter
from typing import Any

from sojourn.kernel import bands, stages
from sojourn.kernel.calls import Call
from sojourn.kernel.discipline import Discipline
from sojourn.kernel.environment import BaseEnvironment
from sojourn.kernel.events import Event
from sojourn.kernel.request import Request
from sojourn_resources.base import BaseResource
from sojourn_resources.checks import choose
from sojourn_resources.holders import Holders
from sojourn_resources.line import Line


class Servers(BaseResource):
    """The base of ``Resource``, ``Pool`` and ``Facility``.

    Args:
        evict: Whether lowering the capacity evicts holders. By default they finish.
        victim: Who goes among holders of equal rank: the ``"newest"`` or the ``"oldest"``.
        strict: Whether victims of preemption count against ``queue_size``.
        options: Those of ``BaseResource``.
    """

    has_holders = True

    def __init__(
        self,
        env: BaseEnvironment,
        capacity: Any,
        *,
        evict: bool = False,
        victim: str = "newest",
        strict: bool = False,
        **options: Any,
    ) -> None:
        self._holders = Holders(choose("victim", victim, ("newest", "oldest")) == 1)
        self._evict = bool(evict)
        self._strict = bool(strict)
        self._in_use = 0.0
        self._in_service = 0
        self._checked: Discipline | None = None  # The discipline that _stable speaks of.
        self._stable = False
        self._preempting = False  # Whether any request has ever been allowed to.
        self._deferred: dict[Request, None] = {}
        BaseResource.__init__(self, env, capacity, queues=("",), **options)

    def add_statistics(self) -> None:
        """Add the slots for time in service and for preemption."""
        self._line: Line = self._lines[0]
        self._units = float(self._capacity)
        self._retry = Call(self.env, self._try_again)
        self._shed = Call(self.env, self._shed_excess)
        self._sojourn = self.stats.slot("sojourn", "sample")
        self._in_system = self.stats.slot("in_system", "time-series")
        self._busy = self.stats.slot("busy", "time-series")
        self._utilization = self.stats.slot("utilization", "time-series")
        self._time_to_preempt = self.stats.slot("time_to_preempt", "sample")
        self._preempted = self.stats.slot("preempted", "counter")
        self._dropped = self.stats.slot("dropped", "counter")
        Servers.record_levels(self)

    @property
    def count(self) -> int:
        """How many units are in use."""
        return int(self._busy_units())

    @property
    def available(self) -> float:
        """How many units are free."""
        return max(0, self._capacity - self.count)

    @property
    def users(self) -> list[Request]:
        """A copy of the requests in service, in order of arrival."""
        return sorted(self._holders.requests, key=attrgetter("serial"))

    def when_idle(self) -> Event:
        """Return an event for when no unit is in use."""
        return self.when_at_most(0)

    def when_saturated(self) -> Event:
        """Return an event for when no unit is free."""
        return self.watch().until(self._has_at_most_free, 0, False)  # type: ignore[no-any-return]

    def when_available(self, amount: int = 1) -> Event:
        """Return an event for when at least ``amount`` units are free."""
        return self.watch().until(self._has_free, amount, True)  # type: ignore[no-any-return]

    def when_at_least(self, count: int) -> Event:
        """Return an event for when at least ``count`` units are in use."""
        return self.watch().until(self._uses_at_least, count, True)  # type: ignore[no-any-return]

    def when_at_most(self, count: int) -> Event:
        """Return an event for when at most ``count`` units are in use."""
        return self.watch().until(self._uses_at_most, count, False)  # type: ignore[no-any-return]

    def _has_free(self, amount: float) -> bool:
        return self.available >= amount

    def _has_at_most_free(self, amount: float) -> bool:
        return self.available <= amount

    def _uses_at_least(self, count: float) -> bool:
        return self.count >= count

    def _uses_at_most(self, count: float) -> bool:
        return self.count <= count

    def can_serve(self, request: Request) -> bool:
        """Say whether enough units are free."""
        return self._in_use + _size(request) <= self._units

    def record_levels(self) -> None:
        """Report the units in use and the requests present."""
        busy = self._busy_units()
        self._in_system.set(self._in_service + self._line.length)
        if busy != self._busy._level or self._units != self._utilization._weight:
            self._busy.set(busy)
            # Endless capacity has no utilization: that time has no weight.
            self._utilization.set_share(busy, 0 if self._units == inf else max(busy, self._units))

    # What a subclass decides

    def _busy_units(self) -> float:
        return self._in_use

    def _seat(self, request: Request) -> int:
        """Give ``request`` its unit."""
        request._unit = self._holders.take_unit()
        return 0

    def _unseat(self, request: Request) -> int:
        """Take ``request``, and its units, out of service."""
        self._holders.remove(request)
        self._in_use -= _size(request)
        self._in_service -= 1
        if self._watch is not None:
            self._watch.report("change")
        return self._free_unit(request)

    def _free_unit(self, request: Request) -> int:
        return self._holders.give_unit(request._unit)

    def _launch(self, request: Request) -> int:
        """Set going a request that has just been seated."""
        raise NotImplementedError

    def _suspend(self, victim: Request) -> bool:
        """Stop a victim's service, and say whether it goes back into the queue."""
        raise NotImplementedError

    def _tell(self, victim: Request, by: Request | None, since: float) -> int:
        """Let whoever must know hear of a preemption."""
        return 0

    def _is_leaving(self, holder: Request) -> bool:
        """Say whether ``holder`` may give its units back within this instant."""
        raise NotImplementedError

    def _may_yield(self, holder: Request, request: Request) -> bool:
        """Say whether evicting ``holder`` is allowed, and of use, to ``request``."""
        return True

    def _shortfall(self, request: Request) -> float:
        """Return how many units must be freed for ``request``."""
        return self._in_use + _size(request) - self._units

    # Service

    def _set_preempt(self, request: Request, preempt: Any) -> int:
        request._preempt = self._line.preemptive if preempt is None else bool(preempt)
        self._preempting |= request._preempt
        return 0

    def _exhausted(self, line: Line) -> bool:
        return self._in_use >= self._units

    def _serve_waiting(self) -> int:
        line = self._line
        while line.length:
            self._serve_line(line)
            # A release can put preemption within reach of the head.
            if not (line.length and self._preempting):
                break
            head = line.first()
            if not (head._preempt and self._preempt_for(head)):
                break
        return 0

    def _start(self, request: Request, line: Line) -> int:
        self._seat(request)
        self._in_use += _size(request)
        self._in_service += 1
        self._begin(request, line)
        self._holders.add(request)
        if self._watch is not None:
            self._watch.report("change")
        return self._launch(request)

    def _complete(self, request: Request) -> int:
        """Account for a request that has left service in the ordinary way."""
        self._sojourn.add(self.env._clock - request.arrived)
        self._served.add(1)
        return self._end(request, stages.DONE)

    def _rerank(self, request: Request) -> int:
        return self._holders.rerank(request) if request._stage == stages.SERVING else 0

    def _resize(self, capacity: Any) -> int:
        self._capacity = capacity
        self._units = float(capacity)
        if self._evict and self._in_use > self._units:
            self._shed.schedule(self.env._clock, bands.EXPIRY)
        return 0

    # Preemption

    def _press(self, request: Request) -> int:
        if request._preempt and request._stage == stages.WAITING and self._preempt_for(request):
            self._serve_waiting()
        return 0

    def _preempt_for(self, request: Request) -> bool:
        """Start a waiting request at others' expense, and say whether that was done."""
        needed = self._shortfall(request)
        victims = self._choose_victims(request, needed)
        if not victims and (needed > 0 or not self._could_preempt(request)):
            return False
        for victim in victims:
            if self._is_leaving(victim):
                self._deferred[request] = None
                self._line.set_exempt(request, True)
                self._retry.schedule(self.env._clock)
                return False
        self._displace(victims, request)
        return True

    def _could_preempt(self, request: Request) -> bool:
        """Say whether a request that fits, behind a blocked head, outranks some holder.

        It would get in if the resource were full, so it does when there is room.
        """
        return bool(self._choose_victims(request, 1))

    def _try_again(self) -> None:
        """Go on with preemptions that waited for their victims to act first."""
        for request in list(self._deferred):
            del self._deferred[request]
            self._press(request)
            if request._stage == stages.WAITING and request not in self._deferred:
                self._line.set_exempt(request, request._served and not self._strict)
                self._trim(self._line, request)
        self._note()

    def _shed_excess(self) -> None:
        victims = self._choose_victims(None, self._in_use - self._units)
        self._displace(victims, None)
        self._settle()

    def _choose_victims(self, request: Request | None, needed: float) -> list[Request]:
        """Return the fewest of the worst holders that free ``needed`` units, or none."""
        holders, discipline = self._holders, self._line.discipline
        if discipline is not self._checked:
            self._checked, self._stable = discipline, bool(discipline.stable)
        rank = None if request is None else discipline.rank(request)
        victims: list[Request] = []
        passed = []
        freed = 0.0
        try:
            holders.order(discipline)
            while freed < needed and holders.requests:
                holder = holders.requests[0]
                if request is not None and not rank < discipline.rank(holder):
                    break
                holders.remove(holder)
                passed.append(holder)
                if request is None or self._may_yield(holder, request):
                    victims.append(holder)
                    freed += _size(holder)
        finally:
            if not self._stable:
                holders.unorder()
            for holder in passed:
                holders.add(holder)
        if freed < needed:
            return []
        # The last was needed, and may be large enough to let an earlier one off.
        for index in range(len(victims) - 2, -1, -1):
            if freed - _size(victims[index]) >= needed:
                freed -= _size(victims.pop(index))
        return victims

    def _displace(self, victims: list[Request], by: Request | None) -> int:
        """Evict ``victims``, and start the waiting request ``by`` on what that frees."""
        since = []
        for victim in victims:
            since.append(victim._started)
            self._preempted.add(1)
            self._time_to_preempt.add(self.env._clock - victim.arrived)
            self._unseat(victim)
            if self._suspend(victim):
                victim._stage = stages.WAITING  # Its rank may depend on that.
                self._line.push(victim)
                self._line.set_exempt(victim, not self._strict)
                if self.env._observer is not None:
                    self.env._observer.request_paused(victim)
            else:
                self._dropped.add(1)
                self._end(victim, stages.DROPPED)
        if by is not None:
            self._line.remove(by)
            self.can_serve(by)  # A pool picks its member here.
            self._start(by, self._line)
        for index in range(len(victims)):
            self._tell(victims[index], by, since[index])
        if self._strict:
            self._trim(self._line, None)
        return 0


def _size(request: Request) -> float:
    units: int = request.amount
    return units
