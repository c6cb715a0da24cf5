import sys
import warnings

import pytest
from tests.experiments.models import dies, numbered, run

import sojourn as sj
from sojourn_experiments import ExperimentError, ExperimentWarning


def test_a_failure_names_its_scenario_seed_and_number_and_can_be_replayed():
    experiment = sj.Experiment(numbered, seed=5, scenarios={"fail": [(), (2,)]})
    with pytest.warns(ExperimentWarning, match="1 of 8 replications is missing"):
        results = experiment.run(4, workers=1)
    (failure,) = results.failures
    assert str(failure) == "Replication 2 of fail=(2,), seed 5, failed: ValueError: out of paper"
    assert 'raise ValueError("out of paper")' in failure.traceback
    assert str(failure) in str(results)
    assert results.estimate("x", fail=(2,)).values == (0, 1, 3)
    with pytest.raises(ValueError, match="out of paper"):
        experiment.replay(failure)


def test_a_failure_is_replayed_with_its_own_seed():
    with pytest.warns(ExperimentWarning):
        results = run(numbered, seed=99, params={"fail": [1]})
    env = sj.Experiment(numbered).replay(results.failures[0])
    assert (env.seed, env.replication) == (99, 1)


def test_when_all_fail_the_error_has_the_traceback():
    with pytest.raises(ExperimentError, match=r"Replication 0, seed 1.*3 failed in all") as caught:
        run(numbered, params={"fail": range(3)})
    assert "in numbered" in caught.value.__notes__[0]


def test_a_warning_that_is_raised_carries_the_results():
    with warnings.catch_warnings(action="error"), pytest.raises(ExperimentWarning) as caught:
        run(numbered, params={"fail": [0]})
    assert caught.value.results.estimate("x").values == (1, 2)


def test_a_model_that_exits_fails_only_its_replication():
    with pytest.warns(ExperimentWarning, match="SystemExit: 3"):
        run(lambda env: sys.exit(3) if env.replication == 1 else numbered(env))


def interrupted(env, at):
    if env.replication == at:
        raise KeyboardInterrupt
    return numbered(env)


def test_ctrl_c_keeps_what_has_finished():
    with pytest.warns(ExperimentWarning, match="7 of 10 replications are missing.*interrupted"):
        results = run(interrupted, 10, params={"at": 3})
    assert (results.interrupted, results.missing) == (True, 7)
    assert results.estimate("x").values == (0, 1, 2)


def test_ctrl_c_with_nothing_to_keep_is_raised():
    with pytest.raises(KeyboardInterrupt):
        run(interrupted, params={"at": 0})


@pytest.mark.slow
def test_a_killed_worker_costs_only_the_replication_that_killed_it():
    with pytest.warns(ExperimentWarning, match="Replication 25, seed 1, failed: its worker died"):
        results = sj.Experiment(dies, seed=1, params={"at": [25]}).run(60, workers=2)
    assert results.estimate("x").values == tuple(i for i in range(60) if i != 25)


@pytest.mark.slow
def test_a_model_that_kills_worker_after_worker_is_given_up():
    experiment = sj.Experiment(dies, params={"at": range(1, 1000)})
    with pytest.warns(ExperimentWarning, match="999 of 1,000.*each killed a worker"):
        experiment.run(1000, workers=2)
