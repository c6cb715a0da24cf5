"""Pauses the work of a process or an entity, and tells its units whether they are busy.

An actor's work is its timeouts and its jobs at facilities. It needs the leases that the actor
holds, and those that it shares: a clone, a parallel path, a batch and a process that is waited for
share the leases of whoever they work for. Two rules follow, and this module keeps both.

- Work pauses while a lease that it needs is down, taken away or lent.
- A unit is busy while any work that needs it goes on.

An actor has a ``WorkProgress`` only while one of these rules concerns it.
"""

from __future__ import annotations

from math import inf
from typing import Any, cast

from sojourn.kernel import (
    Activity,
    Actor,
    Callbacks,
    Event,
    Process,
    Request,
    Scheduler,
    Timeout,
    bands,
    calendar,
    stages,
    task_of,
)
from sojourn.support import spares
from sojourn_resources import states
from sojourn_resources.queueing import policies
from sojourn_resources.queueing.dispatch import QueuedResource
from sojourn_resources.waits import EntityEnd, WorkTimer, pending_parts


class HeldUnit:
    """A unit whose state follows the work of the actor that holds it."""

    def __init__(self) -> None:
        self.holder: Request | None = None
        self.progress: WorkProgress | None = None  # The work of the holder's owner.
        self.next_held: HeldUnit | None = None
        self.spare: WorkProgress | None = None  # It is kept from an earlier holder, to use again.

    def set_activity(self, state: int) -> None:
        """Note that the holder is ``BUSY``, ``WAITING`` or ``BLOCKED``. That may be no change."""
        raise NotImplementedError

    def follow(self, owner: Actor, scheduler: Scheduler) -> WorkProgress:
        """Follow the work of its holder's ``owner``, and return that ``WorkProgress``."""
        if owner.progress is None and self.spare is not None:
            self.spare.prepare(owner, scheduler)
            owner.progress, self.spare = self.spare, None
        progress = self.progress = progress_of(owner, scheduler)
        self.next_held, progress.first_held = progress.first_held, self
        return progress

    def unfollow(self) -> None:
        """Undo ``follow``."""
        progress = self.progress
        if progress is None:
            return
        if progress.first_held is self:
            progress.first_held = self.next_held
        else:
            earlier: Any = progress.first_held
            while earlier.next_held is not self:
                earlier = earlier.next_held
            earlier.next_held = self.next_held
        self.progress = self.next_held = None
        progress.leave_if_idle()
        if spares.is_unshared(progress):
            progress.actor, self.spare = None, progress  # type: ignore[assignment]


class Sharers:
    """The actors whose work needs one lease."""

    def prepare(self) -> None:
        self.members: dict[WorkProgress, None] = {}
        self.busy = self.blocked = 0  # How many of them are in these states.
        self.loans = 0  # How many of the lease's units are lent to repairs and set-ups.

    def count(self, state: int, change: int) -> None:
        self.busy += change * (state == states.BUSY)
        self.blocked += change * (state == states.BLOCKED)

    def list_members(self) -> list[WorkProgress]:
        return [member for member in self.members]  # noqa: C416 (compiled, list() is slower)


