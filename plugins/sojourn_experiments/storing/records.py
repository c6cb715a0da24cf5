"""The parts of results as plain data, which both formats share.

A new field of ``Design`` or ``Reading`` is stored with no change here, if it is plain data. Give it
a default, which older files then get.
"""

from __future__ import annotations

import contextlib
import os
import zlib
from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from sojourn_experiments.errors import UnusableFile
from sojourn_experiments.estimating.estimate import checked_confidence
from sojourn_experiments.estimating.measures import sketches
from sojourn_experiments.estimating.measures.reading import Reading
from sojourn_experiments.goals import Aim, Question
from sojourn_experiments.result_data import ResultData
from sojourn_experiments.running.design import Design
from sojourn_experiments.running.scenarios import Scenarios
from sojourn_experiments.storing.values import decode, encode

_SETTINGS = [each.name for each in attrs.fields(Design) if each.name != "scenarios"]
_DETAILS = [each.name for each in attrs.fields(Reading) if each.name not in ("values", "main")]


def of_design(design: Design) -> dict[str, Any]:
    """Return the settings. The scenarios are under ``"parameters"``."""
    scenarios = design.scenarios
    known: dict[int, Any] = {}  # A large value may be in every scenario of a grid.

    def encoded(params: Mapping[str, Any]) -> dict[str, Any]:
        for value in params.values():
            if id(value) not in known:
                known[id(value)] = encode(value)
        return {name: known[id(value)] for name, value in params.items()}

    varied = scenarios.varied
    parameters = {
        "labels": scenarios.labels,
        "named": scenarios.named,
        "varied": varied,
        "shared": encoded(scenarios.shared),
        "defaults": encoded(scenarios.defaults),
        "own": [encoded({n: each[n] for n in each if n in varied}) for each in scenarios.params],
    }
    return {**{name: getattr(design, name) for name in _SETTINGS}, "parameters": parameters}


def design_from(record: Mapping[str, Any]) -> Design:
    """Undo ``of_design``."""
    stored = record["parameters"]
    shared, defaults, *own = (
        {name: decode(value) for name, value in each.items()}
        for each in (stored["shared"], stored["defaults"], *stored["own"])
    )
    scenarios = Scenarios(own, shared)
    scenarios.labels, scenarios.named = [*stored["labels"]], bool(stored["named"])
    scenarios.varied, scenarios.defaults = [*stored["varied"]], defaults
    design = Design(scenarios=scenarios, **{n: record[n] for n in _SETTINGS if n in record})
    checked_confidence(design.confidence)
    require(len(own) == len(set(scenarios.labels)) == len(design.theory), "scenarios are missing")
    require(all(isinstance(each, str) for each in scenarios.labels), "a label is not text")
    numbers = (design.seed or 0, design.warmup, design.until or 0, *design.repeating)
    require(all(isinstance(each, int | float) for each in numbers), "a setting is not a number")
    shown = None if design.shown is None else tuple(design.shown)
    return attrs.evolve(
        design, shown=shown, repeating=tuple(design.repeating), fitted=tuple(design.fitted)
    )


def of_reading(reading: Reading) -> dict[str, Any]:
    """Return the fields of a reading that are not empty, apart from its values."""
    return {name: value for name in _DETAILS if (value := getattr(reading, name))}


def reading_from(values: dict[str, float], main: list[str], record: Mapping[str, Any]) -> Reading:
    """Undo ``of_reading``."""
    return Reading(values, main, **{name: record[name] for name in _DETAILS if name in record})


def check_reading(reading: Reading) -> None:
    """Find now any damage that would otherwise show only when a figure is pooled."""
    require(all(each >= 0 for each in reading.weights.values()), "a weight is negative")
    for packed in reading.sketches.values():
        values, weights = sketches.unpack(packed)
        require(len(values) == len(weights) and "exact" in packed, "a sketch is not whole")


def of_ending(results: ResultData) -> dict[str, Any]:
    """Return how a study ended: all of its results but the design and the readings."""
    facts = ("replications", "batched", "missing", "interrupted", "warnings")
    return {
        **{name: getattr(results, name) for name in facts},
        "table": results._shown,
        "merged": sorted(results._merged.items()),
        "per_run_only": results._per_run_only,
        "question": results._question and _of_question(results._question),
    }


def restore_ending(results: ResultData, record: Mapping[str, Any]) -> None:
    """Undo ``of_ending``."""
    results.missing, results.interrupted = int(record["missing"]), bool(record["interrupted"])
    results.warnings = tuple(map(str, record["warnings"]))
    results._shown = [results._name(name) for name in record["table"]]
    results._merged = {int(scenario): int(count) for scenario, count in record["merged"]}
    results._per_run_only = bool(record["per_run_only"])
    results._question = _question_from(record["question"]) if record.get("question") else None


def _of_question(question: Question) -> dict[str, Any]:
    return {**attrs.asdict(question, recurse=False), "reasons": [*question.reasons.items()]}


def _question_from(record: Mapping[str, Any]) -> Question:
    rebuilt: dict[str, Any] = {
        "goal": record["goal"] and Aim(*record["goal"]),
        "limits": tuple(Aim(*each) for each in record["limits"]),
        "reasons": {i: why if isinstance(why, int) else Aim(*why) for i, why in record["reasons"]},
        "ties": tuple(record["ties"]),
    }
    return Question(**{**record, **rebuilt})


def require(condition: object, otherwise: str) -> None:
    """Raise ``ValueError`` unless a condition holds. ``reading`` reports that as damage."""
    if not condition:
        raise ValueError(otherwise)


@contextlib.contextmanager
def reading(path: str | os.PathLike[str]) -> Iterator[None]:
    """Turn whatever goes wrong with a file's contents into one error that names the file."""
    try:
        yield
    except UnusableFile:
        raise
    except (
        ArithmeticError,
        AttributeError,
        LookupError,
        RecursionError,
        TypeError,
        ValueError,
        zlib.error,
    ) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
        cause = cause.partition(" with text ")[0]  # SQLite would go on to quote the bytes.
        raise UnusableFile(f"{os.fspath(path)} is damaged: {cause}.") from None


def check_version(path: str | os.PathLike[str], version: Any, newest: int) -> None:
    """Refuse a file that a later release has written."""
    require(isinstance(version, int) and version > 0, f"its version is {version!r}")
    if version > newest:
        raise UnusableFile(
            f"{os.fspath(path)} has version {version} of its format, and this Sojourn reads up to "
            f"version {newest}. Upgrade Sojourn to open this newer file."
        )
