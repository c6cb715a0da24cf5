"""Routes from a table, and blocking beyond straight lines."""

import io
import random
from datetime import timedelta

import pytest
from tests.flows.plants import finishes

import sojourn as sj

T = sj.Trajectory()
KINDS = [sj.Resource, sj.Facility, lambda env, n=1, **more: sj.Pool(env, range(n), **more)]
ROWS = [
    {"product": "gear", "step": 20, "machine": "mill", "time": 3},
    {"product": "shaft", "step": 10, "machine": "mill", "time": 4},
    {"product": "gear", "step": 10, "machine": "lathe", "time": 1},
    {"product": "gear", "step": 30, "machine": "lathe", "time": 2},
]
SAVED = """\
 Product ,Op No,Operation,Work Centre ,Run time (min)
gear,20,cut,Mill ,3
,,,,
shaft,10,cut,mill,4
gear,10,turn, lathe,1
gear,30,finish,lathe,2
"""


@pytest.fixture
def machines(env):
    return {name: sj.Resource(env, name=name) for name in ("lathe", "mill")}


def gear_and_shaft(env, path):
    return finishes(env, path, [0, 0], product=["gear", "shaft"])


@pytest.mark.parametrize(
    "table",
    [
        ROWS,
        {key: [row[key] for row in ROWS] for key in ROWS[0]},
        {"gear": [("lathe", 1), ("mill", 3), ("lathe", 2)], "shaft": [("mill", 4)]},
    ],
)
def test_each_product_follows_its_steps_in_order(env, machines, table):
    assert gear_and_shaft(env, T.route(table, machines, by="product")) == [9, 4]


@pytest.mark.slow
@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_a_table_as_people_save_it_gives_the_same(env, machines, library):
    table = pytest.importorskip(library).read_csv(io.StringIO(SAVED))
    assert gear_and_shaft(env, T.route(table, [*machines.values()], by="product")) == [9, 4]


def test_rows_with_one_step_are_alternatives_with_their_own_times(env, machines):
    table = {"step": [1, 1], "machine": ["lathe", "mill"], "time": [5, 2]}
    assert finishes(env, T.route(table, machines), [0] * 4) == [5, 2, 4, 6]


def test_a_name_can_stand_for_several_machines_or_for_a_path():
    env = sj.Environment(unit="hours")
    stations = {
        "drill": [sj.Resource(env), sj.Facility(env)],
        "oven": T.visit_batch(sj.Resource(env), sj.this["time"], least=2, by="recipe"),
    }
    table = {"machine": ["drill", "oven"], "time": [timedelta(minutes=30), 4], "recipe": [0, 1]}
    assert finishes(env, T.route(table, stations), [0, 0]) == [4.5, 4.5]


def test_a_path_between_machines_knows_both_ends(env, machines):
    moves = []
    move = T.call(lambda part: moves.append((part["from"], part["to"], part["step"]))).timeout(10)
    assert gear_and_shaft(env, T.route(ROWS, machines, by="product", between=move)) == [26, 4]
    assert moves == [("lathe", "mill", 20), ("mill", "lathe", 30)]


def test_a_route_can_block_and_change_over_by_step(env):
    lathe = sj.Resource(env, setup=sj.Changeover("step", 10), name="lathe")
    mill = sj.Resource(env, queue_size=0, name="mill")
    assert gear_and_shaft(env, T.route(ROWS, [lathe, mill], "product", blocking=True)) == [19, 4]
    assert lathe.stats.blocked.sum == 3


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"machine": "mil"}, "row 0 .* 'mil'.* Did you mean 'mill'"),
        ({"time": None}, "row 0 .* no time"),
        ({"time": "3 min"}, "'3 min' in row 0"),
        ({"time": -1}, "row 0 .* 0 or more"),
        ({"product": None}, "'product' .* missing value in row 0"),
        ({"product": "Gear "}, "'Gear ' and 'gear'"),
        ({"step": 10, "machine": "lathe"}, "row 2 .* repeats"),
    ],
)
def test_a_bad_row_is_refused_by_name(machines, change, words):
    with pytest.raises((LookupError, TypeError, ValueError), match=words):
        T.route([ROWS[0] | change, *ROWS[1:]], machines, by="product")


def test_columns_that_are_missing_or_could_be_read_two_ways_are_refused(machines):
    with pytest.raises(LookupError, match="no column 'kind'"):
        T.route(ROWS, machines, by="kind")
    with pytest.raises(TypeError, match="by='product'"):
        T.route(ROWS, machines)
    with pytest.raises(ValueError, match="Call it 'time'"):
        T.route({"machine": ["mill"], "set-up time": [1], "run time": [2]}, machines)


