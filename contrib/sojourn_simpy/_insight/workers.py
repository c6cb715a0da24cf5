"""Measure a script's worker processes, whichever library starts them.

The parent names a private folder in an environment variable, and keeps its settings there for as
long as it is measuring. A worker reads the settings whenever it makes an environment, and writes
each record to a file. That cannot wait until it exits, because a pool kills its workers or keeps
them for later. So a worker writes before it sends anything, such as a result, to another process.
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

_SETTINGS = "settings"
#: A worker also writes after each of its first few calls of ``run``, as it may reply another way.
_EAGER_RUNS = 4


class WorkerSettings(NamedTuple):
    """What the parent wants of its workers."""

    name: str  #: This is new for each measurement, and starts the name of each worker's file.
    warmup: float | None  #: None if it wants no statistics.
    profile: bool


class WorkerChannel:
    """The parent's end, which publishes the settings and collects what the workers write."""

    def __init__(self, warmup: float | None, profile: bool) -> None:
        self._settings = WorkerSettings(secrets.token_hex(8), warmup, profile)
        self._folder = _own_folder(os.getpid())
        os.environ[watching.FOLDER] = str(self._folder)
        _write(self._folder / _SETTINGS, self._settings)

    def collect(self) -> tuple[list[RunRecord | None], list[Tally]]:
        """Withdraw the settings. Return the records, with None for a run that had not been read."""
        (self._folder / _SETTINGS).unlink(missing_ok=True)
        return list(self._take("record")), list(self._take("tally"))

    def _take(self, kind: str) -> Iterator[Any]:
        for path in sorted(self._folder.glob(f"{self._settings.name}-*.{kind}")):
            yield pickle.loads(path.read_bytes())
            path.unlink()


class _WorkerSession(Session):
    """A worker's session, for one measurement of its parent."""

    def __init__(self, folder: Path, settings: WorkerSettings) -> None:
        super().__init__(settings.warmup or 0.0)
        self.settings = settings
        self._stem = folder / f"{settings.name}-{secrets.token_hex(8)}"
        self._profiler = Profiler() if settings.profile and not Profiler.obstacle() else None
        if self._profiler is not None:
            self._profiler.start()

    def hold(self, recording: Recording) -> None:
        super().hold(recording)
        if recording.key is not None:
            self.keep(recording.key, None)

    def pause(self, recording: Recording) -> None:
        if recording.runs <= _EAGER_RUNS and recording.awake:
            self.read(recording)

    def keep(self, key: Any, record: RunRecord | None) -> None:
        _write(Path(f"{self._stem}-{key:09}.record"), record)

    def flush(self) -> None:
        """Write the records and the profile as they stand."""
        self.read_idle()
        if self._profiler is not None:
            _write(Path(f"{self._stem}.tally"), self._profiler.tally.copy())

    def end(self) -> None:
        """Stop, since the parent's measurement has ended."""
        self.is_open = False
        if self._profiler is not None:
            self._profiler.stop()


class _Worker:
    """A worker's end, which follows its parent's present settings."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._session: _WorkerSession | None = None
        self._pid = os.getpid()

    def take(self, env: Any, late: bool) -> None:
        """Measure ``env``, if the parent wants statistics."""
        try:
            settings = pickle.loads((self._folder / _SETTINGS).read_bytes())
        except OSError:
            settings = None
            files.stop_listening()  # Forget the files of this run, which is not measured.
            files.start_listening()
        if self._session is not None and self._session.settings != settings:
            self._session.end()
            self._session = None
        if self._session is None and settings is not None:
            self._session = _WorkerSession(self._folder, settings)
            _flush_before_sending()
            # A child of multiprocessing runs its finalizers, and no atexit function.
            multiprocessing.util.Finalize(None, self._finish, exitpriority=0)
        if self._session is not None and settings.warmup is not None:
            self._session.take(env, late)

    def flush(self) -> None:
        """Write the records and the profile as they stand."""
        if self._session is not None and self._pid == os.getpid():
            self._session.flush()

    def _finish(self) -> None:
        self.flush()
        if self._session is not None:
            self._session.end()


_WORKERS: list[_Worker] = []


def become_worker() -> None:
    """Make this process a worker of the one that named the folder, and drop any other session."""
    _WORKERS[:] = [_Worker(Path(os.environ[watching.FOLDER]))]
    watching.MEASURERS[:] = [_WORKERS[0].take]


@functools.cache
def _own_folder(pid: int) -> Path:
    """Return the one folder of this process: a pool's workers may outlast a measurement."""
    folder = Path(tempfile.mkdtemp(prefix="sojourn-simpy-"))

    @atexit.register
    def remove() -> None:
        if os.getpid() == pid:
            shutil.rmtree(folder, ignore_errors=True)

    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=_after_fork)
    return folder


def _after_fork() -> None:
    if watching.FOLDER in os.environ:
        files.start_listening()
        become_worker()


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
        os.register_at_fork(after_in_child=_after_fork)


def _write(path: Path, content: object) -> None:
    """Replace a file in one step. Do nothing if the parent has gone, and its folder too."""
    draft = path.with_name(f"{path.name}.{secrets.token_hex(4)}.draft")
    try:
        draft.write_bytes(pickle.dumps(content))
        draft.replace(path)
    except FileNotFoundError:
        return
