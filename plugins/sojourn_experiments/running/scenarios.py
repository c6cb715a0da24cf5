"""Scenarios: sets of parameters for a model, each with a label."""

from __future__ import annotations

import inspect
import itertools
import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, timedelta
from numbers import Integral, Number
from typing import Any

from sojourn.kernel import guess
from sojourn.support import Rows, columns, is_blank, matching
from sojourn_experiments import fits
from sojourn_experiments.running.checks import limits

_LONGEST_TEXT = 60
_TABLE = "the table of scenarios"
#: The columns that name the rows of such a table, unless the model has that parameter.
_NAMING = ("scenario", "name", "label", "index")
_WORDS_FOR_FALSE = ("false", "f", "no", "n", "off", "0")


class Scenarios:
    """The scenarios of one experiment, over some shared parameters."""

    def __init__(self, scenarios: Any, shared: Mapping[str, Any] | None) -> None:
        if shared is not None and not isinstance(shared, Mapping):
            raise TypeError(f"params must be a dict, not {shared!r}.")
        self.named = is_named(scenarios)  #: Whether their labels are the user's.
        own = expand(list(scenarios.values()) if self.named else scenarios)
        #: Each scenario's parameters, with any fits still in them. ``params`` has each fit's best.
        self.given = [{**(shared or {}), **each} for each in own]
        own, self.shared = [*map(fits.with_best, own)], fits.with_best(shared or {})
        self.params = [{**self.shared, **each} for each in own]
        self.varied = list(dict.fromkeys(name for each in own for name in each))
        self.defaults: dict[str, Any] = {}  #: The model's defaults, once ``check`` has run.
        self.labels = distinct([label(each) or "defaults" * (len(own) > 1) for each in own])
        if self.named:
            self.labels = [_checked_name(name) for name in scenarios]

    def __len__(self) -> int:
        return len(self.params)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "given": self.params}  # Results need no fit, nor its data.

    def by_label(self) -> dict[str, dict[str, Any]]:
        """Return a copy of each scenario's parameters, by its label."""
        return {label: dict(each) for label, each in zip(self.labels, self.params, strict=True)}

    def check(self, model: Callable[..., Any]) -> None:
        """Refuse parameters that ``model`` does not take, and note its defaults for the rest."""
        if (signature := _signature(model)) is None:
            return
        rest = list(signature.parameters.values())[1:]
        names = [each.name for each in rest]
        open_ended = any(each.kind is each.VAR_KEYWORD for each in rest)
        for params in self.params:
            for name in () if open_ended else params:
                if name not in names:
                    raise TypeError(
                        f"the model has no parameter {name!r}.{guess(name, names)} "
                        f"It has: {', '.join(names) or 'none'}."
                    )
            try:
                signature.bind(None, **params)
            except TypeError as error:
                raise TypeError(f"cannot call model(env, **params): {error}.") from None
        self.fill_in({each.name: each.default for each in rest if each.default is not each.empty})
        switches = [name for name, each in self.defaults.items() if isinstance(each, bool)]
        for params, name in itertools.product(self.params, switches):
            value = params.get(name)
            if isinstance(value, str) and value.strip().lower() in _WORDS_FOR_FALSE:
                raise TypeError(
                    f"{name} must be True or False, not the text {value!r}, which counts as true."
                )

    def fill_in(self, defaults: dict[str, Any]) -> None:
        """Note the model's defaults, and give each scenario those of the parameters that vary."""
        self.defaults = fits.with_best(defaults)
        # A default that is a fit is passed too, since the model must get its best.
        fitted = [name for name, each in defaults.items() if fits.found_in({name: each})]
        for name in filter(defaults.__contains__, [*self.varied, *fitted]):
            for params, given in zip(self.params, self.given, strict=True):
                params.setdefault(name, self.defaults[name])
                given.setdefault(name, defaults[name])

    def find(self, which: Any, params: Mapping[str, Any] | None = None) -> int:
        """Return the position of the scenario that a position, a label or parameters pick."""
        if params and which is not None:
            raise TypeError("choose a scenario by its parameters or by its label, not by both.")
        which = (params or {}) if which is None else which
        if isinstance(which, Mapping):
            which = fits.with_best(which)
            full = ({**self.defaults, **each} for each in self.params)
            found = [i for i, each in enumerate(full) if _matches(each, which)]
        elif isinstance(which, Integral):
            found = [int(which) % len(self)] if -len(self) <= int(which) < len(self) else []
        else:
            found = [i for i, each in enumerate(self.labels) if each == which]
        if len(found) == 1:
            return found[0]
        problem = f"{len(found) or 'no'} scenarios match {which!r}"
        raise LookupError(
            f"{'say which scenario you mean' if which == {} else problem}. "
            f"There are: {'; '.join(self.labels) or 'only the one, with no label'}."
        )

    def pick(self, which: Any, params: Mapping[str, Any] | None = None) -> int:
        """Like ``find``, but refuse a position that may have been meant as a parameter's value."""
        if isinstance(which, Integral) and not params and len(self.varied) == 1:
            wanted = {self.varied[0]: which}
            meant = [i for i, each in enumerate(self.params) if _matches(each, wanted)]
            if meant and which not in meant:
                raise LookupError(
                    f"a bare {which} is a position, counted from 0, and {self.labels[meant[0]]} is "
                    f"at {meant[0]}. Name the scenario, as in {wanted} or "
                    f"{self.labels[meant[0]]!r}; results.scenarios has every label."
                )
        return self.find(which, params)


