"""Count the moves between resources in one run, in memory that does not grow with its length."""

from __future__ import annotations

import contextlib
import math
import re
from collections import Counter
from typing import Any

import attrs

from sojourn.kernel import BaseEnvironment, Event, Job, Observer, Process, Request, Timeout
from sojourn.support import output
from sojourn_experiments.api import Run
from sojourn_pages.flow_map.cards import Cards
from sojourn_pages.flow_map.goods import GoodsFlow, StockAction
from sojourn_pages.flow_map.nodes import ARRIVALS, Edge, MapNode, exit_node

#: A replay stops after this many visits, which are plenty for a picture.
MOST_VISITS = 50_000
_MOST_SOURCES = 6
_FIRST_SWEEP = 1000


@attrs.define(eq=False)
class _Visit:
    """One request to a resource, or the start of a journey at its source."""

    node: MapNode
    arrived: float
    serial: int = 0  #: The serial number of its request.
    started: float = math.nan
    ended: float = math.nan
    failure: str = ""  #: The state of its request, if that was never served.
    is_off_route: bool = False  #: Whether the resource is known to be a card or a carrier.
    inner: list[_Visit] = attrs.Factory(list)  #: The visits that began and ended within it.
    action: StockAction = None  #: What it does, if the resource is a stock.


@attrs.define
class _Journey:
    """The path so far of one process or entity, or of a request that neither waits for."""

    actor: Any
    last: _Visit  #: The latest step of its path.
    goods: GoodsFlow | None  #: An entity has none, since the arrows follow the entity itself.
    family: object = None  #: The key that an entity shares with its clones.
    visits: dict[int, _Visit] = attrs.Factory(dict)  #: The open visits, by their serial numbers.
    jobs: list[int] = attrs.Factory(list)  #: The jobs that it has submitted since it last waited.
    members: list[_Journey] = attrs.Factory(list)  #: The journeys of the members of a batch.


