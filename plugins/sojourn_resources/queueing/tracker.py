# cython: nonecheck=False
"""The protocol of the part that tracks a resource's units one by one. Most resources have none."""

from __future__ import annotations

from sojourn.kernel import Activity, Request


class Tracker:
    """Knows which unit serves which request, and which units can work. See ``units.fleet``."""

    def __init__(self) -> None:
        self.free = 0  # How many units could take a request now.
        self.working = 0  # How many have a request, and are not down.
        self.used = 0  # How many of those are on duty, or at work all the same.
        self.present = 0  # How many are on duty or at work, with or without a request.
        self.recoveries = 0  # How many stops have ended that outlasted a change of shift.
        self.stalled = 0  # How many are on duty with a request that is waiting or blocked.

    def check(self, request: Request) -> None:
        """Raise if a new request lacks what its set-up will need."""
        raise NotImplementedError

    def seat(self, request: Request, units: int) -> None:
        """Give ``request`` that many of the free units."""
        raise NotImplementedError

    def delays(self, request: Request) -> bool:
        """Start any set-up that a request needs once it is seated, and say whether it does."""
        raise NotImplementedError

    def unseat(self, request: Request, units: int, done: bool) -> None:
        """Free that many of the units of ``request``. ``done`` is False if it was cut short."""
        raise NotImplementedError

    def is_sound(self, holder: Request) -> bool:
        """Say whether the units of ``holder`` could serve another request."""
        raise NotImplementedError

    def running_since(self, holder: Request) -> float:
        """Return when the work of ``holder`` last began, after any set-up or repair."""
        raise NotImplementedError

    def is_running(self, holder: Request) -> bool:
        """Say whether the units of ``holder`` are up, and set up for it."""
        raise NotImplementedError

    def set_paused(self, job: Request, paused: bool) -> None:
        """Hear that ``job`` stops or goes on, for a reason that lies outside this resource."""
        raise NotImplementedError

    def find_due_off(self) -> list[Request]:
        """Return the holders of members who are due to be off duty."""
        raise NotImplementedError

    def mark_finished(self, holder: Request) -> None:
        """Hear that ``holder`` has finished, and stays only for want of a place to go."""
        raise NotImplementedError

    def resize(self) -> None:
        """Adapt to the resource's new capacity."""
        raise NotImplementedError

    def record(self) -> None:
        """Report the states to their monitors."""
        raise NotImplementedError


class ActivityPair(Activity):
    """Fires two gates of one resource in turn."""

    def __init__(self, first: Activity, second: Activity) -> None:
        Activity.__init__(self)
        self._first, self._second = first, second

    def handle_due(self) -> None:
        self._first.handle_due()
        self._second.handle_due()

    def keeps_run_alive(self) -> bool:
        return self._first.keeps_run_alive() or self._second.keeps_run_alive()
