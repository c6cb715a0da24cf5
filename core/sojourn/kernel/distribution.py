"""The protocol for distributions.

A distribution is an immutable value and holds no random state, so one can serve many
environments. Its ``Sampler`` does the drawing, from a stream that the caller brings.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

from sojourn.kernel.streams import Stream


class Sampler:
    """Turns uniform numbers into draws. A compiled one makes no Python call."""

    def __init__(self) -> None:
        self.stream: str | None = None  #: The stream that its distribution names.
        self.in_seconds = False  #: Whether ``draw`` gives durations, in seconds.

    def draw(self, stream: Stream) -> float:
        """Return one draw as a float."""
        raise NotImplementedError(f"{type(self).__name__} must define draw(stream).")

    def sample(self, stream: Stream) -> Any:
        """Return one draw in its own type."""
        return self.draw(stream)

    def samples(self, stream: Stream, size: int) -> Any:
        """Return a NumPy array of the next ``size`` draws."""
        import numpy as np

        if operator.index(size) < 0:
            raise ValueError(f"size must be 0 or more, not {size!r}.")
        return np.array([self.sample(stream) for _ in range(size)])


class MethodSampler(Sampler):
    """Draws by calling a function of the stream."""

    def __init__(self, sample: Callable[[Stream], Any]) -> None:
        Sampler.__init__(self)
        self._sample = sample

    def draw(self, stream: Stream) -> float:
        """Return one draw as a float."""
        return float(self._sample(stream))

    def sample(self, stream: Stream) -> Any:
        """Return one draw in its own type."""
        return self._sample(stream)


class Distribution:
    """The base of all distributions.

    Define ``sample(stream)``, taking every random number from ``stream.random()``; or,
    for speed, ``sampler()``. An attribute ``stream`` names the stream to draw from.
    """

    def sample(self, stream: Stream) -> Any:
        """Return one draw from ``stream``. A model calls ``env.sample(distribution)``."""
        if type(self).sampler is Distribution.sampler:
            raise NotImplementedError(f"{type(self).__name__} must define sample(stream).")
        if not isinstance(stream, Stream):
            raise TypeError(f"sample() needs a stream, not {stream!r}. Use env.sample(...).")
        return self._get_sampler().sample(stream)

    def sampler(self) -> Sampler:
        """Return a new sampler. This is called once, at the first draw."""
        return MethodSampler(self.sample)

    def __getstate__(self) -> object:
        state = getattr(self, "__dict__", {})
        return {name: value for name, value in state.items() if name != "_sampler"}

    def _get_sampler(self) -> Sampler:
        sampler: Sampler | None = self._sampler  # type: ignore[attr-defined]
        if sampler is None:
            sampler = self.sampler()
            sampler.stream = getattr(self, "stream", None)
            object.__setattr__(self, "_sampler", sampler)  # Subclasses may be frozen.
        return sampler


# Subclasses need not call __init__. The compiled field starts as None; so must this one.
if not hasattr(Distribution, "_sampler"):
    setattr(Distribution, "_sampler", None)  # noqa: B010
