"""Models that draw from generators which the experiment's seed does not reach."""

import random

import numpy as np
import pytest
from tests.experiments.models import run

import sojourn as sj

OWN = random.Random()
MODERN = np.random.default_rng()


def seed_modern(seed):
    MODERN.bit_generator.state = np.random.PCG64(seed).state


GENERATORS = [
    (random.seed, random.random),
    (np.random.seed, np.random.random),
    (OWN.seed, OWN.random),
    (seed_modern, MODERN.random),
]


@pytest.mark.parametrize(("seed", "draw"), GENERATORS)
def test_replications_that_repeat_each_other_are_warned_of(seed, draw):
    def as_on_two_workers(env):
        seed(env.replication % 2)
        return {"x": draw()}

    seed(99)
    with pytest.warns(sj.ExperimentWarning, match="4 of 6 replications repeated another"):
        run(as_on_two_workers, 6)


@pytest.mark.parametrize(("seed", "draw"), GENERATORS)
def test_values_that_are_equal_by_chance_are_not(seed, draw):
    def coin(env):
        seed(env.replication)
        return {"heads": draw() < 0.5}

    assert run(coin, 6).warnings == ()
