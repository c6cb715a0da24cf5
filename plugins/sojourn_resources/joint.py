"""Requests for several resources at once, and for the first free of several.

Such a request has a *part* in the queue of each of its resources. While a queue has parts, the
model's ``JointCoordinator`` serves it, and starts all the parts of a request in one step.
"""

from __future__ import annotations

from typing import Any, Self

from sojourn.kernel import Call, Event, Request, checked_duration, moment, stages
from sojourn_resources.base import BaseResource
from sojourn_resources.queueing import policies
from sojourn_resources.queueing.checks import unclaimed_error
from sojourn_resources.queueing.line import Coordinator, Line
from sojourn_resources.stock.keyed import ANY
from sojourn_resources.units.lending import Borrower


class JointRequest(Event):
    """What ``request_all`` and ``request_any`` return. Wait for it, and release it as one."""

    def __init__(self, *args: object, **kwargs: object) -> None:
        self.coordinator: Coordinator
        raise TypeError("make one with sj.request_all(...) or sj.request_any(...).")

    @property
    def leases(self) -> list[Request]:
        """The requests, one or more at each resource, that wait or are in service."""
        return self._parts_at(stages.WAITING) + self._parts_at(stages.SERVING)

    def release(self) -> None:
        """Give back whatever it holds, and leave the queues that it is in."""
        self.env._scheduler.check_thread("releasing or changing a request")
        self._closed = True
        if self.is_dormant and self.is_triggered:
            raise unclaimed_error(self)
        self.is_dormant = not self.is_triggered
        busy = self.coordinator.hold()
        try:
            for part in self.parts:
                part.discard_waiter(self)
                part.resource.take_back(part)
        finally:
            self.coordinator.resume(busy)

    def cancel(self) -> None:
        """Leave the queues, and wake nobody. It does nothing once it has been granted."""
        if not self.is_triggered:
            self.release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, error: object, traceback: object) -> None:
        if kind is GeneratorExit or (self._keep and not self._started and self._is_live()):
            return
        forgotten = kind is None and not self.was_awaited and self._was_passed_over()
        self.release()
        if forgotten:
            raise RuntimeError(
                f"a 'with' block has ended without waiting for {self!r}. Begin the block with "
                "'yield request' or 'await request'."
            )

    def _was_passed_over(self) -> bool:
        for part in self.parts:  # noqa: SIM110 (no closures)
            if part.was_passed_over():
                return True
        return False

    def __repr__(self) -> str:
        counts: dict[str, Any] = {}
        for part in self.parts:
            counts[part.resource.name] = counts.get(part.resource.name, 0) + part.amount
        wanted = [f"{count} of {name!r}" for name, count in counts.items()]
        return f"{'all' if self._every else 'any'} of ({', '.join(wanted)})"

    # Arrival

    def _open(self, wishes: list[tuple[Any, Any]], every: bool, preempt: Any, strict: bool) -> None:
        first = wishes[0][0]
        first._check_caller()
        self.bind_event(first.env)
        self._every, self._preempt, self.strict = every, preempt, strict
        self._closed = self._started = self._keep = False
        self._retry: Call | None = None
        self.parts: list[Request] = []
        for resource, wish in wishes:
            resource._check_caller()
            if preempt is not None and resource._service is not None:
                resource._preemption.checked(preempt)
            self.parts += resource._new_parts(wish)
        for part in self.parts:
            part.is_reusable = part.may_preempt = False
            part.get_terms().whole = self
            part.get_terms().is_companion = part is not self.parts[0]
            part.add_waiter(self)
        self._undelivered = set(self.parts)

    def set_terms(
        self, priority: Any, patience: Any, unless: Any, keep: Any, terms: tuple[Any, Any, Any]
    ) -> None:
        """Give every part the options of ``Resource.request``; ``terms`` are the last three."""
        if patience is not None and self.parts:
            first = self.parts[0].resource
            patience = checked_duration(first.env, patience, f"{first.name}.patience", "patience")
        self._keep = bool(keep)
        for part in self.parts:
            part.set_terms(priority, patience, unless, keep, terms[0], terms[1], terms[2])

    def submit(self) -> None:
        """Put the parts in their queues, and start them if that can be done."""
        if not self.parts:  # A kit of nothing.
            self.trigger_with({}, False)
        busy = self.coordinator.hold()
        try:
            for part in self.parts:  # This may raise, so no part is in a queue yet.
                _resource_of(part)._enter(part, _line_of(part))
            for part in self.parts:
                resource = _resource_of(part)
                _line_of(part).coordinator, resource._none_can_fit = self.coordinator, False
                resource._preempting = resource._preempting or self._may_preempt(part)
                resource._join(part, _line_of(part))
                self.coordinator.note(resource)
            if self._is_live():
                self._start_or_preempt()
            for part in self.parts:
                if part.stage_code == stages.WAITING and not self._started:
                    _resource_of(part)._apply_queue_rules(part, _line_of(part))
        finally:
            self.coordinator.resume(busy)

    def _start_or_preempt(self) -> bool:
        waiting = self._parts_at(stages.WAITING)
        choices = waiting[:1] if self._every else waiting  # One part stands for all that it needs.
        for part in choices:
            if self._start(part):
                return True
        for part in choices:  # noqa: SIM110 (no closures)
            if self._preempt_for(part):
                return True
        return False

    def _try_again(self) -> None:
        busy = self.coordinator.hold()
        try:
            if self._is_live():
                self._start_or_preempt()
        finally:
            self.coordinator.resume(busy)

    # Starting

    def _is_live(self) -> bool:
        """Say whether it can still be granted."""
        if self._every and not self._started:
            for part in self.parts:
                if part.stage_code != stages.WAITING:
                    return False
        return not self._closed

    def _parts_at(self, stage: int) -> list[Request]:
        return [part for part in self.parts if part.stage_code == stage]

    def _needed_with(self, part: Request) -> list[Request]:
        """Return the parts that start if ``part`` does."""
        waiting = self._parts_at(stages.WAITING)
        if self._every:
            return waiting
        return [other for other in waiting if other.resource is part.resource]

    def _count_at(self, resource: Any) -> int:
        count = 0
        for part in self.parts:
            count += part.resource is resource and part.stage_code == stages.WAITING
        return count

    def _fits(self, part: Request) -> bool:
        return _fit(part, self._count_at(part.resource))

    def _has_turn(self, part: Request) -> bool:
        """Say whether ``part`` may go before all the requests that are ahead of it."""
        resource = _resource_of(part)
        if _line_of(part).first() is part:
            return True
        passed: list[Request] = []
        held, wanted = False, part.amount * self._count_at(resource)
        for other in _line_of(part).search(wants, passed, part):
            joint = joint_of(other)
            if joint is self:
                break
            if joint is not None and not joint._is_live():
                continue
            fits = resource._can_serve(other) if joint is None else joint._fits(other)
            if not (fits or resource._overtaking):
                return False
            # Queues may disagree on who is ahead. One order for all rules out a deadlock.
            if joint is not None and joint.strict and _precedes(joint.parts[0], self.parts[0]):
                return False
            held = held or (joint is not None and joint.strict)
            if fits and joint is None and (not held or is_for_unit(other)):
                wanted += other.amount  # It starts when its resource settles, in this instant.
                if resource._service is not None and not resource._service.has_units(wanted):
                    return False
            elif fits and joint is not None and joint._leads_everywhere():
                wanted += other.amount  # It starts too, as all its resources are free for it.
                if resource._service is None or not resource._service.has_units(wanted):
                    return False
            elif (joint is None or not joint.strict) and (
                resource._overtaking or fits_by_amount(other)
            ):
                passed.append(other)
        return True

    def _leads_everywhere(self) -> bool:
        """Say whether it needs all its parts, and is first and fits at each of their resources."""
        for part in self._parts_at(stages.WAITING):
            if joint_of(_line_of(part).first()) is not self or not self._fits(part):
                return False
        return self._every

    def _none_like_can_start(self, part: Request) -> bool:
        """Given that it cannot start, say whether no later request for the same things can."""
        needed = self._needed_with(part)
        for each in needed:
            if none_like_fits(each, self._count_at(each.resource)) and (
                not self._may_preempt(each) or _line_of(each).leads_its_like(wants, each)
            ):
                return True
        for each in needed:
            if not (fits_by_amount(each) and _line_of(each).leads_its_like(wants, each)):
                return False
        return True  # Whatever is ahead of this request is ahead of those too.

    def _start(self, part: Request) -> bool:
        needed = self._needed_with(part)
        for each in needed:
            if not self._fits(each):
                return False
        for each in needed:
            if not self._has_turn(each):
                return False
        self._seat(needed)
        return True

    def _seat(self, needed: list[Request]) -> None:
        """Start the ``needed`` parts, and withdraw any others."""
        self._started = True
        for part in self._parts_at(stages.WAITING):
            resource = _resource_of(part)
            self.coordinator.note(resource)
            if part not in needed:
                self._undelivered.discard(part)
                part.discard_waiter(self)
                resource._withdraw(part)
        for part in sorted(needed, key=_may_need_set_up):  # A set-up may borrow another part.
            resource = _resource_of(part)
            _line_of(part).remove(part)
            resource._can_serve(part)  # A pool picks its member.
            resource._start(part, _line_of(part))

    def _may_preempt(self, part: Request) -> bool:
        if _resource_of(part)._service is None:
            return False
        return _line_of(part).preemptive if self._preempt is None else bool(self._preempt)

    def _preempt_for(self, part: Request) -> bool:
        """Evict holders and start, if that frees everything that the request still lacks."""
        needed = self._needed_with(part)
        plan: dict[BaseResource, list[Request]] = {}
        for each in needed:
            resource = _resource_of(each)
            if resource in plan or (self._fits(each) and self._has_turn(each)):
                continue
            if not self._may_preempt(each):
                return False
            plan[resource] = resource._preemption.victims_for(each, self._count_at(resource))
            if not plan[resource]:
                return False
        for resource, victims in plan.items():
            if resource._preemption.is_any_leaving(victims):
                self._retry = self._retry or Call(self.env, self._try_again)
                self._retry.schedule(self.env._scheduler.now, self.env._scheduler.last_band)
                return False
        told = [resource._preemption.evict_all(victims) for resource, victims in plan.items()]
        fits = True
        for each in needed:
            fits = fits and self._fits(each)
        if fits:
            self._seat(needed)
        for place, (resource, victims) in enumerate(plan.items()):
            self.coordinator.note(resource)
            resource._preemption.tell_all(victims, told[place], part)
        return fits

    def detach(self, part: Request) -> None:
        """Make a part that has been granted into a lease of its own."""
        self.parts.remove(part)
        part.get_terms().whole = None

    def _recall(self) -> None:
        """Give up the other parts now that one waits again, so as to hold all or nothing."""
        if not self.is_triggered:
            for part in self.leases:
                self._undelivered.add(part)
                if self not in part.list_waiters():
                    part.add_waiter(self)
        for part in self.parts:
            if part.stage_code == stages.SERVING and part.preempt_policy != policies.DROP:
                _resource_of(part)._preemption.displace([part], None)
                self.coordinator.note(_resource_of(part))

    # As the waiter of its parts, and as an event

    def handle_final(self, event: Event) -> None:
        self._undelivered.discard(event)
        if self.is_triggered or self._closed or self._undelivered:
            return
        self.trigger_with(self.current_value(), False)
        self.announce_final()

    def current_value(self) -> Any:
        """Return what the parts have now. After a preemption, a pool's member may be another."""
        found: dict[Any, list[Any]] = {}
        for part in self._parts_at(stages.SERVING) + self._parts_at(stages.DONE):
            found.setdefault(part.resource, []).append(part.outcome_value)
        if not self._every:
            return next(iter(found), None)
        # The servers of a facility have no values to list.
        return {at: got if got[1:] and not at.knows_work else got[0] for at, got in found.items()}

    def handle_event(self, event: Event) -> None:
        if not event.is_failed or self.is_triggered or self._closed:
            return
        failed: Request = event  # type: ignore[assignment]
        failed.is_defused = True
        self._undelivered.discard(failed)
        others = self._parts_at(stages.WAITING)
        if not self._every and failed.stage_code == stages.REJECTED and (others or self._started):
            for other in others:
                other.get_terms().is_companion = other is not others[0]
            if self._started:
                self.handle_final(failed)
            return
        self._closed = True
        if failed.stage_code == stages.RENEGED:
            for other in others:
                other.resource.renege(other, "its patience ran out")
        self.is_defused = failed.stage_code != stages.FAILED
        self.trigger_with(failed.get_failure(), True)
        self.release()

    def handle_abandoned(self) -> None:
        if not self._keep:
            self.cancel()
        elif not self.is_triggered:
            self.was_awaited = False
            for part in self.parts:
                if part.owner_actor is not None:
                    part.owner_actor.note_kept(part)

    def revive_event(self) -> BaseException | None:
        return RuntimeError(
            f"the request for {self!r} has been withdrawn, so at {moment(self.env._scheduler.now)} "
            "it cannot be waited for. To hold its place, make it with keep=True."
        )

    def check_pending(self) -> None:
        raise RuntimeError("a request is decided by its resources, not by succeed() or fail().")

    def awaited_events(self) -> tuple[Event, ...]:
        return tuple(self._parts_at(stages.WAITING))

    def count_needed(self) -> int:
        return len(self._parts_at(stages.WAITING)) if self._every else 1


