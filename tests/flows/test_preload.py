"""Customers who are there as a run starts."""

from datetime import datetime, timedelta
from statistics import fmean

import pytest

import sojourn as sj
from sojourn import this

T = sj.Trajectory()


def exits(env, source, until=None):
    """Run, and return when each entity left, by its attribute ``who``."""
    left = {}

    class Exits(sj.Observer):
        def entity_left(self, entity):
            outcome = entity.outcome
            left[entity["who"]] = env.now if outcome == "finished" else (outcome, env.now)

    env.observe(Exits())
    env.run(until)
    return left


def as_process(env, bed):
    def patient(elapsed=0):
        with bed.request() as request:
            yield request
            yield env.timeout(sj.remaining(env, 5, elapsed))

    return patient


BODIES = {
    "visit": lambda env, bed: T.visit(bed, 5).tag("bed"),
    "tagged seize": lambda env, bed: T.timeout(9).seize(bed).tag("bed").timeout(5).release(bed),
    "tagged timeout": lambda env, bed: T.seize(bed).timeout(5).tag("bed").release(bed),
    "function": lambda env, bed: T.visit(lambda: bed, lambda: 5).tag("bed"),
    "selected": lambda env, bed: T.select([bed]).visit_selected(5).tag("bed"),
    "any": lambda env, bed: T.visit_any([bed], 5).tag("bed"),
    "all": lambda env, bed: T.visit([bed, sj.Resource(env)], 5).tag("bed"),
    "line": lambda env, bed: T.interleave([bed, sj.Resource(env)], [5, 0]).tag("bed"),
    "branch": lambda env, bed: T.branch([1, 0], T, T.visit(bed, 5).tag("bed")),
    "seize in a branch": lambda env, bed: (
        T.branch([1, 0], T.seize(bed), T.seize(bed).tag("bed")).timeout(5).release(bed)
    ),
    "attribute": lambda env, bed: T.set_attribute("x", 5).visit(bed, this["x"]).tag("bed"),
    "process": as_process,
}
KINDS = {"resource": sj.Resource, "facility": sj.Facility, "pool": sj.Pool}
CASES = [("resource", each) for each in BODIES] + [
    (kind, body) for kind in ("facility", "pool") for body in ("visit", "function", "selected")
]


@pytest.mark.parametrize(("kind", "body"), CASES)
def test_one_who_has_waited_4_for_a_bed_with_2_days_left_makes_one_wait_of_6(env, kind, body):
    bed = KINDS[kind](env, ["a"] if kind == "pool" else 1, name="bed")
    patients = sj.Source(env, BODIES[body](env, bed))
    patients.preload("bed", waited=[4])
    patients.preload("bed", elapsed=[3])
    soon, days, log = bed.stats.within(7), bed.stats.by_time(100), sj.EventLog(env, bed)
    short, own_days = patients.stats.within(10), patients.stats.by_time(100)
    env.run(1)
    assert (bed.stats.in_system.min, patients.stats.in_system.min) == (2, 2)
    env.run()
    assert env.now == 7
    for stats in (bed.stats, days[0]):
        assert (stats.wait.count, stats.wait.mean, stats.sojourn.mean) == (1, 6, 8)
    for stats in (patients.stats, own_days[0]):
        assert (stats.arrived.count, stats.finished.count, stats.sojourn.max) == (0, 2, 11)
    assert (soon.count, soon.mean, short.mean) == (1, 1, 0.5)
    assert [(v.arrived, v.started, v.ended) for v in log] == [(-3, -3, 2), (-4, 2, 7)]


def test_the_longest_wait_goes_first_over_all_sources_and_ahead_of_newcomers(env):
    bed = sj.Resource(env)
    route = T.visit(bed, 1).tag("bed")
    route.start(env, who="new")
    one, other = sj.Source(env, route), sj.Source(env, route)
    one.preload("bed", waited="days", table={"days": [1, 5], "who": ["c", "a"]})
    other.preload("bed", waited=[3], table={"who": ["b"]})
    assert exits(env, one) == {"a": 1, "b": 2, "c": 3, "new": 4}


