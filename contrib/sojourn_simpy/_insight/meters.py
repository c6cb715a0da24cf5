"""Measure SimPy's resources by looking at them at the end of each instant.

Libraries override any method of a resource, and models change ``items``, ``users`` and
``_capacity`` by hand. So a meter relies on the engine only to hear when a claim is made. It learns
the rest from the resource's own lists, just before the clock moves on.
"""

from __future__ import annotations

import math
from typing import Any, cast

from sojourn.kernel import BaseEnvironment, Statistics, scheduler_of
from sojourn_simpy._engine.event import Watcher
from sojourn_simpy._engine.resources import resource as resources
from sojourn_simpy._engine.resources.base import ClaimWatcher, CoreBaseResource, CoreClaim
from sojourn_simpy._engine.resources.resource import CoreRelease
from sojourn_simpy._engine.resources.stock import CoreContainer, CoreStore
from sojourn_simpy._engine.twins import pools, primitives

#: How many of the resources that had no claim in an instant are checked for changes by hand.
_IDLE_CHECKS = 32


class ListCopy:
    """The claims that were in one of a resource's lists when it was last read."""

    def __init__(self, waiting: bool) -> None:
        self.waiting = waiting  # Whether the list is a queue, which a grant takes a claim out of.
        self.claims: list[Any] = []
        self.extras = 0  # How many other items the model has put in the list itself.

    def follow(self, original: Any, length: int, gone: list[Any]) -> None:
        """Move to ``gone`` the claims that are no longer in ``original``."""
        excess = len(self.claims) + self.extras - length
        index = 0
        while excess > 0 and index < len(self.claims):
            claim = self.claims[index]
            if claim._has_left or (self.waiting and claim.is_triggered):
                gone.append(primitives.pop(self.claims, index))
                excess -= 1
            else:
                index += 1
        if excess:
            self._compare(original, gone)

    def ages(self, now: float) -> list[float]:
        """Return the time since each claim was made."""
        ages = []
        for claim in self.claims:
            ages.append(now - claim._asked)
        return ages

    def _compare(self, original: Any, gone: list[Any]) -> None:
        present = {id(original[index]) for index in range(len(original))}
        gone += [claim for claim in self.claims if id(claim) not in present]
        self.claims = [claim for claim in self.claims if id(claim) in present]
        self.extras = len(original) - len(self.claims)


