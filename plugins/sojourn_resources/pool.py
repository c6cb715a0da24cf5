"""Distinct members that are leased and given back."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from math import inf
from typing import Any, Unpack, cast

from sojourn.kernel import BaseEnvironment, Discipline, Event, Queue, Request, is_number, whole
from sojourn.support import Places, listed, word
from sojourn_resources.base import BaseResource
from sojourn_resources.options import ServerOptions
from sojourn_resources.queueing.checks import check_filter, passes
from sojourn_resources.queueing.choice import ties_go_by_arrival
from sojourn_resources.queueing.line import Line
from sojourn_resources.resource import requeue_at
from sojourn_resources.service.base import Service
from sojourn_resources.units.duty import check_members, start_duty
from sojourn_resources.units.idle import IdleList, Skill, SkillQueue
from sojourn_resources.units.member import skill_key


class Pool(BaseResource):
    """A resource whose units are distinct members. The value of a lease is its member.

    Members can be any objects. A ``Member`` has skills, shifts and statistics of its own. A request
    that no idle member suits lets others pass, unless ``overtaking=False``.

    Args:
        capacity: How many members may be leased at once: by default, all.
        choose: Which of the suitable idle members serves: the ``"longest-idle"``, the first
            ``"in-order"`` of ``members``, the one with the ``"fewest-skills"``, or the one for
            whom a function gives the least at that moment. Ties go to the longest idle.
        options: Those of ``Resource``.
    """

    has_holders = can_preempt = _has_direct_calls = True

    def __init__(
        self,
        env: BaseEnvironment,
        members: Iterable[Any],
        *,
        capacity: Any = None,
        choose: str | Callable[[Any], Any] = "longest-idle",
        **options: Unpack[ServerOptions],
    ) -> None:
        self.members = tuple(listed("members", members))
        staffed = check_members(env, self.members)
        self._speeds = [member.speed for member in self.members] if staffed else None
        self._choose = choose if callable(choose) else None
        self._ranks = _ranks(self.members, "longest-idle" if callable(choose) else choose, staffed)
        self._idle = IdleList(len(self.members))
        self._turn = 0  # Counts the times that a member has become idle.
        self._index_skills(staffed)
        capacity = len(self.members) if capacity is None else capacity
        options.setdefault("overtaking", True)
        BaseResource.__init__(self, env, capacity, **self._take_options(options))
        if staffed:
            start_duty(self)

    def _index_skills(self, staffed: bool) -> None:
        self._skills: dict[Any, Skill] = {}
        self._skills_of: list[list[Skill]] | None = None  # Those of each member, with ``_anyone``.
        self._anyone = Skill(None, 0, 0 if self._ranks is None else len(self.members))
        self._numbered = Places([self._anyone])
        self._names = Places([None])  # The first few skills, which are found without hashing.
        if self._ranks is None:
            return
        self._skills_of = []
        for unit, member in enumerate(self.members):
            own = Places([self._anyone])
            for name in member.skills if staffed else ():
                key = skill_key(name)
                if key not in self._skills:
                    self._skills[key] = Skill(name, len(self._numbered), len(self.members))
                    self._numbered.append(self._skills[key])
                    self._names.extend([name] * (len(self._names) < 8))
                self._skills[name] = self._skills[key]  # A request then needs only one look-up.
                if self._skills[key] not in own:
                    own.append(self._skills[key])
            for skill in own:
                skill.units.add(unit)
            self._skills_of.append(own)
            self._index(unit)

    @property
    def idle(self) -> list[Any]:
        """The members that could serve now, the longest idle first."""
        return [self.members[unit] for unit in self._idle.units()]

    @property
    def skills(self) -> frozenset[Any]:
        """The skills that any of the members has."""
        members = self.members if self._skills else ()
        return frozenset([skill for member in members for skill in member.skills])

    def request(
        self,
        filter: Callable[[Any], object] | None = None,
        *,
        skill: Any = None,
        priority: float = 0,
        preempt: bool | None = None,
        patience: Any = None,
        unless: Event | None = None,
        keep: bool = False,
        deadline: Any = None,
        weight: float | None = None,
        data: Any = None,
    ) -> Request:
        """Ask for a member who has ``skill`` and passes ``filter``.

        The options are those of ``Resource.request``.
        """
        self._check_caller()
        request = self.new_lease(1, filter, preempt)
        if skill is not None:
            self.set_skill(request, skill)
        request.set_terms(priority, patience, unless, keep, deadline, weight, data)
        self.submit_new(request)
        return request

    def release(self, request: Request | None = None) -> None:
        """Give back a lease, from any process. One that still waits is withdrawn."""
        self._service.release_checked(request)

    def requeue(self, lost: Request) -> Request:
        """Ask again for a lease that was preempted, in the place that its arrival gave it.

        The new request has the old one's amount, priority and data, but no patience.
        """
        return requeue_at(self, lost)

    def leave(self, request: Request) -> None:
        """Release ``request`` at the end of its ``with`` block."""
        self.release(request)

    def take_back(self, request: Request) -> None:
        if self._overrides_requests:
            BaseResource.take_back(self, request)
        else:
            self._service.release(request)

    @property
    def count(self) -> int:
        """How many units are in use."""
        return self._service.count()

    @property
    def available(self) -> float:
        """How many units are free."""
        return self._service.available()

    def survey(self) -> tuple[bool, list[Any] | None]:
        """Return, for a diagnosis, whether requests may overtake, and any units that it tracks."""
        return self._service.survey()

    def skilled_units(self, request: Request) -> frozenset[int]:
        """Return the numbers of the members who have the skill that ``request`` needs, if any."""
        return frozenset(self._skill_of(request).units)

    def settle(self) -> None:
        """Try every waiting request again. Call this if what a filter reads has changed."""
        self._check_ready()
        self._none_can_fit = False
        self._settle()

    def check_capacity(self, capacity: Any) -> Any:
        """Allow no more than there are members."""
        if BaseResource.check_capacity(self, capacity) > len(self.members):
            raise ValueError(f"a pool of {len(self.members)} cannot have capacity {capacity}.")
        return int(capacity)

    def _make_service(self, discipline: Discipline) -> Service:
        return MemberService(self)

    # Requests

    def makes_leases(self, filtered: bool) -> bool:
        return True

    def new_lease(self, amount: Any, filter: Any, preempt: Any) -> Request:
        if amount != 1:
            raise TypeError(f"a pool gives one member at a time, not the amount {amount!r}.")
        request = self._new_request(1, preempt)
        if filter is not None:
            request.get_terms().detail = check_filter(filter)
        return request

    def set_skill(self, request: Request, skill: Any) -> None:
        place = self._names.find(skill, self._names.room(), 1)
        found = self._numbered.item(place) if place > 0 else None
        if found is None and not isinstance(skill, list):  # ``skill_key`` refuses a list.
            found = self._skills.get(skill)
        if found is None:
            found = self._skills.get(skill_key(skill))
        if found is None:
            names = sorted(map(repr, self.skills))
            known = f"The skills are {', '.join(names)}" if names else "Give it sj.Members"
            raise LookupError(f"nobody in {self.name!r} has the skill {skill!r}. {known}.")
        request.get_terms().skill = found

    def _new_parts(self, wish: Any) -> list[Request]:
        pair = isinstance(wish, tuple) and len(wish) == 2
        count, test = wish if pair else (wish, None) if is_number(wish) else (1, wish)
        self.check_request_size(whole("the number of members", count, 1, len(self.members)))
        parts = []
        for _ in range(int(count)):
            parts.append(self.new_lease(1, test if callable(test) else None, False))
            if test is not None and not callable(test):
                self.set_skill(parts[-1], test)
        return parts

    def speed_of(self, lease: Request) -> float:
        if self._speeds is None or lease.unit_number < 0:
            return inf
        return self._speeds[lease.unit_number]  # type: ignore[no-any-return]

    def _make_queue(self, discipline: Discipline, number: int) -> Queue:
        """File waiting requests by skill, if there are skills and the order allows it."""
        if self._skills and (discipline.by_rank or ties_go_by_arrival(type(discipline))):
            return SkillQueue(self, discipline, list(self._numbered))
        return discipline.queue(self)

    # Finding a member

    def _fits(self, request: Request) -> bool:
        return self._in_use < self._units and self._match(request) >= 0

    def _skill_of(self, request: Request) -> Skill:
        if request.extra_terms is None or request.extra_terms.skill is None:
            return self._anyone
        return cast(Skill, request.extra_terms.skill)

    def _accepts(self, request: Request, unit: int) -> bool:
        terms = request.extra_terms
        if terms is None:
            return True
        if terms.skill is not None and unit not in self._skill_of(request).units:
            return False
        return terms.detail is None or passes(request, terms.detail, self.members[unit])

    def _suits(self, request: Request, unit: int) -> bool:
        """Do ``_accepts`` for a changeover, which may prefer another member to the one found."""
        return self._accepts(request, unit)

    def _match(self, request: Request) -> int:
        """Return the number of an idle member for ``request``, or -1. It is noted as its unit."""
        if self._choose is not None:
            best = self._least(request)
        elif self._can_use_index(request):
            best = self._skill_of(request).idle.first()
        else:
            best = self._scan(request)
        if best >= 0:
            request.unit_number = best
        return best

    def _can_use_index(self, request: Request) -> bool:
        """Say whether the idle members are indexed by skill, and ``request`` has no filter."""
        return self._ranks is not None and (
            request.extra_terms is None or request.extra_terms.detail is None
        )

    def _scan(self, request: Request) -> int:
        best, unit = -1, self._idle.after(self._idle.end)
        while unit != self._idle.end:
            is_better = best < 0 or self._ranks[unit] < self._ranks[best]  # type: ignore[index]
            if is_better and self._accepts(request, unit):
                if self._ranks is None:
                    return unit
                best = unit
            unit = self._idle.after(unit)
        return best

    def _least(self, request: Request) -> int:
        """Return the suitable idle member for whom ``choose`` gives the least, or -1."""
        best, least = -1, None
        for unit in self._idle.units():
            if self._accepts(request, unit):
                key = self._choose(self.members[unit])  # type: ignore[misc]
                if key is None or key != key:
                    raise ValueError(f"choose= gave {key} for {self.members[unit]!r}.")
                if best < 0 or key < least:
                    best, least = unit, key
        return best

    def _count_free(self, request: Request, most: int) -> float:
        if self._can_use_index(request):
            return self._skill_of(request).idle.count
        count, unit = 0, self._idle.after(self._idle.end)
        while unit != self._idle.end and count < most:
            count += self._accepts(request, unit)
            unit = self._idle.after(unit)
        return count

    def _overtaker(self, line: Line) -> Request | None:
        queue = cast(SkillQueue, line.queue)
        if not isinstance(line.queue, SkillQueue) or queue.filtered or self._overrides_can_serve:
            request = BaseResource._overtaker(self, line)
        else:
            request = queue.best_head(True)
            if request is not None:
                self._match(request)
        self._none_can_fit = request is None
        return request

    # Who is idle

    def _take(self, unit: int) -> None:
        self._idle.remove(unit)
        if self._skills_of is not None:
            skills = cast(Places, self._skills_of[unit])
            for place in range(skills.room()):
                cast(Skill, skills.item(place)).idle.remove(unit)

    def _offer(self, unit: int) -> None:
        self._idle.append(unit)
        self._none_can_fit = False
        if self._skills_of is not None:
            self._index(unit)

    def _index(self, unit: int) -> None:
        assert self._ranks is not None
        assert self._skills_of is not None
        self._turn = self._turn + 1
        rank: int = self._ranks[unit]
        key = rank * 1e12 + self._turn  # This orders by rank, and then by the time idle.
        skills = cast(Places, self._skills_of[unit])
        for place in range(skills.room()):
            cast(Skill, skills.item(place)).idle.add(unit, key)

    def _resize(self, capacity: Any) -> None:
        self._none_can_fit = False
        BaseResource._resize(self, capacity)


class MemberService(Service):
    """Serves each lease by the member that the pool has found for it."""

    def __init__(self, pool: Pool) -> None:
        Service.__init__(self, pool)
        self._pool, self.picks_units = pool, True

    def launch(self, request: Request) -> None:
        request.grant_with(self._pool.members[request.unit_number])

    def count_free(self, request: Request, most: int) -> float:
        return self._pool._count_free(request, most)

    def may_yield(self, holder: Request, request: Request) -> bool:
        if not Service.may_yield(self, holder, request):
            return False
        alone = request.extra_terms is None or request.extra_terms.whole is None
        if alone and self._pool._match(request) >= 0:
            return True
        return self._pool._accepts(request, holder.unit_number)

    def count_members(self) -> int:
        return len(self._pool.members)

    def offer(self, unit: int) -> None:
        self._pool._offer(unit)

    def withhold(self, unit: int) -> None:
        self._pool._take(unit)


def _ranks(members: tuple[Any, ...], choose: Any, staffed: bool) -> list[int] | None:
    """Return each member's place in the order of choice; or None, if the pool needs no index."""
    if word("choose", choose, ("longest-idle", "in-order", "fewest-skills")) == "in-order":
        return list(range(len(members)))
    if choose == "longest-idle":
        return [0] * len(members) if staffed else None
    if not staffed:
        raise ValueError("choose='fewest-skills' needs members with skills: give it sj.Members.")
    return [len(member.skills) for member in members]
