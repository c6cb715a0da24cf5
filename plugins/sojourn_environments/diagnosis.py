"""Why is my model stuck?"""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterable
from operator import attrgetter
from typing import Any, NamedTuple

from sojourn.kernel import AbstractResource, BaseEnvironment, Event, Process, Request
from sojourn.kernel.errors import guess, moment
from sojourn_environments import probe
from sojourn_environments.deadlock import circular_waits, leased
from sojourn_environments.wording import claim, place, some, what, who

#: How many lines of one list are printed.
_SHOWN = 20


class Standing(NamedTuple):
    """Where one process or entity stands."""

    process: Any
    file: str | None  #: None for an entity.
    line: int | None
    target: Event | None  #: What it waits for.
    holds: tuple[Request, ...]  #: Its leases.

    def __str__(self) -> str:
        where = "" if self.file is None else f" at {os.path.basename(self.file)}:{self.line}"
        holds = f" holds {', '.join(some(self.holds, claim, 4))} and" if self.holds else ""
        wait = "is under way" if self.target is None else f"waits for {what(self.target)}"
        return f"{who(self.process)}{where}{holds} {wait}"


class Diagnosis(NamedTuple):
    """A model's waits at one time. Print it, or read its fields.

    The record of a waiter has its ``process``, ``file`` and ``line``, the ``target`` that it waits
    for, and what it ``holds``.
    """

    time: float
    waiting: tuple[Standing, ...]  #: Each process or entity that waits, oldest first.
    cycles: tuple[tuple[Standing, ...], ...]  #: Each group whose members wait for each other.
    left_held: tuple[Request, ...]  #: The leases whose owners have ended.

    def __repr__(self) -> str:
        lines = [f"At {moment(self.time)}, {len(self.waiting) or 'none'} waiting"]
        lines += _indented(some(self.waiting, str, _SHOWN))
        lines += some(self.cycles, _spell_cycle, _SHOWN)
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
        leases = _leases(self[0].env)
        return "\n".join(some(self, lambda process: str(_standing(process, leases)), _SHOWN))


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
    leases = _leases(env)
    actors: list[Any] = probe.processes(env)
    waits: dict[Any, Event] = {}
    for part in env.parts:  # Entities are known only to their resources and sources.
        if isinstance(part, AbstractResource):
            actors += [request.owner for request in (*part.users, *part.queue)]
        elif hasattr(part, "other_waits"):
            waits |= part.other_waits()
    actors += waits
    # Not a set: an entity gets its id when first asked for it, so the order must be fixed.
    known = sorted(
        (each for each in dict.fromkeys(actors) if each is not None), key=attrgetter("id")
    )
    standings = _standings((actor for actor in known if actor.is_alive), leases)
    waiting = (each._replace(target=each.target or waits.get(each.process)) for each in standings)
    return Diagnosis(
        env.now,
        tuple(each for each in waiting if each.target is not None),
        tuple(_standings(group, leases) for group in circular_waits(env)),
        tuple(lease for actor in known if not actor.is_alive for lease in leases.get(actor, ())),
    )


def report_new(env: BaseEnvironment, reported: set[frozenset[object]]) -> str | None:
    """Describe the circular waits that are not in ``reported``, if any, and add them to it."""
    found = {frozenset(actor.target for actor in group): group for group in circular_waits(env)}
    groups = [group for targets, group in found.items() if targets not in reported]
    if not groups:
        return None
    reported.update(found)
    leases = _leases(env)
    cycles = some(groups, lambda group: _spell_cycle(_standings(group, leases)), 3)
    first = f"nothing is left to do at {moment(env.now)}, because of a circular wait."
    return "\n".join([first, *cycles, "env.diagnose() shows everyone who is waiting."])


def _leases(env: Any) -> dict[Any, list[Request]]:
    """Return the leases in service, by owner."""
    leases = defaultdict(list)
    for resource in leased(env):
        for lease in resource.users:
            leases[lease.owner].append(lease)
    return leases


def _standing(actor: Any, leases: dict[Any, list[Request]]) -> Standing:
    file, line = place(actor)
    return Standing(actor, file, line, actor.target, tuple(leases.get(actor, ())))


def _standings(actors: Iterable[Any], leases: dict[Any, list[Request]]) -> tuple[Standing, ...]:
    return tuple(_standing(actor, leases) for actor in actors)


def _spell_cycle(cycle: tuple[Standing, ...]) -> str:
    return "\n".join(["Circular wait", *_indented(some(cycle, str, _SHOWN))])


def _spell_lease(lease: Request) -> str:
    return f"{claim(lease)}, by {who(lease.owner)} since {moment(lease.started)}"


def _indented(lines: Iterable[str]) -> list[str]:
    return [f"  {line}" for line in lines]
