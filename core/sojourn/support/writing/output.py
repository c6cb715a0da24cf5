"""The files and streams that reports and logs write to."""

from __future__ import annotations

import errno
import io
import os
import secrets
import shutil
import sys
from collections.abc import Iterable
from contextvars import ContextVar
from pathlib import Path
from typing import TextIO, TypeAlias

from sojourn.support.writing.text import write

#: A path, or anything with ``write(text)``. None is standard output.
Target: TypeAlias = str | os.PathLike[str] | TextIO | None

BYTE_ORDER_MARK = "\ufeff"
#: How every SQLite file begins, and so every store of an experiment.
DATABASE_MARK = b"SQLite format 3\0"

#: The real path of each store that this process has open, listed once for each connection.
open_databases: list[str] = []

_muted = ContextVar("muted", default=False)
_listed: ContextVar[list[str] | None] = ContextVar("listed", default=None)


class Listing:
    """A block that gives a list of the files that are created or overwritten inside it."""

    def __enter__(self) -> list[str]:
        paths: list[str] = []
        self._token = _listed.set(paths)
        return paths

    def __exit__(self, *error: object) -> None:
        _listed.reset(self._token)


# This is a class because ``contextmanager`` fails when a frozen exception passes through.
class muted:
    """A block in which reports and logs discard what they write."""

    def __enter__(self) -> None:
        self._token = _muted.set(True)

    def __exit__(self, *error: object) -> None:
        _muted.reset(self._token)


def is_muted() -> bool:
    """Say whether the caller is inside a ``muted`` block."""
    return _muted.get()


def is_database(path: str | os.PathLike[str]) -> bool:
    """Say whether a file is an SQLite database. Raise ``OSError`` if it cannot be read."""
    # Closing any other handle on the file would drop the locks that this process has on it.
    if os.path.realpath(path) in open_databases:
        return True
    with open(path, "rb") as file:
        return file.read(len(DATABASE_MARK)) == DATABASE_MARK


class Output:
    """A stream, or a file that is open only between a ``write`` and the next ``release``."""

    def __init__(self, target: Target, append: bool = False) -> None:
        self._path: Path | None = None
        self._stream: TextIO | None = None
        if is_muted():
            self._stream = io.StringIO()
        elif isinstance(target, str | os.PathLike):
            self._path = Path(target).absolute()
            _claim(self._path, afresh=not append)
            self._path.open("a" if append else "w").close()  # A bad path fails now, not later.
        elif target is None or hasattr(target, "write"):
            self._stream = target
        else:
            raise TypeError(f"expected a path or a text stream to write to, not {target!r}.")

    @property
    def is_file(self) -> bool:
        """Whether the target is a path."""
        return self._path is not None

    @property
    def continues(self) -> bool:
        """Whether the target is a file that is not empty."""
        return self._path is not None and self._path.exists() and self._path.stat().st_size > 0

    def write(self, text: str) -> None:
        """Write and flush, so that the text outlives any failure."""
        if self._path is not None and self._stream is None:
            self._stream = self._path.open("a", encoding="utf-8", newline="")
        stream = sys.stdout if self._stream is None else self._stream
        write(text, stream)
        if hasattr(stream, "flush"):
            stream.flush()

    def release(self) -> None:
        """Close the file. A stream is left open, for its owner to close."""
        if self._path is not None and self._stream is not None:
            stream, self._stream = self._stream, None
            stream.close()


def replace(path: str | os.PathLike[str], text: str | Iterable[str]) -> None:
    """Put ``text`` at ``path`` in one step, so that a failure leaves the old file as it was."""
    if is_muted():
        return
    _claim(Path(path), afresh=True)
    pieces = [text] if isinstance(text, str) else text
    data = (piece.encode("utf-8", "backslashreplace") for piece in pieces)
    target = Path(path)
    if target.exists() and not target.is_file():  # A pipe or a device cannot be replaced.
        with target.open("wb") as file:
            file.writelines(data)
        return
    target = target.resolve()
    draft = target.with_name(f".sojourn-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.writelines(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def _claim(path: Path, afresh: bool) -> None:
    """Refuse to write over a store, and tell ``Listing`` of a file that is written afresh."""
    real = os.path.realpath(path)
    # SQLite keeps the latest changes in a file beside the database.
    for each in {real, *(real.removesuffix(end) for end in ("-wal", "-shm", "-journal"))}:
        if os.path.isfile(each) and os.access(each, os.R_OK) and is_database(each):
            raise FileExistsError(
                errno.EEXIST,
                "it is a store, or another database, and would be lost. Choose another name",
                os.fspath(path),
            )
    if afresh and (paths := _listed.get()) is not None and (path.is_file() or not path.exists()):
        paths.append(real)
