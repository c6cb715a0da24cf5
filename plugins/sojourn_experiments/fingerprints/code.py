"""Tell the user's modules from libraries, and find the names that some code refers to."""

from __future__ import annotations

import contextlib
import dis
import functools
import importlib
import importlib.util
import sys
from collections.abc import Collection, Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

from sojourn.support import Registry, is_installed

#: The name of a file that ``sojourn run`` runs, as a module.
MODEL_FILE = "__sojourn_model__"

# These may be run from a checkout, where their place does not show that they are a library.
_PLUGINS = (
    *("app", "disciplines", "distributions", "entities", "environments", "experiments", "flows"),
    *("inputs", "mining", "monitors", "pages", "resources", "simpy", "theory", "transport"),
)
_OURS = {"sojourn", *(f"sojourn_{name}" for name in _PLUGINS)}


class References(NamedTuple):
    """What some code refers to, with the functions and classes that are inside it."""

    globals: tuple[str, ...]
    imports: tuple[str, ...]  #: Perhaps relative; and ``a.b`` for ``from a import b``.
    words: frozenset[str]  #: Every name in it, attributes included.


def is_library(name: str, path: str | None = None) -> bool:
    """Say whether a module is Python's, Sojourn's or installed, and so not the user's own."""
    if name in ("__main__", MODEL_FILE):
        return False
    if name.partition(".")[0] in _OURS:
        return True
    if name not in sys.modules and path is None:
        return False
    if path is None:
        found = getattr(sys.modules[name], "__dict__", {})
        path = found.get("__file__") or next(iter(found.get("__path__") or ()), None)
    return is_fixed(name) if path is None else is_installed(path)


def is_fixed(name: str) -> bool:
    """Say whether a module has the name of one of Python's or Sojourn's."""
    top = name.partition(".")[0]
    return top in _OURS or top in sys.stdlib_module_names


def is_own(module: str, packages: Collection[str]) -> bool:
    """Say whether a module is the user's. Those of ``packages`` are, even if they are installed."""
    return not is_library(module) or module.partition(".")[0] in packages


def packages_of(*things: Any) -> set[str]:
    """Return the packages that define some functions or classes, but for Python's and Sojourn's."""
    modules = (str(getattr(getattr(each, "func", each), "__module__", "")) for each in things)
    return {module.partition(".")[0] for module in modules if not is_fixed(module)}


def of_plugins(registry: Registry) -> dict[str, Any]:
    """Return the parts that plugins other than Sojourn's own offer, by a description of each."""
    return {
        f"the plugin's {entry.kind} {entry.name!r}": entry.factory
        for entry in registry.entries()
        if not is_fixed(entry.plugin.module)
    }


def imported_by(function: FunctionType, packages: Collection[str]) -> list[ModuleType]:
    """Import now the user's modules that a function would import only when it is called."""
    found = []
    for relative in references(function.__code__).imports:
        # If the import fails, the model will raise the error itself when it gets there.
        with contextlib.suppress(Exception):
            name = importlib.util.resolve_name(relative, function.__globals__.get("__package__"))
            top = name.partition(".")[0]
            if is_own(top, packages) if top in sys.modules else not is_library(top, _place(top)):
                found.append(importlib.import_module(top))
                found.append(importlib.import_module(name))
    return found


def is_named(thing: Any) -> bool:
    """Say whether a function or a class is what its module has under its name."""
    found = sys.modules.get(getattr(thing, "__module__", None) or "")
    for name in getattr(thing, "__qualname__", "?").split("."):
        found = getattr(found, "__dict__", {}).get(name)
    return found is thing


@functools.lru_cache(maxsize=4096)
def references(code: CodeType) -> References:
    """Read the globals and the imports from the bytecode."""
    loaded, imports = [], []
    words: set[str] = set()
    for each in nested(code):
        words.update(each.co_names)
        steps = [step for step in dis.get_instructions(each) if step.opname != "EXTENDED_ARG"]
        for i, step in enumerate(steps):
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                loaded.append(step.argval)
            elif step.opname == "IMPORT_NAME":
                level, members = steps[i - 2].argval, steps[i - 1].argval
                module = "." * (level if isinstance(level, int) else 0) + step.argval
                imports.append(module)
                for member in members if isinstance(members, tuple) else ():
                    imports.append(module + "." * bool(step.argval) + member)
    return References(tuple(dict.fromkeys(loaded)), tuple(imports), frozenset(words))


def meaning(code: CodeType) -> tuple[Any, ...]:
    """Return the parts of some code that decide its behaviour: not its file, lines or docstring."""
    used = {step.arg for step in dis.get_instructions(code) if step.opcode in dis.hasconst}
    constants = [each if i in used else None for i, each in enumerate(code.co_consts)]
    counts = code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount
    names = code.co_names, code.co_varnames, code.co_freevars
    return code.co_code, code.co_exceptiontable, *counts, *names, *constants


def nested(code: CodeType) -> Iterator[CodeType]:
    """Yield some code, and that of each function and class inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested(constant)


def _place(module: str) -> str:
    spec: Any = importlib.util.find_spec(module)
    return str(spec.origin if spec.has_location else next(iter(spec.submodule_search_locations)))
