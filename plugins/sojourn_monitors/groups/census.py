"""Follows each customer of a part, and records what happens to it in its groups and targets.

It forgets customers when they leave. A part that has no census pays nothing for any of this.
"""

from __future__ import annotations

from collections.abc import Mapping
from math import nan
from typing import Any

from sojourn.kernel import Actor, Monitor, Observer, Request, scheduler_of, stages
from sojourn_monitors.groups.cells import Cell, Grouping
from sojourn_monitors.groups.readings import RunningShare


class TrackedCustomer:
    """A customer who has arrived and not yet left."""

    def begin(self, now: float, resets: int) -> None:
        self.cells: list[Cell] = []  # One in each grouping.
        self.arrived = now
        self.wait = -1  # The index of the tally for its wait, until that wait is over.
        self.queue = -1  # The index of the level for its queue.
        self.is_queuing = False
        self.resets = resets  # How many resets there had been when it arrived.

    def times_so_far(self, now: float, sojourn: int) -> list[tuple[Any, float]]:
        """Return its time so far, with each group monitor that is still to record a time for it."""
        indexes = [index for index in (self.wait, sojourn) if index >= 0]
        return [(cell.tallies[at], now - self.arrived) for cell in self.cells for at in indexes]


class Census(Monitor):
    """Follows customers, and updates the monitors of their groups.

    ``tallies`` has the kind of each sample and counter that a group keeps, and ``levels`` has the
    names of its levels. A statistic is known by its index there, which is -1 if it is not kept.
    """

    def __init__(self, env: Any, tallies: Mapping[str, str], levels: list[str]) -> None:
        Monitor.__init__(self, env)
        self.tallies = dict(tallies)
        self.levels = levels
        self.groupings: list[Grouping] = []
        self.shares: list[RunningShare] = []  # The shares over all groups.
        self._scheduler = None if env is None else scheduler_of(env)
        self._present: dict[Any, TrackedCustomer] = {}  # In order of arrival.
        self._overdue: list[RunningShare] = []  # The shares whose `overdue` is not 0.
        self._checked_at = nan  # When `_overdue` was worked out, or NaN if it is out of date.
        self._resets = 0
        self._paused = 0  # The bit at the index of a tally is set while it is paused.
        self._sojourn = self.index_of("sojourn")
        self._in_system = levels.index("in_system") if "in_system" in levels else -1

    def index_of(self, name: str) -> int:
        """Return the index of a sample or a counter."""
        return list(self.tallies).index(name) if name in self.tallies else -1

    def add_share(self, share: RunningShare, of: str) -> None:
        """Keep ``share`` as a target for the statistic ``of``."""
        share.statistic = self.index_of(of)
        self.shares.append(share)

    def adopt_share(self, share: RunningShare, index: int) -> None:
        """Have a new group's ``share`` count from the same time as the overall share does."""
        whole = self.shares[index]
        share.since, share._paused = whole.since, whole._paused

    def pause_tallies(self, names: set[str]) -> None:
        """Record nothing in the samples and counters of these names, and resume the others."""
        self._paused = sum(1 << index for index, name in enumerate(self.tallies) if name in names)

    def reset_tally(self, name: str) -> None:
        """Forget what one sample or counter has recorded, in every group."""
        if name == "arrived":
            self._resets = self._resets + 1
        index = self.index_of(name)
        for grouping in self.groupings:
            for cell in grouping.cells():
                cell.tallies[index].reset()

    def reset(self) -> None:
        """Forget what has been recorded, but go on following the present customers."""
        self._resets = self._resets + 1
        for grouping in self.groupings:
            grouping.reset()
        for share in self.shares:
            share.reset()

    def restart_count(self) -> float:
        """Note that a share has been reset, and return the present time."""
        self._checked_at = nan
        return 0.0 if self._scheduler is None else self._scheduler.now

    def find_overdue(self) -> None:
        """Tell each share how many of the present customers have already missed its target."""
        if self._scheduler is None or self._checked_at == self._scheduler.now:
            return
        for share in self._overdue:
            share.overdue = 0
        self._overdue = []
        for index in range(len(self.shares)):
            share = self.shares[index]
            for customer in self._present.values():
                if not share.is_late(customer.arrived, self._scheduler.now):
                    if customer.arrived > share.since:  # Preloaded ones are in no order.
                        break
                    continue
                if share.statistic != self._sojourn and share.statistic != customer.wait:
                    continue
                for part in [share, *[cell.shares[index] for cell in customer.cells]]:
                    if not part.is_late(customer.arrived, part.since):
                        if not part.overdue:
                            self._overdue.append(part)
                        part.overdue = part.overdue + 1
        self._checked_at = self._scheduler.now

    def times_so_far(self) -> list[tuple[Any, float]]:
        """Return a group's monitor and a time, for each wait or stay that is not over."""
        times = []
        for customer in self._present.values():
            assert self._scheduler is not None
            times += customer.times_so_far(self._scheduler.now, self._sojourn)
        return times

    def _admit(self, key: Any, subject: Any) -> TrackedCustomer:
        assert self._scheduler is not None
        customer = TrackedCustomer.__new__(TrackedCustomer)
        customer.begin(self._scheduler.now, self._resets)
        for grouping in self.groupings:
            grouping.catch_up()
            value = (
                None if grouping.attribute is None else self._label_of(subject, grouping.attribute)
            )
            customer.cells.append(grouping.row_of(value).current)
        self._present[key] = customer
        self._change_level(customer, self._in_system, 1)
        return customer

    def _label_of(self, subject: Any, attribute: str) -> Any:
        """Return the value that ``subject`` is grouped by; None if it has none."""
        return None if subject is None else subject.get(attribute)

    def _tally(self, customer: TrackedCustomer, index: int, value: float) -> None:
        if index >= 0 and not self._paused >> index & 1:
            for cell in customer.cells:
                monitor = cell.tallies[index]
                monitor.take_value(value)

    def _change_level(self, customer: TrackedCustomer, index: int, change: float) -> None:
        assert self._scheduler is not None
        if index >= 0:
            for number in range(len(customer.cells)):
                grouping = self.groupings[number]
                if grouping.attribute is not None:  # Otherwise a LevelSplitter keeps its levels.
                    grouping.catch_up()
                    cell = customer.cells[number]
                    cell.row.shift(index, self._scheduler.now, change)

    def _judge_targets(self, customer: TrackedCustomer, statistic: int, served: bool) -> None:
        """Judge a wait or a stay that ends now against each target for that statistic."""
        assert self._scheduler is not None
        self._checked_at = nan
        for index in range(len(self.shares)):
            share = self.shares[index]
            if share.statistic == statistic:
                for cell in customer.cells:
                    part = cell.shares[index]
                    part.settle(customer.arrived, self._scheduler.now, served)
                share.settle(customer.arrived, self._scheduler.now, served)


