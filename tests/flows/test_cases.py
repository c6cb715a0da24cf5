"""What simmer's and simmer.bricks's own tests and manuals expect."""

import pytest

import sojourn as sj

T = sj.Trajectory()


def job(resource, work, priority=0, amount=None, **options):
    if isinstance(resource, sj.Facility):
        return T.use(resource, work, priority=priority, **options)
    return T.visit(resource, work, amount, priority=priority, **options)


@pytest.fixture(params=[sj.Resource, sj.Facility])
def kind(request):
    return request.param


@pytest.mark.parametrize(
    ("on_preempt", "expected"), [("resume", [30, 30, 12, 25]), ("restart", [35, 35, 12, 25])]
)
def test_a_preemptor_takes_both_units(env, exits, on_preempt, expected):
    units = sj.Resource(env, 2, discipline="preemptive")
    low, high = job(units, 10, 1, on_preempt=on_preempt), job(units, 10, 0, amount=2)
    assert exits((0, low), (0, low), (2, high), (15, high)) == expected


@pytest.mark.parametrize(("victim", "worked"), [("newest", [13, 11]), ("oldest", [12, 12])])
def test_restarts_waste_the_work_of_the_chosen_victim(env, exits, victim, worked):
    units = sj.Resource(env, 2, discipline="preemptive", victim=victim)
    attained = []
    low = (
        T.seize(units, priority=1, on_preempt="restart")
        .timeout(10)
        .call(lambda entity: attained.append(entity.leases[0].attained))
        .release(units)
    )
    high = job(units, 10)
    assert exits((0, low), (1, low), (2, high), (3, high)) == [22, 23, 12, 13]
    assert attained == worked


def test_victims_are_exempt_from_the_queue_limit(env, exits, kind):
    server = kind(env, 1, discipline="preemptive", queue_size=1)
    low = job(server, 10, 1)
    assert exits((0, low), (0, low), (1, job(server, 10))) == [20, 30, 11]


def test_a_strict_limit_drops_the_victim(env, exits):
    server = sj.Resource(env, 1, discipline="preemptive", queue_size=1, strict=True)
    low = job(server, 10, 1)
    assert exits((0, low), (0, low), (1, job(server, 10))) == [("dropped", 1), 21, 11]


def test_a_full_queue_evicts_its_worst(env, exits, kind):
    server = kind(env, 1, discipline="priority", queue_size=2, on_full="evict")
    low, high = job(server, 10, 1), job(server, 10)
    assert exits((0, low), (0, low), (2, high), (3, high)) == [10, ("rejected", 3), 20, 30]


@pytest.mark.parametrize(("evict", "expected"), [(False, [2, 3, 3]), (True, [2, 3, 5])])
def test_capacity_rises_and_falls(env, exits, kind, evict, expected):
    servers = kind(env, sj.Schedule({0: 1, 1: 3, 2: 1}), evict=evict)
    assert exits(*[(0, job(servers, 2, on_preempt="restart"))] * 3) == expected


def test_opening_hours(env, exits, kind):
    server = kind(env, sj.Schedule({5: 1, 10: 0, 15: 1}))
    assert exits(*[(0, job(server, 5))] * 3) == [10, 20, 25]


def test_reneging_stays_armed_while_preempted(env, exits):
    server = sj.Resource(env, 1, discipline="preemptive")
    leases = []
    low = T.renege_in(2).seize(server, priority=1).call(lambda e: leases.extend(e.leases))
    assert exits((0, low.timeout(4).release(server)), (1, job(server, 4))) == [("reneged", 2), 5]
    assert leases[0].attained == 1
    assert (server.count, server.queue) == (0, [])


@pytest.mark.parametrize(
    ("options", "queue_size", "expected"),
    [
        ({}, None, [2, 3, 6, 7]),
        ({"timeout": 0.5}, None, [1.5, 3.5, 5.5, 7.5]),
        ({"rule": lambda entity: False}, 0, [1, 3, 5, 7]),
    ],
)
def test_batches_are_served_and_split(env, options, queue_size, expected):
    server = sj.Resource(env, 1, queue_size=queue_size)
    times = []
    path = (
        T.batch(2, **options)
        .visit(server, 1)
        .separate()
        .timeout(lambda entity: entity.index)
        .call(lambda: times.append(env.now))
    )
    sj.Source(env, path, at=[0, 1, 2, 3])
    env.run()
    assert times == expected


def test_interleave_blocks_the_first_stage(env, exits):
    first, second = sj.Resource(env, 3), sj.Resource(env, 1, queue_size=1)
    first.stats.collect("sojourn")
    assert exits(*[(0, T.interleave([first, second], [1, 2]))] * 3) == [3, 5, 7]
    assert list(first.stats.sojourn.values) == [1, 1, 3]
    assert (first.stats.blocked.count, first.stats.blocked.sum) == (3, 2)


@pytest.mark.parametrize("varies", [False, True])
@pytest.mark.parametrize("place", [0, 1])
def test_interleave_keeps_a_lease_that_the_entity_had_before(env, exits, place, varies):
    stages = [sj.Resource(env, 2), sj.Resource(env, 2)]
    line = T.interleave([lambda: stages[0], stages[1]] if varies else stages, 1)
    part = T.seize(stages[place]) + line.timeout(8).release_all()
    assert exits((0, part), (3, T.visit(stages[place], 1, amount=2))) == [10, 11]


def test_only_the_unit_of_a_stage_counts_as_blocked(env, exits):
    first, second = sj.Resource(env, 2, states=True), sj.Resource(env, queue_size=0)
    part = T.seize(first).interleave([first, second], 1).timeout(6).release_all()
    assert exits((0, T.visit(second, 3)), (0, part)) == [3, 10]
    assert first.stats.states["blocked"].mean == pytest.approx(2 / 20)
