"""The protocol for distributions.

A distribution is an immutable value and holds no random state, so one can serve many
environments. Its ``Sampler`` does the drawing, from a stream that the caller supplies.
"""

from __future__ import annotations

from datetime import timedelta
from typing import Any

from sojourn.kernel.randomness.streams import Stream
from sojourn.kernel.services import service


class Sampler:
    """Turns uniform numbers into draws. A compiled one makes no Python call."""

    def __init__(self) -> None:
        self.stream: str | None = None  #: The stream that its distribution names.
        self.in_seconds = False  #: Whether ``draw`` gives durations, in seconds.
        self.whole = False  #: Whether ``draw`` gives only whole numbers.

    def draw(self, stream: Stream) -> float:
        """Return one draw as a float."""
        raise NotImplementedError(f"{type(self).__name__} must define draw(stream).")

    def sample(self, stream: Stream) -> Any:
        """Return one draw as a float, an int or a timedelta, whichever the distribution gives."""
        number = self.draw(stream)
        if self.in_seconds:
            return timedelta(seconds=number)
        if self.whole:
            return int(number)
        return number

    def set_parameters(self, first: float, second: float, third: float, fourth: float) -> bool:
        """Change the parameters to these finite numbers, and say whether that was possible."""
        return False

    def samples(self, stream: Stream, size: int) -> Any:
        """Return a NumPy array of what the next ``size`` calls of ``sample`` would give."""
        return service("draw array")(self, stream, size)


class Distribution:
    """The base class of all distributions.

    A subclass defines ``sample(stream)``, and takes every random number from ``stream.random()``.
    For more speed, it can define ``sampler()`` instead. An attribute ``stream`` names the stream to
    draw from, and ``timed = True`` says that ``sample`` returns timedeltas.
    """

    def sample(self, stream: Stream) -> Any:
        """Return one draw from ``stream``. A model calls ``env.sample(distribution)``."""
        if type(self).sampler is Distribution.sampler:
            raise NotImplementedError(f"{type(self).__name__} must define sample(stream).")
        if not isinstance(stream, Stream):
            raise TypeError(f"sample() needs a stream, not {stream!r}. Use env.sample(...).")
        return sampler_of(self).sample(stream)

    def sampler(self) -> Sampler:
        """Return a new sampler. This is called once, at the first draw."""
        timed = bool(getattr(self, "timed", False))
        return service("method sampler")(self.sample, timed)  # type: ignore[no-any-return]

    def __getstate__(self) -> object:
        state = getattr(self, "__dict__", {})
        return {name: value for name, value in state.items() if name != "_sampler"}


def sampler_of(distribution: Distribution) -> Sampler:
    """Return the sampler of ``distribution``, which is created at the first call."""
    sampler: Sampler | None = distribution._sampler  # type: ignore[attr-defined]
    if sampler is None:
        sampler = distribution.sampler()
        sampler.stream = getattr(distribution, "stream", None)
        object.__setattr__(distribution, "_sampler", sampler)  # Subclasses may be frozen.
    return sampler


# Subclasses need not call __init__, so the field starts as None, as it does when compiled.
if not hasattr(Distribution, "_sampler"):
    setattr(Distribution, "_sampler", None)  # noqa: B010
