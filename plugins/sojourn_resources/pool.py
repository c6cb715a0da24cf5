"""Distinct members that are leased and given back."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterable
from typing import Any, Unpack

from sojourn.kernel.checks import listed
from sojourn.kernel.environment import BaseEnvironment
from sojourn.kernel.events import Event
from sojourn.kernel.request import Request
from sojourn_resources.checks import check_filter, passes
from sojourn_resources.line import Line
from sojourn_resources.options import ServerOptions
from sojourn_resources.resource import Leases


class Idle:
    """The numbers of the idle members, in a ring: the longest idle follows ``end``."""

    def __init__(self, count: int) -> None:
        self.end = count
        self._after: Any = array("i", [*range(1, count + 1), 0])
        self._before: Any = array("i", [count, *range(count)])  # -1 for one on lease.

    def after(self, unit: int) -> int:
        following: int = self._after[unit]
        return following

    def append(self, unit: int) -> int:
        last = self._before[self.end]
        self._before[unit], self._after[unit] = last, self.end
        self._after[last] = self._before[self.end] = unit
        return 0

    def remove(self, unit: int) -> int:
        if not 0 <= unit < self.end or self._before[unit] < 0:
            raise RuntimeError("a pool's can_serve must ask Pool.can_serve, which picks a member.")
        self._after[self._before[unit]] = self._after[unit]
        self._before[self._after[unit]] = self._before[unit]
        self._before[unit] = -1
        return 0

    def units(self) -> list[int]:
        units = [self.end]
        while self.after(units[-1]) != self.end:
            units.append(self.after(units[-1]))
        return units[1:]


class Pool(Leases):
    """Members that differ: staff with their skills, say. A lease's value is its member.

    ``capacity`` is how many may be out at once: by default, all. A request whose filter
    matches nobody lets others pass, unless ``overtaking=False``. The other options are
    those of ``Resource``.
    """

    def __init__(
        self,
        env: BaseEnvironment,
        members: Iterable[Any],
        *,
        capacity: Any = None,
        **options: Unpack[ServerOptions],
    ) -> None:
        self.members = tuple(listed("members", members))
        self._idle = Idle(len(self.members))
        capacity = len(self.members) if capacity is None else capacity
        options.setdefault("overtaking", True)
        Leases.__init__(self, env, capacity, **options)

    @property
    def idle(self) -> list[Any]:
        """The members that are not on lease, the longest idle first."""
        return [self.members[unit] for unit in self._idle.units()]

    def request(
        self,
        filter: Callable[[Any], object] | None = None,
        *,
        priority: float = 0,
        preempt: bool | None = None,
        patience: Any = None,
        unless: Event | None = None,
        keep: bool = False,
        deadline: Any = None,
        weight: float | None = None,
        data: Any = None,
    ) -> Request:
        """Ask for the longest-idle member that passes ``filter``.

        The options are those of ``Resource.request``.
        """
        self._check_caller()
        request = self.new_lease(1, filter, preempt)
        return self._ask(request, priority, patience, unless, keep, deadline, weight, data)

    def settle(self) -> None:
        """Try every waiting request again. Call this if what a filter reads has changed."""
        self._check_ready()
        self._reconsider()
        self._note()

    def check_capacity(self, capacity: Any) -> Any:
        """Allow no more than there are members."""
        if Leases.check_capacity(self, capacity) > len(self.members):
            raise ValueError(f"a pool of {len(self.members)} cannot have capacity {capacity}.")
        return int(capacity)

    def _fits(self, request: Request) -> bool:
        return self._in_use < self._units and self._match(request) >= 0

    def new_lease(self, amount: Any, filter: Any, preempt: Any) -> Request:
        if amount != 1:
            raise TypeError(f"a pool gives one member at a time, not the amount {amount!r}.")
        request = self._new(1, preempt)
        if filter is not None:
            request.get_terms().detail = check_filter(filter)
        return request

    def _accepts(self, request: Request, unit: int) -> bool:
        if request.extra_terms is None or request.extra_terms.detail is None:
            return True
        return passes(request, request.extra_terms.detail, self.members[unit])

    def _match(self, request: Request) -> int:
        """Return the member for ``request``, or -1. ``_seat`` takes the last one found."""
        unit = self._idle.after(self._idle.end)
        while unit != self._idle.end:
            if self._accepts(request, unit):
                request.unit_number = unit
                return unit
            unit = self._idle.after(unit)
        return -1

    def _seat(self, request: Request) -> int:
        return self._idle.remove(request.unit_number)

    def _free_unit(self, request: Request) -> int:
        self._idle.append(request.unit_number)
        self._barren = False
        return 0

    def _reconsider(self) -> int:
        self._barren = False
        return self._serve_waiting()

    def _resize(self, capacity: Any) -> int:
        self._barren = False
        return Leases._resize(self, capacity)

    def _overtaker(self, line: Line) -> Request | None:
        request = Leases._overtaker(self, line)
        self._barren = request is None
        return request

    def _value(self, request: Request) -> Any:
        return self.members[request.unit_number]

    def _shortfall(self, request: Request) -> float:
        return max(Leases._shortfall(self, request), 1.0 if self._match(request) < 0 else 0.0)

    def _may_yield(self, holder: Request, request: Request) -> bool:
        if not Leases._may_yield(self, holder, request):
            return False
        return self._match(request) >= 0 or self._accepts(request, holder.unit_number)
