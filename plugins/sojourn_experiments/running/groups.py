"""The groups of a run as measures, such as ``"desk.wait[kind=vip].mean"``."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeVar

from sojourn_experiments.errors import ModelError
from sojourn_experiments.estimating.measures.reading import Reading
from sojourn_experiments.running.focus import Focus
from sojourn_experiments.running.readings import read_monitors, readings_of
from sojourn_monitors.api import group_suffix, label_order, plain_label

K = TypeVar("K")


def read_groups(
    title: str, groups: Any, reading: Reading, left: Mapping[int, list[float]], focus: Focus | None
) -> None:
    """Add to ``reading`` the groups of the part or monitor that is called ``title``."""

    def full(name: str) -> str:
        return f"{title}.{name}" if name else title

    unread = {
        full(name): share
        for name, share in groups.shares.items()
        if f"{full(name)}.mean" not in reading.values and full(name) not in reading.omitted
    }
    read_monitors(unread, reading, reading.main, {})
    reading.within.update({full(name): share.target for name, share in groups.shares.items()})
    for keys, breakdown in groups.breakdowns.items():
        grouping, found = breakdown.grouping, {}
        kinds = {full(name): kind for name, kind in groups.kinds(grouping).items()}
        wanted = [(i, n) for i, n in enumerate(kinds) if focus is None or n in focus.monitors]
        if focus is not None:
            reading.omitted += [f"{name}[*]" for name in kinds if name not in focus.monitors]
        if not wanted:
            continue
        ranked = focus is None or not focus.ranked.isdisjoint(kinds)
        ranked = ranked or groups.env.parts.percentiles
        if not ranked:
            reading.omitted += [f"{name}[*].p*" for _, name in wanted]
        named = {}
        for labels, monitors in breakdown.rows():
            ending = group_suffix(keys, labels)
            if ending in found:
                raise ModelError(f"two groups of {title!r} are both spelled {ending}.")
            found[ending] = [plain_label(label) for label in labels]
            for place, name in wanted:
                named[name + ending] = monitors[place]
        read_monitors(named, reading, None, left, ranked)
        slots = grouping.slots
        reading.breakdowns.append(
            {
                "monitors": {name: kinds[name] for _, name in wanted},
                "keys": list(keys),
                "groups": list(found.values()),
                "width": None if slots is None else slots.width,
                "period": None if slots is None else slots.period,  # 0 if they do not repeat.
                # The time counted in each slot; without slots, in all.
                "elapsed": [
                    [None if slots is None else slots.label(place), grouping.elapsed(place)]
                    for place in grouping.places()
                ],
            }
        )


def groups_of(readings: Iterable[Reading]) -> dict[tuple[str, ...], dict[tuple[Any, ...], None]]:
    """Return the labels that any run has, for each (monitor, key, ...)."""
    found: dict[tuple[str, ...], dict[tuple[Any, ...], None]] = {}
    for reading in readings:
        for each in reading.breakdowns:
            labels = dict.fromkeys(map(tuple, each["groups"]))
            for monitor in each["monitors"]:
                found.setdefault((monitor, *each["keys"]), {}).update(labels)
    return found


def in_order(groups: Iterable[tuple[Any, ...]]) -> list[tuple[Any, ...]]:
    """Sort the labels of some groups as tables show them."""
    return sorted(groups, key=lambda labels: [*map(label_order, labels)])


def completed(readings: Mapping[K, Reading]) -> dict[K, Reading]:
    """Return the readings, with zeros for the groups that only other runs had.

    A run with no member of a class has served none of it, and has had none in its queue. To leave
    that run out would raise every estimate for a rare class.
    """
    known = groups_of(readings.values())
    return {task: with_absent(each, known) if known else each for task, each in readings.items()}


def with_absent(reading: Reading, known: Mapping[tuple[str, ...], Any]) -> Reading:
    """Return a reading with zeros for those of the ``known`` groups that it lacks."""
    absent = list(_absent(reading, known))
    if not absent:
        return reading
    whole = copy.copy(reading)
    whole.values, whole.weights = dict(reading.values), dict(reading.weights)
    for name, kind, time in absent:
        lasted = kind == "time-series" and time > 0
        for key in readings_of(kind):
            whole.values[f"{name}.{key}"] = 0.0 if lasted or key in ("count", "sum") else math.nan
        if lasted:
            whole.weights[name] = time
    return whole


def _absent(
    reading: Reading, known: Mapping[tuple[str, ...], Any]
) -> Iterator[tuple[str, str, float]]:
    """Yield the name and kind of each monitor that the run lacks, and the time it would have."""
    for each in reading.breakdowns:
        own, elapsed = set(map(tuple, each["groups"])), dict(each["elapsed"])
        for monitor, kind in each["monitors"].items():
            for labels in known.get((monitor, *each["keys"]), ()):
                if labels not in own:
                    time = elapsed.get(None if each["width"] is None else labels[-1], 0.0)
                    yield monitor + group_suffix(each["keys"], labels), kind, time
