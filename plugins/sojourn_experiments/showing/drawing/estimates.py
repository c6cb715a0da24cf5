"""Plots of estimates, with their intervals."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from sojourn_experiments.estimating.estimate import Estimate, percent
from sojourn_experiments.showing.drawing.axes import (
    BLUE,
    GREY,
    INKS,
    ORANGE,
    annotate,
    literal,
    prepared,
)
from sojourn_monitors.api import label_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from sojourn_experiments.result_data import ResultData


def intervals(results: ResultData, measure: str, ax: Axes | None = None) -> Axes:
    """Draw a measure in each scenario. This is ``Results.plot``."""
    labels = list(results.scenarios)
    estimates = [results._estimate(measure, position) for position in range(len(labels))]
    what = "batch" if results.batched else "replication"
    kind = "pooled estimate" if estimates[0].pooled else "mean"
    caption = f"{kind} and {percent(estimates[0].confidence)} interval; a dot for each {what}"
    caption = f"{caption}\n{results.incomplete}".rstrip()
    ax = prepared(ax, estimates[0].name, caption, height=1.4 + 0.4 * min(len(labels), 40))
    for y, each in enumerate(estimates):
        dots = each.values[:: math.ceil(each.n / 500) or 1]
        ax.plot(dots, [y + 0.22] * len(dots), ".", color=GREY, alpha=0.45, markersize=4)
        error = reach_of([each]) if each.half_width > 0 else None
        ax.errorbar(each.mean, y, xerr=error, fmt="o", color=BLUE, capsize=4, markersize=5)
        if each.at_least:
            place: Any = {"xytext": (0, 7), "textcoords": "offset points", "ha": "center"}
            ax.annotate("at least", (each.mean, y), color=BLUE, fontsize="small", **place)
    known = [theory.get(measure, math.nan) for theory in results._theory]
    if not all(map(math.isnan, known)):
        ax.plot(known, range(len(known)), "|", color=ORANGE, markersize=16, markeredgewidth=2)
        annotate(ax, "| theory")
    ax.set_yticks(range(len(labels)), [literal(label) for label in labels])
    ax.set_ylim(len(labels) - 0.4, -0.5)
    ax.tick_params(axis="y", length=0)
    return ax


def groups(breakdown: Any, ax: Axes | None = None) -> Axes:
    """Draw a measure in each group. This is ``Breakdown.plot``."""
    by, width = breakdown.by, breakdown.width
    ax = prepared(ax, breakdown.measure, f"{literal(by[-1])}\n{breakdown.incomplete}".rstrip())
    series: dict[str, dict[Any, Estimate]] = {}
    for key, estimate in breakdown.items():
        own = [label_text(key[0])] if by[1:] else []
        label = ", ".join(filter(None, [breakdown.scenario, *own]))
        series.setdefault(label, {})[key[1] if own else key] = estimate
    for label, estimates in series.items():
        drawn = ax.get_legend_handles_labels()[1]
        ink, label = INKS[len(drawn) % len(INKS)], f" {literal(label)}"
        if width is None:
            _draw_classes(ax, estimates, len(drawn), ink, label)
        else:
            _draw_slots(ax, estimates, width, ink, label)
        kind = "pooled" if any(each.pooled for each in estimates.values()) else "mean of runs"
        level = percent(next(iter(estimates.values())).confidence)
        ax.set_ylabel(f"{kind}, and {level} interval")
    if any(label.strip() for label in ax.get_legend_handles_labels()[1]):
        ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def steps(
    ax: Axes, slots: Mapping[Any, Estimate], width: float, ink: str, factor: float = 1, **line: Any
) -> None:
    """Draw time slots as steps in the band of their intervals, multiplied by ``factor``."""
    times, rows, last = [], [], math.nan
    for start, each in slots.items():
        if start - last > 1.5 * width:  # No line crosses a slot that has no data.
            times.append(start)
            rows.append((math.nan,) * 3)
        times += [start, start + width]
        rows += [(each.mean, each.low, each.high)] * 2
        last = start
    mean, low, high = factor * np.array(rows).T
    ax.fill_between(times, low, high, color=ink, alpha=0.2, linewidth=0)
    ax.plot(times, mean, color=ink, linewidth=1.4, **line)
    _mark_bounds(ax, {start + width / 2: each for start, each in slots.items()}, ink, factor)


def _mark_bounds(ax: Axes, places: Mapping[float, Estimate], ink: str, factor: float = 1) -> None:
    """Put an arrowhead on each estimate that is only a lower bound."""
    if bounds := {x: factor * each.mean for x, each in places.items() if each.at_least}:
        ax.plot(list(bounds), list(bounds.values()), "^", color=ink, markersize=8)
        annotate(ax, "\N{BLACK UP-POINTING TRIANGLE} at least")


def _draw_slots(ax: Axes, slots: dict[Any, Estimate], width: float, ink: str, label: str) -> None:
    steps(ax, slots, width, ink, label=label)
    ax.margins(x=0)
    if len(slots) > 1:  # Ticks fall where slots start, at steps that suit hours and days.
        step = next((n for n in (1, 2, 3, 6, 12, 24) if len(slots) <= 8 * n), len(slots) // 7)
        ax.set_xticks(list(slots)[::step])


def _draw_classes(ax: Axes, classes: dict[Any, Estimate], turn: int, ink: str, label: str) -> None:
    # Scenarios that are drawn on the same axes need not have the same classes.
    ticks = [each.get_text() for each in ax.get_xticklabels()] if turn else []
    own = [literal(label_text(key)) for key in classes]
    ticks += [name for name in own if name not in ticks]
    places = [ticks.index(name) + 0.12 * (turn % 6) for name in own]
    means, reach = [each.mean for each in classes.values()], reach_of(list(classes.values()))
    ax.errorbar(places, means, yerr=reach, fmt="o", color=ink, capsize=4, label=label)
    _mark_bounds(ax, dict(zip(places, classes.values(), strict=True)), ink)
    middle = 0.06 * min(turn, 5)
    upright = sum(map(len, ticks)) > 70
    ax.set_xticks(np.arange(len(ticks)) + middle, ticks, rotation=90 if upright else 0)
    ax.set_xlim(middle - 0.5, len(ticks) + middle - 0.5)
    ax.update_datalim([(0.0, 0.0)])
    ax.tick_params(axis="x", length=0)


def reach_of(estimates: Sequence[Estimate]) -> NDArray[Any]:
    """Return how far each interval reaches below its estimate, and above."""
    sides = [[each.mean - each.low, each.high - each.mean] for each in estimates]
    return np.maximum(np.nan_to_num(np.array(sides).T), 0.0)  # type: ignore[no-any-return]
