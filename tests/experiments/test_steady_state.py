import math
import warnings

import numpy as np
import pytest
from tests.experiments.models import queue, run, ticker

import sojourn as sj
from sojourn_experiments import ExperimentError, ExperimentWarning
from sojourn_experiments.estimating.steady import correlated, mser, pooled


def settling(env, steps=30):
    """Noise about 10 for some steps, and about 0 from then on."""
    level = sj.SampleMonitor(env, name="level")

    def sample():
        while True:
            level.record(10 * (env.now < steps) + env.sample(sj.Uniform(low=-1, high=1)))
            yield env.timeout(1)

    env.process(sample())


def test_mser_agrees_with_its_definition():
    generator = np.random.default_rng(1)
    for _ in range(20):
        curve = 5 * np.exp(-np.arange(100) / 4) + generator.normal(size=100)
        best = np.argmin([np.var(curve[d:]) / (100 - d) for d in range(51)])
        assert mser(curve.tolist()) == ((best, True) if best < 45 else (50, False))


def test_points_are_pooled_by_their_samples():
    curve = pooled([[(1, 1), (math.nan, 0)], [(5, 3), (math.nan, 0)]])
    assert curve[0] == 4
    assert math.isnan(curve[1])


def test_the_suggested_warm_up_is_the_longest_that_a_scenario_needs():
    experiment = sj.Experiment(settling, until=200, warmup=99, seed=1, scenarios={"steps": [9, 30]})
    suggestion = experiment.suggest_warmup("level", 2, workers=1)
    assert suggestion.settled
    assert 30 <= suggestion.time <= 35


def test_a_measure_that_drifts_gets_no_sound_warm_up():
    experiment = sj.Experiment(ticker, until=100)
    with pytest.warns(ExperimentWarning, match="has not settled"):
        assert not experiment.suggest_warmup("times", 1, workers=1).settled


def test_a_warm_up_needs_an_end_a_measure_and_data():
    with pytest.raises(ValueError, match="until="):
        sj.Experiment(ticker).suggest_warmup("times")
    with pytest.raises(ExperimentError, match="no measure is named 'time'"):
        sj.Experiment(ticker, until=5).suggest_warmup("time", 1)
    with pytest.raises(ValueError, match="too few values"):
        sj.Experiment(ticker, until=5).suggest_warmup("times", 1)


def test_batches_are_equal_stretches_after_the_warm_up():
    results = sj.Experiment(ticker, warmup=10, until=40).batch_means(3)
    assert results.estimate("times").values == (14.5, 24.5, 34.5)
    assert str(results).startswith("3 batches of one run")


def test_batch_means_find_a_known_mean():
    results = sj.Experiment(queue, warmup=100, until=4100, seed=1).batch_means(10)
    assert 0.5 in results.estimate("desk.utilization", confidence=0.99)
    assert 1.0 in results.estimate("desk.wait", confidence=0.99)


def test_batches_that_are_alike_get_a_warning():
    with pytest.warns(ExperimentWarning, match=r"batches are alike, in times\.mean"):
        sj.Experiment(ticker, until=100).batch_means()


def test_independent_batches_seldom_get_one():
    generator = np.random.default_rng(1)
    assert sum(correlated(sj.Estimate(generator.normal(size=20))) for _ in range(2000)) < 20


def test_batches_need_a_run_that_the_model_leaves_alone():
    with pytest.raises(ExperimentError, match=r"must not call env\.run"):
        sj.Experiment(lambda env: env.run(5), until=10).batch_means()


@pytest.mark.parametrize(
    ("discipline", "monitor", "replications"),
    [("fcfs", "queue_length", 5), ("ps", "in_system", 5), ("fcfs", "queue_length", 1)],
)
def test_an_overloaded_queue_gets_a_warning(discipline, monitor, replications):
    scenarios = {"rate": [0.5, 2], "discipline": [discipline]}
    with pytest.warns(ExperimentWarning, match=f"growing.*rate=2.*desk.{monitor}") as caught:
        results = run(queue, replications, until=100, warmup=10, scenarios=scenarios)
    assert len(caught) == 1
    assert "Warning: Still growing" in str(results)


def test_a_model_that_runs_itself_gets_the_warning_too():
    with pytest.warns(ExperimentWarning, match="Still growing"):
        run(lambda env: queue(env, rate=2) or env.run(100))


def bus_stop(env):
    """Fills for an hour, and is emptied. The run ends just before a bus comes."""
    waiting = sj.TimeSeriesMonitor(env, name="stop.queue_length")

    def minutes():
        while True:
            waiting.record(env.now % 60)
            yield env.timeout(1)

    env.process(minutes())


def test_a_cycle_that_ends_at_its_peak_is_not_growth():
    assert run(bus_stop, until=240).warnings == ()


def test_a_full_waiting_room_is_not_growth():
    assert run(queue, until=300, params={"rate": 2, "queue_size": 20}).warnings == ()


@pytest.mark.slow
@pytest.mark.parametrize(("rate", "least", "most"), [(0.5, 0, 0), (0.9, 0, 2), (1.1, 38, 40)])
def test_the_warning_is_seldom_false_and_seldom_missed(rate, least, most):
    with warnings.catch_warnings(action="ignore", category=ExperimentWarning):
        settings = {"until": 1000, "warmup": 100, "params": {"rate": rate}}
        alarms = sum(bool(run(queue, 10, seed=seed, **settings).warnings) for seed in range(40))
    assert least <= alarms <= most


def rationed(env):
    """The divisor is 0 in every other stretch. The share is 1 until time 20, and then a half."""
    asked, granted = sj.Counter(env, name="asked"), sj.Counter(env, name="granted")

    def ask():
        yield env.timeout(0.5)
        while True:
            asked.record(2)
            granted.record(2 if env.now < 20 else 1)
            yield env.timeout(2)

    env.process(ask())
    return lambda: granted.count / asked.count


@pytest.mark.parametrize(
    "model",
    [
        lambda env: {"share": rationed(env)},
        lambda env: lambda share=rationed(env): {"share": share()},  # noqa: B008
    ],
)
def test_a_ratio_has_no_value_in_a_stretch_with_nothing_to_divide_by(model):
    experiment = sj.Experiment(model, until=200, seed=1)
    assert experiment.suggest_warmup("share", 1, workers=1).time == 20
    with pytest.raises(ExperimentError, match="ZeroDivisionError"):
        experiment.batch_means(200, workers=1)
