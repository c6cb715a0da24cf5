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
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import takewhile
from typing import Any, NamedTuple, TypeAlias

from sojourn.support import is_installed
from sojourn_simpy._insight.stack import calling_frames, is_script

#: A larger file is known by its size and the time of its last change, and is not read.
_MOST_BYTES = 2**20
#: These modules read source code or Sojourn's own messages, which are no input of the model.
_IGNORED_READERS = re.compile(r"importlib|_frozen_importlib|linecache|sojourn_simpy\._insight")
_STRING_LITERAL = re.compile(r"""(["']).*?\1""")
#: The settings of two replications may differ in the seed, and in the name of a file of output.
_RUN_SETTING = re.compile(
    rb"""(?i)(seed["']?\s*[:=]\s*\d+|\bout\w*["']?\s*[:=]\s*["']?[\w./-]+\.[a-z]+)"""
)
_MOST_SETTINGS_BYTES = 10_000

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


def stop_listening() -> Listened:
    """Note no more files. Python cannot remove an audit hook, so ours only falls idle."""
    global _reads
    reads, _reads = _reads or _Reads(), None
    return Listened(reads.since, list(reads.unclaimed.values()))


class Listened(NamedTuple):
    """When this process began to listen, and what it read for no run of its own, as for a pool."""

    since: float
    unclaimed: list[Digests]

    def is_given(self, path: str) -> bool:
        """Say whether a file was there all along, so that the script has not written it."""
        return os.path.exists(path) and os.path.getmtime(path) < self.since


def outputs_among(reads: Iterable[Digests]) -> set[str]:
    """Return the files that hold results or a cache, given what each run has read."""
    seen = defaultdict(list)
    for files in reads:
        for path, digest in files.items():
            seen[path].append(digest)
    return {path for path, digests in seen.items() if _is_output(path, digests)}


def _is_output(path: str, seen: list[str | None]) -> bool:
    if not os.path.exists(path):
        return False
    # One run finds a cache missing, and fills it. Results change again after the last read.
    return seen.count(None) == 1 or (len({*seen}) > 1 and _digest(path) not in seen)


class _Site:
    """What one site has read."""

    def __init__(self) -> None:
        self.latest: Digests = {}
        self.arguments: Mapping[str, Any] = {}  #: Those of the run that it last read for.
        self._by_argument: dict[tuple[str, Any], Digests] = {}

    def files_for(self, arguments: Mapping[str, Any]) -> Digests:
        """Return the latest files, or earlier ones that a run names: a script may cache them."""
        words, found = _words(" ".join(self.latest)), self.latest
        for name, value in self.arguments.items():
            if _words(str(value)) <= words:
                self._by_argument[name, value] = self.latest
                if arguments.get(name) != value:
                    found = self._by_argument.get((name, arguments.get(name)), found)
        return found


class FileHistory(threading.local):
    """The sites that have read files for the runs of one thread."""

    def __init__(self) -> None:
        self.sites: dict[str, _Site] = {}
        self.names: dict[tuple[tuple[str, int], ...], str] = {}  #: By their files and lines.


class RunFiles:
    """The input files of the run that is starting in ``env``, in the calling thread.

    ``arguments`` are the arguments and loop variables that lead to the run.
    """

    def __init__(self, env: Any, history: FileHistory, arguments: Mapping[str, Any]) -> None:
        self.env = env
        self._history, self._arguments = history, arguments
        self._own: dict[str, Digests] = {}
        self._inherited = {name: site.files_for(arguments) for name, site in history.sites.items()}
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
        calls = stack[_count_shared(stack, self._stack) :]
        lines = tuple((each.file, each.line) for each in calls)
        if lines not in self._history.names:
            # Two lines that differ only in a file's name are one site, unless one run uses both.
            name = "".join(map(_source_of, calls))
            while name in self._own:
                name += "+"
            self._history.names[lines] = name
        name = self._history.names[lines]
        if name not in self._own:
            site = self._history.sites.setdefault(name, _Site())
            site.latest = self._own[name] = {}
            site.arguments = self._arguments
        return self._own[name]


def _words(text: str) -> set[str]:
    return set(re.findall(r"0*(\d+|[^\W\d_]+)", text.lower()))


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


def _digest(path: str) -> str | None:
    try:
        status = os.stat(path)
        if status.st_size > _MOST_BYTES:
            return f"{path} {status.st_size} {status.st_mtime_ns}"
        with open(path, "rb") as file:
            content = file.read()
    except OSError:
        return None
    if len(content) < _MOST_SETTINGS_BYTES:
        content = _RUN_SETTING.sub(b"", content)
    return hashlib.sha256(content).hexdigest()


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