@pytest.mark.slow
def test_the_test_and_repair_shop_has_its_exact_loads():
    def test(station, mean, sd):
        return station, sj.LogNormal(mean=mean, sd=sd)

    tests = {
        1: [test("T2", 20, 4.1), test("T3", 12, 4.2), test("T2", 18, 4.3), test("T1", 16, 4)],
        2: [test("T3", 12, 4), test("T1", 15, 4)],
        3: [test("T1", 18, 4.2), test("T3", 14, 4.4), test("T1", 12, 4.3)],
        4: [test("T2", 24, 4), test("T3", 30, 4)],
    }
    repairs = {1: (30, 60, 80), 2: (45, 55, 70), 3: (30, 40, 60), 4: (35, 65, 75)}
    plans = {
        plan: [
            ("diagnosis", sj.Exponential(mean=30)),
            *tests[plan],
            ("repair", sj.Triangular(low=low, mode=mode, high=high)),
        ]
        for plan, (low, mode, high) in repairs.items()
    }
    env = sj.Environment(seed=1)
    sizes = {"diagnosis": 2, "T1": 1, "T2": 1, "T3": 1, "repair": 3}
    stations = [sj.Resource(env, size, name=name) for name, size in sizes.items()]
    walk = T.branch_if(sj.this["from"] != "diagnosis", T.timeout(sj.Uniform(low=2, high=4)))
    plan = sj.Choice({1: 0.25, 2: 0.125, 3: 0.375, 4: 0.25})
    path = T.set_attribute("plan", plan).route(plans, stations, by="plan", between=walk)
    parts = sj.Source(env, path, every=sj.Exponential(mean=20))
    env.run(until=1_000_000)
    loads = [station.stats.utilization.mean for station in stations]
    assert loads == pytest.approx([0.75, 0.85625, 0.775, 0.8625, 0.86806], abs=0.015)
    assert stations[0].stats.wait.mean == pytest.approx(38.571, abs=7)
    assert parts.stats.sojourn.mean == pytest.approx(352.5, abs=30)  # As Rossetti gives it.


# Blocking


@pytest.mark.parametrize("kind", KINDS)
def test_a_blocked_part_takes_the_first_alternative_to_have_a_place(env, kind):
    saw = kind(env, states=True)
    slow, fast = kind(env, queue_size=0), kind(env, queue_size=0)
    path = T.interleave([saw, [slow, fast]], [1, {slow: 10, fast: 4}])
    assert finishes(env, path, [0] * 5) == [11, 6, 10, 14, 21]
    assert saw.stats.blocked.sum == saw.stats.states["blocked"].area == 3 + 3


def test_a_part_queues_at_a_machine_that_is_down_only_for_want_of_another_place(env):
    saw, one, two = sj.Resource(env), sj.Resource(env, queue_size=2), sj.Resource(env, queue_size=2)
    sj.Downtime(one, at=0, repair=100)
    assert finishes(env, T.interleave([saw, [one, two]], [1, 10]), [0] * 4) == [11, 21, 31, 110]


def test_alternatives_at_the_start_of_a_line_share_their_queue(env):
    slow, fast, last = sj.Resource(env), sj.Resource(env), sj.Resource(env, queue_size=0)
    path = T.interleave([[slow, fast], last], [{slow: 9, fast: 2}, 1])
    assert finishes(env, path, [0] * 4) == [10, 3, 5, 7]


@pytest.mark.parametrize("kind", KINDS)
def test_a_stage_or_a_whole_line_can_be_an_expression(kind):
    for whole in (False, True):
        env = sj.Environment()
        saw, one, two = kind(env), kind(env, queue_size=0), kind(env, queue_size=0)
        product = sj.this["product"]
        if whole:
            lines = product.map({"a": [saw, one], "b": [saw, two]})
            path = T.interleave(lines, product.map({"a": [1, 5], "b": [1, 2]}))
        else:
            stages = [saw, product.map({"a": one, "b": two})]
            path = T.interleave(stages, [1, product.map({"a": 5, "b": 2})])
        assert finishes(env, path, [0] * 3, product=list("aab")) == [6, 11, 9]
        assert saw.stats.blocked.sum == 4


@pytest.mark.parametrize("kind", KINDS)
def test_a_part_can_come_back_to_a_machine_or_stay_on_it(env, kind):
    lathe, mill = kind(env), kind(env, queue_size=0)
    assert finishes(env, T.interleave([lathe, mill, mill, lathe], [1, 2, 3, 4]), [0, 0]) == [10, 15]
    assert (mill.stats.served.count, lathe.stats.blocked.sum) == (2, 4)


