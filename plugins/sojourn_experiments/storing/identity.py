"""What makes a study the same study: its code, its parameters, its seed and its settings."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Mapping
from typing import Any

from sojourn.support import default_registry
from sojourn_experiments.errors import some
from sojourn_experiments.fingerprints import code
from sojourn_experiments.fingerprints.survey import CodeScanner
from sojourn_experiments.running.checks import inputs
from sojourn_experiments.running.design import Design
from sojourn_experiments.running.replication import Plan
from sojourn_experiments.running.scenarios import plain

_MODEL, _VERSION = "the model", "the version of "
#: The name of the setting that holds Sojourn's own version.
RELEASE = f"{_VERSION}sojourn"


class Identity:
    """Makes the digests of a study's settings, parameters and code."""

    def __init__(self, plan: Plan, design: Design) -> None:
        self._plan, self._design = plan, design
        plugins = code.of_plugins(plan.registry or default_registry())
        self._survey = CodeScanner(plan.model, *plugins.values(), sparing=True)
        roots = {_MODEL: plan.model, **plugins}
        self._roots = {name: self._survey.digest(each) for name, each in roots.items()}
        # Cached by id, so that a large one is read once.
        self._parameters: dict[int, tuple[str, Any]] = {}

    def settings(self) -> dict[str, tuple[str, str]]:
        """Return the digest and the text of each setting that affects a replication."""
        plan, design = self._plan, self._design
        versions = {**design.versions, "python": design.versions["python"].rpartition(".")[0]}
        given = {
            "until": design.until,
            "warmup": design.warmup,
            **plan.options,
            "environment": plan.environment,
            "the choice of plugins": plan.registry or default_registry(),
            **{_VERSION + name: version for name, version in versions.items()},
            **{f"the parameter {name}": value for name, value in design.scenarios.shared.items()},
        }
        return {name: (self._digest(value), _spelled(value)) for name, value in given.items()}

    def key(self, params: Mapping[str, Any], seed: int) -> str:
        """Return a scenario's name in the store. It goes by the values, not by how they print."""
        defaults = self._design.scenarios.defaults
        digests = {name: self._digest(value) for name, value in params.items()}
        given = [
            (name, digest)
            for name, digest in sorted(digests.items())
            if name not in defaults or digest != self._digest(defaults[name])
        ]
        return self._survey.digest((seed, *given))

    def code(self) -> dict[str, str]:
        """Return the digest of each name that the model, or any parameter so far, leads to."""
        return {**self._roots, **self._survey.fingerprint()}

    def code_now(self) -> dict[str, str]:
        """Like ``code``, but look again, since a model may change its globals as it runs."""
        again = Identity(self._plan, self._design)
        for _, value in self._parameters.values():
            again._digest(value)
        return again.code()

    def _digest(self, value: Any) -> str:
        if id(value) not in self._parameters:
            self._parameters[id(value)] = self._survey.digest(value), value
        return self._parameters[id(value)][0]


class Inputs:
    """The files and the environment variables that a study's replications have read."""

    def __init__(self, store: str | os.PathLike[str]) -> None:
        #: By name. A file in the store's folder is named from there, since the two may be moved.
        self.digests: dict[str, str] = {}
        self._folder = os.path.join(os.path.dirname(os.path.abspath(store)), "")

    def add(self, found: Mapping[str, str]) -> list[str]:
        """Record what a replication has read. Return a message for each input that changed."""
        named = {name.removeprefix(self._folder): digest for name, digest in found.items()}
        return [
            _changed(n) for n, each in named.items() if self.digests.setdefault(n, each) != each
        ]

    def changed(self) -> list[str]:
        """Return a message for each input that has changed. A missing file may only have moved."""
        changes = []
        for name, digest in self.digests.items():
            is_file = not name.startswith(inputs.VARIABLE)
            now = inputs.digest_of(os.path.join(self._folder, name) if is_file else name)
            if now != digest and not (is_file and now == inputs.ABSENT):
                changes.append(_changed(name))
        return changes


def _changed(name: str) -> str:
    if name.startswith(inputs.VARIABLE):
        return f"the environment variable {name[1:]}, which the model reads, has changed"
    return f"the file {name}, which the model reads, has changed"


def _spelled(value: Any) -> str:
    """Spell a setting, so that the text ``"2"`` can be told from the number."""
    return repr(value[:60]) if isinstance(value, str) else str(plain(value))


def changed_settings(stored: Mapping[str, Any], now: Mapping[str, Any]) -> Iterator[str]:
    """Say how each setting differs."""
    for name in {**stored, **now}:
        (old, was), (new, current) = (each.get(name, ("", "not set")) for each in (stored, now))
        # A plugin that has come or gone matters only if the results show that it does.
        if old != new and ((old and new) or not name.startswith(_VERSION)):
            hint = " (naming a percentile as a measure sets it)" * (name == "percentiles")
            how = "has another value" if was == current else f"was {was}, and is now {current}"
            yield f"{name} {how}{hint}"


def changed_code(stored: Mapping[str, list[str]], now: Mapping[str, str]) -> Iterator[str]:
    """Name the code and the globals that differ.

    A name that only one side has is no change by itself: whatever refers to it has changed too,
    or belongs to a scenario that the other side lacks.
    """
    names = [name for name, digest in now.items() if digest not in stored.get(name, [digest])]
    if names:
        shown = some([name.replace("__main__.", "") for name in names])
        yield f"the model's code or its globals have changed ({shown})"


def changed_results(
    number: int, stored: Mapping[str, float], now: Mapping[str, float]
) -> Iterator[str]:
    """Say how a replication differs, beyond the rounding of another machine's maths library."""
    for name, was in stored.items():
        value = now.get(name, math.nan)
        if not (
            math.isclose(was, value, rel_tol=1e-9, abs_tol=0) or (was != was and value != value)
        ):
            yield (
                f"replication {number} gave {name} = {was:.10g}, and now gives {value:.10g}. "
                "Data or code that the model uses has changed, or it depends on something that the "
                "seed does not fix, such as the clock or the order of a set"
            )
            return
