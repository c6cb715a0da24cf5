"""What conveyors and vehicles have in common: moves, handling times, and loads that stay."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable
from math import inf
from typing import Any

import sojourn as sj
from sojourn.kernel import bands, boolean, guess, is_number
from sojourn.support import word

_OPTIONS = ("priority", "patience", "unless", "keep", "deadline", "weight", "data")


class Move(sj.Request):
    """A request to be carried. It succeeds when its load has arrived, and has been unloaded."""

    origin: Any  #: Where the load is picked up.
    destination: Any  #: Where it is put down.
    distance: float  #: How far it is carried.
    load = 0.0  #: The time to pick it up.
    unload = 0.0  #: The time to put it down.
    stay = False  #: Whether it then keeps its place.
    #: The earlier move, with ``stay=True``, that has kept its load on a carrier until now.
    earlier: Move | None = None


class Carrier(sj.BaseFacility):
    """The base of ``Conveyor`` and ``Vehicles``."""

    def __init__(
        self,
        env: sj.BaseEnvironment,
        members: list[sj.Member],
        places: Collection[Hashable],
        load: Any,
        unload: Any,
        **options: Any,
    ) -> None:
        self._known_places = places
        self._load, self._unload = _time(env, "load", load), _time(env, "unload", unload)
        # A load that stays on one carrier may go on by another.
        self._staying: dict[Move, None] = env.parts.shared.setdefault(Move, {})
        super().__init__(env, members, **options)

    def check_move(self, origin: Any = None, destination: Any = None, **options: Any) -> None:
        """Raise if no move can have these arguments. None stands for one that is not known yet."""
        for place in (origin, destination):
            if place is not None:
                self._check_place(place)
        for name, value in options.items():
            word("an option of move", name, ("load", "unload", "stay", *_OPTIONS))
            if value is not None and name in ("load", "unload"):
                _time(self.env, name, value)
            elif value is not None and name == "stay":
                boolean("stay=", value)

    def _check_place(self, place: Any) -> None:
        if place not in self._known_places:
            known = list(self._known_places)
            raise ValueError(
                f"{self.name!r} has no place {place!r}.{guess(str(place), list(map(str, known)))} "
                f"It has: {', '.join(map(repr, known[:20]))}{', ...' * (len(known) > 20)}."
            )

    def _send(self, move: Move, load: Any, unload: Any, stay: Any) -> Move:
        """Give a new move its other arguments, and submit it."""
        if load is not None or self._load:
            move.load = self._draw("load", self._load if load is None else load)
        if unload is not None or self._unload:
            move.unload = self._draw("unload", self._unload if unload is None else unload)
        if stay is not False:
            move.stay = boolean("stay=", stay)
        if self._staying:
            move.earlier = self._find_earlier(move.owner, move.origin)
        earlier = move.earlier
        if earlier is None or earlier.resource is not self:
            self.submit(move)
            return move
        if load is None:  # It is on this carrier already, so it is loaded again only on request.
            move.load = 0.0
        self.pass_on(earlier, move)
        del self._staying[earlier]
        return move

    def _draw(self, what: str, time: Any) -> float:
        drawn = self.env.duration(time, f"{self.name}.{what}")
        if drawn == inf:
            raise ValueError(f"{what}= must be finite. To keep a load in place, use stay=True.")
        return drawn

    def _find_earlier(self, owner: Any, origin: Any) -> Move | None:
        """Return the move that has left a load of ``owner`` on a carrier, if there is one.

        An entity is its own load, so it must go on from where it stays. A process may send many
        loads, so it can begin another move anywhere.
        """
        found = None
        for earlier in self._staying:
            if earlier.owner is not owner:
                continue
            if earlier.resource is not self:
                found = earlier
            elif earlier.destination == origin:
                return earlier
            elif earlier in getattr(owner, "leases", ()):
                raise ValueError(
                    f"{owner.name} has stayed on {self.name!r} at {earlier.destination!r}, so it "
                    f"cannot move from {origin!r}. Move on from there, or release it first."
                )
        return found

    def _pick_up(self, move: Move) -> None:
        """Free the place on another carrier, if any, that the load of ``move`` has now left."""
        earlier, move.earlier = move.earlier, None
        if earlier is not None and earlier.resource is not self:
            self.env.call_soon(earlier.resource.leave, earlier)

    def _deliver_move(self, move: Move) -> None:
        if move.stay:
            self._staying[move] = None
        self.finish(move, hold=move.stay)


class Countdown:
    """A timer that can be paused. It calls a function when its time is up."""

    def __init__(self, env: sj.BaseEnvironment, function: Callable[..., object], *more: Any):
        self._env, self._call = env, sj.Call(env, function, *more)
        self._due = 0.0
        self._left: float | None = None  # The time that is left, while it is paused.
        self._is_paused = False

    def start(self, delay: float) -> None:
        """Make the call after ``delay``, and before anything ordinary happens at that instant."""
        if self._is_paused:
            self._left = delay
        else:
            self._due = self._env.now + delay
            self._call.schedule(self._due, bands.COMPLETION)

    def cancel(self) -> None:
        """Do not make the call after all."""
        self._left = None
        self._call.cancel()

    def pause(self) -> None:
        """Stop its time. A call that is due now is still made."""
        self._is_paused = True
        if self._call.pending and self._due > self._env.now:
            self._left = self._due - self._env.now
            self._call.cancel()

    def resume(self) -> None:
        """Let its time pass again."""
        left, self._left, self._is_paused = self._left, None, False
        if left is not None:
            self.start(left)


def check_environment(env: Any) -> None:
    """Raise unless the first argument of a carrier is an environment."""
    if not isinstance(env, sj.BaseEnvironment):
        raise TypeError(f"a carrier's first argument is its environment, not {env!r}.")


def positive(what: str, number: Any) -> float:
    """Return ``number`` as a float, if it is finite and more than 0."""
    if isinstance(number, bool) or not is_number(number):
        raise TypeError(f"{what} must be a number, not {number!r}.")
    if not 0 < float(number) < inf:
        raise ValueError(f"{what} must be finite and more than 0, not {number!r}.")
    return float(number)


def _time(env: sj.BaseEnvironment, what: str, time: Any) -> Any:
    """Return a distribution, or a checked length of time."""
    distribution = env.distribution(time)
    if distribution is not None:
        return distribution
    try:
        length = env.timebase.duration(time)
    except TypeError as error:
        raise TypeError(f"{what}= needs a time or a distribution: {error}") from None
    if not 0 <= length < inf:
        raise ValueError(f"{what}= must be finite, and 0 or more; not {time!r}.")
    return length
