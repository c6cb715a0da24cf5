"""Law and Kelton's job shop (section 2.7). Time is in hours; n is the expected number of jobs."""

import random
from statistics import fmean

import simpy

import sojourn as sj

MACHINES = [3, 2, 4, 3, 1]
GAP = 0.25
MIX = [0.3, 0.5, 0.2]
ROUTES = [  # (station, mean of a 2-Erlang)
    [(2, 0.50), (0, 0.60), (1, 0.85), (4, 0.50)],
    [(3, 1.10), (0, 0.80), (2, 0.75)],
    [(1, 1.20), (4, 0.25), (0, 0.70), (3, 0.90), (2, 1.00)],
]


def on_sojourn(n, seed):
    env = sj.Environment(seed=seed)
    stations = [sj.Resource(env, machines) for machines in MACHINES]
    delays = [sj.SampleMonitor(env) for _ in ROUTES]

    def route(visits):
        path = sj.Trajectory()
        for station, mean in visits:
            path = path.visit(stations[station], sj.Erlang(k=2, mean=mean))
        return path

    kind = sj.this["kind"]
    job = (
        sj.Trajectory("job")
        .set_attribute("kind", sj.Choice(range(3), weights=MIX))
        .branch(kind, *map(route, ROUTES))
        .record(kind.map(delays), sj.this.waited)
    )
    sj.Source(env, job, every=sj.Exponential(mean=GAP))
    env.run(until=n * GAP)
    return {
        "delay": [delay.mean for delay in delays],
        "wait": [station.stats.wait.mean for station in stations],
        "utilization": [station.stats.utilization.mean for station in stations],
    }


def on_simpy(n, seed):
    rng, env = random.Random(seed), simpy.Environment()
    stations = [simpy.Resource(env, m) for m in MACHINES]
    waits, busy = [[] for _ in MACHINES], [0.0] * len(MACHINES)
    delays = [[] for _ in ROUTES]

    def job(kind):
        delay = 0.0
        for s, mean in ROUTES[kind]:
            asked = env.now
            with stations[s].request() as turn:
                yield turn
                wait = env.now - asked
                waits[s].append(wait)
                delay += wait
                work = rng.gammavariate(2, mean / 2)
                yield env.timeout(work)
                busy[s] += work
        delays[kind].append(delay)

    def arrivals():
        while True:
            yield env.timeout(rng.expovariate(1 / GAP))
            env.process(job(rng.choices(range(3), MIX)[0]))

    env.process(arrivals())
    env.run(until=n * GAP)
    return {
        "delay": [fmean(d) for d in delays],
        "wait": [fmean(w) for w in waits],
        "utilization": [b / m / env.now for b, m in zip(busy, MACHINES, strict=True)],
    }
