"""Ops that choose resources, adjust them, and ask them for something.

A stock ``Resource`` or ``Facility`` is asked through C. Any other is asked as a process would
ask it, so subclasses and outside resources work too.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from math import inf
from typing import TYPE_CHECKING, Any

from sojourn.kernel import Distribution, stages
from sojourn.kernel.errors import Reneged
from sojourn.kernel.events import Event
from sojourn.kernel.request import Request
from sojourn_flows import checks
from sojourn_flows.control import COMBINE, OUTCOMES, Timed
from sojourn_flows.entity import Entity, Op
from sojourn_resources import policies
from sojourn_resources.facility import Facility
from sojourn_resources.resource import Resource
from sojourn_resources.servers import Servers

if TYPE_CHECKING:
    from sojourn_flows.program import Site


class Claim(Timed):
    """Make a request and wait for it."""

    def __init__(
        self,
        site: Site,
        resource: Any,
        *,
        work: Any = None,
        absolute: bool = False,
        priority: Any = None,
        preempt: bool | None = None,
        on_preempt: str | None = None,
        rejoin: bool = False,
        **options: Any,
    ) -> None:
        name = getattr(site.local(resource), "name", None)
        Timed.__init__(self, site, work, absolute, name)
        self.resource: Any = site.value(resource)
        self.priority = site.value(priority, "priority")
        self.preempt = preempt
        self.on_preempt = policies.named(on_preempt)
        self.options: dict[str, Any] = {
            option: site.value(value, option, name and f"{name}.{option}")
            for option, value in options.items()
            if value is not None
        }
        self.patience, self.deadline = self.options.get("patience"), self.options.get("deadline")
        self.weight, self.data = self.options.get("weight"), self.options.get("data")
        self.reject = site.path("reject", site.onward() if rejoin else site.end("rejected"))
        self.renege = site.path("renege", site.onward() if rejoin else site.end("reneged"))

    def priority_of(self, entity: Entity) -> float:
        if self.priority is None:
            return entity._priority()
        priority = self.priority.number(entity)
        if priority != priority:
            raise ValueError("a priority cannot be NaN.")
        return priority

    def policy_of(self, entity: Entity) -> int:
        return entity._on_preempt() if self.on_preempt == policies.UNSET else self.on_preempt

    def keywords(self, entity: Entity) -> dict[str, Any]:
        """Return the options of a request made from Python."""
        options: dict[str, Any] = {}
        priority = self.priority_of(entity)
        if priority:
            options["priority"] = priority
        if self.preempt is not None:
            options["preempt"] = self.preempt
        for option, value in self.options.items():
            options[option] = value.get(entity)
        return options

    def method_of(self, resource: Any, method: str) -> Any:
        """Return the method by which to ask ``resource`` from Python."""
        found = getattr(resource, method, None)
        if found is None or getattr(resource, "env", None) is not self.env:
            self.site.local(checks.offers(self.site.spec.name, resource, method))
        return found

    def submit(self, entity: Entity, resource: Servers, request: Request) -> int:
        """Give a new request the step's options, and hand it to a stock resource."""
        if resource.env is not self.env:
            self.site.local(resource)
        if self.options:
            priority = self.priority_of(entity)
            patience, deadline = _get(self.patience, entity), _get(self.deadline, entity)
            weight, data = _get(self.weight, entity), _get(self.data, entity)
            request._agree(priority, patience, None, False, deadline, weight, data)
        else:
            request._priority = self.priority_of(entity)
        return resource._submit(request, resource._line)

    def ask(self, entity: Entity) -> Request:
        raise NotImplementedError

    def receive(self, entity: Entity, request: Request) -> int:
        """Act on a request that has succeeded."""
        return entity._forget(request)

    def run(self, entity: Entity) -> Op | None:
        request = self.ask(entity)
        entity._hold(request)
        return entity._wait(request)

    def wake(self, entity: Entity, event: Event | None) -> Op | None:
        request: Request = event  # type: ignore[assignment]
        if not request._failed:
            self.receive(entity, request)
            return self.next
        request._handled = True
        entity._forget(request)
        if type(request._outcome) not in OUTCOMES:
            raise request._outcome
        path = self.renege if isinstance(request._outcome, Reneged) else self.reject
        if path is not None and request._stage != stages.DROPPED:
            return path
        return entity._drop_out(OUTCOMES[type(request._outcome)], None, False)


def _get(value: Any, entity: Entity) -> Any:
    return None if value is None else value.get(entity)


class Seize(Claim):
    """Take a lease."""

    def __init__(
        self,
        site: Site,
        resource: Any,
        amount: Any = None,
        filter: Any = None,
        into: Any = None,
        **options: Any,
    ) -> None:
        Claim.__init__(self, site, resource, **options)
        self.amount = site.value(amount, "amount")
        self.filter = filter
        self.into = into

    def ask(self, entity: Entity) -> Request:
        return self.request(entity, 1 if self.amount is None else self.amount.get(entity))

    def request(self, entity: Entity, amount: Any) -> Request:
        resource = self.resource.get(entity)
        policy = self.policy_of(entity)
        if policy == policies.UNSET:
            policy = policies.RESUME
        elif policy != policies.RESUME:
            entity._baggage()  # A restart needs to know how long the timeout was.
        if type(resource) is Resource and self.filter is None:
            plain = resource
            request = plain._new(plain._units_for(amount), self.preempt)
            self.submit(entity, plain, request)
        else:
            options = self.keywords(entity)
            if amount != 1:
                options["amount"] = amount
            if self.filter is not None:
                options["filter"] = functools.partial(self.filter, entity)
            request = self.method_of(resource, "request")(**options)
        request._policy = policy
        return request

    def receive(self, entity: Entity, request: Request) -> int:
        if self.into is not None:
            entity[self.into] = request._outcome
            if request._outcome is not None:  # A member, which a preemption may change.
                entity._notes()["into", request] = self.into
        if entity._bag is not None:
            entity._bag.gave_back = False
        return 0


