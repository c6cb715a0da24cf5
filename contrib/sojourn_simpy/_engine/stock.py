"""SimPy's containers and stores."""

from __future__ import annotations

from collections.abc import Callable
from heapq import heappop, heappush
from math import inf
from typing import Any

from sojourn_simpy._engine.base import BaseResource, CoreBaseResource, CoreClaim, Get, Put
from sojourn_simpy._engine.bound import BoundClass


class CoreTransfer(CoreClaim):
    """The fields and methods of ``ContainerPut`` and ``ContainerGet``."""

    def __init__(self, container: Any, amount: Any) -> None:
        if amount <= 0:
            raise ValueError(f"amount(={amount}) must be > 0.")
        self.amount = amount
        super().__init__(container)


class ContainerPut(CoreTransfer, Put):
    """A claim to put ``amount`` into a container."""


class ContainerGet(CoreTransfer, Get):
    """A claim to take ``amount`` out of a container."""


class CoreContainer(CoreBaseResource):
    """The fields and methods of ``Container``."""

    def __init__(self, env: Any, capacity: Any = inf, init: Any = 0) -> None:
        if capacity <= 0:
            raise ValueError('"capacity" must be > 0.')
        if init < 0:
            raise ValueError('"init" must be >= 0.')
        if init > capacity:
            raise ValueError('"init" must be <= "capacity".')
        super().__init__(env, capacity)
        self._level = init

    @property
    def level(self) -> Any:
        """How much is in it."""
        return self._level

    def put(self, amount: Any) -> ContainerPut:
        """Ask to put in ``amount``, once there is room."""
        return ContainerPut(self, amount)

    def get(self, amount: Any) -> ContainerGet:
        """Ask to take out ``amount``, once there is that much."""
        return ContainerGet(self, amount)

    def _do_put(self, event: Any) -> bool | None:
        amount = event.amount
        if not self._capacity - self._level >= amount:
            return None
        self._level += amount
        event.succeed()
        return True

    def _do_get(self, event: Any) -> bool | None:
        amount = event.amount
        if not self._level >= amount:
            return None
        self._level -= amount
        event.succeed()
        return True


class Container(CoreContainer, BaseResource):
    """Up to ``capacity`` of some uniform stuff, starting with ``init``."""


class CoreStorePut(CoreClaim):
    """The fields and methods of ``StorePut``."""

    def __init__(self, store: Any, item: Any) -> None:
        self.item = item
        super().__init__(store)


class StorePut(CoreStorePut, Put):
    """A claim to put ``item`` into a store."""


class StoreGet(Get):
    """A claim to an item of a store, which becomes its value."""


class CoreStore(CoreBaseResource):
    """The fields and methods of ``Store``."""

    def __init__(self, env: Any, capacity: Any = inf) -> None:
        if capacity <= 0:
            raise ValueError('"capacity" must be > 0.')
        super().__init__(env, capacity)
        self.items: list[Any] = []

    def put(self, item: Any) -> StorePut:
        """Ask to put in ``item``, once there is room."""
        return StorePut(self, item)

    def get(self) -> StoreGet:
        """Ask for an item, once there is one."""
        return StoreGet(self)

    def _do_put(self, event: Any) -> bool | None:
        if len(self.items) < self._capacity:
            self.items.append(event.item)
            event.succeed()
        return None

    def _do_get(self, event: Any) -> bool | None:
        if self.items:
            event.succeed(self.items.pop(0))
        return None


class Store(CoreStore, BaseResource):
    """Up to ``capacity`` objects, kept in the list ``items``: first in, first out."""


class PriorityStore(Store):
    """A store that hands out its least item. ``items`` is a heap."""

    def _do_put(self, event: Any) -> bool | None:
        if len(self.items) < self._capacity:
            heappush(self.items, event.item)
            event.succeed()
        return None

    def _do_get(self, event: Any) -> bool | None:
        if self.items:
            event.succeed(heappop(self.items))
        return None


class FilterStoreGet(StoreGet):
    """A claim to the first item for which ``filter(item)`` is true."""

    def __init__(self, resource: Any, filter: Callable[[Any], bool] = lambda item: True) -> None:
        self.filter = filter
        super().__init__(resource)


class FilterStore(Store):
    """A store whose ``get(filter)`` is choosy. One that finds nothing holds up no other."""

    get = BoundClass(FilterStoreGet)

    def _do_get(self, event: Any) -> bool | None:
        for item in self.items:
            if event.filter(item):
                self.items.remove(item)
                event.succeed(item)
                break
        return True
