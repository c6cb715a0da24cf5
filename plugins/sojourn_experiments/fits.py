"""Find the fits among a model's parameters, and replace them by what the model gets.

A fit is anything that has ``refits(count, generator)``. The model gets its ``best``, or the fit
itself if it has none. A parameter may be a fit, or a dict, a list or a tuple that holds some.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

#: A container that is deeper or longer than these is data, and is not searched.
_DEEPEST, _LONGEST = 3, 1000


def is_fit(value: Any) -> bool:
    """Say whether a value is a fit."""
    return hasattr(type(value), "refits")


def found_in(params: Mapping[str, Any]) -> dict[str, Any]:
    """Return each fit by its name, such as ``talk`` or ``stays[stroke]``."""
    found: dict[str, Any] = {}
    replaced(params, found.setdefault)
    return found


def names_in(scenarios: Iterable[Mapping[str, Any]]) -> tuple[str, ...]:
    """Return the name of every fit that any scenario has."""
    # A large parameter may be in every scenario of a grid, and is searched once.
    distinct = {(name, id(each)): {name: each} for own in scenarios for name, each in own.items()}
    return tuple(dict.fromkeys(name for each in distinct.values() for name in found_in(each)))


def with_best(params: Mapping[str, Any]) -> dict[str, Any]:
    """Return the parameters as the model gets them."""
    return replaced(params, lambda _, fit: best_of(fit))


def best_of(fit: Any) -> Any:
    """Return what the model gets for a fit."""
    return getattr(fit, "best", fit)


def replaced(params: Mapping[str, Any], swap: Callable[[str, Any], Any]) -> dict[str, Any]:
    """Return the parameters with ``swap(name, fit)`` in place of each fit, and nothing copied."""

    def within(name: str, value: Any, depth: int) -> Any:
        if is_fit(value):
            return swap(name, value)
        kind = type(value)
        if kind not in (dict, list, tuple) or depth == _DEEPEST or len(value) > _LONGEST:
            return value
        items = value if kind is dict else dict(enumerate(value))
        own = {key: within(f"{name}[{key}]", each, depth + 1) for key, each in items.items()}
        if all(own[key] is each for key, each in items.items()):
            return value
        return own if kind is dict else kind(own.values())

    return {name: within(name, value, 0) for name, value in params.items()}
