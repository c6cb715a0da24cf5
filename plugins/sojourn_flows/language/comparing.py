"""Tell whether the arguments of two steps are written alike, so that the steps can share loads."""

from __future__ import annotations

from collections.abc import Hashable
from types import FunctionType
from typing import Any

import attrs

from sojourn.kernel import is_duration, is_number
from sojourn_flows import checks
from sojourn_flows.engine.spec import Spec
from sojourn_flows.language.builder import Builder


@attrs.frozen
class _Distribution:
    """A distribution's text, which is quick to hash, and its value, since text cuts data short."""

    text: str
    value: Any = attrs.field(hash=False)


def comparable(value: Any) -> Hashable:
    """Return a key that is equal for two values just if they are written alike."""
    from sojourn_distributions.api import Recipe

    if isinstance(value, Builder):
        return comparable(value._steps)
    if isinstance(value, Spec):
        return value.name, comparable((value.arguments, value.paths, value.hidden))
    if isinstance(value, checks.Formula):
        return comparable(value._definition())
    if isinstance(value, Recipe):
        return comparable(value.__getstate__())
    if isinstance(value, list | tuple | dict):
        return tuple(map(comparable, value.items() if isinstance(value, dict) else value))
    if isinstance(value, FunctionType):
        code, cells = value.__code__, value.__closure__ or ()
        defaults = *(value.__defaults__ or ()), *(value.__kwdefaults__ or {}).values()
        text = code.co_code, code.co_consts, code.co_names, id(value.__globals__)
        return text, tuple(map(_by_value_or_identity, defaults)), tuple(map(id, cells))
    if checks.is_distribution(value):
        return _Distribution(repr(value), value if attrs.has(type(value)) else None)
    return _by_value_or_identity(value)


def _by_value_or_identity(value: Any) -> Hashable:
    is_plain = isinstance(value, str) or is_number(value) or is_duration(value)
    return value if is_plain else ("object", id(value))
