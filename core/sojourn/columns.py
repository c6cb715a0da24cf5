"""Columns and frames of pandas, Polars and NumPy, read without importing any of them.

A pandas column is values and an index. Often the index is only left over from a filter or a sort,
but sometimes it is half of the data, and to drop it would give a wrong answer.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Set
from typing import Any


def items(data: Any) -> tuple[Any, ...]:
    """Return the items of a sequence, an array or a data frame's column."""
    if type(data) is list or type(data) is tuple:
        return tuple(data)
    if isinstance(data, str | bytes | Mapping | Set) or not hasattr(data, "__iter__"):
        raise TypeError(f"expected a sequence, an array or a column, not {data!r}.")
    shape = getattr(data, "shape", (0,))
    if len(shape) != 1:
        hint = f" Choose one of {[*data.columns]}." if is_frame(data) else ""
        raise TypeError(f"expected one column of data, not something of shape {shape}.{hint}")
    if hasattr(data, "flat") and data.dtype.kind in "mM":
        # Python's times are quicker to read than NumPy's, but hold nothing finer than this.
        plain = data.astype(f"{data.dtype.kind}8[us]")
        exact = data.dtype.name.endswith("s]") and (plain == data).all()
        return tuple(plain.tolist() if exact else data)
    for method in ("tolist", "to_list", "to_pylist"):
        if hasattr(data, method):
            return tuple(getattr(data, method)())
    return tuple(data)


def pairs(table: Any) -> list[tuple[Any, Any]]:
    """Return the pairs in a mapping, a sequence, a column with an index, or a frame of two."""
    if is_frame(table):  # To iterate over a frame gives its columns, or their names.
        if _has_labels(index_of(table)):
            raise ValueError("a frame with labels in its index has more than two columns.")
        first, second = (items(table[name]) for name in table.columns)
        return list(zip(first, second, strict=True))
    return [(key, value) for key, value in getattr(table, "items", lambda: table)()]


def rows(frame: Any) -> list[dict[Any, Any]]:
    """Return a dict for each row of a data frame. Each column keeps its own type."""
    cells = zip(*(items(frame[name]) for name in frame.columns), strict=True)
    return [dict(zip(frame.columns, row, strict=True)) for row in cells]


def is_frame(data: Any) -> bool:
    """Say whether ``data`` is a data frame."""
    return hasattr(type(data), "columns") and hasattr(data, "shape")


def refuse_frame(what: str, data: Any) -> None:
    """Raise if ``data`` is a whole data frame, where its rows or one column must be meant."""
    if is_frame(data):
        raise TypeError(f"{what} needs one column, not a data frame of {[*data.columns]}.")


def index_of(data: Any) -> Any:
    """Return the index of a pandas column or frame, or None for anything else."""
    index = getattr(data, "index", None)
    return index if hasattr(index, "is_unique") else None


def is_labelled(data: Any) -> bool:
    """Say whether a column's index is more than the numbers of the rows that it came from."""
    index = index_of(data)
    if index is None or is_frame(data):
        return False
    if _has_labels(index):
        return True
    # A column that is taken from a frame has a name. One that is made from a dict has none.
    return data.name is None and index.tolist() != list(range(len(index)))


def is_tally(data: Any) -> bool:
    """Say whether ``data`` looks just like what pandas' ``value_counts()`` returns."""
    index = index_of(data)
    if index is None or not has_tally_name(data) or not index.is_unique:
        return False
    if index.dtype.kind == "M" and index.is_monotonic_increasing:  # A count for each day.
        return False
    # Only an index of row numbers has a step.
    return bool(data.is_monotonic_decreasing) and (is_labelled(data) or not hasattr(index, "step"))


def has_tally_name(data: Any) -> bool:
    """Say whether a column has one of the names that ``value_counts()`` gives."""
    name = getattr(data, "name", None)
    return isinstance(name, str) and name in ("count", "proportion")


def numbered_rows(what: str, data: Any) -> str | None:
    """Return a warning if ``data`` is a frame's column, whose row numbers would pass for times."""
    if index_of(data) is None or is_frame(data) or data.name is None or len(data) < 2:
        return None
    if is_labelled(data) or has_tally_name(data):
        return None
    return (
        f"{what} takes this column's index for its times, and that looks like the numbers of rows. "
        f"Give frame[[times, {data.name!r}]] or, if those are the times, column.to_dict()."
    )


def is_shuffled(one: Any, other: Any) -> bool:
    """Say whether two pandas objects have the same rows, but in different orders."""
    first, second = index_of(one), index_of(other)
    if first is None or second is None or len(first) != len(second) or first.equals(second):
        return False
    return bool(first.is_unique and second.is_unique and first.isin(second).all())


def is_missing(value: Any) -> bool:
    """Say whether ``value`` is one of the marks that data frames use for a gap, apart from NaN."""
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return True
    return getattr(getattr(value, "dtype", None), "kind", "") in ("m", "M") and _is_nat(value)


def time_advice(value: Any) -> str:
    """Return what to do about a value that is often mistaken for a time, or nothing."""
    if isinstance(value, str):
        return (
            " It is text: convert it first, as pandas.to_datetime(), pandas.to_timedelta() "
            "or float() does."
        )
    if isinstance(value, dt.time):
        return " A time of day has no date: give a datetime, or a timedelta from time zero."
    return ""


def _has_labels(index: Any) -> bool:
    return index is not None and (index.name is not None or index.dtype.kind not in "iu")


def _is_nat(value: Any) -> bool:
    return not value.shape and bool(value != value)
