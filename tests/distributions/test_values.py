"""Distributions as values: parameters, types of draw, transforms and errors."""

import copy
import itertools
import math
import pickle
from collections import Counter
from datetime import timedelta
from fractions import Fraction
from pathlib import Path

import attrs
import numpy as np
import pytest

import sojourn as sj
import sojourn_distributions.numerics.samplers as built

MINUTE = timedelta(minutes=1)
NORMAL = sj.Normal(mean=0, sd=1)


def measured(unit):
    """Return one of each distribution that has a unit, with parameters in ``unit``."""
    return [
        sj.Constant(2 * unit),
        sj.Uniform(low=unit, high=3 * unit),
        sj.Triangular(low=unit, mode=2 * unit, high=5 * unit),
        sj.Pert(low=unit, mode=2 * unit, high=5 * unit),
        sj.Beta(alpha=0.5, beta=3, low=unit, high=2 * unit),
        sj.Exponential(mean=2 * unit),
        sj.Erlang(k=3, mean=2 * unit),
        sj.Gamma(shape=0.5, scale=2 * unit),
        sj.HyperExponential(means=[unit, 9 * unit], weights=[3, 1]),
        sj.Normal(mean=20 * unit, sd=unit),
        sj.LogNormal(mean=2 * unit, sd=unit),
        sj.Weibull(shape=2, scale=2 * unit),
        sj.Pareto(shape=3, scale=2 * unit),
        sj.Cauchy(location=unit, scale=unit).truncated(0 * unit, 9 * unit),
        sj.Choice([unit, 2 * unit], weights=[1, 2]),
        sj.Empirical([unit, 4 * unit, 2 * unit], interpolate=True),
        sj.Mixture([unit, sj.Exponential(mean=unit)]),
        sj.Poisson(mean=30).scaled(unit).shifted(unit),
        sj.Exponential(mean=unit).truncated(low=50 * unit),
    ]


ALL = [
    *measured(1.0),
    sj.Bernoulli(p=0.5),
    sj.Poisson(mean=3),
    sj.Geometric(mean=3),
    sj.NegativeBinomial(mean=3, shape=2),
    sj.DiscreteUniform(low=1, high=6, stream="dice"),
    sj.Choice(["a", ("b", 1), None]),
    sj.Mixture([sj.Choice(["a", "b"]), sj.Choice(["c"])]),
]


class Die(sj.Distribution):
    mean, variance = 3.5, 35 / 12

    def sample(self, stream):
        return math.ceil(6 * stream.random())


class Pause(sj.Distribution):
    timed = True

    def sample(self, stream):
        return timedelta(seconds=90)


def draws(distribution, size=50):
    env = sj.Environment(seed=1)
    return [env.sample(distribution) for _ in range(size)]


@pytest.mark.parametrize("distribution", ALL, ids=str)
def test_an_array_holds_the_same_draws_as_single_calls(env, distribution):
    assert env.sample(distribution, 50).tolist() == draws(distribution)
    assert env.sample(distribution, 0).shape == (0,)


@pytest.mark.parametrize("distribution", ALL, ids=str)
def test_a_distribution_is_an_immutable_value(distribution):
    expected = draws(distribution)
    for twin in (pickle.loads(pickle.dumps(distribution)), copy.deepcopy(distribution)):
        assert (twin, hash(twin), draws(twin)) == (distribution, hash(distribution), expected)
    with pytest.raises(AttributeError):
        distribution.stream = "other"
    assert attrs.evolve(distribution, stream="other").stream == "other"


@pytest.mark.parametrize("pair", [*zip(measured(1.0), measured(MINUTE), strict=True)], ids=str)
def test_timedelta_parameters_mean_the_same_in_any_unit(pair):
    plain, timed = pair
    hours = sj.Environment(seed=1, unit="hours")
    assert [hours.duration(timed) * 60 for _ in range(50)] == pytest.approx(draws(plain))
    assert [each / MINUTE for each in draws(timed)] == pytest.approx(draws(plain), abs=1e-7)
    assert sj.Environment(seed=1).sample(timed, 50).tolist() == draws(timed)
    assert (timed.mean / MINUTE, timed.sd / MINUTE) == pytest.approx((plain.mean, plain.sd))
    assert timed.variance == pytest.approx(3600 * plain.variance)


