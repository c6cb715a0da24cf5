"""What the index of a pandas column means to a distribution or a table of rates."""

from __future__ import annotations

import datetime as dt
import itertools
import re
from collections.abc import Mapping, Sequence
from typing import Any

from sojourn import columns
from sojourn.kernel.errors import warn
from sojourn.kernel.timebase import SECOND, is_date, is_duration, is_number, ratio


def values_and_weights(values: Any, weights: Any) -> tuple[Any, Any]:
    """Return what a ``Choice`` draws from, and the weights in the same order or None."""
    if weights is not None:
        return values, aligned(values, weights)
    if isinstance(values, Mapping):
        return list(values), list(values.values())
    index = columns.index_of(values)
    if index is None or columns.is_frame(values) or values.dtype.kind not in "iuf":
        return values, None
    if columns.is_tally(values):
        return index, values
    if index.dtype.kind == "M" or not index.is_unique:  # Observations over time, or by group.
        return values, None
    labelled, named = columns.is_labelled(values), columns.has_tally_name(values)
    if labelled and named:  # Counts that have been sorted since.
        _doubt("Choice draws this column's index, with its values for weights")
        return index, values
    if labelled or (named and not hasattr(index, "step")):
        _doubt("Choice draws this column's values, and ignores its index")
    return values, None


def observations(data: Any, owner: str = "Empirical") -> tuple[Any, ...]:
    """Return the items of a column, with a warning if they look like counts of data."""
    if columns.has_tally_name(data) and (columns.is_tally(data) or columns.is_labelled(data)):
        index = data.index
        if index.dtype.kind in "iufm":
            _doubt(f"{owner} draws these counts themselves, and not what they count")
    return columns.items(data)


def aligned(values: Any, weights: Any) -> Any:
    """Return ``weights`` in the order of ``values``, if their index says which goes with which."""
    index = columns.index_of(weights)
    if index is None or columns.is_frame(weights) or not index.is_unique:
        return weights
    own = columns.index_of(values)
    if own is not None and own.equals(index):
        return weights
    by_label = dict(columns.pairs(weights))
    if hasattr(values, "__len__") and (columns.is_labelled(weights) or columns.is_tally(weights)):
        try:
            wanted = columns.items(values)
            if len(wanted) == len(by_label) and set(wanted) == set(by_label):
                return [by_label[each] for each in wanted]
        except TypeError:  # Values that cannot be hashed are not labels.
            pass
    return [by_label[row] for row in own] if columns.is_shuffled(values, weights) else weights


def warn_of_gaps(values: Any, items: Sequence[Any]) -> None:
    """Warn if a column of objects has a missing value. In a list, None is there on purpose."""
    if hasattr(values, "null_count") or hasattr(values, "isna"):
        for position, item in enumerate(items):
            if columns.is_missing(item) or (isinstance(item, float) and item != item):
                warn(
                    f"Choice has a missing value at position {position}, and will draw it as "
                    f"{item!r}. Drop the missing values or, to keep them, give a list."
                )
                return


def step_starts(column: Any, step: Any) -> Sequence[Any] | None:
    """Return when each of a column of rates starts, or None if they follow on from time zero."""
    index = columns.index_of(column)
    if index is None or not len(index):
        return None
    labels = [_start_of(label) for label in index]
    if is_duration(step) and (is_date(labels[0]) or is_duration(labels[0])):
        return labels
    if all(map(is_number, labels)):
        seconds = ratio(step, SECOND) if is_duration(step) else None
        gaps = [1, step] if seconds is None else [1, seconds, seconds / 60, seconds / 3600]
        if any(_evenly_from_zero(labels, gap) for gap in gaps):
            return None
    elif _may_start_at_zero(labels):
        return None
    shown = ", ".join(map(str, index[:3])) + ", ..." * (len(index) > 3)
    raise ValueError(
        f"with step=, RateTable takes the rates one after another from time zero, but their index "
        f"is {shown}. If those are times, make them and step= timedeltas, as in "
        "rates.set_axis(pandas.to_timedelta(rates.index, unit='h')), or leave out step=. "
        "If not, give rates.to_list()."
    )


def _start_of(label: Any) -> Any:
    """Return the start of a period or an interval, and a time of day as one from midnight."""
    if isinstance(label, str) and re.fullmatch(r"([01]?\d|2[0-3])(:[0-5]\d){1,2}", label):
        label = dt.time(*map(int, label.split(":")))  # type: ignore[arg-type]
    if isinstance(label, dt.time):
        return dt.datetime.combine(dt.date.min, label, None) - dt.datetime.min
    return getattr(label, "start_time", getattr(label, "left", label))


def _may_start_at_zero(labels: Sequence[Any]) -> bool:
    """Say whether labels that cannot be matched to the step at least do not go against it."""
    first = labels[0]
    if is_date(first) or is_duration(first):
        gaps = {later - earlier for earlier, later in itertools.pairwise(labels)}
        late = first if is_duration(first) else getattr(first, "hour", 0)
        return len(gaps) < 2 and not late
    if isinstance(first, tuple):  # Such as (day, hour).
        return not (is_number(first[-1]) and first[-1])
    return True  # Names, such as those of the days, say nothing of when.


def _evenly_from_zero(labels: Sequence[Any], gap: float) -> bool:
    return all(abs(label - row * gap) <= 1e-6 * gap for row, label in enumerate(labels))


def _doubt(reading: str) -> None:
    warn(
        f"{reading}. To say which you mean, write Choice(column.to_dict()) for weights by label, "
        "or give column.to_list() for the values alone."
    )
