import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sojourn as sj


def test_levels_are_weighted_by_how_long_they_last():
    env = sj.Environment(5)
    level = sj.TimeSeriesMonitor(env, collect=True)
    for time, value in [(15, 6), (15, 2), (16, 3), (17, 5), (18, -1), (19, -4)]:
        env.run(until=time)
        level.record(value)
    assert (level.area, level.mean, level.median) == (9, 9 / 14, 0)
    assert (level.min, level.max, level.last, level.total_weight) == (-4, 6, -4, 14)
    assert level.variance == pytest.approx(2.372449)
    assert level.times.tolist() == [5, 15, 15, 16, 17, 18, 19]
    assert level.values.tolist() == [0, 6, 2, 3, 5, -1, -4]
    assert level.weights.tolist() == [10, 0, 1, 1, 1, 1, 0]


actions = st.one_of(
    st.tuples(st.just("record"), st.integers(-5, 5)),
    st.tuples(st.just("wait"), st.integers(1, 4)),
    st.tuples(st.just("weigh"), st.integers(0, 3)),
    st.tuples(st.sampled_from(["pause", "resume", "resume", "reset"])),
)


@settings(derandomize=True, deadline=None, database=None, max_examples=150)
@given(st.lists(actions, max_size=25), st.integers(0, 16))
def test_any_history_agrees_with_numpy_on_one_sample_for_each_tick(history, sixteenths):
    env = sj.Environment(seed=1)
    monitor = sj.TimeSeriesMonitor(env, 2, collect=True)
    ticks, level, weight, paused = [], 2, 1, False
    for action, *arguments in history:
        if action == "wait":
            env.run(until=env.now + arguments[0])
            ticks += [level] * (0 if paused else weight * arguments[0])
        else:
            getattr(monitor, action)(*arguments)
        level = arguments[0] if action == "record" else level
        weight = arguments[0] if action == "weigh" else weight
        paused = {"pause": True, "resume": False}.get(action, paused)
        ticks = [] if action == "reset" else ticks

    assert (monitor.area, monitor.total_weight, monitor.last) == (sum(ticks), len(ticks), level)
    assert monitor.weights.sum() == len(ticks)
    assert monitor.count == np.isfinite(monitor.values).sum()
    p = sixteenths * 6.25
    expected = [math.nan] * 3
    if ticks:
        percentile = np.percentile(ticks, p, method="averaged_inverted_cdf")
        expected = [np.mean(ticks), np.var(ticks), percentile]
        assert monitor.min <= min(ticks) <= max(ticks) <= monitor.max
    measured = [monitor.mean, monitor.variance, monitor.percentile(p)]
    assert measured == pytest.approx(expected, nan_ok=True)


def test_reading_changes_nothing(env):
    read, unread = sj.TimeSeriesMonitor(env, collect=True), sj.TimeSeriesMonitor(env)
    for value in np.random.default_rng(1).random(30):
        env.run(until=env.now + value / 2)
        read.summary()
        env.run(until=env.now + value / 3)
        read.record(value)
        unread.record(value)
    assert (read.mean, read.variance, read.area) == (unread.mean, unread.variance, unread.area)


def test_reset_keeps_the_level(env, play):
    level = sj.TimeSeriesMonitor(env, 9, collect=True)
    play((2, level.record, 4), (5, level.reset))
    env.run(until=8)
    assert (level.mean, level.area, level.min, level.max) == (4, 12, 4, 4)
    assert (level.times.tolist(), level.values.tolist()) == ([5], [4])


def test_a_pause_leaves_a_gap_and_still_follows_the_level(env, play):
    level = sj.TimeSeriesMonitor(env, 1, collect=True)
    play((2, level.pause), (3, level.increase, 99), (4, level.decrease, 97), (6, level.resume))
    env.run(until=8)
    assert (level.mean, level.max, level.times.tolist()) == (2, 3, [0, 2, 6])
    np.testing.assert_array_equal(level.values, [1, math.nan, 3])


def test_a_series_paused_from_the_start_forgets_its_initial_level(env, play):
    level = sj.TimeSeriesMonitor(env)
    level.pause()
    play((1, level.record, 5), (2, level.resume))
    env.run(until=3)
    assert (level.min, level.mean) == (5, 5)


def test_before_any_time_has_passed_there_is_a_level_but_no_mean(env):
    level = sj.TimeSeriesMonitor(env, 3, collect=True)
    assert (level.last, level.min, level.max, level.area) == (3, 3, 3, 0)
    assert math.isnan(level.mean)
    assert math.isnan(level.median)


def test_a_brief_distant_level_costs_no_accuracy(env, play):
    level = sj.TimeSeriesMonitor(env)
    play(*((time, level.record, 1e9 + time % 2) for time in range(1000)))
    env.run(until=1000)
    assert level.mean == 1e9 + 0.5
    assert level.variance == pytest.approx(0.25, rel=1e-6)


@pytest.mark.parametrize("bad", [math.nan, -math.inf])
def test_a_level_must_be_finite(env, bad):
    with pytest.raises(ValueError, match="finite"):
        sj.TimeSeriesMonitor(env, bad, name="level")
    level = sj.TimeSeriesMonitor(env, 2, name="level")
    with pytest.raises(ValueError, match="'level' takes finite numbers"):
        level.record(bad)
    with pytest.raises(ValueError, match="weight"):
        level.weigh(bad)
    env.run(until=3)
    assert level.area == 6


def test_a_series_needs_an_environment():
    with pytest.raises(TypeError, match="first argument is its environment"):
        sj.TimeSeriesMonitor(None)


def test_a_subclass_that_skips_init_raises_and_does_not_crash():
    class Careless(sj.TimeSeriesMonitor):
        def __init__(self):
            pass

    with pytest.raises(AttributeError):
        Careless().record(1)
