"""Long runs agree with queueing theory. The mean work is 1 throughout."""

import random
from math import sqrt
from statistics import fmean, stdev

import pytest

import sojourn as sj

pytestmark = pytest.mark.slow

LAWS = {
    "exponential": lambda draw: draw.expovariate(1),
    "constant": lambda draw: 1,
    "uniform": lambda draw: draw.uniform(0, 2),
}
BATCHES = 20


class Log(sj.Observer):
    """For each class, in order of departure: the waits, and the times in the system."""

    def __init__(self, classes):
        self.waits = [[] for _ in classes]
        self.sojourns = [[] for _ in classes]

    def request_ended(self, job):
        self.waits[job.data].append(job.started - job.arrived)
        self.sojourns[job.data].append(job.env.now - job.arrived)


def simulate(discipline, classes=((0.8, {}),), law="exponential", servers=1, jobs=200_000):
    env, draw = sj.Environment(seed=1), random.Random(1)
    facility = sj.Facility(env, servers, discipline=discipline, stats=False)
    env.observe(log := Log(classes))

    def source(number, rate, terms):
        while True:
            yield env.timeout(draw.expovariate(rate))
            facility.use(LAWS[law](draw), data=number, **terms)

    for number, (rate, terms) in enumerate(classes):
        env.process(source(number, rate, terms))
    env.run(until=jobs / sum(rate for rate, _ in classes))
    return log


def assert_mean(values, expected, precision=0.04):
    """The mean is within 3.5 standard errors, by batch means, and that error is small."""
    size = len(values) // BATCHES
    means = [fmean(values[batch * size : (batch + 1) * size]) for batch in range(BATCHES)]
    error = stdev(means) / sqrt(BATCHES)
    assert error < precision * expected
    assert fmean(means) == pytest.approx(expected, abs=3.5 * error)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("discipline", ["ps", "lcfs"])
def test_the_law_of_the_work_does_not_matter(discipline, law):
    assert_mean(simulate(discipline, law=law).sojourns[0], 5)


@pytest.mark.parametrize(
    ("discipline", "sojourn"),
    [
        ("srpt", 2.352773),
        ("sjf", 2.882219),
        # Whatever does not look at the work has the mean of fcfs.
        ("lifo", 5),
        ("las", 5),
        (sj.RoundRobin(quantum=0.5), 5),
    ],
)
def test_mm1(discipline, sojourn):
    assert_mean(simulate(discipline).sojourns[0], sojourn)


@pytest.mark.parametrize("discipline", ["ps", "las"])
def test_mm3(discipline):
    assert_mean(simulate(discipline, [(2, {})], servers=3).sojourns[0], 1 + 4 / 9)


def test_priority_classes():
    log = simulate("priority", [(0.3, {"priority": 0}), (0.5, {"priority": 1})])
    assert_mean(log.waits[0], 1.142857)
    assert_mean(log.waits[1], 5.714286)


def test_preemptive_classes():
    log = simulate("preemptive", [(0.3, {"priority": 0}), (0.5, {"priority": 1})])
    assert_mean(log.sojourns[0], 1.428571)
    assert_mean(log.sojourns[1], 7.142857)


def test_las_makes_equal_jobs_all_leave_at_the_end_of_the_busy_period():
    load = 0.6
    log = simulate("las", [(load, {})], law="constant")
    assert_mean(log.sojourns[0], (1 - load / 2) / (1 - load) ** 2)


def test_weighted_sharing_between_two_classes():
    # Solved from the linear equations for discriminatory processor sharing.
    (rate, weight), (other_rate, other_weight) = (0.3, 4), (0.5, 1)
    log = simulate("ps", [(rate, {"weight": weight}), (other_rate, {"weight": other_weight})])
    tilt = (weight - other_weight) / (weight * (1 - rate) + other_weight * (1 - other_rate))
    assert_mean(log.sojourns[0], 5 * (1 - other_rate * tilt))
    assert_mean(log.sojourns[1], 5 * (1 + rate * tilt))


def test_random_order_has_its_own_second_moment_of_waiting():
    load = 0.5
    squares = [wait**2 for wait in simulate("random", [(load, {})], jobs=400_000).waits[0]]
    assert_mean(squares, 2 * load / (1 - load) ** 2 / (1 - load / 2))
