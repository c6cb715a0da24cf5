"""What the toolkit, the threaded environments and the search for circular waits cost."""

import queue
import threading

import simpy
from tests.benchmarks.harness import Result, ratio, seconds, speedup

import sojourn as sj

SIZE = 200_000 if sj.compiled else 20_000


class Bare(sj.BaseEnvironment):
    """No toolkit. As a subclass it pays for taking attributes, as ``Environment`` does."""


def ticks(make):
    def model(size=SIZE):
        env = make()

        def clock():
            for _ in range(size):
                yield env.timeout(1)

        env.process(clock())
        env.run()

    return model


def watched():
    env = sj.Environment()
    env.when(list)
    return env


def posts(size):
    env, log = sj.ThreadSafeEnvironment(), []
    future = env.run_in_background(float("inf"))
    for number in range(size):
        env.call_soon(log.append, number)
    env.stop()
    future.result()


def queued_calls(size):
    inbox, log = queue.Queue(), []
    thread = threading.Thread(target=lambda: [log.append(inbox.get()) for _ in range(size)])
    thread.start()
    for number in range(size):
        inbox.put(number)
    thread.join()


def search_share(size):
    """Return the cost of ending a run with ``size`` in a queue, as a share of queueing them."""
    env = sj.Environment()
    desk = sj.Resource(env)

    def customer():
        yield desk.request()

    def fill():
        for _ in range(size):
            env.process(customer())
        env.timeout(2)
        env.run(until=1)

    filling = seconds(fill)
    return seconds(env.run) / filling


def run():
    bare, fast, watching = map(ticks, (Bare, sj.Environment, watched))
    yield Result("fast environment", ratio(fast, bare, 9), "x a bare one's time", at_most=1.1)
    yield Result("with one predicate", ratio(watching, fast, 9), "x the time")
    for name, make in (
        ("thread-safe", sj.ThreadSafeEnvironment),
        ("real-time, in virtual time", lambda: sj.RealtimeEnvironment(virtual=True)),
    ):
        figure = speedup(ticks(make), SIZE, ticks(simpy.Environment), 20_000)
        yield Result(name, figure, "x SimPy")
    figure = speedup(posts, 20_000, queued_calls, 20_000)
    yield Result("calls from another thread", figure, "x queue.Queue")
    share = 100 * search_share(5 * SIZE)
    yield Result(f"ending a run with {5 * SIZE:,} waiting", share, "% of the run", at_most=5)
