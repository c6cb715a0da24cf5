"""Models on published SimPy libraries: on the drop-in, against SimPy itself.

A library binds ``simpy`` as it is imported, so each engine has a process of its own. The two take
turns, and each times only the model. One more run is measured, and must give the same output, and
the figures that the model works out itself.
"""

import importlib.util
import json
import subprocess
import sys
from pathlib import Path
from statistics import geometric_mean, median

from tests.benchmarks.harness import Result

#: The module of ``published`` that drives each library, by the name that the library imports as.
LIBRARIES = {
    "SupplyNetPy": "supply_chain",
    "factorysimpy": "production_line",
    "simpype": "packet_network",
    "openclsim": "dredging",
    "prodsys": "machine_shop",
    "ORBIT": "wind_farm",
}
ROUNDS = 7


def start(model, engine):
    return subprocess.Popen(
        [sys.executable, "-m", "tests.benchmarks.published", model, engine],
        cwd=Path(__file__).parents[2],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def ask(worker):
    """Have a worker run its model once; return the CPU time, and a digest of the output."""
    print(file=worker.stdin, flush=True)
    if not (answer := worker.stdout.readline()):
        raise RuntimeError(f"{' '.join(worker.args)} failed")
    return json.loads(answer)


def speedup(model, rounds=ROUNDS):
    ratios = []
    with start(model, "simpy") as theirs, start(model, "sojourn") as ours:
        for _ in range(1 + rounds):
            (slow, expected), (quick, found) = ask(theirs), ask(ours)
            if found != expected:
                raise AssertionError(f"{model} gives one output on SimPy, another on the drop-in")
            ratios.append(slow / quick)
    with start(model, "simpy") as theirs, start(model, "stats") as measured:
        if ask(measured)[1] != ask(theirs)[1]:
            raise AssertionError(f"{model} gives another output when it is measured")
    return median(ratios[1:])  # The first round pays for whatever is imported late.


def run():
    if missing := [name for name in LIBRARIES if importlib.util.find_spec(name) is None]:
        print(f"  skipped, for want of {', '.join(missing)}: pip install --group published")
        return
    ratios = []
    for library, model in LIBRARIES.items():
        ratios.append(speedup(model))
        yield Result(f"{model.replace('_', ' ')}, on {library}", ratios[-1], "x SimPy")
    yield Result("geometric mean", geometric_mean(ratios), "x SimPy")
