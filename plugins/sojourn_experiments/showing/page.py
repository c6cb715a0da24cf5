"""What a page of results is made from. The page itself is a plugin."""

from __future__ import annotations

import inspect
import re
from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from sojourn.support import Registry, default_registry
from sojourn_experiments import goals
from sojourn_experiments.estimating.estimate import Estimate
from sojourn_experiments.result_data import ResultData
from sojourn_experiments.running.replication import Plan, Run

_LONGEST_TITLE = 100
#: Watching a visit costs several times as much as simulating it. So a page runs again only about
#: this many visits, but at least this many replications.
_MOST_VISITS, _FEWEST_RERUNS = 200_000, 5


@attrs.frozen
class PageOptions:
    """What the user has asked of a page. See ``Results.to_html``."""

    title: str | None
    targets: list[goals.Aim]
    labels: dict[str, str]
    units: dict[str, str]
    answers: tuple[Any, ...] = ()  #: Each names its section by its attribute ``page_section``.

    @classmethod
    def checked(
        cls,
        *,
        title: Any = None,
        targets: Any = None,
        labels: Any = None,
        units: Any = None,
        answers: Any = (),
    ) -> PageOptions:
        """Return the options, after every check that does not need the results."""
        limits = goals.constraints(targets, "targets", optional=True)
        words = None if title is None else str(title)
        texts = _texts("labels", labels), _texts("units", units)
        return cls(words, limits, *texts, _answers(answers))


class PageData:
    """What the ``render`` method of a page is given. A scenario is known by its position."""

    def __init__(self, results: ResultData, options: PageOptions, experiment: Any = None) -> None:
        self.results: Any = results  #: The ``Results``.
        self.options = options
        own = None if results.interrupted else getattr(results, "_experiment", None)
        #: The experiment that made the results. None if they were loaded, or cut short by Ctrl-C.
        self.experiment = own if experiment is None else experiment
        self.design = results._design  #: The experiment's settings and scenarios.
        #: None, unless the results are those of a choice.
        self.question: goals.Question | None = results._question
        self.measures = results._names.keys()  #: Every measure.
        self.asked = results._shown if self.design.shown else []  #: Those in ``measures=``.
        runs = results._readings
        #: The measures that are worth a line in a short table.
        self.main = [*dict.fromkeys(name for run in runs.values() for name in run.main)]
        self.theory = results._theory  #: The known values of measures, for each scenario.
        self.shares = results._shares  #: The monitors that are shares within a target.
        #: The units that monitors and the model's own measures have declared, by their names.
        self.units = {name: unit for run in runs.values() for name, unit in run.units.items()}
        self.groups = results._groups  #: The labels of the groups, by monitor and keys.
        #: The numbers of the finished replications, for each scenario.
        self.finished: list[list[int]] = [[] for _ in self.design.scenarios.labels]
        self.within: dict[str, set[float]] = {}  #: The targets that each share has had.
        #: The widths and periods that time slots have had, by monitor and keys.
        self.slots: dict[tuple[str, ...], set[tuple[float, float]]] = {}
        for (scenario, number), run in runs.items():
            self.finished[scenario].append(number)
            for monitor, time in run.within.items():
                self.within.setdefault(monitor, set()).add(time)
            for each in run.breakdowns:
                for monitor in each["monitors"] if each["width"] is not None else ():
                    found = self.slots.setdefault((monitor, *each["keys"]), set())
                    found.add((each["width"], each.get("period") or 0.0))
        self._results = results
        self._plan = plan = None if experiment is None else replay_plan(results, experiment)
        self.can_replay = plan is not None  #: Whether the page was given the experiment.
        model = None if plan is None else getattr(plan.model, "func", plan.model)
        #: The first sentence of the model's docstring, if there is one to read.
        self.description = first_sentence(None if model is None else model.__doc__)

    def resolve(self, measure: str) -> list[str]:
        """Return a measure's full name, or one for each group of a ``*``; or ``LookupError``."""
        return self._results._each([measure])

    def without_kind(self, name: str) -> str:
        """Return a full name without its ``pooled:`` or ``per_run:``."""
        return self._results._split(name)[1]

    def estimate(self, name: str, scenario: int) -> Estimate:
        """Estimate the measure with this full name."""
        return self._results._estimate(name, scenario)

    def difference(self, name: str, scenario: int, baseline: int) -> Estimate:
        """Estimate the measure in ``scenario`` minus the same in ``baseline``."""
        return self._results._difference(name, scenario, baseline)

    def replay(self, scenario: int) -> Run:
        """Return a scenario's first finished replication, ready to run again and keep its data.

        Observe its ``env``, and then call its ``run_to_end()``.
        """
        if self._plan is None:
            raise ValueError("a replay needs the experiment, and this page was not given it.")
        plan = attrs.evolve(self._plan, options={**self._plan.options, "collect": True})
        return Run(plan, scenario, 0 if self.results.batched else self.finished[scenario][0])

    def bottlenecks(self, scenario: int, replications: int) -> Any:
        """Return a scenario's ``Bottlenecks``, from at most so many replications; or None."""
        if self.experiment is None or not self.finished[scenario]:
            return None
        served = (name for name in self.measures if name.endswith(".served.count"))
        visits = sum(self.estimate(name, scenario).mean for name in served if "[" not in name)
        if visits * replications > _MOST_VISITS:
            replications = min(replications, max(int(_MOST_VISITS / visits), _FEWEST_RERUNS))
        return self.results._bottlenecks(scenario, self.experiment, replications, None, None, False)


