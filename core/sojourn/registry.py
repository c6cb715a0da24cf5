"""The registry: which plugins are in use, and the parts they offer by name."""

from __future__ import annotations

import difflib
import functools
import importlib
import os
import pkgutil
from collections.abc import Callable, Iterable, Mapping
from types import ModuleType
from typing import TYPE_CHECKING, Any, NamedTuple

import pluggy

from sojourn import discovery
from sojourn.discovery import KINDS, Offers, Plugin
from sojourn.kernel import bounded, guess

if TYPE_CHECKING:
    from sojourn.kernel import BaseEnvironment

_BY_HAND = Plugin("extra", "", "", "", object)
# These improve "Did you mean": by spelling alone, the nearest name to "fifo" is "lifo".
_SYNONYMS = {
    ("discipline", "fifo"): "fcfs",
    ("discipline", "spt"): "sjf",
    ("discipline", "siro"): "random",
}
#: The implementations that the kernel uses but must not import. No selection of plugins hides them.
_SERVICES = {
    "count events": "sojourn.support.interpreted:count_events",
    "unit": "sojourn.support.defaults.epoch:read_unit",
    "body error": "sojourn.support.advice:body_error",
    "epoch": "sojourn.support.defaults.epoch:Epoch",
    "seeded stream": "sojourn.support.defaults.seeded:SeededStream",
    "keyed stream": "sojourn.support.defaults.keyed:KeyedStream",
    "child draws": "sojourn.support.defaults.keyed:child_draws",
    "ranked queue": "sojourn.support.defaults.ranked:RankedQueue",
    "changing rank queue": "sojourn.support.defaults.ranked:ChangingRankQueue",
    "observer pair": "sojourn.support.defaults.pairs:ObserverPair",
    "monitor pair": "sojourn.support.defaults.pairs:MonitorPair",
    "supplied stream": "sojourn.support.defaults.supplied:SuppliedStream",
    "method sampler": "sojourn.support.defaults.supplied:MethodSampler",
    "draw array": "sojourn.support.defaults.arrays:draw_array",
    "foreign distribution": "sojourn.support.defaults.foreign:adapt",
    "time error": "sojourn.support.advice:time_error",
    "yield advice": "sojourn.support.advice:yield_advice",
    "at least": "sojourn_monitors.thresholds:at_least",
    "groups": "sojourn_monitors.measures:part_groups",
    "oee": "sojourn_monitors.effectiveness:Effectiveness",
    "summary": "sojourn.support.writing.summaries:summarize",
    "part summary": "sojourn.support.writing.summaries:summarize_part",
}


class Entry(NamedTuple):
    """One part that one plugin offers."""

    kind: str
    name: str
    factory: Callable[..., Any]
    plugin: Plugin


class _Contents(NamedTuple):
    claims: dict[tuple[str, str], list[Entry]]
    manager: pluggy.PluginManager
    plugins: list[Plugin]


