"""A record of every visit to a resource."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, NamedTuple

import attrs

from sojourn.kernel import AbstractResource, BaseEnvironment, Request
from sojourn.kernel.checks import library
from sojourn_monitors.animation import Move, vidigi_rows
from sojourn_monitors.logs import Log


@attrs.frozen
class Visit:
    """One request to one resource. What has not happened is None."""

    entity_id: int | None  #: The ``id`` of the process or entity that asked, if any did.
    entity: str | None  #: Its name.
    resource: str
    arrived: float
    started: float | None  #: When service first began.
    ended: float | None
    service: float  #: The time in service so far, without the time spent preempted.
    unit: int | None  #: The unit that served it last.
    outcome: str  #: The request's ``state``: "waiting" or "serving" if it is unfinished.
    finished: bool  #: Whether it has left the resource, served or not.
    #: Each spell of service as (start, end, unit); one that is in progress ends now.
    spells: tuple[tuple[float, float, int | None], ...]


class _Caller(NamedTuple):
    entity_id: int | None
    entity: str | None
    resource: str


class EventLog(Log):
    """Logs the requests made from now on: to the ``resources`` given, or else to all.

    Iterate over it for a ``Visit`` each, in order of arrival.
    """

    _COLUMNS: ClassVar[Mapping[str, type]] = {
        "entity_id": int,
        "entity": str,
        "resource": str,
        "arrived": float,
        "started": float,
        "ended": float,
        "service": float,
        "unit": int,
        "outcome": str,
        "finished": bool,
    }
    _ROWS = "visits"

    def __init__(self, env: BaseEnvironment, *resources: AbstractResource) -> None:
        super().__init__(env)
        for resource in resources:
            if not isinstance(resource, AbstractResource):
                raise TypeError(f"an event log follows resources, not {resource!r}.")
            if resource.env is not env:
                raise ValueError(f"{resource!r} belongs to another environment.")
        self._only = {resource.name for resource in resources}
        self._callers: list[_Caller] = []
        self._moves: list[Move] = []
        self._open: dict[int, int] = {}  # From a request's serial to its place in `_callers`.
        env.observe(self)

    def request_made(self, request: Request) -> None:
        """Open a visit."""
        resource, owner = request.resource.name, request.owner
        if not self._only or resource in self._only:
            number, name = (None, None) if owner is None else (owner.id, owner.name)
            self._open[request.serial] = len(self._callers)
            self._callers.append(_Caller(number, name, resource))
            self._note(request, "waiting")

    def request_started(self, request: Request) -> None:
        """Note the start of a spell of service."""
        self._note(request, "serving")

    def request_paused(self, request: Request) -> None:
        """Note the end of a spell of service."""
        self._note(request, "waiting")

    def request_ended(self, request: Request) -> None:
        """Close a visit."""
        self._note(request, request.state)
        self._open.pop(request.serial, None)

    def to_vidigi(self) -> Any:
        """Return the pandas data frame that ``vidigi.animation.animate_activity_log`` takes.

        The events are ``arrival``, ``depart`` and, for a resource called desk,
        ``desk_wait_begins``, ``desk_begins`` and ``desk_ends``.
        """
        # A request that nobody owns is drawn as an entity of its own.
        visitors = [
            (-1 - number if caller.entity_id is None else caller.entity_id, caller.resource)
            for number, caller in enumerate(self._callers)
        ]
        frame = library("pandas", "to_vidigi()").DataFrame(
            vidigi_rows(visitors, self._moves),
            columns=["entity_id", "event_type", "event", "time", "resource_id"],
        )
        return frame.astype({"entity_id": int, "time": float, "resource_id": float})

    def __len__(self) -> int:
        return len(self._callers)

    def __iter__(self) -> Iterator[Visit]:
        histories: list[list[Move]] = [[] for _ in self._callers]
        for move in self._moves:
            histories[move.visit].append(move)
        now = float(self._env.now)
        return (_visit(*pair, now) for pair in zip(self._callers[:], histories, strict=True))

    def __repr__(self) -> str:
        return f"<EventLog of {len(self):,} visits, {len(self._open):,} unfinished>"

    def _note(self, request: Request, state: str) -> None:
        visit = self._open.get(request.serial)
        if visit is not None:
            self._moves.append(Move(visit, float(self._env.now), state, request.unit))


def _visit(caller: _Caller, moves: list[Move], now: float) -> Visit:
    ends = [*(move.time for move in moves[1:]), now]
    pairs = zip(moves, ends, strict=True)
    spells = tuple((move.time, end, move.unit) for move, end in pairs if move.state == "serving")
    last = moves[-1]
    return Visit(
        *caller,
        arrived=moves[0].time,
        started=spells[0][0] if spells else None,
        ended=last.time if last.final else None,
        service=sum((end - start for start, end, _ in spells), 0.0),
        unit=spells[-1][2] if spells else None,
        outcome=last.state,
        finished=last.final,
        spells=spells,
    )
