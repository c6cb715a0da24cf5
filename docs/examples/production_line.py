"""A line of four machines, with buffers of three between them. Time is in minutes.

Machines 0 and 2 fail by the clock, and need the one operator while they work. Machines 1 and 3
fail by busy time. One repairer serves all. Machine 1 changes over between families, and machine 2
scraps some parts and does others again. Run it with ``sojourn run production_line.py``.
"""

import sojourn as sj

WORK = [(0.3, 0.45, 0.7), (0.6, 0.8, 1.1), (0.3, 0.45, 0.7), (0.7, 1.0, 1.4)]
FAMILIES = {"a": 0.7, "b": 0.2, "c": 0.1}
CHANGEOVER = {"a": {"b": 0.3, "c": 0.6}, "b": {"a": 0.2, "c": 0.4}, "c": {"a": 0.8, "b": 0.5}}
GOOD, REWORK, SCRAP = 0.88, 0.08, 0.04
T = sj.Trajectory()


def model(env, buffer=3):
    operator, repairer = sj.Resource(env, name="operator"), sj.Resource(env, name="repairer")
    setups = [None, sj.Changeover("family", CHANGEOVER), None, None]
    machines = [
        sj.Facility(env, queue_size=buffer if number else None, setup=setup, name=f"m{number}")
        for number, setup in enumerate(setups)
    ]
    for machine, clock in zip(machines, ["calendar", "busy"] * 2, strict=True):
        failures = {"after": sj.Exponential(mean=100), "repair": sj.Exponential(mean=6)}
        sj.Downtime(machine, **failures, clock=clock, crew=repairer)

    work = [sj.Triangular(low=low, mode=mode, high=high) for low, mode, high in WORK]
    feed = T.activate("part").visit(operator, work[0])  # So the first machine is never starved.
    inspect = T.seize(operator).timeout(work[2]).rollback(1, probability=REWORK).release(operator)
    tasks = [feed, work[1], inspect.leave(SCRAP / (GOOD + SCRAP)), work[3]]
    part = T.set_attribute("family", sj.Choice(FAMILIES)).interleave(machines, tasks)
    sj.Source(env, part, name="part").activate()


MEASURES = ["part.finished", "m1.states[setup]", "m1.states[blocked]", "m2.states[waiting]"]
settings = {"until": 5000, "warmup": 200, "replications": 10, "seed": 1, "measures": MEASURES}
settings["unit"] = "minutes"
