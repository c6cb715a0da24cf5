"""Read a table of routings: which machines each product visits, and for how long."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping
from datetime import timedelta
from itertools import accumulate, pairwise
from typing import Any

import attrs

from sojourn.kernel import guess, is_duration, is_number
from sojourn.support import Rows, columns, is_blank, matching
from sojourn_flows import checks
from sojourn_flows.language.builder import Builder
from sojourn_flows.language.line_steps import machines_of
from sojourn_flows.ops.batches import is_same

_WHAT = "the table of routings"
_UNITS = {"seconds": "seconds?|secs?|s", "minutes": "minutes?|mins?", "hours": "hours?|hrs?|h"}
_UNITS |= {"days": "days?|d"}
_STEP = r"step|seq|sequence|operation|op|order|stage|position"
#: For each role of a column, the words that its header may have. The roles are tried in turn.
#: A header of steps may have no other words, or "op cost" and "order size" would order the steps.
_HEADERS = {
    "time": r"time|duration|run|seconds?|minutes?|mins?|hours?|days?",
    "machine": r"machine|station|workstation|resource|tool|(work ?)?cent(re|er)",
    "step": rf"^((process|rout(e|ing)|{_STEP})[\W_]*)*({_STEP})[\W_]*(no|nr|num|number|id)?\W*$",
}
_OTHER_TIMES = r"set[-_ ]?up|changeover|lead|due|queue|wait|move|transfer"
#: A header of rates, as "Run (parts/hour)" is, or of times for many parts. "Time / h" is neither.
_RATES = (
    rf"rate|speed|(per[ _]|/ ?)(?!1\b)\d+|"
    rf"(?!time|duration|run)[a-z]+( ?/ ?|[ _]per[ _])({'|'.join(_UNITS.values())})"
)
_PRODUCT = r"product|part|item|family|job|plan|route|routing|sku|type"


@attrs.define
class RoutingStep:
    """One step of one product."""

    names: dict[Any, Any] = attrs.Factory(dict)  #: The table's name for each machine.
    times: dict[Any, Any] = attrs.Factory(dict)  #: The time at each machine, or for a path.
    attributes: dict[Any, Any] = attrs.Factory(dict)


def read_routings(table: Any, machines: Any, by: Any) -> dict[Any, list[RoutingStep]]:
    """Return the steps of each product in order; with no ``by``, all under None."""
    rows = Rows.read(_WHAT, _as_table(table, by)).without_blanks()
    if not rows:
        raise ValueError("the routings have no rows.")
    known = _by_name(machines)
    headers = _find_headers(rows, by, known)
    for role, header in headers.items():
        if role in ("time", "step"):
            rows.refuse_text(_WHAT, header)
        if role != "time":
            rows.refuse_gaps(_WHAT, header)
    routes: dict[Any, dict[Any, RoutingStep]] = {}
    stations = machines_of(list(known.values()))
    for place, (row, cells) in zip(_places(rows), rows, strict=True):
        own = {role: cells.pop(header) for role, header in headers.items()}
        attributes = cells | ({"step": own["step"]} if "step" in own else {})
        steps = routes.setdefault(own.get("product"), {})
        step = steps.setdefault(own.get("step", place), RoutingStep(attributes=attributes))
        where = f"row {row} of the routings"
        if any(not _is_same(step.attributes[key], cell) for key, cell in attributes.items()):
            raise ValueError(f"{where} repeats a step, so only its machine and time may differ.")
        time = _in_model_unit(own.get("time"), headers.get("time"), [own["machine"], *stations])
        _add_machine(step, own["machine"], time, known, where)
    _refuse_two_spellings(routes)
    is_flat = len(rows) > len(routes) and all(len(steps) == 1 for steps in routes.values())
    if is_flat and _says(headers.get("step"), "order"):
        raise ValueError(
            f"the column {headers['step']!r} is the same in all the rows of a route, which makes "
            "them alternatives. If they are, call it 'step'; if not, leave it out."
        )
    return {product: [steps[key] for key in sorted(steps)] for product, steps in routes.items()}


def _places(rows: Rows) -> list[int]:
    """Return the place of each row in its route, for a table that has no numbers for its steps.

    If a column ``step`` has codes such as "OP10", their numbers give the places. If it has names,
    neighbouring rows with the same name share a place.
    """
    names = rows.cells.get(matching("step", rows.cells), range(len(rows)))
    codes = [re.fullmatch(r"(\D+)(\d+)", str(name).strip()) for name in names]
    if all(codes) and len({code[1].casefold() for code in codes if code}) == 1:
        return [int(code[2]) for code in codes if code]
    changes = (is_blank(name) or name != last for last, name in pairwise(names))
    return list(accumulate(changes, initial=0))


def _as_table(table: Any, by: Any) -> Any:
    """Return lists of (machine, time) as the rows of a table, and anything else as it is."""
    if _is_pairs(table):
        table, by = {None: table}, None
    elif not (isinstance(table, Mapping) and table and all(map(_is_pairs, table.values()))):
        return table
    elif by is None:
        raise TypeError("route needs by=, the attribute that says which route an entity takes.")
    return [
        {"machine": machine, "time": time} | ({} if by is None else {by: product})
        for product, pairs in table.items()
        for machine, time in pairs
    ]


def _is_pairs(value: Any) -> bool:
    if not (isinstance(value, list | tuple) and value):
        return False
    return all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in value)


def _by_name(machines: Any) -> Mapping[Any, Any]:
    if machines is None or isinstance(machines, Mapping):
        return machines or {}
    listed: list[Any] = list(machines) if isinstance(machines, Iterable) else [None]
    if not all(hasattr(each, "env") for each in listed):
        raise TypeError(f"machines needs a dict of resources by name, or a list: not {machines!r}.")
    return {each.name: each for each in listed}


def _find_headers(rows: Rows, by: Any, known: Mapping[Any, Any]) -> dict[str, Any]:
    """Return the header of each column that has a role."""
    left, found = list(rows.cells), {}
    if by is not None:
        found["product"] = matching(by, left)
        if found["product"] not in left:
            raise LookupError(f"the routings have no column {by!r}, only {left}.")
        left.remove(found["product"])
    for role, words in _HEADERS.items():
        exact = [each for each in left if matching(each, [role]) == role]
        alike = [each for each in left if _says(each, words)]
        if role == "machine":
            alike = alike or [
                each for each in left if matching(rows.cells[each][0], known) in known
            ]
        elif role == "step":  # A column with no numbers has the names of the operations.
            exact, alike = (
                [each for each in some if any(map(_is_numeric, rows.cells[each]))]
                for some in (exact, alike)
            )
        if len(exact or alike) > 1:
            raise ValueError(f"which of {exact or alike} has the {role}s? Call it {role!r}.")
        for header in exact or alike:
            found[role] = header
            left.remove(header)
    for header in left if by is None else ():
        if _says(header, _PRODUCT) and len({*rows.cells[header]}) > 1:
            raise TypeError(f"the routings seem to be of several products. Give by={header!r}.")
    if "machine" not in found:
        raise LookupError(f"the routings need a column 'machine', and have only {[*rows.cells]}.")
    if "time" not in found and len(left) == 1 and columns.bad_text(rows.cells[left[0]]) is None:
        found["time"] = left.pop()
    if _says(found.get("time"), _OTHER_TIMES) and not _says(found["time"], "run"):
        raise LookupError(f"{found['time']!r} is no time of work. Call the one that is 'time'.")
    if _says(found.get("time"), _RATES):
        raise LookupError(
            f"{found['time']!r} is not the time for one part. Work that out, and call it 'time'."
        )
    return found


def _refuse_two_spellings(products: Iterable[Any]) -> None:
    """Raise if one product seems to be spelt in two ways, which would split its route."""
    seen: dict[str, Any] = {}
    for product in products:
        words = unicodedata.normalize("NFKC", str(product)).casefold().strip(" .").split()
        if (other := seen.setdefault("".join(words), product)) is not product:
            raise ValueError(
                f"the routings have the products {other!r} and {product!r}. Write them alike; or, "
                "if they are two, less alike."
            )


def _in_model_unit(time: Any, header: Any, machines: list[Any]) -> Any:
    """Return a time in the model's unit, if its header ends in another, as "Run (hours)" does."""
    ending = r"[)\].]*( ?/ ?\w+| per \w+)?[)\]]?\s*$"
    named = [unit for unit, words in _UNITS.items() if _says(header, f"({words})(?={ending})")]
    if not named or is_blank(time) or is_duration(time):
        return time
    unit = timedelta(**{named[0]: 1})
    own = [each.env.timebase.unit for each in machines if hasattr(each, "env")]
    if own and own[0] in (None, unit):
        return time
    if not is_number(time):
        raise ValueError(
            f"the column {header!r} is in {named[0]}, but {time!r} would be in the model's unit. "
            "Give it in that unit, and call the column 'time'."
        )
    return float(time) * (unit / own[0] if own else unit)


