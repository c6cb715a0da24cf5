"""Distinct items."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from math import inf
from typing import Any, Unpack, cast

from sojourn.kernel import (
    BaseEnvironment,
    Discipline,
    Event,
    Queue,
    Request,
    boolean,
    checked_priority,
    is_number,
    stages,
    whole,
)
from sojourn.support import checked_key, is_gap, listed, missing, word
from sojourn_resources.options import Options
from sojourn_resources.queueing.checks import check_filter, passes
from sojourn_resources.queueing.line import Line
from sojourn_resources.queueing.overrides import queue_defines
from sojourn_resources.queueing.schedule import values_of
from sojourn_resources.stock.base import Stock
from sojourn_resources.stock.keyed import ANY, KeyedQueue, candidates
from sojourn_resources.stock.shelf import Shelf, ShelfEntry, new_entry

#: Each item of a kit is a get of its own. For more, the stock should be a container.
_MOST_IN_KIT = 1000


class StoreRequest(Request):
    """A put with its ``item``, or a get with its ``filter`` and ``key``."""

    def _carry(self, entry: ShelfEntry | None, filter: Any, key: Any) -> None:
        self._entry = entry  # What a put brings, or what was last found for a get.
        self.filter = filter
        self.key = key

    def drop_references(self) -> None:
        self._carry(None, None, None)
        Request.drop_references(self)

    @property
    def item(self) -> Any:
        """What a put brings, or what a get has received; else None."""
        waiting_get = self.queue_number and not self.was_served
        return None if self._entry is None or waiting_get else self._entry.item


class Store(Stock):
    """Up to ``capacity`` items of any kind.

    Args:
        items: What it holds at the start.
        order: Which item leaves first: ``"fifo"``, ``"lifo"``, ``"priority"`` (the lowest
            ``priority=`` of its put), or a function that gives an item's rank.
        key: A function that gives an item's key, for ``get(key=...)`` in constant time.
        rendezvous: Hold nothing: a put waits until a get takes its item.
        options: Those of ``BaseResource``. A get passes earlier ones that match nothing,
            unless ``overtaking=False``.
    """

    _has_direct_calls = True
    _request_class = StoreRequest

    def __init__(
        self,
        env: BaseEnvironment,
        capacity: Any = inf,
        *,
        items: Iterable[Any] = (),
        order: str | Callable[[Any], Any] = "fifo",
        key: Callable[[Any], Hashable] | None = None,
        rendezvous: bool = False,
        **options: Unpack[Options],
    ) -> None:
        if key is not None and not callable(key):
            raise TypeError(f"key= needs a function that gives an item's key, not {key!r}.")
        if not callable(order):
            word("order", order, ("fifo", "lifo", "priority"))
        items = listed("items", items)
        if boolean("rendezvous=", rendezvous) and is_number(capacity) and 0 < capacity < inf:
            raise ValueError(
                f"a rendezvous holds no items, so it has no use for the capacity {capacity!r}. "
                "Leave that out. To limit the puts and gets that wait, give queue_size=."
            )
        if rendezvous and (items or order != "fifo"):
            raise ValueError("a rendezvous holds no items: its discipline orders the puts.")
        if len(items) > max(map(self.check_capacity, values_of(capacity))):
            raise ValueError(f"{len(items)} items are more than the capacity, {capacity!r}.")
        self.rendezvous = bool(rendezvous)
        self._key = key
        self._rank = order if callable(order) else None
        self._by_priority = order == "priority"
        ranked = rendezvous or self._by_priority or callable(order)
        self._shelf = Shelf("ranked" if ranked else str(order))
        self._by_key: dict[Hashable, Shelf] = {}
        self._count = 0
        self._fresh: list[ShelfEntry] = []  # Stocked, and not yet offered to the waiting gets.
        for index, item in enumerate(items, -len(items)):
            entry = self._entry(item, 0, index)
            entry.since = getattr(env, "now", 0.0)
            self._stock(entry)
        options.setdefault("overtaking", True)
        Stock.__init__(self, env, capacity, **options)

    @property
    def items(self) -> list[Any]:
        """A copy of the items, the next to leave first."""
        return [entry.item for entry in self._shelf]

    def times_so_far(self) -> dict[str, list[float]]:
        """Return how long each request has waited, and how long each item has stayed."""
        stays = [self._scheduler.now - entry.since for entry in self._shelf]
        return {**Stock.times_so_far(self), "sojourn": stays}

    @property
    def level(self) -> int:
        """How many items it holds."""
        return self._count

    def put(
        self,
        item: Any,
        *,
        priority: float = 0,
        patience: Any = None,
        unless: Event | None = None,
        keep: bool = False,
        deadline: Any = None,
        weight: float | None = None,
        data: Any = None,
    ) -> Request:
        """Add ``item`` once there is room. The options are those of ``Resource.request``."""
        self._check_caller()
        request = self.new_put(item, priority)
        request.set_terms(priority, patience, unless, keep, deadline, weight, data)
        self.submit_new(request)
        return request

    def get(
        self,
        filter: Callable[[Any], object] | None = None,
        *,
        key: Hashable = ANY,
        priority: float = 0,
        patience: Any = None,
        unless: Event | None = None,
        keep: bool = False,
        deadline: Any = None,
        weight: float | None = None,
        data: Any = None,
    ) -> Request:
        """Take the first item that has ``key`` and passes ``filter``, as the request's value."""
        self._check_caller()
        request = self.new_get(None, filter, key)
        request.set_terms(priority, patience, unless, keep, deadline, weight, data)
        self.submit_new(request)
        return request

    def settle(self) -> None:
        """Try every waiting get again. Call this if what a filter reads has changed."""
        self._check_ready()
        self._retry_gets()
        Stock.settle(self)

    def add_statistics(self) -> None:
        """Add the slots for an item's stay, and for items and requests together."""
        Stock.add_statistics(self)
        self._sojourn = self.stats.slot("sojourn", "sample")
        self._in_system_slot = self.stats.slot("in_system", "time-series", self._count)

    def count_in_system(self) -> int:
        return self._count + self._puts.length + self._gets.length

    def _record(self) -> None:
        self._record_level(self._count)
        self._in_system_slot.report_level(self.count_in_system())

    def _make_queue(self, discipline: Discipline, number: int) -> Queue:
        """File waiting gets by key, if there are keys and any get may be next.

        A queue that drops or reorders requests over time must see them all, so it stays whole.
        """
        queue = discipline.queue(self)
        if not number or self._key is None or not self._overtaking or queue is None:
            return queue
        if queue_defines(queue, "to_drop") or queue_defines(queue, "next_change"):
            return queue
        return KeyedQueue(self, discipline, queue)

    def _fits(self, request: Request) -> bool:
        asked: StoreRequest = request  # type: ignore[assignment]
        if asked.queue_number == self._puts.number:
            return self._count < self._room and not self.rendezvous
        asked._entry = self._find(asked)
        return asked._entry is not None

    def _deliver(self, request: Request) -> Any:
        """Stock a put's item, or hand a get the one that was found for it."""
        asked: StoreRequest = request  # type: ignore[assignment]
        entry = asked._entry
        assert entry is not None
        if asked.queue_number == self._puts.number:
            if not self.rendezvous:
                entry.since = self._scheduler.now
                self._offer(entry)
            if self._pending_events is not None:
                self._pending_events.report("new", entry.item)
            return None
        if self.rendezvous:
            put = entry.request
            self._dequeue(put)
            self._serve_at_once(put, self._puts)
        else:
            self._unstock(entry)
            self._sojourn.report_value(self._scheduler.now - entry.since)
        return entry.item

    def new_put(self, what: Any, priority: Any) -> Request:
        if isinstance(what, StoreRequest):
            raise TypeError(
                f"{self._scheduler.describe_active()} put a request into {self.name!r} in place "
                "of an item. Take the item with 'item = yield store.get()', and put that."
            )
        request = self._new(self._puts)
        request._carry(self._entry(what, priority, request.serial), None, ANY)
        return request

    def new_get(self, amount: Any, filter: Any, key: Any) -> Request:
        if key is not ANY:
            if self._key is None:
                raise TypeError("get(key=...) needs a store with keys: Store(env, key=function).")
            if not isinstance(key, (str, int)):
                checked_key("the key of a get", key)
        request = self._new(self._gets)
        request._carry(None, None if filter is None else check_filter(filter), key)
        return request

    def _new_gets(self, amount: Any) -> list[Request]:
        if self.rendezvous:
            raise ValueError(f"{self.name!r} is a rendezvous, so it has no stock to make a kit of.")
        count = whole(f"the number of items from {self.name!r}", amount, 1, _MOST_IN_KIT)
        self.check_request_size(count)
        return [self.new_get(None, None, ANY) for _ in range(count)]

    def _new(self, line: Line) -> StoreRequest:
        request: StoreRequest | None = cast(StoreRequest, self._spares.take())
        if request is None:
            request = StoreRequest.__new__(StoreRequest)
            request.bind_request(self, 1)
        request.open_request(self, 1)
        request.queue_number, request.is_reusable = line.number, True
        return request

    def _entry(self, item: Any, priority: Any, serial: int) -> ShelfEntry:
        """Return an entry for an item. A bad key or rank raises here, before anything changes."""
        entry = new_entry(item)
        if self._key is not None:
            entry.key = self._key(item)
            if not isinstance(entry.key, (str, int)):
                checked_key("the key of an item", entry.key)
        if self._rank is None and not self._by_priority:
            return entry
        rank = checked_priority(priority) if self._rank is None else self._rank(item)
        if rank != rank if isinstance(rank, (float, int)) else is_gap(rank):
            raise missing(f"the rank of {item!r}", rank)
        entry.place = (rank, serial)
        self._shelf.check(entry)
        return entry

    def _stock(self, entry: ShelfEntry) -> None:
        if not self.rendezvous:
            entry.link = self._shelf.add(entry)
            self._count += 1
        if self._key is not None:
            shelf = self._by_key.get(entry.key)
            if shelf is None:
                shelf = self._by_key[entry.key] = Shelf(self._shelf.order)
            entry.key_link = shelf.add(entry)
        entry.stocked = True

    def _offer(self, entry: ShelfEntry) -> None:
        """Stock an item, and have the waiting gets look at it."""
        if self._gets.length:
            self._fresh.append(entry)
        self._stock(entry)

    def _unstock(self, entry: ShelfEntry) -> None:
        if not self.rendezvous:
            self._shelf.remove(entry.link)
            self._count -= 1
        if self._key is not None:
            shelf = self._by_key[entry.key]
            shelf.remove(entry.key_link)
            if not shelf.size:
                del self._by_key[entry.key]
        entry.stocked = False
        entry.request = entry.link = entry.key_link = None

    def _find(self, get: StoreRequest) -> ShelfEntry | None:
        if self.rendezvous and not self._room:
            return None
        if self.rendezvous and get.key is ANY:
            put: Any
            for put in self._puts.queue:
                if self._accepts(get, put._entry):
                    return put._entry  # type: ignore[no-any-return]
            return None
        shelf = self._shelf if get.key is ANY else self._by_key.get(get.key)
        if shelf is None:
            return None
        if get.filter is None:
            return shelf.first()
        for entry in shelf:
            if self._accepts(get, entry):
                return entry
        return None

    def _accepts(self, get: StoreRequest, entry: ShelfEntry) -> bool:
        return get.filter is None or passes(get, get.filter, entry.item)

    def _serve_queues(self) -> None:
        if self._overrides_can_serve:  # Only the subclass can say who is served.
            Stock._serve_queues(self)
            del self._fresh[:]
            return
        # With overtaking no waiting get matches an old item, so only fresh ones are offered.
        while True:
            has_kits = self._gets.coordinator is not None  # A kit may wait for other stock.
            if has_kits:
                del self._fresh[:]
            while self._fresh:
                self._hand_over(self._fresh.pop(0))
            if has_kits or not self._overtaking:
                self._serve_line(self._gets)
            if not self._puts.length or self.rendezvous or self._count >= self._room:
                return
            put = self._puts.first()
            self._puts.remove(put)
            self._serve_at_once(put, self._puts)

    def _hand_over(self, entry: ShelfEntry) -> None:
        """Give a fresh item to the first waiting get that wants it."""
        if not (self._overtaking and self._gets.length and entry.stocked):
            return
        if self.rendezvous and not self._room:
            return
        queue: Any = self._gets.queue
        if self._key is None:
            get: StoreRequest = self._gets.first()  # type: ignore[assignment]
            gets = (get,) if get.filter is None else queue
        else:
            gets = candidates(queue, entry.key)
        for get in gets:
            if self._accepts(get, entry):
                if get.extra_terms is not None and self._withdraw_if_unheard(get):
                    self._fresh.insert(0, entry)
                    return
                get._entry = entry
                self._gets.remove(get)
                self._serve_at_once(get, self._gets)
                return

    def submit_new(self, request: Request) -> None:
        if not self.rendezvous or request.queue_number == self._gets.number:
            Stock.submit_new(self, request)
            return
        # The put waits, and gets can find its item, until one of them takes it.
        put: StoreRequest = request  # type: ignore[assignment]
        assert put._entry is not None
        self._enter(put, self._puts)
        if self._join(put, self._puts):
            self._offer_put(put)
            self._serve_waiting()
            self._apply_queue_rules(put, self._puts)
        self._publish_state()

    def _offer_put(self, put: StoreRequest) -> None:
        assert put._entry is not None
        put._entry.request = put
        put._entry.place = (self._puts.discipline.rank(put), put.serial)
        self._offer(put._entry)

    def _dequeue(self, request: Request) -> None:
        asked: StoreRequest = request  # type: ignore[assignment]
        if self.rendezvous and asked.queue_number == self._puts.number:
            assert asked._entry is not None
            self._unstock(asked._entry)
        Stock._dequeue(self, request)

    def _rerank(self, request: Request) -> None:
        asked: StoreRequest = request  # type: ignore[assignment]
        if asked.stage_code != stages.WAITING or asked.queue_number != self._puts.number:
            return
        assert asked._entry is not None
        if self.rendezvous:
            self._unstock(asked._entry)
            self._offer_put(asked)
        elif self._by_priority:
            asked._entry.place = (asked.priority_value, asked.serial)

    def _resize(self, capacity: Any) -> None:
        reopened = self.rendezvous and not self._room
        Stock._resize(self, capacity)
        if reopened:
            self._retry_gets()

    def _retry_gets(self) -> None:
        """Offer the old items too to the gets that may overtake, in one pass."""
        if self._overtaking and self._gets.coordinator is None:
            for get in list(self._gets):
                if get.stage_code != stages.WAITING or self._withdraw_if_unheard(get):
                    continue
                if self._can_serve(get):
                    self._gets.remove(get)
                    self._serve_at_once(get, self._gets)
