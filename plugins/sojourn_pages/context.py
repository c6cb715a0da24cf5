"""What every section of a page works from."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence

from sojourn_experiments import Estimate
from sojourn_experiments.api import Aim, Bottlenecks, PageData, describe
from sojourn_pages.targets import Judgement, PageTarget, Verdict, worst
from sojourn_pages.units import DisplayUnit
from sojourn_pages.wording import Wording, counted

#: This many scenarios fit side by side, in a table or a plot.
MOST_COLUMNS = 4
_MOST_ASKED, _MOST_USUAL = 12, 6
#: The statistics that a reader most often wants, in order.
_USUAL = ("wait", "reneged", "rejected", "utilization", "sojourn", "finished", "level")
#: With more resources than this, what comes out of the whole system matters more than any of them.
_FEW_RESOURCES = 3
#: A measure is shown in the unit that suits its target, unless it is this many times as large.
_FAR_FROM_TARGET = 100
#: At most this many replications are run again to find a bottleneck.
_MOST_RERUNS = 20
#: A station that has spent any time in one of these ways is a machine.
_OF_MACHINES = (".blocked.mean", *(f".states[{each}].mean" for each in ("down", "setup", "loaded")))


class PageContext:
    """The results, the scenarios and measures that matter most, and what has been left out."""

    def __init__(self, data: PageData) -> None:
        self.data, self.wording, self.question = data, Wording(data), data.question
        self.labels = data.design.scenarios.labels
        self.warnings = (
            self.wording.unknown_names()
        )  #: The page's own, beside those of the results.
        self.left_out: list[str] = []
        #: Returns the estimate of a measure, given its full name and a scenario.
        self.estimate = functools.cache(data.estimate)
        self._judgements: dict[tuple[PageTarget, int], Judgement] = {}
        self._units: dict[str, DisplayUnit] = {}
        self._bottlenecks: dict[int, Bottlenecks | None] = {}
        self.station_count = sum(name.endswith(".busy.mean") for name in data.measures)
        self._has_machines = any(
            self.estimate(name, scenario).mean > 0
            for name in data.measures
            if name.endswith(_OF_MACHINES)
            for scenario in range(min(len(self.labels), MOST_COLUMNS))
        )
        self.targets = list(self._targets(data.options.targets))
        self.measures = self._key_measures()  #: The answer is chiefly about the first.
        #: Every scenario, with the one that the page is chiefly about first.
        self.ranking = sorted(range(len(self.labels)), key=self._rank)
        self.focus = self.ranking[0]
        is_few = len(self.labels) <= MOST_COLUMNS
        #: The scenarios that are drawn.
        self.drawn = sorted(self.ranking) if is_few else self.ranking[: MOST_COLUMNS - 1]
        self.sized_by = self.drawn  #: The scenarios whose figures a unit must suit.

    def is_unchanged(self, name: str, change: Estimate) -> bool:
        """Say whether a change from the first scenario is only the rounding error of floats."""
        size = abs(self.estimate(name, 0).mean)
        return abs(change.mean) + change.half_width <= 1e-10 * size < math.inf

    def unit(self, name: str) -> DisplayUnit:
        """Return the one unit of a measure, for every scenario and group, and for its target."""
        whole = self.wording.parse(name).whole
        if whole not in self._units:
            known = whole if whole in self.data.measures else name
            means = (self.estimate(known, scenario).mean for scenario in self.sized_by)
            size = max((abs(mean) for mean in means if math.isfinite(mean)), default=0.0)
            for target in self.targets:
                is_near = abs(target.aim.bound) * _FAR_FROM_TARGET > size
                if is_near and self.wording.parse(target.measures[0]).whole == whole:
                    size = target.aim.bound
                    break
            self._units[whole] = self.wording.unit(name, size)
        return self._units[whole]

    def unit_or_default(self, name: str, size: float) -> DisplayUnit:
        """Return a measure's unit or, if the results lack the measure, one that suits ``size``."""
        return self.unit(name) if name in self.data.measures else self.wording.unit(name, size)

    def bottlenecks(self, scenario: int) -> Bottlenecks | None:
        """Return a scenario's bottlenecks, if it has several stations and can be run again."""
        if scenario not in self._bottlenecks:
            found = None
            try:
                if self.station_count > 1:
                    found = self.data.bottlenecks(scenario, _MOST_RERUNS)
            except Exception as error:
                self.warnings.append(f"The bottleneck could not be found: {describe(error)[0]}")
            self._bottlenecks[scenario] = found if found and len(found) > 1 else None
        return self._bottlenecks[scenario]

    @functools.cached_property
    def is_plant(self) -> bool:
        """Whether what passes through the stations seems to be parts, and not customers.

        That is so if the stations block, break down or are set up. It is also so for a single
        scenario of several stations, unless customers give up, or the user has asked for target
        shares, time slots or particular measures.
        """
        data = self.data
        if self._has_machines or self.station_count < _FEW_RESOURCES:
            return self._has_machines and self.station_count > 1
        is_service = data.shares or data.slots or any(".reneged." in each for each in data.main)
        return not (is_service or data.asked or self.labels[1:])

    def figure(self, name: str, scenario: int) -> str:
        """Spell an estimate."""
        return self.unit(name).figure(self.estimate(name, scenario))

    def name(self, scenario: int) -> str:
        """Return what a scenario is called. The only one of a roster's page has no name."""
        is_roster = self.question is not None and self.question.goal is None
        return "" if is_roster else self.labels[scenario]

    def is_chosen(self, scenario: int) -> bool:
        """Say whether a scenario is the settled answer to a question."""
        question = self.question
        return question is not None and question.settled and question.chosen == scenario

    def judge(self, target: PageTarget, scenario: int) -> Judgement:
        """Say how a scenario does against a target."""
        if (target, scenario) not in self._judgements:
            estimates = {name: self.estimate(name, scenario) for name in target.measures}
            question = self.question
            is_asked = question is not None and target.aim in question.limits
            reason = question.reasons.get(scenario) if question and is_asked else None
            self._judgements[target, scenario] = Judgement.of(
                target.aim,
                estimates,
                confirmed=is_asked and self.is_chosen(scenario),
                refuted=reason if isinstance(reason, Aim) else None,
            )
        return self._judgements[target, scenario]

    def verdict(self, scenario: int) -> Verdict:
        """Return a scenario's worst verdict, over all targets."""
        return worst(self.judge(target, scenario).verdict for target in self.targets)

    def misses(self, scenario: int) -> int:
        """Count the targets that a scenario misses, once for each group in which it does."""
        own = (self.judge(target, scenario).verdicts.values() for target in self.targets)
        return sum(verdict == Verdict.MISSED for verdicts in own for verdict in verdicts)

    def leave_out(self, count: int, noun: str, where: str) -> None:
        """Note that ``count`` things are not shown, if any are not."""
        if count > 0:
            self.left_out.append(f"{counted(count, f'more {noun}')} {where}.")

    def _targets(self, limits: Sequence[Aim]) -> Iterator[PageTarget]:
        for aim in dict.fromkeys([*(self.question.limits if self.question else ()), *limits]):
            try:
                yield PageTarget(aim, tuple(self.data.resolve(aim.measure)))
            except LookupError as error:
                if self.question is None or aim not in self.question.limits:
                    raise LookupError(f"in targets, {error}") from None

    def _rank(self, scenario: int) -> tuple[float, ...]:
        question = self.question
        if question is None:
            return self.verdict(scenario), self.misses(scenario)
        missed, goal = isinstance(question.reasons.get(scenario), Aim), question.goal
        value = 0 if goal is None else goal.sign * self.estimate(goal.measure, scenario).mean
        # Of the scenarios that miss a target, the costliest is usually the nearest to meeting it.
        return scenario != question.chosen, missed, -value if missed else value

    def _key_measures(self) -> list[str]:
        """Choose the measures to compare: those that were asked for, or else the usual ones."""
        data, goal = self.data, self.question and self.question.goal
        first = [goal.measure] if goal else []
        if data.asked:
            found = list(dict.fromkeys([*first, *data.asked]))
            self.leave_out(len(found) - _MOST_ASKED, "chosen measure", "shown only in the detail")
            return found[:_MOST_ASKED]
        main = data.main
        is_large = sum(name.endswith(".wait.mean") for name in main) > _FEW_RESOURCES
        ranks = {name: self._interest(name, is_large or self.is_plant) for name in main}
        aimed = [target.measures[0] for target in self.targets if not target.is_for_each]

        def order(name: str) -> tuple[float, float]:  # The longest wait comes first, and so on.
            return ranks[name], -self.estimate(name, 0).mean if ranks[name] >= 0 else 0

        usual = sorted((name for name in main if ranks[name] < math.inf), key=order)
        known = [name for theory in data.theory for name in theory]
        return list(dict.fromkeys([*first, *aimed, *known, *(usual or main)]))[:_MOST_USUAL]

    def _interest(self, name: str, is_large: bool) -> float:
        """Rank a measure: the lower the more interesting, and infinite if it is not shown."""
        monitor, known = self.wording.parse(name).monitor, self.data.measures
        part, _, statistic = monitor.rpartition(".")
        if monitor in self.data.shares or not self.wording.is_part(part):
            return math.inf if ".states[" in monitor else -3
        if ".members[" in part:
            return math.inf
        is_resource = f"{part}.served.count" in known
        if statistic not in _USUAL or (is_resource and statistic == "sojourn"):
            return math.inf
        if statistic == "utilization" and f"{part}.blocked.mean" in known:
            return math.inf  # It counts the time blocked.
        if not is_resource and statistic in ("reneged", "rejected"):
            return math.inf  # The resource has counted them.
        if is_large and statistic in ("finished", "sojourn") and not is_resource:
            return -2 if statistic == "finished" else -1
        return _USUAL.index(statistic)
