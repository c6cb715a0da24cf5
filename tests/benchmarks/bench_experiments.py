"""What experiments cost, by the wall clock. It needs two idle cores."""

import time

from tests.benchmarks.harness import Result, best_times, seconds

import sojourn as sj

LONG, TINY = 20, 10_000


def queue(env):
    desk = sj.Resource(env, 1, name="desk")
    service = sj.Exponential(mean=1)

    def customer():
        with desk.request() as turn:
            yield turn
            yield env.timeout(service)

    sj.Source(env, customer, every=sj.Exponential(rate=0.5))


def bare(until, replications):
    """The same runs with no experiment: nothing is read, kept or sent."""
    for replication in range(replications):
        env = sj.Environment(seed=1, replication=replication)
        queue(env)
        env.run(until)


def experiment(until, replications, workers):
    """The time that workers take to start is included."""
    return lambda: sj.Experiment(queue, until=until, seed=1).run(
        replications, workers=workers, progress=False
    )


def run():
    clock = time.perf_counter
    bare(10, 1)
    until = 50_000 / seconds(lambda: bare(50_000, 1))  # What takes a second.
    one, two = best_times(*(experiment(until, LONG, n) for n in (1, 2)), rounds=2, clock=clock)
    yield Result(f"two workers, {LONG} replications of a second", one / two, "x one worker", 1.7)

    alone, *pooled = best_times(
        lambda: bare(2, TINY), *(experiment(2, TINY, n) for n in (1, 2)), rounds=2, clock=clock
    )
    for workers, taken in enumerate(pooled, start=1):
        # Every worker's time counts, so that a second core cannot hide the overhead.
        overhead = (taken * workers - alone) / TINY * 1000
        name = f"overhead of {TINY:,} tiny replications, workers={workers}"
        yield Result(name, overhead, "ms each", at_most=1.0)
