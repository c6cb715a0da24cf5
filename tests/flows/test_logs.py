import io
import math
from datetime import datetime

import pytest

import sojourn as sj

T = sj.Trajectory()


def stays(log):
    return [(s.entity, s.arrived, s.ended, s.activity, s.outcome) for s in log]


def test_a_stay_is_its_waits_plus_its_activity(env):
    log, desk, oven = sj.EntityLog(env), sj.Resource(env), sj.Facility(env)
    sj.Source(env, T.visit(desk, 2).use(oven, 3), at=[0, 1], name="loaf")
    env.run()
    assert stays(log) == [("loaf-0", 0, 5, 5, "finished"), ("loaf-1", 1, 8, 5, "finished")]


def test_those_still_inside_have_their_activity_so_far(env):
    log, desk = sj.EntityLog(env), sj.Resource(env)
    sj.Source(env, T.visit(desk, 10), at=[1, 2], name="a")
    env.run(4)
    assert stays(log) == [("a-0", 1, None, 3, None), ("a-1", 2, None, 0, None)]
    env.run()
    assert stays(log) == [("a-0", 1, 11, 10, "finished"), ("a-1", 2, 21, 10, "finished")]


@pytest.mark.parametrize("kind", [sj.Resource, sj.Facility])
@pytest.mark.parametrize(("policy", "end", "activity"), [("resume", 13, 10), ("restart", 17, 14)])
def test_time_spent_preempted_is_no_activity(env, kind, policy, end, activity):
    log, desk = sj.EntityLog(env), kind(env, discipline="preemptive")
    sj.Source(env, T.visit(desk, 10, priority=1, on_preempt=policy), at=[0], name="low")
    sj.Source(env, T.visit(desk, 3), at=[4], name="high")
    env.run()
    assert stays(log) == [("low-0", 0, end, activity, "finished"), ("high-0", 4, 7, 3, "finished")]


def test_an_endless_timeout_is_paused_by_preemption_and_cut_short_by_reneging(env):
    log, desk = sj.EntityLog(env), sj.Resource(env, discipline="preemptive")
    sj.Source(env, T.renege_in(9).visit(desk, math.inf, priority=1), at=[0], name="low")
    sj.Source(env, T.visit(desk, 3), at=[4])
    env.run()
    assert stays(log)[0] == ("low-0", 0, 9, 6, "reneged")


def test_one_who_is_turned_away_has_a_stay_of_no_time(env):
    log = sj.EntityLog(env)
    sj.Source(env, T.visit(sj.Resource(env, queue_size=0), 5), at=[0, 1], name="a")
    env.run()
    assert stays(log)[1] == ("a-1", 1, 1, 0, "rejected")


def test_clones_share_one_stay_and_overlap_counts_once(env):
    log, gate = sj.EntityLog(env), sj.Resource(env, sj.Schedule({5: 1}))
    sj.Source(env, T.do_parallel(T.timeout(2), T.timeout(3), T.visit(gate, 1)), at=[0], name="a")
    env.run()
    assert stays(log) == [("a-0", 0, 6, 4, "finished")]


def test_a_batch_works_for_its_members_while_they_are_in_it(env):
    log, shut = sj.EntityLog(env), sj.Resource(env, sj.Schedule({20: 1}))
    ride = T.batch(2, name="bus").timeout(10).separate()
    sj.Source(env, ride, at=[0], name="patient")
    sj.Source(env, T.renege_in(3, out=T.visit(shut, 1)) + ride, at=[1], name="hasty")
    env.run()
    assert stays(log) == [("patient-0", 0, 11, 10, "finished"), ("hasty-0", 1, 21, 4, "reneged")]


def test_the_log_agrees_with_the_source_and_with_the_resource(env):
    desk = sj.Resource(env, 2)
    source = sj.Source(env, T.visit(desk, sj.Exponential(mean=1.5)), every=sj.Exponential(mean=1))
    sj.Source(env, T.timeout(1), every=7, name="other")
    log = sj.EntityLog(env, source)
    env.run(300)
    done = [stay.ended - stay.arrived for stay in log if stay.outcome]
    assert (len(log), len(done)) == (source.stats.arrived, source.stats.finished)
    assert math.fsum(done) == pytest.approx(source.stats.sojourn.sum)
    assert math.fsum(stay.activity for stay in log) == pytest.approx(desk.stats.busy.area)


