"""Simulated M/G/1 queues against their known means."""

import math

import numpy as np
import pytest

import sojourn as sj

pytestmark = pytest.mark.slow

LAWS = [sj.Constant(1), sj.Uniform(low=0, high=2), sj.Erlang(k=2, mean=1)]


def assert_near(expected, measure, service, discipline):
    """Check the mean of 20 batches of about 10,000 jobs against its own standard error."""
    env = sj.Environment(seed=1)
    machine = sj.Facility(env, 1, discipline=discipline, name="machine")

    def arrivals(gap):
        while True:
            yield env.timeout(gap)
            machine.use(service)

    env.process(arrivals(sj.Exponential(rate=0.8)))
    env.run(until=1000)
    batches = []
    for _ in range(20):
        env.reset_statistics()
        env.run(until=env.now + 12_500)
        batches.append(getattr(machine.stats, measure).mean)
    error = np.std(batches, ddof=1) / math.sqrt(20)
    assert abs(np.mean(batches) - expected) < 3.5 * error < 0.12 * expected


@pytest.mark.parametrize(("service", "wait"), [*zip(LAWS, [2, 2.666667, 3], strict=True)])
def test_the_wait_follows_pollaczek_and_khinchine(service, wait):
    assert_near(wait, "wait", service, "fcfs")


@pytest.mark.parametrize("service", LAWS)
@pytest.mark.parametrize("discipline", ["ps", "lcfs"])
def test_the_sojourn_under_ps_and_lcfs_depends_on_the_mean_alone(service, discipline):
    assert_near(5, "sojourn", service, discipline)
