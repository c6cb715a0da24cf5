"""Breakdowns and planned stops."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterable, Iterator
from typing import Any, Literal

from sojourn.kernel import (
    Statistics,
    bands,
    boolean,
    is_date,
    is_duration,
    is_number,
    moment,
    whole,
)
from sojourn.support import listed, word
from sojourn_resources.base import BaseResource
from sojourn_resources.queueing.checks import check_duration
from sojourn_resources.queueing.schedule import Schedule, ScheduleFollower, check_setting
from sojourn_resources.units import outage
from sojourn_resources.units.member import Member
from sojourn_resources.units.task import check_crew

_CLOCKS = {"calendar": outage.CalendarClock, "busy": outage.BusyClock, "jobs": outage.JobClock}


class Downtime:
    """Makes the units of a resource, a facility or a pool go down, each independently.

    Give one of ``after``, ``at`` and ``during``. A resource can have several kinds of downtime.
    ``stats`` has ``count``, of the times that a unit went down, and the ``duration`` of each.

    Args:
        resource: The resource whose units go down.
        after: How long a unit lasts, from the end of its last repair: a number, a ``timedelta``
            or a distribution.
        repair: How long a repair takes, once it has its crew.
        clock: What ``after`` counts: all ``"calendar"`` time, ``"busy"`` time, or ``"jobs"``.
        at: The times of planned stops, each of which needs a ``repair``.
        during: A ``Schedule``. Units are down while its value is not 0.
        interrupt: False lets a unit finish its job first. The stop then keeps its length.
        crew: A ``Resource`` or a ``Pool``, of which a repair needs one unit. If the job that the
            repair holds up has one, it lends that.
        wait_for_crew: True lets a unit work on until the crew has come, as for planned service.
            By default it stops first, and is down while it waits.
        priority: The priority of the request to the crew.
        skill: The skill that the member of the crew must have.
        units: The units that go down, as numbers or as a pool's members; by default all.
        name: Its name in statistics, and of its streams; by default the resource's, with
            ``.downtime``.
    """

    def __init__(
        self,
        resource: Any,
        after: Any = None,
        repair: Any = None,
        *,
        clock: Literal["calendar", "busy", "jobs"] = "calendar",
        at: Any = None,
        during: Schedule | None = None,
        interrupt: bool = True,
        crew: Any = None,
        wait_for_crew: bool = False,
        priority: float | None = None,
        skill: Any = None,
        units: Iterable[Any] | None = None,
        name: str | None = None,
    ) -> None:
        if not (isinstance(resource, BaseResource) and resource.has_holders):
            raise TypeError(f"downtime needs a Resource, a Facility or a Pool, not {resource!r}.")
        self.resource, self.env = resource, resource.env
        self.after, self.repair, self.crew = after, repair, crew
        self.clock = word("clock", clock, tuple(_CLOCKS))
        self.interrupt = boolean("interrupt=", interrupt)
        self.wait_for_crew = boolean("wait_for_crew=", wait_for_crew)
        if self.wait_for_crew and crew is None:
            raise TypeError("wait_for_crew=True needs a crew= to wait for.")
        self._options = check_crew("crew", crew, {"priority": priority, "skill": skill})
        self._check(at, during)
        self._times = None if at is None else self._planned_times(at)
        self._only = None if units is None else {self._number(unit) for unit in units}
        self._fleet = fleet = resource._track_units("downtime")
        self.name = self.env.parts.add(self, name, f"{resource.name}.downtime")
        self.stats = Statistics(self.env, self.name)
        self._slots = self.stats.slot("count", "counter"), self.stats.slot("duration", "sample")
        self._schedule_clocks: list[outage.ScheduleClock] = []
        self._outages: list[outage.Outage] = []
        self._stopped = False
        for unit in fleet.units:
            self._add_outage(unit)
        fleet.on_new_unit.append(self._add_outage)
        if during is not None:
            apply, band = self._set_stopped, bands.CAPACITY - 1
            follower = ScheduleFollower(
                self.env, during, apply, fleet.is_awaited, fleet.progress, band
            )
            apply(follower.value)

    def request_options(self) -> dict[str, Any]:
        """Return the options with which a repair asks for its crew."""
        return self._options

    def __repr__(self) -> str:
        return f"<Downtime {self.name!r}>"

    @contextlib.contextmanager
    def put_off(self) -> Iterator[None]:
        """Within the block, let the units that are about to go down take preloaded jobs."""
        due = [each for each in self._outages if each.put_off()]
        yield
        for each in due:
            each.fall_due()

    def _check(self, at: Any, during: Any) -> None:
        if sum(each is not None for each in (self.after, at, during)) != 1:
            raise TypeError("downtime needs exactly one of after=, at= and during=.")
        if self.after is None and self.clock != "calendar":
            raise TypeError(f"clock={self.clock!r} says what after= counts, and there is none.")
        if during is not None:
            if not isinstance(during, Schedule):
                raise TypeError(f"during= needs a Schedule, not {during!r}.")
            if self.repair is not None or self.crew is not None:
                raise TypeError("during= says when a stop ends, so it takes no repair= or crew=.")
            check_setting(self.env, during, bool)
        elif self.repair is None:
            raise TypeError("downtime needs repair=, the time that a unit stays down.")
        else:
            check_duration("repair", self.repair, self.env)
        if self.after is not None:
            if self.clock == "jobs" and (
                is_duration(self.after) or getattr(self.after, "timed", False)
            ):
                raise TypeError(f"with clock='jobs', after= is a number of jobs: {self.after!r}.")
            if check_duration("after", self.after, self.env) == 0:
                raise ValueError("with after=0, a unit would never work.")
        if self.crew is not None and self.crew.env is not self.env:
            raise ValueError(f"{self.crew!r} belongs to another environment.")
        if self.crew is self.resource:
            raise ValueError(
                "a resource cannot be its own crew: with all units down, none is left."
            )
        shares_servers = hasattr(self.resource.discipline, "server")
        if shares_servers and (self.clock == "jobs" or not self.interrupt):
            raise ValueError(
                f"under {self.resource.discipline!r} no job has a server of its own, so "
                "clock='jobs' and interrupt=False have no meaning."
            )

    def _planned_times(self, at: Any) -> list[float]:
        single = is_number(at) or is_duration(at) or is_date(at)
        if not single and (isinstance(at, str) or not isinstance(at, Iterable)):
            raise TypeError(
                f"at= needs a list of times, not {at!r}. For a daily stop, use during=."
            )
        times = [self.env.timebase.time(time) for time in listed("times", [at] if single else at)]
        for earlier, later in itertools.pairwise([self.env.now, *times]):
            if not later >= earlier:
                raise ValueError(
                    f"at= needs times in order, from now on: "
                    f"{moment(later)} follows {moment(earlier)}."
                )
        return times

    def _number(self, unit: Any) -> int:
        members = getattr(self.resource, "members", None)
        if members is None:
            return whole("the number of a unit", unit, 0, self.resource.most_units - 1)
        if is_number(unit) and all(isinstance(member, Member) for member in members):
            return whole("the number of a unit", unit, 0, len(members) - 1)
        for number, member in enumerate(members):
            if member is unit or getattr(member, "name", member) == unit:
                return number
        raise ValueError(f"{unit!r} is not a member of {self.resource.name!r}.")

    def _add_outage(self, unit: Any) -> None:
        if self._only is not None and unit.number not in self._only:
            return
        kind = outage.DeferredOutage if self.wait_for_crew else outage.Outage
        new = kind(self._fleet, unit, self, self._slots)
        self._outages.append(new)
        if self._times is not None:
            times = [time for time in self._times if time >= self.env.now]
            outage.PlannedClock(new, times).restart()
        elif self.after is not None:
            _CLOCKS[self.clock](new).restart()
        else:
            self._schedule_clocks.append(outage.ScheduleClock(new))
            self._schedule_clocks[-1].set_in_span(self._stopped)

    def _set_stopped(self, stopped: Any) -> None:
        self._stopped = bool(stopped)
        for each in self._schedule_clocks:
            each.set_in_span(self._stopped)