class Traffic(Observer):
    """The moves between resources, after the warm-up.

    A visit that begins and ends within another, as when a machine's job needs an operator, is
    counted in ``calls`` and not in ``moves``. But if the outer visit is to a card or a carrier,
    the outer visit is the call, and the inner visits are moves. A batch's visit counts as a move
    for each of its members.
    """

    def __init__(self, env: BaseEnvironment, start: float = -math.inf) -> None:
        self.moves: Counter[Edge] = Counter()
        self.calls: Counter[Edge] = Counter()
        self.visits: Counter[MapNode] = Counter()
        self.order: dict[MapNode, int] = {}  #: Each resource's rank, by its first visit.
        self.total = 0  #: How many visits have begun.
        self._env, self._start = env, start
        self._journeys: dict[int, _Journey] = {}  # By the id of the process or entity.
        self._owners: dict[int, _Journey] = {}  # By the serial of an open request.
        self._families: dict[object, _Journey] = {}  # Of each family, the clone that moved last.
        self._machines: dict[str, MapNode | None] = {}
        self._sources: set[str] = set()
        self._stocks: set[MapNode] = set()
        self.cards = Cards()
        self._sweep_at = _FIRST_SWEEP

    def request_made(self, request: Request) -> None:
        """Open a visit."""
        node, actor = MapNode("resource", request.resource.name), request.owner
        if node not in self.order:
            self.order[node] = len(self.order)
            self.cards.add_resource(request.resource)
            if hasattr(request.resource, "put_queue"):
                self._stocks.add(node)
        if self._env.now >= self._start:
            self.visits[node] += 1
            self.total += 1
        if actor is None:
            journey = self._new_journey(None, ARRIVALS)
        elif isinstance(actor, Process) or hasattr(actor, "source"):
            journey = self._journey_of(actor)
            self._inherit_visits(journey)
        else:
            if (machine := self._machine_of(actor.name)) is not None:
                self._count(self.calls, machine, node)
            return
        visit = journey.visits[request.serial] = _Visit(node, self._env.now, request.serial)
        visit.is_off_route = node.name in self.cards
        if journey.goods is not None and node in self._stocks:
            visit.action = "get" if request.queue_index else "put"
        self._owners[request.serial] = journey
        if isinstance(actor, Process) and isinstance(request, Job):
            journey.jobs.append(request.serial)

    def request_started(self, request: Request) -> None:
        """Note when a visit's wait ends."""
        if (journey := self._owners.get(request.serial)) is not None:
            visit = journey.visits[request.serial]
            if math.isnan(visit.started):  # Or else it is resuming after a preemption.
                visit.started = self._env.now

    def request_ended(self, request: Request) -> None:
        """Close a visit."""
        journey = self._owners.get(request.serial)
        if journey is not None:
            if request.state == "dropped":  # The visits within it end with it, and so come first.
                for serial in [each for each in reversed(journey.visits) if each > request.serial]:
                    self._close(journey, serial, "")
            was_served = not math.isnan(request.started) or request.state == "done"
            self._close(journey, request.serial, "" if was_served else request.state)
            if journey.actor is None:
                self._count_exits(journey)

    def process_waiting(self, process: Process, event: Event) -> None:
        """Treat the jobs that a process submits, and does not wait for, as customers."""
        journey = self._journeys.get(process.id)
        if journey is not None:
            if isinstance(event, Timeout):
                self._detach_jobs(journey)
            journey.jobs.clear()

    def process_ended(self, process: Process) -> None:
        """End the journey of a process."""
        if (journey := self._journeys.get(process.id)) is not None:
            self._detach_jobs(journey)
            self._close_all(journey)
            self._count_exits(journey)

    def entity_left(self, entity: Any) -> None:
        """End the journey of an entity, even one that made no visit."""
        journey = self._journey_of(entity)
        self._close_all(journey)
        if not journey.members:
            self._count(self.moves, journey.last.node, exit_node(entity.outcome))

    def finish(self) -> None:
        """Count the latest move of each customer who is still at a resource when the run ends."""
        for journey in {id(each): each for each in self._owners.values()}.values():
            while journey.visits:
                visit = journey.visits.pop(next(iter(journey.visits)))
                visit.ended = self._env.now
                if not self._count_inner(journey, visit):
                    self._add_to_path(journey, visit)
                    break
        self._owners.clear()
        self._journeys.clear()
        self._families.clear()

    def _journey_of(self, actor: Any) -> _Journey:
        """Return the journey of a process or an entity, and start one if it has none."""
        if actor.id in self._journeys:
            return self._journeys[actor.id]
        if len(self._journeys) > self._sweep_at:
            self._sweep()
        if isinstance(actor, Process):
            journey = self._new_journey(actor, self._source(re.sub(r"[-_ ]?\d+$", "", actor.name)))
        else:
            members = [*map(self._journey_of, actor.members)]
            journey = self._new_journey(actor, self._source(actor.source.name))
            journey.members, journey.goods = members, None
            journey.family = None if members else (actor.source.name, actor.index)
            if journey.family in self._families:  # A clone goes on from where its original was.
                journey.last = self._families[journey.family].last
        self._journeys[actor.id] = journey
        return journey

    def _new_journey(self, actor: Any, source: MapNode) -> _Journey:
        return _Journey(actor, _Visit(source, self._env.now), GoodsFlow(source))

    def _source(self, name: str) -> MapNode:
        if len(self._sources) < _MOST_SOURCES:
            self._sources.add(name)
        return MapNode("source", name if name in self._sources else "others")

    def _inherit_visits(self, journey: _Journey) -> None:
        """Give a clone the open visits whose leases have passed to it."""
        for lease in getattr(journey.actor, "leases", ()):
            earlier = self._owners.get(lease.serial, journey)
            if earlier is not journey and journey.family and earlier.family == journey.family:
                visit = journey.visits[lease.serial] = earlier.visits.pop(lease.serial)
                self._owners[lease.serial] = journey
                self.cards.add_handover(visit.node.name)
                if visit.node.name in self.cards and not visit.is_off_route:
                    visit.is_off_route = True
                    for each in visit.inner:
                        self._add_to_path(earlier, each)

    def _machine_of(self, activity: str) -> MapNode | None:
        """Return the resource whose repair or set-up has this name, when that asks for a crew."""
        if activity not in self._machines:
            names = (str(part.name) for part in self._env.parts)
            found = next((name for name in names if activity.endswith(f" of {name!r}")), None)
            self._machines[activity] = None if found is None else MapNode("resource", found)
        return self._machines[activity]

    def _detach_jobs(self, journey: _Journey) -> None:
        for serial in journey.jobs:
            if serial in journey.visits:
                self._owners[serial] = own = self._new_journey(None, ARRIVALS)
                own.visits[serial] = journey.visits.pop(serial)

    def _close(self, journey: _Journey, serial: int, failure: str) -> None:
        del self._owners[serial]
        visit = journey.visits.pop(serial)
        visit.ended, visit.failure = self._env.now, failure
        if failure == "withdrawn" and any(
            other.arrived == visit.arrived for other in journey.visits.values()
        ):
            return  # It asked for any one of several resources, and got another.
        # A machine that is held until its item is in a store comes before that store on the path.
        taken = {each.node for each in visit.inner if each.action == "get"}
        puts = [each for each in visit.inner if each.action == "put" and each.node not in taken]
        if puts and not visit.is_off_route:
            visit.inner = [each for each in visit.inner if each not in puts]
        if not self._count_inner(journey, visit):
            self._add_to_path(journey, visit)
        for each in () if visit.is_off_route else puts:
            self._add_to_path(journey, each)

    def _count_inner(self, journey: _Journey, visit: _Visit) -> bool:
        """Count the visits within ``visit``, and say whether it was to a card or a carrier."""
        inner, visit.inner = visit.inner, []
        if inner:
            spans = [(each.node.name, each.ended - each.arrived) for each in inner]
            self.cards.add_hold(visit.node.name, visit.ended - visit.started, spans)
        is_off_route = visit.is_off_route or visit.node.name in self.cards
        for each in () if visit.is_off_route else inner:
            if is_off_route:
                self._add_to_path(journey, each)
            else:
                self._count(self.calls, visit.node, each.node, each.ended)
        if is_off_route and not visit.failure:
            if inner:
                self._count(self.calls, inner[0].node, visit.node)
            elif visit.node.name in self.cards.carriers:
                self._count(self.calls, _position(journey), visit.node)
        return is_off_route and not visit.failure

    def _add_to_path(self, journey: _Journey, visit: _Visit) -> None:
        """Add a finished visit to the path or, if an earlier visit is still open, to that one."""
        last = journey.last
        for outer in reversed(journey.visits.values()):
            if outer.serial < visit.serial:
                if outer.node != visit.node:
                    outer.inner.append(visit)
                if not outer.is_off_route:
                    return
        is_joint = (last.arrived, last.ended) == (visit.arrived, visit.ended)
        if is_joint and last.arrived < last.ended:
            if last.node != visit.node:  # They were asked for together, and released together.
                self._count(self.calls, last.node, visit.node)
            return
        if not journey.members:
            self._step(journey, visit)
        for member in journey.members:
            if member.actor.id in self._journeys:
                self._add_to_path(member, visit)
        journey.last = visit
        if journey.family is not None:
            self._families[journey.family] = journey

    def _step(self, journey: _Journey, visit: _Visit) -> None:
        """Count the move to ``visit``."""
        edges = [(journey.last.node, visit.node)]
        if journey.goods is not None:
            edges = journey.goods.visit(visit.node, visit.action, exit_node(visit.failure))
        for start, end in edges:
            self._count(self.moves, start, end, visit.ended)

    def _count_exits(self, journey: _Journey) -> None:
        assert journey.goods is not None
        for start, end in journey.goods.leave():
            self._count(self.moves, start, end)

    def _close_all(self, journey: _Journey) -> None:
        """Close the open visits of a customer who is leaving, and forget the journey."""
        for serial in reversed(list(journey.visits)):
            self._close(journey, serial, "")
        del self._journeys[journey.actor.id]
        self._families.pop(journey.family, None)

    def _sweep(self) -> None:
        """Forget the clones and batches that have ended without leaving."""
        self._journeys = {key: j for key, j in self._journeys.items() if j.actor.is_alive}
        alive = {journey.family for journey in self._journeys.values()}
        self._families = {key: j for key, j in self._families.items() if key in alive}
        self._sweep_at = _FIRST_SWEEP + 2 * len(self._journeys)

    def _count(
        self, counter: Counter[Edge], start: MapNode, end: MapNode, time: float | None = None
    ) -> None:
        if (self._env.now if time is None else time) >= self._start:
            counter[start, end] += 1


