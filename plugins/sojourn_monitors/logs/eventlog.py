"""A record of every visit to a resource."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

import attrs

from sojourn.kernel import AbstractResource, BaseEnvironment, Request
from sojourn.support import library
from sojourn_monitors.logs.animation import vidigi_rows
from sojourn_monitors.logs.base import BaseLog, as_lists
from sojourn_monitors.logs.recording import VisitRecorder

if TYPE_CHECKING:
    from sojourn_monitors.logs.arrays import Array
    from sojourn_monitors.logs.states import StateSpell
    from sojourn_monitors.logs.visits import Visits

_STATE_COLUMNS = ("state_times", "state_resources", "state_units", "states")
#: If a resource keeps no states, its units are logged as idle at the start, up to this many.
_MOST_IDLE = 1000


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


class EventLog(BaseLog):
    """Logs the requests made from now on: to the ``resources`` given, or else to all.

    Iterate over it for a ``Visit`` each, in order of arrival.
    """

    column_types: ClassVar[Mapping[str, type]] = {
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
    row_word = "visits"
    recorded = ("callers", "resources", "times", "moves", "units", *_STATE_COLUMNS)
    may_be_partial = False  # Whether it may leave out resources that send no notices.

    def __init__(self, env: BaseEnvironment, *resources: AbstractResource) -> None:
        super().__init__(env)
        for resource in resources:
            if not isinstance(resource, AbstractResource):
                raise TypeError(
                    f"an event log follows resources, native ones only; not {resource!r}."
                )
            if resource.env is not env:
                raise ValueError(f"{resource!r} belongs to another environment.")
        self._follows_all = not (resources or self.may_be_partial)
        self._check_complete()
        self._recorder = VisitRecorder(env, {resource.name for resource in resources})
        for part in resources or env.parts:
            for unit, state in enumerate(_present_states(part)):
                self._recorder.unit_changed(part, unit, state)
        self.start_recorder(self._recorder, EventLog)

    def request_made(self, request: Request) -> None:
        """Open a visit."""
        if self._recorder.watches_subject(request.resource):
            self._recorder.request_made(request)

    def request_started(self, request: Request) -> None:
        """Note the start of a spell of service."""
        if self._recorder.watches_subject(request.resource):
            self._recorder.request_started(request)

    def request_paused(self, request: Request) -> None:
        """Note the end of a spell of service."""
        if self._recorder.watches_subject(request.resource):
            self._recorder.request_paused(request)

    def request_ended(self, request: Request) -> None:
        """Close a visit."""
        if self._recorder.watches_subject(request.resource):
            self._recorder.request_ended(request)

    def unit_changed(self, resource: Any, unit: int, state: str) -> None:
        """Note a unit's new state."""
        if self._recorder.watches_subject(resource):
            self._recorder.unit_changed(resource, unit, state)

    def unit_states(self) -> dict[tuple[str, int], list[StateSpell]]:
        """Return each unit's spells as (start, end, state), by its resource's name and its number.

        At a resource that keeps no states, a unit whose holder is in another queue is waiting.
        """
        from sojourn_monitors.logs.states import state_spells

        kinds = zip(_STATE_COLUMNS, (float, str, int, str), strict=True)
        columns = (self.to_array(getattr(self._recorder, name), kind) for name, kind in kinds)
        notices = zip(*(column.tolist() for column in columns), strict=True)
        return state_spells(notices, list(self), self._environment.now)

    def read_columns(self) -> dict[str, Array]:
        """Return a NumPy array for each column. A missing value is NaN, -1 or None, by type."""
        return self._checked_visits().columns()

    def to_vidigi(self) -> Any:
        """Return the pandas data frame that ``vidigi.animation.animate_activity_log`` takes.

        The events are ``arrival``, ``depart`` and, for a resource called desk,
        ``desk_wait_begins``, ``desk_begins`` and ``desk_ends``.
        """
        visits = self._checked_visits()
        columns = as_lists(visits.columns())
        callers = enumerate(zip(columns["entity_id"], columns["resource"], strict=True))
        # A request that nobody owns is drawn as an entity of its own.
        visitors = [(-1 - row if who is None else who, where) for row, (who, where) in callers]
        frame = library("pandas", "to_vidigi()").DataFrame(
            vidigi_rows(visitors, visits.moves()),
            columns=["entity_id", "event_type", "event", "time", "resource_id"],
        )
        # When nobody queues, vidigi adds a number to the events, which Arrow's strings refuse.
        return frame.astype(
            {"entity_id": int, "event": object, "time": float, "resource_id": float}
        )

    def __len__(self) -> int:
        self._check_complete()
        return self._recorder.callers.ids.size

    def __iter__(self) -> Iterator[Visit]:
        visits = self._checked_visits()
        return map(Visit, *as_lists(visits.columns()).values(), visits.spells())

    def __repr__(self) -> str:
        size, unfinished = self._recorder.callers.ids.size, self._visits().count_unfinished()
        return f"<EventLog of {size:,} visits, {unfinished:,} unfinished>"

    def __getstate__(self) -> dict[str, Any]:
        self._check_complete()
        return super().__getstate__()

    def _check_complete(self) -> None:
        reason = getattr(self._environment, "unobserved_resources", None)
        if reason and self._follows_all:
            raise TypeError(
                f"an event log cannot have every visit of this model: {reason}. For a log of "
                "only some resources, name them, as in EventLog(env, desk)."
            )

    def _checked_visits(self) -> Visits:
        self._check_complete()
        return self._visits()

    def _visits(self) -> Visits:
        from sojourn_monitors.logs.visits import Visits  # It imports NumPy.

        return Visits(self._recorder, self._environment.now)


def _present_states(part: Any) -> list[str]:
    """Return the state of each unit of a part, if it is a resource that has units."""
    if not (isinstance(part, AbstractResource) and getattr(part, "has_holders", False)):
        return []
    resource: Any = part
    most = getattr(resource, "most_units", 0)
    units = range(int(most) if most <= _MOST_IDLE else 0)
    states = getattr(resource, "unit_states", None)
    return states or ["idle" if unit < resource.capacity else "off" for unit in units]
