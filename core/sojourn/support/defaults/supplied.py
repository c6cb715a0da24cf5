"""A user's own functions, as a stream or as a sampler."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from sojourn.kernel import SECOND, Sampler, Stream, is_duration, is_number, ratio


class SuppliedStream(Stream):
    """A user's generator: a function, or an object with a ``random()`` method."""

    def __init__(self, generator: Any) -> None:
        self._uniform: Callable[[], float] = getattr(generator, "random", generator)
        if not callable(self._uniform):
            raise TypeError(
                "uniform= needs a function that returns numbers between 0 and 1, or an "
                f"object with a random() method, not {generator!r}."
            )

    def random(self) -> float:
        """Return the generator's next number, skipping an exact zero."""
        for _ in range(100):
            number = float(self._uniform())
            if 0 < number < 1:
                return number
            if number != 0:
                break
        raise ValueError(f"the uniform generator gave {number!r}, which is not between 0 and 1.")


class MethodSampler(Sampler):
    """Draws by calling a function of the stream."""

    def __init__(self, sample: Callable[[Stream], Any], timed: bool) -> None:
        Sampler.__init__(self)
        self.in_seconds = timed
        self._sample = sample

    def draw(self, stream: Stream) -> float:
        """Return one draw as a float."""
        value = self._sample(stream)
        if self.in_seconds and is_duration(value):
            return ratio(value, SECOND)
        if not self.in_seconds and is_number(value):
            return float(value)
        raise TypeError(
            f"a distribution gave {value!r}. It must give numbers or, if its class says "
            "'timed = True', timedeltas."
        )

    def sample(self, stream: Stream) -> Any:
        """Return one draw in its own type."""
        return self._sample(stream)
