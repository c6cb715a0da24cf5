"""How groups and targets are named, and how the labels of groups are stored and sorted."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum
from typing import Any


def plain_label(value: Any) -> Any:
    """Return a group's value as JSON can hold it: a number, a truth value, None or text."""
    if type(value) is int or type(value) is str:  # The usual case is first, for speed.
        return value
    if isinstance(value, Enum):
        return value.name
    if getattr(value, "ndim", None) == 0 and hasattr(value, "item"):
        value = value.item()
    if isinstance(value, float) and value.is_integer():  # It is in the same group as the integer.
        return int(value)
    if value is None or isinstance(value, int | float | str):
        return value
    if isinstance(value, tuple):
        return "/".join(map(label_text, value))
    return str(getattr(value, "name", None) or getattr(value, "__name__", value))


def label_text(value: Any) -> str:
    """Spell a group's value."""
    return str(plain_label(value))


def group_suffix(names: Sequence[str], labels: Sequence[Any]) -> str:
    """Return what follows a monitor's name in that of its group: ``[kind=vip,time=540]``."""
    pairs = (f"{name}={label_text(label)}" for name, label in zip(names, labels, strict=True))
    return f"[{','.join(pairs)}]"


def statistic_name(name: Any, stem: str, number: float) -> str:
    """Check the name of a new statistic; or, if it is None, make one such as ``within_0_5``."""
    if name is None:
        name = f"{stem}_{number:.12g}".replace(".", "_").replace("-", "minus_").replace("+", "")
    if not (isinstance(name, str) and name.isidentifier()) or name.startswith("_"):
        raise ValueError(f"name= must be a word such as 'answered' or 'full', not {name!r}.")
    return name


def label_order(value: Any) -> tuple[int, Any]:
    """Sort numbers before text, and None last."""
    label = plain_label(value)
    return (2, 0) if label is None else (isinstance(label, str), label)
