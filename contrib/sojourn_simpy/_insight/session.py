"""Collect a record of each environment that runs in this process, or in its workers."""

from __future__ import annotations

import itertools
import math
import threading
from collections import Counter
from typing import Any

from sojourn_simpy._engine import foreign
from sojourn_simpy._engine.loop import to_float, watcher_of
from sojourn_simpy._insight.files import FileHistory
from sojourn_simpy._insight.recording import Recording, RunRecord


class Session:
    """Measures every environment that is made or run while it is open.

    A script may run thousands, and may come back to any of them. So the session holds an
    environment only until the next one starts. It then keeps the record, and reads the
    environment again if that takes another step.
    """

    def __init__(self, warmup: float) -> None:
        self.warmup = warmup
        self.records: dict[Any, RunRecord] = {}
        self.failed_searches: Counter[str] = Counter()
        self.file_history = FileHistory()
        self._held: dict[Any, Recording] = {}
        self._keys = itertools.count()
        self.is_open = True

    def close(self) -> list[RunRecord]:
        """Stop measuring, and return the records in the order in which their runs began."""
        self.is_open = False
        for recording in list(self._held.values()):
            self.read(recording)
            recording.close()
        return [self.records[key] for key in sorted(self.records)]

    def take(self, env: Any, late: bool) -> None:
        """Measure ``env``. If this is ``late``, look for the resources that it has already."""
        if (earlier := watcher_of(env)) is not None:
            if earlier.collector is self:
                return
            earlier.close()
        if _can_follow(env):
            recording = Recording(env, self, self.warmup)
            if late:
                recording.adopt()

    def hold(self, recording: Recording) -> None:
        """Keep an environment that is running until it has been read."""
        if not self.is_open:
            recording.close()
            return
        if recording.key is None:
            recording.key = next(self._keys)
            self.read_idle()
        self._held[recording.key] = recording

    def pause(self, recording: Recording) -> None:
        """Note that a call of ``run`` has ended."""

    def read_idle(self) -> None:
        """Read and drop each environment of this thread in which no process is running."""
        for recording in list(self._held.values()):
            if recording.thread == threading.get_ident() and recording.env.active_process is None:
                self.read(recording)

    def read(self, recording: Recording) -> None:
        """Keep the record of an environment, and drop the environment."""
        self._held.pop(recording.key, None)
        self.keep(recording.key, recording.record())

    def keep(self, key: Any, record: RunRecord) -> None:
        """Store the latest record of one environment."""
        self.records[key] = record


def _can_follow(env: Any) -> bool:
    """Say whether ``env`` has a clock and steps, which a mock may lack."""
    host = foreign.host_of(env)
    try:
        if host is not env and not (isinstance(host.peek(), int | float) and vars(host)):
            return False
        return math.isfinite(to_float(host.now)) and callable(host.step)
    except (AttributeError, TypeError, ValueError):
        return False
