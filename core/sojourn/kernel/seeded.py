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
        self._left = 0

    def random(self) -> float:
        """Return the next number, strictly between 0 and 1."""
        if not self._left:
            self._refill()
        number: float = self._block[BLOCK - self._left]
        self._left = self._left - 1
        return number if number else self.random()

    def upcoming(self, limit: int) -> list[float]:
        """Return up to ``limit`` of the next numbers, without using them."""
        return self._array[BLOCK - self._left :][:limit].tolist()  # type: ignore[no-any-return]

    def _refill(self) -> int:
        self._fill(out=self._array)
        self._left = BLOCK
        return 0