def test_an_entity_log_refuses_what_it_could_not_follow(env):
    def customer():
        yield env.timeout(1)

    with pytest.raises(TypeError, match="sources of entities"):
        sj.EntityLog(env, sj.Source(env, customer, every=1))
    with pytest.raises(ValueError, match="another environment"):
        sj.EntityLog(env, sj.Source(sj.Environment(), T, every=1))
    with pytest.raises(TypeError, match="first argument is its environment"):
        sj.AttributeLog("size")


def test_every_way_to_set_an_attribute_is_logged(env):
    log, crew = sj.AttributeLog(env), sj.Pool(env, ["drill"])

    def grade(entity):
        entity["grade"] = "A"

    path = T.timeout(1).set_attribute("size", 2, mod="*").set_global("made", 1, mod="+")
    path = path.seize(crew, into="tool").call(grade).release(crew)
    sj.Source(env, path, table={"at": [3], "size": [5]}, at="at", name="part")
    env.run()
    assert [(c.time, c.entity, c.key, c.value) for c in log] == [
        (3, "part-0", "size", 5),
        (4, "part-0", "size", 10),
        (4, None, "made", 1),
        (4, "part-0", "tool", "drill"),
        (4, "part-0", "grade", "A"),
    ]


def test_a_logged_list_keeps_the_value_that_it_had(env):
    log = sj.AttributeLog(env, "seen")
    path = T.set_attribute("seen", []).set_attribute("other", 1)
    sj.Source(env, path.call(lambda entity: entity["seen"].append(1)), at=[0])
    env.run()
    assert [(change.key, change.value) for change in log] == [("seen", [])]


def test_any_value_is_safe_in_a_spreadsheet(env):
    log, text = sj.AttributeLog(env), io.StringIO()
    sj.Source(env, T.set_global("a", "=1+1").set_global("b", (1, 2)).set_global("c", -2.5), at=[0])
    env.run()
    log.to_csv(text)
    assert text.getvalue().splitlines()[1:] == ["0,,,a,'=1+1", '0,,,b,"(1, 2)"', "0,,,c,-2.5"]


@pytest.mark.slow
def test_both_logs_become_data_frames():
    env = sj.Environment(unit="hours", start=datetime(2030, 1, 7))
    entities, numbers, mixed = sj.EntityLog(env), sj.AttributeLog(env, "n"), sj.AttributeLog(env)
    path = T.set_attribute("n", 1).timeout(2).set_attribute("n", 1.5).set_attribute("kind", "x")
    sj.Source(env, path, at=[1, 4])
    env.run(5)
    for frame in (entities.to_pandas(dates=True), entities.to_polars(dates=True)):
        assert list(frame["activity"]) == [2, 1]
        assert frame["ended"][0] == datetime(2030, 1, 7, 3)
    assert numbers.to_pandas()["value"].sum() == numbers.to_polars()["value"].sum() == 3.5
    assert list(mixed.to_pandas()["value"]) == list(mixed.to_polars()["value"]) == [1, 1.5, "x", 1]


def test_an_attribute_log_refuses_what_cannot_be_a_key(env):
    for wrong in (sj.Source(env, T.timeout(1), at=[0]), ["size"]):
        with pytest.raises(TypeError, match="the keys to follow"):
            sj.AttributeLog(env, wrong)


def test_several_entity_logs_each_follow_their_own_from_when_they_began(env):
    path = T.do_parallel(T.timeout(2), T.timeout(3))
    first, second = (sj.Source(env, path, at=[0, 2], name=name) for name in "ab")
    both, one = sj.EntityLog(env, first, second), sj.EntityLog(env, second)
    env.run(1)
    late = sj.EntityLog(env)
    env.run(4)
    a0, b0 = (("a-0", 0, 3, 3, "finished"), ("b-0", 0, 3, 3, "finished"))
    a1, b1 = (("a-1", 2, None, 2, None), ("b-1", 2, None, 2, None))
    assert (stays(both), stays(one), stays(late)) == ([a0, b0, a1, b1], [b0, b1], [a1, b1])
