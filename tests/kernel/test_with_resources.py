import math

import pytest

import sojourn as sj


def test_a_withdrawn_request_cannot_be_a_part(env):
    request = sj.Resource(env, 0).request()
    timer = env.timeout(9)
    env.run(env.any_of([request, timer, env.timeout(1)]))
    with pytest.raises(RuntimeError, match="keep=True"):
        timer | request
    assert env.peek() == math.inf


def test_a_departure_makes_room_for_an_arrival_of_the_same_instant(env):
    desk = sj.Resource(env, 1, queue_size=0)

    def customer():
        with desk.request() as turn:
            yield turn
            yield env.timeout(1)

    sj.Source(env, customer, at=[0, 1, 2])
    env.run()
    assert (desk.stats.served.count, desk.stats.rejected.count) == (3, 0)


def test_a_refusal_in_a_condition_that_nobody_waits_for_is_only_counted(env):
    desk = sj.Resource(env, 0, queue_size=0)
    condition = (desk.request() | env.timeout(1)) & env.event()
    env.run()
    assert isinstance(condition.value, sj.Rejected)
    assert desk.stats.rejected.count == 1
