import math
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction

import pytest

import sojourn as sj


def wait(env, event, log, label="woke"):
    """Start a process that waits for ``event``, and logs when and with what it goes on."""

    def waiter():
        try:
            value = yield event
        except Exception as error:
            value = error
        log.append((label, env.now, value))

    return env.process(waiter())


def lose_a_race(env, timer, at):
    """Run until ``timer`` has lost its only waiter to a timeout at ``at``."""
    wait(env, timer | env.timeout(at), [])
    env.run(until=at, inclusive=True)


def test_an_event_is_pending_then_triggered_then_processed(env):
    event = env.event()
    assert (event.triggered, event.processed, event.ok) == (False, False, False)
    assert event.succeed("gift") is event
    assert (event.triggered, event.processed, event.ok) == (True, False, True)
    env.run()
    assert (event.processed, event.value) == (True, "gift")


def test_a_pending_event_has_no_value(env):
    with pytest.raises(AttributeError, match="no value yet"):
        env.event().value  # noqa: B018


def test_an_event_happens_once(env):
    event = env.event().succeed(1)
    with pytest.raises(RuntimeError, match="happens once"):
        event.succeed(2)
    with pytest.raises(RuntimeError, match="happens once"):
        event.fail(KeyError())
    assert event.value == 1


def test_waiters_wake_in_the_order_they_came(env):
    event, log = env.event(), []
    for label in "abc":
        wait(env, event, log, label)
    env.run(until=2)
    event.succeed(7)
    env.run()
    assert log == [("a", 2, 7), ("b", 2, 7), ("c", 2, 7)]


def test_waiting_for_the_past_takes_no_time(env):
    event, log = env.event().succeed("old"), []
    env.run(until=3)
    wait(env, event, log)
    env.run()
    assert log == [("woke", 3, "old")]


def test_a_failure_is_raised_in_every_waiter(env):
    event, log, error = env.event(), [], KeyError("lost")
    wait(env, event, log, "a")
    wait(env, event, log, "b")
    event.fail(error)
    env.run()
    assert log == [("a", 0, error), ("b", 0, error)]
    assert (event.ok, event.defused, event.value) == (False, True, error)


def test_a_failure_that_nobody_hears_comes_out_of_run(env):
    env.event().fail(KeyError("unheard"))
    with pytest.raises(KeyError, match="unheard"):
        env.run()


def test_a_defused_failure_stays_quiet(env):
    event = env.event().fail(KeyError())
    event.defused = True
    env.run()
    assert event.processed


def test_only_an_exception_can_fail_an_event(env):
    event = env.event()
    with pytest.raises(TypeError, match="needs an exception"):
        event.fail(KeyError)
    assert not event.triggered


def test_callbacks_get_the_event_in_order_and_then_are_gone(env):
    timer, log = env.timeout(1, "rang"), []
    timer.callbacks.append(lambda event: log.append(("first", event.value)))
    timer.callbacks.append(lambda event: log.append(("second", env.now)))
    env.run()
    assert log == [("first", "rang"), ("second", 1)]
    assert timer.callbacks is None


def test_a_raising_callback_costs_no_process_its_wake_up(env):
    timer, log = env.timeout(1), []
    timer.callbacks.append(lambda event: 1 / 0)
    wait(env, timer, log)
    with pytest.raises(ZeroDivisionError):
        env.run()
    env.run()
    assert log == [("woke", 1, None)]


def test_trigger_passes_on_a_success_or_a_failure(env):
    good, bad, log, error = env.event(), env.event(), [], KeyError()
    env.timeout(1, "v").callbacks.append(good.trigger)
    env.event().fail(error).callbacks.append(bad.trigger)
    wait(env, good, log, "good")
    wait(env, bad, log, "bad")
    env.run()
    assert log == [("bad", 0, error), ("good", 1, "v")]


def test_a_subclass_of_event_can_be_waited_for(env):
    class Parcel(sj.Event):
        def __init__(self, env, address):
            super().__init__(env)
            self.address = address

    log, parcel = [], Parcel(env, "home")
    wait(env, parcel, log)
    parcel.succeed(parcel.address)
    env.run()
    assert log == [("woke", 0, "home")]


@pytest.mark.parametrize("delay", [2.5, Fraction(5, 2), Decimal("2.5"), timedelta(seconds=150)])
def test_a_delay_is_any_number_or_a_timedelta(delay):
    env = sj.Environment(10, unit="minutes")
    assert env.run(env.timeout(delay, "value")) == "value"
    assert (env.now, type(env.now)) == (12.5, float)


@pytest.mark.parametrize("delay", [-1, -1e-300, math.nan, -math.inf])
def test_a_negative_or_nan_delay_is_refused_at_the_call(env, delay):
    with pytest.raises(ValueError, match="0 or more"):
        env.timeout(delay)
    assert env.peek() == math.inf


@pytest.mark.parametrize("delay", [None, "5", [1], 1j])
def test_a_delay_of_another_type_is_refused(env, delay):
    with pytest.raises(TypeError):
        env.timeout(delay)


def test_an_infinite_delay_never_fires(env):
    log = []
    wait(env, env.timeout(math.inf), log)
    env.run()
    assert (log, env.now) == ([], 0)


def test_a_timeout_fires_though_nobody_ever_waited(env):
    timer = env.timeout(4)
    env.run()
    assert (env.now, timer.processed) == (4, True)


def test_a_timer_that_lost_its_race_does_not_prolong_the_run(env):
    lose_a_race(env, env.timeout(100), at=1)
    env.run()
    assert (env.now, env.peek()) == (1, math.inf)


@pytest.mark.parametrize("attribute", ["triggered", "processed", "ok", "value"])
def test_looking_at_a_timer_that_lost_does_not_prolong_the_run(env, attribute):
    timer = env.timeout(100)
    lose_a_race(env, timer, at=1)
    getattr(timer, attribute)
    env.run()
    assert env.now == 1


def test_a_timer_that_lost_still_serves_its_other_waiter(env):
    timer, log = env.timeout(5), []
    wait(env, timer, log)
    lose_a_race(env, timer, at=1)
    env.run()
    assert log == [("woke", 5, None)]


def test_a_timer_waited_for_again_keeps_its_time_and_its_place(env):
    first, second, log = env.timeout(5), env.timeout(5), []
    wait(env, second, log, "second")
    lose_a_race(env, first, at=1)
    wait(env, first, log, "first")
    env.run()
    assert log == [("first", 5, None), ("second", 5, None)]


@pytest.mark.parametrize("later", [5, 9])
def test_a_timer_whose_time_came_unwatched_has_happened(env, later):
    timer, log = env.timeout(5, "rang"), []
    lose_a_race(env, timer, at=1)
    env.run(until=later)
    wait(env, timer, log)
    env.run()
    assert log == [("woke", later, "rang")]


def test_processed_is_right_for_a_timer_that_lost(env):
    timer = env.timeout(5)
    lose_a_race(env, timer, at=1)
    assert not timer.processed
    env.run(until=6)
    assert timer.processed


def test_a_callback_brings_back_a_timer_that_lost(env):
    timer, log = env.timeout(5), []
    lose_a_race(env, timer, at=1)
    timer.callbacks.append(lambda event: log.append(env.now))
    env.run()
    assert log == [5]


def test_a_deadline_outlasts_many_races_and_fires_once(env):
    def worker():
        deadline, rounds = env.timeout(500.5), 0
        while deadline not in (yield env.timeout(1) | deadline):
            rounds += 1
        return rounds, env.now

    assert env.run(env.process(worker())) == (500, 500.5)
    assert env.peek() == math.inf
