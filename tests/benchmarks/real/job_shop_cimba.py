"""The job shop on cimba, with a process for each job. Its first run compiles it."""

import cimba
import numpy as np
from tests.benchmarks.real.job_shop import GAP, MACHINES, MIX, ROUTES

# Compiled code reads tuples and arrays, but not lists.
SHARES = tuple(MIX)
FIRST = np.cumsum([0, *map(len, ROUTES)])
STATION = np.array([station for route in ROUTES for station, _ in route])
MEAN = np.array([mean for route in ROUTES for _, mean in route])


class Station(cimba.Model):
    machines: cimba.Resource
    waits: cimba.Dataset
    wait: cimba.Output[float]
    utilization: cimba.Output[float]

    @cimba.on_end
    def measure(self):
        self.wait = self.waits.sample_mean()
        self.utilization = self.machines.utilization()


class Kind(cimba.Model):
    delays: cimba.Dataset
    delay: cimba.Output[float]

    @cimba.on_end
    def measure(self):
        self.delay = self.delays.sample_mean()


class Shop(cimba.Model):
    stations: list[Station]
    kinds: list[Kind]

    @cimba.process
    def arrive(self):
        while True:
            cimba.hold(cimba.random.exponential(GAP))
            cimba.spawn(Job, shop=self, kind=cimba.random.categorical(SHARES))


class Job(cimba.Model):
    shop: cimba.Ref[Shop]
    kind: int

    @cimba.process
    def work(self):
        delay = 0.0
        for visit in range(FIRST[self.kind], FIRST[self.kind + 1]):
            station, asked = self.shop.stations[STATION[visit]], cimba.now()
            station.machines.acquire(1)
            station.waits.record(cimba.now() - asked)
            delay += cimba.now() - asked
            cimba.hold(cimba.random.erlang(2, MEAN[visit] / 2))
            station.machines.release(1)
        self.shop.kinds[self.kind].delays.record(delay)
        cimba.release(self)


def on_cimba(n, seed):
    shop = Shop()
    shop.stations = [Station() for _ in MACHINES]
    shop.kinds = [Kind() for _ in ROUTES]
    for station, machines in zip(shop.stations, MACHINES, strict=True):
        station.machines = cimba.Resource(capacity=machines)
    window = cimba.Window(duration=n * GAP)
    results = cimba.Experiment(shop, replications=1, window=window, seed=seed).run(workers=1)

    def read(parts, output):
        return [float(getattr(results[part], output).values.mean()) for part in parts]

    return {
        "delay": read(shop.kinds, "delay"),
        "wait": read(shop.stations, "wait"),
        "utilization": read(shop.stations, "utilization"),
    }
