"""The cheapest staffing, by period or by shift, that meets a target in every period.

A run with ample staff gives each period's offered load, and the square-root rule turns that into a
first roster. Each round then simulates the cheapest roster that the evidence has not ruled out, on
new replications, until that roster is known to pass. A race on fresh replications confirms it.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from statistics import NormalDist
from typing import Any

import numpy as np

from sojourn_experiments.deciding import tolerances
from sojourn_experiments.deciding.contest import RaceRunner
from sojourn_experiments.deciding.race import expected_runs
from sojourn_experiments.deciding.response import Response
from sojourn_experiments.deciding.selection import Selection
from sojourn_experiments.deciding.shifts import Shifts
from sojourn_experiments.deciding.staffing import CLEAR, RESOLUTION, Staffing
from sojourn_experiments.deciding.trials import Trial, Trials
from sojourn_experiments.estimating.estimate import number
from sojourn_experiments.estimating.measures import names
from sojourn_experiments.estimating.weighted import Array, means
from sojourn_experiments.goals import Aim, AimReader
from sojourn_experiments.results import Results
from sojourn_experiments.running.focus import Focus
from sojourn_experiments.showing.verdict import spell_target

_SLOT = re.compile(r"[\[,]\s*time=([^,\]]+)")
#: Each confirmation may be wrong half as often as the last, so there cannot be many.
_ATTEMPTS = 8
#: The most rosters to try while exploring, and again before each confirmation.
_ROUNDS = 30
#: A round has at most this share of the replications so far, so that a poor roster costs little.
_GROWTH = 0.25
#: How many replications check that fewer staff than ``most`` are ample. Fewer are quicker to run.
_PROBES = 2


def square_root_staffing(load: float, delayed: float) -> int:
    """Return the staff with which a share ``delayed`` must wait, by Halfin and Whitt's formula."""
    normal, grade = NormalDist(), 0.0
    while 1 / (1 + grade * normal.cdf(grade) / normal.pdf(grade)) > max(delayed, 1e-6):
        grade += 0.02
    return round(load + grade * math.sqrt(load))


