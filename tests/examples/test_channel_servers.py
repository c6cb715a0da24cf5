import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import sojourn as sj

SCRIPT = Path(__file__).parents[2] / "docs/examples/channel_servers.py"
simulate = runpy.run_path(str(SCRIPT))["simulate"]


def test_exits_follow_the_recursion_for_two_servers():
    twin, clock, free, exits = sj.Environment(seed=1), 0.0, [0.0, 0.0], {}
    for customer in range(200):
        clock += twin.sample(sj.Exponential(rate=0.9, stream="gaps"))
        service = twin.sample(sj.Exponential(mean=2, stream="service"))
        free.sort()
        exits[customer] = free[0] = max(clock, free[0]) + service
    story, standing = simulate(customers=200)
    assert {customer: time for time, customer, what in story if what == "is done"} == exits
    assert standing.count("waits for a get from 'inbox'") == 2


@pytest.mark.slow
def test_another_core_tells_the_same_story():
    printed = subprocess.check_output([sys.executable, SCRIPT], text=True, timeout=120)
    assert printed.count("is done") == 5
    assert printed.endswith("The same on another core: True\n")
