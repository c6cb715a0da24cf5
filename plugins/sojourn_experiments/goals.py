"""What is wanted of a scenario: a measure to make least or greatest, and constraints."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import attrs

from sojourn.kernel import is_number
from sojourn_experiments.estimating import pooling
from sojourn_experiments.estimating.estimate import number
from sojourn_experiments.estimating.measures import names, unfinished
from sojourn_experiments.estimating.measures.reading import Reading
from sojourn_experiments.result_data import ResultData
from sojourn_experiments.running import groups

_BOUND = re.compile(r"\s*([<>])=?\s*(\S+?)\s*(?:(?:\+-|\+/-|±)\s*(\S+))?\s*")
#: The tolerance of a constraint, as a share of its bound, unless the user says.
USUAL_TOLERANCE = 0.01


class Aim(NamedTuple):
    """An objective or a constraint. ``sign`` is 1 if the measure should be low, and -1 if high."""

    measure: str
    sign: int
    tolerance: float  #: It is 0 while a search has yet to choose it.
    bound: float = 0.0

    def __str__(self) -> str:
        return f"{self.measure} {'<=' if self.sign > 0 else '>='} {number(self.bound)}"


@attrs.frozen(kw_only=True)
class Question:
    """The goal and the constraints of a choice, and how its race ended. A page opens with it."""

    goal: Aim | None  #: None for a roster.
    limits: tuple[Aim, ...]
    chosen: int | None  #: The position of the leader, if any meets the limits.
    settled: bool
    #: For each scenario that is out: the limit that it missed, or the scenario that beat it.
    reasons: Mapping[int, Aim | int]
    ties: tuple[str, ...]
    cost: float | None


def objective(measure: Any, goal: Any, tolerance: Any, optional: bool = False) -> Aim:
    """Read what to make least or greatest. An ``optional`` tolerance is 0 if it is left out."""
    names.check(measure)
    if goal not in ("min", "max"):
        raise ValueError(f"goal must be 'min' or 'max', not {goal!r}.")
    sign = 1 if goal == "min" else -1
    if optional and tolerance is None:
        return Aim(measure, sign, 0.0)
    if not (is_number(tolerance) and 0 < tolerance < math.inf):
        raise ValueError(
            f"tolerance must be a positive number, the least difference in {measure} that "
            f"matters; not {tolerance!r}."
        )
    return Aim(measure, sign, float(tolerance))


def constraints(such_that: Any, option: str = "such_that", optional: bool = False) -> list[Aim]:
    """Read ``{"desk.answered": ">= 0.8", "desk.wait": "<= 30 +- 2"}``.

    A tolerance that is left out is 0 if it is ``optional``, and otherwise 1% of the bound.
    """
    if such_that is None:
        return []
    if not (isinstance(such_that, Mapping) and all(isinstance(key, str) for key in such_that)):
        raise TypeError(
            f"{option} must name its measures, as in {{'desk.wait': '<= 30'}}; not {such_that!r}."
        )
    return [_constraint(measure, text, optional) for measure, text in such_that.items()]


def _constraint(measure: str, text: Any, optional: bool) -> Aim:
    match = _BOUND.fullmatch(text) if isinstance(text, str) else None
    bound = _figure(match[2]) if match else math.nan
    if match is None or not math.isfinite(bound):
        raise ValueError(
            f"the constraint on {measure!r} must be like '>= 0.8' or, with a tolerance, "
            f"'<= 30 +- 2'; not {text!r}."
        )
    usual = 0.0 if optional else USUAL_TOLERANCE * abs(bound)
    tolerance = _figure(match[3]) if match[3] else usual
    if not ((optional and not tolerance) or 0 < tolerance < math.inf):
        raise ValueError(
            f"the constraint on {measure!r} needs a positive tolerance, as in "
            f"'{match[1]}= {match[2]} +- 0.01'; not {text!r}."
        )
    return Aim(measure, 1 if match[1] == "<" else -1, tolerance, bound)


def _figure(word: str) -> float:
    try:
        return float(word[:-1]) / 100 if word.endswith("%") else float(word)
    except ValueError:
        return math.nan


@attrs.frozen
class AimReader:
    """Reads some measures from a replication, each as a value and the weight that it has."""

    aims: list[Aim]  #: The objective, if there is one, and then each constraint.
    #: For each aim, the position of the one that the user gave. One with a ``*`` gives several.
    sources: list[int]
    # For each aim: whether it is pooled, its measure, its monitor, and whether the times of
    # unfinished customers can count.
    _kinds: list[tuple[bool, str, str, bool]]
    _groups: Mapping[tuple[str, ...], Any]

    @classmethod
    def of(cls, results: ResultData, goal: Aim | None, limits: Sequence[Aim]) -> AimReader:
        """Resolve the measures' names in the first results. A ``*`` stands for each group."""
        aims = [] if goal is None else [goal._replace(measure=_known(results, goal.measure))]
        sources = [0] * len(aims)
        for place, limit in enumerate(limits, len(aims)):
            aims += [limit._replace(measure=name) for name in _each_group(results, limit.measure)]
            sources += [place] * (len(aims) - len(sources))
        kinds = []
        for name, *_ in aims:
            pooled, plain = results._kind(name)
            kinds.append(
                (pooled, plain, names.parts(plain)[0], results._may_count_unfinished(name))
            )
        return cls(aims, sources, kinds, results._groups)

    def read(self, reading: Reading) -> list[tuple[float, ...]]:
        """Return each aim's value and weight, and then both with unfinished customers counted."""
        reading = groups.with_absent(reading, self._groups) if self._groups else reading
        rows: list[tuple[float, ...]] = []
        for pooled, measure, monitor, may_count in self._kinds:
            plain = whole = _weighed(measure, monitor, pooled, reading)
            if may_count and monitor in reading.unfinished:
                whole = _weighed(measure, monitor, pooled, unfinished.counted(measure, reading))
            rows.append(plain + whole)
        return rows


def _weighed(measure: str, monitor: str, pooled: bool, reading: Reading) -> tuple[float, float]:
    """Return a measure's value in a run, and its weight. A missing value has a weight of 0."""
    value = pooling.value_of(measure, reading)
    if math.isinf(value):
        raise ValueError(f"{measure} is {value} in a replication, and so has no mean.")
    if math.isnan(value):
        return 0.0, 0.0
    return value, pooling.weight_of(monitor, reading) if pooled else 1.0


def _known(results: ResultData, measure: str, needed: bool = True) -> str:
    """Resolve a name. If no run has a value for it, raise if it is ``needed``, or return ""."""
    name = results._name(measure)
    pooled, plain = results._kind(name)
    if pooled and not plain.endswith(".mean"):
        raise ValueError(
            f"a choice goes by means and shares, and {plain} is neither. For a percentile, use "
            f"the share within a target, from stats.within(...); or else 'per_run:{plain}'."
        )
    runs = results._readings.values()
    if any(not math.isnan(pooling.value_of(plain, run)) for run in runs) or any(
        results._estimate(name, place).n for place in range(len(results.scenarios))
    ):
        return name
    if needed:
        raise ValueError(f"{plain} has no value in any of the first replications.")
    return ""


def _each_group(results: ResultData, measure: str) -> list[str]:
    if "=*" not in measure:
        return [_known(results, measure)]
    # A group with no customers, such as an hour of the night, has no target to miss.
    found = [_known(results, name, False) for name in results._each([measure])]
    if not any(found):
        raise LookupError(f"no group with any data matches {measure!r}.")
    return list(filter(None, found))
