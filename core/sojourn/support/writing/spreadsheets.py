"""CSV in which no text can be taken for a formula by a spreadsheet."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from datetime import datetime
from typing import Any

from sojourn.kernel import is_number


def csv_line(values: Iterable[Any], spell: Callable[[Any], str], separator: str = ",") -> str:
    """Return a row with no line end. ``spell`` formats numbers and dates. A gap is left blank."""
    cells = []
    for value in values:
        if value is None or is_number(value) or isinstance(value, datetime):
            text = "" if value is None or value != value else spell(value)
            risky = separator in text
        else:
            text = text_cell(str(value))
            # A spreadsheet may split at its own separator too, and find a formula after it.
            risky = any(mark in text for mark in ',;\t"\r\n' + separator)
        cells.append('"' + text.replace('"', '""') + '"' if risky else text)
    return separator.join(cells)


def text_cell(text: str) -> str:
    """Return ``text`` so that a spreadsheet will not take it for a formula.

    Text that starts like one gets an apostrophe in front. Quoting is the CSV writer's job.
    """
    risky = text.startswith(("\t", "\r", "\n")) or text.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{text}" if risky else text
