import itertools

import numpy as np
import pytest
from tests.experiments.models import draw, numbered, queue, run

import sojourn as sj
from sojourn_experiments import ExperimentWarning


def test_a_grid_is_every_combination():
    experiment = sj.Experiment(
        queue, scenarios={"servers": np.arange(1, 3), "rate": (0.1, 0.2)}, params={"queue_size": 4}
    )
    assert list(experiment.scenarios) == [
        "servers=1, rate=0.1",
        "servers=1, rate=0.2",
        "servers=2, rate=0.1",
        "servers=2, rate=0.2",
    ]
    assert experiment.scenarios["servers=2, rate=0.1"] == {
        "servers": 2,
        "rate": 0.1,
        "queue_size": 4,
    }


def test_a_scenario_is_picked_by_parameters_label_or_position():
    results = run(numbered, scenarios=[{}, {"scale": 10}])
    picks = [{"scale": 10}, "scale=10", -1]
    assert [results.estimate("x", pick).mean for pick in picks] == [10] * 3
    assert results.estimate("x", 0).mean == 1
    assert results.estimate("x", scale=1).mean == results.estimate("x", "defaults").mean == 1


def test_scenarios_are_never_mixed_into_one_estimate():
    results = run(numbered, scenarios={"scale": [1, 10]})
    with pytest.raises(LookupError, match=r"say which scenario.*scale=1; scale=10"):
        results.estimate("x")
    with pytest.raises(LookupError, match="no scenarios match"):
        results.estimate("x", scale=3)
    with pytest.raises(LookupError, match="2 scenarios match"):
        results.estimate("x", fail=())


def test_scenarios_that_print_alike_stay_apart():
    results = run(numbered, scenarios={"scale": [1, 10], "fail": [[], []]})
    assert len(results.scenarios) == 4


def test_common_random_numbers_cancel_in_a_difference():
    results = run(draw, 5, scenarios={"shift": [0, 2]})
    difference = results.compare("x", {"shift": 2}, {"shift": 0})
    assert (difference.low, difference.high) == pytest.approx((2, 2))
    assert results.estimate("x", shift=2).half_width > 0.1


def test_pairs_still_line_up_after_failures():
    scenarios = [{"scale": 1, "fail": [0]}, {"scale": 11, "fail": [3]}]
    with pytest.warns(ExperimentWarning, match="2 of 10 replications are missing"):
        results = run(numbered, 5, scenarios=scenarios)
    difference = results.compare("x", {"scale": 11}, {"scale": 1})
    assert (difference.values, difference.missing) == ((10, 20, 40), 2)
    assert "23 (" in str(difference)
    assert " n " in str(results)


def test_the_table_has_estimates_theory_and_differences():
    results = run(
        numbered, scenarios={"scale": [1, 2]}, theory=lambda scale, fail: {"x": 1.25 * scale}
    )
    # The half-width for 0, 1, 2 is 4.303 / sqrt(3) = 2.48.
    assert [line.split() for line in str(results).splitlines()[2:6]] == [
        ["measure", "mean", "95%", "interval", "theory", "difference", "its", "95%", "interval"],
        ["x"],
        ["scale=1", "1.0", "-1.5", "to", "3.5", "1.2"],
        ["scale=2", "2.0", "-3.0", "to", "7.0", "2.5", "1.0", "-1.5", "to", "3.5"],
    ]


def test_the_table_says_what_it_cannot_show():
    assert "One replication gives no interval" in str(run(draw, 1))
    assert "Nothing varied" in str(run(lambda env: {"x": 1}))
    assert "Nothing was measured" in str(run(lambda env: None))


def test_a_value_is_never_taken_for_a_position():
    results = run(numbered, scenarios={"scale": [1, 2, 3]})
    with pytest.raises(LookupError, match=r"bare 2 is a position.*\{'scale': 2\}"):
        results.compare("x", 2, 1)
    with pytest.raises(LookupError, match="bare 1 is a position"):
        results.estimate("x", 1)
    assert run(numbered, scenarios={"scale": [0, 1]}).estimate("x", 1).mean == 1


@pytest.mark.parametrize("slip", ["desk.waits", "wait"])
def test_a_slip_in_a_monitors_name_suggests_the_monitor(slip):
    with pytest.raises(LookupError, match=r"Did you mean 'desk\.wait'\?"):
        run(queue, 1, until=5).estimate(slip)


def test_a_list_is_not_the_name_of_a_measure():
    with pytest.raises(TypeError, match="named by one string"):
        run(numbered).table(["x"])


def test_a_bare_statistic_is_answered_with_every_resource_that_has_it():
    def model(env):
        sj.Resource(env, name="nurse")
        sj.Resource(env, name="doctor")

    results = sj.Experiment(model, until=1, seed=1).run(2, workers=1)
    with pytest.raises(LookupError, match=r"'nurse\.wait' or 'doctor\.wait'"):
        results.estimate("wait")


@pytest.mark.parametrize(
    "scenarios",
    [
        {"a": range(10**4), "b": range(10**4)},
        {"a": range(10**30)},
        ({"a": a} for a in itertools.count()),
    ],
)
def test_too_many_scenarios_are_refused_before_they_are_made(scenarios):
    with pytest.raises(ValueError, match="at most 100,000 scenarios"):
        sj.Experiment(lambda env, a, b=0: None, scenarios=scenarios)


def test_too_many_replications_are_refused_before_any_is_run():
    study = sj.Experiment(lambda env, a: 1 / 0, until=1, scenarios={"a": range(10)})
    for call in (
        lambda: study.run(10**6),
        lambda: study.batch_means(10**7),
        lambda: study.suggest_warmup("x", 10**7),
        lambda: study.best("x", goal="min", tolerance=1, replications=10**7, budget=10**7),
    ):
        with pytest.raises(ValueError, match="at most 2,000,000"):
            call()


@pytest.mark.parametrize("word", ["no", "Off", "False"])
def test_a_word_for_false_is_refused_since_it_would_switch_a_parameter_on(word):
    def model(env, callback=False):
        pass

    for given in ({"scenarios": {"callback": ["yes", word]}}, {"params": {"callback": word}}):
        with pytest.raises(TypeError, match=f"callback must be True or False.*'{word}'"):
            sj.Experiment(model, **given)


def test_times_in_nanoseconds_are_labelled_as_times():
    grid = {"talk": np.array([90], "m8[s]").astype("m8[ns]"), "day": np.array([0], "M8[ns]")}
    study = sj.Experiment(lambda env, talk, day: None, scenarios=grid)
    assert [*study.scenarios] == ["talk=0:01:30, day=1970-01-01 00:00:00"]
