"""Answer requests in worker processes, which can be stopped whatever a model does."""

from __future__ import annotations

import contextlib
import os
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from loky.backend import get_context  # type: ignore[import-untyped]
from loky.backend.utils import kill_process_tree  # type: ignore[import-untyped]

from sojourn.support import library
from sojourn_app.answering import AppModel, AppRequest
from sojourn_experiments.api import WorkerPayload, describe, start_local_worker

#: Seconds that a worker has to drop a cancelled job, before it is killed.
_GRACE = 1.5
_MOST_IDLE = 3

_lock = threading.Lock()
_idle: list[AppWorker] = []
# A worker ends when the thread that started it does, so one lasting thread starts them all.
_starter = ThreadPoolExecutor(1)


class AppWorker:
    """A process that has one model, and keeps its replications from one request to the next."""

    def __init__(self, model: AppModel) -> None:
        self.identity, context = model.identity, get_context("loky")
        payload = WorkerPayload.of(model, model.rounds.model, model.digest)
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs, os.getpid(), payload))
        self.process.daemon = True
        _starter.submit(self.process.start).result()
        theirs.close()

    def end(self) -> None:
        """Kill the process, and any that it has started."""
        if self.process.is_alive():
            kill_process_tree(self.process)
        self.pipe.close()


def prepare(model: AppModel) -> None:
    """Have a worker ready, since one takes a second or two to start."""
    _keep_idle(_idle_or_new(model))


def _idle_or_new(model: AppModel) -> AppWorker:
    with _lock:
        for worker in reversed(_idle):
            if worker.identity == model.identity and worker.process.is_alive():
                _idle.remove(worker)
                return worker
    return AppWorker(model)


def _keep_idle(worker: AppWorker) -> None:
    with _lock:
        _idle.append(worker)
        if len(_idle) > _MOST_IDLE:
            _idle.pop(0).end()


class AppJob(threading.Thread):
    """One request under way. ``parts`` fills with what the worker has sent."""

    def __init__(self, model: AppModel, request: AppRequest) -> None:
        super().__init__(daemon=True)
        self.model, self.request = model, request
        self.parts: dict[str, Any] = {"request": request}
        self._is_cancelled = False
        self.start()

    def cancel(self) -> None:
        """Ask the job to stop, and return at once."""
        self._is_cancelled = True

    def run(self) -> None:
        try:
            worker = _idle_or_new(self.model)
        except Exception as error:
            self.parts["error"] = str(error)
            return
        try:
            self._follow(worker)
        except (EOFError, OSError):
            limit = f"the time limit of {self.model.rounds.time_limit:g} s"
            self.parts = self.parts | {"error": f"The model crashed, or did not stop at {limit}."}
            worker.end()
        else:
            _keep_idle(worker)

    def _follow(self, worker: AppWorker) -> None:
        """Gather the worker's answer. Raise if it crashes, or ignores a cancellation."""
        worker.pipe.send(self.request)
        has_spare, since = False, time.monotonic()
        while not self._is_cancelled:
            if worker.pipe.poll(0.02):
                if (parts := worker.pipe.recv()) is None:
                    return
                since = since if "runs" in self.parts else time.monotonic()
                self.parts = self.parts | parts
            is_slow = "runs" in self.parts and time.monotonic() > since + _GRACE
            if not has_spare and ("figures" in self.parts or is_slow):
                prepare(self.model)  # The next change may find this worker still busy.
                has_spare = True
        worker.pipe.send(None)
        # A worker that has sent nothing yet is busy with its imports, so it gets longer.
        end = time.monotonic() + _GRACE * (1 if "runs" in self.parts else 10)
        while worker.pipe.poll(max(end - time.monotonic(), 0)):
            if worker.pipe.recv() is None:
                return
        raise TimeoutError


def _serve(pipe: Any, parent: int, payload: WorkerPayload) -> None:
    """Answer each request, and end each answer with None. Any message cuts an answer short."""
    start_local_worker(parent)
    with contextlib.ExitStack() as stack, contextlib.suppress(EOFError, OSError):
        payload.sync_modules(stack)
        model: AppModel = payload.open()
        library("matplotlib.figure", "the app")  # Import it while no user is waiting.
        while True:
            if (request := pipe.recv()) is None:
                continue
            try:
                for parts in model.answer(request):
                    pipe.send(parts)
                    if pipe.poll():
                        break
            except Exception as error:
                pipe.send({"error": _message_of(error)})
            pipe.send(None)


def _message_of(error: Exception) -> str:
    """Return a model's own message, without the name of a common exception's class."""
    failure = next(iter(getattr(error, "failures", ())), None)
    if failure is not None and failure.traceback:
        print(failure.traceback, file=sys.stderr)  # For whoever wrote the model.
    words = describe(error)[0] if failure is None else failure.error
    words = words.removeprefix("ValueError: ").removeprefix("LookupError: ")
    return words if failure is None else f"{failure.scenario}: {words}"
