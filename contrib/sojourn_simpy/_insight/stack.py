"""Tell the frames of the user's script from those of Sojourn and of installed libraries."""

from __future__ import annotations

import inspect
from collections.abc import Iterator
from types import FrameType

from sojourn.support import is_installed


def is_ours(module: object) -> bool:
    """Say whether the module of this name is part of Sojourn."""
    package = str(module).partition(".")[0]
    return package in ("sojourn", "simpy") or package.startswith("sojourn_")


def calling_frames() -> Iterator[FrameType]:
    """Yield every frame of the current stack, from the innermost."""
    frame = inspect.currentframe()
    while frame is not None:
        yield frame
        frame = frame.f_back


def is_script(frame: FrameType) -> bool:
    """Say whether a frame runs the user's own code."""
    return not (is_ours(frame.f_globals.get("__name__")) or is_installed(frame.f_code.co_filename))
