"""Disciplines that go by a rank."""

from __future__ import annotations

from typing import Any

from sojourn.kernel.discipline import RankedDiscipline
from sojourn.kernel.request import Request


class Priority(RankedDiscipline):
    """``priority``: the lowest priority first. Only a request that asks to preempts."""

    stable = True

    def rank(self, request: Request) -> Any:
        """Return the request's priority."""
        return request._priority


class Preemptive(Priority):
    """``preemptive``: the lowest priority first, evicting holders with a higher one."""

    preemptive = True
