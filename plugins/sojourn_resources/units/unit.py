# cython: nonecheck=False
"""One unit of a resource, and its state."""

from __future__ import annotations

from typing import Any

from sojourn.kernel import Activity, Slot
from sojourn_resources import states
from sojourn_resources.progress import HeldUnit
from sojourn_resources.queueing.tracker import Tracker
from sojourn_resources.service.base import Service
from sojourn_resources.units.task import CrewTask


class UnitClock(Activity):
    """Follows the use of a unit, to bring on its downtime. A unit has a linked list of clocks."""

    def __init__(self, unit: TrackedUnit) -> None:
        Activity.__init__(self)
        self.unit = unit
        self.next_clock: UnitClock | None = self.unit.first_clock
        self.unit.first_clock = self

    def set_busy(self, busy: bool) -> None:
        """Act when the unit starts or stops work. It is called only if the unit ``times_work``."""

    def unit_freed(self, done: bool) -> None:
        """Act when a request leaves the unit. It is ``done`` unless it was cut short."""

    def repairs(self) -> list[CrewTask]:
        """Return the repairs under way that this clock has brought on."""
        return []


class UnitTracker(Tracker):
    """The part of a ``Fleet`` that its units and their set-ups use."""

    def __init__(self, service: Service) -> None:
        Tracker.__init__(self)
        self.service = service
        self.resource = self.service.resource
        self.scheduler = self.resource._scheduler
        self.units: list[TrackedUnit] = []
        self.has_members = self.service.count_members() >= 0  # If so, the service picks units.

    def refresh(self, unit: TrackedUnit) -> None:
        """Bring the counts up to date with ``unit``."""
        raise NotImplementedError

    def refresh_chain(self, first: TrackedUnit) -> None:
        """Refresh all the units of one holder."""
        unit: TrackedUnit | None = first
        while unit is not None:
            self.refresh(unit)
            unit = unit.next_of_holder


class TrackedUnit(HeldUnit):
    """The facts from which a unit's state follows. After changing one, refresh the unit."""

    def __init__(self, tracker: UnitTracker, number: int) -> None:
        HeldUnit.__init__(self)
        self.tracker = tracker
        self.number = number
        self.on_duty = self.on_shift = True
        self.on_break = self.break_due = False
        self.is_closed = False  # Whether it is a member whom the capacity keeps from work.
        self.down = 0  # How many kinds of downtime it is in.
        self.due = 0  # How many kinds of downtime are about to begin.
        self.first_clock: UnitClock | None = None
        self.times_work = False  # Whether any of its clocks must know when it is busy.
        # A unit can work with no holder under a sharing discipline, or in a state of its own.
        self.needs_no_holder = False
        self.activity: int = states.BUSY  # Whether its holder is busy, waiting or blocked.
        self.family: Any = None  # The kind of job that it is set up for, in a tuple; or None.
        self.idle_since = 0.0
        self.has_served = False

        # The units of one request form a chain. Only the first keeps the fields below.
        self.first: TrackedUnit = self
        self.next_of_holder: TrackedUnit | None = None
        self.units_down = 0
        self.halted = False  # Whether the holder has been stopped because a unit is down.
        self.finished = False  # Whether the holder is done, and waits for a place to go.
        self.running_since = 0.0
        self.set_up: CrewTask | None = None

        # The fleet last counted the unit by these values.
        self.state: int = states.IDLE
        self.is_free = self.is_present = True
        self.is_working = self.is_overtime = False
        self.is_held = False  # Whether it had a holder, and was up and on duty.

        # Only a member has statistics of its own.
        self.utilization: Slot | None = None
        self.overtime: Slot | None = None
        self.served: Slot | None = None

    def is_in_set_up(self) -> bool:
        return self.set_up is not None and self.set_up.is_alive

    def find_state(self) -> int:
        if self.down:
            state = states.DOWN
        elif self.holder is None:
            state = states.BUSY if self.needs_no_holder else states.IDLE
        elif self.first.finished:
            state = states.BLOCKED
        elif self.first.units_down:
            state = states.WAITING
        elif self.first.set_up is not None and self.first.set_up.is_alive:
            state = states.SETUP if self.first.set_up.has_crew else states.WAITING
        else:
            state = self.activity
        if state == states.BUSY or state == states.SETUP or (self.on_duty and not self.is_closed):
            return state
        return states.OFF

    def tell_clocks_busy(self, busy: bool) -> None:
        clock = self.first_clock
        while clock is not None:
            clock.set_busy(busy)
            clock = clock.next_clock

    def tell_clocks_freed(self, done: bool) -> None:
        clock = self.first_clock
        while clock is not None:
            clock.unit_freed(done)
            clock = clock.next_clock

    def survey(self) -> tuple[Any, bool, list[CrewTask]]:
        """Return its holder, whether it is on duty, and its repairs and set-up under way."""
        tasks, clock = [], self.first_clock
        while clock is not None:
            tasks += clock.repairs()
            clock = clock.next_clock
        if self.set_up is not None and self.set_up.is_alive:
            tasks.append(self.set_up)
        return self.holder, self.on_duty, tasks

    def set_activity(self, state: int) -> None:
        if state != self.activity:
            self.activity = state
            self.tracker.refresh(self)
            self.tracker.resource._record()
