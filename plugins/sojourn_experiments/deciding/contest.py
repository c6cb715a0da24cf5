"""Run a race, and say how it ended."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from sojourn_experiments.deciding.race import Race
from sojourn_experiments.deciding.selection import Selection
from sojourn_experiments.deciding.trials import Trial, Trials
from sojourn_experiments.estimating.estimate import number, percent, spell
from sojourn_experiments.estimating.weighted import Array
from sojourn_experiments.goals import Aim, Gauge, Question
from sojourn_experiments.results import Results
from sojourn_experiments.running.scenarios import Scenarios
from sojourn_experiments.showing.report import printable

#: Replications are run this share at a time, to keep the workers busy. The race still takes them
#: one by one, so it ends the same way however they are run.
_STRIDE = 0.1


class Contest:
    """A race among some trials, run until it is decided or ``budget`` runs out."""

    def __init__(
        self,
        trials: Trials,
        entrants: Sequence[Trial],
        goal: Aim | None,
        limits: Sequence[Aim],
        first: int,
        budget: int,
        error: float,
        scenarios: Scenarios | None = None,
    ) -> None:
        self._trials, self._entrants, self._scenarios = trials, entrants, scenarios
        self._ranked, self._limits = goal is not None, tuple(limits)
        trials.announce(entrants, scenarios, first)
        trials.run(entrants, first)
        self._gauge = Gauge.of(trials.results(entrants, scenarios), goal, limits)
        values, weights = self._table(np.ones(len(entrants), bool), 0, first)
        if goal is not None:
            for place in np.flatnonzero(weights[:, :, 0].sum(0) == 0)[:1]:
                raise ValueError(
                    f"{goal.measure} has no value with {entrants[place].label}, so that cannot "
                    "be ranked."
                )
        self.race = Race(self._gauge.aims, self._ranked, values, weights, error)
        self.interrupted = False
        try:
            self._run(first, budget)
        except KeyboardInterrupt:
            self.interrupted = True
        self.settled = not self.race.needed.any()

    def choice(self, confidence: float, preface: str = "", **more: Any) -> Selection:
        """Return the outcome. Its results have the warnings."""
        race, winner = self.race, self.race.leader()
        results = self._trials.results(self._entrants, self._scenarios)
        results.interrupted = self.interrupted
        labels = list(results.scenarios)
        shown = [aim.measure for aim in self._gauge.aims]
        results._shown = results._shown if results._design.shown else list(dict.fromkeys(shown))
        ties = [] if winner is None else [labels[i] for i in np.flatnonzero(race.ties[winner])]
        ties = [name for name in ties if not isinstance(race.reasons.get(labels.index(name)), Aim)]
        doubts = self._trials.doubts(results, self._entrants, winner)
        if not self.settled:
            cause = "It was interrupted" if self.interrupted else "The budget ran out"
            doubts.append(
                f"{cause} before the choice was settled, so it has no stated probability of being "
                "right. Give a larger budget, or wider tolerances."
            )
        elif winner is None:
            doubts.append(
                f"No scenario{' that was tried' * (not self._scenarios)} meets the constraints."
            )
        results.warnings = tuple(doubts)
        results._question = Question(
            goal=self._gauge.aims[0] if self._ranked else None,
            limits=self._limits,
            chosen=winner,
            settled=self.settled,
            reasons=dict(race.reasons),
            ties=tuple(ties),
            cost=more.get("cost"),
        )
        parts = [preface, self._verdict(labels, winner, confidence, ties), self._grounds(results)]
        return Selection(
            params=None if winner is None else results.scenarios[labels[winner]],
            scenario=None if winner is None else labels[winner],
            results=results,
            settled=self.settled,
            confidence=confidence,
            replications=self._trials.spent,
            ties=tuple(ties),
            text="\n\n".join(filter(None, parts)),
            **more,
        )

    def _run(self, done: int, budget: int) -> None:
        race = self.race
        while (needed := race.needed).any() and done < budget:
            stop = min(budget, done + max(math.ceil(_STRIDE * done), 4))
            self._trials.run([self._entrants[i] for i in np.flatnonzero(needed).tolist()], stop)
            for values, weights in zip(*self._table(needed, done, stop), strict=True):
                if race.needed.any():
                    race.add(values, weights)
            done = stop

    def _table(self, needed: Array, start: int, stop: int) -> tuple[Array, Array]:
        values, weights = np.zeros((2, stop - start, len(needed), len(self._gauge.aims)))
        for place in np.flatnonzero(needed).tolist():
            own = self._entrants[place].read(self._gauge)
            values[:, place], weights[:, place] = own[0][start:stop], own[1][start:stop]
        return values, weights

    def _verdict(self, labels: list[str], winner: int | None, level: float, ties: list[str]) -> str:
        if winner is None:
            return ""
        name, goal = printable(labels[winner]) or "the only scenario", self._gauge.aims[0]
        if not self.settled:
            return f"In the lead, but not confirmed: {name}."
        if not self._ranked:
            return (
                f"It meets every target, to within its tolerance, with {percent(level)} confidence."
            )
        among = " among those that meet the constraints" * (len(self._gauge.aims) > 1)
        return (
            f"Best: {name}\nWith {percent(level)} confidence it has the "
            f"{'least' if goal.sign > 0 else 'greatest'} {goal.measure}{among}, to within "
            f"{number(goal.tolerance)}." + f" It ties with {'; '.join(ties)}." * bool(ties)
        )

    def _grounds(self, results: Results) -> str:
        aims, labels = self._gauge.aims, list(results.scenarios)
        if not self._ranked:
            rows = [(str(aim), *spell(results._estimate(aim.measure, 0))) for aim in aims]
            return _aligned([("target", "estimate", "interval"), *rows], "<>>")
        table = [("scenario", aims[0].measure, "runs", "outcome")]
        for place, trial in enumerate(self._entrants):
            reason = self.race.reasons.get(place)
            if isinstance(reason, Aim):
                outcome = f"misses {reason}"
            elif reason is None:
                outcome = "best" if self.settled else "still in"
            else:
                verb = "ties with" if self.race.ties[place, reason] else "loses to"
                outcome = f"{verb} {labels[reason]}"
            figure = spell(results._estimate(aims[0].measure, place))[0]
            table.append((labels[place], figure, f"{trial.count:,}", outcome))
        return _aligned(table, "<>><")


def _aligned(rows: Sequence[Sequence[str]], sides: str) -> str:
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = (
        "   ".join(f"{c:{side}{w}}" for c, side, w in zip(row, sides, widths, strict=True))
        for row in cells
    )
    return "\n".join(line.rstrip() for line in lines)
