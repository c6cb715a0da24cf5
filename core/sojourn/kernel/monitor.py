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
        self._direct = False  # Whether `_take` does all that `record` would.
        self._plain = False  # Whether `_tally` does too, for a finite value.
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

    def begin(self, level: float, weight: float) -> None:
        """Take the present level and weight of the slot that this time series is put in."""
        self.weigh(weight)
        self.record(level)

    def reset(self) -> None:
        """Forget what has been recorded, as after a warm-up."""
        raise NotImplementedError(f"{type(self).__name__} must define reset().")

    def _take(self, value: float) -> int:
        """A compiled monitor's way in, which costs no Python call."""
        raise NotImplementedError

    def _tally(self, value: float, now: float) -> int:
        """The same, when a record is nothing but arithmetic. It checks nothing."""
        return 0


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
        series = self.kind == "time-series"
        if (kind == "time-series") != series or (kind, self.kind) == ("counter", "sample"):
            raise TypeError(f"this needs a {self.kind} monitor, not a {kind} monitor.")
        if monitor is self.monitor:
            return
        if series and monitor is not None:
            monitor.begin(self._level, self._weight)
        if series and self.monitor is not None:
            self.monitor.weigh(0.0)  # Or it would count its last level for ever.
        self.monitor = monitor

    def add(self, value: float) -> int:
        """Report a sample, or an addition to a count."""
        if self.monitor is None:
            return 0
        if self.monitor._direct:
            return self.monitor._take(value)
        return self._call(value)

    def set(self, level: float) -> int:
        """Report a level, if it has changed."""
        if level == self._level:
            return 0
        self._level = level
        if self.monitor is not None and self.monitor._direct:  # As in `add`, less one call.
            return self.monitor._take(level)
        return self._call(level)

    def set_share(self, part: float, whole: float) -> int:
        """Report ``part / whole``, so that its mean is the ratio of their areas."""
        share = part / whole if whole else 0.0
        if whole != self._weight:
            self._reweigh(share, whole)
        return self.set(share)

    # The rare paths are apart, so that the C compiler keeps the common ones short.

    def _call(self, value: float) -> int:
        if self.monitor is not None:
            self.monitor.record(value)
        return 0

    def _reweigh(self, level: float, weight: float) -> int:
        if not self._weight:  # The level that stood for "no data" must not count, even briefly.
            self.set(level)
        self._weight = weight
        if self.monitor is not None:
            self.monitor.weigh(weight)
        return 0
