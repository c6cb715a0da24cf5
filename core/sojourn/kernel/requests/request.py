"""The protocol between a request and its resource."""

from __future__ import annotations

from collections.abc import Mapping
from decimal import Decimal
from math import inf
from numbers import Real
from types import TracebackType
from typing import Any, Self

from sojourn.kernel.checks import boolean
from sojourn.kernel.environment import BaseEnvironment, checked_duration
from sojourn.kernel.errors import Dropped, Rejected, Reneged, RequestFailed, moment
from sojourn.kernel.measuring.statistics import Statistics
from sojourn.kernel.processes import stages
from sojourn.kernel.processes.events import Event
from sojourn.kernel.requests.base import RequestBase
from sojourn.kernel.scheduling.heap import COMPILED
from sojourn.kernel.scheduling.observer import observer_for
from sojourn.kernel.scheduling.scheduler import scheduler_of

_FAILURES = {
    stages.RENEGED: (Reneged, "{} gave up on {!r} at {}: {}."),
    stages.REJECTED: (Rejected, "{} was turned away from {!r} at {}: {}."),
    stages.DROPPED: (Dropped, "the job of {0} at {1!r} was {3} at {2}."),
}


class AbstractResource:
    """The interface that requests, disciplines and environments need from a resource.

    ``sojourn.BaseResource`` adds queues, disciplines and statistics. A resource that does without
    them creates each ``Request``, passes it to ``accept``, and decides it with ``grant`` or
    ``refuse``. If it lists its waiting requests, it also extends ``withdraw`` and ``renege``.
    """

    def __init__(self, env: BaseEnvironment, name: str | None = None, stats: bool = True) -> None:
        if not isinstance(env, BaseEnvironment):
            raise TypeError(f"a resource's first argument is its environment, not {env!r}.")
        scheduler = scheduler_of(env)
        self.env = env
        self.name: str = env.parts.add(self, name, type(self).__name__.lower())
        self.stats: Statistics = Statistics(env, self.name, stats)  #: Its statistics.
        self.request_observer = observer_for(scheduler.observers, self, None)

    @property
    def queue(self) -> list[Request]:
        """The requests that are waiting, the next to be served first."""
        return []

    @property
    def users(self) -> list[Request]:
        """The requests that hold units or are in service, in order of arrival."""
        return []

    @property
    def in_system(self) -> Any:
        """How many requests are waiting or in service. A subclass may assign its own value."""
        own = self.assigned_in_system
        return self.count_in_system() if own is None else own[0]

    @in_system.setter
    def in_system(self, value: Any) -> None:
        self.assigned_in_system: tuple[Any] | None = (value,)

    def accept(self, request: Request) -> Request:
        """Start a new request's patience, and return it. It waits until it is decided."""
        self._expect(request, stages.NEW)
        request.stage_code = stages.WAITING
        if self.request_observer is not None:
            self.request_observer.request_made(request)
        request.start_patience()
        return request

    def grant(self, request: Request, value: Any = None, *, hold: bool = False) -> None:
        """Make a waiting request succeed. With ``hold`` it is in service until ``complete``."""
        _grant(self, request, value, hold)

    def complete(self, request: Request) -> None:
        """End the service of a request that was granted with ``hold``."""
        self._expect(request, stages.SERVING)
        request.get_terms().attained = request.find_attained()
        request.end_request(stages.DONE)

    def refuse(self, request: Request, error: Exception) -> None:
        """Fail a waiting request. Unless ``error`` is a ``RequestFailed``, it must be caught."""
        self._expect(request, stages.WAITING)
        if not isinstance(error, BaseException):
            raise TypeError(f"refuse() needs an exception, not {error!r}.")
        request.refuse_with(error)

    def withdraw(self, request: Request) -> None:
        """Take ``request`` out of the queue, if it has never been served."""
        self.check_own_request(request)
        if request.stage_code == stages.WAITING:
            request.is_dormant = True
            request.end_request(stages.WITHDRAWN)

    def renege(self, request: Request, reason: str) -> None:
        """Fail a waiting ``request`` with ``Reneged``."""
        self.check_own_request(request)
        if request.stage_code == stages.WAITING:
            request.fail_because(stages.RENEGED, reason)

    def leave(self, request: Request) -> None:
        """End ``request``, whatever its state, as the end of a ``with`` block does."""
        self.withdraw(request)

    def reprioritize(self, request: Request, priority: float) -> None:
        """Give ``request`` a new priority, and move it to the matching place in the queue."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}>"

    def check_own_request(self, request: Request) -> None:
        """Raise unless ``request`` belongs to this resource, and this thread may change it."""
        if not isinstance(request, Request):
            raise TypeError(f"expected a request to {self.name!r}, not {request!r}.")
        if request.resource is not self:
            raise ValueError(f"{request!r} is not a request to {self.name!r}.")
        request.env._scheduler.check_thread("releasing or changing a request")

    def take_back(self, request: Request) -> None:
        """Do what ``leave`` does, for compiled code that has checked the request and thread."""
        self.leave(request)

    def handle_desertion(self, request: Request) -> None:
        """React when nobody waits any more for a request that has not been granted."""

    def speed_of(self, lease: Request) -> float:
        """Return the speed at which the holder of ``lease`` works; infinity if it sets none."""
        return inf

    def count_in_system(self) -> int:
        """Return what ``in_system`` gives."""
        return len(self.queue) + len(self.users)

    def decides_by_itself(self) -> bool:
        """Say whether the resource decides its requests by other means than ``grant``."""
        return False

    def _expect(self, request: Request, stage: int) -> None:
        self.check_own_request(request)
        if self.decides_by_itself():
            raise TypeError(f"{self!r} decides its requests itself, by can_serve and serve.")
        if request.stage_code != stage:
            raise ValueError(f"{request!r} must be {stages.NAMES[stage]} for this.")


class Request(RequestBase):
    """A request to a resource. It is an event, and has exactly one outcome.

    ``resource``, ``amount`` and ``arrived`` say where it was made, for how much, and when.
    ``serial`` is a number that rises with the order of arrival.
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
        self.bind_request(resource, amount)
        self.env._scheduler.check_thread("making a request")
        self.open_request(resource, amount)
        self.set_terms(priority, patience, unless, keep, deadline, weight, data)

    def bind_request(self, resource: AbstractResource, amount: Any) -> None:
        """Set the fields of a new object, so that ``open_request`` can treat it as a reused one."""
        self.bind_event(resource.env)
        self.resource, self.amount = resource, amount
        self.extra_terms = None

    def open_request(self, resource: AbstractResource, amount: Any) -> None:
        """Set up a new or reused request, for the active process or entity."""
        self.clear_flags()
        if self.resource is not resource:
            self.resource = resource
        if self.amount is not amount:
            self.amount = amount
        self.start_record()

    def set_terms(
        self,
        priority: Any,
        patience: Any,
        unless: Any,
        keep: Any,
        deadline: Any,
        weight: Any,
        data: Any,
    ) -> None:
        """Check and store the options that every kind of request has."""
        self.priority_value = checked_priority(priority)
        env = self.resource.env
        if patience is not None:
            self.set_patience(patience)
        if unless is not None:
            if not isinstance(unless, Event):
                raise TypeError(f"unless= needs an event, not {unless!r}.")
            if unless.env is not env:
                raise ValueError(f"{unless!r} belongs to another environment.")
            self.get_terms().unless = unless
        if keep:
            self.get_terms().keep = boolean("keep=", keep)
        if deadline is not None:
            terms = self.get_terms()
            terms.deadline = env.timebase.time(deadline)
            if terms.deadline != terms.deadline:
                raise ValueError("a deadline cannot be NaN.")
        if weight is not None:
            if not isinstance(weight, Real) or not 0 < float(weight) < inf:
                raise ValueError(f"a weight must be a positive number, not {weight!r}.")
            self.get_terms().weight = float(weight)
        if data is not None:
            self.get_terms().data = data

    def set_patience(self, patience: Any) -> None:
        """Check and store ``patience=``."""
        stream = None if isinstance(patience, (float, int)) else f"{self.resource.name}.patience"
        length = checked_duration(self.resource.env, patience, stream, "patience")
        self.get_terms().patience = length

    @property
    def priority(self) -> float:
        """The priority, of which the lowest goes first. It can be changed at any time."""
        return self.priority_value

    @priority.setter
    def priority(self, priority: float) -> None:
        self.resource.reprioritize(self, checked_priority(priority))

    def lookup(self, name: Any) -> Any:
        """Return ``data[name]`` if the request has that, and otherwise its owner's attribute."""
        data = None if self.extra_terms is None else self.extra_terms.data
        if data is not None and isinstance(data, Mapping) and name in data:
            return data[name]
        if self.owner_actor is not None:
            try:
                return self.owner_actor.read_attribute(name)
            except KeyError:
                pass
        raise LookupError(
            f"{self.resource.name!r} needs the {name!r} of each request, and "
            f"{self.describe_owner()} has no such attribute. Set it, or give the request "
            f"data={{{name!r}: ...}}."
        )

    def cancel(self) -> None:
        """Withdraw the request without waking its waiters. Once it is served, this does nothing."""
        self.resource.withdraw(self)

    def give_up(self, reason: str) -> None:
        self.resource.renege(self, reason)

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
        if self.stage_code == stages.WAITING and self.is_kept():
            return
        forgotten = kind is None and not self.was_awaited and self.was_passed_over()
        self.resource.leave(self)
        if forgotten:
            raise RuntimeError(
                f"{self.describe_owner()} left its 'with' block on {self.resource.name!r} without "
                "waiting for its turn. Begin the block with 'yield request' or 'await request'."
            )

    def __repr__(self) -> str:
        return f"<{type(self).__name__} at {self.resource.name!r}, {self.state}>"

    def end_request(self, stage: int) -> None:
        """Leave the resource, at ``stage``."""
        if self.stage_code == stages.WAITING and self.owner_actor is not None:
            self.owner_actor.count_wait(self.find_wait())
        self.stage_code = stage
        if self.extra_terms is not None and self.extra_terms.request is not None:
            self.extra_terms.disarm()
        if self.resource.request_observer is not None:
            self.resource.request_observer.request_ended(self)

    def fail_with(self, stage: int, error: BaseException | None) -> None:
        """Leave the resource at ``stage``, and fail with ``error``."""
        # A refusal that nobody waits for is no error. A fault in the model must be caught.
        self.is_defused = stage != stages.FAILED
        self.trigger_with(error, True)
        # The failure of one part need not be that of a request for several resources.
        alone = self.extra_terms is None or self.extra_terms.whole is None
        if alone and self.owner_actor is not None and stages.RENEGED <= stage <= stages.REJECTED:
            self.owner_actor.note_stage(stage)
        self.end_request(stage)

    def refuse_with(self, error: BaseException) -> None:
        """Fail with ``error``, at the stage that its class stands for."""
        if not isinstance(error, RequestFailed):
            self.fail_with(stages.FAILED, error)
            return
        if error.request is None:
            error.request = self
        self.fail_with(stages.RENEGED if isinstance(error, Reneged) else stages.REJECTED, error)

    def fail_because(self, stage: int, reason: str) -> None:
        """Renege, be rejected or be dropped. The exception is created only if it is read."""
        terms = self.get_terms()
        terms.reason, terms.failed_at = reason, self.env._scheduler.now
        self.fail_with(stage, None)

    def get_failure(self) -> BaseException:
        if self.outcome_value is None:
            kind, wording = _FAILURES[self.stage_code]
            who, where, terms = self.describe_owner(), self.resource.name, self.get_terms()
            message = wording.format(who, where, moment(terms.failed_at), terms.reason)
            self.outcome_value = kind(message, self)
        return self.outcome_value  # type: ignore[no-any-return]

    def handle_abandoned(self) -> None:
        if self.is_triggered:
            return
        if self.is_kept() and self.owner_actor is not None:
            self.owner_actor.note_kept(self)
            self.was_awaited = False
        if self.stage_code == stages.WAITING and not self.is_kept():
            self.resource.withdraw(self)
        elif self.stage_code == stages.SERVING:
            self.resource.handle_desertion(self)

    def _release_if_unheard(self) -> None:
        """Release a kept request that was granted to an owner who has ended without using it."""
        if not self.is_unheard():
            return
        if self.stage_code == stages.WAITING:  # Its turn may have come, with others behind it.
            self.resource.handle_desertion(self)
            return
        if self.is_triggered:
            self.resource.leave(self)
        else:
            self.resource.handle_desertion(self)
        self._awaited_event().is_dormant = self.stage_code != stages.SERVING

    def revive_event(self) -> BaseException | None:
        advice = (
            "Its process had ended. To hand a request on, set request.owner to the new process."
            if self.is_kept() and self.owner_actor is not None and self.owner_actor.has_ended()
            else "To hold its place through an interrupt or a lost race, make it with keep=True, "
            "and cancel() it if the process gives up."
        )
        return RuntimeError(
            f"this request to {self.resource.name!r} has been withdrawn, so at "
            f"{moment(self.env._scheduler.now)} it cannot be waited for. {advice}"
        )


# A subclass may assign ``in_system`` before it calls __init__. The compiled field starts as None.
if not COMPILED:
    setattr(AbstractResource, "assigned_in_system", None)  # noqa: B010


def _grant(resource: AbstractResource, request: Request, value: Any, hold: bool) -> None:
    resource._expect(request, stages.WAITING)
    request.start_service()
    if resource.request_observer is not None:
        resource.request_observer.request_started(request)
    if not hold:
        request.end_request(stages.DONE)
    request.grant_with(value)


def checked_priority(priority: Any) -> float:
    """Return ``priority`` as a float, or raise."""
    if not isinstance(priority, (int, float, Real, Decimal)):
        raise TypeError(f"a priority must be a number, not {priority!r}.")
    number = float(priority)
    if number != number:
        raise ValueError("a priority cannot be NaN.")
    return number
