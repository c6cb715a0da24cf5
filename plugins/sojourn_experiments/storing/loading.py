"""Results from a store or a JSON file, with no model."""

from __future__ import annotations

import contextlib
import os
from typing import Any, TypeVar

import attrs

from sojourn.support import output
from sojourn_experiments import cautions
from sojourn_experiments.errors import Failure, UnusableFile
from sojourn_experiments.result_data import ResultData
from sojourn_experiments.running.design import Design
from sojourn_experiments.running.replication import RunResult
from sojourn_experiments.running.scenarios import Scenarios, distinct
from sojourn_experiments.storing import document, records
from sojourn_experiments.storing.database import Database
from sojourn_experiments.storing.rows import RowCodec
from sojourn_experiments.workers.work import RunKey

F = TypeVar("F", bound=ResultData)


def load(kind: type[F], path: str | os.PathLike[str]) -> F:
    """Read a file, of whichever format its first bytes show."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"load() needs the path of a store or a JSON file, not {path!r}.")
    if not output.is_database(path):
        return document.load(kind, path)
    with contextlib.closing(Database(path, writing=False)) as database, database.transaction():
        return _from_store(kind, database)


def _from_store(kind: type[F], database: Database) -> F:
    requests = database.notes("request")
    if not requests:
        raise UnusableFile(
            f"{database.path} has no results to show yet. If it holds a search that has not "
            "reached its final race, run the search again, and it will go on."
        )
    last = requests[-1]
    # The finalists of a search have a seed of their own, and pair with no other scenarios.
    seed = database.note("study")["seed"]
    together = [each for each in requests if each["design"]["seed"] == seed]
    design, keys = _merged(together if last["design"]["seed"] == seed else [last])
    rows, failures, counts = RowCodec(database), [], []
    outcomes: dict[RunKey, RunResult] = {}
    wanted = dict.fromkeys(last["keys"], last["count"])
    for i, (key, label) in enumerate(zip(keys, design.scenarios.labels, strict=True)):
        counts.append(wanted.get(key, 0))
        for row in database.rows(key):
            counts[i] = max(counts[i], row.number + 1)
            if isinstance(outcome := rows.outcome(row), RunResult):
                outcomes[i, row.number] = outcome
            else:
                failures.append(Failure(label, last["design"]["seed"], row.number, *outcome))
    if not outcomes:
        cause = f" {failures[0]}" if failures else ""
        raise UnusableFile(f"no replication in {database.path} has finished yet.{cause}")
    readings = {task: each.reading for task, each in outcomes.items()}
    results = kind(design, readings, max(counts), tuple(failures), False)
    ending = last.get("ending", {})
    as_it_ended = ending.get("finished"), ending.get("replications"), last["keys"]
    if as_it_ended == (len(readings), max(counts), keys):
        records.restore_ending(results, ending)
        return results
    results.missing = sum(counts) - len(readings)
    unrun = "the study has not been run to its end" * (results.missing > len(failures))
    results.warnings = (
        *cautions.of_losses(results, unrun),
        *["The race for a choice has not been run to its end."] * (last["race"] and not ending),
        *cautions.of_replications(results, outcomes, (), last["terminating"]),
    )
    return results


def _merged(requests: list[Any]) -> tuple[Design, list[str]]:
    """Return the last request's design, with the scenarios of all; and the keys of those."""
    last, keys = records.design_from(requests[-1]["design"]), requests[-1]["keys"]
    if {key for each in requests for key in each["keys"]} == set(keys):
        return last, keys
    found: dict[str, tuple[str, dict[str, Any], dict[str, float]]] = {}
    named = False
    for request in requests:
        design = records.design_from(request["design"])
        scenarios, named = design.scenarios, named or design.scenarios.named
        for i, key in enumerate(request["keys"]):
            own = {n: value for n, value in scenarios.params[i].items() if n in scenarios.varied}
            found[key] = scenarios.labels[i] or "defaults", own, design.theory[i]
    labels, params, theory = zip(*found.values(), strict=True)
    merged = Scenarios(params, last.scenarios.shared)
    merged.labels, merged.named = distinct([*labels]), named
    merged.fill_in(last.scenarios.defaults)
    return attrs.evolve(last, scenarios=merged, theory=[*theory]), [*found]
