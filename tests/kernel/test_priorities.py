"""A timeout's priority orders it within its instant, and breaks no other rule."""

import random

import pytest

import sojourn as sj

T = sj.Trajectory()


def test_timeouts_go_by_time_then_priority_then_order_of_making(env):
    rng, log = random.Random(1), []
    wanted = [(rng.randint(0, 3), rng.choice([-100, -1, 0, 0, 1, 100]), n) for n in range(200)]
    for entry in wanted:
        timeout = env.timeout(entry[0], entry, priority=entry[1])
        timeout.callbacks.append(lambda event: log.append(event.value))
    env.run()
    assert log == sorted(wanted)


def test_no_priority_reaches_past_an_interrupt_or_an_arrival(env):
    log = []

    def wait(priority):
        yield env.timeout(1, priority=priority)
        log.append(priority)

    sj.Source(env, T.call(lambda: log.append("arrival")), at=[1])
    for priority in (100, -100):
        env.process(wait(priority))
    sj.Call(env, log.append, "urgent").schedule(1, sj.kernel.bands.URGENT)
    env.run()
    assert log == ["urgent", -100, 100, "arrival"]


@pytest.mark.parametrize(("releases", "outcome"), [(True, "done"), (False, "dropped")])
def test_a_holder_whose_late_timeout_is_due_still_acts_before_it_is_evicted(env, releases, outcome):
    desks, leases = [sj.Resource(env, discipline="preemptive") for _ in range(2)], []

    def holder(desk):
        leases.append(lease := desk.request(priority=1))
        yield lease
        yield env.timeout(1, priority=7)
        if releases:
            desk.release(lease)

    for desk in desks:
        env.process(holder(desk))
        env.call_at(1, desk.request)
    env.instant_limit = 1000
    env.run()
    assert [lease.state for lease in leases] == [outcome, outcome]
    assert [desk.users[0].started for desk in desks] == [1, 1]


def test_a_signal_waits_for_an_entity_whose_late_timeout_is_due(env):
    path = T.trap("stop").wait(lambda: env.timeout(1, priority=5)).timeout(9)
    T.send("stop", 1).start(env)
    env.instant_limit = 1000
    env.run(path.start(env))
    assert env.now == 1


def test_a_timeout_that_lost_a_race_keeps_its_priority(env):
    def racer():
        late = env.timeout(2, "late", priority=1)
        yield late | env.timeout(1)
        return list((yield late | env.timeout(1, "plain")).values())

    assert env.run(env.process(racer()))[-1] == "plain"


@pytest.mark.parametrize("priority", [101, -101, 0.5, "high", None, True, float("nan")])
def test_a_priority_out_of_range_is_refused_and_schedules_nothing(env, priority):
    with pytest.raises((TypeError, ValueError), match="a whole number from -100 to 100"):
        env.timeout(1, priority=priority)
    assert env.upcoming() == []
