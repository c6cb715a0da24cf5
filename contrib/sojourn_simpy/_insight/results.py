"""Turn the records of a script's environments into the results of an experiment."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Iterator, Sequence

import attrs

from sojourn_environments.api import some
from sojourn_experiments import Results
from sojourn_experiments.api import growing, number, results_from_readings
from sojourn_simpy._insight.diagnosis import TROUBLES
from sojourn_simpy._insight.files import Listened
from sojourn_simpy._insight.recording import RunRecord
from sojourn_simpy._insight.scenarios import INPUT_FILE, scenarios_of

#: The measures of each resource that a table shows, unless they are always zero.
_SHOWN = (
    *("wait.mean", "wait.p95", "queue_length.mean", "busy.mean", "utilization.mean"),
    *("level.mean", "put_wait.mean", "get_wait.mean"),
    *("put_queue_length.mean", "get_queue_length.mean"),
    *("served.count", "reneged.count", "preempted.count"),
)
#: These are shown even if they are always zero.
_ALWAYS = ("wait.mean", "utilization.mean", "level.mean")
_MOST_SHOWN = 30
_MOST_NAMED = 3


def results_of(
    own: Sequence[RunRecord],
    workers: Sequence[RunRecord | None],
    listened: Listened,
    model: str,
    warmup: float,
    by: Sequence[str] | None,
) -> Results:
    """Return the results of the runs of this process, and of those of its workers."""
    # Workers finish in any order. Sorting by a digest fixes one that does not go by the figures.
    every = [*own, *sorted((each for each in workers if each is not None), key=_digest)]
    # Runs that failed are kept if there are no others, since a model may stop by an error.
    if any(each.parts and not (each.why_left_out or each.failed) for each in every):
        cut_short = "an error or Ctrl-C came before the end"
        every = [
            attrs.evolve(each, why_left_out=cut_short) if each.failed else each for each in every
        ]
    records = [each for each in every if each.parts and not each.why_left_out]
    scenarios = scenarios_of(records, listened, by, sort=bool(workers))
    groups = list(scenarios.values()) or [[]]
    repeats = [_count_repeats(group) for group in groups]
    ends = {each.end for each in records}
    parts = list(dict.fromkeys(name for each in records for name in each.parts))
    results = results_from_readings(
        [[record.reading for record in group] for group in groups],
        [dict(key) for key in scenarios] or None,
        model=model,
        until=ends.pop() if len(ends) == 1 else None,
        warmup=warmup,
        environment="simpy",
        shown=tuple(_shown(parts[:_MOST_SHOWN], records)),
        repeating=tuple(position for position, count in enumerate(repeats) if count),
    )
    warnings = list(_omissions(every, workers.count(None)))
    known = {name for each in records for name in each.variables}
    if unknown := [name for name in by or () if name not in known and INPUT_FILE not in name]:
        warnings.append(f"No run has a variable named {unknown[0]!r} to tell scenarios by.")
    for label, group, count in zip(results.scenarios, groups, repeats, strict=True):
        warnings += _scenario_warnings(f" with {label}" if label else "", group, count)
    warnings += _troubles(every)
    if len(parts) > _MOST_SHOWN:
        warnings.append(f"The table has the first {_MOST_SHOWN} of {len(parts):,} resources.")
    results.warnings = tuple(warnings)
    return results


def _digest(record: RunRecord) -> bytes:
    history = record.reading.values, record.end, record.checksum
    return hashlib.sha256(repr(history).encode()).digest()


def _count_repeats(records: Sequence[RunRecord]) -> int:
    """Count the runs that are the same as an earlier one. Empty runs can be so by chance."""
    used = [
        each for each in records if any(_shows_use(*item) for item in each.reading.values.items())
    ]
    used = used or list(records)
    return len(used) - len({_digest(each) for each in used})


def _shows_use(measure: str, value: float) -> bool:
    return measure.endswith("wait.count") and value > 0


def _shown(parts: Sequence[str], records: Sequence[RunRecord]) -> Iterator[str]:
    for part in parts:
        for ending in _SHOWN:
            values = [each.reading.values.get(f"{part}.{ending}") for each in records]
            known = [value for value in values if value is not None and value == value]
            monitor = f"{part}.{ending.partition('.')[0]}"
            has_unfinished = any(monitor in each.reading.unfinished for each in records)
            if any(known) or (known and ending in _ALWAYS) or has_unfinished:
                yield f"{part}.{ending}"


def _omissions(records: Sequence[RunRecord], unread: int) -> Iterator[str]:
    """Say what has not been measured."""
    if not any(each.parts for each in records) and not unread:
        yield (
            "No environment of the drop-in ran with a resource, container or store in it. "
            "Code that imported SimPy before install() was called still uses SimPy."
        )
    for reason, count in Counter(each.why_left_out for each in records if each.parts).items():
        if reason:
            yield f"{_runs(count)} left out: {reason}."
    if unread:
        yield f"{_runs(unread)} left out: a worker was killed, or was still at work."
    if any(each.failed and not each.why_left_out for each in records):
        yield "Each run ended with an error, and counts as far as it got."
    yield from dict.fromkeys(caution for each in records for caution in each.warnings)


def _scenario_warnings(where: str, records: Sequence[RunRecord], repeats: int) -> Iterator[str]:
    """Say what is wrong with the runs of one scenario."""
    if repeats:
        yield (
            f"{repeats:,} of {len(records):,} runs repeated another exactly{where}, so there is no "
            "interval. If the model is random, give each run a seed of its own."
        )
    queues = [
        f"{name} (mean {number(round(mean, 1))}, finally {number(round(last, 1))})"
        for name, mean, last in growing([(each.reading.values, {}) for each in records])
    ]
    if queues:
        yield (
            f"Still growing at the end of the run{where}: "
            f"{', '.join(some(queues, str, _MOST_NAMED))}. The waits depend on the length of "
            "the run."
        )


def _troubles(records: Sequence[RunRecord]) -> Iterator[str]:
    """Give the first example of each kind of trouble that the diagnoses found."""
    for field, heading in TROUBLES.items():
        found = [each.troubles[field] for each in records if field in each.troubles]
        if found:
            share = f" (in {len(found):,} of {len(records):,} runs)" if len(records) > 1 else ""
            yield "\n".join([f"{heading}{share}:", *(f"  {line}" for line in found[0])])


def _runs(count: int) -> str:
    return "1 run is" if count == 1 else f"{count:,} runs are"
