"""The numbers that one run leaves behind: its monitors' readings, and the model's own."""

from __future__ import annotations

import inspect
import math
from collections.abc import Collection, Mapping
from numbers import Number
from typing import Any

from sojourn.kernel import BaseEnvironment, Monitor
from sojourn.kernel.errors import guess
from sojourn.kernel.timebase import is_duration
from sojourn_experiments.errors import ModelError
from sojourn_experiments.readings import RANKS, read_monitors

_HOW = "Return a dict of measures, as in {'cost': lambda: ...}, or nothing."


class Reading:
    """Every measure of a run at one moment, by name.

    A ``sparse`` one is of so short a time that a ratio may have nothing to divide by. The
    model's measure then has no value.
    """

    def __init__(self, env: BaseEnvironment, returned: Any, sparse: bool = False) -> None:
        def read(value: Any, otherwise: Any) -> Any:
            try:
                return value()
            except ZeroDivisionError:
                if not sparse:
                    raise
                return otherwise

        self.values: dict[str, float] = {}
        self.main: list[str] = []  #: The names worth a line in a short table.
        read_monitors(env.monitors, self.values, self.main)
        for name, value in read(lambda: _own(returned), {}).items():
            if not isinstance(name, str):
                raise ModelError(f"the name of a measure must be a string, not {name!r}.")
            if isinstance(value, Monitor):
                read_monitors({name: value}, self.values, self.main)
            elif name in self.values:
                raise ModelError(f"the model's measure {name!r} has the name of a monitor's.")
            else:
                found = read(value, None) if callable(value) else value
                self.values[name] = _number(env, name, found)
                self.main.append(name)


def check_returned(returned: Any) -> None:
    """Refuse a result of the model that was surely meant as something it cannot be."""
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


def plain_numbers(returned: Any) -> dict[str, Any]:
    """Return those of the model's measures that are bare numbers, which nothing resets."""
    if not isinstance(returned, Mapping):
        return {}
    return {name: v for name, v in returned.items() if isinstance(v, Number) and v == v}


def resolve(name: str, known: Collection[str]) -> str:
    """Return the measure that ``name`` stands for: a monitor's is its mean, or its count."""
    if not isinstance(name, str):
        raise TypeError(f"a measure is named by one string, such as 'desk.wait'; not {name!r}.")
    for candidate in (name, f"{name}.mean", f"{name}.count"):
        if candidate in known:
            return candidate
    monitor, _, reading = name.rpartition(".")
    if reading in RANKS and f"{monitor}.mean" in known:
        raise LookupError(
            f"{name!r} needs the monitor's data: give the experiment collect=True, or the "
            "monitor itself if the model makes it."
        )
    # Offer a monitor's own name, or a slip in it would be matched to its 'sd', the shortest.
    monitors = [each.rpartition(".")[0] for each in known if each.endswith((".mean", ".count"))]
    fitting = list(dict.fromkeys(repr(each) for each in monitors if each.endswith(f".{name}")))
    hint = f" Did you mean {' or '.join(fitting[:4])}?" if fitting else ""
    raise LookupError(f"no measure is named {name!r}.{hint or guess(name, [*monitors, *known])}")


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
