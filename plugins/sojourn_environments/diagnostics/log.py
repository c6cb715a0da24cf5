"""``env.log``: the standard library's logging, in simulated time."""

from __future__ import annotations

import logging
from typing import Any

from sojourn.kernel import BaseEnvironment, moment


class SimulationLogger(logging.LoggerAdapter[logging.Logger]):
    """A logger that starts each message with the simulated time and the active process.

    Each record also has them as ``sim_time`` and ``sim_process``, for formats and filters.
    """

    def __init__(self, env: BaseEnvironment) -> None:
        super().__init__(logging.getLogger("sojourn"))
        self._env = env

    def __call__(self, message: object, *arguments: object, **options: Any) -> None:
        """Log a message at the level INFO."""
        self.info(message, *arguments, stacklevel=options.pop("stacklevel", 1) + 1, **options)

    def log(self, level: int, msg: object, *args: object, **options: Any) -> None:
        """Log a message at ``level``."""
        if not self.isEnabledFor(level):
            return
        now, name = self._env.now, getattr(self._env.active_process, "name", None)
        stamp = moment(now) if name is None else f"{moment(now)} {name}"
        if args:  # Only then is the message a format.
            stamp = stamp.replace("%", "%%")
        options["extra"] = {"sim_time": now, "sim_process": name, **(options.get("extra") or {})}
        options["stacklevel"] = options.get("stacklevel", 1) + 1
        self.logger.log(level, f"{stamp}: {msg}", *args, **options)
