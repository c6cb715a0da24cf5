"""SimPy models on the drop-in, against SimPy itself."""

from functools import partial
from statistics import geometric_mean

import simpy
from tests.benchmarks.harness import Result, best_times
from tests.benchmarks.process_models import MODELS

import sojourn as sj
import sojourn_simpy


def speedup(name):
    model, size = MODELS[name]
    values = []

    def run_on(engine):
        values.append(model(engine, size))

    ours, theirs = best_times(partial(run_on, sojourn_simpy), partial(run_on, simpy), rounds=3)
    if any(value != values[0] for value in values):
        raise AssertionError(f"{name} gave {values[0]} on the drop-in, and {values[1]} on SimPy")
    return theirs / ours


def run():
    ratios = []
    for name in MODELS:
        ratios.append(speedup(name))
        yield Result(name, ratios[-1], "x SimPy", at_least=3 if sj.compiled else None)
    build, target = ("compiled", 5) if sj.compiled else ("interpreted", 1)
    yield Result(f"geometric mean, {build}", geometric_mean(ratios), "x SimPy", at_least=target)
