"""Fit a model of a process to its event log."""

from __future__ import annotations

import datetime as dt
import functools
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from sojourn.support import Table, library
from sojourn_experiments import Experiment
from sojourn_mining import arrivals, delays, history, routes, steps, validation, writing
from sojourn_mining.history import HOUR, SLOT, History
from sojourn_mining.staff import roles

_FEWEST_CASES = 10
_STEPS_TO_CALIBRATE = 70_000


@attrs.frozen(kw_only=True, repr=False, eq=False)
class FittedProcess:
    """The model that ``fit_process`` fitted to an event log. Print it for a table of its roles."""

    code: str  #: A model file, to read, to edit and to give to ``sojourn run``.
    settings: dict[str, Any]  #: The arguments of its experiment. Time is in hours.
    staff: dict[str, int]  #: The number of members in each role.
    notes: tuple[str, ...]  #: What the model does not capture.
    _log: History
    _roles: roles.Staff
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
        """Compare the log with runs of the model, and say what the model does not capture.

        Args:
            log: Another log with the same columns, such as later cases; by default, the fitted one.
                Simulated cases are cut short where the end of the log would have cut them.
            replications: How many times to run the model.
            seed: The seed of those runs.
        """
        seen = self._log if log is None else self._read(log)
        study = self.experiment(seed=seed)
        return validation.compare(seen, self._log, study, replications, self.notes)

    def __repr__(self) -> str:
        log, rows = self._log, []
        for name, roster in self._roles.rosters.items():
            week = int((roster.shifts & ~roster.breaks).sum()) * SLOT / HOUR
            needs = zip(log.activities, self._roles.needs, strict=True)
            rows.append((name, self.staff[name], week, ", ".join(x for x, y in needs if name in y)))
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
        case: The column that says which case the step belongs to.
        activity: The column that says what was done.
        start: The column of the times at which work began.
        end: The column of the times at which it ended. It is blank for a step that is under way.
        resource: The column that says who did the step, which may have blanks; or None.
        unit: What the times count, if they are numbers. Time zero is then the start of a Monday.
        zone: The time zone of the place, if the dates are in another. Without it, a log in UTC
            whose hours move with summer time gets a zone that has the same changes of clock.
    """
    library("scipy", "fit_process()", "sojourn[fit]")
    headers = {"case": case, "activity": activity, "start": start, "end": end, "resource": resource}
    read = functools.partial(history.read, headers=headers, unit=unit, zone=zone)
    seen = read(log)
    if np.diff(closures := seen.closures()).sum() > np.ptp(seen.start) / 2:
        raise ValueError(
            f"no step starts for most of the log's span, as from {seen.spell(closures[0])}. Look "
            "for a wrong year, or for days that were read as months: to_datetime() has dayfirst=. "
            "If the dates are right, fit one stretch of the log."
        )
    moves, staff = routes.trace(seen), roles.find(seen)
    if (finished := len(moves.whole_cases(seen))) < _FEWEST_CASES:
        raise ValueError(f"a process needs {_FEWEST_CASES} finished cases, and has {finished}.")
    ready = delays.readiness(seen, staff)
    tables, delayed = steps.tables(seen, moves, staff, ready)
    arriving = arrivals.find(seen, moves.earlier, ready)
    parts = writing.staffing(staff, seen.activities) | tables | writing.timing(arriving)
    notes, factor = [*validation.caveats(seen, moves, staff, delayed), *arriving.notes], 1.0
    regular = all(roster.regular for roster in staff.rosters.values())
    if delayed and (not regular or moves.overlap > 0.01):
        factor = _calibrate(parts, seen, moves)
        notes.append(f"The delays are multiplied by {factor}, to match the log's case times.")
    code = writing.model(**parts, factor=factor)
    names = _load(code)
    return FittedProcess(
        code=code,
        settings=dict(names["settings"]),
        staff=dict(names["STAFF"]),
        notes=tuple(notes),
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
