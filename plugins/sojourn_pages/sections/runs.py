"""What only a run can show: its flow map, and its queues from moment to moment."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

from sojourn.kernel import BaseEnvironment, Request
from sojourn_experiments.api import annotate, describe, literal, plots
from sojourn_monitors import EventLog
from sojourn_pages import charts, tables
from sojourn_pages.clock import TimeAxis
from sojourn_pages.context import MOST_COLUMNS, PageContext
from sojourn_pages.flow_map.traffic import trace
from sojourn_pages.markup import Content, Markup, tag
from sojourn_pages.sections import flow
from sojourn_pages.wording import counted

_MOST_PLOTS = 5
_MOST_SPELLS = 40


class _OpeningLog(EventLog):
    """A log that stops after the first few spells of service, and is complete up to ``end``."""

    may_be_partial = True

    def __init__(self, env: BaseEnvironment) -> None:
        super().__init__(env)
        self.end = math.inf
        self._starts: list[float] = []
        self._logged: set[int] = set()  # Later requests are left out, to save memory.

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

    def unit_changed(self, resource: Any, unit: int, state: str) -> None:
        if self.end == math.inf:
            super().unit_changed(resource, unit, state)

    def request_ended(self, request: Request) -> None:
        if request.serial in self._logged:
            super().request_ended(request)


class _Replay(NamedTuple):
    env: BaseEnvironment
    log: _OpeningLog
    flow_map: Content


def flow_map(page: PageContext, scenario: int) -> Markup | None:
    """Run a scenario again, and return only the section of its flow map."""
    replay = _replay(page, scenario) if page.data.can_replay else None
    return None if replay is None else _flow_section(page, scenario, replay)


def runs(page: PageContext) -> tuple[Markup | None, list[Markup]]:
    """Return the section of the flow map, and a fold for each scenario that is run again."""
    if not page.data.can_replay:
        page.left_out.append(
            "The flow map and the plots of a single run. They need the model, which this page "
            "was made without."
        )
        return None, []
    section, folds = None, []
    for scenario in page.drawn if len(page.labels) <= MOST_COLUMNS else [page.focus]:
        if (replay := _replay(page, scenario)) is None:
            continue
        env, log, drawn = replay
        if scenario == page.focus:
            section, drawn = _flow_section(page, scenario, replay), None
        found = sorted(_monitors(env), key=_interest)
        figures, more = list(_plots(page, found[:_MOST_PLOTS], log)), len(found) - _MOST_PLOTS
        unseen = f"This leaves out {counted(more, 'more monitor')}." * (more > 0)
        caution = "One run shows how the system behaves, but is no estimate."
        if drawn or figures:
            body = tables.note(caution, unseen), drawn, tag("div.plots", figures)
            folds.append(tables.fold(f"A single run{_where(page, scenario)}", body))
    return section, folds


def _where(page: PageContext, scenario: int) -> str:
    return f" ({page.name(scenario)})" * bool(page.name(scenario))


def _replay(page: PageContext, scenario: int) -> _Replay | None:
    where = _where(page, scenario)
    if not page.data.finished[scenario]:
        page.left_out.append(f"A single run{where}, since none finished.")
        return None
    try:
        run = page.data.replay(scenario)
        log = _OpeningLog(run.env)
        traffic, is_whole = trace(run)
    except Exception as error:
        page.warnings.append(f"A run{where} could not be made again: {describe(error)[0]}")
        return None
    return _Replay(run.env, log, flow.flow_map(page, scenario, traffic, is_whole))


def _flow_section(page: PageContext, scenario: int, replay: _Replay) -> Markup | None:
    title = f"Flow map{_where(page, scenario)}"
    return tables.section(title, replay.flow_map) if replay.flow_map else None


def _interest(found: tuple[str, Any]) -> tuple[bool, float]:
    """Put the longest queues and waits first, and the times that include service last."""
    name, monitor = found
    is_queuing = name.endswith(("length", "wait"))
    return name.endswith(".sojourn"), -monitor.mean if is_queuing else -math.inf


def _plots(page: PageContext, found: list[tuple[str, Any]], log: _OpeningLog) -> Iterator[Markup]:
    for name, monitor in found:
        title = page.wording.noun(name)
        if getattr(monitor, "kind", None) == "time-series" and getattr(monitor, "collect", False):
            yield charts.figure(partial(_over_time, page, name, monitor), f"{title}, over time")
        else:
            yield charts.figure(partial(_histogram, page, name, monitor), f"{title}: a histogram")
    if units := {(v.resource, unit) for v in log for began, end, unit in v.spells if began < end}:
        height = 1.2 + 0.2 * min(len(units), 30)
        draw = partial(_timeline, page, log)
        title = "What each unit did" if page.is_plant else "Who held what"
        yield charts.figure(draw, f"{title}, as the run began", height=height)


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


def _over_time(page: PageContext, name: str, monitor: Any, ax: Any) -> None:
    plots.over_time(monitor, ax)
    _label_values(page, name, monitor, ax.yaxis)
    charts.label_times(ax, TimeAxis(page.wording.timebase, *ax.get_xlim()))


def _histogram(page: PageContext, name: str, monitor: Any, ax: Any) -> None:
    plots.histogram(monitor, ax)
    _label_values(page, name, monitor, ax.xaxis)
    ax.set_xlabel(ax.get_xlabel().removeprefix("value").strip())


def _timeline(page: PageContext, log: _OpeningLog, ax: Any) -> None:
    plots.timeline(log, ax, by="state" if page.is_plant else "holder", end=log.end)
    charts.label_times(ax, TimeAxis(page.wording.timebase, *ax.get_xlim()))


def _label_values(page: PageContext, name: str, monitor: Any, axis: Any) -> None:
    """Put the axis of a monitor's values, and the note of their mean, in the reader's unit."""
    unit = page.unit_or_default(f"{name}.mean", monitor.max)
    charts.label_in_unit(axis, unit)
    annotate(axis.axes, f"mean {literal(unit.single(monitor.mean))}")
