"""Take units from their holders, for a request of better rank or for lost capacity."""

from __future__ import annotations

from math import inf
from typing import Any

from sojourn.kernel import Call, Preempted, Request, bands, boolean, stages
from sojourn.support import word
from sojourn_resources.queueing import policies
from sojourn_resources.queueing.choice import check_can_preempt
from sojourn_resources.service.base import Service


class Preemption:
    """The part of a resource that chooses holders to evict, and evicts them.

    A holder that is about to act at this instant may be about to leave. So a preemption
    that would evict one is deferred, and weighed again when it has acted.
    """

    def __init__(self, evict: Any = False, victim: Any = "newest", strict: Any = False) -> None:
        self.evicts_oldest = word("victim", victim, ("newest", "oldest")) == "oldest"
        self._evict = boolean("evict=", evict)
        self.strict = boolean("strict=", strict)
        # The deferred requests, each with whether the queue's limit is still to be applied to it.
        self._deferred: dict[Request, bool] = {}
        self._retry: Call | None = None
        self._shed: Call | None = None

    def attach(self, service: Service) -> None:
        """Take charge of the holders of ``service``."""
        self._service, self._resource = service, service.resource
        self._line, self._holders = service.resource._line, service.holders
        service.holders.oldest_first = self.evicts_oldest

    # When to preempt

    def checked(self, preempt: Any) -> bool:
        """Return a request's ``preempt=``, or raise if it is true and can have no effect."""
        asks = preempt if preempt is True or preempt is False else boolean("preempt=", preempt)
        if asks and self._service.is_custom:
            raise ValueError(f"preempt=True can have no effect at {self._resource.name!r}.")
        if asks and not (self._resource._preempting or self._line.automatic):
            check_can_preempt(self._resource, self._line.discipline)
        return asks

    def try_first(self) -> bool:
        """Start the head of the line by preemption, and say whether that was done."""
        head = self._line.first()
        return head.may_preempt and self._preempt_for(head)

    def try_to_preempt(self, request: Request, arriving: bool) -> None:
        if not request.may_preempt or request.stage_code != stages.WAITING:
            return
        if self._preempt_for(request):
            self._resource._serve_waiting()
        elif arriving and request in self._deferred and not request.limit_exempt:
            self._deferred[request] = True
            self._line.set_exempt(request, True)

    def _try_again(self) -> None:
        for request in list(self._deferred):
            arriving = self._deferred.pop(request)
            arriving = arriving and request.stage_code == stages.WAITING and not request.was_served
            if arriving:
                self._line.set_exempt(request, False)
            self.try_to_preempt(request, arriving)
            self._resource._trim(self._line, request)
        self._resource._publish_state()

    def evict_soon(self) -> None:
        """With ``evict=True``, evict those who outlast their units, unless they leave now."""
        if self._evict:
            self._shed = self._shed or Call(self._resource.env, self._shed_excess)
            self._shed.schedule(self._resource._scheduler.now, bands.EXPIRY)

    def _shed_excess(self) -> None:
        if self._service.tracker is not None:
            self.displace(self._service.tracker.find_due_off(), None)
        self.displace(
            self._choose_victims(None, self._resource._in_use - self._resource._units), None
        )
        self._resource._settle()

    def halt(self, holder: Request) -> None:
        """Stop a holder whose unit has gone down. Unless it is dropped, it stays there."""
        if holder.preempt_policy == policies.DROP:
            self.displace([holder], None)
        elif self._service.halt(holder):
            self._tell(holder, None)

    # Whom to evict, and how

    def _shortfall(self, request: Request) -> float:
        """Return how many units must be freed for ``request``.

        Holders may outlast a fall in capacity. A preemptor does not have to make up for that.
        """
        size = self._service.size(request)
        if size > self._resource._units:
            return inf
        short = min(size, self._resource._in_use + size - self._resource._units)
        free = self._service.count_free(request, int(size))
        return short if free >= size else max(short, size - free)

    def victims_for(self, part: Request, count: int) -> list[Request]:
        """Return the holders that must go for ``count`` such requests to fit; or else none."""
        size = self._service.size(part) * count
        needed = max(
            self._resource._in_use + size - self._resource._units,
            size - self._service.count_free(part, int(size)),
        )
        return self._choose_victims(part, needed) if needed > 0 else []

    def is_any_leaving(self, victims: list[Request]) -> bool:
        for victim in victims:  # noqa: SIM110 (no closures in C methods)
            if self._service.is_leaving(victim):
                return True
        return False

    def _preempt_for(self, request: Request) -> bool:
        """Evict holders for a waiting request, and say whether the line has changed."""
        if request.is_kept() and self._resource._withdraw_if_unheard(request):
            return True
        return not self._is_hopeless(request) and self._evict_for(request)

    def _evict_for(self, request: Request) -> bool:
        needed = self._shortfall(request)
        if needed == inf:
            return False
        # A request that fits may pass a blocked head only if it outranks some holder.
        victims = self._choose_victims(request, max(needed, 1.0))
        if not victims:
            return False
        if needed <= 0:
            victims = []
        if self.is_any_leaving(victims):
            self._deferred.setdefault(request, False)
            self._retry = self._retry or Call(self._resource.env, self._try_again)
            self._retry.schedule(self._resource._scheduler.now, self._resource._scheduler.last_band)
            return False
        self.displace(victims, request)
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
        passed: list[Request] | None = None
        freed = 0.0
        try:
            holders.order(self._line.discipline)
            while freed < needed and holders.size:
                holder = holders.worst()
                if request is not None and holders.compare(request, holder) >= 0:
                    break
                if request is None or self._service.may_yield(holder, request):
                    victims.append(holder)
                    freed += self._service.size(holder)
                if freed < needed:  # Set it aside, to see who is next.
                    holders.remove(holder)
                    passed = passed or []
                    passed.append(holder)
        finally:
            if not self._line.stable:
                holders.unorder()
            for holder in passed or ():
                holders.add(holder)
        if freed < needed:
            return []
        # The last victim may be so large that an earlier one can be spared.
        for index in range(len(victims) - 2, -1, -1):
            if freed - self._service.size(victims[index]) >= needed:
                freed -= self._service.size(victims.pop(index))
        return victims

    def displace(self, victims: list[Request], by: Request | None) -> None:
        """Evict ``victims``, and start the waiting request ``by`` on what that frees."""
        in_use = self._resource._in_use
        told = self.evict_all(victims)
        if by is not None and self._fits_within(by, in_use):
            self._line.remove(by)
            self._service.start(by, self._line)
        self.tell_all(victims, told, by)

    def evict_all(self, victims: list[Request]) -> list[Request]:
        """Take ``victims`` out of service, and return those whose owners must be told."""
        told = []
        for victim in victims:
            if self._service.must_tell(victim):
                told.append(victim)
            self._service.preempted.report_value(1)
            self._service.time_to_preempt.report_value(
                self._resource._scheduler.now - victim.arrived
            )
            self._service.unseat(victim, False)
            if self._service.suspend(victim):
                victim.pause_service()  # Its rank may depend on that.
                self._line.push_again(victim)
                self._line.set_exempt(victim, not self.strict)
                if self._resource.request_observer is not None:
                    self._resource.request_observer.request_paused(victim)
            else:
                self._service.dropped.report_value(1)
                self._resource._moves += 1
        return told

    def tell_all(self, victims: list[Request], told: list[Request], by: Request | None) -> None:
        for victim in victims:
            is_part = victim.extra_terms is not None and victim.extra_terms.whole is not None
            if (
                is_part
                and victim.stage_code == stages.WAITING
                and self._line.coordinator is not None
            ):
                self._line.coordinator.recall(victim)
        for victim in told:
            self._tell(victim, by)
        if self.strict:
            for victim in victims:
                if victim.stage_code == stages.WAITING:
                    self._resource._trim(self._line, victim)

    def _tell(self, victim: Request, by: Request | None) -> None:
        if victim.owner_actor is None:
            return
        if victim.preempt_policy != policies.DROP:
            victim.owner_actor.handle_preemption(victim, None)
            return
        cause = Preempted(None if by is None else by.owner, victim.service_start, self._resource)
        victim.owner_actor.handle_preemption(victim, cause)

    def _fits_within(self, request: Request, in_use: float) -> bool:
        """Say whether ``request`` fits in a capacity of at least ``in_use``. A pool picks too."""
        units, self._resource._units = self._resource._units, max(self._resource._units, in_use)
        try:
            return self._resource._can_serve(request)
        finally:
            self._resource._units = units
