"""Put the page together, as one file that loads nothing and runs nothing."""

from __future__ import annotations

import inspect
import re
from collections.abc import Mapping
from importlib import resources
from typing import Any

import attrs

from sojourn.kernel.checks import library
from sojourn_experiments import goals
from sojourn_experiments.findings import Findings
from sojourn_experiments.running.replication import Plan
from sojourn_experiments.showing.markup import Markup, tag
from sojourn_experiments.showing.page import answer, comparison, detail, profiles, runs, states
from sojourn_experiments.showing.page.sheet import Sheet
from sojourn_experiments.showing.page.wording import Wording

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_LONGEST_TITLE = 100


def _texts(option: str, given: Any) -> dict[str, str]:
    given = {} if given is None else given
    if not (
        isinstance(given, Mapping) and all(isinstance(x, str) for p in given.items() for x in p)
    ):
        raise TypeError(f"{option} must be a dict from names to text, not {given!r}.")
    return dict(given)


@attrs.frozen
class Options:
    """What the user has asked of a page. See ``Results.to_html``."""

    title: str | None
    targets: list[goals.Aim]
    labels: dict[str, str]
    units: dict[str, str]

    @classmethod
    def checked(
        cls, *, title: Any = None, targets: Any = None, labels: Any = None, units: Any = None
    ) -> Options:
        """Raise now for anything that is wrong whatever the results are."""
        limits = goals.constraints(targets, "targets", exact=True)
        words = None if title is None else str(title)
        return cls(words, limits, _texts("labels", labels), _texts("units", units))


def render(
    findings: Findings, question: goals.Question | None, plan: Plan | None, options: Options
) -> str:
    """Return the page. ``plan`` has the scenarios of the findings, if they can be run again."""
    library("matplotlib", "a page of plots", "sojourn[plot]")
    wording = Wording(findings, options.labels, options.units)
    sheet = Sheet(findings, wording, question, options.targets)
    title = options.title or _usual_title(findings, plan)

    # Each section notes its doubts and what it leaves out, so those are written last.
    opening = [answer.answer(sheet), answer.targets(sheet)]
    compared = comparison.side_by_side(sheet)
    doubts = list(sheet.doubts)
    over_time, breakdowns = profiles.profiles(sheet)
    flow, single_runs = runs.runs(sheet, plan)
    middle = [compared, over_time, states.states(sheet), flow]
    folds = [comparison.all_scenarios(sheet), breakdowns, *single_runs, detail.measures(sheet)]
    body = tag(
        "main",
        tag("header", tag("h1", title), tag("p.note", detail.extent(sheet))),
        opening,
        (tag("p.warning", tag("b", "Warning: "), each) for each in [*sheet.warnings, *doubts[:1]]),
        middle,
        tag("section.detail", tag("h2", "Detail"), folds, detail.method(sheet)),
        detail.left_out(sheet),
    )
    style = resources.files(__package__).joinpath("page.css").read_text(encoding="utf-8")
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=Markup(_POLICY)),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        tag("style", Markup(style)),
    )
    return f"<!doctype html>\n{tag('html', head, tag('body', body), lang='en')}\n"


def first_sentence(docstring: str | None) -> str | None:
    """Return the start of a docstring, if it is short enough for a title."""
    paragraph = " ".join(inspect.cleandoc(docstring or "").partition("\n\n")[0].split())
    sentence = re.split(r"(?<=[.?!]) (?=[A-Z])", paragraph)[0].removesuffix(".").replace("``", "")
    return sentence if 0 < len(sentence) <= _LONGEST_TITLE else None


def _usual_title(findings: Findings, plan: Plan | None) -> str:
    model = None if plan is None else getattr(plan.model, "func", plan.model)
    name = findings._design.model
    if name == "model" or not name.isidentifier():
        name = "simulation results"
    words = name.replace("_", " ").strip()
    return first_sentence(model and model.__doc__) or words[:1].upper() + words[1:]
