"""Find the variables that a run starts with, which tell its scenario from another.

A script does not say what its parameters are. But they are among the loop variables and arguments
that lead to the call of ``run``, and among the values that its first processes can reach.
"""

from __future__ import annotations

import dataclasses
import dis
import heapq
import inspect
import itertools
import sys
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache, partial
from types import CodeType, FrameType, FunctionType, GeneratorType, MethodType, ModuleType
from typing import Any, NamedTuple, TypeAlias

from sojourn.support import is_installed
from sojourn_simpy._engine import foreign
from sojourn_simpy._engine.fields import attributes_of
from sojourn_simpy._insight.stack import calling_frames, is_ours, is_script
from sojourn_simpy._insight.values import MOST_ITEMS, data_digest, is_of, plain

_MOST_VALUES = 2000  # A search looks at this many values,
_MOST_DEPTH = 6  # and follows this many references from where it starts.
#: The classes of the standard library that hold a model's values.
_NAMESPACES = ("SimpleNamespace", "Namespace")

#: The name of a value, and a function that reads it. It is read again after the run.
_Reference: TypeAlias = tuple[str, Callable[[], Any]]


class Variable(NamedTuple):
    """One value, as plain data."""

    value: Any
    #: Whether the model's processes can reach it. If not, it may only count the runs.
    is_reached: bool


class Variables:
    """The variables of an environment whose first event is about to happen."""

    def __init__(self, env: Any) -> None:
        self.found: dict[str, Variable] = {}
        self._readers: dict[str, Callable[[], Any]] = {}
        self._numbers: dict[str, dict[Any, int]] = {}
        frames = filter(is_script, calling_frames())
        self._search([each for frame in frames for each in _of_frame(frame)], False)
        #: The arguments and loop variables that lead to the run.
        self.arguments = {name: each.value for name, each in self.found.items()}
        generators = list(_generators(env))
        self._search([("", _constant(each)) for each in generators], True)
        names = {each.__name__ for each in generators if isinstance(each, GeneratorType)}
        self.found["processes"] = Variable("+".join(sorted(names)), True)

    def drop_changed(self) -> None:
        """Forget the variables that the run has changed: they are its state, not parameters."""
        for name, read in self._readers.items():
            if _value_of(read()) != self.found[name].value:
                del self.found[name]
        self._readers = {}

    def _search(self, roots: list[_Reference], is_reached: bool) -> None:
        pending = deque((name, read, 0) for name, read in roots)
        seen: dict[int, tuple[Any, Any]] = {}  # Each object is kept, or its id could be reused.
        for _ in range(_MOST_VALUES):
            if not pending:
                return
            name, read, depth = pending.popleft()
            thing = read()
            if id(thing) not in seen:
                seen[id(thing)] = thing, _value_of(thing)
                if depth < _MOST_DEPTH and (is_reached or _is_record(thing)):
                    pending.extend((*part, depth + 1) for part in _parts(name, thing))
            _, value = seen[id(thing)]
            # The value of a method is its own name, which says nothing.
            if name and value is not None and value != name.rpartition(".")[2]:
                self._keep(name, Variable(value, is_reached), read)

    def _keep(self, name: str, variable: Variable, read: Callable[[], Any]) -> None:
        """Keep each different value of a name, as ``work``, ``work#2`` and so on."""
        numbers = self._numbers.setdefault(name, {})
        number = numbers.setdefault(variable.value, len(numbers) + 1)
        name = f"{name}#{number}" if number > 1 else name
        self.found[name], self._readers[name] = variable, read


def _value_of(thing: Any) -> Any:
    value = plain(thing)
    return data_digest(thing) if value is None else value


def _parts(name: str, thing: Any) -> Iterator[_Reference]:
    """Yield each value that ``thing`` holds, or that its code names."""
    kind = type(thing)
    if issubclass(kind, GeneratorType) and thing.gi_frame is not None:
        yield from _items("", dict(thing.gi_frame.f_locals))
        yield from _globals(thing.gi_code, thing.gi_frame.f_globals)
    elif issubclass(kind, FunctionType):
        if not is_installed(thing.__code__.co_filename):
            yield from _of_function(thing)
    elif issubclass(kind, MethodType):
        yield from ((name, _constant(each)) for each in (thing.__self__, thing.__func__))
    elif issubclass(kind, partial):
        yield from ((name, _constant(each)) for each in (thing.func, thing.args))
        yield from _items(name, thing.keywords)
    elif issubclass(kind, dict):
        yield from _items(name, thing)
    elif _is_own_module(thing):
        yield from _items(name, vars(thing))
    elif is_of(thing, "pandas", "Series"):
        yield from _items(name, thing.head(MOST_ITEMS).to_dict())
    elif issubclass(kind, tuple | list):
        if len(thing) < MOST_ITEMS and plain(thing) is None:
            yield from ((f"{name}[{at}]", _constant(each)) for at, each in enumerate(thing))
    elif issubclass(kind, type):
        for base in thing.__mro__:
            if not _is_standard(base):
                yield from _items(name, vars(base))
    elif kind.__name__ in _NAMESPACES or not all(map(_is_standard, kind.__mro__)):
        stem = "" if name == "self" else name
        for key, _ in _items("", attributes_of(thing)):
            yield f"{stem}.{key}".lstrip("."), partial(_attribute, thing, key)
        yield "", _constant(kind)


