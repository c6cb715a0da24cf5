# cython: nonecheck=False, boundscheck=False, wraparound=False
"""The built-in stream, which gives exactly the numbers of NumPy's PCG64.

Setting up a generator in NumPy costs as much as a thousand draws, and a short replication has many
streams. Here each number of 128 bits is held as two words, ``high`` and ``low``.
"""

from __future__ import annotations

from hashlib import sha256

from sojourn.kernel import Stream
from sojourn.support.memory import words

HALF = 0xFFFFFFFF
FACTOR_HIGH, FACTOR_LOW = 0x2360ED051FC65DA4, 0x4385DF649FCCF645


class SeededStream(Stream):
    """Uniform numbers that depend only on the seed, the replication and the name."""

    def __init__(self, seed: int, replication: int, name: str) -> None:
        # These are hashed as one text, since SeedSequence would treat (1, 0) and (1,) alike.
        identity = f"{seed:x}/{replication:x}/{name}".encode("utf-8", "surrogatepass")
        self._start(sha256(identity).digest())

    def _start(self, digest: bytes) -> None:
        high, low, add_high, add_low = spread(digest)
        self._add_high = words.wrap(add_high << 1 | add_low >> 63)
        self._add_low = words.wrap(add_low << 1 | 1)
        self._low: int = words.wrap(low + self._add_low)
        self._high: int = words.wrap(high + self._add_high + (self._low < low))
        self._step()

    def random(self) -> float:
        """Return the next number, strictly between 0 and 1."""
        number = self._step()
        while not number > 0:
            if not self._add_low:  # It would give 0 for ever.
                raise AttributeError("this stream has not been initialised.")
            number = self._step()
        return number

    def upcoming(self, limit: int) -> list[float]:
        """Return up to ``limit`` of the next numbers, without using them."""
        high, low = self._high, self._low
        numbers = [self.random() for _ in range(min(limit, 512))]
        self._high, self._low = high, low
        return numbers

    def _step(self) -> float:
        """Go on to the next state, and return its number, which may be 0."""
        low = words.wrap(self._low * FACTOR_LOW + self._add_low)
        high = self._high * FACTOR_LOW + self._low * FACTOR_HIGH
        high += words.overflow(self._low, FACTOR_LOW)
        high = words.wrap(high + self._add_high + (low < self._add_low))
        self._high, self._low = high, low
        word, turn = high ^ low, high >> 58
        bits = words.wrap(word >> turn | word << (64 - turn & 63)) >> 11
        return bits / 9007199254740992.0


def spread(digest: bytes) -> list[int]:
    """Return the four words that NumPy's ``SeedSequence`` makes of a number of 32 bytes."""
    if len(digest) != 32:
        raise ValueError(f"a seed needs 32 bytes, not {len(digest)}.")
    pool, count = [0] * 8, 8
    for place in range(32):
        word = digest[31 - place]
        pool[place // 4] |= word << 8 * (place % 4)
    while count > 4 and not pool[count - 1]:
        count -= 1
    factor, step, left, right = 0x43B0D7E5, 0x931E8875, 0xCA01F9DD, 0x4973F715
    for place in range(4):
        pool[place] = _hash(pool[place], factor, step)
        factor = factor * step & HALF
    for source in range(count):
        for place in range(4):
            if place != source:
                word, other = pool[place], _hash(pool[source], factor, step)
                factor = factor * step & HALF
                word = (word * left - other * right) & HALF
                pool[place] = word ^ word >> 16
    factor, step, state = 0x8B51F9DD, 0x58F38DED, []
    for place in range(4):
        word = _hash(pool[2 * place % 4], factor, step)
        factor = factor * step & HALF
        other = _hash(pool[2 * place % 4 + 1], factor, step)
        factor = factor * step & HALF
        state.append(word | other << 32)
    return state


def _hash(word: int, factor: int, step: int) -> int:
    word = (word ^ factor) * (factor * step & HALF) & HALF
    return word ^ word >> 16
