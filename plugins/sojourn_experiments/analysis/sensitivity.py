"""Elasticities, by central differences on common random numbers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

import attrs

from sojourn_experiments.analysis import plots
from sojourn_experiments.analysis.answer import Answer
from sojourn_experiments.analysis.parameters import Parameter
from sojourn_experiments.analysis.variations import Figure, Variations
from sojourn_experiments.estimating.estimate import Estimate, percent, rounded, spell
from sojourn_experiments.results import Results
from sojourn_experiments.showing.report import AT_LEAST

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: A step to one side gives the slope half a step away, and near a limit that can be far from the
#: slope at the present value. So the elasticity then comes from this share of the step.
_SHORT_STEP = 0.1


@attrs.frozen(kw_only=True, repr=False, eq=False, slots=False)
class Sensitivity(Answer):
    """How much a measure depends on each parameter. ``Experiment.sensitivity`` makes these."""

    page_section: ClassVar[str] = "sensitivity"

    measure: str  #: Its full name.
    estimate: Estimate  #: The measure, with every parameter as it is.
    #: The percentage by which the measure moves for 1% more of each, from the greatest down.
    elasticity: dict[str, Estimate]
    #: The change in the measure when each parameter is lowered, and when it is raised.
    changes: dict[str, tuple[Estimate, Estimate]]
    spans: dict[str, str]  #: The lowered and the raised value of each parameter, as text.
    results: Results
    replications: int
    warnings: tuple[str, ...]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw a tornado: the measure with each parameter lowered and raised, widest first."""
        return plots.tornado(self, ax)

    def _finding(self) -> str:
        return (
            f"{self.estimate.name} is {spell(self.estimate)[0]}. An elasticity is the percentage "
            "by which it moves for 1% more of a parameter."
        )

    def _rows(self) -> list[list[str]]:
        base = self.estimate
        rows = [["parameter", "elasticity", f"{percent(base.confidence)} interval"]]
        rows[0] += ["tried", "measure"]
        for name, each in self.elasticity.items():
            ends = (rounded(base.mean + change.mean, base) for change in self.changes[name])
            rows.append([name, *spell(each), self.spans[name], " to ".join(ends)])
        return rows


def elasticities(
    runs: Variations, parameters: Sequence[Parameter], count: int, named: bool
) -> Sensitivity:
    """Lower and raise each parameter in turn. If the user ``named`` them, none is left out."""
    base = runs.start(count)
    if not runs.reader([base]).known(base).value:
        raise ValueError(
            f"{runs.names[0]} is 0 in every replication, or on average, so it has no elasticity. "
            "Give each parameter a range."
        )
    steps, refusals = _steps(runs, runs.keep_whole_if_needed(parameters), named)
    ends = {
        each: [
            runs.vary(f"{each.name}={each.spell(end)}", {each.name: each.value(end)})
            for end in (each.low, each.high)
        ]
        for each in dict.fromkeys([*steps, *steps.values()])
    }
    varied = [trial for pair in ends.values() for trial in pair]
    runs.trials.run(varied, count)
    reader, results = runs.reader([base, *varied]), runs.conclude(base)
    centre = reader.known(base)

    def estimate(figure: Figure, name: str) -> Estimate:
        spread = figure.deviations - figure.deviations.mean()
        if abs(spread).max() < 1e-9 * abs(figure.value):  # Only rounding is left.
            spread *= 0
        return Estimate(figure.value + spread, runs.confidence, name)

    elasticity, changes = {}, {}
    for each, for_slope in steps.items():
        low, high = map(reader.known, ends[for_slope])
        elasticity[each.name] = estimate(_elasticity(for_slope, low, centre, high), each.name)
        lowered, raised = (estimate(reader.known(x).minus(centre), x.label) for x in ends[each])
        changes[each.name] = lowered, raised
    own, warnings = results._estimate(runs.names[0], 0), [*refusals, *results.warnings]
    if 0 in estimate(centre, ""):
        warnings.append(
            f"{own.name} may be 0, so its elasticities say little. Run more replications, or "
            "give each parameter a range."
        )
    if reader.at_least:
        warnings.append(f'Some values of {own.name} are "at least". {AT_LEAST}')
    return Sensitivity(
        measure=runs.names[0],
        estimate=own,
        elasticity=dict(sorted(elasticity.items(), key=lambda item: -abs(item[1].mean))),
        changes=changes,
        spans={each.name: each.span for each in steps},
        results=results,
        replications=runs.trials.spent,
        warnings=tuple(warnings),
    )


def _steps(
    runs: Variations, given: Sequence[Parameter], named: bool
) -> tuple[dict[Parameter, Parameter], list[str]]:
    """Find how far the model lets each parameter move. It may refuse a chance over 1, say.

    Return a dict from each parameter, with the ends to show, to the same with the ends that give
    its elasticity; and a warning for each parameter that cannot move both ways.
    """
    steps, warnings = {}, []
    for each in given:
        accepted, reason = _accepted(runs, each)
        if accepted.low == accepted.high:
            if named:
                raise ValueError(f"{each.name} cannot be varied, since {reason}")
            warnings.append(f"{each.name} is left out, since {reason}")
            continue
        steps[accepted] = accepted
        if reason:
            way = "raised" if accepted.high > each.now else "lowered"
            warnings.append(f"{each.name} was only {way}, since {reason}")
        if reason and not each.whole:
            short = _accepted(runs, each.with_step(_SHORT_STEP))[0]
            steps[accepted] = short if short.low < short.high else accepted
    if not steps:
        raise ValueError(f"no parameter can be varied. {' '.join(warnings)}")
    return steps, warnings


def _accepted(runs: Variations, parameter: Parameter) -> tuple[Parameter, str]:
    """Return a parameter with its present value in place of each unusable end, and the reason."""
    if runs.rounds_items(parameter):
        reason = (
            "the model rounds its items, or uses them only as codes. To try other whole numbers, "
            "make them scenarios."
        )
        return parameter.with_step(0), reason
    refused = runs.refusals(parameter)
    low, high = (parameter.now if x in refused else x for x in (parameter.low, parameter.high))
    reasons = (f"the model fails with {parameter.spell(x)}: {why}" for x, why in refused.items())
    return attrs.evolve(parameter, low=low, high=high), next(reasons, "")


def _elasticity(parameter: Parameter, low: Figure, centre: Figure, high: Figure) -> Figure:
    """Return the slope on a log-log scale, or a linear one if a value is 0 or changes sign."""
    if low.value * high.value > 0 and parameter.low * parameter.high > 0:
        run = math.log(parameter.high / parameter.low)
        deviations = high.deviations / high.value - low.deviations / low.value
        return Figure(math.log(high.value / low.value) / run, deviations / run)
    rise, scale = high.minus(low), parameter.now / (parameter.high - parameter.low) / centre.value
    value = scale * rise.value
    return Figure(value, scale * rise.deviations - value * centre.deviations / centre.value)