def _says(header: Any, words: str) -> bool:
    return re.search(rf"(?i)(\b|_)({words})(\b|_|$)", str(header).strip()) is not None


def _is_numeric(cell: Any) -> bool:
    return is_number(columns.as_number(cell))


def _is_same(one: Any, other: Any) -> bool:
    return (is_blank(one) and is_blank(other)) or is_same(one, other)


def _add_machine(step: RoutingStep, name: Any, time: Any, known: Any, where: str) -> None:
    if hasattr(name, "env"):
        name, station = name.name, name
    elif (name := matching(name, known)) in known:
        station = known[name]
    else:
        advice = guess(str(name), map(str, known)) or f" They are {[*known]}."
        raise LookupError(f"{where} names {name!r}, which is not among the machines.{advice}")
    if is_blank(time) and not isinstance(station, Builder):
        raise ValueError(f"{where} has no time. Give it one, in a column called 'time'.")
    time = None if is_blank(time) else checks.duration(f"the time in {where}", time)
    for machine in station if isinstance(station, list | tuple) else [station]:
        if machine in step.times:
            raise ValueError(f"{where} repeats both a step and its machine, {name!r}.")
        step.times[machine], step.names[machine] = time, name
    if not step.times:
        raise ValueError(f"the list of machines for {name!r} is empty.")
    if len(step.times) > 1 and any(isinstance(each, Builder) for each in step.times):
        raise TypeError(f"{where} has alternatives, which must be resources and not trajectories.")
