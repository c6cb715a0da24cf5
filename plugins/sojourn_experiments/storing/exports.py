"""Results for other programs to read: data frames and CSV."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from enum import Enum
from numbers import Number
from typing import Any

from sojourn.support import csv_line, output
from sojourn_experiments.estimating.estimate import Estimate
from sojourn_experiments.result_data import ResultData
from sojourn_experiments.running.scenarios import plain

FIGURES = ("mean", "low", "high", "sd", "n", "missing", "confidence")
_OF_POLARS = {bool, int, float, str, Decimal, date, datetime, time, timedelta}


def columns(results: ResultData, estimates: bool, typed: bool = False) -> dict[str, list[Any]]:
    """Return a tidy table, with a row for each estimate or for each finished replication.

    If it is ``typed``, for a data frame, parameters that are data are not turned into text.
    """
    scenarios = results._design.scenarios
    if estimates:
        rows = [
            (i, results._estimate(name, i))
            for i in range(len(scenarios))
            for name in results._names
        ]
        owners = [scenario for scenario, _ in rows]
        keys: dict[str, list[Any]] = {"measure": [each.name for _, each in rows]}
        body = figures([each for _, each in rows])
    else:
        owners = [scenario for scenario, _ in results._values]
        keys = {"batch" if results.batched else "replication": [n for _, n in results._values]}
        body = {}
        for name in results._names:
            own = [results._column(name, i) for i in range(len(scenarios))]
            body[name] = [own[scenario][number] for scenario, number in results._values]
    keys = {"seed": [results.seed] * len(owners), **keys}
    labelled = len(scenarios) > 1 or scenarios.named
    labels = {"scenario": [scenarios.labels[i] for i in owners]} if labelled else {}
    # A user's name may clash with one of our columns or with another name, so it gets a prefix.
    body = {f"measure:{n}" if n in keys or n in labels else n: v for n, v in body.items()}
    params = {}
    for name in dict.fromkeys([*scenarios.varied, *scenarios.shared]):
        given = [each.get(name) for each in scenarios.params]
        values = [*map(_datum, given)] if typed else of_one_type([*map(plain, given)])
        taken = name in labels or name in keys or name in body
        params[f"param:{name}" if taken else name] = [values[i] for i in owners]
    return {**labels, **params, **keys, **body}


def figures(estimates: Sequence[Estimate]) -> dict[str, list[Any]]:
    """Return the columns that describe estimates."""
    table = {key: [getattr(each, key) for each in estimates] for key in FIGURES}
    table["estimator"] = [estimator(each) for each in estimates]
    return {**table, "at_least": [each.at_least for each in estimates]}


def pandas_frame(pandas: Any, table: dict[str, list[Any]]) -> Any:
    """Return columns as a pandas frame. A gap does not turn whole numbers into floats."""
    for name, cells in table.items():
        if None in cells and {*map(type, cells)} == {int, type(None)}:
            table[name] = pandas.array(cells, "Int64" if _fit_int64(cells) else object)
    return pandas.DataFrame(table)


def polars_frame(polars: Any, table: dict[str, list[Any]]) -> Any:
    """Return columns as a Polars frame, in which each has one type."""
    for name, cells in table.items():
        kinds = {*map(type, cells)} - {type(None)}
        if len(kinds) > 1 or not kinds <= _OF_POLARS:
            table[name] = of_one_type([*map(plain, cells)])
    # Polars skips nulls, but one NaN would make a whole mean NaN.
    return polars.DataFrame(table).fill_nan(None)


def csv_text(table: dict[str, list[Any]]) -> str:
    """Return columns as CSV. No text becomes a formula, and NaN is an empty cell."""
    rows = [tuple(table), *zip(*table.values(), strict=True)]
    text = "".join(csv_line(row, str) + "\r\n" for row in rows)
    # Excel needs the mark to read UTF-8.
    return text if text.isascii() else output.BYTE_ORDER_MARK + text


def estimator(estimate: Estimate) -> str:
    """Name the kind of an estimate."""
    return "pooled" if estimate.pooled else "per_run"


def _datum(value: Any) -> Any:
    """Return a parameter as it is, if it is a single piece of data; or else as short text."""
    if getattr(getattr(value, "dtype", None), "kind", None) in ("m", "M") and not value.ndim:
        return value.astype(f"{value.dtype.kind}8[us]").item()
    is_data = isinstance(value, Number | date | time | timedelta | Enum)
    return value if is_data and not hasattr(value, "dtype") else plain(value)


def _fit_int64(cells: list[Any]) -> bool:
    return all(abs(cell) < 2**63 for cell in cells if cell is not None)


def of_one_type(values: list[Any]) -> list[Any]:
    """Return values of several types as floats, if all are numbers, or else as text."""
    types = {type(value) for value in values if value is not None}
    if len(types) < 2:
        return values
    convert = float if types == {int, float} else str
    return [None if value is None else convert(value) for value in values]
