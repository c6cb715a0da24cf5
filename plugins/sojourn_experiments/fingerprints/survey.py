"""All of the user's code and data that a model can reach, variable by variable."""

from __future__ import annotations

import os
import sys
from collections import deque
from pathlib import PurePath
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

from sojourn_experiments.fingerprints import code
from sojourn_experiments.fingerprints.digests import (
    UNSET,
    Digester,
    alias,
    assign,
    content,
    home_of,
    is_special,
    members,
)

#: What a class or a function has outside its ``__dict__``.
_SPECIAL = ("__bases__", "__code__", "__defaults__", "__kwdefaults__")
_LOOK_UPS = {"__dict__", "attrgetter", "eval", "exec", "getattr", "getmembers", "globals", "vars"}


class ModuleVariable(NamedTuple):
    """A global of a module, or a member of a class or a function that the module has by name."""

    module: str
    path: tuple[str | int, ...]

    def get(self) -> Any:
        """Return its value in this process, or ``UNSET``."""
        owner, last = self._owner(), self.path[-1]
        if isinstance(last, int):
            cells = getattr(owner, "__closure__", None) or ()
            return content(cells[last]) if last < len(cells) else UNSET
        if last in _SPECIAL:
            return getattr(owner, last, UNSET)
        return getattr(owner, "__dict__", {}).get(last, UNSET)

    def set(self, value: Any) -> None:
        """Give it a value in this process, or take its value away."""
        owner, last = self._owner(), self.path[-1]
        if isinstance(last, int):
            owner, last = owner.__closure__[last], "cell_contents"
        assign(owner, last, value)

    def digest(self, digester: Digester) -> str:
        """Return the digest of its value. A path counts from the module, which may have moved."""
        value, file = self.get(), vars(sys.modules[self.module]).get("__file__")
        if file and isinstance(value, str | PurePath) and os.path.isabs(value):
            folder = os.path.dirname(os.path.abspath(file))
            if PurePath(value).is_relative_to(os.path.dirname(folder)):
                value = "beside the module", os.path.relpath(value, folder)
        return digester.digest(value)

    def __str__(self) -> str:
        words = [each for each in self.path if isinstance(each, str)]
        return ".".join([alias(self.module), *(each for each in words if each not in _SPECIAL)])

    def _owner(self) -> Any:
        owner = sys.modules[self.module]
        for name in self.path[:-1]:
            owner = getattr(owner, "__dict__", {}).get(name)  # type: ignore[assignment]
        return owner


class CodeScanner(Digester):
    """Follows what it is asked to digest into the user's own modules.

    A function leads to the globals that it names and the modules that it imports. A module that is
    used as an object leads to all that it has, since ``getattr`` could take any of it.

    Args:
        own: Functions and classes whose packages are the user's own, even if they are installed.
        sparing: Whether a module that is used as an object leads only to the names that appear in
            the code. That has no effect if any code looks names up, as with ``getattr``.
    """

    def __init__(self, *own: Any, sparing: bool = False) -> None:
        #: The modules that a worker would import, since a pickle would refer to them by name.
        self.imported: dict[str, None] = {}
        self._packages = code.packages_of(*own)
        self._digests: dict[ModuleVariable, str] = {}
        self._outlines: dict[str, str] = {}
        self._waiting: deque[ModuleVariable] = deque()
        self._met: dict[int, Any] = {}
        self._words: set[str] = set()
        self._sparing = sparing
        self._unnamed: list[ModuleVariable] = []
        self._submodules: dict[str, ModuleType] = {}

    def variables(self) -> dict[ModuleVariable, str]:
        """Return the digest of each variable that is reached from what has been digested."""
        while True:
            while self._waiting:
                variable = self._waiting.popleft()
                if variable not in self._digests:
                    self._digests[variable] = variable.digest(self)
            # Which submodules happen to be loaded varies, so only those that the code names count.
            named = [name for name in self._submodules if name.rpartition(".")[2] in self._words]
            everything = not self._words.isdisjoint(_LOOK_UPS)
            unnamed, self._unnamed = self._unnamed, []
            for each in unnamed:
                is_reached = everything or each.path[0] in self._words
                (self._waiting if is_reached else self._unnamed).append(each)
            if not (named or self._waiting):
                return self._digests
            for name in named:
                self.met(self._submodules.pop(name))

    def fingerprint(self) -> dict[str, str]:
        """Return a digest for each name that a user would know."""
        grouped: dict[str, list[tuple[str, str]]] = {}
        for variable, digest in self.variables().items():
            grouped.setdefault(str(variable), []).append((str(variable.path[-1]), digest))
        for name, digest in self._outlines.items():
            grouped.setdefault(f"the names in {name}", []).append(("", digest))
        return {name: self.digest(tuple(sorted(parts))) for name, parts in grouped.items()}

    def met(self, thing: Any) -> None:
        is_module = isinstance(thing, ModuleType)
        module = thing.__name__ if is_module else thing.__module__
        if id(thing) in self._met or not self._is_own(module):
            return
        self._met[id(thing)] = thing
        self.imported[module] = None
        path: tuple[str, ...] = () if is_module else tuple(thing.__qualname__.split("."))
        names: list[str | int]
        if is_module:
            prefix, own = f"{module}.", list(vars(thing).items())
            inner = {
                name: each
                for name, each in own
                if isinstance(each, ModuleType) and each.__name__ == prefix + name
            }
            self._submodules.update({each.__name__: each for each in inner.values()})
            names = [name for name, _ in own if not is_special(name) and name not in inner]
        else:
            names = [*members(thing), *(["__bases__"] if isinstance(thing, type) else [])]
        found = self._unnamed if is_module and self._sparing else self._waiting
        found.extend(ModuleVariable(module, (*path, name)) for name in names)
        if isinstance(thing, FunctionType):
            self.met_code(thing)
        elif not is_module:
            # A new method may take the place of one that the class inherited.
            outline = tuple(sorted(map(str, names)))
            self._outlines[".".join([alias(module), *path])] = self.digest(outline)

    def met_code(self, function: FunctionType) -> None:
        module = home_of(function)
        if module is not None and not self._is_own(module):
            return
        found = code.references(function.__code__)
        self._words |= found.words
        if module is not None and not {"globals", "eval", "exec"}.isdisjoint(found.globals):
            self.met(sys.modules[module])
        if module is not None:
            names = (name for name in found.globals if not is_special(name))
            self._waiting.extend(ModuleVariable(module, (name,)) for name in names)
        for each in code.imported_by(function, self._packages):
            self.met(each)

    def _is_own(self, module: str) -> bool:
        return module in sys.modules and code.is_own(module, self._packages)
