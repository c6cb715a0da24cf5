# cython: nonecheck=True
"""From a monitor to its measures. A short replication has hundreds, so this is compiled."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Real
from typing import Any

from sojourn_experiments.estimating.measures.sketches import pack
from sojourn_experiments.estimating.measures.unfinished import summary
from sojourn_monitors.api import sketch_of

#: What is read of each kind of monitor, unless it names its own ``readings``.
READINGS = {
    "counter": ("count",),
    "sample": ("mean", "sd", "min", "max", "count", "sum"),
    "share": ("mean", "count", "sum"),
    "time-series": ("mean", "sd", "min", "max", "last"),
}
_STANDARD = frozenset().union(*READINGS.values())
RANKS = {"median": 50, "p90": 90, "p95": 95, "p99": 99}
# The names of each monitor's measures, so that thousands of replications share the strings.
_KNOWN: dict[str, tuple[Any, ...]] = {}


def read_monitors(
    monitors: Mapping[str, Any],
    reading: Any,
    main: list[str] | None,
    unfinished: Mapping[int, list[float]],
    ranked: bool = True,
) -> None:
    """Add the measures of each monitor to ``reading``, and the name of its chief one to ``main``.

    Groups, of which there are many, have no ``main``, and no percentiles until one is asked for.
    ``unfinished`` has the times so far of each monitor's unfinished customers, by its ``id``.
    Unless ``ranked`` is true, the sketches that give percentiles are left out.
    """
    for name, monitor in monitors.items():
        _read(name, monitor, reading, main, ranked)
        if unfinished and (key := id(monitor)) in unfinished:
            left = reading.unfinished[name] = summary(unfinished[key], name in reading.sketches)
            if main is not None and left["max"] and reading.values.get(f"{name}.count") == 0:
                main.append(f"{name}.mean")


def readings_of(kind: str) -> tuple[str, ...]:
    """Return what is read of a kind of monitor."""
    return READINGS.get(kind, READINGS["sample"])


def _read(name: str, monitor: Any, reading: Any, main: list[str] | None, ranked: bool) -> None:
    kind, values = getattr(monitor, "kind", "sample"), reading.values
    offered, known = getattr(monitor, "readings", None), _KNOWN.get(name)
    if not isinstance(offered, tuple):
        offered = readings_of(kind)
    if known is None or known[0] is not offered:
        known = _name_measures(name, offered)
    _, measures, ranks, mean_name, count_name, own_name = known
    for key, measure in measures:
        value = getattr(monitor, key, None)
        if isinstance(value, (float, int, Real)):  # The abstract class alone is slow to test for.
            values[measure] = float(value)
    mean = values.get(mean_name)
    if mean is not None:
        weight = getattr(monitor, "total_weight", None) if mean == mean else None
        if isinstance(weight, float) and weight != values.get(count_name):
            reading.weights[own_name] = weight
        if kind == "share":
            reading.shares.append(own_name)
    sketch = sketch_of(monitor) if ranked and mean is not None else None
    if sketch is not None:
        reading.sketches[own_name] = pack(sketch)
    if main is None:
        return
    if isinstance(unit := getattr(monitor, "unit", None), str):
        reading.units[own_name] = unit
        for key, measure in measures:
            if key not in _STANDARD:  # Its name does not say that it is a monitor's reading.
                reading.units[measure] = unit
    if sketch is not None:
        found = monitor.percentile([rank for rank, _ in ranks]).tolist()
        values.update(zip([measure for _, measure in ranks], found, strict=True))
    elif ranked and getattr(monitor, "collect", False) is True and hasattr(monitor, "percentile"):
        for rank, measure in ranks:
            values[measure] = float(monitor.percentile(rank))
    if mean is not None and mean == mean:
        main.append(mean_name)
    elif values.get(count_name):
        main.append(count_name)


def _name_measures(monitor: str, offered: tuple[Any, ...]) -> tuple[Any, ...]:
    if len(_KNOWN) >= 16384:
        _KNOWN.clear()
    measures = [(key, f"{monitor}.{key}") for key in offered]
    ranks = [(rank, f"{monitor}.{key}") for key, rank in RANKS.items()]
    known = offered, measures, ranks, f"{monitor}.mean", f"{monitor}.count", monitor
    _KNOWN[monitor] = known
    return known
