"""Trajectories, statistics on, against the same models in SimPy, Ciw and cimba.

Every model takes a number of customers and returns their mean time in the system, so that
each pair can be seen to simulate the same thing.
"""

import math
import random
import tracemalloc
from itertools import pairwise

import simpy
from tests.benchmarks import process_models
from tests.benchmarks.bench_disciplines import ciw_ps
from tests.benchmarks.harness import Result, best_times, speedup

import sojourn as sj

T = sj.Trajectory()
WORK = sj.Exponential(mean=1)
STATIONS, EXIT = 10, 0.2
STAGES, PLACES = 3, 2
PATIENCE = 20


def mean_stay(env, path, rate, size):
    source = sj.Source(env, path, every=sj.Exponential(rate=rate), limit=size)
    env.run()
    return source.stats.sojourn.mean


def simpy_mean_stay(env, customer, draw, rate, size):
    stays = []

    def source():
        for _ in range(size):
            yield env.timeout(draw(rate))
            env.process(customer(stays, env.now))

    env.process(source())
    env.run()
    return sum(stays) / len(stays)


def mm1(size):
    env = sj.Environment(seed=1)
    server = sj.Resource(env)
    return mean_stay(env, T.seize(server).timeout(WORK).release(server), 0.9, size)


def impatient(size):
    env = sj.Environment(seed=1)
    return mean_stay(env, T.visit(sj.Resource(env), WORK, patience=PATIENCE), 0.9, size)


def simpy_impatient(size):
    env, draw = simpy.Environment(), random.Random(1).expovariate
    server = simpy.Resource(env)

    def customer(stays, arrived):
        with server.request() as turn:
            if turn in (yield turn | env.timeout(PATIENCE)):
                yield env.timeout(draw(1))
                stays.append(env.now - arrived)

    return simpy_mean_stay(env, customer, draw, 0.9, size)


def simpy_mm1(size):
    return process_models.mm1(simpy, size)


def shared(size):
    env = sj.Environment(seed=1)
    return mean_stay(env, T.use(sj.Facility(env, discipline="ps"), WORK), 0.9, size)


def network(size):
    """Each visit is to a station at random, and is the last with probability ``EXIT``."""
    env = sj.Environment(seed=1)
    visits = [T.visit(sj.Resource(env), WORK) for _ in range(STATIONS)]
    path = T.branch([1 / STATIONS] * STATIONS, *visits).rollback(1, probability=1 - EXIT)
    return mean_stay(env, path, 1.6, size)


def simpy_network(size):
    env, rng = simpy.Environment(), random.Random(1)
    stations = [simpy.Resource(env) for _ in range(STATIONS)]

    def customer(stays, arrived):
        while True:
            with stations[int(rng.random() * STATIONS)].request() as turn:
                yield turn
                yield env.timeout(rng.expovariate(1))
            if rng.random() < EXIT:
                break
        stays.append(env.now - arrived)

    return simpy_mean_stay(env, customer, rng.expovariate, 1.6, size)


def line(size):
    """Blocking after service, with ``PLACES`` waiting places between stages."""
    env = sj.Environment(seed=1)
    stages = [sj.Resource(env, queue_size=PLACES if n else None) for n in range(STAGES)]
    return mean_stay(env, T.interleave(stages, WORK), 0.6, size)


def simpy_line(size):
    env, draw = simpy.Environment(), random.Random(1).expovariate
    stages = [simpy.Resource(env) for _ in range(STAGES)]
    room = {stage: simpy.Resource(env, 1 + PLACES) for stage in stages[1:]}

    def part(stays, arrived):
        place = None
        for stage, following in pairwise([*stages, None]):
            with stage.request() as turn:
                yield turn
                yield env.timeout(draw(1))
                onward = room[following].request() if following else None
                if onward:
                    yield onward
            if place:
                room[stage].release(place)
            place = onward
        stays.append(env.now - arrived)

    return simpy_mean_stay(env, part, draw, 0.6, size)


def classes(size):
    """Three priorities on two servers; a preempted job resumes."""
    env = sj.Environment(seed=1)
    servers = sj.Resource(env, 2, discipline="preemptive")
    visits = [T.visit(servers, WORK, priority=priority) for priority in range(3)]
    return mean_stay(env, T.branch([1 / 3] * 3, *visits), 1.7, size)


def simpy_classes(size):
    return sum(process_models.preemption(simpy, size)) / size


def cimba_mm1():
    """Return cimba's M/M/1, compiled: two processes and a counter, which keeps the mean queue."""
    import cimba
    from cimba import inputs

    class Queue(cimba.Model):
        gap: cimba.Input[float] = inputs.dist.exponential(mean=1 / 0.9)
        work: cimba.Input[float] = inputs.dist.exponential(mean=1)
        waiting: cimba.Container
        mean_queue: cimba.Output[float]

        @cimba.process
        def arrive(self):
            while True:
                cimba.hold(self.gap.next())
                self.waiting.put(1)

        @cimba.process
        def serve(self):
            while True:
                self.waiting.get(1)
                cimba.hold(self.work.next())

        @cimba.on_end
        def measure(self):
            self.mean_queue = self.waiting.mean_level()

    model = Queue()

    def run(size):
        window = cimba.Window(duration=size / 0.9)
        results = cimba.Experiment(model, replications=1, window=window, seed=1).run(workers=1)
        return float(results[model].mean_queue.values.mean()) / 0.9 + 1  # By Little's law.

    run(100)
    return run


def traced(function):
    """Return the bytes that ``function`` leaves allocated, and the most it ever had."""
    tracemalloc.start()
    try:
        function()
        return tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()


def bytes_each(kind, size=1_000_000):
    env = sj.Environment(seed=1)
    source = sj.Source(env, T.visit(kind(env, 0), WORK), every=1, limit=size)
    return traced(env.run)[0] / source.in_system


def race(name, ours, size, peer, peer_size, unit, target):
    if not math.isclose(ours(size), peer(peer_size), rel_tol=0.3):
        raise AssertionError(f"{name}: the two models disagree")
    return Result(name, speedup(ours, size, peer, peer_size), unit, at_least=target)


def run():
    yield race("M/M/1 at 90% load", mm1, 1_000_000, simpy_mm1, 40_000, "x SimPy", 42)
    yield race("M/M/1 with patience", impatient, 200_000, simpy_impatient, 15_000, "x SimPy", None)
    yield race("ten stations, random routing", network, 200_000, simpy_network, 8000, "x SimPy", 25)
    yield race("blocking line", line, 200_000, simpy_line, 8000, "x SimPy", 25)
    yield race("three preemptive classes", classes, 500_000, simpy_classes, 20_000, "x SimPy", 25)
    yield race("M/M/1 under ps", shared, 1_000_000, ciw_ps, 10_000, "x Ciw", 100)
    yield race("M/M/1 at 90% load", mm1, 2_000_000, cimba_mm1(), 2_000_000, "x cimba", 1)
    yield Result("M/M/1, time for a customer", best_times(lambda: mm1(10**6))[0] * 1e3, "ns")
    yield Result(
        "M/M/1, peak over ten million", traced(lambda: mm1(10**7))[1] / 1e6, "MB", at_most=1
    )
    for kind in (sj.Resource, sj.Facility):
        name = f"a million entities waiting at a {kind.__name__}"
        yield Result(name, bytes_each(kind), "bytes each", at_most=300)
