"""Tell a measurement of each environment that a script makes or runs."""

from __future__ import annotations

import os
from collections.abc import Callable
from importlib import import_module
from typing import Any

#: The environment variable by which a process that is measuring names a folder to its workers.
FOLDER = "SOJOURN_SIMPY_WORKERS"
#: The last of these functions is given each environment, and whether it may have resources already.
MEASURERS: list[Callable[[Any, bool], None]] = []


def _become_worker(env: Any, late: bool) -> None:
    import_module("sojourn_simpy._insight.workers").become_worker()
    offer(env, late)


if FOLDER in os.environ:  # This process is a worker of one that measures.
    MEASURERS.append(_become_worker)
    # It may read an input file before it makes its first environment.
    import_module("sojourn_simpy._insight.files").start_listening()


def offer(env: Any, late: bool) -> None:
    """Let ``env`` be measured, if a measurement is open. If ``late``, it may have resources."""
    if MEASURERS:
        MEASURERS[-1](env, late)
