"""Vehicles, each of which drives to one load at a time and carries it."""

from __future__ import annotations

from collections.abc import Iterator
from math import inf
from typing import Any

import sojourn as sj
from sojourn.kernel import bands
from sojourn.support import listed
from sojourn_transport.carrier import Carrier, Countdown, Move, check_environment, positive
from sojourn_transport.lanes import ByOrigin
from sojourn_transport.layout import Distances


class Trip(Move):
    """A move by a vehicle. Its speeds are drawn with the call, as the work of a job is."""

    empty_speed: float
    loaded_speed: float


class Vehicle:
    """One of the vehicles. While it drives, its ``place`` is the one that it is going to."""

    timer: Countdown  # It ends each stage of a trip.
    homing: sj.Call  # It sends the vehicle home.

    def __init__(self, number: int, place: Any, home: Any, speed_factor: float) -> None:
        self.number, self.place, self.home, self.speed_factor = number, place, home, speed_factor
        self.trip: Trip | None = None
        self.is_driving = False
        self.stages: Iterator[float] = iter(())  # The time of each stage that is left.


class Vehicles(Carrier):
    """Forklifts, porters or robots. The nearest idle one comes, and the lowest number wins a tie.

    Besides those of a resource, their states are ``empty`` and ``loaded``, for the time that they
    drive; ``busy`` is the time to load and unload. ``stats.members`` has the figures of each.

    Args:
        env: The environment.
        places: Where they start: one vehicle for each item of the list.
        distances: A dict by (from, to), a square table, or a dict of positions on a line.
        speed: The distance that one drives in a unit of time, or a distribution for each leg.
        empty_speed: The speed with no load, if that differs.
        load: The time to pick a load up: a number, a ``timedelta`` or a distribution.
        unload: The time to put one down.
        home: Where a vehicle goes when no call waits: a place, or a list with one for each. It
            takes no call on the way. By default it stays where it has unloaded.
        shifts: When they are on duty, written as for a ``Member``; or a ``Schedule`` of how many.
            One that is due to leave finishes its trip first.
        members: A ``Member`` for each, for names, shifts, breaks and speeds of their own. By
            default they are ``vehicle-0``, ``vehicle-1`` and so on.
        discipline: The order of the calls that wait. ``"nearest"`` takes, of those with the best
            priority, the one nearest to an idle vehicle.
        options: ``queue_size``, ``name`` and the other options of a resource.
    """

    work_states = ("empty", "loaded")
    approach_states = ("empty",)

    def __init__(
        self,
        env: sj.BaseEnvironment,
        places: Any,
        distances: Any,
        speed: Any,
        *,
        empty_speed: Any = None,
        load: Any = 0,
        unload: Any = 0,
        home: Any = None,
        shifts: Any = None,
        members: Any = None,
        discipline: Any = None,
        **options: Any,
    ) -> None:
        check_environment(env)
        self._distances = Distances(distances)
        starts = self._find_places("places", places)
        is_list = isinstance(home, list) or (hasattr(home, "__array__") and home.ndim)
        homes = [None] * len(starts)
        if home is not None:
            homes = self._find_places("home", home if is_list else [home] * len(starts))
        if isinstance(shifts, sj.Schedule):
            options["capacity"], shifts = shifts, None
        crew = _members(members, shifts, len(starts))
        for what, given in (("home", homes), ("members", crew)):
            if len(given) != len(starts):
                raise ValueError(f"{what}= has {len(given)} items, for {len(starts)} vehicles.")
        self._speed = env.distribution(speed) or positive("speed=", speed)
        empty = self._speed if empty_speed is None else empty_speed
        self._empty_speed = env.distribution(empty) or positive("empty_speed=", empty)
        if discipline == "nearest":
            discipline = ByOrigin(env, "priority", self._rank, "Nearest()")
        known = self._distances.places
        for start, end in zip(starts, homes, strict=True):
            if end is not None:
                self._distances[start, end]  # This raises if the distance is missing.
        super().__init__(env, crew, known, load, unload, discipline=discipline, **options)
        self._stream = f"{self.name}.speed"
        self._vehicles = [
            Vehicle(number, starts[number], homes[number], member.speed)
            for number, member in enumerate(crew)
        ]
        for vehicle in self._vehicles:
            vehicle.timer = Countdown(env, self._advance, vehicle)
            vehicle.homing = sj.Call(env, self._go_home, vehicle)

    @property
    def places(self) -> list[Any]:
        """Where each vehicle is; or, while it drives, where it is going."""
        return [vehicle.place for vehicle in self._vehicles]

    def distance(self, origin: Any, destination: Any) -> float:
        """Return how far it is from one place to another."""
        self._check_place(origin)
        self._check_place(destination)
        return self._distances[origin, destination]

    def move(
        self,
        origin: Any,
        destination: Any,
        *,
        load: Any = None,
        unload: Any = None,
        stay: bool = False,
        **terms: Any,
    ) -> Move:
        """Return a request that succeeds when a load has been carried. ``unit`` says by which.

        Args:
            origin: The place at which it is picked up.
            destination: The place at which it is put down.
            load: The time to pick it up, in place of that of the vehicles.
            unload: The time to put it down, in place of that of the vehicles.
            stay: Whether it keeps its vehicle until its next move, or its release.
            terms: ``priority``, ``patience`` and the other options of a request.
        """
        distance = self._distances.get((origin, destination))
        if distance is None:
            distance = self.distance(origin, destination)
        if not self._distances.is_complete:
            self._check_legs(origin, destination)
        trip = Trip(self, **terms)
        trip.origin, trip.destination, trip.distance = origin, destination, distance
        trip.empty_speed = self._draw_speed(self._empty_speed)
        trip.loaded_speed = self._draw_speed(self._speed)
        return self._send(trip, load, unload, stay)

    # Checks

    def check_move(self, origin: Any = None, destination: Any = None, **options: Any) -> None:
        """Raise if no move can have these arguments. None stands for one that is not known yet."""
        super().check_move(origin, destination, **options)
        if origin is not None and destination is not None:
            self._distances[origin, destination]

    def _check_legs(self, origin: Any, destination: Any) -> None:
        """Raise if a distance is missing from the empty legs that a new call may lead to."""
        for vehicle in self._vehicles:
            if vehicle.home is not None:
                self._distances[destination, vehicle.home]
            if not self.queue_length:  # Otherwise it is not known where it will be.
                start = vehicle.place if vehicle.trip is None else vehicle.trip.destination
                self._distances[start, origin]

    def _find_places(self, what: str, places: Any) -> list[Any]:
        if isinstance(places, str | dict | set) or not hasattr(places, "__iter__"):
            raise TypeError(f"{what}= needs a list, with a place for each vehicle; not {places!r}.")
        found = listed(what, places)
        if not found:
            raise ValueError(f"{what}= is empty, and there must be at least one vehicle.")
        for place in found:
            if place not in self._distances.places:
                known = ", ".join(map(repr, self._distances.places))
                raise ValueError(f"{what}= has {place!r}, but distances has only {known}.")
        return found

    def _draw_speed(self, speed: Any) -> float:
        if type(speed) is float:
            return speed
        drawn = self.env.sample(speed, None, self._stream)
        if type(drawn) is float and 0 < drawn < inf:
            return drawn
        return positive(f"a speed that {self.name!r} draws from {speed!r}", drawn)

    # What the base class calls

    def choose_unit(self, request: Any, free: list[int]) -> int:
        """Return the nearest of the idle vehicles."""
        distances = self._distances_to(request.origin, free)
        return free[distances.index(min(distances))]

    def serve(self, request: Any) -> None:
        """Send a vehicle on a trip."""
        vehicle = self._vehicles[request.unit]
        vehicle.trip, vehicle.stages = request, self._carry(vehicle, request)
        vehicle.timer.start(next(vehicle.stages, 0.0))

    def leave(self, request: Any) -> None:
        """Free a vehicle. If its trip is cut short, it drives on empty to the end of its leg."""
        vehicle = self._vehicles[request.unit]
        vehicle.trip = None
        if request.stay:
            self._staying.pop(request, None)
        if vehicle.is_driving:
            vehicle.stages = iter(())
            self.set_state(vehicle.number, "empty")
        else:
            vehicle.timer.cancel()
            self._stand_by(vehicle)

    def pause(self, unit: int) -> None:
        """Stop a vehicle where it is."""
        self._vehicles[unit].timer.pause()

    def resume(self, unit: int) -> None:
        """Let a vehicle go on."""
        self._vehicles[unit].timer.resume()

    # Trips

    def _carry(self, vehicle: Vehicle, trip: Trip) -> Iterator[float]:
        """Yield the time of each stage of a trip, as it begins."""
        is_aboard = trip.earlier is not None and trip.earlier.resource is self
        distance = 0.0 if is_aboard else self._distances[vehicle.place, trip.origin]
        if distance:
            yield self._drive(vehicle, "empty", trip.origin, distance / trip.empty_speed)
        vehicle.place = trip.origin
        if trip.load:
            self.set_state(vehicle.number, None)
            yield trip.load
        if trip.earlier is not None:
            self._pick_up(trip)
        if trip.distance:
            time = trip.distance / trip.loaded_speed
            yield self._drive(vehicle, "loaded", trip.destination, time)
        vehicle.place = trip.destination
        self.set_state(vehicle.number, None)
        if trip.unload:
            yield trip.unload

    def _drive(self, vehicle: Vehicle, state: str, place: Any, time: float) -> float:
        vehicle.place, vehicle.is_driving = place, True
        self.set_state(vehicle.number, state)
        return time / vehicle.speed_factor

    def _advance(self, vehicle: Vehicle) -> None:
        """Begin a vehicle's next stage, or end its trip."""
        vehicle.is_driving = False
        time = next(vehicle.stages, None)
        if time is not None:
            vehicle.timer.start(time)
        elif vehicle.trip is not None:
            self._deliver_move(vehicle.trip)
        else:
            self.set_state(vehicle.number, None)
            self._stand_by(vehicle)
            self.settle()

    def _stand_by(self, vehicle: Vehicle) -> None:
        if vehicle.home is not None and vehicle.home != vehicle.place:
            # It leaves at the end of the instant, since the load that it put down may call again.
            vehicle.homing.schedule(self.env.now, bands.EXPIRY)

    def _go_home(self, vehicle: Vehicle) -> None:
        if vehicle.trip is None and not vehicle.is_driving:
            distance = self._distances[vehicle.place, vehicle.home]
            time = distance / self._draw_speed(self._empty_speed)
            vehicle.stages = iter(())
            vehicle.timer.start(self._drive(vehicle, "empty", vehicle.home, time))

    def _rank(self, trip: Trip) -> tuple[float, float, int]:
        nearest = min(self._distances_to(trip.origin, self.free_units()), default=0.0)
        return trip.priority, nearest, trip.serial

    def _distances_to(self, place: Any, numbers: list[int]) -> list[float]:
        return [self._distances[self._vehicles[number].place, place] for number in numbers]


def _members(members: Any, shifts: Any, count: int) -> list[sj.Member]:
    if members is None:
        return [sj.Member(f"vehicle-{number}", shifts=shifts) for number in range(count)]
    if shifts is not None:
        raise TypeError("with members=, give each Member its own shifts, and leave shifts= out.")
    return listed("members", members)
