"""The share of time for which a level is high."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from sojourn.kernel import Monitor, Slot, Statistics, guess, is_number
from sojourn_monitors.groups.labels import statistic_name

#: A level may fall short by this share, since in floats 1 - 0.9 is less than 0.1.
_ROUNDING = 1e-12


class Threshold(Monitor):
    """Follows a level, and sets ``slot`` to 1 while that is ``least`` or more, and otherwise 0."""

    def __init__(self, least: float, slot: Slot) -> None:
        self.name = None  # It keeps nothing, so it joins no environment.
        self._least, self._slot = least, slot

    def record(self, value: float) -> None:
        """Take a new level."""
        self._slot.set(float(value >= self._least))

    def reset(self) -> None:
        """Do nothing: the slot's own monitor is reset."""


def at_least(
    stats: Statistics, slots: Mapping[str, Slot], least: Any, of: str | None, name: str | None
) -> Any:
    """Implement ``Statistics.at_least``. ``slots`` are those of ``stats``."""
    if not is_number(least) or isinstance(least, bool) or least != least:
        raise TypeError(f"at_least needs a number, not {least!r}.")
    levels = [key for key, slot in slots.items() if slot.kind == "time-series"]
    usual = next((key for key in ("level", "in_system") if key in levels), None)
    chosen = usual if of is None else of
    if chosen is None or chosen not in levels:
        raise ValueError(
            f"at_least needs of= one of the levels {levels}; not {of!r}.{guess(str(of), levels)}"
        )
    name = statistic_name(name, "at_least" if chosen == usual else f"{chosen}_at_least", least)
    if name in dir(stats):
        raise ValueError(f"there is a statistic called {name!r} already. Give another name=.")
    bound = float(least) * (1 - math.copysign(_ROUNDING, least))
    slot = stats.slot(name, "time-series", float(slots[chosen].level >= bound))
    slots[chosen].add_follower(Threshold(bound, slot))
    monitor: Any = slot.monitor
    if monitor is not None:  # The part's statistics may be switched off.
        monitor.unit = "%"
    return monitor
