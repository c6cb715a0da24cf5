"""Have Python's cycle collector run less often, for a while."""

from __future__ import annotations

import gc
import threading


# This is a class because ``contextmanager`` fails when a frozen exception passes through.
class seldom_collecting:
    """A block that raises the threshold for one ``generation``, unless it is 0 or higher."""

    def __init__(self, generation: int, threshold: int) -> None:
        self._generation, self._threshold = generation, threshold

    def __enter__(self) -> None:
        self._before = gc.get_threshold()[self._generation]
        # Threads would undo each other's changes.
        is_main = threading.current_thread() is threading.main_thread()
        self._raises = is_main and 0 < self._before < self._threshold
        if self._raises:
            _set_threshold(self._generation, self._threshold)

    def __exit__(self, *error: object) -> None:
        if self._raises and gc.get_threshold()[self._generation] == self._threshold:
            _set_threshold(self._generation, self._before)


def _set_threshold(generation: int, threshold: int) -> None:
    thresholds = list(gc.get_threshold())
    thresholds[generation] = threshold
    gc.set_threshold(*thresholds)
