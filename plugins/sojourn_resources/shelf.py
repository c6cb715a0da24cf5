"""The items of a store, in the order they leave."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Iterator, Sequence
from typing import Any

from sortedcontainers import SortedDict


class Entry:
    """One item. Items need not be hashable, comparable or distinct; entries are."""

    def __init__(self, item: Any, key: Any, place: Any) -> None:
        self.item = item
        self.key = key
        self.place = place  # Unique, and what a ranked shelf sorts by.
        self.since = 0.0
        self.stocked = False
        self.request: Any = None  # At a rendezvous, the put that waits with it.


class Shelf:
    """Entries in ``"fifo"``, ``"lifo"`` or ``"ranked"`` order, any of them quick to remove."""

    def __init__(self, order: str) -> None:
        self.order = order
        self._sorted = order == "ranked"
        self._newest_first = order == "lifo"
        self._entries: Any = SortedDict() if self._sorted else OrderedDict()

    def __len__(self) -> int:
        return len(self._entries)

    def __iter__(self) -> Iterator[Entry]:
        entries: Sequence[Entry] = self._entries.values()
        return reversed(entries) if self._newest_first else iter(entries)

    def add(self, entry: Entry) -> int:
        self._entries[entry.place] = entry
        return 0

    def remove(self, entry: Entry) -> int:
        del self._entries[entry.place]
        return 0

    def first(self) -> Entry | None:
        if not self._entries:
            return None
        if self._sorted:
            return self._entries.peekitem(0)[1]  # type: ignore[no-any-return]
        place = next(reversed(self._entries) if self._newest_first else iter(self._entries))
        return self._entries[place]  # type: ignore[no-any-return]

    def check(self, entry: Entry) -> int:
        """Raise if ``entry`` cannot be ranked against those that are here."""
        if self._sorted:
            hash(entry.place)
            self._entries.bisect_left(entry.place)
        return 0
