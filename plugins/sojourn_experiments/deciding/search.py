"""Search a space of parameters that is too large to list.

Optuna explores it, a pattern search climbs from the best point that Optuna found, and the finalists
race on random numbers that had no part in finding them.
"""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from sojourn.kernel import is_number
from sojourn.support import library
from sojourn_experiments.deciding.tolerances import within_budget
from sojourn_experiments.deciding.trials import Trial, Trials
from sojourn_experiments.estimating.weighted import means
from sojourn_experiments.goals import USUAL_TOLERANCE, Aim, AimReader
from sojourn_experiments.running.scenarios import label

#: A place on each axis.
Point: TypeAlias = tuple[int, ...]

#: An axis of real numbers is cut into this many equal steps.
_PLACES = 1000
#: How many points Optuna proposes at once. It is fixed, so that no result depends on the workers.
_BATCH = 6
#: How many replications a point gets while exploring.
_EXPLORING_RUNS = 5
_FINALISTS = 8
#: Optuna's sampler goes by rank, so this only puts what misses a constraint behind all the rest.
_PENALTY = 1e100


class Axis(NamedTuple):
    """The values of one parameter."""

    values: Sequence[Any]
    ordered: bool  #: Whether neighbours are likely to do alike.


def axes(over: Any) -> dict[str, Axis]:
    """Read ``{"servers": range(1, 50), "speed": (0.5, 2.0), "rule": ["fcfs", "sjf"]}``."""
    if not (isinstance(over, Mapping) and over):
        raise TypeError(
            f"over= maps parameters to values, as in {{'c': range(1, 9)}}; not {over!r}."
        )
    return {name: _axis(name, values) for name, values in over.items()}


def _axis(name: str, values: Any) -> Axis:
    if isinstance(values, range | list) and values:
        numeric = isinstance(values, list) and all(map(is_number, values))
        return Axis(sorted(values) if numeric else values, numeric or isinstance(values, range))
    pair = isinstance(values, tuple) and len(values) == 2 and all(map(is_number, values))
    if (
        pair
        and any(isinstance(end, float) for end in values)
        and 0 < values[1] - values[0] < math.inf
    ):
        places = np.linspace(values[0], values[1], _PLACES + 1)
        return Axis([float(f"{x:.12g}") for x in places], True)
    raise ValueError(
        f"{name!r} needs a range of whole numbers, a pair of floats such as (0.5, 2.0) for all "
        f"that lie between, or a list of one or more values; not {values!r}."
    )


class Score(NamedTuple):
    """How a point has done. The lowest is the best."""

    excess: float  #: By how many tolerances it misses the constraints, in all.
    objective: float


