"""Plots of one run: of its monitors and of its event log."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from itertools import cycle, groupby
from operator import itemgetter
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from sojourn.kernel import guess
from sojourn_experiments.showing.drawing.axes import (
    BLUE,
    GREY,
    ORANGE,
    STATE_COLOURS,
    annotate,
    literal,
    prepared,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from sojourn_monitors import EventLog

_PASTELS = ("#a6cee3", "#fdbf6f", "#b2df8a", "#cab2d6", "#fb9a99", "#e6d690", "#9fd8cb")
#: A series with more steps than this would be a solid block of ink, so it is averaged.
_MOST_STEPS = 600
_STRETCHES = 80
_MOST_TICKS = 30


def over_time(monitor: Any, ax: Axes | None = None) -> Axes:
    """Draw a time series, such as a queue's length or a utilization. It needs ``collect=True``.

    A long series is drawn as its mean over short stretches, with their ranges behind it.
    """
    if getattr(monitor, "kind", None) != "time-series":
        raise TypeError(
            "over_time() needs a time series, such as desk.stats.queue_length; "
            f"not {_short(monitor)}."
        )
    levels, weights = monitor.values, monitor.weights
    edges = np.append(monitor.times, monitor.now)
    ax = prepared(ax, monitor.name, "time")
    if len(levels) <= _MOST_STEPS:
        ax.stairs(levels, edges, baseline=None, color=BLUE, linewidth=1.2)
    else:
        cuts, mean, least, most = _stretches(edges, levels, weights)
        ax.stairs(most, cuts, baseline=least, fill=True, color=BLUE, alpha=0.18, linewidth=0)
        ax.stairs(mean, cuts, baseline=None, color=BLUE, linewidth=1.2)
        ax.set_xlabel(f"time (the mean and the range of each {cuts[1] - cuts[0]:.3g})")
    _mark_mean(ax, monitor.mean, ax.axhline)
    ax.locator_params("y", integer=_whole(levels))
    ax.use_sticky_edges = False
    ax.update_datalim([(edges[0], 0.0)])
    ax.margins(x=0, y=0.04)
    return ax


def histogram(monitor: Any, ax: Axes | None = None, **bins: Any) -> Axes:
    """Draw the share of a monitor's samples, or time, in each bin.

    The options are those of the monitor's own ``histogram``, which says what it needs. Where
    bins differ in width, the share is a bar's area.
    """
    if not hasattr(monitor, "histogram"):
        raise TypeError(
            f"histogram() needs a monitor, such as desk.stats.wait; not {_short(monitor)}."
        )
    found = monitor.histogram(**bins)
    cells = np.array([found.below, *found.counts, found.above])
    edges = np.array([-math.inf, *found.edges, math.inf])
    percents = 100 * cells / (cells.sum() or 1.0)
    below = np.isneginf(edges[:-1])
    above = np.isposinf(edges[1:]) & ~below
    outside = [
        f"{percents[side].sum():.1f}% {word}"
        for word, side in (("below", below), ("above", above))
        if percents[side].any()
    ]
    caption = f"value (not shown: {', '.join(outside)})" if outside else "value"
    ax = prepared(ax, monitor.name, caption)
    edges, shares = edges[np.isfinite(edges)], percents[~(below | above)]
    widths = np.diff(edges)
    measure = "% of the time" if monitor.kind == "time-series" else "% of samples"
    if not np.allclose(widths, widths[:1], atol=0):
        least = widths.min()  # So that no bar passes 100%.
        shares, measure = shares * least / widths, f"{measure}, per width {least:.4g}"
    # A bin of one whole number is centred on that number, or the mean would look misplaced.
    exact = monitor.collect and np.all(widths == 1) and _whole(edges)
    exact = exact and _whole(monitor.values) and not np.any(monitor.values == found.edges[-1])
    lefts = edges[:-1] - (0.5 if exact else 0.0)
    ax.bar(lefts, shares, widths, align="edge", color=BLUE, edgecolor="white")
    ax.locator_params("x", integer=bool(exact))
    ax.set_ylabel(measure)
    _mark_mean(ax, monitor.mean, ax.axvline)
    return ax


def timeline(
    log: EventLog,
    ax: Axes | None = None,
    *,
    by: str = "holder",
    resource: str | None = None,
    start: float = -math.inf,
    end: float = math.inf,
) -> Axes:
    """Draw who held what: a row for each unit of a resource, and a bar for each spell of service.

    Holders that share a server, or have no unit of their own, are stacked. With ``by="state"``
    the bars are each unit's states, such as busy, blocked and down.
    """
    if by not in ("holder", "state"):
        raise ValueError(f'by= must be "holder" or "state", not {by!r}.')
    if not hasattr(log, "unit_states"):
        raise TypeError(f"timeline() needs an EventLog; not {_short(log)}.")
    if by == "state":
        return _states(log, ax, resource, start, end)
    visits = list(log)
    names = list(dict.fromkeys(visit.resource for visit in visits))
    if resource is not None and resource not in names:
        raise LookupError(f"the log has no visit to {resource!r}.{guess(resource, names)}")
    rows: list[tuple[str, list[tuple[float, float, str]]]] = []
    for name in names if resource is None else [resource]:
        units: dict[int, list[tuple[float, float, str]]] = {}
        for visit in (visit for visit in visits if visit.resource == name):
            for began, ended, unit in visit.spells:
                if (began := max(began, start)) < (ended := min(ended, end)):
                    key = -1 if unit is None else unit
                    units.setdefault(key, []).append((began, ended, visit.entity or ""))
        for unit, spells in sorted(units.items()):
            title = name if unit < 0 or list(units) == [0] else f"{name} {unit}"
            rows += [("" if i else title, lane) for i, lane in enumerate(_lanes(spells))]
    ax = _with_rows(ax, "who held what", [title for title, _ in rows])
    _draw_lanes(ax, [lane for _, lane in rows])
    return ax


def _states(log: EventLog, ax: Axes | None, resource: str | None, start: float, end: float) -> Axes:
    units = log.unit_states()
    sizes = Counter(name for name, _ in units)
    if resource is not None and resource not in sizes:
        raise LookupError(f"the log has no unit of {resource!r}.{guess(resource, sizes)}")
    names = list(sizes) if resource is None else [resource]
    keys = [key for name in names for key in sorted(units) if key[0] == name]
    titles = [name if sizes[name] == 1 else f"{name} {unit}" for name, unit in keys]
    ax = _with_rows(ax, "the state of each unit", titles)
    bars: dict[str, list[tuple[int, float, float]]] = {}
    for y, key in enumerate(keys):
        for began, ended, state in units[key]:
            if (began := max(began, start)) < (ended := min(ended, end)):
                bars.setdefault(state, []).append((y, began, ended))
    if not bars:
        annotate(ax, "no time has passed")
        return ax
    others = dict(zip(sorted(bars.keys() - STATE_COLOURS), cycle(_PASTELS), strict=False))
    for state, colour in {**STATE_COLOURS, **others}.items():
        for row, (y, own) in enumerate(groupby(bars.get(state, ()), key=itemgetter(0))):
            spans = [(began, ended - began) for _, began, ended in own]
            label = None if row else literal(state)
            ax.broken_barh(spans, (y - 0.4, 0.8), facecolors=colour, linewidth=0, label=label)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")
    ax.margins(x=0)
    ax.set_ylim(len(keys) - 0.5, -0.5)
    return ax


def _with_rows(ax: Axes | None, title: str, rows: Sequence[str]) -> Axes:
    ax = prepared(ax, title, "time", height=1.2 + 0.32 * min(max(len(rows), 3), 40))
    ticks = [(y, title) for y, title in enumerate(rows) if title]
    ticks = ticks[:: math.ceil(len(ticks) / _MOST_TICKS) or 1]
    ax.set_yticks([y for y, _ in ticks], [literal(title) for _, title in ticks])
    return ax


def _stretches(
    edges: NDArray[Any], levels: NDArray[Any], weights: NDArray[Any]
) -> tuple[NDArray[Any], ...]:
    """Return the edges of equal stretches of a series, and each one's mean, least and most."""
    cuts = np.linspace(edges[0], edges[-1], _STRETCHES + 1)
    area, weight = (
        np.diff(np.interp(cuts, edges, np.append(0.0, np.cumsum(part))))
        for part in (np.nan_to_num(levels) * weights, weights)
    )
    mean = np.divide(area, weight, out=np.full(_STRETCHES, np.nan), where=weight > 0)
    firsts = np.searchsorted(edges[:-1], cuts[:-1], side="right") - 1
    stops = np.maximum(np.searchsorted(edges[:-1], cuts[1:]), firsts + 1)
    parts = [levels[first:stop] for first, stop in zip(firsts, stops, strict=True)]
    least, most = (np.array([pick.reduce(p) for p in parts]) for pick in (np.fmin, np.fmax))
    return cuts, mean, least, most


