# cython: initializedcheck=False, wraparound=False
"""Routing policies, and the ops that choose a resource and visit the one that is chosen."""

from __future__ import annotations

from array import array
from collections.abc import Callable
from functools import partial
from math import inf, nan
from operator import attrgetter
from typing import Any, cast

from sojourn.kernel import Activity
from sojourn.support import accepts
from sojourn_flows.engine.entity import Entity, Op
from sojourn_flows.engine.program import Site
from sojourn_flows.engine.values import Fixed, exact_float
from sojourn_flows.ops.claims import RequestOp
from sojourn_resources.api import TournamentTree, service_of

_NONE_OPEN = "there is no resource to select: none is open."
#: With fewer resources than this, a scan is quicker than an index of loads.
_WORTH_AN_INDEX = 16


class Destination:
    """A ``resource`` that a routing policy may choose."""

    def __init__(self, resource: Any) -> None:
        self.resource = resource
        self._service = service_of(resource)
        # Members come and go without a change of the capacity, so a pool's must be counted.
        self._staff: Any = None
        if self._service is not None and self._service.count_members() >= 0:
            self._staff = self._service.tracker
        self._plain = self._service if self._staff is None else None

    @property
    def load(self) -> float:
        """What is in service or waiting there, less the capacity that is on duty and not down."""
        return self._load()

    def _load(self) -> float:
        if self._plain is not None and self._plain.tracker is None:
            return self._plain.load_over_capacity()
        return self._counted_load()

    def _counted_load(self) -> float:
        if self._service is not None:
            fleet: Any = self._service.tracker
            absent = max(0, self.resource.capacity - fleet.count_on_duty() + fleet.count_down())
            return self._service.load_over_capacity() + float(absent)
        return float(len(self.resource.users) + len(self.resource.queue) - self.resource.capacity)

    def _on_duty(self) -> Any:
        capacity = self.resource.capacity
        return capacity if self._staff is None else min(capacity, self._staff.count_on_duty())

    def _is_open(self) -> bool:
        return bool(self._on_duty()) if self._plain is None else self._plain.is_open()

    def _has_free_unit(self) -> bool:
        if self._service is None or self._service.is_custom:
            return bool(self.resource.available)
        return self._service.free_units() > 0


class LoadWatch(Activity):
    """Updates the load of one destination in an index, after each operation on its resource."""

    def __init__(self, destination: Destination, index: TournamentTree, place: int) -> None:
        Activity.__init__(self)
        self._destination, self._index, self._place = destination, index, place
        self._destination._service.resource.attach_gate(self)  # type: ignore[union-attr]
        self.handle_due()

    def handle_due(self) -> None:
        self._index.set(self._place, self._destination._load())


def _index_loads(destinations: list[Destination]) -> TournamentTree:
    index = TournamentTree(len(destinations))
    for place, each in enumerate(destinations):
        LoadWatch(each, index, place)
    return index


class RoutingPolicy:
    """The base for policies of ``select``. Define ``choose``.

    Each source makes one for each ``select`` step, so it may keep state.
    """

    #: Whether closed resources are left out before it chooses.
    open_only = False
    #: Whether it makes sense to choose among a random ``sample=`` of the resources.
    takes_sample = True
    #: Whether its class is to be called with the step's ``key=``, if there is one.
    takes_key = False

    def choose(self, entity: Entity, destinations: list[Destination]) -> Destination:
        """Return one of ``destinations``, which is never empty. Do not change the list."""
        raise NotImplementedError(f"{type(self).__name__} must define choose.")

    def random(self) -> float:
        """Return a number from 0 up to 1, from the stream of its step."""
        if self._stream is None:
            self._stream: Any = self._site.origin.env.streams.get(self._site.stream)
        return self._stream.random()

    def _attach(self, site: Site, destinations: list[Destination]) -> None:
        """Bind the policy to its step. ``destinations`` is empty unless the list is fixed."""
        self._site, self._stream = site, None


