import math
from datetime import datetime, timedelta

import pytest

import sojourn as sj


def stamp(env, log, label=None):
    return lambda: log.append(env.now if label is None else (label, env.now))


def count_up(env, counter, limit=10):
    for _ in range(limit):
        yield env.timeout(1)
        counter.append(env.now)


def waiter(env, event, log, label=None):
    yield event
    stamp(env, log, label)()


def test_a_wait_until_a_time_ends_at_exactly_that_time(any_env):
    env, log = any_env, []
    env.run(until=0.2)
    assert 0.2 + (0.9 - 0.2) != 0.9
    env.process(waiter(env, env.timeout_at(0.9), log))
    env.process(waiter(env, env.timeout_at(math.inf), log))
    env.run()
    assert log == [0.9]


def test_times_may_be_dates():
    env, log = sj.Environment(unit="hours", start=datetime(2030, 1, 1)), []
    env.call_at(datetime(2030, 1, 2), stamp(env, log))
    env.call_every(timedelta(minutes=90), stamp(env, log), times=2)
    assert env.run(env.timeout_at(datetime(2030, 1, 3), "done")) == "done"
    assert log == [1.5, 3, 24]


@pytest.mark.parametrize("time", [4, math.nan])
def test_a_time_in_the_past_is_refused(env, time):
    env.run(until=5)
    for attempt in (
        lambda: env.timeout_at(time),
        lambda: env.call_at(time, print),
        lambda: env.call_every(1, print, start=time),
    ):
        with pytest.raises(ValueError, match="t=5 already"):
            attempt()


def test_a_predicate_wakes_at_the_exact_instant(any_env):
    env, counter, log = any_env, [], []
    env.process(count_up(env, counter))
    env.process(waiter(env, env.when(lambda: len(counter) == 5), log))
    env.run()
    assert log == [5]


def test_a_predicate_made_true_by_the_last_event_still_wakes(any_env):
    env, counter, log = any_env, [], []
    env.call_later(3, counter.append, 1)
    env.process(waiter(env, env.when(lambda: counter), log))
    env.run()
    assert log == [3]


def test_a_predicate_true_for_part_of_an_instant_is_seen_true(env):
    items, seen = [], []
    env.call_at(2, items.append, "part")
    env.call_at(2, items.clear)
    env.call_when(lambda: items, lambda: seen.extend(items))
    env.run()
    assert seen == ["part"]


@pytest.mark.parametrize("stepping", [False, True])
def test_rivals_for_one_predicate_each_find_it_true(env, stepping):
    stock, log = [], []

    def taker(name):
        yield env.when(lambda: stock)
        log.append((name, stock.pop(), env.now))

    for name in "abc":
        env.process(taker(name))
    env.call_at(1, stock.extend, [1, 2])
    env.call_at(4, stock.append, 3)
    while stepping and env.peek() < math.inf:
        env.step()
    if not stepping:
        env.run()
    assert log == [("a", 2, 1), ("b", 1, 1), ("c", 3, 4)]


def test_a_change_between_runs_is_seen_as_the_next_starts(env):
    flag = []
    event = env.when(lambda: flag)
    env.run(until=3)
    flag.append(1)
    env.call_later(10, list)
    env.run(until=event)
    assert env.now == 3


def test_predicates_work_where_step_is_overridden():
    class Stepping(sj.Environment):
        def step(self):
            super().step()

    env, counter = Stepping(), []
    env.process(count_up(env, counter))
    env.run(env.when(lambda: len(counter) == 4))
    assert env.now == 4


@pytest.mark.parametrize("poll", [None, 0.5])
def test_a_predicate_that_lost_a_race_rests_until_awaited_again(env, poll):
    tested, log = [], []

    def predicate():
        tested.append(env.now)
        return env.now >= 8

    def body():
        event = env.when(predicate, poll=poll)
        yield event | env.timeout(2)
        assert not event.triggered
        yield env.timeout(4)
        yield from waiter(env, event, log)

    env.process(body())
    env.process(count_up(env, []))
    env.run()
    assert log == [8]
    assert [time for time in tested if 2 < time < 6] == []


