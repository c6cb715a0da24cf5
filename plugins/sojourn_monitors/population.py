"""How many are in some part of a model, and how long they stay."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Any

from sojourn.kernel import BaseEnvironment, Statistics, moment


class _EntryTime(float):
    """A time of entry, with a key that tells apart those who entered at the same time."""

    key: object


class Population:
    """Counts those who enter and leave. ``stats`` has ``in_system`` and ``sojourn``.

    Args:
        env: The environment whose clock it follows.
        name: Its name in summaries, reports and the results of experiments.
        collect: Whether to keep the data, for percentiles and histograms.
    """

    def __init__(
        self, env: BaseEnvironment, *, name: str | None = None, collect: bool = False
    ) -> None:
        if not isinstance(env, BaseEnvironment):
            raise TypeError(f"a population's first argument is its environment, not {env!r}.")
        self.name = env.parts.add(self, name, "population")
        self.stats = Statistics(env, self.name)
        self._census: Any = None  # It keeps the targets and groups, if there are any.
        self._keys: dict[float, dict[object, Any]] = {}  # For the census: who entered at each time.
        self._env = env
        self._sojourn = self.stats.slot("sojourn", "sample")
        self._in_system = self.stats.slot("in_system", "time-series")
        self._entries: dict[float, int] = {}  # How many of those inside entered at each time.
        self._count = 0
        self._age = 0.0  # How long those who enter now have been inside already.
        if collect:
            self.stats.collect()

    @property
    def count(self) -> int:
        """How many are inside now."""
        return self._count

    def enter(self, **attributes: Any) -> float:
        """Record an entry, and return its time, which ``leave`` needs.

        It is grouped by these ``attributes``, or else by those of whoever is acting.
        """
        now = self._env.now - self._age if self._census is None else self._enter_census(attributes)
        self._entries[now] = self._entries.get(now, 0) + 1
        self._count += 1
        self._in_system.set(self._count)
        return now

    def leave(self, entered: float) -> None:
        """Record that someone who entered at the time ``entered`` has left."""
        if entered not in self._entries:
            raise ValueError(
                f"at {moment(self._env.now)} nobody is in {self.name!r} who entered at "
                f"{entered!r}. Give leave() what enter() returned, once."
            )
        if self._census is not None:
            self._leave_census(entered)
        self._entries[entered] -= 1
        if not self._entries[entered]:
            del self._entries[entered]
        self._count -= 1
        self._in_system.set(self._count)
        self._sojourn.add(self._env.now - entered)

    @contextlib.contextmanager
    def stay(self, **attributes: Any) -> Iterator[None]:
        """Enter at the start of a ``with`` block, and leave at its end."""
        entered = self.enter(**attributes)
        try:
            yield
        except GeneratorExit:  # The collector is closing an abandoned model: nobody has left.
            raise
        except BaseException:
            self.leave(entered)
            raise
        self.leave(entered)

    def times_so_far(self) -> dict[str, list[float]]:
        """Return, by statistic, how long each stay that is not over has lasted."""
        entries = self._entries.items()
        return {"sojourn": [self._env.now - time for time, count in entries for _ in range(count)]}

    def attach_census(self, census: Any) -> None:
        """Tell ``census`` who enters and leaves. ``stats`` calls this for targets and groups."""
        self._census = census

    def backdate_entries(self, age: float) -> None:
        """Take those who enter from now on to have entered ``age`` ago. ``preload`` calls this."""
        self._age = age

    def _enter_census(self, attributes: dict[str, Any]) -> float:
        entry, who = _EntryTime(self._env.now - self._age), self._env.active_process
        entry.key = object()
        self._census.enter(entry.key, {**getattr(who, "attributes", {}), **attributes})
        if self._age:
            self._census.backdate(entry.key, self._age)
        self._keys.setdefault(entry, {})[entry.key] = who
        return entry

    def _leave_census(self, entered: float) -> None:
        keys, key = self._keys[entered], getattr(entered, "key", None)
        if key not in keys:  # Given a plain time, take the caller's entry or else the earliest.
            who = self._env.active_process
            key = next((each for each in keys if keys[each] is who), next(iter(keys)))
        del keys[key]
        if not keys:
            del self._keys[entered]
        self._census.leave(key, None, None)

    def __repr__(self) -> str:
        return f"<Population {self.name!r} of {self._count}>"

    def _repr_html_(self) -> str:
        return self.stats._repr_html_()