def test_priorities_rank_the_queue(env):
    source = sj.Source(env, T.visit(sj.Resource(env), 2).tag("bed"))
    table = {"who": [*"abc"], "in": [1, None, None], "wait": [None, 9, 1], "rank": [0, 2, 1]}
    source.preload("bed", elapsed="in", waited="Wait ", priority="rank", table=table)
    assert exits(env, source) == {"a": 1, "c": 3, "b": 5}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("discipline", [None, "preemptive"])
def test_a_free_unit_goes_to_the_most_urgent_and_not_to_the_longest_wait(env, kind, discipline):
    options = {"discipline": discipline, "queue_size": 2}
    beds = KINDS[kind](env, [*"xy"] if kind == "pool" else 2, **options)
    source = sj.Source(env, T.visit(beds, 4).tag("bed"))
    table = {"who": [*"abcd"], "in": [1, None, None, None], "wait": [None, 9, 5, 1]}
    source.preload("bed", elapsed="in", waited="wait", priority=[0, 3, 2, 1], table=table)
    assert exits(env, source) == {"a": 3, "d": 4, "c": 7, "b": 8}
    assert (beds.stats.preempted.count, beds.stats.utilization.mean) == (0, 15 / 16)


def test_a_free_unit_goes_by_the_discipline_and_by_a_process_s_priority(env):
    source = sj.Source(env, T.visit(sj.Facility(env, discipline="sjf"), this["n"]).tag("job"))
    source.preload("job", waited=[9, 1], table={"who": [*"ab"], "n": [5, 2]})
    bed, served = sj.Resource(env, name="bed"), []

    def patient(rank):
        with bed.request(priority=rank) as request:
            yield request
            served.append(rank)

    sj.Source(env, patient).preload("bed", waited=[9, 1], table={"Rank ": [2, 1]})
    assert (exits(env, source), served) == ({"b": 2, "a": 7}, [1, 2])


def test_those_who_wait_for_several_resources_get_them_by_priority(env):
    source = sj.Source(env, T.visit([sj.Resource(env), sj.Resource(env, 2)], 1).tag("both"))
    source.preload("both", waited=[9, 1], priority=[2, 1], table={"who": [*"ab"]})
    assert exits(env, source) == {"b": 1, "a": 2}


def test_a_free_vehicle_takes_the_most_urgent_load(env):
    vans = sj.Vehicles(env, places=["a"], distances={"a": 0, "b": 10}, speed=10)
    source = sj.Source(env, T.move(vans, "a", "b").tag("van"))
    source.preload("van", waited=[9, 1], priority=[2, 1], table={"who": [*"ab"]})
    assert exits(env, source) == {"b": 1, "a": 3}


def test_a_priority_that_is_given_stands_over_an_earlier_step(env):
    source = sj.Source(env, T.set_prioritization(5).visit(sj.Resource(env), 2).tag("bed"))
    source.preload("bed", elapsed=[1], table={"who": ["a"]})
    source.preload("bed", waited=[9, 1], priority=[2, 1], table={"who": [*"bc"]})
    assert exits(env, source) == {"a": 1, "c": 3, "b": 5}


def test_a_priority_that_an_earlier_branch_sets_must_be_given(env):
    triage = T.branch([0.5, 0.5], T.set_prioritization(1), T.set_prioritization(2))
    stay = T.visit(sj.Resource(env), 2).tag("bed")
    with pytest.raises(TypeError, match="preload needs priority="):
        sj.Source(env, triage + stay).preload("bed", waited=[1])
    source = sj.Source(env, triage + stay)
    source.preload("bed", waited=[9], priority=2, table={"who": ["a"]})
    sj.Source(env, triage.set_prioritization(1) + stay).preload("bed", waited=1, table={"who": [0]})
    assert exits(env, source) == {0: 2, "a": 4}


