"""Caches, since each replication of a model reads the same tables and signatures again."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable
from datetime import timedelta
from types import FunctionType, MethodType
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")

#: Values of these types cannot change, and two of one type that are equal mean the same.
_PLAIN = frozenset({str, int, float, bool, timedelta, type, type(None)})
#: The most values of arguments that the cache of one function holds.
_MOST_VALUES = 100_000
_DEEPEST = 5
_MOST_SIGNATURES = 4096


def remembered(function: Callable[P, T]) -> Callable[P, T]:
    """Cache the results of a pure function, for arguments that are small, plain data.

    The results are shared between callers, so they must be immutable.
    """
    results: dict[Hashable, T] = {}
    kept = 0

    @functools.wraps(function)
    def cached(*arguments: P.args, **options: P.kwargs) -> T:
        nonlocal kept
        flat: list[Any] = []
        if not _flatten((*arguments, *options, *options.values()), flat, _DEEPEST):
            return function(*arguments, **options)
        if (result := results.get(key := (len(arguments), *flat))) is None:
            result, kept = function(*arguments, **options), kept + len(key)
            if kept > _MOST_VALUES:
                results.clear()
                kept = len(key)
            results[key] = result
        return result

    return cached


def remembered_by_signature(question: Callable[..., T]) -> Callable[..., T]:
    """Cache a function whose result depends on the signature of its first argument.

    A model creates its functions again for each replication, but their code is the same.
    """
    answers: dict[Hashable, T] = {}

    @functools.wraps(question)
    def cached(given: Any, *others: Hashable) -> T:
        function = given.__func__ if isinstance(given, MethodType) else given
        if not isinstance(function, FunctionType) or vars(function):  # It may set __signature__.
            return question(given, *others)
        defaults = len(function.__defaults__ or ()), *(function.__kwdefaults__ or ())
        key = function.__code__, function is given, defaults, others
        try:
            return answers[key]
        except KeyError:
            if len(answers) >= _MOST_SIGNATURES:
                answers.clear()
        answer = answers[key] = question(given, *others)
        return answer

    return cached


def _flatten(items: tuple[Any, ...], flat: list[Any], depth: int) -> bool:
    """Add items to ``flat`` with their types, which tell 1 from 1.0. Say whether all are plain."""
    kinds = tuple(map(type, items))
    flat.append(kinds)
    if _PLAIN.issuperset(kinds):
        flat += items
        return True
    for kind, item in zip(kinds, items, strict=True):
        if kind in _PLAIN:
            flat.append(item)
        elif (
            kind not in (dict, list, tuple)
            or not depth
            or len(flat) + len(item) > _MOST_VALUES
            or not _flatten((*item, *item.values()) if kind is dict else (*item,), flat, depth - 1)
        ):
            return False
    return True
