"""Long runs against queueing theory. Each tolerance is about four standard errors."""

import pytest

import sojourn as sj

pytestmark = pytest.mark.slow

T = sj.Trajectory()


def exponential(mean=1):
    return sj.Exponential(mean=mean)


@pytest.mark.parametrize(
    ("stations", "places", "throughput"),
    [(3, 0, 22 / 39), (3, 1, 0.670466), (3, 2, 0.734017), (4, 1, 0.631153)],
)
def test_a_saturated_blocking_line(env, stations, places, throughput):
    line = [sj.Resource(env, 1)]
    line += [sj.Resource(env, 1, queue_size=places) for _ in range(stations - 1)]
    loop = T.interleave(line, exponential())
    sj.Source(env, loop.rollback(len(loop)), at=[0] * 30)  # Enough never to starve it.
    env.run(200_000)
    assert line[-1].stats.served.count / env.now == pytest.approx(throughput, rel=0.008)


@pytest.mark.parametrize("discipline", ["fcfs", "ps"])
@pytest.mark.parametrize(("users", "throughput"), [(5, 1.363877), (10, 1.899766)])
def test_a_closed_network(env, discipline, users, throughput):
    cycle = T.timeout(exponential(2))
    for demand in (0.5, 0.3, 0.2):
        station = sj.Facility(env, 1, discipline=discipline)
        cycle = cycle.use(station, exponential(demand))
    sj.Source(env, cycle.rollback(4), at=[0] * users)
    env.run(100_000)
    assert station.stats.served.count / env.now == pytest.approx(throughput, rel=0.008)


@pytest.mark.parametrize("style", ["clone", "do_parallel"])
def test_fork_and_join(env, style):
    parts = [T.visit(sj.Resource(env, 1), exponential()) for _ in range(2)]
    path = T.clone(2, *parts).synchronize() if style == "clone" else T.do_parallel(*parts)
    jobs = sj.Source(env, path, every=exponential(2), limit=300_000)
    env.run()
    assert jobs.stats.sojourn.count == 300_000
    assert jobs.stats.sojourn.mean == pytest.approx(2.875, rel=0.02)


def test_two_classes_under_preemption(env):
    server = sj.Resource(env, 1, discipline="preemptive")
    classes = [
        sj.Source(env, T.visit(server, exponential()), every=exponential(1 / rate), priority=rank)
        for rank, rate in enumerate([0.3, 0.5])
    ]
    env.run(1_500_000)
    means = [source.stats.sojourn.mean for source in classes]
    assert means == pytest.approx([1.428571, 7.142857], rel=0.04)


def test_erlang_a_reneging(env):
    agents = sj.Resource(env, 10)
    path = T.renege_in(exponential(2)).seize(agents).renege_abort()
    calls = sj.Source(env, path.timeout(exponential()).release(agents), every=exponential(0.1))
    env.run(60_000)
    assert calls.stats.reneged.count / calls.count == pytest.approx(0.103913, rel=0.04)


def test_random_feedback_is_a_jackson_network(env):
    server = sj.Facility(env, 1)
    path = T.use(server, exponential()).rollback(1, probability=0.5)
    jobs = sj.Source(env, path, every=exponential(4), limit=200_000)
    env.run()
    # Two visits on average, each of 1 / (1 - 0.5).
    assert jobs.stats.sojourn.mean == pytest.approx(4, rel=0.03)
