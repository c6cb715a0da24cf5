"""Read what a header, which is a ``.pxd`` file, declares."""

from __future__ import annotations

import re
from typing import NamedTuple

_CIMPORT = re.compile(r"^from ([\w.]+) cimport (\([^)]*\)|.*)", re.MULTILINE)
_CLASS = re.compile(r"^cdef class (\w+)(?:\((\w+)\))?:\n((?:(?: .*)?\n)*)", re.MULTILINE)
_INT_FUNCTION = re.compile(r"^cp?def (?:inline )?int (\w+)\(", re.MULTILINE)
#: The axes of a memory view, as in ``double[:]``, ``int[:, ::1]`` or ``char[::view.strided]``.
_MEMORY_VIEW = re.compile(r"\[(?:\s*:(?::\s*[\w.]+)?\s*,?)+\]")


class CClass(NamedTuple):
    """A class that a header declares."""

    name: str
    base: str  #: Empty if it has no base.
    body: str  #: Its declarations, without their indentation.


def cimports(header: str) -> list[tuple[str, str]]:
    """Return (module, name) for each name that is cimported. A name may end in ``as other``."""
    return [
        (module, name)
        for module, names in _CIMPORT.findall(header)
        for name in re.findall(r"\w+(?: as \w+)?", names)
    ]


def classes(header: str) -> list[CClass]:
    """Return the classes in their order, without forward declarations."""
    found = _CLASS.findall(header)
    return [CClass(name, base, re.sub("(?m)^    ", "", body)) for name, base, body in found]


def int_functions(declarations: str) -> set[str]:
    """Return the functions that return an ``int``, in a header or in the body of a class."""
    return set(_INT_FUNCTION.findall(declarations))


def has_memory_view(header: str) -> bool:
    """Say whether a header declares a memory view."""
    return bool(_MEMORY_VIEW.search(header))
