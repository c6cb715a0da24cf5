"""The parameters with which the model matches what was observed."""

from __future__ import annotations

from sojourn_experiments import Calibration
from sojourn_pages import charts, tables
from sojourn_pages.answers.common import warnings_of
from sojourn_pages.context import PageContext
from sojourn_pages.markup import Markup, tag


def section(page: PageContext, answer: Calibration) -> Markup:
    """Return the values that were found, and the model's measures beside the observed ones."""
    found = answer.spelled()
    values = ([name, tables.with_interval(*spelled)] for name, spelled in found.items())
    units = {name: page.unit(name) for name in answer.measures}
    measures = (
        [page.wording.title(n), units[n].exact(answer.targets[n]), tables.cell(units[n], each)]
        for n, each in answer.measures.items()
    )
    if len(found) == len(units) == 1:
        ((name, unit),) = units.items()
        plot = charts.figure(charts.in_unit(answer.plot, unit, "y"), page.wording.title(name))
    else:
        plot = charts.figure(answer.plot, "Each measure's miss", height=1.0 + 0.4 * len(units))
    both = (
        tables.table(["Parameter", "Value" if answer.params else "Nearest value"], values),
        tables.table(["", "Observed", "Model"], measures),
    )
    return tables.section(
        "Does the model match what was observed?",
        tag("p", answer.verdict),
        warnings_of(page, answer),
        tag("div.plots", plot, tag("div", both)),
        tables.note("The intervals are for chance in the runs. They take the observed as exact."),
    )
