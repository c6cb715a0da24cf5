"""Finds, through the registry, the implementations that the kernel must not import."""

import functools
from typing import Any


@functools.cache
def service(name: str) -> Any:
    """Return the class or the function that does the job ``name``."""
    from sojourn.registry import find_service  # The registry imports the kernel.

    return find_service(name)
