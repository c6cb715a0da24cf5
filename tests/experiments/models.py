"""Small models that the tests share."""

import os
import sys

import cloudpickle

import sojourn as sj
from sojourn_experiments.storing import exports

# Workers cannot import the tests.
cloudpickle.register_pickle_by_value(sys.modules[__name__])


def queue(env, servers=1, rate=0.5, discipline="fcfs", queue_size=None):
    """M/M/c with a mean service time of 1."""
    desk = sj.Facility(env, servers, discipline=discipline, queue_size=queue_size, name="desk")
    gap, work = sj.Exponential(rate=rate, stream="gap"), sj.Exponential(mean=1, stream="work")

    def arrivals():
        while True:
            yield env.timeout(gap)
            desk.use(env.sample(work))

    env.process(arrivals())


def draw(env, shift=0):
    """One uniform number, plus a shift."""
    return {"x": env.sample(sj.Uniform(low=0, high=1)) + shift}


def numbered(env, scale=1, fail=()):
    """The number of the replication, times a scale; or an error."""
    if env.replication in fail:
        raise ValueError("out of paper")
    return {"x": env.replication * scale}


def dies(env, at):
    """Kills its process in some replications."""
    if env.replication in at:
        os._exit(1)
    return numbered(env)


def ticker(env, last=100):
    """Records the time at 0, 1, 2, ..., last."""
    times = sj.SampleMonitor(name="times")

    def tick():
        for _ in range(last):
            times.record(env.now)
            yield env.timeout(1)
        times.record(env.now)

    env.process(tick())


def run(model, replications=3, **settings):
    return sj.Experiment(model, **{"seed": 1, **settings}).run(replications, workers=1)


def clinic(env, servers=2, rate=1.2):
    """A queue with a target, classes, a rare class and time slots."""
    desk = sj.Resource(env, servers, name="desk")
    desk.stats.within(0.5, name="prompt")
    desk.stats.by("kind")
    desk.stats.by_time(10, period=20)
    kinds = sj.Choice({"usual": 20, "urgent": 5, "rare": 1})
    visit = sj.Trajectory().set_attribute("kind", kinds).visit(desk, sj.Exponential(mean=1))
    sj.Source(env, visit, every=sj.Exponential(rate=rate), name="patients")
    return {"cost": lambda: servers + 3 * desk.stats.queue_length.mean}


def digits(results):
    """Spell every figure of every estimate, in a form in which NaN equals NaN."""
    table = exports.columns(results, estimates=True), exports.columns(results, estimates=False)
    return repr(table), str(results), results.missing, results.failures