class Registry:
    """A selection of plugins. It loads them at the first look-up, and can be pickled.

    Name a plugin by its entry point, its module or its package. Name one of its parts as
    ``"kind:name"``, such as ``"discipline:fcfs"``.

    Args:
        only: The installed plugins and parts to use; by default, all.
        block: Installed plugins and parts to leave out.
        extra: What to add without packaging: modules or objects with hooks, or mappings
            from ``"kind:name"`` to a class. These take the place of installed parts.
        prefer: The plugins that win when several claim one name, in order of preference.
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
        for word in self._prefer:
            if ":" in word:
                raise ValueError(f"prefer= takes the names of plugins, and {word!r} is a part.")
        extras = extra if isinstance(extra, list | tuple) else [extra]
        self._extra = [dict(each) if isinstance(each, Mapping) else each for each in extras]
        self._added = [_as_plugin(extra) for extra in self._extra]
        self._found: dict[tuple[str, str], Any] = {}

    def get(self, kind: str, name: str) -> Any:
        """Return the class, or other factory, of the ``kind`` that is called ``name``."""
        kind = _checked_kind(kind)
        claims = self._contents.claims.get((kind, name))
        if not claims:
            names = self.names(kind)
            meant = _SYNONYMS.get((kind, str(name).lower()), str(name).lower())
            raise LookupError(
                f"no {kind} named {name!r}.{guess(meant, names)} "
                f"Installed: {', '.join(names) or 'none'}."
            )
        if len(claims) > 1:
            rivals = " and ".join(str(claim.plugin) for claim in claims)
            raise LookupError(
                f"the plugins {rivals} each have a {kind} named {name!r}. "
                + _how_to_choose([claim.plugin for claim in claims])
            )
        return claims[0].factory

    def find(self, kind: str, name: str) -> Any:
        """Return what ``get`` returns, or None if no selected plugin offers that part."""
        try:
            return self._found[kind, name]
        except KeyError:
            factory = self.get(kind, name) if self.has(kind, name) else None
        self._found[kind, name] = factory
        return factory

    def has(self, kind: str, name: str) -> bool:
        """Say whether any selected plugin offers that part."""
        return (_checked_kind(kind), name) in self._contents.claims

    def names(self, kind: str) -> list[str]:
        """Return the names of one kind of part, sorted."""
        kind = _checked_kind(kind)
        return sorted(name for each, name in self._contents.claims if each == kind)

    def entries(self) -> list[Entry]:
        """Return every part on offer, by kind and name. A name appears once for each claimant."""
        entries = [entry for claims in self._contents.claims.values() for entry in claims]
        return sorted(entries, key=lambda entry: (list(KINDS).index(entry.kind), entry.name))

    def plugins(self) -> list[Plugin]:
        """Return the plugins in use, even those that have only life-cycle hooks."""
        return list(self._contents.plugins)

    def choosing(self, prefer: Iterable[str] = (), block: Iterable[str] = ()) -> Registry:
        """Return a copy that also blocks ``block``, and puts ``prefer`` before its preferences."""
        blocked, preferred = _selectors(block) + self._block, _selectors(prefer) + self._prefer
        return type(self)(self._only, blocked, self._extra, preferred)

    def environment(self, name: str = "fast", /, *arguments: Any, **options: Any) -> Any:
        """Return a new environment that uses this selection."""
        return self.get("environment", name)(*arguments, registry=self, **options)

    def create(
        self, env: BaseEnvironment, kind: str, name: str, /, *arguments: Any, **options: Any
    ) -> Any:
        """Make a part for ``env``. This is what ``env.create`` does."""
        kind = _checked_kind(kind)
        if kind == "environment":
            return self.environment(name, *arguments, **options)
        if kind in ("resource", "monitor", "source"):
            arguments = (env, *arguments)
        return (self.find(kind, name) or self.get(kind, name))(*arguments, **options)

    def hook(self, name: str, /, **arguments: Any) -> None:
        """Call a life-cycle hook in every plugin that is selected as a whole."""
        caller = getattr(self._contents.manager.hook, name)
        if caller.get_hookimpls():
            caller(**arguments)

    def __repr__(self) -> str:
        chosen = {"block": self._block, "extra": self._extra, "prefer": self._prefer}
        shown = [] if self._only is None else [f"only={list(self._only)}"]
        shown += [f"{option}={list(value)}" for option, value in chosen.items() if value]
        return f"Registry({', '.join(shown)})"

    def __reduce__(self) -> tuple[Any, ...]:
        extra = [each.__name__ if isinstance(each, ModuleType) else each for each in self._extra]
        return _restore, (type(self), self._only, self._block, extra, self._prefer)

    @functools.cached_property
    def _contents(self) -> _Contents:
        contents = _Contents({}, discovery.new_manager(), [])
        plugins = list(discovery.installed())
        parts: set[str] = set()
        for plugin in plugins:
            parts.update(self._load(plugin, contents))

        added: dict[tuple[str, str], list[Entry]] = {}
        for extra, (plugin, offers) in zip(self._extra, self._added, strict=True):
            if not isinstance(extra, Mapping):
                _register(contents.manager, extra)
            contents.plugins.append(plugin)
            for key, factory in offers.items():
                added.setdefault(key, []).append(Entry(*key, factory, plugin))
        contents.claims.update(added)

        self._check_selectors([*plugins, *contents.plugins], parts)
        for key, claims in contents.claims.items():
            contents.claims[key] = self._choose(claims)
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
        except (Exception, SystemExit) as error:
            if any(map(plugin.answers_to, self._prefer)):  # No rival may take its place.
                raise ImportError(f"the preferred plugin {plugin} is broken.") from error
            discovery.warn_broken(plugin, error)
            return []
        entries = [
            Entry(kind, name, factory, plugin)
            for (kind, name), factory in offers.items()
            if (whole or f"{kind}:{name}" in only) and f"{kind}:{name}" not in self._block
        ]
        for entry in entries:
            contents.claims.setdefault((entry.kind, entry.name), []).append(entry)
        if whole:
            _register(contents.manager, implementation)
        if whole or entries:
            contents.plugins.append(plugin)
        return [f"{kind}:{name}" for kind, name in offers]

    def _choose(self, claims: list[Entry]) -> list[Entry]:
        """Apply ``prefer`` to the claims on one name. If several are left, it is disputed."""
        for word in self._prefer:
            claims = [claim for claim in claims if claim.plugin.answers_to(word)] or claims
        agreed = all(claim.factory == claims[0].factory for claim in claims)
        return claims[:1] if agreed else claims

    def _check_selectors(self, plugins: list[Plugin], parts: set[str]) -> None:
        """Refuse a misspelt choice."""
        names = parts | {
            word for each in plugins for word in (each.name, each.module, each.package)
        }
        for word in (*(self._only or ()), *self._prefer, *self._block):
            if word in parts or any(plugin.answers_to(word) for plugin in plugins):
                continue
            message = f"no installed plugin or part is called {word!r}.{guess(word, names)}"
            if word not in self._block:
                raise LookupError(f"{message} 'sojourn plugins' lists them.")
            # A selection may block what only some machines have, so only a near miss is suspect.
            kind, colon, name = word.rpartition(":")
            peers = [each.rpartition(":")[2] for each in names if each.startswith(kind + colon)]
            if name not in peers and difflib.get_close_matches(name, peers, cutoff=0.85):
                raise LookupError(f"nothing was blocked: {message}")


@functools.cache
def default_registry() -> Registry:
    """Return the registry that environments share, and that the command line uses.

    It has every installed plugin. The environment variables ``SOJOURN_BLOCK`` and
    ``SOJOURN_PREFER`` give its ``block`` and ``prefer``, as names with commas between.
    """
    block, prefer = (
        os.environ.get(variable, "").replace(",", " ").split()
        for variable in ("SOJOURN_BLOCK", "SOJOURN_PREFER")
    )
    return Registry(block=block, prefer=prefer)


def find_service(name: str) -> Any:
    """Return a class or a function that the kernel needs and must not import."""
    return pkgutil.resolve_name(_SERVICES[name])


def _restore(cls: type[Registry], only: Any, block: Any, extra: list[Any], prefer: Any) -> Registry:
    """Rebuild a pickled registry, whose modules were stored by name."""
    extra = [importlib.import_module(each) if isinstance(each, str) else each for each in extra]
    return cls(only, block, extra, prefer)


def _register(manager: pluggy.PluginManager, implementation: object) -> None:
    """Have a plugin's hooks called once, however many times it is installed or added."""
    if not manager.is_registered(implementation):
        manager.register(implementation, str(id(implementation)))


