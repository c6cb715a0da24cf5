"""Results for other programs to read: columns, CSV and JSON, and files that are always whole."""

from __future__ import annotations

import csv
import io
import json
import math
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

from sojourn_experiments.scenarios import plain
from sojourn_monitors.cells import text_cell
from sojourn_monitors.output import BYTE_ORDER_MARK

if TYPE_CHECKING:
    from sojourn_experiments.results import Results

_FIGURES = ("mean", "low", "high", "sd", "n", "missing", "confidence")


def columns(results: Results, estimates: bool) -> dict[str, list[Any]]:
    """Return a tidy table, with a row for each estimate or for each finished replication."""
    scenarios = results._design.scenarios
    if estimates:
        rows = [
            (i, results.estimate(name, label))
            for i, label in enumerate(results.scenarios)
            for name in results._names
        ]
        owners = [scenario for scenario, _ in rows]
        keys: dict[str, list[Any]] = {"measure": [each.name for _, each in rows]}
        body = {key: [getattr(each, key) for _, each in rows] for key in _FIGURES}
    else:
        owners = [scenario for scenario, _ in results._values]
        keys = {"batch" if results.batched else "replication": [n for _, n in results._values]}
        runs = results._values.values()
        body = {name: [run.get(name, math.nan) for run in runs] for name in results._names}
    keys = {"seed": [results.seed] * len(owners), **keys}
    labels = {"scenario": [scenarios.labels[i] for i in owners]} if len(scenarios) > 1 else {}
    # The user's names may be ours, or each other's, and no column may take another's place.
    body = {f"measure:{n}" if n in keys or n in labels else n: v for n, v in body.items()}
    params = {}
    for name in dict.fromkeys([*scenarios.varied, *scenarios.shared]):
        values = _of_one_type([plain(each.get(name)) for each in scenarios.params])
        taken = name in labels or name in keys or name in body
        params[f"param:{name}" if taken else name] = [values[i] for i in owners]
    return {**labels, **params, **keys, **body}


def csv_text(table: dict[str, list[Any]]) -> str:
    """Return columns as CSV. No text becomes a formula, and NaN is an empty cell."""
    out = io.StringIO()
    rows = [tuple(table), *zip(*table.values(), strict=True)]
    csv.writer(out).writerows(map(_csv_cell, row) for row in rows)
    text = out.getvalue()
    return text if text.isascii() else BYTE_ORDER_MARK + text  # Or Excel misreads the names.


def json_text(results: Results) -> str:
    """Return all of the results as strict JSON, in which what is not finite is null."""
    design = results._design
    settings = ("model", "seed", "until", "warmup", "unit", "environment", "confidence")
    facts = ("versions", "replications", "batched", "missing", "interrupted", "warnings")
    document = {
        **{name: getattr(design, name) for name in settings},
        **{name: getattr(results, name) for name in facts},
        "failures": [attrs.asdict(failure) for failure in results.failures],
        "scenarios": list(_json_scenarios(results)),
    }
    return json.dumps(document, indent=1, allow_nan=False) + "\n"


def write(path: str | os.PathLike[str], text: str) -> None:
    """Put ``text`` at ``path`` in one step, so that a failure leaves the old file as it was."""
    data = text.encode("utf-8", "backslashreplace")
    target = Path(path)
    if target.exists() and not target.is_file():  # A pipe or a device cannot be replaced.
        target.write_bytes(data)
        return
    target = target.resolve()
    draft = target.with_name(f".sojourn-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def _json_scenarios(results: Results) -> Iterator[dict[str, Any]]:
    for i, (label, params) in enumerate(results.scenarios.items()):
        estimates = {}
        for name in results.measures:
            estimate = results.estimate(name, label)
            estimates[name] = {
                **{key: _finite(getattr(estimate, key)) for key in _FIGURES[:-1]},
                "values": [_finite(value) for value in results._column(name, i)],
            }
        shown = {name: _json_param(plain(value)) for name, value in params.items()}
        yield {"label": label, "params": shown, "estimates": estimates}


def _json_param(value: Any) -> Any:
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _finite(number: float) -> float | None:
    return number if math.isfinite(number) else None


def _csv_cell(value: Any) -> Any:
    return text_cell(value) if isinstance(value, str) else value if value == value else None


def _of_one_type(values: list[Any]) -> list[Any]:
    types = {type(value) for value in values if value is not None}
    if len(types) < 2:
        return values
    convert = float if types == {int, float} else str
    return [None if value is None else convert(value) for value in values]
