"""The plain twin of ``pools.pyx``. Python cannot tell who holds an event, so none is reused."""

from collections.abc import Callable
from typing import Any


def open_pool(cls: type) -> object:
    """Return a pool for a Python class of event."""
    return cls


def is_unshared(thing: object) -> bool:
    """Say whether ``thing`` is known to have only one reference."""
    return False


#: Always returns None, which tells the caller to call the class. It costs no Python call.
blank: Callable[[object], Any] = dict[object, None]().get


def retire(event: object, depth: int) -> None:
    """Keep for reuse an event that the caller owns and is about to drop."""
