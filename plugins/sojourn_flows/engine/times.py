"""Arithmetic and comparisons on the dates and durations in an expression."""

from __future__ import annotations

import contextlib
import datetime as dt
import operator
from collections.abc import Callable
from typing import Any

from sojourn.kernel import Timebase, is_date, is_duration, is_number
from sojourn.support import DAY


def apply_to_times(timebase: Timebase, function: Callable[..., Any], left: Any, right: Any) -> Any:
    """Apply an operator, where one operand or both is a date or a duration.

    Time is elapsed time, a plain date is its midnight, and a bare number is in the model's unit.
    """
    if function in (operator.eq, operator.ne) and (is_number(left) or is_number(right)):
        with contextlib.suppress(TypeError, ValueError):  # What is no simulated time is unequal.
            return function(_in_units(timebase, left), _in_units(timebase, right))
    left, right = _from_numpy(left), _from_numpy(right)
    left, right = _midnight(timebase, left, right), _midnight(timebase, right, left)
    try:
        result = function(_in_utc(left), _in_utc(right))
    except TypeError:  # The clock's times are floats, and may meet a timedelta or a date.
        return function(_in_units(timebase, left), _in_units(timebase, right))
    return result.astimezone(_zone(left) or _zone(right)) if _zone(result) else result


def _in_units(timebase: Timebase, value: Any) -> Any:
    return timebase.time(value) if is_date(value) or is_duration(value) else value


def _from_numpy(value: Any) -> Any:
    """Return a NumPy time as Python's, unless that would round it.

    NumPy rounds each result to the value's own unit, and takes a bare number to be in that unit.
    """
    if isinstance(value, dt.date | dt.timedelta) or not (is_date(value) or is_duration(value)):
        return value
    microseconds = value.astype(f"{value.dtype.kind}8[us]")
    return microseconds.item() if microseconds == value else value


def _midnight(timebase: Timebase, value: Any, other: Any) -> Any:
    """Return a plain date as a datetime if ``other`` has hours, which Python would ignore."""
    if type(value) is not dt.date:
        return value
    if not (isinstance(other, dt.datetime) or (isinstance(other, dt.timedelta) and other % DAY)):
        return value
    if timebase.start is None:
        return dt.datetime.combine(value, dt.time())
    return timebase.date(timebase.time(value))


def _in_utc(value: Any) -> Any:
    """Return a date that has a zone in UTC. Within a zone, Python ignores a change of clocks."""
    return value.astimezone(dt.UTC) if _zone(value) else value


def _zone(value: Any) -> dt.tzinfo | None:
    return value.tzinfo if isinstance(value, dt.datetime) else None
