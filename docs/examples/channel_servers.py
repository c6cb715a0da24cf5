"""Servers between two channels, after the process example of DiscreteEvents.jl.

The model runs here and then on another core, and tells the same story on both.
"""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import sojourn as sj


def server(env, inbox, outbox, story):
    """Serve one customer. ``env.repeat`` makes a career of it."""
    name = env.active_process.name
    customer = yield inbox.get()
    story.append((env.now, customer, f"goes to {name}"))
    yield env.timeout(sj.Exponential(mean=2, stream="service"))
    story.append((env.now, customer, "is done"))
    yield outbox.put(customer)


def arrivals(env, inbox, customers, story):
    for customer in range(customers):
        yield env.timeout(sj.Exponential(rate=0.9, stream="gaps"))
        story.append((env.now, customer, "arrives"))
        yield inbox.put(customer)


def simulate(servers=2, customers=5, seed=1):
    """Return what happened, and where the processes stand at the end."""
    env, story = sj.Environment(seed=seed), []
    inbox, outbox = sj.Store(env, name="inbox"), sj.Store(env, name="outbox")
    for number in range(servers):
        env.repeat(server, env, inbox, outbox, story, name=f"server-{number}")
    env.repeat(arrivals, env, inbox, customers, story, cycles=1)
    env.run()
    return story, str(env.processes)


if __name__ == "__main__":
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        elsewhere = pool.submit(simulate)
        story, standing = simulate()
        for time, customer, what in story:
            print(f"{time:6.3f}: customer {customer} {what}")
        print(standing)
        print("The same on another core:", elsewhere.result() == (story, standing))
