"""The steps of a plant: moves, batch tools, matching and routes."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from math import inf
from typing import Any, Self

from sojourn.kernel import boolean
from sojourn.support import accepts, checked_key
from sojourn_flows import checks
from sojourn_flows.engine.entity import Entity, Op
from sojourn_flows.engine.program import Site
from sojourn_flows.language.builder import Builder
from sojourn_flows.language.comparing import comparable
from sojourn_flows.language.expressions import Selected, this
from sojourn_flows.language.line_steps import LineSteps, machines_of
from sojourn_flows.language.routings import RoutingStep, read_routings
from sojourn_flows.ops import batches, claims, control
from sojourn_flows.ops.loads import LoadQueue, check_batch_tool, check_sizes
from sojourn_flows.ops.matching import Match
from sojourn_flows.ops.moves import MoveOp
from sojourn_flows.ops.selection import Destination

_CHOSEN = Selected("route")
#: The options of a move that the step keeps for itself, and those that it checks as ``seize`` does.
_MOVE_PATHS = ("reject", "renege", "rejoin")
_MOVE_TERMS = ("priority", "patience", "deadline", "weight", "data")


class PlantSteps(LineSteps):
    """The methods of ``Trajectory`` for plants."""

    __slots__ = ()

    def move(self, carrier: Any, origin: Any, destination: Any, **options: Any) -> Self:
        """Be carried from one place to another, waiting for the carrier if need be.

        Args:
            carrier: A ``Conveyor``, some ``Vehicles``, or anything else with a ``move`` method.
            origin: Where the entity is picked up.
            destination: Where it is put down.
            options: Those of the carrier's ``move``, such as ``size``, ``load``, ``unload`` and
                ``stay``; and ``priority``, ``patience``, ``reject`` and others as for ``seize``.
        """
        checks.resource("move", carrier, "move")
        given = {"origin": origin, "destination": destination}
        for what, place in given.items():
            if not checks.varies(place):
                checked_key(f"the {what} of a move", place)
        given |= {name: value for name, value in options.items() if name not in _MOVE_PATHS}
        for name in () if callable(carrier) else list(given)[2:]:
            if not checks.takes_option(carrier.move, name):
                raise TypeError(f"a move on {carrier!r} takes no {name}=.")
        if hasattr(carrier, "check_move"):
            carrier.check_move(**{k: None if checks.varies(v) else v for k, v in given.items()})
        own = {k: checks.required(f"{k}=", v) for k, v in given.items() if k not in _MOVE_TERMS}
        terms = {name: value for name, value in options.items() if name not in own}
        return self._claim("move", MoveOp, terms, resource=carrier, **own)

    def visit_batch(
        self,
        resource: Any,
        task: Any,
        *,
        least: Any = None,
        most: Any = inf,
        by: Any = None,
        timeout: Any = None,
        together: Callable[[list[Entity]], object] | None = None,
        skill: Any = None,
        on_preempt: str | None = None,
        **options: Any,
    ) -> Self:
        """Visit a batch tool, such as an oven, of which each unit serves a load of several lots.

        A load forms when a unit is free. It has the first lot in the queue that can make one, and
        the next of that lot's family. Afterwards each lot goes on by itself. Lots from different
        steps and sources share a load if the steps have the same task, sizes and ``by``.

        The resource's queue, waits and counts are of lots, and it gains ``stats.batch_size``. A
        load preempts nobody. If it is preempted, it waits again as one request.

        Args:
            resource: A ``Resource``, a ``Facility`` or a ``Pool``.
            task: A duration, or a trajectory to take while holding the unit. It is the load that
                takes it, as a batch with the attributes that its lots share.
            least: The fewest lots in a load: by default 1, or with a ``timeout``, ``most``.
            most: The most lots in a load.
            by: What tells families apart: an attribute's name, a list of those, or an expression.
                Lots that need different changeovers never share a load.
            timeout: How long a lot waits before it goes in a load of any size.
            together: A function of a list of lots, which says whether they may share a load.
            skill: What a pool's member must have.
            on_preempt: What a breakdown or a preemption does to the load, as for ``seize``.
            options: Those of ``visit``, for each lot: ``priority``, ``patience`` and so on.
        """
        if not callable(resource):
            check_batch_tool(resource)
        if not (checks.varies(least) or checks.varies(most)):
            fewest, _ = check_sizes(least, most, timeout)
            if fewest == 1 and timeout is not None:
                raise ValueError("timeout= starts a short load, and a load of 1 is never short.")
        if together is not None and not (callable(together) and accepts(together, [])):
            raise TypeError(f"together= needs a function of a list of lots, not {together!r}.")
        if options.get("rejoin"):
            raise TypeError("a visit that fails has nothing to rejoin.")
        by = _check_by(by)
        path = task if isinstance(task, Builder) else self[:0]._serve(resource, task)
        timeout = checks.optional(checks.duration, "a timeout", timeout)
        recipe = comparable((task, _as_expressions(by), together))
        return self._claim(
            "visit_batch",
            _visit_batch,
            options,
            {"task": path},
            {"recipe": recipe, "skill": checks.required("skill=", skill)},
            resource=checks.anything(resource),
            least=checks.required("least=", least),
            most=checks.required("most=", most),
            by=by,
            timeout=checks.required("timeout=", timeout),
            together=together,
            on_preempt=checks.policy(on_preempt),
        )

    def match(
        self, n: Any, by: Any = None, *, name: str | None = None, into: Any = None, **options: Any
    ) -> Self:
        """Wait until ``n`` entities with the same ``by`` have come. Each then goes its own way.

        Args:
            n: How many, counting this one.
            by: An attribute's name, a list of those, or an expression. By default any will do.
            name: Steps with one name meet at one place, which has statistics under that name.
                Without a name, all steps with the same ``by`` do, in any trajectory.
            into: The attribute in which to keep the list of its partners.
            options: ``patience``, and the path ``renege`` with ``rejoin``, as for ``seize``.
        """
        if name is not None and not isinstance(name, str):
            raise TypeError(f"the name of a match must be a string, not {name!r}.")
        size = checks.count("the number who match", n, 1)
        return self._claim("match", _match, options, n=size, by=_check_by(by), name=name, into=into)

    def route(
        self,
        routings: Any,
        machines: Any = None,
        by: Any = None,
        *,
        between: Builder | None = None,
        blocking: bool = False,
        **options: Any,
    ) -> Self:
        """Visit the machines that a table lists for the entity's product, in turn.

        Args:
            routings: A table with a row for each step, and the columns ``by``, ``machine`` and
                ``time``. A time is a ``timedelta``, a distribution, or a number: in the model's
                unit, unless the header names another, as "Run (hours)" does.
                A column ``step`` orders the rows, and rows with one step are alternatives. That
                column and any others become attributes of the entity at each step. Or give a dict
                of lists, such as ``{"gear": [("lathe", 5), ("mill", 3)]}``.
            machines: Maps each name in the table to a resource; or to a list, of which the first
                that is free serves; or to a trajectory, which finds the time in the attribute
                ``time``. A list of resources goes by their names.
            by: The attribute, and the column, that names the product. Without it, the table is
                one route.
            between: A path to take from each machine to the next, such as a ``move``. It finds
                their names in the attributes ``from`` and ``to``. Of alternatives with different
                names, a part sets off for the one with the fewest there or on their way.
            blocking: Whether to keep each machine until the next has a place, as ``interleave``
                does.
            options: Those of ``visit``, for each visit.
        """
        if between is not None and not isinstance(between, Builder):
            raise TypeError(f"between= needs a Trajectory, not {between!r}.")
        if boolean("blocking=", blocking) and (between is not None or options):
            given = next(iter(options), "between")
            raise TypeError(f"with blocking=True a part is always on a machine: drop {given}=.")
        paths = {
            product: self[:0]._blocking_route(steps)
            if blocking
            else self[:0]._open_route(steps, between, options)
            for product, steps in read_routings(
                routings, machines, checks.optional(checks.name, "by=", by)
            ).items()
        }
        if by is None:
            return self._as_one(self + paths[None])
        return self._add(
            "route", control.Branch, paths, {"rejoin": True, "keyed": True}, option=this[by]
        )

    def _open_route(self, steps: list[RoutingStep], between: Any, options: Any) -> Self:
        path = self
        for last, step in zip([None, *steps], steps, strict=False):
            path = path._set_all(step.attributes)
            must_choose = False  # Whether the part chooses its machine before it sets off.
            if last is not None and between is not None:
                path, must_choose = path._set_all({"from": _place(last)}), _has_places(step)
                if must_choose:
                    path = path.select([*step.times], id="route", key=_backlog)
                    path = path._add("call", control.CallFunction, action=_set_off)
                path = path._set_all({"to": _place(step)}) + between
            (first, time), *others = step.times.items()
            if isinstance(first, Builder):
                path = path._set_all({} if time is None else {"time": time}) + first
            elif must_choose:
                path = path._add("call", control.CallFunction, action=_arrive)
                path = path.visit(_CHOSEN, _CHOSEN.map(step.times), **options)
            elif others:
                path = path.visit_any([*step.times], _CHOSEN.map(step.times), "route", **options)
            else:
                path = path.visit(first, time, **options)
        return path

    def _blocking_route(self, steps: list[RoutingStep]) -> Self:
        stages = [[*step.times] for step in steps]
        before = [self._set_all(step.attributes) for step in steps]
        return self._line(stages, [step.times for step in steps], 1, before)

    def _set_all(self, attributes: Mapping[Any, Any]) -> Self:
        path: Any = self
        for key, value in attributes.items():
            path = path.set_attribute(key, value)
        return path  # type: ignore[no-any-return]


def _has_places(step: RoutingStep) -> bool:
    return len(set(step.names.values())) > 1


def _place(step: RoutingStep) -> Any:
    """Return the name of the machine for a step, or an expression for the chosen one's name."""
    return _CHOSEN.map(step.names) if _has_places(step) else next(iter(step.names.values()))


