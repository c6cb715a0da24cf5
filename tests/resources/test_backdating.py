"""The past of a preloaded customer counts as service that it has had."""

import pytest

import sojourn as sj

T = sj.Trajectory()


@pytest.mark.parametrize("policy", ["resume", "restart"])
@pytest.mark.parametrize("kind", [sj.Resource, sj.Facility])
def test_the_time_so_far_is_attained_service(env, kind, policy):
    desk = kind(env)
    sj.Source(env, T.visit(desk, 10, on_preempt=policy).tag("desk")).preload("desk", elapsed=[4])
    env.run(until=1)
    assert desk.users[0].attained == 4 + 1


def test_under_las_a_newcomer_runs_alone_until_it_has_had_as_much(env):
    cpu, ends = sj.Facility(env, discipline="las"), []
    note = T.call(lambda: ends.append(env.now))
    sj.Source(env, T.visit(cpu, 10).tag("cpu") + note).preload("cpu", elapsed=[4])
    sj.Source(env, T.visit(cpu, 3) + note, at=[0])
    env.run()
    assert ends == [3, 9]
