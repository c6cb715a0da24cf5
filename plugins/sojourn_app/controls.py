"""The control that fits each parameter. Its *setting* is plain data, which a link can hold."""

from __future__ import annotations

import contextlib
import enum
import math
import re
import typing
from collections import defaultdict
from collections.abc import Callable, Mapping
from datetime import timedelta
from numbers import Integral
from typing import Any, NamedTuple

import attrs

from sojourn.kernel import Distribution, guess, is_duration, is_number, ratio
from sojourn.support import DAY, DAYS, clock
from sojourn_distributions import Choice
from sojourn_experiments.api import plain

_OPTIONS = ("label", "help", "min", "max", "step", "choices")
#: If no range is given, a number can be set to this many times its size.
_DEFAULT_RANGE = 10
_MOST_ROWS = 400
_MARK = "\N{NO-BREAK SPACE}"
_UNITS = {unit: timedelta(**{unit: 1}) for unit in ("days", "hours", "minutes", "seconds")}
#: A distribution of counts stays whole if it has at most this many values, apart from rare tails.
_MOST_COUNTS, _RARE = 2000, 1e-12
_TIME = re.compile(r"[\w ,\-\N{EN DASH}]{0,40}\d:\d\d[\w :,\-\N{EN DASH}]{0,40}")


class Editable(NamedTuple):
    """A value as a number, or as a dict of numbers, and how to make a new value from those."""

    setting: Any
    build: Callable[[Any], Any]
    note: str = ""  #: What the numbers are, such as "average hours".


@attrs.frozen(kw_only=True)
class Control:
    """One parameter, as it stands in a preset."""

    kind: str  #: ``number``, ``slider``, ``switch``, ``choice``, ``table`` or ``fixed``.
    label: str
    help: str | None
    setting: Any
    build: Callable[[Any], Any] = attrs.field(default=lambda setting: setting, eq=False)
    low: float = 0  #: The range of a number, or of each number in a table.
    high: float = 0
    step: float = 1  #: An int if the numbers are whole.
    choices: tuple[str, ...] = ()

    @property
    def takes_rows(self) -> bool:
        """Whether it is a table by the time of day, whose times can be changed too."""
        return self.kind == "table" and all(map(_TIME.fullmatch, self.setting))

    def checked(self, setting: Any) -> Any:
        """Return a setting, as from a link, if the control could have given it. Otherwise raise."""
        if self.kind in ("number", "slider"):
            return self._number(setting)
        if self.kind == "table" and isinstance(setting, dict) and 0 < len(setting) <= _MOST_ROWS:
            if not self.takes_rows and [*setting] != [*self.setting]:
                raise ValueError(f"{self.label} must keep its rows.")
            if self.takes_rows and not all(map(_TIME.fullmatch, setting)):
                raise ValueError(f"{self.label} needs times such as {next(iter(self.setting))}.")
            return {row: self._number(each) for row, each in setting.items()}
        if (self.kind == "switch" and isinstance(setting, bool)) or setting in self.choices:
            return setting
        raise ValueError(f"{self.label} cannot be set to that.")

    def _number(self, given: Any) -> float:
        whole = isinstance(self.step, int)
        if not (_is_amount(given) and self.low <= given <= self.high) or (whole and given % 1):
            ends = f"from {spell(self.low)} to {spell(self.high)}"
            raise ValueError(f"{self.label} must be a {'whole ' * whole}number {ends}.")
        return int(given) if whole else float(given)


def spell(setting: Any) -> str:
    """Return a setting as people say it."""
    if isinstance(setting, bool):
        return "yes" if setting else "no"
    if isinstance(setting, enum.Enum):
        return setting.name
    if is_number(setting):
        return f"{setting:,.0f}" if abs(setting) >= 1000 else f"{setting:.4g}"
    return str(plain(setting))


def options_of(name: str, given: Any) -> dict[str, Any] | None:
    """Check what the setting ``controls`` has for a parameter. None means that it is fixed."""
    if given is False:
        return None
    if isinstance(given, range) and given:
        given = {"min": given[0], "max": given[-1], "step": given.step}
    elif isinstance(given, tuple) and len(given) == 2 and all(map(_as_number, given)):
        given = {"min": given[0], "max": given[1]}
    elif isinstance(given, str | list | tuple):
        given = {"label" if isinstance(given, str) else "choices": given}
    if not isinstance(given, Mapping):
        raise TypeError(f"the control {name!r} needs a dict of {', '.join(_OPTIONS)}: {given!r}.")
    for key, each in given.items():
        if key not in _OPTIONS:
            hint = guess(key, _OPTIONS) or f" There are: {', '.join(_OPTIONS)}."
            raise ValueError(f"the control {name!r} has an unknown option {key!r}.{hint}")
        if key in ("min", "max", "step") and not (_is_amount(each) or is_duration(each)):
            raise TypeError(f"the control {name!r} needs a number for {key}, not {each!r}.")
        if key == "choices" and (isinstance(each, str) or not hasattr(each, "__len__")):
            raise TypeError(f"the control {name!r} needs a list or a dict of choices: {each!r}.")
    is_empty = "min" in given and "max" in given and given["min"] >= given["max"]
    if is_empty or ("step" in given and given["step"] <= given["step"] * 0):
        raise ValueError(f"the control {name!r} needs a min below its max, and a step above 0.")
    return dict(given)


