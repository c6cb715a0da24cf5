"""Odd times, and models that read the whole schedule."""

import random
from fractions import Fraction

import numpy as np
import pytest
import simpy as real_simpy

import sojourn as sj
import sojourn_simpy


@pytest.mark.parametrize("shape", [(), (1,), (1, 1)])
def test_a_delay_may_be_an_array_of_one_element(simpy, shape):
    env, seen = simpy.Environment(), []
    desk = simpy.PriorityResource(env)

    def job(delay):
        with desk.request() as turn:
            yield turn
            yield env.timeout(np.full(shape, delay))
        yield env.timeout(1)
        seen.append((np.shape(env.now), np.sum(env.now)))

    env.process(job(1.5))
    env.process(job(2.0))
    env.run(until=10)
    assert seen == [(shape, 2.5), (shape, 4.5)]


def history(engine, seed):
    """Read all of the schedule in bursts, with gaps that are long enough for it to move back."""
    rng, seen = random.Random(seed), []

    class Nosy(engine.Environment):
        steps = 0

        def step(self):
            self.steps += 1
            if self.steps % 400 < 30:
                seen.append([entry[:3] for entry in sorted(self._queue)])
            super().step()

    def sleeper(name):
        while True:
            delay = rng.choice([0, 1, 2, 500, rng.randrange(9) / 4, Fraction(1, 4)])
            event = env.timeout(delay)
            if rng.random() < 0.1:
                extra = env.event()
                extra._ok, extra._value = True, None
                env.schedule(extra, rng.choice([0, 5, 1000]), 3)
            yield event
            seen.append((name, env.now))

    env = Nosy()
    for name in range(20):
        env.process(sleeper(name))
    env.run(until=3000)
    return seen


@pytest.mark.parametrize("seed", range(3))
def test_reading_the_whole_schedule_changes_nothing(seed):
    assert history(sojourn_simpy, seed) == history(real_simpy, seed)


def test_the_schedule_is_in_order_and_has_native_events_too():
    env = sojourn_simpy.Environment()
    entries = env._queue
    late, early = env.timeout(9), env.timeout(1)
    assert [entry[3] for entry in entries] == [early, late]
    job = sj.Facility(env).use(4)
    env.timeout(2)
    assert [entry[0] for entry in entries] == [1, 2, 4, 9]
    assert (entries[-1][3], len(entries)) == (late, 4)
    env.run(job)
    assert (env.now, early.processed, late.processed) == (4, True, False)
