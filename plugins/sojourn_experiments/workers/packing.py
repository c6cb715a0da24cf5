"""Pickle what cloudpickle cannot, and refer to a module's objects instead of copying them."""

from __future__ import annotations

import functools
import importlib
import io
import pickle
from collections.abc import Callable, Collection, Mapping
from types import CellType, CodeType, FunctionType
from typing import Any

import cloudpickle  # type: ignore[import-untyped]

from sojourn_experiments.fingerprints import code
from sojourn_experiments.fingerprints.digests import UNSET, home_of, members
from sojourn_experiments.fingerprints.survey import ModuleVariable
from sojourn_experiments.workers import generators

#: The class of what ``functools.cache`` and ``lru_cache`` make.
CACHE = type(functools.cache(len))


def pack(
    value: Any, modules: Collection[str], homes: Mapping[int, ModuleVariable], own: bool
) -> bytes:
    """Pickle a value.

    Args:
        modules: The user's modules that the worker imports.
        homes: The variable in those that holds each object, by the object's id. The pickle
            refers to the variable, so that the worker does not get a second copy.
        own: Whether ``value`` itself goes in the pickle, even though it has a home.
    """
    file = io.BytesIO()
    _Pickler(file, modules, homes, value if own else None).dump(value)
    return file.getvalue()


def unpack(data: bytes, look_up: Callable[[ModuleVariable], Any]) -> Any:
    """Undo ``pack``. ``look_up`` gives the value of a variable."""

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, home: Any) -> Any:
            return look_up(ModuleVariable(*home))

    return Unpickler(io.BytesIO(data)).load()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(
        self, file: Any, modules: Collection[str], homes: Mapping[int, ModuleVariable], root: Any
    ) -> None:
        super().__init__(file)
        self._modules, self._homes, self._root = modules, homes, root

    def persistent_id(self, value: Any) -> Any:
        home = self._homes.get(id(value))
        return None if home is None or value is self._root else tuple(home)

    def reducer_override(self, value: Any) -> Any:
        kind = type(value)
        for name, generator in generators.process_wide().items():
            if value is generator:  # `from random import gauss` and SciPy's distributions hold one.
                return _process_wide, (name,)
        if kind is CACHE and not (code.is_named(value) and code.is_library(value.__module__)):
            return _cached, (value.__wrapped__, value.cache_parameters())
        if kind is functools.cached_property:  # In Python 3.11 it holds a lock.
            return kind, (value.func,), {"attrname": value.attrname}
        if kind is FunctionType and not code.is_named(value) and home_of(value) in self._modules:
            # cloudpickle would give it globals of its own, apart from those of its module.
            making = value.__code__, home_of(value), value.__name__, value.__qualname__
            return _function, making, members(value), None, None, _fill
        if kind is FunctionType and _is_generic(value) and not self._is_imported(value):
            registry = dict(value.registry)
            return functools.singledispatch, (value.__wrapped__,), registry, None, None, _register
        return super().reducer_override(value)

    def _is_imported(self, function: FunctionType) -> bool:
        module = function.__module__
        return code.is_named(function) and (module in self._modules or code.is_library(module))


def _process_wide(name: str) -> Any:
    return generators.process_wide()[name]


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def _function(body: CodeType, module: str, name: str, qualified: str) -> FunctionType:
    cells = tuple(CellType() for _ in body.co_freevars)
    function = FunctionType(body, vars(importlib.import_module(module)), name, None, cells)
    function.__qualname__ = qualified
    return function


def _fill(function: Any, state: dict[str | int, Any]) -> None:
    for name, value in state.items():
        if isinstance(name, str):
            setattr(function, name, value)
        elif value is not UNSET:
            function.__closure__[name].cell_contents = value


def _is_generic(function: FunctionType) -> bool:
    return home_of(function) == "functools" and {"registry", "dispatch"} <= vars(function).keys()


def _register(function: Any, registry: dict[type, Any]) -> None:
    for kind, implementation in registry.items():
        function.register(kind, implementation)
