"""Entities, and the engine that carries them along a trajectory.

A trajectory is built, for each source, into a graph of ``Op`` objects. An entity runs op
after op until one makes it wait. It is small, for there may be millions: what few need is
in its ``Baggage``.
"""

from __future__ import annotations

from math import inf
from typing import TYPE_CHECKING, Any

from sojourn.kernel import bands, stages
from sojourn.kernel.errors import locate
from sojourn.kernel.events import Actor, Event
from sojourn.kernel.request import Request
from sojourn_flows.origin import Origin
from sojourn_resources import policies
from sojourn_resources.resource import Resource

if TYPE_CHECKING:
    from sojourn.kernel.environment import BaseEnvironment
    from sojourn_flows.program import Site


class Op:
    """One step, bound to an environment. By itself it does nothing."""

    def __init__(self, site: Site) -> None:
        self.site = site
        self.origin: Origin = site.origin
        self.env: BaseEnvironment = site.origin.env
        self.next: Op | None = None
        self.cut = 0  # Which short cut it has, if any: see the package express.

    def run(self, entity: Entity) -> Op | None:
        """Act, and return the op to run next; or None if the entity waits or is gone."""
        return self.next

    def wake(self, entity: Entity, event: Event | None) -> Op | None:
        """Go on, like ``run``, after the wait for ``event`` or for a time."""
        return self.next

    def cancel(self, entity: Entity) -> int:
        """Clear up after an entity that was waiting here, and has been called away."""
        return 0

    def resume(self, entity: Entity) -> int:
        """Hear that an entity that waits here has got back the leases that it had lost."""
        return 0

    def interruptible(self, entity: Entity) -> bool:
        """Say whether a trapped signal ends the entity's wait here."""
        return False


class End(Op):
    """The end of a path. With no outcome of its own it keeps the entity's."""

    def __init__(self, site: Site, outcome: str | None) -> None:
        Op.__init__(self, site)
        self.outcome = outcome
        self.finishes = outcome == "finished"

    def run(self, entity: Entity) -> Op | None:
        entity._end(None if self.finishes else self.outcome or entity._baggage().outcome)
        return None


class Group:
    """Clones of one entity, or a batch: those who must hear when a member goes."""

    def lose(self, member: Entity, outcome: str | None) -> bool:
        """Let ``member`` go, and say whether its going is that of the whole."""
        raise NotImplementedError

    def holds_fast(self) -> bool:
        """Say whether its members can no longer renege."""
        return False


class Baggage:
    """The state that most entities do without."""

    def pack(self, origin: Origin) -> int:
        self.origin = origin
        self.priority = self.origin._priority
        self.on_preempt = self.origin._on_preempt
        self.attributes: dict[Any, Any] | None = None
        self.notes: dict[Any, Any] | None = None  # What ops remember of it.
        self.held: list[Request] | None = None  # Its leases, apart from the latest.
        self.lost: list[Request] | None = None  # Those it waits to get back.
        self.alarms: dict[Any, Any] | None = None  # Timers and traps, to cancel when it goes.
        self.members: list[Entity] | None = None  # If it is a batch.
        self.event: Event | None = None  # What it waits for, if not its latest request.
        self.done: Event | None = None  # For the process that sent it.
        self.parked: Op | None = None  # Where it goes on, once it may.
        self.handler: Op | None = None  # Where it goes if it drops out.
        self.fork: Group | None = None
        self.awaited: Group | None = None  # The fork of its do_parallel.
        self.batch: Group | None = None
        self.outcome: str | None = None
        self.label: str | None = None
        self.duration = 0.0  # Of its latest timeout.
        self.left = -1.0  # Of a timeout that preemption has paused.
        self.id = 0
        self.gave_back = False
        self.delayed = False  # Set in a timeout that has no end, or that an observer follows.
        return 0

    def hold(self, lease: Request) -> int:
        if self.held is None:
            self.held = []
        self.held.append(lease)
        return 0


