"""What a worker does with a chunk of tasks."""

from __future__ import annotations

import contextlib
import faulthandler
import functools
import importlib
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

from sojourn.support import default_registry, output, seldom_collecting
from sojourn_experiments.errors import InvalidStudy, describe
from sojourn_experiments.workers import generators, notices
from sojourn_experiments.workers.deadline import Overdue, deadline
from sojourn_experiments.workers.payload import WorkerPayload, this_process

#: A scenario and a replication.
RunKey: TypeAlias = tuple[int, int]

#: How many new objects to allow between two runs of the cycle collector. It is enough for a model
#: with a thousand time slots, and takes only some megabytes. A small model then ends before the
#: collector runs. If the collector sees a model alive, collecting it later costs a tenth of a short
#: run.
_YOUNG_OBJECTS = 40_000
#: A local worker ends itself if a replication is still going this many seconds after its limit.
GRACE = 3.0
_PR_SET_PDEATHSIG = 1


class Fault(NamedTuple):
    """An error in a task, as text: not every exception can leave its process."""

    error: str
    traceback: str


class Reply(NamedTuple):
    """What comes back for a chunk."""

    results: list[Any]  #: The result or the ``Fault`` of each task.
    seconds: float = 0.0
    notices: tuple[notices.WorkerWarning, ...] = ()
    lacking: str = ""  #: The name of the worker, if it did nothing for lack of the payload.
    #: Each file that a report or a log began afresh, with the task that did it.
    written: Sequence[tuple[str, RunKey]] = ()
    invalid: str = ""  #: Why the whole study must end, if it must.


def work(job: Callable[[int, int], Any], chunk: list[RunKey], limit: float | None) -> Reply:
    """Do a chunk of tasks. The job keeps to its ``limit`` of seconds by means of ``limited``."""
    with generators.borrowed():
        return attempt(job, chunk, limit)


def attempt(job: Callable[[int, int], Any], chunk: list[RunKey], limit: float | None) -> Reply:
    """Do what ``work`` does, for a caller that has borrowed the generators."""
    if limit is not None:
        _import_all()
    results: list[Any] = []
    written: list[tuple[str, RunKey]] = []
    began = time.perf_counter()
    for task in chunk:
        try:
            with seldom_collecting(0, _YOUNG_OBJECTS), output.Listing() as paths:
                result = job(*task)
            written += [(path, task) for path in paths]
        except InvalidStudy as error:
            return Reply([], invalid=str(error))
        except Overdue as error:
            result = Fault(overdue(limit), describe(error)[1])
        except (Exception, SystemExit) as error:
            result = Fault(*describe(error))
        results.append(result)
    return Reply(results, time.perf_counter() - began, written=written)


def work_from(name: str, data: bytes | None, chunk: list[RunKey], limit: float | None) -> Reply:
    """Do a chunk with the job in the payload ``name``. ``data`` is None if it came before."""
    with contextlib.ExitStack() as stack:
        try:
            payload = _worker.payload(name, data)
            if payload is None:
                return Reply([], lacking=this_process())
            caught = stack.enter_context(notices.caught())
            job = stack.enter_context(_worker.job(name, payload))
        except (Exception, SystemExit) as error:
            return Reply([Fault(*describe(error))] * len(chunk))
        return work(job, chunk, limit)._replace(notices=tuple(caught.values()))


def overdue(limit: float | None) -> str:
    """Return the message for a task that was stopped at its time limit."""
    return f"it had not ended within the time limit of {limit:g} s."


def start_local_worker(parent: int) -> None:
    """Make this worker ignore Ctrl-C, and end when its parent ends for any reason."""
    _worker.is_disposable = True
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform == "linux":  # This works even while a model is stuck in a call of C.
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


class _WorkerState:
    """What a worker keeps from one chunk to the next. Its threads share its modules."""

    def __init__(self) -> None:
        self.is_disposable = False
        self._last: tuple[str, WorkerPayload | None] = "", None
        self._turn = threading.Condition()
        self._setting, self._working = "", 0
        self._undo, self._diversion = contextlib.ExitStack(), contextlib.ExitStack()
        self._round = 0  # Counts the changes of setting.
        # Each thread has its own copy of the job, and so of the globals of a script.
        self._thread = threading.local()

    def payload(self, name: str, data: bytes | None) -> WorkerPayload | None:
        with self._turn:
            if self._last[0] != name and data is not None:
                self._last = name, pickle.loads(data)
            return self._last[1] if self._last[0] == name else None

    @contextlib.contextmanager
    def job(self, name: str, payload: WorkerPayload) -> Iterator[Any]:
        at_home = payload.sender == this_process()
        with contextlib.nullcontext() if at_home else self._modules_synced(payload):
            if getattr(self._thread, "key", None) != (name, self._round):
                self._thread.job, self._thread.key = payload.open(), (name, self._round)
            yield self._thread.job

    @contextlib.contextmanager
    def _modules_synced(self, payload: WorkerPayload) -> Iterator[None]:
        with self._turn:
            self._turn.wait_for(lambda: self._setting == payload.setting or not self._working)
            if self._setting != payload.setting:
                self._setting, self._round = "", self._round + 1
                self._undo.close()
                payload.sync_modules(self._undo)
                self._setting = payload.setting
            if not self._working:
                self._diversion.enter_context(notices.diverted(payload.filters))
            self._working += 1
        try:
            yield
        finally:
            with self._turn:
                self._working -= 1
                if not self._working:
                    self._diversion.close()
                self._turn.notify_all()


_worker = _WorkerState()


@functools.cache
def _import_all() -> None:
    """Do what would otherwise count against the time limit of a worker's first replication."""
    importlib.import_module("numpy.random")
    default_registry().entries()


def _end_with(parent: int) -> None:
    if sys.platform == "win32":  # There, a process keeps the id of a parent that has ended.
        import ctypes

        synchronize, for_ever = 0x00100000, 0xFFFFFFFF
        handle = ctypes.windll.kernel32.OpenProcess(synchronize, False, parent)
        ctypes.windll.kernel32.WaitForSingleObject(handle, for_ever)
    else:
        while os.getppid() == parent:
            time.sleep(0.5)
    os._exit(1)


@contextlib.contextmanager
def limited(seconds: float) -> Iterator[None]:
    """Stop the block with ``Overdue`` once it has taken so long."""
    with contextlib.ExitStack() as stack:
        if _worker.is_disposable:
            # No exception gets through a long call of C, or a loop that catches everything.
            nowhere = stack.enter_context(open(os.devnull, "w"))
            faulthandler.dump_traceback_later(seconds + GRACE, file=nowhere, exit=True)
            stack.callback(faulthandler.cancel_dump_traceback_later)
        with deadline(seconds):
            yield
