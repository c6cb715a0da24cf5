import dataclasses
import traceback

import pytest

import sojourn as sj
from sojourn.support import output


def sleeper(env, delay, log):
    try:
        yield env.timeout(delay)
        log.append(("slept", env.now))
    except sj.Interrupt as interrupt:
        log.append((interrupt.cause, env.now))


def test_generators_and_coroutines_take_turns_by_time(env):
    log = []

    def generator():
        for _ in range(3):
            log.append(((yield env.timeout(2, "generator")), env.now))

    async def coroutine():
        for _ in range(2):
            log.append((await env.timeout(3, "coroutine"), env.now))

    env.process(generator())
    env.process(coroutine())
    env.run()
    assert log == [
        ("generator", 2),
        ("coroutine", 3),
        ("generator", 4),
        ("coroutine", 6),
        ("generator", 6),
    ]


@pytest.mark.parametrize("value", [None, 0, (1, 2), StopIteration(3), KeyError()], ids=repr)
def test_a_return_value_passes_unchanged_through_every_kind_of_wait(env, value):
    def inner():
        return (yield env.timeout(1, value))

    def delegating():
        return (yield from inner())

    async def awaiting():
        return await env.process(delegating())

    async def outer():
        return await awaiting()

    assert env.run(env.process(outer())) is value


def test_a_process_starts_after_its_maker_waits_and_before_other_events(env):
    log = []

    def child():
        log.append("child")
        yield env.timeout(0)

    def parent():
        env.call_soon(log.append, "call")
        env.process(child())
        log.append("parent")
        yield env.timeout(0)

    env.process(parent())
    env.run()
    assert log == ["parent", "child", "call"]


def test_a_process_shows_its_name_target_and_life(env):
    timer = env.timeout(1)

    def clerk():
        yield timer
        return env.active_process

    first, second = env.process(clerk()), env.process(clerk(), name="Ada")
    env.run(until=0.5)
    assert (first.is_alive, first.target, env.active_process) == (True, timer, None)
    env.run()
    assert (first.name, second.name) == ("clerk", "Ada")
    assert (first.is_alive, first.target, first.value) == (False, None, first)
    assert first.id < second.id


def test_a_parent_can_catch_its_childs_error(env):
    def child():
        yield env.timeout(2)
        raise KeyError("child")

    async def parent():
        with pytest.raises(KeyError, match="child"):
            await env.process(child())
        return env.now

    assert env.run(env.process(parent())) == 2


def test_an_error_comes_out_with_its_type_traceback_and_one_note(env):
    class JamError(Exception):
        def __init__(self, where, *, why):
            super().__init__(f"{where}: {why}")

    def press():
        yield env.timeout(12.5)
        raise JamError("tray", why="paper")

    def foreman():
        yield env.process(press(), name="press-7")

    env.process(foreman())
    with pytest.raises(JamError) as caught:
        env.run()
    assert caught.value.__notes__ == ["Raised in the simulation by process 'press-7' at t=12.5."]
    frames = traceback.extract_tb(caught.value.__traceback__)
    assert frames[-1].line == 'raise JamError("tray", why="paper")'
    assert "foreman" in [frame.name for frame in frames]


def test_an_exception_that_forbids_attributes_still_gets_its_note(env):
    class FrozenError(Exception):
        def __setattr__(self, name, value):
            if not name.startswith("__") or name == "__notes__":
                raise AttributeError(name)
            super().__setattr__(name, value)

    def body():
        yield env.timeout(1)
        raise FrozenError

    env.process(body())
    with pytest.raises(FrozenError, match=r"'body' at t=1\."):
        env.run()


def test_a_frozen_dataclass_can_be_raised_in_a_model(env):
    @dataclasses.dataclass(frozen=True)
    class OutOfStock(Exception):
        part: str

    def body():
        yield env.timeout(1)
        raise OutOfStock("bolt")

    env.process(body())
    with pytest.raises(OutOfStock), env.parts.adopting(), output.muted():
        env.run()


def test_an_error_in_a_callback_notes_the_time(env):
    env.timeout(3).callbacks.append(lambda event: 1 / 0)
    with pytest.raises(ZeroDivisionError, match=r"at t=3\."):
        env.run()


def test_a_run_goes_on_after_an_error(env):
    def faulty():
        yield env.timeout(1)
        raise KeyError

    log = []
    env.process(faulty())
    env.process(sleeper(env, 2, log))
    with pytest.raises(KeyError):
        env.run()
    env.run()
    assert log == [("slept", 2)]


@pytest.mark.parametrize("stop", [KeyboardInterrupt, SystemExit])
def test_a_request_to_quit_cannot_be_swallowed_by_a_parent(env, stop):
    def child():
        yield env.timeout(1)
        raise stop

    def parent():
        try:
            yield env.process(child())
        except BaseException:
            return

    env.process(parent())
    with pytest.raises(stop):
        env.run()


