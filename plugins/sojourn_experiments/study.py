"""What every way of running an experiment starts from."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from sojourn_experiments.running.design import Design
from sojourn_experiments.running.dispatch import Dispatcher
from sojourn_experiments.running.progress import Progress
from sojourn_experiments.running.replication import Plan

T = TypeVar("T")


class Study:
    """The base of ``Experiment``: what to run, and the means to run it."""

    _plan: Plan
    _design: Design
    _terminating: bool

    @contextlib.contextmanager
    def _dispatch(
        self, job: Callable[[int, int], T], workers: int | None, executor: Any, progress: bool
    ) -> Iterator[tuple[Dispatcher[T], Progress]]:
        bar = Progress(progress, open_ended=self._plan.until is None)
        work = Dispatcher(job, workers, executor, bar.tick)
        with contextlib.closing(bar), contextlib.closing(work):
            yield work, bar
