"""Start preloaded entities, on a few extra steps that lead into the trajectory.

An entity first repeats the earlier steps that still have an effect, such as seizes. It then takes a
copy of the tagged step, with what is left of the duration or the patience.
"""

from __future__ import annotations

import functools
import itertools
from collections import Counter
from collections.abc import Callable, Collection
from typing import Any

import attrs

from sojourn.kernel import Request
from sojourn_distributions import remaining
from sojourn_flows import checks
from sojourn_flows.engine.entity import Entity, Op
from sojourn_flows.engine.program import Program, Site
from sojourn_flows.engine.recording import backdate_activity
from sojourn_flows.engine.spec import Spec
from sojourn_flows.engine.values import own_copy
from sojourn_flows.ops.control import COMBINE, CallFunction
from sojourn_flows.preloading import history
from sojourn_flows.preloading.customers import PreloadedCustomer

_QUEUES = (*history.SEIZES, "use")
_UNDER_WAY = {
    "visit_batch": "cannot start with a load that is under way",
    "move": "cannot start with a move that is under way",
}


class EntityEntry:
    """Starts entities that are in service at the step ``tag``, or else waiting there."""

    def __init__(
        self,
        program: Program,
        tag: str,
        in_service: bool,
        known: Collection[Any],
        has_priority: bool,
    ) -> None:
        self._source: Any = program.origin
        self._stream = f"{self._source.name}.{tag}.preload"
        self._has_reached_queue = False
        path = history.tagged_path(program, tag)
        own = _service(path) if in_service else _queue(path)
        passed = path[: path.index(own[0])] if own[0] in path else []
        steps = history.lasting_steps(passed[0] if passed else own[0], passed, known)
        if has_priority:  # The given priority already includes the effect of those steps.
            steps = [*map(_without_priority, steps)]
        else:
            history.check_priority_is_known(own[0])
        held = [*steps, *(site.spec for site in own if in_service)]
        #: The units that each entity holds, by resource.
        self.units = sum((Counter(history.units_of(spec)) for spec in held), Counter())
        #: The resource that they wait for, if that is certain.
        self.queue: Any = None if in_service else next(iter(history.units_of(own[0].spec)), None)

        self._attributes = _set_first(steps)
        steps = [spec for spec in steps if spec not in self._attributes]
        self._first_draw: Callable[[Entity], object] | None = None
        copies = [site.spec for site in own]
        if in_service:
            copies = self._with_rest_of_service(copies)
        elif (timers := _timers(copies[0])) or (has_priority and _is_ranked(copies[0])):
            copies[0] = functools.reduce(self._with_rest, timers, _joining(own[0]))
        else:
            copies = []
        steps = [self._with_rest(s, "time") if s.name == "renege_in" else s for s in steps]
        mark = _call(backdate_activity if in_service else self._reach_queue)
        then = own[-1].op.next if copies else own[0].op
        steps = [_call(self._prepare), *steps, mark, *copies]
        requests = [place for place, spec in enumerate(steps) if _is_request(spec)]
        if has_priority and requests:  # It also stands over that of the latest request's step.
            latest = steps[requests[-1]]
            arguments = {**latest.arguments, "priority": None}
            steps[requests[-1]] = attrs.evolve(latest, arguments=arguments)
        self._first = _build(own[0], steps, then)

    def start(self, customer: PreloadedCustomer) -> None:
        """Start one entity."""
        self._has_reached_queue = False
        self._source._preload(self._first, customer.attributes, customer.age, customer.priority)

    def is_wait(self, request: Request) -> bool:
        """Say whether a request of the latest entity is the one that it has been waiting on."""
        return self._has_reached_queue

    def finish(self, requests: list[Request], has_patience: bool) -> None:
        """Finish the start of an entity that has made these requests."""
        if requests and not self._has_reached_queue:
            self._source._backdate_timeout(requests[-1].owner)

    def _reach_queue(self) -> None:
        self._has_reached_queue = True

    def _prepare(self, entity: Entity) -> None:
        if self._first_draw is None:
            self._draw_attributes(entity)
        else:
            self._first_draw(entity)
        for spec in self._attributes:  # Set each again, so that logs and groups are notified.
            entity[spec.arguments["key"]] = entity[spec.arguments["key"]]

    def _draw_attributes(self, entity: Entity) -> None:
        store = entity.attributes
        for spec in self._attributes:
            store.pop(spec.arguments["key"], None)
        for spec in self._attributes:
            key, mod, init = (spec.arguments[name] for name in ("key", "mod", "init"))
            value = _worked_out(spec.arguments["value"], entity)
            if checks.is_distribution(value) and value is spec.arguments["value"]:
                value = entity.env.sample(value, stream=self._stream)
            if mod is not None:
                value = COMBINE[mod](
                    store.get(key, int(mod == "*") if init is None else init), value
                )
            store[key] = own_copy(value)

    def _with_rest_of_service(self, specs: list[Spec]) -> list[Spec]:
        place = next(number for number, spec in enumerate(specs) if _duration_key(spec))
        key = _duration_key(specs[place])
        specs[place] = self._with_rest(specs[place], key)
        if "task" in specs[0].hidden:  # The resource may turn out to be a facility.
            hidden = {**specs[0].hidden, "task": specs[place].arguments[key]}
            specs[0] = attrs.evolve(specs[0], hidden=hidden)
        return specs

    def _with_rest(self, spec: Spec, key: str) -> Spec:
        """Return the step with its duration ``key`` cut to what is left after the entity's age.

        If the duration may depend on drawn attributes, those are drawn along with it, since a
        customer who has stayed long is likelier to be of a kind that stays long.
        """
        duration, absolute = spec.arguments[key], spec.arguments.get("absolute")
        is_joint = _is_function(duration) and any(map(history.is_drawn, self._attributes))
        is_joint = is_joint and self._first_draw is None
        rests: dict[int, float | None] = {}  # By index; None once it has been used.

        def whole(entity: Entity) -> Any:
            found = _worked_out(duration, entity)
            if not (absolute and key != "patience"):
                return found
            is_random = checks.is_distribution(found)
            return abs(entity.env.sample(found, stream=self._stream) if is_random else found)

        def again(entity: Entity) -> Any:
            self._draw_attributes(entity)
            return whole(entity)

        def draw(entity: Entity) -> None:
            given: Any = functools.partial(again if is_joint else whole, entity)
            if not (is_joint or absolute or _is_function(chosen := _looked_up(duration, entity))):
                given = chosen
            age = entity.age * (_speed(entity) if key == "duration" else 1)
            rests[entity.index] = remaining(entity.env, given, age, self._stream)

        def rest(entity: Entity) -> Any:
            if entity.index not in rests:
                draw(entity)
            left, rests[entity.index] = rests[entity.index], None
            # A second call is for on_preempt="redraw", which begins again.
            return entity.env.duration(whole(entity), self._stream) if left is None else left

        if is_joint:
            self._first_draw = draw
        return attrs.evolve(spec, arguments={**spec.arguments, key: rest})


