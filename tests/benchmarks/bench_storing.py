"""What a store adds to a replication, and how a stored study grows."""

import sys
import tempfile
import time
from pathlib import Path

from tests.benchmarks.bench_experiments import queue
from tests.benchmarks.harness import Result
from tests.subprocesses import python

import sojourn as sj

SOME, FEW, MANY = 5_000, 10_000, 100_000


def measures(env):
    """A model that is over at once, so that the experiment's own growth is all there is to see."""
    return {f"x{i}": env.replication / (i + 1) for i in range(20)}


def measure(model, replications, store=None):
    """Return the CPU seconds that a study takes, and the memory it adds."""
    words = python(
        "-m", __spec__.name, model, replications, *([store] if store else []), timeout=3600
    )
    return [float(word) for word in words.split()]


def run():
    with tempfile.TemporaryDirectory() as folder:
        plain, stored = (measure("queue", SOME, path) for path in (None, Path(folder, "queue.db")))
        few, many = (measure("measures", n, Path(folder, f"{n}.db")) for n in (FEW, MANY))
    yield Result("storing a replication", (stored[0] - plain[0]) / SOME * 1000, "ms", at_most=0.5)
    for i, what in enumerate(("time", "memory")):
        name = f"{what} of {MANY:,} stored replications"
        yield Result(name, many[i] / few[i], f"x that of {FEW:,}", at_most=1.25 * MANY / FEW)


def main(model, replications, store=None):
    import resource

    def used():
        return time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss

    study = sj.Experiment({"queue": queue, "measures": measures}[model], until=2, seed=1)
    study.run(2, workers=1)
    before = used()
    study.run(int(replications), workers=1, store=store)
    print(*(now - then for now, then in zip(used(), before, strict=True)))


if __name__ == "__main__":
    main(*sys.argv[1:])
