"""The steps of a blocking line."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from operator import is_not
from typing import Any, Self

import attrs

from sojourn.kernel import bounded
from sojourn_flows import checks
from sojourn_flows.engine.entity import Op
from sojourn_flows.engine.program import Site
from sojourn_flows.language.builder import Builder
from sojourn_flows.language.expressions import Selected
from sojourn_flows.language.resource_steps import ResourceSteps
from sojourn_flows.ops import blocking, claims, control, releases
from sojourn_resources.api import list_wishes


class LineSteps(ResourceSteps):
    """The methods of ``Trajectory`` for blocking lines."""

    __slots__ = ()

    def interleave(self, resources: Any, task: Any, amount: Any = 1) -> Self:
        """Visit resources in turn, keeping each until the next has a server or a place to wait.

        Every stage but the last gains ``stats.blocked``: how long each entity stayed after its
        service. An entity whose next stage is the machine that it is on stays there.

        Args:
            resources: The stages. Each is a resource, a list of alternatives, or an expression
                that gives either. Of alternatives, it takes the first that is free, or else the
                shortest queue that has a place, or else the first to have one. For a line for
                each product, give ``sj.this["product"].map({"a": stages, ...})``.
            task: One, or a list with one for each stage. A task is a duration, a dict of
                durations by machine, or a trajectory to take while holding the stage.
            amount: How many units: one number, or one for each stage.
        """
        if not callable(resources):
            stages = list(bounded(resources))
            return self._line(stages, task, amount, [self[:0]] * len(stages))
        lines = _entries(resources)
        if not lines or not all(isinstance(line, list | tuple) for line in lines):
            raise TypeError(
                f"interleave needs a list of stages, or a map to such lists; not {resources!r}. "
                "Each stage can be an expression."
            )
        paths = {
            number: self[:0].interleave(line, _by_stage(task, line), _by_stage(amount, line))
            for number, line in enumerate(lines)
        }
        hidden = {"rejoin": True, "keyed": True, "option": resources._positions()}
        return self._add("interleave", _choose_line, paths, hidden, resources=resources)

    def _line(self, stages: list[Any], task: Any, amount: Any, before: Sequence[Builder]) -> Self:
        """Add a blocking line. ``before`` has the steps to take before asking for each stage."""
        stages = [_checked_stage(stage) for stage in stages]
        if not stages:
            raise ValueError("interleave needs at least one resource.")
        tasks = map(_checked_task, _each("task", task, len(stages)), stages)
        visits = list(zip(stages, tasks, _each("amount", amount, len(stages)), before, strict=True))
        if all(hasattr(stage, "env") for stage in stages) and all(map(is_not, stages, stages[1:])):
            return self._as_one(self._fixed_line(visits))
        return self._as_one(self._varying_line(visits))

    def _fixed_line(self, visits: list[tuple[Any, ...]]) -> Self:
        line, last = self, None
        for number, (stage, work, units, before) in enumerate(visits):
            line = line._with(line._steps + before._steps)._enter(stage, work, units, last)
            if number:
                line = line._vacate(last, number > 1)
                line = line._add("seize", blocking.Enter, resource=stage, amount=units)
            if isinstance(work, Builder):
                line = line._with(line._steps + work._steps)
            elif not stage.knows_work:
                line = line._serve(stage, work)
            last = stage
        return line._vacate(last, len(visits) > 1)

    def _varying_line(self, visits: list[tuple[Any, ...]]) -> Self:
        line, last, left = self, None, list[Any]()
        for number, (stage, work, units, before) in enumerate(visits):
            line, id = line._with(line._steps + before._steps), _Stage(number)
            here = stage if hasattr(stage, "env") else Selected(id)
            time = here.map(work) if isinstance(work, dict) else work
            path = work if isinstance(work, Builder) else self[:0]._serve(here, time)
            if last is None and isinstance(stage, list):  # The first machines share one queue.
                line = line.seize_any(dict.fromkeys(stage, units), id) + path
            else:
                # If the entity may stay on a facility's server, it holds that through timeouts.
                holds = work is path or any(
                    _may_stay(stage, following[0]) for following in visits[number + 1 : number + 2]
                )
                hidden = {"work": None if holds else work, "id": id, "last": last}
                hidden |= {"left": left, "amount": checks.count("an amount", units, 1)}
                line = line._add(
                    "seize", blocking.ReserveAny, {"task": path}, hidden, resource=stage
                )
            last, left = Selected(id), machines_of(stage)
        return line._vacate(last, False)

    def _enter(self, stage: Any, task: Any, units: Any, upstream: Any) -> Self:
        """Add the step that asks for a stage of a blocking line."""
        work = None
        if stage.knows_work:
            if checks.varies(units) or units != 1:
                raise ValueError(f"a job takes one server of {stage.name!r}, not {units!r}.")
            work = 0 if isinstance(task, Builder) else checks.duration("a task", task)
        if upstream is not None:
            hidden = {"amount": checks.count("an amount", units, 1), "upstream": upstream}
            return self._add(
                "reserve", blocking.Reserve, {}, hidden | {"work": work}, resource=stage
            )
        if work is None:
            return self.seize(stage, units)
        return self._add("seize", claims.Use, {}, {"hold": True}, resource=stage, work=work)

    def _vacate(self, stage: Any, reserved: bool) -> Self:
        released = self._add("release", releases.Vacate, resource=stage)
        # The release frees the reserved place too, so ``unreserve`` only shows in print.
        return released._add("unreserve", _nothing, resource=stage) if reserved else released


@attrs.frozen(eq=False, repr=False)
class _Stage:
    """The id under which a stage's machine is selected. It equals no id of another line."""

    number: int

    def __repr__(self) -> str:
        return f"stage {self.number}"


