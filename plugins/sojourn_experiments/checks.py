"""Checks of arguments, and of optional libraries."""

from __future__ import annotations

import importlib
from numbers import Integral, Real
from typing import Any


def whole(what: str, number: Any, least: int) -> int:
    """Return ``number`` as an int, if it is a whole number of ``least`` or more."""
    if isinstance(number, bool) or not isinstance(number, Integral):
        raise TypeError(f"{what} must be a whole number, not {number!r}.")
    if int(number) < least:
        raise ValueError(f"{what} must be {least} or more, not {number!r}.")
    return int(number)


def level(confidence: Any) -> float:
    """Return a level of confidence, if it is between 0 and 1."""
    if not (isinstance(confidence, Real) and 0 < float(confidence) < 1):
        raise ValueError(f"confidence must be between 0 and 1, as in 0.95; not {confidence!r}.")
    return float(confidence)


def optional(module: str, purpose: str, requirement: str) -> Any:
    """Import a library that Sojourn does not depend on, or say how to install it."""
    library = module.partition(".")[0]
    try:
        importlib.import_module(library)
    except ModuleNotFoundError as error:
        if error.name != library:
            raise
        message = f"{purpose} needs {library}: pip install '{requirement}'"
        raise ModuleNotFoundError(message, name=library) from None
    return importlib.import_module(module)
