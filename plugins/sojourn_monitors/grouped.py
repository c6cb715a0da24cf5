"""What gives a monitor its groups."""

from __future__ import annotations

from datetime import timedelta
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sojourn_monitors.groups.books import Books
    from sojourn_monitors.groups.breakdown import Breakdown


def books_of(monitor: Any) -> Books | None:
    """Return the targets and groups of a monitor, if it has any."""
    return getattr(monitor, "_own_books", None)


def books_of_parts(env: Any) -> list[Books]:
    """Return the targets and groups of those parts of ``env`` that have any."""
    return env.parts.shared.setdefault(("monitors", "books"), [])  # type: ignore[no-any-return]


class Grouped:
    """The methods that split a monitor's records, from the time of the call."""

    __slots__ = ()

    def by(self, attribute: str, *, limit: int = 100) -> Breakdown:
        """Group the records by an attribute of the process or entity that makes each.

        More than ``limit`` values are an error.
        """
        return self._open_books().by(attribute, limit)

    def by_time(
        self,
        width: float | timedelta,
        *,
        period: float | timedelta | None = None,
        name: str = "time",
    ) -> Breakdown:
        """Group the records by the slot of time in which each is made; or split a level so.

        Slots that are a ``period`` apart are one. ``name`` stands for them in measures.
        """
        return self._open_books().by_time(width, period, name)

    def _open_books(self) -> Books:
        from sojourn_monitors.groups.books import MonitorBooks  # Its groups are monitors.

        books = books_of(self)
        if books is None:
            books = vars(self)["_own_books"] = MonitorBooks(self)
        return books
