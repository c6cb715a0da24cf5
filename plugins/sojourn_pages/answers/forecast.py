"""The section for a forecast: its fan chart, and a few of its times in a table."""

from __future__ import annotations

import math
from typing import Any

import attrs

from sojourn_experiments import Forecast, ForecastPoint
from sojourn_pages import charts, tables
from sojourn_pages.clock import TimeAxis
from sojourn_pages.context import PageContext
from sojourn_pages.markup import Markup, tag
from sojourn_pages.units import DisplayUnit
from sojourn_pages.wording import capitalized

_MOST_ROWS = 8


def section(page: PageContext, answer: Forecast) -> Markup:
    """Return the fan chart and the table."""
    name, last = answer.measure, answer[answer.times[-1]]
    unit = page.unit_or_default(name, last.mean)
    title = page.wording.title(name)
    if name.endswith(".last"):  # It is the level at each time, and not the final one.
        title = capitalized(title.removeprefix("Final "))
    elif page.wording.parse(name).reading:
        title += ", so far"
    clock = TimeAxis(page.wording.timebase, answer.times[0], answer.times[-1])

    def draw(ax: Any) -> None:
        attrs.evolve(answer, values=answer.values * unit.factor).plot(ax)
        charts.scale(ax, unit)
        charts.label_times(ax, clock)

    rows = ([clock.spell(each.time), *_figures(unit, each)] for each in answer.outline(_MOST_ROWS))
    return tables.section(
        "What may happen" + f": {answer.scenario}" * bool(answer.scenario),
        tag("div.plots", charts.figure(draw, title, height=2.6)),
        tables.table(["Time", "Average", "Half of the runs", "9 runs in 10"], rows),
        tables.note(
            f"The ranges show what happened in {len(answer.values):,} runs.",
            "They are not confidence intervals, and more runs would not make them narrower.",
            f"They take the fit of {', '.join(answer.fits)} as exact." * bool(answer.fits),
        ),
    )


def _figures(unit: DisplayUnit, point: ForecastPoint) -> list[str]:
    """Spell the mean, and the two ranges."""
    if math.isnan(point.mean):
        return ["no data", "", ""]
    cells = [unit.single(point.mean)]
    for tail in (25, 5):
        low, high = (unit.single(point.percentile(p)) for p in (tail, 100 - tail))
        cells.append(low if low == high else f"{low} to {high}")
    return cells