def _bound_for(machine: Any) -> set[Entity]:
    """Return the parts that have chosen ``machine``, and are on their way to it."""
    parts: set[Entity] = machine.env.parts.shared.setdefault((_bound_for, machine), set())
    parts -= {part for part in parts if not part.is_alive}
    return parts


def _backlog(machine: Any) -> Any:
    return Destination(machine).load + len(_bound_for(machine))


def _set_off(part: Entity) -> None:
    _bound_for(part.selected("route")).add(part)


def _arrive(part: Entity) -> None:
    _bound_for(part.selected("route")).discard(part)


def _visit_batch(
    site: Site, resource: Any, by: Any, recipe: Any, together: Any, **terms: Any
) -> Op:
    def queue_at(tool: Any) -> LoadQueue:
        return site.shared(("loads", id(tool)), lambda: LoadQueue(site.local(tool)))

    def request(tool: Any, on_load: Any, **options: Any) -> Any:
        return queue_at(tool).request(on_load, recipe, together, **options)

    for tool in machines_of(resource):  # Each gets its statistics before any lot comes.
        queue_at(tool)
    return batches.VisitBatch(site, resource, request, by=_reader(by), **terms)


def _match(site: Site, n: Any, by: Any, name: str | None, **options: Any) -> Op:
    make = functools.partial(Match, site.origin.env, name)
    place = site.shared(("match", name, None if name else comparable(_as_expressions(by))), make)
    return claims.PutOrGet(site, place, "match", n, by=_reader(by), **options)


def _check_by(by: Any) -> Any:
    if checks.is_distribution(by):
        raise TypeError(f"by= needs an attribute's name or an expression, not {by!r}.")
    if callable(by):
        return checks.function(by)
    for name in by if isinstance(by, list | tuple) else () if by is None else (by,):
        checks.name("each name in by=", name)
    return by[0] if isinstance(by, list | tuple) and len(by) == 1 else by


def _reader(by: Any) -> Any:
    """Return the function of an entity that gives its ``by``."""
    if isinstance(by, list | tuple):
        return lambda entity: tuple(checked_key(f"its {name!r}", entity[name]) for name in by)
    return _as_expressions(by)


def _as_expressions(by: Any) -> Any:
    """Return ``by`` with an expression in place of each attribute's name."""
    if isinstance(by, list | tuple):
        return [this[name] for name in by]
    return by if by is None or callable(by) else this[by]
