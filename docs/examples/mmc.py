"""An M/M/c queue: Poisson arrivals, exponential service, and one line for several servers.

sojourn run docs/examples/mmc.py
sojourn run docs/examples/mmc.py --set servers=3,4,5
"""

import sojourn as sj


def model(env, servers=3, rate=2.0, service=1.0):
    desk = sj.Resource(env, servers, name="desk")
    gap = sj.Exponential(rate=rate, stream="arrivals")
    work = sj.Exponential(mean=service, stream="service")

    def customer():
        with desk.request() as turn:
            yield turn
            yield env.timeout(work)

    def arrivals():
        while True:
            yield env.timeout(gap)
            env.process(customer())

    env.process(arrivals())


settings = {
    "until": 2000,
    "warmup": 100,
    "replications": 10,
    "seed": 1,
}
