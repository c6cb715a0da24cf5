"""The built-in formats of reports, and what any format must do."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any, Protocol

import attrs

from sojourn.support import csv_line, figure


class Format(Protocol):
    """Turns rows into text, line ends included. It is made with the report's other options.

    Give it ``for_spreadsheets = True`` to have a file that needs one start with a byte order mark.
    """

    def header(self, names: Sequence[str]) -> str:
        """Return what goes before the first row."""

    def row(self, names: Sequence[str], values: Sequence[Any]) -> str:
        """Return one row. A value is a number, which is NaN for no data, or a ``datetime``."""


@attrs.frozen(kw_only=True)
class Csv:
    """Separated values that a spreadsheet reads safely. Numbers keep every digit."""

    separator: str = attrs.field(default=",")
    decimal: str = attrs.field(default=".")

    for_spreadsheets = True

    @separator.validator
    def _check_separator(self, _: object, separator: object) -> None:
        if not isinstance(separator, str) or not separator or set(separator) & set('"\r\n'):
            raise ValueError(
                f"a separator must be text with no quote or line break, not {separator!r}."
            )

    @decimal.validator
    def _check_decimal(self, _: object, decimal: object) -> None:
        if decimal not in (".", ","):
            raise ValueError(f"decimal= must be '.' or ',', not {decimal!r}.")

    def header(self, names: Sequence[str]) -> str:
        """Return the line of names."""
        return self.row(names, names)

    def row(self, names: Sequence[str], values: Sequence[Any]) -> str:
        """Return a line of values. No data is an empty cell."""
        return csv_line(values, self._spell, self.separator) + "\n"

    def _spell(self, value: Any) -> str:
        if isinstance(value, datetime):
            return _date(value)
        return str(value).removesuffix(".0").replace(".", self.decimal)


@attrs.frozen
class JsonLines:
    """One JSON object a line."""

    def header(self, names: Sequence[str]) -> str:
        """Return nothing: each row has its names."""
        return ""

    def row(self, names: Sequence[str], values: Sequence[Any]) -> str:
        """Return a line of JSON. No data is ``null``."""
        return json.dumps(dict(zip(names, map(_plain, values), strict=True))) + "\n"


@attrs.frozen
class Text:
    """Columns of rounded figures, for reading."""

    def header(self, names: Sequence[str]) -> str:
        """Return the line of names."""
        return self._line(names, names)

    def row(self, names: Sequence[str], values: Sequence[Any]) -> str:
        """Return a line of figures."""
        return self._line(names, readable(values))

    def _line(self, names: Sequence[str], cells: Sequence[str]) -> str:
        widths = (25 if name == "date" else max(len(name), 10) for name in names)
        return "  ".join(map(str.rjust, cells, widths)) + "\n"


def readable(values: Sequence[Any]) -> list[str]:
    """Spell a report's row for reading. Its time keeps the digits that tell rows apart."""
    time, *others = values
    return [f"{time:.10g}", *(_date(v) if isinstance(v, datetime) else figure(v) for v in others)]


def _date(date: datetime) -> str:
    """Spell a date to the nearest second, so that a whole column has one layout."""
    if date.tzinfo is None:
        return (date + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    return datetime.fromtimestamp(math.floor(date.timestamp() + 0.5), date.tzinfo).isoformat(" ")


def _plain(value: Any) -> Any:
    if isinstance(value, datetime):
        return value.isoformat(timespec="microseconds")
    return None if isinstance(value, float) and not math.isfinite(value) else value
