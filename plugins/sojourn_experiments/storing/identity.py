"""What makes a study the same study: its code, its parameters, its seed and its settings."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from sojourn.registry import default_registry
from sojourn_experiments.fingerprints.survey import Survey
from sojourn_experiments.running.design import Design
from sojourn_experiments.running.replication import Plan
from sojourn_experiments.running.scenarios import plain

_MODEL = "the model"
_MOST_NAMED = 6


class Identity:
    """Sums up a study, and says how it differs from one that was stored."""

    def __init__(self, plan: Plan, design: Design) -> None:
        self._plan, self._design = plan, design
        self._survey = Survey(plan.model)
        self._model = self._survey.digest(plan.model)
        self._parameters: dict[int, tuple[str, Any]] = {}  # By id: a large one is read once.

    def settings(self) -> dict[str, tuple[str, str]]:
        """Return the digest and the spelling of all that decides a replication, but for code."""
        plan, design = self._plan, self._design
        versions = {**design.versions, "python": design.versions["python"].rpartition(".")[0]}
        given = {
            "until": design.until,
            "warmup": design.warmup,
            **plan.options,
            "environment": plan.environment,
            "the choice of plugins": plan.registry or default_registry(),
            **{f"the version of {name}": version for name, version in versions.items()},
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
        return {_MODEL: self._model, **self._survey.fingerprint()}

    def code_now(self) -> dict[str, str]:
        """Like ``code``, but look again, since a model may change its globals as it runs."""
        again = Identity(self._plan, self._design)
        for _, value in self._parameters.values():
            again._digest(value)
        return again.code()

    def _digest(self, value: Any) -> str:
        if id(value) not in self._parameters:
            self._parameters[id(value)] = self._survey.parameter(value), value
        return self._parameters[id(value)][0]


def _spelled(value: Any) -> str:
    """Spell a setting, so that the text ``"2"`` can be told from the number."""
    return repr(value[:60]) if isinstance(value, str) else str(plain(value))


def changed_settings(stored: Mapping[str, Any], now: Mapping[str, Any]) -> Iterator[str]:
    """Say how each setting differs."""
    for name in {**stored, **now}:
        (old, was), (new, current) = (each.get(name, ("", "not set")) for each in (stored, now))
        if old != new:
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
        more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
        shown = ", ".join(name.replace("__main__.", "") for name in names[:_MOST_NAMED])
        yield f"the model's code or its globals have changed ({shown}{more})"
