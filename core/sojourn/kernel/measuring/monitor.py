"""The protocol for monitors, and the slots that hold them."""

from __future__ import annotations

from typing import Any

from sojourn.kernel.measuring.parts import adopter
from sojourn.kernel.scheduling.scheduler import Clocked
from sojourn.kernel.services import service


class Monitor:
    """The base class of all monitors. A subclass defines ``record`` and ``reset``.

    A monitor belongs to ``env``. If that is None, it belongs to the environment whose model an
    experiment is running. The environment resets the monitor, and lists it if it has a name.
    """

    def __init__(self, env: Clocked | None = None, name: str | None = None) -> None:
        self.name = name
        enrol_monitor(self, env)

    def record(self, value: float) -> None:
        """Record one sample or, for a time series, a new level."""
        raise NotImplementedError(f"{type(self).__name__} must define record(value).")

    def weigh(self, weight: float) -> None:
        """From now on, count each unit of time ``weight`` times. Only a time series uses this."""

    def begin(self, level: float, weight: float) -> None:
        """Start a time series from the present level and weight of the slot that it is put in."""
        self.weigh(weight)
        self.record(level)

    def reset(self) -> None:
        """Forget what has been recorded, as after a warm-up."""
        raise NotImplementedError(f"{type(self).__name__} must define reset().")

    def __getstate__(self) -> dict[str, Any]:
        """Return the data, for ``pickle`` and ``copy``. A copy belongs to no environment."""
        state: Any = object.__getstate__(self)
        attributes, slots = state if isinstance(state, tuple) else (state, {})
        return {**(attributes or {}), **slots, "name": self.name}

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in state.items():
            setattr(self, name, value)

    def take_value(self, value: float) -> None:
        """Take a value from a slot. A compiled monitor overrides this, to save the Python call."""
        self.record(value)


def enrol_monitor(monitor: Monitor, env: Clocked | None) -> None:
    """Add a new monitor to ``env`` or, if that is None, to the environment that adopts it."""
    parts = adopter.get() if env is None else getattr(env, "parts", None)
    if parts is not None:
        parts.add_monitor(monitor)
    elif env is not None:
        raise TypeError(f"a monitor's first argument is its environment, not {env!r}.")


def joined(first: Monitor | None, second: Monitor | None) -> Monitor | None:
    """Return one monitor that reports to both. If either is None, return the other."""
    if first is None or second is None:
        return second if first is None else first
    return service("monitor pair")(first, second)  # type: ignore[no-any-return]


class Slot:
    """A place for a monitor. A resource reports to its slots, whether or not they are filled."""

    def __init__(self, kind: str) -> None:
        self.kind = kind  #: ``"sample"``, ``"time-series"`` or ``"counter"``.
        self.monitor: Monitor | None = None
        self._follower: Monitor | None = None
        self._receiver: Monitor | None = None  # The monitor and the followers, joined.
        self.level = 0.0
        self.weight = 1.0

    def fill(self, monitor: Monitor | None) -> None:
        """Report to ``monitor`` from now on. A time series starts at the present level."""
        if monitor is not None and not isinstance(monitor, Monitor):
            raise TypeError(f"expected a monitor or None, not {monitor!r}.")
        kind = getattr(monitor, "kind", self.kind)
        series = self.kind == "time-series"
        if kind != self.kind and (
            series or kind == "time-series" or (kind, self.kind) == ("counter", "sample")
        ):
            raise TypeError(f"this needs a {self.kind} monitor, not a {kind} monitor.")
        if monitor is self.monitor:
            return
        if series and monitor is not None:
            monitor.begin(self.level, self.weight)
        if series and self.monitor is not None:
            self.monitor.weigh(0.0)  # Otherwise its last level would count for ever.
        self.monitor = monitor
        self._receiver = joined(monitor, self._follower)

    def add_follower(self, follower: Monitor) -> None:
        """Report a time series to ``follower`` too, whichever monitor fills the slot."""
        follower.begin(self.level, self.weight)
        self._follower = joined(self._follower, follower)
        self._receiver = joined(self.monitor, self._follower)

    def add(self, value: float) -> None:
        """Report a sample, or an addition to a count."""
        self.report_value(value)

    def set(self, level: float) -> None:
        """Report a level, if it has changed."""
        self.report_level(level)

    def report_value(self, value: float) -> None:
        """Do what ``add`` does, inlined in compiled callers."""
        if self._receiver is not None:
            self._receiver.take_value(value)

    def report_level(self, level: float) -> None:
        """Do what ``set`` does, inlined in compiled callers."""
        if level == self.level:
            return
        self.level = level
        self.report_value(level)

    def set_share(self, part: float, whole: float) -> None:
        """Report ``part / whole``, so that its mean is the ratio of their areas."""
        self.report_share(part, whole)

    def report_share(self, part: float, whole: float) -> None:
        """Do what ``set_share`` does, inlined in compiled callers."""
        share = part / whole if whole else 0.0
        if whole != self.weight:
            self._reweigh(share, whole)
        self.report_level(share)

    def _reweigh(self, level: float, weight: float) -> None:
        if not self.weight:  # The level that stood for "no data" must not count, even briefly.
            self.set(level)
        self.weight = weight
        if self._receiver is not None:
            self._receiver.weigh(weight)
