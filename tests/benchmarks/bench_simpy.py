"""SimPy models on the drop-in, against SimPy itself."""

from functools import partial
from statistics import geometric_mean

import simpy
from tests.benchmarks.harness import Result, ratio
from tests.benchmarks.process_models import MODELS

import sojourn as sj
import sojourn_simpy


def speedup(name):
    model, size = MODELS[name]
    values = []

    def run_on(engine):
        values.append(model(engine, size))

    figure = ratio(partial(run_on, simpy), partial(run_on, sojourn_simpy), rounds=5)
    if any(value != values[0] for value in values):
        raise AssertionError(f"{name} gave {values[0]} on SimPy, and {values[1]} on the drop-in")
    return figure


def run():
    ratios = []
    for name in MODELS:
        ratios.append(speedup(name))
        yield Result(name, ratios[-1], "x SimPy", at_least=3 if sj.compiled else None)
    build, target = ("compiled", 5) if sj.compiled else ("interpreted", 1)
    yield Result(f"geometric mean, {build}", geometric_mean(ratios), "x SimPy", at_least=target)
