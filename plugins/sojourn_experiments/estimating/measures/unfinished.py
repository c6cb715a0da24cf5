"""The waits and stays that were not over when a run ended.

A monitor records a wait only when it ends, so a queue that is stranded would look short. A reading
therefore keeps the times so far too, and a figure counts them where they matter.
"""

from __future__ import annotations

import math
from array import array
from collections.abc import Sequence
from typing import Any

from sojourn_experiments.estimating.measures import names, sketches
from sojourn_experiments.estimating.measures.reading import Reading
from sojourn_monitors.api import Sketch

#: Unfinished customers are counted if they raise a figure by more than this share of it.
_MATTERS = 0.05


def summary(times: Sequence[float], sketched: bool) -> dict[str, Any]:
    """Return the summary that a reading keeps of unfinished customers' times so far."""
    count = len(times)
    mean = math.fsum(times) / count
    sd = math.dist(times, [mean] * count) / math.sqrt(count)
    ordered = sorted(times)  # They are nearly in order, so this is quicker than min and max.
    kept = {"count": float(count), "mean": mean, "sd": sd, "min": ordered[0], "max": ordered[-1]}
    if not sketched:
        return kept
    sketch = Sketch()
    sketch.add_all(array("d", times), array("d", [1.0]) * count)
    return {**kept, "sketch": sketches.pack(sketch)}


def can_raise(measure: str) -> bool:
    """Say whether a measure is of a kind that unfinished customers can raise."""
    return names.rank(measure) is not None or measure.endswith((".mean", ".sd", ".max", ".sum"))


def raises(plain: float, counted: float) -> bool:
    """Say whether unfinished customers raise a figure so much that it must count them."""
    return counted > plain * (1 + _MATTERS) or (math.isnan(plain) and counted > 0)


def counted(measure: str, run: Reading) -> Reading:
    """Return a reading of the monitor of ``measure``, as if all had finished when the run did."""
    monitor = names.parts(measure)[0]
    if (left := run.unfinished.get(monitor)) is None:
        return run
    own = {key: run.values.get(f"{monitor}.{key}", math.nan) for key in (*left, "sum")}
    if measure.endswith(".sd") and left["mean"] < own["mean"]:
        return run  # Short times so far widen the spread, but may yet end at the mean.
    own["count"] = run.weights.get(monitor, own["count"])
    kinds = [each for each in (own, left) if each["count"] > 0]
    count = math.fsum(each["count"] for each in kinds)
    total = math.fsum(each["count"] * each["mean"] for each in kinds)
    mean = total / count
    squares = (each["count"] * (each["sd"] ** 2 + (each["mean"] - mean) ** 2) for each in kinds)
    values = {
        "count": count,
        "sum": total,
        "mean": mean,
        "sd": math.sqrt(math.fsum(squares) / count),
        "min": min(each["min"] for each in kinds),
        "max": max(each["max"] for each in kinds),
    }
    whole = Reading({f"{monitor}.{key}": value for key, value in values.items()})
    if names.rank(measure) is not None:
        whole.sketches[monitor] = sketches.merged(run.sketches.get(monitor), left.get("sketch"))
    return whole
