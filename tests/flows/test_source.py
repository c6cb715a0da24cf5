import gc
import itertools
import tracemalloc
from datetime import datetime, timedelta

import pytest

import sojourn as sj

T = sj.Trajectory()


@pytest.fixture(params=["process", "trajectory"])
def body(request, env, log):
    def customer():
        log.append(env.now)
        yield env.timeout(2)

    return (
        customer if request.param == "process" else T.call(lambda: log.append(env.now)).timeout(2)
    )


@pytest.mark.parametrize(
    ("options", "times"),
    [
        ({"every": 3, "limit": 3}, [3, 6, 9]),
        ({"every": 3, "limit": 0}, []),
        ({"every": 3, "limit": 2, "immediately": True}, [0, 3]),
        ({"every": 3, "start": 10, "stop": 19}, [13, 16]),
        ({"every": 0, "limit": 2}, [0, 0]),
        ({"every": [1, 0, 2]}, [1, 1, 3]),
        ({"every": 2, "size": 2, "limit": 3}, [2, 2, 4]),
        ({"at": [0, 0, 4.5]}, [0, 0, 4.5]),
        ({"at": 7}, [7]),
        ({"at": [1, 2, 3, 4], "start": 2, "stop": 4}, [2, 3]),
        ({"every": 1, "active": False}, []),
    ],
)
def test_arrival_times(env, body, log, options, times):
    source = sj.Source(env, body, **options)
    env.run()
    assert log == times
    assert source.count == source.stats.arrived.count == source.stats.finished.count == len(times)


def test_gaps_from_a_function_or_an_endless_iterator(env, body, log):
    gaps = iter([1, 2])
    sj.Source(env, body, every=lambda: next(gaps, None))
    sj.Source(env, body, every=itertools.count(10), stop=30)
    env.run()
    assert log == [1, 3, 10, 21]


def test_a_rate_table_makes_no_arrival_while_its_rate_is_zero(env, body, log):
    sj.Source(env, body, every=sj.RateTable({0: 5, 1: 0}, period=4), stop=800)
    env.run()
    assert all(time % 4 < 1 for time in log)
    assert len(log) == pytest.approx(1000, abs=127)


def test_it_keeps_the_time_in_the_system(env, body):
    source = sj.Source(env, body, at=[0, 1, 9])
    env.run(10)
    assert (source.stats.sojourn.count, source.stats.sojourn.mean, source.in_system) == (2, 2, 1)
    assert source.stats.in_system.mean == pytest.approx(0.5)


def test_a_departure_makes_room_for_an_arrival_at_the_same_time(env):
    source = sj.Source(env, T.visit(sj.Resource(env, queue_size=0), 2), every=2, limit=5)
    env.run()
    assert source.stats.finished.count == 5


def test_arrivals_are_named_after_the_function(env, log):
    def caller(line):
        log.append((env.active_process.name, line))
        yield env.timeout(1)

    sj.Source(env, caller, at=[0, 1], args=["a"])
    env.run()
    assert log == [("caller-0", "a"), ("caller-1", "a")]


def test_a_source_draws_from_the_stream_with_its_name():
    def arrivals(extra):
        env, times = sj.Environment(seed=4), []
        if extra:
            sj.Source(env, T.timeout(sj.Exponential(mean=1)), every=sj.Exponential(mean=1))
        path = T.timeout(sj.Exponential(mean=1)).call(lambda: times.append(env.now))
        sj.Source(env, path, every=sj.Exponential(mean=1), name="walk-ins")
        env.run(20)
        return times

    assert arrivals(False) == arrivals(True) != []


COLUMNS = {"time": [0, 1, 2], "work": [5, 3, 1], "rank": [0, 2, 1]}


def frame(library):
    return lambda: pytest.importorskip(library).DataFrame(COLUMNS)


