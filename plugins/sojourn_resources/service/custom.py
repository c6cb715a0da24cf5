"""Service at a new kind of resource, which keeps its own record of who holds what."""

from __future__ import annotations

from math import inf
from typing import Any

from sojourn.kernel import Request, Slot, is_number
from sojourn_resources.queueing.dispatch import QueuedResource
from sojourn_resources.service.base import Service


class UnitCount:
    """The ``count`` or ``available`` of a new kind of resource that holds.

    It is not a property, since a subclass may assign an attribute of the same name.
    """

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, resource: Any, owner: Any = None) -> Any:
        if resource is None:
            return self
        if not hasattr(resource, "_read_units"):
            raise AttributeError(f"a {type(resource).__name__} has no attribute {self._name!r}.")
        return resource._read_units(self._name)


class CustomService(Service):
    """Calls the resource's ``serve`` as each hold begins, and its ``leave`` once as that ends.

    A hold ends by a breakdown, or when the model calls ``leave``. A subclass's ``leave`` need not
    call the base's, so this service replaces it on the instance, and calls it in turn.
    """

    def __init__(self, resource: QueuedResource) -> None:
        Service.__init__(self, resource)
        self.is_custom = self.resource._screens = True
        self._values: dict[Request, Any] = {}  # What ``serve`` gave for each holder.
        subclass: Any = resource
        self._own_leave, subclass.leave = subclass.leave, self.leave
        subclass._read_units = self.read_units

    def read_units(self, name: str) -> float:
        """Return the resource's ``count`` or ``available``."""
        return self.count() if name == "count" else self.available()

    def add_statistics(self) -> None:
        """Let the resource add its own slots first, so that they keep their names."""
        self.resource.add_statistics()  # type: ignore[attr-defined]
        self.add_slots()

    def add_slot(self, name: str, kind: str) -> Slot:
        """Leave a name to the resource, if it has a statistic of its own by that name."""
        stats = self.resource.stats
        return Slot(kind) if name in dir(stats) else stats.slot(name, kind)

    def check(self, request: Request) -> None:
        """Raise unless the amount of a new request can be counted as units."""
        amount, name = request.amount, self.resource.name
        if not is_number(amount) or not 0 <= amount < inf:
            raise ValueError(
                f"an amount at {name!r} must be a number of units, not {amount!r}. Pass anything "
                "else as data=."
            )
        if self.tracker is not None and (amount < 1 or amount % 1):
            raise ValueError(f"{name!r} tracks each unit, so {amount!r} cannot be an amount.")

    def launch(self, request: Request) -> None:
        if request not in self._values:  # Otherwise it goes on after a repair.
            self._values[request] = self._call(self.resource.serve, request)
        request.grant_with(self._values[request])

    def leave(self, request: Request) -> None:
        """Stand in for the resource's ``leave``."""
        self.resource.check_own_request(request)
        if request.was_served:
            self._give_back(request)
        else:
            self._own_leave(request)
        self.release_checked(request)

    def suspend(self, victim: Request) -> bool:
        self._give_back(victim)
        return Service.suspend(self, victim)

    def _give_back(self, request: Request) -> None:
        if request in self._values:
            del self._values[request]
            self._call(self._own_leave, request)

    def _call(self, method: Any, request: Request) -> Any:
        """Call a subclass's method. If that calls ``settle``, it waits for this operation's end."""
        earlier, self.resource._is_mid_step = self.resource._is_mid_step, True
        try:
            return method(request)
        finally:
            self.resource._is_mid_step = earlier
