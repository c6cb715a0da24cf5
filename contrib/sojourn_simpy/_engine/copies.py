"""Let ``copy`` and ``pickle`` see the fields that the compiled classes keep in C."""

from __future__ import annotations

from types import BuiltinMethodType, MethodType
from typing import Any, NamedTuple

from sojourn.kernel import COMPILED, BaseEnvironment, Parts
from sojourn_simpy._engine import loop
from sojourn_simpy._engine.bound import BoundClass
from sojourn_simpy._engine.conditions import CoreCondition, CoreConditionValue, note_nesting
from sojourn_simpy._engine.environment import CoreEnvironment
from sojourn_simpy._engine.event import CoreEvent
from sojourn_simpy._engine.fields import attributes_of, fields_of
from sojourn_simpy._engine.process import CoreInterruption, CoreProcess
from sojourn_simpy._engine.resources.base import CoreBaseResource, CoreClaim, Put, set_is_put
from sojourn_simpy._engine.twins import members

#: The fields of each core class that a copy needs, besides those that ``fields_of`` lists.
_MORE_FIELDS = {
    "CoreEvent": "env _defused",
    "CoreRequest": "usage_since",
    "CoreCondition": "_events _evaluate _count",
    "CoreConditionValue": "events",
}
#: The interpreted build keeps these among an instance's attributes. A copy starts without them.
_TRANSIENT = frozenset(
    {"_claim_watcher", "_callbacks", "event_waiter", "_has_own_callback", "calendar_ticket"}
)


class _Method(NamedTuple):
    """A compiled method among an event's callbacks, which ``deepcopy`` would leave as it is."""

    owner: Any
    name: str


def _own(thing: Any) -> dict[str, Any]:
    """Return the attributes that a copy of ``thing`` takes over."""
    return {
        name: value
        for name, value in attributes_of(thing).items()
        if name not in _TRANSIENT and not _is_bound_early(thing, name, value)
    }


def _is_bound_early(thing: Any, name: str, value: Any) -> bool:
    member = vars(type(thing)).get(name)
    return isinstance(member, BoundClass) and value == MethodType(member.cls, thing)


def _get_state(thing: Any) -> dict[str, Any]:
    if isinstance(thing, CoreProcess | CoreInterruption):
        raise TypeError(f"cannot copy or pickle {thing!r}: a generator cannot be copied.")
    more = (
        name for core in type(thing).__mro__ for name in _MORE_FIELDS.get(core.__name__, "").split()
    )
    names = [name for name in (*fields_of(type(thing)), *more) if hasattr(thing, name)]
    state = _own(thing) | {name: getattr(thing, name) for name in names}
    if isinstance(thing, CoreEvent):
        if not thing.triggered:
            del state["_value"]  # It is PENDING, which is known by its identity.
        if thing.callbacks:
            state["callbacks"] = [_wrap(callback) for callback in thing.callbacks]
    return state


def _wrap(callback: Any) -> Any:
    compiled = isinstance(callback, BuiltinMethodType)
    if compiled and isinstance(callback.__self__, CoreEvent | CoreBaseResource):
        return _Method(callback.__self__, callback.__name__)
    return callback


def _set_state(thing: Any, state: dict[str, Any]) -> None:
    for name, value in state.items():
        if name == "callbacks" and value:
            value = [getattr(*each) if isinstance(each, _Method) else each for each in value]
        object.__setattr__(thing, name, value)
    if isinstance(thing, CoreClaim):
        set_is_put(thing, isinstance(thing, Put))
    if isinstance(thing, CoreCondition):
        note_nesting(thing)


def _get_environment(env: Any) -> dict[str, Any]:
    entries = list(env._queue)
    streams, timebase, parts = (
        vars(BaseEnvironment)[name].__get__(env) if COMPILED else getattr(env, name)
        for name in ("streams", "timebase", "parts")
    )
    if (
        not all(isinstance(entry[3], CoreEvent) for entry in entries)
        or (isinstance(parts, Parts) and list(parts))
        or getattr(streams, "used", False)
    ):
        raise TypeError(f"cannot copy or pickle {env!r}: it has native parts, events or streams.")
    # Interpreted, the engine's own fields are attributes too. A model may have taken their names.
    blank = CoreEnvironment.__new__(CoreEnvironment)
    loop.EventLoop.__init__(blank, 0)
    engine = vars(blank)
    own = {
        name: value
        for name, value in _own(env).items()
        if name not in engine or not (name[0] == "_" or isinstance(value, type(engine[name])))
    }
    return {
        "own": own,
        "now": env._now,
        "entries": entries,
        "count": next(env._eid),
        "options": {
            name: getattr(source, name, default)
            for source, name, default in [
                (streams, "seed", None),
                (streams, "replication", 0),
                (timebase, "unit", None),
                (timebase, "start", None),
            ]
        },
    }


def _set_environment(env: Any, state: dict[str, Any]) -> None:
    loop.EventLoop.__init__(env, state["now"], **state["options"])
    loop.refill(env, state["entries"], state["count"])
    for name, value in state["own"].items():
        object.__setattr__(env, name, value)


def enable() -> None:
    """Give the core classes the methods that ``copy`` and ``pickle`` call."""
    for core in (CoreEvent, CoreBaseResource, CoreConditionValue):
        members.add(core, __getstate__=_get_state, __setstate__=_set_state)
    members.add(CoreEnvironment, __getstate__=_get_environment, __setstate__=_set_environment)
