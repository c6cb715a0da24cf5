# cython: nonecheck=False
"""Ops that ask a resource for something, or adjust it.

A built-in kind of resource is asked through C, unless a subclass overrides the methods that a
process would call. Then, as for an outside resource, those methods are called.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, cast

from sojourn.kernel import Distribution, Event, Request, stages
from sojourn_flows import checks
from sojourn_flows.engine.entity import Entity, Op
from sojourn_flows.engine.program import Site
from sojourn_flows.ops.control import COMBINE, Timed, outcome_of
from sojourn_resources import BaseResource, Facility, Store
from sojourn_resources.api import ANY, JointRequest, QueuedResource, Stock, new_joint, policies


class RequestOp(Timed):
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
        filter: Any = None,
        **options: Any,
    ) -> None:
        name = getattr(site.local(resource), "name", None)
        Timed.__init__(self, site, work, absolute, name)
        self.resource: Any = site.value(resource)
        self.priority = site.value(priority, "priority")
        self.preempt = preempt
        self.filter = filter
        self.on_preempt = policies.named(on_preempt)
        self.options: dict[str, Any] = {
            option: site.value(value, option, name and f"{name}.{option}")
            for option, value in options.items()
            if value is not None
        }
        self.patience, self.deadline = self.options.get("patience"), self.options.get("deadline")
        self.weight, self.data = self.options.get("weight"), self.options.get("data")
        self.has_terms = bool(self.options.keys() - {"key", "skill"})
        self.has_rare_terms = bool(self.options.keys() - {"key", "skill", "patience"})
        self.skill = self.options.get("skill")
        self.last_resource: Any = None  # The resource that it asked last.
        self.reject = self.renege = None
        if site.spec.paths:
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
        """Return the keyword arguments for a resource's Python method."""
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

    def is_direct(self, resource: QueuedResource) -> bool:
        return resource.env is self.env and resource.takes_direct_calls()

    def submit(
        self, entity: Entity, resource: QueuedResource, request: Request, priority: float
    ) -> None:
        """Give a new request the step's options, and hand it to its resource."""
        if self.has_terms:
            self.give_terms(entity, request)
        request.priority_value = priority
        resource.submit_new(request)

    def give_terms(self, entity: Entity, request: Request) -> None:
        patience = _get(self.patience, entity)
        if patience is not None:
            request.set_patience(patience)
        if self.has_rare_terms:
            deadline, weight = _get(self.deadline, entity), _get(self.weight, entity)
            request.set_terms(0, None, None, False, deadline, weight, _get(self.data, entity))

    def filter_for(self, entity: Entity) -> Any:
        return None if self.filter is None else self.bound_filter(entity)

    def bound_filter(self, entity: Entity) -> Any:
        return functools.partial(self.filter, entity)

    def ask(self, entity: Entity) -> Request:
        raise NotImplementedError

    def receive(self, entity: Entity, request: Request) -> None:
        """Act on a request that has succeeded."""
        entity._forget(request)

    def run(self, entity: Entity) -> Op | None:
        request = self.ask(entity)
        entity._hold(request)
        return entity._wait(request)

    def wake(self, entity: Entity, event: Event | None) -> Op | None:
        request = cast(Request, event)
        if not request.is_failed:
            self.receive(entity, request)
            return self.next
        return self.after_failure(entity, request)

    def after_failure(self, entity: Entity, event: Event) -> Op | None:
        """Return the step's path for the way that ``event`` failed; or else drop out."""
        if isinstance(event, Request):
            entity._forget(event)
        outcome = outcome_of(event)
        path = self.renege if outcome == "reneged" else self.reject
        if path is not None and outcome != "dropped":
            return path
        return entity._drop_out(outcome, None, False)


def _get(value: Any, entity: Entity) -> Any:
    return None if value is None else value.get(entity)