def test_polling_sees_a_change_at_the_next_step(any_env):
    env, counter, log = any_env, [], []
    env.process(count_up(env, counter))
    env.process(waiter(env, env.when(lambda: len(counter) >= 5, poll=0.75), log))
    env.process(waiter(env, env.when(lambda: env.now >= 100, poll=0.1), log))
    env.run()
    assert log == [5.25, 100]


@pytest.mark.parametrize("poll", [None, 1])
def test_an_error_in_a_predicate_is_raised_in_its_waiter(env, poll):
    def body():
        with pytest.raises(ZeroDivisionError):
            yield env.when(lambda: 1 / 0, poll=poll)
        return "caught"

    assert env.run(env.process(body())) == "caught"
    env.call_when(lambda: 1 / 0, print, poll=poll)
    with pytest.raises(ZeroDivisionError):
        env.run()


def test_what_is_no_predicate_is_refused(env):
    with pytest.raises(TypeError, match="lambda"):
        env.when(True)
    with pytest.raises(TypeError, match="true or false"):
        env.run(env.when(env.event))
    with pytest.raises(ValueError, match="poll must be positive"):
        env.when(list, poll=0)
    with pytest.raises(RuntimeError, match="by itself"):
        env.when(list).succeed()


def schedule_one_of_each(env, log):
    return [
        env.call_soon(stamp(env, log, "soon")),
        env.call_at(3, stamp(env, log, "at")),
        env.call_later(1.5, stamp(env, log, "later")),
        env.call_every(2, stamp(env, log, "every"), times=2),
        env.call_when(lambda: env.now >= 3, stamp(env, log, "when")),
        env.call_when(lambda: env.now >= 3, stamp(env, log, "poll"), poll=5),
    ]


def test_calls_are_made_at_their_times(any_env):
    log = []
    handles = schedule_one_of_each(any_env, log)
    assert all(handle.pending for handle in handles)
    any_env.run()
    assert [label for label, _ in log] == ["soon", "later", "every", "at", "when", "every", "poll"]
    assert [time for _, time in log] == [0, 1.5, 2, 3, 3, 4, 5]
    assert not any(handle.pending for handle in handles)


def test_every_handle_cancels_its_call(any_env):
    log = []
    for handle in schedule_one_of_each(any_env, log):
        handle.cancel()
        assert not handle.pending
    any_env.run()
    assert (log, any_env.now) == ([], 0)


def test_a_periodic_call_does_not_drift_and_can_cancel_itself(env):
    log = []

    def tick():
        log.append(env.now)
        if len(log) == 1001:
            handle.cancel()

    handle = env.call_every(0.1, tick, start=0)
    env.run()
    assert log == [index * 0.1 for index in range(1001)]


def test_a_random_period_is_drawn_for_each_gap(env):
    log, gap, twin = [], sj.Exponential(mean=2), sj.Environment(seed=1)
    env.call_every(gap, stamp(env, log), times=3)
    env.run()
    a, b, c = (twin.sample(gap) for _ in range(3))
    assert log == [a, a + b, a + b + c]


def test_a_background_call_keeps_no_run_alive(any_env):
    env, log = any_env, []
    env.timeout(3)
    env.call_every(1, stamp(env, log), background=True)
    env.run()
    assert log == [1, 2]


@pytest.mark.parametrize(
    ("period", "times"), [(0, None), (-1, 1), (math.nan, 1), (1, -1), (1, 1.5)]
)
def test_a_bad_period_or_count_is_refused(env, period, times):
    with pytest.raises(ValueError, match="must be"):
        env.call_every(period, print, times=times)
    assert env.peek() == math.inf


