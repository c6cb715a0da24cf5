"""The ``with`` block that measures whatever SimPy model runs inside it."""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Sequence
from html import escape
from numbers import Real
from typing import TYPE_CHECKING, Any, Self

import sojourn_simpy
from sojourn_simpy._engine import watching
from sojourn_simpy._insight import files
from sojourn_simpy._insight import profile as profiles
from sojourn_simpy._insight.results import results_of
from sojourn_simpy._insight.session import Session
from sojourn_simpy._insight.workers import WorkerChannel

if TYPE_CHECKING:
    from sojourn_experiments import Results


class Measurement:
    """Measures each environment that runs in its ``with`` block. Print it afterwards.

    Args:
        warmup: How much simulated time to leave out at the start of each run.
        by: The variables that tell scenarios apart, besides capacities. The default is the input
            files, and each variable that the script varies, except seeds, counters and draws.
        stats: Whether to measure the resources, containers and stores.
        profile: Whether to find out where the processor's time goes.
        name: What the results call the model.
    """

    #: The process in which a block is open, if any.
    _open_in: int | None = None

    def __init__(
        self,
        *,
        warmup: float = 0,
        by: str | Sequence[str] | None = None,
        stats: bool = True,
        profile: bool = False,
        name: str = "model",
    ) -> None:
        if not isinstance(warmup, int | float | Real):
            raise TypeError(f"warmup must be a number, not {warmup!r}.")
        if not 0 <= float(warmup) < math.inf:
            raise ValueError(f"warmup must be finite, and 0 or more; not {warmup}.")
        if profile and (obstacle := profiles.Profiler.obstacle()):
            raise RuntimeError(obstacle)
        self._warmup = float(warmup)
        self._by = [by] if isinstance(by, str) else None if by is None else [*by]
        self._name = name
        self._wants_stats = stats
        self._wants_profile = profile
        self._results: Results | None = None
        self._profile: str | None = None

    @property
    def results(self) -> Results:
        """The statistics, as an experiment would give them."""
        if self._results is None:
            raise RuntimeError("there are results only after the with block, and with stats=True.")
        return self._results

    @property
    def profile(self) -> str:
        """Where the time went, and what to do about it, as text."""
        if self._profile is None:
            raise RuntimeError("there is a profile only after the with block, with profile=True.")
        return self._profile

    def __enter__(self) -> Self:
        if Measurement._open_in == os.getpid():
            raise RuntimeError("a measurement is under way already, and they cannot be nested.")
        if sys.modules.get("simpy") is sojourn_simpy:
            sojourn_simpy.install(workers=True)
        self._channel = WorkerChannel(
            self._warmup if self._wants_stats else None, self._wants_profile
        )
        self._session, self._profiler = Session(self._warmup), profiles.Profiler()
        Measurement._open_in = self._pid = os.getpid()
        self._results = self._profile = None
        if self._wants_stats:
            files.start_listening()
            watching.MEASURERS.append(self._session.take)
        if self._wants_profile:
            self._profiler.start()
        return self

    def __exit__(self, *error: Any) -> None:
        if self._pid != os.getpid():  # A forked child is leaving its copy of the block.
            return
        Measurement._open_in = None
        if self._wants_profile:
            self._profiler.stop()
        records, tallies = self._channel.collect()
        if self._wants_profile:
            self._profile = profiles.report([self._profiler.tally, *tallies])
        if self._wants_stats:
            watching.MEASURERS.remove(self._session.take)
            own = self._session.close()
            listened = files.stop_listening()
            self._results = results_of(own, records, listened, self._name, self._warmup, self._by)
            if isinstance(error[1], KeyboardInterrupt):
                self._results.interrupted = True
                self._results.warnings += ("It was interrupted, so any later runs are missing.",)

    def __repr__(self) -> str:
        parts = [str(each) for each in (self._results, self._profile) if each is not None]
        return "\n\n".join(parts) or "<Measurement that has yet to end>"

    def _repr_html_(self) -> str:
        table = "" if self._results is None else self._results._repr_html_()
        text = self._profile if table or self._profile else repr(self)
        return table + (f"<pre>{escape(text)}</pre>" if text else "")
