"""The exceptions that a model can catch, and the wording that errors share."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from typing import Any

import attrs

_NOTE = "Raised in the simulation "


class Interrupt(Exception):
    """Raised inside a process by ``process.interrupt(cause)``."""

    def __init__(self, cause: Any = None) -> None:
        super().__init__(cause)

    @property
    def cause(self) -> Any:
        """The argument of ``interrupt``, or a ``Preempted`` if the process has lost its units."""
        return self.args[0]


@attrs.define(eq=False)
class Preempted:
    """The cause of the interrupt that tells a process it has lost the units that it held."""

    by: Any  #: The process or entity that took them; None if the capacity fell.
    usage_since: float  #: When they were granted.
    resource: Any  #: The resource that they belong to.


class RequestFailed(Exception):
    """A request ended without being served in full."""

    def __init__(self, message: str = "", request: Any = None) -> None:
        super().__init__(message)
        self.request = request  #: The request that failed.

    def __reduce__(self) -> tuple[Any, ...]:
        # The request is tied to its environment, which cannot be pickled.
        return type(self), self.args, {**vars(self), "request": None}


class Reneged(RequestFailed):
    """The request ran out of patience, or its ``unless`` event happened."""


class Rejected(RequestFailed):
    """The queue was full, or another request took this one's place in it."""


class Dropped(RequestFailed):
    """The job was preempted or aborted while in service, and will not be resumed."""


class EmptySchedule(RuntimeError):
    """``step`` or ``run`` needs another event, and the calendar is empty."""


class LivelockError(RuntimeError):
    """Events keep happening, but simulated time does not pass."""


def moment(time: float) -> str:
    """Format a simulated time for a message, as in ``t=12.5``."""
    return f"t={time:.12g}" if isinstance(time, float) else f"t={time}"


def locate(error: BaseException, time: float, who: str | None = None) -> None:
    """Add a note to ``error`` that says when it was raised, and by whom, unless it has one."""
    notes = getattr(error, "__notes__", ())
    if not any(str(note).startswith(_NOTE) for note in notes):
        where = f"by {who} " if who else ""
        # add_note would fail on an exception that forbids new attributes.
        vars(error)["__notes__"] = [*notes, f"{_NOTE}{where}at {moment(time)}."]


def guess(word: object, known: Iterable[str]) -> str:
    """Return `` Did you mean 'x'?`` for the closest known word, or nothing."""
    close = difflib.get_close_matches(str(word), list(known), n=1)
    return f" Did you mean {close[0]!r}?" if close else ""
