"""Distinct members that are leased and given back."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Callable, Iterable
from typing import Any, Unpack

from sojourn.kernel.environment import BaseEnvironment
from sojourn.kernel.events import Event
from sojourn.kernel.request import Request
from sojourn_resources.checks import check_filter, passes
from sojourn_resources.line import Line
from sojourn_resources.options import ServerOptions
from sojourn_resources.resource import Leases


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
        self.members = tuple(members)
        self._idle = OrderedDict.fromkeys(range(len(self.members)))  # The longest idle first.
        capacity = len(self.members) if capacity is None else capacity
        self._barren = False  # Whether every waiting filter has refused every idle member.
        options.setdefault("overtaking", True)
        Leases.__init__(self, env, capacity, **options)

    @property
    def idle(self) -> list[Any]:
        """The members that are not on lease, the longest idle first."""
        return [self.members[unit] for unit in self._idle]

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
        request = self._prepare(filter, preempt)
        request._agree(priority, patience, unless, keep, deadline, weight, data)
        self._submit(request, self._line)
        return request

    def settle(self) -> None:
        """Try every waiting request again. Call this if what a filter reads has changed."""
        self._reconsider()
        self._note()

    def check_capacity(self, capacity: Any) -> Any:
        """Allow no more than there are members."""
        if Leases.check_capacity(self, capacity) > len(self.members):
            raise ValueError(f"a pool of {len(self.members)} cannot have capacity {capacity}.")
        return int(capacity)

    def can_serve(self, request: Request) -> bool:
        """Say whether a member that passes the filter may go out."""
        return self._in_use < self._units and self._match(request) >= 0

    def _prepare(self, filter: Any, preempt: Any) -> Request:
        request = self._new(1, preempt)
        if filter is not None:
            request._get_terms().detail = check_filter(filter)
        return request

    def _accepts(self, request: Request, unit: int) -> bool:
        if request._terms is None or request._terms.detail is None:
            return True
        return passes(request, request._terms.detail, self.members[unit])

    def _match(self, request: Request) -> int:
        """Return the member for ``request``, or -1. ``_seat`` takes the last one found."""
        for unit in self._idle:
            if self._accepts(request, unit):
                request._unit = unit
                return unit
        return -1

    def _seat(self, request: Request) -> int:
        del self._idle[request._unit]
        return 0

    def _free_unit(self, request: Request) -> int:
        self._idle[request._unit] = None
        self._barren = False
        return 0

    def _reconsider(self) -> int:
        self._barren = False
        return self._serve_waiting()

    def _resize(self, capacity: Any) -> int:
        self._barren = False
        return Leases._resize(self, capacity)

    def _exhausted(self, line: Line) -> bool:
        return self._barren or self._in_use >= self._units

    def _overtaker(self, line: Line) -> Request | None:
        request = Leases._overtaker(self, line)
        self._barren = request is None
        return request

    def _value(self, request: Request) -> Any:
        return self.members[request._unit]

    def _shortfall(self, request: Request) -> float:
        return max(Leases._shortfall(self, request), 1.0 if self._match(request) < 0 else 0.0)

    def _may_yield(self, holder: Request, request: Request) -> bool:
        if not Leases._may_yield(self, holder, request):
            return False
        return self._match(request) >= 0 or self._accepts(request, holder._unit)
