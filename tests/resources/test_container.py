import math
from decimal import Decimal
from fractions import Fraction

import pytest

import sojourn as sj


def test_cancelling_a_blocked_head_serves_the_next(env, at, outcome):
    tank = sj.Container(env, 100, init=40)
    head = tank.get(60)
    second = outcome(tank.get(30))
    at(10, head.cancel)
    env.run()
    assert (second, tank.level) == ([10, 30], 10)


def test_puts_and_gets_unblock_each_other_within_the_call(env):
    tank = sj.Container(env, 10, init=6)
    waiting = [tank.get(7), tank.get(9), tank.put(5), tank.put(5)]
    tank.put(1, priority=-1)
    assert ({request.state for request in waiting}, tank.level) == ({"done"}, 1)


def test_each_queue_has_its_priorities(env):
    tank = sj.Container(env, 10, init=5)
    puts = [tank.put(6, priority=priority) for priority in (2, 1)]
    gets = [tank.get(6, priority=priority) for priority in (0, -1)]
    assert (tank.put_queue, tank.get_queue) == (puts[::-1], gets[::-1])


def test_with_overtaking_the_first_that_fits_is_served(env):
    tank = sj.Container(env, overtaking=True)
    gets = [tank.get(amount) for amount in (9, 2.5, 3, 1, 0.5)]
    tank.put(3.5)
    assert tank.get_queue == [gets[0], gets[2], gets[4]]


@pytest.mark.parametrize("method", ["put", "get"])
def test_more_than_the_capacity_is_an_error_at_the_call(env, method):
    with pytest.raises(ValueError, match=r"6 units.*capacity is 5"):
        getattr(sj.Container(env, 5), method)(6)


def test_three_tenths_give_a_tenth_three_times(env):
    tank = sj.Container(env, 0.3, init=0.3)
    assert ([tank.get(0.1).state for _ in range(3)], tank.level) == (["done"] * 3, 0)
    assert ([tank.put(0.1).state for _ in range(3)], tank.level) == (["done"] * 3, 0.3)


def test_rounding_does_not_build_up(env):
    tank = sj.Container(env, init=1000.0)
    assert {tank.get(0.1).state for _ in range(10_000)} == {"done"}
    assert (tank.level, tank.get(1e-300).state) == (0, "waiting")


def test_the_tolerance_can_be_set(env):
    assert sj.Container(env, init=1.0).get(1.000001).state == "waiting"
    assert sj.Container(env, init=1.0, tolerance=1e-3).get(1.000001).state == "done"


@pytest.mark.parametrize(
    ("large", "small"),
    [(10**30, 1), (Fraction(1, 3), Fraction(1, 10**30)), (Decimal("0.3"), Decimal("1e-20"))],
)
def test_other_numbers_are_exact(env, large, small):
    tank = sj.Container(env, 2 * large, init=large)
    tank.get(small)
    assert tank.level == large - small != large
    assert (type(tank.level), tank.get(large).state) == (type(large), "waiting")


def test_a_decimal_does_not_mix_even_while_it_waits(env):
    tank = sj.Container(env)
    get = tank.get(Decimal(1))
    with pytest.raises(TypeError, match="Decimal"):
        tank.put(1.5)
    tank.put(2)
    assert (get.state, tank.level) == ("done", 1)


def test_lower_capacity_destroys_nothing(env):
    tank = sj.Container(env, 10, init=8)
    tank.capacity = 5
    put = tank.put(1)
    assert (tank.level, put.state) == (8, "waiting")
    tank.get(4)
    assert tank.level == 5


@pytest.mark.parametrize("amount", [-1, -0.5, math.nan, math.inf, "1", None, 1j])
def test_a_bad_amount_is_refused(env, amount):
    with pytest.raises((TypeError, ValueError), match="amount"):
        sj.Container(env).put(amount)


@pytest.mark.parametrize(
    "options", [{"init": 6}, {"init": -1}, {"init": math.inf}, {"tolerance": 1}, {"tolerance": "0"}]
)
def test_a_bad_option_is_named(env, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        sj.Container(env, 5, **options)
