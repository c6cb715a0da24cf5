"""A digest of any value, which is the same in every process if the value is.

A pickle would not do: its bytes depend on the order of sets, on which strings are shared and on
line numbers, and much that a model refers to cannot be pickled at all.
"""

from __future__ import annotations

import copyreg
import hashlib
import io
import marshal
import os
import random
import sys
import threading
import weakref
from collections.abc import Iterable, Iterator
from enum import Enum
from functools import cached_property, partial
from itertools import chain, islice
from types import (
    CellType,
    CodeType,
    FunctionType,
    MappingProxyType,
    MethodType,
    ModuleType,
    SimpleNamespace,
)
from typing import Any

from sojourn_experiments.fingerprints import code

SCALARS = frozenset({type(None), bool, int, float, complex, str, bytes})
#: What stands for a variable that has no value.
UNSET = NotImplemented

_LOCKS = (type(threading.Lock()), type(threading.RLock()), threading.Condition)
_NOT_DATA = (
    io.IOBase,
    threading.Thread,
    type(os.environ),
    weakref.WeakKeyDictionary,
    weakref.WeakValueDictionary,
    weakref.WeakSet,
)
#: How many parts of each member decide the order of a set.
_SORT_KEY_PARTS = 200


class Digester:
    """Makes digests. A module, and a function or class that it names, counts by its name alone.

    A subclass can follow those in ``met`` and ``met_code``. The state of a random generator does
    not count, since each replication seeds it anew.
    """

    def digest(self, value: Any) -> str:
        """Return a digest of ``value`` and of all that it holds."""
        total = hashlib.sha256()
        for part in self._flattened(value, ordering=False):
            total.update(part)
        return total.hexdigest()[:32]

    def met(self, thing: Any) -> None:
        """Called for each module, and each function or class that its module has by name."""

    def met_code(self, function: FunctionType) -> None:
        """Called for each other function, such as a lambda or a closure."""

    def _flattened(self, root: Any, ordering: bool) -> Iterator[bytes]:
        # Each object is kept alive, so that its id is not reused.
        seen: dict[int, tuple[int, Any]] = {}
        stack = [root]
        while stack:  # No recursion: a network of the user's may be thousands of objects deep.
            value = stack.pop()
            if is_flat(value):
                # Later versions of marshal depend on which objects are shared.
                yield marshal.dumps(value, 2)
            elif id(value) in seen:
                yield b"@%d;" % seen[id(value)][0]
            else:
                if not isinstance(value, tuple | frozenset | CodeType):
                    seen[id(value)] = len(seen), value
                parts = [*self._parts(value, ordering)]
                yield b"#%d;" % len(parts)
                stack.extend(reversed(parts))

    def _parts(self, value: Any, ordering: bool) -> Iterable[Any]:
        kind = type(value)
        if kind in (tuple, list):
            return kind.__name__, *([tuple(value)] if is_flat(tuple(value)) else value)
        if kind in (dict, MappingProxyType):
            return "dict", tuple(value), tuple(value.values())
        if issubclass(kind, set | frozenset):
            members = [len(value)] if ordering else self.ordered(value)
            return kind, tuple(members), getattr(value, "__dict__", None)
        if issubclass(kind, ModuleType):
            self.met(value)
            return "module", alias(value.__name__)
        if issubclass(kind, type | FunctionType):
            return self._definition(value)
        if kind is CodeType:
            return code.meaning(value)
        if kind is CellType:
            return "cell", content(value)
        if kind is MethodType:
            return "method", value.__func__, value.__self__
        if issubclass(kind, property):
            return kind, value.fget, value.fset, value.fdel
        if issubclass(kind, classmethod | staticmethod):
            return kind, value.__func__
        if issubclass(kind, cached_property):
            return kind, value.func
        if issubclass(kind, Enum):
            return kind, value.name, value.value
        return self.state(value)

    def ordered(self, members: Iterable[Any]) -> list[Any]:
        """Return the members of a set in an order that is the same in every process."""
        return sorted(members, key=self._sort_key)

    def _sort_key(self, member: Any) -> list[bytes]:
        return list(islice(self._flattened(member, ordering=True), _SORT_KEY_PARTS))

    def _definition(self, thing: Any) -> Iterable[Any]:
        if code.is_named(thing):
            self.met(thing)
            return "name", alias(thing.__module__), thing.__qualname__
        if isinstance(thing, type):
            return "class", thing.__name__, thing.__bases__, members(thing)
        own = {}
        if home_of(thing) is None:  # It was made by exec, or came in a pickle.
            names = code.references(thing.__code__).globals
            own = {name: thing.__globals__.get(name, UNSET) for name in names}
        self.met_code(thing)
        return "function", members(thing), own

    def state(self, value: Any) -> Iterable[Any]:
        """Return the data of an object, much as a pickle would hold them."""
        kind = type(value)
        if issubclass(kind, _NOT_DATA) or kind.__module__ == "itertools":
            return ("not data",)
        if is_generator(value):
            return (kind,)
        if (table := _of_table(value)) is not None:
            return kind, *table
        try:
            own = object.__getattribute__(value, "__dict__")
        except AttributeError:
            own = {}
        if code.is_library(str(kind.__module__)) and kind not in (SimpleNamespace, partial):
            if "__wrapped__" in own:  # A cache, or a compiled function.
                return kind, own["__wrapped__"]
            if any(isinstance(each, _LOCKS) for each in own.values()):
                return (kind,)  # A service, such as a console or a log's handler.
        try:
            reducer = copyreg.dispatch_table.get(kind)
            reduced = value.__reduce_ex__(4) if reducer is None else reducer(value)
        except Exception:
            return kind, own
        if isinstance(reduced, str):
            return kind, reduced, own
        parts = [tuple(each) if isinstance(each, Iterator) else each for each in reduced]
        if parts[2:] and isinstance(parts[2], dict):  # This is the state, by attribute.
            parts[2] = {
                n: each for n, each in parts[2].items() if not _is_cache(kind, n, each)
            } or None
        return parts


