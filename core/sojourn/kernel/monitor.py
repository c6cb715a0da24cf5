"""The protocol for monitors, and the slots that hold them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sojourn.kernel.parts import adopter

if TYPE_CHECKING:
    from sojourn.kernel.environment import BaseEnvironment


class Monitor:
    """The base of all monitors. Define ``record`` and ``reset``.

    A monitor belongs to ``env``, or without one to the environment whose model is being
    run by an experiment. That environment resets it, and lists it if it has a name.
    """

    def __init__(self, env: BaseEnvironment | None = None, *, name: str | None = None) -> None:
        self.name = name
        if env is not None and not hasattr(env, "parts"):
            raise TypeError(f"a monitor's first argument is its environment, not {env!r}.")
        parts = adopter.get() if env is None else env.parts
        if parts is not None:
            parts.add_monitor(self)

    def record(self, value: float) -> None:
        """Take one sample or, for a time series, a new level."""
        raise NotImplementedError(f"{type(self).__name__} must define record(value).")

    def weigh(self, weight: float) -> None:
        """From now on, count each unit of time ``weight`` times. Only a time series cares."""

    def reset(self) -> None:
        """Forget what has been recorded, as after a warm-up."""
        raise NotImplementedError(f"{type(self).__name__} must define reset().")


class Slot:
    """A place for a monitor. Its owner reports here, whether or not it is filled."""

    def __init__(self, kind: str) -> None:
        self.kind = kind  #: ``"sample"``, ``"time-series"`` or ``"counter"``.
        self.monitor: Monitor | None = None
        self._level = 0.0
        self._weight = 1.0

    def fill(self, monitor: Monitor | None) -> None:
        """Report to ``monitor`` from now on; a time series is told the present level."""
        if monitor is not None and not isinstance(monitor, Monitor):
            raise TypeError(f"expected a monitor or None, not {monitor!r}.")
        kind = getattr(monitor, "kind", self.kind)
        if (kind == "time-series") != (self.kind == "time-series"):
            raise TypeError(f"this needs a {self.kind} monitor, not a {kind} monitor.")
        self.monitor = monitor
        if monitor is not None and self.kind == "time-series":
            monitor.weigh(self._weight)
            monitor.record(self._level)

    def add(self, value: float) -> int:
        """Report a sample, or an addition to a count."""
        if self.monitor is not None:
            self.monitor.record(value)
        return 0

    def set(self, level: float) -> int:
        """Report a level, if it has changed."""
        if level != self._level:
            self._level = level
            if self.monitor is not None:
                self.monitor.record(level)
        return 0

    def set_share(self, part: float, whole: float) -> int:
        """Report ``part / whole``, so that its mean is the ratio of their areas."""
        if whole != self._weight:
            self._weight = whole
            if self.monitor is not None:
                self.monitor.weigh(whole)
        return self.set(part / whole if whole else 0.0)
