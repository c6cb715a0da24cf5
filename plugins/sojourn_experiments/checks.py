"""Checks of arguments, and of optional libraries."""

from __future__ import annotations

import importlib
from numbers import Real
from typing import Any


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
