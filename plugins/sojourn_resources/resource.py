"""Identical units that are leased and given back."""

from __future__ import annotations

import math
from typing import Any, Unpack

from sojourn.kernel import (
    BaseEnvironment,
    Discipline,
    Event,
    Job,
    Request,
    scheduler_of,
    stages,
    whole,
)
from sojourn_resources.base import BaseResource
from sojourn_resources.options import ServerOptions
from sojourn_resources.queueing import policies
from sojourn_resources.service.base import Service

_MOST = 2**53  # Units are counted in floats.


class Resource(BaseResource):
    """``capacity`` identical units: tellers, beds, machines.

    It takes ``discipline=``, ``queue_size=``, ``name=`` and the other options of
    ``BaseResource``, and these:

    Args:
        evict: Whether lowering the capacity evicts holders. By default they finish.
        victim: Who goes among holders of equal rank: the ``"newest"`` or the ``"oldest"``.
        strict: Whether victims of preemption count against ``queue_size``.
        setup: A ``Changeover``. A lease is granted when its unit has been set up.
        states: Whether to keep ``stats.states``, as it does anyway with a set-up or downtime.
    """

    has_holders = can_preempt = _has_direct_calls = True
    #: Whether a request that succeeds has a value of its own, such as a pool's member.
    gives_values = False

    def __init__(
        self, env: BaseEnvironment, capacity: Any = 1, **options: Unpack[ServerOptions]
    ) -> None:
        BaseResource.__init__(self, env, capacity, **self._take_options(options))
        self._by_amount = True

    def request(
        self,
        amount: int = 1,
        *,
        priority: float = 0,
        preempt: bool | None = None,
        patience: Any = None,
        unless: Event | None = None,
        keep: bool = False,
        deadline: Any = None,
        weight: float | None = None,
        data: Any = None,
    ) -> Request:
        """Ask for units. Wait for the request, and release it or use it in a ``with``.

        Args:
            amount: How many units.
            priority: The lower goes first.
            preempt: Whether to evict holders of worse rank; by default as the discipline does.
            patience: How long to wait before failing with ``Reneged``.
            unless: An event at which to fail with ``Reneged``, if still waiting.
            keep: Whether to stay in the queue through an interrupt or a lost race.
            deadline: A time, for disciplines such as ``edf``.
            weight: A share, for disciplines that use one.
            data: Anything, for your own discipline or log.
        """
        self._check_caller()
        request = self.new_lease(amount, None, preempt)
        request.set_terms(priority, patience, unless, keep, deadline, weight, data)
        self.submit_new(request)
        return request

    def release(self, request: Request | None = None) -> None:
        """Give back a lease, from any process. One that still waits is withdrawn."""
        self._service.release_checked(request)

    def requeue(self, lost: Request) -> Request:
        """Ask again for a lease that was preempted, in the place that its arrival gave it.

        The new request has the old one's amount, priority and data, but no patience.
        """
        return requeue_at(self, lost)

    def leave(self, request: Request) -> None:
        """Release ``request`` at the end of its ``with`` block."""
        self.release(request)

    def take_back(self, request: Request) -> None:
        if self._overrides_requests:
            BaseResource.take_back(self, request)
        else:
            self._service.release(request)

    @property
    def count(self) -> int:
        """How many units are in use."""
        return self._service.count()

    @property
    def available(self) -> float:
        """How many units are free."""
        return self._service.available()

    def survey(self) -> tuple[bool, list[Any] | None]:
        """Return, for a diagnosis, whether requests may overtake, and any units that it tracks."""
        return self._service.survey()

    def _make_service(self, discipline: Discipline) -> Service:
        return Service(self)

    def makes_leases(self, filtered: bool) -> bool:
        return not filtered

    def new_lease(self, amount: Any, filter: Any, preempt: Any) -> Request:
        if amount is self._service.one:
            return self._new_request(amount, preempt)
        return self._new_request(self._units_for(amount), preempt)

    def _new_parts(self, wish: Any) -> list[Request]:
        return [self.new_lease(wish, None, False)]

    def _units_for(self, amount: Any) -> Any:
        is_int = isinstance(amount, int) and amount is not True
        if is_int and 0 < amount <= self._largest_capacity < _MOST:
            return amount
        units = whole("an amount", amount, 1)
        self.check_request_size(units)
        if not units <= _MOST:
            raise ValueError(f"an amount must be at most 2**53, not {amount!r}.")
        return units

    def release_part(self, request: Request, amount: int) -> None:
        """Give back some, but not all, of the units of a lease, in service or preempted."""
        if request.stage_code == stages.WAITING:
            self._line.refile(request, request.priority_value, request.amount - amount)
            self._settle()
            return
        request.amount -= amount
        self._in_use -= amount
        if self._service.tracker is not None:
            self._service.tracker.unseat(request, amount, True)
        self._rerank(request)
        self._changed()
        self._settle()


def requeue_at(resource: BaseResource, lost: Request) -> Request:
    """Do ``requeue`` for a resource or a pool."""
    resource.check_own_request(lost)
    if lost.stage_code != stages.DROPPED or lost.limit_exempt:
        raise ValueError(f"only a preempted lease can be requeued, and only once: not {lost!r}.")
    lost.limit_exempt = True  # Two requests cannot have one place.
    request = resource._new_request(lost.amount, lost.may_preempt)
    resource._service.requeue(lost, request, resource._preemption.strict)
    return request


def backdate(request: Request, age: float, in_service: bool) -> bool:
    """Make a new request look as if it has already waited, or been served, for ``age``.

    Its patience counts from now. Return whether it has a patience.
    """
    request.arrived, request.would_balk = request.arrived - age, False
    terms = request.get_terms()
    terms.patience += age
    if in_service:  # It goes on as after a pause, which began before anything on the calendar.
        request.was_served, terms.paused_at, terms.paused_sequence = True, request.env.now, -1
        if isinstance(request, Job) and request.preempt_policy == policies.RESTART:
            job = request
            job.work_total += age  # A restart does the whole of it again.
        else:
            terms.attained = age
    return terms.patience != math.inf


def deliver_grant(request: Request) -> None:
    """Wake the owner of a request that has just been granted, ahead of its turn in this instant."""
    joint = None if request.extra_terms is None else request.extra_terms.whole
    event = request if joint is None else joint
    if event.is_triggered and not event.is_processed:
        scheduler_of(request.env).calendar.cancel(event)
        event.handle_due()
