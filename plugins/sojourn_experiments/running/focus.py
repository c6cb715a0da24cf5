"""Which of a replication's measures a question needs."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from typing import Self

import attrs

from sojourn_experiments.estimating.measures import names

#: The ``endings`` that match every monitor.
EVERY = ("",)
#: The interval of a share needs these statistics of its part.
_BESIDE_A_SHARE = (".wait", ".put_wait", ".get_wait", ".in_system", ".sojourn", "")
_GROUP = re.compile(r"\[[^\[=]+=.*\]", re.S)


@attrs.frozen
class Focus:
    """The monitors to read, with their groups. In case of doubt, a monitor is included."""

    #: For each measure that was named, the monitors that it may be of.
    named: tuple[tuple[str, ...], ...]
    monitors: frozenset[str]
    ranked: frozenset[str]  #: Those whose percentiles are wanted.
    #: Other monitors with these endings are read too, but not their groups.
    endings: tuple[str, ...]

    @classmethod
    def of(
        cls, measures: Iterable[str], endings: tuple[str, ...] = (), intervals: bool = True
    ) -> Self:
        """Return the focus that gives these measures and, if asked, their ``intervals``."""
        given = [measure for measure in measures if isinstance(measure, str)]
        named = tuple(dict.fromkeys(map(monitors_of, given)))
        monitors = {monitor for each in named for monitor in each}
        parts = {monitor.rpartition(".")[0] for monitor in monitors if intervals} - {""}
        monitors.update(part + statistic for part in parts for statistic in _BESIDE_A_SHARE)
        ranked = {m for each in given if names.rank(each) is not None for m in monitors_of(each)}
        return cls(named, frozenset(monitors), frozenset(ranked), endings)

    def adding(self, measures: Iterable[str]) -> Self:
        """Return a focus that also reads these measures, if the model has them."""
        more = (monitor for measure in measures for monitor in monitors_of(measure))
        return attrs.evolve(self, monitors=self.monitors.union(more))

    def finds_all_in(self, known: Collection[str]) -> bool:
        """Say whether each measure that was named may be of one of the ``known`` monitors."""
        return all(any(monitor in known for monitor in each) for each in self.named)

    def key(self) -> tuple[str, ...]:
        """Return a key that identifies this focus, and is the same in every process."""
        return *sorted(self.monitors), "/", *sorted(self.ranked), "/", *self.endings


def monitors_of(measure: str) -> tuple[str, ...]:
    """Return the monitors that a measure may be of, since ``"desk.wait"`` may be a whole name."""
    plain = names.unprefixed(measure)[1]
    wholes = measure, _GROUP.sub("", plain)
    return tuple(dict.fromkeys(filter(None, (*wholes, names.parts(wholes[1])[0]))))


def is_omitted(measure: str, omitted: Collection[str], grouped: bool = False) -> bool:
    """Say whether a measure is among what the readings have ``omitted``."""
    group = "[*]" if grouped or _GROUP.search(measure) else ""
    endings = [group] if names.rank(measure) is None else [group, f"{group}.p*"]
    return any(monitor + end in omitted for monitor in monitors_of(measure) for end in endings)
