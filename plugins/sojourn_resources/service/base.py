# cython: nonecheck=False
"""The requests in service at a resource: how they take their units, and give them back."""

from __future__ import annotations

from math import inf, nan
from operator import attrgetter
from typing import Any

from sojourn.kernel import Request, Slot, stages
from sojourn_resources.progress import has_sharers, progress_if_any, sharers_of
from sojourn_resources.queueing import policies
from sojourn_resources.queueing.checks import release_error
from sojourn_resources.queueing.dispatch import QueuedResource
from sojourn_resources.queueing.line import Line
from sojourn_resources.queueing.overrides import overridden_names
from sojourn_resources.queueing.tracker import Tracker
from sojourn_resources.service.holders import Holders, Overtime

#: The most units that a resource can track.
MOST_UNITS = 100_000


class Service:
    """Serves leases: a request is granted when it has its units, and holds them until released.

    Subclasses serve a pool's members, a facility's jobs, and the requests of a new kind of
    resource. The ``tracker``, if there is one, knows each unit's state.
    """

    def __init__(self, resource: QueuedResource) -> None:
        self.resource = resource
        self.holders = Holders()
        self.one = 1  # The usual amount, which needs no checks.
        self.in_service = 0
        self._recorded = nan  # The units in use at the last record; NaN to force a new one.
        self._used = self._present = -1  # The tracker's counts at the last record.
        self.tracker: Tracker | None = None
        self._overtime: Overtime | None = None
        self.picks_units = False  # Whether a request comes with its unit, as at a pool.
        self.is_custom = False  # Whether the resource's own methods decide who fits.

    def add_statistics(self) -> None:
        """Add the slots for time in service and for preemption, and then the resource's own."""
        self.add_slots()
        self.resource.add_statistics()  # type: ignore[attr-defined]

    def add_slots(self) -> None:
        self._sojourn = self.add_slot("sojourn", "sample")
        self._in_system = self.add_slot("in_system", "time-series")
        self._busy = self.add_slot("busy", "time-series")
        self._utilization = self.add_slot("utilization", "time-series")
        self.time_to_preempt = self.add_slot("time_to_preempt", "sample")
        self.preempted = self.add_slot("preempted", "counter")
        self.dropped = self.add_slot("dropped", "counter")
        self.record()

    def add_slot(self, name: str, kind: str) -> Slot:
        return self.resource.stats.slot(name, kind)

    # From start to release

    def check(self, request: Request) -> None:
        """Raise if a new request lacks what its service will need."""
        if self.tracker is not None:
            self.tracker.check(request)

    def size(self, request: Request) -> float:
        """Return how many units ``request`` takes."""
        if request.amount is self.one:
            return 1.0
        units: float = request.amount
        return units

    def has_units(self, amount: float) -> bool:
        if self.tracker is not None and amount > self.tracker.free:
            return False
        return self.resource._in_use + amount <= self.resource._units

    def fits(self, request: Request) -> bool:
        return self.has_units(1) if request.amount is self.one else self._fits_amount(request)

    def _fits_amount(self, request: Request) -> bool:
        return self.has_units(request.amount)

    def admits(self, request: Request) -> bool:
        """Say whether ``request`` may start, if the subclass's ``can_serve`` agrees."""
        up = not self.is_custom or self.tracker is None or self.size(request) <= self.tracker.free
        return up and not (self.is_custom and self.resource._exhausted())  # See ``ServicePause``.

    def start(self, request: Request, line: Line) -> None:
        """Give its units to a request that is not, or no longer, in its line."""
        if self.tracker is not None:
            self.tracker.seat(request, int(self.size(request)))
        elif self.picks_units:
            self.withhold(request.unit_number)
        else:
            request.unit_number = self.holders.take_unit()
        self.resource._in_use = self.resource._in_use + self.size(request)
        self.in_service = self.in_service + 1
        self.resource._begin(request, line)
        self.holders.add(request)
        self.resource._changed()
        if self.tracker is not None and self.tracker.delays(request):
            return
        self.launch(request)

    def launch(self, request: Request) -> None:
        """Grant a lease, or start the work of a job, once its units are ready."""
        request.grant_with(None)

    def release_checked(self, request: Any) -> None:
        """Release what a model has passed as a lease."""
        if not isinstance(request, Request):
            self._refuse_release(request)
            return
        lease = request
        self.resource.check_own_request(lease)
        if lease.stage_code == stages.SERVING and lease.preempt_policy == policies.DROP:
            lease.get_terms()  # The terms keep ``attained``, which a process may read later.
        elif lease.is_dormant and lease.was_served:
            self._refuse_release(lease)
            return
        self.release(lease)

    def _refuse_release(self, request: Any) -> None:
        raise release_error(self.resource, request)

    def release(self, request: Request) -> None:
        """End a lease, whether it holds units or still waits."""
        if request.stage_code == stages.SERVING:
            if request.extra_terms is not None or self.resource.request_observer is not None:
                request.get_terms().attained = request.find_attained()
            self.unseat(request, request.is_triggered)
            self.complete(request)
        elif request.stage_code != stages.WAITING:
            return
        elif request.was_served:  # Preempted, and waiting to go back.
            self.resource._dequeue(request)
            self.dropped.report_value(1)
            self.resource._end(request, stages.DROPPED)
        else:
            self.resource.withdraw(request)
            return
        self.resource._settle()

    def unseat(self, request: Request, done: bool) -> None:
        """Take ``request`` out of service. ``done`` is False if it was cut short."""
        self.holders.remove(request)
        self.resource._in_use = self.resource._in_use - self.size(request)
        self.in_service = self.in_service - 1
        self.resource._changed()
        if self.tracker is not None:
            self.tracker.unseat(request, int(self.size(request)), done)
        elif self.picks_units:
            self.offer(request.unit_number)
        else:
            self.holders.give_unit(request.unit_number)

    def complete(self, request: Request) -> None:
        """Account for a request that has left service in the ordinary way."""
        self._sojourn.report_value(self.resource._scheduler.now - request.arrived)
        self.resource._served.report_value(1)
        self.resource._end(request, stages.DONE)
        self.resource._retire(request)

    def requeue(self, lost: Request, request: Request, strict: bool) -> None:
        """Queue a new ``request`` in the place of a lease that was preempted."""
        resource, line = self.resource, self.resource._line
        request.serial, request.priority_value = lost.serial, lost.priority_value
        old, new = lost.get_terms(), request.get_terms()
        new.keep, new.deadline, new.weight = old.keep, old.deadline, old.weight
        new.data, new.attained, new.detail = old.data, old.attained, old.detail
        new.skill = old.skill
        resource._register(request, line)
        if resource._join(request, line):
            line.set_exempt(request, not strict)
            resource._none_can_fit = False
            resource._serve_waiting()
            resource._try_to_preempt(request, True)
            resource._apply_queue_rules(request, line)
        resource._publish_state()

    def handle_desertion(self, request: Request) -> None:
        # Its process stopped waiting during the set-up, and would never learn that it holds this.
        kept = request.is_kept() and not request.is_unheard()
        if not kept and request.preempt_policy == policies.DROP:
            self.resource.take_back(request)

    def rerank(self, request: Request) -> None:
        if request.stage_code == stages.SERVING:
            self.holders.rerank(request)

    def resize(self, capacity: Any) -> None:
        self._capacity, units, self._recorded = capacity, float(capacity), nan
        before, self.resource._units = self.resource._units, units
        if not self.is_custom:
            self.resource._full_at = 0.0 if self.shares_servers() else units
        if self.tracker is not None:
            self.tracker.resize()
            return
        largest = self.resource._largest_capacity
        if self.resource.request_observer is not None and largest <= MOST_UNITS:
            most = max(largest, min(units, MOST_UNITS))
            for unit in range(0 if before == inf else int(min(before, units)), int(most)):
                state = "idle" if unit < units else "off"
                self.resource.request_observer.unit_changed(self.resource, unit, state)
        if self.resource._in_use > units:
            self._overtime = self._overtime or Overtime(self._record_overtime)
            for holder in self.holders.requests():
                self._overtime.add(holder)

    # Its state

    def users(self) -> list[Request]:
        """Return the requests in service, in order of arrival."""
        users = self.in_any_order()
        if len(users) > 1:
            users.sort(key=attrgetter("serial"))
        return users

    def in_any_order(self) -> list[Request]:
        return self.holders.requests()

    def busy_units(self) -> float:
        return self.resource._in_use

    def count(self) -> int:
        return int(self.busy_units())

    def available(self) -> float:
        if self.tracker is None:  # A float may not hold the capacity exactly.
            return max(0, self._capacity - self.count())
        return int(self.free_units())

    def free_units(self) -> float:
        busy = self.busy_units() // 1
        free = self.resource._units - busy
        if self.tracker is not None:
            free = min(free, self.tracker.free - busy * self.shares_servers())
        return max(0.0, free)

    def count_requests(self, only_waiting: bool) -> float:
        """Return the resource's ``queue_length`` or ``in_system``; or NaN, if a model set that."""
        if only_waiting:
            return self.resource._line.length
        return self.resource.count_in_system() if self.resource.assigned_in_system is None else nan

    def is_overridden(self, name: str) -> bool:
        """Say whether the resource's class has its own meaning for ``name``."""
        return name in overridden_names(self.resource)

    def is_open(self) -> bool:
        return self.resource._units > 0

    def has_free(self, amount: float) -> bool:
        return self.available() >= amount

    def has_at_most_free(self, amount: float) -> bool:
        return self.available() <= amount

    def uses_at_least(self, count: float) -> bool:
        return self.count() >= count

    def uses_at_most(self, count: float) -> bool:
        return self.count() <= count

    def shares_servers(self) -> bool:
        """Say whether a sharing discipline is in charge, under which jobs always resume."""
        return False

    def load_over_capacity(self) -> float:
        """Return what is in service or waiting, less the capacity."""
        load = max(self.resource._in_use, self.in_service) + self.resource._line.length
        return load - self.resource._units

    def has_place_for(self, amount: Any) -> bool:
        """Say whether a request for ``amount`` would be served, or be allowed to wait."""
        line = self.resource._line
        if line.length - line.exempt < self.resource._queue_size:
            return True
        return (self.resource._overtaking or not line.length) and self.has_units(float(amount))

    def mark_finished(self, holder: Request) -> None:
        """Hear that ``holder`` has finished, and stays only for want of a place to go."""
        if holder.stage_code != stages.SERVING:
            return
        if self.tracker is not None:
            self.tracker.mark_finished(holder)
        elif self.resource.request_observer is not None:
            unit = holder.unit_number
            self.resource.request_observer.unit_changed(self.resource, unit, "blocked")

    def count_recoveries(self) -> int:
        return 0 if self.tracker is None else self.tracker.recoveries

    def survey(self) -> tuple[bool, list[Any] | None]:
        """Return, for a diagnosis, whether requests may overtake, and any units that it tracks."""
        fleet: Any = self.tracker
        units = None if fleet is None else [unit.survey() for unit in fleet.units]
        return self.resource._overtaking, units

    # Statistics

    def record(self) -> None:
        # A monitor's subscriber may change the resource, so each level is read just before use.
        self._in_system.report_level(self.in_service + self.resource._line.length)
        if self.tracker is not None:
            self.tracker.record()
            if not self._has_recorded_units():
                self._record_units(self.tracker)
        elif self.resource._in_use != self._recorded:
            self._record_busy()

    def _record_busy(self) -> None:
        busy = self.busy_units()
        self._recorded = busy if self._overtime is None and not self.shares_servers() else nan
        if busy == self._busy.level and self._utilization_base(busy) == self._utilization.weight:
            return
        self._busy.report_level(busy)
        if self._overtime is None:
            busy = self._busy.level
            self._utilization.report_share(busy, self._utilization_base(busy))
        else:
            self._record_overtime()

    def _has_recorded_units(self) -> bool:
        return (
            self.tracker is not None
            and self.tracker.working == self._busy.level
            and self.resource._in_use == self._recorded
            and self.tracker.used == self._used
            and self.tracker.present == self._present
        )

    def _record_units(self, tracker: Tracker) -> None:
        """Record tracked units. One that is down is not busy; one off duty counts only at work."""
        # Above the capacity, the holders' states matter too, so every operation must record.
        self._recorded = self.resource._in_use if tracker.used <= self.resource._units else nan
        self._used, self._present = tracker.used, tracker.present
        self._busy.report_level(tracker.working)
        used = self._less_idle(tracker.used, tracker.stalled)
        held = self.resource._in_use - tracker.working + used
        whole = min(tracker.present, max(self.resource._units, held))
        self._utilization.report_share(used, max(whole, used))

    def _record_overtime(self) -> None:
        if self.tracker is not None or self._overtime is None:
            return
        used = self._less_idle(self._busy.level, self._overtime.idle)
        self._utilization.set_share(used, self._utilization_base(used))

    def _less_idle(self, held: float, idle: float) -> float:
        """Return the units in use, leaving out idle ones above the capacity, which are off duty."""
        return held if held <= self.resource._units else max(self.resource._units, held - idle)

    def _utilization_base(self, busy: float) -> float:
        """Return the denominator of utilization. It is 0, for no weight, at infinite capacity."""
        return 0.0 if self.resource._units == inf else max(busy, self.resource._units)

    # For requests for several resources

    def count_free(self, request: Request, most: int) -> float:
        """Count the units that could serve ``request``, up to ``most``, ignoring the capacity."""
        return most if self.tracker is None else self.tracker.free

    def fits_several(self, part: Request, count: int) -> bool:
        """Say whether ``count`` requests like ``part`` could all be served now."""
        if count > 1 and (self.count_free(part, count) < count or not self.has_units(count)):
            return False
        return self.resource._can_serve(part)

    def fits_by_amount(self, request: Request) -> bool:
        """Say whether only its amount and skill decide if ``request`` fits, with no filter."""
        filtered = request.extra_terms is not None and request.extra_terms.detail is not None
        resource = self.resource
        return not resource._overrides_can_serve and (not filtered or resource.is_job(request))

    def none_like_fits(self, request: Request, count: int) -> bool:
        """Return True if ``count`` requests of its amount and skill surely cannot be served."""
        if self.fits_by_amount(request):
            return not self.fits_several(request, count)
        return not self.resource._overrides_can_serve and not self.has_units(count)

    # For preemption

    def is_held(self, request: Request) -> bool:
        """Say whether ``request`` stays until its owner gives it back, as a lease does."""
        return True

    def may_yield(self, holder: Request, request: Request) -> bool:
        """Say whether evicting ``holder`` is allowed, and of use, to ``request``."""
        if self.tracker is not None and not self.tracker.is_sound(holder):
            return False
        own = holder.owner_actor is not None and holder.owner_actor is request.owner_actor
        if has_sharers(holder) and holder.preempt_policy != policies.DROP:  # It would pause itself.
            return not (own or progress_if_any(request.owner_actor) in sharers_of(holder).members)
        return not (own and self.is_held(holder))

    def is_leaving(self, holder: Request) -> bool:
        """Say whether ``holder`` may give its units back within this instant."""
        if holder.owner_actor is not None and holder.owner_actor.is_leaving_now():
            return True
        if has_sharers(holder):
            for progress in sharers_of(holder).members:
                if progress.actor is not holder.owner_actor and progress.actor.is_leaving_now():
                    return True
        return False

    def must_tell(self, victim: Request) -> bool:
        """Say whether the owner must hear of a preemption. One who awaits the grant need not."""
        return victim.is_processed or victim.preempt_policy == policies.DROP

    def suspend(self, victim: Request) -> bool:
        """Stop a victim's service, and end it; or return True if it goes back into the queue."""
        victim.get_terms().attained = victim.find_attained()
        if victim.preempt_policy == policies.DROP:
            victim.end_request(stages.DROPPED)
            return False
        self._undo_grant(victim)
        return True

    def _undo_grant(self, lease: Request) -> None:
        self.resource._scheduler.calendar.cancel(lease)
        lease.is_triggered = lease.is_processed = lease.is_final = False

    # For the tracker

    def count_members(self) -> int:
        """Return the number of units, if the service picks them itself; or else -1."""
        return -1

    def offer(self, unit: int) -> None:
        """Hear that a unit can be picked, if the service picks them itself."""

    def withhold(self, unit: int) -> None:
        """Hear that a unit can no longer be picked."""

    def units_changed(self) -> None:
        """Hear that units have gone down or come up."""

    def halt(self, holder: Request) -> bool:
        """Stop a holder that stays on a unit that is down, and say if its owner must be told."""
        told = holder.is_processed
        self._undo_grant(holder)
        return told

    def go_on(self, holder: Request) -> None:
        """Let a holder that was halted go on, after the repair."""
        self.launch(holder)
