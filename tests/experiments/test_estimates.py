import math

import numpy as np
import pytest
from tests.experiments.models import queue, run

import sojourn as sj
from sojourn_experiments.estimating.student import critical_value


@pytest.mark.parametrize("confidence", [0.5, 0.9, 0.95, 0.999])
def test_critical_values_match_the_closed_forms(confidence):
    assert critical_value(confidence, 1) == pytest.approx(math.tan(math.pi * confidence / 2))
    assert critical_value(confidence, 2) == pytest.approx(
        confidence * math.sqrt(2 / (1 - confidence**2))
    )


@pytest.mark.slow
def test_critical_values_match_scipy():
    from scipy import stats

    for freedom in [*range(1, 40), 99, 500, 999, 1000, 1001, 5000, 10**7]:
        for confidence in (0.01, 0.5, 0.8, 0.95, 0.99, 0.9999):
            expected = stats.t.isf((1 - confidence) / 2, freedom)
            assert critical_value(confidence, freedom) == pytest.approx(expected, rel=1e-9)


def test_the_interval_is_students():
    estimate = sj.Estimate([1, 2, 3, 4, 5])
    half = 2.776445 * math.sqrt(2.5 / 5)
    assert (estimate.mean, estimate.low, estimate.high) == pytest.approx((3, 3 - half, 3 + half))
    assert 4.9 in estimate
    assert 5 not in estimate
    assert str(estimate) == "3.0 (95% interval 1.0 to 5.0, n=5)"


def test_a_large_offset_costs_no_precision():
    assert sj.Estimate([1e12 + 1, 1e12 + 2, 1e12 + 3]).sd == pytest.approx(1)


def test_nan_is_left_out_and_counted():
    estimate = sj.Estimate([1, math.nan, 3])
    assert (estimate.values, estimate.mean, estimate.missing) == ((1, 3), 2, 1)
    assert "n=2 of 3" in str(estimate)


@pytest.mark.parametrize(
    ("values", "text"),
    [
        ([], "- (no data, n=0)"),
        ([2.5], "2.5 (no interval, n=1)"),
        ([1, math.inf], "inf (no interval, n=2)"),
        ([-math.inf, math.inf], "- (no interval, n=2)"),
    ],
)
def test_there_is_no_interval_without_two_finite_values(values, text):
    estimate = sj.Estimate(values)
    assert math.isnan(estimate.low)
    assert math.isnan(estimate.high)
    assert str(estimate) == text


def test_equal_values_are_not_shown_as_a_tight_interval():
    estimate = sj.Estimate([0.1] * 3)
    assert (estimate.low, estimate.mean, estimate.high) == (0.1, 0.1, 0.1)
    assert str(estimate) == "0.1 (no variation, n=3)"


@pytest.mark.parametrize("values", [[1e-12, 1.2e-12], [1e15, 1e15 + 2], [1, 1 + 1e-10]])
def test_the_ends_of_an_interval_never_print_alike(values):
    low, high = str(sj.Estimate(values)).split("interval ")[1].split(", n=")[0].split(" to ")
    assert float(low.replace(",", "")) < np.mean(values) < float(high.replace(",", ""))


@pytest.mark.parametrize("confidence", [0, 1, 95, math.nan, "high"])
def test_confidence_is_a_share(confidence):
    with pytest.raises(ValueError, match="between 0 and 1"):
        sj.Estimate([1, 2], confidence)


@pytest.mark.slow
def test_the_interval_covers_a_known_mean_95_times_in_100():
    covered = sum(
        1.0 in run(queue, 10, until=1100, warmup=100, seed=seed).estimate("desk.wait")
        for seed in range(200)
    )
    assert 181 <= covered <= 198  # The middle 99.5% of a binomial.
