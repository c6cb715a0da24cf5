import gc
import math
import weakref

import pytest

import sojourn as sj


def test_utilization_after_a_warm_up_counts_the_job_in_hand(env, visit):
    desk = sj.Resource(env, 1)
    visit(desk, 0, 8)
    visit(desk, 8, 8)
    env.run(until=5)
    env.reset_statistics()
    env.run(until=15)
    assert desk.stats.utilization.mean == 1
    assert (desk.stats.served, desk.stats.sojourn.mean, desk.stats.wait.count) == (1, 8, 1)


def test_utilization_counts_idle_time_up_to_the_end(env, visit):
    desk = sj.Resource(env, 1)
    visit(desk, 50, 10)
    env.run(until=100)
    assert desk.stats.utilization.mean == 0.1


def test_overtime_is_not_more_than_full(env, visit):
    desk = sj.Resource(env, sj.Schedule({0: 1, 8: 0}))
    visit(desk, 0, 10)
    env.run(until=20)
    assert desk.stats.utilization.mean == 1


def test_utilization_is_a_ratio_of_areas(env, visit):
    desk = sj.Resource(env, sj.Schedule({0: 1, 10: 4}))
    visit(desk, 0, 20)
    env.run(until=20)
    assert desk.stats.utilization.mean == 20 / (10 + 40)


def test_a_closed_resource_has_no_utilization(env):
    desk = sj.Resource(env, 0)
    env.run(until=5)
    utilization = desk.stats.utilization
    assert all(map(math.isnan, (utilization.mean, utilization.min, utilization.max)))


def test_opening_to_a_queue_shows_no_idle_moment(env):
    slot = sj.kernel.Statistics(env, "gate").slot("utilization", "time-series")
    slot.set_share(0, 0)
    slot.monitor.reset()
    slot.set_share(2, 2)
    assert slot.monitor.min == 1


def test_a_request_served_at_once_was_never_in_the_queue(env, visit):
    desk = sj.Resource(env, 1)
    visit(desk, 1, 1)
    env.run()
    assert (desk.stats.queue_length.max, desk.stats.wait.count) == (0, 1)


def test_a_new_series_shows_no_phantom_zero():
    env = sj.Environment(collect=True)
    stats = sj.Container(env, 10, init=4).stats
    env.run(until=3)
    assert (stats.level.min, stats.level.values.tolist()) == (4, [4])
    assert (stats.utilization.min, stats.utilization.values.tolist()) == (0.4, [0.4])


def test_a_series_put_in_a_slot_late_starts_there(env):
    tank, mine = sj.Container(env, 10, init=4), sj.TimeSeriesMonitor(env, collect=True)
    old = tank.stats.level
    env.run(until=3)
    tank.stats.level = mine
    env.run(until=5)
    assert (mine.min, mine.area, mine.times.tolist(), mine.name) == (4, 8, [3], "container.level")
    assert old.area == 12


def test_a_series_that_is_put_back_keeps_its_past(env):
    tank = sj.Container(env, 10, init=4)
    level = tank.stats.level
    env.run(until=1)
    tank.stats.level = None
    tank.put(2)
    env.run(until=5)
    tank.stats.level = level
    env.run(until=6)
    assert (level.area, level.mean) == (10, 5)


def test_one_sample_monitor_can_serve_two_resources(env, visit):
    both = sj.SampleMonitor(env)
    for work in (2, 6):
        desk = sj.Resource(env, 1)
        desk.stats.sojourn = both
        visit(desk, 0, work)
    env.run()
    assert both.mean == 4


@pytest.mark.parametrize("base", [sj.Monitor, sj.SampleMonitor])
def test_a_slot_calls_the_record_of_a_subclass(env, visit, base):
    heard = []

    class Mine(base):
        def record(self, value):
            heard.append(value)

    desk = sj.Resource(env, 1, name="desk")
    desk.stats.sojourn = Mine(env)
    visit(desk, 0, 3)
    env.run()
    assert heard == [3]
    assert "wait" in str(desk.stats)


def test_a_slot_refuses_the_wrong_kind(env):
    stats = sj.Resource(env, 1).stats
    for name, monitor in [("wait", sj.Counter()), ("busy", sj.SampleMonitor()), ("wait", 3)]:
        with pytest.raises(TypeError, match="monitor"):
            setattr(stats, name, monitor)


def test_a_misspelt_statistic_gets_a_guess(env):
    with pytest.raises(AttributeError, match="Did you mean 'utilization'"):
        _ = sj.Resource(env, 1).stats.utilisation


def test_collect_can_be_asked_of_one_statistic(env):
    stats = sj.Resource(env, 1).stats
    stats.collect("wait")
    assert (stats.wait.collect, stats.sojourn.collect) == (True, False)


def test_with_monitors_blocked_there_are_no_statistics(visit):
    env = sj.Registry(block="monitors").environment()
    desk = sj.Resource(env, 1)
    visit(desk, 0, 1)
    env.run()
    assert (desk.stats.wait, env.monitors, env.now) == (None, {}, 1)


def test_a_warm_up_resets_monitors_with_no_name(env):
    with env.parts.adopting():
        adopted = sj.SampleMonitor()
    own, foreign = sj.Counter(env), sj.Counter()
    for monitor in (adopted, own, foreign):
        monitor.record(1)
    env.reset_statistics()
    assert [adopted.count, own.count, foreign.count] == [0, 0, 1]


def test_a_population_has_a_size_and_a_length_of_stay(env):
    ward = sj.Population(env, name="ward", collect=True)

    def patient(arrival, length):
        yield env.timeout(arrival)
        with ward.stay():
            yield env.timeout(length)

    for arrival, length in [(0, 4), (0, 2), (7, 9)]:
        env.process(patient(arrival, length))
    env.run(until=10)
    assert (ward.count, ward.stats.in_system.mean, ward.stats.in_system.max) == (1, 0.9, 2)
    assert env.monitors["ward.sojourn"].values.tolist() == [2, 4]


def test_nobody_leaves_a_population_twice(env):
    ward = sj.Population(env)
    entered = ward.enter()
    env.run(until=2)
    ward.enter()
    ward.leave(entered)
    with pytest.raises(ValueError, match="nobody is in 'population' who entered at 0"):
        ward.leave(entered)
    assert ward.count == 1


def test_a_stay_ends_with_an_error_but_not_with_an_abandoned_model(env):
    ward = sj.Population(env)
    with pytest.raises(KeyError), ward.stay():
        raise KeyError

    def patient():
        with ward.stay():
            yield

    next(patient())
    gc.collect()
    assert (ward.count, ward.stats.sojourn.count) == (1, 1)


def test_a_reset_reaches_the_monitors_that_are_kept_among_many_that_are_not(env):
    kept = []
    for number in range(5000):
        counter = sj.Counter(env)
        counter.record()
        kept += [counter] if number % 100 == 0 else []
    gone = weakref.ref(counter)
    del counter
    env.reset_statistics()
    assert gone() is None
    assert [each.count for each in kept] == [0] * 50