class ShortestQueuePolicy(RoutingPolicy):
    """Chooses the least load, or the least ``key``. The first wins a tie."""

    takes_key = True

    def __init__(self, key: str | Callable[..., Any] | None = None) -> None:
        self._key: Any = attrgetter(key) if isinstance(key, str) and "." in key else key
        self._key_takes_entity = callable(key) and not accepts(key, None)
        self._indexed: list[Destination] | None = None  # The list that ``_index`` covers.
        self._counted: list[Destination] | None = None  # A list whose keys can be read through C.

    def _attach(self, site: Site, destinations: list[Destination]) -> None:
        RoutingPolicy._attach(self, site, destinations)
        key = ["loads"]
        counts = isinstance(self._key, str) and self._key in ("in_system", "queue_length")
        for each in destinations:
            if each._service is None or (counts and each._service.is_overridden(self._key)):
                return
            key.append(each.resource.name)
        if counts:
            self._counted, self._only_waiting = destinations, self._key == "queue_length"
        elif self._key is None and len(destinations) >= _WORTH_AN_INDEX:
            make = partial(_index_loads, destinations)
            self._index: TournamentTree = site.shared(tuple(key), make)
            self._indexed = destinations

    def choose(self, entity: Entity, destinations: list[Destination]) -> Destination:
        if destinations is self._indexed:
            return destinations[self._index.first()]
        best, least = destinations[0], inf
        for each in destinations:
            if self._key is None:
                load = each._load()
            else:
                load = nan
                if destinations is self._counted:
                    load = each._service.count_requests(self._only_waiting)  # type: ignore[union-attr]
                if load != load:
                    load = self._rate(entity, each.resource)
            if load < least:
                best, least = each, load
        return best

    def _rate(self, entity: Entity, resource: Any) -> float:
        if isinstance(self._key, str):
            answer = getattr(resource, self._key)
        else:
            answer = self._key(entity, resource) if self._key_takes_entity else self._key(resource)
        number = exact_float(answer)
        if number == number:
            return number
        if not hasattr(answer, "__float__") or answer != answer:
            raise TypeError(f"select's key must give a number, not {answer!r} for {resource!r}.")
        return float(answer)


class RoundRobinPolicy(RoutingPolicy):
    """Chooses each in turn."""

    takes_sample = False

    def __init__(self) -> None:
        self._turn = 0

    def choose(self, entity: Entity, destinations: list[Destination]) -> Destination:
        self._turn += 1
        return destinations[(self._turn - 1) % len(destinations)]


class RandomPolicy(RoutingPolicy):
    """Chooses any, with equal chances."""

    def choose(self, entity: Entity, destinations: list[Destination]) -> Destination:
        return destinations[int(self.random() * len(destinations))]


class OpenShortestQueuePolicy(ShortestQueuePolicy):
    """Chooses the least load among those that are open."""

    open_only = True


class OpenRandomPolicy(RandomPolicy):
    """Chooses any that is open."""

    open_only = True


class OpenRoundRobinPolicy(RoundRobinPolicy):
    """Chooses each in turn. One that is closed misses its turn."""

    def choose(self, entity: Entity, destinations: list[Destination]) -> Destination:
        for _ in range(len(destinations)):
            each = destinations[self._turn % len(destinations)]
            self._turn += 1
            if each._is_open():
                return each
        return RoundRobinPolicy.choose(self, entity, _off_duty(destinations))


class FirstAvailablePolicy(RoutingPolicy):
    """Chooses the first with a free server; or else with room to wait; or else that is open."""

    open_only = True

    def choose(self, entity: Entity, destinations: list[Destination]) -> Destination:
        for each in destinations:
            if each._has_free_unit():
                return each
        for each in destinations:
            if each.resource.queue_length < each.resource.queue_size:
                return each
        return destinations[0]


POLICIES = {
    "shortest-queue": ShortestQueuePolicy,
    "shortest-queue-available": OpenShortestQueuePolicy,
    "round-robin": RoundRobinPolicy,
    "round-robin-available": OpenRoundRobinPolicy,
    "random": RandomPolicy,
    "random-available": OpenRandomPolicy,
    "first-available": FirstAvailablePolicy,
}


