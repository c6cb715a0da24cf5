"""The share of time that something in a model spends in each of its states."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any

from sojourn.kernel import BaseEnvironment, Statistics, bounded, guess


class StateMonitor(Mapping[Any, Any]):
    """Maps each state to a time series that is 1 while it lasts: its ``mean`` is the share.

    Args:
        env: The environment whose clock it follows.
        states: Every state that it can be in. It starts in the first.
        name: Its name in summaries, reports and the results of experiments.
    """

    __eq__, __hash__ = object.__eq__, object.__hash__

    def __init__(
        self, env: BaseEnvironment, states: Iterable[Hashable], *, name: str | None = None
    ) -> None:
        if not isinstance(env, BaseEnvironment):
            raise TypeError(f"a state monitor's first argument is its environment, not {env!r}.")
        if isinstance(states, str | set | frozenset) or not isinstance(states, Iterable):
            raise TypeError(f"states needs a list, with the first state first; not {states!r}.")
        listed = list(bounded(states, what="the number of states"))
        self._labels = {state: f"states[{getattr(state, 'name', state)}]" for state in listed}
        if not 0 < len(set(self._labels.values())) == len(listed):
            raise ValueError(f"states needs at least one state, and each only once: {listed!r}.")
        self.name = env.parts.add(self, name, "states")
        self.stats = Statistics(env, self.name)
        self._state = listed[0]
        self._slots = {
            state: self.stats.slot(label, "time-series", float(state is self._state))
            for state, label in self._labels.items()
        }
        self.stats.add_view("states", self)

    @property
    def state(self) -> Any:
        """The present state."""
        return self._state

    def record(self, state: Hashable) -> None:
        """Change to ``state``, now."""
        if state not in self._slots:
            raise ValueError(self._unknown(state))
        old, self._state = self._state, state
        if self._slots[old] is not self._slots[state]:
            self._slots[old].set(0)
            self._slots[state].set(1)

    def __getitem__(self, state: Hashable) -> Any:
        if state not in self._labels:
            raise KeyError(self._unknown(state))
        return getattr(self.stats, self._labels[state])

    def __iter__(self) -> Iterator[Any]:
        return iter(self._labels)

    def __len__(self) -> int:
        return len(self._labels)

    def __repr__(self) -> str:
        return f"<StateMonitor {self.name!r}, {self._state!r}>"

    def _unknown(self, state: Hashable) -> str:
        names = [str(each) for each in self._labels]
        return f"{self.name!r} has no state {state!r}.{guess(state, names)} It has: {[*self]}."
