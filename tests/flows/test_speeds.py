"""A member's speed applies to all the work that needs the member."""

import pytest

import sojourn as sj

T = sj.Trajectory()

WAYS = {
    "itself": lambda work: work,
    "path": T.do_parallel,
    "path in a path": lambda work: T.do_parallel(T.do_parallel(work)),
    "clone": lambda work: T.clone(2, T, work).synchronize(),
    "batch": lambda work: T.batch(1) + work + T.separate(),
}


def pool(env, speed):
    return sj.Pool(env, [sj.Member("Ann", speed=speed)])


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("held", "taken", "end"), [(2, 4, 12), (4, 2, 9), (1, 2, 24), (0.5, 1, 48)]
)
def test_work_goes_at_the_speed_of_the_slowest_member_it_needs(env, exits, way, held, taken, end):
    work = T.timeout(12).visit(pool(env, taken), 12)
    assert exits((0, T.seize(pool(env, held)) + WAYS[way](work) + T.release_all())) == [end]


@pytest.mark.parametrize("way", WAYS)
def test_work_follows_the_speed_of_a_member_who_takes_over(exits, env, way):
    members = [sj.Member("Al", "a, b"), sj.Member("Bo", "a", speed=2)]
    staff = sj.Pool(env, members, discipline="preemptive", choose="in-order")
    first = T.seize(staff, priority=1) + WAYS[way](T.timeout(10).timeout(4)) + T.release(staff)
    assert exits((0, first), (2, T.visit(staff, 20, skill="b"))) == [2 + 8 / 2 + 4 / 2, 22]


@pytest.mark.parametrize(
    "release", [T.release, lambda staff: T.release_all(), lambda staff: T.delayed_release(staff, 9)]
)
def test_a_clone_goes_on_at_its_own_pace_once_the_member_is_released(env, exits, release):
    staff = pool(env, 2)
    path = T.seize(staff).clone(2, T.timeout(10) + release(staff), T.timeout(60).timeout(4))
    assert exits((0, path)) == [5 + (60 - 10) + 4]


def test_a_batch_speeds_up_when_the_holder_of_its_slowest_member_reneges(env, exits):
    bake = T.batch(2, name="load").timeout(20).separate().release_all()
    slow, quick = T.seize(pool(env, 0.5)).renege_in(8), T.seize(pool(env, 2))
    assert exits((0, slow + bake), (0, quick + bake)) == [("reneged", 8), 8 + (20 - 4) / 2]