def control_for(
    name: str, value: Any, others: list[Any], options: dict[str, Any] | None, hint: Any
) -> Control:
    """Return the control for a value, given those of the other presets and its annotation."""
    own, words = options or {}, name.replace("_", " ").strip()
    label = str(own.get("label", words[:1].upper() + words[1:]))
    fixed = Control(kind="fixed", label=label, help=own.get("help"), setting=spell(value))
    if options is None:
        return fixed
    if len(choices := own.get("choices", ())):
        return _choice(fixed, value, choices)
    if isinstance(value, bool):
        return attrs.evolve(fixed, kind="switch", setting=value)
    if found := _as_number(value) or _as_table(value):
        return _numeric(fixed, found, others, own, hint is float or hasattr(value, "rates"))
    declared = type(value) if isinstance(value, enum.Enum) else typing.get_args(hint)
    return _choice(fixed, value, [*declared, *others])


def _choice(fixed: Control, value: Any, choices: Any) -> Control:
    """Offer the value and the ``choices``, each once and under a name of its own."""
    pairs = choices.items() if isinstance(choices, Mapping) else ((spell(x), x) for x in choices)
    named: dict[str, Any] = {}
    for words, each in [*pairs, (spell(value), value)]:
        if not any(_same(each, known) for known in named.values()):
            named[f"{words} ({len(named) + 1})" if words in named else str(words)] = each
    if len(named) < 2:
        return fixed
    setting = next(words for words, each in named.items() if _same(each, value))
    return attrs.evolve(fixed, kind="choice", setting=setting, choices=(*named,), build=named.get)


def _numeric(
    fixed: Control, found: Editable, others: list[Any], options: dict[str, Any], is_real: bool
) -> Control:
    """Give a number or a table its range, which includes its value in every preset."""
    is_table = isinstance(found.setting, dict)
    convert = _as_table if is_table else _as_number
    alike = [x for x in map(convert, others) if x and x.note == found.note]
    known = [n for x in (found, *alike) for n in (x.setting.values() if is_table else [x.setting])]
    given = {key: options[key] for key in ("min", "max", "step") if key in options}
    for key in [key for key in given if is_duration(given[key])]:
        if (unit := found.note.removeprefix("average ")) not in _UNITS:
            raise TypeError(f"{fixed.label} is no timedelta, so its {key} must be a number.")
        given[key] = ratio(given[key], _UNITS[unit])
    whole = not is_real and all(isinstance(n, Integral) for n in (*known, *given.values()))
    size = max(map(abs, (*known, given.get("min", 0)))) or _DEFAULT_RANGE
    low = min(given.get("min", -_DEFAULT_RANGE * size if min(known) < 0 else 0), *known)
    high = max(given.get("max", _DEFAULT_RANGE * size), *known)
    is_slider = "max" in given
    span = (high - low or 1) / 10 if is_slider else size
    step = 10.0 ** (math.floor(math.log10(span)) - 1)
    number = int if whole else float
    note = found.note.removeprefix("average" * ("label" in options)).strip()
    return attrs.evolve(
        fixed,
        kind="table" if is_table else "slider" if is_slider and low < high else "number",
        label=f"{fixed.label} ({note})" if note else fixed.label,
        setting={k: number(n) for k, n in found.setting.items()} if is_table else number(known[0]),
        build=found.build,
        low=number(low),
        high=number(high),
        step=number(given.get("step", 1 if whole else step)),
    )


def _is_amount(value: Any) -> bool:
    return is_number(value) and not isinstance(value, bool) and abs(value) < 2**49


def _same(one: Any, other: Any) -> bool:
    with contextlib.suppress(TypeError, ValueError):  # Comparing two arrays gives no one answer.
        return one is other or bool(one == other)
    return False


def _as_number(value: Any) -> Editable | None:
    """Return a number, a duration or the mean of a distribution as a number."""
    if _is_amount(value) and not isinstance(value, enum.Enum):
        return Editable(value, lambda number: number)
    if is_duration(value):
        units = (x for x in _UNITS if abs(value) >= 2 * _UNITS[x])
        unit = next(units, "seconds" if value else "minutes")
        return Editable(ratio(value, _UNITS[unit]), lambda n: n * _UNITS[unit], unit)
    if not (isinstance(value, Distribution) and hasattr(value, "scaled")):
        return None
    given: Any = value
    try:
        mean = _as_number(given.mean)
    except (AttributeError, TypeError, ValueError):  # It may draw labels, which have no mean.
        return None
    if mean is None or mean.setting <= 0:
        return None
    shown = float(spell(mean.setting).replace(",", ""))

    def build(number: float) -> Any:
        return given if number == shown else _with_mean(given, mean.build(number))

    return Editable(shown, build, f"average {mean.note}".strip())