class Meter(ClaimWatcher):
    """Measures a container, a store, or any other resource that has puts and gets."""

    def __init__(self, resource: CoreBaseResource, recorder: Recorder) -> None:
        self.resource: Any = resource
        self.stats: Any = None  #: It has none until the resource has been named.
        self.fault: Exception | None = None  #: Why the resource could not be read, if so.
        self._recorder = recorder
        self._new_claims: list[Any] = []  # The claims that were made in this instant.
        self._gone: list[Any] = []
        self._puts, self._gets = ListCopy(True), ListCopy(True)
        self._touched = False
        self._changed_by_hand = False  # Whether it has been seen to change without a claim.
        self._settled = -1  # The number of the instant at which it was last read.
        self._fingerprint = self._capacity = 0.0
        self._reported, self._reported_capacity = 0.0, -1.0
        self.first_capacity = 0.0  #: At the end of the instant in which the resource was made.
        self.has_claims = False  #: Whether the resource has told it of any claim.

    def attach(self) -> None:
        """Have the resource tell this meter of its claims."""
        self.resource._claim_watcher = self
        self.touch()

    def open(self, name: str) -> None:
        """Make the monitors, under the name of the resource."""
        self.stats = Statistics(self._recorder.home, self._recorder.home.parts.add(self, name, ""))
        self._add_slots()
        self._time_to_renege = self.stats.slot("time_to_renege", "sample")
        self._served = self.stats.slot("served", "counter")
        self._reneged = self.stats.slot("reneged", "counter")
        self._recorder.meters.append(self)

    def close(self) -> None:
        """Leave the resource alone from now on."""
        self.resource._claim_watcher = None

    def add_claim(self, claim: CoreClaim) -> None:
        claim._stamp(self._recorder._clock.now)
        self.has_claims = True
        if self.fault is None:
            self._new_claims.append(claim)
        self.touch()

    def touch(self) -> None:
        if not self._touched:
            self._touched = True
            self._recorder._touched.append(self)

    def settle(self, now: float, instant: int) -> bool:
        """Record what has happened since the last reading, and say whether anything has."""
        if self._settled == instant or self.fault is not None or self.stats is None:
            return False
        capacity = self._capacity
        try:
            if self._new_claims:
                self._sort_new_claims(now)
            fingerprint = self._read_levels(now)
        except Exception as error:  # The model must go on, whatever it keeps in those fields.
            self.fault = error
            return False
        if self._settled < 0:
            self.first_capacity = self._capacity
            for _, monitor in self.stats:
                if monitor.kind == "time-series":
                    monitor.reset()  # Or the zero that it began with would be its minimum.
        changed = fingerprint != self._fingerprint or capacity != self._capacity
        self._settled, self._fingerprint = instant, fingerprint
        return changed

    def times_so_far(self) -> dict[str, list[float]]:
        """Return, by statistic, how long each wait or stay that is not over has lasted."""
        now = self._recorder._clock.now
        return {"put_wait": self._puts.ages(now), "get_wait": self._gets.ages(now)}

    def _add_slots(self) -> None:
        slot = self.stats.slot
        self._put_wait = slot("put_wait", "sample")
        self._put_length = slot("put_queue_length", "time-series")
        self._get_wait = slot("get_wait", "sample")
        self._get_length = slot("get_queue_length", "time-series")
        has_level = isinstance(self.resource, (CoreContainer, CoreStore))
        self._level: Any = slot("level", "time-series") if has_level else None
        self._utilization: Any = slot("utilization", "time-series") if has_level else None

    def _read_levels(self, now: float) -> float:
        """Record the levels, and return a number that changes when they do."""
        puts = self._follow_queue(self._puts, self.resource.put_queue, now)
        gets = self._follow_queue(self._gets, self.resource.get_queue, now)
        self._put_length.report_level(puts)
        self._get_length.report_level(gets)
        level = 0.0
        if self._level is not None:
            level = _level_of(self.resource)
            self._capacity = float(self.resource._capacity)
            self._report_use(level)
        return level + 0.3 * puts + 0.7 * gets

    def _sort_new_claims(self, now: float) -> None:
        if len(self._new_claims) > 1:
            self._new_claims.reverse()
        while self._new_claims:
            claim = _pop_last(self._new_claims)
            if claim.is_triggered:
                self._end_wait(claim, now)
                pools.retire(claim, 1)  # The engine could not reuse it while it was kept here.
            elif claim._puts:
                self._puts.claims.append(claim)
            else:
                self._gets.claims.append(claim)

    def _follow_queue(self, copy: ListCopy, queue: Any, now: float) -> int:
        length = primitives.length(queue)
        if length != len(copy.claims) + copy.extras:
            copy.follow(queue, length, self._gone)
            while self._gone:
                claim = _pop_last(self._gone)
                self._end_wait(claim, now)
                pools.retire(claim, 1)
        return length

    def _end_wait(self, claim: CoreClaim, now: float) -> None:
        if claim.is_triggered and not claim.is_failed:
            if claim._puts:
                self._put_wait.report_value(now - claim._asked)
            else:
                self._get_wait.report_value(now - claim._asked)
            self._start(claim)
            return
        self._time_to_renege.report_value(now - claim._asked)
        self._reneged.report_value(1)

    def _start(self, claim: CoreClaim) -> None:
        self._served.report_value(1)

    def _report_use(self, level: float) -> None:
        if level == self._reported and self._capacity == self._reported_capacity:
            return
        self._reported, self._reported_capacity = level, self._capacity
        if not math.isfinite(level):  # An endless supply has no level to speak of.
            self._level.set_share(0, 0)
            self._utilization.set_share(0, 0)
            return
        self._level.set_share(level, 1)
        whole = max(self._capacity, level) if math.isfinite(self._capacity) else 0.0
        self._utilization.set_share(level, whole)


