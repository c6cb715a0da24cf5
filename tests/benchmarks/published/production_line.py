"""FactorySimPy: three machines in a line, with small buffers that block."""

import itertools
import random

import simpy
from factorysimpy.edges.buffer import Buffer
from factorysimpy.nodes.machine import Machine
from factorysimpy.nodes.sink import Sink
from factorysimpy.nodes.source import Source

MINUTES = 1000


def run():
    env = simpy.Environment()
    source = Source(env, "parts", inter_arrival_time=lambda: random.expovariate(1), blocking=True)
    machines = [
        Machine(env, name, processing_delay=lambda: random.uniform(0.4, 1.2))
        for name in ("saw", "drill", "polish")
    ]
    sink = Sink(env, "done")
    for number, (before, after) in enumerate(itertools.pairwise([source, *machines, sink])):
        Buffer(env, f"buffer {number}", capacity=3).connect(before, after)
    env.run(until=MINUTES)
    return [each.stats for each in (source, *machines, sink)]


def figures(results):
    """A machine holds its worker while it works or is blocked. Its books end at its last change."""
    own = {}
    for name, stats in zip(("saw", "drill", "polish"), results[1:], strict=False):
        states = stats["total_time_spent_in_states"]
        busy = states["PROCESSING_STATE"] + states["BLOCKED_STATE"]
        unbooked = MINUTES - stats["last_state_change_time"]
        own[f"{name}.worker_thread.utilization"] = busy / MINUTES, (busy + unbooked) / MINUTES
    return own
