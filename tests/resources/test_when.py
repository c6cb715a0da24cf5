import math

import pytest

import sojourn as sj


@pytest.mark.parametrize(
    ("event", "time"),
    [
        (lambda tank: tank.when_empty(), 0),
        (lambda tank: tank.when_any(), 1),
        (lambda tank: tank.when_new(), 1),
        (lambda tank: tank.when_change(), 1),
        (lambda tank: tank.when_at_least(5), 5),
        (lambda tank: tank.when_at_most(0), 0),
        (lambda tank: tank.when_full(), 6),
        (lambda tank: tank.when(lambda: tank.queue_length == 2), 8),
    ],
)
@pytest.mark.parametrize("kind", [sj.Container, sj.Store])
def test_stock_that_rises_by_one_wakes_exactly_on_time(env, kind, event, time, at):
    tank = kind(env, 6)
    for step in range(1, 10):
        at(step, tank.put, 1)
    env.run(event(tank))
    assert (env.now, tank.level) == (time, min(time, 6))


def test_thresholds_fire_in_the_order_they_are_crossed(env, at, outcome):
    tank = sj.Container(env, init=1.0)
    seen = [outcome(tank.when_at_most(level)) for level in (0.7, 0, 0.9, 0.7)]
    for step in range(1, 11):
        at(step, tank.get, 0.1)
    env.run()
    assert [time for time, _ in seen] == [3, 10, 1, 3]


@pytest.mark.parametrize("kind", [sj.Resource, sj.Facility])
def test_servers_tell_of_saturation_and_idleness(env, kind, run_visits, at, outcome):
    desk, seen = kind(env, 2), []
    seen += [outcome(desk.when_at_least(1)), outcome(desk.when_saturated())]
    later = [desk.when_available, lambda: desk.when_at_most(1), desk.when_idle, desk.when_change]
    at(3.5, lambda: seen.extend(outcome(event()) for event in later))
    run_visits(desk, [(1, 3), (2, 3), (3, 3)])
    # At 4 the unit passes straight to the third job: that is a change, but none is free.
    assert [time for time, _ in seen] == [1, 2, 5, 5, 7, 4]


def test_an_item_that_passes_straight_through_is_new_but_never_in_stock(env):
    store = sj.Store(env)
    new, some = store.when_new(), store.when_any()
    store.get()
    store.put("x")
    assert (new.value, some.triggered) == ("x", False)


def test_a_change_of_capacity_counts(env):
    tank = sj.Container(env, 9, init=5)
    change, full = tank.when_change(), tank.when_full()
    tank.capacity = 5
    assert (change.triggered, full.triggered) == (True, True)


def test_a_test_that_raises_fails_its_event_and_not_the_caller(env):
    tank = sj.Container(env, init=1)
    event = tank.when(lambda: 1 / tank.level > 2)
    assert tank.get(1).state == "done"
    with pytest.raises(ZeroDivisionError):
        env.run(event)


def test_bad_arguments_are_refused(env):
    tank = sj.Container(env)
    for method, argument in [("when_at_least", math.nan), ("when_at_most", "1"), ("when", True)]:
        with pytest.raises((TypeError, ValueError), match=r"threshold|function"):
            getattr(tank, method)(argument)
