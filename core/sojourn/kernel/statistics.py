"""The statistics of a resource or a source: monitors in named slots."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from sojourn.kernel.errors import guess
from sojourn.kernel.monitor import Monitor, Slot

if TYPE_CHECKING:
    from sojourn.kernel.environment import BaseEnvironment

_COLUMNS = ("count", "mean", "sd", "min", "max")


class Statistics:
    """A part's monitors, as attributes. Assign one to replace it, or None to switch it off."""

    _env: BaseEnvironment
    _title: str
    _enabled: bool
    _slots: dict[str, Slot]

    def __init__(self, env: BaseEnvironment, title: str, enabled: bool = True) -> None:
        vars(self).update(_env=env, _title=title, _enabled=enabled, _slots={})

    def slot(self, name: str, kind: str, level: float = 0.0) -> Slot:
        """Add a slot, and fill it with the environment's monitor of that ``kind``.

        The kinds are ``"sample"``, ``"time-series"`` (which starts at ``level``) and
        ``"counter"``. The slot stays empty if the environment has no such monitor.
        """
        slot = self._slots[name] = Slot(kind)
        slot.set(level)
        if self._enabled:
            self._fill(name, self._env.collect)
        return slot

    def collect(self, *names: str) -> None:
        """Start afresh with monitors that keep their data: those named, or else all."""
        for name in names or self._slots:
            self._fill(name, True)

    def reset(self) -> None:
        """Forget what has been recorded, as after a warm-up."""
        for _, monitor in self:
            monitor.reset()

    def summary(self) -> str:
        """Return a table of the monitors that have something to say."""
        slots = [(name, slot) for name, slot in self._slots.items() if slot.monitor is not None]
        counts = [
            f"{name} {_figure(getattr(slot.monitor, 'count', None))}"
            for name, slot in slots
            if slot.kind == "counter" and getattr(slot.monitor, "count", 0)
        ]
        measured = [(name, slot.monitor) for name, slot in slots if slot.kind != "counter"]
        text = table(self._title, [row for row in measured if getattr(row[1], "count", 1) != 0])
        return f"{text}\n  {', '.join(counts)}" if counts else text

    __str__ = __repr__ = summary

    def __iter__(self) -> Iterator[tuple[str, Monitor]]:
        """Yield (name, monitor) for each slot that is filled."""
        for name, slot in self._slots.items():
            if slot.monitor is not None:
                yield name, slot.monitor

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._slots]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return self._find(name).monitor

    def __setattr__(self, name: str, monitor: Monitor | None) -> None:
        self._find(name).fill(monitor)

    def _find(self, name: str) -> Slot:
        if name not in self._slots:
            raise AttributeError(
                f"{self._title!r} has no statistic {name!r}.{guess(name, self._slots)} "
                f"It has: {', '.join(self._slots)}."
            )
        return self._slots[name]

    def _fill(self, name: str, collect: bool) -> None:
        slot = self._find(name)
        if self._env.registry.has("monitor", slot.kind):
            options = {"collect": True} if collect and slot.kind != "counter" else {}
            monitor = self._env.create("monitor", slot.kind, **options)
            monitor.name = f"{self._title}.{name}"
            slot.fill(monitor)


def table(title: str, monitors: Iterable[tuple[str, object]]) -> str:
    """Lay out named monitors, one a line, with whichever of the usual measures they have."""
    rows = [(title, *_COLUMNS)]
    for name, monitor in monitors:
        rows.append((f"  {name}", *(_figure(getattr(monitor, key, None)) for key in _COLUMNS)))
    width = max(18, *(len(row[0]) for row in rows))
    lines = (row[0].ljust(width) + "".join(f" {cell:>11}" for cell in row[1:]) for row in rows)
    return "\n".join(lines)


def _figure(number: float | None) -> str:
    if number is None:
        return ""
    if math.isfinite(number) and number == int(number) and abs(number) < 1e9:
        return f"{int(number):,}"
    return f"{number:,.0f}" if 1e4 <= abs(number) < 1e9 else f"{number:.4g}"