def test_a_column_is_an_attribute_however_it_is_spelt_and_a_step_fills_its_gaps(env):
    source = sj.Source(env, T.set_attribute("needs", 3).timeout(this["needs"]).tag("job"))
    source.preload("job", elapsed=[1, 1], table={"who": [*"ab"], " Needs": [8, None]})
    assert exits(env, source) == {"a": 7, "b": 2}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("stop", [{"at": [0], "repair": 3}, {"during": sj.Schedule({0: 1, 3: 0})}])
@pytest.mark.parametrize(
    ("elapsed", "interrupt", "ends"),
    [([4], True, [1]), ([4, 3], True, [1, 5]), ([4, 3], False, [1, 2])],
)
@pytest.mark.parametrize("stop_first", [False, True])
def test_only_a_job_with_no_other_unit_is_held_up_by_a_stop_at_the_start(
    env, kind, stop, elapsed, interrupt, ends, stop_first
):
    press = KINDS[kind](env, [sj.Member("x"), sj.Member("y")] if kind == "pool" else 2)
    source = sj.Source(env, T.visit(press, 5).tag("press"))
    calls = [
        lambda: source.preload("press", elapsed=elapsed, table={"who": [*range(len(elapsed))]}),
        lambda: sj.Downtime(press, units=[0], interrupt=interrupt, **stop),
    ]
    for call in calls[:: -1 if stop_first else 1]:
        call()
    assert [*exits(env, source, 9).values()] == ends
    assert (press.stats.wait.count, press.stats.queue_length.max) == (0, 0)


def test_those_at_a_later_step_hold_what_they_seized_on_the_way(env):
    desk, room, doctor = sj.Resource(env), sj.Resource(env, 2), sj.Resource(env)
    route = T.visit(desk, 1).seize(room).tag("room").visit(doctor, 4).tag("doctor").release(room)
    source = sj.Source(env, route)
    source.preload("room", waited=[9], table={"who": ["c"]})
    source.preload("doctor", elapsed=[1, None], waited=[None, 2], table={"who": [*"ab"]})
    assert exits(env, source) == {"a": 3, "b": 7, "c": 11}
    assert (desk.stats.served, room.stats.wait.count, room.stats.wait.mean) == (0, 1, 12)


#: Steps before the tag, and the units of three resources that an entity holds after them.
HISTORIES = {
    "alternatives": (lambda a, b, c: T.interleave([a, [b, c]], 9), [0, 0, 0]),
    "first alternatives": (lambda a, b, c: T.interleave([[a, b], c], 9), [0, 0, 0]),
    "seize in a stage": (lambda a, b, c: T.interleave([a, lambda: b], [9, T.seize(c)]), [0, 0, 1]),
    "held through a line": (lambda a, b, c: T.seize([a, b]).interleave([a, b], 9), [1, 1, 0]),
    "released apart": (lambda a, b, c: T.seize([a, b, c]).release(a).release(b), [0, 0, 1]),
    "released as one": (lambda a, b, c: T.seize(a).seize(b).release([a, b]), [0, 0, 0]),
    "delayed release": (lambda a, b, c: T.seize([a, b]).delayed_release(a, 1), [0, 1, 0]),
    "all of one": (lambda a, b, c: T.seize([a, b]).release_all(a), [0, 1, 0]),
    "a part": (lambda a, b, c: T.seize({a: 3, b: 2}).seize(a).release({a: 2, b: 1}), [2, 1, 0]),
    "visit inside": (lambda a, b, c: T.seize(a).visit(a, 1, amount=lambda: 2), [1, 0, 0]),
    "step by name": (lambda a, b, c: T.step("seize", a).step("visit", b, 1), [1, 0, 0]),
    "long ago": (lambda a, b, c: T.seize(a) + T.timeout(0) * 1001, [1, 0, 0]),
    "others leave": (lambda a, b, c: T.seize(a).branch([1, 0], T, T.release(a).leave()), [1, 0, 0]),
}


@pytest.mark.parametrize("history", HISTORIES)
def test_an_entity_holds_just_what_the_earlier_steps_have_left_it(env, history):
    (steps, held), resources = HISTORIES[history], [sj.Resource(env, 4) for _ in range(3)]
    sj.Source(env, steps(*resources).timeout(5).tag("x").release_all()).preload("x", elapsed=[1])
    env.run()
    assert [each.stats.busy.area for each in resources] == [4 * units for units in held]
    assert [each.stats.served.count for each in resources] == [bool(units) for units in held]


