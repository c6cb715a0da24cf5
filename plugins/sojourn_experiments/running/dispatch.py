"""Run a job for many (scenario, replication) pairs: here, on local cores or on any executor."""

from __future__ import annotations

import contextlib
import functools
import queue
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Future
from typing import Any, TypeAlias

from sojourn.kernel import whole
from sojourn_experiments.errors import ExperimentError, Failure, InvalidStudy, describe
from sojourn_experiments.workers import generators, notices, pools
from sojourn_experiments.workers.work import GRACE, Fault, Reply, RunKey, attempt, overdue

#: A function that is called with tasks that have ended, each with its result or its ``Fault``.
Keeper: TypeAlias = Callable[[Sequence[tuple[RunKey, Any]]], object]

#: Quick tasks travel in chunks of about this many seconds: a trip costs a millisecond or more,
#: and an interruption loses the chunks that are under way.
_CHUNK_SECONDS = 0.1
#: After this many tasks have each killed a worker, the rest are given up.
_MOST_DEATHS = 3


class TaskRunner:
    """Gathers the result of each task in ``done``, or its error in ``failed``.

    Args:
        model: What the jobs will run.
        limit: The most seconds that a task may take.
        tick: Is called as each task ends.
    """

    def __init__(
        self,
        model: Any,
        workers: int | None,
        executor: Any,
        limit: float | None,
        tick: Callable[[], object],
    ) -> None:
        self.done: dict[RunKey, Any] = {}
        self.failed: dict[RunKey, Fault] = {}
        self.interrupted = False
        self.gave_up = ""  #: Why the remaining tasks were not tried, if they were not.
        self._model, self._limit, self._tick = model, limit, tick
        self.workers = None if workers is None else whole("workers", workers, 1)
        self._pool = None if executor is None else pools.pool_of(executor, self.workers)
        self._keep: Keeper | None = None
        self._warnings = notices.WarningRelay()
        self._seconds, self._timed = 0.0, 0
        self._deaths = 0
        self._writers: dict[str, RunKey] = {}

    @functools.cached_property
    def _cores(self) -> int:
        return pools.cores()

    def run(
        self, job: Callable[[int, int], Any], tasks: Iterable[RunKey], keep: Keeper | None = None
    ) -> None:
        """Call ``job(*task)`` for each. Ctrl-C sets ``interrupted``, and keeps what is done."""
        waiting, self._keep = deque(tasks), keep
        if waiting and (self._pool is None or self._pool.is_ours):
            workers = self.workers or min(self._cores, len(waiting))
            # A search may start with fewer tasks than there are cores.
            if workers > (1 if self._pool is None else self._pool.size()):
                self.close()
                self._pool = pools.LocalPool(None, workers)
        try:
            if self._pool is None:
                self._run_here(job, waiting)
            elif waiting:
                self._pool.load(job, self._model)
                self._run_on_pool(self._pool, waiting)
        except KeyboardInterrupt:
            self.interrupted = True

    def rerun(self, job: Callable[[int, int], Any], tasks: list[RunKey]) -> dict[RunKey, Any]:
        """Return the result or the ``Fault`` of each of some tasks, which do not count as done."""
        kept = self.done, self.failed, self._tick
        self.done, self.failed, self._tick = {}, {}, lambda: None
        try:
            self.run(job, tasks)
            return self.done | self.failed
        finally:
            self.done, self.failed, self._tick = kept

    def failures(self, identify: Callable[[int], tuple[str, int]]) -> tuple[Failure, ...]:
        """Return the failed tasks, in order. ``identify`` gives a scenario's label and seed."""
        failed = sorted(self.failed.items())
        return tuple(Failure(*identify(i), number, *fault) for (i, number), fault in failed)

    def require_all(self, reason: str, identify: Callable[[int], tuple[str, int]]) -> None:
        """Raise unless every task has finished: those that fail may be just the bad cases."""
        if self.interrupted:
            raise KeyboardInterrupt
        if self.failed or self.gave_up:
            failures = self.failures(identify)
            raise ExperimentError(f"{reason} {failures[0] if failures else self.gave_up}", failures)

    def recall(self, task: RunKey, result: Any) -> None:
        """Count a task as done, with the result that a store holds for it."""
        self.done[task] = result
        self._tick()

    def close(self, at_once: bool = False) -> None:
        """End the workers, if they were started here."""
        if self._pool is not None:
            self._pool.close(at_once or self.interrupted)

    def _run_here(self, job: Callable[[int, int], Any], waiting: deque[RunKey]) -> None:
        while waiting:
            # Borrowing the generators is slow, so they are given back only when another thread
            # waits.
            with generators.borrowed():
                until = time.perf_counter() + _CHUNK_SECONDS
                while waiting and not (generators.are_wanted() and time.perf_counter() > until):
                    chunk = [waiting.popleft()]
                    self._accept_reply(chunk, attempt(job, chunk, self._limit))

    def _run_on_pool(self, pool: pools.WorkerPool, waiting: deque[RunKey]) -> None:
        # When a worker dies, nothing says which task killed it. The tasks that were under
        # way are tried again one at a time, so that only the culprit fails.
        suspects: deque[RunKey] = deque()
        while (waiting or suspects) and not self.gave_up:
            if suspects:
                began = time.perf_counter()
                lost = self._feed(pool, deque([suspects.popleft()]))
                for task, error in lost:
                    self._record_death(task, error, time.perf_counter() - began)
            else:
                lost = self._feed(pool, waiting)
                suspects.extend(task for task, _ in lost)
            for _, error in lost:
                if not pool.is_ours and isinstance(error, BrokenExecutor | CancelledError):
                    self.gave_up = f"the executor broke down ({describe(error)[0]})"
            if lost and pool.is_ours:
                self.close()

    def _feed(self, pool: pools.WorkerPool, waiting: deque[RunKey]) -> list[tuple[RunKey, Any]]:
        """Keep the workers busy until all is done or a chunk is lost. Return what was lost."""
        in_flight: dict[Future[Reply], tuple[list[RunKey], int]] = {}
        returned: queue.SimpleQueue[Future[Reply]] = queue.SimpleQueue()
        lost: list[tuple[RunKey, Any]] = []
        try:
            while in_flight or (waiting and not lost):
                workers = pool.size()
                if waiting and not lost and len(in_flight) < 2 * workers and returned.empty():
                    chunk = [
                        waiting.popleft() for _ in range(self._chunk_size(len(waiting), workers))
                    ]
                    future, ticket = self._submit(pool, chunk)
                    in_flight[future] = chunk, ticket
                    future.add_done_callback(returned.put)
                    continue
                with contextlib.suppress(queue.Empty):
                    # On Windows, Ctrl-C cannot end a wait that has no timeout.
                    future = returned.get(timeout=0.2)
                    chunk, ticket = in_flight.pop(future)
                    error = CancelledError() if future.cancelled() else future.exception()
                    if isinstance(error, KeyboardInterrupt):
                        raise KeyboardInterrupt
                    if error is not None:
                        lost += [(task, error) for task in chunk]
                    elif (reply := future.result()).lacking:
                        pool.lacks(reply.lacking, ticket)
                        waiting.extendleft(reversed(chunk))
                    else:
                        self._accept_reply(chunk, reply)
        finally:
            # Our own workers are killed instead, and loky then fails each future itself.
            for future in () if pool.is_ours else in_flight:
                future.cancel()
        return lost

    def _submit(self, pool: pools.WorkerPool, chunk: list[RunKey]) -> tuple[Future[Reply], int]:
        future: Future[Reply] = Future()
        try:
            return pool.submit(chunk, self._limit)
        except BrokenExecutor as error:
            future.set_exception(error)
        except Exception as error:
            if not self._timed:
                raise
            future.set_exception(BrokenExecutor(error))
        return future, 0

    def _chunk_size(self, waiting: int, workers: int) -> int:
        """Return how many tasks to send at once: few at first, and few again near the end."""
        by_time = int(_CHUNK_SECONDS * self._timed / self._seconds) if self._seconds else 1
        return max(1, min(by_time, self._timed, waiting // (2 * workers)))

    def _accept_reply(self, chunk: list[RunKey], reply: Reply) -> None:
        if reply.invalid:
            raise InvalidStudy(reply.invalid)
        for path, task in reply.written:
            if self._writers.setdefault(path, task) != task:
                raise InvalidStudy(
                    f"Each replication would overwrite {path}. Put env.replication, and any "
                    "parameter that varies, in the file's name; or give a Report append=True."
                )
        self._seconds += reply.seconds
        self._timed += len(chunk)
        ended = list(zip(chunk, reply.results, strict=True))
        try:
            self._record(ended)
        except KeyboardInterrupt:  # Finish recording, or the store would lack some of the results.
            self._record(ended)
            raise
        for _ in ended:
            self._tick()
        self._warnings.post(reply.notices)

    def _record(self, ended: list[tuple[RunKey, Any]]) -> None:
        """Count and store some tasks that have ended. It is safe to call this twice."""
        for task, result in ended:  # Count first: Ctrl-C is likeliest to come during the write.
            (self.failed if isinstance(result, Fault) else self.done)[task] = result
        if self._keep is not None:
            self._keep(ended)

    def _record_death(self, task: RunKey, error: BaseException, seconds: float) -> None:
        line, traceback = describe(error)
        cause = type(error).__name__ if isinstance(error, BrokenExecutor) else line
        fault = Fault(f"its worker died ({cause}).", traceback)
        if self._limit is not None and seconds > self._limit + GRACE:
            fault = Fault(overdue(self._limit), "")
        self._accept_reply([task], Reply([fault]))
        self._deaths += 1
        if self._deaths >= _MOST_DEATHS:
            self.gave_up = f"{self._deaths} of them each killed a worker"


@contextlib.contextmanager
def interruptible() -> Iterator[None]:
    """Let SIGTERM, and the closing of a terminal, act as Ctrl-C does, unless they are handled."""
    on_main = threading.current_thread() is threading.main_thread()
    known = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    taken = [number for number in known if on_main and signal.getsignal(number) is signal.SIG_DFL]
    for number in taken:
        signal.signal(number, signal.default_int_handler)
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)