class SlotMeter(Meter):
    """Measures a resource that is requested and released."""

    def add_claim(self, claim: CoreClaim) -> None:
        if claim._puts:
            Meter.add_claim(self, claim)
            return
        released = cast(CoreRelease, claim).request if primitives.is_a(claim, CoreRelease) else None
        if primitives.is_a(released, CoreClaim):
            request = cast(CoreClaim, released)
            if request.is_triggered and request.resource is self.resource:
                request._has_left = True
        self.touch()

    def times_so_far(self) -> dict[str, list[float]]:
        now = self._recorder._clock.now
        waits = self._puts.ages(now)
        return {"wait": waits, "sojourn": waits + self._users.ages(now)}

    def _add_slots(self) -> None:
        slot = self.stats.slot
        self._users = ListCopy(False)
        self._put_wait = slot("wait", "sample")
        self._sojourn = slot("sojourn", "sample")
        self._put_length = slot("queue_length", "time-series")
        self._in_system = slot("in_system", "time-series")
        self._level = slot("busy", "time-series")
        self._utilization = slot("utilization", "time-series")
        self._preempted = slot("preempted", "counter")

    def _read_levels(self, now: float) -> float:
        resource = self.resource
        waiting = self._follow_queue(self._puts, resource.put_queue, now)
        busy = primitives.length(resource.users)
        self._users.follow(resource.users, busy, self._gone)
        while self._gone:
            claim = _pop_last(self._gone)
            if claim._was_evicted:
                self._preempted.report_value(1)
            else:
                self._sojourn.report_value(now - claim._asked)
                self._served.report_value(1)
            pools.retire(claim, 1)
        self._put_length.report_level(waiting)
        self._in_system.report_level(waiting + busy)
        self._capacity = float(resources.get_capacity(resource))
        self._report_use(busy)
        return busy + 0.3 * waiting

    def _start(self, claim: CoreClaim) -> None:
        self._users.claims.append(claim)


class Recorder(Watcher):
    """The meters of one environment. Their monitors live in a ``home`` that follows its clock."""

    def __init__(self, start: float, warmup: float) -> None:
        self.home = BaseEnvironment(start, seed=0, percentiles=True)
        self.meters: list[Any] = []  #: The meters that are open.
        self.start = start
        self.measured_from = start + warmup
        self.checksum = 0.0  #: The sum of the times of all instants.
        self.went_back = False  #: Whether the clock was ever set back.
        self.awake = False  #: While this is false, the next event calls ``wake``.
        self.has_new_meters = False  #: While this is true, the next reading calls ``open_meters``.
        self._clock = scheduler_of(self.home)
        self._touched: list[Any] = []
        self._changed_by_hand: list[Any] = []
        self._next = self._instant = 0

    def wake(self) -> None:
        """Note that the environment has begun to run, or has gone on since it was last read."""

    def open_meters(self) -> None:
        """Name the new resources, and open their meters."""

    def before_event(self, time: float) -> None:
        if not self.awake:
            self.wake()
        if time != self._clock.now:
            self._advance(time)

    def move_to(self, time: float) -> None:
        """Call ``before_event``, which plain Python cannot reach in the compiled build."""
        self.before_event(time)

    def settle(self) -> None:
        """Bring the monitors up to date."""
        self._read_meters()

    def _read_meters(self) -> None:
        if self.has_new_meters:
            self.open_meters()
        now = self._clock.now
        self._instant += 1
        while self._touched:
            meter = _pop_last(self._touched)
            meter._touched = False
            meter.settle(now, self._instant)
        for meter in self._changed_by_hand:
            meter.settle(now, self._instant)
        count = len(self.meters)
        for _ in range(min(count, _IDLE_CHECKS)):
            self._next = self._next + 1 if self._next + 1 < count else 0
            meter = self.meters[self._next]
            if meter._settled == self._instant:
                continue
            if meter.settle(now, self._instant) and not meter._changed_by_hand:
                meter._changed_by_hand = True
                self._changed_by_hand.append(meter)

    def _advance(self, time: float) -> None:
        self._read_meters()
        if time < self._clock.now:
            self.went_back = True
        elif math.isfinite(time):  # A timeout of infinity stands for never.
            if self._clock.now < self.measured_from <= time:
                self._clock.now = self.measured_from
                self.home.reset_statistics()
            self._clock.now = time
            self.checksum += time


def _pop_last(items: list[Any]) -> Any:
    """Pop the last item. Unlike ``list.pop``, this keeps the memory of a list that it empties."""
    return primitives.pop(items, len(items) - 1)


def _level_of(resource: CoreBaseResource) -> float:
    if primitives.is_a(resource, CoreContainer):
        container = cast(CoreContainer, resource)  # Cython cannot read a cast inside float().
        return float(container._level)
    return primitives.length(cast(CoreStore, resource).items)