class WorkProgress(Activity):
    """The work of one actor. The actor fires it on beginning to wait, and it reviews that work."""

    def prepare(self, actor: Actor, scheduler: Scheduler) -> None:
        self.calendar_ticket = 0
        self.actor = actor
        self.scheduler = scheduler
        self.state: int = states.BUSY
        self.since = scheduler.calendar.sequence  # Timeouts made earlier are not its work.
        self.first_held: HeldUnit | None = None
        self.needs: list[Request] | None = None  # The leases whose ``Sharers`` include it.
        self._timers: dict[Timeout, WorkTimer] | None = None
        self._jobs: list[Request] | None = None
        self._paused = False

    def describe_activity(self) -> str:
        return self.actor.describe_activity()

    def review_soon(self) -> None:
        """Review the work at the end of this instant."""
        self.scheduler.calendar.push(self.scheduler.now, bands.EXPIRY, self)

    def stopped_by(self) -> Request | None:
        """Return a lease that pauses its work, by being down, taken away or lent; or None."""
        if self.needs is not None:
            for lease in self.needs:
                if _is_present(lease) and (not lease.is_processed or sharers_of(lease).loans):
                    return lease
        return None

    def evicted_leases(self) -> list[Request]:
        """Return, for a diagnosis, those of the leases that it needs which are back in a queue."""
        return [lease for lease in self.needs or () if lease.state == "waiting"]

    def handle_due(self) -> None:
        if self.needs is not None:
            for lease in self.needs:  # The actor has advanced, so the run is not stuck.
                _note_move(lease)
        self.review()

    def review(self) -> None:
        """Find what the actor is doing, pause or resume that, and update its units."""
        actor = self.actor
        if self.scheduler.active is actor or actor.progress is not self:
            return  # An actor that is running will fire it again on beginning to wait.
        if self.calendar_ticket:
            self.scheduler.calendar.cancel(self)
        ended = actor.has_ended()
        if self.needs is None:
            self.state = states.BUSY if ended else self._find_state()
        else:
            self._review_needs(ended)
        self.update_units()
        self.leave_if_idle()

    def leave_if_idle(self) -> None:
        """Detach itself from the actor, if nothing depends on that work any more."""
        if self.first_held is None and self.needs is None and self.actor.progress is self:
            self.actor.progress = None
            if self.calendar_ticket:
                self.scheduler.calendar.cancel(self)

    # The leases that it needs

    def _review_needs(self, ended: bool) -> None:
        stopped = not ended and self.stopped_by() is not None
        if not self._paused or not stopped:
            self._resume(ended)
        state = states.WAITING if ended else self._find_state()
        if stopped:
            self.pause(policies.RESUME)
            state = states.WAITING
        before, self.state = self.state, state
        needs = self.needs or []
        kept = 0
        for lease in needs:
            sharers = sharers_of(lease)
            sharers.count(before, -1)
            if _is_present(lease) and not ended:
                sharers.count(state, 1)
                kept += 1
            else:
                del sharers.members[self]
        if not kept:
            self.needs = None
        elif kept < len(needs):
            self.needs = [lease for lease in needs if _is_present(lease)]
        if state == before and not ended:
            return
        for lease in needs:
            owner = progress_if_any(lease.owner_actor)
            if owner is not None and owner is not self:
                owner.update_units()

    def share(self, lease: Request) -> bool:
        """Have its work need ``lease``, and say whether that is new."""
        sharers = sharers_of(lease)
        if self in sharers.members:
            return False
        sharers.members[self] = None
        sharers.count(self.state, 1)
        if self.needs is None:
            self.needs = [lease]
        else:
            self.needs.append(lease)
        return True

    def unshare(self, lease: Request) -> None:
        """Have its work no longer need ``lease``."""
        if self.needs is not None and lease in self.needs:
            self.needs.remove(lease)
            del sharers_of(lease).members[self]
            sharers_of(lease).count(self.state, -1)
        self.review_soon()

    def leases(self) -> list[Request]:
        """Return the leases that it is known to need."""
        found = [] if self.needs is None else list(self.needs)
        unit = self.first_held
        while unit is not None:
            if unit.holder is not None and unit.holder.is_processed:
                found.append(unit.holder)
            unit = unit.next_held
        return found

    # Pausing

    def pause(self, policy: int) -> None:
        """Stop its work. ``policy`` says how that will go on."""
        self._paused = True
        self.actor.pause_delay(policy)
        if self._timers is not None:
            for timer in self._timers.values():
                timer.pause(policy)
        if self._jobs is not None:
            for job in self._jobs:
                _resource_of(job).pause_work(job, policy)

    def _resume(self, ended: bool) -> None:
        """Let any paused work go on, and forget the work that is over."""
        paused, self._paused = self._paused, False
        timers, jobs = self._timers, self._jobs
        self._timers = self._jobs = None
        if paused and not ended:
            self.actor.resume_delay()
        if timers is not None:
            self._timers = {}
            for timer in timers.values():
                timer.resume()
                if timer.timeout.calendar_ticket:
                    self._timers[timer.timeout] = timer
        if paused and jobs is not None:
            for job in jobs:
                _resource_of(job).resume_work(job)

    # What the actor is doing

    def _find_state(self) -> int:
        """Return ``BUSY``, ``WAITING`` or ``BLOCKED``; and note the work that could be paused."""
        if self.actor.is_in_delay():
            return states.BUSY
        target = self.actor.current_wait()
        if target is None:
            return states.WAITING
        if isinstance(target, Timeout):
            return self._follow_timeout(target)
        if target.is_triggered:  # The actor goes on within this instant.
            return self.state
        return self._follow_parts(target) if target.count_needed() else self._follow(target)

    def _follow_parts(self, target: Event) -> int:
        state, soonest = states.WAITING, inf
        for part in pending_parts(target):
            found = self._follow(part)
            if isinstance(part, Timeout):
                timeout = part
                soonest = min(soonest, timeout.due_time)
            if found == states.BUSY or state == states.WAITING:
                state = found
        if soonest != inf:  # That part may end without waking the actor.
            self.scheduler.calendar.push_background(soonest, bands.EXPIRY, self)
        return state

    def _follow(self, event: Event) -> int:
        if isinstance(event, Request):
            return self._follow_request(cast(Request, event))  # type: ignore[redundant-cast]
        if isinstance(event, Timeout):
            return self._follow_timeout(event)
        if isinstance(event, Process):
            task = task_of(event)
            if task is not None:
                self._follow_helper(task, task.serial)
        elif isinstance(event, EntityEnd):
            ending = event
            self._follow_helper(ending.actor, ending.serial)
        return states.WAITING

    def _follow_timeout(self, timeout: Timeout) -> int:
        if self.needs is not None and timeout.calendar_ticket and self._is_own(timeout):
            if self._timers is None:
                self._timers = {}
            if timeout not in self._timers:
                self._timers[timeout] = WorkTimer(timeout)
        return states.BUSY

    def _is_own(self, timeout: Timeout) -> bool:
        """Say whether ``timeout`` is the actor's alone, unlike a closing time that many await."""
        waiters = 0
        for waiter in timeout.list_waiters():
            waiters += not isinstance(waiter, Callbacks)
        return waiters == 1 and timeout.calendar_ticket % calendar.BAND_WIDTH > self.since

    def _follow_request(self, request: Request) -> int:
        if not isinstance(request.resource, QueuedResource):
            return states.BUSY if request.stage_code == stages.SERVING else states.WAITING
        resource = _resource_of(request)
        if request.owner_actor is not self.actor:
            return states.WAITING
        if resource.is_job(request):
            request.get_terms()  # A job with terms reports its starts and stops.
            if self._jobs is None:
                self._jobs = []
            if self.needs is not None and request not in self._jobs:
                self._jobs.append(request)
        return resource.activity_of(request)

    def _follow_helper(self, helper: Actor, serial: int) -> None:
        """Let ``helper`` share the leases that were held when it began. It tracks its own work."""
        for lease in self.leases():
            if serial > lease.serial and not helper.has_ended():
                child = progress_of(helper, self.scheduler)
                if child.share(lease):
                    child.since = min(child.since, self.since)
                    child.review_soon()

    # The units that it holds

    def update_units(self) -> None:
        """Give each unit its state, or pass it on if its lease has a new owner."""
        following = self.first_held
        while following is not None:
            unit, following = following, following.next_held
            lease = unit.holder
            if lease is None:  # A monitor's subscriber has released it.
                continue
            if lease.owner_actor is self.actor and lease.stage_code == stages.SERVING:
                unit.set_activity(self._state_of(lease))
                continue
            unit.unfollow()
            if lease.stage_code == stages.SERVING and lease.owner_actor is not None:
                unit.follow(lease.owner_actor, self.scheduler).review_soon()
            else:
                unit.set_activity(states.BUSY)

    def _state_of(self, lease: Request) -> int:
        """Return the state of the units of one of the actor's own leases."""
        # If the owner has ended or handed the lease on, someone else may be working with it.
        if self.state == states.BUSY or self.actor.has_ended() or not self.actor.holds_lease(lease):
            return states.BUSY
        if not has_sharers(lease):
            return self.state
        sharers = sharers_of(lease)
        if sharers.busy or sharers.loans:
            return states.BUSY
        return states.BLOCKED if sharers.blocked else self.state


