import operator
import pickle
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sojourn as sj

T = sj.Trajectory()
a, b, kind = sj.this["a"], sj.this["b"], sj.this["kind"]

ARITHMETIC = [operator.add, operator.sub, operator.mul, operator.truediv, operator.floordiv]
ARITHMETIC += [operator.mod, operator.eq, operator.ne, operator.lt, operator.le, operator.ge]


def value_of(expression, env=None, **attributes):
    env = env or sj.Environment(seed=1)
    return env.run(T.set_attribute("result", expression).start(env, **attributes))["result"]


def formulas():
    """Functions of (a, b), to apply both to numbers and to expressions."""
    leaves = st.sampled_from([lambda a, b: a, lambda a, b: b])
    constants = st.integers(-3, 3).map(lambda number: lambda a, b: number)

    def extend(inner):
        def join(function, left, right, swap):
            left, right = (right, left) if swap else (left, right)
            return lambda a, b: function(left(a, b), right(a, b))

        def apply(function, operand):
            return lambda a, b: function(operand(a, b))

        binary = st.builds(
            join, st.sampled_from(ARITHMETIC), inner, inner | constants, st.booleans()
        )
        return binary | st.builds(apply, st.sampled_from([operator.neg, abs]), inner)

    return st.recursive(leaves, extend, max_leaves=8)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(formulas())
def test_an_expression_and_its_print_both_mean_what_python_means(formula):
    try:
        expected = formula(7, -2.5)
    except ZeroDivisionError:
        with pytest.raises(ZeroDivisionError):
            value_of(formula(a, b), a=7, b=-2.5)
        return
    assert value_of(formula(a, b), a=7, b=-2.5) == expected
    assert value_of(eval(repr(formula(a, b))), a=7, b=-2.5) == expected


@pytest.mark.parametrize(
    "text",
    [
        "(sj.this['kind'] == 'major') | (sj.this.age > 240)",
        "sj.this['kind'].map({'major': Exponential(mean=30), 'minor': 12})",
        "2 * (sj.this.waited + sj.this.now) - sj.this.index % 3",
        "~(sj.this['a'] < 1) & (sj.this['b'] | sj.this['a'])",
        "sj.this['route'][sj.this['stage'] + 1].map([1, 2])",
        "(sj.this['a'] ** 2) ** (-1)",
    ],
)
def test_it_prints_as_it_was_written(text):
    expression = eval(text, {"sj": sj, "Exponential": sj.Exponential})
    assert repr(expression) == text
    assert repr(pickle.loads(pickle.dumps(expression))) == text
    assert f"timeout({text})" in repr(T.timeout(expression))


@pytest.mark.parametrize("left", [False, True, 0, 1, np.True_])
@pytest.mark.parametrize("right", [False, True])
def test_logic(left, right):
    assert value_of(a & b, a=left, b=right) is bool(left and right)
    assert value_of(a | b, a=left, b=right) is bool(left or right)
    assert value_of(~a, a=left) is (not left)


def test_the_right_side_is_read_only_if_it_matters():
    assert value_of(a & (b > 1), a=False) is False
    assert value_of(a | (b > 1), a=True) is True


def test_missing_brackets_and_pythons_own_logic_are_refused():
    for wrong in (lambda: bool(a), lambda: 0 < a < 1, lambda: a == 1 or b, lambda: max(a, 1)):
        with pytest.raises(TypeError, match="branch_if"):
            wrong()
    with pytest.raises(TypeError, match="brackets"):
        a & b > 240  # noqa: B015
    with pytest.raises(TypeError, match="brackets"):
        value_of(a > 1 & b, a=2, b=3)
    with pytest.raises(AttributeError, match=r"sj\.this\['kind'\]"):
        sj.this.kind  # noqa: B018
    with pytest.raises(TypeError, match="not iterable"):
        list(a)


def test_a_numpy_number_may_stand_on_the_left():
    assert value_of(np.float64(2) * a, a=3) == 6


def test_times_meet_timedeltas_and_dates():
    env = sj.Environment(unit="minutes", start=datetime(2030, 1, 1, 9))
    path = (
        T.timeout(a * timedelta(hours=1))
        .set_attribute("late", sj.this.age > timedelta(hours=1.5))
        .set_attribute("to_noon", datetime(2030, 1, 1, 12) - sj.this.now)
    )
    entity = env.run(path.start(env, a=2))
    assert (entity["late"], entity["to_noon"]) == (True, 60)


