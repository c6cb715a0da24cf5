"""SimPy models on the drop-in, against SimPy itself."""

import contextlib
from functools import partial
from statistics import geometric_mean

import simpy
from tests.benchmarks.harness import Result, ratio
from tests.benchmarks.process_models import MODELS

import sojourn as sj
import sojourn_simpy


def speedup(name, stats=False):
    model, size = MODELS[name]
    values = []

    def run_on(engine):
        measuring = stats and engine is sojourn_simpy
        with sojourn_simpy.Measurement() if measuring else contextlib.nullcontext() as measured:
            values.append(model(engine, size))
        str(measured)

    figure = ratio(partial(run_on, simpy), partial(run_on, sojourn_simpy), rounds=5)
    if any(value != values[0] for value in values):
        raise AssertionError(f"{name} gave {values[0]} on SimPy, and {values[1]} on the drop-in")
    return figure


def read_schedule(engine):
    """Have an overridden ``step`` read all of the 200 events that are pending."""

    class Nosy(engine.Environment):
        def step(self):
            self.latest = max(entry[0] for entry in self._queue)
            super().step()

    def sleeper(delay):
        while True:
            yield env.timeout(delay)

    env = Nosy()
    for number in range(200):
        env.process(sleeper(1 + number / 200))
    env.run(until=150)


def run():
    ratios = []
    each = 3 if sj.compiled else None
    for name in MODELS:
        ratios.append(speedup(name))
        yield Result(name, ratios[-1], "x SimPy", at_least=each)
    build, target = ("compiled", 5) if sj.compiled else ("interpreted", None)
    yield Result(f"geometric mean, {build}", geometric_mean(ratios), "x SimPy", at_least=target)
    for name in MODELS:
        yield Result(f"{name}, with --stats", speedup(name, stats=True), "x SimPy", at_least=each)
    figure = ratio(partial(read_schedule, simpy), partial(read_schedule, sojourn_simpy), rounds=5)
    yield Result("reading env._queue", figure, "x SimPy", at_least=1 if sj.compiled else None)
