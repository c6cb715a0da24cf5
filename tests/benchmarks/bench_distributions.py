"""Draws against the standard library's ``random``, NumPy's arrays and SciPy's ``rvs``."""

import importlib.util
import random

import numpy as np
from tests.benchmarks.harness import Result, speedup

import sojourn as sj

#: Ours; the method of ``random.Random`` and its arguments; those of NumPy's ``Generator``.
FAMILIES = [
    (sj.Exponential(mean=1), ("expovariate", 1), ("exponential", 1)),
    (sj.Triangular(low=0, mode=1, high=3), ("triangular", 0, 3, 1), ("triangular", 0, 1, 3)),
    (sj.LogNormal(mu=0, sigma=1), ("lognormvariate", 0, 1), ("lognormal", 0, 1)),
    (sj.Gamma(shape=2, scale=1), ("gammavariate", 2, 1), ("gamma", 2, 1)),
]


def repeat(function, *arguments):
    def calls(size):
        for _ in range(size):
            function(*arguments)

    return calls


def run():
    env, python, numpy = sj.Environment(seed=1), random.Random(1), np.random.default_rng(1)
    for ours, (single, *arguments), (array, *parameters) in FAMILIES:
        name = type(ours).__name__
        peer = repeat(getattr(python, single), *arguments)
        ratio = speedup(repeat(env.sample, ours), 50_000, peer, 50_000)
        yield Result(f"{name}, one draw", ratio, "x random")
        ratio = speedup(
            lambda size, ours=ours: env.sample(ours, size),
            200_000,
            lambda size, array=array, given=parameters: getattr(numpy, array)(*given, size),
            200_000,
        )
        yield Result(f"{name}, an array", ratio, "x NumPy")

    made, peer = repeat(lambda: env.sample(sj.Exponential(mean=2))), repeat(numpy.exponential, 2)
    yield Result("Exponential, made for each draw", speedup(made, 20_000, peer, 20_000), "x NumPy")

    if importlib.util.find_spec("scipy"):
        from scipy import stats

        frozen = stats.gamma(2)
        ratio = speedup(repeat(env.sample, frozen), 20_000, repeat(frozen.rvs), 1000)
        yield Result("SciPy's gamma, one draw", ratio, "x its rvs")
