"""Keep each replication in a process apart from those that came before it."""

from __future__ import annotations

import contextlib
import copy
import functools
import time
from collections.abc import Callable, Iterator, Mapping
from pickle import PicklingError
from typing import Any, TypeAlias, TypeVar

from sojourn.support import Registry
from sojourn_experiments.errors import InvalidStudy, ModelError, some
from sojourn_experiments.fingerprints import code
from sojourn_experiments.fingerprints.digests import SCALARS, is_flat
from sojourn_experiments.running.checks.shared import Shared
from sojourn_experiments.running.checks.silence import silenced
from sojourn_experiments.workers import generators

T = TypeVar("T")
#: Gives the figures of a result, each under any name.
Figures: TypeAlias = Callable[[T], Mapping[Any, Any]]

#: A check that is due in this many first replications is always made, however long it takes.
_ALWAYS_CHECKED = 8
#: After those, checks of the globals may take this share of the time of the replications.
_SHARE, _FREE_SECONDS = 0.05, 0.05


class Isolation:
    """Keeps one call's replications apart, in one process. A pickled copy starts afresh."""

    def __init__(self, model: Any, environment: Any, registry: Registry) -> None:
        self._arguments = model, environment, registry
        #: The scenarios whose bare numbers have been checked, as their parameters by id.
        self.probed: dict[int, Any] = {}
        self._parameters: dict[tuple[str, int], tuple[Any, dict[str, Any]]] = {}
        self._checked: dict[int, Any] = {}
        self._runs, self._next_check = 0, 1
        self._allowance = _FREE_SECONDS
        self._stand_ins: Mapping[int, Any] = {}  # Only during a rehearsal.

    def __reduce__(self) -> tuple[Any, ...]:
        return Isolation, self._arguments

    @functools.cached_property
    def shared(self) -> Shared:
        """All that the model reaches, with how it was before the first replication."""
        model, environment, registry = self._arguments
        plugins = code.of_plugins(registry)
        roots = [("model", model), ("environment", environment), *plugins.items()]
        return Shared(roots, code.packages_of(model, *plugins.values()))

    def generators(self, params: Mapping[str, Any]) -> dict[str, Any]:
        """Return the generators that the model and these parameters lead to, by name."""
        found = self.shared.generators
        for name in sorted(params):
            value = params[name]
            if not is_flat(value):
                if (name, id(value)) not in self._parameters:
                    copied = _copy(name, value, {}) is not value
                    self._parameters[name, id(value)] = value, self.shared.add(name, value, copied)
                own = self._parameters[name, id(value)][1]
                found = found | {f"{each} ({name})": own[each] for each in own}
        return found

    def copies(self, params: Mapping[str, Any]) -> dict[str, Any]:
        """Copy the parameters, so that a model which changes one does not affect the next run.

        Generators are seeded instead. Two copies of one would give the same numbers.
        """
        if all(map(is_flat, params.values())):
            return dict(params)
        kept = *generators.process_wide().values(), *self.generators(params).values()
        memo = {**{id(each): each for each in kept}, **self._stand_ins}
        return {name: _copy(name, value, dict(memo)) for name, value in params.items()}

    @contextlib.contextmanager
    def rehearsal(self, params: Mapping[str, Any]) -> Iterator[None]:
        """Let the model run on its globals as they first were, and throw away all its output."""
        self.generators(params)  # This finds the outputs among the parameters.
        if self._stand_ins:  # One rehearsal may be inside another.
            with self.shared.as_at_first(self._stand_ins):
                yield
            return
        with silenced(self.shared.outputs) as stand_ins, self.shared.as_at_first(stand_ins):
            self._stand_ins = stand_ins
            try:
                yield
            finally:
                self._stand_ins = {}

    def checked(self, params: Mapping[str, Any], run: Callable[[], T], figures: Figures[T]) -> T:
        """Return ``run()``, unless its ``figures`` depend on what earlier replications left behind.

        A model may well keep a cache or a log in a global. So once a global has changed, the
        replication is run again without the change. That is done early in each scenario, and
        then ever more seldom.
        """

        def rerun() -> Mapping[Any, Any]:
            with self.rehearsal(params):
                try:
                    return figures(run())
                except Exception as error:
                    return {"": repr(error)}

        self.generators(params)  # This records the globals of any function among the parameters.
        began, changed = time.perf_counter(), []
        due = self._runs >= self._next_check or id(params) not in self._checked
        if self._runs and due and (self._runs < _ALWAYS_CHECKED or self._allowance > 0):
            self._checked[id(params)], self._next_check = params, 2 * self._runs + 1
            changed = [*self.shared.changed(), *self.shared.hidden]
        self._runs += 1
        checking = time.perf_counter() - began
        try:
            result = run()
        except Exception as error:
            if changed and not isinstance(error, InvalidStudy):
                self._compare({"": repr(error)}, rerun, changed)
            raise
        running = time.perf_counter() - began - checking
        if changed:
            self._compare(figures(result), rerun, changed)
        self._allowance += (1 + _SHARE) * running - (time.perf_counter() - began)
        return result

    def _compare(
        self, found: Mapping[Any, Any], again: Callable[[], Mapping[Any, Any]], changed: list[str]
    ) -> None:
        """Raise if a run on the first globals differs. The key of an error is the empty string."""
        if not (differing := _differing(found, clean := again())):
            return
        if "" in clean and "" not in found:  # The model cannot be run twice, so nothing is known.
            return
        if differing <= _differing(clean, again()):  # They differ in every run, as real time does.
            changed = self.shared.hidden
        if changed:
            raise InvalidStudy(
                "The results of a replication depend on what an earlier one left in a global: "
                f"{some(changed)}. Make it inside the model, or pass it in params=, which gives "
                "each replication its own copy."
            )


def _differing(one: Mapping[Any, Any], other: Mapping[Any, Any]) -> set[Any]:
    return {name for name in {*one, *other} if repr(one.get(name)) != repr(other.get(name))}


def _copy(name: str, value: Any, kept: dict[int, Any]) -> Any:
    if type(value) is dict and SCALARS.issuperset(map(type, (*value, *value.values()))):
        return value.copy()  # A roster may have hundreds of shifts.
    try:
        return copy.deepcopy(value, kept)
    except (TypeError, copy.Error, PicklingError, NotImplementedError):
        if isinstance(value, Iterator):
            raise ModelError(
                f"the parameter {name!r} is an iterator, which one replication would use up. "
                "Pass a list, or a function that makes it."
            ) from None
        return value
