"""The base for new kinds of resource that do the work themselves, as a facility does."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Unpack

from sojourn.kernel import BaseEnvironment, Discipline, Request, stages, whole
from sojourn.support import listed, word
from sojourn_resources.base import BaseResource
from sojourn_resources.options import Options
from sojourn_resources.queueing.line import Line
from sojourn_resources.service.base import Service
from sojourn_resources.units.duty import ShiftTeam, check_members, start_duty
from sojourn_resources.units.member import Member
from sojourn_resources.working.service import WorkFleet, WorkService


class BaseFacility(BaseResource):
    """The base for new kinds of resource that do the work themselves, such as a lift.

    Define ``serve``, which begins the work of a request on the unit ``request.unit``, and call
    ``finish`` when that is done. Define ``pause`` and ``resume`` for breakdowns.

    Args:
        env: The environment.
        members: A ``Member`` for each unit, with its name, shifts and breaks.
        capacity: How many of them, from the first, are on duty: a number or a ``Schedule``.
        options: Those of ``BaseResource``.
    """

    has_holders = does_work = _has_direct_calls = True
    #: The names of the states that ``set_state`` can give. Time in them is left out of ``busy``.
    work_states = ()
    #: The ``work_states`` in which a unit is on its way to fetch a load.
    approach_states = ()
    #: Whether it has just one unit, which serves any number of requests at once.
    is_shared = False

    def __init__(
        self,
        env: BaseEnvironment,
        members: Iterable[Member],
        *,
        capacity: Any = None,
        **options: Unpack[Options],
    ) -> None:
        self.members = tuple(listed("members", members))
        if not check_members(env, self.members):
            raise TypeError(f"members= needs a Member for each unit, not {self.members!r}.")
        if self.is_shared and len(self.members) > 1:
            raise ValueError(f"a shared facility has one member, not {len(self.members)}.")
        capacity = len(self.members) if capacity is None else capacity
        BaseResource.__init__(self, env, capacity, **options)
        fleet = self._track_units("members")
        if self.is_shared:
            ShiftTeam(fleet, [0], self.members[0].shifts, self.members[0].breaks)
            fleet.start_afresh()
        else:
            start_duty(self)

    # For a new kind to define, besides serve, and perhaps can_serve and leave

    def choose_unit(self, request: Request, free: list[int]) -> int:
        """Return the number of the unit to serve ``request``, from those that are ``free``."""
        return free[0]

    def pause(self, unit: int) -> None:
        """Stop the work of a unit: it is down, or the work of its job's owner has paused."""
        raise NotImplementedError(f"{type(self).__name__} must define pause(unit).")

    def resume(self, unit: int) -> None:
        """Let the work of a unit go on, after ``pause``."""
        raise NotImplementedError(f"{type(self).__name__} must define resume(unit).")

    # For it to call

    def finish(self, request: Request, value: Any = None, *, hold: bool = False) -> None:
        """Make a request succeed. With ``hold`` it keeps its unit until it is given back."""
        self._check_stage(request, stages.SERVING, False)
        self._work.finish(request, value, hold)

    def pass_on(self, earlier: Request, request: Request) -> Request:
        """Serve a new request on the unit that ``earlier`` holds, in place of ``submit``.

        That is the end of ``earlier``, for which ``leave`` is not called.
        """
        self._check_stage(earlier, stages.SERVING, True)
        self._check_stage(request, stages.NEW, False)
        self._work.pass_on(earlier, request)
        return request

    def set_state(self, unit: int, state: str | None) -> None:
        """Put a unit in one of ``work_states``, or in ``"blocked"``. None ends that state.

        A unit in a work state takes no new request, even if it has none. Call ``settle`` when
        the state ends.
        """
        self._check_ready()
        fleet = self._work.fleet
        if state is not None and state not in fleet.names:
            word("a unit's state", state, (*fleet.names, "blocked"))
        self._work.set_state(unit, state)
        if not self._is_mid_step:
            self._record()

    def free_units(self) -> list[int]:
        """Return the numbers of the units that could start a request now."""
        self._check_ready()
        fleet = self._work.fleet
        return [unit.number for unit in fleet.units if fleet.can_take(unit)]

    # For models

    def release(self, request: Request) -> None:
        """End a request, as the end of its ``with`` block does."""
        self.leave(request)

    @property
    def count(self) -> int:
        """How many requests are in service."""
        return self._service.count()

    @property
    def available(self) -> int:
        """How many units could start a request now."""
        return len(self.free_units())

    def is_draining(self) -> bool:
        """Say, for a diagnosis, whether a shared unit is due to stop once all have left it."""
        self._check_ready()
        unit = self._work.fleet.units[0]
        return bool(self.is_shared and unit.due and unit.holder is not None)

    def survey(self) -> tuple[bool, list[Any] | None]:
        """Return, for a diagnosis, whether requests may overtake, and any units that it tracks."""
        return self._service.survey()

    def check_capacity(self, capacity: Any) -> Any:
        """Allow no more than there are members."""
        return whole("the number on duty", capacity, 0, len(self.members))

    # Its parts

    def _check_stage(self, request: Request, stage: int, finished: bool) -> None:
        self.check_own_request(request)
        self._check_caller()
        if request.stage_code != stage or request.is_triggered != finished:
            has = "has" if finished else "has not"
            raise ValueError(f"this needs a {stages.NAMES[stage]} request that {has} finished.")
        if self._is_mid_step:
            raise RuntimeError("serve and leave cannot end a job. Set a timer, such as a Call.")

    def _make_service(self, discipline: Discipline) -> Service:
        self._work = WorkService(self, len(self.members))
        return self._work

    def _track_units(self, what: str) -> Any:
        self._check_ready()
        if self._work.fleet is None:
            names, shared = tuple(self.work_states), bool(self.is_shared)
            self._work.fleet = WorkFleet(self._work, self._preemption, names, shared)
            self._work.fleet.add_statistics([] if shared else [each.name for each in self.members])
        return self._work.fleet

    def _fits(self, request: Request) -> bool:
        self._check_ready()
        if self._in_use >= self._full_at:  # Its service is paused.
            return False
        for unit in self._work.fleet.units:  # noqa: SIM110 (no closures in C methods)
            if self._work.fleet.can_take(unit):
                return True
        return False

    def _ask_subclass(self, request: Request) -> bool:
        return self._fits(request) and self.can_serve(request)

    def _start(self, request: Request, line: Line) -> None:
        free = self.free_units()
        if len(free) == 1:
            unit = free[0]
        elif line.chooses_unit:
            unit = line.queue.choose_unit(request, list(free))
        else:
            unit = self.choose_unit(request, list(free))
        if unit not in free:
            raise ValueError(f"{self.name!r} chose {unit!r}, not one of the units {free}.")
        request.unit_number = unit
        BaseResource._start(self, request, line)

    def _new_parts(self, wish: Any) -> list[Request]:
        raise TypeError(f"{self!r} does work of its own, so it cannot be asked for with others.")

    def _awaits_change(self) -> bool:
        for unit in self._work.fleet.units:
            if self._work.fleet.has_work(unit):
                return True
        return BaseResource._awaits_change(self)

    # A job pauses with its owner's other work.

    def is_job(self, request: Request) -> bool:
        return True

    def activity_of(self, request: Request) -> int:
        return self._work.activity_of(request)

    def pause_work(self, request: Request, policy: int) -> None:
        self._work.set_paused(request, True)

    def resume_work(self, request: Request) -> None:
        self._work.set_paused(request, False)