def test_an_exponential_draw_is_minus_the_mean_times_the_log_of_one_uniform():
    env = sj.Environment(uniform=iter([0.25, 0.9]).__next__)
    assert list(env.sample(sj.Exponential(mean=3), 2)) == [-3 * math.log(0.25), -3 * math.log(0.9)]


@pytest.mark.parametrize("uniform", [2**-53, 1 - 2**-53])
def test_the_most_extreme_uniform_gives_a_value_that_can_happen(uniform):
    env = sj.Environment(uniform=lambda: uniform)
    assert env.sample(sj.DiscreteUniform(low=1, high=3)) in (1, 3)
    assert env.sample(sj.Choice(["no", "a", "b", "c", "no"], weights=[0, 0.1, 0.2, 0.7, 0])) != "no"
    assert 0 <= env.sample(sj.Poisson(mean=9)) < 50
    assert env.sample(sj.Pareto(shape=0.001)) in (math.inf, pytest.approx(1))


def test_tiny_beta_shapes_give_no_nan(env):
    values = env.sample(sj.Beta(alpha=0.001, beta=0.003), 4000)
    assert values.mean() == pytest.approx(0.25, abs=0.03)


@pytest.mark.parametrize(
    "point",
    [
        sj.Uniform(low=3, high=3),
        sj.Triangular(low=3, high=3),
        sj.Pert(low=3, mode=3, high=3),
        sj.Normal(mean=3, sd=0),
        sj.LogNormal(mean=3, sd=0),
        sj.Poisson(mean=0).shifted(3),
        sj.Empirical([3], interpolate=True),
    ],
    ids=str,
)
def test_parameters_may_squeeze_a_distribution_to_a_point(point):
    for each in (point, point.truncated(3, 3)):
        assert (set(draws(each)), each.mean, each.variance) == ({3}, 3, 0)
    with pytest.raises(ValueError, match="is empty"):
        point.truncated(low=3.5)


def test_draws_keep_their_type(env):
    assert type(env.sample(sj.Poisson(mean=3).scaled(2).truncated(low=60))) is int
    assert type(env.sample(sj.Poisson(mean=3).scaled(0.5))) is float
    assert env.sample(sj.Choice([Fraction(1, 3)])) == Fraction(1, 3)
    assert env.sample(sj.Choice([2**60 + 1])) == 2**60 + 1
    assert env.sample(sj.Choice({True: 1, False: 0})) is True


def test_a_patience_may_be_endless_for_some(env):
    patience = sj.Mixture([math.inf, sj.Choice([5, math.inf])])
    assert {env.duration(patience) for _ in range(50)} == {5, math.inf}
    assert (patience.mean, patience.truncated(high=9).mean) == (math.inf, 5)


def test_draws_without_replacement_follow_the_weights(env):
    urn = sj.Choice({"a": 3, "b": 2, "c": 1, "never": 0})
    counts = Counter(tuple(urn.without_replacement(env, 2)) for _ in range(6000))
    for (first, x), (second, y) in itertools.permutations(zip("abc", (3, 2, 1), strict=True), 2):
        assert counts[first, second] / 6000 == pytest.approx(x / 6 * y / (6 - x), abs=0.025)
    assert sorted(urn.without_replacement(env)) == ["a", "b", "c"]
    with pytest.raises(ValueError, match="up to 3"):
        urn.without_replacement(env, 4)


def test_an_exponential_forgets_however_far_out_it_is_cut(env):
    tail = sj.Exponential(mean=2).truncated(low=1e6)
    assert (tail.mean - 1e6, tail.variance) == pytest.approx((2, 4))
    assert env.sample(tail, 4000).mean() - 1e6 == pytest.approx(2, abs=0.12)


def test_truncated_moments_match_closed_forms():
    half = NORMAL.truncated(low=0)
    expected = math.sqrt(2 / math.pi), 1 - 2 / math.pi
    assert (half.mean, half.variance) == pytest.approx(expected, rel=1e-13)
    assert sj.Pareto(shape=1).truncated(high=1e9).mean == pytest.approx(math.log(1e9) / (1 - 1e-9))
    assert sj.Pareto(shape=2.001).truncated(low=5).mean == pytest.approx(5 * 2.001 / 1.001)
    assert sj.Cauchy().truncated(-1, 1).variance == pytest.approx(4 / math.pi - 1)
    assert sj.Cauchy().truncated(high=0).mean == -math.inf
    assert sj.Poisson(mean=2).truncated(low=1).mean == pytest.approx(2 / (1 - math.exp(-2)))
    assert sj.DiscreteUniform(low=0, high=10**12).truncated(2.5, 7).mean == 5