@pytest.mark.parametrize(
    ("mistake", "advice"),
    [
        (lambda env: 5, r"yield env\.timeout\(5\)"),
        (lambda env: sleeper(env, 1, []), r"yield env\.process\(sleeper\(\.\.\.\)\)"),
        (lambda env: [env.event()], r"env\.all_of"),
        (lambda env: env.timeout, r"Call it: 'yield timeout\("),
        (lambda env: None, r"env\.timeout\(1\)"),
    ],
)
def test_a_bad_yield_says_what_to_write_and_where(env, mistake, advice):
    def novice():
        yield mistake(env)

    env.process(novice())
    with pytest.raises(TypeError, match=f"novice yielded .*{advice}") as caught:
        env.run()
    assert traceback.extract_tb(caught.value.__traceback__)[-1].line == "yield mistake(env)"


def test_an_event_of_another_environment_cannot_be_waited_for(env):
    def stray():
        yield sj.Environment().timeout(1)

    env.process(stray())
    with pytest.raises(ValueError, match="another environment"):
        env.run()


def test_a_function_in_place_of_its_generator_says_to_call_it(env):
    with pytest.raises(TypeError, match=r"Call it: env\.process\(sleeper\(\)\)"):
        env.process(sleeper)


def test_a_function_without_a_yield_is_explained(env):
    with pytest.raises(TypeError, match="have a 'yield'"):
        env.process(None)


def test_yield_in_an_async_def_is_explained(env):
    async def mixed():
        yield env.timeout(1)

    with pytest.raises(TypeError, match="await event"):
        env.process(mixed())


@pytest.mark.parametrize("pause", [None, 0.5, 2], ids=["unstarted", "waiting", "ended"])
def test_one_generator_cannot_be_two_processes(env, pause):
    body = sleeper(env, 1, [])
    env.process(body)
    if pause:
        env.run(until=pause)

    def start_again():
        env.process(body)
        env.run()

    with pytest.raises(RuntimeError, match="Call the function again"):
        start_again()


def test_a_process_cannot_be_decided_from_outside(env):
    with pytest.raises(RuntimeError, match="when its body does"):
        env.process(sleeper(env, 1, [])).succeed()


def test_an_interrupt_brings_its_cause_and_ends_the_wait(env):
    log = []
    process = env.process(sleeper(env, 10, log))
    env.run(until=3)
    process.interrupt("alarm")
    env.run()
    assert (log, env.now) == ([("alarm", 3)], 3)


def test_an_interrupt_reaches_a_coroutine(env):
    async def body():
        with pytest.raises(sj.Interrupt) as caught:
            await env.event()
        return caught.value.cause

    process = env.process(body())
    env.call_soon(process.interrupt, "hello")
    assert env.run(process) == "hello"


def test_an_interrupt_before_the_start_arrives_at_the_first_wait(env):
    log = []
    env.process(sleeper(env, 10, log)).interrupt("early")
    env.run()
    assert log == [("early", 0)]


def test_an_interrupt_beats_a_timeout_of_the_same_instant(env):
    log = []
    env.timeout(5).callbacks.append(lambda event: process.interrupt("first"))
    process = env.process(sleeper(env, 5, log))
    env.run()
    assert log == [("first", 5)]


def test_interrupts_arrive_in_order_until_the_process_ends(env):
    def twice(log):
        yield from sleeper(env, 10, log)
        yield from sleeper(env, 10, log)

    log = []
    process = env.process(twice(log))
    env.run(until=1)
    for cause in "abc":
        process.interrupt(cause)
    env.run()
    assert log == [("a", 1), ("b", 1)]


def test_an_interrupted_wait_can_be_taken_up_again(env):
    def stubborn():
        timer = env.timeout(10)
        with pytest.raises(sj.Interrupt):
            yield timer
        yield timer
        return env.now

    process = env.process(stubborn())
    env.run(until=4)
    process.interrupt()
    assert env.run(process) == 10


def test_a_waiter_interrupted_by_an_earlier_waiter_wakes_once(env):
    bell, log = env.timeout(1), []

    def first():
        yield bell
        other.interrupt("pushed")

    def second():
        with pytest.raises(sj.Interrupt):
            yield bell
        yield from sleeper(env, 5, log)

    env.process(first())
    other = env.process(second())
    env.run()
    assert log == [("slept", 6)]


def test_an_uncaught_interrupt_comes_out_of_run(env):
    def careless():
        yield env.timeout(5)

    env.process(careless()).interrupt("boo")
    with pytest.raises(sj.Interrupt, match="careless"):
        env.run()


def test_an_ended_process_cannot_be_interrupted(env):
    process = env.process(sleeper(env, 1, []))
    env.run()
    with pytest.raises(RuntimeError, match="is_alive"):
        process.interrupt()


def test_a_process_cannot_interrupt_itself(env):
    def body():
        env.active_process.interrupt()
        yield env.timeout(1)

    env.process(body())
    with pytest.raises(RuntimeError, match="itself"):
        env.run()
