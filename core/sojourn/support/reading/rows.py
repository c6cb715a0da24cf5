"""Tables as people keep them: a data frame, a dict of columns or a list of dicts."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Self

import attrs

from sojourn.kernel import bounded, is_number
from sojourn.support.advice import time_advice
from sojourn.support.reading import columns

_MOST_PAIRS = 1_000_000
# What pandas and Polars call a column that has no header.
_NO_HEADER = re.compile(r"|Unnamed: \d+|_duplicated_\d+")
_TIME_HEADER = re.compile(r"\b(time|start|from|date|second|minute|hour|day|week|slot|t)s?\b")
_VALUE_HEADER = re.compile(r"\b(per|rate|staff|agent|server|capacity|count|level|value)s?\b")


@attrs.frozen
class Rows:
    """The cells of a table by column, and what each row is called in a message."""

    cells: dict[Any, tuple[Any, ...]]
    names: Sequence[Any]
    from_index: frozenset[Any] = frozenset()  #: The columns that were a pandas index.

    @classmethod
    def read(cls, what: str, table: Any) -> Self:
        """Read a table. The labels in a pandas index become columns."""
        if columns.is_frame(table):
            return cls._from_frame(what, table)
        if isinstance(table, list | tuple) and all(isinstance(row, Mapping) for row in table):
            headers = dict.fromkeys(name for row in table for name in row)
            table = {name: [row.get(name) for row in table] for name in headers}
        if not isinstance(table, Mapping):
            raise TypeError(
                f"{what} needs a data frame, a dict of columns or a list of dicts, not {table!r}."
            )
        cells = {name: _column(name, column) for name, column in table.items()}
        lengths = {name: len(column) for name, column in cells.items()}
        if len(set(lengths.values())) > 1:
            raise ValueError(f"the columns of {what} must be of one length, not {lengths}.")
        return cls(cells, range(max(lengths.values(), default=0)))

    @classmethod
    def _from_frame(cls, what: str, frame: Any) -> Self:
        """Read a frame, without the stray spaces and columns that come from saving a file."""
        headers = [name.strip() if isinstance(name, str) else name for name in frame.columns]
        if len(headers) > 2 and all(_NO_HEADER.fullmatch(str(name)) for name in headers[1:]):
            raise ValueError(
                f"{what} has the header {headers}, which looks like a title. Read the file from "
                "its row of names: skiprows= in pandas, or skip_rows= in Polars."
            )
        if len(set(headers)) < len(headers):
            raise ValueError(f"the columns of {what} need different names, not {headers}.")
        if re.search(r"[;\t|]" if len(headers) == 1 else r"\r\w", "".join(map(str, headers))):
            raise ValueError(
                f"{what} has only the header {headers[:5]}. Read the file with the separators "
                "that it uses: sep= in pandas, or separator= and eol_char= in Polars."
            )
        labels, cells = columns.index_of(frame), {}
        for level, name in enumerate(labels.names if columns.has_labels(labels) else ()):
            cells[name or "index"] = columns.items(labels.get_level_values(level))
        from_index = frozenset(cells) - set(headers)
        for header, name in zip(headers, frame.columns, strict=True):
            column = columns.items(frame[name])
            if not (_NO_HEADER.fullmatch(str(header)) and _is_row_numbers(column)):
                cells[header] = column
        numbered = labels is not None and not columns.has_labels(labels)
        return cls(cells, labels if numbered else range(len(frame)), from_index)

    def __len__(self) -> int:
        return len(self.names)

    def __iter__(self) -> Iterator[tuple[Any, dict[Any, Any]]]:
        """Yield each row's name, and its cells by column."""
        return ((name, self.row(position)) for position, name in enumerate(self.names))

    def row(self, position: int) -> dict[Any, Any]:
        """Return the cells of one row."""
        return {header: column[position] for header, column in self.cells.items()}

    def without_blanks(self) -> Rows:
        """Return the table without its empty rows."""
        blank = set(range(len(self)) if self.cells else ())
        for column in self.cells.values():
            blank = {row for row in blank if is_blank(column[row])}
        if not blank:
            return self
        kept = [row for row in range(len(self)) if row not in blank]
        cells = {
            name: _restore_integers([column[row] for row in kept], column)
            for name, column in self.cells.items()
        }
        return Rows(cells, [self.names[row] for row in kept], self.from_index)

    def refuse_totals(self, what: str) -> None:
        """Raise if the last row adds up a column, and is called a total or has no label."""
        if len(self) < 3:
            return
        cells = self.cells
        above = {name: [x for x in each[:-1] if not is_blank(x)] for name, each in cells.items()}
        sums = [name for name in cells if columns.is_sum(cells[name][-1], above[name])]
        full = [cells[x] for x in cells if x not in sums and len(above[x]) == len(self) - 1]
        labels = [each for each in full if not is_number(each[0])] or full
        if sums and (
            any(columns.is_called_total(each[-1]) for each in cells.values())
            or (labels and all(is_blank(each[-1]) for each in labels))
            or all(
                name in sums and columns.stands_out(each[-1], above[name], max(3, 6 / len(sums)))
                for name, each in cells.items()
            )
        ):
            raise ValueError(
                f"row {self.names[-1]} of {what} has the total of the column {sums[0]!r}. "
                "Drop that row. If it is data, move it up."
            )

    def refuse_gaps(self, what: str, header: Any) -> None:
        """Raise if a column has an empty cell."""
        for row, cell in enumerate(self.cells[header]):
            if is_blank(cell):
                raise ValueError(
                    f"the column {header!r} of {what} has a missing value in row {self.names[row]}."
                )

    def refuse_text(self, what: str, header: Any) -> None:
        """Raise if a column, which needs numbers or times, has text."""
        column = self.cells[header]
        if (row := columns.bad_text(column)) is not None:
            raise TypeError(
                f"the column {header!r} of {what} has {column[row]!r} in row {self.names[row]}."
                f"{time_advice(column[row])}"
            )


