"""Checks on the arguments that resources share."""

from math import inf
from numbers import Integral
from typing import Any


def whole_number(what: str, number: Any, least: int = 0) -> Any:
    """Return ``number`` as an int or infinity, or raise."""
    if isinstance(number, Integral | float):
        if number == inf:
            return inf
        if float(number) >= least and number == int(number):
            return int(number)
        raise ValueError(f"{what} must be a whole number, {least} or more, not {number!r}.")
    raise TypeError(f"{what} must be a whole number, not {number!r}.")


def choose(option: str, word: Any, words: tuple[str, ...]) -> int:
    """Return the position of ``word`` among the ``words`` that ``option`` allows."""
    if not isinstance(word, str) or word not in words:
        raise ValueError(f"{option} must be one of {', '.join(map(repr, words))}; not {word!r}.")
    return words.index(word)


def keeps_rule(resource: Any, kind: Any) -> bool:
    """Say whether ``resource`` decides whom it can serve as ``kind`` does."""
    return type(resource).can_serve is kind.can_serve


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
