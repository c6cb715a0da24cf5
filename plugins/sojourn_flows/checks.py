"""Checks that can be made as a trajectory is built, before it meets an environment."""

from __future__ import annotations

import functools
import inspect
import math
import sys
from collections.abc import Callable, Mapping
from decimal import Decimal
from numbers import Real
from typing import Any

from sojourn.kernel import (
    SECOND,
    Distribution,
    Monitor,
    RequestFailed,
    boolean,
    is_duration,
    is_number,
    ratio,
    whole,
)
from sojourn.support import accepts, checked_key, is_foreign, is_gap, remembered_by_signature, word
from sojourn_resources.api import policies


class Formula:
    """The base of expressions: a function of the entity that can make its own ``Value``."""

    def _bind(self, env: Any, stream: str) -> Any:
        raise NotImplementedError

    def _stands_for(self, attributes: Mapping[Any, list[Any]]) -> list[Any]:
        """Return the values among which it chooses, if it is a map or one of ``attributes``."""
        return []

    def _looked_up(self, entity: Any) -> Any:
        """Return the entry that the entity's attributes pick, undrawn; or else the expression."""
        return self

    def _required(self, what: str) -> Formula:
        """Return an expression that raises where this one would give None."""
        return self

    def _definition(self) -> tuple[Any, ...]:
        """Return what the expression is made of, to compare with another."""
        raise NotImplementedError


def entries(value: Any) -> list[Any]:
    """Return the values in a map, and in the maps inside it; or else just ``value``."""
    inner = value._stands_for({}) if isinstance(value, Formula) else None
    return [entry for each in inner for entry in entries(each)] if inner else [value]


def is_distribution(value: Any) -> bool:
    """Say whether ``value`` is a distribution, ours or SciPy's."""
    return isinstance(value, Distribution) or is_foreign(value)


def is_boolean(value: Any) -> bool:
    """Say whether ``value`` is True or False, Python's or NumPy's."""
    return type(value).__name__ in ("bool", "bool_")


def is_bernoulli(value: Any) -> bool:
    """Say whether ``value`` is a Bernoulli distribution, ours or SciPy's."""
    from sojourn_distributions import Bernoulli

    family = getattr(value, "dist", None) if is_foreign(value) else None
    ours = isinstance(value, Bernoulli) or value is Bernoulli  # An expression gives the class.
    return ours or getattr(family, "name", None) == "bernoulli"


def takes_entity(function: Callable[..., Any]) -> bool:
    """Say whether ``function`` is to be given the entity; raise if it needs more."""
    return isinstance(function, Formula) or _has_place_for_entity(function)


@remembered_by_signature
def _has_place_for_entity(function: Callable[..., Any]) -> bool:
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return True
    for arguments in ((None,), ()):
        try:
            signature.bind(*arguments)
        except TypeError:
            continue
        # A default is there to be used: 'lambda k=k: ...' must not get the entity as k.
        first = next(iter(signature.parameters.values()), None)
        return bool(arguments) and first is not None and first.default is first.empty
    raise TypeError(f"{name_of(function)}{signature} must take one argument, the entity, or none.")


def takes_option(function: Any, option: Any) -> bool:
    """Say whether ``function`` can be given that keyword, as far as its signature shows."""
    try:
        inspect.signature(function).bind_partial(**{option: None})
    except TypeError:
        return False
    except ValueError:  # The function has no signature.
        pass
    return True


def name_of(function: Any) -> str:
    """Return a function's name, for a message."""
    if isinstance(function, Formula):
        return repr(function)
    return str(getattr(getattr(function, "func", function), "__name__", type(function).__name__))


def show(value: Any) -> str:
    """Return an argument as text, with resources and functions by their names."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(show, value))}]"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{show(key)}: {show(each)}' for key, each in value.items())}}}"
    part = hasattr(value, "env") or hasattr(value, "stats") or isinstance(value, Monitor)
    if part and isinstance(getattr(value, "name", None), str):
        return str(value.name)
    if isinstance(value, Monitor):
        return type(value).__name__
    return name_of(value) if callable(value) and not is_distribution(value) else repr(value)


def varies(value: Any) -> bool:
    """Say whether ``value`` is worked out for each entity; raise if it cannot be."""
    if value is None or isinstance(value, (float, int)):
        return False
    if isinstance(value, (Distribution, Formula)) or is_foreign(value):
        return True
    if isinstance(value, type) and issubclass(value, Distribution):
        raise TypeError(f"{value.__name__} needs its parameters: write {value.__name__}(...).")
    if callable(value):
        function(value)
    return callable(value)


def function(value: Any) -> Any:
    """Return ``value`` if it is a plain function of the entity."""
    if not callable(value):
        raise TypeError(f"expected a function of the entity, not {value!r}.")
    if isinstance(value, Formula):
        return value
    if inspect.isgeneratorfunction(value) or inspect.iscoroutinefunction(value):
        raise TypeError(f"{name_of(value)} waits for events, so it needs a .process(...) step.")
    takes_entity(value)
    return value


def filter_function(value: Any) -> None:
    """Raise unless ``value`` is a function of the entity and a candidate."""
    if not accepts(value, None, None):
        raise TypeError(
            f"a step's filter takes the entity and a candidate, unlike {name_of(value)}."
        )


def anything(value: Any) -> Any:
    """Return ``value`` unless it is a function that cannot be called with an entity."""
    varies(value)
    return value


def number(what: str, value: Any, low: float = -math.inf, high: float = math.inf) -> Any:
    """Return ``value`` if it varies, or is a number from ``low`` to ``high``."""
    if varies(value):
        return value
    if not isinstance(value, Real | Decimal):
        raise TypeError(f"{what} must be a number, a distribution or a function, not {value!r}.")
    if not low <= float(value) <= high:
        bounds = f"from {low:g} to {high:g}" if high < math.inf else f"{low:g} or more"
        raise ValueError(f"{what} must be {bounds}, not {value!r}.")
    return value


def duration(what: str, value: Any) -> Any:
    """Return ``value`` if it varies, or is a length of time."""
    if not varies(value):
        number(what, ratio(value, SECOND) if is_duration(value) else value, 0)
    return value


def count(what: str, value: Any, least: int) -> Any:
    """Return ``value`` if it varies, or is a whole number of at least ``least``."""
    return value if varies(value) else whole(what, value, least)


def optional(check: Callable[..., Any], what: str, value: Any, *bounds: Any) -> Any:
    """Apply ``check`` unless ``value`` is None."""
    return None if value is None else check(what, value, *bounds)


def name(what: str, value: Any) -> Any:
    """Return ``value`` if it can name an attribute, a batch or a selection."""
    if (callable(value) and not isinstance(value, type)) or is_distribution(value):
        raise TypeError(f"{what} must be the same for every entity, unlike {show(value)}.")
    return checked_key(what, value)


def required(what: str, value: Any) -> Any:
    """Return ``value``. An expression will raise for an empty cell, and not give None."""
    return value._required(what) if isinstance(value, Formula) else anything(value)


def wish(what: str, value: Any) -> Any:
    """Return a joint request's wish. A filter, or a pair with an expression, needs the entity."""
    if isinstance(value, tuple) and any(map(_needs_entity, value)):
        parts = [wish(what, part) if _needs_entity(part) else part for part in value]
        return lambda entity: tuple(
            part(entity) if _needs_entity(given) else part
            for part, given in zip(parts, value, strict=True)
        )
    if _needs_entity(value) and not isinstance(value, Formula):
        return lambda entity: functools.partial(value, entity)
    return required(what, value)


