"""Read the times of arrivals and of tables of rates, which may be in a pandas index."""

from __future__ import annotations

import datetime as dt
import itertools
import math
from collections.abc import Sequence
from typing import Any

from sojourn.kernel import SECOND, Timebase, is_date, is_duration, is_missing, is_number, ratio
from sojourn.support import columns, remembered, rows, times_of_day
from sojourn_distributions.reading import checks


@remembered
def read_rates(
    owner: str, rates: Any, step: Any, period: Any
) -> tuple[tuple[tuple[Any, float], ...], tuple[float, ...], bool]:
    """Return each time with its rate, the times as numbers, and whether they are times of day."""
    times, values = _pairs(rates) if step is None else _steps(rates, step, period)
    checks.require(len(values) > 0, owner, "at least one rate", rates)
    pairs = tuple(zip(times, checks.amounts(owner, "rates", values), strict=True))
    return pairs, tuple(check_times(owner, times, ties=False)), _has_times_of_day(rates)


def _pairs(table: Any) -> tuple[Sequence[Any], Sequence[Any]]:
    try:
        pairs = rows.pairs("RateTable", table)
    except TypeError as error:
        plain = not columns.is_frame(table)
        raise TypeError(f"{error}{' A plain column of rates needs step=.' * plain}") from None
    return [time for time, _ in pairs], [rate for _, rate in pairs]


def _steps(column: Any, step: Any, period: Any) -> tuple[Sequence[Any], Sequence[Any]]:
    rates = columns.items(column)
    columns.refuse_total("RateTable", column, rates)
    if period is not None and is_duration(period) != is_duration(step):
        raise checks.mixed("RateTable", f"step={step!r}, period={period!r}")
    starts = _step_starts(column, step)
    if starts is not None:
        return _with_lulls(starts, rates, step, period)
    if rates and (period is None or period / step > len(rates) * (1 + 1e-12)):
        rates = (*rates, 0)
    return [index * step for index in range(len(rates))], rates


def _with_lulls(
    starts: Sequence[Any], rates: Sequence[Any], step: Any, period: Any
) -> tuple[Sequence[Any], Sequence[Any]]:
    """Add a rate of 0 wherever a step ends and no other starts."""
    offsets = check_times("RateTable", starts, ties=False)
    length = ratio(step, SECOND)
    last = math.inf if period is None else offsets[0] + ratio(period, SECOND)
    pairs = []
    for row, (start, following) in enumerate(zip(starts, [*offsets[1:], last], strict=True)):
        room = following - offsets[row]
        # Where the clocks change, a day is an hour longer or shorter than its step.
        slack = 3600 if length >= 86400 and getattr(start, "tzinfo", None) else 1e-7
        if room < length - slack and row + 1 < len(starts):
            raise ValueError(
                f"RateTable has step={step}, but in its index {starts[row + 1]} at position "
                f"{row + 1} follows {start}."
            )
        pairs.append((start, rates[row]))
        if room > length + slack:
            pairs.append((start + step, 0))
    return _pairs(pairs)


def check_times(owner: object, times: Sequence[Any], *, ties: bool) -> list[float]:
    """Refuse missing and unsorted times. Return them as numbers, or in seconds."""
    if times and is_date(times[0]) and times[0] == times[0]:
        for index, time in enumerate(times):
            if not (is_date(time) or is_missing(time)):
                raise TypeError(
                    f"{checks.title(owner)} has {time!r} at position {index}, among dates."
                )
        numbers = simulated_times(owner, times, Timebase("seconds", times[0]))
    else:
        numbers, _ = checks.measures(owner, "times", times)
    for index, (earlier, later) in enumerate(itertools.pairwise(numbers), 1):
        if later < earlier or (later == earlier and not ties):
            raise ValueError(
                f"{checks.title(owner)} needs its times in order, but {times[index]} at "
                f"position {index} follows {times[index - 1]}."
            )
    return numbers


def simulated_times(owner: object, times: Sequence[Any], timebase: Timebase) -> list[float]:
    """Convert times to simulated time. An error names the position of the one at fault."""
    numbers: list[float] = []
    try:
        for time in times:
            numbers.append(timebase.time(time))
    except (TypeError, ValueError) as error:
        kind = ValueError if is_missing(time) else type(error)
        raise kind(f"{checks.title(owner)}, at position {len(numbers)}: {error}") from None
    return numbers


def _step_starts(column: Any, step: Any) -> Sequence[Any] | None:
    """Return when each of a column of rates starts, or None if they follow on from time zero."""
    index = columns.index_of(column)
    if index is None or not len(index):
        return None
    labels = [getattr(label, "start_time", getattr(label, "left", label)) for label in index]
    if is_duration(step) and _has_times_of_day(column):
        spans = [span for label in labels for span in times_of_day.read(label)]
        times_of_day.refuse_afternoons(spans)
        fit = all(not span.days and span.end in (None, span.start + step) for span in spans)
        if fit and len(spans) == len(labels):
            return [span.start for span in spans]
    elif is_duration(step) and (is_date(labels[0]) or is_duration(labels[0])):
        return labels
    elif all(map(is_number, labels)):
        gaps = (
            [ratio(step, SECOND * unit) for unit in (1, 60, 3600)] if is_duration(step) else [step]
        )
        for gap in (1, *gaps):
            if all(abs(label - row * gap) <= 1e-6 * gap for row, label in enumerate(labels)):
                return None
    raise ValueError(
        f"with step=, RateTable takes the rates one after another from time zero, but their index "
        f"is {columns.first_labels(column)}. If those are times, make them and step= timedeltas, "
        "as in rates.set_axis(pandas.to_timedelta(rates.index, unit='h')), or leave out step=. "
        "If not, give rates.to_list()."
    )


def _has_times_of_day(column: Any) -> bool:
    """Say whether a column's index is times such as ``"09:00"``."""
    index = columns.index_of(column)
    first = None if index is None else next(iter(index), None)
    return isinstance(first, dt.time) or (isinstance(first, str) and ":" in first[:3])
