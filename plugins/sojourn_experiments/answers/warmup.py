"""A suggested warm-up."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import attrs

from sojourn_experiments.estimating.estimate import number
from sojourn_experiments.estimating.steady import mser
from sojourn_experiments.showing.drawing.axes import ORANGE, annotate, literal, prepared

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEWEST_POINTS = 20


@attrs.frozen(repr=False)
class Warmup:
    """A suggested warm-up, and the curves that it comes from."""

    time: float  #: The length to give as ``warmup=``: the longest that any scenario needs.
    settled: bool  #: False if a curve was still drifting, which means that the run is too short.
    measure: str
    times: tuple[float, ...]  #: When each point of a curve starts, from the start of the run.
    curves: dict[str, tuple[float, ...]]  #: For each scenario, the mean over its replications.

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the curves, and the part of them to leave out."""
        ax = prepared(ax, self.measure, "time from the start")
        lines = [ax.plot(self.times, c, linewidth=1.2)[0] for c in self.curves.values()]
        if len(lines) > 1:
            # A legend would leave out a label that starts with an underscore.
            labels = [f" {literal(label)}" for label in self.curves]
            ax.legend(lines, labels, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
        ax.axvspan(0, self.time, color=ORANGE, alpha=0.12, linewidth=0)
        ax.axvline(self.time, color=ORANGE, linestyle="--", linewidth=1)
        annotate(ax, f"warm-up {number(self.time)}" if self.settled else "not settled")
        ax.set_ylabel("mean over replications")
        ax.margins(x=0)
        return ax

    def __repr__(self) -> str:
        if self.settled:
            return f"{self.measure} settles after a warm-up of {number(self.time)}."
        return (
            f"{self.measure} has not settled by {number(self.time)}, half way through the run. "
            "Make the run longer, and check that the system can keep up with its load."
        )


def suggest(measure: str, curves: dict[str, tuple[float, ...]], length: float) -> Warmup:
    """Return the warm-up that all of ``curves`` need. Each spans a run of ``length``."""
    for curve in curves.values():
        if sum(not math.isnan(value) for value in curve) < _FEWEST_POINTS:
            raise ValueError(
                f"{measure!r} has too few values to show a warm-up. Make the run longer."
            )
    cuts, sound = zip(*map(mser, curves.values()), strict=True)
    points = len(next(iter(curves.values())))
    times = tuple(length * point / points for point in range(points))
    return Warmup(times[max(cuts)], all(sound), measure, times, curves)