@pytest.mark.parametrize(
    ("path", "words"),
    [
        (lambda a, b, x: T.clone(2, x), r"inside step 0, clone\(2\), where an entity cannot start"),
        (lambda a, b, x: T.visit_batch(a, x), "inside step 0, visit_batch"),
        (lambda a, b, x: T.visit_batch(a, 1).tag("x"), "a load that is under way. For its queue"),
        (lambda a, b, x: T.interleave([a, b], [1, x]), "only the first stage can start"),
        (lambda a, b, x: T.interleave([a, [a, b]], [1, x]), "inside a stage of an interleave"),
        (lambda a, b, x: T.interleave([a, [a, b]], 1).tag("x"), "interleave with alternatives"),
        (lambda a, b, x: T.do_parallel(T.seize(a), T) + x, "depends on its way"),
        (lambda a, b, x: T.seize(a).branch([1, 0], T, T.release_all()) + x, "depends on its way"),
        (
            lambda a, b, x: T.move(sj.Conveyor(a.env, {0: 0, 1: 9}, speed=1), 0, 1).tag("x"),
            "a move that is under way",
        ),
    ],
)
def test_a_place_where_no_entity_can_start_is_refused_at_the_call(env, path, words):
    source = sj.Source(env, path(sj.Resource(env), sj.Resource(env), T.timeout(5).tag("x")))
    with pytest.raises(ValueError, match=words):
        source.preload("x", elapsed=[1])


@pytest.mark.parametrize("by_step", [False, True])
def test_a_patience_is_partly_used_up(env, by_step):
    bed = sj.Resource(env)
    route = T.visit(bed, 9, patience=5).tag("bed")
    if by_step:
        route = T.renege_in(5).seize(bed).tag("bed").renege_abort().timeout(9).release(bed)
    source = sj.Source(env, route)
    source.preload("bed", elapsed=[1, None], waited=[None, 3], table={"who": [*"ab"]})
    assert exits(env, source) == {"a": 8, "b": ("reneged", 2)}


def test_a_breakdown_pauses_one_in_service_who_needs_no_set_up(env):
    press = sj.Facility(env, setup=sj.Changeover(after_idle=100))
    sj.Downtime(press, at=[1], repair=4)
    source = sj.Source(env, T.visit(press, 5).tag("press"))
    source.preload("press", elapsed=[3], table={"who": ["a"]})
    assert exits(env, source) == {"a": 6}


@pytest.mark.parametrize("kind", [sj.Resource, sj.Facility])
@pytest.mark.parametrize(("policy", "end"), [("resume", 6), ("restart", 10), ("redraw", 10)])
def test_work_that_begins_again_is_the_whole_of_it(env, kind, policy, end):
    press = kind(env)
    sj.Downtime(press, at=[1], repair=4)
    source = sj.Source(env, T.visit(press, 5, on_preempt=policy).tag("press"))
    source.preload("press", elapsed=[3], table={"who": ["a"]})
    assert exits(env, source) == {"a": end}


def test_a_fast_member_has_done_more_of_the_work(env):
    staff = sj.Pool(env, [sj.Member("ann", speed=2)])
    source = sj.Source(env, T.visit(staff, 10).tag("job"))
    source.preload("job", elapsed=[3], table={"who": ["a"]})
    assert exits(env, source) == {"a": 2}


def test_shared_servers_take_any_number(env):
    source = sj.Source(env, T.visit(sj.Facility(env, discipline="ps"), 4).tag("cpu"))
    source.preload("cpu", elapsed=[3, 1], table={"who": [*"ab"]})
    assert exits(env, source) == {"a": 2, "b": 4}


def test_a_step_with_no_resource_and_a_rollback_to_it(env):
    source = sj.Source(env, T.timeout(5).tag("home").batch(2).tag("bus").rollback("home", 1))
    source.preload("home", elapsed=[4], table={"who": ["a"]})
    source.preload("bus", waited=[4], table={"who": ["b"]})
    env.run(5.5)
    assert source.times_so_far() == {"sojourn": [9.5, 9.5]}
    assert env.peek() == 6


