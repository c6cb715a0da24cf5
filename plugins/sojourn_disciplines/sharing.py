"""The disciplines that share or slice a facility's servers."""

from __future__ import annotations

from datetime import timedelta
from decimal import Decimal
from math import inf
from numbers import Real
from typing import Any

import attrs

from sojourn.kernel import AbstractResource, Server, SharingDiscipline
from sojourn.support import count_limit
from sojourn_disciplines.shares import SharedServer
from sojourn_disciplines.tiers import TierServer
from sojourn_disciplines.turns import TurnServer


def _check_limit(_discipline: object, _field: object, limit: Any) -> None:
    count_limit("limit", limit, 1)


def _check_quantum(_discipline: object, _field: object, quantum: Any) -> None:
    if quantum is None:
        raise TypeError(
            "round robin needs the length of a turn: use discipline=sj.RoundRobin(quantum=...)."
        )
    if not isinstance(quantum, Real | Decimal | timedelta):
        raise TypeError(f"quantum must be a number or a timedelta, not {quantum!r}.")
    length = quantum.total_seconds() if isinstance(quantum, timedelta) else float(quantum)
    if not 0 < length < inf:
        raise ValueError(
            f"quantum must be positive and finite, not {quantum!r}. "
            "The two extremes are the disciplines 'ps' and 'fcfs'."
        )


@attrs.frozen(kw_only=True, slots=False)
class ProcessorSharing(SharingDiscipline):
    """``ps``: each of n jobs on c servers runs at the speed min(1, c/n).

    Jobs made with ``weight=`` run at speeds in proportion to their weights, except that none
    runs faster than 1: what it cannot use goes to the others.

    Args:
        limit: How many jobs may share at once. The others wait in order of arrival.
    """

    limit: float | None = attrs.field(default=None, validator=_check_limit)

    @property
    def makes_jobs_wait(self) -> bool:  # type: ignore[override]
        """Whether a job can have to wait, which is so only with a limit."""
        return self.limit is not None and self.limit < inf

    def server(self, facility: AbstractResource) -> Server:
        """Return a new ``Server`` for ``facility``."""
        return SharedServer(inf if self.limit is None else float(self.limit))


@attrs.frozen(kw_only=True, slots=False)
class RoundRobin(SharingDiscipline):
    """``rr``: jobs take turns, and one that is not done goes to the back of the queue.

    Args:
        quantum: The length of a turn: a number or a ``timedelta``. It must be given.
    """

    quantum: float | timedelta = attrs.field(default=None, validator=_check_quantum)

    def server(self, facility: AbstractResource) -> Server:
        """Return a new ``Server`` for ``facility``."""
        return TurnServer(facility.env.timebase.duration(self.quantum))


class LeastAttainedService(SharingDiscipline):
    """``las``: the jobs that have had the least service run, and equals share."""

    makes_jobs_wait = False

    def server(self, facility: AbstractResource) -> Server:
        """Return a new ``Server`` for ``facility``."""
        return TierServer()
