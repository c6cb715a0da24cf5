"""Read the JSON of the first release, which has only each run's figures."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from sojourn_experiments.result_data import PER_RUN_ONLY
from sojourn_experiments.running.readings import RANKS, READINGS

_READINGS = {*RANKS, *(each for kind in READINGS.values() for each in kind)}


def upgraded(document: dict[str, Any]) -> dict[str, Any]:
    """Return the same results as today's version would hold them."""
    scenarios, warnings = document["scenarios"], [*document["warnings"], PER_RUN_ONLY]
    labels, params = ([each[key] for each in scenarios] for key in ("label", "params"))
    everyone = dict.fromkeys(name for each in params for name in each)
    varied = [name for name in everyone if any(f", {name}=" in f", {each}" for each in labels)]
    main: set[str] = set()
    for scenario in scenarios:
        estimates = scenario["estimates"]
        for estimate in estimates.values():
            estimate["estimator"] = "per_run"
        scenario["runs"] = list(_runs(document, scenario))
        main.update(_main(estimates))
        if infinite := _restore_infinities(scenario):
            warnings.append(
                f"The file does not say which values of {infinite[0]} were infinite, nor their "
                "sign. The first that it lacks are taken to be inf."
            )
    ordered = [name for name in scenarios[0]["estimates"] if name in main]
    return {
        **document,
        "parameters": {
            "labels": labels,
            "named": False,
            "varied": varied,
            "shared": {name: value for name, value in params[0].items() if name not in varied},
            "defaults": {},
            "own": params,
        },
        "shown": None,
        "theory": [{} for _ in scenarios],
        "main": ordered,
        "table": ordered,
        "merged": [],
        "per_run_only": True,
        "warnings": warnings,
    }


def _runs(document: dict[str, Any], scenario: dict[str, Any]) -> Iterator[dict[str, Any]]:
    columns = {name: each["values"] for name, each in scenario["estimates"].items()}
    sums = [name.removesuffix(".sum") for name in columns if name.endswith(".sum")]
    samples = [name for name in sums if f"{name}.mean" in columns and f"{name}.count" in columns]
    for number in range(document["replications"]):
        if document["missing"] and all(each[number] is None for each in columns.values()):
            continue
        weights = {}  # If samples had weights, their total is the sum divided by the mean.
        for name in samples:
            total, mean, count = (columns[f"{name}.{k}"][number] for k in ("sum", "mean", "count"))
            if total and mean and not math.isclose(total / mean, count, rel_tol=1e-6):
                weights[name] = abs(total / mean)
        yield {"number": number, "weights": weights}


def _main(estimates: dict[str, Any]) -> Iterator[str]:
    """Yield the measures that a short table had: means, counts with no mean, the model's own."""
    for name, estimate in estimates.items():
        monitor, _, reading = name.rpartition(".")
        has_mean = estimates.get(f"{monitor}.mean", {}).get("n")
        is_counted = reading == "count" and any(estimate["values"]) and not has_mean
        is_the_models = not monitor or reading not in _READINGS
        if is_the_models or is_counted or (reading == "mean" and has_mean):
            yield name


def _restore_infinities(scenario: dict[str, Any]) -> list[str]:
    """Mark as infinite the nulls that an estimate counted. Return their measures' names."""
    found = []
    for name, estimate in scenario["estimates"].items():
        values = estimate["values"]
        if count := estimate["n"] - sum(each is not None for each in values):
            found.append(name)
            for run in [run for run in scenario["runs"] if values[run["number"]] is None][:count]:
                run.setdefault("infinite", {})[name] = math.inf
    return found
