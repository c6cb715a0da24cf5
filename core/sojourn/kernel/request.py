"""The protocol between a request and its resource."""

from __future__ import annotations

import warnings
from decimal import Decimal
from math import inf, nan
from numbers import Real
from types import TracebackType
from typing import Any, Self

from sojourn.kernel import bands, stages
from sojourn.kernel.environment import BaseEnvironment
from sojourn.kernel.errors import moment
from sojourn.kernel.events import Actor, Callbacks, Event, Waiter
from sojourn.kernel.heap import COMPILED
from sojourn.kernel.process import Process
from sojourn.kernel.statistics import Statistics


class AbstractResource:
    """What a request, a discipline and an environment need of a resource.

    A new kind of resource is best built on ``sojourn.BaseResource``, which does all this.
    """

    def __init__(self, env: BaseEnvironment, name: str | None = None, stats: bool = True) -> None:
        if not isinstance(env, BaseEnvironment):
            raise TypeError(f"a resource's first argument is its environment, not {env!r}.")
        self.env = env
        self.name: str = env.parts.add(self, name, type(self).__name__.lower())
        self.stats: Statistics = Statistics(env, self.name, stats)

    @property
    def queue(self) -> list[Request]:
        """The requests that are waiting, the next to be served first."""
        return []

    @property
    def users(self) -> list[Request]:
        """The requests that hold units or are in service, in order of arrival."""
        return []

    def withdraw(self, request: Request) -> None:
        """Take ``request`` out of the queue, if it has never been served."""
        raise NotImplementedError

    def renege(self, request: Request, reason: str) -> None:
        """Fail a waiting ``request`` with ``Reneged``."""
        raise NotImplementedError

    def leave(self, request: Request) -> None:
        """Be done with ``request``, whatever its state, as at the end of a ``with`` block."""
        self.withdraw(request)

    def reprioritize(self, request: Request, priority: float) -> None:
        """Give ``request`` a new priority, and the place that goes with it."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}>"


class Terms(Waiter):
    """What few requests have. It is also the timer, and the waiter, that make one renege."""

    def clear(self) -> int:
        self._ticket = 0
        self.request: Request | None = None  # Set only while armed.
        self.patience = inf
        self.unless: Event | None = None
        self.keep = False
        self.deadline = inf
        self.weight = 1.0
        self.data: Any = None
        self.attained = 0.0  # Service in earlier spells.
        self.detail: Any = None  # The resource's own: a filter, say.
        return 0

    def arm(self, request: Request) -> int:
        self.request = request
        if self.patience != inf:
            request.env._calendar.push(request.arrived + self.patience, bands.EXPIRY, self)
        if self.unless is not None:
            if self.unless._dormant:
                self.unless._revive()
            if self.unless._processed:
                return self._notify(self.unless)
            self.unless._join(self)
        return 0

    def disarm(self) -> int:
        if self.request is None:
            return 0
        env = self.request.env
        env._calendar.cancel(self)
        self.request = None
        if self.unless is None:
            return 0
        if isinstance(self.unless, Request):  # Watching a request is not waiting for it.
            self.unless._drop(self)
            return 0
        if self.unless._sources():
            # To leave a condition may withdraw requests, and a resource is in mid-step.
            return env._calendar.push(env._clock, bands.URGENT, self)
        return self.unless._leave(self)

    def _fire(self) -> int:
        if self.request is not None:
            self.request.resource.renege(self.request, "its patience ran out")
        elif self.unless is not None:
            self.unless._leave(self)
        return 0

    def _describe(self) -> str:
        return "a request" if self.request is None else f"the patience of {self.request._who()}"

    def _notify(self, event: Event) -> int:
        if self.request is not None:
            self.request.resource.renege(self.request, "its 'unless' event happened")
        return 0


class Request(Event):
    """A claim on a resource, which has exactly one outcome.

    ``resource``, ``amount`` and ``arrived`` say where, how much and when. ``serial`` rises
    with the order of arrival.
    """

    def __init__(
        self,
        resource: AbstractResource,
        amount: Any = 1,
        *,
        priority: float = 0,
        patience: Any = None,
        unless: Event | None = None,
        keep: bool = False,
        deadline: Any = None,
        weight: float | None = None,
        data: Any = None,
    ) -> None:
        if not isinstance(resource, AbstractResource):
            raise TypeError(f"a request needs a resource, not {resource!r}.")
        Event.__init__(self, resource.env)
        self._open(resource, amount)
        self._agree(priority, patience, unless, keep, deadline, weight, data)

    def _open(self, resource: AbstractResource, amount: Any) -> int:
        env = resource.env
        if env._mailbox is not None:
            env._mailbox.guard("making a request")
        self._bind(env)
        self.resource = resource
        self.amount = amount
        self.arrived = env._clock
        env._serial += 1
        self.serial = env._serial
        self._owner: Actor | None = env._active  # type: ignore[assignment]
        self._terms: Terms | None = None
        self._priority = 0.0
        self._started = nan  # When its latest spell of service began.
        self._slot = -1  # For the queue, or the set of holders, that it is in.
        self._unit = -1
        self._stage: int = stages.NEW
        self._line = 0  # Which of the resource's queues is its own.
        self._policy = 0  # What becomes of it when it is preempted.
        self._preempt = self._served = self._exempt = self._balks = False
        return 0

    def _agree(
        self,
        priority: Any,
        patience: Any,
        unless: Any,
        keep: Any,
        deadline: Any,
        weight: Any,
        data: Any,
    ) -> int:
        """Check and take the options that every kind of request has."""
        self._priority = checked_priority(priority)
        env = self.resource.env
        if patience is not None:
            fixed = type(patience) is float or type(patience) is int
            stream = None if fixed else f"{self.resource.name}.patience"
            self._get_terms().patience = env._duration(patience, stream, "patience")
        if unless is not None:
            if not isinstance(unless, Event):
                raise TypeError(f"unless= needs an event, not {unless!r}.")
            if unless.env is not env:
                raise ValueError(f"{unless!r} belongs to another environment.")
            self._get_terms().unless = unless
        if keep:
            self._get_terms().keep = True
        if deadline is not None:
            terms = self._get_terms()
            terms.deadline = env.timebase.time(deadline)
            if terms.deadline != terms.deadline:
                raise ValueError("a deadline cannot be NaN.")
        if weight is not None:
            if not isinstance(weight, Real) or not 0 < float(weight) < inf:
                raise ValueError(f"a weight must be a positive number, not {weight!r}.")
            self._get_terms().weight = float(weight)
        if data is not None:
            self._get_terms().data = data
        return 0

    @property
    def state(self) -> str:
        """One of waiting, serving, done, withdrawn, reneged, rejected, dropped or failed."""
        names: tuple[str, ...] = stages.NAMES
        return names[self._stage]

    @property
    def priority(self) -> float:
        """The lower goes first. It can be changed while the request waits or holds."""
        return self._priority

    @priority.setter
    def priority(self, priority: float) -> None:
        self.resource.reprioritize(self, checked_priority(priority))

    @property
    def owner(self) -> Any:
        """The process or entity that is told of a preemption. Set it to hand a lease on."""
        return None if self._owner is None else self._owner._public()

    @owner.setter
    def owner(self, process: Process | None) -> None:
        if process is not None and not isinstance(process, Process):
            raise TypeError(f"an owner must be a process or None, not {process!r}.")
        self._owner = None if process is None else _task_of(process)

    @property
    def started(self) -> float:
        """When its latest spell of service began; NaN before the first."""
        return self._started

    @property
    def unit(self) -> int | None:
        """The number, from 0, of the unit that serves or served it."""
        return self._unit if self._served and self._unit >= 0 else None

    @property
    def deadline(self) -> float:
        """The time it was asked to be done by; infinity if none was given."""
        return inf if self._terms is None else self._terms.deadline

    @property
    def weight(self) -> float:
        """Its share of a shared server, relative to others; 1 if none was given."""
        return 1.0 if self._terms is None else self._terms.weight

    @property
    def data(self) -> Any:
        """Whatever it was made with as ``data=``."""
        return None if self._terms is None else self._terms.data

    @property
    def work(self) -> float:
        """The service that a facility's job needs in all; NaN for other requests."""
        return nan

    @property
    def remaining(self) -> float:
        """The service that a facility's job still needs; NaN for other requests."""
        return nan

    @property
    def attained(self) -> float:
        """The service it has had so far, with any that a restart has wasted."""
        return self._attained()

    def cancel(self) -> None:
        """Withdraw the request, and wake nobody. It does nothing once service has started."""
        self.resource.withdraw(self)

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        if kind is GeneratorExit:  # The collector is closing an abandoned model.
            return
        if self._stage == stages.WAITING and self._terms is not None and self._terms.keep:
            return
        forgotten = kind is None and not self._awaited and self._owner is not None
        self.resource.leave(self)
        if forgotten:
            warnings.warn(
                f"{self._who()} left its 'with' block on {self.resource.name!r} without "
                "waiting for its turn. Is a 'yield request' or 'await request' missing?",
                RuntimeWarning,
                stacklevel=1 if COMPILED else 2,  # A compiled method has no frame.
            )

    def __repr__(self) -> str:
        return f"<{type(self).__name__} at {self.resource.name!r}, {self.state}>"

    def _get_terms(self) -> Terms:
        if self._terms is None:
            self._terms = Terms.__new__(Terms)
            self._terms.clear()
        return self._terms

    def _grant(self, value: Any) -> int:
        self._trigger(value, False)
        return self._announce()

    def _who(self) -> str:
        return "the model" if self._owner is None else self._owner._describe()

    def _attained(self) -> float:
        earlier = 0.0 if self._terms is None else self._terms.attained
        if self._stage == stages.SERVING:
            return earlier + self.env._clock - self._started
        return earlier

    def _check_pending(self) -> int:
        raise RuntimeError("a request is decided by its resource, not by succeed() or fail().")

    def _leave(self, waiter: Waiter) -> int:
        if self._waiters is None or waiter not in self._waiters:
            return Event._leave(self, waiter)
        # A callback, or another request's ``unless``, only looks on: it would take nothing.
        self._drop(waiter)
        for other in self._waiters or ():
            if not isinstance(other, Terms) and not isinstance(other, Callbacks):
                return 0
        return self._abandon()

    def _abandon(self) -> int:
        if self._stage == stages.WAITING and (self._terms is None or not self._terms.keep):
            self.resource.withdraw(self)
        return 0

    def _revive(self) -> BaseException | None:
        return RuntimeError(
            f"this request to {self.resource.name!r} has been withdrawn, so at "
            f"{moment(self.env._clock)} it cannot be waited for. To hold its place through "
            "an interrupt or a lost race, make it with keep=True."
        )


def _task_of(process: Process) -> Actor | None:
    return process._task


def checked_priority(priority: Any) -> float:
    """Return ``priority`` as a float, or raise."""
    plain = type(priority) is int or type(priority) is float
    if not plain and not isinstance(priority, Real | Decimal):
        raise TypeError(f"a priority must be a number, not {priority!r}.")
    number = float(priority)
    if number != number:
        raise ValueError("a priority cannot be NaN.")
    return number
