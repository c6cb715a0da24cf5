"""Measure a script's worker processes, whichever library starts them.

The parent names a private folder in an environment variable, and keeps its order there for as long
as it is measuring. A worker reads the order whenever it makes an environment, and writes each
record to a file. It cannot leave that until it exits: a pool kills its workers, or keeps them for
later. So it writes before it sends anything to another process, as it does each result.
"""

from __future__ import annotations

import atexit
import functools
import multiprocessing.util
import os
import pickle
import secrets
import shutil
import tempfile
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

from sojourn_simpy._engine import watching
from sojourn_simpy._insight import files
from sojourn_simpy._insight.profile import Profiler, Tally
from sojourn_simpy._insight.recording import Recording, RunRecord
from sojourn_simpy._insight.session import Session

_ORDER = "order"
#: After how many calls of ``run`` a worker writes, in case it has some other way to reply.
_EAGER = 4


class WorkerSettings(NamedTuple):
    """What the parent wants of its workers."""

    name: str  #: It is new for each order, and starts the name of each file that answers it.
    warmup: float | None  #: None if it wants no statistics.
    profile: bool


class WorkerChannel:
    """The parent's end: it gives an order, and collects the answers."""

    def __init__(self, warmup: float | None, profile: bool) -> None:
        self._order = WorkerSettings(secrets.token_hex(8), warmup, profile)
        self._folder = _own_folder(os.getpid())
        os.environ[watching.FOLDER] = str(self._folder)
        _write(self._folder / _ORDER, self._order)

    def collect(self) -> tuple[list[RunRecord | None], list[Tally]]:
        """Withdraw the order. Return the records, with None for a run that had not been read."""
        (self._folder / _ORDER).unlink(missing_ok=True)
        return list(self._take("record")), list(self._take("tally"))

    def _take(self, kind: str) -> Iterator[Any]:
        for path in sorted(self._folder.glob(f"{self._order.name}-*.{kind}")):
            yield pickle.loads(path.read_bytes())
            path.unlink()


class _WorkerSession(Session):
    """A worker's session, for one order."""

    def __init__(self, folder: Path, order: WorkerSettings) -> None:
        super().__init__(order.warmup or 0.0)
        self.order = order
        self._stem = folder / f"{order.name}-{secrets.token_hex(8)}"
        self._sampler = Profiler() if order.profile and not Profiler.obstacle() else None
        if self._sampler is not None:
            self._sampler.start()

    def hold(self, recording: Recording) -> None:
        super().hold(recording)
        if recording.key is not None:
            self.keep(recording.key, None)

    def pause(self, recording: Recording) -> None:
        if recording.runs <= _EAGER and recording.awake:
            self.file(recording)

    def keep(self, key: Any, record: RunRecord | None) -> None:
        _write(Path(f"{self._stem}-{key:09}.record"), record)

    def flush(self) -> None:
        """Write all that is new."""
        self.file_idle()
        if self._sampler is not None:
            _write(Path(f"{self._stem}.tally"), self._sampler.tally.copy())

    def end(self) -> None:
        """Stop, since the order no longer holds."""
        self.is_open = False
        if self._sampler is not None:
            self._sampler.stop()


class _Worker:
    """A worker's end: it follows whatever order its parent has."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._errand: _WorkerSession | None = None
        self._pid = os.getpid()

    def take(self, env: Any, late: bool) -> None:
        """Measure ``env``, if that is the order."""
        try:
            order = pickle.loads((self._folder / _ORDER).read_bytes())
        except OSError:
            order = None
            files.stop_listening()  # Forget the files of this run, which is not measured.
            files.start_listening()
        if self._errand is not None and self._errand.order != order:
            self._errand.end()
            self._errand = None
        if self._errand is None and order is not None:
            self._errand = _WorkerSession(self._folder, order)
            _flush_before_sending()
            # A child of multiprocessing runs its finalizers, and no atexit function.
            multiprocessing.util.Finalize(None, self._finish, exitpriority=0)
        if self._errand is not None and order.warmup is not None:
            self._errand.take(env, late)

    def flush(self) -> None:
        """Write all that is new."""
        if self._errand is not None and self._pid == os.getpid():
            self._errand.flush()

    def _finish(self) -> None:
        self.flush()
        if self._errand is not None:
            self._errand.end()


_WORKERS: list[_Worker] = []


def enlist() -> None:
    """Make this process a worker of the one that named the folder, and of nothing else."""
    _WORKERS[:] = [_Worker(Path(os.environ[watching.FOLDER]))]
    watching.OFFERS[:] = [_WORKERS[0].take]


@functools.cache
def _own_folder(pid: int) -> Path:
    """Return the one folder of this process: a pool's workers may outlast an order."""
    folder = Path(tempfile.mkdtemp(prefix="sojourn-simpy-"))

    @atexit.register
    def remove() -> None:
        if os.getpid() == pid:
            shutil.rmtree(folder, ignore_errors=True)

    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=_enlist_if_asked)
    return folder


def _enlist_if_asked() -> None:
    if watching.FOLDER in os.environ:
        files.start_listening()
        enlist()


@functools.cache
def _flush_before_sending() -> None:
    def flushing(send: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(send)
        def flush_and_send(*arguments: Any, **options: Any) -> None:
            _WORKERS[0].flush()
            send(*arguments, **options)

        return flush_and_send

    for name in ("send", "send_bytes"):
        setattr(Connection, name, flushing(getattr(Connection, name)))
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=_enlist_if_asked)


def _write(path: Path, content: object) -> None:
    """Replace a file in one step. If the parent has gone, and its folder too, nobody minds."""
    draft = path.with_name(f"{path.name}.{secrets.token_hex(4)}.draft")
    try:
        draft.write_bytes(pickle.dumps(content))
        draft.replace(path)
    except FileNotFoundError:
        return
