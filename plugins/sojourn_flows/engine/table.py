"""Read a table whose rows are arrivals."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from sojourn.kernel.errors import guess


class Table:
    """The columns of a pandas or Polars frame, a mapping of columns, or a list of rows."""

    def __init__(self, data: Any) -> None:
        if hasattr(data, "columns"):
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
        self._given = dict(data)
        self._columns = {name: _plain(column) for name, column in data.items()}
        lengths = {name: len(column) for name, column in self._columns.items()}
        if len(set(lengths.values())) > 1:
            raise ValueError(f"a table's columns must be of one length, not {lengths}.")
        self._length = max(lengths.values(), default=0)

    def __len__(self) -> int:
        return self._length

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