def test_a_map_draws_as_the_function_that_it_stands_for():
    table = {"x": sj.Exponential(mean=3), "y": sj.Uniform(low=1, high=2), "z": 4}

    def stays(duration):
        env = sj.Environment(seed=5, collect=True)
        path = T.set_attribute("kind", sj.Choice(list(table))).timeout(duration)
        source = sj.Source(env, path, every=1, limit=50)
        env.run()
        return source.stats.sojourn.values.tolist()

    assert stays(kind.map(table)) == stays(lambda entity: table[entity["kind"]])


def test_a_map_picks_resources_and_monitors(env):
    desks = [sj.Resource(env), sj.Resource(env)]
    waits = [sj.SampleMonitor(env), sj.SampleMonitor(env)]
    side = sj.this.index % 2
    path = T.visit(side.map(desks), side.map([3, 5])).record(side.map(waits), sj.this.waited)
    sj.Source(env, path, at=[0] * 4)
    env.run()
    assert [wait.max for wait in waits] == [3, 5]


def test_what_is_missing_is_named():
    with pytest.raises(
        LookupError, match=r"sj.this\['kind'\] is 'q', but its map has only \['x'\]"
    ):
        value_of(kind.map({"x": 1}), kind="q")
    with pytest.raises(LookupError, match="is -1"):
        value_of(kind.map([1, 2]), kind=-1)
    with pytest.raises(KeyError, match="no attribute 'kind'"):
        value_of(kind)
    with pytest.raises(TypeError, match="no entity yet"):
        sj.Source(sj.Environment(), T, every=a)
    with pytest.raises(TypeError, match="none yet"):
        sj.Source(sj.Environment(), T, every=1, size=a)


def test_an_entity_has_the_same_names_and_an_expression_can_be_called(env):
    seen = []

    def look(entity):
        names = ("age", "waited", "index", "now")
        seen.append([getattr(entity, name) for name in names])
        assert seen[-1] == [getattr(sj.this, name)(entity) for name in names]

    sj.Source(env, T.visit(sj.Resource(env), 4).call(look), at=[1, 2])
    env.run()
    assert seen == [[4, 0, 0, 5], [7, 3, 1, 9]]


def waits_of(env, *jobs):
    monitor = sj.SampleMonitor(env, collect=True)
    for time, path in jobs:
        sj.Source(env, path.record(monitor, sj.this.waited), at=[time])
    env.run()
    return monitor.values.tolist()


@pytest.mark.parametrize("kind", [sj.Resource, sj.Facility])
def test_waited_counts_the_queue_after_a_preemption(env, kind):
    shop = kind(env, discipline="preemptive")
    first, low, high = T.visit(shop, 2), T.visit(shop, 5, priority=1), T.visit(shop, 3)
    assert waits_of(env, (0, first), (1, low), (4, high)) == [0, 0, 1 + 3]


def test_a_shared_server_has_no_wait_and_turns_have(env):
    shared = sj.Facility(env, discipline="ps")
    turns = sj.Facility(env, discipline=sj.RoundRobin(quantum=1))
    jobs = [
        (0, T.use(shared, 1)),
        (0, T.use(shared, 1)),
        (9, T.use(turns, 2)),
        (9, T.use(turns, 2)),
    ]
    assert waits_of(env, *jobs) == [0, 0, 1, 2]


def test_waited_counts_a_wait_that_was_given_up_and_one_for_stock(env):
    closed, tank = sj.Resource(env, 0), sj.Container(env)
    path = T.seize(closed, patience=2, renege=T, rejoin=True).get(tank, 1)
    assert waits_of(env, (0, path), (5, T.put(tank, 1))) == [0, 5]


def test_a_batch_and_parallel_paths_pass_their_waits_on(env):
    late = sj.Resource(env, sj.Schedule({3: 2}))
    batched = T.batch(2).visit(late, 1).separate()
    forked = T.do_parallel(T.visit(late, 2), T.timeout(1))
    monitor = sj.SampleMonitor(env, collect=True)
    sj.Source(env, batched.record(monitor, sj.this.waited), at=[0, 1])
    sj.Source(env, forked.record(monitor, sj.this.waited), at=[0])
    env.run()
    assert monitor.values.tolist() == [2, 2, 3]