def _how_to_choose(rivals: list[Plugin]) -> str:
    """Return advice with a name that picks out one of ``rivals``."""
    *others, last = rivals
    if not last.package:
        return "Leave one out of extra=."
    words = (last.name, last.package, last.module)
    word = next((w for w in words if not any(each.answers_to(w) for each in others)), last.name)
    return (
        f"Choose with Registry(prefer=[{word!r}]) or SOJOURN_PREFER={word}, or block one. "
        f"'sojourn run' takes --prefer {word}."
    )


def _checked_kind(word: str) -> str:
    """Return the kind of part that ``word`` names, in the singular or the plural."""
    if isinstance(word, str) and word in KINDS:
        return word
    for kind, hook in KINDS.items():
        if hook == f"sojourn_{word}":
            return kind
    raise LookupError(
        f"no kind of part is called {word!r}.{guess(word, KINDS)} Kinds: {', '.join(KINDS)}."
    )


def _parse_part(word: object) -> tuple[str, str]:
    kind, colon, name = str(word).partition(":")
    if not colon:
        raise ValueError(f"a part is named 'kind:name', as in 'discipline:fcfs'; not {word!r}.")
    return _checked_kind(kind), name


def _selectors(words: Iterable[str]) -> tuple[str, ...]:
    words = bounded([words] if isinstance(words, str) or not isinstance(words, Iterable) else words)
    for word in words:
        if not isinstance(word, str) or not word:
            raise TypeError(f"plugins and parts are selected by name, not by {word!r}.")
    return tuple(":".join(_parse_part(word)) if ":" in word else word for word in words)


def _as_plugin(extra: Any) -> tuple[Plugin, Offers]:
    """Check one item of ``extra``, and return it as a plugin with its offers."""
    if isinstance(extra, Mapping):
        for word, factory in extra.items():
            if not callable(factory):
                raise TypeError(f"{word!r} must be a class or a function, not {factory!r}.")
        return _BY_HAND, {_parse_part(word): factory for word, factory in extra.items()}
    name = getattr(extra, "__name__", type(extra).__name__)
    return _BY_HAND._replace(name=name), discovery.offers(extra, hooks_needed=True)
