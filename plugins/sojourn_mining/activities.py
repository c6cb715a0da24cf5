"""A run's own event log, in the form that process mining uses."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

from sojourn.kernel import BaseEnvironment, Request
from sojourn_monitors.api import BaseLog


@attrs.define
class ActivityRow:
    """One step of one case. What has not happened is None."""

    case: str
    activity: str
    resource: str | None  #: The member or unit that began the step.
    start: float
    end: float | None


class ActivityLog(BaseLog):
    """Logs who did what to which case, and when, as ``fit_process`` and pm4py read it.

    There is a row for each request that is served from now on, in order of start.

    - The *case* is the ``"case"`` attribute of the entity or process, or else its name. A clone
      counts as its original.
    - The *activity* is the tag of the step, or the request's ``data`` if that is text, or else the
      name of the resource.
    - The *resource* is the member's name, or the resource's name and the number of its unit. A
      name that two pools have gets the pool's in front.
    """

    column_types: ClassVar[Mapping[str, type]] = {
        "case": str,
        "activity": str,
        "resource": str,
        "start": float,
        "end": float,
    }
    row_word = "steps"

    def __init__(self, env: BaseEnvironment) -> None:
        super().__init__(env)
        self._rows: list[ActivityRow] = []
        self._open: dict[int, ActivityRow] = {}  # By the serial number of the request.
        self._members: dict[str, list[str]] = {}  # By the name of the resource.
        env.observe(self)

    def watches_subject(self, subject: Any) -> bool:
        """Say whether ``subject`` is a resource that serves, and not a stock."""
        return any(getattr(subject, each, False) for each in ("has_holders", "knows_work"))

    def request_made(self, request: Request) -> None:
        """Note the case and the activity."""
        owner, data = request.owner, request.data
        activity = getattr(owner, "tag", None) or (isinstance(data, str) and data)
        row = ActivityRow(_case(request), activity or request.resource.name, None, math.nan, None)
        self._open[request.serial] = row

    def request_started(self, request: Request) -> None:
        """Add a row, unless the work is only resuming after a pause."""
        row = self._open.get(request.serial)
        if row is not None and math.isnan(row.start):
            row.resource, row.start = self._server(request), request.resource.env.now
            self._rows.append(row)

    def request_ended(self, request: Request) -> None:
        """Note the end of the step."""
        if (row := self._open.pop(request.serial, None)) is not None:
            row.end = request.resource.env.now

    def _server(self, request: Request) -> str | None:
        resource, unit = request.resource, request.unit
        if unit is None or getattr(resource, "capacity", None) == math.inf:
            return None
        if resource.name not in self._members:
            others = (part for part in resource.env.parts if part is not resource)
            taken = {name for part in others for name in _names(part)}
            own = [f"{resource.name}.{x}" if x in taken else x for x in _names(resource)]
            self._members[resource.name] = own
        names = self._members[resource.name]
        return names[unit] if names else f"{resource.name}-{unit + 1}"

    def read_columns(self) -> dict[str, Any]:
        """Return a NumPy array for each column. A missing time is NaN, and missing text None."""
        return {
            name: np.array([getattr(row, name) for row in self._rows], "O" if kind is str else kind)
            for name, kind in self.column_types.items()
        }

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[ActivityRow]:
        return iter([attrs.evolve(row) for row in self._rows])


def _case(request: Request) -> str:
    owner = request.owner
    if not hasattr(owner, "attributes"):  # A repair or a set-up is a case of its own.
        return f"request-{request.serial}"
    if "case" in owner.attributes:
        return str(owner.attributes["case"])
    if hasattr(owner, "source"):
        return f"{owner.source.name}-{owner.index}"
    # A source numbers its processes. Any others share their function's name, so they need the id.
    return str(owner.name) if owner.name[-1:].isdigit() else f"{owner.name}-{owner.id}"


def _names(resource: Any) -> list[str]:
    """Return the names of a pool's members, or nothing if they have none."""
    names = [getattr(each, "name", each) for each in getattr(resource, "members", ())]
    return names if all(isinstance(name, str) for name in names) else []
