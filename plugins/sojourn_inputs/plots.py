"""Draw fits beside their data, with matplotlib."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from sojourn.support import library
from sojourn_inputs.data import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from sojourn_inputs.values.evidence import Shares


def distributions(
    data: Shares,
    curves: Mapping[str, Callable[[Array], Array]],
    title: str,
    timed: bool,
    ax: Axes | None,
) -> Axes:
    """Draw distribution functions which, unlike histograms, can allow for censoring."""
    ax = new_axes(ax, title, "seconds" if timed else "value", "share at or below")
    # A few long values would squeeze the rest against the axis.
    below = np.cumsum(data.weights)
    first, last = data.values[0], data.values[np.searchsorted(below, 0.995 * below[-1])]
    last = max(last, data.values[:2].max())
    first = max(first - (last - first) / 10, 0.0 if first >= 0 else -np.inf)
    steps = np.append(first, data.values), np.append(0, below)
    ax.step(*steps, where="post", color="#bbbbbb", linewidth=3.5, label="data")
    x = np.linspace(first, last + (last - first) / 20, 400)
    for name, survival in curves.items():
        ax.plot(x, 1 - survival(x), linewidth=1.2, label=name)
    ax.set(xlim=(x[0], x[-1]), ylim=(0, 1.02))
    ax.legend(frameon=False, loc="lower right")
    return ax


def new_axes(ax: Axes | None, title: str, across: str, up: str) -> Axes:
    """Give ``ax``, or else new axes, a title and labels."""
    if ax is None:
        pyplot = library("matplotlib.pyplot", "plotting", "sojourn[plot]")
        ax = pyplot.subplots(figsize=(7.5, 3.2), layout="constrained")[1]
    ax.set_title(title, loc="left", fontweight="bold", fontsize="medium")
    ax.set(xlabel=across, ylabel=up)
    ax.spines[["top", "right"]].set_visible(False)
    return ax