def is_named(scenarios: Any) -> bool:
    """Say whether ``scenarios`` maps names to parameters, and not parameters to values."""
    if not (isinstance(scenarios, Mapping) and scenarios):
        return False
    return all(isinstance(x, Mapping) and not fits.is_fit(x) for x in scenarios.values())


def from_table(scenarios: Any, model: Callable[..., Any]) -> Any:
    """Return the rows of a data frame as scenarios for ``model``, and anything else as it is."""
    if not columns.is_frame(scenarios):
        return scenarios
    limits.check_scenarios(len(scenarios))
    rows = Rows.read(_TABLE, scenarios).without_blanks()
    rows.refuse_totals(_TABLE)
    signature = _signature(model)
    known = dict(list(signature.parameters.items())[1:]) if signature else {}
    names = {header: matching(header, known) for header in rows.cells}
    if len(set(names.values())) < len(names):
        raise ValueError(f"{_TABLE} has two columns for one parameter, among {[*names]}.")
    for header, name in names.items():
        _check_cells(
            rows, header, known[name].default if name in known else inspect.Parameter.empty
        )
    # A model with **params could take any of these as a parameter, except a nameless index.
    open_ended = any(each.kind is each.VAR_KEYWORD for each in known.values())
    naming = _NAMING[-1:] if open_ended else _NAMING
    titles = [x for x, name in names.items() if name not in known and matching(x, naming) in naming]
    listed = [
        {
            names[x]: None if is_blank(cell) else cell
            for x, cell in cells.items()
            if x not in titles[:1]
        }
        for _, cells in rows
    ]
    if not titles:
        return listed
    return dict(zip(distinct([*map(str, rows.cells[titles[0]])]), listed, strict=True))


def _check_cells(rows: Rows, header: Any, default: Any) -> None:
    """Refuse text for a number or a truth value, and a gap unless the default is None."""
    if default is not None:
        rows.refuse_gaps(_TABLE, header)
    texts = [cell for cell in rows.cells[header] if isinstance(cell, str)]
    # One bad cell, or a decimal comma, makes text of all the numbers in its column.
    numeric = 2 * sum(bool(re.fullmatch(r"-?[\d.,]+%?", text)) for text in texts) >= len(texts)
    textual = isinstance(default, str) or matching(header, _NAMING) in _NAMING
    if isinstance(default, Number | timedelta | date) or (numeric and not textual):
        rows.refuse_text(_TABLE, header)


