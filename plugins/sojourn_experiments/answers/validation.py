"""Observed figures beside simulated ones: the result of ``Results.validate``."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from sojourn.support import Table
from sojourn_experiments.estimating.estimate import number, percent
from sojourn_experiments.estimating.weighted import Array
from sojourn_experiments.showing.drawing import axes
from sojourn_experiments.showing.report import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@attrs.frozen
class Comparison:
    """One figure, as it was observed and as it was simulated."""

    observed: float
    simulated: float
    margin: float  #: The most by which chance would make them differ.
    rows: int  #: How many rows of the log it rests on.
    differs: bool  #: Whether they are further apart than the margin and the tolerance together.


@attrs.frozen(kw_only=True, repr=False, eq=False)
class Validation(Mapping[Any, Comparison]):
    """A ``Comparison`` for each group or percentile, or for ``"all"``.

    ``Results.validate`` makes these. Print one for a table.
    """

    _title: str
    _by: str
    _rows: dict[Any, Comparison]
    _names: list[str]  #: Each row's key as the table shows it.
    _level: float
    _whole: Comparison | None
    _notes: tuple[str, ...]
    _incomplete: str
    #: For a whole distribution: the values and their weights, in the log and in the model.
    _curves: tuple[tuple[Array, Array], ...] = ()

    @property
    def differences(self) -> list[Any]:
        """The keys of the rows in which the model and the log differ."""
        return [key for key, row in self._rows.items() if row.differs]

    def __getitem__(self, key: Any) -> Comparison:
        return self._rows[key]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the simulated figures with their margins, and the observed ones as dots."""
        ax = axes.prepared(ax, self._title, "value" if self._curves else self._by)
        observed, simulated, margin, _, differs = np.array(
            [attrs.astuple(row) for row in self.values()]
        ).T
        if self._curves:
            dots = observed, np.array([float(key[1:]) / 100 for key in self])
            self._draw_curves(ax, np.append(observed, simulated))
            ax.errorbar(simulated, dots[1], xerr=margin, fmt="none", color=axes.BLUE, linewidth=0.8)
        else:
            dots = np.arange(len(self)), observed
            ax.errorbar(dots[0], simulated, margin, fmt="_", color=axes.BLUE, label="simulated")
            every = math.ceil(len(self) / 10)
            ax.set_xticks(dots[0][::every], [*map(axes.literal, self._names[::every])])
        for marked, colour, name in ((0, axes.GREY, "observed"), (1, axes.ORANGE, "differs")):
            if (own := differs == marked).any():
                label = None if self._curves and not marked else name
                ax.plot(dots[0][own], dots[1][own], "o", color=colour, markersize=4, label=label)
        if self._incomplete:
            axes.annotate(ax, self._incomplete.partition(":")[0])
        ax.legend(frameon=False)
        return ax

    def __repr__(self) -> str:
        return f"{printable(self._title)}\n{self._table()}"

    def _repr_html_(self) -> str:
        return self._table().html()

    def _draw_curves(self, ax: Axes, shown: Array) -> None:
        styles = ("observed", axes.GREY), ("simulated", axes.BLUE)
        for (values, weights), (label, colour) in zip(self._curves, styles, strict=True):
            shares = np.append(0, np.cumsum(weights) / weights.sum())
            ax.step(np.append(values[0], values), shares, where="post", color=colour, label=label)
        room = (np.ptp(shown) or 1) / 20  # A few long values would squeeze the rest to one side.
        ax.set(xlim=(shown.min() - room, shown.max() + 2 * room), ylabel="share at or below")

    def _table(self) -> Table:
        rows = [
            (printable(name), *attrs.astuple(row)[:-1], "*" * row.differs)
            for name, row in zip(self._names, self.values(), strict=True)
        ]
        count = len(self.differences)
        verdict = f"* {count} of {len(self)} differ" if count else "None differs"
        footer = f"{verdict} by more than chance, at {percent(self._level)} for all together."
        if not count and self._whole is not None and self._whole.differs:
            pair = self._whole.observed, self._whole.simulated
            observed, simulated = (number(float(f"{figure:.4g}")) for figure in pair)
            footer += f" But the whole does: {observed} observed, and {simulated} simulated."
        footer = "\n  ".join(filter(None, [footer, *self._notes, self._incomplete]))
        return Table((self._by, "observed", "simulated", "margin", "rows", ""), rows, footer)
