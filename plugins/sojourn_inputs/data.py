"""Read the columns of a log, with errors that name the column, the row and what to do."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sojourn.kernel import SECOND, is_date, is_duration, is_missing, is_number, ratio
from sojourn.support import columns, localize, time_advice

Array: TypeAlias = NDArray[Any]

#: Dates are held as seconds from this one: in UTC if they have a time zone.
EPOCH = dt.datetime(1970, 1, 1)


class DataColumn:
    """A column of pandas, Polars or NumPy, or a list, that has no gaps."""

    def __init__(self, data: Any, argument: str) -> None:
        name = getattr(data, "name", None)
        self.title = f"the column {name!r}" if isinstance(name, str) and name else argument
        self._data = data
        try:
            self.items = columns.items(data)
        except TypeError as error:
            raise TypeError(f"{argument}: {error}") from None
        if not self.items:
            raise ValueError(f"{self.title} is empty.")
        gaps = [row for row, x in enumerate(self.items) if is_missing(x) or x != x]
        if gaps:
            raise ValueError(
                f"{self.at(gaps[0])}, which is a missing value ({len(gaps):,} in all). Fill the "
                "gaps, or drop those rows, as dropna() or drop_nulls() does."
            )

    def at(self, row: int) -> str:
        """Describe one cell, for a message. A row of pandas is named by its label."""
        return f"{self.title} has {self.items[row]!r} in row {columns.row_name(self._data, row)}"

    def beside(self, data: Any, argument: str) -> DataColumn:
        """Read another column, which must have the same rows in the same order."""
        other = DataColumn(data, argument)
        if len(other.items) != len(self.items):
            raise ValueError(
                f"{argument} has {len(other.items):,} rows, and {self.title} has "
                f"{len(self.items):,}. Take both from the same frame, after any filter."
            )
        if columns.is_shuffled(self._data, data):
            raise ValueError(
                f"{argument} has the rows of {self.title} in another order. Take both from the "
                "same frame, after any sort."
            )
        return other

    def refuse_summary(self) -> None:
        """Raise if the column has counts in place of values, or a row of totals."""
        columns.refuse_summary(self.title, self._data, self.items)

    def numbers(self, signed: bool = False, endless: bool = False) -> tuple[Array, bool]:
        """Return numbers, or timedeltas in seconds; and whether they were timedeltas.

        They may be negative only if ``signed``, and plus infinity only if ``endless``.
        """
        timed = is_duration(self.items[0])
        if timed:
            self._all(is_duration, "a timedelta, like the first")
        else:
            self._all(lambda x: is_number(x) or isinstance(x, np.bool_), "a number")
        values = np.array([ratio(x, SECOND) if timed else float(x) for x in self.items])
        for row in np.flatnonzero(np.isneginf(values) if endless else np.isinf(values))[:1]:
            raise ValueError(f"{self.at(row)}, which is not finite. Correct or drop that row.")
        negative = np.flatnonzero(values < 0)
        if len(negative) and not signed:
            raise ValueError(
                f"{self.at(negative[0])}, and a duration cannot be negative ({len(negative):,} "
                "in all). Correct or drop those rows; one that passes midnight may lack a day."
            )
        return values, timed

    def flags(self) -> Array:
        """Return the column as an array of truth values."""
        self._all(
            lambda x: (is_number(x) or isinstance(x, np.bool_)) and x in (0, 1),
            "True or False, as a comparison such as outcome == 'served' gives",
        )
        return np.array(self.items, bool)

    def dates(self, zone: dt.tzinfo | None = None) -> tuple[Array, dt.tzinfo | None]:
        """Return dates as seconds from the ``EPOCH``; and ``zone``, or else their own time zone."""
        self._all(is_date, "a date and time")
        dates = [as_datetime(each) for each in self.items]
        aware = dates[0].tzinfo is not None
        for row, date in enumerate(dates):
            if (date.tzinfo is not None) != aware:
                raise ValueError(f"{self.at(row)}. All must have a time zone, or none.")
            if aware and zone is None and str(date.tzinfo) != str(dates[0].tzinfo):
                raise ValueError(
                    f"{self.at(row)}, in another time zone than the first. Convert them to the "
                    "zone of the place, such as 'Europe/Paris'."
                )
        if zone is not None and not aware:
            raise ValueError(
                f"zone= converts times that have a time zone, and {self.title} has none. If they "
                "are local times, leave it out; if not, give them theirs, as tz_localize() does."
            )
        zone = zone or dates[0].tzinfo
        if hasattr(zone, "localize"):  # Each of pytz's zones is stuck at one offset.
            from zoneinfo import ZoneInfo

            zone = ZoneInfo(str(zone)) if getattr(zone, "zone", None) else zone
        return np.array([seconds(date, zone) for date in dates]), zone

    def times(self, zone: dt.tzinfo | None) -> tuple[Array, bool, dt.tzinfo | None]:
        """Read dates, timedeltas or numbers. Return them, whether they have a unit, and a zone."""
        if is_date(self.items[0]):
            values, zone = self.dates(zone)
            return values, True, zone
        if zone is not None:
            raise ValueError(f"zone= needs dates, and {self.at(0)}.")
        return *self.numbers(), None

    def _all(self, fits: Callable[[Any], bool], wanted: str) -> None:
        for row, value in enumerate(self.items):
            if not fits(value):
                bad = columns.bad_text(self.items) or row
                advice = time_advice(self.items[bad])
                raise TypeError(f"{self.at(bad)}, and needs {wanted}.{advice}")


def as_datetime(value: Any) -> dt.datetime:
    """Return any kind of date as Python's own."""
    date = value if isinstance(value, dt.date) else value.astype("datetime64[us]").item()
    clock = date.timetz() if isinstance(date, dt.datetime) else dt.time()
    return dt.datetime.combine(date, clock)


def seconds(date: dt.datetime, zone: dt.tzinfo | None) -> float:
    """Return the seconds from the ``EPOCH``. A date with no time zone is read in ``zone``."""
    if date.tzinfo is None and zone is None:
        return (date - EPOCH) / SECOND
    return (date if date.tzinfo else localize(date, zone)).timestamp()


def wall(time: float, zone: dt.tzinfo | None) -> dt.datetime:
    """Return what the clock on the wall says, so many seconds from the ``EPOCH``."""
    date = EPOCH + float(time) * SECOND
    return date.replace(tzinfo=dt.UTC).astimezone(zone).replace(tzinfo=None) if zone else date


def span(name: str, value: Any, timed: bool) -> float:
    """Check a positive length, and return it as a number. If ``timed``, it must be a timedelta."""
    if not (is_duration(value) if timed else is_number(value)):
        wanted = "a timedelta" if timed else "a number, as the data are numbers"
        raise TypeError(f"{name} must be {wanted}; not {value!r}.")
    length = ratio(value, SECOND) if timed else float(value)
    if not 0 < length < math.inf:
        raise ValueError(f"{name} must be positive, not {value!r}.")
    return length
