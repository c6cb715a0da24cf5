"""A Python file that holds a model, and perhaps its settings."""

from __future__ import annotations

import contextlib
import inspect
import sys
import traceback
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

import attrs
import cloudpickle  # type: ignore[import-untyped]

from sojourn.kernel import guess
from sojourn.support import encoding_fault
from sojourn_experiments.errors import UsageError, describe
from sojourn_experiments.experiment import Experiment
from sojourn_experiments.fingerprints.code import MODEL_FILE
from sojourn_experiments.running.scenarios import from_table
from sojourn_experiments.showing.page import PageOptions, first_sentence

#: The settings that go to ``Experiment.run``. All others go to ``Experiment``.
RUN_SETTINGS = ("replications", "precision", "budget", "store", "workers")


@contextlib.contextmanager
def opened(path: Path) -> Iterator[ModuleType]:
    """Run a file as a module, which can import its neighbours and be sent to workers."""
    try:
        source = path.read_bytes()
        code = compile(source, str(path), "exec", dont_inherit=True)
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}.") from None
    except (SyntaxError, ValueError) as error:
        if fault := encoding_fault(source):
            raise UsageError(f"cannot read {path}: {fault}") from None
        if not isinstance(error, SyntaxError):
            raise UsageError(f"{path}: not valid Python: {error}.") from None
        line = f", line {error.lineno}" if error.lineno else ""
        raise UsageError(f"{path}{line}: not valid Python: {error.msg}.") from None
    module = sys.modules[MODEL_FILE] = ModuleType(MODEL_FILE)
    module.__file__ = str(path)
    del module.__spec__  # Python 3.15 warns of one that is None, when it formats a traceback.
    folder = str(path.resolve().parent)
    sys.path.insert(0, folder)
    cloudpickle.register_pickle_by_value(module)  # A worker may not have the file.
    try:
        exec(code, vars(module))
        yield module
    finally:
        cloudpickle.unregister_pickle_by_value(module)
        del sys.modules[MODEL_FILE]
        with contextlib.suppress(ValueError):
            sys.path.remove(folder)


@contextlib.contextmanager
def blamed_on(path: Path) -> Iterator[None]:
    """Turn an error in the file or its settings into a ``UsageError``, with any line number."""
    try:
        yield
    except UsageError:
        raise
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        if lines := [frame.lineno for frame in frames if frame.filename == str(path)]:
            raise UsageError(f"{path}, line {lines[-1]}: {describe(error)[0]}") from None
        raise UsageError(str(error)) from None


def settings_of(module: ModuleType) -> dict[str, Any]:
    """Return the arguments, for ``Experiment`` and for its ``run``, that a file gives."""
    names, path = vars(module), module.__file__
    if not callable(names.get("model")):
        raise UsageError(f"{path} must define a function model(env, **params).")
    settings = names.get("settings", {})
    if not isinstance(settings, Mapping):
        raise UsageError(f"'settings' in {path} must be a dict, as in {{'until': 480}}.")
    known = [*list(inspect.signature(Experiment).parameters)[1:], *RUN_SETTINGS, "page", "controls"]
    for name in settings:
        if name not in known:
            hint = guess(name, known) or f" There are: {', '.join(known)}."
            raise UsageError(f"{path} has an unknown setting {name!r}.{hint}")
    own = {name: names[name] for name in ("model", "environment") if name in names}
    if "scenarios" in settings:
        settings = {**settings, "scenarios": from_table(settings["scenarios"], names["model"])}
    return {**own, **settings}


def page_of(module: ModuleType, given: Any) -> dict[str, Any]:
    """Check the setting ``page``, and return the arguments for ``Results.to_html``."""
    known = attrs.fields_dict(PageOptions)
    if not (isinstance(given, Mapping) and given.keys() <= known.keys()):
        raise UsageError(f"the setting 'page' is a dict of {', '.join(known)}; not {given!r}.")
    PageOptions.checked(**given)
    title = first_sentence(module.model.__doc__) or first_sentence(module.__doc__)
    return {"title": title, **given} if title else dict(given)
