"""Resources whose requests stay in service."""

from __future__ import annotations

from math import inf
from operator import attrgetter
from typing import Any, Unpack

from sojourn.kernel import stages
from sojourn.kernel.calendar import Activity
from sojourn.kernel.environment import BaseEnvironment
from sojourn.kernel.events import Event
from sojourn.kernel.request import Request
from sojourn_resources.base import BaseResource
from sojourn_resources.holders import Holders
from sojourn_resources.line import Line
from sojourn_resources.options import Options


class Servers(BaseResource):
    """One line, and units that its requests hold for a time."""

    has_holders = True

    def __init__(
        self, env: BaseEnvironment, capacity: Any, holders: Holders, **options: Unpack[Options]
    ) -> None:
        self._holders = holders
        self._one = 1  # The usual amount, which needs no checks.
        self._in_service = 0
        BaseResource.__init__(self, env, capacity, queues=("",), **options)

    def add_statistics(self) -> None:
        """Add the slots for time in service."""
        self._units = float(self._capacity)
        self._sojourn = self.stats.slot("sojourn", "sample")
        self._present = self.stats.slot("in_system", "time-series")
        self._busy = self.stats.slot("busy", "time-series")
        self._utilization = self.stats.slot("utilization", "time-series")
        self._record()

    @property
    def count(self) -> int:
        """How many units are in use."""
        return int(self._busy_units())

    @property
    def available(self) -> float:
        """How many units are free."""
        return max(0, self._capacity - self.count)

    @property
    def users(self) -> list[Request]:
        """A copy of the requests in service, in order of arrival."""
        return sorted(self._holders.requests(), key=attrgetter("serial"))

    def when_idle(self) -> Event:
        """Return an event for when no unit is in use."""
        return self.when_at_most(0)

    def when_saturated(self) -> Event:
        """Return an event for when no unit is free."""
        return self._watching().until(self._has_at_most_free, 0, False)

    def when_available(self, amount: int = 1) -> Event:
        """Return an event for when at least ``amount`` units are free."""
        return self._watching().until(self._has_free, amount, True)

    def when_at_least(self, count: int) -> Event:
        """Return an event for when at least ``count`` units are in use."""
        return self._watching().until(self._uses_at_least, count, True)

    def when_at_most(self, count: int) -> Event:
        """Return an event for when at most ``count`` units are in use."""
        return self._watching().until(self._uses_at_most, count, False)

    def _has_free(self, amount: float) -> bool:
        return self.available >= amount

    def _has_at_most_free(self, amount: float) -> bool:
        return self.available <= amount

    def _uses_at_least(self, count: float) -> bool:
        return self.count >= count

    def _uses_at_most(self, count: float) -> bool:
        return self.count <= count

    def count_in_system(self) -> int:
        return self._in_service + self._line.length

    def load_over_capacity(self) -> float:
        """Return what is in service or waiting, less the capacity."""
        return max(self._in_use, self._in_service) + self._line.length - self._units

    def has_place_for(self, amount: float) -> bool:
        """Say whether a request for ``amount`` would be served, or be allowed to wait."""
        line = self._line
        if line.length - line.exempt < self._queue_size:
            return True
        return (self._overtaking or not line.length) and self._in_use + amount <= self._units

    def attach_gate(self, gate: Activity) -> int:
        """Have ``gate`` act after every operation."""
        self._gate = gate
        return 0

    def _size(self, request: Request) -> float:
        """Return how many units ``request`` takes."""
        if request.amount is self._one:
            return 1.0
        units: int = request.amount
        return units

    def _fits(self, request: Request) -> bool:
        return request is not None and self._in_use + self._size(request) <= self._units

    def _record(self) -> int:
        # A monitor's subscriber may change the resource, so each level is read just before use.
        self._present.report_level(self._in_service + self._line.length)
        busy = self._busy_units()
        if busy != self._busy.level or self._whole(busy) != self._utilization.weight:
            self._busy.report_level(busy)
            self._utilization.set_share(self._busy.level, self._whole(self._busy.level))
        return 0

    def _whole(self, busy: float) -> float:
        """Return what utilization is a share of. With endless capacity, time has no weight."""
        return 0.0 if self._units == inf else max(busy, self._units)

    # What a subclass decides

    def _busy_units(self) -> float:
        return self._in_use

    def _seat(self, request: Request) -> int:
        """Give ``request`` its unit."""
        request.unit_number = self._holders.take_unit()
        return 0

    def _free_unit(self, request: Request) -> int:
        return self._holders.give_unit(request.unit_number)

    def _launch(self, request: Request) -> int:
        """Set going a request that has just been seated."""
        raise NotImplementedError

    # Service

    def _start(self, request: Request, line: Line) -> int:
        self._seat(request)
        self._in_use = self._in_use + self._size(request)
        self._in_service = self._in_service + 1
        self._begin(request, line)
        self._holders.add(request)
        self._changed()
        return self._launch(request)

    def _unseat(self, request: Request) -> int:
        """Take ``request``, and its units, out of service."""
        self._holders.remove(request)
        self._in_use = self._in_use - self._size(request)
        self._in_service = self._in_service - 1
        self._changed()
        return self._free_unit(request)

    def _complete(self, request: Request) -> int:
        """Account for a request that has left service in the ordinary way."""
        self._sojourn.report_value(self._scheduler.now - request.arrived)
        self._served.report_value(1)
        self._end(request, stages.DONE)
        return self._retire(request)

    def _rerank(self, request: Request) -> int:
        return self._holders.rerank(request) if request.stage_code == stages.SERVING else 0

    def _resize(self, capacity: Any) -> int:
        self._capacity = capacity
        self._units = float(capacity)
        return 0
