"""Find what each process of a SimPy model holds and waits for, and any deadlocks or losses."""

from __future__ import annotations

import gc
import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from math import inf
from typing import Any, NamedTuple

from sojourn.kernel import moment
from sojourn_environments.api import circles, some
from sojourn_environments.api import what as native_wait
from sojourn_simpy._engine import foreign
from sojourn_simpy._engine.conditions import CoreCondition, all_events, any_events
from sojourn_simpy._engine.event import CoreEvent
from sojourn_simpy._engine.loop import losses_of, to_float
from sojourn_simpy._engine.process import CoreProcess
from sojourn_simpy._engine.resources.base import CoreBaseResource, CoreClaim, Put, is_abandoned
from sojourn_simpy._engine.resources.losses import LIMIT
from sojourn_simpy._engine.resources.resource import CoreRequest, CoreResource
from sojourn_simpy._engine.timeout import CoreTimeout
from sojourn_simpy._insight import names

#: How many lines of one list are printed.
_SHOWN = 20
#: The heading of each kind of trouble, by the field that lists it.
TROUBLES = {
    "cycles": "Circular wait",
    "left_held": "Never released, by a process that has ended or had stopped waiting",
    "swallowed": "Swallowed by a get that was abandoned and not cancelled",
}


class WaitingProcess(NamedTuple):
    """One waiting process, with the file and line at which it waits."""

    process: Any
    file: str | None
    line: int | None
    target: Any  #: The event that it waits for.
    holds: tuple[Any, ...]  #: Its requests that have been granted, and not released.


class SimpyDiagnosis(NamedTuple):
    """A SimPy model's waits at one time. Print it, or read its fields."""

    time: Any
    waiting: tuple[WaitingProcess, ...]  #: Each process that waits, oldest first.
    cycles: tuple[tuple[WaitingProcess, ...], ...]  #: Each group whose members wait for each other.
    left_held: tuple[Any, ...]  #: The granted requests that nobody is left to release.
    swallowed: tuple[tuple[Any, Any], ...]  #: Each get whose value nobody read, and its time.
    names: Mapping[int, str]  #: The name of each resource, by its ``id``.

    def troubles(self, limit: int = _SHOWN) -> Iterator[tuple[str, list[str]]]:
        """Yield the field and the lines of each thing that has gone wrong."""
        for cycle in self.cycles[:limit]:
            yield "cycles", some(cycle, self._describe_waiting, limit)
        if self.left_held:
            yield "left_held", some(self.left_held, self._describe_held, limit)
        if self.swallowed:
            lines = some(self.swallowed, self._describe_swallowed, limit)
            if len(self.swallowed) == LIMIT:
                lines[-1] += ", at least"
            yield "swallowed", lines

    def __repr__(self) -> str:
        lines = [f"At {moment(to_float(self.time))}, {len(self.waiting) or 'none'} waiting"]
        lines += (f"  {line}" for line in some(self.waiting, self._describe_waiting, _SHOWN))
        for field, details in self.troubles():
            lines += [TROUBLES[field], *(f"  {line}" for line in details)]
        return "\n".join(lines)

    def _describe_waiting(self, waiter: WaitingProcess) -> str:
        process, file, line, target, holds = waiter
        where = "" if file is None else f" at {os.path.basename(file)}:{line}"
        held = f" holds {', '.join(some(holds, self._describe_event, 4))} and" if holds else ""
        return f"{_name_of(process)}{where}{held} waits for {self._describe_event(target)}"

    def _describe_held(self, request: Any) -> str:
        since = moment(to_float(request.usage_since))
        return f"{self._describe_event(request)}, by {_name_of(request.proc)} since {since}"

    def _describe_swallowed(self, loss: tuple[Any, Any]) -> str:
        get, time = loss
        taken = get.amount if hasattr(get, "amount") else f"an item ({type(get._value).__name__})"
        source, when = self._name(get.resource), moment(to_float(time))
        return f"{taken} from {source}, at {when}, by a get of {_name_of(get.proc)}"

    def _describe_event(self, event: Any, depth: int = 0) -> str:
        if isinstance(event, CoreRequest):
            return self._name(event.resource)
        if isinstance(event, CoreClaim):
            amount = f" of {event.amount}" if hasattr(event, "amount") else ""
            action = f"a put{amount} into" if isinstance(event, Put) else f"a get{amount} from"
            return f"{action} {self._name(event.resource)}"
        if isinstance(event, CoreTimeout):
            return f"a timeout of {to_float(event._delay):g}"
        if isinstance(event, CoreProcess):
            return f"the end of {_name_of(event)}"
        if isinstance(event, CoreCondition) and depth < 3:
            pending = [part for part in event._events if not part.processed]
            listed = ", ".join(some(pending, lambda part: self._describe_event(part, depth + 1), 4))
            return f"{'all' if event._evaluate is all_events else 'any'} of ({listed})"
        return "an event" if isinstance(event, CoreEvent) else native_wait(event)

    def _name(self, resource: Any) -> str:
        name = self.names.get(id(resource))
        return repr(name) if name else f"a {type(resource).__name__}"


