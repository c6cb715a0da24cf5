"""Checks on numbers and options, so that the kernel and all plugins give the same messages."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sized
from math import inf
from typing import Any

from sojourn.kernel.timebase import is_missing, is_number

#: The most entities, members or items that one call may make. More would take gigabytes.
MOST_ITEMS = 10_000_000


def whole(what: str, number: Any, least: int = 0, most: float = inf) -> int:
    """Return ``number`` as an int from ``least`` to ``most``. A float such as 1e6 is accepted."""
    if type(number) is int and least <= number <= most:
        return number
    span = "" if most == inf else f" from {least} to {most}"
    if isinstance(number, bool) or not is_number(number):
        raise TypeError(f"{what} must be a whole number{span}, not {number!r}.")
    if not (number == number and least <= number < inf and number == int(number) <= most):
        span = span or f", {least} or more"
        raise ValueError(f"{what} must be a whole number{span}, not {number!r}.")
    return int(number)


def bounded(
    things: Iterable[Any], most: int = MOST_ITEMS, what: str = "the number of items"
) -> tuple[Any, ...]:
    """Return ``things`` as a tuple, unless they are too many or have no end."""
    # The length of a range can be too large for len().
    head = things[: most + 1] if isinstance(things, range) else things
    if not (isinstance(head, Sized) and len(head) > most):
        found = tuple(itertools.islice(things, most + 1))
        if len(found) <= most:
            return found
    raise ValueError(f"{what} can be at most {most:,}.")


def boolean(what: str, given: Any) -> bool:
    """Return an on-or-off option as a bool. Refuse a function or a text, which is always true."""
    if given is True or given is False:
        return given
    if callable(given) or is_missing(given) or given not in (0, 1):
        raise TypeError(f"{what} must be True or False, not {given!r}.")
    return bool(given)
