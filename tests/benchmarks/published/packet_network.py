"""SimPype: two flows of packets that share a switch and a link."""

import random
from pathlib import Path

import simpype

SECONDS = 1500


def run():
    simulation = simpype.Simulation(id="network")
    simulation.seed = 1
    switch, link = (simulation.add_resource(id=name) for name in ("switch", "link"))
    switch.random["service"] = {0: lambda: random.expovariate(1.5)}
    link.random["service"] = {0: lambda: random.uniform(0.4, 1.0)}
    for name in ("voice", "data"):
        flow = simulation.add_generator(id=name)
        flow.random["arrival"] = {0: lambda: random.expovariate(0.5)}
        simulation.add_pipeline(flow, switch, link)
    simulation.run(until=SECONDS)
    return Path(simulation.log.dir, "sim.log").read_text()


def figures(results):
    """SimPype has queues and servers of its own, and none of SimPy's."""
    return {}