class Seize(RequestOp):
    """Take a lease."""

    def __init__(
        self, site: Site, resource: Any, amount: Any = None, into: Any = None, **options: Any
    ) -> None:
        RequestOp.__init__(self, site, resource, **options)
        self.amount = site.value(amount, "amount")
        self.into = into
        self.direct: BaseResource | None = None  # ``last_resource``, if it takes direct calls.
        self.has_preferences = not (
            self.filter is None and self.skill is None and self.preempt is None
        )

    def choose_call_path(self, resource: Any) -> None:
        self.last_resource, self.direct = resource, None
        if isinstance(resource, BaseResource):
            direct = cast(BaseResource, resource)  # type: ignore[redundant-cast]
            if self.is_direct(direct) and direct.makes_leases(self.filter is not None):
                self.direct = direct

    def run(self, entity: Entity) -> Op | None:
        request = self.request(entity, 1 if self.amount is None else self.amount.get(entity))
        entity._hold(request)
        return entity._wait(request)

    def request(self, entity: Entity, amount: Any) -> Request:
        if self.direct is None or self.resource.plain is not self.direct:
            resource = self.resource.get(entity)
            if resource is not self.last_resource:
                self.choose_call_path(resource)
        leases, policy = self.direct, self.policy_of(entity)
        if policy == policies.UNSET:
            policy = policies.RESUME
        elif policy != policies.RESUME:
            entity._get_state()  # A restart needs to know how long the timeout was.
        if leases is None:
            request = self.request_from_python(entity, self.last_resource, amount)
        else:
            if self.has_preferences:
                request = self.preferred_lease(entity, leases, amount)
            else:
                request = leases.new_lease(amount, None, None)
            self.submit(entity, leases, request, self.priority_of(entity))
        request.preempt_policy = policy
        return request

    def preferred_lease(self, entity: Entity, leases: BaseResource, amount: Any) -> Request:
        request = leases.new_lease(amount, self.filter_for(entity), self.preempt)
        skill = _get(self.skill, entity)
        if skill is not None:
            leases.set_skill(request, skill)
        return request

    def request_from_python(self, entity: Entity, resource: Any, amount: Any) -> Request:
        options = self.keywords(entity)
        if amount != 1:
            options["amount"] = amount
        if self.filter is not None:
            options["filter"] = self.bound_filter(entity)
        return self.method_of(resource, "request")(**options)  # type: ignore[no-any-return]

    def receive(self, entity: Entity, request: Request) -> None:
        if self.into is not None or request.outcome_value is not None:
            self.take_value(entity, request)
        if entity._state is not None:
            entity._state.gave_back = False

    def take_value(self, entity: Entity, request: Request) -> None:
        if self.into is not None:
            entity._write(self.into, request.outcome_value)
        if request.outcome_value is not None:
            entity._note_speed(request)
            if self.into is not None:  # After a preemption, the entity may get another member.
                entity._notes()["into", request] = self.into


class BeginVisit(Seize):
    """The seize of a ``visit`` whose resource or amount varies. Other visits use ``Seize``.

    It keeps the lease under ``key`` for ``EndVisit``, since a second evaluation of the resource or
    the amount might give another answer.
    """

    def __init__(self, site: Site, key: object, **options: Any) -> None:
        Seize.__init__(self, site, **options)
        self.key = key

    def receive(self, entity: Entity, request: Request) -> None:
        entity._notes()[self.key] = request
        Seize.receive(self, entity, request)


class SeizeSeveral(RequestOp):
    """Make a joint request, whose parts become the entity's leases."""

    def __init__(
        self,
        site: Site,
        resource: dict[Any, Any],
        every: bool,
        strict: bool = False,
        id: Any = None,
        into: Any = None,
        **options: Any,
    ) -> None:
        RequestOp.__init__(self, site, next(iter(resource)), **options)
        self.wishes: list[tuple[Any, Any]] = [
            (site.local(each), site.value(wish, each.name)) for each, wish in resource.items()
        ]
        self.every, self.strict, self.id, self.into = every, strict, id, into

    def run(self, entity: Entity) -> Op | None:
        wishes = []
        for resource, wish in self.wishes:
            wishes.append((resource, wish.get(entity)))
        joint = new_joint(wishes, self.every, self.preempt, self.strict)
        options = self.keywords(entity)
        terms = options.get("deadline"), options.get("weight"), options.get("data")
        joint.set_terms(options.get("priority", 0), options.get("patience"), None, False, terms)
        policy = self.policy_of(entity)
        for part in joint.parts:
            part.preempt_policy = policies.RESUME if policy == policies.UNSET else policy
            entity._hold(part)
        entity._get_state()  # A restart needs to know how long the timeout was.
        joint.submit()
        return entity._wait(joint)

    def wake(self, entity: Entity, event: Event | None) -> Op | None:
        joint: JointRequest = event  # type: ignore[assignment]
        for part in joint.parts:
            if part.stage_code == stages.SERVING:
                entity._note_speed(part)
                if self.every and self.into is not None and part.outcome_value is not None:
                    entity._notes()["into", part] = self.into
            elif part.stage_code != stages.WAITING and entity._holds(part):
                entity._forget(part)
        if joint.is_failed:
            return self.after_failure(entity, joint)
        entity._get_state().gave_back = False
        if self.into is not None:
            entity._write(self.into, joint.outcome_value)
        if not self.every:
            entity._select(self.id, joint.outcome_value)
        return self.next

    def cancel(self, entity: Entity) -> None:
        joint: JointRequest | None = entity._get_state().event  # type: ignore[assignment]
        if joint is None:
            return
        lost = entity._get_state().lost
        for part in joint.parts:
            if lost and part in lost:
                lost.remove(part)
                part.discard_waiter(entity)
            if entity._holds(part):
                entity._forget(part)
        joint.release()