def new_page(registry: Registry | None) -> Any:
    """Return the page that a registry offers. It raises now if it lacks a library."""
    return (registry or default_registry()).get("page", "results")()


def render(results: ResultData, options: PageOptions, experiment: Any, registry: Any) -> str:
    """Return the page that ``registry`` offers, or else the experiment's, or else the default."""
    data = PageData(results, options, experiment)
    own = None if data._plan is None else data._plan.registry
    html = new_page(registry or own).render(data)
    if not isinstance(html, str):
        raise TypeError(f"a page's render() must return its HTML as a string, not {html!r}.")
    return html


def replay_plan(results: ResultData, experiment: Any) -> Plan:
    """Return the plan by which ``experiment`` runs the replications of ``results`` again."""
    plan = getattr(experiment, "_plan", None)
    if not isinstance(plan, Plan):
        raise TypeError(f"this takes the Experiment that made the results, not {experiment!r}.")
    # A search makes up its own scenarios, and confirms them under another seed. Results that
    # were loaded may have only text in place of a parameter.
    own = experiment.scenarios
    scenarios = [own.get(label, params) for label, params in results.scenarios.items()]
    seed = plan.seed if results.seed is None else results.seed
    return attrs.evolve(plan, scenarios=scenarios, seed=seed)


def first_sentence(docstring: str | None) -> str | None:
    """Return the start of a docstring, if it is short enough for a title."""
    paragraph = " ".join(inspect.cleandoc(docstring or "").partition("\n\n")[0].split())
    sentence = re.split(r"(?<=[.?!]) (?=[A-Z])", paragraph)[0].removesuffix(".").replace("``", "")
    return sentence if 0 < len(sentence) <= _LONGEST_TITLE else None


def _answers(given: Any) -> tuple[Any, ...]:
    is_one = hasattr(given, "page_section") or not isinstance(given, Iterable)
    answers = (given,) if is_one else tuple(given)
    for answer in answers:
        if not hasattr(answer, "page_section"):
            raise TypeError(
                "answers= takes a list of answers that have a section on the page, such as a "
                f"forecast; a {type(answer).__name__} has none."
            )
    return answers


def _texts(option: str, given: Any) -> dict[str, str]:
    given = {} if given is None else given
    if not (
        isinstance(given, Mapping) and all(isinstance(x, str) for p in given.items() for x in p)
    ):
        raise TypeError(f"{option} must be a dict from names to text, not {given!r}.")
    return dict(given)
