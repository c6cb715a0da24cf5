# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""The built-in stream: NumPy's PCG64, read a block at a time."""

from __future__ import annotations

import hashlib
from typing import Any

import numpy as np

from sojourn.kernel.streams import Stream

BLOCK = 512


class SeededStream(Stream):
    """Uniform numbers that depend only on the seed, the replication and the name."""

    def __init__(self, seed: int, replication: int, name: str) -> None:
        # Hashed as one text, since SeedSequence would run (1, 0) and (1,) together.
        identity = f"{seed:x}/{replication:x}/{name}".encode(errors="surrogatepass")
        entropy = int.from_bytes(hashlib.sha256(identity).digest())
        self._array: Any = np.empty(BLOCK)
        self._block: Any = self._array.data
        self._fill = np.random.Generator(np.random.PCG64(entropy)).random
        self._next = BLOCK

    def random(self) -> float:
        """Return the next number, strictly between 0 and 1."""
        if self._next == BLOCK:
            self._refill()
        number: float = self._block[self._next]
        self._next = self._next + 1
        return number if number else self.random()

    def upcoming(self, limit: int) -> list[float]:
        """Return up to ``limit`` of the next numbers, without using them."""
        return self._array[self._next :][:limit].tolist()  # type: ignore[no-any-return]

    def _refill(self) -> int:
        self._fill(out=self._array)
        self._next = 0
        return 0