@pytest.mark.parametrize(
    "table",
    [
        lambda: COLUMNS,
        lambda: [
            dict(zip(COLUMNS, row, strict=True)) for row in zip(*COLUMNS.values(), strict=True)
        ],
        pytest.param(frame("pandas"), marks=pytest.mark.slow),
        pytest.param(frame("polars"), marks=pytest.mark.slow),
    ],
)
def test_columns_become_attributes(env, log, table):
    desk = sj.Resource(env)
    path = T.visit(desk, lambda e: e["work"]).call(lambda e: log.append((env.now, e.attributes)))
    sj.Source(env, path, table=table(), at="time", priority="rank")
    env.run()
    assert log == [(t, {"work": w, "rank": r}) for t, w, r in [(5, 5, 0), (6, 1, 1), (9, 3, 2)]]


def test_columns_become_keyword_arguments(env, log):
    def job(work):
        yield env.timeout(work)
        log.append(env.now)

    sj.Source(env, job, table={"gap": [1, 1], "work": [10, 20]}, every="gap")
    env.run()
    assert log == [11, 22]


def test_dates_and_durations():
    start = datetime(2030, 1, 1, 8)
    env = sj.Environment(unit="minutes", start=start)
    path = T.timeout(timedelta(hours=1))
    timed = sj.Source(env, path, every=timedelta(minutes=20), stop=datetime(2030, 1, 1, 9))
    sj.Source(env, path, at=[datetime(2030, 1, 1, 10)])
    env.run()
    assert (timed.count, timed.stats.sojourn.mean, env.now) == (2, 60, 180)


def test_steps_switch_a_source_off_and_on(env, body, log):
    source = sj.Source(env, body, every=2, stop=12, name="parts")
    T.timeout(3).deactivate("parts").timeout(4).activate(source).start(env)
    env.run()
    assert log == [2, 9, 11]


def test_given_times_that_pass_while_it_is_off_are_skipped(env, log):
    path = T.call(lambda e: log.append(e["n"]))
    source = sj.Source(env, path, table={"t": [1, 2, 3, 4], "n": list("abcd")}, at="t")
    T.timeout(1.5).deactivate(source).timeout(2).activate(source).start(env)
    env.run()
    assert log == ["a", "d"]


def test_a_source_with_no_timing_makes_an_arrival_when_activated(env, body, log):
    source = sj.Source(env, body, size=2)
    (T.timeout(3).activate(source) * 2).start(env)
    env.run()
    assert log == [3, 3, 6, 6]


def test_steps_change_the_trajectory_and_the_timing(env, log, note):
    source = sj.Source(env, note("old"), every=2, limit=3)
    T.timeout(3).set_trajectory(source, note("new")).set_source(source, every=5).start(env)
    env.run()
    assert log == [(2, "old"), (8, "new"), (13, "new")]


def test_a_process_sends_an_entity_and_waits(env, log):
    def manager():
        entity = yield T.timeout_from_attribute("work").start(env, work=4)
        log.append((env.now, entity.outcome, entity.is_alive))

    env.process(manager())
    env.run()
    assert log == [(4, "finished", False)]


def idle():
    yield


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"every": 1, "at": [1]}, TypeError, "not both"),
        ({"every": -1}, ValueError, "0 or more"),
        ({"every": 0}, ValueError, "limit="),
        ({"every": [1, -1]}, ValueError, "position 1"),
        ({"every": lambda entity: 1}, TypeError, "no argument"),
        ({"every": lambda: -1}, ValueError, "Return None"),
        ({"at": [2, 1]}, ValueError, "position 1"),
        ({"at": "time"}, TypeError, "no table="),
        ({"at": "tiem", "table": COLUMNS}, LookupError, "Did you mean 'time'"),
        ({"every": 1, "table": {"a": [1], "b": [1, 2]}}, ValueError, "one length"),
        ({"at": [1, 2], "table": {"a": [1]}}, ValueError, "2 times"),
        ({"every": 1, "limit": -1}, ValueError, "limit"),
        ({"every": 1, "start": 5, "stop": 4}, ValueError, "start <= stop"),
        ({"every": 1, "priority": 1}, TypeError, "for entities"),
    ],
)
def test_bad_options_are_refused_and_leave_no_trace(env, options, error, words):
    with pytest.raises(error, match=words):
        sj.Source(env, idle, **options)
    assert (list(env.parts), env.peek()) == ([], float("inf"))


