"""Read the measures of a run: those of its monitors, and the model's own."""

from __future__ import annotations

import inspect
import math
from collections.abc import Collection, Mapping
from itertools import chain
from numbers import Number
from typing import Any

from sojourn.kernel import BaseEnvironment, Monitor, is_duration
from sojourn_experiments.errors import ModelError
from sojourn_experiments.estimating.measures import names
from sojourn_experiments.estimating.measures.reading import Reading
from sojourn_experiments.running.focus import Focus
from sojourn_experiments.running.groups import read_groups
from sojourn_experiments.running.readings import read_monitors
from sojourn_monitors.api import groups_of_monitor, groups_of_parts

_HOW = "Return a dict of measures, as in {'cost': lambda: ...}, or nothing."


def read(
    env: BaseEnvironment, returned: Any = None, sparse: bool = False, focus: Focus | None = None
) -> Reading:
    """Read the monitors in ``focus``, or all; and the measures that the model ``returned``.

    A ``sparse`` reading covers so short a time that a measure of the model's may divide by zero.
    That measure then has no value.
    """

    def call(function: Any, otherwise: Any) -> Any:
        try:
            return function()
        except ZeroDivisionError:
            if not sparse:
                raise
            return otherwise

    reading, monitors = Reading(), env.monitors
    left = {} if sparse else _unfinished(env, monitors)
    if focus is not None and not focus.finds_all_in(_names(monitors, returned)):
        focus = None  # A measure is misspelt, so keep everything rather than waste the run.
    if focus is None:
        read_monitors(monitors, reading, reading.main, left)
    else:
        _read_in_focus(env, monitors, reading, left, focus)
    for groups in groups_of_parts(env):
        read_groups(groups.title, groups, reading, left, focus)
    for part in env.parts:
        if isinstance(part, Monitor):
            _read_own_groups(str(part.name), part, reading, focus)
    own = {} if returned is None else call(lambda: _own(returned), {})
    for name, value in own.items():
        if not isinstance(name, str):
            raise ModelError(f"the name of a measure must be a string, not {name!r}.")
        if isinstance(value, Monitor):
            read_monitors({name: value}, reading, reading.main, left)
            _read_own_groups(name, value, reading, None)
            if name not in monitors and (unit := _standard_unit(env, value)):
                reading.units.setdefault(name, unit)
        elif name in reading.values:
            raise ModelError(f"the model's measure {name!r} has the name of a monitor's.")
        else:
            found = call(value, None) if callable(value) else value
            reading.values[name] = _number(env, name, found)
            reading.main.append(name)
            declared = "time" if is_duration(found) else getattr(found, "unit", None)
            if isinstance(declared, str):
                reading.units[name] = declared
    return reading


def _standard_unit(env: BaseEnvironment, monitor: Monitor) -> str:
    """Return the unit of a monitor that is a part's statistic, which a new name would hide."""
    for part in env.parts:
        for name, each in getattr(part, "stats", None) or ():
            if each is monitor:
                return names.standard_unit(name.rpartition(".")[2])
    return ""


def _names(monitors: Mapping[str, Any], returned: Any) -> Collection[str]:
    """Return the names of the monitors, of their own targets, and of the model's measures."""
    own = returned if isinstance(returned, Mapping) else {}
    known = {*monitors, *own}
    for name, part in chain(own.items(), monitors.items()):
        if isinstance(part, Monitor) and (groups := groups_of_monitor(part)) is not None:
            known.update(f"{name}.{share}" for share in groups.shares)
    return known


def _read_in_focus(
    env: BaseEnvironment,
    monitors: Mapping[str, Any],
    reading: Reading,
    left: Mapping[int, list[float]],
    focus: Focus,
) -> None:
    # Targets and groups start a sketch in each monitor of their part, and those are slow to read.
    sketched = tuple(f"{groups.title}." for groups in groups_of_parts(env))
    unasked = () if env.parts.percentiles else sketched
    for name, monitor in monitors.items():
        if name in focus.monitors or name.endswith(focus.endings):
            asked = name in focus.ranked or getattr(monitor, "collect", False) is True
            ranked = asked or not name.startswith(unasked)
            read_monitors({name: monitor}, reading, reading.main, left, ranked)
            if not ranked and getattr(monitor, "kind", "sample") == "sample":
                reading.omitted.append(f"{name}.p*")
        else:
            reading.omitted.append(name)


def _unfinished(env: BaseEnvironment, monitors: Mapping[str, Any]) -> dict[int, list[float]]:
    """Return the times so far of unfinished customers, by the ``id`` of their monitor."""
    left: dict[int, list[float]] = {}
    for part in env.parts:
        if hasattr(part, "times_so_far"):
            for name, times in part.times_so_far().items():
                if times and (monitor := monitors.get(f"{part.name}.{name}")) is not None:
                    left.setdefault(id(monitor), []).extend(times)
    for groups in groups_of_parts(env):
        for monitor, time in groups.census.times_so_far():
            left.setdefault(id(monitor), []).append(time)
    return left


def _read_own_groups(name: str, monitor: Any, reading: Reading, focus: Focus | None) -> None:
    groups = groups_of_monitor(monitor)
    if groups is not None and not any(name in each["monitors"] for each in reading.breakdowns):
        read_groups(name, groups, reading, {}, focus)


def check_returned(returned: Any) -> None:
    """Refuse a model that is a process, or that returns a number with no name."""
    if inspect.isgenerator(returned) or inspect.iscoroutine(returned):
        returned.close()
        raise ModelError(
            "the model is itself a process. It should be a plain function that builds the "
            "system, and starts its processes with env.process(...)."
        )
    if isinstance(returned, Number) or (
        isinstance(returned, tuple | list) and any(isinstance(each, Number) for each in returned)
    ):
        raise ModelError(f"the model returned {returned!r}, which has no name. {_HOW}")


def _own(returned: Any) -> Mapping[Any, Any]:
    # Anything else is ignored, since `lambda env: Source(...)` returns what it makes.
    if inspect.isroutine(returned):
        returned = returned()
        if not isinstance(returned, Mapping):
            raise ModelError(f"the function that the model returned gave {returned!r}, not a dict.")
    return returned if isinstance(returned, Mapping) else {}


def _number(env: BaseEnvironment, name: str, value: Any) -> float:
    if value is None:
        return math.nan
    if is_duration(value):
        return env.timebase.duration(value)
    if (
        isinstance(value, str)
        or not hasattr(value, "__float__")
        or any(getattr(value, "shape", ()))
    ):
        raise ModelError(f"the measure {name!r} must be a number, not {value!r}.")
    return float(value)
