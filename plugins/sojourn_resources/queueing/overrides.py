"""Find the methods that a subclass defines, so that compiled code does not bypass them."""

from types import FunctionType
from typing import Any

from sojourn.kernel import AbstractResource, Queue

#: The methods by which a model asks for something, and gives it back.
REQUEST_METHODS = frozenset({"request", "use", "put", "get", "leave", "release"})


def overridden_names(resource: Any) -> set[str]:
    """Return the names that ``resource``, or its class, defines on top of a built-in kind.

    A built-in kind sets ``_has_direct_calls`` in its own body. That says that its compiled
    methods do just what its public ones do.
    """
    names = set(getattr(resource, "__dict__", ()))
    for kind in type(resource).__mro__:
        if "_has_direct_calls" in kind.__dict__:
            break
        names.update(kind.__dict__)
    return names


def defines_leave(resource: Any) -> bool:
    """Say whether the class of ``resource`` has a ``leave`` of its own."""
    return type(resource).leave is not AbstractResource.leave


def queue_defines(queue: Any, method: str) -> bool:
    """Say whether ``queue`` overrides one of the optional methods of ``Queue``."""
    is_inherited = getattr(type(queue), method) is getattr(Queue, method)
    return not is_inherited or method in getattr(queue, "__dict__", ())


def is_in_python(part: Any, method: str) -> bool:
    """Say whether a method is interpreted. To catch its errors then adds little to its cost."""
    return isinstance(getattr(type(part), method), FunctionType)
