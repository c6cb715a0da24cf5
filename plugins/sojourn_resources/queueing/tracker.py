# cython: nonecheck=False
"""What a resource needs of whatever tracks its units one by one. Most resources have none."""

from __future__ import annotations

from typing import Any

from sojourn.kernel.request import Request


class Tracker:
    """Knows which unit serves which request, and which units can work. See ``units.fleet``."""

    def __init__(self) -> None:
        self.free = 0  # How many units could take a request now.
        self.working = 0  # How many have one, and are not down.
        self.present = 0  # How many are on duty, or have a request.

    def check(self, request: Request) -> int:
        """Raise if a new request lacks what its set-up will need."""
        raise NotImplementedError

    def seat(self, request: Request, units: int) -> int:
        """Give ``request`` that many of the free units."""
        raise NotImplementedError

    def delays(self, request: Request) -> bool:
        """Start any set-up that a request needs once it is seated, and say whether it does."""
        raise NotImplementedError

    def unseat(self, request: Request, units: int, done: bool) -> int:
        """Free that many of the units of ``request``. It is ``done`` unless it is cut short."""
        raise NotImplementedError

    def is_sound(self, holder: Request) -> bool:
        """Say whether the units of ``holder`` could serve another request."""
        raise NotImplementedError

    def running_since(self, holder: Request) -> float:
        """Return when the work of ``holder`` last began, after any set-up or repair."""
        raise NotImplementedError

    def mark_finished(self, holder: Request) -> int:
        """Hear that ``holder`` has finished, and stays only for want of a place to go."""
        raise NotImplementedError

    def resize(self) -> int:
        """Adapt to the resource's new capacity."""
        raise NotImplementedError

    def record(self) -> int:
        """Report the states to their monitors."""
        raise NotImplementedError


class Tenancy:
    """A unit, as something that is held up when its holder queues elsewhere."""

    def __init__(self) -> None:
        self.tenant: Any = None  # The actor that holds it.
        self.next_of_tenant: Tenancy | None = None

    def held_up(self, change: int, blocked: bool) -> int:
        raise NotImplementedError


class Tenants:
    """The actors of one model that hold tracked units, each with a chain of them."""

    def __init__(self) -> None:
        self.size = 0
        self._first: dict[Any, Tenancy] = {}

    def add(self, tenancy: Tenancy, tenant: Any) -> int:
        tenancy.tenant, tenancy.next_of_tenant = tenant, self._first.get(tenant)
        self._first[tenant] = tenancy
        self.size += 1
        return 0

    def remove(self, tenancy: Tenancy) -> int:
        tenant, following = tenancy.tenant, tenancy.next_of_tenant
        tenancy.tenant = tenancy.next_of_tenant = None
        self.size -= 1
        earlier: Any = self._first[tenant]
        if earlier is not tenancy:
            while earlier.next_of_tenant is not tenancy:
                earlier = earlier.next_of_tenant
            earlier.next_of_tenant = following
        elif following is None:
            del self._first[tenant]
        else:
            self._first[tenant] = following
        return 0

    def held_up(self, request: Request, change: int, blocked: bool) -> int:
        """Tell the units of its owner that ``request`` joins a queue, or with -1 leaves one."""
        tenancy = self._first.get(request.owner_actor)
        while tenancy is not None:
            tenancy.held_up(change, blocked)
            tenancy = tenancy.next_of_tenant
        return 0
