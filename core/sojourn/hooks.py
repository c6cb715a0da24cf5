"""The hooks that a plugin can implement.

A registration hook returns a mapping from names to classes or other factories. The event loop then
calls those objects directly, so no hook runs for each event.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import pluggy

if TYPE_CHECKING:
    from sojourn.kernel import AbstractResource, BaseEnvironment

Factories: TypeAlias = Mapping[str, Callable[..., Any]]

#: Marks a function of a plugin as the implementation of the hook with its name.
hookimpl = pluggy.HookimplMarker("sojourn")
_hookspec = pluggy.HookspecMarker("sojourn")


@_hookspec
def sojourn_environments() -> Factories | None:
    """Register subclasses of ``BaseEnvironment``. The default is called ``fast``."""


@_hookspec
def sojourn_resources() -> Factories | None:
    """Register kinds of resource. Each is called with the environment as its first argument."""


@_hookspec
def sojourn_disciplines() -> Factories | None:
    """Register subclasses of ``Discipline``. Resources call them with no argument."""


@_hookspec
def sojourn_distributions() -> Factories | None:
    """Register subclasses of ``Distribution``."""


@_hookspec
def sojourn_monitors() -> Factories | None:
    """Register subclasses of ``Monitor``. Each is called with the environment first.

    Resources use the monitors that are called ``sample``, ``time-series`` and ``counter``.
    """


@_hookspec
def sojourn_sources() -> Factories | None:
    """Register kinds of source. Each is called with the environment as its first argument."""


@_hookspec
def sojourn_steps() -> Factories | None:
    """Register factories of a ``Step`` or a ``Trajectory``, for ``Trajectory.step(name, ...)``."""


@_hookspec
def sojourn_policies() -> Factories | None:
    """Register subclasses of ``RoutingPolicy``, for ``Trajectory.select``."""


@_hookspec
def sojourn_reports() -> Factories | None:
    """Register formats for reports."""


@_hookspec
def sojourn_pages() -> Factories | None:
    """Register writers of the page that shows an experiment's results."""


@_hookspec
def sojourn_commands() -> Factories | None:
    """Register subcommands of ``sojourn``.

    Each takes the list of its arguments and returns an exit status. The first line of its docstring
    is its help.
    """


@_hookspec
def sojourn_run_started(env: BaseEnvironment) -> None:
    """React when ``env.run`` is about to process its first event."""


@_hookspec
def sojourn_run_finished(env: BaseEnvironment) -> None:
    """React when ``env.run`` is about to return or raise."""


@_hookspec
def sojourn_resource_created(env: BaseEnvironment, resource: AbstractResource) -> None:
    """React to a new resource, for instance by replacing its monitors."""
