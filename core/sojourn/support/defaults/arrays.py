"""Many draws at once, as a NumPy array."""

from __future__ import annotations

from numbers import Real
from typing import Any

import numpy as np

from sojourn.kernel import Sampler, Stream, run_bytecode, whole
from sojourn.support.checks import few_enough

#: How many draws are made between two chances for Ctrl-C.
_BLOCK = 2**16
_MOST_DRAWS = 100_000_000


def draw_array(sampler: Sampler, stream: Stream, size: int) -> Any:
    """Return what the next ``size`` calls of ``sampler.sample`` would give."""
    size = few_enough("size", whole("size", size), _MOST_DRAWS)
    # Compiled, a plain `Sampler.sample` would name the C function.
    objects = type(sampler).sample is not vars(Sampler)["sample"]
    draws: Any = np.empty(size, object if objects else float)
    for start in range(0, size, _BLOCK):
        run_bytecode()
        if objects:
            for index in range(start, min(start + _BLOCK, size)):
                draws[index] = sampler.sample(stream)
        else:
            _fill(sampler, stream, memoryview(draws[start : start + _BLOCK]))
    if objects:
        numeric = all(issubclass(kind, Real) for kind in set(map(type, draws)))
        return np.array(draws.tolist()) if numeric else draws
    if sampler.in_seconds:
        return _integers(np.rint(draws * 1e6)).view("timedelta64[us]")
    return _integers(draws) if sampler.whole else draws


def _fill(sampler: Sampler, stream: Stream, numbers: Any) -> None:
    for index in range(len(numbers)):
        numbers[index] = sampler.draw(stream)


def _integers(numbers: Any) -> Any:
    if not (abs(numbers) < 2.0**63).all():
        raise OverflowError("a draw is too large for an array of integers or of durations.")
    return numbers.astype("int64")