def _service(path: list[Site]) -> list[Site]:
    """Return the step that takes time, or all the steps of its visit."""
    reason = "has no duration to take elapsed= from"
    for number, site in enumerate(path):
        if _duration_key(site.spec):
            visit = _visit(path[number - 1 :]) if number else []
            if number and not visit:
                _check_is_only_work(path[0], path[number + 1 :])
            return visit or [site]
        if history.is_varying_stage(site.spec):
            reason = "is in an interleave with alternatives, which cannot start with work under way"
            break
        if site.spec.name not in (history.BEFORE_SERVICE if number else history.SEIZES):
            reason = _UNDER_WAY.get(path[0].spec.name, reason)
            break
    raise ValueError(f"{path[0]} {reason}. For its queue, use waited=.")


def _check_is_only_work(seize: Site, later: list[Site]) -> None:
    """Raise if a lease lasts through further work, since ``elapsed`` may be of either."""
    for site in itertools.takewhile(lambda each: each.spec.name not in history.RELEASES, later):
        if _duration_key(site.spec):
            raise ValueError(
                f"several steps take time after {seize}, so elapsed= does not say how far a "
                "customer has come. Tag the one that it is in, and give the time in that step."
            )


def _queue(path: list[Site]) -> list[Site]:
    """Return the step at which to wait, or all the steps of its visit."""
    first = path[0]
    if first.spec.name != "timeout":
        return _visit(path) or [first]
    before = first.previous
    if before is None or before.spec.name not in history.SEIZES or before.op.next is not first.op:
        raise ValueError(f"{first} has no queue, so nobody waits there. Use elapsed=.")
    return [before]


