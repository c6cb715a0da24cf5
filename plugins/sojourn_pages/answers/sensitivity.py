"""Which input matters most: elasticities and a tornado, or Sobol indices."""

from __future__ import annotations

from sojourn_experiments import Sensitivity, SobolIndices
from sojourn_pages import charts, tables
from sojourn_pages.answers.common import heading, warnings_of
from sojourn_pages.context import PageContext
from sojourn_pages.markup import Markup, tag
from sojourn_pages.units import PERCENT, DisplayUnit
from sojourn_pages.wording import quoted


def section(page: PageContext, answer: Sensitivity | SobolIndices) -> Markup:
    """Return the plot, and a row for each parameter."""
    title = page.wording.title(answer.measure)
    if isinstance(answer, SobolIndices):
        columns = {"By itself": answer.first_order, "With the others": answer.total}
        unit = PERCENT._replace(extra_digits=1)
        draw = charts.in_unit(answer.plot, unit)
        lead = f"over these ranges, {quoted(next(iter(answer.total)))} has the greatest effect."
        note = "These are Sobol indices: the share of the variance that each parameter causes."
    else:
        columns, unit = {"Elasticity": answer.elasticity}, DisplayUnit()
        draw = charts.in_unit(answer.plot, page.unit(answer.measure))
        name, first = next(iter(answer.elasticity.items()))
        way, size = "raises" if first.mean > 0 else "lowers", unit.near(abs(first.mean), first)
        lead = f"1% more of {quoted(name)} {way} it by {size}%, which is the most of any."
        if all(0 in each for each in answer.elasticity.values()):
            lead = "no parameter clearly moves it."
        note = "An elasticity is the percentage by which it moves for 1% more of a parameter."
    rows = (
        [name, *(tables.cell(unit, own[name]) for own in columns.values())]
        for name in next(iter(columns.values()))
    )
    return tables.section(
        heading("Which input matters most?", answer),
        tag("p", f"{title}: {lead}"),
        warnings_of(page, answer),
        tag(
            "div.plots",
            charts.figure(draw, title, height=1.0 + 0.4 * min(len(answer.spans), 30)),
            tables.table(["Parameter", *columns], rows),
        ),
        tables.note(note),
    )
