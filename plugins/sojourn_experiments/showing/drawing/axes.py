"""The look that all plots share."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sojourn.support import library
from sojourn_experiments.showing.report import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BLUE, ORANGE, GREY = "#2b6ca3", "#c8571b", "#666666"
INKS = (BLUE, ORANGE, "#3a8a4d", "#7b4fa3", "#a3872b", "#b23a68", "#2b9aa3", GREY)
#: In the order in which they are stacked: work, then delays, and then idle and off-duty time.
STATE_COLOURS = {
    "busy": "#8fc7a0",
    "loaded": "#6fb7a8",
    "empty": "#cfe5b3",
    "setup": "#c3b1e1",
    "waiting": "#9cc6ea",
    "blocked": "#f5cf6b",
    "down": "#ee8f82",
    "idle": "#dde2e7",
    "off": "#b4bcc5",
}


def prepared(ax: Axes | None, title: str | None, caption: str, height: float = 3.2) -> Axes:
    """Give a title and a caption to ``ax``, or to new axes."""
    if ax is None:
        pyplot = library("matplotlib.pyplot", "plotting", "sojourn[plot]")
        ax = pyplot.subplots(figsize=(7.5, height), layout="constrained")[1]
    ax.set_title(literal(title or ""), loc="left", fontweight="bold", fontsize="medium")
    ax.set_xlabel(caption)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def annotate(ax: Axes, words: str) -> None:
    """Put a remark at the top right."""
    ax.set_title(words, loc="right", color=ORANGE, fontsize="small")


def literal(name: str) -> str:
    """Escape a name, so that matplotlib does not read it as mathematics and SVG stays valid."""
    return printable(name).replace("$", r"\$")
