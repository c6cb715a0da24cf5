"""Small tables of figures, as text and as HTML."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Sequence
from typing import Any


class Table:
    """A header and rows. The first cell of a row is its label, and the rest are figures or text.

    Cells are aligned right, except for the labels and the columns numbered in ``left``. In HTML, a
    row of one cell is the heading of the rows that follow.
    """

    def __init__(
        self,
        header: Sequence[str],
        rows: Iterable[Sequence[object]],
        footer: str = "",
        left: Collection[int] = (),
    ) -> None:
        self._left = {0, *left}
        self._header = list(header)
        self._rows = [[figure(cell) for cell in row] for row in rows]
        self._footer = footer

    def __str__(self) -> str:
        rows = [self._header, *([f"  {label}", *cells] for label, *cells in self._rows)]
        widths = [max(9, *map(len, column)) for column in zip(*rows, strict=True)]
        widths[0] = max(widths[0], 18)  # So that most tables line up with each other.
        lines = [
            "  ".join(
                cell.ljust(widths[index]) if index in self._left else cell.rjust(widths[index])
                for index, cell in enumerate(row)
            )
            for row in rows
        ]
        return "\n".join(line.rstrip() for line in [*lines, f"  {self._footer}"]).rstrip()

    def html(self) -> str:
        """Return the table as HTML, with every cell escaped."""
        header, *rows = ([*map(_escape, row)] for row in [self._header, *self._rows])
        return html_table(header, rows, _escape(self._footer), left=self._left)

    _repr_html_ = html


def html_table(
    header: Sequence[str],
    rows: Iterable[Sequence[str]],
    footer: str = "",
    *,
    left: Collection[int] | None = None,
    css_class: str = "",
) -> str:
    """Return a table from cells that are HTML already. Each row starts with its heading.

    A row of one cell spans the table. If ``left`` is given, all other columns are aligned right.
    """

    def cell(words: str, column: int, scope: str, span: int) -> str:
        marks = f' scope="{scope}"' * bool(scope) + f' colspan="{span}"' * (span > 1)
        if left is not None:
            weight = ";font-weight:normal" * (scope == "row")
            marks += f' style="text-align:{"left" if column in left else "right"}{weight}"'
        return f"<th{marks}>{words}</th>" if scope else f"<td{marks}>{words}</td>"

    def line(cells: Sequence[str], first: str, others: str) -> str:
        span = len(header) if len(cells) == 1 else 1
        spelled = (cell(each, i, others if i else first, span) for i, each in enumerate(cells))
        return f"<tr>{''.join(spelled)}</tr>"

    head = f"<thead>{line(header, 'col', 'col')}</thead>" * any(header)
    body = "".join(line(row, "rowgroup" if len(row) < len(header) else "row", "") for row in rows)
    body += line([footer], "", "") * bool(footer)
    kind = f' class="{css_class}"' * bool(css_class)
    return f"<table{kind}>{head}<tbody>{body}</tbody></table>"


class Summary(str):
    """Text that is shown without quotes at a prompt, and as tables in Jupyter."""

    _html: str

    @classmethod
    def of(cls, tables: Sequence[Any]) -> Summary:
        """Return the text of ``tables``, one below the other."""
        summary = cls("\n\n".join(map(str, tables)))
        summary._html = "".join(table._repr_html_() for table in tables)
        return summary

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self._html


def figure(value: object) -> str:
    """Format a number to four digits or more. None is blank, and NaN is a dash."""
    if not isinstance(value, int | float):
        return "" if value is None else str(value)
    if math.isnan(value):
        return "-"
    if abs(value) < 1e12 and (value == int(value) or abs(value) >= 999.95):
        return f"{round(value):,}"
    return f"{value:.4g}"


def _escape(text: str) -> str:
    import html  # At the top, its table of entities would slow every import of Sojourn.

    # Jupyter reads what lies between dollar signs as mathematics, unless tags separate them.
    return html.escape(text).replace("$", "<span>$</span>")
