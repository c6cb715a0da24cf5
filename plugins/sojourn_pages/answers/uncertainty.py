"""How far the data behind the fits can be trusted: in the headline, and as a section."""

from __future__ import annotations

import warnings

from sojourn_experiments import ExperimentError, ExperimentWarning, Uncertainty
from sojourn_experiments.api import fits_as_exact, percent
from sojourn_pages import charts, tables
from sojourn_pages.answers.common import heading, warnings_of
from sojourn_pages.context import PageContext
from sojourn_pages.markup import Markup, tag
from sojourn_pages.units import DisplayUnit
from sojourn_pages.wording import counted, quoted


def section(page: PageContext, answer: Uncertainty) -> Markup:
    """Return both intervals, and each fit's share."""
    unit, title = _unit(page, answer.measure), page.wording.title(answer.measure)
    lead = (
        f"{title}: {unit.figure(answer)}. Allowing for the data "
        f"behind the fits, its {percent(answer.confidence)} interval is {unit.interval(answer)}."
    )
    advice = f" More data for {quoted(answer.worst)} would narrow it most." if answer.worst else ""
    rows = [[name, f"{share:.0%}"] for name, share in answer.shares.items()]
    return tables.section(
        heading("How sure is the answer?", answer),
        tag("p", lead, advice),
        warnings_of(page, answer),
        tag(
            "div.plots",
            charts.figure(charts.in_unit(answer.plot, unit), title),
            tables.table(["Fit", "Share of the variance"], rows) if rows else None,
        ),
        tables.note(f"The model was run on fits to {counted(answer.n, 'resample')} of the data."),
    )


def headline(page: PageContext) -> list[str]:
    """Return sentences on the first measure's wider interval, and on what the others omit."""
    fitted = page.data.design.fitted
    if not (fitted and page.measures):
        return []
    name = page.measures[0]
    others = fits_as_exact(fitted, "The other intervals and any verdicts here")
    try:
        found = _given(page, name) or _worked_out(page, name)
    except (ExperimentError, LookupError, TypeError, ValueError) as error:
        page.warnings.append(f"No interval that allows for the fits could be found: {error}")
        found = None
    if found is None or not found.half_width > 0:
        hint = ["For a wider one, give the page its experiment."] * (page.data.experiment is None)
        return [fits_as_exact(fitted), *hint]
    where = f" with {quoted(page.name(page.focus))}" if page.labels[1:] else ""
    sentences = [
        f"Allowing for how little data the fits have, the {percent(found.confidence)} interval "
        f"of {quoted(page.wording.title(name))}{where} is {_unit(page, name).interval(found)}."
    ]
    if any(each.measures[0] == name and each.aim.bound in found for each in page.targets):
        sentences.append("That leaves its target in doubt.")
    return [*sentences, others]


def _unit(page: PageContext, name: str) -> DisplayUnit:
    # These intervals are wide, so the usual number of digits would say little.
    return page.unit(name)._replace(extra_digits=1)


def _given(page: PageContext, name: str) -> Uncertainty | None:
    label = page.labels[page.focus]
    own = (each for each in page.data.options.answers if isinstance(each, Uncertainty))
    return next((x for x in own if x.measure == name and label in x.results.scenarios), None)


def _worked_out(page: PageContext, name: str) -> Uncertainty | None:
    if (experiment := page.data.experiment) is None:
        return None
    label, params = [*page.data.results.scenarios.items()][page.focus]
    scenario = label if label in experiment.scenarios else params  # As from a search.
    with warnings.catch_warnings():  # The page has the results' warnings already.
        warnings.simplefilter("ignore", ExperimentWarning)
        found: Uncertainty = experiment.uncertainty(
            name, scenario, shares=False, workers=1, progress=False
        )
    return found
