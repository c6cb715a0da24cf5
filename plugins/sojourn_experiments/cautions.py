"""The warnings that go with results, each as a sentence or two for the user."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from sojourn_experiments.errors import some
from sojourn_experiments.estimating import steady
from sojourn_experiments.estimating.estimate import Estimate, number
from sojourn_experiments.estimating.precision import PrecisionTarget
from sojourn_experiments.result_data import ResultData
from sojourn_experiments.running.checks import growth
from sojourn_experiments.running.replication import RunResult
from sojourn_experiments.workers.work import RunKey

_MOST_NAMED = 3


def of_losses(results: ResultData, gave_up: str) -> Iterator[str]:
    """Say how many replications are missing, and why."""
    if not results.missing:
        return
    named = [str(failure) for failure in results.failures[:_MOST_NAMED]]
    summary = results.incomplete
    if gave_up:
        summary = f"{summary.removesuffix('.')}{';' if ':' in summary else ':'} {gave_up}."
    summary += " The estimates come from the rest, which may not be typical."
    yield "\n".join([summary, *named])


def of_replications(
    results: ResultData,
    outcomes: Mapping[RunKey, RunResult],
    targets: Sequence[PrecisionTarget],
    terminating: bool,
) -> Iterator[str]:
    """Warn of misspelt measures, growing queues and precisions that were not reached."""
    yield from results._misnamed
    runs: list[list[RunResult]] = [[] for _ in results.scenarios]
    for (scenario, _), outcome in sorted(outcomes.items()):
        runs[scenario].append(outcome)
    for position, (label, own) in enumerate(zip(results.scenarios, runs, strict=True)):
        ends = [] if terminating else [(run.reading.values, run.halfway) for run in own]
        queues = [
            f"{name} (mean {number(round(mean, 1))}, finally {number(round(last, 1))})"
            for name, mean, last in growth.growing(ends)
        ]
        if queues:
            yield (
                f"Still growing at the end of the run{_where(label)}: {some(queues, _MOST_NAMED)}. "
                "The means depend on the length of the run, and say little about a steady state. "
                "If the run is meant to end there, as a day does, give terminating=True."
            )
        for target in targets:
            estimate = results._estimate(results._name(target.measure), position)
            if not target.met(estimate):
                yield f"The precision was not reached{_where(label)}: {target}. It is {estimate}."


def alike_batches(
    results: ResultData, outcomes: Mapping[RunKey, RunResult]
) -> dict[int, list[str]]:
    """Return the measures whose batches are too short, for each scenario that has any."""
    main = dict.fromkeys(name for _, each in sorted(outcomes.items()) for name in each.reading.main)
    alike = {}
    for position in range(len(results.scenarios)):
        own = [each.stretches for task, each in sorted(outcomes.items()) if task[0] == position]
        names = [
            name
            for name in main
            if steady.correlated(Estimate(results._column(name, position)))
            or steady.drifts([each.get(name, ()) for each in own])
        ]
        if names:
            alike[position] = names
    return alike


def of_batches(results: ResultData, alike: Mapping[int, list[str]]) -> Iterator[str]:
    """Warn of misspelt measures, and of batches that are too short to be independent."""
    yield from results._misnamed
    for position, names in alike.items():
        count = results.replications // results._merged[position]
        intervals = "The intervals are"
        if count < results.replications:
            intervals = f"They are merged into {count} for the intervals, which may still be"
        yield (
            f"Neighbouring batches are alike{_where(list(results.scenarios)[position])}, in "
            f"{some(names, _MOST_NAMED)}. {intervals} too narrow. "
            "The run is too short, or a queue is still growing."
        )


def _where(label: str) -> str:
    return f" with {label}" if label else ""
