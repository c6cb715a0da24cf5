"""The methods of an experiment that end in a choice."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from typing import Any, Literal

from sojourn.kernel import whole
from sojourn_experiments import goals
from sojourn_experiments.deciding.selection import Selection
from sojourn_experiments.errors import warn_of
from sojourn_experiments.running.checks.limits import check_replications
from sojourn_experiments.study import Execution, StorePath, Study

#: The default number of first replications, from which a race takes its variances.
FIRST = 20
#: The default for the most replications of one scenario.
BUDGET = 5000


class DecisionMethods(Study):
    """The methods that ``Experiment`` inherits. Each imports its code only when it is called."""

    def best(
        self,
        measure: str,
        *,
        goal: Literal["min", "max"],
        tolerance: float,
        such_that: Mapping[str, str] | None = None,
        replications: int = FIRST,
        budget: int = BUDGET,
        store: StorePath = None,
        workers: int | None = None,
        executor: Executor | None = None,
        progress: bool = True,
    ) -> Selection:
        """Choose the best scenario, spending replications only on those still in the race.

        The experiment's ``confidence`` is the probability of being right, about the constraints
        and the choice together. It warns if none meets them, or if the budget runs out first.

        Args:
            measure: The measure to compare scenarios by.
            goal: Whether the least or the greatest is best.
            tolerance: The least difference in the measure that matters.
            such_that: Constraints, as in ``{"desk.answered": ">= 0.8", "cost": "<= 30 +- 2"}``.
                The tolerance is by default 1% of the bound. ``[time=*]`` means each time slot.
            replications: How many of each scenario to start with.
            budget: The most replications of each scenario.
            store: A file that keeps the replications, as for ``run``.
        """
        from sojourn_experiments.deciding.contest import RaceRunner
        from sojourn_experiments.deciding.trials import Trials

        aim, limits = goals.objective(measure, goal, tolerance), goals.constraints(such_that)
        first, budget = counts(replications, budget)
        check_replications(first, len(self._design.scenarios))
        execution = Execution(workers, executor, progress, store)
        with Trials.open(self, [each.measure for each in (aim, *limits)], execution) as trials:
            design = self._design  # Read again: a store may have set the seed.
            focus, scenarios = trials.context.unless_stored(trials.shown), design.scenarios
            entrants = [
                trials.new(each, n, focus=focus) for n, each in scenarios.by_label().items()
            ]
            error = 1 - design.confidence
            contest = RaceRunner(trials, entrants, aim, limits, first, budget, error, scenarios)
            choice = contest.choice(design.confidence)
            trials.context.conclude(choice.results)
        warn_of(choice.results.warnings, choice.results)
        return choice

    def search(
        self,
        measure: str,
        over: Mapping[str, Any],
        *,
        goal: Literal["min", "max"],
        tolerance: float | None = None,
        such_that: Mapping[str, str] | None = None,
        where: Callable[..., object] | None = None,
        points: int = 200,
        replications: int = FIRST,
        budget: int = BUDGET,
        store: StorePath = None,
        workers: int | None = None,
        executor: Executor | None = None,
        progress: bool = True,
    ) -> Selection:
        """Search for the best parameters, and race the finalists on fresh replications.

        It needs Optuna. The other arguments are those of ``best``. If a tolerance is left out, the
        search chooses one that it can settle within the budget.

        Args:
            over: For each parameter, a ``range``, a list, or a pair of floats for all between.
            where: Takes those parameters by name, and says whether they are allowed together.
            points: The most sets of parameters to try.
        """
        from sojourn_experiments.deciding.contest import RaceRunner
        from sojourn_experiments.deciding.search import Search, axes
        from sojourn_experiments.deciding.tolerances import notes
        from sojourn_experiments.deciding.trials import Trials, shared_params

        aim = goals.objective(measure, goal, tolerance, optional=True)
        limits = goals.constraints(such_that, optional=True)
        first, budget = counts(replications, budget)
        space = axes(over)
        shared, level = shared_params(self, "search", [*space]), self._design.confidence
        execution = Execution(workers, executor, progress, store)
        with Trials.open(self, [each.measure for each in (aim, *limits)], execution) as trials:
            search = Search(
                trials, shared, space, where, (aim, limits), whole("points", points, 12)
            )
            finalists = search.finalists(first)
            chosen = search.with_tolerances(1 - level, budget)
            contest = RaceRunner(trials, finalists, chosen[0], chosen[1:], first, budget, 1 - level)
            tried = len(search.tried)
            preface = f"Of {tried:,} points tried, these finalists raced on fresh replications."
            choice = contest.choice(level, "\n".join([preface, *notes([aim, *limits], chosen)]))
            if search.cut_short:
                choice.results.warnings += ("The search had not ended. Give it more points=.",)
            trials.context.conclude(choice.results)
        warn_of(choice.results.warnings, choice.results)
        return choice

    def roster(
        self,
        parameter: str,
        *,
        such_that: Mapping[str, str],
        shifts: Mapping[Any, float] | None = None,
        most: int = 500,
        replications: int = FIRST,
        budget: int = BUDGET,
        store: StorePath = None,
        workers: int | None = None,
        executor: Executor | None = None,
        progress: bool = True,
    ) -> Selection:
        """Search for the cheapest staffing that meets a target in every time slot.

        What it finds is confirmed on fresh replications. The other arguments are those of ``best``.

        Args:
            parameter: The model's parameter for its staff. It gets a dict of counts, by shift or
                else by the start of each time slot, to make a ``Schedule`` from.
            such_that: The targets, as in ``{"desk.answered[time=*]": ">= 0.8 +- 0.02"}``.
                With no tolerance, it chooses one that it can settle within the budget.
            shifts: The cost of one person on each shift, as in ``{"08:00-16:00": 8}``. A shift
                may have several days or spans: ``"Mon-Fri 08:00-12:00, 13:00-17:00"``. They need
                SciPy. Without them each slot is staffed by itself, and costs 1 a person.
            most: More staff than any slot could need.
        """
        from sojourn_experiments.deciding.roster import Roster
        from sojourn_experiments.deciding.trials import Trials, shared_params

        limits, most = goals.constraints(such_that, optional=True), whole("most", most, 1)
        first, budget = counts(replications, budget)
        shared = shared_params(self, "roster", [parameter])
        execution = Execution(workers, executor, progress, store)
        with Trials.open(self, [each.measure for each in limits], execution) as trials:
            roster = Roster(trials, shared, parameter, limits, shifts, most, first, budget)
            choice = roster.choice(self._design.confidence)
            trials.context.conclude(choice.results)
        warn_of(choice.results.warnings, choice.results)
        return choice


def counts(replications: Any, budget: Any) -> tuple[int, int]:
    """Return how many replications of a scenario to start with, and the most to run."""
    first = whole("replications", replications, 2)
    return first, whole("budget", budget, first)
