"""Find plugins, and ask each what it offers."""

from __future__ import annotations

import inspect
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

import pluggy

from sojourn import hooks

#: Each kind of part, and the hook that registers it.
KINDS = {
    "environment": "sojourn_environments",
    "resource": "sojourn_resources",
    "discipline": "sojourn_disciplines",
    "distribution": "sojourn_distributions",
    "monitor": "sojourn_monitors",
    "source": "sojourn_sources",
    "step": "sojourn_steps",
    "policy": "sojourn_policies",
    "report": "sojourn_reports",
    "page": "sojourn_pages",
    "command": "sojourn_commands",
}

#: A plugin's factories by (kind, name).
Offers: TypeAlias = dict[tuple[str, str], Callable[..., Any]]


class PluginWarning(UserWarning):
    """An installed plugin is broken and has been left out, or a blocked name looks misspelt."""


class Plugin(NamedTuple):
    """A plugin that is installed or was added by hand. It has not been imported yet."""

    name: str
    module: str
    package: str
    version: str
    load: Callable[[], object]

    def answers_to(self, word: str) -> bool:
        """Say whether ``word`` is the name of the plugin's entry point, module or package."""
        return word in (self.name, self.module) or _normalized(word) == _normalized(self.package)

    def __str__(self) -> str:
        return f"{self.name!r} ({self.package} {self.version})" if self.package else repr(self.name)


def installed() -> Iterator[Plugin]:
    """Yield the plugins in the entry-point group ``sojourn``, in a fixed order."""
    from importlib.metadata import entry_points

    packages: dict[int, tuple[str, str]] = {}  # Reading a package's metadata is slow.
    for point in sorted(entry_points(group="sojourn"), key=lambda point: (point.name, point.value)):
        if id(point.dist) not in packages:
            about = point.dist.metadata if point.dist else {"Name": "", "Version": ""}
            packages[id(point.dist)] = (about["Name"], about["Version"])
        module = point.value.partition(":")[0].strip()
        yield Plugin(point.name, module, *packages[id(point.dist)], point.load)


class _Manager(pluggy.PluginManager):
    def parse_hookimpl_opts(self, plugin: object, name: str) -> pluggy.HookimplOpts | None:
        # Older versions of pluggy read every name in dir(), which would import all lazy names.
        if inspect.ismodule(plugin) and name not in vars(plugin):
            return None
        return super().parse_hookimpl_opts(plugin, name)


def new_manager() -> pluggy.PluginManager:
    """Return a plugin manager that knows the hooks, and no plugin."""
    manager = _Manager("sojourn")
    manager.add_hookspecs(hooks)
    return manager


def offers(implementation: object, hooks_needed: bool = False) -> Offers:
    """Return a plugin's factories by (kind, name), or raise if it breaks the protocol."""
    manager = new_manager()
    manager.register(implementation)
    manager.check_pending()
    for name in dir(hooks):
        function = getattr(implementation, name, None) if name.startswith("sojourn_") else None
        if inspect.isroutine(function) and not manager.parse_hookimpl_opts(implementation, name):
            raise TypeError(f"{name}() needs the decorator @sojourn.hookimpl.")
    if hooks_needed and not manager.get_hookcallers(implementation):
        raise TypeError(
            "extra= takes modules or objects with hooks, or {'kind:name': class}; "
            f"not {implementation!r}."
        )
    found = {}
    for kind, hook in KINDS.items():
        for factories in getattr(manager.hook, hook)():
            if not isinstance(factories, Mapping) or not all(
                isinstance(name, str) and callable(factory) for name, factory in factories.items()
            ):
                raise TypeError(f"{hook}() must map names to classes, not {factories!r}")
            found.update({(kind, name): factory for name, factory in factories.items()})
    return found


def warn_broken(plugin: Plugin, error: BaseException) -> None:
    """Warn that ``plugin`` is left out because of ``error``."""
    warnings.warn(
        f"the plugin {plugin} is broken and was left out: {type(error).__name__}: {error}",
        PluginWarning,
        stacklevel=2,
    )


def _normalized(package: str) -> str:
    """Normalise a package's name as pip does, so that ``My_Plugin`` equals ``my-plugin``."""
    return re.sub(r"[-_.]+", "-", package).lower()
