# cython: nonecheck=False
"""Ops that pass time, set values, call functions, and choose a path."""

from __future__ import annotations

import itertools
import operator
from array import array
from collections.abc import Callable, Sequence
from types import CoroutineType, GeneratorType
from typing import Any, cast

from sojourn.kernel import (
    Call,
    Dropped,
    Event,
    Interrupt,
    Monitor,
    Rejected,
    Reneged,
    Request,
    bands,
    moment,
    stages,
)
from sojourn.support import is_gap, missing
from sojourn_flows.checks import entries, interned, is_boolean, required, show, takes_entity
from sojourn_flows.engine.entity import Entity, Op
from sojourn_flows.engine.formulas import first_pairs
from sojourn_flows.engine.program import Site
from sojourn_flows.engine.values import bind, own_copy
from sojourn_resources.api import policies

#: The meanings of ``mod=``.
COMBINE: dict[str | None, Any] = {None: None, "+": operator.add, "*": operator.mul}


def outcome_of(event: Event) -> str:
    """Return the outcome that a failed event gives an entity; or raise its error."""
    event.is_defused = True
    if isinstance(event, Request):  # This saves making the request's exception.
        request = event
        if request.stage_code == stages.RENEGED:
            return "reneged"
        if request.stage_code == stages.REJECTED:
            return "rejected"
    for kind, outcome in ((Reneged, "reneged"), (Rejected, "rejected"), (Dropped, "dropped")):
        if isinstance(event.get_failure(), kind):
            return outcome
    raise event.get_failure()


class Timed(Op):
    """An op with a duration."""

    def __init__(
        self, site: Site, duration: Any, absolute: bool = False, stream: str | None = None
    ) -> None:
        Op.__init__(self, site)
        self.duration: Any = site.value(duration, stream=stream)
        self.absolute = absolute

    def length(self, entity: Entity) -> float:
        number: float = self.duration.number(entity)
        return number if number >= 0 else self.handle_bad_length(entity, number)

    def handle_bad_length(self, entity: Entity, number: float) -> float:
        if self.absolute and number < 0:
            return -number
        option = ", or give the step absolute=True" * (self.site.spec.name in ("timeout", "use"))
        raise ValueError(
            f"{entity.describe_activity()} got the duration {number} for {self.site}, at "
            f"{moment(self.scheduler.now)}. It must be 0 or more: truncate the distribution with "
            f".truncated(low=0){option}."
        )


class TimeoutOp(Timed):
    """Let time pass."""

    def run(self, entity: Entity) -> Op | None:
        length = self.length(entity)
        return entity._sleep(length / entity._update_speed() if entity._has_speed else length)

    def interruptible(self, entity: Entity) -> bool:
        return True


class ChanceOp(Op):
    """An op that acts with a probability."""

    def __init__(self, site: Site, probability: Any) -> None:
        Op.__init__(self, site)
        self.probability: Any = site.value(probability, "probability")
        self.stream: Any = None

    def happens(self, entity: Entity) -> bool:
        probability = self.probability.number(entity)
        if probability == 0 or probability == 1:
            return bool(probability == 1)
        if not 0 < probability < 1:
            raise ValueError(f"a probability must be from 0 to 1, not {probability}.")
        if self.stream is None:
            self.stream = self.env.streams.get(self.site.stream)
        return bool(self.stream.random() < probability)


class SetValue(Op):
    """Set an attribute of the entity, or a global one."""

    def __init__(
        self, site: Site, key: Any, value: Any, mod: str | None, init: Any, shared: bool
    ) -> None:
        Op.__init__(self, site)
        self.key, self.is_interned = interned(key), type(key) is str
        self.value: Any = bind(self.env, f"{site.origin.name}.{key}", value)
        self.combine = COMBINE[mod]
        self.init = (0 if mod == "+" else 1) if init is None else init
        # A constant list is copied, also from a map, or one entity would change another's.
        self.copies = any(type(each) in (list, dict, set) for each in entries(value))
        self.store: dict[Any, Any] | None = site.shared("globals", dict) if shared else None

    def run(self, entity: Entity) -> Op | None:
        value: Any = self.value.get(entity)
        if self.copies:
            value = own_copy(value)
        if self.store is None:
            if entity._state is None:
                entity._state = entity._make_state()
            elif entity._state.fork is not None:
                entity._state.fork.pass_on(self.key, value, self.combine, self.init)
            if self.combine is not None:
                value = self.combine(self.present_value(entity), value)
            entity._state.write(self.key, value, self.is_interned)
        else:
            if self.combine is not None:
                value = self.combine(self.store.get(self.key, self.init), value)
            self.store[self.key] = value
        if self.scheduler.entity_observer is not None:
            observer = self.scheduler.entity_observer
            observer.attribute_set(entity if self.store is None else None, self.key, value)
        return self.next

    def present_value(self, entity: Entity) -> Any:
        state = entity._get_state()
        is_new = self.is_interned and state.attributes is None and not state.find(self.key)
        return self.init if is_new else state.read(self.key, self.init)


