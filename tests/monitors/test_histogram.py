import math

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
