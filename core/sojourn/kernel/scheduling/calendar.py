"""The calendar: what happens next.

Entries are ordered by time and then by *ticket*, one integer that packs the band, a sequence number
and, in its lowest bit, whether the entry is in the background, where it keeps no run going.
An activity remembers the ticket of its one live entry, so to cancel is only to forget it.
Dead entries are skipped when they reach the front, and all removed once they are the majority.
"""

from __future__ import annotations

import math
from heapq import heapify, heappop, heappush

BAND_WIDTH = 1 << 48


class Activity:
    """Anything that can be put on the calendar."""

    def __init__(self) -> None:
        self.calendar_ticket = 0  # Zero while it is not scheduled.

    def handle_due(self) -> None:
        """Act, now that the activity is due."""

    def keeps_run_alive(self) -> bool:
        """Say whether the run must go on for this activity, although it is in the background."""
        return False

    def describe_activity(self) -> str:
        """Name the process or other owner of this activity, for an error message."""
        return repr(self)

    def locate_error(self, error: BaseException) -> None:
        """Add a note of the place in the model to an error that this activity has raised."""

    def drop_references(self) -> None:
        """Drop all references to other objects, before this one is kept for reuse."""


class Calendar:
    """A calendar on ``heapq``, for the interpreted build. Bands run from -32767 to 32767."""

    def __init__(self) -> None:
        self.time = 0.0  #: The time of the entry that was popped last.
        self.foreground = 0  #: How many live entries keep a run going.
        self.popped = 0  #: How many have been popped.
        self._background = 0
        self.sequence = 0
        self._heap: list[tuple[float, int, Activity]] = []

    def __len__(self) -> int:
        return self.foreground + self._background

    def push(self, time: float, band: int, item: Activity) -> None:
        """Schedule ``item``, in place of any entry that it already has."""
        if item.calendar_ticket:
            self.cancel(item)
        self.sequence += 2
        item.calendar_ticket = ticket = band * BAND_WIDTH + self.sequence
        self.foreground += 1
        heappush(self._heap, (time, ticket, item))

    def push_background(self, time: float, band: int, item: Activity) -> None:
        """Schedule ``item`` so that it does not keep a run going."""
        self.restore(time, self.issue(band) + 1, item)

    def issue(self, band: int) -> int:
        """Return the next ticket of ``band``, for ``restore``."""
        self.sequence += 2
        return band * BAND_WIDTH + self.sequence

    def restore(self, time: float, ticket: int, item: Activity) -> None:
        """Schedule ``item`` under a ticket that was issued earlier."""
        self.cancel(item)
        self._insert(time, ticket, item)
        item.calendar_ticket = ticket
        if ticket & 1:
            self._background += 1
        else:
            self.foreground += 1

    def cancel(self, item: Activity) -> None:
        """Take ``item`` off the calendar, if it is on it."""
        if not item.calendar_ticket:
            return
        if item.calendar_ticket & 1:
            self._background -= 1
        else:
            self.foreground -= 1
        item.calendar_ticket = 0
        if self._size() > 2 * (self.foreground + self._background) + 64:
            self._compact()

    def pop(self, horizon: float) -> Activity | None:
        """Remove and return the next activity, unless it is later than ``horizon``."""
        while self._heap and self._heap[0][0] <= horizon:
            time, ticket, item = heappop(self._heap)
            if item.calendar_ticket == ticket:
                item.calendar_ticket = 0
                if ticket & 1:
                    self._background -= 1
                else:
                    self.foreground -= 1
                self.time = time
                self.popped += 1
                return item
        return None

    def first(self) -> Activity | None:
        """Return the next activity and leave it in place."""
        while self._heap:
            entry = self._heap[0]
            item = entry[2]
            if item.calendar_ticket == entry[1]:
                return item
            heappop(self._heap)
        return None

    def peek(self) -> float:
        """Return the time of the next activity, or infinity."""
        return math.inf if self.first() is None else self._heap[0][0]

    def entries(self) -> list[tuple[float, int, Activity]]:
        """Return the live entries as (time, ticket, activity), in no order."""
        # A restored activity may still have its old entry, with the same ticket. Keep only one.
        live = {}
        for time, ticket, item in self._heap:
            if item.calendar_ticket == ticket:
                live[ticket] = (time, ticket, item)
        return list(live.values())

    def busy(self) -> bool:
        """Say whether anything is left that keeps a run going."""
        if self.foreground:
            return True
        for _, _, item in self.entries():  # noqa: SIM110 (no closures in C methods)
            if item.keeps_run_alive():
                return True
        return False

    def _size(self) -> int:
        return len(self._heap)

    def _insert(self, time: float, ticket: int, item: Activity) -> None:
        heappush(self._heap, (time, ticket, item))

    def _compact(self) -> None:
        live = self.entries()
        heapify(live)
        self._heap = live