def test_calling_a_process_function_is_refused(env):
    with pytest.raises(TypeError, match="'count_up' is a process function"):
        env.call_later(1, count_up, env, [])


def test_a_body_repeats_for_its_cycles_or_for_ever(any_env):
    env, log = any_env, []

    def lap(length):
        yield env.timeout(length)
        return env.now

    async def tick():
        await env.timeout(4)
        log.append(env.now)

    env.repeat(tick)
    assert env.run(env.repeat(lap, 5, cycles=0)) is None
    assert env.run(env.repeat(lap, 5, cycles=3)) == 15
    assert log == [4, 8, 12]
    assert [process.name for process in env.processes] == ["tick"]


def test_an_interrupt_reaches_a_repeated_body(env):
    log = []

    def shift():
        try:
            yield env.timeout(10)
        except sj.Interrupt as interrupt:
            log.append((env.now, interrupt.cause))

    env.call_at(3, env.repeat(shift, cycles=2).interrupt, "alarm")
    env.run()
    assert (log, env.now) == ([(3, "alarm")], 13)


def test_repeat_needs_a_process_function(env):
    with pytest.raises(TypeError, match="calls the function itself"):
        env.repeat(count_up(env, []))
    env.repeat(list)
    with pytest.raises(TypeError, match="have a 'yield'"):
        env.run()


def test_processes_are_found_by_name_or_id(env):
    short = env.process(count_up(env, [], 1), "short")
    first, second = (env.process(count_up(env, [])) for _ in range(2))
    assert list(env.processes) == [short, first, second]
    env.run(until=2)
    assert env.processes.find("count_up") is first
    assert env.processes.find(second.id) is second
    line = count_up.__code__.co_firstlineno + 2
    assert str(env.processes).splitlines() == [
        f"count_up[{each.id}] at test_toolkit.py:{line} waits for the time t=2"
        for each in (first, second)
    ]
    with pytest.raises(LookupError, match="Did you mean 'count_up'"):
        env.processes.find("countup")


def test_one_model_gives_one_result_in_every_environment(any_env):
    def run(env):
        desk, exits = sj.Resource(env, 2), []

        def customer():
            with desk.request() as turn:
                yield turn
                yield env.timeout(sj.Exponential(mean=1.5))
            exits.append(env.now)

        env.call_every(sj.Exponential(mean=1), lambda: env.process(customer()), times=200)
        env.run(until=50)
        env.run(until=1000)
        return exits, desk.stats.utilization.mean, env.now

    assert run(any_env) == run(sj.Environment(seed=1))


def test_upcoming_lists_the_next_events_in_order_and_changes_nothing(env):
    def sleeper():
        yield env.timeout(5)

    env.process(sleeper())
    sj.Source(env, sj.Trajectory().timeout(3), every=2, name="part")
    env.call_at(1, print).cancel()
    env.run(3)
    due = [(4, "source 'part'"), (5, "process 'sleeper'"), (5, "entity 'part-0'")]
    assert env.upcoming() == due
    assert [env.upcoming(count) for count in (0, 2, 9)] == [[], due[:2], due]
    assert env.upcoming(1)[0].time == env.peek()


def test_event_count_is_the_number_of_steps_and_can_cap_a_run():
    def model():
        env = sj.Environment(seed=1)
        path = sj.Trajectory().visit(sj.Resource(env), sj.Exponential(mean=1))
        sj.Source(env, path, every=2)
        return env

    stepped, capped = model(), model()
    for _ in range(100):
        stepped.step()
    capped.run(capped.when(lambda: capped.event_count >= 100))
    assert (stepped.event_count, capped.now) == (100, stepped.now)


def test_upcoming_names_the_timers_of_resources(env):
    sj.Facility(env, discipline="ps", name="cpu").use(2)
    sj.Resource(env, 0).request(patience=3)
    assert env.upcoming() == [(2, "the servers of 'cpu'"), (3, "the patience of the model")]