def test_a_facility_on_which_a_part_stays_is_not_busy_while_that_is_paused(env):
    mill, pallet = sj.Facility(env, states=True), sj.Resource(env)
    sj.Downtime(pallet, at=3, repair=2)
    assert finishes(env, T.seize(pallet).interleave([mill, mill], 2).release(pallet), [0]) == [6]
    assert mill.stats.states["busy"].area == 4


def test_a_circle_of_blocked_parts_is_reported_only_if_no_alternative_can_come_free(env):
    saw, one, two = (sj.Resource(env, queue_size=0) for _ in range(3))
    sj.Source(env, T.visit(two, 20), at=[0])
    sj.Source(env, T.interleave([saw, [one, two], saw], [1, 5, 1]), at=[0, 2, 30, 32, 34])
    env.run(until=10)
    assert not env.diagnose().cycles
    with pytest.warns(sj.DeadlockWarning):
        env.run()


def test_a_blocked_part_that_gives_up_leaves_every_alternative(env):
    saw, one, two = sj.Resource(env), sj.Resource(env, queue_size=0), sj.Resource(env, queue_size=0)
    path = T.renege_in(sj.this["limit"]).interleave([saw, [one, two]], [1, 10])
    assert finishes(env, path, [0] * 4, limit=[99, 99, 5, 99]) == [11, 12, None, 21]


@pytest.mark.parametrize("seed", range(4))
def test_a_line_of_expressions_does_as_a_fixed_line_does(seed):
    def run(stage):
        env, draw = sj.Environment(), random.Random(seed)
        line = [KINDS[draw.randrange(3)](env, draw.randint(1, 2), queue_size=n) for n in (50, 0, 1)]
        sj.Downtime(line[seed % 3], after=5.3, repair=1.1)
        times = [[draw.random() for _ in line] for _ in range(40)]
        path = T.interleave([*map(stage, line)], [sj.this["times"][n] for n in range(3)])
        return finishes(env, path, [0] * 40, times=times), line[0].stats.blocked.sum

    assert run(lambda machine: lambda: machine) == run(lambda machine: machine)


@pytest.mark.slow
@pytest.mark.parametrize("stage", [lambda machine: machine, lambda machine: lambda: machine])
def test_two_stations_with_one_place_between_agree_with_their_markov_chain(stage):
    env = sj.Environment(seed=1)
    line = [sj.Resource(env), stage(sj.Resource(env, queue_size=1))]
    path = T.interleave(line, [sj.Exponential(mean=0.7), sj.Exponential(mean=0.9)])
    parts = sj.Source(env, path, every=sj.Exponential(mean=2))
    env.run(until=150_000)
    assert parts.stats.sojourn.mean == pytest.approx(2.80227, abs=0.09)


@pytest.mark.parametrize(
    ("header", "unit", "end"),
    [
        ("Hours", "minutes", 120),
        ("run_time_h", "minutes", 120),
        ("Time (min/pc)", "seconds", 120),
        ("days per lot", "hours", 48),
        ("Time / min", "seconds", 120),
        ("min per 1 pc", None, 2),
        ("Min time", "seconds", 2),
        ("Hours", "hours", 2),
        ("Hours", None, 2),
    ],
)
@pytest.mark.parametrize("as_path", [False, True])
def test_times_are_in_the_unit_that_their_header_names(header, unit, end, as_path):
    env = sj.Environment(unit=unit)
    mill = sj.Resource(env)
    machines = {"mill": T.visit(mill, sj.this["time"]) if as_path and unit else mill}
    assert finishes(env, T.route({"machine": ["mill"], header: [2]}, machines), [0]) == [end]


@pytest.mark.parametrize("header", ["Op cost", "order size", "stage_yield"])
@pytest.mark.parametrize("cells", [[7, 7], [9, 4]])
def test_a_column_that_only_mentions_steps_does_not_order_them(env, machines, header, cells):
    table = {"machine": ["lathe", "mill"], "time": [1, 2], header: cells}
    log = sj.EventLog(env)
    assert finishes(env, T.route(table, machines), [0]) == [3]
    assert [visit.resource for visit in log] == ["lathe", "mill"]


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"time": [1, 2], "Order": [17, 17]}, "'Order' is the same"),
        ({"set-up time": [1, 2], "cycle": [3, 4]}, "'set-up time' is no time of work"),
        ({"hours": [1, sj.Exponential(mean=2)]}, "'hours' is in hours"),
        ({"Run (parts/hour)": [1, 2]}, "not the time for one part"),
        ({"pieces_per_hour": [1, 2]}, "not the time for one part"),
        ({"Run rate": [1, 2]}, "not the time for one part"),
        ({"Hours per 100": [1, 2]}, "not the time for one part"),
    ],
)
def test_a_column_that_may_not_mean_what_it_seems_to_is_refused(columns, words):
    env = sj.Environment(unit="minutes")
    with pytest.raises((LookupError, ValueError), match=words):
        T.route({"machine": [sj.Resource(env), sj.Resource(env)], **columns})


