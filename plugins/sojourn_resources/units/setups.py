# cython: nonecheck=False
"""Sets a resource's units up for their jobs, as its ``Changeover`` says."""

from __future__ import annotations

from typing import Any

from sojourn.kernel import Actor, Request, checked_duration
from sojourn.support import Places
from sojourn_resources.progress import actors_needing
from sojourn_resources.units.changeover import Changeover
from sojourn_resources.units.task import CrewTask
from sojourn_resources.units.unit import TrackedUnit, UnitTracker

#: So many kinds of job are remembered, with the times between them, to save a call for each job.
_CACHED_KINDS = 16


class SetUpPlanner:
    """The part of a ``Fleet`` that works out which set-up a job needs, and begins it."""

    def __init__(self, fleet: UnitTracker, changeover: Any) -> None:
        self._fleet, self._changeover = fleet, changeover
        self._by, self._after_idle = changeover.by, changeover.after_idle
        self._stream = f"{self._fleet.resource.name}.setup"
        self._kinds = Places()
        has_own_rule = type(changeover).time is not Changeover.time or "time" in vars(changeover)
        # False stands for a time that has not been looked up yet.
        self._times = None if has_own_rule else Places([False] * (_CACHED_KINDS * _CACHED_KINDS))

    def check(self, request: Request) -> None:
        """Raise unless a new request has a kind that the changeover can use."""
        if self._by is None:
            return
        kind = request.lookup(self._by)
        if self._kinds.find(kind, self._kinds.room(), 1) < 0:
            self._changeover.check_kind(kind)
            if self._kinds.room() < _CACHED_KINDS:
                self._kinds.append(kind)

    def check_stay(self, job: Request, family: tuple[Any] | None) -> None:
        """Raise if a job that stays on its unit for another stage would need a changeover."""
        if family is None:
            return
        last, following = family[0], job.lookup(self._by)
        if last != following and self._changeover.time(last, following):
            raise ValueError(
                f"{self._fleet.resource.name!r} cannot change over from {last!r} to {following!r} "
                "while a part stays on it. Make the two stages one, and add the changeover to it."
            )

    def preferred_unit(self, request: Request, number: int) -> int:
        """Return a free unit that is set up for ``request``, or for nothing; or else ``number``."""
        if self._by is None:
            return number
        family, best = (request.lookup(self._by),), self._fleet.units[number]
        pool: Any = self._fleet.resource if self._fleet.has_members else None
        for unit in self._fleet.units:
            if best.family == family:
                break
            better = unit.family == family or (unit.family is None and best.family is not None)
            if better and unit.is_free and (pool is None or pool._suits(request, unit.number)):
                best = unit
        return best.number

    def begin(self, request: Request) -> bool:
        """Begin any set-up that the units of ``request`` need, and say whether there is one."""
        first = self._fleet.units[request.unit_number]
        family = None
        if self._by is not None:
            kind = request.lookup(self._by)
            is_same = first.family is not None and first.family[0] is kind
            family = first.family if is_same else (kind,)
        work = 0.0
        unit: TrackedUnit | None = first
        while unit is not None:  # Several units are set up at the same time.
            work = max(work, self._draw_time(unit, family))
            unit = unit.next_of_holder
        is_preloaded = request.extra_terms is not None and request.extra_terms.paused_sequence < 0
        if is_preloaded or not work:
            _set_family(first, family)
            return False
        if first.set_up is None:
            first.set_up = SetUp(self._fleet, first, self._changeover)
        set_up: SetUp = first.set_up  # type: ignore[assignment]
        set_up.family = family
        set_up.begin(work)
        self._fleet.refresh_chain(first)
        return True

    def _draw_time(self, unit: TrackedUnit, family: tuple[Any] | None) -> float:
        env, work = self._fleet.resource.env, 0.0
        if self._after_idle is not None and (
            not unit.has_served or unit.idle_since < self._fleet.scheduler.now
        ):
            work = checked_duration(env, self._after_idle, self._stream, "a set-up")
        if unit.family is not None and family is not None:
            time = self._changeover_time(unit.family[0], family[0])
            if time is not None:
                work += checked_duration(env, time, self._stream, "a changeover")
        return work

    def _changeover_time(self, last: Any, following: Any) -> Any:
        row = self._kinds.find(last, self._kinds.room(), 1)
        column = self._kinds.find(following, self._kinds.room(), 1)
        if self._times is None or row < 0 or column < 0:
            return self._changeover.time(last, following)
        place = _CACHED_KINDS * row + column
        if self._times.has_at(place, False):
            self._times.put(place, self._changeover.time(last, following))
        return self._times.item(place)


class SetUp(CrewTask):
    """The set-up of one unit, and of any others that its holder has."""

    def __init__(self, fleet: UnitTracker, unit: TrackedUnit, changeover: Any) -> None:
        self.fleet, self.unit = fleet, unit
        resource, options = self.fleet.resource, changeover.request_options()
        name = f"the set-up of {resource.name!r}"
        CrewTask.__init__(self, resource, name, changeover.operator, options)
        self.family: tuple[Any] | None = None

    def stopped_actors(self) -> list[Actor]:
        return [] if self.unit.holder is None else actors_needing(self.unit.holder)

    def awaited(self) -> tuple[int, list[Any]]:
        """Return, as an entity does for a diagnosis, the repairs that have paused it."""
        units = [unit.survey() for unit in self.fleet.units]
        own = [tasks for holder, _, tasks in units if holder is self.unit.holder]
        repairs = [task for tasks in own for task in tasks if task is not self]
        return len(repairs), repairs

    def crew_changed(self) -> None:
        self.machine._moves += self.has_crew
        self.fleet.refresh_chain(self.unit)
        self.machine._record()

    def finish(self) -> None:
        unit = self.unit
        assert unit.holder is not None
        self.return_loan()
        self.is_alive = False
        _set_family(unit, self.family)
        self.fleet.refresh_chain(unit)
        unit.running_since = self.scheduler.now
        self.fleet.service.launch(unit.holder)
        self.machine._publish_state()
        self.end()


def _set_family(first: TrackedUnit, family: tuple[Any] | None) -> None:
    unit: TrackedUnit | None = first
    while unit is not None:
        unit.family = family
        unit = unit.next_of_holder
