"""Plots, with matplotlib. Each draws on the axes given, or on new ones, and returns them."""

from sojourn_experiments.showing.drawing.monitors import histogram, over_time, timeline

__all__ = ["histogram", "over_time", "timeline"]