def test_a_part_chooses_among_alternatives_before_it_is_moved(env):
    places = {"saw": 0, "near": 1, "far": 3, "wash": 7}
    machines = {name: sj.Resource(env) for name in places}
    vans = sj.Vehicles(env, ["saw", "saw"], places, speed=1)
    table = {"step": [1, 2, 2, 3], "machine": [*places], "time": [2, 10, 20, 1]}
    path = T.route(table, machines, between=T.move(vans, sj.this["from"], sj.this["to"]))
    # The second leaves the saw at 4, when "near" is in use. Its van at "saw" is the nearer.
    assert finishes(env, path, [0, 0]) == [2 + 1 + 10 + 6 + 1, 4 + 3 + 20 + 4 + 1]


def test_a_part_allows_for_those_on_their_way_to_a_machine(env):
    machines = {name: sj.Resource(env) for name in ("saw", "left", "right")}
    table = {"step": [1, 2, 2], "machine": [*machines], "time": [1, 10, 10]}
    path = T.route(table, machines, between=T.timeout(50))
    assert finishes(env, path, [0, 0, 0, 0, 100]) == [61, 62, 71, 72, 161]


def test_one_route_can_end_at_a_choice_of_facilities(env):
    machines = [sj.Facility(env, name=name) for name in "abc"]
    table = {"step": [1, 2, 2], "machine": [*"abc"], "time": [1, 2, 5]}
    assert finishes(env, T.route(table, machines, between=T.timeout(1)), [0, 0]) == [4, 8]


def test_the_lines_of_a_map_can_have_expressions_for_stages(env):
    a, b, kind = sj.Resource(env), sj.Resource(env), sj.this["kind"]
    lines = kind.map([[kind.map([a]), b], [kind.map({1: b}), a, a]])
    assert finishes(env, T.interleave(lines, 1), [0, 5], kind=[0, 1]) == [2, 8]


@pytest.mark.parametrize(
    ("steps", "visits"),
    [
        (["OP100", "OP20", "op30"], "bca"),
        (["OP20", "OP10", "OP20"], "ba"),
        (["cut", "cut", "paint"], "ac"),
        (["wash", "cut", "wash"], "abc"),
        (["cut", "", ""], "abc"),
    ],
)
def test_steps_may_have_codes_or_names(env, steps, visits):
    machines, log = [sj.Resource(env, name=name) for name in "abc"], sj.EventLog(env)
    finishes(env, T.route({"Step": steps, "machine": [*"abc"], "time": [1, 1, 1]}, machines), [0])
    assert "".join(visit.resource for visit in log if visit.outcome == "done") == visits


@pytest.mark.parametrize("kind", KINDS)
def test_a_changeover_under_a_part_that_stays_is_refused_and_not_skipped(env, kind):
    lathe = kind(env, setup=sj.Changeover("tool", {("bore", "tap"): 10}))
    table = {"machine": [lathe, lathe], "time": [1, 1]}
    assert finishes(env, T.route(table | {"tool": ["tap", "bore"]}, blocking=True), [0]) == [2]
    with pytest.raises(ValueError, match="from 'bore' to 'tap' while a part stays"):
        finishes(env, T.route(table | {"tool": ["bore", "tap"]}, blocking=True), [5])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("is_batch", [False, True])
def test_time_blocked_or_waiting_on_a_machine_is_no_activity(env, kind, is_batch):
    log, saw, mill = sj.EntityLog(env), kind(env), kind(env, queue_size=0)
    sj.Downtime(saw, at=[0.5], repair=2)
    task = T.visit(sj.Resource(env, sj.Schedule({10: 1})), 2).timeout(3)
    path = T.visit_batch(saw, T.timeout(1) + task) if is_batch else None
    finishes(env, path or T.interleave([saw, mill], [1, task]), [0, 0])
    assert [stay.activity for stay in log] == [1 + 2 + 3] * 2
