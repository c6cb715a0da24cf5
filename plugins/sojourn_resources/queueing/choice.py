"""Find a resource's discipline, and check that the two suit each other."""

from __future__ import annotations

from typing import Any

from sojourn.kernel import Discipline, SharingDiscipline
from sojourn_resources.queueing import policies


def default_name(env: Any) -> str:
    """Return the discipline to start with if the model names none: in effect, ``priority``.

    Until a request has a priority, the cheaper ``fcfs`` stands in for it, if the two agree.
    """
    factory = env.registry.find("discipline", "priority")
    return "fcfs" if factory is None or ties_go_by_arrival(factory) else "priority"


def priority_after(stand_in: Discipline, resource: Any) -> Discipline:
    """Return the discipline that takes over from ``stand_in``, at the first priority."""
    if not ties_go_by_arrival(type(stand_in)):
        raise ValueError(
            f"{resource.name!r} names no discipline, so its first priority would change it from "
            f"{stand_in!r}, which has replaced 'fcfs', to 'priority'. Give it discipline=."
        )
    return resource.env.create("discipline", "priority")  # type: ignore[no-any-return]


def ties_go_by_arrival(factory: Any) -> bool:
    """Say whether a class of discipline is ``fcfs`` among equals. A subclass must say so again."""
    return isinstance(factory, type) and bool(vars(factory).get("fcfs_among_equals"))


def has_rank(discipline: Discipline) -> bool:
    """Say whether ``discipline`` can tell two requests apart, as preemption needs."""
    owners = [kind for kind in type(discipline).__mro__ if "rank" in vars(kind)]
    return owners[0] is not Discipline or "rank" in getattr(discipline, "__dict__", ())


def check_can_preempt(resource: Any, discipline: Discipline) -> None:
    """Raise unless a request with ``preempt=True`` can outrank a holder under ``discipline``."""
    if not has_rank(discipline):
        raise ValueError(
            f"preempt=True can have no effect at {resource.name!r}, as {discipline!r} ranks all "
            "requests alike. Leave it out, or use a discipline with a rank, such as 'priority'."
        )


def check_can_wait(discipline: Discipline, option: str) -> None:
    """Raise if no job waits under ``discipline``, since ``option`` is for those that do."""
    if not getattr(discipline, "makes_jobs_wait", True):
        raise ValueError(
            f"{option}= can have no effect: under {discipline!r} every job starts at once. Leave "
            "it out, or make jobs wait with discipline=sj.ProcessorSharing(limit=...)."
        )


def check_resumes(discipline: Discipline, policy: int) -> None:
    """Raise if jobs share servers under ``discipline``, and ``policy`` is not to resume."""
    if policy != policies.RESUME and isinstance(discipline, SharingDiscipline):
        raise ValueError(f"under {discipline!r} jobs always resume: leave on_preempt out.")


def check_unshared(discipline: Discipline, **given: bool) -> None:
    """Raise if any of the options is ``given``, and ``discipline`` gives no job its own server."""
    for option in given:
        if given[option] and isinstance(discipline, SharingDiscipline):
            raise ValueError(
                f"{option}= can have no effect under {discipline!r}, which decides by itself "
                "which jobs run. Leave it out."
            )


def find_discipline(resource: Any, env: Any, choice: Any) -> Discipline:
    """Return the discipline that ``choice`` names or is, if it suits ``resource``."""
    if isinstance(choice, str):
        discipline = env.create("discipline", choice)
    else:
        discipline = choice() if isinstance(choice, type) else choice
    if not isinstance(discipline, Discipline):
        raise TypeError(f"discipline= needs a name or a Discipline, not {choice!r}.")

    kind = type(resource).__name__
    if discipline.needs_work and not resource.knows_work:
        does = "shares out" if isinstance(discipline, SharingDiscipline) else "ranks by"
        raise ValueError(
            f"the discipline {choice!r} {does} the work that jobs need, and a {kind} is not "
            "told that. Use a Facility."
        )
    if discipline.preemptive and not resource.has_holders:
        raise ValueError(
            f"the discipline {choice!r} preempts, and a {kind} has no holders to preempt: its "
            "requests are served in an instant. Try 'priority' or 'lifo'."
        )
    if discipline.preemptive and not resource.can_preempt:
        raise ValueError(
            f"the discipline {choice!r} preempts, and a {kind} cannot. Try 'priority' or 'lifo'."
        )
    if discipline.preemptive and not has_rank(discipline):
        raise TypeError(
            f"{discipline!r} is preemptive, so it must define rank(request): a request evicts "
            "only holders whose rank is higher. Its queue orders only those who wait."
        )
    return discipline