class Visit(Seize):
    """Take a lease and note it under ``key``, as its resource or amount may not come again."""

    def __init__(self, site: Site, key: object, **options: Any) -> None:
        Seize.__init__(self, site, **options)
        self.key = key

    def receive(self, entity: Entity, request: Request) -> int:
        entity._notes()[self.key] = request
        return Seize.receive(self, entity, request)


class Afresh(Distribution):
    """What a preempted job draws again from, if its step must work that out."""

    def __init__(self, length: Callable[[], float]) -> None:
        self.length = length

    def sample(self, stream: Any) -> float:
        return self.length()


def _length(op: Timed, entity: Entity) -> float:
    return op.length(entity)


class Use(Claim):
    """Have a facility do some work."""

    def ask(self, entity: Entity) -> Request:
        facility = self.resource.get(entity)
        work = self.length(entity)
        policy = self.policy_of(entity)
        plain = facility if type(facility) is Facility else None
        shares = plain is not None and plain._server is not None
        if shares and self.on_preempt == policies.UNSET:
            policy = policies.UNSET  # Jobs always resume there. Only a step must know it.
        refused = shares and policy != policies.UNSET and policy != policies.RESUME
        if plain is not None and not refused:
            job: Request = plain._new(work, work, self.preempt, policy)
            self.submit(entity, plain, job)
        else:
            options = self.keywords(entity)
            if policy != policies.UNSET:
                options["on_preempt"] = policies.NAMES[policy]
            job = self.method_of(facility, "use")(work, **options)
        if job._terms is not None and job._terms.detail is not None:  # What a redraw draws from.
            source = self.duration.plain
            if source is None or self.absolute:
                source = Afresh(functools.partial(_length, self, entity))
            job._terms.detail = source
        return job

    def interruptible(self, entity: Entity) -> bool:
        return entity._request is not None and entity._request._stage == stages.SERVING


class Move(Claim):
    """Put into, or get from, a container or a store."""

    def __init__(
        self,
        site: Site,
        resource: Any,
        method: str,
        what: Any = None,
        filter: Any = None,
        into: Any = None,
        **options: Any,
    ) -> None:
        Claim.__init__(self, site, resource, **options)
        self.method = method
        self.what = site.value(what)
        self.filter = filter
        self.into = into

    def ask(self, entity: Entity) -> Request:
        ask = self.method_of(self.resource.get(entity), self.method)
        options = self.keywords(entity)
        if self.filter is not None:
            options["filter"] = functools.partial(self.filter, entity)
        if self.what is not None:
            return ask(self.what.get(entity), **options)  # type: ignore[no-any-return]
        return ask(entity, **options) if self.method == "put" else ask(**options)  # type: ignore[no-any-return]

    def receive(self, entity: Entity, request: Request) -> int:
        if self.into is not None:
            entity[self.into] = request._outcome
        return entity._forget(request)


class Adjust(Op):
    """Set a resource's capacity or queue size."""

    def __init__(self, site: Site, resource: Any, value: Any, mod: Any, setting: str) -> None:
        Op.__init__(self, site)
        self.resource: Any = site.value(site.local(resource))
        self.value: Any = site.value(value)
        self.combine = COMBINE[mod]
        self.setting = setting

    def run(self, entity: Entity) -> Op | None:
        resource, value = self.resource.get(entity), self.value.get(entity)
        if self.combine is not None:
            value = self.combine(getattr(resource, self.setting), value)
        setattr(resource, self.setting, value)
        return self.next


class Select(Op):
    """Choose one of several resources, for the ``_selected`` steps."""

    def __init__(self, site: Site, resources: Any, policy: str, id: Any) -> None:
        Op.__init__(self, site)
        if not callable(resources):
            resources = tuple([site.local(resource) for resource in resources])
        self.resources: Any = site.value(resources)
        self.key = ("selected", id or 0)
        self.open_only = policy.endswith("-available")
        self.policy = policy.removesuffix("-available")
        self.turn = 0
        self.stream: Any = self.env.streams.get(site.stream) if self.policy == "random" else None

    def run(self, entity: Entity) -> Op | None:
        given = self.resources.get(entity)
        if type(given) is not tuple:
            given = (given,) if hasattr(given, "env") else tuple(given)
        entity._notes()[self.key] = self.choose(given)
        return self.next

    def choose(self, given: tuple[Any, ...]) -> Any:
        resources = tuple([each for each in given if each.capacity]) if self.open_only else given
        count = len(resources)
        if not count:
            raise RuntimeError("there is no resource to select: none is open.")
        if self.policy == "random":
            return resources[int(self.stream.random() * count)]
        if self.policy == "round-robin":
            while True:
                resource = given[self.turn % len(given)]
                self.turn += 1
                if not self.open_only or resource.capacity:
                    return resource
        if self.policy == "shortest-queue":
            best, least = resources[0], inf
            for resource in resources:
                load = _load(resource)
                if load < least:
                    best, least = resource, load
            return best
        for resource in resources:
            if resource.available:
                return resource
        for resource in resources:
            if resource.queue_length < resource.queue_size:
                return resource
        return resources[0]


def _load(resource: Any) -> float:
    """Return what is in service or waiting, less the capacity."""
    if not isinstance(resource, Servers):
        return float(len(resource.users) + len(resource.queue) - resource.capacity)
    servers = resource
    return max(servers._in_use, servers._in_service) + servers._line.length - servers._units
