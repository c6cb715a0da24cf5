"""Elasticities and Sobol indices, against calculus."""

import math
import warnings
from datetime import timedelta

import pytest
from tests.experiments.analysis.queues import HERE, NOISE, TALK, T, centre

import sojourn as sj


def power(env, a=3, b=2.0, talk=TALK, idle=1.0, zero=0, rule="fcfs", on=True, sd=0.0):
    return {"y": a**2 / b * talk.mean**0.5 * (1 + sd * env.sample(NOISE)) + zero}


def means(estimates):
    return {name: each.mean for name, each in estimates.items()}


@pytest.mark.slow
def test_the_call_centre_has_the_known_elasticities():
    study = sj.Experiment(centre, until=3000, warmup=50, seed=1)
    found = study.sensitivity("lost", ["rate", "talk", "patience"], **HERE)
    for name, known in {"talk": 4.38, "rate": 4.03, "patience": -0.35}.items():
        assert known in found.elasticity[name]
        assert found.elasticity[name].half_width < 0.35


def test_by_default_all_that_can_vary_does():
    found = sj.Experiment(power).sensitivity("y", replications=2, **HERE)
    expected = {"a": 2, "b": -1, "talk": 0.5, "idle": 0}
    assert means(found.elasticity) == pytest.approx(expected, abs=0.005)
    assert [*found.elasticity] == [*expected]
    assert found.spans["a"] == "2.85 to 3.15"
    assert found.changes["a"][1].mean == pytest.approx((1.05**2 - 1) * found.estimate.mean)
    assert "elasticity" in repr(found)


def test_common_random_numbers_cancel_the_noise():
    found = sj.Experiment(power, seed=1, params={"sd": 0.3}).sensitivity("y", "a", **HERE)
    assert found.elasticity["a"].mean == pytest.approx(2)
    assert found.elasticity["a"].half_width == 0


@pytest.mark.slow
@pytest.mark.study
def test_an_interval_holds_the_elasticity_as_often_as_it_says():
    def model(env, a=1.0):
        return {"y": 4 + a * (2 + env.sample(NOISE)) + env.sample(NOISE)}

    studies = (sj.Experiment(model, seed=seed) for seed in range(100))
    found = (each.sensitivity("y", replications=6, **HERE) for each in studies)
    assert 88 <= sum(1 / 3 in each.elasticity["a"] for each in found) <= 99


@pytest.mark.parametrize("use", [lambda n: len(range(n)), int, round, math.ceil])
def test_an_integer_stays_whole_if_the_model_needs_it_to(use):
    def model(env, staff=3, lone=1):
        return {"y": use(staff) * use(lone)}

    found = sj.Experiment(model).sensitivity("y", replications=2, **HERE)
    assert means(found.elasticity) == pytest.approx({"staff": 1, "lone": 1})
    assert found.spans == {"staff": "2 to 4", "lone": "1 to 2"}


def test_a_parameter_moves_only_in_the_ways_that_the_model_accepts():
    def model(env, show=0.98, beds=2, roster=(2, 1)):
        ward = sj.Resource(env, beds)
        sj.Source(env, T.visit(ward, 9).tag("ward")).preload("ward", elapsed=[1, 2])
        sj.Resource(env, sj.Schedule(dict(enumerate(roster))))
        return {"y": sj.Bernoulli(p=show).mean ** 3 * beds**2}

    study = sj.Experiment(model, until=1)
    with pytest.warns(sj.ExperimentWarning):
        found = study.sensitivity("y", replications=2, **HERE)
    assert means(found.elasticity) == pytest.approx({"show": 3, "beds": 2})
    assert found.spans == {"show": "0.931 to 0.98", "beds": "2 to 3"}
    ways = [each.partition(",")[0] for each in found.warnings[:3]]
    assert ways == ["show was only lowered", "beds was only raised", "roster is left out"]
    with pytest.raises(ValueError, match="a capacity must be a whole number"):
        study.sensitivity("y", "roster", replications=2, **HERE)


def test_a_parameter_that_was_named_is_never_left_out():
    def model(env, rate=2.5, roster=(2, 1)):
        return {"y": rate * sum(map(int, roster))}

    study = sj.Experiment(model)
    with pytest.raises(ValueError, match="roster cannot be varied, since the model rounds"):
        study.sensitivity("y", ["rate", "roster"], replications=2, **HERE)
    with pytest.warns(sj.ExperimentWarning, match="roster is left out"):
        assert [*study.sensitivity("y", replications=2, **HERE).elasticity] == ["rate"]


@pytest.mark.parametrize("kind", [sj.Choice([1, 2]), sj.DiscreteUniform(low=1, high=2)])
def test_a_choice_of_codes_is_left_out_and_a_choice_of_amounts_is_scaled(kind):
    def model(env, kind, size):
        return {"y": sum(env.sample(size) * (1 + (env.sample(kind) == 1)) for _ in range(20))}

    study = sj.Experiment(model, params={"kind": kind, "size": sj.Choice([1, 2, 5])}, seed=1)
    with pytest.warns(sj.ExperimentWarning, match="kind is left out.*codes"):
        found = study.sensitivity("y", replications=5, **HERE)
    assert means(found.elasticity) == pytest.approx({"size": 1})


@pytest.mark.filterwarnings("ignore:show was only lowered")
@pytest.mark.parametrize(("show", "spare", "known"), [(0.98, 0, -49), (1, 0.1, -10)])
def test_an_elasticity_near_a_limit_is_that_at_the_present_value(show, spare, known):
    def model(env, show):
        return {"y": spare + 1 - sj.Bernoulli(p=show).mean}

    found = sj.Experiment(model, params={"show": show}).sensitivity("y", replications=2, **HERE)
    assert found.elasticity["show"].mean == pytest.approx(known, rel=0.03)


