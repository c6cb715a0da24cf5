"""Identical units that are leased and given back."""

from __future__ import annotations

from typing import Any, Unpack

from sojourn.kernel import stages
from sojourn.kernel.checks import whole
from sojourn.kernel.environment import BaseEnvironment
from sojourn.kernel.errors import Preempted
from sojourn.kernel.events import Event
from sojourn.kernel.process import Task
from sojourn.kernel.request import Request
from sojourn_resources import policies
from sojourn_resources.checks import keeps_rule
from sojourn_resources.options import ServerOptions
from sojourn_resources.preemption import Preemptible


class Leases(Preemptible):
    """The base of ``Resource`` and ``Pool``: a request holds until it is released.

    A request whose policy is not to drop, as an entity's may be, queues again when preempted.
    """

    def release(self, request: Request) -> None:
        """Give back a lease, from any process. One that still waits is withdrawn."""
        if not isinstance(request, Request):
            raise TypeError(
                f"release() needs the request that was made to {self.name!r}, not {request!r}. "
                "Keep it: 'lease = resource.request()', and then 'yield lease'."
            )
        lease = request
        self._check_own(lease)
        if lease._stage == stages.SERVING and lease._policy == policies.DROP:
            lease._get_terms()  # To hold what it attained, which a process may ask.
        self._release(lease)

    def requeue(self, lost: Request) -> Request:
        """Ask again for a lease that was preempted, in the place that its arrival gave it.

        The new request has the old one's amount, priority and data, but no patience.
        """
        return _requeue(self, lost)

    def leave(self, request: Request) -> None:
        """Release ``request`` at the end of its ``with`` block."""
        self.release(request)

    def _release(self, request: Request) -> int:
        if request._stage == stages.SERVING:
            if request._terms is not None or self.env._observer is not None:
                request._get_terms().attained = request._attained()
            self._unseat(request)
            self._complete(request)
        elif request._stage != stages.WAITING:
            return 0
        elif request._served:  # Preempted, and waiting to go back.
            self._dequeue(request)
            self._dropped.add(1)
            self._end(request, stages.DROPPED)
        else:
            self.withdraw(request)
            return 0
        return self._settle()

    def _new(self, amount: Any, preempt: Any) -> Request:
        request = Request.__new__(Request)
        request._open(self, amount)
        self._set_preempt(request, preempt)
        return request

    def _reconsider(self) -> int:
        """Serve the line, though nothing has been given back."""
        return self._serve_waiting()

    def _value(self, request: Request) -> Any:
        return None

    def _launch(self, request: Request) -> int:
        return request._grant(self._value(request))

    def _is_leaving(self, holder: Request) -> bool:
        owner = holder._owner
        if isinstance(owner, Task):
            task = owner
            if task._target is None:  # It is running, or about to be started or interrupted.
                return task._body is not None
        return owner is not None and owner._is_due()

    def _may_yield(self, holder: Request, request: Request) -> bool:
        return holder._owner is None or holder._owner is not request._owner

    def _suspend(self, victim: Request) -> bool:
        victim._get_terms().attained = victim._attained()
        if victim._policy == policies.DROP:
            return False
        self.env._calendar.cancel(victim)
        victim._triggered = victim._processed = victim._final = False
        return True

    def _tell(self, victim: Request, by: Request | None) -> int:
        if victim._owner is None:
            return 0
        if victim._policy != policies.DROP:
            return victim._owner._lose(victim, None)
        cause = Preempted(None if by is None else by.owner, victim._started, self)
        return victim._owner._lose(victim, cause)


class Resource(Leases):
    """``capacity`` identical units: tellers, beds, machines.

    It takes ``discipline=``, ``queue_size=``, ``name=`` and the other options of
    ``BaseResource``, and these:

    Args:
        evict: Whether lowering the capacity evicts holders. By default they finish.
        victim: Who goes among holders of equal rank: the ``"newest"`` or the ``"oldest"``.
        strict: Whether victims of preemption count against ``queue_size``.
    """

    def __init__(
        self, env: BaseEnvironment, capacity: Any = 1, **options: Unpack[ServerOptions]
    ) -> None:
        Leases.__init__(self, env, capacity, **options)
        self._by_amount = keeps_rule(self, Resource)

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
        request = self._new(self._units_for(amount), preempt)
        request._agree(priority, patience, unless, keep, deadline, weight, data)
        self._submit(request, self._line)
        return request

    def _units_for(self, amount: Any) -> Any:
        if type(amount) is int and amount == 1:
            return amount
        units = whole("an amount", amount, 1)
        self._check_size(units)
        if not units <= 2**53:
            raise ValueError(f"an amount must be at most 2**53, not {amount!r}.")
        return units

    def _release_part(self, request: Request, amount: int) -> int:
        """Give back some, but not all, of the units of a lease, in service or preempted."""
        if request._stage == stages.WAITING:
            self._line.refile(request, request._priority, request.amount - amount)
            return self._settle()
        request.amount -= amount
        self._in_use -= amount
        self._rerank(request)
        self._changed()
        return self._settle()


def _requeue(leases: Leases, lost: Request) -> Request:
    leases._check_own(lost)
    if lost._stage != stages.DROPPED or lost._exempt:
        raise ValueError(f"only a preempted lease can be requeued, and only once: not {lost!r}.")
    lost._exempt = True  # Two requests cannot have one place.
    request, line = leases._new(lost.amount, lost._preempt), leases._line
    request.serial, request._priority = lost.serial, lost._priority
    old, new = lost._get_terms(), request._get_terms()
    new.keep, new.deadline, new.weight = old.keep, old.deadline, old.weight
    new.data, new.attained, new.detail = old.data, old.attained, old.detail
    leases._register(request, line)
    line.push(request)
    line.set_exempt(request, not leases._strict)
    leases._reconsider()
    leases._press(request, True)
    leases._admit(request, line)
    leases._note()
    return request
