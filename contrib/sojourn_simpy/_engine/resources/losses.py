"""The gets that were granted after their process had stopped waiting for them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

#: Only this many gets are remembered, because each keeps its item in memory.
LIMIT = 1000


class Losses:
    """Such gets and their times. A get is not lost if the model later reads its value."""

    def __init__(self, is_lost: Callable[[Any], bool]) -> None:
        self._is_lost = is_lost
        self._gets: list[tuple[Any, Any]] = []

    def add(self, get: Any, time: Any) -> None:
        """Remember ``get``, which was granted at ``time``."""
        if len(self._gets) < 2 * LIMIT:
            self._gets.append((get, time))
        else:
            self._gets = [*self.first(), (get, time)]

    def first(self) -> list[tuple[Any, Any]]:
        """Return the earliest gets that are still lost."""
        return [each for each in self._gets if self._is_lost(each[0])][:LIMIT]