class RecordOp(Op):
    """Give a monitor a value."""

    def __init__(self, site: Site, monitor: Any, value: Any) -> None:
        Op.__init__(self, site)
        self.monitor: Any = site.value(monitor, "monitor")
        self.value = site.value(value)

    def run(self, entity: Entity) -> Op | None:
        found = self.monitor.get(entity)
        if not isinstance(found, Monitor):
            if self.value is None or not hasattr(found, "state"):
                raise TypeError(f"record needs a monitor, not {found!r}.")
            found.record(self.value.get(entity))
        elif self.value is not None:
            cast(Monitor, found).take_value(self.value.number(entity))  # type: ignore[redundant-cast]
        elif getattr(found, "kind", None) == "counter":
            cast(Monitor, found).take_value(1)  # type: ignore[redundant-cast]
        else:
            raise TypeError(f"record needs a value for {found!r}. Only a counter does without.")
        return self.next


class Prioritize(Op):
    """Set the priority and the ``on_preempt`` of the entity's later requests."""

    def __init__(self, site: Site, priority: Any, mod: str | None, on_preempt: str | None) -> None:
        Op.__init__(self, site)
        self.priority = site.value(priority)
        self.combine = COMBINE[mod]
        self.on_preempt = policies.named(on_preempt)

    def run(self, entity: Entity) -> Op | None:
        state = entity._get_state()
        if self.priority is not None:
            priority = self.priority.number(entity)
            if self.combine is not None:
                priority = self.combine(state.priority, priority)
            if priority != priority:
                raise ValueError("a priority cannot be NaN.")
            state.priority = priority
        if self.on_preempt != policies.UNSET:
            state.on_preempt = self.on_preempt
        return self.next


class CallFunction(Op):
    """Call a function."""

    def __init__(self, site: Site, action: Any, **shown: Any) -> None:
        Op.__init__(self, site)
        self.action: Any = site.value(site.local(action))

    def run(self, entity: Entity) -> Op | None:
        result = self.action.get(entity)
        if result is not None and isinstance(result, (GeneratorType, CoroutineType)):
            result.close()
            raise TypeError(
                f"{result.__name__} waits for events, so it needs a .process(...) step."
            )
        return self.next


class ControlSource(Op):
    """Call ``command`` with a source, which ``find`` looks up if it is given by name."""

    def __init__(self, site: Site, source: Any, find: Any, command: Any) -> None:
        Op.__init__(self, site)
        self.source: Any = site.value(source)
        self.find, self.command = find, command
        self.name: str | None = None  # The latest name. It saves a look-up in ``found``.
        self.named: Any = None  # The source of that name.
        self.found: dict[str, Any] = {}

    def run(self, entity: Entity) -> Op | None:
        source = self.source.get(entity)
        if isinstance(source, str):
            if source is not self.name:
                if source not in self.found:
                    self.found[source] = self.find(self.env, source)
                self.name, self.named = source, self.found[source]
            source = self.named
        self.command(source)
        return self.next


class Await(CallFunction):
    """Wait for the event, if any, that a function returns."""

    def run(self, entity: Entity) -> Op | None:
        entity._begin_own_step()
        event = self.action.get(entity)
        if event is None:
            return self.next
        if not isinstance(event, Event):
            raise TypeError(f"expected an event to wait for, or None; not {event!r}.")
        return entity._wait(self.site.local(event))

    def wake(self, entity: Entity, event: Event | None) -> Op | None:
        assert event is not None
        if not event.is_failed:
            return self.next
        return entity._drop_out(outcome_of(event), None, False)

    def interruptible(self, entity: Entity) -> bool:
        return True


class RunProcess(Await):
    """Run a generator or a coroutine, and wait for it."""

    def __init__(self, site: Site, function: Callable[..., Any]) -> None:
        given = takes_entity(function)

        def start(entity: Entity) -> Event:
            body = function(entity) if given else function()
            return site.origin.env.process(body, entity.name)

        Await.__init__(self, site, start)

    def cancel(self, entity: Entity) -> None:
        process: Any = entity._get_state().event
        if process is not None and process.is_alive:
            process.callbacks.append(_excuse_interrupt)
            if self.env.active_process is process:  # A process cannot interrupt itself.
                Call(self.env, _interrupt, process, entity).schedule(
                    self.scheduler.now, bands.URGENT
                )
            else:
                process.interrupt(entity)


def _interrupt(process: Any, entity: Entity) -> None:
    if process.is_alive:
        process.interrupt(entity)


def _excuse_interrupt(process: Event) -> None:
    process.defused = process.defused or isinstance(process.value, Interrupt)


class StopIf(CallFunction):
    """Stop the run. The entity goes on when the run does."""

    def run(self, entity: Entity) -> Op | None:
        if not self.action.holds(entity, "the condition of stop_if"):
            return self.next
        self.env.stop()
        entity._go_soon(self.next)
        return None


