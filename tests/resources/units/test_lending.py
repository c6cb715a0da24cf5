"""A stopped job lends its operator to the repair or the set-up that it waits for."""

from contextlib import suppress

import pytest

import sojourn as sj

T = sj.Trajectory()
kinds = pytest.mark.parametrize("kind", [sj.Resource, sj.Facility])
ways = pytest.mark.parametrize(
    "way",
    [
        lambda ann, lathe: T.seize(ann).visit(lathe, 10).release(ann),
        lambda ann, lathe: T.visit([lathe, ann], 10),
        lambda ann, lathe: T.seize(ann).do_parallel(T.visit(lathe, 10)).release(ann),
        lambda ann, lathe: T.do_parallel(T.seize(ann), T.seize([lathe])).timeout(10),
        lambda ann, lathe: T.seize(ann).batch(1).visit(lathe, 10).separate().release(ann),
        lambda ann, lathe: T.seize(ann).interleave([sj.Resource(ann.env), lathe], [0, 10]),
    ],
)


@kinds
@ways
@pytest.mark.parametrize("failure", [0.5, 4], ids=["before the job", "during it"])
def test_the_operator_repairs_the_machine(env, exits, kind, way, failure):
    ann, lathe = sj.Resource(env, states=True), kind(env, queue_size=1)
    sj.Downtime(lathe, at=[failure], repair=2, crew=ann)
    sj.Source(env, T.visit(ann, 1), at=[0])
    assert exits((0, way(ann, lathe).release_all())) == [1 + 10 + 2]
    assert ann.stats.states["busy"].area == 13


@kinds
@ways
def test_the_operator_sets_the_machine_up_and_repairs_it_meanwhile(env, exits, shares, kind, way):
    ann = sj.Resource(env)
    lathe = kind(env, setup=sj.Changeover(after_idle=3, operator=ann))
    sj.Downtime(lathe, at=[1], repair=2, crew=ann)
    assert exits((0, way(ann, lathe).release_all())) == [3 + 2 + 10]
    assert shares(lathe) == {"setup": 3, "down": 2, "busy": 10}


@kinds
def test_a_job_that_is_blocked_before_a_broken_machine_lends_too(env, exits, kind):
    ann, saw, lathe = sj.Resource(env), sj.Resource(env), kind(env, queue_size=0)
    sj.Downtime(lathe, at=[1], repair=2, crew=ann)
    assert exits((0, T.seize(ann).interleave([saw, lathe], [3, 4]).release(ann))) == [3 + 2 + 4]


@pytest.mark.parametrize("fitter_is_away", [False, True])
def test_a_halted_set_up_lends_its_fitter(env, exits, fitter_is_away):
    fitter = sj.Resource(env, sj.Schedule({2 * fitter_is_away: 1}))
    press = sj.Facility(env, setup=sj.Changeover(after_idle=5, operator=fitter))
    for _ in range(2):
        sj.Downtime(press, at=[1], repair=2, crew=fitter)
    assert exits((0, T.visit(press, 4))) == [2 * fitter_is_away + 5 + 2 + 2 + 4]


def test_a_process_lends_its_operator(env):
    ann = sj.Resource(env)
    lathe = sj.Facility(env, setup=sj.Changeover(after_idle=3, operator=ann))
    mill = sj.Resource(env)
    sj.Downtime(lathe, at=[5], repair=2, crew=ann)
    sj.Downtime(mill, at=[1], repair=4, crew=ann)

    def job():
        with ann.request() as turn:
            yield turn
            yield lathe.use(10)
            yield mill.request()

    env.run(env.process(job()))
    assert env.now == 3 + 10 + 2 + 4


def test_a_job_that_gets_another_unit_waits_for_its_operator(env, exits):
    ann, lathes = sj.Resource(env), sj.Resource(env, 2)
    sj.Downtime(lathes, at=[0.5], repair=5, crew=ann, units=[1])
    second = T.seize(ann).timeout(1).visit(lathes, 10).release(ann)
    assert exits((0, T.visit(lathes, 2)), (0, second)) == [2, 1 + 5 + 10]


def test_only_one_with_the_skill_is_lent_and_works_at_their_own_speed(env, exits):
    late = sj.Schedule({20: 1})
    members = [sj.Member("Al", "run"), sj.Member("Bo", "fix", shifts=late, speed=2)]
    staff, lathe = sj.Pool(env, members), sj.Resource(env)
    sj.Downtime(lathe, at=[1, 31], repair=4, crew=staff, skill="fix")
    jobs = (0, T.visit({lathe: 1, staff: "run"}, 2)), (30, T.visit({lathe: 1, staff: "fix"}, 8))
    assert exits(*jobs) == [20 + 2 + 1, 30 + 4 + 2]