def _choose_line(site: Site, resources: Any, **branch: Any) -> Op:
    return control.Branch(site, **branch)


def _entries(value: Any) -> list[Any]:
    """Return the entries of an expression, if it is a map."""
    return value._stands_for({}) if isinstance(value, checks.Formula) else []


def _by_stage(value: Any, line: Sequence[Any]) -> Any:
    """Return a map to lists as an expression for each stage, and anything else as it is."""
    if any(isinstance(entry, list | tuple) for entry in _entries(value)):
        return [value[number] for number in range(len(line))]
    return value


def machines_of(stage: Any) -> list[Any]:
    """Return the resources that a stage is known to stand for."""
    if hasattr(stage, "env"):
        return [stage]
    parts = stage if isinstance(stage, list | tuple) else _entries(stage)
    return [machine for part in parts for machine in machines_of(part)]


def _may_stay(stage: Any, following: Any) -> bool:
    """Say whether an entity may stay on one machine for two stages in a row."""
    here, there = machines_of(stage), machines_of(following)
    if any(machine.discipline.needs_work for machine in here):
        return False
    return bool(here) and (not there or not set(here).isdisjoint(there))


def _checked_stage(stage: Any) -> Any:
    if callable(stage):
        return checks.function(stage)
    machines = list(stage) if isinstance(stage, list | tuple) else [stage]
    for machine in machines:
        if not getattr(machine, "has_holders", False):
            raise TypeError(f"interleave needs resources that can be held, not {machine!r}.")
    list_wishes(machines)
    return machines if len(machines) > 1 else machines[0]


def _checked_task(task: Any, stage: Any) -> Any:
    if not isinstance(task, Mapping):
        return task
    for machine in machines_of(stage):
        if machine not in task:
            raise LookupError(f"the task of a stage has no time for {machine.name!r}.")
    times = {machine: checks.duration("a task", time) for machine, time in task.items()}
    return times[stage] if hasattr(stage, "env") else times


def _nothing(site: Any, **shown: Any) -> Op:
    return Op(site)


def _each(what: str, value: Any, stages: int) -> list[Any]:
    many = hasattr(value, "__len__") and not (
        isinstance(value, Builder | Mapping) or checks.varies(value)
    )
    values = list(bounded(value)) if many else [value]
    if len(values) not in (1, stages):
        raise ValueError(f"{what} needs one value or one for each of {stages} stages, not {value}.")
    return values * (stages // len(values))