def test_record_counts_samples_and_sets_levels(env):
    count, sample = sj.Counter(env), sj.SampleMonitor(env)
    level = sj.TimeSeriesMonitor(env)
    path = T.record(count).record(sample, sj.this.index * 2).record(level, sj.this.index)
    sj.Source(env, path, at=[0, 1, 2])
    env.run(until=4)
    assert (count.count, sample.mean, level.mean) == (3, 2, (0 + 1 + 2 * 2) / 4)
    with pytest.raises(TypeError, match="needs a value"):
        T.record(sample)
    with pytest.raises(TypeError, match="monitor first"):
        T.record(sj.Exponential(mean=1), sample)


@pytest.mark.parametrize(
    ("condition", "time"),
    [
        (sj.Bernoulli(p=1), 1),
        (sj.Bernoulli(p=0), 2),
        (sj.this.now == 0, 1),
        (lambda entity: entity.now > 0, 2),
        (True, 1),
    ],
)
def test_branch_if_takes_its_first_path_on_a_yes(exits, condition, time):
    assert exits((0, T.branch_if(condition, T.timeout(1), otherwise=T.timeout(2)))) == [time]


def test_branch_if_may_have_one_path_or_end_there(exits):
    first = sj.this["number"] % 2 == 0
    on = T.branch_if(first, T.timeout(1)).timeout(10)
    off = T.branch_if(first, T.timeout(1), rejoin=False).timeout(10)
    assert exits((0, on), (0, on), (0, off), (0, off)) == [11, 10, 1, 10]


def test_branch_if_refuses_a_probability(exits):
    with pytest.raises(TypeError, match="Bernoulli"):
        T.branch_if(0.3, T)
    with pytest.raises(TypeError, match="true or false"):
        exits((0, T.branch_if(sj.this["number"] + 0.3, T)))


def test_each_entity_gets_its_own_copy_of_a_list_from_a_map(env):
    taken = []
    path = T.set_attribute("jobs", sj.this["kind"].map({"a": [1, 2]}))
    path = path.call(lambda entity: taken.append(entity["jobs"].pop()))
    sj.Source(env, path, at=[0, 1], table={"kind": ["a", "a"]})
    env.run()
    assert taken == [2, 2]


@pytest.mark.parametrize("resolution", ["h", "m", "ns"])
def test_a_numpy_duration_counts_the_same_at_any_resolution(resolution):
    env = sj.Environment(unit="minutes")
    hour = np.timedelta64(1, "h").astype(f"timedelta64[{resolution}]")
    assert value_of(a * 0.125, env, a=hour) == timedelta(minutes=7.5)
    assert value_of(a + 5, env, a=hour) == 65
    assert [value_of(a > limit, env, a=hour) for limit in (59, 61)] == [True, False]
    day = np.datetime64("2030-01-01")
    assert value_of(b + a, env, a=hour, b=day) == np.datetime64("2030-01-01T01:00")


def test_the_time_between_two_dates_allows_for_a_change_of_the_clocks():
    noon = datetime(2026, 10, 24, 12, tzinfo=ZoneInfo("Europe/London"))
    assert value_of(b - a, a=noon, b=noon.replace(day=25)) == timedelta(hours=25)
    later = value_of(a + timedelta(days=1), a=noon)
    assert (later.day, later.hour, later.tzinfo) == (25, 11, noon.tzinfo)


@pytest.mark.parametrize("day", [date(2030, 1, 2), np.datetime64("2030-01-02")])
def test_a_plain_date_is_its_midnight(day):
    env = sj.Environment(unit="hours", start=datetime(2030, 1, 1, 8))
    assert value_of(a + timedelta(hours=17) - sj.this.now, env, a=day) == 33
    assert value_of(a + 17, env, a=day) == 33
    assert value_of(a == b, a=day, b=datetime(2030, 1, 2))
    assert value_of(a + timedelta(days=1) == b, a=day, b=date(2030, 1, 3))


def test_a_number_equals_the_duration_or_the_date_that_it_stands_for():
    env = sj.Environment(unit="hours", start=datetime(2030, 1, 1, 8))
    assert value_of(a == timedelta(minutes=90), env, a=1.5)
    assert not value_of(sj.this.now != datetime(2030, 1, 1, 8), env)
    assert value_of(a != 0, a=datetime(2030, 1, 1))