class Leave(ChanceOp):
    """Leave the trajectory."""

    def __init__(self, site: Site, probability: Any, keep_seized: bool) -> None:
        ChanceOp.__init__(self, site, probability)
        self.out = site.path("out", site.end("left"))
        self.keep_seized = keep_seized

    def run(self, entity: Entity) -> Op | None:
        if not self.happens(entity):
            return self.next
        return entity._drop_out("left", self.out, self.keep_seized)


class HandleUnfinished(Op):
    """Set the path for an entity that drops out where its step has none."""

    def __init__(self, site: Site) -> None:
        Op.__init__(self, site)
        self.handler = site.path("handler", site.end(None))

    def run(self, entity: Entity) -> Op | None:
        entity._get_state().handler = self.handler
        return self.next


def _paths(site: Site, rejoin: bool | Sequence[bool]) -> dict[Any, Any]:
    rejoins = itertools.repeat(rejoin) if isinstance(rejoin, bool) else rejoin
    return {
        name: site.path(name, site.onward() if each else site.end("finished"))
        for name, each in zip(site.spec.paths, rejoins, strict=False)
    }


class Branch(Op):
    """Take the path that a function or a distribution picks."""

    def __init__(self, site: Site, option: Any, rejoin: Any, keyed: bool) -> None:
        Op.__init__(self, site)
        self.option: Any = site.value(option if keyed else required("a path's number", option))
        self.what = f"the choice of a path, {show(option)},"
        self.paths = _paths(site, rejoin)
        self.pairs = first_pairs(self.paths)
        self.keyed = keyed

    def run(self, entity: Entity) -> Op | None:
        option = self.option.get(entity)
        place = self.pairs.find(option, self.pairs.room(), 2)
        return cast(Op, self.pairs.item(place + 1)) if place >= 0 else self.look_up(option)

    def look_up(self, option: Any) -> Op | None:
        if not self.keyed and (
            isinstance(option, bool) if isinstance(option, int) else is_boolean(option)
        ):
            raise TypeError(
                f"branch takes a path's number, and {option} could mean the first or the second. "
                "For a yes or a no, write branch_if(condition, then, otherwise)."
            )
        path = self.paths.get(option)
        if path is not None:
            return path  # type: ignore[no-any-return]
        if option is None and not self.keyed:
            return self.next
        if not is_gap(option):
            raise LookupError(f"there is no path {option!r}. The paths are {[*self.paths]}.")
        if None not in self.paths:
            raise missing(self.what, option)
        return self.paths[None]  # type: ignore[no-any-return]


class BranchIf(Op):
    """Take one path if a condition holds, and the other if it does not."""

    def __init__(self, site: Site, condition: Any, rejoin: Any) -> None:
        Op.__init__(self, site)
        self.condition: Any = site.value(condition)
        paths = _paths(site, rejoin)
        self.then, self.otherwise = paths["then"], paths.get("otherwise")

    def run(self, entity: Entity) -> Op | None:
        if self.condition.holds(entity, "the condition of branch_if"):
            return self.then  # type: ignore[no-any-return]
        return self.next if self.otherwise is None else self.otherwise


class RandomBranch(Op):
    """Take a path at random."""

    def __init__(self, site: Site, probabilities: Sequence[float], rejoin: Any) -> None:
        Op.__init__(self, site)
        pairs = zip(probabilities, _paths(site, rejoin).values(), strict=True)
        possible = [(float(chance), path) for chance, path in pairs if chance]
        self.paths: list[Op] = [path for _, path in possible]
        self.limits = array("d", itertools.accumulate([chance for chance, _ in possible]))
        self.limits[len(possible) - 1] = 1  # Rounding must leave no draw without a path.
        self.stream = self.env.streams.get(site.stream)

    def run(self, entity: Entity) -> Op | None:
        draw = self.stream.random()
        index = 0
        while draw >= self.limits[index]:
            index += 1
        return cast(Op, self.paths[index])  # type: ignore[redundant-cast]


class Rollback(ChanceOp):
    """Go to another step, so many times or while a condition holds."""

    def __init__(self, site: Site, target: Any, times: Any, check: Any, probability: Any) -> None:
        ChanceOp.__init__(self, site, probability)
        self.times = site.value(times, "times")
        self.check = site.value(check, "check")
        self.target: Op | None = None
        site.program.later.append(lambda: setattr(self, "target", site.find(target)))

    def run(self, entity: Entity) -> Op | None:
        # No other op leads back, so an endless loop must pass here. Let Ctrl-C in.
        self.scheduler.countdown = self.scheduler.countdown - 1
        if self.scheduler.countdown <= 0:
            self.scheduler.checkpoint()
        again = self.check is None or self.check.holds(entity, "check=")
        again = again and (self.probability is None or self.happens(entity))
        if self.times is None:
            return self.target if again else self.next
        notes = entity._notes()
        left = notes.pop(self, None)
        if left is None:
            left = self.times.count(entity, "times", 0)
        if not (again and left):
            return self.next
        notes[self] = left - 1
        return self.target
