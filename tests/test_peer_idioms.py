"""What docs/coming-from.md offers for features of other simulators that have no name here."""

import collections

import pytest

import sojourn as sj
from sojourn_environments import WallClock

T = sj.Trajectory()


def test_a_better_priority_shields_a_holder_from_all_but_the_best(env):
    desk, exits = sj.Resource(env, discipline="preemptive"), {}

    def shield(entity):
        entity.leases[0].priority = 1

    def send(time, name, path):
        sj.Source(env, path.call(lambda: exits.update({name: env.now})), at=[time])

    send(0, "holder", T.seize(desk, priority=3).call(shield).timeout(10).release(desk))
    send(1, "better", T.visit(desk, 1, priority=2))
    send(2, "best", T.visit(desk, 1, priority=0))
    env.run()
    assert exits == {"best": 3, "holder": 11, "better": 12}


def test_a_source_can_be_open_for_part_of_each_day(env):
    times = []
    source = sj.Source(env, T.call(lambda: times.append(env.now)), every=3, active=False)
    env.call_every(24, source.activate, start=8)
    env.call_every(24, source.deactivate, start=16)
    env.run(48)
    assert times == [11, 14, 35, 38]


def test_a_global_can_follow_a_timetable(env):
    source = sj.Source(env, T.timeout_from_global("pace"), at=[1, 6])
    for time, pace in {0: 2, 5: 7}.items():
        env.call_at(time, source.globals.update, {"pace": pace})
    env.run()
    assert (source.stats.sojourn.min, source.stats.sojourn.max, env.now) == (2, 7, 13)


def test_a_delayed_put_makes_a_channel_with_latency(env):
    channel, heard = sj.Store(env), []

    def listen():
        message = yield channel.get()
        heard.append((env.now, message))

    env.repeat(listen)
    for time, message in [(0, "a"), (1, "b"), (1, "c")]:
        env.call_at(time, env.call_later, 5, channel.put, message)
    env.run()
    assert heard == [(5, "a"), (6, "b"), (6, "c")]


def test_slices_replace_a_step(env):
    path = T.timeout(1).timeout(2).timeout(4)
    env.run((path[:1] + T.timeout(20) + path[2:]).start(env))
    assert env.now == 25


def test_a_lease_knows_how_long_it_has_been_served(env):
    desk, seen = sj.Resource(env, discipline="preemptive"), []
    path = T.seize(desk, priority=1).timeout(5)
    path = path.call(lambda entity: seen.append((env.now, entity.leases[0].attained)))
    sj.Source(env, path.release(desk), at=[0])
    sj.Source(env, T.visit(desk, 3), at=[1])
    env.run()
    assert seen == [(8, 5)]


def test_an_observer_makes_one_process_run_in_real_time():
    class Clock(WallClock):
        seconds = 0.0

        def time(self):
            return self.seconds

        def sleep(self, seconds, wake):
            self.seconds += seconds

    class Realtime(sj.Observer):
        def process_resumed(self, process, event):
            if process is live:
                env.virtual = False

    def wait(*delays):
        for delay in delays:
            yield env.timeout(delay)

    clock = Clock()
    env = sj.RealtimeEnvironment(virtual=True, clock=clock)
    live = env.process(wait(100, 2))
    env.process(wait(50, 1))
    env.observe(Realtime())
    env.run()
    assert (env.now, clock.seconds) == (102, 2)


def test_one_pass_picks_evenly_from_a_sequence_of_unknown_length(env):
    def pick(items):
        for n, item in enumerate(items, 1):
            if env.sample(sj.Bernoulli(p=1 / n)):
                kept = item
        return kept

    counts = collections.Counter(pick(iter("abcd")) for _ in range(2000))
    assert counts == pytest.approx(dict.fromkeys("abcd", 500), abs=80)  # Four deviations.


def test_environments_on_threads_keep_in_step_and_talk():
    here, there, heard = sj.ThreadSafeEnvironment(), sj.ThreadSafeEnvironment(), []

    def listen(sent):
        heard.append((sent, there.now))

    here.call_every(2, lambda: there.call_soon(listen, here.now), start=0.5, times=3)
    for barrier in range(1, 8):
        for future in [env.run_in_background(barrier) for env in (here, there)]:
            future.result()
        assert here.now == there.now == barrier
    assert [sent for sent, _ in heard] == [0.5, 2.5, 4.5]
    assert all(abs(received - sent) <= 0.5 for sent, received in heard)  # In the same slice.


def test_a_clock_can_catch_up_with_another(env):
    other, rung = sj.Environment(7), []
    env.call_at(3, rung.append, "bell")
    env.run(other.now)
    assert (env.now, rung, sj.Environment(other.now).now) == (7, ["bell"], 7)
