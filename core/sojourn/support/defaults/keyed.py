"""Random numbers that belong to a customer, and are the same whenever it draws them.

Each is a hash of the stream, the customer and a count, made with the mixing function of SplitMix64.
"""

from __future__ import annotations

import hashlib

from sojourn.kernel import Actor, Scheduler, Stream

MASK = 0xFFFFFFFFFFFFFFFF
STEP = 0x9E3779B97F4A7C15
FIRST_FACTOR = 0xBF58476D1CE4E5B9
SECOND_FACTOR = 0x94D049BB133111EB


def key_of(text: str) -> int:
    """Return 64 bits that stand for ``text``."""
    return int.from_bytes(hashlib.sha256(text.encode(errors="surrogatepass")).digest()[:8])


def _mix(word: int) -> int:
    word = (word ^ word >> 30) * FIRST_FACTOR & MASK
    word = (word ^ word >> 27) * SECOND_FACTOR & MASK
    return word ^ word >> 31


def _member(family: int, number: int) -> int:
    """Return the key at place ``number`` in the sequence that the key ``family`` starts."""
    return _mix((family + (number + 1) * STEP) & MASK)


def _uniform(customer: int, stream: int, count: int) -> float:
    bits = _member(_mix(customer ^ stream), count) >> 12
    return (bits + 0.5) / 4503599627370496.0


class Draws:
    """A customer's key, and how many numbers it has had from each stream."""

    def _open(self, family: int, number: int) -> None:
        self._family, self._number = family, number
        self._key = _member(family, number)
        self._children = 0
        self._counts: dict[Stream, int] = {}

    def child(self) -> Draws:
        """Return the draws of the customer's next clone, parallel path or child process."""
        self._children = self._children + 1
        return draws_for(self._key, self._children)


def draws_for(family: int, number: int) -> Draws:
    """Return the draws of customer ``number``, from the source whose key is ``family``."""
    draws = Draws.__new__(Draws)
    draws._open(family, number)
    return draws


def active_draws(scheduler: Scheduler) -> Draws | None:
    """Return the draws of the active process or entity, if that is a customer."""
    if not isinstance(scheduler.active, Actor):
        return None
    actor = scheduler.active
    return actor.own_draws()  # type: ignore[no-any-return]


def child_draws(scheduler: Scheduler) -> Draws | None:
    """Return the draws for a process that the active customer starts now, if there is one."""
    draws = active_draws(scheduler)
    return None if draws is None else draws.child()


class KeyedStream(Stream):
    """Gives each customer numbers of its own, and anyone else those of the ``plain`` stream."""

    def __init__(self, scheduler: Scheduler, plain: Stream, identity: str) -> None:
        self._scheduler = scheduler
        self._plain = plain
        self._key = key_of(identity)

    def random(self) -> float:
        """Return the active customer's next number, strictly between 0 and 1."""
        draws = active_draws(self._scheduler)
        if draws is None:
            return self._plain.random()
        count = draws._counts.get(self, 0)
        draws._counts[self] = count + 1
        return _uniform(draws._key, self._key, count)

    def upcoming(self, limit: int) -> list[float]:
        """Return the numbers that are likely to come next: the same draw of later customers."""
        return self._foresee(limit)

    def _foresee(self, limit: int) -> list[float]:
        draws = active_draws(self._scheduler)
        if draws is None:
            return self._plain.upcoming(limit)
        count, numbers = max(draws._counts.get(self, 0) - 1, 0), []
        for later in range(1, max(limit, 0) + 1):
            numbers.append(
                _uniform(_member(draws._family, draws._number + later), self._key, count)
            )
        return numbers