def _visit(path: list[Site]) -> list[Site]:
    """Return the seize, the timeout and the release of a visit, if ``path`` begins with one."""
    return path[:3] if len(path) > 2 and path[2].leader is path[0] else []


def _joining(site: Site) -> Spec:
    """Return the step of ``site``. If it is a ``batch``, its copy fills the same batches."""
    spec = site.spec
    if spec.name != "batch" or spec.arguments["name"] is not None:
        return spec
    return attrs.evolve(spec, arguments={**spec.arguments, "name": site.op})


def _timers(spec: Spec) -> list[str]:
    """Return the arguments of a step that run from when an entity joins its queue."""
    names = ("patience", "timeout") if spec.name in ("batch", "visit_batch") else ("patience",)
    return [name for name in names if spec.arguments.get(name) is not None]


def _duration_key(spec: Spec) -> str:
    if spec.name == "timeout":
        return "duration"
    return "work" if spec.name in _QUEUES and "work" in spec.arguments else ""


def _set_first(steps: list[Spec]) -> list[Spec]:
    """Return the steps that set attributes, up to one that may need a lease or a selection."""
    found: list[Spec] = []
    has_chosen = False
    for spec in steps:
        has_chosen = has_chosen or spec.name in (*history.SEIZES, "select")
        if spec.name == "set_attribute":
            if has_chosen and _is_function(spec.arguments["value"]):
                break
            found.append(spec)
    return found


def _without_priority(spec: Spec) -> Spec:
    if spec.name != "set_prioritization":
        return spec
    return attrs.evolve(spec, arguments={**spec.arguments, "priority": None, "mod": None})


def _is_request(spec: Spec) -> bool:
    return spec.name != "set_prioritization" and "priority" in spec.arguments


def _is_ranked(spec: Spec) -> bool:
    return spec.arguments.get("priority") is not None


def _is_function(value: Any) -> bool:
    return callable(value) and not checks.is_distribution(value)


def _worked_out(value: Any, entity: Entity) -> Any:
    if not _is_function(value):
        return value
    return value(entity) if checks.takes_entity(value) else value()


def _looked_up(value: Any, entity: Entity) -> Any:
    """Return what an expression stands for, if it only picks that by the entity's attributes."""
    return value._looked_up(entity) if isinstance(value, checks.Formula) else value


def _speed(entity: Entity) -> float:
    """Return how much work the entity gets done in a unit of time, at the members that it holds."""
    speeds = [getattr(lease.value, "speed", None) for lease in entity.leases if lease.triggered]
    return min((speed for speed in speeds if speed is not None), default=1.0)


def _call(function: Callable[..., None]) -> Spec:
    return Spec("call", CallFunction, {"action": function}, {}, {})


def _build(at: Site, steps: list[Spec], then: Any) -> Op:
    """Add steps to the program of ``at``, to lead to ``then``; and return the first's op."""
    program = at.program
    sites, tasks = len(program.sites), len(program.later)
    untagged = tuple(attrs.evolve(spec, tag=None) for spec in steps)
    path = program.build(untagged, then, f"{at.address} (preloaded) ", at.previous)
    for task in program.later[tasks:]:
        task()
    del program.sites[sites:]  # A later search for a tag must not find these copies.
    return path[0].op