def _position(journey: _Journey) -> MapNode:
    """Return where a customer is, or last was. A batch starts from where its first member is."""
    for visit in reversed(journey.visits.values()):
        if not visit.is_off_route:
            return visit.inner[-1].node if visit.inner else visit.node
    return _position(journey.members[0]) if journey.members else journey.last.node


class _StopReplay(BaseException):
    """Ends a replay early. It is not an ``Exception``, so that no model catches it."""


class _VisitLimit(Observer):
    """Stops a replay that has had ``MOST_VISITS``, once the time ``at_least`` has passed."""

    def __init__(self, env: BaseEnvironment, traffic: Traffic, at_least: float) -> None:
        self._env, self._traffic, self._at_least = env, traffic, at_least

    def request_made(self, request: Request) -> None:
        if self._traffic.total >= MOST_VISITS and self._env.now > self._at_least:
            self._env.call_soon(self._stop)

    def _stop(self) -> None:
        raise _StopReplay


def trace(run: Run, at_least: float = -math.inf) -> tuple[Traffic, bool]:
    """Run a replication, and return its traffic and whether it was followed to its end.

    However many visits there are, it goes on until the time ``at_least``.
    """
    traffic, is_whole = Traffic(run.env, run.start), False
    run.env.observe(traffic)
    run.env.observe(_VisitLimit(run.env, traffic, at_least))
    # Whatever the model prints or writes, it did when this replication was first run.
    with output.muted(), contextlib.suppress(_StopReplay):
        run.run_to_end()
        is_whole = True
    run.env.observe(traffic, False)
    traffic.finish()
    return traffic, is_whole
