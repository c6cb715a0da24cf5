# cython: nonecheck=True
"""An environment's list of its resources, sources and monitors."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any
from weakref import WeakValueDictionary, ref

if TYPE_CHECKING:
    from sojourn.kernel.monitor import Monitor

#: Where a monitor goes that is made without an environment.
adopter: ContextVar[Parts | None] = ContextVar("adopter", default=None)
#: How many monitors a model makes before those that are gone are first struck off.
_FIRST_SWEEP = 1000


class Parts:
    """The parts of one model, in the order they were made.

    A part is kept for the life of the environment if it has been given a name or was made
    outside a run. A model may make any number of the others, so they are held weakly.
    """

    def __init__(self) -> None:
        self.running = False  #: Whether a run is in progress.
        self.percentiles = False  #: Whether every monitor of samples is to keep percentiles.
        self.shared: dict[Any, Any] = {}  #: For what a plugin keeps for the whole model.
        self._parts: WeakValueDictionary[str, Any] = WeakValueDictionary()
        self._named_monitors: set[str] = set()
        # A model has many monitors, and a weak dictionary would double the cost of making each.
        self._monitors: list[ref[Monitor]] = []
        self._sweep_at = _FIRST_SWEEP
        self._kept: list[object] = []
        self._numbers: dict[str, int] = {}

    def __iter__(self) -> Iterator[Any]:
        return iter(list(self._parts.values()))

    def __getitem__(self, name: str) -> Any:
        return self._parts[name]

    def add(self, part: Any, name: str | None, default: str) -> str:
        """Enrol ``part`` and return its name: ``name``, or ``default`` made unique."""
        if name is not None or not self.running:
            self._check_name(name)
            self._kept.append(part)
        while name is None:
            number = self._numbers[default] = self._numbers.get(default, 0) + 1
            candidate = default if number == 1 else f"{default}#{number}"
            name = None if candidate in self._parts else candidate
        self._parts[name] = part
        return name

    def remove(self, part: Any) -> None:
        """Strike off a part whose set-up failed, so that its name is free again."""
        del self._parts[part.name]
        self._kept = [other for other in self._kept if other is not part]
        default, _, number = part.name.partition("#")
        if str(self._numbers.get(default)) == (number or "1"):
            self._numbers[default] -= 1

    def add_monitor(self, monitor: Monitor) -> None:
        """Enrol a monitor, for ``reset`` and, if it has a name, for ``monitors``."""
        if monitor.name is not None:
            self._named_monitors.add(self.add(monitor, monitor.name, ""))
        self._monitors.append(ref(monitor))
        if len(self._monitors) > self._sweep_at:
            self._monitors = [each for each in self._monitors if each() is not None]
            self._sweep_at = _FIRST_SWEEP + 2 * len(self._monitors)

    @contextlib.contextmanager
    def adopting(self) -> Iterator[None]:
        """Within this block, take in the monitors that are made with no environment."""
        token = adopter.set(self)
        try:
            yield
        finally:
            adopter.reset(token)

    def monitors(self) -> dict[str, Monitor]:
        """Return the monitors by name: ``"desk.wait"`` for one of a part's statistics."""
        found: dict[str, Monitor] = {}
        for name, part in list(self._parts.items()):
            if name in self._named_monitors:
                found[name] = part
            elif getattr(part, "stats", None) is not None:
                prefix = f"{name}."
                for slot, monitor in part.stats:
                    found[prefix + slot] = monitor
        return found

    def reset(self) -> None:
        """Reset every monitor, once."""
        monitors = [*(each() for each in self._monitors), *self.monitors().values()]
        for monitor in {id(monitor): monitor for monitor in monitors}.values():
            if monitor is not None:
                monitor.reset()

    def _check_name(self, name: object) -> None:
        if name is not None and not (isinstance(name, str) and name):
            raise TypeError(f"a name must be a string that is not empty, not {name!r}.")
        if name in self._parts:
            raise ValueError(
                f"this environment already has a part named {name!r}. "
                "Statistics and random streams go by name, so each must be different."
            )
