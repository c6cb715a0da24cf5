"""Start preloaded processes. Their function is told how far each has come."""

from __future__ import annotations

import inspect
from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any

from sojourn.kernel import AbstractResource, Request, guess
from sojourn_flows import checks
from sojourn_flows.preloading.customers import PreloadedCustomer
from sojourn_resources.api import joint_of


def parameters_of(source: Any) -> Collection[str]:
    """Return the names that a source's function takes."""
    return inspect.signature(source.body).parameters.keys()


class ProcessEntry:
    """Starts processes that are in service at the resource named ``tag``, or else waiting there."""

    def __init__(
        self, source: Any, tag: str, in_service: bool, customers: Sequence[PreloadedCustomer]
    ) -> None:
        self._source, self._tag, self._name = source, tag, checks.name_of(source.body)
        self._takes = parameters_of(source)
        resources = {p.name: p for p in source.env.parts if isinstance(p, AbstractResource)}
        self._resource = resources.get(tag)
        if self._resource is None and not (in_service and "step" in self._takes):
            raise LookupError(
                f"a process is preloaded at a resource, and none is named {tag!r}."
                f"{guess(tag, resources)} There are: {[*resources]}."
            )
        if in_service and "elapsed" not in self._takes:
            raise TypeError(
                f"{self._name} must be told how long its service has lasted. Give it a parameter "
                "elapsed=0, and have it wait for sj.remaining(env, duration, elapsed)."
            )
        columns = customers[0].attributes if customers else {}
        if unknown := [name for name in columns if not checks.takes_option(source.body, name)]:
            raise TypeError(f"the table has the columns {unknown}, which {self._name} cannot take.")
        self.units = Counter([self._resource] if in_service and self._resource else [])
        self.queue: Any = None if in_service else self._resource

    def start(self, customer: PreloadedCustomer) -> None:
        """Start one process."""
        told = {"step": self._tag, "elapsed" if customer.in_service else "waited": customer.age}
        keywords = {name: value for name, value in told.items() if name in self._takes}
        self._source._preload(None, customer.attributes | keywords, customer.age, None)

    def is_wait(self, request: Request) -> bool:
        """Say whether a request of the latest process is the one that it has been waiting on."""
        joint = joint_of(request)
        parts = [request] if joint is None else joint.parts
        return any(part.resource is self.queue for part in parts)

    def finish(self, requests: list[Request], has_patience: bool) -> None:
        """Raise unless a process that has made these requests has come to its place."""
        own = [request for request in requests if request.resource is self._resource]
        if self.queue is None:  # A ``request_any`` may have got another of its resources.
            own = [request for request in own if request.state != "withdrawn"]
        if self._resource is not None and not own:
            raise ValueError(
                f"{self._name} was preloaded at {self._tag!r}, but did not ask for it straight "
                "away. Give it a parameter step=None, which is then that name, and have it skip "
                "what comes before."
            )
        if has_patience and "waited" not in self._takes:
            raise TypeError(
                f"{self._name} has a patience, some of which is used up. Give it a parameter "
                "waited=0, and ask with patience=sj.remaining(env, patience, waited)."
            )
