"""The least and the most that a measure can be, which no interval passes."""

from __future__ import annotations

import math
from collections.abc import Sequence

from sojourn_experiments.estimating.measures import names
from sojourn_experiments.estimating.measures.reading import Reading

ANY = (-math.inf, math.inf)
#: If this many values are all on one side of 0, or of 1, that is taken to be a bound.
_ENOUGH = 6


def of_monitor(measure: str, runs: Sequence[Reading]) -> tuple[float, float] | None:
    """Return the range of a monitor's measure; or None for one of the model's own."""
    monitor, reading = names.parts(measure)
    if reading in ("count", "sd") and monitor:
        return 0.0, math.inf
    if any(monitor in run.shares for run in runs):
        return 0.0, 1.0 if reading == "mean" else math.inf
    lows, highs, counts = (_known(f"{monitor}.{key}", runs) for key in ("min", "max", "count"))
    if not (lows and highs):
        return None
    is_level, is_of_part = not counts, bool(names.owner_and_group(monitor)[0])
    if min(lows) < 0 or not (is_level or is_of_part or sum(counts) >= _ENOUGH):
        return ANY
    if is_level and len(highs) > 1 and min(highs) == max(highs):
        return 0.0, highs[0]  # A ceiling that every run reaches is a capacity.
    is_share = max(highs) <= 1 and (is_level or (reading == "mean" and not is_of_part))
    return 0.0, 1.0 if is_share else math.inf


def of_values(values: Sequence[float]) -> tuple[float, float]:
    """Return the range of a measure of the model's own, as far as its values show it."""
    low, high, enough = min(values, default=-1), max(values, default=1), len(values) >= _ENOUGH
    has_top = high <= 1 and (enough or values.count(1) > 1)
    if low < 0 or not (enough or has_top or values.count(0) > 1):
        return ANY
    return 0.0, 1.0 if has_top else math.inf


def _known(measure: str, runs: Sequence[Reading]) -> list[float]:
    return [value for run in runs if not math.isnan(value := run.values.get(measure, math.nan))]
