"""Run a race, and say how it ended."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from sojourn_experiments.deciding.race import Race
from sojourn_experiments.deciding.selection import Selection
from sojourn_experiments.deciding.trials import Trial, Trials
from sojourn_experiments.estimating.weighted import Array
from sojourn_experiments.goals import Aim, AimReader, Question
from sojourn_experiments.results import Results
from sojourn_experiments.running.scenarios import Scenarios
from sojourn_experiments.showing import verdict

#: Each step adds this share of the replications so far, to keep the workers busy. The race still
#: takes them one by one, so its outcome does not depend on the workers.
_STRIDE = 0.1


class RaceRunner:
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
        results = trials.results(entrants, scenarios)
        self._reader = AimReader.of(results, goal, limits)
        while first < budget and self._may_hide_misses(results):
            first = min(2 * first, budget)
            trials.run(entrants, first)
            results = trials.results(entrants, scenarios)
        self.race = self._start(first, error)
        self.interrupted = False
        try:
            # The race starts again if a later replication shows that unfinished customers must
            # count.
            while not self._run(first, budget):
                self.race = self._start(first, error)
        except KeyboardInterrupt:
            self.interrupted = True
        self.settled = not self.race.needed.any()

    def choice(self, confidence: float, preface: str = "", **more: Any) -> Selection:
        """Return the outcome. Its results have the warnings."""
        race, winner = self.race, self.race.leader()
        results = self._trials.results(self._entrants, self._scenarios)
        results.interrupted = self.interrupted
        labels = list(results.scenarios)
        shown = [aim.measure for aim in self._reader.aims]
        results._shown = results._shown if results._design.shown else list(dict.fromkeys(shown))
        ties = [] if winner is None else [labels[i] for i in np.flatnonzero(race.ties[winner])]
        ties = [name for name in ties if not isinstance(race.reasons.get(labels.index(name)), Aim)]
        warnings = self._trials.warnings(results, self._entrants, winner)
        if not self.settled:
            cause = "It was interrupted" if self.interrupted else "The budget ran out"
            warnings.append(
                f"{cause} before the choice was settled, so it has no stated probability of being "
                "right. Give a larger budget, or wider tolerances."
            )
        elif winner is None:
            warnings.append(
                f"No scenario{' that was tried' * (not self._scenarios)} meets the constraints."
            )
        if winner is not None:
            warnings += self._of_bounds(results, winner)
        results.warnings = tuple(warnings)
        results._question = Question(
            goal=self._reader.aims[0] if self._ranked else None,
            limits=self._limits,
            chosen=winner,
            settled=self.settled,
            reasons=dict(race.reasons),
            ties=tuple(ties),
            cost=more.get("cost"),
        )
        parts = [preface, *verdict.paragraphs(results)]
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

    def _of_bounds(self, results: Results, winner: int) -> Iterator[str]:
        """Yield a warning if a figure of the winner's should be low, but is only a lower bound."""
        for name, sign, *_ in self._reader.aims:
            if sign > 0 and (found := results._estimate(name, winner)).at_least:
                yield (
                    f"The choice rests on a lower bound, {found}. Those who were left at the end "
                    "count only by their time so far. Let the run go on until they are served."
                )
                return

    def _may_hide_misses(self, results: Results) -> bool:
        """Say whether a constraint seems to be met only because no run has had a rare miss."""
        for aim in self._reader.aims[self._ranked :]:
            for place in range(len(self._entrants)):
                found = results._estimate(aim.measure, place)
                excess = aim.sign * (found.mean - aim.bound)
                if found.sd == 0 and excess <= 0 and excess + found.half_width > aim.tolerance:
                    return True
        return False

    def _start(self, first: int, error: float) -> Race:
        values, weights = self._table(np.ones(len(self._entrants), bool), 0, first)
        if self._ranked:
            for place in np.flatnonzero(weights[:, :, 0].sum(0) == 0)[:1]:
                raise ValueError(
                    f"{self._reader.aims[0].measure} has no value with "
                    f"{self._entrants[place].label}, so that cannot be ranked."
                )
        return Race(self._reader.aims, self._ranked, values, weights, error)

    def _run(self, done: int, budget: int) -> bool:
        """Run the race. Return False at once if another aim starts to count unfinished times."""
        race, at_least = self.race, [set(trial.at_least) for trial in self._entrants]
        while (needed := race.needed).any() and done < budget:
            stop = min(budget, done + max(math.ceil(_STRIDE * done), 4))
            self._trials.run([self._entrants[i] for i in np.flatnonzero(needed).tolist()], stop)
            table = self._table(needed, done, stop)
            if at_least != [trial.at_least for trial in self._entrants]:
                return False
            for values, weights in zip(*table, strict=True):
                if race.needed.any():
                    race.add(values, weights)
            done = stop
        return True

    def _table(self, needed: Array, start: int, stop: int) -> tuple[Array, Array]:
        values, weights = np.zeros((2, stop - start, len(needed), len(self._reader.aims)))
        for place in np.flatnonzero(needed).tolist():
            own = self._entrants[place].read(self._reader)
            values[:, place], weights[:, place] = own[0][start:stop], own[1][start:stop]
        return values, weights
