"""The statistics of a model's parts, laid out as tables."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from sojourn.kernel import Monitor
from sojourn.support.writing.tables import Summary, Table, figure

_COLUMNS = ("count", "mean", "sd", "min", "max")


def summarize(parts: Iterable[Any]) -> Summary:
    """Return the statistics of resources, sources and named monitors, as tables."""
    parts = list(parts)
    measured = [part for part in parts if list(getattr(part, "stats", ()))]
    tables = [_table(part.name, part.stats) for part in measured]
    named = [(str(part.name), part) for part in parts if isinstance(part, Monitor)]
    if named:
        tables.append(_table("monitors", named, idle=True))
    return Summary.of(tables)


def summarize_part(title: str, monitors: Iterable[tuple[str, Any]]) -> Summary:
    """Return the statistics of one part, as a table."""
    return Summary.of([_table(title, monitors)])


def _table(title: str, monitors: Iterable[tuple[str, Any]], idle: bool = False) -> Table:
    """Lay out the monitors, with counters in the footer. ``idle`` keeps those with no data."""
    shown = [(name, each) for name, each in monitors if idle or getattr(each, "count", 1) != 0]
    counts, rows = [], []
    for name, monitor in shown:
        kind = getattr(monitor, "kind", None)
        if kind == "counter":
            counts.append(f"{name} {figure(getattr(monitor, 'count', None))}")
            continue
        row = [name, *(getattr(monitor, key, None) for key in _COLUMNS)]
        if kind == "time-series":
            row[1] = None  # How often a level changed would be taken for a number of customers.
        if getattr(monitor, "collect", False) and hasattr(monitor, "percentile"):
            row += [monitor.percentile(50), monitor.percentile(95)]
        rows.append(row)
    header = [title, *_COLUMNS, "median", "95%"][: max(map(len, rows), default=1)]
    return Table(
        header, (row + [None] * (len(header) - len(row)) for row in rows), ", ".join(counts)
    )
