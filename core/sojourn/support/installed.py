"""Tell the files of Python and of installed libraries from the user's own."""

from __future__ import annotations

import functools
import os
import site
import sys
import sysconfig

# Finding these imports a module, which a signal handler must not do, so they are found at once.
_FOLDERS = tuple(
    os.path.join(os.path.realpath(folder), "")
    for folder in (
        *map(sysconfig.get_path, ("stdlib", "platstdlib", "purelib", "platlib")),
        os.path.join(sys.base_prefix, "DLLs"),
        site.getusersitepackages(),
    )
)


@functools.cache
def is_installed(path: str) -> bool:
    """Say whether a path, or the ``co_filename`` of some code, belongs to Python or a library."""
    if path.startswith("<"):
        return path.startswith("<frozen ")
    real = os.path.realpath(path)
    if {"site-packages", "dist-packages"} & {*path.split(os.sep), *real.split(os.sep)}:
        return True
    return real.startswith(_FOLDERS)
