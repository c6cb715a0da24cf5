import math
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import sojourn as sj
from sojourn_environments import LagError, WallClock


class FakeClock(WallClock):
    """Sleeps in no time. On the way it has another thread do what is planned."""

    def __init__(self, overshoot=0.0):
        self.seconds, self.overshoot, self.plans, self.sleeps = 0.0, overshoot, [], 0

    def time(self):
        return self.seconds

    def at(self, seconds, function, *arguments):
        self.plans.append((seconds, function, arguments))

    def sleep(self, seconds, wake):
        self.sleeps += 1
        end = self.seconds + seconds + self.overshoot
        while self.plans and self.plans[0][0] <= end and not wake.is_set():
            self.seconds, function, arguments = self.plans.pop(0)
            with ThreadPoolExecutor(1) as pool:
                pool.submit(function, *arguments).result()
        if not wake.is_set():
            assert end < math.inf, "the run would sleep for ever"
            self.seconds = end


@pytest.fixture
def clock():
    return FakeClock()


def record(env, clock, *times):
    """Return the list of (simulated, wall) times at which timers will go off."""
    log = []
    for time in times:
        env.call_at(time, lambda: log.append((env.now, clock.seconds)))
    return log


def test_events_wait_for_the_wall_clock_with_one_sleep_each(clock):
    env = sj.RealtimeEnvironment(speed=4, clock=clock)
    log = record(env, clock, 2, 2, 10)
    env.run()
    assert log == [(2, 0.5), (2, 0.5), (10, 2.5)]
    assert clock.sleeps == 2


def test_speed_follows_the_unit_of_time(clock):
    env = sj.RealtimeEnvironment(speed=30, unit="minutes", clock=clock)
    env.run(until=5)
    assert (env.now, clock.seconds) == (5, pytest.approx(10))


def test_slow_events_and_late_wakes_cause_no_drift():
    clock = FakeClock(overshoot=0.125)
    env = sj.RealtimeEnvironment(clock=clock)

    def work():
        clock.seconds += 0.5
        env.speed = 1

    env.call_every(1, work, times=99)
    log = record(env, clock, 100)
    env.run()
    assert (log, env.lag) == ([(100, 100.125)], 0.125)


def test_the_clock_starts_with_each_run(clock):
    env = sj.RealtimeEnvironment(10, clock=clock, max_lag=0)
    log = record(env, clock, 11, 13)
    clock.seconds = 100
    env.run(until=12)
    clock.seconds = 200
    env.run()
    assert log == [(11, 101), (13, 201)]


@pytest.mark.parametrize(("inclusive", "expected"), [(False, []), (True, [(3, 3)])])
def test_an_event_at_the_end_is_left_unless_inclusive(clock, inclusive, expected):
    env = sj.RealtimeEnvironment(clock=clock)
    log = record(env, clock, 3)
    env.run(until=3, inclusive=inclusive)
    assert (log, env.now) == (expected, 3)


def test_a_change_of_speed_takes_effect_during_a_sleep(clock):
    env = sj.RealtimeEnvironment(clock=clock)
    log = record(env, clock, 10)
    clock.at(2, setattr, env, "speed", 4)
    clock.at(3, setattr, env, "speed", 0.5)
    env.run()
    assert log == [(10, 11)]


def test_virtual_time_ends_a_sleep_and_real_time_starts_afresh(clock):
    env = sj.RealtimeEnvironment(clock=clock)
    log = record(env, clock, 100, 200, 203)
    clock.at(2, setattr, env, "virtual", True)
    env.call_at(200, setattr, env, "virtual", False)
    env.run()
    assert log == [(100, 2), (200, 2), (203, 5)]


def test_an_idle_run_can_be_switched_to_real_time(clock):
    env = sj.RealtimeEnvironment(virtual=True, clock=clock)
    done = env.event()
    clock.at(5, setattr, env, "virtual", False)
    clock.at(8, done.succeed)
    env.run(done)
    assert env.now == 3


@pytest.mark.parametrize("until", [10, "event", math.inf])
def test_input_is_awaited_and_stamped_with_its_time(clock, until):
    env, log = sj.RealtimeEnvironment(speed=2, clock=clock), []
    env.call_every(5, lambda: log.append(("tick", env.now)), background=True)
    clock.at(1.5, env.call_soon, lambda: log.append(("input", env.now)))
    clock.at(4, env.stop)
    env.run(env.event() if until == "event" else until)
    assert (log, env.now) == ([("input", 3), ("tick", 5)], 8)


def test_input_can_bring_the_next_event_forward(clock):
    env = sj.RealtimeEnvironment(clock=clock)
    log = record(env, clock, 10)
    clock.at(2, env.call_soon, env.call_later, 1, lambda: log.append((env.now, clock.seconds)))
    env.run()
    assert log == [(3, 3), (10, 10)]


def test_now_includes_the_time_slept_and_stops_at_the_next_event():
    clock, seen = FakeClock(overshoot=5), []
    env = sj.RealtimeEnvironment(speed=2, clock=clock)
    env.timeout(10)
    for seconds in (1, 4, 7):
        clock.at(seconds, lambda: seen.append(env.now))
    env.run()
    assert seen == [2, 8, 10]


def test_input_is_never_stamped_before_a_time_that_was_seen(clock):
    env, seen = sj.RealtimeEnvironment(clock=clock), []

    def look_and_post():
        seen.append(env.now)
        env.virtual = True
        env.call_soon(lambda: seen.append(env.now))

    clock.at(4, look_and_post)
    env.run(until=10)
    assert (seen, env.now, clock.seconds) == ([4, 4], 10, 4)


def test_now_never_goes_back_while_another_thread_meddles():
    env, seen, marks = sj.RealtimeEnvironment(speed=1e4), [], []
    env.call_every(1, lambda: marks.append(env.now))
    future = env.run_in_background()
    for index in range(300):
        env.speed = 10.0 ** (index % 5)
        env.virtual = index % 50 == 0
        threading.Event().wait(1e-5)
        seen.append(env.now)
        assert seen[-1] <= len(marks) + 1
    env.stop()
    future.result(60)
    assert seen == sorted(seen)
    assert marks == list(range(1, len(marks) + 1))


def test_lag_is_reported_and_made_up(clock):
    env, lags = sj.RealtimeEnvironment(clock=clock), []
    env.call_at(1, setattr, clock, "seconds", 3.5)
    env.call_every(1, lambda: lags.append(env.lag), start=2, times=3)
    env.run()
    assert (lags, env.peak_lag, clock.seconds) == ([1.5, 0.5, 0], 1.5, 4)


def test_too_much_lag_is_an_error_that_loses_nothing(clock):
    env = sj.RealtimeEnvironment(clock=clock, max_lag=1)
    env.call_at(1, setattr, clock, "seconds", 3.5)
    log = record(env, clock, 2)
    with pytest.raises(LagError, match=r"1\.5 s behind the wall clock at t=2"):
        env.run()
    env.run()
    assert log == [(2, 3.5)]


def test_the_real_clock_is_woken_by_input():
    env = sj.RealtimeEnvironment()
    env.timeout(1e15)
    future = env.run_in_background()
    env.virtual = True
    future.result(60)
    assert env.now == 1e15


@pytest.mark.parametrize(
    "options", [{"speed": 0}, {"speed": math.inf}, {"speed": "2"}, {"max_lag": -1}, {"clock": 1}]
)
def test_bad_options_are_refused(options):
    with pytest.raises((ValueError, TypeError), match=next(iter(options))):
        sj.RealtimeEnvironment(**options)