class ResourceCensus(Census):
    """The census of a resource, whose first ``levels`` are the lengths of its queues, in order."""

    def __init__(self, env: Any, tallies: Mapping[str, str], levels: list[str]) -> None:
        Census.__init__(self, env, tallies, levels)
        queues = [name for name in levels if name.endswith("queue_length")]
        self._waits = [self.index_of(name.replace("queue_length", "wait")) for name in queues]
        self._time_to_renege = self.index_of("time_to_renege")
        outcomes = ["served" if name == "done" else name for name in stages.NAMES]
        self._counters = [self.index_of(name) for name in outcomes]

    def made(self, request: Request) -> None:
        customer = self._admit(request, request)
        customer.queue, customer.is_queuing = request.queue_number, True
        # A preloaded request arrived earlier, and may have finished its wait.
        customer.arrived = request.arrived
        customer.wait = -1 if request.was_served else self._waits[customer.queue]
        self._change_level(customer, customer.queue, 1)

    def started(self, request: Request) -> None:
        customer = self._present.get(request)
        if customer is None or not customer.is_queuing:
            return
        customer.is_queuing = False
        self._change_level(customer, customer.queue, -1)
        wait, customer.wait = customer.wait, -1
        if wait < 0:
            return
        self._tally(customer, wait, request.service_start - request.arrived)
        self._judge_targets(customer, wait, True)

    def paused(self, request: Request) -> None:
        customer = self._present.get(request)
        # A job that stays on its broken unit has paused too, but is in no queue.
        if customer is None or customer.is_queuing or request.stage_code != stages.WAITING:
            return
        customer.is_queuing = True
        self._change_level(customer, customer.queue, 1)

    def ended(self, request: Request) -> None:
        assert self._scheduler is not None
        customer = self._present.pop(request, None)
        if customer is None:
            return
        if customer.is_queuing:
            self._change_level(customer, customer.queue, -1)
        self._change_level(customer, self._in_system, -1)
        self._tally(customer, self._counters[request.stage_code], 1)
        time = self._scheduler.now - request.arrived
        if request.stage_code == stages.DONE:
            self._tally(customer, self._sojourn, time)
        elif request.stage_code == stages.RENEGED:
            self._tally(customer, self._time_to_renege, time)
        if customer.wait >= 0:
            self._judge_targets(customer, customer.wait, False)
        self._judge_targets(customer, self._sojourn, request.stage_code == stages.DONE)

    def _label_of(self, subject: Any, attribute: str) -> Any:
        request = subject
        try:
            return request.lookup(attribute)
        except LookupError:
            return None