class Select(Op):
    """Choose one of several resources, for the ``_selected`` steps."""

    def __init__(
        self, site: Site, resources: Any, policy: Any, id: Any, sample: int | None, key: Any
    ) -> None:
        Op.__init__(self, site)
        self.resources = site.value(resources) if callable(resources) else None
        listed = () if callable(resources) else map(site.local, resources)
        self.destinations = [*map(Destination, listed)]
        self.id = id
        self.policy = _make_policy(site, policy, sample, key)
        self.policy._attach(site, [] if sample else self.destinations)
        self.open_only = bool(self.policy.open_only)
        self.sample = sample or 0
        self.order: Any = array("q", [0])  # The numbers from 0, for draw_sample to shuffle.
        self.swaps: Any = array("q", [0])
        self.drawn: list[Any] = []
        self.stream: Any = self.env.streams.get(site.stream) if sample else None

    def run(self, entity: Entity) -> Op | None:
        destinations = self.destinations
        if self.resources is not None:
            found = self.resources.get(entity)
            destinations = [*map(Destination, (found,) if hasattr(found, "env") else found)]
        if self.open_only:
            destinations = _open_ones(destinations)
        if not destinations:
            raise RuntimeError(_NONE_OPEN)
        if self.sample:
            destinations = self.draw_sample(destinations)
        answer = self.policy.choose(entity, destinations)
        if not isinstance(answer, Destination):
            raise TypeError(f"a policy must choose one of its destinations, not {answer!r}.")
        entity._select(self.id, cast(Destination, answer).resource)  # type: ignore[redundant-cast]
        return self.next

    def draw_sample(self, destinations: list[Destination]) -> list[Destination]:
        """Sample without replacement, by a partial shuffle of ``order`` that is then undone."""
        count = len(destinations)
        size = min(self.sample, count)
        if len(self.order) < count:
            self.order, self.swaps = array("q", range(count)), array("q", range(count))
        if len(self.drawn) != size:
            self.drawn = [None] * size
        for place in range(size):
            offset = int(self.stream.random() * (count - place))
            self.swaps[place] = place + offset
        for place in range(size):
            self.drawn[place] = destinations[self.order[self.swaps[place]]]
            self.order[self.swaps[place]] = self.order[place]
        for place in range(size):
            self.order[self.swaps[place]] = self.swaps[place]
        return self.drawn


def _open_ones(destinations: list[Destination]) -> list[Destination]:
    """Return the open destinations. If all are open, return the same list, which may be indexed."""
    for each in destinations:
        if not each._is_open():
            break
    else:
        return destinations
    found = []
    for each in destinations:
        if each._is_open():
            found.append(each)
    return found or _off_duty(destinations)


def _off_duty(destinations: list[Destination]) -> list[Destination]:
    """Return, when nothing is open, the pools at which an entity can wait for the next shift."""
    found = [each for each in destinations if each.resource.capacity]
    if not found:
        raise RuntimeError(_NONE_OPEN)
    return found


def _make_policy(site: Site, policy: Any, sample: int | None, key: Any) -> RoutingPolicy:
    """Return a new policy, given its name or its class, if it goes with the step's options."""
    factory = site.origin.env.registry.get("policy", policy) if isinstance(policy, str) else policy
    if key is not None and not getattr(factory, "takes_key", True):
        raise ValueError(f"{site}: key= does not go with {policy!r}.")
    made = factory() if key is None else factory(key=key)
    if not isinstance(made, RoutingPolicy):
        raise TypeError(f"{site}: {policy!r} must make a RoutingPolicy, not {made!r}.")
    if sample and not made.takes_sample:
        raise ValueError(f"{site}: {policy!r} looks at every resource, so it has no sample.")
    return made


class SeizeOrUse(Op):
    """Seize the resource. If it does the work itself, use it, and skip the rest of the visit."""

    def __init__(self, site: Site, seize: RequestOp, use: RequestOp) -> None:
        Op.__init__(self, site)
        self.seize, self.use = seize, use
        self.resource = self.seize.resource
        self.chosen = Fixed(self.env, site.stream, None)  # A function must be asked only once.
        self.seize.resource = self.use.resource = self.chosen
        self.use.reject, self.use.renege = self.seize.reject, self.seize.renege
        site.program.later.append(self.link)

    def link(self) -> None:
        """Link both ops to what follows them, now that the later steps have their ops."""
        self.seize.next = self.next
        release = None if self.next is None else self.next.next
        if release is not None and _ends_visit(release.site.spec, self.site.spec):
            self.use.next = release.next
        else:  # A slice has taken the visit apart.
            self.use = self.seize

    def run(self, entity: Entity) -> Op | None:
        resource = self.chosen.plain = self.resource.get(entity)
        return self.use if getattr(resource, "knows_work", False) else self.seize


def _ends_visit(last: Any, first: Any) -> bool:
    is_release = last.name == "release" and last.span > 1
    return bool(is_release and last.arguments["resource"] is first.arguments["resource"])