class Entity(Actor):
    """One who travels along a trajectory. Its attributes are its items: ``entity["size"]``.

    ``index`` counts its source's arrivals from 0, and ``arrived`` is when it came.
    """

    def __init__(self, *args: object, **kwargs: object) -> None:
        raise TypeError("entities are made by a Source, or by trajectory.start(env).")

    def _create(self, op: Op, index: int, arrived: float) -> int:
        self._ticket = 0
        self._op = op
        self.index = index
        self.arrived = arrived
        self._wake = inf  # When its timeout ends; minus infinity once it is gone.
        self._request: Request | None = None  # Its latest.
        self._bag: Baggage | None = None
        return 0

    @property
    def env(self) -> BaseEnvironment:
        """Its environment."""
        return self._op.env

    @property
    def source(self) -> Any:
        """The source that it came from."""
        return self._origin()

    @property
    def name(self) -> str:
        """Its source's name and its index: ``customer-17``."""
        label = None if self._bag is None else self._bag.label
        return f"{self._origin().name}-{self.index}{label or ''}"

    @property
    def id(self) -> int:
        """A number that no other entity or process of this environment has."""
        if not self._baggage().id:
            self._op.env._serial += 1
            self._baggage().id = self._op.env._serial
        return self._baggage().id

    @property
    def attributes(self) -> dict[Any, Any]:
        """Its attributes, as a live dictionary."""
        return self._attributes()

    @property
    def priority(self) -> float:
        """The priority of its requests, where a step gives none."""
        return self._priority()

    @property
    def members(self) -> list[Entity]:
        """The entities that it carries, if it is a batch."""
        return [] if self._bag is None else list(self._bag.members or ())

    @property
    def leases(self) -> list[Request]:
        """The leases that it holds or has asked for, the oldest first."""
        return self._leases()

    @property
    def is_alive(self) -> bool:
        """Whether it is still on its way."""
        return self._wake != -inf

    @property
    def outcome(self) -> str | None:
        """How it left, or is leaving: finished, rejected, reneged, left or dropped."""
        outcome = None if self._bag is None else self._bag.outcome
        return outcome if self.is_alive else outcome or "finished"

    @property
    def target(self) -> Event | None:
        """The event or request that it is waiting for, if any."""
        return self._target()

    @property
    def step(self) -> str:
        """The step that it is at."""
        return str(self._op.site)

    def selected(self, id: Any = 0) -> Any:
        """Return the resource that ``select`` chose under ``id``."""
        try:
            return self._notes()["selected", id]
        except KeyError:
            raise LookupError(f"{self.name} has selected nothing under id={id!r}.") from None

    def get(self, key: Any, default: Any = None) -> Any:
        """Return an attribute, or ``default`` if it has not been set."""
        return self._attributes().get(key, default)

    def __getitem__(self, key: Any) -> Any:
        if key not in self._attributes():
            raise KeyError(f"{self.name} has no attribute {key!r}. It has: {[*self._attributes()]}")
        return self._attributes()[key]

    def __setitem__(self, key: Any, value: Any) -> None:
        self._attributes()[key] = value
        if self._op.env._observer is not None:
            self._op.env._observer.attribute_set(self, key, value)

    def __contains__(self, key: Any) -> bool:
        return key in self._attributes()

    def __repr__(self) -> str:
        return f"<Entity {self.name}>"

    def _describe(self) -> str:
        return f"entity {self.name!r}"

    def _baggage(self) -> Baggage:
        if self._bag is None:
            self._bag = Baggage.__new__(Baggage)
            self._bag.pack(self._op.origin)
        return self._bag

    def _attributes(self) -> dict[Any, Any]:
        bag = self._baggage()
        if bag.attributes is None:
            bag.attributes = {}
        return bag.attributes

    def _notes(self) -> dict[Any, Any]:
        bag = self._baggage()
        if bag.notes is None:
            bag.notes = {}
        return bag.notes

    def _origin(self) -> Origin:
        return self._op.origin if self._bag is None else self._bag.origin

    def _priority(self) -> float:
        return self._op.origin._priority if self._bag is None else self._bag.priority

    def _on_preempt(self) -> int:
        return self._op.origin._on_preempt if self._bag is None else self._bag.on_preempt

    # Moving

    def _advance(self, op: Op | None, event: Event | None, waking: bool) -> int:
        """Run from ``op``, or from waking up at the present op, until the next wait."""
        env = self._op.env
        previous = env._active
        env._active = self
        try:
            if waking:
                op = self._unless_paused(self._op.wake(self, event))
            while op is not None:
                self._op = op
                op = op.run(self)
                env._countdown -= 1
                if env._countdown <= 0:
                    env._checkpoint()
        except BaseException as error:
            env._active = previous
            self._locate(error)
            raise
        env._active = previous
        return 0

    def _locate(self, error: BaseException) -> int:
        locate(error, self._op.env._clock, f"{self._describe()}, at {self._op.site},")
        return 0

    def _fire(self) -> int:
        self._wake = inf
        self._end_delay()
        if self._bag is None or self._bag.parked is None:
            return self._advance(None, None, True)
        op = self._bag.parked
        self._bag.parked = None
        return self._advance(self._unless_paused(op), None, False)

    def _notify(self, event: Event) -> int:
        if self._bag is not None:
            if self._bag.lost and event in self._bag.lost:
                return self._regain(event)
            self._bag.event = None
        return self._advance(None, event, True)

    def _is_paused(self) -> bool:
        return self._bag is not None and bool(self._bag.lost)

    def _unless_paused(self, op: Op | None) -> Op | None:
        if op is None or not self._is_paused():
            return op
        self._baggage().parked = op
        return None

    def _go_soon(self, op: Op | None) -> int:
        """Go on from ``op`` at this instant, as a process starts."""
        if op is None:
            return 0
        self._baggage().parked = op
        self._wake = self._op.env._clock
        return self._op.env._calendar.push(self._wake, bands.URGENT, self)

    def _sleep(self, duration: float) -> Op | None:
        if self._bag is not None:
            self._bag.duration = duration
        self._wake = self._op.env._clock + duration
        if self._wake == inf:
            self._baggage().delayed = True
        else:
            self._op.env._calendar.push(self._wake, bands.NORMAL, self)
        if self._op.env._observer is not None:
            self._baggage().delayed = True
            self._op.env._observer.delay_started(self)
        return None

    def _end_delay(self) -> int:
        if self._bag is not None and self._bag.delayed:
            self._bag.delayed = False
            if self._op.env._observer is not None:
                self._op.env._observer.delay_ended(self)
        return 0

    def _wait(self, event: Event) -> Op | None:
        if event._dormant:
            refusal = event._revive()
            if refusal is not None:
                raise refusal
        if event._processed:
            return self._op.wake(self, event)
        if event is not self._request:
            self._baggage().event = event
        event._join(self)
        return None

    def _target(self) -> Event | None:
        if self._bag is not None and self._bag.lost:
            return self._bag.lost[0]
        if self._bag is not None and self._bag.event is not None:
            return self._bag.event
        return None if self._request is None or self._request._processed else self._request

    def _is_due(self) -> bool:
        if self._op.env._active is self or self._wake == self._op.env._clock:
            return True
        if _is_due(self._request):
            return True
        if self._bag is None:
            return False
        if self._bag.lost and any(map(_is_due, self._bag.lost)):
            return True
        return _is_due(self._bag.event)

    # Holding

    def _hold(self, request: Request) -> int:
        old = self._request
        self._request = request
        return 0 if old is None else self._baggage().hold(old)

    def _forget(self, request: Request) -> int:
        if request is self._request:
            self._request = None
        elif self._bag is not None and self._bag.held:
            self._bag.held.remove(request)
        if self._bag is not None and self._bag.notes:
            self._bag.notes.pop(("into", request), None)
        return 0

    def _leases(self) -> list[Request]:
        leases = [] if self._bag is None or self._bag.held is None else list(self._bag.held)
        if self._request is not None:
            leases.append(self._request)
        return leases

    def _adopt(self, other: Entity) -> int:
        """Take over the leases of an entity that goes no further."""
        for lease in other._leases():
            other._forget(lease)
            lease._owner = self
            self._baggage().hold(lease)
            if lease._drop(other):  # It had been preempted.
                self._lose(lease, None)
        other._baggage().lost = None
        return 0

    def _owned(self, lease: Request) -> int:
        """Return the units of ``lease`` that no delayed release has spoken for."""
        if lease._terms is None or not isinstance(lease.resource, Resource):
            return lease.amount  # type: ignore[no-any-return]
        return lease.amount - (lease._terms.detail or 0)  # type: ignore[no-any-return]

    def _give(self, lease: Request, units: int) -> int:
        """Give back units of a lease, unless it has been taken away for good."""
        if units == lease.amount:
            lease.resource.leave(lease)
        elif lease._stage == stages.SERVING or lease._stage == stages.WAITING:
            resource: Resource = lease.resource  # type: ignore[assignment]
            resource._release_part(lease, units)
        return 0

    def _let_go(self, lease: Request) -> int:
        """Be done with a request, whatever its state, and with waiting for it."""
        bag = self._baggage()
        if bag.lost and lease in bag.lost:
            bag.lost.remove(lease)
        lease._drop(self)
        self._forget(lease)
        # What this sets moving may want its other leases. Being due, it keeps them for now.
        wake, self._wake = self._wake, self._op.env._clock
        try:
            return self._give(lease, self._owned(lease))
        finally:
            self._wake = wake

    def _give_back(self) -> int:
        self._baggage().gave_back = True
        for lease in self._leases():
            self._let_go(lease)
        return 0

    def _lose(self, lease: Event, cause: Any) -> int:
        if self._wake == -inf or (lease is not self._request and lease not in self._leases()):
            return 0
        request: Request = lease
        bag = self._baggage()
        if bag.lost and request in bag.lost:
            return 0
        if request._policy == policies.DROP:
            self._forget(request)
            self._stop()
            return self._go_soon(self._drop_out("dropped", None, False))
        if bag.delayed or (self._ticket and bag.parked is None):  # In a timeout.
            self._op.env._calendar.cancel(self)
            self._end_delay()
            bag.left = self._wake - self._op.env._clock
            self._wake = inf
        if bag.left >= 0 and request._policy == policies.RESTART:
            bag.left = bag.duration
        elif bag.left >= 0 and request._policy == policies.REDRAW:
            bag.left, bag.parked = -1.0, self._op
        bag.lost = [*bag.lost, request] if bag.lost else [request]
        return request._join(self)

    def _regain(self, lease: Event) -> int:
        bag = self._baggage()
        if lease._failed:  # There was no place for it in the queue.
            self._stop()
            return self._advance(self._drop_out("dropped", None, False), None, False)
        assert bag.lost is not None
        bag.lost = None if len(bag.lost) == 1 else [each for each in bag.lost if each is not lease]
        if bag.notes is not None and ("into", lease) in bag.notes:  # It may be another member.
            self[bag.notes["into", lease]] = lease._outcome
        if bag.lost or self._ticket:
            return 0
        if bag.left >= 0:
            duration = bag.duration
            self._sleep(bag.left)
            bag.left, bag.duration = -1.0, duration
            return 0
        op, bag.parked = bag.parked, None
        return self._op.resume(self) if op is None else self._advance(op, None, False)

    # Leaving

    def _stop(self) -> int:
        """End whatever it is waiting for or doing. What it holds, it keeps."""
        bag = self._baggage()
        self._op.env._calendar.cancel(self)
        self._end_delay()
        bag.left, bag.parked = -1.0, None
        self._wake = self._op.env._clock  # Due, and so safe from preemption: see _let_go.
        self._op.cancel(self)
        if bag.event is not None:
            event, bag.event = bag.event, None
            event._leave(self)
        if self._request is not None and not self._request._processed:
            bag.gave_back = bag.gave_back or self._request._served
            self._let_go(self._request)
        while bag.lost:
            bag.gave_back = True
            self._let_go(bag.lost[0])
        batch = bag.batch  # In a local, which keeps it alive while it clears that field.
        if batch is not None:
            batch.lose(self, None)
        self._wake = inf
        return 0

    def _drop_out(self, outcome: str, path: Op | None, keep: bool) -> Op | None:
        """Leave by ``path``, or by the handler, or at once; return the op to run."""
        bag = self._baggage()
        bag.outcome = outcome
        if not keep:
            self._give_back()
        if path is not None:
            return path
        handler, bag.handler = bag.handler, None
        if handler is None:
            self._end(outcome)
        return handler

    def _end(self, outcome: str | None) -> int:
        """Leave the system. No outcome means that it finished."""
        bag = self._bag
        if bag is None and self._request is None and outcome is None:
            self._wake = -inf
            return self._depart(None)
        bag = self._baggage()
        if outcome is not None:
            self._give_back()
        whole = True
        while whole and bag.fork is not None:
            fork = bag.fork
            whole = fork.lose(self, outcome)
        self._vanish(outcome)
        if not whole:
            return 0
        if bag.members is not None:
            for member in self._unload():
                if member.is_alive:  # What an earlier one gave back may have cost it a lease.
                    member._stop()
                    member._end(outcome)
            return 0
        if bag.done is not None:
            bag.done.succeed(self)
        return self._depart(outcome)

    def _depart(self, outcome: str | None) -> int:
        self._origin()._discharge(self.arrived, outcome)
        if self._op.env._observer is not None:
            self._op.env._observer.entity_left(self)
        return 0

    def _unload(self) -> list[Entity]:
        """Return the members of this batch, which it and its clones then carry no more."""
        members = self.members
        for member in members:
            member._baggage().batch = None
        del self._baggage().members[:]  # type: ignore[union-attr]
        return members

    def _vanish(self, outcome: str | None) -> int:
        """Cease to be, without a word to the source."""
        bag = self._baggage()
        self._wake = -inf
        bag.outcome = outcome
        while bag.alarms:
            bag.alarms.popitem()[1].cancel()
        return self._report_holding() if self._request is not None or bag.held else 0

    def _report_holding(self) -> int:
        names = []
        for lease in self._leases():
            if lease._stage == stages.SERVING:
                lease._policy = policies.DROP  # If it is preempted, nobody wants it back.
                names.append(repr(lease.resource.name))
        return self._origin()._count_holder(self._describe(), names) if names else 0


def _is_due(event: Event | None) -> bool:
    return event is not None and not event._processed and event._is_due()