def _signature(model: Callable[..., Any]) -> inspect.Signature | None:
    try:
        return inspect.signature(model)
    except (TypeError, ValueError):
        return None


def _checked_name(name: Any) -> str:
    if not (isinstance(name, str) and name):
        raise TypeError(f"a scenario's name must be a string that is not empty, not {name!r}.")
    return name


def label(params: Mapping[str, Any]) -> str:
    """Spell parameters as ``servers=3, rate=2``."""
    return ", ".join(f"{name}={plain(value)}" for name, value in params.items())


def plain(value: Any) -> Any:
    """Return a parameter as JSON and data frames can hold it: a number, None or short text."""
    if getattr(value, "ndim", None) == 0 and hasattr(value, "item"):
        if (kind := str(getattr(value, "dtype", ""))).endswith("64[ns]"):
            value = value.astype(kind.replace("[ns]", "[us]"))  # Or it would be a bare number.
        value = value.item()
    if value is None or type(value) in (bool, int, float, str):
        return value
    if isinstance(value, Number | date | timedelta):
        return str(value)
    if fits.is_fit(value):  # It prints as a report, whose first line says what was fitted.
        return plain("fit of " + repr(value).partition("\n")[0])
    # An address in a label would make it differ from run to run.
    unprintable = " at 0x" in repr(value)
    text = getattr(value, "__name__", type(value).__name__ if unprintable else repr(value))
    text = " ".join(str(text).split())
    return text if len(text) <= _LONGEST_TEXT else f"{text[: _LONGEST_TEXT - 3]}..."


def expand(scenarios: Any) -> list[dict[str, Any]]:
    """Return the parameters of each scenario in a grid or a list."""
    if scenarios is None:
        return [{}]
    if isinstance(scenarios, Mapping):
        axes = [_axis(name, values) for name, values in scenarios.items()]
        limits.check_scenarios(math.prod(map(len, axes)))
        return [dict(zip(scenarios, point, strict=True)) for point in itertools.product(*axes)]
    listed = _listed(scenarios) if isinstance(scenarios, Iterable) else []
    if not listed or not all(isinstance(each, Mapping) for each in listed):
        raise TypeError(
            "scenarios must be a grid, as in {'servers': [2, 3]}, or a list of one or more "
            f"dicts, as in [{{'servers': 2}}, {{'servers': 3}}]; not {scenarios!r}."
        )
    return [dict(each) for each in listed]


def _axis(name: str, values: Any) -> Sequence[Any]:
    columns.refuse_frame(f"the grid's {name!r}", values)
    if fits.is_fit(values):
        raise TypeError(
            f"a grid needs a list of values for {name!r}, and this is one fit. If every scenario "
            f"shares it, give it as params={{{name!r}: fit}}."
        )
    # A set has no order that holds from one run to the next.
    if isinstance(values, str | bytes | Mapping | set) or not isinstance(values, Iterable):
        raise TypeError(
            f"a grid needs a list of values for {name!r}, not {values!r}. "
            "A parameter that every scenario shares goes in params=. To name scenarios, give "
            "each name a dict of parameters."
        )
    if not (listed := _listed(values)):
        raise ValueError(f"the grid has no values for {name!r}.")
    columns.refuse_gaps(f"the grid's {name!r}", values, listed)
    return listed


def _listed(items: Iterable[Any]) -> list[Any]:
    listed = list(itertools.islice(items, limits.MOST_SCENARIOS + 1))
    limits.check_scenarios(len(listed), at_least=True)
    return listed


def distinct(labels: list[str]) -> list[str]:
    """Number the labels that are alike."""
    counts = Counter(labels)
    return [each if counts[each] == 1 else f"{each} #{i}" for i, each in enumerate(labels)]


def _matches(params: Mapping[str, Any], wanted: Mapping[str, Any]) -> bool:
    return all(name in params and _same(params[name], value) for name, value in wanted.items())


def _same(one: Any, other: Any) -> bool:
    try:
        return one is other or bool(one == other)
    except (TypeError, ValueError):  # Arrays have no single answer, and pandas' NA has none.
        return False
