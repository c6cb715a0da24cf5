"""Matplotlib's plots as images in a page, with axes in the reader's units."""

from __future__ import annotations

import base64
import io
import math
import warnings
from collections.abc import Callable
from typing import Any

from sojourn_experiments.api import literal
from sojourn_pages.clock import TimeAxis
from sojourn_pages.markup import Content, Markup, tag
from sojourn_pages.units import DisplayUnit, round_ticks

#: In inches. At this width the text can still be read when the plot is shrunk to fit a phone.
_WIDTH = 4.6
_STYLE: Any = {
    "svg.fonttype": "none",  # The reader's fonts can show names that matplotlib's cannot.
    "svg.hashsalt": "sojourn",
    "font.size": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#8a949e",
    "axes.labelcolor": "#59636e",
    "xtick.color": "#59636e",
    "ytick.color": "#59636e",
}


def figure(
    draw: Callable[..., Any], title: str, below: Content = None, height: float = 2.3
) -> Markup:
    """Return a plot under its title. ``draw`` is given the axes as ``ax``."""
    import matplotlib.style
    from matplotlib.figure import Figure

    svg = io.BytesIO()
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently|constrained_layout")
        whole = Figure((_WIDTH, height), layout="constrained")
        ax = whole.subplots()
        draw(ax=ax)
        ax.set_title("", loc="left")
        whole.savefig(svg, format="svg", metadata={"Date": None})
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"
    return tag("figure", tag("figcaption", title), tag("img", alt=title, src=source), below)


def scale(ax: Any, unit: DisplayUnit) -> None:
    """Label the y axis of values that have been multiplied by the unit's factor."""
    plain = DisplayUnit(1.0, unit.symbol)
    ax.yaxis.set_major_formatter(lambda value, _: literal(plain.exact(round(value, 12))))
    ax.locator_params("y", nbins=5, steps=[1, 2, 5, 10])
    ax.grid(axis="y", color="#e6e9ed")
    ax.set_axisbelow(True)
    ax.spines["left"].set_visible(False)
    ax.tick_params(axis="y", length=0)
    low, high = ax.dataLim.intervaly
    if unit.symbol == "%" and 0 <= low <= high <= 100:
        bottom = 10 * math.floor(low / 10 - 0.5) if low > 40 else 0
        ax.set_ylim(bottom, min(101, max(1.15 * high, 1)))
    elif low >= 0:
        ax.set_ylim(bottom=0)


def label_in_unit(axis: Any, unit: DisplayUnit) -> None:
    """Label an axis whose values are the model's own numbers with round figures in ``unit``."""
    if unit.symbol:
        low, high = axis.get_view_interval() * unit.factor
        axis.set_ticks([tick / unit.factor for tick in round_ticks(low, high, 5)])
    axis.set_major_formatter(lambda value, _: literal(unit.exact(round(value, 12))))


def in_unit(plot: Callable[..., Any], unit: DisplayUnit, axis: str = "x") -> Callable[..., None]:
    """Return a function that draws ``plot``, and then labels one of its axes in ``unit``."""

    def draw(ax: Any) -> None:
        plot(ax=ax)
        label_in_unit(ax.xaxis if axis == "x" else ax.yaxis, unit)

    return draw


def label_times(ax: Any, clock: TimeAxis) -> None:
    """Label the x axis with times."""
    ticks = clock.ticks()
    ax.set_xticks(list(ticks), list(ticks.values()))
    ax.set_xlim(clock.first, clock.last)
    ax.set_xlabel(clock.caption)
