"""M/M/1 at 90% load, one process a customer, against SimPy."""

import functools

import simpy
from tests.benchmarks import process_models
from tests.benchmarks.harness import Result, speedup

import sojourn as sj

SIZE = 200_000
PEER_SIZE = 25_000


def simulate(env, customer, size):
    sj.Source(env, customer, every=sj.Exponential(rate=0.9), limit=size)
    env.run()


def through_resource(size):
    env, service = sj.Environment(seed=2), sj.Exponential(mean=1)
    server = sj.Resource(env)

    def customer():
        with server.request() as turn:
            yield turn
            yield env.timeout(service)

    simulate(env, customer, size)


def through_facility(size):
    env, service = sj.Environment(seed=2), sj.Exponential(mean=1)
    server = sj.Facility(env)

    def customer():
        yield server.use(service)

    simulate(env, customer, size)


def run():
    peer = functools.partial(process_models.mm1, simpy)
    for name, model, target in [
        ("Resource", through_resource, 6),
        ("Facility.use", through_facility, 10),
    ]:
        ratio = speedup(model, SIZE, peer, PEER_SIZE)
        least = target if sj.compiled else None
        yield Result(f"M/M/1 through {name}, statistics on", ratio, "x SimPy", at_least=least)
