# cython: nonecheck=True
"""An environment's list of its resources, sources and monitors."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import Any
from weakref import ref

#: The parts that adopt a monitor which is made without an environment.
adopter: ContextVar[Parts | None] = ContextVar("adopter", default=None)
#: How many parts or monitors are listed before those that have been freed are first removed.
_FIRST_SWEEP = 1000


class Parts:
    """The resources, sources and monitors of one model, in the order they were made.

    A part that has been given a name, or was made outside a run, lives as long as the environment.
    A model may make any number of other parts, so those are held by weak references.
    """

    def __init__(self) -> None:
        self.running = False  #: Whether a run is in progress.
        self.percentiles = False  #: Whether every monitor of samples is to keep percentiles.
        self.shared: dict[Any, Any] = {}  #: Where plugins keep state for the whole model.
        # A weak dictionary would cost several times as much, both to add to and to go through.
        self._parts: dict[str, ref[Any]] = {}
        self._named_monitors: set[str] = set()
        self._monitors: list[ref[Any]] = []
        self._sweep_at = _FIRST_SWEEP
        self._kept: list[object] = []
        self._numbers: dict[str, int] = {}

    def __iter__(self) -> Iterator[Any]:
        return iter(self._alive().values())

    def __getitem__(self, name: str) -> Any:
        if not self._has(name):
            raise KeyError(name)
        return self._parts[name]()

    def add(self, part: Any, name: str | None, default: str) -> str:
        """Add ``part`` and return its name, which is ``name`` or else ``default`` made unique."""
        if name is not None or not self.running:
            self._check_name(name)
            self._kept.append(part)
        while name is None:
            number = self._numbers[default] = self._numbers.get(default, 0) + 1
            candidate = default if number == 1 else f"{default}#{number}"
            name = None if self._has(candidate) else candidate
        self._parts.pop(name, None)  # A name that is used again goes to the end of the order.
        self._parts[name] = ref(part)
        if len(self._parts) > self._sweep_at:
            self._sweep()
        return name

    def remove(self, part: Any) -> None:
        """Remove a part whose set-up failed, so that its name is free again."""
        del self._parts[part.name]
        self._kept = [other for other in self._kept if other is not part]
        default, _, number = part.name.partition("#")
        if str(self._numbers.get(default)) == (number or "1"):
            self._numbers[default] -= 1

    def add_monitor(self, monitor: Any) -> None:
        """Add a monitor, which ``reset`` then resets. ``monitors`` lists it if it has a name."""
        if monitor.name is not None:
            self._named_monitors.add(self.add(monitor, monitor.name, ""))
        self._monitors.append(ref(monitor))
        if len(self._monitors) > self._sweep_at:
            self._sweep()

    def adopting(self) -> AbstractContextManager[None]:
        """Return a ``with`` block in which monitors made with no environment join this one."""
        return _Adoption(self)

    def monitors(self, endings: tuple[str, ...] | None = None) -> dict[str, Any]:
        """Return the monitors by name, such as ``"desk.wait"`` for a statistic of a resource.

        With ``endings``, return only those whose own name, such as ``"wait"``, ends in one of them.
        """
        found: dict[str, Any] = {}
        for name, part in self._alive().items():
            if name in self._named_monitors:
                if endings is None or name.endswith(endings):
                    found[name] = part
            elif getattr(part, "stats", None) is not None:
                prefix = f"{name}."
                for slot, monitor in part.stats:
                    if endings is None or str(slot).endswith(endings):
                        found[prefix + slot] = monitor
        return found

    def reset(self) -> None:
        """Reset every monitor, once."""
        monitors = [*(each() for each in self._monitors), *self.monitors().values()]
        for monitor in {id(monitor): monitor for monitor in monitors}.values():
            if monitor is not None:
                monitor.reset()

    def _alive(self) -> dict[str, Any]:
        found = {}
        for name, reference in self._parts.copy().items():
            if (part := reference()) is not None:
                found[name] = part
        return found

    def _has(self, name: Any) -> bool:
        return name in self._parts and self._parts[name]() is not None

    def _sweep(self) -> None:
        self._parts = {name: ref(part) for name, part in self._alive().items()}
        self._monitors = [each for each in self._monitors if each() is not None]
        self._sweep_at = _FIRST_SWEEP + 2 * max(len(self._parts), len(self._monitors))

    def _check_name(self, name: object) -> None:
        if name is not None and not (isinstance(name, str) and name):
            raise TypeError(f"a name must be a string that is not empty, not {name!r}.")
        if self._has(name):
            raise ValueError(
                f"this environment already has a part named {name!r}. "
                "Statistics and random streams go by name, so each must be different."
            )


class _Adoption:
    """This is a class because ``contextmanager`` fails when a frozen exception passes through."""

    def __init__(self, parts: Parts) -> None:
        self._parts = parts

    def __enter__(self) -> None:
        self._token = adopter.set(self._parts)

    def __exit__(self, *error: object) -> None:
        adopter.reset(self._token)
