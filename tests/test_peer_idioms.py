"""What docs/coming-from.md offers for features of other simulators that have no name here."""

import sojourn as sj

T = sj.Trajectory()


def test_a_class_with_no_patience_is_served_at_once_or_not_at_all(env):
    desk = sj.Resource(env)
    source = sj.Source(env, T.visit(desk, 2, patience=0), at=[0, 1, 2])
    env.run()
    assert (source.stats.finished, source.stats.reneged, desk.stats.wait.max) == (2, 1, 0)
    assert env.now == 4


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
