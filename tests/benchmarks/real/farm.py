"""100 processor-sharing servers at 90% load, with bounded Pareto work; n is the number of jobs.

A job joins the shortest queue of all (the policy "jsq"), or the shorter of two at random ("two").
"""

import heapq
import random

import numpy as np
import simpy

import sojourn as sj

SERVERS, LOAD = 100, 0.9
SHAPE, LOW, HIGH = 1.5, 1 / 3, 100
CUT = 1 - (LOW / HIGH) ** SHAPE
MEAN = LOW**SHAPE / CUT * SHAPE / (SHAPE - 1) * (LOW ** (1 - SHAPE) - HIGH ** (1 - SHAPE))
RATE = LOAD * SERVERS / MEAN


def on_sojourn(n, seed, policy="jsq"):
    env = sj.Environment(seed=seed)
    servers = [sj.Facility(env, discipline="ps") for _ in range(SERVERS)]
    job = (
        sj.Trajectory("job")
        .select(servers, "shortest-queue", sample=None if policy == "jsq" else 2)
        .use_selected(sj.Pareto(shape=SHAPE, scale=LOW).truncated(high=HIGH))
    )
    jobs = sj.Source(env, job, every=sj.Exponential(rate=RATE), limit=n)
    jobs.stats.collect("sojourn")
    env.run()
    return {"mean": jobs.stats.sojourn.mean, "p99": jobs.stats.sojourn.percentile(99)}


class Server:
    def __init__(self, env):
        self.env, self.jobs, self.virtual, self.since, self.timer = env, [], 0.0, 0.0, None

    def use(self, work):
        self.catch_up()
        done = self.env.event()
        heapq.heappush(self.jobs, (self.virtual + work, id(done), done))
        self.plan()
        return done

    def catch_up(self):
        if self.jobs:
            self.virtual += (self.env.now - self.since) / len(self.jobs)
        self.since = self.env.now

    def plan(self):
        self.timer = self.env.timeout(max(0, self.jobs[0][0] - self.virtual) * len(self.jobs))
        self.timer.callbacks.append(self.wake)

    def wake(self, timer):
        if timer is self.timer:
            self.catch_up()
            heapq.heappop(self.jobs)[2].succeed()
            if self.jobs:
                self.plan()


def on_simpy(n, seed, policy="jsq"):
    rng, env = random.Random(seed), simpy.Environment()
    servers, latency = [Server(env) for _ in range(SERVERS)], []

    def job():
        arrived = env.now
        choices = servers if policy == "jsq" else (rng.choice(servers), rng.choice(servers))
        server = min(choices, key=lambda s: len(s.jobs))
        yield server.use(LOW / (1 - CUT * rng.random()) ** (1 / SHAPE))
        latency.append(env.now - arrived)

    def arrivals():
        for _ in range(n):
            yield env.timeout(rng.expovariate(RATE))
            env.process(job())

    env.process(arrivals())
    env.run()
    return {"mean": np.mean(latency), "p99": np.percentile(latency, 99)}
