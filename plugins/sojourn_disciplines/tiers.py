"""Least attained service."""

from __future__ import annotations

from collections import OrderedDict
from math import inf

from sojourn.kernel import Job, Server
from sojourn_disciplines import shares
from sojourn_disciplines.arrival import ListQueue
from sojourn_disciplines.heap import KeyedHeapQueue


class Tier(KeyedHeapQueue):
    """Jobs that have all had the service ``level``, ranked by the level at which they end."""

    def __init__(self) -> None:
        KeyedHeapQueue.__init__(self)
        self.level = 0.0


class TierServer(Server):
    """Serves the jobs that have had the least service.

    A job's *level* is the service that it has had. The least served jobs are *solo*: each has a
    server to itself. The others are in a stack of tiers, with the lowest level on top. The top
    tier shares the servers that are left, and the other tiers stand still. A solo job joins the
    top tier when it reaches that level, and the top tier likewise joins the next.

    A job that stands still stays in service, at speed 0. Pausing it would cost every arrival a
    step for each job in the top tier.
    """

    def __init__(self) -> None:
        self._waiting = ListQueue()  # The jobs that came while the facility was closed.
        self._solo = KeyedHeapQueue()  # By the time of completion.
        # When each solo job would have begun, had it always been solo; the earliest first.
        self._origins: OrderedDict[Job, float] = OrderedDict()
        self._tiers: list[Tier] = []
        self._tier_of: dict[Job, Tier] = {}
        self._spare: list[Tier] = []  # Empty tiers are used again, since they are slow to make.
        self._pace = inf  # The time in which the top tier's level goes up by 1.
        self._since = 0.0

    def add(self, job: Job) -> None:
        """Serve a job at once, unless the facility is closed."""
        self._waiting.append(job)
        self.wake()

    def remove(self, job: Job) -> None:
        """Forget a job."""
        if self._waiting.holds(job):
            self._waiting.discard(job)
        else:
            self._release(job)
            self.wake()

    def resize(self) -> None:
        """Share out the servers afresh."""
        self.wake()

    def wake(self) -> None:
        """Finish the jobs that are done, and share out the servers afresh."""
        now = self.host_scheduler.now
        self._catch_up(now)
        self._promote(now)
        while self._waiting.size and self.capacity > 0:
            job = self._waiting.take_first()
            self._admit(job, now)
            self.start(job)
        self._demote(now)
        self.wake_at(now + max(0.0, self._plan(now)))

    def remaining(self, job: Job) -> float:
        """Return the work that ``job`` still needs."""
        now = self.host_scheduler.now
        if self._solo.holds(job):
            return max(0.0, self._solo.key(job) - now)
        tier = self._tier_of.get(job)
        if tier is None:
            return job.work_left
        gained = (now - self._since) / self._pace if tier is self._tiers[-1] else 0.0
        return max(0.0, _final_level(job) - tier.level - gained)

    def _catch_up(self, now: float) -> None:
        """Move on to ``now``: finish jobs, and merge the tiers that have met."""
        top = self._top()
        if top is not None:
            top.level += (now - self._since) / self._pace
        self._since = now
        while self._solo.size and self._solo.least() <= now + shares.tolerance(now):
            self._complete(self._solo.first())
        if top is None:
            return
        reached = top.level + shares.tolerance(top.level) + shares.tolerance(now)
        while top.size and top.least() <= reached:
            self._complete(top.first())
        while len(self._tiers) > 1:
            below = self._tiers[-2]
            if below.level > reached:
                break
            self._merge(self._tiers.pop(), below)

    def _admit(self, job: Job, now: float) -> None:
        """Place a job by the service that it had before a pause, or before it was preloaded."""
        level, top = _earlier_service(job), self._top()
        if top is not None and level > top.level:
            place = len([tier for tier in self._tiers if tier.level >= level])
            self._tiers.insert(place, self._new_tier(level))
            self._join(job, self._tiers[place])
            return
        less_served = []  # They must stay behind it in ``_origins``.
        for other in reversed(self._origins) if level else ():
            if self._origins[other] <= now - level:
                break
            less_served.append(other)
        self._go_solo(job, level, now)
        while less_served:
            self._origins.move_to_end(less_served.pop())

    def _new_tier(self, level: float) -> Tier:
        tier = self._spare.pop() if self._spare else Tier()
        tier.level = level
        return tier

    def _promote(self, now: float) -> None:
        """Break up the top tiers for as long as each of their jobs can have a server."""
        top = self._top()
        while top is not None and (not top.size or self._solo.size + top.size <= self.capacity):
            while top.size:
                job = top.first()
                self._release(job)
                self._go_solo(job, top.level, now)
                self._origins.move_to_end(job, False)
            self._spare.append(self._tiers.pop())
            top = self._top()

    def _demote(self, now: float) -> None:
        """Move into a tier the solo jobs that have no server, or have caught up with one."""
        while self._solo.size:
            job = next(iter(self._origins))
            level = now - self._origins[job]
            top = self._top()
            if top is None or top.level > level + shares.tolerance(level) + shares.tolerance(now):
                if self._solo.size <= self.capacity:
                    break
                top = self._new_tier(level)
                self._tiers.append(top)
            self._release(job)
            self._join(job, top)

    def _plan(self, now: float) -> float:
        """Set the pace, and return the time from now to the next completion or meeting."""
        delay = self._solo.least() - now if self._solo.size else inf
        top = self._top()
        if top is None:
            return delay
        spare = self.capacity - self._solo.size
        self._pace = top.size / spare if spare else inf
        goal = top.least()
        if len(self._tiers) > 1:
            below = self._tiers[-2]
            goal = min(goal, below.level)
        if goal <= top.level:
            return 0
        if self._solo.size:
            level = now - next(iter(self._origins.values()))
            delay = min(delay, (top.level - level) * top.size / (top.size - spare))
        return min(delay, (goal - top.level) * self._pace)

    def _top(self) -> Tier | None:
        return self._tiers[-1] if self._tiers else None

    def _go_solo(self, job: Job, level: float, now: float) -> None:
        self._origins[job] = now - level
        self._solo.add(job, now + (_final_level(job) - level), job.serial)

    def _join(self, job: Job, tier: Tier) -> None:
        self._tier_of[job] = tier
        tier.add(job, _final_level(job), job.serial)

    def _merge(self, small: Tier, large: Tier) -> None:
        """Make one top tier of two. Only the smaller moves, so a job moves log n times."""
        small.level = large.level
        if small.size > large.size:
            small, large = large, small
        while small.size:
            job = small.leaf()
            small.remove(job)
            self._join(job, large)
        self._tiers[-1] = large
        self._spare.append(small)

    def _release(self, job: Job) -> None:
        if self._solo.holds(job):
            self._solo.remove(job)
            del self._origins[job]
        else:
            tier = self._tier_of.pop(job)
            tier.remove(job)

    def _complete(self, job: Job) -> None:
        self._release(job)
        self.finish(job)


def _earlier_service(job: Job) -> float:
    return 0.0 if job.extra_terms is None else job.extra_terms.attained


def _final_level(job: Job) -> float:
    """Return the service that ``job`` will have had when it is done."""
    return _earlier_service(job) + job.work_total
