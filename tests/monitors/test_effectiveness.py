"""Overall equipment effectiveness."""

import math
from datetime import timedelta

import pytest

import sojourn as sj

T = sj.Trajectory()


def shift(env):
    """Of 480, 60 are down and 20 in set-up. 360 parts take the other 400, and 342 are good."""
    press = sj.Facility(env, setup=sj.Changeover("family", 20), name="press")
    sj.Downtime(press, at=[100], repair=60)
    good = sj.Counter(env, name="good")
    part = T.visit(press, 400 / 360 - 1e-12).call(lambda each: good.record(each.index >= 18))
    sj.Source(env, part, at=[0] * 360, table={"family": ["a"] * 180 + ["b"] * 180})
    return press.stats.oee(ideal=1, good=good)


def test_the_three_factors_are_those_of_the_hand_case():
    env = sj.Environment()
    oee = shift(env)
    assert math.isnan(oee.availability)
    env.run(480)
    found = oee.availability, oee.performance, oee.quality, oee.oee
    assert found == pytest.approx((5 / 6, 0.9, 0.95, 0.7125))
    assert "0.7125" in str(oee)


def test_a_model_can_return_it_as_a_measure():
    study = sj.Experiment(lambda env: {"oee": shift(env)}, until=480, seed=1)
    assert study.run(1, workers=1).estimate("oee").mean == pytest.approx(0.7125)


def test_a_stop_counts_only_while_the_machine_is_on_duty():
    env = sj.Environment(unit="hours")
    press = sj.Resource(env, sj.Schedule.daily({"08:00-16:00": 1}))
    sj.Downtime(press, at=[15], repair=10)
    env.run(48)
    assert press.stats.oee(ideal=1).availability == pytest.approx(15 / 16)


def test_it_covers_the_whole_run_when_downtime_is_added_on_the_way():
    env = sj.Environment()
    press = sj.Facility(env)
    sj.Source(env, T.use(press, 5), at=range(0, 1000, 10))
    env.run(500)
    sj.Downtime(press, at=[606], repair=2)
    env.run(1000)
    oee = press.stats.oee(ideal=5)
    assert (oee.availability, oee.oee) == pytest.approx((0.998, 0.5))


@pytest.mark.parametrize("states", [False, True])
def test_it_is_over_all_units_on_duty_after_a_warm_up(states):
    env = sj.Environment(unit="minutes")
    presses = sj.Resource(env, sj.Schedule({0: 2, 60: 0}), states=states)
    sj.Source(env, T.visit(presses, 1.5), every=2, limit=29)
    env.run(20)
    env.reset_statistics()
    env.run(100)
    made = presses.stats.served.count
    oee = presses.stats.oee(ideal=timedelta(minutes=1), good=lambda: made - 5)
    assert (oee.availability, oee.performance, float(oee)) == (1, made / 80, (made - 5) / 80)
    assert presses.stats.oee(ideal=1, made=40).performance == 0.5


def test_bad_input_is_refused_at_the_call():
    env = sj.Environment()
    press = sj.Resource(env)
    with pytest.raises(ValueError, match="ideal="):
        press.stats.oee(ideal=0)
    for good in ("ten", -1, press.stats.wait):
        with pytest.raises(TypeError, match="good="):
            press.stats.oee(ideal=1, good=good)
    with pytest.raises(ValueError, match="not a share"):
        press.stats.oee(ideal=1, good=0.95)
    with pytest.raises(TypeError, match="resource with units"):
        sj.Store(env).stats.oee(ideal=1)
    with pytest.raises(ValueError, match="endless"):
        sj.Resource(env, math.inf).stats.oee(ideal=1)


def test_no_more_parts_are_good_than_were_made():
    env = sj.Environment()
    press, good = sj.Resource(env), sj.Counter(env, name="good")
    sj.Source(env, T.visit(press, 1).timeout(5).call(lambda: good.record(1)), at=range(20))
    env.run(10.5)
    env.reset_statistics()
    env.run(30.5)
    oee = press.stats.oee(ideal=1, good=good)
    assert (good.count, press.stats.served.count, oee.quality, oee.oee) == (15, 10, 1, 0.5)
    for count in 11, lambda: 40:
        with pytest.raises(ValueError, match="has made only 10"):
            float(press.stats.oee(ideal=1, good=count))
