"""What the default statistics cost: each model with them, against itself without."""

from tests.benchmarks.harness import Result, ratio

import sojourn as sj


def queue(stats, size):
    """M/M/1 at 90% load, one process a customer."""
    env = sj.Environment(seed=1)
    desk = sj.Resource(env, 1, stats=stats)
    gap, service = sj.Exponential(rate=0.9), sj.Exponential(rate=1)

    def customer():
        with desk.request() as turn:
            yield turn
            yield env.timeout(service)

    def source():
        for _ in range(size):
            yield env.timeout(gap)
            env.process(customer())

    env.process(source())
    env.run()


def pipe(stats, size):
    """A producer and a consumer, with a small store between them."""
    env = sj.Environment(seed=1)
    store, pause = sj.Store(env, 2, stats=stats), sj.Exponential(rate=1)

    def producer():
        for item in range(size):
            yield env.timeout(pause)
            yield store.put(item)

    def consumer():
        for _ in range(size):
            yield store.get()
            yield env.timeout(pause)

    env.process(producer())
    env.process(consumer())
    env.run()


def share_of_run_time(model):
    size = 30_000 if sj.compiled else 1_000
    slowing = ratio(lambda: model(True, size), lambda: model(False, size), rounds=51)
    return 100 * (1 - 1 / slowing)


def run():
    for model in (queue, pipe):
        name = f"default statistics, {model.__name__}"
        yield Result(name, share_of_run_time(model), "% of run time", at_most=15)
