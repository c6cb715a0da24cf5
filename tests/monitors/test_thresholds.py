"""The share of time for which a level is high."""

import pytest

import sojourn as sj

T = sj.Trajectory()


def test_the_share_of_time_with_so_many_in_by_slot_and_after_a_reset(env):
    ward = sj.Resource(env, 2, name="ward")
    full, queue = ward.stats.at_least(2, name="full"), ward.stats.at_least(1, of="queue_length")
    slots = ward.stats.by_time(5)
    patients = sj.Source(env, T.visit(ward, 4), at=[0, 2, 3])
    anyone = patients.stats.at_least(1)
    env.run(10)
    assert (full.mean, queue.mean, anyone.mean) == pytest.approx((0.4, 0.1, 0.8))
    assert (slots[0].full.mean, slots[5].full.mean) == pytest.approx((0.6, 0.2))
    assert (full.name, queue.name) == ("ward.full", "ward.queue_length_at_least_1")
    env.reset_statistics()
    env.run(20)
    assert full.mean == 0


def test_a_stock_goes_by_its_level_from_the_start(env):
    tank = sj.Container(env, 10, 6)
    high = tank.stats.at_least(5.5)
    sj.Source(env, T.get(tank, 1), at=[1])
    env.run(4)
    assert (high.mean, high.min, tank.stats.at_least_5_5) == (0.25, 0, high)


@pytest.mark.parametrize(
    ("least", "options", "error", "words"),
    [
        ("ten", {}, TypeError, "needs a number"),
        (1, {"of": "wait"}, ValueError, "one of the levels"),
        (1, {"name": "wait"}, ValueError, "called 'wait' already"),
        (1, {"name": "too full"}, ValueError, "must be a word"),
    ],
)
def test_bad_arguments_are_refused(env, least, options, error, words):
    with pytest.raises(error, match=words):
        sj.Resource(env).stats.at_least(least, **options)


def test_rounding_does_not_put_a_level_under_its_threshold(env):
    tank = sj.Container(env, init=1)
    enough = tank.stats.at_least(0.1)
    tank.get(0.9)
    env.call_at(5, tank.get, 0.01)
    env.run(20)
    assert enough.mean == 0.25
