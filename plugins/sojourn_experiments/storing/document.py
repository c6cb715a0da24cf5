"""Results as one JSON document, and back."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import attrs

from sojourn_experiments.errors import Failure, UnusableFile
from sojourn_experiments.estimating.estimate import Estimate
from sojourn_experiments.estimating.measures.reading import Reading
from sojourn_experiments.result_data import ResultData
from sojourn_experiments.running.checks import limits
from sojourn_experiments.running.scenarios import plain
from sojourn_experiments.storing import exports, first_version, records
from sojourn_experiments.storing.records import require
from sojourn_experiments.storing.values import dumps, loads

F = TypeVar("F", bound=ResultData)

VERSION = 3


def pieces(results: ResultData) -> Iterator[str]:
    """Yield the text, a measure at a time, so that the whole is never in memory."""
    main = {name for reading in results._readings.values() for name in reading.main}
    head = {
        "version": VERSION,
        **records.of_design(results._design),
        **records.of_ending(results),
        "main": [name for name in results._names if name in main],
        "failures": [attrs.asdict(failure) for failure in results.failures],
    }
    yield "{\n"
    yield from (f" {dumps(name)}: {dumps(value)},\n" for name, value in head.items())
    yield ' "scenarios": ['
    runs: list[list[tuple[int, Reading]]] = [[] for _ in results._design.scenarios.labels]
    for (scenario, number), reading in results._readings.items():
        runs[scenario].append((number, reading))
    texts: dict[int, Any] = {}
    for i, (label, params) in enumerate(results.scenarios.items()):
        texts.update({id(v): _param(v) for v in params.values() if id(v) not in texts})
        shown = {name: texts[id(value)] for name, value in params.items()}
        yield f'{"," * (i > 0)}\n  {{"label": {dumps(label)}, "params": {dumps(shown)},'
        yield '\n   "estimates": {'
        yield from _lines(f"{dumps(n)}: {dumps(_estimate(results, n, i))}" for n in results._names)
        yield '},\n   "runs": ['
        yield from _lines(dumps(_run(results, *each)) for each in runs[i])
        yield "]}"
    yield "\n ]\n}\n"


def load(kind: type[F], path: str | os.PathLike[str]) -> F:
    """Read what ``pieces`` wrote, in this release or an earlier one."""
    with records.reading(path):
        document = _parsed(path)
        version = document.get("version", 1)
        records.check_version(path, version, VERSION)
        count = document["replications"]
        require(0 < count <= limits.MOST_REPLICATIONS, f"it claims {count} replications")
        if version == 1:
            document = first_version.upgraded(document)
        design = records.design_from(document)
        require(len(document["scenarios"]) == len(design.scenarios), "a scenario is missing")
        readings = {
            (i, number): reading
            for i, scenario in enumerate(document["scenarios"])
            for number, reading in _readings(scenario, count, document["main"])
        }
        require(readings, "it has no replications")
        failures = tuple(Failure(**each) for each in document["failures"])
        results = kind(design, readings, count, failures, bool(document["batched"]))
        records.restore_ending(results, document)
        return results


def _parsed(path: str | os.PathLike[str]) -> dict[str, Any]:
    data = Path(path).read_bytes()
    is_object = data[:64].translate(None, b"\0\xef\xbb\xbf\xfe\xff").lstrip().startswith(b"{")
    document = loads(data) if is_object else {}
    if not ("scenarios" in document or {"version", "seed"} <= document.keys()):
        records.check_version(path, document.get("version", 1), VERSION)
        raise UnusableFile(
            f"{os.fspath(path)} is {'neither' if data else 'empty, and so neither'} a store nor "
            "the JSON of an experiment's results."
        )
    return dict(document)


def _lines(items: Iterable[str]) -> Iterator[str]:
    return (f"{',' * (i > 0)}\n    {item}" for i, item in enumerate(items))


def _estimate(results: ResultData, name: str, scenario: int) -> dict[str, Any]:
    estimate = results._estimate(name, scenario)
    return {
        **{key: _finite(getattr(estimate, key)) for key in exports.FIGURES[:-1]},
        "values": [*map(_finite, results._column(name, scenario))],
        "estimator": exports.estimator(estimate),
        "at_least": estimate.at_least,
    }


def _run(results: ResultData, number: int, reading: Reading) -> dict[str, Any]:
    """Return the parts of a reading that the ``values`` of the estimates do not hold."""
    values = reading.values
    gaps = {
        "absent": [name for name in results._names if name not in values],
        "infinite": {name: value for name, value in values.items() if math.isinf(value)},
    }
    return {"number": number, **{k: v for k, v in gaps.items() if v}, **records.of_reading(reading)}


def _readings(scenario: Any, count: int, main: list[str]) -> Iterator[tuple[int, Reading]]:
    columns = {}
    for name, estimate in scenario["estimates"].items():
        column = [math.nan if each is None else each * 1.0 for each in estimate["values"]]
        require(len(column) == count, f"{name} has {len(column)} values, and not {count}")
        is_plain = estimate["estimator"] == "per_run" and not estimate.get("at_least")
        if is_plain and estimate["mean"] is not None:
            agrees = math.isclose(Estimate(column).mean, estimate["mean"], rel_tol=1e-12)
            require(agrees, f"the values of {name} do not have the mean that it states")
        columns[name] = column
    for number in set(range(count)) - {run["number"] for run in scenario["runs"]}:
        require(all(math.isnan(each[number]) for each in columns.values()), "a run is missing")
    for run in scenario["runs"]:
        number, absent = run["number"], set(run.get("absent", ()))
        require(0 <= number < count, f"it has a replication numbered {number}")
        values = {name: own[number] for name, own in columns.items() if name not in absent}
        values.update({name: float(each) for name, each in run.get("infinite", {}).items()})
        reading = records.reading_from(values, main, run)
        records.check_reading(reading)
        yield number, reading


def _param(value: Any) -> Any:
    shown = plain(value)
    return str(shown) if isinstance(shown, float) and not math.isfinite(shown) else shown


def _finite(number: float) -> float | None:
    return number if math.isfinite(number) else None