class ResourceObserver(Observer):
    """Passes the notices of one resource to its census."""

    def __init__(self, resource: Any, census: ResourceCensus) -> None:
        self._resource = resource
        self._census = census

    def watches_subject(self, subject: Any) -> bool:
        return subject is self._resource

    def request_made(self, request: Any) -> None:
        self._census.made(request)

    def request_started(self, request: Any) -> None:
        self._census.started(request)

    def request_paused(self, request: Any) -> None:
        self._census.paused(request)

    def request_ended(self, request: Any) -> None:
        self._census.ended(request)


class ArrivalCensus(Census):
    """The census of a source or a population, which gives each customer a key."""

    def __init__(self, env: Any, tallies: Mapping[str, str], levels: list[str]) -> None:
        Census.__init__(self, env, tallies, levels)
        self._arrived, self._finished = self.index_of("arrived"), self.index_of("finished")
        self._time_to_leave = self.index_of("time_to_leave")

    def enter(self, key: Any, attributes: Mapping[Any, Any] | None) -> None:
        """Record the arrival of a customer."""
        customer = self._admit(key, attributes)
        self._tally(customer, self._arrived, 1)
        if self._paused and self._arrived >= 0 and self._paused >> self._arrived & 1:
            customer.resets = -1  # Its arrival is not counted, so `regroup` has no count to move.

    def backdate(self, key: Any, age: float) -> None:
        """Mark a customer who has just entered as preloaded: it arrived ``age`` ago."""
        customer = self._present[key]
        customer.arrived, customer.resets = customer.arrived - age, -1
        self._tally(customer, self._arrived, -1)

    def regroup(self, key: Any, attributes: Mapping[Any, Any] | None) -> None:
        """Move a customer, and the count of its arrival, to the groups of its new attributes."""
        assert self._scheduler is not None
        customer = self._present.get(key)
        if customer is None:
            return
        for number in range(len(customer.cells)):
            grouping, cell = self.groupings[number], customer.cells[number]
            if grouping.attribute is None:
                continue
            value = self._label_of(attributes, grouping.attribute)
            if value is cell.value:
                continue
            other = customer.cells[number] = grouping.cell_at(value, cell.place)
            self._checked_at = nan
            cell.row.shift(self._in_system, self._scheduler.now, -1)
            other.row.shift(self._in_system, self._scheduler.now, 1)
            if self._arrived >= 0 and customer.resets == self._resets:
                monitor = cell.tallies[self._arrived]
                monitor.take_value(-1)
                monitor = other.tallies[self._arrived]
                monitor.take_value(1)

    def leave(self, key: Any, mishap: str | None, attributes: Mapping[Any, Any] | None) -> None:
        """Record a departure. ``mishap`` names its counter, and is None if it has finished."""
        assert self._scheduler is not None
        if attributes is not None:
            self.regroup(key, attributes)
        customer = self._present.pop(key, None)
        if customer is None:
            return
        self._change_level(customer, self._in_system, -1)
        time = self._scheduler.now - customer.arrived
        self._tally(customer, self._finished if mishap is None else self.index_of(mishap), 1)
        self._tally(customer, self._sojourn if mishap is None else self._time_to_leave, time)
        self._judge_targets(customer, self._sojourn, mishap is None)


class MonitorCensus(Census):
    """The census of one monitor. A record is grouped by its time, and by whoever is acting."""

    def record(self, value: float, weight: float = 1.0) -> None:
        """Record a value that the monitor has recorded."""
        self._record_in_groups(value, weight)

    def take_value(self, value: float) -> None:
        self._record_in_groups(value, 1.0)

    def _record_in_groups(self, value: float, weight: float) -> None:
        for grouping in self.groupings:
            grouping.catch_up()
            label = None if grouping.attribute is None else self._label_of(None, grouping.attribute)
            cell = grouping.row_of(label).current
            monitor = cell.tallies[0]
            if weight == 1:
                monitor.take_value(value)
            else:
                monitor.record(value, weight)
            for share in cell.shares:
                share.judge(value <= share.target, weight)
        for share in self.shares:
            share.judge(value <= share.target, weight)

    def _label_of(self, subject: Any, attribute: str) -> Any:
        assert self._scheduler is not None
        if not isinstance(self._scheduler.active, Actor):
            return None
        actor = self._scheduler.active
        try:
            return actor.read_attribute(attribute)
        except KeyError:
            return None
