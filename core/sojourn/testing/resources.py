"""The check of a new kind of resource."""

from __future__ import annotations

import functools
import random
from collections.abc import Callable, Iterable
from itertools import product
from math import inf
from typing import Any

from sojourn.kernel import Call
from sojourn.support import Registry, default_registry
from sojourn.testing.scripts import SCENARIOS, BrokenRule, checked_data, failure, make_script
from sojourn.testing.trials import ScriptRun, Setting, play

_PROBES = 20  # More requests than any script has servers.


def check_resource(
    resource: str | Callable[..., Any],
    *,
    method: str = "request",
    data: Iterable[Any] = (None,),
    rounds: int = 2,
    registry: Registry | None = None,
    **options: Any,
) -> None:
    """Raise ``ConformanceError`` unless a subclass of ``BaseResource`` keeps the rules.

    It must lose no request, serve whoever it can, get back what it has lent, and be
    deterministic. Nothing refills it, so it must hold its units, or renew them by itself.

    Args:
        resource: Its name in the registry, or its class. That is called with the environment,
            a capacity, and the options of a queue.
        method: The name of its method that makes a request, and takes a request's terms.
        data: The values that requests are given as ``data=``, at random.
        rounds: How many times to go through the scenarios, each time with new scripts.
        registry: Where to find names; by default, in all installed plugins.
        options: Further arguments for the class.
    """
    __tracebackhide__ = True  # For pytest.
    registry = default_registry() if registry is None else registry
    factory = registry.get("resource", resource) if isinstance(resource, str) else resource
    if not callable(factory):
        raise TypeError(f"expected the name or the class of a resource, not {resource!r}.")
    values = checked_data(data, rounds)
    subject = functools.partial(factory, **options), method
    for size, seed, scenario in product((4, 10, 30), range(rounds), SCENARIOS):
        draw = random.Random(f"{size}/{seed}/{scenario}")
        servers = 1 if size == 4 else draw.randint(1, 4)
        script = list(make_script(draw, size, servers, SCENARIOS[scenario], values, True))
        script = [action for action in script if action.value != inf]  # Some kinds must be finite.
        setting = Setting(registry, subject, servers, scenario == "a full queue", False, script)
        try:
            play(_Requests, setting)
            _check_units_return(setting, values)
        except Exception as error:
            where = f"With a capacity of {servers}, and {scenario}:"
            raise failure(getattr(factory, "__name__", factory), error, where, script)  # noqa: B904


def _check_units_return(setting: Setting, values: list[Any]) -> None:
    for data in values:  # Each kind of request may have units of its own.
        used, new = _Requests(setting), _Requests(setting._replace(script=[]))
        if not used.resource.has_holders:
            return
        used.run(watched=False)
        if (after := used.count_free(data)) != (before := new.count_free(data)):
            raise BrokenRule(
                f"does not get back what it has lent: it serves {before} at once when new, but "
                f"{after} when all have left. Give back each request that is in service, once."
            )


class _Requests(ScriptRun):
    """Each request leaves some time after it is served, and nobody waits who could be served."""

    if_state_is_shared = (
        "a second resource of its class changes the run. Keep state in the instance."
    )

    def create(self, **options: Any) -> Any:
        self.holds: dict[int, float] = {}
        factory, self.method = self.setting.subject
        return factory(self.env, self.capacity, **options)

    def arrive(self, work: float, **terms: Any) -> Any:
        self.holds[len(self.numbers)] = work
        return getattr(self.resource, self.method)(**terms)

    def request_started(self, request: Any) -> None:
        super().request_started(request)
        if (work := self.holds.get(self.numbers.get(request, -1))) is not None:
            Call(self.env, self.resource.leave, request).schedule(self.env.now + work)

    def count_free(self, data: Any) -> int:
        """Return how many new requests are served at once."""
        ask = getattr(self.resource, self.method)
        return sum(ask(keep=True, data=data).state == "serving" for _ in range(_PROBES))

    def audit_service(self) -> None:
        head = self.resource.queue[:1]
        if head and self.resource.can_serve(head[0]):
            raise BrokenRule(
                f"keeps a request waiting: at {self.when} {self.name(head)} heads the queue and "
                "can be served. Call settle() when its state changes outside serve."
            )
