"""The places where chunks run: local processes, a Dask cluster, or any executor."""

from __future__ import annotations

import os
import pickle
import secrets
import time
import warnings
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from sojourn_experiments.workers.payload import WorkerPayload
from sojourn_experiments.workers.work import Reply, RunKey, start_local_worker, work, work_from

#: How many workers to keep fed, on an executor whose size is not known.
_PRESUMED_WORKERS = 128
#: A payload of up to this many bytes goes with every chunk. A larger one goes only on request.
_SMALL = 100_000
#: Seconds for which the size of a cluster is taken to hold.
_FRESH = 5.0


class WorkerPool:
    """Any ``concurrent.futures`` executor, which is its owner's to shut down."""

    is_ours = False

    def __init__(self, executor: Any, workers: int | None) -> None:
        self._executor, self._workers = executor, workers
        self._study = secrets.token_hex(8)
        self._job: Any = None
        self._name, self._data = "", b""
        self._sent = 0  # How many chunks have been sent.
        # For each worker that lacked the payload, the number of the chunk that was to carry it.
        self._asked: dict[str, int] = {}
        self._owed = 0  # How many of the next chunks are to carry the payload.

    def size(self) -> int:
        """Return how many chunks can be worked on at once."""
        return self._workers or _PRESUMED_WORKERS

    def load(self, job: Any, model: Any) -> None:
        """Use this job for the chunks to come."""
        if job is not self._job and not isinstance(self._executor, ThreadPoolExecutor):
            self._data = pickle.dumps(WorkerPayload.of(job, model, self._study))
            self._name, self._owed = secrets.token_hex(8), 0
        self._job = job

    def submit(self, chunk: list[RunKey], limit: float | None) -> tuple[Future[Reply], int]:
        """Send a chunk. Return its future, and a ticket for ``lacks``."""
        self._sent += 1
        if not self._name:
            return self._executor.submit(work, self._job, chunk, limit), self._sent
        return self._executor.submit(
            work_from, self._name, self._payload_to_send(), chunk, limit
        ), self._sent

    def lacks(self, worker: str, ticket: int) -> None:
        """Record that a worker sent a chunk back because it lacked the payload."""
        if ticket > self._asked.get(worker, 0):  # Otherwise the payload is on its way.
            self._owed += 1
            self._asked[worker] = self._sent + self._owed

    def close(self, at_once: bool) -> None:
        """End the workers, if they were started here."""

    def _payload_to_send(self) -> Any:
        wanted, self._owed = self._owed, max(self._owed - 1, 0)
        return self._data if wanted or len(self._data) <= _SMALL else None


class LocalPool(WorkerPool):
    """Processes started for this call, because old ones would not see edits to modules."""

    is_ours = True

    def submit(self, chunk: list[RunKey], limit: float | None) -> tuple[Future[Reply], int]:
        if self._executor is None:
            import loky  # type: ignore[import-untyped]

            self._executor = loky.ProcessPoolExecutor(
                self.size(), initializer=start_local_worker, initargs=(os.getpid(),)
            )
        return super().submit(chunk, limit)

    def close(self, at_once: bool) -> None:
        if self._executor is not None:
            executor, self._executor = self._executor, None
            executor.shutdown(kill_workers=at_once)


class Cluster(WorkerPool):
    """A Dask cluster. It gets the payload once, and its workers pass that among themselves."""

    def __init__(self, client: Any, workers: int | None) -> None:
        super().__init__(client.get_executor(pure=False), workers)
        self._client = client
        self._threads, self._counted = 0, -_FRESH
        self._held: tuple[str, Any] = "", None

    def size(self) -> int:
        if self._workers is None and time.monotonic() > self._counted + _FRESH:
            self._counted = time.monotonic()
            try:
                self._threads = sum(self._client.nthreads().values())
            except (OSError, RuntimeError):  # The next chunk will find what is wrong.
                self._threads = 0
        return self._threads or super().size()

    def close(self, at_once: bool) -> None:
        self._held = "", None

    def _payload_to_send(self) -> Any:
        if len(self._data) <= _SMALL:
            return self._data
        if self._held[0] != self._name:
            # Unlike scattered data, the result of a task outlives the worker that had it.
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph|Large object of size")
                self._held = self._name, self._client.submit(bytes, self._data, pure=False)
        return self._held[1]


def pool_of(executor: Any, workers: int | None) -> WorkerPool:
    """Return the pool for what the user gave as ``executor``."""
    if hasattr(executor, "get_executor"):
        return Cluster(executor, workers)
    if not hasattr(executor, "submit"):
        raise TypeError(f"executor must be a concurrent.futures executor, not {executor!r}.")
    return WorkerPool(executor, workers)


def cores() -> int:
    """Return how many cores this process may use."""
    import loky

    return int(loky.cpu_count())
