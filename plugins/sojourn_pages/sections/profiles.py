"""Measures by group: over the day as plots, and by class as tables."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

from sojourn_experiments import Estimate
from sojourn_experiments.api import INKS, names, percent, steps
from sojourn_monitors.api import group_suffix, label_order, label_text
from sojourn_pages import charts, tables
from sojourn_pages.clock import TimeAxis
from sojourn_pages.context import PageContext
from sojourn_pages.markup import Markup, tag
from sojourn_pages.targets import PageTarget
from sojourn_pages.units import DisplayUnit

_MOST_OPEN, _MOST_FOLDED = 4, 8
_MOST_CLASSES = 30
_USUAL = ("wait", "utilization", "queue_length", "arrived", "reneged", "sojourn", "level")
_DASHES = ("solid", (0, (5, 1.5)), (0, (1, 1)))
_CSS_DASHES = ("solid", "dashed", "dotted")
_TARGET_COLOUR = "#1d232a"


class GroupedMeasure(NamedTuple):
    """A measure, and what it is broken down by."""

    prefix: str  #: ``pooled:``, ``per_run:`` or nothing.
    monitor: str
    reading: str
    keys: tuple[str, ...]

    def name(self, labels: tuple[Any, ...]) -> str:
        """Return the measure of one group."""
        return f"{self.prefix}{self.monitor}{group_suffix(self.keys, labels)}.{self.reading}"


def profiles(page: PageContext) -> tuple[Markup | None, Markup | None]:
    """Return the section of the chief profiles over time, and a fold of the other breakdowns."""
    wording, measures = page.wording, _grouped_measures(page)
    uneven = [each for each in measures if wording.has_uneven_slots(each.monitor, each.keys)]
    page.leave_out(len(uneven), "profile", "whose time slots differ between the scenarios")
    measures = [each for each in measures if each not in uneven]
    by_time = [s for s in measures if len(s.keys) == 1 and wording.slots(s.monitor, s.keys)]
    chief = by_time[:_MOST_OPEN]
    rest = sorted((each for each in measures if each not in chief), key=lambda each: len(each.keys))
    page.leave_out(len(rest) - _MOST_FOLDED, "breakdown", "by class or by time")
    section = fold = None
    if chief:
        level = percent(page.data.design.confidence)
        clocks = [wording.slots(each.monitor, each.keys) for each in chief]
        is_daily = all(each and each[1].caption == "time of day" for each in clocks)
        section = tables.section(
            "Over the day" if is_daily else "Over time",
            tag("div.plots", (_show(page, each) for each in chief)),
            tables.note(
                f"A band is the {level} confidence interval."
                * (page.data.results.replications > 1),
                "Customers count in the time slot in which they arrived.",
            ),
        )
    if rest:
        shown = (_show(page, each) for each in rest[:_MOST_FOLDED])
        fold = tables.fold("Breakdowns by class and by time", tag("div.plots", shown))
    return section, fold


def _grouped_measures(page: PageContext) -> list[GroupedMeasure]:
    """Return the breakdowns that are worth showing. Those of the targets come first."""
    data = page.data
    ranks: dict[GroupedMeasure, int] = {}
    asked = [*(target.measures[0] for target in page.targets), *data.asked]
    for (monitor, *keys), labels in data.groups.items():
        part, _, statistic = monitor.rpartition(".")
        for place, name in enumerate(asked):
            if (parsed := page.wording.parse(name)).monitor == monitor:
                prefix = names.unprefixed(name)[0]
                grouped = GroupedMeasure(prefix, monitor, parsed.reading, tuple(keys))
                ranks.setdefault(grouped, place - len(asked))
        is_own = monitor in data.shares or not page.wording.is_part(part)
        if labels and "[" not in monitor and (is_own or statistic in _USUAL):
            reading = "mean" if f"{monitor}.mean" in data.measures else "count"
            grouped = GroupedMeasure("", monitor, reading, tuple(keys))
            ranks.setdefault(grouped, 0 if is_own else 1 + _USUAL.index(statistic))
    return [each for each in sorted(ranks, key=ranks.__getitem__) if _has_data(page, each)]


def _labels(page: PageContext, grouped: GroupedMeasure) -> list[tuple[Any, ...]]:
    groups = page.data.groups[grouped.monitor, *grouped.keys]
    return sorted(groups, key=lambda each: [*map(label_order, each)])


def _has_data(page: PageContext, grouped: GroupedMeasure) -> bool:
    labels = _labels(page, grouped)
    try:
        page.data.resolve(grouped.name(labels[0]))
    except LookupError:  # There is no group, or the groups do not keep this reading.
        return False
    estimates = (page.estimate(grouped.name(each), i) for each in labels for i in page.drawn)
    is_share = grouped.monitor in page.data.shares
    return any(abs(each.mean) > 0 or (each.n and is_share) for each in estimates)


def _show(page: PageContext, grouped: GroupedMeasure) -> Markup:
    labels, slots = _labels(page, grouped), page.wording.slots(grouped.monitor, grouped.keys)
    title = page.wording.title(grouped.name(labels[0]), with_group=False)
    if grouped.reading in ("count", "sum"):  # A slot that repeats has the total of all its turns.
        title += ", per batch" if page.data.results.batched else ", per run"
    if slots is None:
        return _by_class(page, grouped, f"{title}, by {grouped.keys[0]}")
    series: dict[str, dict[float, Estimate]] = {}
    for each in labels:
        for scenario in [page.focus] if grouped.keys[1:] else page.drawn:
            line = label_text(each[0]) if grouped.keys[1:] else page.name(scenario)
            series.setdefault(line, {})[each[-1]] = page.estimate(grouped.name(each), scenario)
    if grouped.keys[1:]:
        where = f", in {page.name(page.focus)}" * (len(page.labels) > 1)
        title += f", by {grouped.keys[0]}{where}"
        page.leave_out(len(series) - len(INKS), "line", f"in the plot of {title}")
        series = dict(list(series.items())[: len(INKS)])
    unit = page.unit(grouped.name(labels[0]))
    targets = [target for target in page.targets if _is_for(page, target, grouped)]
    draw = partial(_draw, series, [target.aim.bound for target in targets], unit, *slots)
    return charts.figure(draw, title, tag("ul.legend", _legend(list(series), targets, unit)))


def _is_for(page: PageContext, target: PageTarget, grouped: GroupedMeasure) -> bool:
    """Say whether a target belongs in a plot: it is for the whole measure, or for every group."""
    parsed = page.wording.parse(target.measures[0])
    every = parsed.keys == grouped.keys and target.aim.measure.count("=*") == len(grouped.keys)
    is_total = parsed.reading in ("count", "sum")  # A run's total is no target for one slot.
    return parsed[:2] == grouped[1:3] and (every or not (parsed.keys or is_total))


def _draw(
    series: Mapping[str, Mapping[float, Estimate]],
    bounds: list[float],
    unit: DisplayUnit,
    width: float,
    clock: TimeAxis,
    ax: Any,
) -> None:
    for turn, estimates in enumerate(series.values()):
        steps(ax, estimates, width, INKS[turn], unit.factor, linestyle=_DASHES[turn % 3])
    for bound in bounds:
        ax.axhline(bound * unit.factor, color=_TARGET_COLOUR, linewidth=0.9, linestyle=(0, (6, 3)))
        ax.update_datalim([(clock.first, bound * unit.factor)])
    ax.autoscale_view()
    charts.scale(ax, unit)
    charts.label_times(ax, clock)


def _legend(lines: list[str], targets: list[PageTarget], unit: DisplayUnit) -> Iterator[Markup]:
    for turn, words in enumerate(lines):
        if words:
            style = f"border-top:3px {_CSS_DASHES[turn % 3]} {INKS[turn]}"
            yield tag("li", tag("span.line", style=style), words)
    for target in targets:
        words = f"target {unit.exact(target.aim.bound)}" + " overall" * (not target.is_for_each)
        yield tag("li", tag("span.line", style=f"border-top:1px dashed {_TARGET_COLOUR}"), words)


def _by_class(page: PageContext, grouped: GroupedMeasure, title: str) -> Markup:
    labels = _labels(page, grouped)
    page.leave_out(len(labels) - _MOST_CLASSES, "row", f"in the table of {title}")
    estimates = {
        label_text(each[0]): [page.estimate(grouped.name(each), i) for i in page.drawn]
        for each in labels[:_MOST_CLASSES]
    }
    unit = page.unit(grouped.name(labels[0]))
    rows = ([key, *(tables.cell(unit, each) for each in own)] for key, own in estimates.items())
    header = ["", *map(page.name, page.drawn)]
    return tag("figure", tag("figcaption", title), tables.table(header, rows))