def test_times_in_the_past_are_refused(env):
    env.run(5)
    with pytest.raises(ValueError, match="is past"):
        sj.Source(env, idle, at=[1, 9])


def test_a_generator_in_place_of_its_function(env):
    with pytest.raises(TypeError, match=r"give idle, not idle\(\)"):
        sj.Source(env, idle(), every=1)


def traced_growth(step):
    gc.collect()
    tracemalloc.start()
    try:
        step()
        return tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()


def test_memory_stays_flat_without_the_collector(env):
    desk = sj.Resource(env)
    path = T.renege_in(1e9).trap("x").do_parallel(T.visit(desk, 0.5), T).batch(2).separate()
    sj.Source(env, path, every=1)
    env.run(100)
    gc.disable()
    try:
        assert traced_growth(lambda: env.run(3000)) < 100_000
    finally:
        gc.enable()


@pytest.mark.skipif(not sj.compiled, reason="interpreted objects are larger")
@pytest.mark.parametrize("kind", [sj.Resource, sj.Facility])
def test_a_waiting_entity_takes_under_310_bytes(env, kind):
    source = sj.Source(env, T.visit(kind(env, 0), 1), every=1)
    assert traced_growth(lambda: env.run(50_000)) / source.in_system < 310


def test_a_gap_function_can_replace_itself(env, body, log):
    def gap():
        if env.now:
            source.reschedule(every=5)
        return 1

    source = sj.Source(env, body, every=gap, limit=4)
    env.run()
    assert log == [1, 6, 11, 16]


def test_a_function_that_the_source_cannot_call_is_refused_at_once(env):
    def customer(env):
        yield env.timeout(1)

    with pytest.raises(TypeError, match=r"calls customer with args=\(\).*args=\(env,\)"):
        sj.Source(env, customer, every=1)
    source = sj.Source(env, customer, at=[0], args=(env,))
    env.run()
    assert (source.name, source.count, env.now) == ("customer", 1, 1)


@pytest.mark.parametrize("unit", ["hours", "days"])
@pytest.mark.parametrize("minutes", [6, 10, 12])
@pytest.mark.parametrize("offset", [None, 0])
def test_regular_arrivals_are_never_early_by_rounding(unit, minutes, offset):
    env, hour = sj.Environment(unit=unit), timedelta(hours=1)
    gap = timedelta(minutes=minutes)
    visit = T.visit(sj.Resource(env, queue_size=0), gap)
    source = sj.Source(
        env, visit, every=gap, immediately=True, start=8 * hour, stop=17 * hour, offset=offset
    )
    hours = source.stats.by_time(hour)
    env.run()
    assert [hours[n * hour].arrived.count for n in range(8, 17)] == [60 // minutes] * 9
    assert source.stats.finished.count == source.count == 540 // minutes


@pytest.mark.parametrize("gap", [1 / 6, timedelta(minutes=10)])
def test_a_constant_distribution_of_gaps_does_not_drift(gap):
    env = sj.Environment(unit="hours")
    source = sj.Source(env, sj.Trajectory(), every=sj.Constant(gap), immediately=True)
    hours = source.stats.by_time(1)
    env.run(until=8)
    assert [hours[n].arrived.count for n in range(8)] == [6] * 8


def test_a_fractional_gap_counts_afresh_when_the_source_starts_again(env, body, log):
    source = sj.Source(env, body, every=0.1, limit=4)
    env.call_at(0.25, source.deactivate)
    env.call_at(0.27, source.activate)
    env.run()
    assert log == pytest.approx([0.1, 0.2, 0.37, 0.47])
