"""The names of measures: ``"desk.wait.mean"``, ``"pooled:desk.wait[kind=vip].p99.9"``."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from itertools import chain, groupby

from sojourn.kernel import guess

POOLED, PER_RUN = "pooled:", "per_run:"

#: The standard statistics that are durations.
_TIMES = {"wait", "get_wait", "put_wait", "sojourn", "blocked", "duration"}
_TIMES |= {"time_to_renege", "time_to_preempt", "time_to_leave"}
_PERCENTILE = re.compile(r"(.+)\.(median|p\d+(?:\.\d+)?)", re.S)
_GROUPED = re.compile(r"(.+)(\[[^\[=]+=.*\])", re.S)


def check(name: object) -> str:
    """Return the name of a measure, if it is a string."""
    if not isinstance(name, str):
        raise TypeError(f"a measure is named by one string, such as 'desk.wait'; not {name!r}.")
    return name


def in_any(runs: Iterable[Iterable[str]]) -> dict[str, None]:
    """Return the names that any of ``runs`` has, in order. Repeated lists are read once."""
    return dict.fromkeys(chain.from_iterable(names for names, _ in groupby(map(list, runs))))


def unprefixed(name: str) -> tuple[str, str]:
    """Split a name into any ``pooled:`` or ``per_run:`` in front, and the rest."""
    prefix = next((each for each in (POOLED, PER_RUN) if name.startswith(each)), "")
    return prefix, name.removeprefix(prefix)


def parts(measure: str) -> tuple[str, str]:
    """Return the monitor and the reading."""
    match = _PERCENTILE.fullmatch(measure)
    monitor, _, reading = measure.rpartition(".")
    return (monitor, reading) if match is None else (match[1], match[2])


def owner_and_group(monitor: str) -> tuple[str, str]:
    """Return the part that a monitor belongs to, and its group, as in ``[kind=vip]``, if any."""
    match = _GROUPED.fullmatch(monitor)
    whole, group = (monitor, "") if match is None else (match[1], match[2])
    return whole.rpartition(".")[0], group


def standard_unit(statistic: str) -> str:
    """Return the unit of a part's standard statistic: ``"time"``, ``"%"`` or nothing."""
    if statistic == "utilization" or statistic.startswith("states["):
        return "%"
    return "time" if statistic in _TIMES else ""


def rank(measure: object) -> float | None:
    """Return the percentile, from 0 to 100, that a measure is named for, if it is."""
    match = _PERCENTILE.fullmatch(measure) if isinstance(measure, str) else None
    if match is None:
        return None
    return 50.0 if match[2] == "median" else float(match[2][1:])


def resolve(name: str, known: Collection[str], sketched: Collection[str] = ()) -> str:
    """Return the measure that ``name`` stands for: a monitor's is its mean, or its count.

    The ``sketched`` monitors have every percentile.
    """
    for candidate in (check(name), f"{name}.mean", f"{name}.count"):
        if candidate in known:
            return candidate
    prefix, rest = unprefixed(name)
    if prefix:
        return prefix + unprefixed(resolve(rest, known, sketched))[1]
    monitor, percent = parts(name)[0], rank(name)
    if percent is not None and f"{monitor}.mean" in known:
        if not 0 < percent < 100:
            raise LookupError(f"{name!r} is not a percentile: those lie between p0 and p100.")
        if monitor in sketched:
            return name
        if owner_and_group(monitor)[1] and f"{monitor}.last" in known:
            raise LookupError(
                f"{name!r} is not kept: a level has no percentiles in a group or a time slot. "
                "It has a mean, an sd, a min and a max there."
            )
        raise LookupError(
            f"{name!r} needs the monitor's percentiles. For samples, give the experiment "
            "percentiles=True; for a time series, collect=True. Or give either to the monitor "
            "itself, if the model makes it."
        )
    if "[" in name and ", " in name:
        return resolve(name.replace(", ", ","), known, sketched)
    # Suggest monitors' names too. Otherwise the nearest name would be the shortest, which ends in
    # sd.
    monitors = [each.rpartition(".")[0] for each in known if each.endswith((".mean", ".count"))]
    fitting = list(dict.fromkeys(repr(each) for each in monitors if each.endswith(f".{name}")))
    hint = f" Did you mean {' or '.join(fitting[:4])}?" if fitting else ""
    if "[" in name and not any(each.startswith(name.partition("[")[0] + "[") for each in known):
        hint = " For groups, the model calls stats.by(...) or stats.by_time(...)."
    raise LookupError(f"no measure is named {name!r}.{hint or guess(name, [*monitors, *known])}")
