"""Name each resource after the variable or attribute that holds it.

When a resource is made, nothing holds it yet. So the frames that made it are kept, and at the end
of that instant a search spreads out from their variables, through attributes, lists and dicts.
"""

from __future__ import annotations

import enum
import os
import re
from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Sequence
from itertools import islice
from numbers import Number
from types import FrameType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple

from sojourn_simpy._engine.environment import CoreEnvironment
from sojourn_simpy._engine.fields import attributes_of, fields_of
from sojourn_simpy._engine.resources.base import CoreBaseResource
from sojourn_simpy._insight.stack import calling_frames, is_ours

_FRAMES = 8  # A search starts from this many frames,
_DEPTH = 6  # follows this many references from there,
_OBJECTS = 50_000  # and looks at this many objects.
_FIRST_WIDTH = 64  # A first search looks at about this many parts of each object.
_OWNERS = 3  # This many owners may be put before a name, to tell it from equal names.
_LEAVES = (str, bytes, Number, type(None), ModuleType, FunctionType, MethodType, enum.Enum)
#: A notebook's own variables, which hold the values of earlier cells.
_HISTORY = re.compile(r"_+\d*|In|Out|_[io]h")
#: An id that is drawn afresh in each run is of no use as a name.
_UUID = re.compile(r"[0-9a-f]{8}-?[0-9a-f]{4}")


class CreationSite(NamedTuple):
    """Where a resource was made."""

    line: str  #: As in ``model.py:12``.
    frames: dict[FrameType, int]  #: The model's innermost frames, and the depth of each.


class _Path(NamedTuple):
    """One path of references that leads to an object."""

    stem: str  #: The last variable or attribute on the path,
    keys: str  #: and the subscripts after that.
    owner: Any  #: The object that has the stem as an attribute, or None for a variable.
    frame: int  #: The position of the frame that the path starts from.

    @property
    def name(self) -> str:
        return self.stem + self.keys

    @property
    def collection(self) -> str:
        return self.stem if self.keys else ""


def origin_of(resource: Any) -> CreationSite:
    """Return where ``resource`` is being made."""
    frames = [
        frame
        for frame in calling_frames()
        if not is_ours(frame.f_globals.get("__name__")) and not _initialises(frame, resource)
    ]
    if not frames:
        return CreationSite(type(resource).__name__, {})
    line = f"{os.path.basename(frames[0].f_code.co_filename)}:{frames[0].f_lineno}"
    return CreationSite(line, {each: len(frames) - at for at, each in enumerate(frames[:_FRAMES])})


def find(
    things: Sequence[Any], origins: Sequence[CreationSite], owners: int = _OWNERS
) -> list[str]:
    """Return a name for each thing, or an empty string if nothing was found to hold it."""
    depths = {frame: depth for origin in origins for frame, depth in origin.frames.items()}
    frames = sorted(depths, key=lambda frame: -depths[frame])
    # A script's long lists are mostly its results, so the first search skips most of them.
    paths = _search(things, frames, _FIRST_WIDTH + len(things))
    paths = paths if all(paths) else _search(things, frames, _OBJECTS)
    lines = [origin.line for origin in origins]
    uses = Counter(name for own in paths for name in {path.name for path in own})
    # A loop's variable holds only the last of them, and the list that it fills holds them all.
    held_by = Counter(
        (line, collection)
        for line, own in zip(lines, paths, strict=True)
        for collection in {path.collection for path in own if uses[path.name] == 1}
    )
    chosen = [
        min(
            own,
            key=lambda p: (uses[p.name] > 1, -held_by[line, p.collection], p.frame),
            default=None,
        )
        for line, own in zip(lines, paths, strict=True)
    ]
    names = ["" if path is None else path.name for path in chosen]
    counts = Counter(names)
    alike = [
        (place, path.owner)
        for place, path in enumerate(chosen)
        if path is not None and path.owner is not None and counts[path.name] > 1
    ]
    if alike and owners:
        labels = _label([owner for _, owner in alike], [origins[at] for at, _ in alike], owners)
        for (place, _), label in zip(alike, labels, strict=True):
            names[place] = f"{label}.{names[place]}" if label else names[place]
    return names


def _label(things: list[Any], origins: list[CreationSite], owners: int) -> list[str]:
    """Name owners: by their own names if that tells them apart, or else by what holds them."""
    distinct = {id(thing): (thing, origin) for thing, origin in zip(things, origins, strict=True)}
    labels = [_own_name(thing) for thing, _ in distinct.values()]
    if not all(labels) or len(set(labels)) < len(labels):
        unique, places = zip(*distinct.values(), strict=True)
        held = find(unique, places, owners - 1)
        labels = [found or own for found, own in zip(held, labels, strict=True)]
    by_id = dict(zip(distinct, labels, strict=True))
    return [by_id[id(thing)] for thing in things]


def _own_name(thing: Any) -> str:
    attributes = dict(_attributes(thing))
    names = (attributes.get(key) for key in ("name", "_name", "label", "id", "ID"))
    return next((name for name in names if isinstance(name, str) and not _UUID.search(name)), "")


