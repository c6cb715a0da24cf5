"""Small models that the tests share."""

import os
import sys

import cloudpickle

import sojourn as sj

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
