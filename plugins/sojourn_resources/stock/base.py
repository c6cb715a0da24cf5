"""Resources that hold stock, which is put in and taken out for good."""

from __future__ import annotations

from math import inf
from typing import Any, Unpack

from sojourn.kernel import BaseEnvironment, Event, Request, is_number
from sojourn_resources.base import BaseResource
from sojourn_resources.options import Options
from sojourn_resources.queueing.line import Line


class Stock(BaseResource):
    """The base of ``Container`` and ``Store``: a level, and a queue each for puts and gets.

    Lowering the capacity destroys nothing. Puts wait until the level is under it again.
    """

    has_holders = False

    def __init__(self, env: BaseEnvironment, capacity: Any, **options: Unpack[Options]) -> None:
        BaseResource.__init__(self, env, capacity, queues=("put", "get"), **options)

    def add_statistics(self) -> None:
        """Add the slots for the level."""
        self._puts: Line = self._lines[0]
        self._gets: Line = self._lines[1]
        self._room = float(self._capacity)
        self._levels = self.stats.slot("level", "time-series", float(self.level))
        share = float(self.level) / max(float(self.level), self._room) if self.level else 0.0
        self._utilization = self.stats.slot("utilization", "time-series", share)
        self._record_level(float(self.level))

    @property
    def level(self) -> Any:
        """How much is in stock."""
        raise NotImplementedError

    @property
    def put_queue(self) -> list[Request]:
        """A copy of the waiting puts, the next to be served first."""
        return list(self._puts)

    @property
    def get_queue(self) -> list[Request]:
        """A copy of the waiting gets, the next to be served first."""
        return list(self._gets)

    def when_at_least(self, level: Any) -> Event:
        """Return an event for when the stock is ``level`` or more."""
        return self._watching().until(self._at_least, level, True)

    def when_at_most(self, level: Any) -> Event:
        """Return an event for when the stock is ``level`` or less."""
        return self._watching().until(self._at_most, level, False)

    def when_empty(self) -> Event:
        """Return an event for when there is no stock."""
        return self.when_at_most(0)

    def when_any(self) -> Event:
        """Return an event for when there is some stock."""
        return self._watching().until(self._above, 0, True)

    def when_full(self) -> Event:
        """Return an event for when there is no room."""
        return self._watching().until(self._full, 0, True)

    def when_new(self) -> Event:
        """Return an event for the next put that goes in. Its value is what was put."""
        return self._watching(for_state=False).next("new")

    def _at_least(self, level: Any) -> bool:
        return bool(self.level >= level)

    def _at_most(self, level: Any) -> bool:
        return bool(self.level <= level)

    def _above(self, level: Any) -> bool:
        return not self._at_most(level)

    def _full(self, _: Any) -> bool:
        return self._at_least(self._capacity)

    def _resize(self, capacity: Any) -> None:
        self._capacity = capacity
        self._room = float(capacity)

    def new_put(self, what: Any, priority: Any) -> Request:
        """Return a put, for the caller to give its terms and pass to ``submit_new``."""
        raise NotImplementedError

    def new_get(self, amount: Any, filter: Any, key: Any) -> Request:
        """Return a get, for the caller to give its terms and pass to ``submit_new``."""
        raise NotImplementedError

    def _new_parts(self, wish: Any) -> list[Request]:
        return [] if is_number(wish) and wish == 0 else self._new_gets(wish)

    def _new_gets(self, amount: Any) -> list[Request]:
        """Return the gets by which a kit takes ``amount``."""
        return [self.new_get(amount, None, None)]

    def _record_level(self, level: float) -> None:
        self._levels.report_level(level)
        level = self._levels.level  # A subscriber may have changed it.
        # Endless capacity has no utilization: that time has no weight.
        whole = 0 if self._room == inf else max(level, self._room)
        self._utilization.set_share(level, whole)