def _needs_entity(value: Any) -> bool:
    """Say whether ``value`` is an expression, or a filter of the entity and a member."""
    if isinstance(value, Formula):
        return True
    return callable(value) and accepts(value, None, None) and not accepts(value, None)


def units(wish: Any) -> int | None:
    """Return how many units an amount, a skill or a pair of both asks for; None if that varies."""
    amount = wish[0] if isinstance(wish, tuple) else wish
    return None if varies(amount) else int(amount) if is_number(amount) else 1


def rejoins(rejoin: Any, paths: int) -> bool | tuple[bool, ...]:
    """Return ``rejoin`` if it is one true or false, or one for each of the paths."""
    if isinstance(rejoin, str) or not hasattr(rejoin, "__len__"):
        return boolean("rejoin=", rejoin)
    if len(rejoin) != paths:
        raise ValueError(f"rejoin needs one value, or one for each of {paths} paths.")
    return tuple(boolean("rejoin=", each) for each in rejoin)


def interned(key: Any) -> Any:
    """Return ``key``, interned if it is a string."""
    return sys.intern(key) if type(key) is str else key


def by_key(table: Mapping[Any, Any]) -> dict[Any, Any]:
    """Return ``table`` with None in place of any key that is a gap, such as NaN."""
    return {None if is_gap(each) else each: value for each, value in table.items()}


def policy(on_preempt: Any) -> Any:
    """Return ``on_preempt`` if it is None or the name of a policy."""
    return optional(word, "on_preempt", on_preempt, policies.NAMES)


def mod(operator: Any) -> Any:
    """Return ``operator`` if it is None or a way to change a value."""
    return optional(word, "mod", operator, ("+", "*"))


def resource(step: str, value: Any, method: str) -> Any:
    """Return ``value`` if it is a function, or a resource that has ``method``."""
    return function(value) if callable(value) else offers(step, value, method)


def offers(step: str, value: Any, method: str) -> Any:
    """Return ``value`` if it is a resource that has ``method``."""
    if not hasattr(value, "env") or not hasattr(value, method):
        steps = {"request": "seize", "use": "use", "put": "put or get"}
        fitting = [each for verb, each in steps.items() if hasattr(value, verb)]
        hint = f" It takes {fitting[0]}." if fitting else " Give the resource itself."
        if hasattr(value, "env") and not fitting:
            hint = (
                f" It has no {method!r}. For a method of its own, write .wait(lambda entity: ...)."
            )
        raise TypeError(f"{step} cannot work on {value!r}.{hint}")
    return value


def caught(catch: Any, body: Any) -> tuple[type[BaseException], ...]:
    """Return the classes that a source's ``catch=`` names."""
    kinds = tuple(catch) if isinstance(catch, tuple | list) else (catch,)
    for kind in kinds:
        if not (isinstance(kind, type) and issubclass(kind, RequestFailed)):
            raise TypeError(
                f"catch= takes Reneged, Rejected or Dropped, or a tuple of them; not {catch!r}."
            )
    if kinds and not callable(body):
        raise TypeError("catch= is for processes: an entity's outcome is always counted.")
    return kinds


def source_body(body: Any) -> Any:
    """Return ``body``, if it is a trajectory or a process function."""
    if hasattr(body, "send") and hasattr(body, "throw"):
        name = name_of(body)
        body.close()
        raise TypeError(f"a source calls the function for each arrival: give {name}, not {name}().")
    if not callable(body) and not hasattr(body, "_build"):
        raise TypeError(f"a source needs a trajectory or a process function, not {body!r}.")
    return body


def source_arguments(function: Any, arguments: tuple[Any, ...]) -> None:
    """Raise unless a source can call ``function`` with ``arguments``."""
    if not accepts(function, *arguments):
        raise TypeError(
            f"a source calls {name_of(function)} with args={arguments!r} and nothing else, "
            "which does not fit it. To give it the environment, write args=(env,)."
        )