class Search:
    """Finds the finalists, among at most ``most`` points."""

    def __init__(
        self,
        trials: Trials,
        shared: dict[str, Any],
        space: dict[str, Axis],
        where: Callable[..., Any] | None,
        aims: tuple[Aim, list[Aim]],
        most: int,
    ) -> None:
        if not (where is None or callable(where)):
            raise TypeError(f"where= needs a function of the parameters in over=, not {where!r}.")
        self.tried: dict[Point, Trial] = {}
        self.cut_short = False  #: Whether it was still improving when its points ran out.
        self._trials, self._shared, self._space = trials, shared, space
        self._where, self._aims, self._most = where, aims, most
        self._reader: AimReader | None = None
        self._chosen: list[Point] = []

    def finalists(self, replications: int) -> list[Trial]:
        """Search, and return new trials of the most promising points."""
        self._explore(min(_EXPLORING_RUNS, replications))
        leaders = sorted(self.tried, key=self._score)[:_FINALISTS]
        self._run(leaders, replications)
        self._climb(min(leaders, key=self._score), replications)
        known = [point for point, trial in self.tried.items() if trial.count >= replications]
        # Take some points that may only just meet the constraints, and some that surely do.
        ranks = [sorted(known, key=lambda p: self._score(p, caution)) for caution in (0, -2, 2, 4)]
        chosen = list(dict.fromkeys(itertools.chain(*zip(*ranks, strict=True))))[:_FINALISTS]
        self._chosen = chosen
        return [self._new(point, fresh=1) for point in chosen]

    def with_tolerances(self, error: float, budget: int) -> list[Aim]:
        """Return the objective and the constraints, with tolerances that a race can settle."""
        assert self._reader is not None
        given, reader = [self._aims[0], *self._aims[1]], self._reader
        tables = [self.tried[point].read(reader) for point in self._chosen]
        values, weights = (np.stack(each, axis=1) for each in zip(*tables, strict=True))
        mean, deviations = means(values, weights)
        error /= len(self._chosen) + len(reader.aims)
        for place, aim in enumerate(given):
            own = deviations[:, :, np.equal(reader.sources, place)]
            if not place:  # Each is compared with the leader.
                aim, own = aim._replace(bound=mean[0, 0]), own - own[:, :1]
            if not aim.tolerance:
                variances = own.var(0, ddof=1)
                gaps = np.abs(mean[:, np.equal(reader.sources, place)] - aim.bound)
                gaps = (gaps - 2 * np.sqrt(variances / len(values))).clip(0)
                chosen = within_budget(aim.bound, variances, gaps, error, budget)
                given[place] = given[place]._replace(tolerance=chosen)
        return given

    def _own(self, point: Point) -> dict[str, Any]:
        pairs = zip(self._space.items(), point, strict=True)
        return {name: axis.values[place] for (name, axis), place in pairs}

    def _new(self, point: Point, fresh: int = 0) -> Trial:
        own = self._own(point)
        # The first points keep as many measures as the finalists, since names are resolved in them.
        focus = self._trials.shown if fresh or self._reader is None else self._trials.bare
        return self._trials.new({**self._shared, **own}, label(own), fresh, focus)

    def _allowed(self, point: Point) -> bool:
        pairs = zip(self._space.values(), point, strict=True)
        inside = all(0 <= place < len(axis.values) for axis, place in pairs)
        return inside and (self._where is None or bool(self._where(**self._own(point))))

    def _run(self, points: Iterable[Point], replications: int) -> list[Point]:
        """Run as many of the points as ``most`` allows, and return those."""
        kept = []
        for point in dict.fromkeys(points):
            if point not in self.tried and len(self.tried) < self._most:
                self.tried[point] = self._new(point)
            if point in self.tried:
                kept.append(point)
            else:
                self.cut_short = True
        trials = [self.tried[point] for point in kept]
        self._trials.run(trials, replications)
        if self._reader is None and trials:
            self._reader = AimReader.of(self._trials.results(trials), *self._aims)
        return kept

    def _score(self, point: Point, caution: float = 0) -> Score:
        """Return the score, with each constraint taken to be ``caution`` standard errors worse."""
        assert self._reader is not None
        values, weights = self.tried[point].read(self._reader, forget=True)
        if not weights[:, 0].any():
            return Score(_PENALTY, 0.0)
        mean, deviations = means(values, weights)
        errors = deviations.std(0) / math.sqrt(len(values) - 1)
        goal, *limits = self._reader.aims
        excess = sum(
            max(0.0, aim.sign * (mean[i] - aim.bound) + caution * errors[i]) / _scale(aim)
            for i, aim in enumerate(limits, 1)
            if weights[:, i].any()
        )
        return Score(float(excess), float(goal.sign * mean[0]))

    def _explore(self, replications: int) -> None:
        optuna = library("optuna", "search()", "sojourn[search]")
        kinds = optuna.distributions
        space = {
            name: kinds.IntDistribution(0, len(axis.values) - 1)
            if axis.ordered
            else kinds.CategoricalDistribution(range(len(axis.values)))
            for name, axis in self._space.items()
        }
        with _quiet(optuna):
            sampler = optuna.samplers.TPESampler(seed=self._trials.experiment._plan.seed % 2**32)
            study = optuna.create_study(sampler=sampler)
            # Half of the points are left for the climb. A small space runs out of new ones.
            for _ in range(max(1, self._most // 2 // _BATCH)):
                asked = [study.ask(space) for _ in range(_BATCH)]
                points = [tuple(each.params[name] for name in space) for each in asked]
                kept = self._run(filter(self._allowed, points), replications)
                for each, point in zip(asked, points, strict=True):
                    excess, value = self._score(point) if point in kept else (_PENALTY, 0.0)
                    study.tell(each, _PENALTY * (1 + excess) if excess else value)
        if not self.tried:
            raise ValueError(
                "where= refused every point that was tried. If parameters must add up to a total, "
                "leave one out of over=, and let the model work it out from the others."
            )

    def _climb(self, best: Point, replications: int) -> None:
        """Move to the best neighbour, in ever shorter steps, until none is better."""
        steps = [max(1, len(axis.values) // 16) for axis in self._space.values()]
        while not self.cut_short:
            for together in (1, 2):  # To move along a constraint, two parameters must change.
                near = self._run(self._neighbours(best, steps, together), replications)
                better = min([best, *near], key=self._score)
                if better != best:
                    break
            if better == best and max(steps) == 1:
                return
            steps = steps if better != best else [max(1, step // 3) for step in steps]
            best = better

    def _neighbours(self, point: Point, steps: list[int], together: int) -> Iterator[Point]:
        moves = [
            (place - step, place + step) if axis.ordered else range(len(axis.values))
            for axis, place, step in zip(self._space.values(), point, steps, strict=True)
        ]
        for changed in itertools.combinations(range(len(point)), together):
            choices = [moves[i] if i in changed else (place,) for i, place in enumerate(point)]
            yield from filter(self._allowed, itertools.product(*choices))


def _scale(aim: Aim) -> float:
    return aim.tolerance or USUAL_TOLERANCE * abs(aim.bound) or 1.0


@contextlib.contextmanager
def _quiet(optuna: Any) -> Iterator[None]:
    level = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        yield
    finally:
        optuna.logging.set_verbosity(level)