def joint_of(request: Request) -> JointRequest | None:
    """Return the joint request that ``request`` is a part of, if any."""
    return None if request.extra_terms is None else request.extra_terms.whole  # type: ignore[return-value]


def _resource_of(part: Request) -> BaseResource:
    return part.resource  # type: ignore[return-value]


def _line_of(part: Request) -> Line:
    return _resource_of(part)._line_of(part)


# A resource's service answers the next three questions, but a container or a store has none.


def _fit(part: Request, count: int) -> bool:
    resource: Any = part.resource
    service = _resource_of(part)._service
    if service is None:
        return _resource_of(part)._can_serve(part) and (count == 1 or count <= resource.level)
    return service.fits_several(part, count)


def fits_by_amount(request: Request) -> bool:
    """Say whether only its amount and skill decide if ``request`` fits, with no filter or key."""
    resource = _resource_of(request)
    if resource._service is not None:
        return resource._service.fits_by_amount(request)
    picky = getattr(request, "filter", None) is not None or getattr(request, "key", ANY) is not ANY
    return not (picky or resource._overrides_can_serve)


def none_like_fits(request: Request, count: int) -> bool:
    """Return True if ``count`` requests like ``request`` surely cannot be served now."""
    service = _resource_of(request)._service
    if service is None:
        return fits_by_amount(request) and not _fit(request, count)
    return service.none_like_fits(request, count)


def wants(request: Request) -> Any:
    """Return a key that is equal for requests that ask for the same things."""
    joint = joint_of(request)
    if joint is None:
        return _wish(request), is_for_unit(request)
    if joint._started:  # It may have given some parts back.
        return joint
    return joint._every, joint.strict, joint._preempt, *map(_wish, joint.parts)


def _wish(request: Request) -> Any:
    skill = None if request.extra_terms is None else request.extra_terms.skill
    return request.resource, request.amount, skill, fits_by_amount(request)


def is_for_unit(request: Request) -> bool:
    """Say whether ``request`` is for a repair or a set-up, which may pass a strict request."""
    return isinstance(request.owner_actor, Borrower)


def _may_need_set_up(part: Request) -> bool:
    service = _resource_of(part)._service
    tracker: Any = None if service is None else service.tracker
    return tracker is not None and tracker.changeover is not None


def _precedes(one: Request, other: Request) -> bool:
    return (one.priority_value, one.serial) < (other.priority_value, other.serial)
