# cython: nonecheck=False
"""The counts of a source: who has arrived, who is still here, and how the rest left."""

from __future__ import annotations

from typing import Any

from sojourn.kernel import Activity, BaseEnvironment, Statistics, scheduler_of
from sojourn.support import Spares, key_of
from sojourn_resources.api import policies

#: The ways to leave without finishing.
DROP_OUTS = ("rejected", "reneged", "left", "dropped")


class BaseSource(Activity):
    """The part of a ``Source`` that counts arrivals and departures."""

    def __init__(self, env: BaseEnvironment, name: str | None, default: str, stats: bool) -> None:
        Activity.__init__(self)
        self.env = env
        self._scheduler = scheduler_of(env)
        self._spares = Spares()  # Entities that have left, to use again.
        self.name: str = env.parts.add(self, name, default)
        self.count = 0  #: How many have arrived.
        self.in_system = 0  #: How many have arrived and not yet left.
        self._waiters: dict[Any, None] = {}  # Its entities that wait, but not at a resource.
        self._priority = 0.0
        self._on_preempt = policies.UNSET
        self._key = key_of(self.name) if env.streams.per_customer else 0
        self._caught: tuple[type[BaseException], ...] = ()  # The exceptions of ``catch=``.
        self._census: Any = None  # The keeper of targets and groups, if there are any.
        self._processes: dict[Any, Any] | None = None  # The processes that a census follows.
        self.stats: Statistics = Statistics(env, self.name, stats)  #: Its statistics.
        self._sojourn = self.stats.slot("sojourn", "sample")
        self._time_to_leave = self.stats.slot("time_to_leave", "sample")
        self._present = self.stats.slot("in_system", "time-series")
        self._arrived = self.stats.slot("arrived", "counter")
        self._finished = self.stats.slot("finished", "counter")
        self._counters = {
            each: self.stats.slot(each, "counter") for each in (*DROP_OUTS, "holding")
        }

    def _admit(self) -> int:
        """Count an arrival, and return its index."""
        index = self.count
        self.count = index + 1
        self.in_system = self.in_system + 1
        self._arrived.report_value(1)
        self._present.report_level(self.in_system)
        return index

    def _discharge(self, arrived: float, outcome: str | None) -> None:
        """Count a departure. An outcome of None means that the customer finished."""
        self.in_system = self.in_system - 1
        self._present.report_level(self.in_system)
        if outcome is None:
            self._finished.report_value(1)
            self._sojourn.report_value(self._scheduler.now - arrived)
            return
        counter = self._counters[outcome]
        counter.report_value(1)
        self._time_to_leave.report_value(self._scheduler.now - arrived)

    def _end_entity(self, entity: Any, outcome: str) -> None:
        """End an entity that has dropped out."""
        raise NotImplementedError

    def _count_holder(self, who: Any, leases: list[Any]) -> None:
        """Count an entity that ends with ``leases`` in service. Raise if it still owns any."""
        kept = [repr(lease.resource.name) for lease in leases if lease.owner is who]
        if kept:
            raise RuntimeError(
                f"entity {who.name!r} finished while it still held {', '.join(kept)}, which would "
                "stay taken. Add a release step. To hand a lease on, set its owner to a process, "
                "or to None."
            )
        self._counters["holding"].add(1)

    def describe_activity(self) -> str:
        return f"source {self.name!r}"
