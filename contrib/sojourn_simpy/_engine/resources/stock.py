# cython: nonecheck=False
"""SimPy's containers and stores."""

from __future__ import annotations

from collections.abc import Callable
from heapq import heappop, heappush
from math import inf
from typing import Any, cast

from sojourn_simpy._engine import event as events_
from sojourn_simpy._engine.bound import BoundClass
from sojourn_simpy._engine.resources.base import BaseResource, CoreBaseResource, CoreClaim, Get, Put
from sojourn_simpy._engine.twins import hooks, members, pools, primitives


class CoreTransfer(CoreClaim):
    """The fields and methods of ``ContainerPut`` and ``ContainerGet``."""

    def __init__(self, container: Any, amount: Any) -> None:
        self._set_amount(amount)
        super().__init__(container)

    def _set_amount(self, amount: Any) -> None:
        if amount <= 0:
            raise ValueError(f"amount(={amount}) must be > 0.")
        self.amount = amount

    def _wipe(self, depth: int) -> None:
        self.amount = None
        CoreClaim._wipe(self, depth)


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
        return _transfer(self, amount, True)  # type: ignore[no-any-return]

    def get(self, amount: Any) -> ContainerGet:
        """Ask to take out ``amount``, once there is that much."""
        return _transfer(self, amount, False)  # type: ignore[no-any-return]

    def _do_put(self, event: Any) -> bool | None:
        return _fill(self, event)

    def _do_get(self, event: Any) -> bool | None:
        return _drain(self, event)

    def _call_do(self, puts: bool, claim: Any) -> Any:
        if puts:
            return _fill(self, claim) if hooks.intact(_CONTAINER_PUT, self) else self._do_put(claim)
        return _drain(self, claim) if hooks.intact(_CONTAINER_GET, self) else self._do_get(claim)


class Container(CoreContainer, BaseResource):
    """Holds an amount of up to ``capacity``, such as litres of fuel, and starts with ``init``."""


class CoreStorePut(CoreClaim):
    """The fields and methods of ``StorePut``."""

    def __init__(self, store: Any, item: Any) -> None:
        self.item = item
        super().__init__(store)

    def _wipe(self, depth: int) -> None:
        self.item = None
        CoreClaim._wipe(self, depth)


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
        put: StorePut | None = pools.blank(_STORE_PUTS)
        if put is None:
            return StorePut(self, item)
        cast(CoreStorePut, put).item = item
        cast(CoreStorePut, put)._submit(self, True)
        return put

    def get(self) -> StoreGet:
        """Ask for an item, once there is one."""
        get: StoreGet | None = pools.blank(_STORE_GETS)
        if get is None:
            return StoreGet(self)
        cast(CoreClaim, get)._submit(self, False)
        return get

    def _do_put(self, event: Any) -> bool | None:
        return _add_item(self, event)

    def _do_get(self, event: Any) -> bool | None:
        return _take_item(self, event)

    def _call_do(self, puts: bool, claim: Any) -> Any:
        if puts:
            return _add_item(self, claim) if hooks.intact(_STORE_PUT, self) else self._do_put(claim)
        return _take_item(self, claim) if hooks.intact(_STORE_GET, self) else self._do_get(claim)


class Store(CoreStore, BaseResource):
    """Holds up to ``capacity`` objects in the list ``items``, and hands out the oldest first."""


class PriorityStore(Store):
    """A store that hands out its smallest item. ``items`` is a heap."""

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
    """A store whose ``get`` takes a filter. A get that finds no item holds up no other get."""

    get = BoundClass(FilterStoreGet)

    def _do_get(self, event: Any) -> bool | None:
        for item in self.items:
            if event.filter(item):
                self.items.remove(item)
                event.succeed(item)
                break
        return True


def _get_amount(claim: Any) -> Any:
    return cast(CoreTransfer, claim).amount if hooks.intact(_AMOUNT, claim) else claim.amount


def _fill(container: CoreContainer, claim: Any) -> bool | None:
    amount = _get_amount(claim)
    if not container._capacity - container._level >= amount:
        return None
    container._level += amount
    events_.grant(claim)
    return True


def _drain(container: CoreContainer, claim: Any) -> bool | None:
    amount = _get_amount(claim)
    if not container._level >= amount:
        return None
    container._level -= amount
    events_.grant(claim)
    return True


def _add_item(store: CoreStore, claim: Any) -> bool | None:
    if len(store.items) < store._capacity:
        item = cast(CoreStorePut, claim).item if hooks.intact(_ITEM, claim) else claim.item
        store.items.append(item)
        events_.grant(claim)
    return None


def _take_item(store: CoreStore, claim: Any) -> bool | None:
    if store.items:
        events_.grant_value(claim, primitives.pop(store.items, 0))
    return None


def _transfer(container: CoreContainer, amount: Any, puts: bool) -> Any:
    claim = pools.blank(_CONTAINER_PUTS if puts else _CONTAINER_GETS)
    if claim is None:
        return (ContainerPut if puts else ContainerGet)(container, amount)
    claim._set_amount(amount)
    claim._submit(container, puts)
    return claim


def _probe_level() -> CoreContainer:
    probe = CoreContainer.__new__(CoreContainer)
    probe._level = probe
    return probe


members.tune_property(CoreContainer, "level", _probe_level())
members.tune_methods(CoreContainer, Container, "put", "get")
members.tune_methods(CoreStore, Store, "put", "get")
_CONTAINER_PUT = hooks.watch(CoreContainer, "_do_put")
_CONTAINER_GET = hooks.watch(CoreContainer, "_do_get")
_STORE_PUT = hooks.watch(CoreStore, "_do_put")
_STORE_GET = hooks.watch(CoreStore, "_do_get")
_AMOUNT = hooks.watch(CoreTransfer, "amount")
_ITEM = hooks.watch(CoreStorePut, "item")
_CONTAINER_PUTS = pools.open_pool(ContainerPut)
_CONTAINER_GETS = pools.open_pool(ContainerGet)
_STORE_PUTS = pools.open_pool(StorePut)
_STORE_GETS = pools.open_pool(StoreGet)