@pytest.mark.parametrize("patience", [None, 9])
def test_lots_that_wait_for_a_batch_tool_have_used_up_some_of_its_timeout(env, patience):
    oven = sj.Resource(env)
    route = T.visit_batch(oven, 10, most=3, timeout=5, patience=patience).tag("oven")
    source = sj.Source(env, route)
    source.preload("oven", waited=[1, 3], table={"who": [*"ab"]})
    assert exits(env, source) == {"a": 12, "b": 12}
    assert (oven.stats.wait.count, oven.stats.wait.mean) == (2, 4)


def test_those_who_wait_for_a_vehicle_or_a_partner(env):
    vans = sj.Vehicles(env, places=["a"], distances={"a": 0, "b": 10}, speed=10)
    source = sj.Source(env, T.move(vans, "a", "b").tag("van").match(2).tag("pair"))
    source.preload("van", waited=[4], table={"who": ["a"]})
    source.preload("pair", waited=[2], table={"who": ["b"]})
    assert exits(env, source) == {"a": 1, "b": 1}
    assert vans.stats.wait.mean == 4


def test_a_long_stay_makes_the_slow_kind_likelier(env):
    """Half stay up to 2 and half up to 10. After 1, 9 in 14 are slow; they have 4.5 left."""
    stays = {"quick": sj.Uniform(low=0, high=2), "slow": sj.Uniform(low=0, high=10)}
    route = T.set_attribute("kind", sj.Choice([*stays])).timeout(this["kind"].map(stays))
    source = sj.Source(env, route.tag("stay"))
    kinds = source.stats.by("kind")
    source.preload("stay", elapsed=[1] * 1000)
    env.run()
    assert kinds["slow"].finished.count / 1000 == pytest.approx(9 / 14, abs=0.045)
    assert kinds["slow"].sojourn.mean == pytest.approx(5.5, abs=0.3)


def test_a_known_kind_has_its_own_distribution_however_far_out(env):
    stays = {"a": sj.Exponential(mean=1), "b": sj.Exponential(mean=3)}
    route = T.set_attribute("kind", sj.Choice([*stays])).timeout(this["kind"].map(stays))
    source = sj.Source(env, route.tag("stay"))
    source.preload("stay", elapsed=[90] * 300, table={"kind": ["b"] * 300})
    env.run()
    assert source.stats.sojourn.mean == pytest.approx(93, abs=0.5)


def test_an_attribute_that_decided_the_way_is_not_drawn_against_it(env):
    bed, either = sj.Resource(env, 50), sj.Bernoulli(p=0.5)
    route = T.set_attribute("urgent", either).set_attribute("needs", sj.Constant(5))
    route = route.branch_if(this["urgent"] == 1, T.seize(bed).tag("urgent"), T.seize(bed))
    source = sj.Source(env, route.timeout(this["needs"]).release(bed))
    groups = source.stats.by("urgent")
    source.preload("urgent", elapsed=[3] * 50)
    env.run()
    assert (env.now, [*groups]) == (2, [None])


def test_times_may_be_durations_or_dates():
    env = sj.Environment(unit="hours", start=datetime(2030, 1, 2))
    source = sj.Source(env, T.timeout(timedelta(days=2)).tag("stay"))
    source.preload(
        "stay", elapsed=[timedelta(hours=6), datetime(2030, 1, 1)], table={"who": [1, 2]}
    )
    assert exits(env, source) == {1: 42, 2: 24}


def test_one_who_will_miss_a_target_counts_once_it_has(env):
    bed = sj.Resource(env)
    soon = bed.stats.within(5)
    sj.Source(env, T.visit(bed, 99).tag("bed")).preload("bed", elapsed=[0.5], waited=[4, 1])
    env.run(2)
    assert (soon.count, soon.mean) == (1, 0)


