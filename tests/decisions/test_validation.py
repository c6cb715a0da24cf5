"""Validation marks the differences that are real, and seldom any other."""

from datetime import datetime, timedelta

import numpy as np
import pytest

import sojourn as sj

EACH_HOUR = 6


def model(env):
    """Each day has a level of its own, so the values of one day are correlated."""
    bill = sj.SampleMonitor(env, name="bill")
    bill.by("kind").by_time(60, period=1440)
    level = env.sample(sj.Normal(mean=10, sd=1))

    def customer(time, kind):
        env.active_process.attributes["kind"] = kind
        yield env.timeout(time)
        bill.record(level + env.sample(sj.Normal(mean=0, sd=1)))

    for place in range(2 * EACH_HOUR):
        env.process(customer(540 + 10 * place, "ab"[place % 2]))


@pytest.fixture(scope="module")
def results():
    return sj.Experiment(model, unit=timedelta(minutes=1), seed=1).run(200, workers=1)


def log(seed, days=10):
    rng = np.random.default_rng(seed)
    places = np.tile(np.arange(2 * EACH_HOUR), days)
    day = np.repeat(np.arange(days), 2 * EACH_HOUR)
    at = np.datetime64("2030-03-04T09:00") + 1440 * day + 10 * places
    return (
        rng.normal(10, 1, days)[day] + rng.normal(size=len(day)),
        at,
        np.where(places % 2, "b", "a"),
    )


@pytest.mark.parametrize("days", [1, 10])
def test_a_right_model_is_seldom_marked(results, days):
    logs = (log(seed, days) for seed in range(100))
    assert (
        sum(bool(results.validate("bill", v, at=at, by="time").differences) for v, at, _ in logs)
        <= 8
    )


def test_the_class_and_hour_that_differ_are_marked(results):
    values, at, kinds = log(1)
    odd = (kinds == "b") & (at.astype("M8[h]").astype(int) % 24 == 10)
    values[odd] += 3
    check = results.validate("bill", values, at=at, by=({"kind": kinds}, "time"))
    assert check.differences == [("b", 600)]
    assert check["b", 600].observed == pytest.approx(values[odd].mean())
    assert check["b", 600].rows == 30
    assert "* 1 of 4 differ" in str(check)
    assert not results.validate("bill", values, at=at, by={"kind": kinds}, tolerance=3).differences


def test_a_count_is_of_one_day(results):
    _, at, _ = log(1)
    row = results.validate("bill.count", [True] * len(at), at=at)["all"]
    assert (row.observed, row.simulated, row.differs) == (12, 12, False)


def test_customers_that_the_model_lacks_are_marked(results):
    check = results.validate("bill", [10], at=[datetime(2030, 3, 4, 20, 30)], by="time")
    assert check.differences == [1200]


def test_wrong_input_is_refused(results):
    values, at, kinds = log(1)
    with pytest.raises(ValueError, match="at= has 3 rows"):
        results.validate("bill", values, at=at[:3])
    with pytest.raises(ValueError, match=r"not 'bill\.max'"):
        results.validate("bill.max", values, at=at)
    with pytest.raises(TypeError, match="an attribute with its column"):
        results.validate("bill", values, at=at, by=kinds)


def test_an_error_that_hides_in_every_margin_is_found_in_the_whole():
    def calls(env):
        counter = sj.Counter(env, name="calls")
        counter.by_time(1)
        sj.Source(env, sj.Trajectory().record(counter), every=sj.Exponential(rate=4))

    results = sj.Experiment(calls, until=20, seed=1).run(40, workers=1)

    def check(each, **options):
        at = (np.arange(20 * each * 4) + 0.5) / each
        return results.validate("calls", [True] * len(at), at=at, period=20, by="time", **options)

    # Over four days a slot's mean of 4 has a standard error of 1, and the day's 80 one of 4.5.
    assert check(5).differences == []
    assert "But the whole does: 100 observed" in str(check(5))
    assert "whole" not in str(check(5, tolerance=1))
    assert "whole" not in str(check(4))


def test_a_log_of_one_class_is_not_compared_with_the_whole():
    def shop(env):
        bill = sj.SampleMonitor(env, name="bill")
        bill.by("kind")
        table = {"kind": ["a", "b"], "amount": [1, 9]}
        sj.Source(env, sj.Trajectory().record(bill, sj.this["amount"]), at=[0, 1], table=table)

    results = sj.Experiment(shop, seed=1).run(3, workers=1)
    assert "whole" not in str(results.validate("bill", [1], at=[0], by={"kind": ["a"]}))