def progress_of(actor: Actor, scheduler: Scheduler) -> WorkProgress:
    """Return the ``WorkProgress`` of ``actor``, making it at first need."""
    progress = progress_if_any(actor)
    if progress is None:
        progress = actor.progress = WorkProgress.__new__(WorkProgress)
        progress.prepare(actor, scheduler)
    return progress


def progress_if_any(actor: Actor | None) -> WorkProgress | None:
    """Return the ``WorkProgress`` of ``actor``, if it has one."""
    if actor is None:
        return None
    return cast(WorkProgress, actor.progress)


def sets_unit_states(actor: Actor | None) -> bool:
    """Say whether the work of ``actor`` decides the state of any tracked unit."""
    progress = progress_if_any(actor)
    for lease in () if progress is None else progress.leases():
        owner = progress_if_any(lease.owner_actor)
        if owner is not None and owner.first_held is not None:
            return True
    return False


def has_sharers(lease: Request) -> bool:
    """Say whether ``lease`` has its ``Sharers`` yet."""
    return lease.extra_terms is not None and lease.extra_terms.sharers is not None


def sharers_of(lease: Request) -> Sharers:
    """Return the ``Sharers`` of ``lease``, making them at first need."""
    if lease.extra_terms is not None and lease.extra_terms.sharers is not None:
        return cast(Sharers, lease.extra_terms.sharers)
    sharers = lease.get_terms().sharers = Sharers.__new__(Sharers)
    sharers.prepare()
    return sharers


