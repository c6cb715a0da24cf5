# cython: nonecheck=True
"""From a monitor to its measures. A short replication has hundreds, so this is compiled."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from math import nan
from numbers import Real
from typing import Any

READINGS = {
    "counter": ("count",),
    "sample": ("mean", "sd", "min", "max", "count", "sum"),
    "time-series": ("mean", "sd", "min", "max", "last"),
}
RANKS = {"median": 50, "p90": 90, "p95": 95, "p99": 99}


def read_monitors(monitors: Mapping[str, Any], values: dict[str, float], main: list[str]) -> None:
    """Add the measures of each monitor to ``values``, and the name of its chief one to ``main``."""
    for name, monitor in monitors.items():
        _read(name, monitor, values, main)


def read_peaks(monitors: Mapping[str, Any], endings: tuple[str, ...]) -> dict[str, float]:
    """Return the greatest value of each monitor whose name has one of the ``endings``."""
    peaks = {}
    for name, monitor in monitors.items():
        if name.endswith(endings):
            peaks[name] = getattr(monitor, "max", nan)
    return peaks


def _read(name: str, monitor: Any, values: dict[str, float], main: list[str]) -> None:
    measures, ranks, mean_name, count_name = _names(name, getattr(monitor, "kind", "sample"))
    for key, measure in measures:
        value = getattr(monitor, key, None)
        if isinstance(value, (float, int, Real)):  # The abstract class alone is slow to test for.
            values[measure] = float(value)
    if getattr(monitor, "collect", False) is True and hasattr(monitor, "percentile"):
        for rank, measure in ranks:
            values[measure] = float(monitor.percentile(rank))
    mean = values.get(mean_name)
    if mean is not None and mean == mean:
        main.append(mean_name)
    elif values.get(count_name):
        main.append(count_name)


@functools.lru_cache(maxsize=4096)
def _names(monitor: str, kind: str) -> tuple[Any, ...]:
    """Name a monitor's measures once, so that thousands of replications share the strings."""
    measures = [(key, f"{monitor}.{key}") for key in READINGS.get(kind, READINGS["sample"])]
    ranks = [(rank, f"{monitor}.{key}") for key, rank in RANKS.items()]
    return measures, ranks, f"{monitor}.mean", f"{monitor}.count"