def test_a_process_is_told_its_step_its_wait_and_its_row(env):
    ward, rehab, left = sj.Resource(env, name="ward"), sj.Resource(env, name="rehab"), {}

    def patient(who, step="ward", elapsed=0, waited=0):
        for place in [ward, rehab][step == "rehab" :]:
            with place.request(patience=sj.remaining(env, 6, waited)) as request:
                left[who] = None
                yield request
                yield env.timeout(sj.remaining(env, 8, elapsed))
            elapsed = waited = 0
        left[who] = env.now

    source = sj.Source(env, patient, catch=sj.Reneged)
    source.preload("rehab", elapsed=[5, None], waited=[None, 4], table={"who": [*"ab"]})
    source.preload("ward", elapsed=[1], table={"who": ["c"]})
    env.run()
    assert left == {"a": 3, "b": None, "c": 15}
    assert fmean([rehab.stats.time_to_renege.mean, source.stats.time_to_leave.mean]) == 6


@pytest.mark.parametrize(
    ("tag", "options", "error", "words"),
    [
        ("wrad", {"elapsed": [1]}, LookupError, "no step is tagged 'wrad'. Did you mean 'ward'"),
        ("ward", {}, TypeError, "needs elapsed="),
        ("ward", {"elapsed": [1, -2]}, ValueError, "position 1: the time must be finite, and 0"),
        ("ward", {"waited": [float("nan")]}, ValueError, "position 0 has no time"),
        ("ward", {"elapsed": [True]}, TypeError, "a length of time or a date, not True"),
        ("ward", {"elapsed": ["long"]}, TypeError, "elapsed=, at position 0"),
        ("ward", {"elapsed": [1, 2, 3]}, ValueError, "3 would be in service at 'ward', whose cap"),
        ("ward", {"waited": [1] * 6}, ValueError, "6 would wait at 'ward', whose queue_size is 3"),
        ("ward", {"elapsed": "days"}, TypeError, "no table="),
        ("ward", {"elapsed": [1], "table": {"x": [1, 2]}}, ValueError, "1 values for the table's"),
        ("ward", {"elapsed": [1], "waited": [1], "table": {"x": [1]}}, ValueError, "two times"),
        ("ward", {"elapsed": [1], "priority": [1, 2]}, ValueError, "2 values for 1 customers"),
        ("home", {"waited": [1]}, ValueError, "has no queue"),
        ("note", {"elapsed": [1]}, ValueError, "has no duration"),
        ("twice", {"elapsed": [1]}, ValueError, "tags both"),
        ("inner", {"elapsed": [1]}, ValueError, "where an entity cannot start"),
        ("held", {"elapsed": [1]}, ValueError, "depends on its way"),
    ],
)
def test_bad_input_is_an_error_at_the_call_and_adds_nobody(env, tag, options, error, words):
    ward = sj.Resource(env, 2, queue_size=3, name="ward")
    route = T.visit(ward, 1).tag("ward").timeout(1).tag("home") + T.timeout(1).tag("twice") * 2
    route = route.do_parallel(T.timeout(1).tag("inner")).branch([0.5, 0.5], T, T.seize(ward))
    source = sj.Source(env, route.timeout(1).tag("held").release_all().log("x").tag("note"))
    with pytest.raises(error, match=words):
        source.preload(tag, **options)
    env.run()
    assert source.count == 0


def test_units_are_counted_over_calls_and_sources(env):
    route = T.visit(sj.Resource(env, 3), 1, amount=2).tag("bed")
    sj.Source(env, route).preload("bed", elapsed=[0])
    with pytest.raises(ValueError, match="4 would be in service"):
        sj.Source(env, route).preload("bed", elapsed=[0])


def test_a_resource_that_is_chosen_is_checked_as_the_run_starts(env):
    bed = sj.Resource(env, name="bed")
    sj.Source(env, T.visit(lambda: bed, 1).tag("bed")).preload("bed", elapsed=[0, 0])
    with pytest.raises(ValueError, match="in service at 'bed', which has no unit free"):
        env.run()


def test_it_is_too_late_once_customers_have_come(env):
    source = sj.Source(env, T.timeout(5).tag("stay"), every=1)
    env.run(3)
    with pytest.raises(RuntimeError, match="before anyone has come"):
        source.preload("stay", elapsed=[1])


