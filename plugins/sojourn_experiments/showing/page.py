"""One self-contained page of tables and plots."""

from __future__ import annotations

import base64
import contextlib
import io
import math
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from html import escape
from importlib import resources
from typing import TYPE_CHECKING, Any

from sojourn.kernel import BaseEnvironment, Request
from sojourn.kernel.checks import library
from sojourn_experiments import plots
from sojourn_experiments.errors import ExperimentWarning, describe
from sojourn_experiments.estimating import names
from sojourn_experiments.showing import report
from sojourn_monitors import EventLog
from sojourn_monitors.groups.breakdown import suffix

if TYPE_CHECKING:
    from sojourn_experiments.experiment import Experiment
    from sojourn_experiments.results import Results

# A large study must still make a page that opens quickly and fits in a message.
_MOST_MEASURES = 12
_MOST_SCENARIOS = 4
_MOST_MONITORS = 9
_MOST_SPELLS = 40

#: The page may load nothing and run nothing.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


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


def render(results: Results, title: str, experiment: Experiment | None) -> str:
    """Return the page. With ``experiment``, it also shows one replication of each scenario."""
    library("matplotlib", "a page of plots", "sojourn[plot]")
    style = resources.files(__package__).joinpath("page.css").read_text(encoding="utf-8")
    versions = ", ".join(f"{name} {version}" for name, version in results.versions.items())
    grouped = {
        key[0] + suffix(key[1:], each) for key, own in results._groups.items() for each in own
    }
    whole = [name for name in results.measures if names.parts(name)[0] not in grouped]
    sections = [
        f"<h1>{escape(title)}</h1>",
        report.html(results, results._shown),
        f"<details><summary>All {len(whole):,} measures</summary>",
        f"{report.html_table(results, whole)}</details>",
        *_estimates(results),
        *_breakdowns(results),
        *(() if experiment is None else _replications(results, experiment)),
        f"<footer>Seed {results.seed}; {escape(versions)}.</footer>",
    ]
    head = [
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(title)}</title><style>{style}</style></head><body>",
    ]
    return "\n".join([*head, *sections, "</body></html>\n"])


def _estimates(results: Results) -> Iterator[str]:
    if results._shown and (results.replications > 1 or len(results.scenarios) > 1):
        height = 1.3 + 0.35 * min(len(results.scenarios), 60)
        yield '<h2>Estimates</h2><div class="plots">'
        for name in results._shown[:_MOST_MEASURES]:
            yield _image(partial(results.plot, name), f"{name} in each scenario", height)
        yield "</div>"
        yield _left_out(len(results._shown) - _MOST_MEASURES, "measures")


def _breakdowns(results: Results) -> Iterator[str]:
    usual = ("queue_length", "wait", ".sojourn")
    chosen = [
        key
        for key, labels in results._groups.items()
        if labels and (key[0].endswith(usual) or key[0] in results._shares or "." not in key[0])
    ]
    if chosen:
        yield '<h2>Breakdowns</h2><div class="plots">'
        for monitor, *by in chosen[:_MOST_MEASURES]:
            draw = partial(_draw_groups, results, monitor, by)
            yield _image(draw, f"{monitor} by {' and '.join(by)}", 2.8)
        yield "</div>"
        yield _left_out(len(chosen) - _MOST_MEASURES, "breakdowns")


def _draw_groups(results: Results, monitor: str, by: list[str], ax: Any) -> None:
    for label in list(results.scenarios)[: 1 if by[1:] else _MOST_SCENARIOS]:
        # A scenario need not have every breakdown.
        with contextlib.suppress(LookupError), warnings.catch_warnings():
            warnings.simplefilter("ignore", ExperimentWarning)
            results.breakdown(monitor, by, label).plot(ax)


def _replications(results: Results, experiment: Experiment) -> Iterator[str]:
    finished: dict[int, int] = {}
    for scenario, replication in results._values:
        finished.setdefault(scenario, replication)
    for scenario, replication in list(finished.items())[:_MOST_SCENARIOS]:
        label = list(results.scenarios)[scenario]
        yield f"<h2>Replication {replication}{' of ' * bool(label)}{escape(label)}</h2>"
        yield from _replication(experiment, label, replication)
    yield _left_out(len(finished) - _MOST_SCENARIOS, "scenarios")


def _replication(experiment: Experiment, label: str, replication: int) -> Iterator[str]:
    logs: list[_Opening] = []
    try:
        with contextlib.redirect_stdout(io.StringIO()):  # The model has had its say already.
            env = experiment.replay(
                replication, label, collect=True, setup=lambda env: logs.append(_Opening(env))
            )
    except Exception as error:
        yield f'<p class="warning">It could not be run again: {escape(describe(error)[0])}</p>'
        return
    charts = list(_charts(env))
    yield '<p class="note">One run shows how the system behaves, but is no estimate.</p>'
    yield '<div class="plots">'
    for draw, words in charts[:_MOST_MONITORS]:
        yield _image(draw, words, 2.5)
    (log,) = logs
    if units := {(v.resource, unit) for v in log for began, end, unit in v.spells if began < end}:
        draw = partial(plots.timeline, log, end=log.end)
        height = 1.5 + 0.3 * min(len(units), 30)
        yield _image(draw, "who held what, as the run began", height, wide=True)
    yield "</div>"
    yield _left_out(len(charts) - _MOST_MONITORS, "monitors")


def _charts(env: BaseEnvironment) -> Iterator[tuple[Callable[..., Any], str]]:
    own = {id(part) for part in env.parts}
    for name, monitor in env.monitors.items():
        usual = name.endswith(("queue_length", "utilization", ".level", "wait", ".sojourn"))
        if not (usual or id(monitor) in own) or getattr(monitor, "count", 0) == 0:
            continue
        if not _has_histogram(monitor):
            continue
        if getattr(monitor, "kind", None) == "time-series" and getattr(monitor, "collect", False):
            yield partial(plots.over_time, monitor), f"{name} over time"
        else:
            yield partial(plots.histogram, monitor), f"a histogram of {name}"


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


def _image(draw: Callable[..., Any], words: str, height: float, wide: bool = False) -> str:
    import matplotlib
    from matplotlib.figure import Figure

    # Text stays text, so that the reader's fonts can show names that matplotlib's cannot.
    style: Any = {"svg.fonttype": "none", "svg.hashsalt": "sojourn", "font.size": 9}
    svg = io.BytesIO()
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently|constrained_layout")
        figure = Figure((11.3 if wide else 5.5, height), layout="constrained")
        draw(ax=figure.subplots())
        figure.savefig(svg, format="svg", metadata={"Date": None})
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"
    kind = ' class="wide"' if wide else ""
    return f'<img{kind} alt="{escape(words)}" src="{source}">'


def _left_out(count: int, what: str) -> str:
    return f'<p class="note">Further {what} that are not drawn: {count}.</p>' if count > 0 else ""
