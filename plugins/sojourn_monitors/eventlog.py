"""A record of every visit to a resource."""

from __future__ import annotations

import importlib
import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import attrs

from sojourn.kernel import AbstractResource, BaseEnvironment, Observer, Request
from sojourn.kernel.tables import Table
from sojourn_monitors.animation import Move, vidigi_rows
from sojourn_monitors.formats import Csv
from sojourn_monitors.output import BYTE_ORDER_MARK, Output, Target

_COLUMNS = {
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
_TIMES = ("arrived", "started", "ended")
#: How many visits are shown in Jupyter.
_SHOWN = 20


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


class EventLog(Observer):
    """Logs the requests made from now on: to the ``resources`` given, or else to all.

    Iterate over it for a ``Visit`` each, in order of arrival.
    """

    def __init__(self, env: BaseEnvironment, *resources: AbstractResource) -> None:
        if not isinstance(env, BaseEnvironment):
            raise TypeError(f"an event log's first argument is its environment, not {env!r}.")
        for resource in resources:
            if not isinstance(resource, AbstractResource):
                raise TypeError(f"an event log follows resources, not {resource!r}.")
            if resource.env is not env:
                raise ValueError(f"{resource!r} belongs to another environment.")
        self._env = env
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

    def to_pandas(self, *, dates: bool = False) -> Any:
        """Return the visits as a pandas data frame; with ``dates``, times are dates."""
        pandas = _need("pandas")
        types = {int: "Int64", float: "float64", str: "string", bool: "bool"}
        date = pandas.Series([self._env.timebase.date(0)]).dtype if dates else None
        return pandas.DataFrame(
            {
                name: pandas.Series(cells, dtype=date if dates and name in _TIMES else types[kind])
                for name, (kind, cells) in self._columns(dates).items()
            }
        )

    def to_polars(self, *, dates: bool = False) -> Any:
        """Return the visits as a Polars data frame; with ``dates``, times are dates."""
        polars = _need("polars")
        date = polars.Series([self._env.timebase.date(0)]).dtype if dates else None
        return polars.DataFrame(
            polars.Series(name, cells, date if dates and name in _TIMES else kind)
            for name, (kind, cells) in self._columns(dates).items()
        )

    def to_csv(self, to: Target = None, *, dates: bool = False, **options: str) -> None:
        """Write the visits to a path or a stream, with the options of a report's ``"csv"``."""
        csv, columns = Csv(**options), self._columns(dates)
        names, rows = list(columns), zip(*(cells for _, cells in columns.values()), strict=True)
        text = csv.header(names) + "".join(csv.row(names, row) for row in rows)
        output = Output(to)
        try:
            output.write(BYTE_ORDER_MARK + text if output.is_file and not text.isascii() else text)
        finally:
            output.release()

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
        frame = _need("pandas").DataFrame(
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

    def _repr_html_(self) -> str:
        visits = itertools.islice(self, _SHOWN)
        rows = ([_spell(getattr(visit, name)) for name in _COLUMNS] for visit in visits)
        note = f"the first {_SHOWN} of {len(self):,} visits" if len(self) > _SHOWN else ""
        return Table(list(_COLUMNS), rows, note, left={1, 2, 8}).html()

    def _note(self, request: Request, state: str) -> None:
        visit = self._open.get(request.serial)
        if visit is not None:
            self._moves.append(Move(visit, float(self._env.now), state, request.unit))

    def _columns(self, dates: bool) -> dict[str, tuple[type, list[Any]]]:
        visits, date = list(self), self._env.timebase.date
        columns = {}
        for name, kind in _COLUMNS.items():
            cells = [getattr(visit, name) for visit in visits]
            if dates and name in _TIMES:
                cells = [None if time is None else date(time) for time in cells]
            columns[name] = (kind, cells)
        return columns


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


def _spell(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.8g}"
    return "" if cell is None else str(cell)


def _need(library: str) -> Any:
    try:
        return importlib.import_module(library)
    except ModuleNotFoundError as error:
        error.add_note(f"This export needs it: pip install {library}")
        raise
