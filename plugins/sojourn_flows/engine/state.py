# cython: nonecheck=False
"""The state of an entity beyond its place in a trajectory and its latest request."""

from __future__ import annotations

from typing import Any

from sojourn.kernel import Event, Request
from sojourn.support import Places
from sojourn_flows.engine.origin import BaseSource


class EntityState:
    """The fields that many entities never use. To save memory, they are made at first need."""

    def set_up(self, origin: BaseSource) -> None:
        """Set up a new state."""
        # Making a dict costs as much as a visit. Until a dict is needed, the attributes are in
        # ``pairs[:pairs_end]``, as an interned name and its value in turn.
        self.attributes: dict[Any, Any] | None = None
        self.pairs: Any = None
        self.held: Any = None  # ``held[:holding]`` has the leases, apart from the latest.
        self.pairs_end = self.holding = 0
        self.notes: dict[Any, Any] | None = None  # What ops remember about the entity.
        self.lost: list[Request] | None = None  # The preempted leases that it waits to get back.
        self.alarms: dict[Any, Any] | None = None  # Its timers and traps, by purpose.
        self.members: list[Any] | None = None  # Its members, if it is a batch.
        self.event: Event | None = None  # What it waits for, unless that is its latest request.
        self.done: Event | None = None  # The event of its end, if a process sent it.
        self.resume_at: Any = None  # The op to run when it can go on.
        self.handler: Any = None  # The op to run if it drops out.
        self.fork: Any = None  # The group of clones that it belongs to.
        self.awaited: Any = None  # The fork that it waits for, at a ``do_parallel`` step.
        self.batch: Any = None  # The batch that it is a member of.
        self.label: str | None = None  # The suffix to the name of a clone or a batch.
        self.selected: Any = None  # What ``select`` chose under its default id.
        self.clock: Any = None  # Its ``ActivityClock``, if an entity log follows it.
        self.draws: Any = None  # Its own random numbers, once it has asked for any.
        self.outcome: str | None = None
        self.origin = origin
        self._reset()

    def empty(self) -> bool:
        """Reset the state for the source's next entity, and say whether that could be done."""
        if self.holding or self.lost or self.alarms or self.members is not None:
            return False
        if self.event is not None or self.done is not None or self.label is not None:
            return False
        if self.resume_at is not None or self.handler is not None or self.fork is not None:
            return False
        if self.notes:
            self.notes.clear()
        self._clear_pairs()
        if self.selected is not None or self.attributes is not None:
            self.selected = self.attributes = None
        if self.clock is not None or self.draws is not None or self.outcome is not None:
            self.clock = self.draws = self.outcome = None
        self._reset()
        return self.awaited is None and self.batch is None

    def needs_clean_up(self) -> bool:
        """Say whether there is more to do than count the entity, when it finishes."""
        if self.fork is not None or self.members is not None or self.done is not None:
            return True
        return self.alarms is not None or self.outcome is not None

    def _reset(self) -> None:
        self.priority = self.origin._priority
        self.on_preempt = self.origin._on_preempt
        self.duration = 0.0  # The length of the latest timeout.
        self.speed = 1.0  # The speed at which that timeout runs.
        self.time_left = -1.0  # What is left of that timeout, while it is paused.
        self.id = 0
        self.gave_back = False  # After dropping out, it is no error to release what is not held.

    def hold(self, lease: Request) -> None:
        if self.held is None:
            self.held = Places()
        self.held.add(self.holding, lease)
        self.holding = self.holding + 1

    def find_lease(self, lease: Any) -> int:
        """Return the lease's place in ``held``, or -1."""
        place: int = self.held.find(lease, self.holding, 1) if self.holding else -1
        return place

    def forget(self, lease: Request) -> None:
        place = self.find_lease(lease)
        if place >= 0:
            self.holding = self.holding - 1
            for later in range(place, self.holding):
                self.held.put(later, self.held.item(later + 1))
            self.held.put(self.holding, None)

    def find(self, name: Any) -> int:
        """Return the place in ``pairs`` of an attribute's value; or 0, if it is not found there."""
        place: int = self.pairs.find(name, self.pairs_end, 2) + 1 if self.pairs_end else 0
        return place

    def get(self, name: Any, /) -> Any:
        """Return an attribute or None. A census calls this as it would a dict's ``get``."""
        return self.read(name, None)

    def read(self, name: Any, default: Any) -> Any:
        place = self.find(name)
        return self.pairs.item(place) if place else self.as_dict().get(name, default)

    def write(self, name: Any, value: Any, is_interned: bool) -> None:
        place = self.find(name)
        if place:
            self.pairs.put(place, value)
        elif is_interned and self.attributes is None and self.pairs_end < 24:
            if self.pairs is None:
                self.pairs = Places()
            self.pairs.add(self.pairs_end, name)
            self.pairs.add(self.pairs_end + 1, value)
            self.pairs_end = self.pairs_end + 2
        else:
            self.as_dict()[name] = value

    def as_dict(self) -> dict[Any, Any]:
        """Return the attributes, which are in this dict from now on."""
        if self.attributes is None:
            self.attributes = {}
            for place in range(0, self.pairs_end, 2):
                self.attributes[self.pairs.item(place)] = self.pairs.item(place + 1)
            self._clear_pairs()
        return self.attributes

    def _clear_pairs(self) -> None:
        while self.pairs_end:
            self.pairs_end = self.pairs_end - 2
            self.pairs.put(self.pairs_end + 1, None)
