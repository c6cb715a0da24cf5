"""The items of a store, in the order they leave."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from sortedcontainers import SortedDict


class ShelfEntry:
    """Wraps one item, since items need not be hashable, comparable or distinct."""

    def _hold(self, item: Any) -> None:
        self.item = item
        self.key: Any = None
        self.place: Any = None  # Unique, and what a ranked shelf sorts by.
        self.since = 0.0
        self.stocked = False
        self.request: Any = None  # At a rendezvous, the put that waits with it.
        self.link: Any = None  # Its place on the store's shelf.
        self.key_link: Any = None  # Its place on the shelf of its key.


def new_entry(item: Any) -> ShelfEntry:
    """Return an entry for ``item``."""
    entry = ShelfEntry.__new__(ShelfEntry)
    entry._hold(item)
    return entry


class ShelfLink:
    """The place of an entry on one shelf."""

    def _join(self, entry: Any, before: ShelfLink, after: ShelfLink) -> None:
        self.entry: Any = entry
        self.before: Any = before
        self.after: Any = after
        before.after = after.before = self


class Shelf:
    """Entries in ``"fifo"``, ``"lifo"`` or ``"ranked"`` order, each of which is quick to remove."""

    def __init__(self, order: str) -> None:
        self.order = order
        self.size = 0
        self._newest_first = order == "lifo"
        self._ranked: Any = SortedDict() if order == "ranked" else None  # Links by place.
        self._end = ShelfLink.__new__(ShelfLink)  # The links are a ring, and this one closes it.
        self._end._join(None, self._end, self._end)

    def __iter__(self) -> Iterator[ShelfEntry]:
        link = self._end.after
        while link is not None and link is not self._end:
            yield link.entry
            link = link.after

    def add(self, entry: ShelfEntry) -> ShelfLink:
        """Put ``entry`` in its place, and return what ``remove`` needs."""
        link = ShelfLink.__new__(ShelfLink)
        after = self._end.after if self._newest_first else self._end
        if self._ranked is not None:
            following = self._ranked.bisect_left(entry.place)
            if following < self.size:
                after = self._ranked.peekitem(following)[1]
            self._ranked[entry.place] = link
        link._join(entry, after.before, after)
        self.size += 1
        return link

    def remove(self, link: ShelfLink) -> None:
        if self._ranked is not None:
            del self._ranked[link.entry.place]
        link.before.after, link.after.before = link.after, link.before
        link.before = link.after = None
        self.size -= 1

    def first(self) -> ShelfEntry | None:
        return self._end.after.entry  # type: ignore[no-any-return]

    def check(self, entry: ShelfEntry) -> None:
        """Raise if ``entry`` cannot be ranked against those that are here."""
        if self._ranked is not None:
            hash(entry.place)
            self._ranked.bisect_left(entry.place)
