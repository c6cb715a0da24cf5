"""The places in which a model may leave something for the next replication.

Each can ``read`` its contents, name what has ``changed`` since, and ``write`` contents back. In
writing, ``copies`` has the object to put in place of another, by that one's id.
"""

from __future__ import annotations

import io
import operator
import pickle
from array import array
from collections.abc import Callable, Mapping
from typing import Any

from sojourn_experiments.fingerprints.digests import UNSET

#: A name of this length gets no more parts added to it.
_LONGEST_NAME = 80


class SharedContainer:
    """A list, a set, a dict or the like. Its contents are a list, with a dict's keys first."""

    def __init__(self, name: str, items: Any) -> None:
        self._name, self._items = name, items

    def read(self) -> list[Any]:
        items = self._items
        return [*items, *items.values()] if isinstance(items, dict) else [*items]

    def changed(self, before: list[Any]) -> list[str]:
        now, same = self.read(), operator.eq if isinstance(self._items, array) else operator.is_
        return [] if len(now) == len(before) and all(map(same, now, before)) else [self._name]

    def write(self, contents: list[Any], copies: Mapping[int, Any]) -> None:
        items = self._items
        contents = [copies.get(id(each), each) for each in contents] if copies else contents
        if not self.changed(contents):
            return
        if isinstance(items, array):
            del items[:]
        else:
            items.clear()
        if isinstance(items, dict):
            half = len(contents) // 2
            for key, value in zip(contents[:half], contents[half:], strict=True):
                items[key] = value
        else:
            (items.update if isinstance(items, set) else items.extend)(contents)


class SharedTable:
    """A long container of plain data, such as rows, which is far quicker to pickle than to walk."""

    def __init__(self, name: str, items: Any, is_plain: Callable[[Any], bool]) -> None:
        self._name, self._container, self._is_plain = name, SharedContainer(name, items), is_plain
        self.read = self._container.read
        self.first = self._pickled()  #: The first contents; None if they are not all plain data.

    def changed(self, first: bytes) -> list[str]:
        return [] if self._pickled() == first else [self._name]

    def write(self, contents: list[Any] | bytes, copies: Mapping[int, Any]) -> None:
        if isinstance(contents, list):
            self._container.write(contents, {})
        elif self.changed(contents):
            self._container.write(pickle.loads(contents), {})

    def _pickled(self) -> bytes | None:
        is_plain, file = self._is_plain, io.BytesIO()

        class Pickler(pickle.Pickler):
            def reducer_override(self, value: Any) -> Any:
                if not is_plain(value):
                    raise pickle.PicklingError
                return NotImplemented

        try:
            Pickler(file).dump(self.read())
        except Exception:
            return None
        return file.getvalue()


class Namespace:
    """Some variables. Their contents are a dict, and ``assign`` deletes one if given ``UNSET``."""

    def __init__(
        self, name: str, read: Callable[[], dict[Any, Any]], assign: Callable[[Any, Any], object]
    ) -> None:
        self._name, self.read, self._assign = name, read, assign

    def changed(self, before: dict[Any, Any]) -> list[str]:
        return [joined(self._name, key) for key in self._differing(before)]

    def write(self, contents: dict[Any, Any], copies: Mapping[int, Any]) -> None:
        contents = {key: copies.get(id(each), each) for key, each in contents.items()}
        for key in self._differing(contents):
            self._assign(key, contents.get(key, UNSET))

    def _differing(self, other: dict[Any, Any]) -> list[Any]:
        now = self.read()
        return [key for key in now | other if now.get(key, UNSET) is not other.get(key, UNSET)]


def joined(name: str, key: Any) -> str:
    """Name a part of something, if its key is text."""
    if not isinstance(key, str) or len(name) > _LONGEST_NAME:
        return name
    return f"{name}.{key}" if name else key
