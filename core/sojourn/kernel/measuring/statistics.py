# cython: nonecheck=True
"""The statistics of a resource or a source: monitors in named slots."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from sojourn.kernel.errors import guess
from sojourn.kernel.measuring.monitor import Monitor, Slot
from sojourn.kernel.scheduling.heap import COMPILED
from sojourn.kernel.services import service

if TYPE_CHECKING:
    from datetime import timedelta

_FIELDS = ("_env", "_title", "_enabled", "_slots", "_views", "_factories", "_groups")


class Statistics:
    """The monitors of a resource or a source, as attributes.

    Assign a monitor to replace one, or None to switch it off. Targets and groups are available for
    a resource, and for any other part that has a method ``attach_census``.
    """

    def __init__(self, env: Any, title: str, enabled: bool = True) -> None:
        self._groups: Any = None  # Its targets and groups, once any are asked for.
        self._env = env
        self._title = title
        self._enabled = enabled
        self._slots: dict[str, Slot] = {}
        self._views: dict[str, Any] = {}
        # The registry's classes of monitor, by kind. All the parts of a model share this cache.
        self._factories: dict[str, Any] = (
            {} if env is None else env.parts.shared.setdefault(Statistics, {})
        )

    def slot(self, name: str, kind: str, level: float = 0.0) -> Slot:
        """Add a slot, and fill it with the environment's monitor of that ``kind``.

        The kinds are ``"sample"``, ``"time-series"`` (which starts at ``level``) and
        ``"counter"``. The slot stays empty if the environment has no such monitor.
        """
        slot = self._slots[name] = Slot(kind)
        if level:
            slot.set(level)
        if self._enabled:
            self._fill(name, slot, self._env.collect)
        if self._groups is not None:
            self._groups.follow_levels()
        return slot

    def add_view(self, name: str, view: Any) -> None:
        """Offer ``view``, such as a mapping of some of the slots, as the attribute ``name``."""
        self._views[name] = view

    def collect(self, *names: str) -> None:
        """Replace the named monitors, or else all, with new ones that keep their data."""
        for name in names or self._slots:
            self._fill(name, self._find(name), True)
        if self._groups is not None:
            self._groups.follow_monitors()

    def within(
        self, target: float | timedelta, *, of: str | None = None, name: str | None = None
    ) -> Any:
        """Measure the share of customers that meet a target from now on, and return its monitor.

        Customers who leave unserved miss the target, as do those still present who are past it.

        Args:
            target: The longest time that counts as met.
            of: ``"wait"``, the default for a resource, or ``"sojourn"``, the default for a source.
            name: The name of the new statistic; by default, such as ``"within_20"``.
        """
        return self._get_groups().within(target, of, name)

    def at_least(self, least: float, *, of: str | None = None, name: str | None = None) -> Any:
        """Measure the share of time with a level of ``least`` or more, and return its monitor.

        ``of`` names the level: by default ``"in_system"``, or ``"level"`` for a container or store.
        """
        return service("at least")(self, self._slots, least, of, name)

    def by(self, attribute: str, *, limit: int = 100) -> Any:
        """Keep these statistics for each value of an attribute, and return them by that value.

        It is an error for the attribute to take more than ``limit`` values.
        """
        return self._get_groups().by(attribute, limit)

    def by_time(
        self,
        width: float | timedelta,
        *,
        period: float | timedelta | None = None,
        name: str = "time",
    ) -> Any:
        """Keep these statistics for each interval of ``width``, and return them by its start.

        Intervals that are a ``period`` apart are merged. ``name`` labels them in an experiment.
        """
        return self._get_groups().by_time(width, period, name)

    def oee(self, ideal: float | timedelta, good: Any = None, *, made: Any = None) -> Any:
        """Return the overall equipment effectiveness (OEE) of a resource.

        ``ideal`` is the least time for one part. ``good`` and ``made`` count the good parts and all
        parts. Each is a counter, a number or a function.
        """
        return service("oee")(self._env, self, self._title, ideal, good, made)

    def reset(self) -> None:
        """Forget what has been recorded, as after a warm-up."""
        for _, monitor in self:
            monitor.reset()
        if self._groups is not None:
            self._groups.reset()

    def summary(self) -> Any:
        """Return a table of the monitors that have recorded anything."""
        return service("part summary")(self._title, self)

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return str(self.summary()._repr_html_())

    def __iter__(self) -> Iterator[tuple[str, Monitor]]:
        """Give (name, monitor) for each slot that is filled."""
        return iter(self._filled())

    def __reduce__(self) -> tuple[Any, ...]:
        """Copy the monitors, without the environment."""
        return _restore, (self._title, self._filled(), list(self._slots))

    def __dir__(self) -> list[str]:
        return [*object.__dir__(self), *self._slots, *self._views]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return self._views[name] if name in self._views else self._find(name).monitor

    def __setattr__(self, name: str, monitor: Monitor | None) -> None:
        if not COMPILED and name in _FIELDS:
            object.__setattr__(self, name, monitor)  # Compiled, a field is set without this call.
            return
        self._find(name).fill(monitor)
        if monitor is not None and monitor.name is None:
            monitor.name = f"{self._title}.{name}"
        if self._groups is not None:
            self._groups.follow_monitors()

    def _get_groups(self) -> Any:
        if self._env is None:
            raise RuntimeError("a copy of statistics has no model, so it has no groups.")
        if self._groups is None:
            self._groups = service("groups")(self._env, self, self._title, self._slots)
        return self._groups

    def _filled(self) -> list[tuple[str, Monitor]]:
        filled = []
        for name, slot in self._slots.items():
            if slot.monitor is not None:
                filled.append((name, slot.monitor))
        return filled

    def _find(self, name: str) -> Slot:
        if name not in self._slots:
            hint = " A resource keeps them if it is made with states=True."
            raise AttributeError(
                f"{self._title!r} has no statistic {name!r}.{guess(name, self._slots)} "
                f"It has: {', '.join(self._slots)}.{hint if name == 'states' else ''}"
            )
        return self._slots[name]

    def _fill(self, name: str, slot: Slot, collect: bool) -> None:
        env, kind = self._env, slot.kind
        if env is None:
            raise RuntimeError("a copy of statistics has no model, so it can collect nothing.")
        factory = self._factories.get(kind)
        if factory is None:
            factory = self._factories[kind] = env.registry.find("monitor", kind)
        if factory is not None:
            edges = None if slot.monitor is None else getattr(slot.monitor, "bin_edges", None)
            if edges is not None:
                monitor = factory(env, collect=collect, bins=edges)
            elif collect and kind != "counter":
                monitor = factory(env, collect=True)
            else:
                monitor = factory(env)
            if slot.monitor is not None and hasattr(slot.monitor, "unit"):
                monitor.unit = slot.monitor.unit
            slot.fill(monitor)
            if slot.monitor is not None and slot.monitor.name is None:
                slot.monitor.name = f"{self._title}.{name}"


def _restore(title: str, monitors: list[tuple[str, Monitor]], names: list[str]) -> Statistics:
    stats, filled = Statistics(None, title, False), dict(monitors)
    for name in names:
        slot = stats.slot(name, getattr(filled.get(name), "kind", "sample"))
        slot.monitor = filled.get(name)  # ``fill`` would record a level.
    return stats
