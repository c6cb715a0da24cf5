"""A job, with the state of the user's modules that it relies on.

A worker imports those modules afresh, and so lacks whatever has been set in them since. The payload
therefore has the digest of each variable that the job can reach, and its value. The worker takes
the value wherever its own digest differs, and leaves the rest as it imported them.
"""

from __future__ import annotations

import contextlib
import importlib
import os
import pickle
import secrets
import sys
from collections.abc import Callable
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

from sojourn_experiments.errors import ModelError, describe
from sojourn_experiments.fingerprints import code
from sojourn_experiments.fingerprints.digests import SCALARS, UNSET, Digester
from sojourn_experiments.fingerprints.survey import CodeScanner, ModuleVariable
from sojourn_experiments.workers import notices, packing

_MARK = secrets.token_hex(8)


def this_process() -> str:
    """Return a name that no other process has, on any machine, even after a fork."""
    return f"{_MARK}-{os.getpid()}"


class WorkerPayload(NamedTuple):
    """All that a worker needs."""

    sender: str
    #: Payloads with the same setting can be worked on at once, in the threads of one worker.
    setting: str
    job: bytes
    modules: list[str]
    #: Each variable's digest, with its pickle or else the reason that it cannot be pickled.
    variables: dict[ModuleVariable, tuple[str, bytes | str]]
    filters: list[notices.Filter]

    @classmethod
    def of(cls, job: Any, model: Any, study: str) -> WorkerPayload:
        """Pack a job so that any executor can carry it, lambdas and notebook cells included."""
        survey = CodeScanner(model)
        survey.digest(job)
        found = survey.variables()
        modules = dict.fromkeys(filter(_is_imported, survey.imported))
        values = {each: each.get() for each in found if each.module in modules}
        homes = {id(v): each for each, v in reversed(values.items()) if _has_identity(v)}
        variables: dict[ModuleVariable, tuple[str, bytes | str]] = {}
        for variable, value in values.items():
            try:
                own = homes.get(id(value)) == variable
                variables[variable] = found[variable], packing.pack(value, modules, homes, own)
            except Exception as error:
                variables[variable] = found[variable], describe(error)[0]
        try:
            packed = packing.pack(job, modules, homes, False)
        except Exception as error:
            raise pickle.PicklingError(
                f"the model cannot be sent to a worker ({describe(error)[0]}). Make such objects "
                "inside the model, or run with one worker."
            ) from error
        filters = notices.filters()
        state = [study, filters, [digest for digest, _ in variables.values()]]
        return cls(this_process(), survey.digest(state), packed, [*modules], variables, filters)

    def open(self) -> Any:
        """Return a copy of the job. In another process, ``sync_modules`` must come first."""
        return packing.unpack(self.job, _look_up)

    def sync_modules(self, undo: contextlib.ExitStack) -> None:
        """Make this process's modules like the sender's, until ``undo`` is closed."""
        for module in self.modules:
            with contextlib.suppress(ImportError):  # If the job needs it, it will say so.
                importlib.import_module(module)
        here = {v: each for v, each in self.variables.items() if v.module in sys.modules}
        stale = {v: data for v, (digest, data) in here.items() if v.digest(Digester()) != digest}
        under_way: set[ModuleVariable] = set()

        def synced(variable: ModuleVariable) -> Any:
            if variable in under_way:
                raise ValueError("it is part of a circle of variables that all differ")
            if variable in stale:
                under_way.add(variable)
                _assign(variable, stale.pop(variable), synced, undo)
                under_way.remove(variable)
            return _look_up(variable)

        for variable in list(stale):
            synced(variable)
        # A worker that outlives a study may have cached values that depend on that study's
        # settings.
        for value in (variable.get() for variable in here):
            cache = value.__func__ if isinstance(value, classmethod | staticmethod) else value
            if isinstance(cache, packing.CACHE):
                cache.cache_clear()


def _assign(
    variable: ModuleVariable,
    data: bytes | str,
    look_up: Callable[[ModuleVariable], Any],
    undo: contextlib.ExitStack,
) -> None:
    before = variable.get()
    try:
        if isinstance(data, bytes):
            variable.set(packing.unpack(data, look_up))
            undo.callback(variable.set, before)
            return
    except ModelError:
        raise
    except Exception as error:
        data = describe(error)[0]
    raise ModelError(
        f"{variable} is not the same in a worker as it is here, and cannot be sent there ({data}). "
        "If its file has been edited, start Python again. Otherwise pass the setting as a "
        "parameter, or run with one worker."
    )


def _look_up(variable: ModuleVariable) -> Any:
    importlib.import_module(variable.module)
    return variable.get()


def _is_imported(module: str) -> bool:
    """Say whether a worker imports a module, and does not get its contents by value."""
    import cloudpickle  # type: ignore[import-untyped]

    by_value = ("__main__", *cloudpickle.list_registry_pickle_by_value())
    return not any(f"{module}.".startswith(f"{each}.") for each in by_value)


def _has_identity(value: Any) -> bool:
    """Say whether pickling would copy a value whose identity matters, such as a list."""
    kind = type(value)
    if issubclass(kind, type | FunctionType):
        return not code.is_named(value)
    return not (
        kind in SCALARS or value is UNSET or issubclass(kind, ModuleType | CodeType | tuple)
    )