def _search(things: Sequence[Any], frames: list[FrameType], width: int) -> list[list[_Path]]:
    """Return the shortest paths to each thing, looking at ``width`` parts of each object."""
    found: dict[int, list[_Path]] = {id(thing): [] for thing in things}
    level = list(_variables(frames))
    seen: set[int] = set()
    room = _OBJECTS
    for depth in range(_DEPTH):
        for thing, path in level:
            if id(thing) in found and (path.keys or path.owner is not None or path.stem != "self"):
                _add(found[id(thing)], path)
        if depth and all(found.values()):
            break
        following: list[tuple[Any, _Path]] = []
        for thing, path in level:
            if id(thing) not in seen and not issubclass(type(thing), _LEAVES):
                seen.add(id(thing))
                following += islice(_parts(thing, path), min(room - len(following), width))
        level, room = following, room - len(following)
    return [found[id(thing)] for thing in things]


def _add(paths: list[_Path], path: _Path) -> None:
    """Add a path. A caller's variable takes the place of that of the function that it called."""
    first = paths[0] if paths else path
    if path.owner is None and not path.keys and path.frame > first.frame:
        paths[:] = [path._replace(frame=first.frame)]
    else:
        paths.append(path)


def _variables(frames: list[FrameType]) -> Iterator[tuple[Any, _Path]]:
    spaces: dict[int, Any] = {}
    for space in [*(frame.f_locals for frame in frames), *(frame.f_globals for frame in frames)]:
        spaces.setdefault(id(space), space)
    for position, space in enumerate(spaces.values()):
        for name, value in list(space.items()):
            if _is_plain(name) and not _HISTORY.fullmatch(name):
                yield value, _Path(name, "", None, position)


def _parts(thing: Any, path: _Path) -> Iterator[tuple[Any, _Path]]:
    """Yield what ``thing`` holds. None of the model's own code is run."""
    kind = type(thing)
    items: Any = ()
    if issubclass(kind, tuple) and hasattr(kind, "_fields"):
        for name, value in zip(kind._fields, tuple.__iter__(thing), strict=False):
            yield value, _Path(name, "", thing, path.frame)
    elif issubclass(kind, dict):
        items = ((_key_text(key, at), value) for at, (key, value) in enumerate(dict.items(thing)))
    else:
        base = next((each for each in (list, tuple, deque) if issubclass(kind, each)), None)
        items = () if base is None else enumerate(base.__iter__(thing))
    for key, value in items:
        yield value, path._replace(keys=f"{path.keys}[{key}]")
    for name, value in _attributes(thing):
        yield value, _Path(name, "", thing, path.frame)


def _attributes(thing: Any) -> list[tuple[str, Any]]:
    kind = type(thing)
    engine = issubclass(kind, CoreBaseResource | CoreEnvironment)
    if is_ours(kind.__module__) and not engine:
        return []
    # Interpreted, the engine's own fields are among the attributes.
    fields = fields_of(kind) if engine else ()
    return [
        (name, value)
        for name, value in attributes_of(thing).items()
        if _is_plain(name) and not (engine and (name in fields or name.startswith("_")))
    ]


def _is_plain(name: object) -> bool:
    return isinstance(name, str) and name.isidentifier() and not name.startswith("__")


def _key_text(key: Any, position: int) -> str:
    if isinstance(key, enum.Enum):
        return key.name
    if isinstance(key, tuple):
        return ",".join(_key_text(each, position) for each in key)
    return str(key if isinstance(key, str | Number) else _own_name(key) or position)


def _initialises(frame: FrameType, thing: Any) -> bool:
    code = frame.f_code
    if code.co_name != "__init__" or not code.co_argcount:
        return False
    return frame.f_locals.get(code.co_varnames[0]) is thing


class Namer:
    """Gives each new resource of one environment a name of its own."""

    def __init__(self, failures: Counter[str]) -> None:
        self._failures = failures  # For each line, how often in a row its resources were not found.
        self._counts: defaultdict[str, int] = defaultdict(int)

    def name(self, resources: Sequence[tuple[Any, CreationSite]]) -> list[str]:
        """Return a name for each of some new resources."""
        # A search that fails is a long one, so it is not tried again and again.
        sought = [each for each in resources if self._failures[each[1].line] < 5]
        found = find([thing for thing, _ in sought], [origin for _, origin in sought])
        held = {id(thing): name for (thing, _), name in zip(sought, found, strict=True)}
        named = {origin.line for thing, origin in sought if held[id(thing)]}
        for line in {origin.line for _, origin in sought}:
            self._failures[line] = 0 if line in named else self._failures[line] + 1
        return [self._unique(held.get(id(thing)) or origin.line) for thing, origin in resources]

    def _unique(self, name: str) -> str:
        self._counts[name] += 1
        return name if self._counts[name] == 1 else self._unique(f"{name}#{self._counts[name]}")
