"""Find out which input files each run depends on, from Python's audit event for ``open``.

A script has a few *sites* at which it reads files, such as one line at its top for a common table
and one in a loop for each scenario. What a site has read counts for every later run, until that
site reads again.
"""

from __future__ import annotations

import functools
import hashlib
import linecache
import os
import re
import stat
import sys
import threading
import time
import weakref
from collections.abc import Set
from itertools import takewhile
from pathlib import PurePath
from typing import Any, NamedTuple, TypeAlias

from sojourn.support import is_installed
from sojourn_simpy._insight.stack import calling_frames, is_script

#: A larger file is known by its size and the time of its last change, and is not read.
_MOST_BYTES = 32 * 2**20
#: These modules read source code or Sojourn's own messages, which are no input of the model.
_IGNORED_READERS = re.compile(r"importlib|_frozen_importlib|linecache|sojourn_simpy\._insight")
_STRING_LITERAL = re.compile(r"""(["']).*?\1""")

#: A digest of the contents of each file, by its path. A file that is missing has None.
Digests: TypeAlias = dict[str, str | None]


class _Call(NamedTuple):
    """Where one frame of the script stands."""

    file: str
    function: int  #: The line at which the function starts.
    line: int
    instruction: int


_Stack: TypeAlias = tuple[_Call, ...]


class _Reads(threading.local):
    """The files that one thread has read, and that no run has claimed yet."""

    def __init__(self) -> None:
        self.since = time.time()
        self.unclaimed: dict[_Stack, Digests] = {}
        self.latest_run: weakref.ref[RunFiles] | None = None


_reads: _Reads | None = None


def start_listening() -> None:
    """Note each file that this process reads from now on."""
    global _reads
    _add_audit_hook()
    _reads = _reads or _Reads()


def stop_listening() -> list[Digests]:
    """Note no more files, and return those that no run has claimed, as for a pool's runs.

    Python cannot remove an audit hook, so ours only falls idle.
    """
    global _reads
    reads, _reads = _reads, None
    if reads is None:
        return []
    # A file that has been written meanwhile is most likely a result.
    return [
        {path: digest for path, digest in files.items() if _is_older(path, reads.since)}
        for files in reads.unclaimed.values()
    ]


class FileHistory(threading.local):
    """What each site has read for the runs of one thread, oldest first."""

    def __init__(self) -> None:
        self.by_site: dict[str, list[Digests]] = {}


class RunFiles:
    """The input files of the run that is starting in ``env``, in the calling thread.

    ``arguments`` are the texts among the arguments and loop variables that lead to the run.
    """

    def __init__(self, env: Any, history: FileHistory, arguments: Set[str]) -> None:
        self.env = env
        self._history = history
        self._own: dict[str, Digests] = {}
        stems = {PurePath(each).stem for each in arguments}
        self._inherited = {site: _in_use(read, stems) for site, read in history.by_site.items()}
        self._stack = _script_stack()
        if _reads is not None:
            _reads.latest_run = weakref.ref(self)
        self.claim()

    @property
    def by_site(self) -> dict[str, Digests]:
        """The files that the run depends on so far, by the site that read them."""
        return {site: dict(files) for site, files in (self._inherited | self._own).items()}

    def claim(self) -> None:
        """Take the files that the script has read on its way to the present call of ``run``."""
        if _reads is None or not _reads.unclaimed or _latest_run(_reads) is not self:
            return
        self._stack = _script_stack()
        unclaimed, _reads.unclaimed = _reads.unclaimed, {}
        for stack, files in unclaimed.items():
            if not _comes_after(stack, self._stack):
                self.files_at(stack).update(files)

    def files_at(self, stack: _Stack) -> Digests:
        """Return the run's own files of the site that ``stack`` stands at, to add to."""
        # A site is known by its source lines below the frames that it shares with the run. Two
        # lines that differ only in a file's name are one site.
        site = "".join(map(_source_of, stack[_count_shared(stack, self._stack) :]))
        if site not in self._own:
            self._own[site] = {}
            self._history.by_site.setdefault(site, []).append(self._own[site])
        return self._own[site]


def _in_use(read: list[Digests], stems: Set[str]) -> Digests:
    """Return a site's latest files, or earlier ones that a run names: a script may cache them."""
    named = (each for each in reversed(read) if any(PurePath(path).stem in stems for path in each))
    return next(named, read[-1])


@functools.cache
def _add_audit_hook() -> None:
    sys.addaudithook(_audit)


def _audit(event: str, arguments: tuple[Any, ...]) -> None:
    if event != "open" or (reads := _reads) is None:
        return
    name, _, flags = arguments
    if isinstance(name, int) or flags & (os.O_WRONLY | os.O_TRUNC | os.O_APPEND | os.O_EXCL):
        return
    # The first two frames are those of calling_frames and of this function.
    readers = list(takewhile(lambda frame: not is_script(frame), calling_frames()))[2:]
    if any(_IGNORED_READERS.match(str(frame.f_globals.get("__name__"))) for frame in readers):
        return
    path = os.path.abspath(os.fsdecode(name))
    if not _may_be_input(path):
        return
    run, stack = _latest_run(reads), _script_stack()
    if run is not None and run.env.active_process is not None:
        files = run.files_at(stack)
    else:
        files = reads.unclaimed.setdefault(stack, {})
    if path not in files:
        files[path] = _digest(path)


def _latest_run(reads: _Reads) -> RunFiles | None:
    return None if reads.latest_run is None else reads.latest_run()


def _may_be_input(path: str) -> bool:
    """Say whether a path is the user's own, and can be read twice, which a pipe cannot."""
    try:
        is_regular = stat.S_ISREG(os.stat(path).st_mode)
    except OSError:
        is_regular = True  # A file that is missing can make a scenario too.
    return is_regular and not path.startswith(("/proc/", "/sys/")) and not is_installed(path)


def _is_older(path: str, moment: float) -> bool:
    return os.path.exists(path) and os.path.getmtime(path) < moment


def _digest(path: str) -> str | None:
    try:
        status = os.stat(path)
        if status.st_size > _MOST_BYTES:
            return f"{path} {status.st_size} {status.st_mtime_ns}"
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def _script_stack() -> _Stack:
    """Return where each frame of the script stands, from the outermost."""
    return tuple(
        _Call(each.f_code.co_filename, each.f_code.co_firstlineno, each.f_lineno, each.f_lasti)
        for each in reversed([*filter(is_script, calling_frames())])
    )


def _count_shared(first: _Stack, second: _Stack) -> int:
    """Count the outer frames that stand at the same line in both stacks."""
    pairs = zip(first, second, strict=False)
    return len([*takewhile(lambda pair: pair[0][:3] == pair[1][:3], pairs)])


def _comes_after(read: _Stack, run: _Stack) -> bool:
    """Say whether a read follows the call of ``run`` in a loop, and so belongs to an analysis."""
    depth = _count_shared(read, run)
    if depth == min(len(read), len(run)):
        return False
    reading, running = read[depth], run[depth]
    if (reading.file, reading.function) != (running.file, running.function):
        return False
    # Python may put the code of a line out of order, as it does the test of a ``while`` loop.
    return reading.line > running.line and reading.instruction > running.instruction


def _source_of(call: _Call) -> str:
    line = linecache.getline(call.file, call.line)
    return _STRING_LITERAL.sub("''", line) or f"{call.file}:{call.line}\n"
