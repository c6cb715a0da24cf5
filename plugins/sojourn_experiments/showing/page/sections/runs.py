"""What only a run can show: its flow map, and its queues from moment to moment."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import attrs

from sojourn.kernel import BaseEnvironment, Request
from sojourn_experiments.errors import describe
from sojourn_experiments.estimating.estimate import Estimate
from sojourn_experiments.findings import Findings
from sojourn_experiments.running.replication import Plan, Run
from sojourn_experiments.showing.clock import Clock
from sojourn_experiments.showing.drawing import monitors
from sojourn_experiments.showing.drawing.axes import annotate, literal
from sojourn_experiments.showing.flow import layout as layouts
from sojourn_experiments.showing.flow.picture import HEAVY, Card, Picture
from sojourn_experiments.showing.flow.traffic import MOST_VISITS, Traffic, trace
from sojourn_experiments.showing.markup import Content, Markup, join, tag
from sojourn_experiments.showing.page import charts, tables
from sojourn_experiments.showing.page.figures import Unit
from sojourn_experiments.showing.page.sheet import ABREAST, Sheet
from sojourn_experiments.showing.page.wording import counted, listed
from sojourn_monitors import EventLog

_MOST_PLOTS = 5
_MOST_SPELLS = 40
#: A map that is wider than this, in pixels, goes down the page.
_WIDEST = 1400


class _Opening(EventLog):
    """A log that stops after the first few spells of service, and is complete up to ``end``."""

    def __init__(self, env: BaseEnvironment) -> None:
        super().__init__(env)
        self.end = math.inf
        self._starts: list[float] = []
        self._logged: set[int] = set()  # The moves of later requests would only take up memory.

    def request_made(self, request: Request) -> None:
        if self.end == math.inf:
            self._logged.add(request.serial)
            super().request_made(request)

    def request_started(self, request: Request) -> None:
        if request.serial in self._logged:
            super().request_started(request)
        if self.end == math.inf:
            self._starts.append(request.started)
            if len(self._starts) > _MOST_SPELLS and request.started > self._starts[0]:
                self.end = request.started

    def request_paused(self, request: Request) -> None:
        if request.serial in self._logged:
            super().request_paused(request)

    def request_ended(self, request: Request) -> None:
        if request.serial in self._logged:
            super().request_ended(request)


def plan_for(findings: Findings, experiment: Any) -> Plan | None:
    """Return a plan that runs the scenarios of some results again, and keeps the data."""
    if experiment is None:
        return None
    plan = getattr(experiment, "_plan", None)
    if not isinstance(plan, Plan):
        raise TypeError(f"a page takes the Experiment that made its results, not {experiment!r}.")
    # A search makes up its own scenarios, and confirms them under another seed. Results that
    # were loaded may have only text in place of a parameter.
    own = experiment.scenarios
    scenarios = [own.get(label, params) for label, params in findings.scenarios.items()]
    options = {**plan.options, "collect": True}
    seed = plan.seed if findings.seed is None else findings.seed
    return attrs.evolve(plan, scenarios=scenarios, seed=seed, options=options)


def runs(sheet: Sheet, plan: Plan | None) -> tuple[Markup | None, list[Markup]]:
    """Return the section of the flow map, and a fold for each scenario that is run again."""
    if plan is None:
        sheet.left_out.append(
            "The flow map and the plots of a single run. They need the model, which this page "
            "was made without."
        )
        return None, []
    section, folds = None, []
    for scenario in sheet.drawn if len(sheet.labels) <= ABREAST else [sheet.focus]:
        where = f" ({sheet.name(scenario)})" * bool(sheet.name(scenario))
        number = next((n for i, n in sheet.findings._readings if i == scenario), None)
        if number is None:
            sheet.left_out.append(f"A single run{where}, since none finished.")
            continue
        try:
            run = Run(plan, scenario, 0 if sheet.findings.batched else number)
            log = _Opening(run.env)
            traffic, whole = trace(run)
        except Exception as error:
            sheet.warnings.append(f"A run{where} could not be made again: {describe(error)[0]}")
            continue
        drawn = _map(sheet, scenario, traffic, whole)
        if drawn and scenario == sheet.focus:
            section, drawn = tables.section(f"Flow map{where}", drawn), None
        found = sorted(_monitors(run.env), key=_interest)
        plots, more = list(_plots(sheet, found[:_MOST_PLOTS], log)), len(found) - _MOST_PLOTS
        unseen = f"This leaves out {counted(more, 'more monitor')}." * (more > 0)
        caution = "One run shows how the system behaves, but is no estimate."
        if drawn or plots:
            body = tables.note(caution, unseen), drawn, tag("div.plots", plots)
            folds.append(tables.fold(f"A single run{where}", body))
    return section, folds


def _map(sheet: Sheet, scenario: int, traffic: Traffic, whole: bool) -> Content:
    if not traffic.visits:
        return None
    layout, wording = layouts.arrange(traffic), sheet.wording
    cards = {place: _card(sheet, scenario, *place) for place in layout.spots}
    if scenario == sheet.focus:
        sheet.leave_out(layout.resources_left_out, "resource", "in the flow map, the least visited")
        sheet.leave_out(layout.arrows_left_out, "arrow", "in the flow map")
    visited = [place for place in cards if place.kind == "resource"]
    words = f"The flow through {listed([wording.part(place.name) for place in visited])}"
    across, down = (Picture(layout, cards, each) for each in (False, True))
    if across.width > max(_WIDEST, down.width):
        pictures = down.svg("map", words)
    else:
        pictures = join(across.svg("map.across", words), down.svg("map.down", words))
    period = "one run" if whole else f"the first {MOST_VISITS:,} visits of one run"
    period += ", after its warm-up" * bool(sheet.findings._design.warmup)
    return tag("div.scroll", pictures), tables.note(
        "A box has a resource's utilization and its average wait, over all runs.",
        f"It is orange from {HEAVY:.0%}." * any(card.load >= HEAVY for card in cards.values()),
        f"An arrow has the number who went that way in {period}.",
        "A dotted line leads to a resource that another calls on, such as an operator."
        * bool(layout.calls),
    )


def _card(sheet: Sheet, scenario: int, kind: str, part: str) -> Card:
    def known(statistic: str) -> str:
        name = f"{part}.{statistic}.mean"
        is_kept = kind == "resource" and name in sheet.findings._names
        return name if is_kept and not math.isnan(sheet.estimate(name, scenario).mean) else ""

    load, wait, lines = known("utilization"), known("wait") or known("get_wait"), []
    if load:
        lines.append(f"{sheet.figure(load, scenario)} {'in use' if known('busy') else 'full'}")
    elif held := known("in_system"):
        lines.append(f"holds {sheet.figure(held, scenario)}")
    if wait:
        estimate = sheet.estimate(wait, scenario)
        lines.append(f"wait {sheet.wording.unit(wait, estimate.mean).figure(estimate)}")
    share = sheet.estimate(load, scenario).mean if load else math.nan
    return Card(part if kind == "exit" else sheet.wording.part(part), share, tuple(lines))


def _interest(found: tuple[str, Any]) -> tuple[bool, float]:
    """Put the longest queues and waits first, and the times that include service last."""
    name, monitor = found
    return name.endswith(".sojourn"), -monitor.mean if name.endswith(
        ("length", "wait")
    ) else -math.inf


def _plots(sheet: Sheet, found: list[tuple[str, Any]], log: _Opening) -> Iterator[Markup]:
    for name, monitor in found:
        title = sheet.wording.noun(name)
        if getattr(monitor, "kind", None) == "time-series" and getattr(monitor, "collect", False):
            yield charts.figure(partial(_over_time, sheet, name, monitor), f"{title}, over time")
        else:
            yield charts.figure(partial(_histogram, sheet, name, monitor), f"{title}: a histogram")
    if units := {(v.resource, unit) for v in log for began, end, unit in v.spells if began < end}:
        height = 1.2 + 0.2 * min(len(units), 30)
        draw = partial(_timeline, sheet, log)
        yield charts.figure(draw, "Who held what, as the run began", height=height)


def _monitors(env: BaseEnvironment) -> Iterator[tuple[str, Any]]:
    own = {id(part) for part in env.parts}
    for name, monitor in env.monitors.items():
        usual = name.endswith(("queue_length", ".level", "wait", ".sojourn"))
        has_data = getattr(monitor, "count", 0) and _has_histogram(monitor)
        if (usual or id(monitor) in own) and has_data:
            yield name, monitor


def _has_histogram(monitor: Any) -> bool:
    """Say whether a monitor keeps its data, or else bins of its own."""
    if not hasattr(monitor, "histogram"):
        return False
    if getattr(monitor, "collect", False) is True:
        return True
    try:
        monitor.histogram()
    except ValueError:
        return False
    return True


def _over_time(sheet: Sheet, name: str, monitor: Any, ax: Any) -> None:
    monitors.over_time(monitor, ax)
    _relabel(ax, ax.yaxis, sheet.wording.unit(f"{name}.mean", monitor.max), monitor.mean)
    charts.tell_time(ax, Clock(sheet.wording.timebase, *ax.get_xlim()))


def _histogram(sheet: Sheet, name: str, monitor: Any, ax: Any) -> None:
    monitors.histogram(monitor, ax)
    _relabel(ax, ax.xaxis, sheet.wording.unit(f"{name}.mean", monitor.max), monitor.mean)
    ax.set_xlabel(ax.get_xlabel().removeprefix("value").strip())


def _timeline(sheet: Sheet, log: _Opening, ax: Any) -> None:
    monitors.timeline(log, ax, end=log.end)
    charts.tell_time(ax, Clock(sheet.wording.timebase, *ax.get_xlim()))


def _relabel(ax: Any, axis: Any, unit: Unit, mean: float) -> None:
    """Put an axis of the model's own numbers, and the mean beside it, in the reader's unit."""
    if unit.symbol:
        from matplotlib.ticker import MaxNLocator

        low, high = (end * unit.factor for end in axis.get_view_interval())
        ticks = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high)
        axis.set_ticks([tick / unit.factor for tick in ticks if low <= tick <= high])
    axis.set_major_formatter(lambda value, _: literal(unit.exact(round(value, 12))))
    annotate(ax, f"mean {literal(unit.figure(Estimate([mean])))}")