def diagnose(env: Any) -> SimpyDiagnosis:
    """Return the diagnosis of an environment, from all the objects that are still in memory."""
    resources = resources_of(env)
    processes = [each for each in _instances(CoreProcess) if each.env is env]
    origin = names.origin_of(env)
    found = names.find(resources, [origin] * len(resources))
    return examine(env, resources, processes, dict(zip(map(id, resources), found, strict=True)))


def resources_of(env: Any) -> list[Any]:
    """Return the resources of an environment, which keeps no list of them."""
    return [each for each in _instances(CoreBaseResource) if getattr(each, "_env", None) is env]


def examine(
    env: Any, resources: Iterable[Any], processes: Iterable[Any], known: Mapping[int, str]
) -> SimpyDiagnosis:
    """Return the diagnosis of these processes, and of all that hold any of these resources."""
    granted = [
        request
        for resource in resources
        if isinstance(resource, CoreResource)
        for request in resource.users
        if isinstance(request, CoreRequest) and request.proc is not None
    ]
    holds = defaultdict(list)
    for request in granted:
        holds[request.proc].append(request)

    def waiter(process: Any) -> WaitingProcess:
        return WaitingProcess(
            process, *_position(process), process.target, tuple(holds.get(process, ()))
        )

    waiting = sorted({each for each in (*processes, *holds) if _waits(each)}, key=_number)
    over = foreign.host_of(env) is env and env.peek() == inf
    groups = (
        sorted((node for node in circle if isinstance(node, CoreProcess)), key=_number)
        for circle in circles(waiting, lambda node: _needs(node, over))
    )
    cycles = sorted(groups, key=lambda group: _number(group[0]))
    left = (each for each in granted if _has_ended(each.proc) or is_abandoned(each))
    return SimpyDiagnosis(
        env.now,
        tuple(map(waiter, waiting)),
        tuple(tuple(map(waiter, group)) for group in cycles),
        tuple(
            sorted(left, key=lambda request: (to_float(request.usage_since), _number(request.proc)))
        ),
        tuple(losses_of(env)),
        known,
    )


class _Unit(NamedTuple):
    """Any one unit of a resource. All its requests share this, so a long queue has few edges."""

    resource: Any


def _needs(node: Any, over: bool) -> tuple[float, Mapping[Any, Any]]:
    """Return how much must be freed for ``node`` to go on, and how much each blocker has.

    A process that waits for more of a resource that it holds may have passed its unit on, as with
    a kanban card. So it counts as blocking itself only once the run is ``over``.
    """
    if isinstance(node, _Unit):
        resource = node.resource
        held = Counter(getattr(request, "proc", None) for request in resource.users)
        if not over and any(_wants(holder, resource) for holder in held):
            return 0, {}
        return min(held.total() + 1 - resource.capacity, held.total()), held
    if not isinstance(node, CoreEvent) or node.triggered:
        return 0, {}
    if isinstance(node, CoreProcess) and _waits(node):
        return 1, {node.target: 1}
    if isinstance(node, CoreRequest) and isinstance(node.resource, CoreResource):
        return 1, {_Unit(node.resource): 1}
    if isinstance(node, CoreCondition) and node._evaluate in (all_events, any_events):
        parts = dict.fromkeys(node._events, 1)
        return len(parts) if node._evaluate is all_events else 1, parts
    return 0, {}


def _wants(process: Any, resource: Any) -> bool:
    target = process.target if _waits(process) else None
    wanted = target._events if isinstance(target, CoreCondition) else (target,)
    return any(getattr(event, "resource", None) is resource for event in wanted)


def _waits(process: Any) -> bool:
    """Say whether ``process`` is one of ours, and is neither running nor finished."""
    if not isinstance(process, CoreProcess) or process.target is None:
        return False
    return not getattr(process._generator, "gi_running", False)


def _has_ended(process: Any) -> bool:
    return not getattr(process, "is_alive", True)


def _number(process: Any) -> int:
    return process._process_number if isinstance(process, CoreProcess) else 0


def _name_of(process: Any) -> str:
    if not isinstance(process, CoreProcess):
        return "the model" if process is None else "a process"
    return f"{getattr(process._generator, '__name__', 'a process')}[{_number(process)}]"


def _position(process: Any) -> tuple[str | None, int | None]:
    """Return the innermost file and line at which a process stands."""
    file, line, body = None, None, process._generator
    while (frame := getattr(body, "gi_frame", None)) is not None:
        file, line, body = frame.f_code.co_filename, frame.f_lineno, body.gi_yieldfrom
    return file, line


def _instances(cls: type) -> list[Any]:
    return [each for each in gc.get_objects() if issubclass(type(each), cls)]
