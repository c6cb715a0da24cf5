"""Samplers that draw without a Python call."""

from __future__ import annotations

import math

from sojourn.kernel.distribution import Sampler
from sojourn.kernel.streams import Stream


class ExponentialSampler(Sampler):
    """By inversion, from one uniform number."""

    def __init__(self, mean: float) -> None:
        Sampler.__init__(self)
        self._mean = mean

    def draw(self, stream: Stream) -> float:
        """Return one draw."""
        return -self._mean * math.log(stream.random())