def _whole(values: NDArray[Any]) -> bool:
    return not np.any(values % 1 > 0)


def _lanes(spells: list[tuple[float, float, str]]) -> list[list[tuple[float, float, str]]]:
    """Put spells into the fewest lanes in which none overlap."""
    lanes: list[list[tuple[float, float, str]]] = []
    for spell in sorted(spells):
        free = next((lane for lane in lanes if lane[-1][1] <= spell[0]), None)
        if free is None:
            lanes.append([spell])
        else:
            free.append(spell)
    return lanes


def _draw_lanes(ax: Axes, lanes: Sequence[list[tuple[float, float, str]]]) -> None:
    spells = [spell for lane in lanes for spell in lane]
    if not spells:
        annotate(ax, "nobody was served")
        return
    first, last = min(spell[0] for spell in spells), max(spell[1] for spell in spells)
    holders = dict.fromkeys(who for _, _, who in sorted(spells))
    colours = {who: _PASTELS[i % len(_PASTELS)] for i, who in enumerate(holders)}
    letter = (last - first) / (ax.bbox.width / ax.figure.dpi) * 0.065  # A letter is 0.065 inches.
    for y, lane in enumerate(lanes):
        bars = [(began, ended - began) for began, ended, _ in lane]
        fills = [colours[who] for _, _, who in lane]
        ax.broken_barh(bars, (y - 0.4, 0.8), facecolors=fills, edgecolor=GREY, linewidth=0.3)
        for began, ended, who in lane if len(lanes) <= _MOST_TICKS else ():
            # Where "customer-17" does not fit, "17" may.
            for name in (who, who.rpartition("-")[2]):
                if (len(name) + 0.5) * letter <= ended - began:
                    middle = (began + ended) / 2
                    ax.text(middle, y, literal(name), ha="center", va="center", fontsize=7)
                    break
    ax.set_xlim(first, last)
    ax.set_ylim(len(lanes) - 0.5, -0.5)


def _mark_mean(ax: Axes, mean: float, rule: Any) -> None:
    if not math.isnan(mean):
        rule(mean, color=ORANGE, linestyle="--", linewidth=1)
        annotate(ax, f"mean {mean:.4g}")


def _short(given: object) -> str:
    """Spell a wrong argument. A whole ``stats`` would print as a table."""
    return f"a {type(given).__name__}" if "\n" in repr(given) else repr(given)
