"""Taking units from their holders: for a better request, or for lost capacity."""

from __future__ import annotations

from math import inf
from typing import Any, Literal, Unpack

from sojourn.kernel import bands, stages
from sojourn.kernel.calls import Call
from sojourn.kernel.checks import word
from sojourn.kernel.environment import BaseEnvironment
from sojourn.kernel.errors import warn
from sojourn.kernel.request import Request
from sojourn_resources.choice import has_rank
from sojourn_resources.holders import Holders
from sojourn_resources.options import Options
from sojourn_resources.servers import Servers


class Preemptible(Servers):
    """The base of ``Resource``, ``Pool`` and ``Facility``.

    A holder that is about to act at this instant may be about to leave. So a preemption
    that would evict one is deferred, and weighed again when it has acted.
    """

    def __init__(
        self,
        env: BaseEnvironment,
        capacity: Any,
        *,
        evict: bool = False,
        victim: Literal["newest", "oldest"] = "newest",
        strict: bool = False,
        **options: Unpack[Options],
    ) -> None:
        holders = Holders(word("victim", victim, ("newest", "oldest")) == "oldest")
        self._evict = bool(evict)
        self._strict = bool(strict)
        self._preempting = False  # Whether any request has ever been allowed to.
        # For each, whether it is a newcomer that the queue's limit has yet to be applied to.
        self._deferred: dict[Request, bool] = {}
        self._retry: Call | None = None
        self._shed: Call | None = None
        Servers.__init__(self, env, capacity, holders, **options)

    def add_statistics(self) -> None:
        """Add the slots for time in service and for preemption."""
        Servers.add_statistics(self)
        self._time_to_preempt = self.stats.slot("time_to_preempt", "sample")
        self._preempted = self.stats.slot("preempted", "counter")
        self._dropped = self.stats.slot("dropped", "counter")

    # What a subclass decides

    def _suspend(self, victim: Request) -> bool:
        """Stop a victim's service, and end it; or return True if it goes back into the queue."""
        raise NotImplementedError

    def _tell(self, victim: Request, by: Request | None) -> int:
        """Let whoever must know hear of a preemption."""
        return 0

    def _is_leaving(self, holder: Request) -> bool:
        """Say whether ``holder`` may give its units back within this instant."""
        raise NotImplementedError

    def _may_yield(self, holder: Request, request: Request) -> bool:
        """Say whether evicting ``holder`` is allowed, and of use, to ``request``."""
        return True

    def _shortfall(self, request: Request) -> float:
        """Return how many units must be freed for ``request``.

        Holders may outlast a fall in capacity. A preemptor does not have to make up for that.
        """
        size = self._size(request)
        return inf if size > self._units else min(size, self._in_use + size - self._units)

    # When to preempt

    def _set_preempt(self, request: Request, preempt: Any) -> int:
        request.may_preempt = self._line.preemptive if preempt is None else bool(preempt)
        return self._start_preempting() if request.may_preempt and not self._preempting else 0

    def _start_preempting(self) -> int:
        self._preempting = True
        if not (self._line.automatic or self._line.preemptive or has_rank(self._line.discipline)):
            warn(
                f"preempt=True has no effect at {self.name!r}, as {self._line.discipline!r} "
                "ranks all requests alike. Use a discipline with a rank, such as 'priority'."
            )
        return 0

    def _serve_waiting(self) -> int:
        if not self._line.length or (self._exhausted() and not self._preempting):
            return 0
        line = self._line
        while line.length:
            self._serve_line(line)
            # A release can put preemption within reach of the head.
            if not (line.length and self._preempting):
                break
            head = line.first()
            if not (head.may_preempt and self._preempt_for(head)):
                break
        return 0

    def _press(self, request: Request, arriving: bool) -> int:
        if not request.may_preempt or request.stage_code != stages.WAITING:
            return 0
        if self._preempt_for(request):
            return self._serve_waiting()
        if arriving and request in self._deferred and not request.limit_exempt:
            self._deferred[request] = True
            self._line.set_exempt(request, True)
        return 0

    def _try_again(self) -> None:
        for request in list(self._deferred):
            arriving = self._deferred.pop(request)
            arriving = arriving and request.stage_code == stages.WAITING and not request.was_served
            if arriving:
                self._line.set_exempt(request, False)
            self._press(request, arriving)
            self._trim(self._line, request)
        self._note()

    def _resize(self, capacity: Any) -> int:
        Servers._resize(self, capacity)
        if self._evict and self._in_use > self._units:
            self._shed = self._shed or Call(self.env, self._shed_excess)
            self._shed.schedule(self._scheduler.now, bands.EXPIRY)
        return 0

    def _shed_excess(self) -> None:
        victims = self._choose_victims(None, self._in_use - self._units)
        self._displace(victims, None)
        self._settle()

    # Whom, and how

    def _preempt_for(self, request: Request) -> bool:
        """Start a waiting request at others' expense, and say whether that was done."""
        if self._is_hopeless(request):
            return False
        needed = self._shortfall(request)
        if needed == inf:
            return False
        # One that fits, behind a blocked head, gets in if it would were the resource full.
        victims = self._choose_victims(request, max(needed, 1.0))
        if not victims:
            return False
        if needed <= 0:
            victims = []
        for victim in victims:
            if self._is_leaving(victim):
                self._deferred.setdefault(request, False)
                self._retry = self._retry or Call(self.env, self._try_again)
                self._retry.schedule(self._scheduler.now, self._scheduler.last_band)
                return False
        self._displace(victims, request)
        return request.stage_code != stages.WAITING or len(victims) > 0

    def _is_hopeless(self, request: Request) -> bool:
        """Say, where that is quick to see, that no holder ranks worse than ``request``."""
        if self._holders._discipline is not self._line.discipline or not self._holders.size:
            return False
        return self._holders.compare(request, self._holders.worst()) >= 0

    def _choose_victims(self, request: Request | None, needed: float) -> list[Request]:
        """Return the fewest of the worst holders that free ``needed`` units, or none."""
        holders = self._holders
        victims: list[Request] = []
        passed = []
        freed = 0.0
        try:
            holders.order(self._line.discipline)
            while freed < needed and holders.size:
                holder = holders.worst()
                if request is not None and holders.compare(request, holder) >= 0:
                    break
                if request is None or self._may_yield(holder, request):
                    victims.append(holder)
                    freed += self._size(holder)
                if freed < needed:  # Set it aside, to see who is next.
                    holders.remove(holder)
                    passed.append(holder)
        finally:
            if not self._line.stable:
                holders.unorder()
            for holder in passed:
                holders.add(holder)
        if freed < needed:
            return []
        # The last was needed, and may be large enough to let an earlier one off.
        for index in range(len(victims) - 2, -1, -1):
            if freed - self._size(victims[index]) >= needed:
                freed -= self._size(victims.pop(index))
        return victims

    def _displace(self, victims: list[Request], by: Request | None) -> int:
        """Evict ``victims``, and start the waiting request ``by`` on what that frees."""
        in_use = self._in_use
        for victim in victims:
            self._preempted.report_value(1)
            self._time_to_preempt.report_value(self._scheduler.now - victim.arrived)
            self._unseat(victim)
            if self._suspend(victim):
                victim.pause_service()  # Its rank may depend on that.
                self._line.push(victim)
                self._line.set_exempt(victim, not self._strict)
                if self.request_listener is not None:
                    self.request_listener.request_paused(victim)
            else:
                self._dropped.report_value(1)
                self._moves += 1
        if by is not None and self._fits_within(by, in_use):
            self._line.remove(by)
            self._start(by, self._line)
        for victim in victims:
            self._tell(victim, by)
        if self._strict:
            for victim in victims:
                if victim.stage_code == stages.WAITING:
                    self._trim(self._line, victim)
        return 0

    def _fits_within(self, request: Request, in_use: float) -> bool:
        """Say whether it can start, if ``in_use`` units may be taken. A pool picks its member."""
        units, self._units = self._units, max(self._units, in_use)
        try:
            return self._can_serve(request)
        finally:
            self._units = units
