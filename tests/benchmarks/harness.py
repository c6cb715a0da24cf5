"""What a benchmark is made of: two functions timed in turn, and the ratio of their times."""

import gc
import time
from statistics import median
from typing import NamedTuple


class Result(NamedTuple):
    """One line of the report: a figure, and the bounds that it should keep to."""

    name: str
    figure: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None

    @property
    def met(self):
        low = self.at_least is None or self.figure >= self.at_least
        return low and (self.at_most is None or self.figure <= self.at_most)


def seconds(function, clock=time.process_time):
    gc.collect()
    start = clock()
    function()
    return clock() - start


def best_times(*functions, rounds=5, clock=time.process_time):
    """Time the functions in turn, several times over, and return the best time of each."""
    times = [[seconds(function, clock) for function in functions] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def ratio(slow, quick, rounds):
    """Time two functions in turn, and return the median of the ratios of neighbouring runs.

    A shared machine changes speed from one second to the next, and neighbours change together.
    """
    return median(seconds(slow) / seconds(quick) for _ in range(rounds))


def speedup(ours, our_size, peer, peer_size, rounds=9):
    """Return how many times as many items a second ``ours(size)`` does as ``peer(size)``."""
    return ratio(lambda: peer(peer_size), lambda: ours(our_size), rounds) * our_size / peer_size
