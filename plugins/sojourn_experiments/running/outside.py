"""Random generators that a model may draw from, and that the experiment's seed does not reach.

Each worker has its own copy of such a generator. If it was seeded, the copies give the same
numbers, so replications repeat each other and their interval is too narrow.
"""

from __future__ import annotations

import random
import zlib
from collections.abc import Callable
from typing import Any

# Reading the states can cost more than a tiny model does, and copies agree from their start.
_WATCHED = 64


class Generators:
    """The shared generators of ``random`` and NumPy, and any among a model's globals."""

    def __init__(self, model: Callable[..., Any], replication: int) -> None:
        self._all = _generators(model) if replication < _WATCHED else []
        self._at_first = [_mark(each) for each in self._all]

    def moved(self) -> tuple[int, ...]:
        """Return a checksum of the state of each one that has been drawn from since."""
        marks = zip(map(_mark, self._all), self._at_first, strict=True)
        return tuple(now for now, before in marks if now != before)


def _generators(model: Callable[..., Any]) -> list[Any]:
    import numpy as np

    # A subclass may keep its state elsewhere, or have none, as SystemRandom does.
    own = [
        each
        for each in list(getattr(model, "__globals__", {}).values())
        if type(each) in (random.Random, np.random.RandomState, np.random.Generator)
    ]
    return [random, np.random, *own]


def _mark(generator: Any) -> int:
    """Sum up a generator's state, in a way that is the same in every process."""
    if hasattr(generator, "getstate"):
        return hash(generator.getstate()[1])
    if hasattr(generator, "get_state"):
        return _checksum(generator.get_state(legacy=False))
    return _checksum(generator.bit_generator.state)


def _checksum(state: Any) -> int:
    if isinstance(state, dict):
        return hash(tuple(map(_checksum, state.values())))
    return zlib.crc32(state.tobytes() if hasattr(state, "tobytes") else repr(state).encode())
