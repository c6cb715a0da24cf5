import pytest

import sojourn as sj


@pytest.fixture
def signal(env):
    return sj.Signal(env, "bell")


def listener(signal, log, name):
    value = yield signal.wait()
    log.append((name, signal.env.now, value))


def test_a_signal_wakes_all_its_waiters_each_time(env, signal):
    log = []
    signal.fire("forgotten")
    for name in "ab":
        env.repeat(listener, signal, log, name)
    env.call_at(1, signal.fire, "x")
    env.call_at(2, signal.fire, "y")
    env.run()
    assert log == [("a", 1, "x"), ("b", 1, "x"), ("a", 2, "y"), ("b", 2, "y")]
    assert signal.waiting == 2


def test_fire_one_wakes_the_longest_waiting(env, signal):
    log = []
    for name in "ab":
        env.process(listener(signal, log, name))
    env.call_every(1, signal.fire_one, times=3)
    env.run()
    assert log == [("a", 1, None), ("b", 2, None)]


def test_a_latch_lets_waits_pass_until_it_is_cleared(env, signal):
    log = []
    for time in (0, 2, 4):
        env.call_at(time, env.process, listener(signal, log, time))
    env.call_at(1, lambda: signal.fire("green", latch=True))
    env.call_at(3, signal.clear)
    env.run()
    assert log == [(0, 1, "green"), (2, 2, "green")]
    assert (signal.latched, signal.waiting) == (False, 1)


def test_a_wait_that_was_given_up_swallows_no_firing(env, signal):
    log = []

    def impatient():
        wait = signal.wait()
        yield wait | env.timeout(1)
        assert not wait.triggered

    def interrupted():
        with pytest.raises(sj.Interrupt):
            yield signal.wait()

    signal.wait().cancel()
    env.process(impatient())
    env.call_at(1, env.process(interrupted()).interrupt)
    env.process(listener(signal, log, "patient"))
    env.call_at(2, signal.fire_one)
    env.run()
    assert log == [("patient", 2, None)]


def test_a_wake_up_arrives_before_a_later_interrupt(env, signal):
    log = []

    def body():
        log.append((yield signal.wait()))
        with pytest.raises(sj.Interrupt):
            yield env.timeout(5)

    process = env.process(body())
    env.call_at(1, lambda: (signal.fire_one("token"), process.interrupt()))
    env.run()
    assert log == ["token"]


def test_waiting_for_either_of_two_signals_takes_one_firing(env, signal):
    other, log = sj.Signal(env), []

    def either():
        yield signal.wait() | other.wait()

    env.process(either())
    env.process(listener(other, log, "second"))
    env.call_at(1, lambda: (signal.fire_one(), other.fire_one()))
    env.run()
    assert log == [("second", 1, None)]


def test_a_wait_taken_up_again_sees_a_latch_and_counts_once(env, signal):
    def body():
        wait = signal.wait()
        yield wait | env.timeout(1)
        signal.fire(latch=True)
        yield wait & env.timeout(2)
        return env.now

    assert env.run(env.process(body())) == 3


def test_a_signal_can_call_off_a_request(env, signal):
    desk = sj.Resource(env, 0)

    def body():
        with pytest.raises(sj.Reneged):
            yield desk.request(unless=signal.wait())
        return env.now

    env.call_at(4, signal.fire)
    assert env.run(env.process(body())) == 4