class Roster:
    """One search. ``most`` is the most staff in a period."""

    def __init__(
        self,
        trials: Trials,
        shared: dict[str, Any],
        parameter: str,
        limits: Sequence[Aim],
        shifts: Any,
        most: int,
        first: int,
        budget: int,
    ) -> None:
        _check_targets(limits)
        self._trials, self._shared, self._parameter = trials, shared, parameter
        self._given, self._most, self._first, self._budget = limits, most, first, budget
        self._limits = list(limits)
        self._error = 1 - trials.experiment._design.confidence
        self._tried: set[bytes] = set()
        self._spent = 0  # The replications of all rounds so far. Each round is numbered from here.
        timebase = trials.experiment._plan.make_environment(0).timebase
        self._shifts = Shifts({(0, 1): 1} if shifts is None else shifts, timebase)
        self._keys: list[Any] = [0] if shifts is None else self._shifts.keys
        pilot, results = self._pilot()
        self._starts, width, period = _slots_of(results, self._reader.aims)
        design = results._design
        self._times = [design.slot_name(start, width, period) for start in self._starts]
        self._pilot_results = results
        self._slots = np.array([self._starts.index(_slot(aim)) for aim in self._reader.aims])
        if shifts is None:
            self._shifts = Shifts({(t, t + width): 1 for t in self._starts}, timebase)
            self._keys = self._starts
        until = design.until
        self._coverage = self._shifts.coverage(self._starts, width, period, until)
        for slot in self._slots[~self._coverage.shares[self._slots].any(1)][:1]:
            raise ValueError(
                f"no shift covers the time slot {self._times[slot] or f'{self._starts[slot]:g}'}, "
                "which has customers. Add a shift, or end the arrivals sooner."
            )
        ample = pilot.read(self._reader)
        self._is_infeasible = bool(self._clearly_missed(*ample).any())
        self._is_sparse = bool(((ample[1] > 0).mean(0) < 0.5).any())
        self._guess, stay = self._first_guess(results, width)
        cyclic = 0 < period < (until or 0)
        self._response = Response(self._reader.aims, self._slots, ample, self._guess, stay, cyclic)
        self._staffing = Staffing(
            self._response, self._coverage, self._shifts.costs, self._slots, most
        )

    def choice(self, confidence: float) -> Selection:
        """Search, and confirm what is found on fresh replications. Add staff until it passes."""
        counts = self._most * self._shifts.few_for_all() if self._is_infeasible else self._explore()
        for attempt in range(1, _ATTEMPTS + 1):
            counts = counts if self._is_infeasible else self._make_likely(counts)
            runner = self._confirm(counts, attempt)
            missed = runner.race.reasons.get(0)
            if (
                self._is_infeasible
                or not isinstance(missed, Aim)
                or _slot(missed) not in self._starts
            ):
                break
            slot = self._starts.index(_slot(missed))
            if not self._staffing.require_more(counts, np.array([slot])):
                break
        notes = tolerances.notes(self._given, self._limits)
        if isinstance(missed, Aim):
            target = spell_target(self._pilot_results, missed)
            limit = f"With up to {self._most:,} at a time, no roster was found that meets {target}."
            return runner.choice(confidence, "\n".join([limit, *notes]))
        cost, shown = float(self._shifts.costs @ counts), self._value(counts)
        by_clock = ""
        if self._keys is not self._starts:  # Of many possible shifts, few are used.
            shown = {shift: count for shift, count in shown.items() if count}
        elif all(self._times):
            pairs = zip(counts.tolist(), self._times, strict=True)
            by_clock = f"That is {', '.join(f'{count} at {time}' for count, time in pairs)}.\n"
        preface = (
            f"{self._parameter}={shown}\n{by_clock}It costs {number(cost)}, and is the "
            f"cheapest that passed of {len(self._tried):,} tried."
        )
        if self._is_infeasible:
            preface = f"The search found no roster. This has the most allowed, {self._most:,}."
        return runner.choice(confidence, "\n".join([preface, *notes]), cost=cost)

    def _pilot(self) -> tuple[Trial, Results]:
        """Run with ample staff, to find the targets' measures and the load of each time slot."""
        trials, few = self._trials, self._shifts.few_for_all()
        focus = trials.shown.adding(f"{_part(aim)}.in_system[time=*]" for aim in self._given)

        def run(trial: Trial, count: int) -> list[dict[str, float]]:
            trials.run([trial], count)
            return [outcome.reading.values for outcome in trial.outcomes]

        def of_targets(runs: list[dict[str, float]]) -> str:
            stems = tuple(names.unprefixed(aim.measure)[1].partition("[")[0] for aim in self._given)
            return repr([x for values in runs for n, x in values.items() if n.startswith(stems)])

        pilots = [self._new(self._most * few, focus)]
        probe = run(pilots[0], _PROBES)
        peaks = [x for values in probe for n, x in values.items() if n.endswith(".in_system.max")]
        if 0 < (ample := 3 * int(np.nanmax([0, *peaks]))) < self._most:
            fewer = self._new(ample * few, focus)
            pilots = (
                [fewer, *pilots] if of_targets(run(fewer, _PROBES)) == of_targets(probe) else pilots
            )
        for pilot in pilots:
            # Enough to meet the customers of quiet periods, which would otherwise get no staff.
            run(pilot, min(self._budget, 5 * self._first))
            results = trials.results([pilot])
            self._reader = AimReader.of(results, None, self._given)
            if not self._clearly_missed(*pilot.read(self._reader)).any():
                break
        return pilot, results

    def _explore(self) -> Array:
        """Keep trying the cheapest roster that may pass, until it passes or enough have run."""
        counts, size = self._staffing.covering(self._guess), self._first
        for _ in range(_ROUNDS):
            self._try(counts, size)
            # With this many replications, a slot whose staff never changed is known well enough.
            runs = self._response.variances / (RESOLUTION * self._staffing.tolerances) ** 2
            enough = min(max(np.quantile(runs, 0.75), 50 * self._first), self._budget)
            # The optimism falls to 0, so that the last rounds try the roster that is likely to be
            # chosen.
            optimism = CLEAR * float(np.clip(1.5 - 2 * self._spent / enough, 0, 1))
            counts = self._staffing.propose(counts, optimism)
            size = min(self._next_size(counts), math.ceil(enough) - self._spent)
            if size < self._first:
                break
        return counts

    def _make_likely(self, counts: Array) -> Array:
        """Return a roster that is likely to be confirmed. Simulate any with too little evidence."""
        for _ in range(_ROUNDS):
            counts = self._staffing.likely(counts)
            if not (size := self._next_size(counts, 2 * RESOLUTION)):
                break
            missed = self._try(counts, size)
            self._staffing.require_more(counts, self._slots[missed])
        return counts

    def _next_size(self, counts: Array, resolution: float = RESOLUTION) -> int:
        """Return how many replications a roster should have next; none if it is known to pass."""
        found, precision = self._staffing.predict(counts), resolution * self._staffing.tolerances
        wanted = np.maximum(precision, -found.excess / CLEAR)
        unsure = (found.error > wanted) | (found.excess > precision)
        if not unsure.any():
            return 0 if counts.tobytes() in self._tried else self._first
        more = self._response.variances * (wanted**-2 - found.error**-2)
        size = min(1.1 * more[unsure].max(), _GROWTH * self._spent)
        return max(self._first, math.ceil(size))

    def _try(self, counts: Array, size: int) -> Array:
        """Simulate a roster, and return which targets these replications show it to miss."""
        trial = self._new(counts, self._trials.bare, start=self._spent)
        self._trials.run([trial], size)
        self._spent += size
        self._tried.add(counts.tobytes())
        found = trial.read(self._reader, forget=True)
        self._response.add(self._coverage.staff(counts), *found)
        self._choose_tolerances(None)
        return self._clearly_missed(*found)

    def _confirm(self, counts: Array, attempt: int) -> RaceRunner:
        error, first = self._error / 2**attempt, self._first
        if self._is_infeasible:
            self._choose_tolerances(None)
        else:
            found = self._staffing.predict(counts)
            self._choose_tolerances((-found.excess - found.error).clip(0), error)
            variances, tolerance = self._response.variances, self._staffing.tolerances
            runs = expected_runs(variances, np.abs(found.excess), tolerance, error).max()
            # A long race loses nothing by a long first stage, which gives it better variances.
            first = max(first, min(int(runs / 2), 10 * first), 5 * first * self._is_sparse)
        trial = self._new(counts, self._trials.shown, attempt)
        first = min(first, self._budget)
        runner = RaceRunner(self._trials, [trial], None, self._limits, first, self._budget, error)
        if runner.race.reasons and not self._is_infeasible:
            self._response.add(self._coverage.staff(counts), *trial.read(self._reader))
        return runner

    def _choose_tolerances(self, gaps: Array | None, error: float = 0) -> None:
        """Choose each tolerance that was left out, so that the race fits the budget.

        ``gaps`` has how far each target is from its bound, if that is known.
        """
        sources = np.array(self._reader.sources)
        for place, aim in enumerate(self._given):
            if not aim.tolerance:
                own = self._response.variances[sources == place]
                variances, margins = np.quantile(own, [0.75]), np.zeros(1)
                if gaps is not None:
                    variances = np.append(variances, own)
                    margins = np.append(margins, gaps[sources == place])
                chosen = tolerances.within_budget(
                    aim.bound, variances, margins, error or self._error / 2, self._budget
                )
                self._limits[place] = aim._replace(tolerance=chosen)
        self._staffing.tolerances = np.array([aim.tolerance for aim in self._limits])[sources]

    def _clearly_missed(self, values: Array, weights: Array) -> Array:
        signs, bounds = np.array([(aim.sign, aim.bound) for aim in self._reader.aims]).T
        mean, deviations = means(values, weights)
        errors = deviations.std(0) / math.sqrt(len(values) - 1)
        return np.asarray(((weights > 0).mean(0) >= 0.5) & (signs * (mean - bounds) > 4 * errors))

    def _first_guess(self, pilot: Results, width: float) -> tuple[Array, float]:
        """Return the staff for each slot by the square-root rule, and a stay's length in slots."""
        needs = np.zeros(len(self._starts))

        def mean(name: str) -> float:
            values = pilot._column(name, 0) if name in pilot._names else []
            return float(np.nanmean(values)) if not np.isnan(values).all() else 0.0

        for aim, slot in zip(self._reader.aims, self._slots, strict=True):
            part, measure = _part(aim), names.unprefixed(aim.measure)[1]
            load = mean(f"{part}.in_system[time={_slot_text(aim)}].mean")
            is_share = measure.removesuffix(".mean") in pilot._shares and aim.sign < 0
            start = square_root_staffing(load, 1 - aim.bound if is_share else 0.5)
            needs[slot] = max(needs[slot], min(start, self._most), 1)
        stays = [mean(f"{_part(aim)}.sojourn.mean") for aim in self._given]
        return needs, max(stays) / width

    def _value(self, counts: Array) -> dict[Any, int]:
        return dict(zip(self._keys, counts.tolist(), strict=True))

    def _new(self, counts: Array, focus: Focus, fresh: int = 0, start: int = 0) -> Trial:
        params = {**self._shared, self._parameter: self._value(counts)}
        return self._trials.new(params, self._parameter, fresh, focus, start)


