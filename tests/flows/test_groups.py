import operator

import pytest

import sojourn as sj

T = sj.Trajectory()


def test_clones_keep_the_index_and_a_copy_of_the_attributes(env, log):
    record = T.call(lambda e: log.append((e.index, e["n"], e.name)))
    path = T.set_attribute("n", 1).clone(3, T.set_attribute("n", 5)) + record
    sj.Source(env, path, at=[0], name="part")
    env.run()
    assert log == [(0, 5, "part-0"), (0, 1, "part-0.1"), (0, 1, "part-0.2")]


def test_each_clone_works_through_its_own_list(env, exits):
    work = T.timeout(lambda e: e["to do"].pop()).rollback(1, check=lambda e: bool(e["to do"]))
    assert exits((0, T.set_attribute("to do", [1, 2, 4]).clone(3) + work)) == [7]


def test_parallel_paths_add_to_the_list_of_their_entity(env, exits):
    test = T.call(lambda e: e["findings"].append(3))
    path = T.set_attribute("findings", []).do_parallel(test, test)
    assert exits((0, path.timeout(lambda e: sum(e["findings"])))) == [6]


def test_a_wait_after_a_preemption_counts_during_parallel_paths(env, exits, log):
    doctor, lab = sj.Resource(env, discipline="preemptive"), sj.Resource(env)
    case = T.seize(doctor, priority=1).do_parallel(T.timeout(3), T.visit(lab, 6)).release(doctor)
    case = case.call(lambda e: log.append(e.waited))
    ends = exits((0, T.visit(lab, 1)), (0, case), (2, T.visit(doctor, 5)))
    assert (ends, log) == ([1, 1 + 6 + 5, 7], [1 + 5])


def test_a_source_counts_an_entity_once_when_its_last_clone_ends(env):
    source = sj.Source(env, T.clone(3, T.timeout(1), T.timeout(7), T.timeout(2)), at=[1])
    env.run()
    assert (source.stats.sojourn.count, source.stats.sojourn.mean, source.in_system) == (1, 7, 0)


@pytest.mark.parametrize(("wait", "time"), [(True, 15), (False, 11)])
def test_synchronize_lets_one_through(exits, log, note, wait, time):
    path = T.clone(3, T.timeout(3), T.timeout(1), T.timeout(5)).synchronize(wait).timeout(10)
    assert exits((0, path + note("end"))) == [time]
    assert log == [(time, "end")]


def test_the_survivor_gains_the_leases(env, exits):
    desk = sj.Resource(env)
    path = T.seize(desk).clone(2, T.timeout(1), T.timeout(3)).synchronize().release(desk)
    assert exits((0, path), (0, path)) == [3, 6]


def test_forks_nest(exits):
    inner = T.clone(2, T.timeout(1), T.timeout(4)).synchronize().timeout(1)
    assert exits((0, T.clone(2, inner, T.timeout(2)).synchronize().timeout(10))) == [15]


def test_a_clone_that_leaves_does_not_hold_up_the_others(exits):
    assert exits((0, T.clone(2, T.timeout(1), T.timeout(3).leave()).synchronize().timeout(1))) == [
        4
    ]


def test_an_entity_can_renege_while_it_waits_for_its_clones(exits):
    path = T.renege_in(2).clone(2, T.timeout(1), T.timeout(3)).synchronize().timeout(1)
    assert exits((0, path)) == [4]


@pytest.mark.parametrize(("wait", "expected"), [(True, [5, 10]), (False, [2, 4])])
def test_do_parallel_goes_on_with_the_original(env, exits, wait, expected):
    desk = sj.Resource(env)
    path = T.seize(desk).do_parallel(T.timeout(5), T.timeout(2), wait=wait).release(desk)
    assert exits((0, path), (0, path)) == expected


def test_slower_parallel_paths_are_not_cancelled(exits, log, note):
    assert exits((0, T.do_parallel(T.timeout(5) + note("slow"), T, wait=False))) == [0]
    assert log == [(5, "slow")]


def test_reneging_during_do_parallel(exits, log, note):
    path = T.renege_in(1).do_parallel(T.timeout(5), T.timeout(2)) + note("never")
    assert exits((0, path)) == [("reneged", 1)]
    assert log == []


def test_clones_within_a_parallel_path_are_all_awaited(exits):
    assert exits((0, T.do_parallel(T.clone(2, T.timeout(1), T.timeout(6)), T.timeout(2)))) == [6]


def test_members_keep_their_index_and_attributes(env, log):
    path = (
        T.set_attribute("twice", lambda e: 2 * e.index)
        .batch(2)
        .call(lambda e: log.append([member.index for member in e.members]))
        .separate()
        .call(lambda e: log.append(e["twice"]))
    )
    sj.Source(env, path, every=1, limit=4)
    env.run()
    assert log == [[0, 1], 0, 2, [2, 3], 4, 6]


