"""The sample production line, and the same in SimPy. n is the length of the run."""

import random
import runpy
from collections import Counter
from pathlib import Path

import simpy

import sojourn as sj

SAMPLE = runpy.run_path(str(Path(__file__).parents[3] / "docs/examples/production_line.py"))

WORK = [(0.3, 0.45, 0.7), (0.6, 0.8, 1.1), (0.3, 0.45, 0.7), (0.7, 1.0, 1.4)]  # Triangular
BUFFER = 3
BY_CLOCK, NEEDS_OPERATOR, CHANGES_OVER, INSPECTS = (0, 2), (0, 2), 1, 2
TO_FAILURE, REPAIR = 100, 6  # Exponential
FAMILIES = [0.7, 0.2, 0.1]
CHANGEOVER = [[0, 0.3, 0.6], [0.2, 0, 0.4], [0.8, 0.5, 0]]
GOOD, REWORK, SCRAP = 0.88, 0.08, 0.04
STATES = ("busy", "blocked", "starved", "down", "setup", "operator")


def on_sojourn(n, seed):
    env = sj.Environment(seed=seed)
    SAMPLE["model"](env)
    env.run(until=n)
    names = ("busy", "blocked", "idle", "down", "setup", "waiting")
    states = {
        f"m{i}": [env.parts[f"m{i}"].stats.states[each].mean for each in names] for i in range(4)
    }
    return {"throughput": env.parts["part"].stats.finished.count / n, **states}


class States:
    """A machine's time in each state."""

    def __init__(self, env):
        self.env, self.time, self.since = env, Counter(), 0.0
        self.state, self.down = "starved", False

    def set(self, state=None, down=None):
        now = self.env.now
        self.time["down" if self.down else self.state] += now - self.since
        self.since, self.state = now, state or self.state
        self.down = self.down if down is None else down

    def shares(self):
        self.set()
        return [self.time[state] / self.env.now for state in STATES]


def on_simpy(n, seed):
    rng, env = random.Random(seed), simpy.Environment()
    repairer, operator = simpy.Resource(env), simpy.Resource(env)
    spindles = [simpy.PreemptiveResource(env) for _ in WORK]
    buffers = [simpy.Store(env, BUFFER) for _ in WORK[1:]]
    states, made = [States(env) for _ in WORK], [0]

    def repair(i):
        states[i].set(down=True)
        with repairer.request() as turn:
            yield turn
            yield env.timeout(rng.expovariate(1 / REPAIR))
        states[i].set(down=False)

    def failures(i):
        while True:
            yield env.timeout(rng.expovariate(1 / TO_FAILURE))
            with spindles[i].request(priority=0) as turn:
                yield turn
                yield from repair(i)

    def machine(i):
        state, last, sound = states[i], 0, rng.expovariate(1 / TO_FAILURE)
        low, mode, high = WORK[i]
        while True:
            state.set("starved")
            family = (yield buffers[i - 1].get()) if i else rng.choices(range(3), FAMILIES)[0]
            if i == CHANGES_OVER and family != last:
                state.set("setup")
                yield env.timeout(CHANGEOVER[last][family])
                last = family
            if i in NEEDS_OPERATOR:
                state.set("operator")
                hand = operator.request()
                yield hand
            state.set("busy")
            verdict = "rework"
            while verdict == "rework":
                work = rng.triangular(low, high, mode)
                if i in BY_CLOCK:
                    while work:
                        with spindles[i].request(priority=1) as turn:
                            try:
                                yield turn
                                yield env.timeout(work)
                                work = 0
                            except simpy.Interrupt as stop:
                                work -= env.now - stop.cause.usage_since
                else:
                    while sound < work:
                        yield env.timeout(sound)
                        work -= sound
                        yield from repair(i)
                        sound = rng.expovariate(1 / TO_FAILURE)
                    yield env.timeout(work)
                    sound -= work
                verdict = "good"
                if i == INSPECTS:
                    verdict = rng.choices(("good", "rework", "scrap"), (GOOD, REWORK, SCRAP))[0]
            if i in NEEDS_OPERATOR:
                operator.release(hand)
            if i == len(buffers):
                made[0] += 1
            elif verdict == "good":
                state.set("blocked")
                yield buffers[i].put(family)

    for i in range(len(WORK)):
        env.process(machine(i))
    for i in BY_CLOCK:
        env.process(failures(i))
    env.run(until=n)
    return {"throughput": made[0] / n, **{f"m{i}": s.shares() for i, s in enumerate(states)}}
