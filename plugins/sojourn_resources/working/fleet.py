"""The units of a resource that does the work itself, and the states that it gives them."""

from __future__ import annotations

from typing import Any

from sojourn.kernel import Request
from sojourn_resources import states
from sojourn_resources.service.base import Service
from sojourn_resources.service.preemption import Preemption
from sojourn_resources.units.fleet import Fleet
from sojourn_resources.units.unit import TrackedUnit
from sojourn_resources.units.views import SlotMapping


class WorkFleet(Fleet):
    """A fleet whose busy units may be in states of the resource's own, which have the ``names``.

    If it ``is_shared``, it has one unit for all requests, and any one of them is its holder.
    """

    def __init__(
        self, service: Service, preemption: Preemption, names: tuple[str, ...], is_shared: bool
    ) -> None:
        self.service, self.names, self.is_shared = service, names, is_shared
        size = self.service.count_members()
        self._given = [-1] * size  # The number of the state that each unit has been given,
        self._shown = [-1] * size  # and the same, but only while that unit is busy.
        self._in_state = [0] * len(names)
        self._own_slots: list[Any] = []
        self._unit_slots: list[Any] = []
        Fleet.__init__(self, service, preemption)

    def add_statistics(self, members: list[str]) -> None:
        """Add a slot for each of its own states: for the whole, and for each of ``members``."""
        stats = self.resource.stats
        self._own_slots = [stats.slot(f"states[{name}]", "time-series") for name in self.names]
        for member in members:
            for name in self.names:
                self._unit_slots.append(stats.slot(f"members[{member}].{name}", "time-series"))
        stats.add_view("states", SlotMapping(stats, "states", [*states.NAMES, *self.names], False))

    def set_state(self, unit: TrackedUnit, state: str | None) -> None:
        number = -1 if state is None or state == "blocked" else self.names.index(state)
        self._given[unit.number] = number
        unit.sharing = number >= 0  # It is at work, with or without a request.
        if unit.activity != states.WAITING:
            unit.activity = states.BLOCKED if state == "blocked" else states.BUSY
        self.refresh(unit)

    def given_state(self, unit: TrackedUnit) -> str | None:
        """Return the state of the resource's own that ``unit`` has been given, if any."""
        number = self._given[unit.number]
        return None if number < 0 else self.names[number]

    def unit_states(self) -> list[str]:
        """Return the name of each unit's state."""
        pairs = zip(Fleet.unit_states(self), self._shown, strict=True)
        return [name if number < 0 else self.names[number] for name, number in pairs]

    def can_take(self, unit: TrackedUnit) -> bool:
        """Say whether ``unit`` could start a request now."""
        if unit.is_closed or unit.down or unit.due or not unit.on_duty:
            return False
        return self.is_shared or (unit.holder is None and not unit.sharing)

    def has_work(self, unit: TrackedUnit) -> bool:
        """Say whether ``unit`` is at work, or would be if it were up."""
        taken = unit.holder is not None or unit.sharing
        return taken and unit.activity == states.BUSY and not unit.finished

    def refresh(self, unit: TrackedUnit) -> None:
        Fleet.refresh(self, unit)
        old = self._shown[unit.number]
        new = self._given[unit.number] if unit.state == states.BUSY else -1
        if new == old:
            return
        self._shown[unit.number] = new
        self._count(unit, old, -1)
        self._count(unit, new, 1)
        if self.resource.request_observer is not None and unit.state == states.BUSY:
            name = "busy" if new < 0 else self.names[new]
            self.resource.request_observer.unit_changed(self.resource, unit.number, name)

    def _count(self, unit: TrackedUnit, number: int, change: int) -> None:
        """Count ``unit`` into one of its own states, and so out of ``busy``; or the reverse."""
        if number < 0:
            return
        self._in_state[number] += change
        self._counts[states.BUSY] -= change
        self._stale |= 1 << states.BUSY
        if not self._unit_slots:
            return
        slot = self._unit_slots[unit.number * len(self.names) + number]
        slot.report_level(change > 0)

    def record(self) -> None:
        for number in range(len(self._own_slots)):
            slot = self._own_slots[number]
            slot.set_share(self._in_state[number], len(self.units))
        Fleet.record(self)

    def resize(self) -> None:
        self.changed_at = self.scheduler.now
        for unit in self.units:
            unit.is_closed = unit.number >= self.resource._units
            self.refresh(unit)

    def seat(self, request: Request, units: int) -> None:
        unit = self.units[request.unit_number]
        if unit.holder is not None:
            return
        unit.stalls = unit.down > 0  # A request may take over from another during a repair.
        Fleet.seat(self, request, 1)

    def unseat(self, request: Request, units: int, done: bool) -> None:
        if not (self.is_shared and self.service.in_service):
            Fleet.unseat(self, request, 1, done)
            return
        unit = self.units[0]
        unit.holder = self.service.holders.worst()
        wear = unit.wear
        while wear is not None:
            wear.unit_freed(done)
            wear = wear.following
