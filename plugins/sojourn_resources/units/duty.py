"""Puts the members of a pool on and off duty, and gives each its statistics."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable
from typing import Any

from sojourn.kernel import BaseEnvironment
from sojourn_resources.queueing.schedule import Schedule, ScheduleFollower, check_setting
from sojourn_resources.units.fleet import Fleet
from sojourn_resources.units.member import Member
from sojourn_resources.units.outage import Break, ScheduleClock
from sojourn_resources.units.views import SlotMapping


def check_members(env: Any, members: tuple[Any, ...]) -> bool:
    """Say whether ``members`` are ``Member``s, and raise if a pool cannot have them."""
    named = [member for member in members if isinstance(member, Member)]
    if 0 < len(named) < len(members):
        other = next(member for member in members if not isinstance(member, Member))
        raise TypeError(f"either all of a pool's members are Members or none is, unlike {other!r}.")
    for name, count in Counter(member.name for member in named).most_common(1):
        if count > 1:
            raise ValueError(f"two members are named {name!r}, and statistics go by name.")
    if isinstance(env, BaseEnvironment):
        for hours in {hours for member in named for hours in (member.shifts, member.breaks)}:
            check_setting(env, hours, bool)
    return bool(named)


def start_duty(pool: Any) -> None:
    """Have the members of a new pool follow their shifts."""
    fleet = pool._track_units("members")
    teams = defaultdict(list)
    for unit, member in zip(fleet.units, pool.members, strict=True):
        teams[member.shifts, member.breaks].append(unit.number)
    for (shifts, breaks), numbers in teams.items():
        ShiftTeam(fleet, numbers, shifts, breaks)
    names = [member.name for member in pool.members]
    for unit, name in zip(fleet.units, names, strict=True):
        unit.utilization = pool.stats.slot(f"members[{name}].utilization", "time-series")
        unit.overtime = pool.stats.slot(f"members[{name}].overtime", "time-series")
        unit.served = pool.stats.slot(f"members[{name}].served", "counter")
    pool.stats.add_view("members", SlotMapping(pool.stats, "members", names, True))
    fleet.start_afresh()


class ShiftTeam:
    """The members who have the same shifts and breaks. It stands in for a break's ``Downtime``."""

    name, crew, interrupt = "a break", None, False

    def __init__(
        self, fleet: Fleet, numbers: list[int], shifts: Schedule | None, breaks: Schedule | None
    ) -> None:
        self._fleet, self._numbers = fleet, numbers
        if shifts is not None:
            fleet.set_shift(numbers, self._follow(shifts, self._change_shift))
        if breaks is not None:
            self._breaks = [ScheduleClock(Break(fleet, fleet.units[n], self)) for n in numbers]
            self._change_break(self._follow(breaks, self._change_break))

    def request_options(self) -> dict[str, Any]:
        """Return no options, since a break has no crew."""
        return {}

    def _follow(self, schedule: Schedule, apply: Callable[[Any], None]) -> bool:
        fleet = self._fleet
        follower = ScheduleFollower(
            fleet.resource.env, schedule, apply, fleet.is_awaited, fleet.progress
        )
        return bool(follower.value)

    def _change_shift(self, on_shift: Any) -> None:
        self._fleet.set_shift(self._numbers, bool(on_shift))
        self._fleet.settle_soon()

    def _change_break(self, on_break: Any) -> None:
        for clock in self._breaks:
            clock.set_in_span(bool(on_break))
