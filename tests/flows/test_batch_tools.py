"""Batch tools, against loads worked out by hand and against a Markov chain."""

from datetime import timedelta
from math import inf

import pytest
from tests.flows.plants import finishes

import sojourn as sj
from sojourn.kernel import Queue

T = sj.Trajectory()
KINDS = [sj.Resource, sj.Facility, lambda env, n=1, **more: sj.Pool(env, range(n), **more)]


@pytest.mark.parametrize("kind", KINDS)
def test_the_oldest_lot_that_can_make_a_load_goes_with_the_oldest_of_its_family(kind):
    env = sj.Environment()
    oven = kind(env, setup=sj.Changeover("family", 5))
    log, families = sj.EventLog(env), oven.stats.by("family")
    path = T.visit_batch(oven, 30, least=2, most=3, by="family")
    ends = finishes(env, path, [0, 1, 2, 3, 4, 5, 6, 7, 40], family=list("ababbbaba"))
    assert ends == [32, 67, 32, 67, 67, 97, 132, 97, 132]
    stats = oven.stats
    assert (stats.wait.mean, stats.batch_size.mean, stats.served.count) == (40, 2.25, 9)
    assert (stats.queue_length.area, stats.busy.area) == (360, 130)
    assert stats.in_system.area == stats.sojourn.sum == sum(ends) - 68
    assert (stats.states["busy"].area, stats.states["setup"].area) == (120, 10)
    assert [(visit.ended, visit.unit) for visit in log] == [(end, 0) for end in ends]
    assert (families["a"].wait.sum, families["b"].wait.sum) == (150, 210)


def test_a_lot_that_comes_as_the_oven_is_free_gets_in():
    env = sj.Environment()
    path = T.visit_batch(sj.Resource(env), 30, most=3)
    assert finishes(env, path, [0, 10, 20, 30]) == [30, 60, 60, 60]


def test_each_unit_takes_a_load_of_its_own():
    env = sj.Environment()
    path = T.visit_batch(sj.Resource(env, 2), 10, least=2, most=2)
    assert finishes(env, path, [0] * 7) == [10, 10, 10, 10, 20, 20, None]


@pytest.mark.slow
@pytest.mark.parametrize(("least", "exact"), [(1, 2.26843), (2, 2.14065), (4, 2.18252)])
def test_bulk_service_agrees_with_its_markov_chain(least, exact):
    env = sj.Environment(seed=least)
    oven = sj.Resource(env)
    path = T.visit_batch(oven, sj.Exponential(mean=1), least=least, most=4)
    lots = sj.Source(env, path, every=sj.Exponential(rate=2))
    env.run(until=20_000)
    assert lots.stats.sojourn.mean == pytest.approx(exact, abs=0.2)  # Three standard errors.
    assert oven.stats.sojourn.mean == pytest.approx(lots.stats.sojourn.mean)


def test_a_timeout_starts_a_short_load_when_a_unit_is_free():
    env = sj.Environment(unit="minutes")
    path = T.visit_batch(sj.Resource(env), 30, most=3, timeout=timedelta(minutes=5))
    assert finishes(env, path, [0, 5, 10, 70, 71, 72]) == [35, 35, 65, 102, 102, 102]
    assert env.now == 102


def test_lots_of_two_trajectories_share_a_load_and_go_their_own_ways():
    env = sj.Environment()
    oven, ends = sj.Resource(env), {}
    for name, after in ("gear", 1), ("shaft", 2):
        path = T.visit_batch(oven, sj.Uniform(low=10, high=10.001), least=2).timeout(after)
        sj.Source(env, path.call(lambda lot: ends.update({lot.name: env.now})), at=[0], name=name)
    env.run()
    assert ends == pytest.approx({"gear-0": 11, "shaft-0": 12}, abs=0.01)


def test_visits_with_different_tasks_never_share_a_load():
    env = sj.Environment()
    oven = sj.Resource(env)
    path = T.visit_batch(oven, 10, most=9).visit_batch(oven, 3, most=9)
    assert finishes(env, path, [0, 5]) == [23, 23]  # The second lot is first at 10.


def test_lots_that_need_different_changeovers_never_share_a_load():
    env = sj.Environment()
    path = T.visit_batch(sj.Resource(env, setup=sj.Changeover("colour", 1)), 10)
    assert finishes(env, path, [0] * 3, colour=list("aba")) == [10, 21, 10]


