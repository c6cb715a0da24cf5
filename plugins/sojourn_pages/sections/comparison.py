"""The scenarios side by side."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from sojourn.kernel import is_number
from sojourn_experiments.api import AT_LEAST, BLUE, Aim, literal, percent
from sojourn_pages import charts, tables
from sojourn_pages.context import MOST_COLUMNS, PageContext
from sojourn_pages.markup import Content, Markup, tag
from sojourn_pages.targets import Verdict
from sojourn_pages.wording import counted, quoted

_MOST_ROWS = 10
_MOST_FOLDED = 1000


def side_by_side(page: PageContext, title: str = "Scenarios side by side") -> Markup | None:
    """Return the chief measures: a column for each scenario or, if there are many, a row."""
    if not page.measures:
        return None
    count = len(page.labels)
    if count <= MOST_COLUMNS:
        names = [_heading(page, scenario) for scenario in page.drawn]
        rows = ([page.wording.title(name), *_cells(page, name)] for name in page.measures)
        changes = f"A change is from {quoted(page.labels[0])}."
        return tables.section(
            title if count > 1 else "Key figures",
            tables.table(["", *names], rows, "wide" if count > 1 else "single"),
            tables.note(_how_to_read(page), changes * (count > 1)),
        )
    shown, which = _shown_scenarios(page)
    measures = _column_measures(page)
    if count > _MOST_ROWS:
        page.leave_out(count - len(shown), "scenario", "shown only in the plot and the detail")
    caption = f"{page.wording.title(measures[0])}, in all {count:,} scenarios"
    overview = partial(_draw_all, page, measures[0])
    return tables.section(
        title,
        _row_per_scenario(page, shown, measures, bars=True),
        tables.note(which, _how_to_read(page)),
        tag("div.plots", charts.figure(overview, caption)) if count > _MOST_ROWS else None,
    )


def all_scenarios(page: PageContext) -> Markup | None:
    """Return a fold with the scenarios that did not fit."""
    if len(page.labels) <= _MOST_ROWS or not page.measures:
        return None
    shown = page.ranking[:_MOST_FOLDED]
    page.leave_out(len(page.labels) - len(shown), "scenario", "in no table")
    title = f"{'All' if shown == page.ranking else 'The first'} {counted(len(shown), 'scenario')}"
    return tables.fold(title, _row_per_scenario(page, shown, _column_measures(page), bars=False))


def change(page: PageContext, name: str, scenario: int) -> str:
    """Spell how a measure differs from that of the first scenario, if there is an interval."""
    if not (scenario and (found := page.data.difference(name, scenario, 0)).half_width >= 0):
        return ""
    if page.is_unchanged(name, found):
        return "no change"
    if 0 not in found:
        return f"change {page.unit(name).change(found)}"
    return f"no clear change ({page.unit(name).change(found)})"


def _column_measures(page: PageContext) -> list[str]:
    return page.measures[: MOST_COLUMNS - bool(page.question or page.targets)]


def _shown_scenarios(page: PageContext) -> tuple[list[int], str]:
    """Return the scenarios that get a row, and a sentence that says which they are."""
    if len(page.labels) <= _MOST_ROWS:
        return sorted(page.ranking), ""
    of_all = f"of the {len(page.labels):,} scenarios"
    if page.question is not None:
        return page.ranking[:_MOST_ROWS], f"These are the leading {_MOST_ROWS} {of_all}."
    if page.targets:
        words = f"These are {_MOST_ROWS} {of_all}, and any that meet the targets come first."
        return page.ranking[:_MOST_ROWS], words
    ranked, half = _by_value(page, page.measures[0]), _MOST_ROWS // 2
    words = f"These are the {half} lowest and the {half} highest {of_all}, by the first measure."
    return list(dict.fromkeys([*ranked[:half], *ranked[-half:]])), words


def _by_value(page: PageContext, name: str) -> list[int]:
    means = {scenario: page.estimate(name, scenario).mean for scenario in page.ranking}
    return sorted((each for each in means if math.isfinite(means[each])), key=means.__getitem__)


def _how_to_read(page: PageContext) -> str:
    if page.data.results.replications == 1:
        return "These figures are of one run, so they have no interval: another run would differ."
    run = "batch" if page.data.results.batched else "run"
    level = percent(page.data.design.confidence)
    shown = (page.estimate(name, each) for name in page.measures for each in page.drawn)
    return (
        f"The range with each figure is its {level} confidence interval. Counts are per {run}."
        + f" {AT_LEAST}" * any(each.at_least for each in shown)
    )


def _heading(page: PageContext, scenario: int) -> Content:
    name = page.name(scenario)
    is_best = name and page.is_chosen(scenario)
    return (name, " ", tables.badge(Verdict.MET, "Best")) if is_best else name


def _cells(page: PageContext, name: str) -> Iterator[Content]:
    unit, known = page.unit(name), page.data.theory
    for scenario, bar in zip(page.drawn, _bars(page, name, page.drawn), strict=True):
        estimate, asides = page.estimate(name, scenario), [change(page, name, scenario)]
        if name in known[scenario]:
            asides.append(f"theory {unit.near(known[scenario][name], estimate)}")
        yield tables.cell(unit, estimate), bar, [tag("div.aside", each) for each in asides if each]


def _row_per_scenario(
    page: PageContext, shown: Sequence[int], measures: Sequence[str], bars: bool
) -> Markup:
    header: list[str] = ["", *map(page.wording.title, measures)]
    rows: list[list[Content]] = [[page.labels[scenario]] for scenario in shown]
    for name in measures:
        drawn = _bars(page, name, shown) if bars else [None] * len(shown)
        for row, scenario, bar in zip(rows, shown, drawn, strict=True):
            row.append((tables.cell(page.unit(name), page.estimate(name, scenario)), bar))
    if page.question or page.targets:
        header.insert(1, "Outcome" if page.question else "Targets")
        for row, scenario in zip(rows, shown, strict=True):
            row.insert(1, _outcome(page, scenario))
    return tables.table(header, rows, "wide")


def _outcome(page: PageContext, scenario: int) -> Content:
    if page.question is None:
        return tables.badge(page.verdict(scenario))
    reason = page.question.reasons.get(scenario)
    if isinstance(reason, Aim):
        return tables.badge(Verdict.MISSED, "Misses a target")
    if page.is_chosen(scenario):
        return tables.badge(Verdict.MET, "Best")
    if reason is None:
        return tables.badge(Verdict.CLOSE, "Still in")
    verb = "Ties with" if page.labels[scenario] in page.question.ties else "Loses to"
    return tag("span.aside", f"{verb} {page.labels[reason]}")


def _bars(page: PageContext, name: str, scenarios: Sequence[int]) -> list[Markup | None]:
    """Return a bar from zero for each scenario, all on one scale, with its interval marked."""
    estimates = [page.estimate(name, scenario) for scenario in scenarios]
    ends = [end for each in estimates for end in (each.mean, each.high) if math.isfinite(end)]
    if len(scenarios) < 2 or not any(ends) or min(ends) < 0:
        return [None] * len(scenarios)
    top = max([*ends, 1.0] if page.unit(name).symbol == "%" else ends) / 100
    bars: list[Markup | None] = []
    for each in estimates:
        low = max(each.low, 0)
        span = f"left:{low / top:.1f}%;width:{(each.high - low) / top:.1f}%"
        whisker = tag("span.whisker", style=span) if 0 < each.half_width < math.inf else None
        fill = tag("span", style=f"width:{each.mean / top:.1f}%")
        bars.append(tag("div.bar", fill, whisker) if math.isfinite(each.mean) else None)
    return bars


def _draw_all(page: PageContext, name: str, ax: Any) -> None:
    """Draw a measure against the parameter that varies, if there is just one, or else in order."""
    scenarios, unit = page.data.design.scenarios, page.unit(name)
    order = _by_value(page, name)
    places = [scenarios.params[i].get(key) for i in order for key in scenarios.varied[:1]]
    if len(scenarios.varied) == 1 and all(map(is_number, places)):
        ax.set_xlabel(literal(scenarios.varied[0]))
    else:
        places = list(range(1, len(order) + 1))
        ax.set_xlabel("scenarios, from the lowest to the highest")
    estimates = [page.estimate(name, scenario) for scenario in order]
    lines = [
        (place, unit.factor * each.low, unit.factor * each.mean, unit.factor * each.high)
        for place, each in zip(places, estimates, strict=True)
    ]
    if lines:
        x, low, mean, high = zip(*sorted(lines), strict=True)
        ax.fill_between(x, low, high, color=BLUE, alpha=0.18, linewidth=0)
        ax.plot(x, mean, color=BLUE, linewidth=1.4)
    charts.scale(ax, unit)