def test_a_repair_asks_for_its_own_crew_when_the_lender_leaves(env, exits):
    ann, lathe = sj.Resource(env), sj.Resource(env)
    stop = sj.Downtime(lathe, at=[1], repair=5, crew=ann)
    assert exits((0, T.renege_in(2).visit([ann, lathe], 9)), (3, T.visit(ann, 1))) == [None, 7]
    assert stop.stats.duration.mean == 5


def test_a_repair_stops_while_the_borrowed_operator_is_called_away(env, exits):
    ann, lathe = sj.Resource(env, discipline="preemptive"), sj.Resource(env)
    sj.Downtime(lathe, at=[1], repair=5, crew=ann)
    job = T.seize(ann).visit(lathe, 4).release(ann)
    assert exits((0, job), (2, T.visit(ann, 3, priority=-1))) == [4 + 5 + 3, 5]


def test_a_repair_passes_a_strict_request_that_waits_for_it(env, exits):
    ann, lathe = sj.Resource(env), sj.Resource(env)
    sj.Downtime(lathe, at=[2], repair=3, crew=ann)
    assert exits((0, T.visit(lathe, 4)), (1, T.visit([lathe, ann], 1, strict=True))) == [7, 8]


@pytest.mark.parametrize("discipline", ["ps", "las"])
def test_a_job_on_a_shared_server_lends_too(env, exits, discipline):
    ann, server = sj.Resource(env), sj.Facility(env, discipline=discipline)
    sj.Downtime(server, at=[1], repair=1, crew=ann)
    assert exits((0, T.seize(ann).visit(server, 3).release(ann))) == [4]


def test_no_job_gets_in_between_two_stops_that_follow_each_other(env, exits):
    ann, lathe = sj.Resource(env), sj.Resource(env)
    sj.Downtime(lathe, at=[1, 2], repair=3, crew=ann, interrupt=False)
    assert exits((2, T.visit([lathe, ann], 5))) == [1 + 3 + 3 + 5]


def test_a_repair_is_in_the_queue_when_the_job_that_it_drops_frees_the_crew(env, exits):
    ann, lathe = sj.Resource(env), sj.Resource(env)
    sj.Downtime(lathe, at=[2], repair=3, crew=ann, priority=-1)
    jobs = (0, T.visit([lathe, ann], 9, on_preempt="drop")), (1, T.visit(ann, 1))
    assert exits(*jobs) == [None, 2 + 3 + 1]


@pytest.mark.parametrize("as_process", [False, True])
@pytest.mark.parametrize("room", [None, 0])
def test_a_repair_evicts_nobody_if_the_job_that_it_drops_frees_the_crew(env, as_process, room):
    staff = sj.Resource(env, discipline="preemptive", queue_size=room)
    lathe = sj.Resource(env)
    stop = sj.Downtime(lathe, at=[2], repair=3, crew=staff)

    def job():
        with sj.request_all([lathe, staff], priority=2) as both, suppress(sj.Interrupt):
            yield both
            yield env.timeout(9)

    path = T.visit([lathe, staff], 9, priority=2, on_preempt="drop")
    sj.Source(env, job if as_process else path, at=[0])
    env.run(until=10)
    assert (lathe.stats.served.count, lathe.stats.dropped.count) == (0, 1)
    assert (staff.stats.preempted.count, stop.stats.duration.mean) == (0, 3)


def test_a_repair_that_drops_a_job_still_evicts_another_for_its_crew(env, exits):
    ann, lathe = sj.Resource(env, discipline="preemptive"), sj.Resource(env)
    sj.Downtime(lathe, at=[2], repair=3, crew=ann)
    jobs = (0, T.visit(lathe, 9, on_preempt="drop")), (0, T.visit(ann, 4, priority=2))
    assert exits(*jobs) == [None, 4 + 3]


@pytest.mark.parametrize("skill", ["fix", "Fix", "FIX"])
def test_letter_case_makes_no_difference_to_the_skill_of_a_crew(env, exits, skill):
    away = sj.Member("Bo", "Fix", shifts=sj.Schedule({20: 1}))
    staff, lathe = sj.Pool(env, [sj.Member("Al", "fix"), away]), sj.Resource(env)
    sj.Downtime(lathe, at=[1], repair=4, crew=staff, skill=skill)
    assert exits((0, T.visit([lathe, staff], 2))) == [2 + 4]
