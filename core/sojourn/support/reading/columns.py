"""Read columns of pandas, Polars and NumPy, without importing any of them.

Only the values of a column are read. If the index of a pandas column may hold half of the data, the
column is refused with a message that says what to write. Dropping the index, or guessing what it
means, could give a wrong answer.
"""

from __future__ import annotations

import datetime as dt
import math
import re
from collections.abc import Mapping, Sequence, Set
from numbers import Number, Real
from typing import Any

from sojourn.kernel import MOST_ITEMS, bounded, is_missing

#: The names that ``value_counts()`` gives to its counts.
COUNTS = ("count", "proportion")

_NUMBER = re.compile(r"[-+]?(0|[1-9]\d*)(\.\d+)?")
_NO_VALUE = re.compile(r"|#?n/?a|nan|null|[-\N{EN DASH}?]", re.IGNORECASE)
_TOTAL = re.compile(r"(?i:(grand |sub-?)?totals?|sum):?|All")
_READABLE = re.compile(r"\s*[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?\s*|\s*\d+[-/:]\d+.*", re.IGNORECASE)


def items(data: Any) -> tuple[Any, ...]:
    """Return the items of a sequence, an array or a data frame's column."""
    if isinstance(data, list | tuple):
        return tuple(data)
    if isinstance(data, str | bytes | Mapping | Set) or not hasattr(data, "__iter__"):
        raise TypeError(f"expected a sequence, an array or a column, not {data!r}.")
    shape = getattr(data, "shape", (0,))
    if len(shape) != 1:
        hint = f" Choose one of {[*data.columns]}." if is_frame(data) else ""
        raise TypeError(f"expected one column of data, not something of shape {shape}.{hint}")
    if shape[0] > MOST_ITEMS:
        return bounded(data)
    if hasattr(data, "flat") and data.dtype.kind in "mM":
        # Python's times are quicker to read than NumPy's, but hold nothing finer than this.
        plain = data.astype(f"{data.dtype.kind}8[us]")
        exact = data.dtype.name.endswith("s]") and (plain == data).all()
        return tuple(plain.tolist() if exact else data)
    for method in ("tolist", "to_list", "to_pylist"):
        if hasattr(data, method):
            cells = tuple(getattr(data, method)())
            return _tidy(cells) if _is_column(data) else cells
    return bounded(data)


def _tidy(cells: tuple[Any, ...]) -> tuple[Any, ...]:
    """Strip the text cells. Return numbers if only spaces or marks such as N/A made them text."""
    if str not in set(map(type, cells)):
        return cells
    texts = {cell for cell in cells if isinstance(cell, str)}
    tidy: dict[str, Any] = {text: text.replace("\N{NO-BREAK SPACE}", " ").strip() for text in texts}
    marks = {text for text in texts if _NO_VALUE.fullmatch(tidy[text])}
    spoilt = marks or any(text != tidy[text] for text in texts)
    if spoilt and marks != texts and all(_NUMBER.fullmatch(tidy[text]) for text in texts - marks):
        tidy = {text: None if text in marks else as_number(text) for text in texts}
    return tuple(tidy[cell] if isinstance(cell, str) else cell for cell in cells)


def as_number(cell: Any) -> Any:
    """Return text that is plainly a number as that number, and anything else as it is."""
    match = _NUMBER.fullmatch(cell.strip()) if isinstance(cell, str) else None
    return cell if match is None else float(cell) if match[2] else int(cell)


def observations(data: Any, what: str = "the data") -> tuple[Any, ...]:
    """Return the items of a column that should have a row for each thing observed."""
    found = items(data)
    refuse_summary(what, data, found)
    return found


def refuse_summary(what: str, data: Any, cells: Sequence[Any]) -> None:
    """Raise if ``data``, whose items are ``cells``, has counts of values or a row of totals."""
    # Counts of names or of dates cannot stand for measurements, so they are the data themselves.
    if _is_named_counts(data) and is_labelled(data) and not _first_is(data.index, str | dt.date):
        raise ValueError(
            f"{what} may be the result of value_counts(), which has counts in place of values. "
            "Give the column that was counted or, to use the counts themselves, column.to_list()."
        )
    refuse_total(what, data, cells)


def refuse_total(what: str, data: Any, cells: Sequence[Any]) -> None:
    """Raise if the first of ``cells``, or one of the last, is the sum of the others."""
    if not (cells and isinstance(cells[-1], Real | dt.timedelta)):
        return
    fewest = 3 if _is_column(data) else 10  # A short list was typed, and not read from a sheet.
    for row in (*range(len(cells))[-3:], 0):
        total, others = cells[row], cells[:row] if row else cells[1:]
        if is_sum(total, others) and (
            is_called_total(row_name(data, row)) or stands_out(total, others, fewest)
        ):
            raise ValueError(
                f"{what} has {total} in row {row_name(data, row)}, which is the sum of the "
                "other rows. Drop that row of totals. If it is data, move it to the middle."
            )


def is_called_total(label: Any) -> bool:
    """Say whether ``label`` is what spreadsheets and pandas call a row of totals."""
    return isinstance(label, str) and bool(_TOTAL.fullmatch(label))


def stands_out(total: Any, parts: Sequence[Any], fewest: float) -> bool:
    """Say whether ``total`` is unlikely to be the sum by chance, as 6 is of 1, 2 and 3."""
    return len(parts) >= fewest and bool(2 * min(parts) < 2 * max(parts) < total)


