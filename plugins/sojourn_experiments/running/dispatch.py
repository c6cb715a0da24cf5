"""Run a job for many (scenario, replication) pairs: here, on local cores or on any executor."""

from __future__ import annotations

import contextlib
import gc
import pickle
import queue
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Future, ThreadPoolExecutor
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

from sojourn.kernel.checks import whole
from sojourn_experiments.errors import describe

T = TypeVar("T")
Task: TypeAlias = tuple[int, int]

#: Quick tasks travel in chunks of about this many seconds: a trip costs a millisecond or more,
#: and an interruption loses the chunks that are under way.
_CHUNK_SECONDS = 0.1
#: How many workers to keep fed, on an executor whose size is not known.
_PRESUMED_WORKERS = 128
#: After this many tasks have each killed a worker, the rest are given up.
_MOST_DEATHS = 3
#: How many new objects to allow between two runs of the cycle collector: a few small models.
_YOUNG_OBJECTS = 4000


class Trouble(NamedTuple):
    """An error in a task, as text: not every exception can leave its process."""

    error: str
    traceback: str


class Dispatcher(Generic[T]):
    """Gathers the result of each task in ``done``, or its error in ``failed``.

    ``job(scenario, replication)`` does a task, and ``tick()`` hears that one is over.
    """

    def __init__(
        self,
        job: Callable[[int, int], T],
        workers: int | None,
        executor: Any,
        tick: Callable[[], object],
    ) -> None:
        if hasattr(executor, "get_executor"):  # A Dask client.
            executor = executor.get_executor(pure=False)
        if executor is not None and not hasattr(executor, "submit"):
            raise TypeError(f"executor must be a concurrent.futures executor, not {executor!r}.")
        self.done: dict[Task, T] = {}
        self.failed: dict[Task, Trouble] = {}
        self.interrupted = False
        self.gave_up = ""  #: Why the remaining tasks were not tried, if they were not.
        self._job = job
        self._tick = tick
        self._workers = None if workers is None else whole("workers", workers, 1)
        self._executor = executor
        self._own = executor is None
        self._seconds = 0.0
        self._deaths = 0

    def run(self, tasks: Iterable[Task]) -> None:
        """Do the tasks. Ctrl-C sets ``interrupted``, and keeps what has been done."""
        waiting = deque(tasks)
        if self._workers is None:
            self._workers = min(_cores(), len(waiting)) if self._own else _PRESUMED_WORKERS
        try:
            if self._own and self._workers == 1:
                for task in waiting:
                    self._take([task], *_work(self._job, [task]))
            else:
                self._spread(waiting, self._workers)
        except KeyboardInterrupt:
            self.interrupted = True

    def close(self) -> None:
        """End the workers, if they were started here."""
        if self._own and self._executor is not None:
            pool, self._executor = self._executor, None
            pool.shutdown(kill_workers=self.interrupted)

    def _spread(self, waiting: deque[Task], workers: int) -> None:
        job = self._job if isinstance(self._executor, ThreadPoolExecutor) else _pack(self._job)
        # When a worker dies, nothing says which task killed it. The tasks that were under
        # way are tried again one at a time, so that only the culprit fails.
        suspects: deque[Task] = deque()
        while (waiting or suspects) and not self.gave_up:
            if suspects:
                lost = self._feed(job, deque([suspects.popleft()]), workers)
                for task, error in lost:
                    self._blame(task, error)
            else:
                lost = self._feed(job, waiting, workers)
                suspects.extend(task for task, _ in lost)
            for _, error in lost:
                if not self._own and isinstance(error, BrokenExecutor | CancelledError):
                    self.gave_up = f"the executor broke down ({describe(error)[0]})"
            if lost:
                self.close()

    def _feed(self, job: Any, waiting: deque[Task], workers: int) -> list[tuple[Task, Any]]:
        """Keep the workers busy until all is done or a chunk is lost. Return what was lost."""
        if self._executor is None:
            self._executor = _local_pool(workers)
        flying: dict[Future[Any], list[Task]] = {}
        landed: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
        lost: list[tuple[Task, Any]] = []
        try:
            while flying or (waiting and not lost):
                if waiting and not lost and len(flying) < 2 * workers:
                    chunk = [waiting.popleft() for _ in range(self._size(len(waiting), workers))]
                    future = self._submit(job, chunk)
                    flying[future] = chunk
                    future.add_done_callback(landed.put)
                    continue
                with contextlib.suppress(queue.Empty):
                    future = landed.get(timeout=0.2)  # On Windows, Ctrl-C ends no endless wait.
                    chunk = flying.pop(future)
                    error = CancelledError() if future.cancelled() else future.exception()
                    if isinstance(error, KeyboardInterrupt):
                        raise KeyboardInterrupt
                    if error is None:
                        self._take(chunk, *future.result())
                    else:
                        lost += [(task, error) for task in chunk]
        finally:
            # Our own workers are killed instead, and loky then fails each future itself.
            for future in () if self._own else flying:
                future.cancel()
        return lost

    def _submit(self, job: Any, chunk: list[Task]) -> Future[Any]:
        future: Future[Any] = Future()
        try:
            future = self._executor.submit(_work, job, chunk)
        except BrokenExecutor as error:
            future.set_exception(error)
        except Exception as error:
            if not self.done:
                raise
            future.set_exception(BrokenExecutor(error))
        return future

    def _size(self, waiting: int, workers: int) -> int:
        """Return how many tasks to send at once: few at first, and few again near the end."""
        seen = len(self.done) + len(self.failed)
        by_time = int(_CHUNK_SECONDS * seen / self._seconds) if self._seconds else 1
        return max(1, min(by_time, seen, waiting // (2 * workers)))

    def _take(self, chunk: list[Task], results: list[Any], seconds: float) -> None:
        self._seconds += seconds
        for task, result in zip(chunk, results, strict=True):
            if isinstance(result, Trouble):
                self.failed[task] = result
            else:
                self.done[task] = result
            self._tick()

    def _blame(self, task: Task, error: BaseException) -> None:
        line, traceback = describe(error)
        cause = type(error).__name__ if isinstance(error, BrokenExecutor) else line
        self._take([task], [Trouble(f"its worker died ({cause}).", traceback)], 0.0)
        self._deaths += 1
        if self._deaths >= _MOST_DEATHS:
            self.gave_up = f"{self._deaths} of them each killed a worker"


def _work(job: Any, chunk: list[Task]) -> tuple[list[Any], float]:
    """Do a chunk of tasks. Return the result or the trouble of each, and the time it took."""
    results = []
    began = time.perf_counter()
    for task in chunk:
        try:
            if isinstance(job, bytes):
                job = pickle.loads(job)
                began = time.perf_counter()  # A worker's first imports are no guide to the rest.
            with _seldom_collecting():
                results.append(job(*task))
        except (Exception, SystemExit) as error:
            results.append(Trouble(*describe(error)))
    return results, time.perf_counter() - began


@contextlib.contextmanager
def _seldom_collecting() -> Iterator[None]:
    """Let a small model be over before the cycle collector sees it.

    One that is seen alive is kept for a later collection, which costs a tenth of a short run.
    """
    before = gc.get_threshold()[0]
    # Threads would undo each other's changes.
    if 0 < before < _YOUNG_OBJECTS and threading.current_thread() is threading.main_thread():
        gc.set_threshold(_YOUNG_OBJECTS)
        try:
            yield
        finally:
            if gc.get_threshold()[0] == _YOUNG_OBJECTS:
                gc.set_threshold(before)
    else:
        yield


def _pack(job: Any) -> bytes:
    """Pickle a job so that any executor can carry it, lambdas and notebook cells included."""
    import cloudpickle  # type: ignore[import-untyped]

    try:
        return bytes(cloudpickle.dumps(job))
    except Exception as error:
        raise pickle.PicklingError(
            f"the model cannot be sent to a worker ({describe(error)[0]}). Make such objects "
            "inside the model, or run with one worker."
        ) from error


def _cores() -> int:
    import loky  # type: ignore[import-untyped]

    return int(loky.cpu_count())


def _local_pool(workers: int) -> Any:
    import loky

    # New workers for each run: old ones would go on using modules that have since been edited.
    # They ignore Ctrl-C, which the terminal sends to them too, and are killed from here.
    return loky.ProcessPoolExecutor(
        workers, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN)
    )
