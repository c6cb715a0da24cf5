"""Entities, the events they wait for, and the simulation that holds them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from inspect import iscoroutinefunction, isgeneratorfunction
from math import inf
from typing import Any, TypeVar

import sojourn as sj
from sojourn.kernel import locate
from sojourn_entities.request import Request, ResourceRequest, SignalRequest, TimerRequest, checked

EntityT = TypeVar("EntityT", bound="Entity")


class Event(sj.Signal):
    """A ``Signal`` that also has a queue: each ``fire`` lets the oldest in it go on."""

    def __init__(self, env: sj.BaseEnvironment, name: str = "event") -> None:
        super().__init__(env, name)
        self._turns = sj.Signal(env, name)

    def fire(self, value: Any = None, *, latch: bool = False) -> None:
        """Wake all who wait, then the first who queues. With ``latch``, later ones pass at once."""
        super().fire(value, latch=latch)
        self._turns.fire_one(value)

    def queue(self) -> sj.Event:
        """Join the queue, and return an event. Processes can queue with this, as entities do."""
        return self.wait() if self.latched else self._turns.wait()


class Entity:
    """Subclass it, define ``start``, and make one with ``Simulation.add``.

    During a callback, ``callback_source`` is the resource or event that caused it,
    ``callback_message`` is its result, and ``callback_data`` is the request's data.
    """

    callback_source: Any = None
    callback_message: Any = None
    callback_data: Any = None

    def __init__(self, simulation: Simulation, name: str | None = None) -> None:
        if not isinstance(simulation, Simulation):
            raise TypeError(f"make an entity with simulation.add({type(self).__name__}).")
        self.simulation = simulation
        self.env = simulation.env
        self.id = len(simulation.entities)  #: Counts from 0, in order of creation.
        self.name = f"{type(self).__name__}-{self.id}" if name is None else name

    # A subclass defines these methods.

    def start(self, *arguments: Any, **options: Any) -> None:
        """Make the first requests. It is given the arguments of ``Simulation.add``."""
        raise NotImplementedError(f"{type(self).__name__} must define start().")

    def on_message(self, sender: Entity, message: Any) -> None:
        """Receive what another entity has sent. By default it is ignored."""

    def finalize(self) -> None:
        """Do any final work. This is called at the end of each ``Simulation.run``."""

    # A subclass calls these methods.

    @property
    def now(self) -> float:
        """The simulated time."""
        return self.env.now

    def log(self, message: object) -> None:
        """Write to ``env.log``, under this entity's name."""
        self.env.log("%s: %s", self.name, message, stacklevel=2)

    def set_timer(self, delay: Any) -> Request:
        """Wait for ``delay``, which is a number, a ``timedelta`` or a distribution."""
        return TimerRequest(self, delay)

    def wait_event(self, event: sj.Signal) -> Request:
        """Wait, with any others, until ``event`` fires. The message is its value."""
        return SignalRequest(self, event, checked(self.env, event, sj.Signal).wait())

    def queue_event(self, event: Event) -> Request:
        """Queue for ``event``, which lets one go on each time it fires."""
        return SignalRequest(self, event, checked(self.env, event, Event).queue())

    def use_facility(self, facility: sj.Facility, work: Any, **options: Any) -> Request:
        """Have ``work`` done: see ``Facility.use``. The message is the server's number."""
        return ResourceRequest(self, checked(self.env, facility, sj.Facility).use(work, **options))

    def put_buffer(self, buffer: sj.Container, amount: Any, **options: Any) -> Request:
        """Add ``amount`` once it fits: see ``Container.put``."""
        return ResourceRequest(self, checked(self.env, buffer, sj.Container).put(amount, **options))

    def get_buffer(self, buffer: sj.Container, amount: Any, **options: Any) -> Request:
        """Take ``amount`` once it is there: see ``Container.get``."""
        return ResourceRequest(self, checked(self.env, buffer, sj.Container).get(amount, **options))

    def put_store(self, store: sj.Store, item: Any, **options: Any) -> Request:
        """Add ``item`` once there is room: see ``Store.put``."""
        return ResourceRequest(self, checked(self.env, store, sj.Store).put(item, **options))

    def get_store(
        self, store: sj.Store, filter: Callable[[Any], object] | None = None, **options: Any
    ) -> Request:
        """Take the first item that passes ``filter``, as the message: see ``Store.get``."""
        return ResourceRequest(self, checked(self.env, store, sj.Store).get(filter, **options))

    def send(
        self, message: Any, delay: Any = 0, to: Entity | Iterable[Entity] | None = None
    ) -> sj.Call:
        """Have ``on_message`` called after ``delay``; return a handle with ``cancel()``.

        ``to`` is one entity, several, or by default all that exist by then. The sender gets its
        own message only if it is the one entity given.
        """
        receivers = None
        if to is not None:
            listed = [each for each in to if each is not self] if isinstance(to, Iterable) else [to]
            receivers = [checked(self.env, each, Entity) for each in listed]
        return self.env.call_later(delay, self._deliver, message, receivers)

    def __repr__(self) -> str:
        return f"<Entity {self.name}>"

    def _deliver(self, message: Any, receivers: list[Entity] | None) -> None:
        if receivers is None:
            receivers = [each for each in self.simulation.entities if each is not self]
        for receiver in receivers:
            receiver._call_back([partial(receiver.on_message, self, message)], self, message, None)

    def _call_back(
        self, actions: Iterable[Callable[[], object]], source: Any, message: Any, data: Any
    ) -> None:
        self.callback_source, self.callback_message, self.callback_data = source, message, data
        self.simulation._count_event()
        try:
            for action in actions:
                action()
        except Exception as error:
            locate(error, self.env.now, f"entity {self.name!r}")
            raise
        finally:
            self.callback_source = self.callback_message = self.callback_data = None


class Simulation:
    """The entities of one environment: ``env``, or a new one made with ``options``."""

    def __init__(self, env: sj.Environment | None = None, **options: Any) -> None:
        if env is not None and (options or not isinstance(env, sj.Environment)):
            raise TypeError("Simulation() takes an environment, or else the options for one.")
        self.env = sj.Environment(**options) if env is None else env
        self.entities: list[Entity] = []
        self._events_left = inf

    def add(
        self, kind: type[EntityT], /, *arguments: Any, name: str | None = None, **options: Any
    ) -> EntityT:
        """Make an entity, call its ``start(*arguments, **options)`` at once, and return it."""
        if not (isinstance(kind, type) and issubclass(kind, Entity)):
            raise TypeError(f"add() needs a subclass of Entity, not {kind!r}.")
        if isgeneratorfunction(kind.start) or iscoroutinefunction(kind.start):
            raise TypeError(f"{kind.__name__}.start cannot yield or await: it waits with done().")
        entity = kind(self, name)
        self.entities.append(entity)
        entity.start(*arguments, **options)
        return entity

    def run(self, until: Any = None, *, max_events: int | None = None) -> bool:
        """Run as ``env.run`` does, then ``finalize`` each entity.

        Return False if it was cut short, because the entities had handled ``max_events`` events.
        """
        if max_events is not None and not max_events >= 1:
            raise ValueError(f"max_events must be 1 or more, not {max_events!r}.")
        self._events_left = inf if max_events is None else max_events
        try:
            self.env.run(until)
        finally:
            events_left, self._events_left = self._events_left, inf
        for entity in list(self.entities):
            entity.finalize()
        return events_left > 0

    def _count_event(self) -> None:
        self._events_left -= 1
        if self._events_left <= 0:
            self.env.stop()
