"""Keep a replication that is run a second time, as a check, from writing its output twice."""

from __future__ import annotations

import builtins
import contextlib
import csv
import inspect
import io
import logging
import os
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from typing import Any

from sojourn.support import output
from sojourn_experiments.running.checks import databases

_WRITERS = csv.DictWriter, type(csv.writer(io.StringIO()))


class _Sink:
    """Stands in for a file that is already open, and does nothing."""

    def __getattr__(self, name: str) -> Any:
        return lambda *arguments, **options: 0


def is_output(value: Any) -> bool:
    """Say whether a value is a file that is open for output, a CSV writer or a database."""
    if issubclass(type(value), io.IOBase):
        with contextlib.suppress(ValueError):  # It is closed.
            return not value.readable() or "a" in str(getattr(value, "mode", ""))
    is_database = databases.is_connection(value) or databases.is_engine(value)
    return is_database or issubclass(type(value), _WRITERS)


@contextlib.contextmanager
def silenced(outputs: Iterable[Any]) -> Iterator[dict[int, Any]]:
    """Throw away what this block prints, logs, and writes to files and SQL databases.

    ``outputs`` are those that the model already has open. The block gets the stand-in to use in
    place of each, by its id.
    """
    with contextlib.ExitStack() as stack:
        stack.enter_context(output.muted())
        stack.callback(logging.disable, logging.root.manager.disable)
        logging.disable()
        _replace(stack, sys.stdout, "write", len)
        _replace(stack, sys, "breakpointhook", _Sink().stop)  # Its prompt would not be seen.
        _divert_files(stack)
        savepoints = databases.Savepoints()
        stand_ins: dict[int, Any] = {}
        for driver in databases.drivers():
            connect = stand_ins[id(driver.connect)] = savepoints.connecting(driver.connect)
            _replace(stack, driver, "connect", connect)
        for each in outputs:
            if databases.is_engine(each):  # An empty pool has to connect again.
                _replace(stack, each, "pool", each.pool.recreate())
                stack.callback(each.pool.dispose)
            elif databases.is_connection(each):
                stand_ins[id(each)] = savepoints.stand_in(each)
            else:
                stand_ins[id(each)] = _Sink()
        stack.callback(savepoints.close)
        yield stand_ins


def _divert_files(stack: contextlib.ExitStack) -> None:
    """Until ``stack`` closes, let ``open`` and ``mkdir`` work but leave every file as it was."""
    usual_open, usual_mkdir = io.open, os.mkdir
    drafts: dict[str, str] = {}

    def open_(file: Any, mode: str = "r", *arguments: Any, **options: Any) -> Any:
        # The file of a log's handler outlasts the block.
        caller = getattr(inspect.currentframe(), "f_back", None)
        is_log = caller is not None and caller.f_globals is vars(logging)
        if not output.is_muted() or is_log or isinstance(file, int) or options.get("opener"):
            return usual_open(file, mode, *arguments, **options)
        path = os.path.abspath(os.fsdecode(file))
        exists, updates = os.path.lexists(path), "r" in mode and "+" in mode
        if "r" not in mode and not exists:
            stack.callback(_remove, path)
        elif "w" in mode or "x" in mode or (updates and exists and path not in drafts):
            folder = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
            drafts[path] = os.path.join(folder, os.path.basename(path))  # It may be read back.
            if updates:
                with usual_open(path, "rb") as old, usual_open(drafts[path], "wb") as draft:
                    shutil.copyfileobj(old, draft)
        handle = usual_open(drafts.get(path, file), mode, *arguments, **options)
        if "a" in mode and exists and path not in drafts:
            _replace(stack, handle, "write", len)
        return handle

    def mkdir(*arguments: Any, **options: Any) -> None:
        try:
            usual_mkdir(*arguments, **options)
        except FileExistsError:
            if not output.is_muted():
                raise

    _replace(stack, builtins, "open", open_)
    _replace(stack, io, "open", open_)
    _replace(stack, os, "mkdir", mkdir)


def _replace(stack: contextlib.ExitStack, owner: Any, name: str, value: Any) -> None:
    with contextlib.suppress(AttributeError):  # There may be no standard output.
        before = getattr(owner, name)
        setattr(owner, name, value)
        stack.callback(setattr, owner, name, before)


def _remove(path: str) -> None:
    with contextlib.suppress(OSError):
        os.remove(path)
