"""The axes on which a fit is drawn beside its data."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sojourn.support import library

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def new_axes(ax: Axes | None, title: str, across: str, up: str) -> Axes:
    """Give ``ax``, or else new axes, a title and labels."""
    if ax is None:
        pyplot = library("matplotlib.pyplot", "plotting", "sojourn[plot]")
        ax = pyplot.subplots(figsize=(7.5, 3.2), layout="constrained")[1]
    ax.set_title(title, loc="left", fontweight="bold", fontsize="medium")
    ax.set(xlabel=across, ylabel=up)
    ax.spines[["top", "right"]].set_visible(False)
    return ax