def is_blank(cell: Any) -> bool:
    """Say whether a cell is empty."""
    return not cell.strip() if isinstance(cell, str) else columns.is_gap(cell)


def matching(header: Any, known: Iterable[Any]) -> Any:
    """Return the known name that equals ``header`` but for case and spaces, or else ``header``."""
    known = list(known)
    alike = [name for name in known if _words(name) == _words(header)]
    return alike[0] if len(alike) == 1 and header not in known else header


def pairs(what: str, table: Any, clock: bool = False) -> list[tuple[Any, Any]]:
    """Return (time, value) from a mapping, pairs, a table of two columns, or a labelled column.

    With ``clock`` the times are times of day, which may be text.
    """
    if _is_table(table):
        return _pairs_in(what, Rows.read(what, table).without_blanks(), clock)
    if (index := columns.index_of(table)) is not None:
        if not (columns.has_labels(index) or (table.name is None and columns.is_labelled(table))):
            raise ValueError(
                f"{what} needs times, and this column's index ({columns.first_labels(table)}) may "
                "be just the numbers of its rows. Give a frame of the times and the values or, if "
                "the index has the times, column.to_dict()."
            )
        table = list(table.items())
    try:
        found = table.items() if isinstance(table, Mapping) else table
        lazy = not isinstance(table, dict | list | tuple)
        found = bounded(found, _MOST_PAIRS, "the number of times") if lazy else found
        if all(len(pair) == 2 and not isinstance(pair, str) for pair in found):
            return [(time, value) for time, value in found]
    except TypeError:
        pass
    raise TypeError(f"{what} needs a mapping from times to values, not {table!r}.")


def _is_table(table: Any) -> bool:
    if isinstance(table, Mapping):
        return len(table) == 2 and all(isinstance(each, list) for each in table.values())
    if isinstance(table, list):
        return bool(table) and isinstance(table[0], Mapping)
    return columns.is_frame(table)


def _pairs_in(what: str, rows: Rows, clock: bool) -> list[tuple[Any, Any]]:
    headers = [*rows.cells]
    if len(headers) != 2:
        raise ValueError(f"{what} needs two columns, of times and of values, not {headers}.")
    if isinstance(headers[1], str) and columns.as_number(headers[1]) != headers[1]:
        raise ValueError(
            f"the columns of {what} are called {headers}, which looks like a row of data. Read "
            "the file with header=None in pandas, or has_header=False in Polars."
        )
    rows.refuse_totals(what)
    for header in headers:
        rows.refuse_gaps(what, header)
    # Dates, durations and times of day can only be the times, wherever they stand.
    numeric = [
        name for name in headers if any(is_number(columns.as_number(x)) for x in rows.cells[name])
    ]
    times, values = headers[::-1] if numeric == headers[:1] else headers
    for header in (values,) if clock else (values, times):
        rows.refuse_text(what, header)
    if numeric == headers and _times_come_second(what, rows):
        times, values = values, times
    return list(zip(rows.cells[times], rows.cells[values], strict=True))


def _times_come_second(what: str, rows: Rows) -> bool:
    """Tell two columns of numbers apart by their headers, or by the times' rising order."""
    first, second = (
        bool(_TIME_HEADER.search(words)) - 2 * bool(_VALUE_HEADER.search(words))
        for words in map(_words, rows.cells)
    )
    rising = [all(a < b for a, b in itertools.pairwise(each)) for each in rows.cells.values()]
    if first > second or (first == second and rising == [True, False]):
        return False
    if first < second and rising[1] and (first < 0 or not rising[0]):
        return True
    raise ValueError(
        f"{what} cannot tell which of the columns {[*rows.cells]} has the times. Put the times "
        "first, and call their column 'time'."
    )


def _column(name: Any, column: Any) -> tuple[Any, ...]:
    if isinstance(column, str | bytes | Mapping) or not isinstance(column, Iterable):
        raise TypeError(f"column {name!r} needs a value for each row, not {column!r}.")
    return bounded(column) if getattr(column, "ndim", 1) > 1 else columns.items(column)


def _restore_integers(kept: list[Any], column: Sequence[Any]) -> tuple[Any, ...]:
    """Restore the whole numbers that pandas made floats of, because a blank row added NaN."""
    widened = all(isinstance(cell, float) for cell in column)
    return tuple(map(int, kept) if widened and all(map(float.is_integer, kept)) else kept)


def _is_row_numbers(cells: Sequence[Any]) -> bool:
    """Say whether a column with no header is empty, or is the index that ``to_csv`` saves."""
    filled = [cell for cell in cells if not is_blank(cell)]
    return all(map(is_number, filled)) and len(set(filled)) == len(filled)


def _words(header: Any) -> str:
    return " ".join(str(header).casefold().replace("_", " ").split())