def _of_function(function: FunctionType) -> Iterator[_Reference]:
    """Yield the closure of a function, its defaults and the globals that it names."""
    code = function.__code__
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        yield name, partial(_contents, cell)
    positional = code.co_varnames[: code.co_argcount]
    defaults = zip(positional[::-1], (function.__defaults__ or ())[::-1], strict=False)
    yield from _items("", dict(defaults))
    yield from _globals(code, function.__globals__)


def _items(name: str, values: Mapping[Any, Any]) -> Iterator[_Reference]:
    for key in list(itertools.islice(values, MOST_ITEMS)):
        if plain(key) is not None and not str(key).startswith("__"):
            yield f"{name}.{key}".lstrip("."), partial(values.get, key)


def _globals(code: CodeType, values: dict[str, Any]) -> Iterator[_Reference]:
    """Yield the globals that some code names, and those that it names in the script's modules."""
    named = _names(code)
    for name in filter(values.__contains__, named):
        if _is_own_module(values[name]):
            inner = vars(values[name])
            yield from ((each, partial(inner.get, each)) for each in named if each in inner)
        else:
            yield name, partial(values.get, name)


def _names(code: CodeType) -> list[str]:
    inner = [n for each in code.co_consts if isinstance(each, CodeType) for n in _names(each)]
    return list(dict.fromkeys([*code.co_names, *inner]))


def _generators(env: Any) -> Iterator[Any]:
    """Yield the generators of the processes that are about to start."""
    host = foreign.host_of(env)
    due = env._peek_entries() if host is env else getattr(host, "_queue", ())
    for *_, event in heapq.nsmallest(MOST_ITEMS, due, key=lambda entry: entry[:-1]):
        for callback in getattr(event, "callbacks", None) or ():
            yield getattr(getattr(callback, "__self__", None), "_generator", callback)


def _of_frame(frame: FrameType) -> Iterator[_Reference]:
    """Return the arguments of a frame, the variables of the loops that it is in, and its seeds."""
    code, values = frame.f_code, frame.f_locals
    positional, *starred = inspect.getargs(code)
    names = [*positional, *starred, *_loop_variables(code, frame.f_lasti)]
    names += [name for name in code.co_varnames if "seed" in name.lower()]
    found: dict[str, Any] = {}
    for name in (name for name in names if name and name in values):
        value = values[name]
        # A pool's job often gets one tuple, such as (rate, seed).
        if issubclass(type(value), tuple) and len(value) < MOST_ITEMS:
            fields = getattr(value, "_fields", range(MOST_ITEMS))
            found.update(zip((f"{name}.{each}" for each in fields), value, strict=False))
        else:
            found[name] = value
    return _items("", found)


@lru_cache(maxsize=256)
def _loop_variables(code: CodeType, offset: int) -> list[str]:
    """Return the variables of the ``for`` loops that the instruction at ``offset`` is in."""
    names: list[str] = []
    is_target = False
    for each in dis.get_instructions(code):
        if each.opname == "FOR_ITER":
            is_target = each.offset < offset < each.argval
        elif is_target and each.opname.startswith("STORE_"):
            stored = each.argval if isinstance(each.argval, tuple) else (each.argval,)
            names += stored[: each.opname.count("STORE_")]
            is_target = "LOAD" not in each.opname
        elif not each.opname.startswith(("UNPACK_", "EXTENDED_ARG")):
            is_target = False
    return names


def _is_record(thing: Any) -> bool:
    """Say whether ``thing`` is only a set of named values, as a script's settings are."""
    kind = type(thing)
    is_plain = issubclass(kind, dict | tuple) or kind.__name__ in _NAMESPACES
    return is_plain or dataclasses.is_dataclass(kind) or is_of(thing, "pandas", "Series")


def _is_own_module(thing: Any) -> bool:
    file = vars(thing).get("__file__") if issubclass(type(thing), ModuleType) else None
    return file is not None and not is_installed(file) and not is_ours(thing.__name__)


def _is_standard(kind: type) -> bool:
    package = str(kind.__module__).partition(".")[0]
    return is_ours(package) or package in sys.stdlib_module_names or package in ("numpy", "pandas")


def _constant(thing: Any) -> Callable[[], Any]:
    return lambda: thing


def _attribute(thing: Any, name: str) -> Any:
    return attributes_of(thing).get(name)


def _contents(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # The variable has not been set yet.
        return None
