"""Put the page together, as one file that loads nothing and runs nothing."""

from __future__ import annotations

from importlib import resources

from sojourn.support import library
from sojourn_experiments.api import PageData
from sojourn_pages import answers, tables
from sojourn_pages.context import PageContext
from sojourn_pages.markup import Markup, join, tag
from sojourn_pages.sections import answer, bottleneck, comparison, detail, profiles, runs, states
from sojourn_pages.wording import capitalized, counted

_MOST_WARNINGS, _MOST_FOLDED = 3, 1000
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


class ResultsPage:
    """The built-in page. It needs matplotlib."""

    def __init__(self) -> None:
        library("matplotlib", "a page of plots", "sojourn[plot]")

    def render(self, data: PageData) -> str:
        """Return the page as HTML."""
        return _document(PageContext(data), data.options.title or _usual_title(data))


def style_sheet() -> str:
    """Return the page's CSS."""
    return resources.files(__package__).joinpath("page.css").read_text(encoding="utf-8")


def _document(page: PageContext, title: str) -> str:
    # The sections add to the warnings and to the list of omissions, so those two are made last.
    opening = [answer.answer(page), answer.targets(page)]
    compared = comparison.side_by_side(page)
    over_time, breakdowns = profiles.profiles(page)
    flow, single_runs = runs.runs(page)
    figures = [compared, *answers.sections(page), over_time]
    stations = [bottleneck.bottleneck(page), states.states(page)]
    middle = [stations, figures, flow] if page.is_plant else [figures, stations, flow]
    folds = [comparison.all_scenarios(page), breakdowns, *single_runs, detail.measures(page)]
    cautions = warnings(page)
    body = tag(
        "main",
        tag("header", tag("h1", title), tag("p.note", detail.extent(page))),
        opening,
        cautions,
        middle,
        tag("section.detail", tag("h2", "Detail"), folds, detail.method(page)),
        detail.left_out(page),
    )
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=Markup(_POLICY)),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        tag("style", Markup(style_sheet())),
    )
    return f"<!doctype html>\n{tag('html', head, tag('body', body), lang='en')}\n"


def warnings(page: PageContext) -> Markup:
    """Return the first few warnings, and a fold of the others."""
    found = [*page.warnings, *page.data.results.warnings]
    shown = [*map(tables.warning, found[:_MOST_FOLDED])]
    first, rest = shown[:_MOST_WARNINGS], shown[_MOST_WARNINGS:]
    page.leave_out(len(rest), "warning", "folded away under the first ones")
    page.leave_out(len(found) - len(shown), "warning", "in the results, but not on this page")
    return join(first, tables.fold(counted(len(rest), "more warning"), rest) if rest else None)


def _usual_title(data: PageData) -> str:
    name = data.design.model
    if name == "model" or not name.isidentifier():
        name = "simulation results"
    return data.description or capitalized(name.replace("_", " ").strip())