def test_a_process_that_cannot_know_how_far_it_has_come_is_refused(env):
    bed = sj.Resource(env, name="bed")
    sj.Resource(env, name="desk")

    def patient():
        yield bed.request(patience=3)

    source = sj.Source(env, patient)
    with pytest.raises(TypeError, match="Give it a parameter elapsed=0"):
        source.preload("bed", elapsed=[1])
    with pytest.raises(LookupError, match="none is named 'bde'"):
        source.preload("bde", waited=[1])
    with pytest.raises(TypeError, match=r"columns \['age'\], which patient cannot take"):
        source.preload("bed", waited=[1], table={"age": [80]})
    source.preload("bed", waited=[1])
    with pytest.raises(TypeError, match="Give it a parameter waited=0"):
        env.run()


def test_a_process_that_goes_elsewhere_first_is_refused(env):
    sj.Resource(env, name="bed")

    def patient(elapsed=0):
        yield env.timeout(1)

    sj.Source(env, patient).preload("bed", elapsed=[1])
    with pytest.raises(ValueError, match="did not ask for it straight away"):
        env.run()


@pytest.mark.slow
@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_a_frame_with_blank_cells_and_rows(env, library):
    table = {"who": ["a", None, "b"], " In bed ": [3.0, None, None], "waited": [None, None, 4.0]}
    source = sj.Source(env, T.visit(sj.Resource(env), 5).tag("bed"))
    frame = pytest.importorskip(library).DataFrame(table)
    source.preload("bed", elapsed="in bed", waited="waited", table=frame)
    assert exits(env, source) == {"a": 2, "b": 7}


@pytest.mark.parametrize("name", [None, "van"])
def test_those_who_wait_for_a_batch_have_used_up_some_of_its_timeout(env, name):
    """The first batch leaves 5 after the oldest came, with a newcomer. The next has all 5."""
    route = T.batch(9, timeout=5, name=name).tag("van").separate()
    source = sj.Source(env, route, at=[1, 3], table={"who": [*"cd"]})
    source.preload("van", waited=[1, 3], table={"who": [*"ab"]})
    assert exits(env, source) == {"a": 2, "b": 2, "c": 2, "d": 8}


def test_those_in_service_at_the_first_free_of_several_take_one_each(env):
    ward, annex = sj.Resource(env), sj.Resource(env)
    patients = sj.Source(env, T.visit_any([ward, annex], 10).tag("bed"))
    patients.preload("bed", table={"who": ["a", "b"]}, elapsed=[3, 5])
    patients.preload("bed", table={"who": ["c"]}, waited=[9])
    assert exits(env, patients) == {"b": 5, "a": 7, "c": 15}
    assert ward.stats.wait.sum + annex.stats.wait.sum == 14


def with_two_resources(env, ask):
    room, nurse = sj.Resource(env, name="room"), sj.Resource(env, name="nurse")

    def patient(elapsed=0):
        with ask([room, nurse]) as request:
            yield request
            yield env.timeout(sj.remaining(env, 10, elapsed))

    return sj.Source(env, patient), room, nurse


@pytest.mark.parametrize("tag", ["room", "nurse"])
def test_a_process_has_waited_for_all_the_parts_of_its_request(env, tag):
    patients, room, nurse = with_two_resources(env, sj.request_all)
    patients.preload(tag, elapsed=[3], waited=[2])
    env.run()
    assert (env.now, room.stats.wait.mean, nurse.stats.wait.mean) == (17, 9, 9)


def test_a_process_that_asks_for_any_must_get_the_one_that_it_is_preloaded_at(env):
    patients, room, nurse = with_two_resources(env, sj.request_any)
    patients.preload("room", elapsed=[4])
    patients.preload("nurse", elapsed=[3], waited=[2])
    env.run()
    assert (env.now, room.stats.wait.mean, nurse.stats.sojourn.mean) == (16, 8, 10)

    other = sj.Environment()
    with_two_resources(other, sj.request_any)[0].preload("nurse", elapsed=[3])
    with pytest.raises(ValueError, match="preloaded at 'nurse'"):
        other.run()


