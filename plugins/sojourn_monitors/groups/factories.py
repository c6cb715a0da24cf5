"""Make the monitors of a group, of the classes that the environment's registry has."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping
from typing import Any

from sojourn_monitors.arithmetic.samples import RunningSamples
from sojourn_monitors.groups.readings import GroupLevel


def same_arithmetic(factory: Any, built_in: Any) -> bool:
    """Say whether ``factory`` is a subclass of ``built_in`` that records just as that does."""
    is_subclass = isinstance(factory, type) and issubclass(factory, built_in)
    return is_subclass and factory.record is built_in.record


def make_tallies(factories: Mapping[str, Any], kinds: Iterable[str], env: Any) -> list[Any]:
    """Return a group's counters and monitors of samples, which keep percentiles if they can."""
    monitors = [factories[kind](env) for kind in kinds]
    for monitor in monitors:
        if isinstance(monitor, RunningSamples):
            monitor._start_sketch()
    return monitors


def make_levels(series: type, count: int, env: Any, grouping: Any) -> list[Any]:
    """Return ``count`` levels for a group. Each has the measures of the class ``series``."""
    cls = _level_class(series)
    levels = [cls.__new__(cls) for _ in range(count)]
    for level in levels:
        level.grouping = grouping
        level.__init__(env)
        level.wait_for_slot()
    return levels


def _new_level(series: type) -> Any:
    cls = _level_class(series)
    return cls.__new__(cls)


@functools.lru_cache
def _level_class(series: type) -> Any:
    class GroupSeries(series, GroupLevel):  # type: ignore[misc]
        """A level in one group."""

        def __reduce__(self) -> tuple[Any, ...]:
            return _new_level, (series,), self.__getstate__()

    return GroupSeries