def test_sizes_times_and_families_can_depend_on_the_lot():
    env = sj.Environment()
    kind = sj.this["kind"]
    size, time = kind.map({"a": 1, "b": 2}), kind.map({"a": 4, "b": 7})
    path = T.visit_batch(sj.Resource(env), time, least=size, most=size, by=["kind", "step"])
    ends = finishes(env, path, [0] * 4, kind=list("bbab"), step=[1, 2, 1, 1])
    assert ends == [7, None, 11, 7]


def test_a_rule_keeps_lots_apart():
    env = sj.Environment()
    path = T.visit_batch(
        sj.Resource(env), 10, least=2, together=lambda lots: sum(x["kg"] for x in lots) <= 10
    )
    assert finishes(env, path, [0] * 5, kg=[9, 6, 7, 4, 3]) == [None, 10, 20, 10, 20]


def test_a_task_can_be_a_path_that_the_load_takes_once():
    env = sj.Environment()
    oven, operator, seen = sj.Resource(env, states=True), sj.Resource(env), []
    task = T.visit(operator, 2).timeout(sj.this["time"]).set_attribute("baked", True)
    path = T.visit_batch(oven, task, least=2).call(lambda lot: seen.append(lot.attributes.copy()))
    assert finishes(env, path, [0, 1], time=[5, 5], own=[1, 2]) == [8, 8]
    assert seen == [{"time": 5, "own": own, "baked": True} for own in (1, 2)]
    assert (operator.stats.served.count, oven.stats.states["busy"].area) == (1, 7)


def test_priority_chooses_the_load_and_who_is_in_it():
    env = sj.Environment()
    path = T.visit_batch(sj.Resource(env), 10, most=2, priority=sj.this["rank"])
    assert finishes(env, path, [0, 1, 2, 3], rank=[0, 2, 1, 0]) == [10, 30, 20, 20]


def test_a_lot_keeps_the_rank_that_it_had_on_joining_the_queue(env):
    class ByClock(sj.RankedDiscipline):
        def rank(self, request):
            return env.now

    oven = sj.Resource(env, sj.Schedule({0: 0, 5: 1}), discipline=ByClock())
    path = T.visit_batch(oven, 10, least=2, by="family")
    assert finishes(env, path, [0, 1, 2, 3], family=[*"abba"]) == [15, 25, 25, 15]


def test_an_ordinary_visit_passes_only_lots_that_cannot_make_a_load():
    for kind in KINDS:
        env = sj.Environment()
        oven = kind(env)
        path = T.branch_if(sj.this["alone"], T.visit(oven, 5), T.visit_batch(oven, 10, least=2))
        assert finishes(env, path, [0, 1, 2, 3], alone=[False, True, False, True]) == [
            16,
            6,
            16,
            21,
        ]


def test_a_joint_request_gets_two_members_of_a_pool_at_which_a_load_is_next():
    env = sj.Environment()
    ovens = sj.Pool(env, "ab")
    path = T.branch_if(sj.this.index < 2, T.visit({ovens: 2}, 5), T.visit_batch(ovens, 10))
    assert finishes(env, path, [0, 1, 2, 3]) == [5, 10, 20, 20]


def test_patience_and_the_size_of_the_queue_apply_to_those_who_are_left_out():
    env = sj.Environment()
    oven = sj.Resource(env, queue_size=1)
    path = T.visit_batch(oven, 10, least=2, most=2, patience=4)
    assert finishes(env, path, [0, 4, 5, 6, 12, 14]) == [14, 14, None, None, 24, 24]
    assert (oven.stats.reneged.count, oven.stats.rejected.count) == (1, 1)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("policy", "end"), [(None, 13), ("restart", 17), ("drop", None)])
def test_a_breakdown_stops_the_whole_load(kind, policy, end):
    env = sj.Environment()
    oven = kind(env)
    sj.Downtime(oven, at=4, repair=3)
    assert finishes(env, T.visit_batch(oven, 10, on_preempt=policy), [0, 0]) == [end, end]
    assert (oven.in_system, oven.stats.dropped.count) == (0, 0 if end else 2)


