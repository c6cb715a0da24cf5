"""Steps that meet: nothing is lost, stuck or given back twice."""

import pytest

import sojourn as sj

T = sj.Trajectory()


def preemptive(env, capacity=1, **options):
    return sj.Resource(env, capacity, discipline="preemptive", **options)


def test_a_paused_entity_that_is_turned_away_gets_through_its_handler(env, exits):
    machine, closed = preemptive(env), sj.Resource(env, 0)
    low = T.handle_unfinished(T.timeout(1).timeout(1)).seize(machine, priority=1)
    low = low.seize(closed, patience=2)
    assert exits((0, low), (1, T.visit(machine, 9))) == [("reneged", 4), 10]


@pytest.mark.parametrize("policy", ["resume", "drop"])
def test_giving_back_one_lease_does_not_cost_the_next(env, exits, policy):
    desk = preemptive(env, 2)
    leaver = T.renege_in(2, T.timeout(1).timeout(1)).seize(desk, priority=-1)
    leaver = leaver.seize(desk, priority=1, on_preempt=policy).timeout(9)
    assert exits((0, leaver), (1, T.visit(desk, 1, 2))) == [("reneged", 4), 3]
    assert desk.stats.preempted.count == 0


def test_a_way_out_may_release_a_lease_that_was_lost(env, exits):
    desk = preemptive(env)
    low = T.renege_in(2, T.release(desk), keep_seized=True).visit(desk, 9, priority=1)
    assert exits((0, low), (1, T.visit(desk, 5))) == [("reneged", 2), 6]


def test_a_resumed_entity_knows_its_new_member(env):
    staff = sj.Pool(env, ["a", "b"], discipline="preemptive")
    low = T.visit(staff, 5, priority=1, into="carer").start(env)
    T.visit(staff, 2).start(env)
    T.timeout(1).visit(staff, 9).start(env)
    assert (env.run(low)["carer"], env.now) == ("b", 6)


@pytest.mark.parametrize(
    "rest",
    [T.leave(), T.renege_in(0).timeout(9), T.clone(2).synchronize().release_all()],
    ids=["leave", "renege", "clone"],
)
def test_units_in_a_delayed_release_come_back_once_and_on_time(env, exits, rest):
    beds = sj.Resource(env, 3)
    first = T.seize(beds, 3).delayed_release(beds, 4, 1) + rest
    assert exits((0, first), (0, T.visit(beds, 1, 2)), (0, T.visit(beds, 1, 3)))[1:] == [1, 5]
    assert beds.count == 0


def test_a_delayed_release_from_a_lease_that_is_then_dropped(env, exits):
    beds = preemptive(env, 3)
    low = T.seize(beds, 3, priority=1, on_preempt="drop").delayed_release(beds, 4, 1).timeout(9)
    assert exits((0, low), (1, T.visit(beds, 1))) == [("dropped", 1), 2]
    assert beds.count == 0


def test_a_delayed_release_of_several_leases_has_one_delay(env, exits):
    beds, delays = sj.Resource(env, 2), iter([3, 7])
    first = T.seize(beds).seize(beds).delayed_release(beds, lambda: next(delays))
    assert exits((0, first), (1, T.visit(beds, 1, 2))) == [0, 4]


def test_a_visit_releases_the_resource_that_its_function_chose(env, exits):
    desks = [sj.Resource(env), sj.Resource(env)]
    path = T.visit(lambda: min(desks, key=lambda desk: desk.count), 2)
    assert exits((0, path), (1, path)) == [2, 3]


def test_a_visit_releases_only_the_amount_that_it_took(env, log):
    desk = sj.Resource(env, 5)
    path = T.seize(desk).visit(desk, 1, lambda: 2).call(lambda: log.append(desk.count))
    env.run(path.release(desk).start(env))
    assert log == [1]


