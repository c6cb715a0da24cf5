"""``env.diagnose()``, and the warning for a run that ends with part of the model stuck."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterable
from functools import partial
from operator import attrgetter
from typing import Any, NamedTuple

from sojourn.kernel import BaseEnvironment, Event, Job, Process, Request, guess, moment
from sojourn_environments import probe
from sojourn_environments.diagnostics.blockers import awaited_by, circular_waits, resources_of
from sojourn_environments.diagnostics.stalls import stalls
from sojourn_environments.diagnostics.wording import claim, place, some, what, who

#: How many lines of one list are printed.
_SHOWN = 20
#: What a search for circular waits costs, in events, apart from the holders that it visits.
_SEARCH_EFFORT = 1000
#: A model may be run in many short steps. Searches may cost this much more than its own events.
_FREE_EFFORT = 100_000


class ProcessStatus(NamedTuple):
    """What one process or entity holds and waits for, and where in the source it is."""

    process: Any
    file: str | None  #: None for an entity.
    line: int | None
    target: Event | None  #: What it waits for.
    holds: tuple[Request, ...]  #: The requests by which it holds units.

    def __str__(self) -> str:
        where = "" if self.file is None else f" at {os.path.basename(self.file)}:{self.line}"
        holds = f" holds {', '.join(some(self.holds, claim, 4))} and" if self.holds else ""
        return f"{who(self.process)}{where}{holds} {self._wait()}"

    def _wait(self) -> str:
        if self.target in self.holds and hasattr(self.target.resource, "does_work"):
            return f"waits for {what(self.target)} to finish"
        if self.target in self.holds:
            return f"waits for {what(self.target)} to be repaired, set up or handed back"
        if self.target is not None:
            return f"waits for {what(self.target)}"
        _, others = awaited_by(self.process) or (0, [])
        return f"waits for {', '.join(some(others, who, 4))}" if others else "is under way"


class Diagnosis(NamedTuple):
    """Who waits for what in a model, at one time. Print it, or read its fields.

    Each waiter has a record with its ``process``, its ``file`` and ``line``, the ``target`` that it
    waits for, and the requests by which it ``holds`` units.
    """

    time: float
    waiting: tuple[ProcessStatus, ...]  #: Each process or entity that waits, oldest first.
    cycles: tuple[tuple[ProcessStatus, ...], ...]  #: Each group whose members wait for each other.
    left_held: tuple[Request, ...]  #: The leases whose owners have ended.

    def __repr__(self) -> str:
        lines = [f"At {moment(self.time)}, {len(self.waiting) or 'none'} waiting"]
        lines += _indented(some(self.waiting, str, _SHOWN))
        lines += some(self.cycles, partial(_spell_group, "Circular wait"), _SHOWN)
        if self.left_held:
            lines += ["Left held by those who have ended"]
            lines += _indented(some(self.left_held, _spell_lease, _SHOWN))
        return "\n".join(lines)


class Due(NamedTuple):
    """An event on the calendar."""

    time: float
    who: str  #: The process, entity or source that it is for; or else what it is.


class Processes(tuple[Process, ...]):
    """Live processes, oldest first."""

    def find(self, key: str | int) -> Process:
        """Return the process with that id, or the oldest with that name."""
        for process in self:
            if key in (process.name, process.id):
                return process
        names = {process.name for process in self}
        raise LookupError(f"no live process has the name or id {key!r}.{guess(key, names)}")

    def __repr__(self) -> str:
        if not self:
            return "no live processes"
        snapshot = _Snapshot(self[0].env)
        return "\n".join(some(self, lambda process: str(snapshot.status(process)), _SHOWN))


def live_processes(env: BaseEnvironment) -> Processes:
    """Return the processes of ``env`` that have yet to end."""
    return Processes(sorted(probe.processes(env), key=attrgetter("id")))


def upcoming(env: BaseEnvironment, limit: float) -> list[Due]:
    """Return up to ``limit`` of the events on the calendar, in order."""
    return [Due(*entry) for entry in probe.calendar(env, limit)]


def diagnose(env: BaseEnvironment) -> Diagnosis:
    """Return the ``Diagnosis`` of any environment. This is what ``env.diagnose()`` does."""
    if not isinstance(env, BaseEnvironment):
        raise TypeError(f"diagnose() needs an environment, not {env!r}.")
    snapshot, resources = _Snapshot(env), resources_of(env)
    actors: list[Any] = probe.processes(env)
    for resource in resources:
        actors += [request.owner for request in (*resource.users, *resource.queue)]
    actors += snapshot.other_waits
    # Not a set: an entity gets its id when first asked for it, so the order must be fixed.
    known = sorted(
        (each for each in dict.fromkeys(actors) if each is not None), key=attrgetter("id")
    )
    waiting = snapshot.statuses(actor for actor in known if actor.is_alive)
    return Diagnosis(
        env.now,
        tuple(each for each in waiting if each.target is not None),
        tuple(map(snapshot.statuses, circular_waits(env, resources))),
        tuple(lease for actor in known if not actor.is_alive for lease in snapshot.leases[actor]),
    )


class DeadlockReporter:
    """Reports each circular wait and each stuck queue once, at the end of a run."""

    def __init__(self) -> None:
        self._reported: set[frozenset[object]] = set()
        self._examined = 0  # The calendar's sequence number at the last search.
        self._effort = -_FREE_EFFORT  # What the searches have cost, in events.

    def report(self, env: BaseEnvironment, sequence: int) -> str | None:
        """Describe those that have not been reported yet, if there are any."""
        goes_on = probe.has_work(env)
        if sequence == self._examined or (goes_on and self._effort > sequence):
            return None
        self._examined = sequence
        resources = resources_of(env)
        in_use = [(each, len(each.users)) for each in resources]
        self._effort += _SEARCH_EFFORT + sum(1 + count for _, count in in_use)
        groups = circular_waits(env, resources)
        title, cause = "Circular wait", "because of a circular wait"
        if not (groups or goes_on):
            groups = [*stalls(each for each, count in in_use if count)]
            title, cause = "Stuck queue", "but a queue is stuck behind a holder who waits to put"
        found = {frozenset((actor, actor.target) for actor in group): group for group in groups}
        groups = [group for waits, group in found.items() if waits not in self._reported]
        if not groups:
            return None
        self._reported.update(found)
        snapshot = _Snapshot(env)
        lines = some(groups, lambda group: _spell_group(title, snapshot.statuses(group)), 3)
        state = "part of the model stands still" if goes_on else "nothing is left to do"
        first = f"{state} at {moment(env.now)}, {cause}."
        return "\n".join([first, *lines, "env.diagnose() shows everyone who is waiting."])


class _Snapshot:
    """What each process and entity holds and waits for now."""

    def __init__(self, env: Any) -> None:
        self.leases: defaultdict[Any, list[Request]] = defaultdict(list)  # By owner.
        for resource in resources_of(env):
            for lease in resource.users:
                # A job holds a unit only if it is finished, and blocked by the next station.
                if not isinstance(lease, Job) or lease.processed:
                    self.leases[lease.owner].append(lease)
        # Only their sources know what entities wait for apart from resources.
        self.other_waits: dict[Any, Event] = {}
        for part in env.parts:
            if hasattr(part, "other_waits"):
                self.other_waits.update(part.other_waits())

    def status(self, actor: Any) -> ProcessStatus:
        lost = next(iter(probe.lost_leases(actor)), None)
        target = lost or actor.target or self.other_waits.get(actor)
        return ProcessStatus(actor, *place(actor), target, tuple(self.leases[actor]))

    def statuses(self, actors: Iterable[Any]) -> tuple[ProcessStatus, ...]:
        return tuple(map(self.status, actors))


def _spell_group(title: str, group: tuple[ProcessStatus, ...]) -> str:
    return "\n".join([title, *_indented(some(group, str, _SHOWN))])


def _spell_lease(lease: Request) -> str:
    return f"{claim(lease)}, by {who(lease.owner)} since {moment(lease.started)}"


def _indented(lines: Iterable[str]) -> list[str]:
    return [f"  {line}" for line in lines]