def members(thing: type | FunctionType) -> dict[str | int, Any]:
    """Return what makes a class or a function what it is. A number is a place in a closure."""
    if isinstance(thing, FunctionType):
        special = ("__code__", "__defaults__", "__kwdefaults__")
        cells = enumerate(map(content, thing.__closure__ or ()))
        own = ((name, each) for name, each in vars(thing).items() if not is_special(name))
        return dict(chain(((name, getattr(thing, name)) for name in special), cells, own))
    kept: dict[str | int, Any] = {}
    for name, each in vars(thing).items():
        if is_special(name):  # Python adds some of these later, and others hold line numbers.
            wanted = isinstance(each, FunctionType | classmethod | staticmethod)
            wanted = wanted and not name.startswith("__annotate")
        else:
            wanted = name != "_abc_impl" and not (issubclass(thing, Enum) and name[0] == "_")
        if wanted:
            kept[name] = each
    return kept


def content(cell: CellType) -> Any:
    """Return what a cell of a closure holds."""
    try:
        return cell.cell_contents
    except ValueError:
        return UNSET


def assign(owner: Any, name: str, value: Any) -> None:
    """Set an attribute, or delete it if the value is ``UNSET``."""
    if value is UNSET:
        delattr(owner, name)
    else:
        setattr(owner, name, value)


def home_of(function: FunctionType) -> str | None:
    """Return the name of the module whose globals a function uses, if any is."""
    name = function.__globals__.get("__name__")
    module = sys.modules.get(name or "")
    return name if getattr(module, "__dict__", None) is function.__globals__ else None


def alias(module: str) -> str:
    """Give a file one name, whether Python runs it or ``sojourn run`` does."""
    return "__main__" if module == code.MODEL_FILE else module


def is_special(name: str) -> bool:
    """Say whether a name is one of Python's own, such as ``__file__``."""
    return name.startswith("__") and name.endswith("__")


def is_generator(value: Any) -> bool:
    """Say whether a value is a random generator of Python's or NumPy's."""
    numpy = sys.modules.get("numpy.random")
    names = ("RandomState", "Generator", "BitGenerator", "SeedSequence") if numpy else ()
    kinds = random.Random, *(getattr(numpy, name) for name in names)
    return issubclass(type(value), kinds)


def _is_cache(kind: type, name: Any, value: Any) -> bool:
    """Say whether an attribute is a cache, which merely reading the object may fill."""
    if not isinstance(name, str):
        return False
    if name.startswith("_") and name.endswith("cache"):
        # In a user's model of a computer, this could be a setting.
        return isinstance(value, dict) or code.is_library(str(kind.__module__))
    return isinstance(getattr(kind, name, None), cached_property)


def _of_table(value: Any) -> tuple[Any, ...] | None:
    """Return the contents of a frame or a column, whose pickle changes with how it is laid out."""
    pandas, polars = sys.modules.get("pandas"), sys.modules.get("polars")
    kind = type(value)
    if pandas and issubclass(kind, pandas.DataFrame):
        return value.columns, value.index, [_of_column(each) for _, each in value.items()]
    if pandas and issubclass(kind, pandas.Series):
        return value.name, value.index, _of_column(value)
    if pandas and issubclass(kind, pandas.Index):
        return [*value.names], _of_column(value)
    if polars and issubclass(kind, polars.DataFrame):
        return (value.get_columns(),)
    if polars and issubclass(kind, polars.Series):
        exact = value.to_physical() if value.dtype.is_temporal() else value
        return value.name, str(value.dtype), exact.to_list()
    return None


def _of_column(column: Any) -> tuple[Any, ...]:
    dtype = column.dtype
    values = column.to_numpy("M8[ns]" if getattr(dtype, "tz", None) else None)
    return (
        str(dtype),
        getattr(dtype, "categories", None),
        values.tolist() if values.dtype.hasobject else values.tobytes(),
    )


def is_flat(value: Any) -> bool:
    """Say whether a value is a number, a text or the like, or a tuple of those."""
    kind = type(value)
    return kind in SCALARS or (kind is tuple and SCALARS.issuperset(map(type, value)))
