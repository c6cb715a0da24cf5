"""The op that has a carrier move an entity. A carrier is anything that has a ``move`` method."""

from __future__ import annotations

from types import CoroutineType, GeneratorType
from typing import Any

from sojourn.kernel import Event, Process, Request, stages
from sojourn_flows.checks import takes_option
from sojourn_flows.engine.entity import Entity, Op
from sojourn_flows.engine.program import Site
from sojourn_flows.ops.claims import RequestOp
from sojourn_flows.ops.control import RunProcess

#: The key, in an entity's notes, of the move that keeps it on a carrier.
_STAY = "stay"


class MoveOp(RequestOp):
    """Call ``move``, and wait. A request that is still in service afterwards is a lease."""

    def __init__(
        self, site: Site, resource: Any, origin: Any, destination: Any, **options: Any
    ) -> None:
        shared = {name: options.pop(name) for name in ("priority", "rejoin") if name in options}
        RequestOp.__init__(self, site, resource, **shared)
        stem = getattr(resource, "name", None)
        for name, value in options.items():  # These go to the carrier, even one named ``work``.
            if value is not None:
                self.options[name] = site.value(value, name, stem and f"{stem}.{name}")
        self.start: Any = site.value(origin, "origin")
        self.end: Any = site.value(destination, "destination")
        self.method: Any = None  # The ``move`` of ``last_resource``.
        self.ranks = True  # Whether that method is to be given the entity's priority.
        self.runner: Op = RunProcess(site, lambda: None)

    def run(self, entity: Entity) -> Op | None:
        carrier = self.resource.get(entity)
        if carrier is not self.last_resource:
            self.method, self.last_resource = self.method_of(carrier, "move"), carrier
            self.ranks = self.priority is not None or takes_option(self.method, "priority")
        options = self.keywords(entity)
        if not self.ranks:
            options.pop("priority", None)
        entity._begin_own_step()
        event = self.method(self.start.get(entity), self.end.get(entity), **options)
        if isinstance(event, Request):
            request = event
            entity._hold(request)
            return entity._wait(request)
        if isinstance(event, (GeneratorType, CoroutineType)):
            event = self.env.process(event, entity.name)
        if not isinstance(event, Event):
            raise TypeError(f"the move method of {carrier!r} must return an event, not {event!r}.")
        return entity._wait(self.site.local(event))

    def wake(self, entity: Entity, event: Event | None) -> Op | None:
        assert event is not None
        if event.is_failed:
            return self.after_failure(entity, event)
        request = event if isinstance(event, Request) else None
        if entity._state is not None and entity._state.notes:
            earlier = entity._state.notes.pop(_STAY, None)
            if entity._holds(earlier):
                entity._release_request(earlier)
        if request is not None and request.stage_code == stages.SERVING:
            entity._notes()[_STAY] = request
            entity._get_state().gave_back = False
        elif request is not None:
            entity._forget(request)
        return self.next

    def cancel(self, entity: Entity) -> None:
        if isinstance(entity._get_state().event, Process):  # Interrupt it, as ``process`` does.
            self.runner.cancel(entity)
