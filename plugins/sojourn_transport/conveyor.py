"""A conveyor, which runs a ``Belt`` in simulated time and keeps the queue for it."""

from __future__ import annotations

from math import inf
from types import MappingProxyType
from typing import Any

import sojourn as sj
from sojourn.kernel import bands, boolean
from sojourn_transport import layout
from sojourn_transport.belt import Belt, Load
from sojourn_transport.carrier import Carrier, Countdown, Move, check_environment, positive
from sojourn_transport.lanes import ByOrigin

#: The shortest load, as a share of the belt. Rounding could let shorter ones overlap.
_SHORTEST = 1e-9
#: Times count as equal if they differ by less than this share of the clock's reading.
_CLOCK_ROUNDING = 1e-14


class Ride(Move):
    """A move on a conveyor."""

    size: float
    body: Load  # Its load, as the belt knows it.


class Conveyor(Carrier):
    """A continuous belt that runs one way. A load's place is its front.

    A load boards when there is a gap for it, and stands while it is loaded or unloaded. Besides
    the statistics of a resource, ``stats.occupied`` is the length that loads cover, and
    ``stats.utilization`` is the share of the belt that they cover, while it is not off duty.

    Args:
        env: The environment.
        places: The position of each place along the belt, in the direction of travel.
        speed: The distance that it runs in one unit of time.
        accumulating: Whether loads close up behind one that stands. If not, the whole belt stops.
        loop: The length of the belt, if it is a loop. Positions are then from 0 to that.
        load: The time to put a load on: a number, a ``timedelta`` or a distribution.
        unload: The time to take one off.
        shifts: When loads may board, written as for a ``Member``. Those on the belt ride on.
        discipline: The order of boarding at each place. A queue at one holds up no other.
        options: ``queue_size``, ``name`` and the other options of a resource.
    """

    is_shared = True

    def __init__(
        self,
        env: sj.BaseEnvironment,
        places: Any,
        speed: float,
        *,
        accumulating: bool = True,
        loop: float | None = None,
        load: Any = 0,
        unload: Any = 0,
        shifts: Any = None,
        discipline: Any = None,
        **options: Any,
    ) -> None:
        check_environment(env)
        self._places = layout.positions("places", places)
        self._lap = inf if loop is None else positive("loop=, the length of the loop,", loop)
        self._length = _measure(self._places, self._lap)
        self._speed = positive("the speed of a conveyor", speed)
        on_belt = map(self._wrap, self._places.values())
        self._belt = Belt(on_belt, self._lap, boolean("accumulating=", accumulating))
        # The distance and the size for each (origin, destination, size) that has been checked.
        self._routes: dict[tuple[Any, Any, Any], tuple[float, float]] = {}
        self._handling: dict[Ride, Countdown] = {}  # The rides that are loading or unloading.
        self._is_down = self._is_blocked = self._runs = False
        self._has_shifts = shifts is not None
        self._since = 0.0  # When the odometer was brought up to date.
        self._target = inf  # The odometer's reading when the timer fires.
        if options.get("overtaking"):
            raise ValueError("a conveyor allows no overtaking: its discipline says who boards.")
        inner = "priority" if discipline is None else discipline
        self._timer = sj.Call(env, self._wake)
        self._waiting = ByOrigin(env, inner, self._rank)
        belt, options["discipline"] = sj.Member("belt", shifts=shifts), self._waiting
        super().__init__(env, [belt], self._places, load, unload, **options)

    @property
    def places(self) -> MappingProxyType[Any, float]:
        """The position of each place."""
        return MappingProxyType(self._places)

    @property
    def length(self) -> float:
        """The length of the loop, or from the first place to the last."""
        return self._length

    @property
    def speed(self) -> float:
        """The distance that it runs in one unit of time. It can be changed."""
        return self._speed

    @speed.setter
    def speed(self, speed: float) -> None:
        self._catch_up()
        self._speed = positive("the speed of a conveyor", speed)
        self.settle()

    def move(
        self,
        origin: Any,
        destination: Any,
        *,
        size: float | None = None,
        load: Any = None,
        unload: Any = None,
        stay: bool = False,
        **terms: Any,
    ) -> Move:
        """Return a request that succeeds when a load has been carried.

        Args:
            origin: The place at which it boards.
            destination: The place at which it gets off. A move to its origin covers no distance.
            size: Its length along the belt; 1 by default. One that has stayed keeps its own.
            load: The time to put it on, in place of the conveyor's.
            unload: The time to take it off, in place of the conveyor's.
            stay: Whether it stands at its destination until its next move, or its release.
            terms: ``priority``, ``patience`` and the other options of a request.
        """
        route = self._routes.get((origin, destination, size))
        distance, length = route or self._check_route(origin, destination, size)
        ride = Ride(self, **terms)
        ride.origin, ride.destination, ride.distance = origin, destination, distance
        ride.size = length
        return self._send(ride, load, unload, stay)

    def positions(self) -> dict[Move, float]:
        """Return where the front of each load is now, by its move, in their order on the belt."""
        self._catch_up()
        return {load.item: self._wrap(self._belt.position(load)) for load in self._belt}

    def _wrap(self, position: float) -> float:
        return position if self._lap == inf else position % self._lap

    # Checks

    def check_move(self, origin: Any = None, destination: Any = None, **options: Any) -> None:
        """Raise if no move can have these arguments. None stands for one that is not known yet."""
        size = options.pop("size", None)
        super().check_move(origin, destination, **options)
        if size is not None:
            self._check_size(size)
        if origin is not None and destination is not None:
            self._find_distance(origin, destination)

    def _check_route(self, origin: Any, destination: Any, size: Any) -> tuple[float, float]:
        self._check_place(origin)
        self._check_place(destination)
        distance = self._find_distance(origin, destination)
        earlier = self._find_earlier(self.env.active_process, origin)
        if size is None and earlier is not None and earlier.resource is self:
            return distance, 0.0  # A load that has stayed keeps its size, and 1 may be too long.
        route = distance, self._check_size(1 if size is None else size)
        if len(self._routes) < 1000:  # Random sizes would otherwise fill the memory.
            self._routes[origin, destination, size] = route
        return route

    def _check_size(self, size: Any) -> float:
        length = positive("the size of a load", size)
        if length > self._length:
            raise ValueError(
                f"a load of size {size!r} is longer than {self.name!r}, which is {self._length:g}."
            )
        if length < _SHORTEST * self._length:
            raise ValueError(f"a load of size {size!r} is too short to place on {self.name!r}.")
        return length

    def _find_distance(self, origin: Any, destination: Any) -> float:
        distance = self._places[destination] - self._places[origin]
        if distance < 0 and self._lap == inf:
            raise ValueError(
                f"{self.name!r} is straight and runs one way, so it cannot carry a load back from "
                f"{origin!r} to {destination!r}. If it is a loop, give its length as loop=."
            )
        return distance + self._lap if distance < 0 else distance

    # What the base class calls

    def add_statistics(self) -> None:
        """Add the length that is covered, and its share of the belt."""
        self._occupied = self.stats.slot("occupied", "time-series")
        self._share = self.stats.slot("utilization", "time-series")

    def can_serve(self, request: Any) -> bool:
        """Say whether there is a gap for a load."""
        self._catch_up()
        return not self._belt.distance_to_gap(self._places[request.origin], request.size)

    def serve(self, request: Any) -> None:
        """Put a load on the belt, or send on one that has stayed there."""
        belt, earlier = self._belt, request.earlier
        if earlier is not None and earlier.resource is self:
            self._catch_up()
            body = request.body = earlier.body
            body.item, request.size = request, body.size
            belt.redirect(body, request.distance, self._places[request.destination])
        else:
            body = request.body = Load(request, request.size)
            belt.board(body, self._places[request.origin], request.distance)
        if request.load:
            self._handle(request, request.load, self._end_loading)
        elif earlier is not None:
            self._end_loading(request)

    def leave(self, request: Any) -> None:
        """Take a load off the belt, wherever it is."""
        self._catch_up()
        if request.body.is_held:
            self._staying.pop(request, None)
            if request in self._handling:
                self._handling.pop(request).cancel()
        self._belt.remove(request.body)
        request.body = None

    def pause(self, unit: int) -> None:
        """Stop the belt, and all loading and unloading."""
        self._catch_up()
        self._is_down = True
        for timer in self._handling.values():
            timer.pause()

    def resume(self, unit: int) -> None:
        """Restart the belt, and all loading and unloading."""
        self._catch_up()
        self._is_down = False
        for timer in self._handling.values():
            timer.resume()

    def held_up_by(self, request: Any) -> list[Move]:
        """Return, for a diagnosis, the loads that stay on the belt in the way of ``request``."""
        self._catch_up()
        if request.state == "serving":
            found = self._belt.obstacles(request.body)
        else:
            head, place = self._waiting.lanes[request.origin].first(), self._places[request.origin]
            found = self._belt.obstacles_at(place, head.size)
        return [body.item for body in found if body.item in self._staying]

    def record_levels(self) -> None:
        """Report the levels after an operation, and set the timer for what comes next."""
        belt, now = self._belt, self.env.now
        if now != self._since:
            self._catch_up()
        target = belt.next_event()
        for ride in self._waiting.heads() if self._waiting.lengths else ():
            distance = belt.distance_to_gap(self._places[ride.origin], ride.size)
            if distance:
                target = min(target, belt.odometer + distance)
        self._target, self._runs = target, not (self._is_down or belt.brakes)
        if target <= belt.odometer + belt.tolerance:
            time = now
        else:
            time = now + (target - belt.odometer) / self._speed if self._runs else inf
        self._timer.schedule(time, bands.COMPLETION)
        if (belt.is_blocked() and not self._handling) != self._is_blocked:
            self._is_blocked = not self._is_blocked
            self.set_state(0, "blocked" if self._is_blocked else None)
        covered = belt.covered
        self._occupied.set(covered)
        # Time off duty does not count, and loads may hang over the start of a straight belt.
        is_off = (self._has_shifts or not self.capacity) and self.unit_states == ["off"]
        share = covered / self._length if covered < self._length else 1.0
        self._share.set_share(share, 0.0 if is_off else 1.0)

    # Time

    def _catch_up(self) -> None:
        """Bring the odometer up to date."""
        now = self.env.now
        if now != self._since:
            if self._runs:
                reading = self._belt.odometer + (now - self._since) * self._speed
                if reading > self._target:
                    reading = max(self._target, self._belt.odometer)
                self._belt.run_to(reading, abs(now) * self._speed * _CLOCK_ROUNDING)
            self._since = now

    def _wake(self) -> None:
        """Run the belt to its next event, and deal with a load that has arrived."""
        belt, self._since = self._belt, self.env.now
        if self._target > belt.odometer:
            belt.run_to(self._target, abs(self._since) * self._speed * _CLOCK_ROUNDING)
        body = belt.find_arrival()
        if body is None:
            self.settle()
        elif body.item.unload:
            self._handle(body.item, body.item.unload, self._deliver_move)
            self.settle()
        else:
            if body.item.stay:
                belt.hold(body)
            self._deliver_move(body.item)

    def _handle(self, ride: Ride, time: float, then: Any) -> None:
        """Make a load stand for ``time``, and then call ``then`` with its ride."""
        if not ride.body.is_held:
            self._belt.hold(ride.body)
        timer = self._handling[ride] = Countdown(self.env, self._end_handling, ride, then)
        if self._is_down:
            timer.pause()
        timer.start(time)

    def _end_handling(self, ride: Ride, then: Any) -> None:
        del self._handling[ride]
        self._catch_up()
        then(ride)

    def _end_loading(self, ride: Ride) -> None:
        self._pick_up(ride)
        if ride.body.is_held:
            self._belt.let_go(ride.body)
        self.settle()

    def _rank(self, ride: Ride) -> tuple[bool, float, int]:
        return not self.can_serve(ride), ride.priority, ride.serial


def _measure(positions: dict[Any, float], lap: float) -> float:
    """Return the length of a belt, if it can have these places."""
    for place, position in positions.items():
        if lap < inf and not 0 <= position <= lap:
            raise ValueError(f"{place!r} is at {position:g}, which is not on a loop of {lap:g}.")
    if len(set(positions.values())) < 2:
        raise ValueError(f"a conveyor needs at least two places apart, not {positions!r}.")
    return max(positions.values()) - min(positions.values()) if lap == inf else lap