@pytest.mark.parametrize("has_target", [False, True])
def test_a_stay_in_a_population_includes_the_time_before_the_start(env, has_target):
    bed, inside = sj.Resource(env, name="bed"), sj.Population(env)
    short = inside.stats.within(18) if has_target else None

    def patient(elapsed=0):
        with inside.stay(), bed.request() as request:
            yield request
            yield env.timeout(sj.remaining(env, 10, elapsed))

    sj.Source(env, patient, at=[20]).preload("bed", elapsed=[3], waited=[2])
    env.run()
    assert inside.stats.sojourn.sum == 10 + 19 + 10
    assert short is None or (short.sum, short.count) == (2, 3)


@pytest.mark.parametrize("kind", KINDS)
def test_service_before_the_start_is_activity_in_each_entity_log(env, kind):
    logs = sj.EntityLog(env), sj.EntityLog(env)
    bed = KINDS[kind](env, ["a"] if kind == "pool" else 1)
    sj.Source(env, T.visit(bed, 10).tag("bed")).preload("bed", elapsed=[3], waited=[2])
    env.run()
    for log in logs:
        assert [(x.arrived, x.ended, x.activity) for x in log] == [(-3, 7, 10), (-2, 17, 10)]


RANKED = {
    "visit": lambda bed: T.visit(bed, 2, priority=5).tag("bed"),
    "attribute": lambda bed: T.set_attribute("p", 5).visit(bed, 2, priority=this["p"]).tag("bed"),
    "timeout": lambda bed: T.seize(bed, priority=5).timeout(2).tag("bed").release(bed),
    "all": lambda bed: T.visit([bed], 2, priority=5).tag("bed"),
}


@pytest.mark.parametrize("body", RANKED)
def test_a_priority_that_is_given_stands_over_that_of_the_tagged_step(env, body):
    bed = sj.Resource(env, discipline="preemptive")
    source = sj.Source(env, RANKED[body](bed))
    source.preload("bed", elapsed=[1], priority=0, table={"who": ["a"]})
    source.preload("bed", waited=[9, 1], priority="p", table={"who": [*"bc"], "p": [2, 1]})
    assert exits(env, source) == {"a": 1, "c": 3, "b": 5}


def test_a_column_of_priorities_is_an_attribute_too(env):
    source = sj.Source(env, T.visit(sj.Resource(env), 2).tag("bed").timeout(this["p"]))
    source.preload("bed", waited=[9], priority="p", table={"who": ["a"], "p": [3]})
    assert exits(env, source) == {"a": 5}


def test_a_lease_that_lasts_through_several_timeouts_needs_the_tag_of_one(env):
    bed = sj.Resource(env)
    source = sj.Source(env, T.seize(bed).tag("bed").timeout(2).timeout(8).tag("late").release(bed))
    with pytest.raises(ValueError, match="several steps take time"):
        source.preload("bed", elapsed=[3])
    source.preload("late", elapsed=[1], table={"who": ["a"]})
    source.preload("bed", waited=[1], table={"who": ["b"]})
    assert exits(env, source) == {"a": 7, "b": 17}


def test_a_refusal_for_want_of_a_skill_names_two_remedies_that_work():
    def run(choose="longest-idle", **options):
        env = sj.Environment()
        members = [sj.Member("ann", skills="x, y"), sj.Member("bob", skills="x")]
        job = T.visit(sj.Pool(env, members, choose=choose), 9, skill=this["needs"], **options)
        source = sj.Source(env, job.tag("job"))
        table = {"who": [*"ab"], "needs": [*"xy"], "has": ["bob", "ann"]}
        source.preload("job", elapsed=[5, 2], table=table)
        return exits(env, source)

    def is_own(entity, member):
        return entity.attributes.get("has", member.name) == member.name

    with pytest.raises(ValueError, match=r"fewest-skills.*filter="):
        run()
    assert run("fewest-skills") == run(filter=is_own) == {"a": 4, "b": 7}
