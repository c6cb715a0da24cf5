"""SimPy 4.1 on Sojourn's kernel: ``import sojourn_simpy as simpy``, or call ``install()``."""

from __future__ import annotations

import importlib
import os
import sys
import warnings
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sojourn_simpy import core as core
    from sojourn_simpy import events as events
    from sojourn_simpy import exceptions as exceptions
    from sojourn_simpy import resources as resources
    from sojourn_simpy import rt as rt
    from sojourn_simpy import util as util
    from sojourn_simpy._insight.measuring import Measurement as Measurement
    from sojourn_simpy.core import Environment
    from sojourn_simpy.events import AllOf, AnyOf, Event, Process, Timeout
    from sojourn_simpy.exceptions import Interrupt, SimPyException
    from sojourn_simpy.resources.container import Container
    from sojourn_simpy.resources.resource import PreemptiveResource, PriorityResource, Resource
    from sojourn_simpy.resources.store import FilterStore, PriorityItem, PriorityStore, Store
    from sojourn_simpy.rt import RealtimeEnvironment

#: The version of SimPy whose behaviour this is.
__version__ = "4.1.2"

__all__ = [
    "AllOf",
    "AnyOf",
    "Container",
    "Environment",
    "Event",
    "FilterStore",
    "Interrupt",
    "PreemptiveResource",
    "PriorityItem",
    "PriorityResource",
    "PriorityStore",
    "Process",
    "RealtimeEnvironment",
    "Resource",
    "SimPyException",
    "Store",
    "Timeout",
]

_MODULES = (
    "core",
    "events",
    "exceptions",
    "resources",
    "resources.base",
    "resources.container",
    "resources.resource",
    "resources.store",
    "rt",
    "util",
)


def install(*, workers: bool = False) -> None:
    """Make ``import simpy``, and that of each of its submodules, give the drop-in from now on.

    Code that has imported the real SimPy already keeps it, so call this first. With
    ``workers``, every Python process that this one starts from now on gets the drop-in too.
    """
    if sys.modules.get("simpy") not in (None, sys.modules[__name__]):
        warnings.warn(
            "SimPy was imported before install(), and the code that imported it still uses SimPy. "
            "Call install() first, or run the script with `sojourn simpy`.",
            RuntimeWarning,
            stacklevel=2,
        )
    _load()
    if workers:
        _install_in_workers()
    sys.modules["simpy"] = sys.modules[__name__]
    for name in _MODULES:
        module = sys.modules[f"simpy.{name}"] = sys.modules[f"{__name__}.{name}"]
        for member in vars(module).values():
            # Reprs, tracebacks and pickles name a class by its module.
            if isinstance(member, type) and member.__module__ == module.__name__:
                member.__module__ = f"simpy.{name}"


def _install_in_workers() -> None:
    """Put first on the path a folder whose ``simpy`` installs the drop-in."""
    folder = os.path.join(os.path.dirname(__file__), "_path")
    inherited = os.environ.get("PYTHONPATH", "")
    if folder not in inherited.split(os.pathsep):
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [folder, inherited]))
    if folder not in sys.path:  # Some pools give their workers a copy of this.
        sys.path.insert(0, folder)


def _load() -> None:
    for name in _MODULES:
        module = importlib.import_module(f"{__name__}.{name}")
        globals().update(
            {each: getattr(module, each) for each in __all__ if each in module.__all__}
        )


def __dir__() -> list[str]:
    _load()
    return sorted({*globals(), "Measurement"})


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        # Every user of Sojourn imports this package, for its command. Few need the rest.
        if name == "Measurement":
            _load()
            return importlib.import_module(f"{__name__}._insight.measuring").Measurement
        if name not in __all__ and name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        _load()
        return globals()[name]
