"""Find the step that values were rounded to."""

from __future__ import annotations

import numpy as np

from sojourn_inputs.data import Array

#: How far a value may be from a multiple, in steps. Minutes may be kept as hours to three decimals.
_SLACK = 0.04
#: The least gap between two values may be this many steps.
_SPARSEST = 12
#: Fewer different values than this may be evenly spaced by chance, so 0 must be in line with them.
_FEW = 6


def step_of(values: Array) -> float:
    """Return the step, such as 5 or 1/60, that divides every gap between ``values``; or 0."""
    distinct = np.unique(values)
    if len(distinct) < _FEW:
        distinct = np.union1d(distinct, [0.0])
    gaps = np.sort(np.diff(distinct))
    gaps = gaps[gaps > 1e-13 * np.abs(distinct).max()]  # Sums of floats differ in the last digit.
    for parts in range(1, _SPARSEST + 1) if len(gaps) else ():
        # The shortest gaps say what the step is well enough to count the steps in the others.
        step = float(gaps[gaps < gaps[0] * (1 + 0.5 / parts)].mean()) / parts
        for reach in (4, 32, np.inf):
            near = gaps[gaps <= reach * gaps[0]]
            step = float(near.sum() / np.rint(near / step).sum())
        places = (distinct - distinct[0]) / step
        slack = _SLACK if len(gaps) >= 2 * _FEW else _SLACK / 10
        if np.abs(places - np.rint(places)).max() < slack:
            return float(f"{step:.12g}")
    return 0.0
