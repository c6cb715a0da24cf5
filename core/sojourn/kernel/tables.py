"""Small tables of figures, as text and as HTML."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from html import escape


class Table:
    """A header and rows. The first cell of each is a label; the others are figures or text."""

    def __init__(
        self, header: Sequence[str], rows: Iterable[Sequence[object]], footer: str = ""
    ) -> None:
        self._header = list(header)
        self._rows = [[figure(cell) for cell in row] for row in rows]
        self._footer = footer

    def __str__(self) -> str:
        rows = [self._header, *([f"  {label}", *cells] for label, *cells in self._rows)]
        first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
        lines = [
            label.ljust(max(first, 18))
            + "".join(
                f"  {cell:>{max(width, 9)}}" for cell, width in zip(cells, widths, strict=True)
            )
            for label, *cells in rows
        ]
        return "\n".join(line.rstrip() for line in [*lines, f"  {self._footer}"]).rstrip()

    def html(self) -> str:
        """Return the table as HTML, with every cell escaped."""
        body = "".join(_html_row(row, "td") for row in self._rows)
        if self._footer:
            body += (
                f'<tr><td colspan="{len(self._header)}" style="text-align:left">'
                f"{escape(self._footer)}</td></tr>"
            )
        return f"<table><thead>{_html_row(self._header, 'th')}</thead><tbody>{body}</tbody></table>"


class Summary(str):
    """Text that shows as it would print: at a prompt, and as tables in Jupyter."""

    _html: str

    @classmethod
    def of(cls, tables: Sequence[Table]) -> Summary:
        """Return the text of ``tables``, one below the other."""
        summary = cls("\n\n".join(map(str, tables)))
        summary._html = "".join(table.html() for table in tables)
        return summary

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self._html


def figure(value: object) -> str:
    """Spell a number for reading, to four digits or more. None is blank, and NaN is a dash."""
    if not isinstance(value, int | float):
        return "" if value is None else str(value)
    if math.isnan(value):
        return "-"
    if abs(value) < 1e12 and (value == int(value) or abs(value) >= 999.95):
        return f"{round(value):,}"
    return f"{value:.4g}"


def _html_row(cells: Sequence[str], tag: str) -> str:
    label, *figures = map(escape, cells)
    rest = "".join(f'<{tag} style="text-align:right">{cell}</{tag}>' for cell in figures)
    return f'<tr><th style="text-align:left">{label}</th>{rest}</tr>'
