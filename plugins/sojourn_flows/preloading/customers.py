"""Read the customers to preload, from lists or from a table."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import attrs

from sojourn.kernel import BaseEnvironment, is_date
from sojourn.support import columns, is_blank, matching
from sojourn_flows import checks
from sojourn_flows.arrivals.table import ArrivalTable


@attrs.frozen
class PreloadedCustomer:
    """A customer who has been in service, or else waiting, for ``age``."""

    in_service: bool
    age: float
    attributes: dict[Any, Any]
    priority: float | None
    #: The attributes that the model would set, but that the customer's row gives.
    known: frozenset[Any]


def read_customers(
    env: BaseEnvironment,
    elapsed: Any,
    waited: Any,
    table: Any,
    priority: Any,
    names: Collection[Any],
) -> list[PreloadedCustomer]:
    """Return the customers that the arguments of ``preload`` describe.

    A column takes the model's own spelling, if it is one of ``names``.
    """
    if elapsed is None and waited is None:
        raise TypeError("preload needs elapsed= for those in service, or waited= for the queue.")
    rows = None if table is None else ArrivalTable(table)
    served, waiting = _cells("elapsed=", elapsed, rows), _cells("waited=", waited, rows)
    if rows is None:
        served, waiting = [*served, *[None] * len(waiting)], [*[None] * len(served), *waiting]
    if isinstance(priority, str) and rows is not None:
        priority = rows.column(priority, gaps=True)  # It stays an attribute, for later steps.
    if isinstance(priority, Iterable):
        priorities = _cells("priority=", priority, rows)
    else:
        priorities = [priority] * len(served)
    if len(priorities) != len(served):
        raise ValueError(f"priority= has {len(priorities)} values for {len(served)} customers.")
    headers = {header: matching(header, names) for header in (rows.row(0) if rows else ())}
    if len(set(headers.values())) < len(headers):
        raise ValueError(f"the table has two columns for one attribute, among {[*headers]}.")
    customers = []
    for row, (service, wait, rank) in enumerate(zip(served, waiting, priorities, strict=True)):
        if is_blank(service) == is_blank(wait):
            raise ValueError(
                f"the customer at position {row} has {'no time' if is_blank(wait) else 'two times'}"
                ". Each needs just one: elapsed= if it is in service, with waited= left blank; or "
                "waited= if it is not."
            )
        if priority is not None and (checks.varies(rank) or is_blank(rank)):
            raise ValueError(f"the priority at position {row} must be a number, not {rank!r}.")
        what, time = ("elapsed=", service) if is_blank(wait) else ("waited=", wait)
        own = {} if rows is None else {headers[x]: cell for x, cell in rows.row(row).items()}
        customers.append(
            PreloadedCustomer(
                is_blank(wait),
                _age(env, f"{what}, at position {row}", time),
                own,
                None if rank is None else float(checks.number("a priority", rank)),
                frozenset(name for name in own if name in names and not is_blank(own[name])),
            )
        )
    return customers


def _cells(what: str, given: Any, rows: ArrivalTable | None) -> Sequence[Any]:
    """Return a column, which has a cell for each row if there is a table."""
    if given is None:
        return [None] * (0 if rows is None else len(rows))
    if isinstance(given, str):
        if rows is None:
            raise TypeError(f"{what}{given!r} would name a column, but there is no table=.")
        return rows.take(given, gaps=True)
    columns.refuse_frame(what, given)
    cells = columns.observations(given, what) if isinstance(given, Iterable) else [given]
    if rows is not None:
        rows.check_order(what, given)
        if len(cells) != len(rows):
            raise ValueError(f"{what} has {len(cells)} values for the table's {len(rows)} rows.")
    return cells


def _age(env: BaseEnvironment, where: str, time: Any) -> float:
    """Return a length of time, or the time since a date."""
    if checks.is_boolean(time):
        raise TypeError(f"{where}: expected a length of time or a date, not {time}.")
    try:
        age = env.now - env.timebase.time(time) if is_date(time) else env.timebase.duration(time)
    except TypeError as error:
        raise TypeError(f"{where}: {error}") from None
    if not 0 <= age < math.inf:
        wanted = "no later than the start" if is_date(time) else "finite, and 0 or more"
        raise ValueError(f"{where}: the time must be {wanted}; not {time}.")
    return age
