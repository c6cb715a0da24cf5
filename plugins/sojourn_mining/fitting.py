"""From an event log to a model of the process."""

from __future__ import annotations

import datetime as dt
import functools
import warnings
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from sojourn.support import Table, library
from sojourn_experiments import Experiment
from sojourn_inputs import fit_arrivals
from sojourn_inputs.api import Array, seconds, wall
from sojourn_mining import arrivals, delays, history, routes, steps, validation, writing
from sojourn_mining.history import HOUR, SLOT, History
from sojourn_mining.staff import roles
from sojourn_mining.staff.roles import NO_STAFF, Staff

_FEWEST_CASES = 10
_STEPS_TO_CALIBRATE = 70_000


@attrs.frozen(kw_only=True, repr=False, eq=False)
class FittedProcess:
    """A model of the process in an event log. ``fit_process`` makes these; print one."""

    code: str  #: A model file, to read, to edit and to give to ``sojourn run``.
    settings: dict[str, Any]  #: The arguments of its experiment. Time is in hours.
    staff: dict[str, int]  #: How many each role has.
    notes: tuple[str, ...]  #: What the model does not capture.
    _log: History
    _roles: Staff
    _read: Callable[[Any], History]

    @property
    def model(self) -> Callable[..., None]:
        """The function ``model(env, staff={role: number}, demand=1.0)`` that ``code`` defines.

        Its source is named ``cases``.
        """
        return _load(self.code)["model"]  # type: ignore[no-any-return]

    def experiment(self, **options: Any) -> Experiment:
        """Return an experiment on the model. ``options`` are those of ``Experiment``."""
        return Experiment(self.model, **self.settings | options)

    def validate(
        self, log: Any = None, *, replications: int = 5, seed: int = 1
    ) -> validation.ProcessValidation:
        """Set the log beside the model's own, and say what the model does not capture.

        Args:
            log: Another log with the same columns, such as later cases; by default, the fitted one.
                Simulated cases are cut short where the end of the log would have cut them.
            replications: How many times to run the model.
            seed: Fixes the runs.
        """
        seen = self._log if log is None else self._read(log)
        study = self.experiment(seed=seed)
        return validation.compare(seen, self._log, study, replications, self.notes)

    def __repr__(self) -> str:
        log, rows = self._log, []
        for name, roster in self._roles.rosters.items():
            week = int((roster.shifts & ~roster.breaks).sum()) * SLOT / HOUR
            able = zip(log.activities, self._roles.able, strict=True)
            rows.append((name, self.staff[name], week, ", ".join(x for x, y in able if name in y)))
        footer = f"Fitted to {len(log.case):,} steps of {len(set(log.case)):,} cases."
        return str(Table(["role", "staff", "hours a week", "activities"], rows, footer, left=[3]))


def fit_process(
    log: Any,
    *,
    case: Any = "case",
    activity: Any = "activity",
    start: Any = "start",
    end: Any = "end",
    resource: Any = "resource",
    unit: str | dt.timedelta | None = None,
    zone: str | dt.tzinfo | None = None,
) -> FittedProcess:
    """Find a log's arrivals, routes, durations, roles, shifts, and delays that are no queue.

    Args:
        log: A data frame, a dict of columns or a list of dicts, with a row for each step of each
            case, in any order.
        case: The name of the column that says whose step it is.
        activity: That of the column that says what was done.
        start: That of the times at which work began.
        end: That of the times at which it ended. It is blank for a step that is under way.
        resource: That of the column that says who did it, which may have blanks; or None.
        unit: What the times count, if they are numbers. Time zero is then the start of a Monday.
        zone: The time zone of the place, if the dates are in another. Without it, a log in UTC
            whose hours move with summer time gets a zone that has the same changes of clock.
    """
    library("scipy", "fit_process()", "sojourn[fit]")
    headers = {"case": case, "activity": activity, "start": start, "end": end, "resource": resource}
    read = functools.partial(history.read, headers=headers, unit=unit, zone=zone)
    seen = read(log)
    moves, staff = routes.trace(seen), roles.find(seen)
    if (finished := len(moves.whole_cases(seen))) < _FEWEST_CASES:
        raise ValueError(f"a process needs {_FEWEST_CASES} finished cases, and has {finished}.")
    early, late = delays.readiness(seen, staff)
    tables, delayed = steps.tables(seen, moves, staff, early, late)
    timing, remarks = _timing(seen, moves.earlier, early, late)
    parts, factor = _staffing(seen, staff) | tables | timing, 1.0
    regular = all(roster.regular for roster in staff.rosters.values())
    if delayed and (not regular or moves.overlap(seen) > 0.01):
        factor = _calibrate(parts, seen, moves)
        remarks.append(f"The delays are multiplied by {factor}, to match the log's case times.")
    code = writing.model(**parts, factor=factor)
    names = _load(code)
    return FittedProcess(
        code=code,
        settings=dict(names["settings"]),
        staff=dict(names["STAFF"]),
        notes=(*validation.limits(seen, moves, staff, delayed), *remarks),
        log=seen,
        roles=staff,
        read=read,
    )