def _check_targets(limits: Sequence[Aim]) -> None:
    for aim in limits:
        if not _SLOT.search(aim.measure):
            raise ValueError(
                f"a roster's targets hold in time slots, as in 'desk.answered[time=*]'; and "
                f"{aim.measure!r} names none."
            )
    if not limits:
        raise ValueError("a roster needs a target, such as {'desk.answered[time=*]': '>= 0.8'}.")


def _slots_of(pilot: Results, aims: Sequence[Aim]) -> tuple[list[float], float, float]:
    """Return the start of every time slot, their width and their period."""
    monitors = {names.unprefixed(aim.measure)[1].partition("[")[0] for aim in aims}
    kept = [
        each
        for run in pilot._readings.values()
        for each in run.breakdowns
        if each["keys"][-1] == "time" and each["width"] and monitors & each["monitors"].keys()
    ]
    if len(shapes := {(each["width"], each["period"]) for each in kept}) != 1:
        raise ValueError("a roster's targets must all have the same time slots, from by_time().")
    width, period = shapes.pop()
    if not period and pilot._design.warmup >= width:
        raise ValueError(
            "the time slots of the warm-up are not measured, so a roster would give them no staff. "
            "Give by_time() a period=, after which they come round again, or leave out the warmup."
        )
    return sorted({labels[-1] for each in kept for labels in each["groups"]}), width, period


def _part(aim: Aim) -> str:
    return names.unprefixed(aim.measure)[1].partition("[")[0].rpartition(".")[0]


def _slot_text(aim: Aim) -> str:
    match = _SLOT.search(aim.measure)
    assert match is not None
    return match[1]


def _slot(aim: Aim) -> float:
    return float(_slot_text(aim))
