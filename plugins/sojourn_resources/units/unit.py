# cython: nonecheck=False
"""One unit of a resource, and its state."""

from __future__ import annotations

from typing import Any

from sojourn.kernel.calendar import Activity
from sojourn.kernel.monitor import Slot
from sojourn.kernel.request import Request
from sojourn_resources.queueing.tracker import Tenancy, Tracker
from sojourn_resources.units import states
from sojourn_resources.units.chore import Chore


class Wear(Activity):
    """A clock that brings a unit to fail. A unit has a chain of them."""

    def __init__(self) -> None:
        Activity.__init__(self)
        self.following: Wear | None = None

    def set_busy(self, busy: bool) -> int:
        """Hear that the unit starts or stops work."""
        return 0

    def unit_freed(self, done: bool) -> int:
        """Hear that the unit's request has left: ``done``, or else cut short."""
        return 0


class UnitTracker(Tracker):
    """What a unit needs of its fleet."""

    def refresh(self, unit: Unit) -> int:
        raise NotImplementedError


class Unit(Tenancy):
    """The facts from which a unit's state follows. After changing one, refresh it."""

    def __init__(self, tracker: UnitTracker, number: int) -> None:
        Tenancy.__init__(self)
        self.tracker = tracker
        self.number = number
        self.on_duty = True
        self.down = 0  # How many kinds of downtime it is in,
        self.due = 0  # and how many are about to begin.
        self.wear: Wear | None = None
        self.holder: Request | None = None
        self.sharing = False  # Whether it is at work under a sharing discipline.
        # A request for several units has them in a chain, and the first speaks for all.
        self.first: Unit = self
        self.next_of_holder: Unit | None = None
        self.stalls = 0  # How many units of the chain are down.
        self.halted = False  # Whether the holder has been stopped for that.
        self.finished = False
        self.waits = self.blocks = 0  # Its holder's requests in other queues.
        self.running_since = 0.0
        self.set_up: Chore | None = None
        self.family: Any = None  # What it is set up for, in a tuple; or None.
        self.idle_since = 0.0
        self.has_served = False
        # As the fleet last counted it:
        self.state: int = states.IDLE
        self.is_free = self.is_present = True
        self.is_working = self.is_overtime = False
        # For a member:
        self.utilization: Slot | None = None
        self.overtime: Slot | None = None
        self.served: Slot | None = None

    def find_state(self) -> int:
        if self.down:
            return states.DOWN
        if self.holder is None:
            return states.BUSY if self.sharing else states.IDLE if self.on_duty else states.OFF
        if self.first.finished or self.blocks:
            return states.BLOCKED if self.on_duty else states.OFF  # It has no work left to finish.
        if self.waits or self.first.stalls:
            return states.WAITING
        if self.first.set_up is not None and self.first.set_up.is_alive:
            return states.SETUP if self.first.set_up.has_crew else states.WAITING
        return states.BUSY

    def held_up(self, change: int, blocked: bool) -> int:
        # A request that was waiting before this unit was seated has not been counted.
        if blocked:
            self.blocks = max(0, self.blocks + change)
        else:
            self.waits = max(0, self.waits + change)
        self.tracker.refresh(self)
        return self.tracker.record()