@pytest.mark.parametrize("kind", KINDS)
def test_a_log_shows_every_lot_of_a_preempted_load_as_waiting(kind):
    env = sj.Environment()
    oven = kind(env, discipline="preemptive")
    log = sj.EventLog(env)
    sj.Source(env, T.visit_batch(oven, 10, priority=5), at=[0, 0])
    sj.Source(env, T.visit(oven, 4), at=[3])
    env.run(5)
    assert [visit.outcome for visit in log] == ["waiting", "waiting", "serving"]
    env.run()
    assert [visit.spells for visit in log][:2] == [((0, 3, 0), (7, 14, 0))] * 2


def test_a_facility_keeps_its_own_answer_to_a_breakdown():
    env = sj.Environment()
    oven = sj.Facility(env, on_preempt="restart")
    sj.Downtime(oven, at=4, repair=3)
    assert finishes(env, T.visit_batch(oven, 10), [0, 0]) == [17, 17]


def test_a_load_forms_when_the_shift_starts():
    env = sj.Environment()
    path = T.visit_batch(sj.Resource(env, sj.Schedule({0: 0, 8: 1}, period=24)), 1, most=3)
    assert finishes(env, path, [0, 1, 2, 3]) == [9, 9, 9, 10]


def test_the_load_pauses_with_what_any_lot_holds():
    env = sj.Environment()
    trays = sj.Resource(env, 2)
    sj.Downtime(trays, at=4, repair=3, units=[1])
    path = T.seize(trays).visit_batch(sj.Resource(env), 10).release(trays)
    assert finishes(env, path, [0, 0]) == [13, 13]


def test_the_load_goes_on_without_a_first_lot_that_leaves():
    env = sj.Environment()
    oven = sj.Resource(env)
    path = T.renege_in(sj.this["limit"]).visit_batch(oven, 10)
    assert finishes(env, path, [0, 0, 1], limit=[3, inf, inf]) == [None, 10, 20]
    assert oven.in_system == 0


def test_a_lot_that_can_make_no_load_keeps_no_run_going():
    env = sj.Environment()
    oven = sj.Resource(env, name="oven")
    sj.Downtime(oven, after=7, repair=1)
    assert finishes(env, T.visit_batch(oven, 1, least=2), [3]) == [None]
    assert env.now == 3
    assert "oven" in str(env.diagnose())


def test_a_process_joins_a_load_by_starting_the_step():
    env = sj.Environment()
    bake, ends = T.visit_batch(sj.Resource(env), 30, least=2, by="family"), []

    def lot(delay):
        yield env.timeout(delay)
        yield bake.start(env, family="a")
        ends.append(env.now)

    for delay in (0, 4):
        env.process(lot(delay))
    env.run()
    assert ends == [34, 34]


def test_a_batch_has_the_attributes_that_its_members_share():
    env, seen = sj.Environment(), []
    path = T.batch(2).call(lambda batch: seen.append(dict(batch.attributes))).separate()
    finishes(env, path, [0, 0], family=["a", "a"], size=[1, 2], tags=[[1], [1]])
    assert seen == [{"family": "a", "tags": [1]}]


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"least": 3, "most": 2}, ValueError, "at least 3 lots and at most 2"),
        ({"most": 0}, ValueError, "most="),
        ({"least": 1, "timeout": 5}, ValueError, "never short"),
        ({"timeout": -1}, ValueError, "timeout"),
        ({"by": sj.Uniform(low=0, high=1)}, TypeError, "by="),
        ({"together": 3}, TypeError, "together="),
        ({"amount": 2}, ValueError, "amount"),
    ],
)
def test_bad_options_are_refused_at_the_call(options, error, words):
    with pytest.raises(error, match=words):
        T.visit_batch(sj.Resource(sj.Environment()), 1, **options)


def test_a_tool_that_cannot_take_loads_is_refused():
    env = sj.Environment()
    for tool, words in [
        (sj.Store(env), "expected a Resource"),
        ([sj.Resource(env)], "one resource"),
        (sj.Facility(env, discipline="ps"), "nobody can hold"),
        (sj.Facility(env, discipline="sjf"), "priority="),
    ]:
        with pytest.raises((TypeError, ValueError), match=words):
            T.visit_batch(tool, 1)


def test_a_gap_is_no_skill(env):
    path = T.visit_batch(sj.Pool(env, [sj.Member("a", skills=["x"])]), 1, skill=sj.this["skill"])
    with pytest.raises(ValueError, match="missing"):
        finishes(env, path, [0], skill=[None])


def test_a_gap_is_no_family():
    env = sj.Environment()
    with pytest.raises(ValueError, match="missing"):
        finishes(env, T.visit_batch(sj.Resource(env), 1, by="family"), [0], family=[None])


