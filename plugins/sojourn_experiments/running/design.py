"""The settings that results keep of the experiment that made them."""

from __future__ import annotations

import contextlib
import math
import platform
import re
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from numbers import Real
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import attrs

from sojourn.kernel import BaseEnvironment, Timebase, bounded
from sojourn.support import DAY, DAYS, __version__, clock
from sojourn_experiments import fits
from sojourn_experiments.estimating.estimate import checked_confidence
from sojourn_experiments.running.replication import Plan
from sojourn_experiments.running.scenarios import Scenarios, plain

#: How Python spells a ``timedelta``, and how pandas does.
_TIMEDELTA = re.compile(r"(?:(\d+) days?,? )?(\d+):(\d+):([\d.]+)")
_MINUTE = timedelta(minutes=1)


@attrs.frozen(kw_only=True)
class Design:
    """An experiment's settings, without its model, so that results can be pickled."""

    model: str
    seed: int | None  #: None if the model draws its own random numbers, as a SimPy script does.
    until: float | None
    warmup: float
    unit: str | None
    #: The date of time zero, as in ``2030-07-01T08:00:00+01:00[Europe/London]``.
    start: str | None = None
    environment: str
    scenarios: Scenarios
    confidence: float
    shown: tuple[str, ...] | None
    theory: list[dict[str, float]]  #: For each scenario.
    versions: dict[str, str]
    #: The scenarios whose replications are not independent, and so give no interval.
    repeating: tuple[int, ...] = ()
    #: The names of the fits among the parameters.
    fitted: tuple[str, ...] = ()

    @property
    def named(self) -> list[str]:
        """The measures that the settings name."""
        return [*(self.shown or ()), *(name for known in self.theory for name in known)]

    @property
    def timebase(self) -> Timebase:
        """The unit and the start, read back from their text."""
        stamp, _, zone = (self.start or "").removesuffix("]").partition("[")
        start = datetime.fromisoformat(stamp) if stamp else None
        if start is not None and zone:
            with contextlib.suppress(ZoneInfoNotFoundError):  # The stamp has an offset to go by.
                start = start.astimezone(ZoneInfo(zone))
        if match := _TIMEDELTA.fullmatch(self.unit or ""):
            days, hours, minutes, seconds = (float(part or 0) for part in match.groups())
            return Timebase(timedelta(days, seconds, minutes=minutes, hours=hours), start)
        return Timebase(self.unit, start)

    def slot_name(self, start: float, width: float, period: float | None) -> str:
        """Spell a time slot as ``08:00``, with any day. It is empty if the model has no clock."""
        timebase = self.timebase
        if timebase.unit is None or width * timebase.unit < _MINUTE:
            return ""
        time = timedelta(seconds=round((start * timebase.unit).total_seconds()))
        days = (period or self.until or math.inf) * (timebase.unit / DAY)
        if period and math.isclose(days, 7):
            day, time = DAYS[time.days][:3].title(), time % DAY
        elif timebase.start is not None and not period:
            wall = timebase.wall(time / timebase.unit)
            day, time = f"{wall:%Y-%m-%d}" * (days > 1), (wall - datetime.min) % DAY
        elif math.isclose(days, 1) or (1 / 24 <= days < 1 and not period):
            day = ""
        else:
            return ""
        is_whole_day = day and not (time or width * timebase.unit % DAY)
        return day if is_whole_day else f"{day} {clock(time)}".lstrip()

    def showing(self, measures: Sequence[str] | None) -> Design:
        """Return one whose tables show these measures, if any are given."""
        return self if measures is None else attrs.evolve(self, shown=_listed(measures))

    @classmethod
    def of(
        cls,
        plan: Plan,
        scenarios: Scenarios,
        confidence: float,
        shown: Sequence[str] | None,
        theory: Any,
    ) -> Design:
        """Check the settings, on an environment made for the purpose, and record them."""
        env = plan.make_environment(1)
        start, end = plan.window(env)
        unit = plan.options.get("unit")
        unit = unit if isinstance(unit, str) else env.timebase.unit
        return cls(
            model=str(plain(getattr(plan.model, "func", plan.model))),
            seed=plan.seed,
            until=None if plan.until is None else end,
            warmup=start - env.now,
            unit=None if unit is None else str(unit),
            start=_date_text(env.timebase.start),
            environment=str(plain(plan.environment)),
            scenarios=scenarios,
            confidence=checked_confidence(confidence),
            shown=None if shown is None else _listed(shown),
            theory=[_known(theory, {**scenarios.defaults, **each}) for each in scenarios.params],
            versions=versions_of(env),
            fitted=fits.names_in(scenarios.given),
        )


def _listed(measures: Sequence[str]) -> tuple[str, ...]:
    if isinstance(measures, str):
        return (measures,)
    return bounded(measures, what="the number of measures")


def zone_name(date: datetime) -> str | None:
    """Return the name of a date's time zone, such as ``"Europe/London"``, if it has one."""
    return getattr(date.tzinfo, "key", None) or getattr(date.tzinfo, "zone", None)


def _date_text(date: datetime | None) -> str | None:
    if date is None:
        return None
    zone = zone_name(date)
    return date.isoformat() + (f"[{zone}]" if zone else "")


def _known(theory: Any, params: dict[str, Any]) -> dict[str, float]:
    known = (theory(**params) if callable(theory) else theory) or {}
    if not (isinstance(known, Mapping) and all(isinstance(v, Real) for v in known.values())):
        raise TypeError(f"theory must give a dict from measures to numbers, not {known!r}.")
    return {name: float(value) for name, value in known.items()}


def versions_of(env: BaseEnvironment) -> dict[str, str]:
    """Return the versions of Python, NumPy and each package that has plugins in ``env``."""
    import numpy

    plugins = {entry.plugin.package: entry.plugin.version for entry in env.registry.entries()}
    return {
        **{package: version for package, version in plugins.items() if package},
        "sojourn": __version__,
        "python": platform.python_version(),
        "numpy": numpy.__version__,
    }
