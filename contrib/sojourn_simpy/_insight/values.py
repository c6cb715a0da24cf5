"""Turn a script's objects into plain values, which can be compared between runs."""

from __future__ import annotations

import enum
import hashlib
import sys
from collections.abc import Iterable
from datetime import date, timedelta
from itertools import islice
from numbers import Integral, Number
from pathlib import PurePath
from types import FunctionType
from typing import Any

from sojourn_simpy._engine.fields import attributes_of

#: A collection of this many items or more is a data set, and is not searched item by item.
MOST_ITEMS = 200
#: A digest takes about this many rows, evenly spaced, so that it costs little beside a run.
_SAMPLED_ROWS = 1000


class DataDigest(str):
    """Stands for a data set, such as a long list, an array or a data frame."""

    __slots__ = ()


def plain(thing: Any) -> Any:
    """Return a number, a text or a tuple of those if ``thing`` can be a parameter, or else None."""
    kind = type(thing)
    if issubclass(kind, enum.Enum):
        return thing.name
    if issubclass(kind, FunctionType) and thing.__name__ == "<lambda>":
        column = max(end or 0 for *_, end in thing.__code__.co_positions())
        return f"lambda at {thing.__code__.co_firstlineno}:{column}"
    if issubclass(kind, FunctionType | type):
        return thing.__name__
    if issubclass(kind, bool | str | PurePath):
        return thing if issubclass(kind, bool) else str(thing)
    if kind.__module__ == "numpy" and getattr(thing, "size", MOST_ITEMS) < MOST_ITEMS:
        return plain(thing.tolist())
    if issubclass(kind, Integral):
        return int(thing)
    if issubclass(kind, Number) and hasattr(kind, "__float__"):
        return float(thing) if thing == thing else None
    if issubclass(kind, tuple | list) and len(thing) < MOST_ITEMS:
        items = tuple(None if issubclass(type(i), tuple | list) else plain(i) for i in thing)
        return None if None in items else items
    return "None" if thing is None else None


def data_digest(thing: Any) -> DataDigest | None:
    """Return a digest of ``thing`` if it is a data set, or else None."""
    is_array = is_of(thing, "numpy", "ndarray") and thing.ndim > 0
    is_table = is_of(thing, "pandas", "DataFrame") or is_of(thing, "pandas", "Series")
    is_long = type(thing) in (list, tuple, dict) and len(thing) >= MOST_ITEMS
    if not (is_array or is_table or is_long):
        return None
    step = len(thing) // _SAMPLED_ROWS + 1
    if is_long:
        content = _spell(islice(thing.values() if type(thing) is dict else thing, 0, None, step))
    else:
        rows = thing[::step] if is_array else thing.iloc[::step]
        # One array for a whole frame would make an object of every number.
        columns = [each for _, each in rows.items()] if is_table and rows.ndim > 1 else [rows]
        content = b"".join(_bytes_of(each.to_numpy() if is_table else each) for each in columns)
    return DataDigest(f"{len(thing)} rows #{hashlib.sha256(content).hexdigest()[:8]}")


def is_of(thing: Any, module: str, name: str) -> bool:
    """Say whether ``thing`` is of a library's class, without importing the library."""
    return issubclass(type(thing), getattr(sys.modules.get(module), name, ()))


def _bytes_of(array: Any) -> bytes:
    return _spell(array.tolist()) if array.dtype.hasobject else bytes(array.tobytes())


def _spell(rows: Iterable[Any]) -> bytes:
    return repr([*map(_row, rows)]).encode()


def _row(row: Any) -> Any:
    kind = type(row)
    if issubclass(kind, tuple | list | dict):
        cells = dict.values(row) if issubclass(kind, dict) else row
    elif (cell := _cell(row)) is not None:
        return cell
    else:
        cells = attributes_of(row).values()
    return [*map(_cell, islice(cells, MOST_ITEMS))]


def _cell(value: Any) -> Any:
    if issubclass(type(value), (int, float, str)):
        return value
    return str(value) if issubclass(type(value), date | timedelta) else plain(value)