def actors_needing(lease: Request) -> list[Actor]:
    """Return the owner of ``lease``, and every actor whose work needs it."""
    actors = [] if lease.owner_actor is None else [lease.owner_actor]
    if has_sharers(lease):
        actors += [progress.actor for progress in sharers_of(lease).members]
    return actors


def stop_work(lease: Request, policy: int) -> None:
    """Pause the work that needs ``lease``, which has just been taken back or lent."""
    if lease.owner_actor is not None:
        progress_of(lease.owner_actor, lease.env._scheduler).share(lease)
    sharers = sharers_of(lease)
    if sharers.busy:
        _note_move(lease)
    for progress in sharers.list_members():
        progress.review()
        progress.pause(policy)


def resume_work(lease: Request) -> None:
    """Let the work that needs ``lease`` go on, if nothing else stops it."""
    for progress in sharers_of(lease).list_members():
        progress.review()


def stop_sharing(lease: Request) -> None:
    """Have no work need ``lease`` any more, though it is still held."""
    for progress in sharers_of(lease).list_members() if has_sharers(lease) else ():
        progress.unshare(lease)


def _note_move(lease: Request) -> None:
    """Tell the schedules of a lease's resource that the run is not stuck."""
    if isinstance(lease.resource, QueuedResource):
        _resource_of(lease).note_move()


def _is_present(lease: Request) -> bool:
    return lease.stage_code == stages.SERVING or lease.stage_code == stages.WAITING


def _resource_of(request: Request) -> QueuedResource:
    return cast(QueuedResource, request.resource)
