"""Show how an experiment is going."""

from __future__ import annotations

import logging
import sys
import threading
import time
from typing import Any

from sojourn.support import tell_if_interpreted

#: After this many seconds, note that the build is interpreted, or that a model may never end.
_PATIENCE = 10.0


class ProgressBar:
    """A progress bar, shown only on a terminal. It also warns if the model may never end."""

    def __init__(self, wanted: bool, open_ended: bool) -> None:
        on_terminal = sys.stderr is not None and sys.stderr.isatty()
        self._bar = _bar() if wanted and on_terminal else None
        self._timer = threading.Timer(_PATIENCE, _warn_of_no_end) if open_ended else None
        self._task = None if self._bar is None else self._bar.add_task("", total=0)
        self._began = time.monotonic()

    def expect(self, total: int) -> None:
        """Set how many replications there are to do, in all. The first call shows the bar."""
        if self._timer is not None and self._timer.ident is None:
            self._timer.daemon = True
            self._timer.start()
        if self._bar is not None:
            self._bar.update(self._task, total=total)
            self._bar.start()

    def tick(self) -> None:
        """Count one replication as over."""
        if self._timer is not None:
            self._timer.cancel()
        if time.monotonic() - self._began > _PATIENCE:
            tell_if_interpreted()  # The events that workers process are not counted here.
        if self._bar is not None:
            self._bar.advance(self._task)

    def close(self) -> None:
        """Take the bar away."""
        if self._timer is not None:
            self._timer.cancel()
        if self._bar is not None:
            self._bar.stop()


def _bar() -> Any:
    from rich import console, progress

    return progress.Progress(
        "replications",
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
        console=console.Console(stderr=True),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),  # Otherwise the model's prints would bypass a pipe.
    )


def _warn_of_no_end() -> None:
    logging.getLogger("sojourn").warning(
        "No replication has ended yet, and the experiment has no 'until'. A model whose "
        "arrivals never stop will run for ever: if so, press Ctrl-C and give it one."
    )