def test_members_finish_with_their_batch(env):
    source = sj.Source(env, T.batch(3).timeout(10), at=[0, 1, 2, 3])
    env.run()
    assert (source.stats.sojourn.count, source.stats.sojourn.mean, source.in_system) == (3, 11, 1)


def test_a_rejected_batch_takes_its_members_with_it(env, exits):
    path = T.batch(2).visit(sj.Resource(env, 0, queue_size=0), 1)
    assert exits((0, path), (1, path)) == [("rejected", 1)] * 2


def test_an_arrival_on_the_dot_gets_into_the_batch(exits):
    path = T.batch(5, timeout=2)
    assert exits((0, path), (2, path), (3, path)) == [2, 2, 5]


def test_batches_nest(env, log):
    size = T.call(lambda e: log.append(len(e.members)))
    sj.Source(env, T.batch(3).batch(2) + size + (T.separate() + size) * 2, every=1, limit=6)
    env.run()
    assert sorted(log) == [0] * 6 + [2, 3, 3]


def test_a_permanent_batch_is_not_separated_or_left(exits):
    path = T.renege_in(3).batch(2, permanent=True).timeout(5).separate()
    path = path.timeout(lambda e: len(e.members))
    assert exits((0, path), (1, path)) == [8, 8]


def test_a_member_can_renege_from_a_batch(exits):
    path = T.renege_in(3).batch(2).timeout(5)
    assert exits((0, path), (4, path), (5, path)) == [("reneged", t) for t in (3, 7, 8)]


def test_a_batch_that_all_have_left_gives_back_what_it_holds(env, exits):
    oven = sj.Resource(env)
    path = T.renege_in(2).batch(2).visit(oven, 100)
    assert exits((0, path), (1, path), (2, T.visit(oven, 1)))[2] == 4


def test_a_named_batch_mixes_sources(env):
    one = sj.Source(env, T.batch(2, name="van").timeout(5).separate(), at=[0])
    other = sj.Source(env, T.batch(2, name="van").timeout(99), at=[2])
    env.run()
    assert (one.stats.sojourn.mean, other.stats.sojourn.mean) == (7, 5)


COST = T.set_attribute("cost", 5, mod="+")


@pytest.mark.parametrize(
    ("work", "cost"),
    [
        (T.do_parallel(COST, COST + COST), 16),
        (T.do_parallel(COST, T.do_parallel(COST, COST)), 16),
        (T.do_parallel(COST, T.clone(2, T, COST).synchronize()), 11),
        (T.do_parallel(COST.leave(), T), 6),
        (T.do_parallel(T, T.timeout(1) + COST, wait=False), 6),
        (T.do_parallel(T.do_parallel(T, T.timeout(1) + COST, wait=False)), 6),
        (T.do_parallel(T.timeout(1).set_attribute("cost", 3, mod="*"), COST), 18),
        (T.do_parallel(T.timeout(1).set_attribute("cost", 3), COST), 3),
        (T.do_parallel(T.call(lambda e: operator.setitem(e, "cost", 7))), 7),
        (T.do_parallel(T.batch(1) + COST + T.separate(inherit=True)), 6),
        (T.clone(2, T, T.do_parallel(COST).leave()).synchronize(), 1),
    ],
)
def test_what_a_parallel_path_sets_is_set_on_its_entity(env, log, work, cost):
    path = T.set_attribute("cost", 1) + work.timeout(2).call(lambda e: log.append(e["cost"]))
    sj.Source(env, path, at=[0])
    env.run()
    assert log == [cost]


def test_each_parallel_path_reads_what_it_has_set_itself(env, exits):
    paths = [T.set_attribute("t", t).timeout(1).timeout(sj.this["t"]) for t in (9, 2)]
    assert exits((0, T.do_parallel(*paths))) == [10]


def test_an_entity_has_what_its_parallel_path_put_into_an_attribute(env, exits):
    fetch = T.visit(sj.Pool(env, [7]), 1, into="member")
    assert exits((0, T.do_parallel(fetch).timeout(sj.this["member"]))) == [8]


def test_entities_and_clones_have_their_own_inner_lists(env, exits):
    start = T.set_attribute("to do", {"ward": [[1, 2]]})
    work = T.timeout(lambda e: e["to do"]["ward"][0].pop())
    assert exits((0, start + work), (0, start + work), (0, start.clone(3) + work)) == [2, 2, 2]


def test_an_attribute_that_contains_itself_can_be_copied(env, log):
    ring = {}
    ring["next"] = ring
    path = T.set_attribute("ring", lambda: ring).clone(2).call(lambda e: log.append(e["ring"]))
    env.run(path.start(env))
    assert [(each is ring, each["next"] is each) for each in log] == [(True, True), (False, True)]


def test_customers_who_arrive_together_have_their_own_copies_of_a_row(env):
    path = T.timeout(lambda e: e["stops"].pop())
    source = sj.Source(env, path, at=[0], size=2, table={"stops": [[1, 5]]})
    env.run()
    assert source.stats.sojourn.mean == 5