def _with_mean(given: Any, mean: Any) -> Any:
    """Return a distribution at another mean. Whole draws may be counts, so they stay whole."""
    if not given.sampler().whole:
        return given.scaled(mean / given.mean)
    for name in attrs.fields_dict(type(given)).keys() & {"mean", "p", "value"}:
        if _same(getattr(given, name), given.mean):  # As for a Poisson or a Bernoulli.
            return attrs.evolve(given, **{name: mean if mean % 1 else int(mean)})
    low, high = int(given.ppf(_RARE)), int(given.ppf(1 - _RARE))
    if high - low > _MOST_COUNTS:
        return given.scaled(mean / given.mean)
    least = int(low >= 1 and mean >= 1 and given.mean > 1)  # A group of one does not become none.
    weights: dict[int, float] = defaultdict(float)
    for count in range(low, high + 1):
        # The scaled count is rounded up or down by chance, which keeps the mean.
        below, part = divmod(least + (count - least) * (mean - least) / (given.mean - least), 1)
        chance = given.cdf(count) - given.cdf(count - 1)
        weights[int(below)] += chance * (1 - part)
        weights[int(below) + 1] += chance * part
    return Choice({n: weights[n] for n in sorted(weights) if weights[n] > 0}, stream=given.stream)


def _as_table(value: Any) -> Editable | None:
    """Return a dict, a list, a frame of two columns, a schedule or a table of rates as rows."""
    if hasattr(value, "points") or hasattr(value, "rates"):
        return _timetable_as_table(value)
    if len(getattr(value, "columns", ())) == 2:
        first, second = value.columns
        keys, cells = list(value[first]), list(value[second])
        return _rows(keys, cells, lambda k, v: type(value)({first: k, second: v}))
    if isinstance(value, Mapping):
        return _rows([*value], [*value.values()], lambda k, v: dict(zip(k, v, strict=True)))
    if getattr(value, "ndim", None) == 1 and hasattr(value, "index"):
        return _rows([*value.index], [*value], lambda k, v: type(value)(v, k, name=value.name))
    if getattr(value, "ndim", None) == 1:
        import numpy

        return _rows([*range(1, len(value) + 1)], value.tolist(), lambda _, v: numpy.array(v))
    if isinstance(value, list | tuple):
        make = getattr(value, "_make", type(value))
        keys = [*getattr(value, "_fields", range(1, len(value) + 1))]
        return _rows(keys, [*value], lambda _, v: make(v))
    return None


def _rows(keys: list[Any], cells: list[Any], make: Callable[..., Any]) -> Editable | None:
    names = [clock(x) if is_duration(x) and 0 * DAY <= x < DAY else str(x) for x in keys]
    amounts = {name: x for name, x in zip(names, map(_as_number, cells), strict=True) if x}
    if not 0 < len(amounts) == len(cells) <= _MOST_ROWS:
        return None
    notes = {each.note for each in amounts.values()}
    if len(notes) > 1 or not all(isinstance(key, str) for key in keys):
        # Each row shows its own unit. A key that is not text must not be edited as a time of day,
        # so a name that looks like one gets an invisible mark.
        names = [
            f"{name} ({x.note})" if x.note and len(notes) > 1 else name + _MARK * (":" in name)
            for name, x in amounts.items()
        ]
    rows = dict(zip(names, zip(keys, amounts.values(), strict=True), strict=True))

    def build(table: dict[str, float]) -> Any:
        own = [rows.get(name, (name, rows[names[0]][1])) for name in table]
        pairs = zip(own, table.values(), strict=True)
        return make([key for key, _ in own], [each.build(n) for (_, each), n in pairs])

    setting = {name: each.setting for name, (_, each) in rows.items()}
    return Editable(setting, build, "" if len(notes) > 1 else notes.pop())


def _timetable_as_table(value: Any) -> Editable | None:
    """Return the rows of a ``Schedule`` or a ``RateTable``, if they are enough to rebuild it."""
    kept = ("per", "busyness", "stream", "zone")
    more = {name: each for name in kept if (each := getattr(value, name, None)) is not None}
    with contextlib.suppress(AttributeError, TypeError, ValueError):
        points, make = dict(getattr(value, "points", None) or value.rates), type(value)
        if calendar := getattr(value, "calendar", None):
            is_daily = len(set(calendar.week)) == 1
            make = value.daily if is_daily else value.weekly
            week = {f"{DAYS[t // DAY][:3].title()} {clock(t % DAY)}": n for t, n in points.items()}
            points = {clock(t): n for t, n in calendar.week[0]} if is_daily else week
        else:
            more["period"] = value.period
        found = _rows(
            [*points], [*points.values()], lambda k, v: make([*zip(k, v, strict=True)], **more)
        )
        if found and found.build(found.setting) == value:
            units = (x for x in _UNITS if _same(more.get("per"), _UNITS[x]))
            return found._replace(note=next((f"per {x[:-1]}" for x in units), ""))
    if hasattr(value, "scaled"):
        return Editable({"% of these rates": 100}, lambda t: value.scaled(sum(t.values()) / 100))
    return None
