"""Overall equipment effectiveness: how much of a machine's planned time goes into good parts."""

from __future__ import annotations

import math
from typing import Any

from sojourn.kernel import BaseEnvironment, Statistics, is_number
from sojourn.support import Table

_FIGURES = ("availability", "performance", "quality", "oee")


class Effectiveness:
    """A resource's OEE and its three factors. Each is worked out afresh when it is read.

    ``stats.oee`` makes these. A model can return one as a measure, and ``float`` gives the OEE.

    Args:
        env: The resource's environment.
        stats: The resource's statistics.
        name: The resource's name.
        ideal: The least time in which one unit can make a part.
        good: How many parts were good: a counter, a number or a function. By default, all.
        made: How many parts it made, in the same form. By default, one for each request served.
    """

    unit = "%"  #: A page of results shows it as a share.

    def __init__(
        self,
        env: BaseEnvironment | None,
        stats: Statistics,
        name: str,
        ideal: Any,
        good: Any,
        made: Any,
    ) -> None:
        if env is None:
            raise RuntimeError("a copy of statistics has no model, so it has no OEE.")
        if any(getattr(stats, each, None) is None for each in ("busy", "utilization", "served")):
            raise TypeError(
                f"oee() needs a resource with units, which keeps the statistics busy, utilization "
                f"and served; {name!r} does not."
            )
        if getattr(env.parts[name], "most_units", 1) == math.inf:
            raise ValueError(f"{name!r} has endless units, so it has no planned time, and no OEE.")
        self._ideal = env.timebase.duration(ideal)
        if not 0 < self._ideal < math.inf:
            raise ValueError(f"ideal= is the least time for one part, above 0; not {ideal!r}.")
        for option, given in (("good", good), ("made", made)):
            is_count = getattr(given, "kind", None) == "counter" or callable(given)
            if not (given is None or is_count or (is_number(given) and 0 <= given < math.inf)):
                raise TypeError(
                    f"{option}= needs a Counter, a number from 0 up or a function that gives one; "
                    f"not {given!r}."
                )
        if made is None and is_number(good) and 0 < good < 1:
            raise ValueError(f"good= is the number of good parts, and not a share like {good!r}.")
        self._stats: Any = stats
        self._name, self._good, self._made = name, good, made

    @property
    def availability(self) -> float:
        """The share of the time on duty in which it was neither down nor being set up."""
        planned, running = self._times()
        return _ratio(running, planned)

    @property
    def performance(self) -> float:
        """What it made, as a share of what the ideal rate gives in the available time."""
        return _ratio(self._ideal * self._count_made(), self._times()[1])

    @property
    def quality(self) -> float:
        """The share of what it made that was good."""
        return _ratio(self._count_good(), self._count_made())

    @property
    def oee(self) -> float:
        """The product of availability, performance and quality."""
        return _ratio(self._ideal * self._count_good(), self._times()[0])

    def __float__(self) -> float:
        return self.oee

    def __repr__(self) -> str:
        return str(self._table())

    def _repr_html_(self) -> str:
        return self._table().html()

    def _table(self) -> Table:
        return Table((self._name, "share"), [(name, getattr(self, name)) for name in _FIGURES])

    def _count_made(self) -> float:
        return _count(self._stats.served if self._made is None else self._made)

    def _count_good(self) -> float:
        made = self._count_made()
        good = made if self._good is None else _count(self._good)
        # A running count may be a little ahead, as when a part that was made during the warm-up is
        # inspected after it.
        if good > (made if is_number(self._good) else 1.1 * made + 10):
            raise ValueError(
                f"good= counts {good:g} parts, but {self._name!r} has made only {made:g}. Count "
                "only its own parts, and none from a warm-up. If one request makes several parts, "
                "give made= too."
            )
        return min(good, made)

    def _times(self) -> tuple[float, float]:
        """Return the time on duty of all the units, and the part in which they could run."""
        states = getattr(self._stats, "states", {})
        times = {state: each.sum for state, each in states.items() if state != "off"}
        # States are kept only from when they are first needed, which may be in the middle of a run.
        planned = max(math.fsum(times.values()), self._stats.utilization.total_weight)
        return planned, planned - times.get("down", 0.0) - times.get("setup", 0.0)


def _count(given: Any) -> float:
    return float(given() if callable(given) else given)


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole > 0 else math.nan
