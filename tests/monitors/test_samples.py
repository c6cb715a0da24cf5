import math
import tracemalloc
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sojourn as sj

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=60)
numbers = st.floats(-1e6, 1e6)


def filled(values, weights=None, **options):
    monitor = sj.SampleMonitor(**{"collect": True, **options})
    for value, weight in zip(values, weights or [1] * len(values), strict=True):
        monitor.record(value, weight)
    return monitor


def test_samples_one_to_ten():
    monitor = filled(range(1, 11))
    assert (monitor.count, monitor.sum, monitor.mean, monitor.last) == (10, 55, 5.5, 10)
    assert (monitor.min, monitor.max, monitor.median) == (1, 10, 5.5)
    assert monitor.variance == pytest.approx(8.25)
    assert monitor.percentile([5, 10, 25, 50, 95]).tolist() == [1, 1.5, 3, 5.5, 10]


@seeded
@given(st.lists(numbers, min_size=1, max_size=40), st.floats(0, 100))
def test_measures_agree_with_numpy(values, p):
    monitor = filled(values)
    assert monitor.sum == pytest.approx(math.fsum(values), rel=1e-15, abs=1e-20)
    assert monitor.mean == pytest.approx(np.mean(values), abs=1e-9)
    assert monitor.sd == pytest.approx(np.std(values), rel=1e-9, abs=1e-9)
    assert (monitor.min, monitor.max) == (min(values), max(values))
    assert monitor.percentile(p) == np.percentile(values, p, method="averaged_inverted_cdf")
    assert monitor.values.tolist() == values


@seeded
@given(st.lists(st.tuples(numbers, st.integers(1, 5)), min_size=1, max_size=20), st.integers(0, 16))
def test_a_weight_counts_as_that_many_samples(pairs, sixteenths):
    values, weights = zip(*pairs, strict=True)
    monitor, repeated, p = filled(values, weights), np.repeat(values, weights), sixteenths * 6.25
    assert (monitor.count, monitor.total_weight) == (len(values), len(repeated))
    assert monitor.weights.tolist() == list(weights)
    assert monitor.sum == pytest.approx(repeated.sum(), abs=1e-7)
    assert monitor.mean == pytest.approx(repeated.mean(), abs=1e-9)
    assert monitor.sd == pytest.approx(repeated.std(), rel=1e-9, abs=1e-9)
    expected = np.percentile(repeated, p, method="averaged_inverted_cdf")
    assert monitor.percentile(p) == pytest.approx(expected, abs=1e-9)


def test_rounding_in_the_weights_does_not_break_a_tie():
    assert filled(range(1, 11), [0.1] * 10).percentile([30, 80]).tolist() == [3.5, 8.5]


def test_a_sample_of_no_weight_is_ignored():
    monitor = filled([100, 1], [0, 2])
    assert (monitor.count, monitor.max, monitor.mean) == (1, 1, 1)


@pytest.mark.parametrize("first", [[], [0.0]], ids=["offset", "outlier first"])
def test_a_large_offset_costs_no_accuracy(first):
    values = first + (1e9 + np.random.default_rng(1).random(5000)).tolist()
    exact = [Fraction(value) for value in values]
    mean = sum(exact) / len(exact)
    monitor = filled(values, collect=False)
    assert monitor.mean == pytest.approx(float(mean), rel=3e-16)
    variance = sum((value - mean) ** 2 for value in exact) / len(exact)
    assert monitor.variance == pytest.approx(float(variance), rel=1e-6)


def test_small_terms_survive_beside_large_ones():
    assert filled([1e16, 1, 1, -1e16]).sum == 2


def test_the_mean_of_a_constant_is_exact():
    monitor = filled([0.1] * 3)
    assert (monitor.mean, monitor.variance) == (0.1, 0)


def test_with_no_data_the_answer_is_nan():
    monitor = filled([])
    measures = ("mean", "variance", "sd", "min", "max", "last", "median")
    assert all(math.isnan(getattr(monitor, measure)) for measure in measures)
    assert (monitor.count, monitor.sum, len(monitor.values)) == (0, 0, 0)


def test_reset_forgets_everything():
    monitor = filled([7, 9], [1, 3])
    monitor.reset()
    assert math.isnan(monitor.last)
    monitor.record(1)
    assert (monitor.count, monitor.max, monitor.mean, monitor.variance) == (1, 1, 1, 0)
    assert (monitor.values.tolist(), monitor.weights.tolist()) == ([1], [1])


def test_a_paused_monitor_takes_nothing():
    monitor = filled([1])
    monitor.pause()
    monitor.record(50)
    assert monitor.paused
    monitor.resume()
    monitor.record(3)
    assert (monitor.values.tolist(), monitor.mean) == ([1, 3], 2)


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        ((math.nan,), ValueError),
        ((math.inf,), ValueError),
        ((1, -1), ValueError),
        ((1, math.nan), ValueError),
        (("3",), TypeError),
        ((None,), TypeError),
        ((timedelta(hours=1),), TypeError),
    ],
)
def test_a_bad_sample_is_refused_and_harms_nothing(arguments, error):
    monitor = filled([2])
    with pytest.raises(error):
        monitor.record(*arguments)
    assert (monitor.count, monitor.mean, monitor.last) == (1, 2, 2)


def test_any_real_number_is_a_sample():
    assert filled([True, Fraction(1, 2), Decimal("1.5"), np.float32(2), np.int8(5)]).sum == 10


def test_a_timedelta_is_taken_in_the_unit_of_the_environment():
    monitor = sj.SampleMonitor(sj.Environment(unit="minutes"))
    monitor.record(timedelta(hours=1.5))
    assert monitor.mean == 90


@pytest.mark.parametrize(
    "ask",
    [lambda m: m.median, lambda m: m.percentile(5), lambda m: m.histogram(), lambda m: m.values],
)
def test_asking_for_data_that_was_not_kept_says_how_to_keep_it(env, ask):
    for monitor in (sj.SampleMonitor(name="cost"), sj.TimeSeriesMonitor(env, name="cost")):
        with pytest.raises(ValueError, match=r"'cost' keeps no data.*collect=True"):
            ask(monitor)


@pytest.mark.parametrize("p", [-1, 101, math.nan, "95", None, [5, 200]])
def test_a_percentile_is_from_0_to_100(p):
    with pytest.raises(ValueError, match="from 0 to 100"):
        filled([1]).percentile(p)


def test_the_data_handed_out_is_a_copy():
    monitor = filled([1, 2])
    values = monitor.values
    values[0] = 99
    monitor.record(3)
    assert monitor.values.tolist() == [1, 2, 3]


@pytest.mark.parametrize(("collect", "limit"), [(False, 0.1), (True, 9)])
def test_bytes_for_each_sample(collect, limit):
    monitor = sj.SampleMonitor(collect=collect)
    tracemalloc.start()
    for value in range(10_000):
        monitor.record(value)
    used, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert used / 10_000 < limit


def test_a_subscriber_hears_of_each_sample_until_it_leaves():
    monitor, heard = sj.SampleMonitor(), []

    def listen(changed):
        heard.append(changed.mean)

    monitor.subscribe(listen)
    monitor.record(2)
    monitor.record(4)
    monitor.unsubscribe(listen)
    monitor.record(6)
    assert heard == [2, 3]
