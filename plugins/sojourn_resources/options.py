"""The options that every kind of resource passes on to its base: their types and checks."""

from collections.abc import Callable
from typing import Any, Literal, TypedDict

from sojourn.kernel import BaseEnvironment, Discipline, Request, boolean
from sojourn.support import accepts, word
from sojourn_resources.queueing.choice import default_name, find_discipline
from sojourn_resources.queueing.overrides import defines_leave
from sojourn_resources.queueing.schedule import Schedule
from sojourn_resources.units.equipment import check_equipment


class Options(TypedDict, total=False):
    """What every resource takes. ``BaseResource`` describes them."""

    discipline: str | Discipline | type[Discipline] | None
    queue_size: float | Schedule | None
    on_full: Literal["reject", "evict"]
    balk: Callable[[Request], object] | None
    overtaking: bool
    name: str | None
    stats: bool


class ServerOptions(Options, total=False):
    """What a resource with holders takes. ``Resource`` describes its own."""

    evict: bool
    victim: Literal["newest", "oldest"]
    strict: bool
    setup: Any
    states: bool


def check_options(
    resource: Any,
    env: Any,
    capacity: Any,
    queues: Any,
    on_full: Any,
    balk: Any,
    setup: Any,
    states: Any,
) -> None:
    """Raise unless these suit a new resource. Set its ``has_holders``, if its class has not."""
    if not isinstance(env, BaseEnvironment):
        raise TypeError(f"a resource's first argument is its environment, not {env!r}.")
    if isinstance(queues, str) or not 0 < len(set(queues)) == len(queues) < 256:
        raise ValueError(f"queues= needs 1 to 255 different names, not {queues!r}.")
    word("on_full", on_full, ("reject", "evict"))
    if balk is not None and not accepts(balk, "request"):
        raise TypeError(f"balk= needs a function of the request, not {balk!r}.")
    if resource.has_holders is None and len(queues) == 1 and defines_leave(resource):
        resource.has_holders = True
    if resource.has_holders and len(queues) > 1:
        raise ValueError("a resource whose requests hold has one queue.")
    if setup is not None or states:
        check_equipment(resource, env, capacity, setup, states)


def choose_discipline(
    resource: Any, env: Any, discipline: Any, overtaking: Any
) -> tuple[Discipline, bool]:
    """Return the discipline of a new resource, and whether it only stands in for ``priority``."""
    choice = default_name(env) if discipline is None else discipline
    chosen = find_discipline(resource, env, choice)
    resource._check_discipline(chosen, boolean("overtaking=", overtaking))
    return chosen, discipline is None and choice == "fcfs"
