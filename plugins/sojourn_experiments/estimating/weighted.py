"""Means of whole tables of replications, in which each has a weight."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


def means(values: Array, weights: Array) -> tuple[Array, Array]:
    """Return weighted means over the first axis, and each replication's deviation from them.

    Each deviation is scaled by its weight, so that the mean of the deviations has the same
    standard error as the weighted mean.
    """
    total = weights.sum(0)
    total = np.where(total > 0, total, 1)
    # Averaging differences from an actual value keeps a constant exact, so that equal scenarios
    # tie.
    base = np.take_along_axis(values, weights.argmax(0)[None], 0)[0]
    mean = base + ((values - base) * weights).sum(0) / total
    return mean, (values - mean) * weights * len(values) / total