def is_sum(total: Any, parts: Sequence[Any]) -> bool:
    """Say whether ``total`` is the sum of ``parts``, as far as rounding lets one tell."""
    try:
        return bool(total) and math.isclose(math.fsum(p / total for p in parts), 1, rel_tol=1e-3)
    except (TypeError, ValueError, OverflowError):
        return False


def as_mapping(what: str, data: Any) -> Mapping[Any, Any] | None:
    """Return ``data`` as a mapping from values to weights, or None if it is only values."""
    if isinstance(data, Mapping):
        return data
    if is_frame(data) and len(data.columns) == 2 and data.columns[1] in COUNTS:
        values, counts = (items(data[name]) for name in data.columns)
        if len(set(values)) == len(values):
            return dict(zip(values, counts, strict=True))
    if not (is_labelled(data) and data.dtype.kind in "iuf" and data.index.is_unique):
        return None
    counted = _is_named_counts(data) and data.is_monotonic_decreasing and has_labels(data.index)
    if _first_is(data.index, dt.date):
        if data.index.is_monotonic_increasing or not counted:  # Observations over time.
            return None
    # What looks like counts of numbers may be an ordinary column, whose index holds ids.
    elif counted and (not _first_is(data.index, Real) or is_sum(1, data.tolist())):
        return dict(data.items())
    raise ValueError(
        f"{what} cannot tell whether this column is values, or weights for the labels in its index "
        f"({first_labels(data)}). Give column.to_list() for values, or to_dict() for weights."
    )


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


def has_labels(index: Any) -> bool:
    """Say whether a pandas index certainly holds labels, and not just row numbers."""
    return index is not None and (index.name is not None or index.dtype.kind not in "iu")


def is_labelled(data: Any) -> bool:
    """Say whether the index of a column may hold labels, and not just row numbers."""
    index = index_of(data)
    if index is None or is_frame(data):
        return False
    if has_labels(index):
        return True
    if data.name is None:  # A column from a frame has a name, unlike a column from a dict.
        return bool(index.tolist() != list(range(len(index))))
    return _is_named_counts(data) and not hasattr(index, "step")  # Only row numbers have a step.


def first_labels(data: Any) -> str:
    """Return the first labels of a pandas column's index, for a message."""
    return ", ".join(map(str, data.index[:3])) + ", ..." * (len(data) > 3)


def row_name(data: Any, position: int) -> Any:
    """Return what a row is called: its label in pandas, and otherwise its position."""
    index = index_of(data)
    return position if index is None else index[position]


def is_shuffled(one: Any, other: Any) -> bool:
    """Say whether two pandas objects have the same rows, but in different orders."""
    first, second = index_of(one), index_of(other)
    if first is None or second is None or len(first) != len(second) or first.equals(second):
        return False
    return bool(first.is_unique and second.is_unique and first.isin(second).all())


def is_gap(value: Any) -> bool:
    """Say whether ``value`` is NaN, or another mark for a missing value."""
    if isinstance(value, (str, int)):  # The usual keys and conditions.
        return False
    return bool(value != value) if isinstance(value, (float, Number)) else is_missing(value)


def refuse_gaps(what: str, data: Any, cells: Sequence[Any]) -> None:
    """Raise if a frame's column has a missing value. In a list, None is there on purpose."""
    for row, cell in enumerate(cells if _is_column(data) else ()):
        if is_gap(cell):
            raise ValueError(
                f"{what} has a missing value in row {row_name(data, row)}. Drop it, as dropna() "
                "or drop_nulls() does. To keep it, give column.to_list()."
            )


def bad_text(cells: Sequence[Any]) -> int | None:
    """Return the position of the text that is most to blame in a column of numbers or times.

    One cell such as ``#DIV/0!`` makes pandas and Polars read its whole column as text.
    """
    texts = [row for row, cell in enumerate(cells) if isinstance(cell, str)]
    return next(
        (row for row in texts if not _READABLE.fullmatch(cells[row])), next(iter(texts), None)
    )


def refuse_stray_text(what: str, data: Any, cells: Sequence[Any]) -> None:
    """Raise if a frame's column is numbers that a few stray cells have turned into text."""
    texts = [row for row, cell in enumerate(cells) if isinstance(cell, str) and cell]
    strays = [
        row for row in texts if not _NUMBER.fullmatch(cells[row]) and not cells[row].isdigit()
    ]
    errors = sum(cells[row].startswith("#") for row in strays)  # Such as #DIV/0!
    few = len(strays) - errors <= max(len(texts) > 4, len(texts) / 50)
    if strays and few and len(strays) < len(texts) and (_is_column(data) or is_frame(data)):
        raise ValueError(
            f"{what} is numbers, but for {cells[strays[0]]!r} in row {row_name(data, strays[0])}, "
            "which has made text of them all. Correct that cell. If they are names, give a list."
        )


def _is_column(data: Any) -> bool:
    return hasattr(data, "null_count") or hasattr(data, "isna")


def _is_named_counts(data: Any) -> bool:
    name = getattr(data, "name", None)
    return isinstance(name, str) and name in COUNTS


def _first_is(index: Any, kind: Any) -> bool:
    return len(index) > 0 and isinstance(index[0], kind)
