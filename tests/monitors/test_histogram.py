import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sojourn as sj

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=80)


def histogram(values, *arguments, weights=None, **options):
    monitor = sj.SampleMonitor(collect=True)
    for value, weight in zip(values, weights or [1] * len(values), strict=True):
        monitor.record(value, weight)
    return monitor.histogram(*arguments, **options)


@seeded
@given(st.lists(st.tuples(st.integers(-20, 60), st.integers(1, 4)), min_size=1), st.integers(1, 12))
def test_bins_agree_with_numpy_and_the_rest_is_counted_apart(pairs, bins):
    values, weights = zip(*pairs, strict=True)
    found = histogram(values, bins, weights=weights, low=0, high=40)
    counts, edges = np.histogram(values, bins, (0, 40), weights=weights)
    assert (found.counts.tolist(), found.edges.tolist()) == (counts.tolist(), edges.tolist())
    assert found.below == sum(weight for value, weight in pairs if value < 0)
    assert found.above == sum(weight for value, weight in pairs if value > 40)


@seeded
@given(st.lists(st.floats(-1e18, 1e18), max_size=8))
def test_the_usual_bins_hold_any_data(values):
    found = histogram(values)
    assert 1 <= len(found.counts) <= 20
    assert (found.counts.sum(), found.below, found.above) == (len(values), 0, 0)


@pytest.mark.parametrize(
    ("values", "options", "edges", "counts"),
    [
        ([0, 1, 1, 3], {}, [0, 1, 2, 3, 4], [1, 2, 0, 1]),
        ([0.1, 0.3], {"width": 0.1}, [0.1, 0.2, 0.3, 0.4], [1, 0, 1]),
        ([-0.3, 0], {"width": 0.1, "low": -0.3}, [-0.3, -0.2, -0.1, 0, 0.1], [1, 0, 0, 1]),
        ([2, 6], {"width": 2, "low": 1, "high": 6}, [1, 3, 5, 6], [1, 0, 1]),
        ([1, 50], {"bins": [0, 10, math.inf]}, [0, 10, math.inf], [1, 1]),
        ([5, 5], {"bins": 2}, [5, 5.5, 6], [2, 0]),
        ([5], {"low": 8}, [8, 9], [0]),
        ([5], {"high": 2}, [1, 2], [0]),
    ],
)
def test_edges(values, options, edges, counts):
    found = histogram(values, **options)
    assert (found.edges.tolist(), found.counts.tolist()) == (edges, counts)


def test_a_series_counts_time(env, play):
    level = sj.TimeSeriesMonitor(env, collect=True)
    play((2.5, level.record, 2), (3, level.record, 1))
    env.run(until=10)
    assert level.histogram().counts.tolist() == [2.5, 7, 0.5]


@pytest.mark.parametrize(
    "options",
    [
        {"bins": 0},
        {"bins": 2.5},
        {"bins": [3, 1]},
        {"bins": [1]},
        {"bins": [0, 1], "low": 0},
        {"bins": 2, "width": 1},
        {"width": 0},
        {"width": 1e-12},
        {"low": 2, "high": 2},
        {"low": math.nan},
    ],
)
def test_bad_bins_are_refused(options):
    with pytest.raises((ValueError, TypeError), match=r"bins|width|low"):
        histogram([1, 2], **options)


def test_a_histogram_prints_a_star_for_every_two_percent():
    lines = str(histogram([-1] + [0] * 6 + [2] * 3, 2, low=0, high=2)).splitlines()
    assert [line.split() for line in lines[1:]] == [
        ["<", "0", "1", "10.0%", "10.0%", "*" * 5],
        ["[0,", "1)", "6", "60.0%", "70.0%", "*" * 30],
        ["[1,", "2]", "3", "30.0%", "100.0%", "*" * 15],
    ]


def test_fixed_bins_count_as_a_histogram_of_the_data_does():
    rng, edges = random.Random(5), [0, 1, 2.5, 4]
    fixed, kept = sj.SampleMonitor(bins=edges), sj.SampleMonitor(collect=True)
    pairs = [(rng.choice([*edges, rng.uniform(-1, 5)]), rng.randint(1, 3)) for _ in range(500)]
    for pair in pairs:
        fixed.record(*pair)
        kept.record(*pair)
    values, weights = np.transpose(pairs)
    found = fixed.histogram()
    assert list(found.counts) == list(np.histogram(values, edges, weights=weights)[0])
    assert (found.below, found.above) == (weights[values < 0].sum(), weights[values > 4].sum())
    assert str(found) == str(kept.histogram(edges))
    assert str(found) in fixed.summary()


def test_fixed_bins_of_a_time_series_count_the_open_interval_but_no_pause(env):
    level = sj.TimeSeriesMonitor(env, bins=range(3))
    env.call_at(2, level.record, 1)
    env.call_at(3, level.pause)
    env.call_at(7, level.resume)
    env.call_at(9, level.record, 5)
    env.run(10)
    for _ in range(2):  # Reading changes nothing.
        assert (list(level.histogram().counts), level.histogram().above) == ([2, 3], 1)
    env.reset_statistics()
    env.run(14)
    assert (list(level.histogram().counts), level.histogram().above) == ([0, 0], 4)


def test_a_resource_can_keep_fixed_bins(env):
    desk = sj.Resource(env)
    desk.stats.wait = sj.SampleMonitor(bins=[0, 1, 5])
    desk.stats.queue_length = sj.TimeSeriesMonitor(env, bins=range(4))
    sj.Source(env, sj.Trajectory().visit(desk, 3), at=[0, 0, 0])
    env.run()
    waits, lengths = desk.stats.wait.histogram(), desk.stats.queue_length.histogram()
    assert (list(waits.counts), waits.above, list(lengths.counts)) == ([1, 1], 1, [3, 3, 3])


@pytest.mark.parametrize("bins", [10, [1], [2, 1], [0, math.nan], "ab"])
def test_fixed_bins_need_rising_edges(bins):
    with pytest.raises((TypeError, ValueError), match="edges"):
        sj.SampleMonitor(bins=bins)


def test_other_bins_than_its_own_need_the_data():
    with pytest.raises(ValueError, match="collect=True"):
        sj.SampleMonitor(bins=[0, 1]).histogram(width=0.5)
