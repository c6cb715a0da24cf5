"""Where the loads on a continuous belt are. This module deals in distances, and not in time.

The belt has an odometer. A load that moves keeps its distance from that, so nothing is updated
until a load arrives, or catches up with one that stands. Loads that have closed up form a *train*,
which stops and starts as one, so a long queue costs no more than a short one.

Positions on a loop are not wrapped. No load overtakes, so the order of the trains never changes,
and the first is one lap ahead of the last.
"""

from __future__ import annotations

import itertools
from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Iterable, Iterator
from heapq import heappop, heappush
from math import inf
from typing import Any

import attrs

#: Positions count as equal if they differ by less than this share of the distances involved.
_ROUNDING = 1e-13
#: With fewer trains than this, a linear search is quicker than bisection.
_FEW_TRAINS = 64


@attrs.define(eq=False)
class Load:
    """Something on the belt. Its front is ``offset`` from its train's origin."""

    item: Any
    size: float
    train: Train = None  # type: ignore[assignment]  # It has one while it is on the belt.
    offset: float = 0.0
    goal: float = inf  # The position at which it arrives.
    is_held: bool = False  # Whether it has been made to stand. If so, it leads its train.


@attrs.define(eq=False)
class Train:
    """Loads with no gaps between them, the leader first."""

    shift: float  # Its origin is at this position, plus the odometer while it moves.
    is_moving: bool
    loads: deque[Load] = attrs.Factory(deque)
    #: A heap of where its origin is when each load arrives. Loads that have left it are stale.
    arrivals: list[tuple[float, int, Load]] = attrs.Factory(list)
    ticket: int = 0  # The number of its one valid entry in the belt's agenda.


