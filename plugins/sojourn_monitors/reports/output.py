"""Where the rows of a report or a log go."""

from __future__ import annotations

import os
import secrets
import shutil
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TextIO, TypeAlias

from sojourn.text import write

#: A path, or anything with ``write(text)``. None is standard output.
Target: TypeAlias = str | os.PathLike[str] | TextIO | None

BYTE_ORDER_MARK = "\ufeff"


class Output:
    """A stream, or a file that is open only between a ``write`` and the next ``release``."""

    def __init__(self, target: Target, append: bool = False) -> None:
        self._path: Path | None = None
        self._stream: TextIO | None = None
        if isinstance(target, str | os.PathLike):
            self._path = Path(target).absolute()
            self._path.open("a" if append else "w").close()  # A bad path fails now, not later.
        elif target is None or hasattr(target, "write"):
            self._stream = target
        else:
            raise TypeError(f"expected a path or a text stream to write to, not {target!r}.")

    @property
    def is_file(self) -> bool:
        """Whether it was given as a path."""
        return self._path is not None

    @property
    def continues(self) -> bool:
        """Whether it is a file that has something in it already."""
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
        """Close the file. A stream is its owner's to close."""
        if self._path is not None and self._stream is not None:
            stream, self._stream = self._stream, None
            stream.close()


def replace(path: str | os.PathLike[str], text: str | Iterable[str]) -> None:
    """Put ``text`` at ``path`` in one step, so that a failure leaves the old file as it was."""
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