@pytest.mark.parametrize(
    "whole",
    [
        sj.LogNormal(mu=0, sigma=6),
        sj.Gamma(shape=0.001, scale=1),
        sj.Gamma(shape=1e8, scale=1e-20),
        sj.Weibull(shape=0.1, scale=1),
        sj.Weibull(shape=300, scale=1),
        sj.Beta(alpha=0.01, beta=900),
        sj.Normal(mean=1e9, sd=1),
    ],
    ids=str,
)
def test_cutting_nothing_off_keeps_the_moments_of_an_awkward_shape(whole):
    same = whole.truncated(low=0)
    assert (same.mean, same.sd) == pytest.approx((whole.mean, whole.sd), rel=1e-7, abs=0)


@pytest.mark.parametrize("tenths", [1, 3, 7, -1])
def test_a_scaled_whole_number_is_kept_by_a_bound_that_is_typed_as_a_decimal(tenths):
    env, grid = sj.Environment(seed=1), sj.DiscreteUniform(low=0, high=30).scaled(tenths / 10)
    for step in range(31):
        typed = step * tenths / 10
        assert env.sample(grid.truncated(low=typed).truncated(high=typed)) == pytest.approx(typed)
        assert grid.cdf(typed) == pytest.approx((step + 1 if tenths > 0 else 31 - step) / 31)


@pytest.mark.parametrize("factor", [0.1, -0.1, 1 / 3])
def test_a_value_on_a_bound_is_kept_exactly_when_a_draw_of_it_would_be(factor):
    grid = sj.DiscreteUniform(low=0, high=30).scaled(factor).shifted(0.7)
    for step in range(31):
        value = 0.7 + factor * step
        assert grid.truncated(value, value).mean == value
        with pytest.raises(ValueError, match="is empty"):
            grid.truncated(math.nextafter(value, math.inf), value + 0.01)


@pytest.mark.parametrize(
    ("whole", "low", "high"),
    [
        (NORMAL, 2, 1),
        (NORMAL, 1, 1),
        (NORMAL.truncated(low=0), None, -1),
        (sj.Exponential(mean=1), None, 0),
        (sj.Uniform(low=0, high=1), 1, 2),
        (sj.Poisson(mean=3), 1.2, 1.8),
        (sj.Bernoulli(p=0), 1, None),
        (sj.Mixture([1, sj.Uniform(low=2, high=3)]), 1.1, 1.9),
    ],
)
def test_an_empty_range_is_refused_at_the_call(whole, low, high):
    with pytest.raises(ValueError, match="is empty"):
        whole.truncated(low, high)


def test_a_users_distribution_works_alone_and_in_a_mixture():
    env = sj.Environment(seed=1, unit="minutes")
    assert set(draws(pickle.loads(pickle.dumps(Die())), 200)) == {1, 2, 3, 4, 5, 6}
    mixed = sj.Mixture([Die(), 0]).shifted(1)
    assert (set(draws(mixed, 200)), mixed.mean) == ({1, 2, 3, 4, 5, 6, 7}, 2.75)
    assert env.duration(Pause()) == 1.5
    assert {env.duration(sj.Mixture([Pause(), MINUTE])) for _ in range(30)} == {1, 1.5}


def test_a_negative_delay_names_the_distribution(env):
    with pytest.raises(ValueError, match=r"Normal\(mean=-9, sd=1\)"):
        env.timeout(sj.Normal(mean=-9, sd=1))


