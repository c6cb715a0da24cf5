"""Some of a resource's statistics, as a mapping."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from sojourn.kernel import Statistics, guess


class SlotMapping(Mapping[str, Any]):
    """The type of ``stats.states`` and ``stats.members``.

    ``states["down"]`` is the monitor in the slot ``states[down]``. If the mapping is ``nested``,
    an entry has several monitors: ``members["Ann"].served`` is in ``members[Ann].served``.
    """

    def __init__(self, stats: Statistics, name: str, keys: Iterable[str], nested: bool) -> None:
        self._stats, self._name, self._nested = stats, name, nested
        self._keys = dict.fromkeys(keys)

    def __getitem__(self, key: str) -> Any:
        if key not in self._keys:
            raise KeyError(f"{key!r} is not one of the {self._name}.{guess(key, self._keys)}")
        slot = f"{self._name}[{key}]"
        return _Entry(self._stats, slot) if self._nested else getattr(self._stats, slot)

    def __iter__(self) -> Iterator[str]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)

    def __repr__(self) -> str:
        return "\n".join(f"{key}: {entry!r}" for key, entry in self.items())


class _Entry:
    def __init__(self, stats: Statistics, prefix: str) -> None:
        self._stats, self._prefix = stats, f"{prefix}."

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._stats, self._prefix + name)

    def __repr__(self) -> str:
        own = [(name, each) for name, each in self._stats if name.startswith(self._prefix)]
        return ", ".join(f"{name.removeprefix(self._prefix)} {each!r}" for name, each in own)
