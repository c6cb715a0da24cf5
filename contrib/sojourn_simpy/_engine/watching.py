"""How whoever measures a script comes to hear of its environments."""

from __future__ import annotations

import os
from collections.abc import Callable
from importlib import import_module
from typing import Any

#: The environment variable by which a process that is measuring names a folder to its workers.
FOLDER = "SOJOURN_SIMPY_WORKERS"
#: The last of these is offered each environment, and whether that may have resources already.
OFFERS: list[Callable[[Any, bool], None]] = []


def _enlist(env: Any, late: bool) -> None:
    import_module("sojourn_simpy._insight.workers").enlist()
    offer(env, late)


if FOLDER in os.environ:  # This process is a worker of one that measures.
    OFFERS.append(_enlist)
    # It may read an input file before it makes its first environment.
    import_module("sojourn_simpy._insight.files").start_listening()


def offer(env: Any, late: bool) -> None:
    """Let ``env`` be measured, if anyone is measuring."""
    if OFFERS:
        OFFERS[-1](env, late)
