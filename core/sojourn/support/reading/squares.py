"""Tables that have a value for each pair of names, such as distances or changeover times."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from sojourn.support.reading import columns, rows

Pair = tuple[Any, Any]


def by_pair(what: str, table: Any) -> dict[Pair, Any]:
    """Return the cells of a table by (from, to), without those that are empty.

    The table has one of four forms. It is a mapping by pairs, or a mapping of mappings. Or it is
    square, with "from" in its index or first column and "to" in its header. Or it has the three
    columns ``from``, ``to`` and a value.
    """
    if columns.index_of(table) is not None and not columns.is_frame(table):
        table = dict(table.items())
    if isinstance(table, Mapping) and not any(isinstance(each, list) for each in table.values()):
        cells = _from_mapping(what, table)
    else:
        cells = _from_rows(what, _read(what, table).without_blanks())
    found: dict[Pair, Any] = {}
    for pair, cell in cells:
        if rows.is_blank(cell):
            continue
        if any(map(rows.is_blank, pair)):
            raise ValueError(f"{what} has {cell!r} for the pair {pair!r}, which lacks a name.")
        if pair in found:
            raise ValueError(f"{what} has the pair {pair!r} twice.")
        found[pair] = columns.as_number(cell)
    return found


def _from_mapping(what: str, table: Mapping[Any, Any]) -> list[tuple[Pair, Any]]:
    cells: list[tuple[Pair, Any]] = []
    for key, value in table.items():
        if isinstance(value, Mapping):
            cells += [((key, second), cell) for second, cell in value.items()]
        elif isinstance(key, tuple) and len(key) == 2:
            cells.append((key, value))
        else:
            raise ValueError(f"{what} must go by pairs (from, to), unlike {key!r}.")
    return cells


def _read(what: str, table: Any) -> rows.Rows:
    """Read a table. A first column of numbers with no header has the names of its rows."""
    read = rows.Rows.read(what, table)
    if columns.is_frame(table) and len(table.columns) > 1:
        first = table.columns[0]
        if isinstance(first, str) and first.strip() not in read.cells:
            return rows.Rows(read.cells, columns.items(table[first]))
    return read


def _from_rows(what: str, table: rows.Rows) -> list[tuple[Pair, Any]]:
    headers = list(table.cells)
    named = {rows.matching(header, ("from", "to")): header for header in headers}
    if {"from", "to"} <= named.keys():
        return _from_list(what, table, named["from"], named["to"])
    # If the header has the numbers of the rows, those are the names, and no column holds them.
    numbers = [columns.as_number(header) for header in headers]
    if len(numbers) == len(table) and set(numbers) == set(table.names):
        labels, targets = list(table.names), headers
    else:
        labels, targets = list(table.cells[headers[0]]) if headers else [], headers[1:]
    names = {header: _label_of(header, labels) for header in targets}
    if not set(names.values()) & set(labels):
        raise ValueError(
            f"{what} needs the same names in its header and in its index or first column; or "
            f"the columns from, to and a value. It has the header {headers[:6]}, and the rows "
            f"{labels[:6]}."
        )
    return [
        ((label, names[header]), cell)
        for header in targets
        for label, cell in zip(labels, table.cells[header], strict=True)
    ]


def _from_list(what: str, table: rows.Rows, first: Any, second: Any) -> list[tuple[Pair, Any]]:
    values = [header for header in table.cells if header not in (first, second)]
    if len(values) != 1:
        raise ValueError(f"{what} needs one column besides from and to, not {values}.")
    table.refuse_gaps(what, first)
    table.refuse_gaps(what, second)
    pairs = zip(table.cells[first], table.cells[second], strict=True)
    return list(zip(pairs, table.cells[values[0]], strict=True))


def _label_of(header: Any, labels: list[Any]) -> Any:
    """Return the label that ``header`` spells. A header from a file is always text."""
    number = columns.as_number(header)
    return number if header not in labels and number in labels else rows.matching(header, labels)