class Belt:
    """The loads on one belt. ``lap`` is the length of a loop, or infinity for a straight belt."""

    def __init__(self, places: Iterable[float], lap: float, accumulates: bool) -> None:
        self._places = sorted(places)
        self._lap, self._accumulates = lap, accumulates
        self._extent = max(*map(abs, self._places), 0 if lap == inf else lap)
        self._trains: list[Train] = []  # The rearmost first.
        self._agenda: list[tuple[float, int, Train]] = []  # A heap of the trains' next events.
        self._tickets = itertools.count(1)
        self._standing = 0  # How many trains stand, on a belt that accumulates.
        self.brakes = 0  # How many loads stop the whole of a belt that does not accumulate.
        self.covered = 0.0  # The sum of the sizes.
        self.odometer = 0.0
        self.tolerance = _ROUNDING * self._extent

    def __iter__(self) -> Iterator[Load]:
        """Yield the loads, the foremost first."""
        return (load for train in reversed(self._trains) for load in train.loads)

    def is_blocked(self) -> bool:
        """Say whether it has loads, and none of them can move."""
        return self.brakes > 0 or 0 < self._standing == len(self._trains)

    def position(self, load: Load) -> float:
        """Return where the front of ``load`` is, not wrapped."""
        return self._origin(load.train) + load.offset

    # Running

    def run_to(self, odometer: float, error: float) -> None:
        """Set the odometer, up to ``next_event``. The clock's rounding may be out by ``error``."""
        if self._trains:
            self.odometer = odometer
        else:  # Start afresh, so that rounding errors do not grow.
            self.odometer = 0.0
            self._agenda.clear()
        self.tolerance = _ROUNDING * (self._extent + self.odometer) + error

    def next_event(self) -> float:
        """Return the reading of the odometer at which ``find_arrival`` must be called."""
        agenda = self._agenda
        while agenda and agenda[0][1] != agenda[0][2].ticket:
            heappop(agenda)
        return agenda[0][0] if agenda else inf

    def find_arrival(self) -> Load | None:
        """Stop the trains that have caught up, and return a load that has arrived, if any has.

        The caller must then hold that load, or remove it.
        """
        agenda, reach = self._agenda, self.odometer + self.tolerance
        while agenda and agenda[0][0] <= reach:
            _, ticket, train = heappop(agenda)
            if ticket != train.ticket:
                continue
            origin, _, load = _first_arrival(train)
            if load.is_held:  # It is being loaded at its destination. ``let_go`` plans it again.
                continue
            if origin - train.shift <= reach:
                return load if len(train.loads) == 1 else _last_to_arrive(train, reach)
            index = self._index(train)
            if self._meeting_point(index) <= reach:
                self._close_up(index)
            else:
                self._plan(index)
        return None

    def distance_to_gap(self, place: float, size: float) -> float:
        """Return 0 if a load can board; or how far the belt must run before it may be able to."""
        index, front = self._find(place, size)
        if index == len(self._trains):
            return 0.0
        train = self._trains[index]
        overlap = front - self._tail(train)
        return 0.0 if overlap <= self.tolerance else overlap if train.is_moving else inf

    def obstacles(self, load: Load) -> list[Load]:
        """Return the held loads that keep ``load`` from moving."""
        if not self._accumulates:
            return [each for each in self if each.is_held] if self.brakes else []
        train: Train | None = load.train
        while train is not None and not train.is_moving:
            if train.loads[0].is_held:
                return [train.loads[0]]
            train = self._ahead(self._index(train))[0]
        return []

    def obstacles_at(self, place: float, size: float) -> list[Load]:
        """Return the held loads that keep a load of ``size`` from boarding at ``place``."""
        if not self.distance_to_gap(place, size):
            return []
        return self.obstacles(self._trains[self._find(place, size)[0]].loads[0])

    # Loads

    def board(self, load: Load, place: float, distance: float) -> None:
        """Put ``load`` in a gap with its front at ``place``, and send it on its way."""
        index, front = self._find(place, load.size)
        train = Train(front - self.odometer, True)
        load.goal = front + distance
        self.covered += load.size
        self._add(load, train)
        self._trains.insert(index, train)
        self._plan(index)

    def redirect(self, load: Load, distance: float, destination: float) -> None:
        """Give a new goal to a load that has arrived, and is held."""
        laps = round((load.goal + distance - destination) / self._lap)
        # The goal is worked out from the place, so that rounding errors do not add up.
        load.goal = destination + laps * self._lap if laps else destination
        heappush(load.train.arrivals, (load.goal - load.offset, next(self._tickets), load))

    def hold(self, load: Load) -> None:
        """Make ``load`` stand where it is."""
        load.is_held = True
        if self._accumulates:
            self._stop(self._split_ahead_of(load))
        else:
            self.brakes += 1

    def let_go(self, load: Load) -> None:
        """Undo ``hold``."""
        load.is_held = False
        if self._accumulates:
            self._start(self._index(load.train))
        else:
            self.brakes -= 1
            self._plan(self._index(load.train))

    def remove(self, load: Load) -> None:
        """Take ``load`` off, wherever it is."""
        if load.is_held and not self._accumulates:
            self.brakes -= 1
        index = self._split_ahead_of(load)
        train = self._trains[index]
        train.loads.popleft()
        load.train = None  # type: ignore[assignment]
        self.covered -= load.size
        if not train.loads:
            del self._trains[index]
            if not self._trains:
                self.covered = 0.0
            train.ticket = 0
            self._standing -= not train.is_moving
            index = self._behind(index) if self._standing else -1
            if index < 0:
                return
        if self._trains[index].is_moving:
            self._plan(index)
        else:
            self._start(index)

    # Trains

    def _origin(self, train: Train) -> float:
        return train.shift + self.odometer if train.is_moving else train.shift

    def _front(self, train: Train) -> float:
        origin = train.shift + self.odometer if train.is_moving else train.shift
        return origin + train.loads[0].offset

    def _tail(self, train: Train) -> float:
        return self._origin(train) + train.loads[-1].offset - train.loads[-1].size

    def _index(self, train: Train) -> int:
        if train is self._trains[-1]:
            return len(self._trains) - 1
        if len(self._trains) < _FEW_TRAINS:
            return self._trains.index(train)
        return bisect_left(self._trains, self._front(train), key=self._front)

    def _behind(self, index: int) -> int:
        """Return the index of the train behind the one at ``index``; or -1."""
        return index - 1 if index or self._lap == inf else len(self._trains) - 1

    def _ahead(self, index: int) -> tuple[Train | None, float]:
        """Return the train ahead, and what to add to its positions."""
        if index + 1 < len(self._trains):
            return self._trains[index + 1], 0.0
        return (self._trains[0], self._lap) if index and self._lap < inf else (None, 0.0)

    def _find(self, place: float, size: float) -> tuple[int, float]:
        """Return the index of the first train that is not wholly behind a load that would board.

        Also return the front of that load, on the lap that goes with the index.
        """
        trains, back = self._trains, self.tolerance - size
        if not trains:
            return 0, place
        if self._lap < inf:
            place += (self._front(trains[-1]) - place - back) // self._lap * self._lap
        elif self._front(trains[0]) > place + back:  # This is the usual case, at the belt's start.
            return 0, place
        return bisect_right(trains, place + back, key=self._front), place

    def _plan(self, index: int) -> None:
        """Put a moving train's next event on the agenda. If it proves early, that does no harm."""
        train = self._trains[index]
        reading = _first_arrival(train)[0] - train.shift
        if self._standing:
            reading = min(reading, self._meeting_point(index))
        train.ticket = next(self._tickets)
        heappush(self._agenda, (reading, train.ticket, train))

    def _meeting_point(self, index: int) -> float:
        """Return the reading at which a moving train meets the one ahead, if that stands."""
        ahead, lap = self._ahead(index)
        if ahead is None or ahead.is_moving:
            return inf
        return self.odometer + self._tail(ahead) + lap - self._front(self._trains[index])

    def _stop(self, index: int) -> None:
        train = self._trains[index]
        if train.is_moving:
            train.shift, train.is_moving, train.ticket = train.shift + self.odometer, False, 0
            self._standing += 1
        self._plan_behind(index)

    def _plan_behind(self, index: int) -> None:
        behind = self._behind(index)
        if behind >= 0 and self._trains[behind].is_moving:
            self._plan(behind)

    def _start(self, index: int) -> None:
        """Start a train, and those that stand behind it. Any that cannot go will stop again."""
        while index >= 0:
            train = self._trains[index]
            if train.is_moving or train.loads[0].is_held:
                return
            train.shift, train.is_moving = train.shift - self.odometer, True
            self._standing -= 1
            self._plan(index)
            index = self._behind(index)

    def _close_up(self, index: int) -> None:
        """Stop a train that has met the one ahead, and make it part of that.

        Trains are not joined across a place, since work there would part them again each time.
        """
        train = self._trains[index]
        ahead, lap = self._ahead(index)
        assert ahead is not None
        front = self._front(train) - self.tolerance
        if front + self._to_next_place(front) < self._front(ahead) + lap - self.tolerance:
            self._stop(index)
            return
        for load in train.loads:
            load.offset = ahead.loads[-1].offset - ahead.loads[-1].size
            load.goal -= lap
            self._add(load, ahead)
        del self._trains[index]
        train.ticket = 0
        self._plan_behind(index)

    def _to_next_place(self, position: float) -> float:
        places = self._places
        position = position if self._lap == inf else position % self._lap
        index = bisect_left(places, position)
        return (places[index] if index < len(places) else places[0] + self._lap) - position

    def _split_ahead_of(self, load: Load) -> int:
        """Make the loads ahead of ``load`` a train of their own. Return the index of its train."""
        train = load.train
        index = self._index(train)
        if train.loads[0] is not load:
            ahead = Train(train.shift, train.is_moving)
            while train.loads[0] is not load:
                self._add(train.loads.popleft(), ahead)
            self._trains.insert(index + 1, ahead)
            if ahead.is_moving:
                self._plan(index + 1)
            else:
                self._standing += 1
        return index

    def _add(self, load: Load, train: Train) -> None:
        load.train = train
        train.loads.append(load)
        heappush(train.arrivals, (load.goal - load.offset, next(self._tickets), load))


def _first_arrival(train: Train) -> tuple[float, int, Load]:
    arrivals = train.arrivals
    while True:
        origin, _, load = entry = arrivals[0]
        if load.train is train and origin == load.goal - load.offset:
            return entry
        heappop(arrivals)


def _last_to_arrive(train: Train, reach: float) -> Load:
    """Return the rearmost load that has arrived. To stop one ahead first would hide it."""
    arrivals, due = train.arrivals, {}
    while arrivals and arrivals[0][0] - train.shift <= reach:
        origin, _, load = entry = heappop(arrivals)
        if load.train is train and origin == load.goal - load.offset:
            due[load] = entry
    for entry in due.values():
        heappush(arrivals, entry)
    return min(due, key=lambda load: load.offset)
