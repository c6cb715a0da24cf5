"""Checks on data, users' functions and optional libraries, with messages that plugins share."""

from __future__ import annotations

import importlib
import inspect
import warnings
from collections.abc import Iterable
from math import inf
from typing import Any

from sojourn.kernel import MOST_ITEMS, bounded, guess, is_number, whole
from sojourn.support.reading.columns import is_gap, refuse_frame
from sojourn.support.reading.remembered import remembered_by_signature


def listed(what: str, things: Iterable[Any]) -> list[Any]:
    """Return ``things`` as a list, unless they are too many or have no end."""
    refuse_frame(f"{what}=", things)
    return list(bounded(things, what=f"the number of {what}"))


def checked_key(what: str, given: Any) -> Any:
    """Return ``given`` if it can be a key: it must be hashable, and not a missing value."""
    if is_gap(given):
        raise missing(what, given)
    hash(given)
    return given


def missing(what: str, gap: Any) -> ValueError:
    """Return the error for a missing value, such as NaN, where a real one is needed."""
    return ValueError(
        f"{what} is missing: it is {gap!r}. Fill the gaps in the data, or drop those rows."
    )


def holds(what: str, answer: Any) -> bool:
    """Return a condition's answer as a bool, and refuse a text or a missing value.

    Python takes "no" and NaN as true and None as false, whatever the data meant by them.
    """
    if answer is True or answer is False:
        return answer
    if isinstance(answer, str | bytes):
        raise TypeError(
            f"{what} must give true or false, not the text {answer!r}. Compare it, as in "
            "answer == 'yes', or convert the column."
        )
    if is_gap(answer):
        raise ValueError(
            f"{what} must give true or false, not the missing value {answer!r}. Fill the gaps in "
            "the data. If a function means no by this, have it return False."
        )
    return bool(answer)


def truth(what: str, answer: Any) -> bool:
    """Do what ``holds`` does, and also refuse a probability, which would always count as true."""
    if answer is True or answer is False:
        return answer
    if is_number(answer):
        chance = answer == answer and answer % 1 != 0
    else:
        chance = hasattr(answer, "sample") or hasattr(answer, "rvs")
    if chance:
        raise TypeError(
            f"{what} must give true or false, not {answer!r}. For a chance p, give "
            "env.sample(sj.Bernoulli(p=p))."
        )
    return holds(what, answer)


def accepts(function: Any, *arguments: Any) -> bool:
    """Say whether ``function`` can be called with ``arguments``, as far as its signature shows."""
    return _takes(function, len(arguments))


@remembered_by_signature
def _takes(function: Any, count: int) -> bool:
    try:
        inspect.signature(function, follow_wrapped=False).bind(*[None] * count)
    except TypeError:
        return False
    except ValueError:  # The function has no signature to inspect.
        pass
    return True


def library(module: str, purpose: str, requirement: str | None = None) -> Any:
    """Import a library that Sojourn does not depend on, or say how to install it."""
    name = module.partition(".")[0]
    try:
        importlib.import_module(name)
    except ModuleNotFoundError as error:
        if error.name != name:
            raise
        command = f'pip install "{requirement or name}"'
        if '"sojourn[' in command:  # Sojourn is not on PyPI, so pip would not find it by name.
            command = "in your clone of Sojourn, run " + command.replace("sojourn[", ".[")
        raise ModuleNotFoundError(f"{purpose} needs {name}: {command}", name=name) from None
    return importlib.import_module(module)


def warn(message: str, category: type[Warning] = RuntimeWarning) -> None:
    """Warn of something that is allowed but probably not meant, at the user's own line."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("sojourn"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def few_enough(what: str, number: int, most: int = MOST_ITEMS) -> int:
    """Return ``number``, unless it is more than one call may create."""
    if number > most:
        raise ValueError(f"{what} can be at most {most:,}, not {number:,}.")
    return number


def count_limit(what: str, number: Any, least: int = 0) -> float:
    """Return ``number`` as ``whole`` does, or infinity if it is infinite or None."""
    endless = number is None or (is_number(number) and number == inf)
    return inf if endless else whole(what, number, least)


def word(what: str, given: Any, words: tuple[str, ...]) -> str:
    """Return ``given`` if it is one of ``words``."""
    if not isinstance(given, str) or given not in words:
        known = ", ".join(map(repr, words))
        raise ValueError(f"{what} must be one of {known}; not {given!r}.{guess(given, words)}")
    return given
