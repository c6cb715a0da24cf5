"""What each feature costs, as a multiple of a plain visit to an M/M/3 queue."""

from functools import partial

from tests.benchmarks.features import FEATURES, plain
from tests.benchmarks.harness import Result, ratio

import sojourn as sj


def run():
    size = 200_000 if sj.compiled else 2_000
    for name, (model, at_most) in FEATURES.items():
        cost = ratio(partial(model, size), partial(plain, size), rounds=15)
        yield Result(name, cost, "x a plain visit", at_most=at_most if sj.compiled else None)
