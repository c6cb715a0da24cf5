"""Handle a file in an unexpected encoding, and a console that lacks some characters."""

from __future__ import annotations

import codecs
import sys
from typing import Any

_WIDE = {"UTF-32": ("utf-32-le", "utf-32-be"), "UTF-16": ("utf-16-le", "utf-16-be")}


def write(text: str, stream: Any = None) -> None:
    """Write to ``stream`` or standard output, with an escape for each character that it lacks."""
    stream = sys.stdout if stream is None else stream
    try:
        stream.write(text)
    except UnicodeEncodeError as error:
        # The error calls every Windows code page "charmap", so the stream knows better.
        encoding = getattr(stream, "encoding", None) or error.encoding.replace("charmap", "ascii")
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding))


def encoding_fault(source: bytes) -> str | None:
    """Return what is wrong with the encoding of a Python file, if anything is."""
    for name, orders in _WIDE.items():
        for order in orders:
            mark = "\ufeff".encode(order)
            start = source[: 2 * len(mark)].decode(order, "replace")
            plain = len(start) == 2 and start.isascii() and "\0" not in start
            if source.startswith(mark) or plain:
                return f"it is saved as {name}, which Python cannot read. Save it as UTF-8."
    if any(b"coding" in line for line in source.splitlines()[:2]):
        return None
    try:
        source.removeprefix(codecs.BOM_UTF8).decode()
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        return f"line {line} is not UTF-8, and may be in a Windows code page. Save it as UTF-8."
    return None