class Redraw(Distribution):
    """Gives a preempted job new work, where that is no plain distribution but the step's value."""

    def __init__(self, length: Callable[[], float]) -> None:
        self.length = length

    def sample(self, stream: Any) -> float:
        return self.length()


def _length(op: Timed, entity: Entity) -> float:
    return op.length(entity)


class Use(RequestOp):
    """Have a facility do some work. With ``hold``, the job then keeps its server as a lease."""

    def __init__(self, site: Site, resource: Any, hold: bool = False, **options: Any) -> None:
        RequestOp.__init__(self, site, resource, **options)
        self.hold = hold

    def receive(self, entity: Entity, request: Request) -> None:
        if not self.hold:
            entity._forget(request)

    def ask(self, entity: Entity) -> Request:
        resource = self.resource.get(entity)
        work = self.length(entity)
        policy = self.policy_of(entity)
        facility = None
        if isinstance(resource, Facility):
            facility = cast(Facility, resource)  # type: ignore[redundant-cast]
        inherited = policy != self.on_preempt
        if inherited and facility is not None and facility.shares_servers():
            policy = policies.UNSET  # Shared jobs always resume, so only a step's own is an error.
        if facility is not None and (self.is_direct(facility) or self.hold):
            job: Request = facility.new_job(work, None, self.preempt, policy)
            if job.preempt_policy == policies.REDRAW:  # The job may be preempted as it arrives.
                self.give_source(entity, job)
            if self.hold:
                facility.hold_after_work(job)
            self.submit(entity, facility, job, self.priority_of(entity))
        else:
            options = self.keywords(entity)
            if policy != policies.UNSET:
                options["on_preempt"] = policies.NAMES[policy]
            job = self.method_of(resource, "use")(work, **options)
            self.give_source(entity, job)
        return job

    def give_source(self, entity: Entity, job: Request) -> None:
        """Under ``on_preempt="redraw"``, tell a job what to draw its new work from."""
        if job.preempt_policy == policies.REDRAW:
            source = self.duration.plain
            if source is None or self.absolute:
                source = Redraw(functools.partial(_length, self, entity))
            job.get_terms().detail = source

    def interruptible(self, entity: Entity) -> bool:
        return entity._request is not None and entity._request.stage_code == stages.SERVING


class PutOrGet(RequestOp):
    """Put into, or get from, a container or a store."""

    def __init__(
        self,
        site: Site,
        resource: Any,
        method: str,
        what: Any = None,
        into: Any = None,
        **options: Any,
    ) -> None:
        RequestOp.__init__(self, site, resource, **options)
        self.method = method
        self.puts = method == "put"
        self.what = site.value(what)
        self.key = self.options.get("key")
        self.into = into
        self.direct: Stock | None = None

    def choose_call_path(self, resource: Any) -> None:
        self.last_resource, self.direct = resource, None
        if isinstance(resource, Store):
            fits = self.puts or self.what is None
        else:  # Unsuitable arguments go to the Python method, which has the error message.
            fits = self.what is not None and self.filter is None and self.key is None
        if fits and isinstance(resource, Stock) and self.is_direct(resource):
            self.direct = resource

    def ask(self, entity: Entity) -> Request:
        resource = self.resource.get(entity)
        if resource is not self.last_resource:
            self.choose_call_path(resource)
        stock = self.direct
        filter = self.filter_for(entity)
        if stock is None:
            ask, options = self.method_of(resource, self.method), self.keywords(entity)
            if filter is not None:
                options["filter"] = filter
            given = (entity,) * self.puts if self.what is None else (self.what.get(entity),)
            return ask(*given, **options)  # type: ignore[no-any-return]
        priority = self.priority_of(entity)
        key = ANY if self.key is None else self.key.get(entity)
        what = entity if self.what is None else self.what.get(entity)
        request = stock.new_put(what, priority) if self.puts else stock.new_get(what, filter, key)
        self.submit(entity, stock, request, priority)
        return request

    def receive(self, entity: Entity, request: Request) -> None:
        if self.into is not None:
            entity._write(self.into, request.outcome_value)
        entity._forget(request)


class Adjust(Op):
    """Set a resource's capacity or queue size."""

    def __init__(self, site: Site, resource: Any, value: Any, mod: Any, setting: str) -> None:
        Op.__init__(self, site)
        self.resource: Any = site.value(site.local(resource))
        self.value: Any = site.value(value)
        self.mod = mod
        self.setting = setting

    def run(self, entity: Entity) -> Op | None:
        resource, value = self.resource.get(entity), self.value.get(entity)
        if self.mod is None:
            setattr(resource, self.setting, value)
        elif change := getattr(resource, f"change_{self.setting}", None):
            change(value) if self.mod == "+" else change(times=value)
        else:
            before = getattr(resource, self.setting)
            setattr(resource, self.setting, COMBINE[self.mod](before, value))
        return self.next
