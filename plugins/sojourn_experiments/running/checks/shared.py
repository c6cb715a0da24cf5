"""What the replications in one process share: the globals, closures and classes of a model.

A worker gets a script's functions by value, and those of a module by name. This treats the two
alike, so that each generator has the same name, and so the same seed, in every process.
"""

from __future__ import annotations

import contextlib
import copy
import functools
import io
import random
from array import array
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Mapping
from itertools import repeat
from types import BuiltinMethodType, CodeType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any, TypeAlias

from sojourn_experiments.fingerprints import code
from sojourn_experiments.fingerprints.digests import (
    SCALARS,
    UNSET,
    Digester,
    assign,
    content,
    is_flat,
    is_generator,
    is_special,
    members,
)
from sojourn_experiments.running.checks.places import (
    Namespace,
    SharedContainer,
    SharedTable,
    joined,
)
from sojourn_experiments.running.checks.silence import is_output
from sojourn_experiments.workers import generators

#: A container of more items than this is first tried as a ``SharedTable``.
_LONG = 200

Named: TypeAlias = Iterable[tuple[str, Any]]


class Shared:
    """Finds all the state that a model can reach, and remembers its first contents.

    Args:
        packages: The packages that are the user's own, even if they are installed.
    """

    def __init__(self, roots: Named, packages: Iterable[str]) -> None:
        self.code: dict[CodeType, None] = {}  #: The code of the user's functions.
        #: The names of iterators and caches, which cannot be looked into or put back.
        self.hidden: list[str] = []
        self.outputs: list[Any] = []  #: The open files and databases that it can write to.
        self._packages = set(packages)
        self._places: list[tuple[Any, Any]] = []  # Each with its first contents.
        # Objects of libraries, each with its first digest.
        self._objects: list[tuple[str, Any, str]] = []
        self._seen: dict[int, Any] = {id(each): each for each in generators.process_wide().values()}
        self.generators = self._follow(roots, True, self._seen)  #: The model's own, by name.

    def add(self, name: str, parameter: Any, copied: bool) -> dict[str, Any]:
        """Follow a parameter too, and return the further generators that it leads to."""
        return self._follow([(f"the parameter {name}", parameter)], not copied, {})

    def changed(self) -> list[str]:
        """Name what is no longer as it was at first."""
        names = [name for place, first in self._places for name in place.changed(first)]
        return list(dict.fromkeys([*names, *(name for name, _ in self._changed_objects())]))

    @contextlib.contextmanager
    def as_at_first(self, stand_ins: Mapping[int, Any]) -> Iterator[None]:
        """Put everything back as it was at first, and afterwards as it is now.

        ``stand_ins`` has the objects to put in place of others, by the ids of those.
        """
        copies = dict(stand_ins)
        for _, each in self._changed_objects():  # These cannot be put back, so a copy stands in.
            with contextlib.suppress(Exception):  # Each library refuses in its own way.
                copies[id(each)] = copy.deepcopy(each)
        now = [(place, place.read()) for place, _ in self._places]
        try:
            for place, first in reversed(self._places):
                place.write(first, copies)
            yield
        finally:
            for place, contents in now:
                place.write(contents, {})

    def _changed_objects(self) -> list[tuple[str, Any]]:
        return [(name, each) for name, each, was in self._objects if Digester().digest(each) != was]

    def _follow(self, roots: Named, watched: bool, seen: dict[int, Any]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        counts: Counter[str] = Counter()
        waiting = deque((name, value, watched) for name, value in roots)
        while waiting:
            name, value, watched = waiting.popleft()
            if id(value) in seen or id(value) in self._seen:
                continue
            seen[id(value)] = value
            if issubclass(type(value), random.SystemRandom):  # It has no state to seed.
                continue
            if is_generator(value):
                counts[name] += 1
                found[name if counts[name] == 1 else f"{name} #{counts[name]}"] = value
                continue
            parts, watched = self._parts(name, value, watched)
            waiting.extend((n, each, watched) for n, each in parts if not is_flat(each))
        return found

    def _parts(self, name: str, value: Any, watched: bool) -> tuple[Named, bool]:
        """Return what a value holds, and whether a change to that would outlast a replication."""
        kind = type(value)
        if issubclass(kind, FunctionType):
            return self._of_function(name, value)
        if issubclass(kind, type | ModuleType):
            return self._of_class_or_module(value), True
        if issubclass(kind, MethodType | BuiltinMethodType):
            return zip(repeat(name), (value.__self__, getattr(value, "__func__", None))), watched
        if issubclass(kind, functools.partial):
            return zip(repeat(name), (value.func, value.args, value.keywords)), watched
        is_own = kind is SimpleNamespace or self._is_own(kind.__module__)
        parts = [(name, kind), *self._of_instance(name, value, watched)] if is_own else []
        if issubclass(kind, list | dict | set | deque | array | tuple | frozenset):
            return [*parts, *self._of_container(name, value, watched)], watched
        if is_own:
            return parts, watched
        return self._of_library_object(name, value, watched), False

    def _of_function(self, name: str, function: FunctionType) -> tuple[Named, bool]:
        space = function.__globals__
        # A library's closure may hold the user's objects.
        if not self._is_own(str(space.get("__name__"))):
            held = () if code.is_named(function) else members(function).values()
            return zip(repeat(name), held), False
        self.code[function.__code__] = None
        loaded = code.references(function.__code__).globals
        names = [each for each in loaded if not is_special(each)]
        cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))

        def read() -> dict[str, Any]:
            enclosed = {key: content(cell) for key, cell in cells.items()}
            return {key: space.get(key, UNSET) for key in names} | enclosed

        def write(key: str, value: Any) -> None:
            if key in cells:
                assign(cells[key], "cell_contents", value)
            elif value is UNSET:
                del space[key]
            else:
                space[key] = value

        defaults = function.__defaults__, function.__kwdefaults__
        return [
            *self._watch(Namespace("", read, write), ""),
            *self._watch(_attributes(function.__name__, function), function.__name__),
            (f"a default of {function.__name__}", defaults),
            *((each.__name__, each) for each in code.imported_by(function, self._packages)),
        ], True

    def _of_class_or_module(self, owner: Any) -> Named:
        is_class, name = isinstance(owner, type), owner.__name__
        if not self._is_own(owner.__module__ if is_class else name):
            return ()
        if not is_class:
            return self._watch(_attributes(name, owner), name)
        space = Namespace(name, lambda: members(owner), functools.partial(assign, owner))
        return [*self._watch(space, name), (name, owner.__bases__)]

    def _of_instance(self, name: str, value: Any, watched: bool) -> Named:
        def read() -> dict[str, Any]:
            state: Any = object.__getstate__(value)
            own, slots = state if isinstance(state, tuple) else (state, {})
            return {**(own or {}), **slots}

        def write(key: str, each: Any) -> None:  # The class may be frozen.
            if each is UNSET:
                object.__delattr__(value, key)
            else:
                object.__setattr__(value, key, each)

        if not watched:
            return _named(name, read())
        return self._watch(Namespace(name, read, write), name)

    def _of_container(self, name: str, items: Any, watched: bool) -> Named:
        watched = watched and not isinstance(items, tuple | frozenset)
        values = items.values() if isinstance(items, dict) else items
        is_simple = SCALARS.issuperset(map(type, values))
        if len(items) > _LONG and not is_simple:
            table = SharedTable(name, items, self._is_plain)
            if table.first is not None:
                self._places += [(table, table.first)] * watched
                return ()
        if watched:
            place = SharedContainer(name, items)
            self._places.append((place, place.read()))
        if is_simple:
            return ()
        if isinstance(items, dict):
            return ((joined(name, key), each) for key, each in items.items())
        is_set = isinstance(items, set | frozenset)
        return zip(repeat(name), Digester().ordered(items) if is_set else items)

    def _of_library_object(self, name: str, value: Any, watched: bool) -> Named:
        kind: Any = type(value)
        if is_output(value):
            self.outputs.append(value)
            return ()
        is_iterator = issubclass(kind, Iterator) and not issubclass(kind, io.IOBase)
        # An object that is hashed by its value cannot change, and a descriptor is part of its
        # class.
        may_change = kind.__hash__ in (None, object.__hash__) and not hasattr(kind, "__get__")
        if watched and (is_iterator or hasattr(kind, "cache_clear")):
            self.hidden.append(name)
        elif watched and may_change:
            self._objects.append((name, value, Digester().digest(value)))
        if kind.__module__ == "numpy" and not getattr(getattr(value, "dtype", 0), "hasobject", 1):
            return ()
        return zip(repeat(name), Digester().state(value))

    def _watch(self, space: Namespace, name: str) -> Named:
        contents = space.read()
        self._places.append((space, contents))
        return _named(name, contents)

    def _is_plain(self, value: Any) -> bool:
        """Say whether a value is neither a generator nor any of the user's code."""
        kind = value if isinstance(value, type | FunctionType) else type(value)
        return not (is_generator(value) or self._is_own(kind.__module__))

    def _is_own(self, module: str) -> bool:
        return code.is_own(module, self._packages)


def _attributes(name: str, owner: Any) -> Namespace:
    def read() -> dict[str, Any]:
        return {key: each for key, each in list(vars(owner).items()) if not is_special(key)}

    return Namespace(name, read, functools.partial(assign, owner))


def _named(name: str, contents: Mapping[Any, Any]) -> Named:
    return [(joined(name, key), contents[key]) for key in sorted(contents, key=str)]
