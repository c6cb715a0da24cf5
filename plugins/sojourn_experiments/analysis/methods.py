"""The methods of an experiment that ask what its inputs do to an answer."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from datetime import timedelta
from typing import TYPE_CHECKING, Any, overload

from sojourn.kernel import whole
from sojourn.support import library
from sojourn_experiments import fits
from sojourn_experiments.deciding.methods import counts
from sojourn_experiments.errors import warn_of
from sojourn_experiments.results import Which
from sojourn_experiments.running.scenarios import Scenarios
from sojourn_experiments.study import Execution, StorePath, Study

if TYPE_CHECKING:
    from sojourn_experiments.analysis.calibration import Calibration
    from sojourn_experiments.analysis.forecast import Forecast
    from sojourn_experiments.analysis.sensitivity import Sensitivity
    from sojourn_experiments.analysis.sobol import SobolIndices
    from sojourn_experiments.analysis.uncertainty import Uncertainty


class AnalysisMethods(Study):
    """The methods that ``Experiment`` inherits. Each imports its code only when it is called."""

    def forecast(
        self,
        measure: str,
        scenario: Which = None,
        *,
        every: float | timedelta | None = None,
        replications: int = 200,
        store: StorePath = None,
        workers: int | None = None,
        executor: Executor | None = None,
        progress: bool = True,
    ) -> Forecast:
        """Find the range of what a measure may be, at times from the warm-up's end to ``until``.

        Args:
            measure: A level, such as ``"ward.in_system"``, gives its value at each time, after all
                that happens then. Any other measure gives its figure so far.
            scenario: A position, a label or parameters, if there are several.
            every: The time between readings; by default, a round one that makes at most 30 steps.
            replications: How many to run.
            store: A file that keeps the replications, as for ``run``.
        """
        from sojourn_experiments.analysis.forecasting import forecast

        label, params = self._scenario(scenario)
        execution = Execution(workers, executor, progress, store)
        return forecast(self, measure, label, params, every, replications, execution)

    def uncertainty(
        self,
        measure: str,
        scenario: Which = None,
        *,
        resamples: int = 100,
        shares: bool = True,
        replications: int = 10,
        budget: int = 2000,
        store: StorePath = None,
        workers: int | None = None,
        executor: Executor | None = None,
        progress: bool = True,
    ) -> Uncertainty:
        """Estimate a measure, with an interval that allows for how little data the fits have.

        Args:
            measure: What to estimate.
            scenario: A position, a label or parameters, if there are several. If there is one,
                any parameters to change, such as those that a search chose.
            resamples: How many times to resample the data behind each fit.
            shares: Whether to find each fit's share of the uncertainty, which takes more runs.
            replications: The fewest to run with the fits as they are.
            budget: The most replications to spend on the resamples. Noisy runs need more.
            store: A file that keeps the replications, as for ``run``.
        """
        from sojourn_experiments.analysis import uncertainty, variations

        resamples = whole("resamples", resamples, uncertainty.FEWEST)
        first, budget = whole("replications", replications, 2), whole("budget", budget, resamples)
        label, params = self._scenario(scenario)
        if not fits.found_in(params):
            raise ValueError(
                "uncertainty() resamples the data behind fits, and no parameter is one. Give the "
                "fit itself, and not its best: params={'talk': sj.fit(times)}."
            )
        execution = Execution(workers, executor, progress, store)
        with variations.opened(self, [measure], label, params, execution) as runs:
            answer = uncertainty.estimate(runs, resamples, first, budget, shares)
        warn_of(answer.warnings, answer.results)
        return answer

    @overload
    def sensitivity(
        self, measure: str, parameters: Mapping[str, Any], scenario: Which = None, **options: Any
    ) -> SobolIndices: ...

    @overload
    def sensitivity(
        self,
        measure: str,
        parameters: Iterable[str] | None = None,
        scenario: Which = None,
        **options: Any,
    ) -> Sensitivity: ...

    def sensitivity(  # type: ignore[misc]
        self,
        measure: str,
        parameters: Iterable[str] | Mapping[str, Any] | None = None,
        scenario: Which = None,
        *,
        step: float = 0.05,
        points: int = 32,
        replications: int = 20,
        store: StorePath = None,
        workers: int | None = None,
        executor: Executor | None = None,
        progress: bool = True,
    ) -> Sensitivity | SobolIndices:
        """Find which parameters matter most to a measure, on common random numbers.

        A distribution or a table of rates is varied by scaling it. The other arguments are those
        of ``uncertainty``.

        Args:
            parameters: Their names, for the elasticity of each; by default, all that can vary. Or
                a range for each, as in ``{"rate": (2, 4)}``, for Sobol indices, which need SciPy.
            step: The share by which to move each parameter either way, for its elasticity.
            points: For Sobol indices, the size of the sample, a power of 2. Each parameter takes
                at least that many runs.
            replications: How many to run at each value, for an elasticity.
        """
        from sojourn_experiments.analysis import parameters as reading
        from sojourn_experiments.analysis import sensitivity, sobol, variations

        count = whole("replications", replications, 2)
        label, params = self._scenario(scenario)
        known = reading.KnownParameters.of(self, params)
        execution = Execution(workers, executor, progress, store)
        answer: Sensitivity | SobolIndices
        if isinstance(parameters, Mapping):
            ranges, size = reading.ranges(known, parameters), sobol.checked_points(points)
            library("scipy", "sensitivity() with ranges", "sojourn[fit]")
            with variations.opened(self, [measure], label, params, execution) as runs:
                answer = sobol.indices(runs, ranges, size, count)
        else:
            steps = reading.around(known, parameters, step)
            with variations.opened(self, [measure], label, params, execution) as runs:
                answer = sensitivity.elasticities(runs, steps, count, named=parameters is not None)
        warn_of(answer.warnings, answer.results)
        return answer

    def calibrate(
        self,
        parameters: Mapping[str, Any],
        to: Mapping[str, float | timedelta],
        scenario: Which = None,
        *,
        replications: int = 10,
        budget: int = 200,
        store: StorePath = None,
        workers: int | None = None,
        executor: Executor | None = None,
        progress: bool = True,
    ) -> Calibration:
        """Find the parameters with which some measures come out as they were observed.

        It warns if no values in the ranges match, or if the measures do not determine them. It
        needs SciPy. The other arguments are those of ``uncertainty``.

        Args:
            parameters: A range for each, as in ``{"service": (0.5, 0.95)}``. For a
                distribution or a table of rates, give the range of a factor that scales it.
            to: The observed value of each measure, as in ``{"desk.wait": 4}``.
            replications: How many to start with, at each value that it tries.
            budget: The most at each value. It adds more until the measures are known to about 5%.
        """
        from sojourn_experiments.analysis import calibration, variations
        from sojourn_experiments.analysis import parameters as reading

        first, budget = counts(replications, budget)
        label, params = self._scenario(scenario)
        known = reading.KnownParameters.of(self, params)
        ranges = reading.ranges(known, parameters)
        targets = calibration.targets(to, self._plan.make_environment(0).timebase)
        library("scipy", "calibrate()", "sojourn[fit]")
        execution = Execution(workers, executor, progress, store)
        with variations.opened(self, [*targets], label, params, execution) as runs:
            answer = calibration.calibrate(runs, ranges, [*targets.values()], first, budget)
        warn_of(answer.warnings, answer.results)
        return answer

    def _scenario(self, which: Which) -> tuple[str, dict[str, Any]]:
        """Return a scenario's label, and its parameters with any fits still in them."""
        scenarios = self._design.scenarios
        if len(scenarios) > 1 or not isinstance(which, Mapping):
            place = scenarios.pick(which)
            return scenarios.labels[place], scenarios.given[place]
        own, given = scenarios.params[0], scenarios.given[0]
        changes = {name: each for name, each in which.items() if each is not own.get(name, given)}
        changed = Scenarios([changes], given)
        changed.check(self._plan.model)
        return changed.labels[0] or scenarios.labels[0], changed.given[0]
