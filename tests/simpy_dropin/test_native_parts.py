"""Sojourn's own parts in a drop-in environment."""

import pytest

import sojourn as sj
import sojourn_simpy as simpy


@pytest.fixture(params=["floats", "exact"])
def env(request):
    env = simpy.Environment(seed=1)
    if request.param == "exact":
        env.schedule(env.timeout(0), priority=0.5)
    return env


def test_a_native_resource_keeps_its_statistics(env):
    desk, ends = sj.Resource(env, 1, name="desk"), []

    def visit():
        with desk.request() as turn:
            yield turn
            yield env.timeout(2)
        ends.append(repr(env.now))

    for _ in range(3):
        env.process(visit())
    env.run(until=8)
    assert ends == ["2", "4", "6"]
    assert (desk.stats.wait.mean, desk.stats.utilization.mean) == (2, 0.75)


@pytest.mark.parametrize(
    "race",
    [
        lambda env, get: get | env.timeout(1),
        lambda env, get: env.timeout(1) | get,
        lambda env, get: env.timeout(1) | env.timeout(9) | get,
        lambda env, get: env.any_of([env.timeout(1), get]),
    ],
)
def test_a_native_request_that_loses_a_race_is_withdrawn(env, race):
    store = sj.Store(env)

    def body():
        outcome = yield race(env, store.get())
        yield store.put("x")
        return [type(event) for event in outcome]

    assert env.run(env.process(body())) == [simpy.Timeout]
    assert list(store.items) == ["x"]


def test_only_the_environment_makes_conditions_of_native_events(env):
    with pytest.raises(TypeError, match=r"env.any_of\(\)"):
        simpy.AnyOf(env, [sj.Store(env).get()])


@pytest.mark.parametrize(
    ("put_first", "log", "left"), [(True, ["x", "stop"], []), (False, ["stop"], ["x"])]
)
def test_an_interrupt_loses_no_native_item(env, put_first, log, left):
    store, seen = sj.Store(env), []

    def taker():
        try:
            seen.append((yield store.get()))
            yield env.timeout(5)
        except simpy.Interrupt as interrupt:
            seen.append(interrupt.cause)

    process = env.process(taker())
    env.run(1)
    actions = [lambda: process.interrupt("stop"), lambda: store.put("x")]
    for action in reversed(actions) if put_first else actions:
        action()
    env.run()
    assert (seen, list(store.items)) == (log, left)


@pytest.mark.parametrize("native_resource", [True, False])
@pytest.mark.parametrize("native_process", [True, False])
def test_either_kind_of_process_is_preempted_alike(env, native_resource, native_process):
    make = lambda: sj.Resource(env, 1, discipline="preemptive")  # noqa: E731
    desk, log = make() if native_resource else simpy.PreemptiveResource(env), []

    def job(priority=1, start=0):
        yield env.timeout(start)
        with desk.request(priority=priority) as turn:
            try:
                yield turn
                yield env.timeout(5)
            except simpy.Interrupt as interrupt:
                log.append((env.now, interrupt.cause.by, interrupt.cause.usage_since))

    if native_process:
        sj.Source(env, job, at=[0])
    else:
        env.process(job())
    boss = env.process(job(0, 2))
    env.run()
    assert log == [(2, boss, 0)]


def test_a_source_moves_the_clock(env):
    times = []

    def visit():
        times.append(env.now)
        yield env.timeout(1) & env.timeout(2)

    source = sj.Source(env, visit, at=[0.5, 4])
    env.run()
    assert (times, env.now, source.stats.sojourn.mean) == ([0.5, 4], 6, 2)


def test_patience_raises_reneged(env):
    desk = sj.Resource(env, 0)

    def visit():
        with pytest.raises(sj.Reneged) as caught:
            yield (request := desk.request(patience=3))
        assert caught.value.request is request

    env.run(env.process(visit()))
    assert env.now == 3


def test_a_run_can_end_at_a_native_event(env):
    env.timeout(10)
    env.run(sj.Facility(env, 1).use(4))
    assert env.now == 4


def test_a_schedule_keeps_no_run_alive(env):
    sj.Resource(env, sj.Schedule({0: 1, 2: 2}, period=4))
    env.timeout(9)
    env.run()
    assert (env.now, env.peek()) == (9, float("inf"))


def test_the_streams_are_those_of_a_native_environment(env):
    gap = sj.Exponential(mean=2)
    assert env.sample(gap) == sj.Environment(seed=1).sample(gap)


def test_hooks_run_around_each_run(env):
    log = []
    env.before_run.append(lambda: log.append(env.now))
    env.after_run.append(lambda: log.append(env.now))
    env.timeout(3).callbacks.append(lambda _: env.stop())
    env.timeout(5)
    env.run()
    assert log == [0, 3]


def test_advance_takes_the_events_up_to_a_time(env):
    timeouts = [env.timeout(2), env.timeout(3)]
    env.advance(2)
    assert (env.now, [each.processed for each in timeouts]) == (2, [True, False])


def test_an_observer_hears_of_processes(env):
    class Log(sj.Observer):
        def process_started(self, process):
            log.append(("started", process.name, process.id))

        def process_waiting(self, process, event):
            log.append(("waiting", type(event)))

        def process_resumed(self, process, event):
            log.append(("resumed", env.now))

        def process_ended(self, process):
            log.append(("ended", process.value))

    def nap():
        yield env.timeout(2)
        return "rested"

    log = []
    env.observe(Log())
    env.process(nap())
    env.run()
    assert log == [
        ("started", "nap", 1),
        ("waiting", simpy.Timeout),
        ("resumed", 2),
        ("ended", "rested"),
    ]
