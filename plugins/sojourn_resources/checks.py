"""Checks on the functions that a model gives a resource."""

from typing import Any


def check_filter(function: Any) -> Any:
    """Return ``function`` if it can be a filter."""
    if not callable(function):
        raise TypeError(f"a filter must be a function of one argument, not {function!r}.")
    return function


def passes(request: Any, function: Any, candidate: Any) -> bool:
    """Apply the filter of ``request``.

    If the request is waiting, the caller is somebody else, whose put or release must not
    be lost. So a filter that raises matches nothing, and then fails its own request.
    """
    try:
        return bool(function(candidate))
    except Exception as error:
        if request.state == "new":
            raise
        request.env.call_soon(request.resource.refuse, request, error)
        return False