@functools.lru_cache(maxsize=8)
def _load(code: str) -> dict[str, Any]:
    """Run a model file, and return what it defines."""
    names = {"__name__": "fitted_process"}
    exec(compile(code, "<process.code>", "exec"), names)
    return names


def _calibrate(parts: dict[str, str], log: History, moves: routes.Routes) -> float:
    """Return the factor of the delays at which cases take as long as in the log.

    Where staff come and go, or steps overlap, the model waits for closed hours and earlier steps
    that the real cases did not. Otherwise this is not done: it would turn chance queues into delay.
    """
    wanted, factor = validation.Figures.of(log, moves.whole_cases(log)).times.mean(), 1.0
    censoring = validation.Censoring.of(log, moves, log)
    for _ in range(2):
        names = _load(writing.model(**parts, factor=factor))
        study = Experiment(names["model"], **names["settings"], seed=0)
        runs = range(min(1 + _STEPS_TO_CALIBRATE // len(log.case), 30))
        means = [validation.simulate(study, each, censoring).times.mean() for each in runs]
        factor = round(float(np.clip(factor * wanted / np.mean(means), 0.5, 1.25)), 2)
    return factor


def _staffing(log: History, staff: Staff) -> dict[str, str]:
    rosters = staff.rosters.items()
    able = (repr(x) if isinstance(x, dict) else writing.names(x or [NO_STAFF]) for x in staff.able)
    unstaffed = f'{NO_STAFF!r}: sj.Resource(env, float("inf"), name={NO_STAFF!r})'
    return {
        "staff": writing.table({name: str(len(roster.shifts)) for name, roster in rosters}),
        "hours": writing.table({name: writing.hours(roster) for name, roster in rosters}),
        "pausing": writing.listed(repr(name) for name, roster in rosters if roster.pauses),
        "roles": writing.table(dict(zip(log.activities, able, strict=True))),
        "unstaffed": unstaffed * (not all(staff.able)),
    }


def _timing(
    log: History, earlier: frozenset[int], early: Array, late: Array
) -> tuple[dict[str, str], list[str]]:
    """Return the code that says when cases arrive, and what it leaves out."""
    first = np.array([case[0] for case in log.cases() if log.case[case[0]] not in earlier])
    if np.ptp(log.start[first]) == 0:
        raise ValueError("all the cases start at one time, so they have no rate of arrival.")
    zone, dispersion = log.origin.tzinfo, 1.0
    zero, hour, week = seconds(log.origin, zone), dt.timedelta(hours=1), dt.timedelta(weeks=1)
    for _ in range(2):
        rates, times = arrivals.find(log, first, early, late, dispersion)
        dates = [wall(zero + time, zone) for time in times]
        with warnings.catch_warnings(action="ignore"):  # What matters of them is noted below.
            hourly = fit_arrivals(dates, step=hour, period=week, closed=[])
        if hourly.poisson or hourly.dispersion < 1:
            break
        dispersion = max(hourly.dispersion, min(hourly.daily_dispersion, 2 * hourly.dispersion))
    busyness = getattr(hourly.busyness, "shape", None)
    # Gaps that are alike and independent have the same dispersion over any long stretch.
    renewal = np.ptp(rates) == 0 and 0 < hourly.daily_dispersion < 2 * hourly.dispersion
    variation = hourly.daily_dispersion if renewal and not hourly.poisson else None
    remarks = []
    if variation is None and not hourly.poisson:
        how, queues = ("in bursts", "short") if hourly.dispersion > 1 else ("evenly", "long")
        remarks.append(
            f"Cases arrive {how}, unlike the model's, so its queues may be too {queues}."
        )
    began = log.start[first].min() // 60 * 60
    date, imports = writing.date(wall(zero + began, zone).replace(tzinfo=zone))
    settings = {
        "unit": '"hours"',
        "start": date,
        "terminating": "True",
        "percentiles": "True",
        "per_customer": "True",
    }
    return {
        "imports": imports,
        "arrivals": writing.arrivals(rates, busyness, variation),
        "span": f"{(log.start[first].max() - began) / HOUR:.6g}",
        "settings": writing.table(settings),
    }, remarks