@pytest.mark.parametrize("options", [{}, {"patience": 9}])
def test_a_job_draws_again_from_a_function(env, exits, options):
    cpu, works = sj.Facility(env, discipline="preemptive"), iter([5, -7])
    low = T.use(cpu, lambda: next(works), absolute=True, priority=1, on_preempt="redraw", **options)
    assert exits((0, low), (1, T.use(cpu, 1))) == [9, 2]


def test_a_function_that_gives_the_wrong_kind_of_resource_is_explained(env):
    with pytest.raises(TypeError, match=r"seize cannot work on .* It takes use"):
        env.run(T.select([sj.Facility(env)]).seize_selected().start(env))


def test_a_pool_refuses_an_amount_when_the_step_is_added(env):
    with pytest.raises(ValueError, match="one member at a time"):
        T.seize(sj.Pool(env, "ab"), 2)


def test_an_entity_that_jumps_out_of_a_shielded_handler_hears_again(exits):
    handler = T.timeout(1).rollback("work")
    path = T.trap("s", handler, interruptible=False).timeout(10).tag("work")
    assert exits((0, path), (1, T.send("s").send("s", 0.5).send("s", 4)))[0] == 16


def test_a_batch_at_the_end_of_a_handler_is_explained(exits):
    with pytest.raises(RuntimeError, match="must be separated there"):
        exits((0, T.trap("s", T.batch(1)).wait()), (1, T.send("s")))


@pytest.mark.parametrize("times", [(1, 2), (2, 1)])
def test_timers_and_traps_outlast_a_fork_whichever_clone_goes_on(exits, times):
    fork = T.clone(2, *map(T.timeout, times)).synchronize()
    jobs = (0, T.renege_in(5) + fork.timeout(9)), (0, T.trap("s") + fork.wait())
    assert exits(*jobs, (7, T.send("s"))) == [("reneged", 5), 7, 7]


def test_a_timer_set_on_a_clones_path_ends_with_the_clone(exits):
    assert exits((0, T.clone(2, T.renege_in(5), T.timeout(1)).synchronize().timeout(9))) == [10]


def test_parallel_paths_give_back_what_they_took_for_one_who_has_reneged(env, exits):
    desk = sj.Resource(env)
    path = T.renege_in(1).do_parallel(T.seize(desk).timeout(3)).release(desk)
    assert exits((0, path), (2, T.visit(desk, 1))) == [("reneged", 1), 4]


def test_a_late_clone_gives_back_what_nobody_is_left_to_take(env, exits):
    desk = sj.Resource(env)
    path = T.clone(2, T.seize(desk).timeout(3), T).synchronize(wait=False).release_all()
    assert exits((0, path), (1, T.visit(desk, 1))) == [0, 4]


def test_clones_on_a_parallel_path_hand_on_their_leases(env, exits):
    desk = sj.Resource(env)
    path = T.do_parallel(T.clone(2, T.seize(desk), T.timeout(2))).release(desk)
    assert exits((0, path), (1, T.visit(desk, 1))) == [2, 3]


@pytest.mark.parametrize("wait", [True, False])
def test_an_entity_whose_parallel_paths_all_drop_out_has_not_finished(env, exits, wait):
    refused = T.visit(sj.Resource(env, 0, queue_size=0), 1)
    none, one = (T.do_parallel(refused, T.timeout(2) + rest, wait=wait) for rest in (refused, T))
    assert exits((0, none), (0, one)) == [("rejected", 2), 2]


def test_a_batch_on_a_parallel_path_ends_that_path_for_each_member(exits):
    path = T.do_parallel(T.batch(2).timeout(3), T.timeout(1)).timeout(lambda e: e["number"])
    assert exits((0, path), (1, path)) == [4, 5]


def test_a_named_batch_can_bring_an_entity_onto_a_parallel_path(exits):
    host = T.do_parallel(T.batch(2, name="van").timeout(3).separate()).timeout(1)
    assert exits((0, host), (1, T.batch(2, name="van"))) == [5, 5]


def test_the_clones_of_a_batch_that_all_have_left_end_too(env, exits):
    oven = sj.Resource(env)
    path = T.renege_in(2).batch(1).clone(2, T, T.timeout(1)).synchronize().visit(oven, 99)
    assert exits((0, path), (1.5, T.visit(oven, 1))) == [("reneged", 2), 3]