def test_whole_numbers_are_known_by_their_use_and_not_by_their_type():
    def model(env, staff=3.0, costs=(2, 1)):
        return {"y": int(staff) * sum(costs)}

    found = sj.Experiment(model).sensitivity("y", replications=2, **HERE)
    assert means(found.elasticity) == pytest.approx({"staff": 1, "costs": 1})


def test_the_output_of_a_machine_that_breaks_down_has_the_elasticities_of_its_availability():
    def model(env, up=8.0, repair=2.0, work=0.5):
        press = sj.Resource(env, name="press")
        sj.Downtime(press, up, repair)
        sj.Source(env, T.visit(press, work).rollback(3), at=[0])

    found = sj.Experiment(model, until=500).sensitivity(
        "press.served", step=0.2, replications=2, **HERE
    )
    expected = {"work": -1, "up": 0.2, "repair": -0.2}
    assert means(found.elasticity) == pytest.approx(expected, abs=0.015)


def test_durations_tables_of_rates_and_dicts_are_scaled():
    def model(env, stay, calls, extra):
        sj.Source(env, T.timeout(stay).timeout(extra["a"]), every=calls, name="calls")

    params = {
        "stay": timedelta(hours=3),
        "calls": sj.RateTable({0: 50}),
        "extra": {"a": sj.Constant(1)},
    }
    study = sj.Experiment(model, until=40, warmup=5, seed=1, unit="hours", params=params)
    found = study.sensitivity("calls.in_system", replications=3, **HERE)
    expected = {"calls": 1, "stay": 0.75, "extra": 0.25}
    assert means(found.elasticity) == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize(
    ("parameters", "options", "error", "words"),
    [
        (["aa"], {}, TypeError, "no parameter 'aa'"),
        (["rule"], {}, TypeError, "cannot be varied"),
        (["on"], {}, TypeError, "cannot be varied"),
        (["zero"], {}, ValueError, "no elasticity"),
        ([], {}, ValueError, "no parameter to vary"),
        (["a"], {"step": 5}, ValueError, "step must"),
        ({"a": (4, 2)}, {}, ValueError, "a low and a high"),
        ({"a": [1, 2, 3]}, {}, ValueError, "a low and a high"),
        ({"talk": (0, 2)}, {}, ValueError, "factors"),
        ({"a": (timedelta(0), timedelta(1))}, {}, ValueError, "must be of numbers"),
        ({"a": (2, 4)}, {"points": 100}, ValueError, "power of 2"),
    ],
)
def test_bad_questions_are_refused(parameters, options, error, words):
    with pytest.raises(error, match=words):
        sj.Experiment(power).sensitivity("y", parameters, **options)


def test_a_measure_that_is_or_may_be_zero_has_no_elasticity():
    def model(env, a=1.0, sd=0.0):
        return {"y": a * sd * (-1.1) ** (env.replication % 2)}

    with pytest.raises(ValueError, match="no elasticity"):
        sj.Experiment(model).sensitivity("y", **HERE)
    with pytest.warns(sj.ExperimentWarning, match="may be 0"):
        sj.Experiment(model, params={"sd": 1}).sensitivity("y", "a", **HERE)


@pytest.mark.slow
def test_sobol_indices_of_ishigamis_function():
    def model(env, a=0.0, b=0.0, c=0.0):
        return {"y": math.sin(a) * (1 + 0.1 * c**4) + 7 * math.sin(b) ** 2}

    ranges = dict.fromkeys("abc", (-math.pi, math.pi))
    found = sj.Experiment(model, seed=1).sensitivity("y", ranges, points=512, **HERE)
    assert means(found.first_order) == pytest.approx({"a": 0.314, "b": 0.442, "c": 0}, abs=0.04)
    assert means(found.total) == pytest.approx({"a": 0.558, "b": 0.442, "c": 0.244}, abs=0.04)
    assert 0.558 in found.total["a"]


@pytest.mark.slow
def test_noise_takes_no_share_and_integers_are_equally_likely():
    def model(env, a=0.0, n=1):
        own = env.streams.get(f"{a} {n}")  # So common random numbers are of no help.
        return {"y": a + len(range(n)) + 1.5 * NOISE.sample(own)}

    ranges = {"a": (0, 4), "n": range(1, 4)}  # Their variances are 4/3 and 2/3.
    found = sj.Experiment(model, seed=1).sensitivity("y", ranges, points=128, **HERE)
    assert means(found.total) == pytest.approx({"a": 2 / 3, "n": 1 / 3}, abs=0.08)


@pytest.mark.slow
def test_a_lone_parameter_has_all_the_variance():
    found = sj.Experiment(power, seed=1).sensitivity("y", {"b": (1, 2)}, **HERE)
    assert found.total["b"].mean == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("chance", [0.3, 0.98])
def test_a_yes_or_no_is_varied_by_its_chance(chance):
    def model(env, admit):
        return {"y": admit.p**2}

    study = sj.Experiment(model, params={"admit": sj.Bernoulli(p=chance)})
    with warnings.catch_warnings(action="ignore"):
        found = study.sensitivity("y", replications=2, **HERE)
    assert found.elasticity["admit"].mean == pytest.approx(2)
    assert any("only lowered" in each for each in found.warnings) == (chance > 0.95)
