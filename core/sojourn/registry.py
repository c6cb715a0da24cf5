"""The registry: which plugins are in use, and the parts they offer by name."""

from __future__ import annotations

import functools
import importlib
from collections.abc import Callable, Iterable, Mapping
from types import ModuleType
from typing import TYPE_CHECKING, Any, NamedTuple

import pluggy

from sojourn import discovery
from sojourn.discovery import KINDS, Plugin
from sojourn.kernel.errors import guess

if TYPE_CHECKING:
    from sojourn.kernel import BaseEnvironment

_BY_HAND = Plugin("extra", "", "", "", object)


class Entry(NamedTuple):
    """One part that one plugin offers."""

    kind: str
    name: str
    factory: Callable[..., Any]
    plugin: Plugin


class _Contents(NamedTuple):
    claims: dict[tuple[str, str], list[Entry]]
    manager: pluggy.PluginManager


class Registry:
    """A selection of plugins. It loads them at the first look-up, and can be pickled.

    A plugin is named by its entry point, its module or its package; one of its parts, as
    ``"kind:name"``.

    Args:
        only: The installed plugins and parts to use; by default, all.
        block: Installed plugins and parts to leave out.
        extra: What to add without packaging: modules or objects with hooks, or mappings
            from ``"kind:name"`` to a class. These take the place of installed parts.
        prefer: The plugins that win when several claim one name, the strongest first.
    """

    def __init__(
        self,
        only: Iterable[str] | None = None,
        block: Iterable[str] = (),
        extra: Any = (),
        prefer: Iterable[str] = (),
    ) -> None:
        self._only = None if only is None else _selectors(only)
        self._block = _selectors(block)
        self._prefer = _selectors(prefer)
        self._extra = list(extra) if isinstance(extra, list | tuple) else [extra]
        self._added = [_add(extra) for extra in self._extra]

    def get(self, kind: str, name: str) -> Any:
        """Return the class, or other factory, of the ``kind`` that is called ``name``."""
        kind = _kind(kind)
        claims = self._contents.claims.get((kind, name))
        if not claims:
            names = self.names(kind)
            raise LookupError(
                f"no {kind} named {name!r}.{guess(name, names)} "
                f"Installed: {', '.join(names) or 'none'}."
            )
        if len(claims) > 1:
            rivals = " and ".join(str(claim.plugin) for claim in claims)
            raise LookupError(
                f"the plugins {rivals} each have a {kind} named {name!r}. "
                f"Choose with Registry(prefer=[{claims[-1].plugin.name!r}]), or block one."
            )
        return claims[0].factory

    def has(self, kind: str, name: str) -> bool:
        """Say whether any selected plugin offers that part."""
        return (_kind(kind), name) in self._contents.claims

    def names(self, kind: str) -> list[str]:
        """Return the names of one kind of part, sorted."""
        return sorted(name for each, name in self._contents.claims if each == _kind(kind))

    def entries(self) -> list[Entry]:
        """Return every part on offer, by kind and name. A disputed name appears twice."""
        entries = [entry for claims in self._contents.claims.values() for entry in claims]
        return sorted(entries, key=lambda entry: (KINDS.index(entry.kind), entry.name))

    def environment(self, name: str = "fast", /, *arguments: Any, **options: Any) -> Any:
        """Return a new environment that uses this selection."""
        return self.get("environment", name)(*arguments, registry=self, **options)

    def create(
        self, env: BaseEnvironment, kind: str, name: str, /, *arguments: Any, **options: Any
    ) -> Any:
        """Make a part for ``env``. This is what ``env.create`` does."""
        kind = _kind(kind)
        if kind == "environment":
            return self.environment(name, *arguments, **options)
        if kind in ("resource", "monitor"):
            arguments = (env, *arguments)
        return self.get(kind, name)(*arguments, **options)

    def hook(self, name: str, /, **arguments: Any) -> None:
        """Call a life-cycle hook in every plugin that is selected as a whole."""
        caller = getattr(self._contents.manager.hook, name)
        if caller.get_hookimpls():
            caller(**arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        extra = [_Module(each) if isinstance(each, ModuleType) else each for each in self._extra]
        return type(self), (self._only, self._block, extra, self._prefer)

    @functools.cached_property
    def _contents(self) -> _Contents:
        contents = _Contents({}, discovery.new_manager())
        plugins = list(discovery.installed())
        known: set[str] = set()
        for plugin in plugins:
            known.update(self._load(plugin, contents))
        self._check_selectors(plugins, known)

        for key, claims in contents.claims.items():
            for word in self._prefer:
                if chosen := [claim for claim in claims if claim.plugin.answers_to(word)]:
                    contents.claims[key] = chosen
                    break

        added: dict[tuple[str, str], list[Entry]] = {}
        for extra, (plugin, offers) in zip(self._extra, self._added, strict=True):
            if not isinstance(extra, Mapping) and not contents.manager.is_registered(extra):
                contents.manager.register(extra, f"extra-{id(extra)}")
            for key, factory in offers.items():
                added.setdefault(key, []).append(Entry(*key, factory, plugin))
        contents.claims.update(added)
        return contents

    def _load(self, plugin: Plugin, contents: _Contents) -> list[str]:
        """Add what is selected of ``plugin``, and return the names of all its parts."""
        only = self._only or ()
        whole = self._only is None or any(map(plugin.answers_to, only))
        in_part = any(":" in word for word in only)
        if any(map(plugin.answers_to, self._block)) or not (whole or in_part):
            return []
        try:
            implementation = plugin.load()
            offers = discovery.offers(implementation)
            if whole:
                contents.manager.register(implementation, str(plugin))
        except (Exception, SystemExit) as error:
            discovery.warn_broken(plugin, error)
            return []
        for (kind, name), factory in offers.items():
            if (whole or f"{kind}:{name}" in only) and f"{kind}:{name}" not in self._block:
                entry = Entry(kind, name, factory, plugin)
                contents.claims.setdefault((kind, name), []).append(entry)
        return [f"{kind}:{name}" for kind, name in offers]

    def _check_selectors(self, plugins: list[Plugin], parts: set[str]) -> None:
        """Refuse a misspelt choice. Blocking what is not installed does no harm."""
        names = parts | {word for plugin in plugins for word in plugin[:3]}
        for word in (*(self._only or ()), *self._prefer):
            if word not in names:
                raise LookupError(
                    f"no installed plugin or part is called {word!r}.{guess(word, names)} "
                    "'sojourn plugins' lists them."
                )


@functools.cache
def default_registry() -> Registry:
    """Return the registry of every installed plugin, which environments share."""
    return Registry()


class _Module:
    """Pickles as a module, by name."""

    def __init__(self, module: ModuleType) -> None:
        self._name = module.__name__

    def __reduce__(self) -> tuple[Any, ...]:
        return importlib.import_module, (self._name,)


def _kind(word: str) -> str:
    if word in KINDS:
        return word
    if isinstance(word, str) and word.removesuffix("s") in KINDS:
        return word.removesuffix("s")
    raise LookupError(
        f"no kind of part is called {word!r}.{guess(word, KINDS)} Kinds: {', '.join(KINDS)}."
    )


def _part(word: object) -> tuple[str, str]:
    kind, colon, name = str(word).partition(":")
    if not colon:
        raise ValueError(
            f"a part is named 'kind:name', as in 'discipline:fcfs'; not {word!r}."
        )
    return _kind(kind), name


def _selectors(words: Iterable[str]) -> tuple[str, ...]:
    words = (words,) if isinstance(words, str) else tuple(words)
    for word in words:
        if not isinstance(word, str):
            raise TypeError(f"plugins and parts are selected by name, not by {word!r}.")
    return tuple(":".join(_part(word)) if ":" in word else word for word in words)


def _add(extra: Any) -> tuple[Plugin, dict[tuple[str, str], Callable[..., Any]]]:
    """Check one item of ``extra``, and return it as a plugin with its offers."""
    if isinstance(extra, Mapping):
        for word, factory in extra.items():
            if not callable(factory):
                raise TypeError(f"{word!r} must be a class or a function, not {factory!r}.")
        return _BY_HAND, {_part(word): factory for word, factory in extra.items()}
    if not any(name.startswith("sojourn_") for name in dir(extra)):
        raise TypeError(
            f"extra= takes modules or objects with hooks, or {{'kind:name': class}}; not {extra!r}."
        )
    name = getattr(extra, "__name__", type(extra).__name__)
    return _BY_HAND._replace(name=name), discovery.offers(extra)