def test_the_registry_has_the_distributions(env):
    assert env.create("distribution", "lognormal", mean=2, sd=1) == sj.LogNormal(mean=2, sd=1)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: sj.Exponential(), "either mean= or rate="),
        (lambda: sj.Exponential(mean=1, rate=1), "either mean= or rate="),
        (lambda: sj.Exponential(rate=0), "positive rate"),
        (lambda: sj.Exponential(mean=-1), "positive mean"),
        (lambda: sj.Exponential(mean=math.nan), "finite value for mean"),
        (lambda: sj.Exponential(mean="4"), "number or a timedelta"),
        (lambda: sj.Exponential(rate=np.timedelta64(1, "ns")), "number for rate"),
        (lambda: sj.Exponential(mean=1, stream=3), "name for stream"),
        (lambda: sj.Uniform(low=2, high=1), "low <= high"),
        (lambda: sj.Uniform(low=0, high=MINUTE), "cannot mix"),
        (lambda: sj.Triangular(low=0, mode=3, high=2), "low <= mode <= high"),
        (lambda: sj.Normal(mean=0, sd=-1), "sd of 0 or more"),
        (lambda: sj.LogNormal(mean=1, sigma=1), "either mean= and sd="),
        (lambda: sj.LogNormal(mu=1000, sigma=100), "of the logarithm"),
        (lambda: sj.Erlang(k=1.5, mean=1), "whole number for k"),
        (lambda: sj.Gamma(shape=0, scale=1), "positive shape"),
        (lambda: sj.Bernoulli(p=1.1), "from 0 to 1"),
        (lambda: sj.DiscreteUniform(low=0.5, high=2), "whole number for low"),
        (lambda: sj.Choice([]), "at least one"),
        (lambda: sj.Choice({1, 2}), "a sequence"),
        (lambda: sj.Choice([1, 2], weights=[1]), "2 weights"),
        (lambda: sj.Choice([1, 2], weights=[1, -1]), "weights at position 1"),
        (lambda: sj.Choice([1, 2], weights=[0, 0]), "a weight above 0"),
        (lambda: sj.Choice([1, MINUTE]), "cannot mix"),
        (lambda: sj.Choice(["a"]).mean, "not all numbers"),
        (lambda: sj.Environment().timeout(sj.Choice(["1"])), "where a number is needed"),
        (lambda: sj.Empirical([1, 2, math.nan]), "position 2"),
        (lambda: sj.Empirical(np.array([1, -2])), "signed=True.*position 1"),
        (lambda: sj.Empirical(np.ones((2, 2))), "one column"),
        (lambda: sj.HyperExponential(means=[1, 0]), "position 1"),
        (lambda: sj.Mixture([NORMAL, MINUTE]), "cannot mix.*position 1"),
        (lambda: sj.Mixture([NORMAL, "x"]), "position 1"),
        (lambda: sj.Mixture([sj.Exponential(mean=1, stream="a")]), "names another"),
        (lambda: sj.Mixture([Die()]).truncated(low=2), "cannot be truncated"),
        (lambda: NORMAL.shifted(MINUTE), "cannot mix"),
        (lambda: NORMAL.scaled(0), "other than 0"),
        (lambda: NORMAL.scaled(MINUTE).scaled(MINUTE), "durations already"),
        (lambda: NORMAL.scaled(MINUTE).truncated(low=1), "cannot mix"),
        (lambda: NORMAL.truncated(low=math.nan), "finite value for low"),
        (lambda: sj.Environment().timeout(sj.Constant(MINUTE)), "with a unit"),
        (lambda: sj.Environment().sample(NORMAL, -1), "0 or more"),
        (lambda: sj.Environment().sample(NORMAL, 2.5), "whole number"),
    ],
)
def test_a_mistake_is_named(make, words):
    with pytest.raises((TypeError, ValueError), match=words):
        make()


def test_both_builds_draw_the_same_bits(env):
    """Run the compiled samplers beside their own source, interpreted."""
    source = {"__name__": "interpreted"}
    exec(Path(built.__file__).with_name("samplers.py").read_text(encoding="utf-8"), source)
    families = ["Exponential", "Uniform", "Normal", "LogNormal", "Cauchy", "Weibull", "Pareto"]
    recipes = [(name, (0.7, 1.3)) for name in [*families, "Gamma"]]
    recipes += [("Gamma", (4.2, 1.3)), ("Beta", (0.4, 2.5, 1.0, 3.0)), ("Triangular", (0.1, 1, 3))]
    recipes += [("Poisson", (3.3,)), ("Poisson", (12.5,)), ("Poisson", (1e9,))]
    twin = sj.Environment(seed=1)
    for name, arguments in recipes:
        ours, plain = (each[f"{name}Sampler"](*arguments) for each in (vars(built), source))
        found = ours.samples(env.streams.get(name), 2000)
        assert found.tolist() == [plain.draw(twin.streams.get(name)) for _ in range(2000)]


@pytest.mark.parametrize(
    ("kind", "values", "words"),
    [
        (sj.Exponential, [5], "mean=, rate="),
        (sj.Uniform, [1, 2], "low=, high="),
        (sj.Choice, ["ab", [1, 2]], "weights="),
    ],
)
def test_parameters_given_by_position_are_told_their_names(kind, values, words):
    with pytest.raises(TypeError, match=f"by name, not by position: {words}"):
        kind(*values)
