"""The files and the environment variables that a replication reads."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import inspect
import os
import stat
import sys
import time
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any

from sojourn.support import is_installed
from sojourn_experiments.fingerprints import code

#: What comes before the name of an environment variable. Any other name is the path of a file.
VARIABLE = "$"
#: The digest of what does not exist.
ABSENT = ""

_WRITING = os.O_WRONLY | os.O_RDWR
_OF_THE_SYSTEM = ("/proc/", "/sys/", "/dev/")
#: A file that is older than this, in seconds, gets a new timestamp if it changes, so its digest can
#: be cached.
_SETTLED = 2.0

#: The digest of each input so far. It is None for a file that is not an input, such as an output.
_found: ContextVar[dict[str, str | None] | None] = ContextVar("inputs", default=None)


@contextlib.contextmanager
def watched() -> Iterator[dict[str, str]]:
    """Yield a dict. After the block, it has the digest of each input that this thread read."""
    inputs: dict[str, str] = {}
    found: dict[str, str | None] = {}
    token, before = _found.set(found), type(os.environ)
    os.environ.__class__ = _watching(before)
    try:
        yield inputs
    finally:
        os.environ.__class__ = before
        _found.reset(token)
    for name, digest in found.items():
        is_temporary = digest and not name.startswith(VARIABLE) and not os.path.exists(name)
        if digest is not None and not is_temporary:
            inputs[name] = digest


def digest_of(name: str) -> str | None:
    """Return the digest of a variable or a file as it is now; or None, if it is no plain file."""
    if name.startswith(VARIABLE):
        return _of_variable(os.environ.get(name[1:]))
    try:
        about = os.stat(name)
        if not stat.S_ISREG(about.st_mode):
            return None
        if time.time() - max(about.st_mtime, about.st_ctime) < _SETTLED:
            return _of_file.__wrapped__(name)
        return _of_file(name, about.st_ino, about.st_size, about.st_mtime_ns, about.st_ctime_ns)
    except (OSError, ValueError):
        return ABSENT


@functools.lru_cache(maxsize=1024)
def _of_file(path: str, *version: int) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:32]


def _of_variable(value: str | None) -> str:
    return ABSENT if value is None else hashlib.sha256(os.fsencode(value)).hexdigest()[:32]


@functools.cache
def _watching(base: Any) -> Any:
    """Return a class for ``os.environ`` that records reads, since they raise no audit event."""
    _add_audit_hook()

    def get(self: Any, name: str) -> Any:
        value = None
        try:
            value = base.__getitem__(self, name)
            return value
        finally:
            found = _found.get()
            if found is not None and f"{VARIABLE}{name}" not in found and _is_read_by_the_user():
                found[f"{VARIABLE}{name}"] = _of_variable(value)

    def put(self: Any, name: str, value: str) -> None:
        base.__setitem__(self, name, value)
        if (found := _found.get()) is not None:
            found[f"{VARIABLE}{name}"] = None

    return type(base.__name__, (base,), {"__getitem__": get, "__setitem__": put})


@functools.cache
def _add_audit_hook() -> None:
    sys.addaudithook(
        _on_audit_event
    )  # A hook cannot be removed, so only a study with a store adds it.


def _on_audit_event(event: str, arguments: tuple[Any, ...]) -> None:
    if event != "open" or (found := _found.get()) is None or isinstance(arguments[0], int):
        return
    path = os.path.abspath(os.fsdecode(arguments[0]))
    if arguments[2] & _WRITING:
        found[path] = None
    elif path not in found:
        # Set first, since reading the file for its digest calls this hook again.
        found[path] = None
        if not (path.startswith(_OF_THE_SYSTEM) or is_installed(path) or _is_importing()):
            found[path] = digest_of(path)


def _callers() -> Iterator[str]:
    """Yield the module of each caller, as far out as the replication goes."""
    frame = inspect.currentframe()
    while frame is not None:
        module = str(frame.f_globals.get("__name__"))
        if module == "sojourn_experiments.running.replication":
            return
        if module != __name__:
            yield module
        frame = frame.f_back


def _is_importing() -> bool:
    return any(module.startswith("importlib._bootstrap") for module in _callers())


def _is_read_by_the_user() -> bool:
    """Say whether the user's code names the variable. A library's settings are not the model's."""
    callers = _callers()
    module = next(
        (each for each in callers if each not in ("os", "collections.abc", "posixpath", "ntpath")),
        "os",
    )
    return not code.is_library(module)
