"""Compare a log with the logs that its model writes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from sojourn.kernel import whole
from sojourn.support import Summary, Table
from sojourn_experiments import Experiment
from sojourn_inputs.api import Array
from sojourn_mining import history, routes
from sojourn_mining.activities import ActivityLog
from sojourn_mining.history import HOUR, History
from sojourn_mining.staff.roles import Staff

_ROUTES_SHOWN = 5
#: A figure differs if it is this far from the model's, and further than the runs are apart.
_CLOSE = 0.15


@attrs.frozen(kw_only=True, repr=False)
class ProcessValidation:
    """Figures of a log and of its model, as pairs in that order. Times are in hours.

    In both, a case lasts from its first start to its last end, and a wait is the time since the
    case's last step: any delay, and then the queue.
    """

    times: dict[str, tuple[float, float]]  #: The mean and percentiles of a case's time.
    counts: dict[str, tuple[float, float]]  #: How often a case goes through each activity.
    waits: dict[str, tuple[float, float]]  #: The mean wait before each activity.
    routes: dict[tuple[str, ...], tuple[float, float]]  #: The shares of the commonest routes.
    differences: tuple[str, ...]  #: The figures that the model has wrong by more than 15%.
    notes: tuple[str, ...]  #: What the model does not capture.
    _tables: Summary

    def __repr__(self) -> str:
        return self._tables

    def _repr_html_(self) -> str:
        return self._tables._repr_html_()


@attrs.frozen
class Figures:
    """The figures that are compared, for some cases of one log."""

    times: Array
    counts: dict[str, float]
    waits: dict[str, float]
    routes: Counter[tuple[str, ...]]

    @classmethod
    def of(cls, log: History, cases: Sequence[range]) -> Figures:
        if not cases:
            raise ValueError("there is no finished case to compare.")
        rows = np.concatenate(cases)
        gaps = np.maximum(log.gaps[rows], 0) / HOUR
        counts, waits = {}, {}
        for place, name in enumerate(log.activities):
            own = gaps[log.activity[rows] == place]
            counts[name] = len(own) / len(cases)
            waits[name] = np.nan if np.isnan(own).all() else float(np.nanmean(own))
        names = [log.activities[each] for each in log.activity]
        return cls(
            np.array([log.end[case].max() - log.start[case[0]] for case in cases]) / HOUR,
            counts,
            waits,
            Counter(tuple(names[case.start : case.stop]) for case in cases),
        )

    def case_times(self, median: float, p90: float) -> dict[str, float]:
        return {
            "mean": self.times.mean(),
            "median": np.median(self.times),
            "p90": np.quantile(self.times, 0.9),
            "share within an hour": np.mean(self.times <= 1),
            "share within the log's median": np.mean(self.times <= median),
            "share within the log's p90": np.mean(self.times <= p90),
        }


@attrs.frozen
class Censoring:
    """What the end of a log hides of its cases. The same must be hidden of the model's cases.

    The cases that finish within a log are the shorter ones, so a right model would seem too slow.
    """

    follow_up: Array  #: For each case, the time from its first start to the end of the log.
    unfinished_at: set[str]  #: A case that stops at one of these activities counts as unfinished.
    #: Whether to cut short a case that stops at any other activity, and so seems to be finished.
    #: A model has learnt such cases from its own log, so only a much shorter log needs this.
    shortens: bool

    @classmethod
    def of(cls, log: History, moves: routes.Routes, fitted: History) -> Censoring:
        """Return the censoring of ``log``, for a model that was fitted to ``fitted``."""
        last = np.array([case[-1] for case in log.cases()])
        unfinished = np.isin(log.case[last], [*moves.unfinished])
        votes = np.bincount(log.activity[last], np.where(unfinished, 1, -1))
        new = ~np.isin(log.case[last], [*moves.earlier])
        follow_up, own = (each.end.max() - each.first_starts() for each in (log, fitted))
        unfinished_at = {log.activities[each] for each in np.flatnonzero(votes > 0)}
        return cls(follow_up[new], unfinished_at, follow_up.mean() < 0.75 * own.mean())

    def visible(self, run: History) -> Iterator[range]:
        """Yield the rows that the log would have of each case that it would count as finished."""
        starts = run.first_starts()
        lateness = (np.argsort(np.argsort(starts)) + 0.5) / len(starts)
        limits = starts + np.quantile(self.follow_up, 1 - lateness)
        for case, limit in zip(run.cases(), limits, strict=True):
            seen = case[: np.searchsorted(np.maximum.accumulate(run.end[case]), limit, "right")]
            if seen == case:
                yield case
            elif seen and run.activities[run.activity[seen[-1]]] not in self.unfinished_at:
                yield seen if self.shortens else case


def compare(
    log: History, fitted: History, study: Experiment, replications: int, notes: Sequence[str]
) -> ProcessValidation:
    """Run the model of ``fitted``, and set the figures of its runs beside those of ``log``."""
    count, moves = whole("replications", replications, 1), routes.trace(log)
    seen, censoring = Figures.of(log, moves.whole_cases(log)), Censoring.of(log, moves, fitted)
    runs = [simulate(study, each, censoring) for each in range(count)]
    both, marks = [seen, *runs], np.quantile(seen.times, [0.5, 0.9])
    common = [route for route, _ in seen.routes.most_common(_ROUTES_SHOWN)]
    sections: dict[str, list[dict[Any, float]]] = {
        "time of a case": [each.case_times(*marks) for each in both],
        "steps for each case": [{x: each.counts.get(x, 0) for x in seen.counts} for each in both],
        "wait before": [{x: each.waits.get(x, np.nan) for x in seen.waits} for each in both],
        "share of the route": [
            {x: each.routes[x] / len(each.times) for x in common} for each in both
        ],
    }
    pairs, tables, differences = [], [], []
    for title, (observed, *simulated) in sections.items():
        found, rows = {}, []
        for key, value in observed.items():
            values = [each[key] for each in simulated if not np.isnan(each[key])]
            mean = float(np.mean(values)) if values else np.nan
            found[key], label = (float(value), mean), _label(key)
            margin = max(_CLOSE * value, np.ptp(values), 0.01) if values else np.inf
            differs = abs(value - mean) > margin
            differences += [f"{title}: {label}"] * bool(differs)
            rows.append((label, *found[key], "*" * bool(differs)))
        pairs.append(found)
        tables.append(Table([title, "log", "model", ""], rows))
    verdict = "* Each of these" if differences else "No figure"
    footer = f"{verdict} is out by over {_CLOSE:.0%}, and by more than chance. Times are in hours."
    tables.append(Table(["What the model does not capture"], [[x] for x in notes], footer))
    return ProcessValidation(
        times=pairs[0],
        counts=pairs[1],
        waits=pairs[2],
        routes=pairs[3],
        differences=tuple(differences),
        notes=tuple(notes),
        tables=Summary.of(tables),
    )


def simulate(experiment: Experiment, replication: int, censoring: Censoring) -> Figures:
    """Return the figures of the log that one run writes."""
    logs: list[ActivityLog] = []
    experiment.replay(replication, setup=lambda env: logs.append(ActivityLog(env)))
    headers = {name: name for name in ("case", "activity", "start", "end")}
    log = history.read(logs[0].read_lists(), headers, "hours", None)
    return Figures.of(log, list(censoring.visible(log)))


def _label(key: str | tuple[str, ...]) -> str:
    if isinstance(key, str):
        return key
    return " > ".join(key[:8]) + f" and {len(key) - 8} more" * (len(key) > 8)


def caveats(log: History, moves: routes.Routes, staff: Staff, delayed: float) -> Iterator[str]:
    """Say what a model of this log leaves out. ``delayed`` is the sum of its outside delays."""
    gaps, roles = log.gaps, staff.rosters.items()
    if delayed:
        yield (
            f"{min(delayed / np.nansum(np.maximum(gaps, 0)), 1):.0%} of the time between steps is "
            "taken for delay, as staff seemed free. More staff do not shorten it."
        )
    if irregular := [name for name, role in roles if not role.regular]:
        yield f"These roles have their usual number on duty, and not their own hours: {irregular}."
    if teams := [name for name, role in roles if role.regular and len(role.shifts) > role.heads]:
        yield f"In these roles, a name that has several steps at once counts as several: {teams}."
    if (share := moves.overlap) > 0.01:
        yield f"{share:.0%} of the steps start before the last has ended. In the model they wait."
    if count := int(np.sum(log.member < 0)):
        yield f"{count:,} steps name nobody. An activity that names nobody may have no queue."
    if count := int(np.sum(~log.timed)):
        yield f"{count:,} steps lack a start or a likely end, so their lengths are left out."
    if count := len(moves.unfinished):
        yield f"{count:,} cases are unfinished. Those that have ended tend to be the shorter ones."
    if count := len(moves.earlier):
        yield f"{count:,} cases began before the log did. They do not count as arrivals."
    last = np.array([case[-1] for case in log.cases() if log.case[case[0]] not in moves.unfinished])
    usual = np.quantile(np.append(gaps[gaps > 0], 0), 0.95)
    if (share := np.mean(log.end[last] > log.end.max() - usual)) > 0.05:
        yield f"{share:.0%} of the cases stop near the log's end, and may have gone on."
    yield "Staff serve in order of arrival and at one speed. Priorities and batches are not found."
