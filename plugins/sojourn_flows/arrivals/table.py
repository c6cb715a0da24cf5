"""Read a table whose rows are arrivals."""

from __future__ import annotations

from collections.abc import Mapping, Sized
from typing import Any

from sojourn.kernel import guess
from sojourn.support import Rows, columns, matching
from sojourn_flows.arrivals.timing import ListedTimes, Timing

_WHAT = "the table"


class ArrivalTable:
    """The columns of a pandas or Polars frame, a mapping of columns, or a list of rows."""

    def __init__(self, data: Any) -> None:
        self._frame = data if columns.index_of(data) is not None else None
        for position, row in enumerate(data if isinstance(data, list | tuple) else ()):
            if isinstance(row, Mapping) and row.keys() != data[0].keys():
                raise ValueError(f"row {position} has the columns {[*row]}, unlike row 0.")
        for name, column in data.items() if isinstance(data, Mapping) else ():
            if self._frame is None and columns.index_of(column) is not None:
                self._frame = column
            self.check_order(f"column {name!r}", column)
        rows = Rows.read("table=", data)
        if columns.is_frame(data):
            filled = rows.without_blanks()
            filled.refuse_totals(_WHAT)
            for name, cells in rows.cells.items():
                columns.refuse_stray_text(f"the column {name!r}", data, cells)
            # In a single column, a gap may be an arrival of which nothing is known.
            rows = filled if len(rows.cells) > 1 else rows
        self._rows = rows
        # The labels of an index can be the times, but they do not become attributes.
        self._attributes = {
            name: cells for name, cells in rows.cells.items() if name not in rows.from_index
        }

    def __len__(self) -> int:
        return len(self._rows)

    def check_order(self, what: str, column: Any) -> None:
        """Raise if a pandas column has this table's rows, but in another order."""
        if columns.is_shuffled(self._frame, column):
            raise ValueError(
                f"the index of {what} is in another order than the table's, so the rows would "
                "be mixed up. Sort the whole table, as in frame.sort_values(name)."
            )

    def check_length(self, timing: Timing, every: Any) -> None:
        """Raise unless a list of times, or of the gaps ``every``, has one for each row."""
        if isinstance(timing, ListedTimes) and len(timing) != len(self):
            raise ValueError(f"there are {len(timing)} times for {len(self)} rows.")
        if isinstance(every, Sized) and len(every) < len(self):
            raise ValueError(f"there are {len(every)} gaps for {len(self)} rows.")

    def column(self, name: str, gaps: bool = False) -> list[Any]:
        """Return a column of numbers or times. An empty cell is an error, unless ``gaps``."""
        cells = self._rows.cells
        if not cells:
            return []
        header = matching(name, cells)
        if header not in cells:
            raise LookupError(
                f"the table has no column {name!r}.{guess(name, map(str, cells))} "
                f"It has: {[*cells]}."
            )
        if not gaps:
            self._rows.refuse_gaps(_WHAT, header)
        self._rows.refuse_text(_WHAT, header)
        return list(cells[header])

    def take(self, name: str, gaps: bool = False) -> list[Any]:
        """Return what ``column`` does, and keep that column from becoming an attribute."""
        self._attributes.pop(matching(name, self._attributes), None)
        return self.column(name, gaps)

    def row(self, number: int) -> dict[Any, Any]:
        """Return one row, as attributes."""
        return {name: column[number] for name, column in self._attributes.items()}