class CountingQueue(Queue):
    def __init__(self, looks):
        self.requests, self.looks = [], looks
        self.push, self.remove = self.requests.append, self.requests.remove

    def __iter__(self):
        for request in self.requests:
            self.looks.append(request)
            yield request


class Counting(sj.Discipline):
    """Serves in order of arrival, and lists each request that its queue is asked for."""

    def __init__(self, by_rank=False):
        self.looks, self.by_rank = [], by_rank

    def queue(self, resource):
        return CountingQueue(self.looks)


@pytest.mark.parametrize("kind", KINDS)
def test_the_work_of_forming_loads_grows_only_with_the_lots(env, kind):
    discipline = Counting()
    path = T.visit_batch(kind(env, 2, discipline=discipline), 1, most=2)
    assert max(finishes(env, path, [0] * 400)) == 100
    assert len(discipline.looks) < 40 * 400


@pytest.mark.parametrize("kind", KINDS)
def test_forming_a_load_does_not_look_at_families_that_are_incomplete(env, kind):
    discipline = Counting(by_rank=True)
    path = T.visit_batch(kind(env, 2, discipline=discipline), 1, least=2, by="order")
    ends = finishes(env, path, range(300), order=[*range(150), *reversed(range(150))])
    assert ends == [*range(300, 150, -1), *range(151, 301)]
    assert len(discipline.looks) < 20 * 300


@pytest.mark.parametrize("seed", range(4))
def test_an_index_of_families_forms_the_loads_that_a_scan_does(seed):
    def ends(discipline):
        env = sj.Environment(seed=seed)
        oven, wait = sj.Resource(env, 2, discipline=discipline), sj.Choice([2, 6, 30])
        lot = T.visit_batch(oven, 3, least=3, most=4, by="family", timeout=wait, patience=12)
        path = T.set_attribute("family", sj.Choice(range(6)))
        path = path.branch([0.1, 0.9], T.visit(oven, 1), lot)
        return finishes(env, path, [number // 2 for number in range(80)])

    assert ends("fcfs") == ends(Counting())


@pytest.mark.parametrize(
    ("task", "ends"),
    [
        (lambda n, fitter: T.visit(fitter, 1).timeout(sj.Constant(9)), [10, 10]),
        (lambda n, fitter: T.visit(fitter, 1).timeout(9 + n), [10, 21]),
        (lambda n, fitter: T.visit(sj.Resource(fitter.env), 10), [10, 20]),
        (lambda n, fitter: lambda load: 10, [10, 10]),
        (lambda n, fitter: lambda load: 10 + n, [10, 21]),
        (lambda n, fitter: lambda load, more=n: 10 + more, [10, 21]),
        (lambda n, fitter: sj.this.index.map([lambda load: 10 + n]), [10, 21]),
        (lambda n, fitter: sj.Empirical([10] * 99), [10, 10]),
        (lambda n, fitter: sj.Choice([*range(9), 10 + n], weights=[0] * 9 + [1]), [10, 21]),
        (lambda n, fitter: sj.Constant(sj.this.index + 5).scaled(2), [10, 10]),
        (lambda n, fitter: sj.Constant(sj.this.index + 5 + n).scaled(2), [10, 22]),
    ],
)
def test_steps_share_a_load_just_if_their_tasks_are_written_alike(env, task, ends):
    oven, fitter, found = sj.Resource(env), sj.Resource(env), []
    for n in range(2):
        bake = T.visit_batch(oven, task(n, fitter), most=2, together=lambda lots: True)
        sj.Source(env, bake.call(lambda lot: found.append(lot.now)), at=[0])
    env.run()
    assert found == ends


def test_every_lot_of_a_load_has_a_stay_so_far(env):
    oven = sj.Resource(env)
    sj.Source(env, T.visit_batch(oven, 30, least=3, most=3), at=[0, 1, 2, 3])
    env.run(10)
    assert oven.times_so_far() == {"wait": [7], "sojourn": [10, 9, 8, 7]}


def test_a_time_that_differs_between_the_lots_of_a_load_is_explained(env):
    bake = T.visit_batch(sj.Resource(env), sj.this["time"])
    sj.Source(env, bake, at=[0, 0], table={"time": [3, 9]})
    with pytest.raises(KeyError, match="same in all its members"):
        env.run()
