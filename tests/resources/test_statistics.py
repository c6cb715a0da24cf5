import math

import pytest

import sojourn as sj

both = pytest.mark.parametrize("kind", [sj.Facility, sj.Resource])


@both
def test_times_and_levels_of_three_visits(env, kind, run_visits):
    desk = kind(env)
    run_visits(desk, [(0, 4), (1, 4), (2, 1, {"patience": 1})])
    means = {name: monitor.mean for name, monitor in desk.stats if hasattr(monitor, "mean")}
    expected = {"wait": 1.5, "sojourn": 5.5, "time_to_renege": 1, "busy": 1, "utilization": 1}
    expected |= {"queue_length": 4 / 8, "in_system": 12 / 8}
    assert {name: means[name] for name in expected} == pytest.approx(expected)
    assert (desk.stats.served.count, desk.stats.reneged.count) == (2, 1)


def test_a_victim_has_one_wait_and_one_sojourn(env, run_visits):
    cpu = sj.Facility(env, discipline="preemptive")
    run_visits(cpu, [(0, 5, {"priority": 1}), (2, 1)])
    stats = cpu.stats
    assert (stats.wait.count, stats.wait.max, stats.sojourn.count, stats.sojourn.max) == (
        2,
        0,
        2,
        6,
    )
    assert (stats.preempted.count, stats.time_to_preempt.mean) == (1, 2)


@both
@pytest.mark.parametrize(
    ("capacity", "jobs", "warmup", "end", "utilization"),
    [
        (1, [(0, 8), (8, 8)], 5, 15, 1),
        (1, [(50, 10)], 0, 100, 0.1),
        (sj.Schedule({0: 1, 8: 0}), [(0, 10)], 0, 20, 1),
        (sj.Schedule({0: 1, 4: 3}), [(0, 6)], 0, 8, 6 / 16),
        (sj.Schedule({0: math.inf, 4: 0}), [(0, 6)], 0, 8, 1),
    ],
)
def test_utilization_is_a_ratio_of_areas(
    env, kind, capacity, jobs, warmup, end, utilization, run_visits, at
):
    desk, seen = kind(env, capacity), []
    at(warmup, env.reset_statistics)
    at(end, lambda: seen.append(desk.stats.utilization.mean))
    run_visits(desk, jobs)
    assert seen == [pytest.approx(utilization)]


def test_after_a_warm_up_a_sample_counts_if_it_is_recorded_later(env, run_visits, at):
    desk = sj.Resource(env)
    at(3, env.reset_statistics)
    run_visits(desk, [(0, 4), (1, 4)])
    assert (desk.stats.wait.count, desk.stats.wait.mean, desk.stats.sojourn.count) == (1, 3, 2)


def test_a_request_served_at_once_was_never_in_the_queue(env):
    desk = sj.Resource(env, queue_size=0, discipline="preemptive")
    desk.request(priority=1)
    desk.request()
    desk.request()
    assert (desk.stats.queue_length.max, desk.stats.in_system.max) == (0, 1)


def test_each_visit_has_its_own_record(env, run_visits):
    desk = sj.Resource(env)
    desk.stats.sojourn = sj.SampleMonitor(collect=True)

    def regular():
        for _ in range(2):
            with desk.request() as turn:
                yield turn
                yield env.timeout(2)

    env.process(regular())
    run_visits(desk, [(1, 3)])
    sojourn = desk.stats.sojourn
    assert (sojourn.min, sojourn.percentile(50), sojourn.max) == (2, 4, 5)


def test_a_store_measures_its_items_and_both_queues(env, at):
    store = sj.Store(env, 1, items=["a"])
    at(1, store.put, "b")
    for time in (4, 6, 7):
        at(time, store.get)
    at(9, store.put, "c")
    env.run(until=10)
    expected = {"level": 0.6, "utilization": 0.6, "in_system": 1.1, "sojourn": (4 + 2 + 0) / 3}
    expected |= {
        "put_wait": 1.5,
        "get_wait": 2 / 3,
        "put_queue_length": 0.3,
        "get_queue_length": 0.2,
    }
    assert {name: getattr(store.stats, name).mean for name in expected} == pytest.approx(expected)


def test_a_container_measures_its_level_from_the_start(env, at):
    tank = sj.Container(env, 10, init=8)
    at(1, tank.get, 4)
    env.run(until=4)
    stats = tank.stats
    assert (stats.level.mean, stats.level.min, stats.utilization.mean) == pytest.approx((5, 4, 0.5))


def test_a_slot_can_be_emptied_replaced_and_shared(env):
    first, second = sj.Resource(env), sj.Resource(env, stats=False)
    assert list(second.stats) == []
    first.stats.wait = second.stats.wait = shared = sj.SampleMonitor()
    first.stats.sojourn = None
    first.release(first.request())
    second.request()
    second.stats.busy = sj.TimeSeriesMonitor(env)
    env.run(until=2)
    assert (shared.count, first.stats.sojourn, second.stats.busy.mean) == (2, None, 1)


def test_with_monitors_blocked_there_are_no_statistics():
    env = sj.Registry(block=["monitors"]).environment()
    cpu = sj.Facility(env)
    env.run(cpu.use(2))
    assert (env.now, list(cpu.stats)) == (2, [])


@pytest.mark.parametrize("kind", [sj.Resource, sj.Facility])
@pytest.mark.parametrize("statistic", ["queue_length", "in_system"])
def test_a_subscriber_that_opens_a_server_leaves_the_levels_right(env, kind, statistic):
    desk = kind(env)
    getattr(desk.stats, statistic).subscribe(
        lambda _: desk.queue_length and setattr(desk, "capacity", 2)
    )
    sj.Source(env, sj.Trajectory().visit(desk, 10), at=[0, 1])
    env.run(10)
    assert (desk.stats.busy.area, desk.stats.utilization.mean) == (1 + 2 * 9, 1)


def test_a_subscriber_that_refills_a_container_leaves_its_utilization_right(env):
    tank = sj.Container(env, 10, init=10)
    tank.stats.level.subscribe(lambda level: level.last < 5 and tank.put(10 - level.last))
    tank.get(8)
    env.run(3)
    assert (tank.stats.level.mean, tank.stats.utilization.mean) == (10, 1)