def test_a_late_clone_of_a_batch_that_has_ended_carries_nobody(exits):
    assert exits((0, T.batch(1).do_parallel(T, T.timeout(2).separate(), wait=False))) == [0]


def test_a_batch_may_preempt_its_own_last_member(env, exits):
    desk = preemptive(env)
    path = T.seize(desk, priority=1, on_preempt="drop").batch(1).visit(desk, 9)
    assert exits((0, path), (1, T.visit(desk, 1))) == [("dropped", 0), 2]


@pytest.mark.parametrize("way", [T.clone(2, T, T.timeout(1)), T.batch(1).timeout(1)])
def test_a_clone_or_a_batch_in_a_handler_keeps_the_outcome(exits, way):
    assert exits((0, T.handle_unfinished(way).leave())) == [("left", 1)]


def test_a_process_step_may_preempt_its_own_entity(env, exits):
    desk = preemptive(env)

    def barge():
        with desk.request() as turn:
            yield turn
            yield env.timeout(9)

    path = T.seize(desk, priority=1, on_preempt="drop").process(barge)
    assert exits((0, path), (1, T.visit(desk, 1))) == [("dropped", 0), 2]


@pytest.mark.parametrize("options", [{}, {"weight": 2}])
def test_only_a_steps_own_policy_is_refused_where_jobs_always_resume(env, exits, options):
    cpu = sj.Facility(env, discipline="ps")
    assert exits((0, T.set_prioritization(on_preempt="restart").use(cpu, 1, **options))) == [1]
    with pytest.raises(ValueError, match="jobs always resume"):
        env.run(T.use(cpu, 1, on_preempt="restart", **options).start(env))


def test_a_source_can_be_named_by_a_function_of_nothing(env):
    source = sj.Source(env, T)
    env.run(T.activate(lambda: source).start(env))
    assert source.count == 1


@pytest.mark.parametrize(("policy", "outcome"), [("drop", "dropped"), ("resume", "finished")])
def test_an_entity_is_not_preempted_in_the_middle_of_its_own_release(env, policy, outcome):
    upstream, desk = sj.Resource(env), sj.Resource(env, 2, discipline="preemptive", queue_size=1)
    path = T.seize(desk).seize(desk).timeout(5).release(desk, 1).timeout(5).release_all(desk)
    low = sj.Source(env, path, at=[0], priority=2, on_preempt=policy)
    sj.Source(env, T.visit(desk, 20, preempt=False), at=[1], priority=1)
    sj.Source(env, T.interleave([upstream, desk], [1, 20]), at=[2])
    log = sj.EntityLog(env, low)
    env.run()
    # The release at 5 lets the blocked entity in, which takes the other unit until 25.
    (stay,) = log
    assert (stay.outcome, stay.ended) == (outcome, 5 if policy == "drop" else 30)
    assert (low.stats.finished + low.stats.dropped, low.in_system) == (1, 0)


def test_a_blocked_entity_that_is_preempted_lets_its_preemptor_move_on_first(env, log, note):
    press, oven = sj.Resource(env, discipline="preemptive"), sj.Resource(env, queue_size=0)
    line = T.interleave([press, oven], [1, 5])
    sj.Source(env, line + note("low"), at=[0, 1], priority=1)
    sj.Source(env, line + note("high"), at=[5.5])
    env.run()
    assert log == [(6, "low"), (11.5, "high"), (16.5, "low")]


def test_a_line_with_a_preemptive_stage_never_stalls(env):
    press, oven = sj.Resource(env, discipline="preemptive"), sj.Resource(env, queue_size=0)
    line, gap = T.interleave([press, oven], sj.Exponential(mean=1)), sj.Exponential(rate=0.2)
    sources = [sj.Source(env, line, every=gap, limit=500, priority=rank) for rank in range(3)]
    env.run()
    assert [source.stats.finished for source in sources] == [500] * 3
