"""Read a table whose rows are arrivals."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from sojourn import columns
from sojourn.kernel.errors import guess


class Table:
    """The columns of a pandas or Polars frame, a mapping of columns, or a list of rows."""

    def __init__(self, data: Any) -> None:
        self._frame = data if columns.index_of(data) is not None else None
        if hasattr(data, "columns"):
            if len(set(data.columns)) < len(data.columns):
                raise ValueError(f"a table's columns need different names, not {[*data.columns]}.")
            data = {name: data[name] for name in data.columns}
        elif isinstance(data, Sequence) and all(isinstance(row, Mapping) for row in data):
            for position, row in enumerate(data):
                if row.keys() != data[0].keys():
                    raise ValueError(f"row {position} has the columns {[*row]}, unlike row 0.")
            data = {name: [row[name] for row in data] for name in (data[0] if data else ())}
        if not isinstance(data, Mapping):
            raise TypeError(
                f"table= needs a data frame, a dict of columns or a list of dicts, not {data!r}."
            )
        for name, column in data.items():
            if isinstance(column, str | bytes | Mapping) or not isinstance(column, Iterable):
                raise TypeError(f"column {name!r} needs a value for each row, not {column!r}.")
            if self._frame is None and columns.index_of(column) is not None:
                self._frame = column
            self.check_order(f"column {name!r}", column)
        self._given = dict(data)
        self._columns = {name: _plain(column) for name, column in data.items()}
        lengths = {name: len(column) for name, column in self._columns.items()}
        if len(set(lengths.values())) > 1:
            raise ValueError(f"a table's columns must be of one length, not {lengths}.")
        self._length = max(lengths.values(), default=0)

    def __len__(self) -> int:
        return self._length

    def check_order(self, what: str, column: Any) -> None:
        """Raise if a pandas column has this table's rows, but in another order."""
        if columns.is_shuffled(self._frame, column):
            raise ValueError(
                f"the index of {what} is in another order than the table's, so the rows would "
                "be mixed up. Sort the whole table, as in frame.sort_values(name)."
            )

    def column(self, name: str) -> list[Any]:
        """Return a column."""
        if name not in self._columns and self._given:
            raise LookupError(
                f"the table has no column {name!r}.{guess(name, map(str, self._columns))} "
                f"It has: {[*self._columns]}."
            )
        return self._columns.get(name, [])

    def take(self, name: str) -> Any:
        """Remove a column, so that it does not become an attribute, and return it as given."""
        index = columns.index_of(self._frame)
        if name not in self._given and index is not None and name in index.names:
            return index.get_level_values(name)
        self.column(name)
        self._columns.pop(name, None)
        return self._given.get(name, [])

    def row(self, number: int) -> dict[Any, Any]:
        """Return one row, as attributes."""
        return {name: column[number] for name, column in self._columns.items()}


def _plain(column: Any) -> list[Any]:
    """Return a column as Python values. NumPy would turn fine-grained times into integers."""
    timed = getattr(getattr(column, "dtype", None), "kind", None) in ("m", "M")
    return list(column.tolist() if hasattr(column, "tolist") and not timed else column)
