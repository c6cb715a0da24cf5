"""The groups and targets of a statistic pause and reset when it does."""

import pytest

import sojourn as sj


def desk_with(arrivals, work):
    env = sj.Environment()
    desk = sj.Resource(env, 1, name="desk")
    sj.Source(env, sj.Trajectory().visit(desk, work), at=arrivals)
    return env, desk.stats


def act(env, monitor, **times):
    for method, time in times.items():
        env.call_at(time, getattr(monitor, method))


def test_a_paused_wait_leaves_the_night_out_of_its_groups_and_targets():
    env, stats = desk_with([0, 1, 10, 11, 20, 21], 2)
    slots, at_once = stats.by_time(10), stats.within(0, name="at_once")
    stats.collect()  # The groups must follow the new monitors.
    act(env, stats.wait, pause=9, resume=19)
    env.run()
    assert (stats.wait.count, at_once.count, at_once.sum) == (4, 4, 2)
    assert [(g.wait.count, g.at_once.count, g.served.count) for g in slots.values()] == [
        (2, 2, 2),
        (0, 0, 2),
        (2, 2, 2),
    ]


@pytest.mark.parametrize("name", ["wait", "soon"])
def test_a_miss_is_left_out_if_the_target_passes_in_a_pause(name):
    # They are served at 0, 10, 20 and 30. The last three miss the target at 3, 8 and 16.
    env, stats = desk_with([0, 1, 6, 14], 10)
    soon, slots = stats.within(2, name="soon"), stats.by_time(5)
    act(env, getattr(stats, name), pause=5, resume=15)
    for until, count in [(9, 2), (12, 2), (17, 3), (50, 3)]:
        env.run(until=until)
        assert (soon.sum, soon.count) == (1, count)
        assert sum(group.soon.count for group in slots.values()) == count


def test_a_paused_target_of_a_monitor_pauses_its_groups():
    env = sj.Environment()
    bill = sj.SampleMonitor(env)
    small, slots = bill.within(5, name="small"), bill.by_time(1)
    act(env, small, pause=0.5, resume=1.5)
    for time in range(3):
        env.call_at(time, bill.record, 1)
    env.run()
    assert [(slots[n].count, slots[n].small.count) for n in range(3)] == [(1, 1), (1, 0), (1, 1)]


def test_groups_and_targets_that_are_made_in_a_pause_start_paused():
    env, stats = desk_with([0, 1, 10, 11], 2)
    for monitor in (stats.wait, stats.queue_length):
        monitor.pause()
        act(env, monitor, resume=9)
    at_once, slots, kinds = stats.within(0), stats.by_time(20), stats.by("kind")
    env.run(until=19)
    assert at_once.count == 2
    for group in (slots[0], kinds[None]):
        assert (group.wait.count, group.queue_length.mean) == (2, 0.1)


@pytest.mark.parametrize(
    "times",
    [
        {"pause": 25, "resume": 70},
        {"pause": 0, "resume": 45},
        {"pause": 55},
        {"reset": 33},
        {"pause": 25, "reset": 33, "resume": 70},
        {"reset": 13, "pause": 25, "resume": 35},
    ],
)
@pytest.mark.parametrize("part", ["desk", "calls"])
def test_groups_add_up_whichever_statistic_is_paused_or_reset(part, times):
    def run(chosen):
        env = sj.Environment(seed=2)
        desk = sj.Resource(env, sj.Schedule({0: 1, 30: 2, 60: 3, 80: 1}), name="desk")
        call = (
            sj.Trajectory()
            .timeout(3)
            .set_attribute("kind", lambda: int(env.now // 20))  # New kinds keep appearing.
            .visit(desk, sj.Exponential(mean=2), patience=4)
        )
        sj.Source(env, call, every=sj.Exponential(mean=1), name="calls")
        stats = env.parts[part].stats
        stats.within(5 if part == "calls" else 1)
        kinds = stats.by("kind")
        breakdowns = kinds, stats.by_time(10), kinds.by_time(7, period=21, name="cycle")
        if chosen:
            act(env, getattr(stats, chosen), **times)
        env.run(until=100)
        return stats, breakdowns

    for chosen, _ in run(None)[0]:
        stats, breakdowns = run(chosen)
        for breakdown in breakdowns:
            groups = [dict(iter(group)) for group in breakdown.values()]
            for name in groups[0]:
                whole, parts = getattr(stats, name), [group[name] for group in groups]
                for reading in {"counter": ["count"], "time-series": ["sum"]}.get(
                    whole.kind, ["count", "sum"]
                ):
                    figures = [getattr(each, reading) for each in parts]
                    assert min(figures) >= 0
                    assert sum(figures) == pytest.approx(getattr(whole, reading)), (chosen, name)
        for group in breakdowns[0].values():
            assert group.in_system.total_weight == pytest.approx(stats.in_system.total_weight)
